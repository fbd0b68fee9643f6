"""Answers from memory, for the path of an order."""

import threading
import weakref
from collections.abc import Iterable
from typing import Self

from . import _decode, _encode, _orders, _symbols
from ._clock import now
from ._copy import Copy
from ._follower import Follower
from ._node import Certificate, Node
from .changes import Changes
from .errors import InvalidRequest
from .inputs import Order
from .models import Context, Eligibility, Market, OrderCheck, Reopening, Status
from .v1 import market_pb2

# Reading an enum's member costs as much as the rest of the check.
_TRADING = Status.TRADING
_NOT_A_MIC = "a venue must be a MIC of four letters or digits, such as XBOS"


class Gate:
    """Copies a node's status stream on a thread, and moves to the next node at any fault.

    Every status is unknown until a heartbeat has come, while none is valid, after `close` and in the
    child of a fork. Any thread may ask.

    With no `symbols` it follows every security, under its tape symbol. With some, it knows only
    those, written as they were given.
    """

    def __init__(
        self,
        urls: str | Iterable[str],
        symbols: Iterable[str] | None = None,
        *,
        key: str | None = None,
        ca_cert: Certificate | None = None,
    ) -> None:
        nodes = [Node(url, key, ca_cert) for url in ([urls] if isinstance(urls, str) else urls)]
        if not nodes:
            raise InvalidRequest("give at least one address")
        chosen = None if symbols is None else _encode.symbols(symbols)
        if chosen == []:
            raise InvalidRequest("give at least one symbol, or None for every security")
        for symbol in chosen or ():
            _symbols.refuse_option(symbol)
        self._follower = Follower(
            nodes, _encode.build(market_pb2.WatchStatusRequest, symbols=chosen, batches=True)
        )
        # The thread does not hold the gate, so one that is dropped or left open at exit still closes.
        self._close = weakref.finalize(self, self._follower.close)

    def may_trade(self, symbol: str, venue: str | None = None) -> bool:
        """True only if the status is "trading". It never waits. With a venue's MIC, its own halts count too."""
        if venue is not None:
            return self.status(symbol, venue) is _TRADING
        copy = self._follower.copy
        if copy.market.block is not None:
            return False
        return (copy.statuses.get(symbol) or copy.status(symbol)) is _TRADING and now() < copy.until

    def status(self, symbol: str, venue: str | None = None) -> Status:
        """The status, which equals its name. It never waits."""
        copy = self._follower.copy
        if venue is None:
            status = copy.status(symbol)
        elif _symbols.is_mic(venue):
            status = copy.status_on(venue.upper(), symbol)
        else:
            return Status.UNKNOWN
        return status if copy.stands() else Status.UNKNOWN

    def check_order(self, order: Order, venue: str | None = None) -> OrderCheck:
        """Whether the order could execute, by the status, the bands and the short sale restriction.

        It never waits. Being out of touch, an unknown symbol and a bad order are each a no, with the cause
        in `detail`. Only a price that is not exact, such as a float, raises `InvalidRequest`.
        """
        try:
            prices = _orders.prices_of(order)
        except _orders.BadOrder as cause:
            return _orders.refused(str(cause))
        if venue is not None and not _symbols.is_mic(venue):
            return _orders.refused(_NOT_A_MIC)
        copy = self._follower.copy
        check = copy.check_order(order, prices, venue and venue.upper())
        return check if now() < copy.until else _orders.refused("the gate is out of touch")

    def eligibility(self, symbol: str, venue: str | None = None) -> Eligibility:
        """The whole answer, with the context of its last change.

        Raises why the gate is out of touch if it is, and `NotFound` if it has no record of the symbol.
        """
        _symbols.refuse_option(symbol)
        if venue is not None and not _symbols.is_mic(venue):
            raise InvalidRequest(_NOT_A_MIC)
        return self._standing().eligibility(symbol, venue and venue.upper())

    def reopening(self, symbol: str) -> Reopening | None:
        """How the security will reopen, even if it has no record. None if that is not known, or out of touch."""
        copy = self._follower.copy
        reopening = copy.reopening(symbol)
        return reopening if copy.stands() else None

    def market(self) -> Market:
        """The market as of its last change. Raises why the gate is out of touch if it is."""
        return self._standing().market.decoded()

    def context(self) -> Context:
        """That of the last heartbeat: the gate has every change through its `sequence`. Raises as `market` does."""
        return _decode.read(Context, self._standing().heartbeat.context)

    def changes(self) -> Changes:
        """A new iterator of changes, for `for` or `async for`."""
        return Changes(self._follower)

    @property
    def is_ready(self) -> bool:
        """Whether the last heartbeat is still valid."""
        return self._follower.copy.stands()

    def wait_until_ready(self, seconds: float) -> Self:
        """Waits for a heartbeat. If no valid one comes in time, raises the last fault, and keeps trying."""
        follower = self._follower
        with follower.touch:
            follower.touch.wait_for(
                lambda: self.is_ready or follower.ended, min(seconds, threading.TIMEOUT_MAX)
            )
        self._standing()
        return self

    def close(self) -> None:
        """Ends the stream, the threads and each iterator of changes."""
        self._close()
        self._follower.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _standing(self) -> Copy:
        copy = self._follower.copy
        if not copy.stands():
            raise self._follower.why()
        return copy
