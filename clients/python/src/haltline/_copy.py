"""One connection's copy of the status stream. It holds no market rule and does no I/O.

One thread writes and any may read, with no lock. So each write blocks trading before it allows any.
"""

import math
import re
from collections.abc import Iterable

from . import _decode
from ._clock import now
from .errors import NotFound
from .models import Context, Eligibility, Market, Status
from .v1 import market_pb2

_PLAIN = re.compile("[A-Z0-9]{1,16}")
_MIC = re.compile("[A-Za-z0-9]{4}")


class Copy:
    __slots__ = (
        "_doubted",
        "_is_of_all",
        "_market",
        "_others",
        "block",
        "heartbeat",
        "records",
        "statuses",
        "until",
    )

    def __init__(self, is_of_all: bool = False) -> None:
        #: The copy is valid until then, by `_clock.now`.
        self.until = -math.inf
        #: While the market blocks every security, the status of those whose records say "trading".
        self.block: Status | None = Status.UNKNOWN
        self.statuses: dict[str, Status] = {}
        # Decoded only on request, since a market-wide halt brings one for every security.
        self.records: dict[str, market_pb2.SecurityStatus] = {}
        self.heartbeat = market_pb2.StatusHeartbeat()
        self._market = market_pb2.MarketStatus()
        self._is_of_all = is_of_all
        self._others = Status.UNKNOWN
        self._doubted: set[str] = set()

    def take_market(self, record: market_pb2.MarketStatus) -> None:
        if record.stops_all:
            status = _decode.status(record.market.status)
            self.block = Status.UNKNOWN if status is Status.TRADING else status
        elif self.block is not None:
            # A "trading" that outlasted the block may predate it, with its successor still to come.
            stale = [symbol for symbol, status in self.statuses.items() if status is Status.TRADING]
            self.statuses.update(dict.fromkeys(stale, Status.UNKNOWN))
            self._doubted.update(stale)
        self._market = record
        if self._is_of_all:
            self._others = _decode.status(record.other_symbols)
        if not record.stops_all:
            self.block = None

    def take_security(self, record: market_pb2.SecurityStatus) -> str:
        symbol = record.asked
        self.records[symbol] = record
        self.statuses[symbol] = _decode.status_of(record.eligibility)
        self._doubted.discard(symbol)
        return symbol

    def take_heartbeat(self, heartbeat: market_pb2.StatusHeartbeat, until: float) -> set[str]:
        """Gives the symbols whose records it confirms."""
        confirmed, self._doubted = self._doubted, set()
        self.statuses.update(dict.fromkeys(confirmed, Status.TRADING))
        self.heartbeat, self.until = heartbeat, until
        return confirmed

    def stands(self) -> bool:
        return now() < self.until

    def status(self, symbol: str) -> Status:
        """Whether or not the copy is valid."""
        block, status = self.block, self.statuses.get(symbol)
        if status is None:
            status = self._others if isinstance(symbol, str) and _PLAIN.fullmatch(symbol) else Status.UNKNOWN
        return block if block is not None and status is Status.TRADING else status

    def status_on(self, venue: str, symbol: str) -> Status:
        # A node that sends no answer for other securities sends no venue's halts either.
        if not (isinstance(venue, str) and _MIC.fullmatch(venue) and self._market.HasField("eligibility")):
            return Status.UNKNOWN
        record = self.records.get(symbol)
        if record is not None and (own := _on(venue, record.venues)) is not None:
            return _decode.status_of(own)
        status, of_all = self.status(symbol), _on(venue, self._market.venues)
        return _decode.status_of(of_all) if of_all is not None and status is not Status.UNKNOWN else status

    def eligibility(self, symbol: str, venue: str | None = None) -> Eligibility:
        record = self.records.get(symbol)
        if record is None:
            raise NotFound(f"the gate has no record of {symbol!r}")
        if venue is None:
            status, message = self.status(symbol), record.eligibility
        else:
            status, message = self.status_on(venue, symbol), _on(venue, record.venues) or record.eligibility
        answer = _decode.eligibility(message, _decode.read(Context, record.context))
        return _decode.overruled(answer, status) if answer.may_trade else answer

    def market(self) -> Market:
        return _decode.read(Market, self._market.market)


def _on(venue: str, answers: Iterable[market_pb2.VenueEligibility]) -> market_pb2.Eligibility | None:
    return next((answer.eligibility for answer in answers if answer.venue == str(venue).upper()), None)
