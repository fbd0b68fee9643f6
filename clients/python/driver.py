"""Answers the conformance suite's questions from one gate, a line for each line. `conformance-driver` runs it."""

import os
import sys
import time
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import cast

from haltline import (
    Gate,
    HaltlineError,
    MarketChanged,
    Order,
    OutOfTouch,
    SecurityChanged,
    Side,
    Status,
)

NONE = "-"
AWAIT_SECONDS = 30
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def written(value: object) -> str:
    match value:
        case None | ():
            return NONE
        case Decimal():
            return str(int(value.scaleb(6)))
        case datetime():
            return str((value - EPOCH) // timedelta(microseconds=1))
        case tuple():
            return ",".join(value)
    return str(value)


def given(field: str) -> str | None:
    return None if field == NONE else field


def dollars(millionths: str) -> str | None:
    return None if millionths == NONE else f"{millionths}e-6"


def sequence(gate: Gate) -> int | None:
    try:
        return gate.context().sequence
    except HaltlineError:
        return None


def market(gate: Gate) -> Status:
    try:
        return gate.market().status
    except HaltlineError:
        return Status.UNKNOWN


def reopening(gate: Gate, symbol: str) -> list[object]:
    found = gate.reopening(symbol)
    if found is None:
        return [None]
    collars, imbalance = found.collars, found.imbalance
    return [
        found.phase,
        found.next_at,
        found.extensions,
        *([collars.reference, collars.lower, collars.upper, collars.source] if collars else [None] * 4),
        found.indicative_price,
        *([imbalance.side, imbalance.shares] if imbalance else [None] * 2),
        found.limit,
    ]


def await_status(gate: Gate, symbol: str | None, wanted: str) -> str:
    changes, deadline = gate.changes(), time.monotonic() + AWAIT_SECONDS
    # The changes begin with the present, but only once the gate is in touch.
    change, status = changes.poll(0), Status.UNKNOWN
    while True:
        match change:
            case MarketChanged(changed):
                # The market's change is all that a security with no record gets.
                status = changed.status if symbol is None else gate.status(symbol)
            case SecurityChanged(changed_symbol, answer) if changed_symbol == symbol:
                status = answer.status
            case OutOfTouch():
                status = Status.UNKNOWN
        if status == wanted:
            return wanted
        if (left := deadline - time.monotonic()) <= 0:
            return "timeout"
        change = changes.poll(left)


def values(gate: Gate, fields: list[str]) -> list[object]:
    match fields:
        case ["sequence"]:
            return [sequence(gate)]
        case ["market"]:
            return [market(gate)]
        case ["status", symbol, venue]:
            return [gate.status(symbol, given(venue))]
        case ["order", symbol, venue, side, price, bid, ask, displayed]:
            order = Order(
                symbol,
                cast(Side, side),
                dollars(price),
                bid=dollars(bid),
                ask=dollars(ask),
                displayed_above_bid=displayed == "displayed",
            )
            check = gate.check_order(order, given(venue))
            verdict = "yes" if check.may_execute else "no"
            return [verdict, check.rule, check.limited_to, check.unchecked, check.cautions]
        case ["reopening", symbol]:
            return reopening(gate, symbol)
        case ["await", symbol, status]:
            return [await_status(gate, given(symbol), status)]
    sys.exit(f"the driver knows no such question: {fields}")


def reply(gate: Gate, line: str) -> str:
    return "\t".join(map(written, values(gate, line.split("\t"))))


def main(grpc_urls: str) -> None:
    key, ca_cert = os.environ.get("HALTLINE_KEY") or None, os.environ.get("HALTLINE_CA_CERT") or None
    with Gate(grpc_urls.split(","), key=key, ca_cert=ca_cert) as gate:
        for line in sys.stdin:
            print(reply(gate, line.rstrip("\r\n")), flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: conformance-driver HTTP_URLS GRPC_URLS")
    main(sys.argv[2])
