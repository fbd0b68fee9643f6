"""A reader on one node, which judges each answer as it comes."""

from collections import Counter

from clocks import seconds_of, stamp, true_time
from ledger import SKEW, Ledger
from nodes import Node
from waiting import Failure, background, pause, require

# Only a breach halts it.
FREE = "FREE"


class Reader:
    def __init__(self, node: Node, ledger: Ledger) -> None:
        self.node, self.ledger = node, ledger
        self.tally: Counter[str] = Counter()
        background(self._read)

    def _read(self) -> None:
        while True:
            self._ask()
            pause(0.1)

    def _ask(self) -> None:
        halts, name = self.ledger.open.copy(), self.node.name
        asked = true_time()
        status, answer = self.node.call("POST", "/v1/eligibility", {"symbols": [FREE, *filter(None, halts)]})
        answered = true_time()
        binding = {symbol: why for symbol, halt in halts.items() if (why := halt.forbids(asked, answered))}
        self.tally.update(f"under {why} halts" for why in set(binding.values()))
        require(status in (0, 200, 503), f"{name} answered a reader with {answer}")
        if status != 200:
            self.tally["unavailable"] += 1
            return
        self.tally["answered"] += 1
        allowed = [result["symbol"] for result in answer["results"] if result["may_trade"]]
        self.tally["yes"] += bool(allowed)
        for symbol in allowed:
            for key in binding.keys() & {symbol, None}:
                since = asked - min(halts[key].acknowledged, halts[key].refused)
                what = "halt" if key else "breach"
                raise Failure(
                    f"{name} said that {symbol} may trade at {stamp(asked)}, sequence {answer['sequence']}, "
                    f"{since:.1f} s after a {what} was {binding[key]}: {halts[key]}"
                )
        on_time = asked - SKEW < seconds_of(answer["as_of"]) < answered + SKEW
        require(on_time, f"{name} answered as of {answer['as_of']}, and the time was {stamp(asked)}")
