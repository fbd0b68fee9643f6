"""Prints the status of the market and of some securities, or of all, at the start and then at each change.

pip install ./clients/python
python subscriber.py http://127.0.0.1:50051 IBM BRK.B
"""

import sys

from haltline import Gate, MarketChanged, OutOfTouch, SecurityChanged


def main(url: str, *symbols: str) -> None:
    with Gate([url], symbols or None) as gate:
        for change in gate.wait_until_ready(10).changes():
            match change:
                case MarketChanged(market):
                    print(
                        "the market:", market.status, market.index.value if market.index else "", flush=True
                    )
                case SecurityChanged(symbol, answer):
                    print(f"{symbol}:", answer.status, *(block.reason for block in answer.blocks), flush=True)
                case OutOfTouch(error):
                    print("every status is unknown:", error, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
