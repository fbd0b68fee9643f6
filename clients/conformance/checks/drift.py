"""Fails if the played node differs from a real one: drift.py BINARY

The two must send the same headers, field names and JSON types. And the suite's protobuf encoding of each
real JSON record must be the message that the real node sends over gRPC.
"""

import asyncio
import re
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AsyncExitStack, closing
from pathlib import Path

from haltline.v1 import market_pb2
from server import Fault, Server, eastern
from streams import Events, first_copy_by_grpc, first_copy_by_http

from suite import records
from suite.cases import orders, worst_day
from suite.frames import encode
from suite.node import Node
from suite.records import Record

INSTANT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?Z")
DECIMAL = re.compile(r"-?\d+\.\d+")

Headers = dict[str, str]


def real_day(server: Server) -> Iterator[None]:
    """Pauses in each state that has records of a new shape."""

    def now(time: str) -> None:
        server.ok("PUT", "/v1/clock", {"now": eastern(f"2024-06-12 {time}")})

    server.ok("PUT", "/v1/levels/2024-06-12", {"prior_close": "4000.00"})
    now("10:00")
    server.ok("POST", "/v1/index", {"value": "4000.00"})
    server.ok("POST", "/v1/halts", {"symbol": "BRK.B", "reason": "news_pending"})
    yield
    for symbol in ("IBM", "GME", "AAPL"):
        server.ok("PUT", f"/v1/securities/{symbol}", {"tier": 1, "listing_market": "XNAS"})
        server.ok("PUT", f"/v1/securities/{symbol}/bands", {"lower": "95.00", "upper": "105.00"})
    yield
    server.ok("POST", "/v1/short-sale-restrictions", {"notices": [{"symbol": "IBM", "status": "triggered"}]})
    operational = {"reason": "operational", "declared_by": "exchange"}
    server.ok("POST", "/v1/halts", operational | {"symbol": "IBM", "venue": "XBOS"})
    server.ok("POST", "/v1/halts", operational | {"scope": "market", "venue": "IEXG"})
    server.ok("POST", "/v1/halts", {"symbol": "GME", "reason": "luld_pause"})
    yield
    collars = {"reference": "95.00", "lower": "90.25", "upper": "105.00", "extensions": 1}
    interest = {"indicative_price": "91.07", "imbalance": {"side": "sell", "shares": 500}}
    server.ok("PUT", "/v1/securities/GME/auction", collars | interest)
    yield
    now("10:05")
    server.ok("POST", "/v1/index", {"value": "3720.00"})
    yield
    now("10:21")
    yield
    now("10:40")
    yield
    now("21:00")
    yield


def from_real_node(binary: Path) -> tuple[Headers, list[Record]]:
    with tempfile.TemporaryDirectory() as folder:
        server = Server.serve(binary, Path(folder))
        try:
            sent = []
            for _ in real_day(server):
                sent += first_copy(server.http, server.grpc, [])
                sent += first_copy(server.http, server.grpc, ["BRKB", "NEWCO"])
            with closing(Events(server.http, "/v1/status")) as events:
                events.through(0)
                server.process.terminate()
                return dict(events.response.headers), [*sent, last_error(events)]
        finally:
            server.kill()


async def from_played_node() -> tuple[Headers, list[Record]]:
    halted_venue = records.on_venue("IEXG", "")
    securities = [
        # NOLIM lacks a field on purpose.
        *(record for record in orders.SECURITIES if record.data["asked"] != "NOLIM"),
        worst_day.HALTED,
        records.unknown_symbol("NEWCO"),
        records.security("AUCT", "paused").changed(reopening=records.auction()),
    ]
    markets = [
        records.market(has_directory=False, unchecked=["bands"]).changed(venues=[halted_venue]),
        *map(records.market, records.MARKET_BLOCKS),
    ]
    async with AsyncExitStack() as stack:
        node = Node(sequence=1, stands_for_ms=2_000)
        await node.bind(stack)
        await node.listen()
        http, grpc = (link.url.removeprefix("http://") for link in (node.http, node.grpc))
        sent = []
        for market in markets:
            node.send(market, *securities)
            sent += await asyncio.to_thread(first_copy, http, grpc, [])
        events = stack.enter_context(closing(await asyncio.to_thread(Events, http, "/v1/status")))
        node.end_streams(records.UNAVAILABLE)
        return dict(events.response.headers), [*sent, await asyncio.to_thread(last_error, events)]


def last_error(events: Events) -> Record:
    return next(record for record in events if record.kind == "error")


def first_copy(http: str, grpc: str, symbols: list[str]) -> list[Record]:
    """A node's JSON records, once they prove to be what it sends over gRPC too."""
    copy = first_copy_by_http(http, symbols)
    encoded = by_key([market_pb2.StatusUpdate.FromString(encode(record, 0).protobuf) for record in copy])
    for batches in (False, True):
        updates = by_key(first_copy_by_grpc(grpc, symbols, batches))
        for key in encoded.keys() | updates.keys():
            if encoded.get(key) != updates.get(key):
                raise Fault(f"the suite encodes\n{encoded.get(key)}\nwhere gRPC sends\n{updates.get(key)}")
    return copy


def by_key(updates: list[market_pb2.StatusUpdate]) -> dict[tuple[str | None, str], market_pb2.StatusUpdate]:
    """Without the values that differ between two streams."""
    for update in updates:
        if update.HasField("heartbeat"):
            update.heartbeat.sent_at.FromSeconds(0)
    return {(update.WhichOneof("content"), update.security.asked): update for update in updates}


class Shapes:
    def __init__(self, sent: list[Record]) -> None:
        #: By path, such as `security.blocks[].rule`.
        self.types: dict[str, set[str]] = defaultdict(set)
        #: By an object's path, the fields that it has every time.
        self.constant_fields: dict[str, set[str]] = {}
        for record in sent:
            self._note("refusal" if "error" in record.data else record.kind, record.data)

    def _note(self, path: str, value: object) -> None:
        # Every eligibility answer has one shape, wherever it is.
        if isinstance(value, dict) and "blocks" in value and path != "answer":
            outer = {*records.context(0), "asked", "venues", "listed_or_halted"} & value.keys()
            self._note("answer", {name: value[name] for name in value.keys() - outer})
            value = {name: value[name] for name in outer}
        self.types[path].add(type_of(value))
        if isinstance(value, dict):
            self.constant_fields[path] = self.constant_fields.get(path, set(value)) & set(value)
            for name, inner in value.items():
                self._note(f"{path}.{name}", inner)
        elif isinstance(value, list):
            for item in value:
                self._note(f"{path}[]", item)


def type_of(value: object) -> str:
    if isinstance(value, str):
        return "instant" if INSTANT.fullmatch(value) else "decimal" if DECIMAL.fullmatch(value) else "text"
    return "null" if value is None else type(value).__name__


def differences(real: Shapes, played: Shapes) -> Iterator[str]:
    for path, types in sorted(played.types.items()):
        real_types = real.types.get(path, set())
        if extra := types - real_types:
            yield f"{path}: the suite sends {sorted(extra)}, and a real node {sorted(real_types)}"
    for path, fields in sorted(played.constant_fields.items()):
        for name in sorted(real.constant_fields.get(path, set()) - fields):
            yield f"{path}.{name}: a real node always sends it, and the suite does not"


def header_shapes(headers: Headers) -> Headers:
    return {name: INSTANT.sub("an instant", value) for name, value in headers.items() if name != "date"}


def main(binary: Path) -> int:
    real_headers, real_records = from_real_node(binary)
    played_headers, played_records = asyncio.run(from_played_node())
    played = Shapes(played_records)
    problems = list(differences(Shapes(real_records), played))
    if header_shapes(real_headers) != header_shapes(played_headers):
        problems.append(f"the suite's headers are {played_headers}, and a real node's {real_headers}")
    print("\n".join(problems) or f"the played node matches a real one in {len(played.types)} fields")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
