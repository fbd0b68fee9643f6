from google.protobuf import timestamp_pb2 as _timestamp_pb2
from haltline.v1 import types_pb2 as _types_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class LevelState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    LEVEL_STATE_UNSPECIFIED: _ClassVar[LevelState]
    LEVEL_STATE_ARMED: _ClassVar[LevelState]
    LEVEL_STATE_TRIGGERED: _ClassVar[LevelState]
    LEVEL_STATE_BREACHED: _ClassVar[LevelState]
    LEVEL_STATE_EXPIRED: _ClassVar[LevelState]

class Basis(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    BASIS_UNSPECIFIED: _ClassVar[Basis]
    BASIS_PRIMARY_REOPENED: _ClassVar[Basis]
    BASIS_FALLBACK_ELAPSED: _ClassVar[Basis]
    BASIS_ASSUMED_OPEN: _ClassVar[Basis]
    BASIS_RESUMED: _ClassVar[Basis]
LEVEL_STATE_UNSPECIFIED: LevelState
LEVEL_STATE_ARMED: LevelState
LEVEL_STATE_TRIGGERED: LevelState
LEVEL_STATE_BREACHED: LevelState
LEVEL_STATE_EXPIRED: LevelState
BASIS_UNSPECIFIED: Basis
BASIS_PRIMARY_REOPENED: Basis
BASIS_FALLBACK_ELAPSED: Basis
BASIS_ASSUMED_OPEN: Basis
BASIS_RESUMED: Basis

class GetMarketRequest(_message.Message):
    __slots__ = ("at", "min_sequence", "view")
    AT_FIELD_NUMBER: _ClassVar[int]
    MIN_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    at: _timestamp_pb2.Timestamp
    min_sequence: int
    view: str
    def __init__(self, at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., min_sequence: _Optional[int] = ..., view: _Optional[str] = ...) -> None: ...

class GetMarketResponse(_message.Message):
    __slots__ = ("context", "trading_date", "session", "status", "rulebook", "index", "index_age_seconds", "prior_close", "levels_source", "levels", "halt", "held", "paused_members", "eligible_at", "next_session", "levels_warnings", "halts_without_cause", "disputes")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    TRADING_DATE_FIELD_NUMBER: _ClassVar[int]
    SESSION_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    RULEBOOK_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    INDEX_AGE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    PRIOR_CLOSE_FIELD_NUMBER: _ClassVar[int]
    LEVELS_SOURCE_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    HALT_FIELD_NUMBER: _ClassVar[int]
    HELD_FIELD_NUMBER: _ClassVar[int]
    PAUSED_MEMBERS_FIELD_NUMBER: _ClassVar[int]
    ELIGIBLE_AT_FIELD_NUMBER: _ClassVar[int]
    NEXT_SESSION_FIELD_NUMBER: _ClassVar[int]
    LEVELS_WARNINGS_FIELD_NUMBER: _ClassVar[int]
    HALTS_WITHOUT_CAUSE_FIELD_NUMBER: _ClassVar[int]
    DISPUTES_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    trading_date: str
    session: _types_pb2.Session
    status: _types_pb2.Status
    rulebook: str
    index: IndexNow
    index_age_seconds: int
    prior_close: str
    levels_source: _types_pb2.LevelsSource
    levels: _containers.RepeatedCompositeFieldContainer[LevelNow]
    halt: _types_pb2.Halt
    held: _containers.RepeatedCompositeFieldContainer[HeldValue]
    paused_members: Members
    eligible_at: _timestamp_pb2.Timestamp
    next_session: NextSession
    levels_warnings: _containers.RepeatedCompositeFieldContainer[LevelsWarning]
    halts_without_cause: _containers.RepeatedScalarFieldContainer[int]
    disputes: _containers.RepeatedCompositeFieldContainer[Dispute]
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., trading_date: _Optional[str] = ..., session: _Optional[_Union[_types_pb2.Session, str]] = ..., status: _Optional[_Union[_types_pb2.Status, str]] = ..., rulebook: _Optional[str] = ..., index: _Optional[_Union[IndexNow, _Mapping]] = ..., index_age_seconds: _Optional[int] = ..., prior_close: _Optional[str] = ..., levels_source: _Optional[_Union[_types_pb2.LevelsSource, str]] = ..., levels: _Optional[_Iterable[_Union[LevelNow, _Mapping]]] = ..., halt: _Optional[_Union[_types_pb2.Halt, _Mapping]] = ..., held: _Optional[_Iterable[_Union[HeldValue, _Mapping]]] = ..., paused_members: _Optional[_Union[Members, _Mapping]] = ..., eligible_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., next_session: _Optional[_Union[NextSession, _Mapping]] = ..., levels_warnings: _Optional[_Iterable[_Union[LevelsWarning, _Mapping]]] = ..., halts_without_cause: _Optional[_Iterable[int]] = ..., disputes: _Optional[_Iterable[_Union[Dispute, _Mapping]]] = ...) -> None: ...

class Dispute(_message.Message):
    __slots__ = ("halt_id", "symbol", "source")
    HALT_ID_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    halt_id: int
    symbol: str
    source: str
    def __init__(self, halt_id: _Optional[int] = ..., symbol: _Optional[str] = ..., source: _Optional[str] = ...) -> None: ...

class LevelsWarning(_message.Message):
    __slots__ = ("warning", "date")
    WARNING_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    warning: str
    date: str
    def __init__(self, warning: _Optional[str] = ..., date: _Optional[str] = ...) -> None: ...

class NextSession(_message.Message):
    __slots__ = ("session", "starts_at")
    SESSION_FIELD_NUMBER: _ClassVar[int]
    STARTS_AT_FIELD_NUMBER: _ClassVar[int]
    session: _types_pb2.Session
    starts_at: _timestamp_pb2.Timestamp
    def __init__(self, session: _Optional[_Union[_types_pb2.Session, str]] = ..., starts_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class IndexNow(_message.Message):
    __slots__ = ("value", "at", "source", "change_percent")
    VALUE_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    CHANGE_PERCENT_FIELD_NUMBER: _ClassVar[int]
    value: str
    at: _timestamp_pb2.Timestamp
    source: str
    change_percent: str
    def __init__(self, value: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., source: _Optional[str] = ..., change_percent: _Optional[str] = ...) -> None: ...

class LevelNow(_message.Message):
    __slots__ = ("level", "value", "distance", "state", "cut_off_at")
    LEVEL_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    CUT_OFF_AT_FIELD_NUMBER: _ClassVar[int]
    level: int
    value: str
    distance: str
    state: LevelState
    cut_off_at: _timestamp_pb2.Timestamp
    def __init__(self, level: _Optional[int] = ..., value: _Optional[str] = ..., distance: _Optional[str] = ..., state: _Optional[_Union[LevelState, str]] = ..., cut_off_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class HeldValue(_message.Message):
    __slots__ = ("index", "cause")
    INDEX_FIELD_NUMBER: _ClassVar[int]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    index: _types_pb2.IndexValue
    cause: str
    def __init__(self, index: _Optional[_Union[_types_pb2.IndexValue, _Mapping]] = ..., cause: _Optional[str] = ...) -> None: ...

class GetEligibilityRequest(_message.Message):
    __slots__ = ("symbol", "at", "min_sequence", "side", "price", "bid", "ask", "venue", "type", "displayed_above_bid", "view")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    MIN_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    SIDE_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    BID_FIELD_NUMBER: _ClassVar[int]
    ASK_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    DISPLAYED_ABOVE_BID_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    at: _timestamp_pb2.Timestamp
    min_sequence: int
    side: str
    price: str
    bid: str
    ask: str
    venue: str
    type: str
    displayed_above_bid: bool
    view: str
    def __init__(self, symbol: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., min_sequence: _Optional[int] = ..., side: _Optional[str] = ..., price: _Optional[str] = ..., bid: _Optional[str] = ..., ask: _Optional[str] = ..., venue: _Optional[str] = ..., type: _Optional[str] = ..., displayed_above_bid: bool = ..., view: _Optional[str] = ...) -> None: ...

class GetEligibilityResponse(_message.Message):
    __slots__ = ("context", "eligibility", "order")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    ELIGIBILITY_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    eligibility: Eligibility
    order: OrderCheck
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., eligibility: _Optional[_Union[Eligibility, _Mapping]] = ..., order: _Optional[_Union[OrderCheck, _Mapping]] = ...) -> None: ...

class ListEligibilityRequest(_message.Message):
    __slots__ = ("symbols", "at", "min_sequence", "venue", "orders", "view")
    SYMBOLS_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    MIN_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    symbols: _containers.RepeatedScalarFieldContainer[str]
    at: _timestamp_pb2.Timestamp
    min_sequence: int
    venue: str
    orders: _containers.RepeatedCompositeFieldContainer[Order]
    view: str
    def __init__(self, symbols: _Optional[_Iterable[str]] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., min_sequence: _Optional[int] = ..., venue: _Optional[str] = ..., orders: _Optional[_Iterable[_Union[Order, _Mapping]]] = ..., view: _Optional[str] = ...) -> None: ...

class Order(_message.Message):
    __slots__ = ("symbol", "side", "price", "bid", "ask", "type", "displayed_above_bid")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    SIDE_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    BID_FIELD_NUMBER: _ClassVar[int]
    ASK_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    DISPLAYED_ABOVE_BID_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    side: str
    price: str
    bid: str
    ask: str
    type: str
    displayed_above_bid: bool
    def __init__(self, symbol: _Optional[str] = ..., side: _Optional[str] = ..., price: _Optional[str] = ..., bid: _Optional[str] = ..., ask: _Optional[str] = ..., type: _Optional[str] = ..., displayed_above_bid: bool = ...) -> None: ...

class ListEligibilityResponse(_message.Message):
    __slots__ = ("context", "results")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    results: _containers.RepeatedCompositeFieldContainer[Eligibility]
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., results: _Optional[_Iterable[_Union[Eligibility, _Mapping]]] = ...) -> None: ...

class Eligibility(_message.Message):
    __slots__ = ("symbol", "may_trade", "status", "blocks", "eligible_at", "basis", "error", "short_sale_restricted", "bands", "no_bands", "advised_pause", "short_sale_unknown", "bands_awaited_until", "order", "pauses_at", "unchecked", "order_limits", "reopening")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    MAY_TRADE_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    ELIGIBLE_AT_FIELD_NUMBER: _ClassVar[int]
    BASIS_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    SHORT_SALE_RESTRICTED_FIELD_NUMBER: _ClassVar[int]
    BANDS_FIELD_NUMBER: _ClassVar[int]
    NO_BANDS_FIELD_NUMBER: _ClassVar[int]
    ADVISED_PAUSE_FIELD_NUMBER: _ClassVar[int]
    SHORT_SALE_UNKNOWN_FIELD_NUMBER: _ClassVar[int]
    BANDS_AWAITED_UNTIL_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    PAUSES_AT_FIELD_NUMBER: _ClassVar[int]
    UNCHECKED_FIELD_NUMBER: _ClassVar[int]
    ORDER_LIMITS_FIELD_NUMBER: _ClassVar[int]
    REOPENING_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    may_trade: bool
    status: _types_pb2.Status
    blocks: _containers.RepeatedCompositeFieldContainer[Block]
    eligible_at: _timestamp_pb2.Timestamp
    basis: Basis
    error: _types_pb2.Error
    short_sale_restricted: bool
    bands: _types_pb2.Bands
    no_bands: str
    advised_pause: _types_pb2.Trigger
    short_sale_unknown: str
    bands_awaited_until: _timestamp_pb2.Timestamp
    order: OrderCheck
    pauses_at: _timestamp_pb2.Timestamp
    unchecked: _containers.RepeatedScalarFieldContainer[str]
    order_limits: OrderLimits
    reopening: _types_pb2.Reopening
    def __init__(self, symbol: _Optional[str] = ..., may_trade: bool = ..., status: _Optional[_Union[_types_pb2.Status, str]] = ..., blocks: _Optional[_Iterable[_Union[Block, _Mapping]]] = ..., eligible_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., basis: _Optional[_Union[Basis, str]] = ..., error: _Optional[_Union[_types_pb2.Error, _Mapping]] = ..., short_sale_restricted: bool = ..., bands: _Optional[_Union[_types_pb2.Bands, _Mapping]] = ..., no_bands: _Optional[str] = ..., advised_pause: _Optional[_Union[_types_pb2.Trigger, _Mapping]] = ..., short_sale_unknown: _Optional[str] = ..., bands_awaited_until: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., order: _Optional[_Union[OrderCheck, _Mapping]] = ..., pauses_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., unchecked: _Optional[_Iterable[str]] = ..., order_limits: _Optional[_Union[OrderLimits, _Mapping]] = ..., reopening: _Optional[_Union[_types_pb2.Reopening, _Mapping]] = ...) -> None: ...

class OrderLimits(_message.Message):
    __slots__ = ("blocked_by", "bands", "short_sale_rule", "unchecked", "unchecked_sell_short", "market_order_cautions")
    class PriceBands(_message.Message):
        __slots__ = ("rule", "lower", "upper")
        RULE_FIELD_NUMBER: _ClassVar[int]
        LOWER_FIELD_NUMBER: _ClassVar[int]
        UPPER_FIELD_NUMBER: _ClassVar[int]
        rule: str
        lower: str
        upper: str
        def __init__(self, rule: _Optional[str] = ..., lower: _Optional[str] = ..., upper: _Optional[str] = ...) -> None: ...
    BLOCKED_BY_FIELD_NUMBER: _ClassVar[int]
    BANDS_FIELD_NUMBER: _ClassVar[int]
    SHORT_SALE_RULE_FIELD_NUMBER: _ClassVar[int]
    UNCHECKED_FIELD_NUMBER: _ClassVar[int]
    UNCHECKED_SELL_SHORT_FIELD_NUMBER: _ClassVar[int]
    MARKET_ORDER_CAUTIONS_FIELD_NUMBER: _ClassVar[int]
    blocked_by: str
    bands: OrderLimits.PriceBands
    short_sale_rule: str
    unchecked: _containers.RepeatedScalarFieldContainer[str]
    unchecked_sell_short: _containers.RepeatedScalarFieldContainer[str]
    market_order_cautions: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, blocked_by: _Optional[str] = ..., bands: _Optional[_Union[OrderLimits.PriceBands, _Mapping]] = ..., short_sale_rule: _Optional[str] = ..., unchecked: _Optional[_Iterable[str]] = ..., unchecked_sell_short: _Optional[_Iterable[str]] = ..., market_order_cautions: _Optional[_Iterable[str]] = ...) -> None: ...

class Block(_message.Message):
    __slots__ = ("reason", "rule", "status", "since", "until", "halt_id", "topic", "sources")
    REASON_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    SINCE_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    HALT_ID_FIELD_NUMBER: _ClassVar[int]
    TOPIC_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    reason: str
    rule: str
    status: _types_pb2.Status
    since: _timestamp_pb2.Timestamp
    until: _timestamp_pb2.Timestamp
    halt_id: int
    topic: str
    sources: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, reason: _Optional[str] = ..., rule: _Optional[str] = ..., status: _Optional[_Union[_types_pb2.Status, str]] = ..., since: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., until: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., halt_id: _Optional[int] = ..., topic: _Optional[str] = ..., sources: _Optional[_Iterable[str]] = ...) -> None: ...

class GetHaltRequest(_message.Message):
    __slots__ = ("id",)
    ID_FIELD_NUMBER: _ClassVar[int]
    id: int
    def __init__(self, id: _Optional[int] = ...) -> None: ...

class GetHaltResponse(_message.Message):
    __slots__ = ("context", "halt")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    HALT_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    halt: _types_pb2.Halt
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., halt: _Optional[_Union[_types_pb2.Halt, _Mapping]] = ...) -> None: ...

class ListHaltsRequest(_message.Message):
    __slots__ = ("to", "symbol", "reason", "active", "limit", "cursor", "at", "scope", "order", "count", "view")
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    ACTIVE_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    SCOPE_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    to: str
    symbol: str
    reason: str
    active: bool
    limit: int
    cursor: str
    at: _timestamp_pb2.Timestamp
    scope: str
    order: str
    count: bool
    view: str
    def __init__(self, to: _Optional[str] = ..., symbol: _Optional[str] = ..., reason: _Optional[str] = ..., active: bool = ..., limit: _Optional[int] = ..., cursor: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., scope: _Optional[str] = ..., order: _Optional[str] = ..., count: bool = ..., view: _Optional[str] = ..., **kwargs) -> None: ...

class ListHaltsResponse(_message.Message):
    __slots__ = ("context", "halts", "next_cursor", "total")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    HALTS_FIELD_NUMBER: _ClassVar[int]
    NEXT_CURSOR_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    halts: _containers.RepeatedCompositeFieldContainer[_types_pb2.Halt]
    next_cursor: str
    total: int
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., halts: _Optional[_Iterable[_Union[_types_pb2.Halt, _Mapping]]] = ..., next_cursor: _Optional[str] = ..., total: _Optional[int] = ...) -> None: ...

class GetLevelsRequest(_message.Message):
    __slots__ = ("date", "revisions", "at", "view")
    DATE_FIELD_NUMBER: _ClassVar[int]
    REVISIONS_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    date: str
    revisions: bool
    at: _timestamp_pb2.Timestamp
    view: str
    def __init__(self, date: _Optional[str] = ..., revisions: bool = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., view: _Optional[str] = ...) -> None: ...

class GetLevelsResponse(_message.Message):
    __slots__ = ("context", "levels", "revisions")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    REVISIONS_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    levels: _types_pb2.Levels
    revisions: _containers.RepeatedCompositeFieldContainer[_types_pb2.Levels]
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., levels: _Optional[_Union[_types_pb2.Levels, _Mapping]] = ..., revisions: _Optional[_Iterable[_Union[_types_pb2.Levels, _Mapping]]] = ...) -> None: ...

class ListLevelsRequest(_message.Message):
    __slots__ = ("to",)
    FROM_FIELD_NUMBER: _ClassVar[int]
    TO_FIELD_NUMBER: _ClassVar[int]
    to: str
    def __init__(self, to: _Optional[str] = ..., **kwargs) -> None: ...

class ListLevelsResponse(_message.Message):
    __slots__ = ("context", "levels", "next_from")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    NEXT_FROM_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    levels: _containers.RepeatedCompositeFieldContainer[_types_pb2.Levels]
    next_from: str
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., levels: _Optional[_Iterable[_Union[_types_pb2.Levels, _Mapping]]] = ..., next_from: _Optional[str] = ...) -> None: ...

class ListIndexValuesRequest(_message.Message):
    __slots__ = ("date", "points", "cursor")
    DATE_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    date: str
    points: int
    cursor: str
    def __init__(self, date: _Optional[str] = ..., points: _Optional[int] = ..., cursor: _Optional[str] = ...) -> None: ...

class ListIndexValuesResponse(_message.Message):
    __slots__ = ("context", "date", "values", "next_cursor", "voided")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    NEXT_CURSOR_FIELD_NUMBER: _ClassVar[int]
    VOIDED_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    date: str
    values: _containers.RepeatedCompositeFieldContainer[_types_pb2.IndexValue]
    next_cursor: str
    voided: _containers.RepeatedCompositeFieldContainer[_types_pb2.IndexValue]
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., date: _Optional[str] = ..., values: _Optional[_Iterable[_Union[_types_pb2.IndexValue, _Mapping]]] = ..., next_cursor: _Optional[str] = ..., voided: _Optional[_Iterable[_Union[_types_pb2.IndexValue, _Mapping]]] = ...) -> None: ...

class GetCalendarDayRequest(_message.Message):
    __slots__ = ("date",)
    DATE_FIELD_NUMBER: _ClassVar[int]
    date: str
    def __init__(self, date: _Optional[str] = ...) -> None: ...

class GetCalendarDayResponse(_message.Message):
    __slots__ = ("context", "day")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    DAY_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    day: _types_pb2.CalendarDay
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., day: _Optional[_Union[_types_pb2.CalendarDay, _Mapping]] = ...) -> None: ...

class GetDrillRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GetReadinessRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Readiness(_message.Message):
    __slots__ = ("context", "ready", "date", "checks")
    class Check(_message.Message):
        __slots__ = ("name", "ok", "detail", "fix", "caveat")
        NAME_FIELD_NUMBER: _ClassVar[int]
        OK_FIELD_NUMBER: _ClassVar[int]
        DETAIL_FIELD_NUMBER: _ClassVar[int]
        FIX_FIELD_NUMBER: _ClassVar[int]
        CAVEAT_FIELD_NUMBER: _ClassVar[int]
        name: str
        ok: bool
        detail: str
        fix: str
        caveat: bool
        def __init__(self, name: _Optional[str] = ..., ok: bool = ..., detail: _Optional[str] = ..., fix: _Optional[str] = ..., caveat: bool = ...) -> None: ...
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    READY_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    CHECKS_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    ready: bool
    date: str
    checks: _containers.RepeatedCompositeFieldContainer[Readiness.Check]
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., ready: bool = ..., date: _Optional[str] = ..., checks: _Optional[_Iterable[_Union[Readiness.Check, _Mapping]]] = ...) -> None: ...

class GetReportRequest(_message.Message):
    __slots__ = ("date", "format")
    DATE_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    date: str
    format: str
    def __init__(self, date: _Optional[str] = ..., format: _Optional[str] = ...) -> None: ...

class Report(_message.Message):
    __slots__ = ("media_type", "text")
    MEDIA_TYPE_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    media_type: str
    text: str
    def __init__(self, media_type: _Optional[str] = ..., text: _Optional[str] = ...) -> None: ...

class ListConnectionsRequest(_message.Message):
    __slots__ = ("date", "key", "at", "limit", "cursor")
    DATE_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    date: str
    key: str
    at: _timestamp_pb2.Timestamp
    limit: int
    cursor: str
    def __init__(self, date: _Optional[str] = ..., key: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., limit: _Optional[int] = ..., cursor: _Optional[str] = ...) -> None: ...

class ListConnectionsResponse(_message.Message):
    __slots__ = ("context", "date", "connections", "next_cursor")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    CONNECTIONS_FIELD_NUMBER: _ClassVar[int]
    NEXT_CURSOR_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    date: str
    connections: _containers.RepeatedCompositeFieldContainer[ConnectionSpan]
    next_cursor: str
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., date: _Optional[str] = ..., connections: _Optional[_Iterable[_Union[ConnectionSpan, _Mapping]]] = ..., next_cursor: _Optional[str] = ...) -> None: ...

class ConnectionSpan(_message.Message):
    __slots__ = ("key", "channel", "client", "via", "connected_at", "state", "until", "open", "count")
    KEY_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    CLIENT_FIELD_NUMBER: _ClassVar[int]
    VIA_FIELD_NUMBER: _ClassVar[int]
    CONNECTED_AT_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    FROM_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    OPEN_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    key: str
    channel: str
    client: str
    via: str
    connected_at: _timestamp_pb2.Timestamp
    state: str
    until: _timestamp_pb2.Timestamp
    open: bool
    count: int
    def __init__(self, key: _Optional[str] = ..., channel: _Optional[str] = ..., client: _Optional[str] = ..., via: _Optional[str] = ..., connected_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., state: _Optional[str] = ..., until: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., open: bool = ..., count: _Optional[int] = ..., **kwargs) -> None: ...

class GetKeyRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Key(_message.Message):
    __slots__ = ("name", "role")
    NAME_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    name: str
    role: str
    def __init__(self, name: _Optional[str] = ..., role: _Optional[str] = ...) -> None: ...

class GetCoverageRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Coverage(_message.Message):
    __slots__ = ("context", "enforcement", "topics", "problems")
    class Topic(_message.Message):
        __slots__ = ("topic", "listings", "symbols", "required", "covered", "by", "detail")
        TOPIC_FIELD_NUMBER: _ClassVar[int]
        LISTINGS_FIELD_NUMBER: _ClassVar[int]
        SYMBOLS_FIELD_NUMBER: _ClassVar[int]
        REQUIRED_FIELD_NUMBER: _ClassVar[int]
        COVERED_FIELD_NUMBER: _ClassVar[int]
        BY_FIELD_NUMBER: _ClassVar[int]
        DETAIL_FIELD_NUMBER: _ClassVar[int]
        topic: str
        listings: str
        symbols: _containers.RepeatedScalarFieldContainer[str]
        required: bool
        covered: bool
        by: _containers.RepeatedScalarFieldContainer[str]
        detail: str
        def __init__(self, topic: _Optional[str] = ..., listings: _Optional[str] = ..., symbols: _Optional[_Iterable[str]] = ..., required: bool = ..., covered: bool = ..., by: _Optional[_Iterable[str]] = ..., detail: _Optional[str] = ...) -> None: ...
    class Problem(_message.Message):
        __slots__ = ("source", "stops_trading", "message", "remedy", "warnings")
        SOURCE_FIELD_NUMBER: _ClassVar[int]
        STOPS_TRADING_FIELD_NUMBER: _ClassVar[int]
        MESSAGE_FIELD_NUMBER: _ClassVar[int]
        REMEDY_FIELD_NUMBER: _ClassVar[int]
        WARNINGS_FIELD_NUMBER: _ClassVar[int]
        source: str
        stops_trading: bool
        message: str
        remedy: str
        warnings: _containers.RepeatedScalarFieldContainer[str]
        def __init__(self, source: _Optional[str] = ..., stops_trading: bool = ..., message: _Optional[str] = ..., remedy: _Optional[str] = ..., warnings: _Optional[_Iterable[str]] = ...) -> None: ...
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    ENFORCEMENT_FIELD_NUMBER: _ClassVar[int]
    TOPICS_FIELD_NUMBER: _ClassVar[int]
    PROBLEMS_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    enforcement: str
    topics: _containers.RepeatedCompositeFieldContainer[Coverage.Topic]
    problems: _containers.RepeatedCompositeFieldContainer[Coverage.Problem]
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., enforcement: _Optional[str] = ..., topics: _Optional[_Iterable[_Union[Coverage.Topic, _Mapping]]] = ..., problems: _Optional[_Iterable[_Union[Coverage.Problem, _Mapping]]] = ...) -> None: ...

class ListSourcesRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListSourcesResponse(_message.Message):
    __slots__ = ("context", "sources")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    sources: _containers.RepeatedCompositeFieldContainer[SourceHealth]
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., sources: _Optional[_Iterable[_Union[SourceHealth, _Mapping]]] = ...) -> None: ...

class SourceHealth(_message.Message):
    __slots__ = ("name", "kind", "state", "last_heard_at", "messages", "gaps", "skipped", "detail")
    NAME_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    LAST_HEARD_AT_FIELD_NUMBER: _ClassVar[int]
    MESSAGES_FIELD_NUMBER: _ClassVar[int]
    GAPS_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    name: str
    kind: str
    state: str
    last_heard_at: _timestamp_pb2.Timestamp
    messages: int
    gaps: int
    skipped: int
    detail: str
    def __init__(self, name: _Optional[str] = ..., kind: _Optional[str] = ..., state: _Optional[str] = ..., last_heard_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., messages: _Optional[int] = ..., gaps: _Optional[int] = ..., skipped: _Optional[int] = ..., detail: _Optional[str] = ...) -> None: ...

class Members(_message.Message):
    __slots__ = ("count", "weight")
    COUNT_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    count: int
    weight: str
    def __init__(self, count: _Optional[int] = ..., weight: _Optional[str] = ...) -> None: ...

class OrderCheck(_message.Message):
    __slots__ = ("may_execute", "rule", "detail", "limited_to", "unchecked", "cautions")
    MAY_EXECUTE_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    LIMITED_TO_FIELD_NUMBER: _ClassVar[int]
    UNCHECKED_FIELD_NUMBER: _ClassVar[int]
    CAUTIONS_FIELD_NUMBER: _ClassVar[int]
    may_execute: bool
    rule: str
    detail: str
    limited_to: str
    unchecked: _containers.RepeatedScalarFieldContainer[str]
    cautions: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, may_execute: bool = ..., rule: _Optional[str] = ..., detail: _Optional[str] = ..., limited_to: _Optional[str] = ..., unchecked: _Optional[_Iterable[str]] = ..., cautions: _Optional[_Iterable[str]] = ...) -> None: ...

class GetSecurityRequest(_message.Message):
    __slots__ = ("symbol", "at", "view")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    at: _timestamp_pb2.Timestamp
    view: str
    def __init__(self, symbol: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., view: _Optional[str] = ...) -> None: ...

class GetSecurityResponse(_message.Message):
    __slots__ = ("context", "security")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    SECURITY_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    security: _types_pb2.Security
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., security: _Optional[_Union[_types_pb2.Security, _Mapping]] = ...) -> None: ...

class ListSecuritiesRequest(_message.Message):
    __slots__ = ("status", "limit", "cursor", "at", "view")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    status: _types_pb2.Status
    limit: int
    cursor: str
    at: _timestamp_pb2.Timestamp
    view: str
    def __init__(self, status: _Optional[_Union[_types_pb2.Status, str]] = ..., limit: _Optional[int] = ..., cursor: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., view: _Optional[str] = ...) -> None: ...

class ListSecuritiesResponse(_message.Message):
    __slots__ = ("context", "securities", "total", "next_cursor")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    SECURITIES_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    NEXT_CURSOR_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    securities: _containers.RepeatedCompositeFieldContainer[_types_pb2.Security]
    total: int
    next_cursor: str
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., securities: _Optional[_Iterable[_Union[_types_pb2.Security, _Mapping]]] = ..., total: _Optional[int] = ..., next_cursor: _Optional[str] = ...) -> None: ...

class GetBandsRequest(_message.Message):
    __slots__ = ("symbol", "at", "view")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    at: _timestamp_pb2.Timestamp
    view: str
    def __init__(self, symbol: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., view: _Optional[str] = ...) -> None: ...

class ListAuctionsRequest(_message.Message):
    __slots__ = ("limit", "at", "view")
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    limit: int
    at: _timestamp_pb2.Timestamp
    view: str
    def __init__(self, limit: _Optional[int] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., view: _Optional[str] = ...) -> None: ...

class ListAuctionsResponse(_message.Message):
    __slots__ = ("context", "securities", "total", "market_wide")
    class MarketReopening(_message.Message):
        __slots__ = ("halt_id", "reopened", "securities")
        HALT_ID_FIELD_NUMBER: _ClassVar[int]
        REOPENED_FIELD_NUMBER: _ClassVar[int]
        SECURITIES_FIELD_NUMBER: _ClassVar[int]
        halt_id: int
        reopened: int
        securities: int
        def __init__(self, halt_id: _Optional[int] = ..., reopened: _Optional[int] = ..., securities: _Optional[int] = ...) -> None: ...
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    SECURITIES_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    MARKET_WIDE_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    securities: _containers.RepeatedCompositeFieldContainer[Eligibility]
    total: int
    market_wide: ListAuctionsResponse.MarketReopening
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., securities: _Optional[_Iterable[_Union[Eligibility, _Mapping]]] = ..., total: _Optional[int] = ..., market_wide: _Optional[_Union[ListAuctionsResponse.MarketReopening, _Mapping]] = ...) -> None: ...

class GetQuoteObligationRequest(_message.Message):
    __slots__ = ("symbol", "bid", "ask", "last_sale", "my_bid", "my_offer", "at", "view")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    BID_FIELD_NUMBER: _ClassVar[int]
    ASK_FIELD_NUMBER: _ClassVar[int]
    LAST_SALE_FIELD_NUMBER: _ClassVar[int]
    MY_BID_FIELD_NUMBER: _ClassVar[int]
    MY_OFFER_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    bid: str
    ask: str
    last_sale: str
    my_bid: str
    my_offer: str
    at: _timestamp_pb2.Timestamp
    view: str
    def __init__(self, symbol: _Optional[str] = ..., bid: _Optional[str] = ..., ask: _Optional[str] = ..., last_sale: _Optional[str] = ..., my_bid: _Optional[str] = ..., my_offer: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., view: _Optional[str] = ...) -> None: ...

class GetQuoteObligationResponse(_message.Message):
    __slots__ = ("context", "in_force", "designated_percent", "defined_limit_percent", "entry", "resting", "compliant", "auto_quote")
    class TwoSided(_message.Message):
        __slots__ = ("bid", "offer")
        BID_FIELD_NUMBER: _ClassVar[int]
        OFFER_FIELD_NUMBER: _ClassVar[int]
        bid: str
        offer: str
        def __init__(self, bid: _Optional[str] = ..., offer: _Optional[str] = ...) -> None: ...
    class AutoQuote(_message.Message):
        __slots__ = ("designated_percent", "defined_limit_percent", "bid", "offer", "reprice")
        DESIGNATED_PERCENT_FIELD_NUMBER: _ClassVar[int]
        DEFINED_LIMIT_PERCENT_FIELD_NUMBER: _ClassVar[int]
        BID_FIELD_NUMBER: _ClassVar[int]
        OFFER_FIELD_NUMBER: _ClassVar[int]
        REPRICE_FIELD_NUMBER: _ClassVar[int]
        designated_percent: str
        defined_limit_percent: str
        bid: str
        offer: str
        reprice: bool
        def __init__(self, designated_percent: _Optional[str] = ..., defined_limit_percent: _Optional[str] = ..., bid: _Optional[str] = ..., offer: _Optional[str] = ..., reprice: bool = ...) -> None: ...
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    IN_FORCE_FIELD_NUMBER: _ClassVar[int]
    DESIGNATED_PERCENT_FIELD_NUMBER: _ClassVar[int]
    DEFINED_LIMIT_PERCENT_FIELD_NUMBER: _ClassVar[int]
    ENTRY_FIELD_NUMBER: _ClassVar[int]
    RESTING_FIELD_NUMBER: _ClassVar[int]
    COMPLIANT_FIELD_NUMBER: _ClassVar[int]
    AUTO_QUOTE_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    in_force: bool
    designated_percent: str
    defined_limit_percent: str
    entry: GetQuoteObligationResponse.TwoSided
    resting: GetQuoteObligationResponse.TwoSided
    compliant: bool
    auto_quote: GetQuoteObligationResponse.AutoQuote
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., in_force: bool = ..., designated_percent: _Optional[str] = ..., defined_limit_percent: _Optional[str] = ..., entry: _Optional[_Union[GetQuoteObligationResponse.TwoSided, _Mapping]] = ..., resting: _Optional[_Union[GetQuoteObligationResponse.TwoSided, _Mapping]] = ..., compliant: bool = ..., auto_quote: _Optional[_Union[GetQuoteObligationResponse.AutoQuote, _Mapping]] = ...) -> None: ...

class WatchRequest(_message.Message):
    __slots__ = ("after", "symbols", "topics", "journal", "replica", "heard_at", "replica_revision")
    AFTER_FIELD_NUMBER: _ClassVar[int]
    SYMBOLS_FIELD_NUMBER: _ClassVar[int]
    TOPICS_FIELD_NUMBER: _ClassVar[int]
    JOURNAL_FIELD_NUMBER: _ClassVar[int]
    REPLICA_FIELD_NUMBER: _ClassVar[int]
    HEARD_AT_FIELD_NUMBER: _ClassVar[int]
    REPLICA_REVISION_FIELD_NUMBER: _ClassVar[int]
    after: int
    symbols: _containers.RepeatedScalarFieldContainer[str]
    topics: _containers.RepeatedScalarFieldContainer[str]
    journal: str
    replica: bool
    heard_at: _timestamp_pb2.Timestamp
    replica_revision: int
    def __init__(self, after: _Optional[int] = ..., symbols: _Optional[_Iterable[str]] = ..., topics: _Optional[_Iterable[str]] = ..., journal: _Optional[str] = ..., replica: bool = ..., heard_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., replica_revision: _Optional[int] = ...) -> None: ...

class WatchResponse(_message.Message):
    __slots__ = ("snapshot", "event", "heartbeat", "passed_over", "replica_part")
    SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    EVENT_FIELD_NUMBER: _ClassVar[int]
    HEARTBEAT_FIELD_NUMBER: _ClassVar[int]
    PASSED_OVER_FIELD_NUMBER: _ClassVar[int]
    REPLICA_PART_FIELD_NUMBER: _ClassVar[int]
    snapshot: Snapshot
    event: Event
    heartbeat: _types_pb2.Context
    passed_over: PassedOver
    replica_part: bytes
    def __init__(self, snapshot: _Optional[_Union[Snapshot, _Mapping]] = ..., event: _Optional[_Union[Event, _Mapping]] = ..., heartbeat: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., passed_over: _Optional[_Union[PassedOver, _Mapping]] = ..., replica_part: _Optional[bytes] = ...) -> None: ...

class PassedOver(_message.Message):
    __slots__ = ("sequence", "recorded_at")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    RECORDED_AT_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    recorded_at: _timestamp_pb2.Timestamp
    def __init__(self, sequence: _Optional[int] = ..., recorded_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Snapshot(_message.Message):
    __slots__ = ("journal", "market", "halts")
    JOURNAL_FIELD_NUMBER: _ClassVar[int]
    MARKET_FIELD_NUMBER: _ClassVar[int]
    HALTS_FIELD_NUMBER: _ClassVar[int]
    journal: str
    market: GetMarketResponse
    halts: _containers.RepeatedCompositeFieldContainer[_types_pb2.Halt]
    def __init__(self, journal: _Optional[str] = ..., market: _Optional[_Union[GetMarketResponse, _Mapping]] = ..., halts: _Optional[_Iterable[_Union[_types_pb2.Halt, _Mapping]]] = ...) -> None: ...

class Event(_message.Message):
    __slots__ = ("sequence", "kind", "topic", "symbol", "at", "recorded_at", "data", "halt", "levels", "index", "bands", "level", "warning", "more")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    TOPIC_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    RECORDED_AT_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    HALT_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    BANDS_FIELD_NUMBER: _ClassVar[int]
    LEVEL_FIELD_NUMBER: _ClassVar[int]
    WARNING_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    kind: str
    topic: str
    symbol: str
    at: _timestamp_pb2.Timestamp
    recorded_at: _timestamp_pb2.Timestamp
    data: str
    halt: _types_pb2.Halt
    levels: _types_pb2.Levels
    index: _types_pb2.IndexValue
    bands: _types_pb2.Bands
    level: int
    warning: str
    more: bool
    def __init__(self, sequence: _Optional[int] = ..., kind: _Optional[str] = ..., topic: _Optional[str] = ..., symbol: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., recorded_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., data: _Optional[str] = ..., halt: _Optional[_Union[_types_pb2.Halt, _Mapping]] = ..., levels: _Optional[_Union[_types_pb2.Levels, _Mapping]] = ..., index: _Optional[_Union[_types_pb2.IndexValue, _Mapping]] = ..., bands: _Optional[_Union[_types_pb2.Bands, _Mapping]] = ..., level: _Optional[int] = ..., warning: _Optional[str] = ..., more: bool = ...) -> None: ...

class WatchStatusRequest(_message.Message):
    __slots__ = ("symbols", "batches")
    SYMBOLS_FIELD_NUMBER: _ClassVar[int]
    BATCHES_FIELD_NUMBER: _ClassVar[int]
    symbols: _containers.RepeatedScalarFieldContainer[str]
    batches: bool
    def __init__(self, symbols: _Optional[_Iterable[str]] = ..., batches: bool = ...) -> None: ...

class StatusUpdate(_message.Message):
    __slots__ = ("market", "security", "heartbeat", "batch")
    MARKET_FIELD_NUMBER: _ClassVar[int]
    SECURITY_FIELD_NUMBER: _ClassVar[int]
    HEARTBEAT_FIELD_NUMBER: _ClassVar[int]
    BATCH_FIELD_NUMBER: _ClassVar[int]
    market: MarketStatus
    security: SecurityStatus
    heartbeat: StatusHeartbeat
    batch: StatusBatch
    def __init__(self, market: _Optional[_Union[MarketStatus, _Mapping]] = ..., security: _Optional[_Union[SecurityStatus, _Mapping]] = ..., heartbeat: _Optional[_Union[StatusHeartbeat, _Mapping]] = ..., batch: _Optional[_Union[StatusBatch, _Mapping]] = ...) -> None: ...

class StatusBatch(_message.Message):
    __slots__ = ("updates",)
    UPDATES_FIELD_NUMBER: _ClassVar[int]
    updates: _containers.RepeatedCompositeFieldContainer[StatusUpdate]
    def __init__(self, updates: _Optional[_Iterable[_Union[StatusUpdate, _Mapping]]] = ...) -> None: ...

class VenueEligibility(_message.Message):
    __slots__ = ("venue", "eligibility")
    VENUE_FIELD_NUMBER: _ClassVar[int]
    ELIGIBILITY_FIELD_NUMBER: _ClassVar[int]
    venue: str
    eligibility: Eligibility
    def __init__(self, venue: _Optional[str] = ..., eligibility: _Optional[_Union[Eligibility, _Mapping]] = ...) -> None: ...

class MarketStatus(_message.Message):
    __slots__ = ("market", "stops_all", "other_symbols", "eligibility", "venues", "has_directory")
    MARKET_FIELD_NUMBER: _ClassVar[int]
    STOPS_ALL_FIELD_NUMBER: _ClassVar[int]
    OTHER_SYMBOLS_FIELD_NUMBER: _ClassVar[int]
    ELIGIBILITY_FIELD_NUMBER: _ClassVar[int]
    VENUES_FIELD_NUMBER: _ClassVar[int]
    HAS_DIRECTORY_FIELD_NUMBER: _ClassVar[int]
    market: GetMarketResponse
    stops_all: bool
    other_symbols: _types_pb2.Status
    eligibility: Eligibility
    venues: _containers.RepeatedCompositeFieldContainer[VenueEligibility]
    has_directory: bool
    def __init__(self, market: _Optional[_Union[GetMarketResponse, _Mapping]] = ..., stops_all: bool = ..., other_symbols: _Optional[_Union[_types_pb2.Status, str]] = ..., eligibility: _Optional[_Union[Eligibility, _Mapping]] = ..., venues: _Optional[_Iterable[_Union[VenueEligibility, _Mapping]]] = ..., has_directory: bool = ...) -> None: ...

class SecurityStatus(_message.Message):
    __slots__ = ("context", "asked", "eligibility", "venues", "listed_or_halted")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    ASKED_FIELD_NUMBER: _ClassVar[int]
    ELIGIBILITY_FIELD_NUMBER: _ClassVar[int]
    VENUES_FIELD_NUMBER: _ClassVar[int]
    LISTED_OR_HALTED_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    asked: str
    eligibility: Eligibility
    venues: _containers.RepeatedCompositeFieldContainer[VenueEligibility]
    listed_or_halted: bool
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., asked: _Optional[str] = ..., eligibility: _Optional[_Union[Eligibility, _Mapping]] = ..., venues: _Optional[_Iterable[_Union[VenueEligibility, _Mapping]]] = ..., listed_or_halted: bool = ...) -> None: ...

class StatusHeartbeat(_message.Message):
    __slots__ = ("context", "sent_at", "stands_for_ms")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    SENT_AT_FIELD_NUMBER: _ClassVar[int]
    STANDS_FOR_MS_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    sent_at: _timestamp_pb2.Timestamp
    stands_for_ms: int
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., sent_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., stands_for_ms: _Optional[int] = ...) -> None: ...

class VouchRequest(_message.Message):
    __slots__ = ("keys_tag",)
    KEYS_TAG_FIELD_NUMBER: _ClassVar[int]
    keys_tag: int
    def __init__(self, keys_tag: _Optional[int] = ...) -> None: ...

class VouchResponse(_message.Message):
    __slots__ = ("journal", "sequence", "stands_for_us", "now", "keys", "mode", "revision")
    class Keys(_message.Message):
        __slots__ = ("open", "holders")
        class Holder(_message.Message):
            __slots__ = ("hash", "name", "role", "has_rate")
            HASH_FIELD_NUMBER: _ClassVar[int]
            NAME_FIELD_NUMBER: _ClassVar[int]
            ROLE_FIELD_NUMBER: _ClassVar[int]
            HAS_RATE_FIELD_NUMBER: _ClassVar[int]
            hash: bytes
            name: str
            role: str
            has_rate: bool
            def __init__(self, hash: _Optional[bytes] = ..., name: _Optional[str] = ..., role: _Optional[str] = ..., has_rate: bool = ...) -> None: ...
        OPEN_FIELD_NUMBER: _ClassVar[int]
        HOLDERS_FIELD_NUMBER: _ClassVar[int]
        open: bool
        holders: _containers.RepeatedCompositeFieldContainer[VouchResponse.Keys.Holder]
        def __init__(self, open: bool = ..., holders: _Optional[_Iterable[_Union[VouchResponse.Keys.Holder, _Mapping]]] = ...) -> None: ...
    JOURNAL_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    STANDS_FOR_US_FIELD_NUMBER: _ClassVar[int]
    NOW_FIELD_NUMBER: _ClassVar[int]
    KEYS_FIELD_NUMBER: _ClassVar[int]
    MODE_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    journal: str
    sequence: int
    stands_for_us: int
    now: _timestamp_pb2.Timestamp
    keys: VouchResponse.Keys
    mode: _types_pb2.Mode
    revision: int
    def __init__(self, journal: _Optional[str] = ..., sequence: _Optional[int] = ..., stands_for_us: _Optional[int] = ..., now: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., keys: _Optional[_Union[VouchResponse.Keys, _Mapping]] = ..., mode: _Optional[_Union[_types_pb2.Mode, str]] = ..., revision: _Optional[int] = ...) -> None: ...

class PassOnRequest(_message.Message):
    __slots__ = ("target", "accept", "authorization", "journal")
    TARGET_FIELD_NUMBER: _ClassVar[int]
    ACCEPT_FIELD_NUMBER: _ClassVar[int]
    AUTHORIZATION_FIELD_NUMBER: _ClassVar[int]
    JOURNAL_FIELD_NUMBER: _ClassVar[int]
    target: str
    accept: str
    authorization: bytes
    journal: str
    def __init__(self, target: _Optional[str] = ..., accept: _Optional[str] = ..., authorization: _Optional[bytes] = ..., journal: _Optional[str] = ...) -> None: ...

class RecordConnectionsRequest(_message.Message):
    __slots__ = ("journal", "recorder", "records", "seen_at")
    class Record(_message.Message):
        __slots__ = ("id", "span")
        ID_FIELD_NUMBER: _ClassVar[int]
        SPAN_FIELD_NUMBER: _ClassVar[int]
        id: int
        span: ConnectionSpan
        def __init__(self, id: _Optional[int] = ..., span: _Optional[_Union[ConnectionSpan, _Mapping]] = ...) -> None: ...
    JOURNAL_FIELD_NUMBER: _ClassVar[int]
    RECORDER_FIELD_NUMBER: _ClassVar[int]
    RECORDS_FIELD_NUMBER: _ClassVar[int]
    SEEN_AT_FIELD_NUMBER: _ClassVar[int]
    journal: str
    recorder: int
    records: _containers.RepeatedCompositeFieldContainer[RecordConnectionsRequest.Record]
    seen_at: _timestamp_pb2.Timestamp
    def __init__(self, journal: _Optional[str] = ..., recorder: _Optional[int] = ..., records: _Optional[_Iterable[_Union[RecordConnectionsRequest.Record, _Mapping]]] = ..., seen_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class RecordConnectionsResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class PassOnResponse(_message.Message):
    __slots__ = ("status", "headers", "body")
    class HeadersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    STATUS_FIELD_NUMBER: _ClassVar[int]
    HEADERS_FIELD_NUMBER: _ClassVar[int]
    BODY_FIELD_NUMBER: _ClassVar[int]
    status: int
    headers: _containers.ScalarMap[str, str]
    body: bytes
    def __init__(self, status: _Optional[int] = ..., headers: _Optional[_Mapping[str, str]] = ..., body: _Optional[bytes] = ...) -> None: ...

class GetTimelineRequest(_message.Message):
    __slots__ = ("symbol", "date", "view", "venue")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    date: str
    view: str
    venue: str
    def __init__(self, symbol: _Optional[str] = ..., date: _Optional[str] = ..., view: _Optional[str] = ..., venue: _Optional[str] = ...) -> None: ...

class Timeline(_message.Message):
    __slots__ = ("context", "symbol", "date", "view", "spans", "unchecked")
    class Span(_message.Message):
        __slots__ = ("until", "status", "reason", "rule", "halt_id")
        FROM_FIELD_NUMBER: _ClassVar[int]
        UNTIL_FIELD_NUMBER: _ClassVar[int]
        STATUS_FIELD_NUMBER: _ClassVar[int]
        REASON_FIELD_NUMBER: _ClassVar[int]
        RULE_FIELD_NUMBER: _ClassVar[int]
        HALT_ID_FIELD_NUMBER: _ClassVar[int]
        until: _timestamp_pb2.Timestamp
        status: _types_pb2.Status
        reason: str
        rule: str
        halt_id: int
        def __init__(self, until: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., status: _Optional[_Union[_types_pb2.Status, str]] = ..., reason: _Optional[str] = ..., rule: _Optional[str] = ..., halt_id: _Optional[int] = ..., **kwargs) -> None: ...
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    DATE_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    SPANS_FIELD_NUMBER: _ClassVar[int]
    UNCHECKED_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    symbol: str
    date: str
    view: str
    spans: _containers.RepeatedCompositeFieldContainer[Timeline.Span]
    unchecked: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., symbol: _Optional[str] = ..., date: _Optional[str] = ..., view: _Optional[str] = ..., spans: _Optional[_Iterable[_Union[Timeline.Span, _Mapping]]] = ..., unchecked: _Optional[_Iterable[str]] = ...) -> None: ...

class LookbackRequest(_message.Message):
    __slots__ = ("executions", "tolerance")
    class Execution(_message.Message):
        __slots__ = ("time", "symbol", "id", "price", "side", "venue", "bid", "ask", "auction", "displayed_above_bid")
        TIME_FIELD_NUMBER: _ClassVar[int]
        SYMBOL_FIELD_NUMBER: _ClassVar[int]
        ID_FIELD_NUMBER: _ClassVar[int]
        PRICE_FIELD_NUMBER: _ClassVar[int]
        SIDE_FIELD_NUMBER: _ClassVar[int]
        VENUE_FIELD_NUMBER: _ClassVar[int]
        BID_FIELD_NUMBER: _ClassVar[int]
        ASK_FIELD_NUMBER: _ClassVar[int]
        AUCTION_FIELD_NUMBER: _ClassVar[int]
        DISPLAYED_ABOVE_BID_FIELD_NUMBER: _ClassVar[int]
        time: str
        symbol: str
        id: str
        price: str
        side: str
        venue: str
        bid: str
        ask: str
        auction: bool
        displayed_above_bid: bool
        def __init__(self, time: _Optional[str] = ..., symbol: _Optional[str] = ..., id: _Optional[str] = ..., price: _Optional[str] = ..., side: _Optional[str] = ..., venue: _Optional[str] = ..., bid: _Optional[str] = ..., ask: _Optional[str] = ..., auction: bool = ..., displayed_above_bid: bool = ...) -> None: ...
    EXECUTIONS_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    executions: _containers.RepeatedCompositeFieldContainer[LookbackRequest.Execution]
    tolerance: str
    def __init__(self, executions: _Optional[_Iterable[_Union[LookbackRequest.Execution, _Mapping]]] = ..., tolerance: _Optional[str] = ...) -> None: ...

class LookbackResponse(_message.Message):
    __slots__ = ("context", "journal", "executions")
    class Assessment(_message.Message):
        __slots__ = ("verdict", "finding", "rule", "known", "halt_id", "unchecked", "evidence")
        VERDICT_FIELD_NUMBER: _ClassVar[int]
        FINDING_FIELD_NUMBER: _ClassVar[int]
        RULE_FIELD_NUMBER: _ClassVar[int]
        KNOWN_FIELD_NUMBER: _ClassVar[int]
        HALT_ID_FIELD_NUMBER: _ClassVar[int]
        UNCHECKED_FIELD_NUMBER: _ClassVar[int]
        EVIDENCE_FIELD_NUMBER: _ClassVar[int]
        verdict: str
        finding: str
        rule: str
        known: _types_pb2.Status
        halt_id: int
        unchecked: _containers.RepeatedScalarFieldContainer[str]
        evidence: str
        def __init__(self, verdict: _Optional[str] = ..., finding: _Optional[str] = ..., rule: _Optional[str] = ..., known: _Optional[_Union[_types_pb2.Status, str]] = ..., halt_id: _Optional[int] = ..., unchecked: _Optional[_Iterable[str]] = ..., evidence: _Optional[str] = ...) -> None: ...
    class Execution(_message.Message):
        __slots__ = ("id", "time", "symbol", "price", "side", "venue", "bid", "assessment")
        ID_FIELD_NUMBER: _ClassVar[int]
        TIME_FIELD_NUMBER: _ClassVar[int]
        SYMBOL_FIELD_NUMBER: _ClassVar[int]
        PRICE_FIELD_NUMBER: _ClassVar[int]
        SIDE_FIELD_NUMBER: _ClassVar[int]
        VENUE_FIELD_NUMBER: _ClassVar[int]
        BID_FIELD_NUMBER: _ClassVar[int]
        ASSESSMENT_FIELD_NUMBER: _ClassVar[int]
        id: str
        time: _timestamp_pb2.Timestamp
        symbol: str
        price: str
        side: str
        venue: str
        bid: str
        assessment: LookbackResponse.Assessment
        def __init__(self, id: _Optional[str] = ..., time: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., symbol: _Optional[str] = ..., price: _Optional[str] = ..., side: _Optional[str] = ..., venue: _Optional[str] = ..., bid: _Optional[str] = ..., assessment: _Optional[_Union[LookbackResponse.Assessment, _Mapping]] = ...) -> None: ...
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    JOURNAL_FIELD_NUMBER: _ClassVar[int]
    EXECUTIONS_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    journal: str
    executions: _containers.RepeatedCompositeFieldContainer[LookbackResponse.Execution]
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., journal: _Optional[str] = ..., executions: _Optional[_Iterable[_Union[LookbackResponse.Execution, _Mapping]]] = ...) -> None: ...
