"""Fails if docs/status-stream.md is untrue: specification.py BINARY

Its rules must be those that the suite cites, and its worked exchange what a real node sends.
"""

import json
import re
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from server import Fault, Server, eastern
from streams import Events

from suite.records import Record
from suite.rules import Rule

PAGE = Path(__file__).resolve().parents[3] / "docs/status-stream.md"
#: The page's values of these are only examples.
VARYING = ("sequence", "sent_at", "haltline-opened-at")

OPENING = [
    ("PUT", "/v1/levels/2024-06-12", {"prior_close": "4000.00"}),
    ("PUT", "/v1/clock", {"now": eastern("2024-06-12 10:00")}),
    ("PUT", "/v1/securities/IBM", {"tier": 1, "listing_market": "XNYS"}),
    ("PUT", "/v1/securities/IBM/bands", {"lower": "95.00", "upper": "105.00"}),
]
#: The write behind each of the exchange's later blocks.
STEPS = [
    ("POST", "/v1/index", {"value": "3720.00"}),
    ("PUT", "/v1/clock", {"now": eastern("2024-06-12 10:15")}),
    ("POST", "/v1/resumptions", {"symbol": "IBM"}),
]


def check_rules(page: str) -> None:
    stated = re.findall(r"(?m)^\*\*(G\d+\. .*?)\.\*\*", page)
    if stated != [rule.value for rule in Rule]:
        raise Fault(f"the page's rules and the suite's differ: {set(stated) ^ {rule.value for rule in Rule}}")


def check_exchange(page: str, server: Server) -> None:
    section = page.partition("## A worked exchange")[2].partition("\n## ")[0]
    head, *blocks = re.findall(r"(?ms)^```(?:http|text)\n(.*?)^```$", section)
    request, _, response = head.partition("\n\n")
    for method, path, body in OPENING:
        server.ok(method, path, body)
    with closing(Events(server.http, request.split()[1])) as events:
        status, *headers = response.splitlines()
        require(status, f"HTTP/1.1 {events.response.status} {events.response.reason}")
        require(dict(header.split(": ") for header in headers), dict(events.response.headers))
        sent = [events.through(0)]
        sent += [events.through(server.ok(method, path, body)["sequence"]) for method, path, body in STEPS]
    require([as_json(parse(block)) for block in blocks], [as_json(records) for records in sent])


def parse(block: str) -> list[Record]:
    events = re.findall(r"(?m)^event: (\w+)\n((?:data: .*\n)+)", block)
    return [Record(kind, json.loads(data.replace("data: ", ""))) for kind, data in events]


def as_json(records: list[Record]) -> list[object]:
    return [{"event": record.kind, "data": record.data} for record in records]


def require(shown: object, sent: object) -> None:
    """The page may leave out an object's fields, and nothing else."""
    if isinstance(shown, dict) and isinstance(sent, dict) and shown.keys() <= sent.keys():
        for name, value in shown.items():
            if name not in VARYING or type(value) is not type(sent[name]):
                require(value, sent[name])
    elif isinstance(shown, list) and isinstance(sent, list) and len(shown) == len(sent):
        for one, other in zip(shown, sent, strict=True):
            require(one, other)
    elif shown != sent:
        raise Fault(f"the page shows\n{json.dumps(shown)}\nwhere a real node sends\n{json.dumps(sent)}")


def main(binary: Path) -> None:
    page = PAGE.read_text()
    check_rules(page)
    with tempfile.TemporaryDirectory() as folder:
        server = Server.serve(binary, Path(folder))
        try:
            check_exchange(page, server)
        finally:
            server.kill()
    print("the specification has the suite's rules, and a real node's exchange")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
