"""Typed calls to one node."""

import datetime as dt
from collections.abc import Iterable, Iterator
from typing import Any, Self

from . import _decode, _encode
from ._calls import Calls
from ._decode import read
from ._encode import build, choice, day, instant, price
from ._node import Certificate, Node
from .errors import HaltlineError, InvalidRequest
from .inputs import Order, Party, Price, Quote, SecurityUpdate, ShortSaleNotice, Trade
from .models import (
    Bands,
    CalendarDay,
    Context,
    Coverage,
    Eligibility,
    Halt,
    IndexValue,
    Levels,
    Market,
    QuoteObligation,
    Receipt,
    Security,
    SourceHealth,
    Status,
    Tally,
)
from .v1 import control_pb2, feed_pb2, market_pb2


class Client:
    """Each call has `timeout` seconds, and is not retried. Any thread may call.

    On a read, `at` asks what the service would have answered then, and `min_sequence` waits for the node
    to have that event. On a write, `at`, `source` and `sequence` are the source's own, and make it safe to repeat.
    """

    def __init__(
        self, url: str, *, key: str | None = None, ca_cert: Certificate | None = None, timeout: float = 10.0
    ) -> None:
        self._calls = Calls(Node(url, key, ca_cert), timeout)

    def close(self) -> None:
        self._calls.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def market(self, *, at: dt.datetime | None = None, min_sequence: int = 0) -> Market:
        request = build(market_pb2.GetMarketRequest, at=instant(at), min_sequence=min_sequence)
        return read(Market, self._calls.call("GetMarket", request))

    def eligibility(
        self, symbol: str, *, venue: str | None = None, at: dt.datetime | None = None, min_sequence: int = 0
    ) -> Eligibility:
        """With a `venue`, which is a MIC, its own halts count too."""
        return self._ask_one(symbol=symbol, venue=venue, at=instant(at), min_sequence=min_sequence)

    def eligibilities(
        self,
        symbols: Iterable[str],
        *,
        venue: str | None = None,
        at: dt.datetime | None = None,
        min_sequence: int = 0,
    ) -> list[Eligibility]:
        """Up to 20,000, in order and from one instant. One with no answer is unknown, and has an `error`."""
        return self._ask_many("symbols", _encode.symbols(symbols), venue, at, min_sequence)

    def check_order(
        self, order: Order, *, venue: str | None = None, at: dt.datetime | None = None, min_sequence: int = 0
    ) -> Eligibility:
        """The security's answer, with `may_execute` and `order`."""
        if not order.side:
            raise InvalidRequest("an order needs a side")
        fields = {field.name: value for field, value in _encode.order(order).ListFields()}
        return self._ask_one(**fields, venue=venue, at=instant(at), min_sequence=min_sequence)

    def check_orders(
        self,
        orders: Iterable[Order],
        *,
        venue: str | None = None,
        at: dt.datetime | None = None,
        min_sequence: int = 0,
    ) -> list[Eligibility]:
        """As `eligibilities`, each with `may_execute` and `order`."""
        return self._ask_many("orders", [_encode.order(order) for order in orders], venue, at, min_sequence)

    def halt(self, halt_id: int) -> Halt:
        return read(Halt, self._calls.call("GetHalt", build(market_pb2.GetHaltRequest, id=halt_id)).halt)

    def halts(
        self,
        *,
        symbol: str | None = None,
        market_wide: bool = False,
        reason: str | None = None,
        active: bool | None = None,
        start: dt.date | None = None,
        end: dt.date | None = None,
        at: dt.datetime | None = None,
    ) -> Iterator[Halt]:
        """Oldest first, fetched a page at a time. The dates match any halt in force on them."""
        request = build(
            market_pb2.ListHaltsRequest,
            symbol=symbol,
            scope="market" if market_wide else None,
            reason=reason,
            active=active,
            at=instant(at),
            **{"from": day(start), "to": day(end)},
        )
        return (read(Halt, row) for row in self._calls.pages("ListHalts", request, "halts"))

    def levels(self, date: dt.date, *, at: dt.datetime | None = None) -> Levels:
        request = build(market_pb2.GetLevelsRequest, date=day(date), at=instant(at))
        return read(Levels, self._calls.call("GetLevels", request).levels)

    def index_values(self, date: dt.date | None = None, *, points: int | None = None) -> Iterator[IndexValue]:
        """A day's values, by default today's. `points` thins them, and keeps the lows."""
        request = build(market_pb2.ListIndexValuesRequest, date=day(date), points=points)
        return (read(IndexValue, row) for row in self._calls.pages("ListIndexValues", request, "values"))

    def calendar_day(self, date: dt.date) -> CalendarDay:
        request = build(market_pb2.GetCalendarDayRequest, date=day(date))
        return read(CalendarDay, self._calls.call("GetCalendarDay", request).day)

    def security(self, symbol: str, *, at: dt.datetime | None = None) -> Security:
        request = build(market_pb2.GetSecurityRequest, symbol=symbol, at=instant(at))
        return read(Security, self._calls.call("GetSecurity", request).security)

    def securities(
        self, *, status: Status | None = None, at: dt.datetime | None = None
    ) -> Iterator[Security]:
        """The directory, fetched a page at a time."""
        request = build(market_pb2.ListSecuritiesRequest, status=choice("STATUS", status), at=instant(at))
        return (read(Security, row) for row in self._calls.pages("ListSecurities", request, "securities"))

    def bands(self, symbol: str, *, at: dt.datetime | None = None) -> Bands:
        request = build(market_pb2.GetBandsRequest, symbol=symbol, at=instant(at))
        return read(Bands, self._calls.call("GetBands", request).bands)

    def quote_obligation(
        self,
        symbol: str,
        *,
        bid: Price | None = None,
        ask: Price | None = None,
        last_sale: Price | None = None,
        my_bid: Price | None = None,
        my_offer: Price | None = None,
        at: dt.datetime | None = None,
    ) -> QuoteObligation:
        """A market maker's duty, given the national best quotes and its own."""
        request = build(
            market_pb2.GetQuoteObligationRequest,
            symbol=symbol,
            bid=price(bid),
            ask=price(ask),
            last_sale=price(last_sale),
            my_bid=price(my_bid),
            my_offer=price(my_offer),
            at=instant(at),
        )
        return read(QuoteObligation, self._calls.call("GetQuoteObligation", request))

    def sources(self) -> list[SourceHealth]:
        response = self._calls.call("ListSources", market_pb2.ListSourcesRequest())
        return [read(SourceHealth, row) for row in response.sources]

    def coverage(self) -> Coverage:
        """Which sources would report a halt now, and one problem for each that is at fault."""
        return read(Coverage, self._calls.call("GetCoverage", market_pb2.GetCoverageRequest()))

    def send_heartbeat(self, name: str) -> Receipt:
        """Reports that the source `name`, of the kind `sender`, is running and has sent all that it knows."""
        request = build(control_pb2.SendHeartbeatRequest, name=name)
        return read(Receipt, self._calls.call("SendHeartbeat", request))

    def publish_index(
        self, value: Price, *, at: dt.datetime | None = None, source: str | None = None, sequence: int = 0
    ) -> Receipt:
        """The receipt has the halt that this value started, if any."""
        request = build(
            feed_pb2.PublishIndexRequest, value=price(value), at=instant(at), source=source, sequence=sequence
        )
        return read(Receipt, self._calls.publish("PublishIndex", request))

    def publish_trades(
        self, trades: Iterable[Trade], *, source: str | None = None, sequence: int = 0
    ) -> Tally:
        """Up to 10,000."""
        rows = [_encode.trade(trade) for trade in trades]
        request = build(feed_pb2.PublishTradesRequest, trades=rows, source=source, sequence=sequence)
        return read(Tally, self._calls.publish("PublishTrades", request).tally)

    def publish_quotes(self, quotes: Iterable[Quote]) -> Tally:
        """Up to 10,000."""
        request = build(feed_pb2.PublishQuotesRequest, quotes=[_encode.quote(quote) for quote in quotes])
        return read(Tally, self._calls.publish("PublishQuotes", request).tally)

    def set_levels(
        self,
        date: dt.date,
        *,
        prior_close: Price | None = None,
        level_1: Price | None = None,
        level_2: Price | None = None,
        level_3: Price | None = None,
        points: Iterable[Price] = (),
        confirm: bool = False,
        note: str | None = None,
    ) -> Levels:
        """A prior close, published levels, or both. `points` are the falls of a quarterly rulebook."""
        request = build(
            control_pb2.SetLevelsRequest,
            date=day(date),
            prior_close=price(prior_close),
            level_1=price(level_1),
            level_2=price(level_2),
            level_3=price(level_3),
            points=[price(fall) for fall in points],
            confirm=confirm,
            note=note,
        )
        return read(Levels, self._calls.call("SetLevels", request).levels)

    def declare_halt(
        self,
        symbol: str | None = None,
        *,
        reason: str,
        market_wide: bool = False,
        venue: str | None = None,
        declared_by: Party = "primary",
        note: str | None = None,
        at: dt.datetime | None = None,
        source: str | None = None,
        sequence: int = 0,
    ) -> Receipt:
        """Give a symbol, or else `market_wide`, which needs the operator role."""
        request = build(
            control_pb2.DeclareHaltRequest,
            symbol=symbol,
            scope="market" if market_wide else None,
            reason=reason,
            venue=venue,
            declared_by=choice("PARTY", declared_by),
            note=note,
            at=instant(at),
            source=source,
            sequence=sequence,
        )
        return read(Receipt, self._calls.call("DeclareHalt", request))

    def resume(
        self,
        symbol: str | None = None,
        *,
        market_wide: bool = False,
        reason: str | None = None,
        halt_id: int | None = None,
        venue: str | None = None,
        declared_by: Party = "primary",
        systems_failure: bool = False,
        note: str | None = None,
        at: dt.datetime | None = None,
        source: str | None = None,
        sequence: int = 0,
    ) -> Receipt:
        """Ends a halt, or gives the primary's reopening. `reason` or `halt_id` picks among open halts."""
        request = build(
            control_pb2.ResumeRequest,
            symbol=symbol,
            scope="market" if market_wide else None,
            reason=reason,
            halt_id=halt_id,
            venue=venue,
            declared_by=choice("PARTY", declared_by),
            systems_failure=systems_failure,
            note=note,
            at=instant(at),
            source=source,
            sequence=sequence,
        )
        return read(Receipt, self._calls.call("Resume", request))

    def set_securities(
        self, securities: Iterable[SecurityUpdate], *, complete: bool = False, confirm: bool = False
    ) -> Tally:
        """Up to 5,000, all or none. With `complete` they are every security of their markets, up to 25,000."""
        rows = [_encode.security(row) for row in securities]
        request = build(control_pb2.SetSecuritiesRequest, securities=rows, complete=complete, confirm=confirm)
        return read(Tally, self._calls.call("SetSecurities", request))

    def set_bands(
        self,
        symbol: str,
        lower: Price,
        upper: Price,
        *,
        reference: Price | None = None,
        at: dt.datetime | None = None,
        source: str | None = None,
        sequence: int = 0,
    ) -> Bands | None:
        """Gives the bands that are then in force, if any."""
        request = build(
            control_pb2.SetBandsRequest,
            symbol=symbol,
            lower=price(lower),
            upper=price(upper),
            reference=price(reference),
            at=instant(at),
            source=source,
            sequence=sequence,
        )
        response = self._calls.call("SetBands", request)
        return read(Bands, response.bands) if response.HasField("bands") else None

    def set_short_sales(
        self, notices: Iterable[ShortSaleNotice], *, source: str | None = None, sequence: int = 0
    ) -> Tally:
        notice = control_pb2.SetShortSalesRequest.Notice
        rows = [build(notice, symbol=row.symbol, status=row.status, at=instant(row.at)) for row in notices]
        request = build(control_pb2.SetShortSalesRequest, notices=rows, source=source, sequence=sequence)
        return read(Tally, self._calls.call("SetShortSales", request))

    def set_clock(self, now: dt.datetime) -> Receipt:
        """Moves a drill's clock. It needs the operator role."""
        return read(
            Receipt, self._calls.call("SetClock", build(control_pb2.SetClockRequest, now=instant(now)))
        )

    def _ask_one(self, **fields: Any) -> Eligibility:
        response = self._calls.call("GetEligibility", build(market_pb2.GetEligibilityRequest, **fields))
        if response.HasField("order"):
            response.eligibility.order.CopyFrom(response.order)
        return _decode.eligibility(response.eligibility, read(Context, response.context))

    def _ask_many(
        self, field: str, rows: list[Any], venue: str | None, at: dt.datetime | None, min_sequence: int
    ) -> list[Eligibility]:
        request = build(
            market_pb2.ListEligibilityRequest,
            venue=venue,
            at=instant(at),
            min_sequence=min_sequence,
            **{field: rows},
        )
        if not rows:
            return []
        response = self._calls.call("ListEligibility", request)
        # An older node passes over orders, and `all()` of no answers is true.
        if len(response.results) != len(rows):
            raise HaltlineError(f"the node answered {len(response.results)} of {len(rows)} {field}")
        context = read(Context, response.context)
        return [_decode.eligibility(result, context) for result in response.results]
