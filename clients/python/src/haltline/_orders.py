"""The order check. The stream carries the limits and their rules, so this only compares prices."""

import re
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import get_args

from . import _decode, _encode
from .inputs import Order, Price, Side
from .models import OrderCheck, Status
from .v1 import market_pb2

_SIDES = get_args(Side)
_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?")
_PRICE_MIN, _PRICE_MAX = Decimal("0.000001"), Decimal("999999999.999999")


class BadOrder(Exception):
    """No order may have these terms. The text names the cause."""


def refused(detail: str) -> OrderCheck:
    """A no that comes from no rule."""
    return OrderCheck(False, None, detail, None, (), ())


#: An order's price, bid and ask.
Prices = tuple[Decimal | None, Decimal | None, Decimal | None]


def prices_of(order: Order) -> Prices:
    """Raises `InvalidRequest` for a float, and `BadOrder` for any other fault in the order's terms."""
    prices = (_price(order.price), _price(order.bid), _price(order.ask))
    if order.side not in _SIDES:
        raise BadOrder("the side must be buy, sell, sell_short or sell_short_exempt")
    if order.type is not None and order.type != ("market" if order.price is None else "limit"):
        raise BadOrder("the type must be limit for an order with a price, and market for one with none")
    # The string "false" is true, and would lift the short sale restriction.
    if not isinstance(order.displayed_above_bid, bool):
        raise BadOrder("displayed_above_bid must be True or False")
    return prices


def _price(value: Price | None) -> Decimal | None:
    if value is None:
        return None
    _encode.check_exact(value)
    # `Decimal` also reads underscores, signs and other scripts' digits, which the service refuses.
    if isinstance(value, str) and not _NUMBER.fullmatch(value):
        raise BadOrder("a price must be written in digits, such as 181.25")
    try:
        number = Decimal(value)
        # The places are counted in integers, since the caller's decimal context may round.
        if _PRICE_MIN <= number <= _PRICE_MAX and 1_000_000 % number.as_integer_ratio()[1] == 0:
            return number
    except InvalidOperation:
        pass
    raise BadOrder("a price must be from 0.000001 to 999999999.999999, with at most six decimal places")


@dataclass(frozen=True, slots=True)
class PriceBands:
    rule: str
    lower: Decimal
    upper: Decimal


@dataclass(frozen=True, slots=True)
class Limits:
    """One answer's `order_limits`, decoded."""

    is_trading: bool
    blocked_by: str | None
    bands: PriceBands | None
    short_sale_rule: str | None
    unchecked: tuple[str, ...]
    unchecked_sell_short: tuple[str, ...]
    market_order_cautions: tuple[str, ...]


def limits_of(answer: market_pb2.Eligibility) -> Limits | None:
    """None if the answer has no limits, or has bands that cannot be read."""
    if answer.HasField("error") or not answer.HasField("order_limits"):
        return None
    try:
        is_trading = _decode.status_of(answer) is Status.TRADING
        limits = _decode.read(Limits, answer.order_limits, is_trading=is_trading)
    except InvalidOperation:
        return None
    if limits.bands and not (limits.bands.lower.is_finite() and limits.bands.upper.is_finite()):
        return None
    return limits


def check(
    order: Order, prices: Prices, limits: Limits, overruling: market_pb2.Eligibility | None
) -> OrderCheck:
    """`overruling` is the market's answer while it blocks every security, everywhere or on the order's venue."""
    price, bid, ask = prices
    is_buy, is_short = order.side == "buy", order.side == "sell_short"
    unchecked = limits.unchecked_sell_short if is_short else limits.unchecked
    cautions = limits.market_order_cautions if price is None else ()

    if limits.blocked_by is not None or not limits.is_trading:
        detail = "no order in this security may execute now"
        return OrderCheck(False, limits.blocked_by, detail, None, unchecked, cautions)
    if overruling is not None:
        rule = overruling.order_limits.blocked_by or None
        cautions = tuple(overruling.order_limits.market_order_cautions) if price is None else ()
        return OrderCheck(False, rule, "no order in any security may execute now", None, unchecked, cautions)

    bands, limited_to = limits.bands, None
    if bands is not None and (price is None or not bands.lower <= price <= bands.upper):
        if price is not None and is_buy and price < bands.lower:
            return OrderCheck(False, bands.rule, "the bid is below the lower band", None, unchecked, cautions)
        if price is not None and not is_buy and price > bands.upper:
            detail = "the offer is above the upper band"
            return OrderCheck(False, bands.rule, detail, None, unchecked, cautions)
        limited_to = bands.upper if is_buy else bands.lower

    if is_short and limits.short_sale_rule is not None:
        was_displayed = price is not None and order.displayed_above_bid
        is_crossed = bid is not None and ask is not None and bid > ask
        is_above_bid = price is not None and bid is not None and price > bid
        if not (was_displayed or is_crossed or is_above_bid):
            detail = "a short sale must be priced above the best bid, which the order must give"
            return OrderCheck(False, limits.short_sale_rule, detail, None, unchecked, cautions)

    if bands is not None and limited_to is not None:
        return OrderCheck(
            True, bands.rule, "it cannot trade beyond the band", limited_to, unchecked, cautions
        )
    return OrderCheck(True, None, None, None, unchecked, cautions)
