"""From the caller's values to the fields of requests. None stays None, which leaves a field unset."""

import datetime as dt
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from typing import Any, TypeVar

from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from .errors import InvalidRequest
from .inputs import Order, Price, Quote, SecurityUpdate, Trade
from .v1 import control_pb2, feed_pb2, market_pb2, types_pb2

M = TypeVar("M", bound=Message)

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
# Far beyond any price. It keeps "1e999999" from being written out in full.
_DIGITS_MAX = 30
_EXACT = (Decimal, int, str)


def build(kind: type[M], /, **fields: Any) -> M:
    """Protobuf's own complaints, such as a number out of range, become ours."""
    try:
        return kind(**fields)
    except (TypeError, ValueError) as error:
        raise InvalidRequest(f"{kind.__name__}: {error}") from None


def check_exact(value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, _EXACT):
        raise InvalidRequest(f"{value!r} is no exact price: give a Decimal, an int or a string")


def _decimal(value: Price) -> Decimal:
    check_exact(value)
    try:
        number = Decimal(value)
    except InvalidOperation:
        raise InvalidRequest(f"{value!r} is not a number") from None
    if not number.is_finite() or abs(number.adjusted()) > _DIGITS_MAX:
        raise InvalidRequest(f"{value!r} is not a price")
    return number


def price(value: Price | None) -> str | None:
    return None if value is None else f"{_decimal(value):f}"


def _millionths(value: Price | None) -> int | None:
    if value is None:
        return None
    # In integers, since the caller's decimal context may round.
    numerator, denominator = _decimal(value).as_integer_ratio()
    whole, rest = divmod(numerator * 1_000_000, denominator)
    if rest:
        raise InvalidRequest(f"{value} has more than six decimal places")
    return whole


def _nanoseconds(at: dt.datetime) -> int:
    if not isinstance(at, dt.datetime) or at.utcoffset() is None:
        raise InvalidRequest(f"{at!r} is not a datetime with a time zone")
    return (at - _EPOCH) // dt.timedelta(microseconds=1) * 1_000


def instant(at: dt.datetime | None) -> Timestamp | None:
    if at is None:
        return None
    seconds, nanos = divmod(_nanoseconds(at), 1_000_000_000)
    return Timestamp(seconds=seconds, nanos=nanos)


def day(date: dt.date | None) -> str | None:
    # A datetime is a date too, but its day in New York may be another.
    if isinstance(date, dt.datetime) or not isinstance(date, dt.date | None):
        raise InvalidRequest(f"{date!r} is not a date")
    return date.isoformat() if date else None


def choice(prefix: str, name: str | None) -> str | None:
    return None if name is None else f"{prefix}_{name}".upper()


def symbols(given: Iterable[str]) -> list[str]:
    # "IBM" would be taken for I, B and M, which are securities too.
    if isinstance(given, str):
        raise InvalidRequest(f"give a list of symbols, such as [{given!r}]")
    return list(given)


def order(row: Order) -> market_pb2.Order:
    return build(
        market_pb2.Order,
        symbol=row.symbol,
        side=row.side,
        price=price(row.price),
        bid=price(row.bid),
        ask=price(row.ask),
        type=row.type,
        displayed_above_bid=row.displayed_above_bid,
    )


def _tick(row: Trade | Quote) -> dict[str, object]:
    at = None if row.at is None else _nanoseconds(row.at)
    return {"symbol": row.symbol, "at": at, "kind": choice("TICK_KIND", row.kind)}


def trade(row: Trade) -> feed_pb2.Trade:
    return build(feed_pb2.Trade, price=_millionths(row.price), **_tick(row))


def quote(row: Quote) -> feed_pb2.Quote:
    return build(feed_pb2.Quote, bid=_millionths(row.bid), ask=_millionths(row.ask), **_tick(row))


def security(row: SecurityUpdate) -> control_pb2.SetSecuritiesRequest.Update:
    listing = build(
        types_pb2.Listing,
        name=row.name,
        tier=row.tier,
        leverage=price(row.leverage),
        listing_market=row.listing_market,
        kind=row.kind,
        index_weight=price(row.index_weight),
        test_issue=row.test_issue,
    )
    return build(
        control_pb2.SetSecuritiesRequest.Update,
        symbol=row.symbol,
        listing=listing,
        prior_close=price(row.prior_close),
        date=day(row.date),
        leaves_index=row.leaves_index,
        listed=row.listed,
        first_day=row.first_day,
    )
