"""Sends `instant,value` lines from standard input, and prints what became of each.

echo 2020-03-09T09:34:13-04:00,2764.21 | python feeder.py 127.0.0.1:50051
"""

import sys
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

import grpc

from stubs import load

feed, feed_services = load("feed")
types, _ = load("types")


def updates(lines: Iterable[str]) -> Iterator[Any]:
    for sequence, line in enumerate(filter(str.strip, lines), start=1):
        instant, value = line.strip().split(",")
        at = datetime.fromisoformat(instant)
        if at.tzinfo is None:
            raise ValueError(f"{instant} has no offset")
        yield feed.PublishIndexRequest(value=value, at=at, source="python", sequence=sequence)


def main(address: str) -> None:
    with grpc.insecure_channel(address) as channel:
        for response in feed_services.FeedServiceStub(channel).PublishIndex(updates(sys.stdin)):
            detail = response.error.detail or response.halt.reason
            print(response.sequence, types.Outcome.Name(response.outcome), detail, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
