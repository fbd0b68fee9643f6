"""What was sent and acknowledged, and so what a reader may be told. Times are `true_time`'s."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from clocks import stamp, true_time

# How long a node may take to learn of a halt.
GRACE = 2
# How far a good clock may be from another: twice `--max-clock-skew`.
SKEW = 4


@dataclass
class Outage:
    """A time in which the database refuses writes."""

    began: float
    ended: float = math.inf


@dataclass
class Halt:
    # None for a breach, which halts every security.
    symbol: str | None
    level: int | None = None
    at: str = field(default_factory=lambda: stamp(true_time()))
    id: int | None = None
    acknowledged: float = math.inf
    refused: float = math.inf
    outage: Outage | None = None
    # When its resumption or annulment was first sent, since one that got no answer may still be stored.
    released: float = math.inf

    def forbids(self, asked: float, answered: float) -> str | None:
        """Why a question that was open between these times must not get a yes."""
        if self.acknowledged + GRACE < asked and answered < self.released:
            return "acknowledged"
        if self.outage and self.refused + GRACE < asked and answered < min(self.outage.ended, self.released):
            return "refused"
        return None


class Ledger:
    def __init__(self) -> None:
        self.halts: list[Halt] = []
        # Those whose end has not been acknowledged.
        self.open: dict[str | None, Halt] = {}
        # The source, sequence and value of each index value that was acknowledged.
        self.values: list[tuple[str, int, int]] = []
        self.outage: Outage | None = None

    def add(self, halt: Halt) -> Halt:
        self.halts.append(halt)
        self.open[halt.symbol] = halt
        return halt

    def note_refusal(self, halt: Halt, sent: float) -> None:
        outage = self.outage
        if outage and outage.began < sent and halt.outage is not outage:
            halt.refused = true_time()
            halt.outage = outage

    @contextlib.contextmanager
    def refusing(self) -> Iterator[None]:
        outage = self.outage = Outage(true_time())
        yield
        outage.ended, self.outage = true_time(), None
