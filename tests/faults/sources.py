"""A named source, which sends each message to one node after another until it is acknowledged."""

import itertools
from collections.abc import Sequence
from typing import Any

from clocks import seconds_of, stamp, true_time
from ledger import SKEW, Halt, Ledger
from nodes import Node
from waiting import Failure, eventually, require

# Each breach is within 2% of the calm value, which other sources go on sending. A deeper fall would be held (M20).
LEVELS = {"level_1": 3_880, "level_2": 3_860, "level_3": 3_840}
CALM = 3_900
BREACHES = {1: 3_870, 2: 3_850, 3: 3_830}


class Source:
    def __init__(self, name: str, nodes: Sequence[Node], ledger: Ledger) -> None:
        self.name, self.ledger = name, ledger
        self.nodes = itertools.cycle(nodes)
        self.node = next(self.nodes)
        self.sequences = itertools.count(1)

    def send(self, method: str, path: str, body: object, halt: Halt | None = None) -> Any:
        last: object = None

        def attempt() -> Any:
            nonlocal last
            node, sent = self.node, true_time()
            status, answer = last = node.call(method, path, body)
            require(status in (0, 200, 503), f"{node.name} answered {path} {body} with {answer}")
            if status == 200:
                on_time = sent - SKEW < seconds_of(answer["as_of"]) < true_time() + SKEW
                require(on_time, f"{node.name} took {body} at a wrong time: {answer}")
                return answer
            if status == 503 and halt:
                self.ledger.note_refusal(halt, sent)
            self.node = next(self.nodes)
            return None

        try:
            answer = eventually(f"{path} {body} is acknowledged", attempt, every=0.1)
        except Failure as failure:
            raise Failure(f"{failure}\nThe last reply to {self.name}: {last}") from None
        if halt:
            halt.acknowledged = true_time()
        return answer

    def _stamped(self, at: str) -> dict[str, Any]:
        return {"source": self.name, "sequence": next(self.sequences), "at": at}

    def value(self, value: int, breach: Halt | None = None) -> None:
        body = self._stamped(breach.at if breach else stamp(true_time())) | {"value": value}
        answer = self.send("POST", "/v1/index", body, breach)
        require(answer["outcome"] in ("accepted", "duplicate"), f"{body} was not taken: {answer}")
        self.ledger.values.append((self.name, body["sequence"], value))

    def halt(self) -> Halt:
        body = self._stamped(stamp(true_time()))
        halt = self.ledger.add(Halt(f"{self.name.upper()}{body['sequence']}", at=body["at"]))
        self.send("POST", "/v1/halts", body | {"symbol": halt.symbol, "reason": "news_pending"}, halt)
        return halt

    def resume(self, halt: Halt) -> None:
        halt.released = true_time()
        self.send("POST", "/v1/resumptions", self._stamped(stamp(halt.released)) | {"symbol": halt.symbol})
        del self.ledger.open[halt.symbol]

    def breach(self, level: int) -> Halt:
        halt = self.ledger.add(Halt(None, level))
        self.value(BREACHES[level], halt)
        self.value(CALM)
        market = self.send("GET", "/v1/market", None)
        require(market["halt"], f"an acknowledged breach at {halt.at} halts nothing: {market}")
        halt.id = market["halt"]["id"]
        return halt

    def annul(self, halt: Halt) -> None:
        """Arms the levels again, so that one day can hold many breaches."""
        halt.released = true_time()
        self.send("POST", f"/v1/halts/{halt.id}/annulment", {"note": "the fault run's own breach"})
        del self.ledger.open[None]
