"""The rows of the calls that take many."""

import datetime as dt
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Literal

#: A float is refused, since it seldom holds the price that was meant.
Price = Decimal | int | str
Side = Literal["buy", "sell", "sell_short", "sell_short_exempt"]
OrderType = Literal["limit", "market"]
Party = Literal["primary", "exchange", "regulator"]
TickKind = Literal["regular", "opening", "reopening", "closing", "ineligible"]


@dataclass(frozen=True, slots=True)
class Order:
    """With no price it is a market order.

    With neither `bid` nor `ask`, a `Client` uses the node's latest quote. A `Gate` has no quotes.
    """

    symbol: str
    side: Side
    price: Price | None = None
    _: KW_ONLY
    bid: Price | None = None
    ask: Price | None = None
    #: If it is given, an order whose price does not fit it is refused, so a lost price makes no market order.
    type: OrderType | None = None
    #: The short sale was above the best bid when it was first displayed, so the bid no longer restricts it.
    displayed_above_bid: bool = False


@dataclass(frozen=True, slots=True)
class Trade:
    symbol: str
    price: Price
    at: dt.datetime | None = None
    kind: TickKind = "regular"


@dataclass(frozen=True, slots=True)
class Quote:
    """The national best bid and offer."""

    symbol: str
    bid: Price | None
    ask: Price | None
    at: dt.datetime | None = None
    kind: TickKind = "regular"


@dataclass(frozen=True, slots=True)
class SecurityUpdate:
    """Facts for the directory. What is None is kept as it was."""

    symbol: str
    _: KW_ONLY
    name: str | None = None
    tier: int | None = None
    leverage: Price | None = None
    listing_market: str | None = None
    kind: str | None = None
    index_weight: Price | None = None
    #: A test symbol, whose messages never move the market.
    test_issue: bool | None = None
    prior_close: Price | None = None
    #: The trading day that the close serves.
    date: dt.date | None = None
    listed: bool | None = None
    leaves_index: bool = False
    first_day: bool = False


@dataclass(frozen=True, slots=True)
class ShortSaleNotice:
    symbol: str
    status: Literal["off", "triggered", "continued"]
    at: dt.datetime | None = None
