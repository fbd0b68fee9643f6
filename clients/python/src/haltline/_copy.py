"""One connection's copy of the status stream. It holds no market rule and does no I/O.

One thread writes and any may read, with no lock. Each read takes the market's record before the security's,
since the stream ends a market-wide block only after the securities that still may not trade.
"""

import math
from dataclasses import replace

from . import _decode, _orders, _symbols
from ._clock import now
from .errors import NotFound
from .inputs import Order
from .models import Context, Eligibility, Market, OrderCheck, Reopening, Status
from .v1 import market_pb2

#: What holds a security's answers: its own record, or else the market's.
Record = market_pb2.SecurityStatus | market_pb2.MarketStatus


class MarketRecord:
    """The market's record, with the answers in it that override a security's "trading"."""

    __slots__ = ("block", "message", "other_symbols", "overruling", "venues")

    def __init__(self, message: market_pb2.MarketStatus, is_of_all: bool) -> None:
        self.message = message
        #: While the market blocks every security, the status of those whose records say "trading".
        self.block = _forbidding(_decode.status(message.market.status)) if message.stops_all else None
        #: The status of a plain symbol with no record. None if such a symbol has no answer.
        self.other_symbols = (
            _decode.status(message.other_symbols) if is_of_all and not message.has_directory else None
        )
        self.overruling = message.eligibility if message.stops_all else None
        self.venues = {answer.venue: answer.eligibility for answer in message.venues}

    def decoded(self) -> Market:
        return _decode.read(Market, self.message.market)

    def overruling_on(self, venue: str | None) -> market_pb2.Eligibility | None:
        return self.overruling if venue is None else self.venues.get(venue, self.overruling)


class Copy:
    """Each `venue` is a MIC in capitals."""

    __slots__ = ("_is_of_all", "_limits", "heartbeat", "market", "records", "statuses", "until")

    def __init__(self, is_of_all: bool = False) -> None:
        #: The copy is valid until then, by `_clock.now`.
        self.until = -math.inf
        self.statuses: dict[str, Status] = {}
        # Decoded only on request, since a market-wide halt brings one for every security.
        self.records: dict[str, market_pb2.SecurityStatus] = {}
        self.heartbeat = market_pb2.StatusHeartbeat()
        self.market = MarketRecord(market_pb2.MarketStatus(stops_all=True), is_of_all)
        self._is_of_all = is_of_all
        # By a record's symbol, or None for the market's: the record that was last decoded, and its limits by venue.
        self._limits: dict[str | None, tuple[Record, dict[str | None, _orders.Limits | None]]] = {}

    def take_market(self, record: market_pb2.MarketStatus) -> None:
        self.market = MarketRecord(record, self._is_of_all)

    def take_security(self, record: market_pb2.SecurityStatus) -> str:
        symbol = record.asked
        self.records[symbol] = record
        self.statuses[symbol] = _decode.status_of(record.eligibility)
        return symbol

    def stands(self) -> bool:
        return now() < self.until

    def trading_symbols(self) -> list[str]:
        """Those whose own records say "trading". Only the writer may ask."""
        trading = Status.TRADING
        return [symbol for symbol, status in self.statuses.items() if status is trading]

    def status(self, symbol: str) -> Status:
        """Whether or not the copy is valid."""
        market = self.market
        block, others, status = market.block, market.other_symbols, self.statuses.get(symbol)
        if status is None:
            status = others if others is not None and _symbols.is_plain(symbol) else Status.UNKNOWN
        return block if block is not None and status is Status.TRADING else status

    def status_on(self, venue: str, symbol: str) -> Status:
        market = self.market
        record = self._record(market, symbol)
        # A node that sends no answer for other securities sends no venue's halts either.
        if record is None or not market.message.HasField("eligibility"):
            return Status.UNKNOWN
        status = _decode.status_of(_answer_on(venue, record))
        if status is not Status.TRADING:
            return status
        if venue in market.venues:
            return _forbidding(_decode.status_of(market.venues[venue]))
        return self.status(symbol) if market.block is None else market.block

    def eligibility(self, symbol: str, venue: str | None = None) -> Eligibility:
        market = self.market
        record = self.records.get(symbol)
        if record is None:
            raise NotFound(f"the gate has no record of {symbol!r}")
        answer = _decode.eligibility(_answer_on(venue, record), _decode.read(Context, record.context))
        if not answer.may_trade:
            return answer
        if venue is not None and not market.message.HasField("eligibility"):
            return replace(answer, status=Status.UNKNOWN, may_trade=False, basis=None)
        overruling = market.overruling_on(venue)
        if overruling is None:
            return answer
        # The market's record has come ahead of the security's own.
        answer = replace(answer, may_trade=False, basis=None, pauses_at=None)
        of_market = _decode.eligibility(overruling, answer.context)
        if of_market.status in (Status.TRADING, Status.UNKNOWN):
            of_market = replace(of_market, status=market.block or Status.UNKNOWN)
        return replace(
            answer,
            status=of_market.status,
            blocks=of_market.blocks,
            eligible_at=of_market.eligible_at,
            reopening=of_market.reopening,
        )

    def reopening(self, symbol: str) -> Reopening | None:
        market = self.market
        record = self._record(market, symbol)
        if record is None:
            return None
        answer = record.eligibility
        if market.overruling is not None and _decode.status_of(answer) is Status.TRADING:
            answer = market.overruling
        return _decode.read(Reopening, answer.reopening) if answer.HasField("reopening") else None

    def check_order(self, order: Order, prices: _orders.Prices, venue: str | None) -> OrderCheck:
        """Whether or not the copy is valid."""
        market = self.market
        record = self._record(market, order.symbol)
        if record is None:
            if _symbols.is_option(order.symbol):
                return _orders.refused(f"the symbol {_symbols.OPTIONS_ARE_NOT_COVERED}")
            return _orders.refused("the gate has no record of the symbol")
        key = None if record is market.message else order.symbol
        decoded = self._limits.get(key)
        if decoded is None or decoded[0] is not record:
            decoded = self._limits[key] = (record, _limits_by_venue(record))
        by_venue = decoded[1]
        limits = by_venue[venue if venue in by_venue else None]
        if limits is None:
            return _orders.refused(record.eligibility.error.detail or "the node sent no order limits")
        return _orders.check(order, prices, limits, market.overruling_on(venue))

    def _record(self, market: MarketRecord, symbol: str) -> Record | None:
        record = self.records.get(symbol)
        if record is None and market.other_symbols is not None and _symbols.is_plain(symbol):
            return market.message
        return record


def _forbidding(status: Status) -> Status:
    """What overrides "trading" cannot itself be "trading"."""
    return Status.UNKNOWN if status is Status.TRADING else status


def _answer_on(venue: str | None, record: Record) -> market_pb2.Eligibility:
    return next((own.eligibility for own in record.venues if own.venue == venue), record.eligibility)


def _limits_by_venue(record: Record) -> dict[str | None, _orders.Limits | None]:
    answers = [(None, record.eligibility), *((own.venue, own.eligibility) for own in record.venues)]
    return {venue: _orders.limits_of(answer) for venue, answer in answers}
