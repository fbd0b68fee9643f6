"""Plain readers of the status stream, for a real node and a played one alike."""

import json
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPConnection
from typing import Any

import grpc
from haltline.v1 import market_pb2, market_pb2_grpc
from server import PATIENCE, Fault

from suite.records import Record


class Events:
    """Server-sent events."""

    def __init__(self, address: str, target: str) -> None:
        self._connection = HTTPConnection(address, timeout=PATIENCE)
        self._connection.request("GET", target)
        self.response = self._connection.getresponse()

    def __iter__(self) -> Iterator[Record]:
        kind = ""
        for line in self.response:
            field, _, value = line.decode().rstrip("\n").partition(": ")
            if field == "event":
                kind = value
            elif field == "data":
                yield Record(kind, json.loads(value))

    def through(self, sequence: int) -> list[Record]:
        """The records up to the first heartbeat that reaches the sequence, without the earlier heartbeats."""
        records = []
        for record in self:
            if record.kind != "heartbeat":
                records.append(record)
            elif record.data["sequence"] >= sequence:
                return [*records, record]
        raise Fault(f"the stream ended after {records}")

    def close(self) -> None:
        self._connection.close()


def first_copy_by_http(address: str, symbols: list[str]) -> list[Record]:
    query = f"?symbols={','.join(symbols)}" if symbols else ""
    with closing(Events(address, f"/v1/status{query}")) as events:
        return events.through(0)


def first_copy_by_grpc(address: str, symbols: list[str], batches: bool) -> list[market_pb2.StatusUpdate]:
    updates: list[market_pb2.StatusUpdate] = []
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        service: Any = market_pb2_grpc.MarketServiceStub(channel)  # type: ignore[no-untyped-call]
        request = market_pb2.WatchStatusRequest(symbols=symbols, batches=batches)
        stream = service.WatchStatus(request, timeout=PATIENCE)
        if "haltline-opened-at" not in dict(stream.initial_metadata()):
            raise Fault(f"{address} sent no haltline-opened-at over gRPC")
        for message in stream:
            if message.HasField("batch") != batches:
                raise Fault(f"{address} was asked for batches={batches}, and sent {message}")
            for update in message.batch.updates if batches else [message]:
                updates.append(update)
                if update.HasField("heartbeat"):
                    return updates
    raise Fault(f"the stream of {address} ended with no heartbeat")
