"""The writes that go on through every fault."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from clocks import true_time
from ledger import GRACE, Halt, Ledger
from nodes import Node
from sources import CALM, Source
from waiting import background, eventually, pause


class Feeders:
    def __init__(self, nodes: Sequence[Node], ledger: Ledger) -> None:
        # The level that the index should fall through, or None to have its halt annulled.
        self.level: int | None = None
        self.breach: Halt | None = None
        self.stopping = self.hushed = False
        self.busy: set[int] = set()
        self.threads = [background(partial(self._breach, Source("fall", nodes, ledger)))]
        for name, order in (("a", nodes), ("b", nodes[::-1])):
            values, halts = Source(f"index-{name}", order, ledger), Source(name, order, ledger)
            for every, step in (
                (0.25, partial(values.value, CALM)),
                (0.5, partial(self._halt, halts, deque())),
            ):
                self.threads.append(background(partial(self._repeat, every, step)))

    def _repeat(self, every: float, step: Callable[[], None]) -> None:
        while not self.stopping:
            self.busy.add(threading.get_ident())
            if not self.hushed:
                step()
            self.busy.remove(threading.get_ident())
            pause(every)

    @staticmethod
    def _halt(source: Source, halts: deque[Halt]) -> None:
        halts.append(source.halt())
        # Each lasts long enough for readers to be judged by it.
        while halts and true_time() > halts[0].acknowledged + GRACE + 2:
            source.resume(halts.popleft())

    def _breach(self, source: Source) -> None:
        while not self.stopping:
            if (level := self.level) and not self.breach:
                self.breach = source.breach(level)
            elif self.breach and not level:
                source.annul(self.breach)
                self.breach = None
            pause(0.05)

    def wait_for_market(self) -> None:
        eventually("the breach is stored or annulled", lambda: bool(self.level) == bool(self.breach))

    @contextlib.contextmanager
    def hush(self) -> Iterator[None]:
        """Other writes that fail would tell a node of a fault that it must find by itself."""
        self.hushed = True
        eventually("the feeders are quiet", lambda: not self.busy)
        yield
        self.hushed = False

    def stop(self) -> None:
        self.stopping = True
        eventually("the feeders end", lambda: not any(thread.is_alive() for thread in self.threads))
