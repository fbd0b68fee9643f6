"""For each line SYMBOL prints the gate's status, and for SYMBOL SIDE PRICE [BID], yes or no.

echo IBM buy 181.25 | clients/python/ask http://127.0.0.1:8080 http://127.0.0.1:50051

It takes the same two addresses as the other languages' examples, and uses the second.
"""

import os
import sys
from typing import cast

from haltline import Gate, HaltlineError, Order, Side, Status


def status(gate: Gate, symbol: str) -> Status:
    found = gate.status(symbol)
    if found is Status.UNKNOWN:
        try:
            answer = gate.eligibility(symbol)
            cause = answer.error.detail if answer.error else ", ".join(b.reason for b in answer.blocks)
        except HaltlineError as error:
            cause = error.detail
        print(f"{symbol}: {cause}", file=sys.stderr)
    return found


def verdict(gate: Gate, symbol: str, side: str, price: str, bid: str | None = None) -> str:
    check = gate.check_order(Order(symbol, cast(Side, side), price, bid=bid))
    if not check.may_execute:
        print(f"{symbol}: {check.detail}", file=sys.stderr)
    return "yes" if check.may_execute else "no"


def answer(gate: Gate, words: list[str]) -> str:
    if len(words) == 1:
        return status(gate, words[0])
    if len(words) in (3, 4):
        return verdict(gate, *words)
    print("a line must be SYMBOL, or SYMBOL SIDE PRICE [BID]", file=sys.stderr)
    return "no" if words else Status.UNKNOWN


def main(grpc_url: str) -> None:
    with Gate(grpc_url, key=os.environ.get("HALTLINE_KEY") or None) as gate:
        try:
            gate.wait_until_ready(5)
        except HaltlineError as error:
            print(f"the gate is out of touch: {error}", file=sys.stderr)
        for line in sys.stdin.buffer:
            print(answer(gate, line.decode(errors="replace").split()), flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: ask HTTP_URL GRPC_URL")
    try:
        main(sys.argv[2])
    except HaltlineError as error:
        sys.exit(str(error))
