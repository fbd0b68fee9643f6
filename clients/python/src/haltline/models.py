"""The service's answers. Each mirrors the message of its name in `proto/`, which explains the fields.

Names whose lists may grow, such as reasons and sessions, are strings.
"""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum


class Status(StrEnum):
    """Each equals its name, such as "trading". One that this release does not know is UNKNOWN."""

    HALTED = "halted"
    PAUSED = "paused"
    CLOSED = "closed"
    UNKNOWN = "unknown"
    REOPENING = "reopening"
    TRADING = "trading"


@dataclass(frozen=True, slots=True)
class SourceWarning:
    warning: str
    source: str


@dataclass(frozen=True, slots=True)
class Context:
    """The context that comes with every answer."""

    mode: str
    as_of: dt.datetime
    sequence: int
    warnings: tuple[str, ...]
    what_if: bool
    source_warnings: tuple[SourceWarning, ...]


@dataclass(frozen=True, slots=True)
class Error:
    """Why one item of a list or a stream has no answer."""

    code: str
    detail: str
    retryable: bool
    candidates: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Trigger:
    """The evidence behind a halt."""

    value: Decimal
    at: dt.datetime
    threshold: Decimal
    source: str


@dataclass(frozen=True, slots=True)
class Replacement:
    by: int
    original_ends_at: dt.datetime | None


@dataclass(frozen=True, slots=True)
class Annulment:
    at: dt.datetime
    note: str
    voids_trigger: bool | None


@dataclass(frozen=True, slots=True)
class Imported:
    code: str
    current: bool
    superseded: bool
    end_inferred: bool


@dataclass(frozen=True, slots=True)
class Claim:
    """One source's message about a halt."""

    source: str
    sequence: int
    heard_at: dt.datetime | None
    party: str
    says: str
    started_at: dt.datetime | None
    ends_at: dt.datetime | None
    reason: str | None
    note: str | None


@dataclass(frozen=True, slots=True)
class Halt:
    """With no symbol, the halt applies to every security."""

    id: int
    symbol: str | None
    reason: str
    level: int | None
    rule: str
    declared_by: str
    started_at: dt.datetime
    ends_at: dt.datetime | None
    fallback_at: dt.datetime | None
    trigger: Trigger | None
    replaced: Replacement | None
    annulment: Annulment | None
    note: str | None
    what_if: bool
    updated_at: dt.datetime | None
    awaits_primary: bool
    closing_auction_at: dt.datetime | None
    duties: tuple[str, ...]
    cancel_order_types: tuple[str, ...]
    spelled: str | None
    imported: Imported | None
    repeated_at: dt.datetime | None
    venue: str | None
    disputed_from: dt.datetime | None
    unlisted: bool
    merged_into: int | None
    sources: tuple[str, ...]
    claims: tuple[Claim, ...]
    expected_at: dt.datetime | None


@dataclass(frozen=True, slots=True)
class Bands:
    """Limit Up-Limit Down price bands. Zero is no limit."""

    lower: Decimal
    upper: Decimal
    reference: Decimal | None
    source: str
    state: str
    state_since: dt.datetime | None


@dataclass(frozen=True, slots=True)
class Block:
    """One reason why a security may not trade."""

    reason: str
    rule: str
    status: Status
    since: dt.datetime | None
    until: dt.datetime | None
    halt_id: int | None
    #: For "not_covered", the topic that no source covers, and the sources that should.
    topic: str | None
    sources: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class OrderCheck:
    """You must make the tests in `unchecked` yourself."""

    may_execute: bool
    rule: str | None
    detail: str | None
    limited_to: Decimal | None
    unchecked: tuple[str, ...]
    #: Risks that do not block the order, such as "market_order_in_auction".
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Collars:
    """The prices within which the reopening auction may execute. Zero is no limit."""

    reference: Decimal | None
    lower: Decimal | None
    upper: Decimal | None
    source: str


@dataclass(frozen=True, slots=True)
class Imbalance:
    """The shares that an auction cannot match."""

    side: str
    shares: int | None


@dataclass(frozen=True, slots=True)
class Reopening:
    """How a security will reopen. It never allows trading, and what is not known is None."""

    phase: str
    next_at: dt.datetime | None
    extensions: int | None
    collars: Collars | None
    indicative_price: Decimal | None
    imbalance: Imbalance | None
    limit: str | None


@dataclass(frozen=True, slots=True)
class Eligibility:
    """Whether one security may trade; if not, why, and when."""

    context: Context
    symbol: str
    may_trade: bool
    status: Status
    blocks: tuple[Block, ...]
    eligible_at: dt.datetime | None
    basis: str | None
    error: Error | None
    short_sale_restricted: bool
    short_sale_unknown: str | None
    bands: Bands | None
    no_bands: str | None
    bands_awaited_until: dt.datetime | None
    pauses_at: dt.datetime | None
    advised_pause: Trigger | None
    order: OrderCheck | None
    #: The topics that no source watches for it, and that you must watch yourself.
    unchecked: tuple[str, ...]
    reopening: Reopening | None = None

    @property
    def may_execute(self) -> bool:
        """Whether the order that was checked could execute. False if none was checked."""
        return self.may_trade and self.order is not None and self.order.may_execute


@dataclass(frozen=True, slots=True)
class IndexValue:
    value: Decimal
    at: dt.datetime
    source: str
    sequence: int


@dataclass(frozen=True, slots=True)
class IndexNow:
    value: Decimal
    at: dt.datetime
    source: str
    change_percent: Decimal | None


@dataclass(frozen=True, slots=True)
class LevelNow:
    level: int
    value: Decimal
    distance: Decimal | None
    state: str
    cut_off_at: dt.datetime | None


@dataclass(frozen=True, slots=True)
class HeldValue:
    index: IndexValue
    cause: str


@dataclass(frozen=True, slots=True)
class Members:
    count: int
    weight: Decimal


@dataclass(frozen=True, slots=True)
class NextSession:
    session: str
    starts_at: dt.datetime


@dataclass(frozen=True, slots=True)
class LevelsWarning:
    warning: str
    date: dt.date


@dataclass(frozen=True, slots=True)
class Dispute:
    halt_id: int
    symbol: str | None
    source: str


@dataclass(frozen=True, slots=True)
class Market:
    """The answer of `GetMarket`."""

    context: Context
    trading_date: dt.date
    session: str
    status: Status
    rulebook: str | None
    index: IndexNow | None
    index_age_seconds: int | None
    prior_close: Decimal | None
    levels_source: str | None
    levels: tuple[LevelNow, ...]
    halt: Halt | None
    held: tuple[HeldValue, ...]
    paused_members: Members | None
    eligible_at: dt.datetime | None
    next_session: NextSession | None
    levels_warnings: tuple[LevelsWarning, ...]
    halts_without_cause: tuple[int, ...]
    disputes: tuple[Dispute, ...]


@dataclass(frozen=True, slots=True)
class Levels:
    """One revision of a day's levels."""

    date: dt.date
    prior_close: Decimal | None
    level_1: Decimal
    level_2: Decimal | None
    level_3: Decimal | None
    source: str
    computed: tuple[Decimal, ...]
    revision: int
    recorded_at: dt.datetime
    note: str | None
    points: tuple[Decimal, ...]
    our_close: Decimal | None
    suspect: bool


@dataclass(frozen=True, slots=True)
class CalendarDay:
    date: dt.date
    trading_day: bool
    opens_at: dt.datetime | None
    closes_at: dt.datetime | None
    early_close: bool
    previous_trading_day: dt.date | None
    next_trading_day: dt.date | None


@dataclass(frozen=True, slots=True)
class Listing:
    name: str | None
    tier: int | None
    leverage: Decimal | None
    listing_market: str | None
    kind: str | None
    index_weight: Decimal | None
    test_issue: bool | None


@dataclass(frozen=True, slots=True)
class PriorClose:
    date: dt.date
    price: Decimal


@dataclass(frozen=True, slots=True)
class Security:
    symbol: str
    listing: Listing | None
    prior_close: Decimal | None
    prior_closes: tuple[PriorClose, ...]
    status: Status
    listed: bool


@dataclass(frozen=True, slots=True)
class SourceHealth:
    name: str
    kind: str
    state: str
    last_heard_at: dt.datetime | None
    messages: int
    gaps: int
    skipped: int
    detail: str | None


@dataclass(frozen=True, slots=True)
class CoveredTopic:
    """One kind of change, for some securities. `by` has the sources that would report it now."""

    topic: str
    listings: str
    symbols: tuple[str, ...]
    required: bool
    covered: bool
    by: tuple[str, ...]
    detail: str


@dataclass(frozen=True, slots=True)
class CoverageProblem:
    """A source at fault, or with no `source` a doubt about the market."""

    source: str | None
    stops_trading: bool
    message: str
    remedy: str
    warnings: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Coverage:
    """What is covered, by what, and what is not. The problems that block trading are first."""

    context: Context
    enforcement: str
    topics: tuple[CoveredTopic, ...]
    problems: tuple[CoverageProblem, ...]


@dataclass(frozen=True, slots=True)
class TwoSided:
    bid: Decimal | None
    offer: Decimal | None


@dataclass(frozen=True, slots=True)
class AutoQuote:
    designated_percent: Decimal | None
    defined_limit_percent: Decimal | None
    bid: Decimal | None
    offer: Decimal | None
    reprice: bool | None


@dataclass(frozen=True, slots=True)
class QuoteObligation:
    """The answer of `GetQuoteObligation`."""

    context: Context
    in_force: bool
    designated_percent: Decimal | None
    defined_limit_percent: Decimal | None
    entry: TwoSided | None
    resting: TwoSided | None
    compliant: bool | None
    auto_quote: AutoQuote | None


@dataclass(frozen=True, slots=True)
class Receipt:
    """What became of a write: "accepted", "duplicate", "held" or "ignored"."""

    context: Context
    outcome: str
    halt: Halt | None


@dataclass(frozen=True, slots=True)
class Tally:
    """What became of the rows of a write that has many."""

    context: Context
    added: int
    changed: int
    unchanged: int
    skipped: int
    kept_open: int
    delisted: int
