"""Asks the gate before an order, as an order system would.

pip install ./clients/python
python order_check.py http://127.0.0.1:50051 IBM
"""

import sys

from haltline import Gate


def main(url: str, symbol: str) -> None:
    with Gate([url], [symbol]) as gate:
        gate.wait_until_ready(10)
        if gate.may_trade(symbol):
            print(f"{symbol}: send the order")
        else:
            print(f"{symbol}: hold the order: {gate.status(symbol)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
