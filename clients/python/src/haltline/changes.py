"""A gate's changes, for `for` and `async for`."""

import asyncio
import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Self

from ._clock import now
from ._copy import Copy
from ._follower import Follower
from .errors import Closed, HaltlineError
from .models import Eligibility, Market


@dataclass(frozen=True, slots=True)
class MarketChanged:
    """A market change comes ahead of the securities that it changes."""

    market: Market


@dataclass(frozen=True, slots=True)
class SecurityChanged:
    #: The symbol as the gate was given it, or else the tape's.
    symbol: str
    eligibility: Eligibility


@dataclass(frozen=True, slots=True)
class OutOfTouch:
    """Every status is now unknown. Once the gate is back, the market and each security come again."""

    error: HaltlineError


Change = MarketChanged | SecurityChanged | OutOfTouch


class Changes:
    """The market and each security as they are now, and then at each change, until the gate closes.

    It keeps only which answers are new, so a slow reader gets the latest and no backlog. It is for one reader.
    """

    def __init__(self, follower: Follower) -> None:
        self._follower, self._pid = follower, os.getpid()
        self._news = threading.Condition()
        self._wake_loop: Callable[[], object] | None = None
        #: The copy that the reader has been sent.
        self._copy: Copy | None = None
        self._is_market_new = False
        self._symbols: OrderedDict[str, None] = OrderedDict()
        self._check_process()
        follower.listen(self)

    def poll(self, seconds: float) -> Change | None:
        """The next change, or None if there is none in that time. Raises `Closed` once the gate is."""
        self._check_process()
        deadline = now() + seconds
        with self._news:
            while (change := self._take()) is None and (left := deadline - now()) > 0:
                self._news.wait(min(left, threading.TIMEOUT_MAX))
        return change

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Change:
        self._check_process()
        try:
            while (change := self.poll(60)) is None:
                pass
        except Closed:
            raise StopIteration from None
        return change

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Change:
        self._check_process()
        # 12,000 changes may be ready at once, and other tasks must not wait for them all.
        await asyncio.sleep(0)
        while True:
            woken = asyncio.Event()
            with self._news:
                try:
                    if (change := self._take()) is not None:
                        return change
                except Closed:
                    raise StopAsyncIteration from None
                self._wake_loop = partial(asyncio.get_running_loop().call_soon_threadsafe, woken.set)
            await woken.wait()

    def _check_process(self) -> None:
        # Before any lock, which a thread of the parent may have held.
        if os.getpid() != self._pid:
            raise self._follower.why()

    def _take(self) -> Change | None:
        copy = self._follower.copy
        if self._copy is not None and not (copy is self._copy and copy.stands()):
            self._copy = None
            self._symbols.clear()
            return OutOfTouch(self._follower.why())
        if self._copy is None:
            if self._follower.ended:
                raise self._follower.why()
            if not copy.stands():
                return None
            self._copy, self._is_market_new = copy, True
            self._symbols = OrderedDict.fromkeys(copy.records.copy())
        if self._is_market_new:
            self._is_market_new = False
            return MarketChanged(copy.market.decoded())
        while self._symbols:
            symbol, _ = self._symbols.popitem(last=False)
            if symbol in copy.records:
                return SecurityChanged(symbol, copy.eligibility(symbol))
        return None

    def _note_market(self) -> None:
        with self._news:
            self._is_market_new = True
            self._wake()

    def _note_securities(self, symbols: Iterable[str]) -> None:
        with self._news:
            self._symbols.update(dict.fromkeys(symbols))
            self._wake()

    def _note_touch(self) -> None:
        with self._news:
            self._wake()

    def _wake(self) -> None:
        self._news.notify_all()
        wake_loop, self._wake_loop = self._wake_loop, None
        if wake_loop:
            # The reader's loop may have closed.
            with suppress(RuntimeError):
                wake_loop()
