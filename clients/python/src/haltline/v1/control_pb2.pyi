from google.protobuf import timestamp_pb2 as _timestamp_pb2
from haltline.v1 import types_pb2 as _types_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Receipt(_message.Message):
    __slots__ = ("context", "outcome", "halt")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    HALT_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    outcome: _types_pb2.Outcome
    halt: _types_pb2.Halt
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., outcome: _Optional[_Union[_types_pb2.Outcome, str]] = ..., halt: _Optional[_Union[_types_pb2.Halt, _Mapping]] = ...) -> None: ...

class SetLevelsRequest(_message.Message):
    __slots__ = ("date", "prior_close", "level_1", "level_2", "level_3", "confirm", "note", "points")
    DATE_FIELD_NUMBER: _ClassVar[int]
    PRIOR_CLOSE_FIELD_NUMBER: _ClassVar[int]
    LEVEL_1_FIELD_NUMBER: _ClassVar[int]
    LEVEL_2_FIELD_NUMBER: _ClassVar[int]
    LEVEL_3_FIELD_NUMBER: _ClassVar[int]
    CONFIRM_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    date: str
    prior_close: str
    level_1: str
    level_2: str
    level_3: str
    confirm: bool
    note: str
    points: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, date: _Optional[str] = ..., prior_close: _Optional[str] = ..., level_1: _Optional[str] = ..., level_2: _Optional[str] = ..., level_3: _Optional[str] = ..., confirm: bool = ..., note: _Optional[str] = ..., points: _Optional[_Iterable[str]] = ...) -> None: ...

class ImportClosesRequest(_message.Message):
    __slots__ = ("index", "closes", "confirm", "note")
    class Close(_message.Message):
        __slots__ = ("date", "close")
        DATE_FIELD_NUMBER: _ClassVar[int]
        CLOSE_FIELD_NUMBER: _ClassVar[int]
        date: str
        close: str
        def __init__(self, date: _Optional[str] = ..., close: _Optional[str] = ...) -> None: ...
    INDEX_FIELD_NUMBER: _ClassVar[int]
    CLOSES_FIELD_NUMBER: _ClassVar[int]
    CONFIRM_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    index: str
    closes: _containers.RepeatedCompositeFieldContainer[ImportClosesRequest.Close]
    confirm: bool
    note: str
    def __init__(self, index: _Optional[str] = ..., closes: _Optional[_Iterable[_Union[ImportClosesRequest.Close, _Mapping]]] = ..., confirm: bool = ..., note: _Optional[str] = ...) -> None: ...

class SetLevelsResponse(_message.Message):
    __slots__ = ("context", "levels")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    levels: _types_pb2.Levels
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., levels: _Optional[_Union[_types_pb2.Levels, _Mapping]] = ...) -> None: ...

class DeclareHaltRequest(_message.Message):
    __slots__ = ("symbol", "scope", "reason", "at", "declared_by", "note", "venue", "source", "sequence")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    SCOPE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    DECLARED_BY_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    scope: str
    reason: str
    at: _timestamp_pb2.Timestamp
    declared_by: _types_pb2.Party
    note: str
    venue: str
    source: str
    sequence: int
    def __init__(self, symbol: _Optional[str] = ..., scope: _Optional[str] = ..., reason: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., declared_by: _Optional[_Union[_types_pb2.Party, str]] = ..., note: _Optional[str] = ..., venue: _Optional[str] = ..., source: _Optional[str] = ..., sequence: _Optional[int] = ...) -> None: ...

class ResumeRequest(_message.Message):
    __slots__ = ("symbol", "scope", "at", "declared_by", "reason", "halt_id", "systems_failure", "note", "venue", "source", "sequence")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    SCOPE_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    DECLARED_BY_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    HALT_ID_FIELD_NUMBER: _ClassVar[int]
    SYSTEMS_FAILURE_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    scope: str
    at: _timestamp_pb2.Timestamp
    declared_by: _types_pb2.Party
    reason: str
    halt_id: int
    systems_failure: bool
    note: str
    venue: str
    source: str
    sequence: int
    def __init__(self, symbol: _Optional[str] = ..., scope: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., declared_by: _Optional[_Union[_types_pb2.Party, str]] = ..., reason: _Optional[str] = ..., halt_id: _Optional[int] = ..., systems_failure: bool = ..., note: _Optional[str] = ..., venue: _Optional[str] = ..., source: _Optional[str] = ..., sequence: _Optional[int] = ...) -> None: ...

class AnnulHaltRequest(_message.Message):
    __slots__ = ("id", "note")
    ID_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    id: int
    note: str
    def __init__(self, id: _Optional[int] = ..., note: _Optional[str] = ...) -> None: ...

class ReleaseIndexRequest(_message.Message):
    __slots__ = ("source", "discard", "note", "value")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    DISCARD_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    source: str
    discard: bool
    note: str
    value: str
    def __init__(self, source: _Optional[str] = ..., discard: bool = ..., note: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...

class SetCalendarDayRequest(_message.Message):
    __slots__ = ("date", "closed", "closes_at", "note", "opens_at")
    DATE_FIELD_NUMBER: _ClassVar[int]
    CLOSED_FIELD_NUMBER: _ClassVar[int]
    CLOSES_AT_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    OPENS_AT_FIELD_NUMBER: _ClassVar[int]
    date: str
    closed: bool
    closes_at: _timestamp_pb2.Timestamp
    note: str
    opens_at: _timestamp_pb2.Timestamp
    def __init__(self, date: _Optional[str] = ..., closed: bool = ..., closes_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., note: _Optional[str] = ..., opens_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class SetCalendarDayResponse(_message.Message):
    __slots__ = ("context", "day")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    DAY_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    day: _types_pb2.CalendarDay
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., day: _Optional[_Union[_types_pb2.CalendarDay, _Mapping]] = ...) -> None: ...

class SetClockRequest(_message.Message):
    __slots__ = ("now",)
    NOW_FIELD_NUMBER: _ClassVar[int]
    now: _timestamp_pb2.Timestamp
    def __init__(self, now: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class AcceptClockRequest(_message.Message):
    __slots__ = ("note",)
    NOTE_FIELD_NUMBER: _ClassVar[int]
    note: str
    def __init__(self, note: _Optional[str] = ...) -> None: ...

class AcceptClockResponse(_message.Message):
    __slots__ = ("now", "jump_seconds")
    NOW_FIELD_NUMBER: _ClassVar[int]
    JUMP_SECONDS_FIELD_NUMBER: _ClassVar[int]
    now: _timestamp_pb2.Timestamp
    jump_seconds: int
    def __init__(self, now: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., jump_seconds: _Optional[int] = ...) -> None: ...

class ControlDrillRequest(_message.Message):
    __slots__ = ("paused", "speed", "skip_to", "skip_seconds", "restart")
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    SPEED_FIELD_NUMBER: _ClassVar[int]
    SKIP_TO_FIELD_NUMBER: _ClassVar[int]
    SKIP_SECONDS_FIELD_NUMBER: _ClassVar[int]
    RESTART_FIELD_NUMBER: _ClassVar[int]
    paused: bool
    speed: int
    skip_to: _timestamp_pb2.Timestamp
    skip_seconds: int
    restart: bool
    def __init__(self, paused: bool = ..., speed: _Optional[int] = ..., skip_to: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., skip_seconds: _Optional[int] = ..., restart: bool = ...) -> None: ...

class SetSecuritiesRequest(_message.Message):
    __slots__ = ("securities", "complete", "confirm")
    class Update(_message.Message):
        __slots__ = ("symbol", "listing", "prior_close", "date", "leaves_index", "listed", "first_day")
        SYMBOL_FIELD_NUMBER: _ClassVar[int]
        LISTING_FIELD_NUMBER: _ClassVar[int]
        PRIOR_CLOSE_FIELD_NUMBER: _ClassVar[int]
        DATE_FIELD_NUMBER: _ClassVar[int]
        LEAVES_INDEX_FIELD_NUMBER: _ClassVar[int]
        LISTED_FIELD_NUMBER: _ClassVar[int]
        FIRST_DAY_FIELD_NUMBER: _ClassVar[int]
        symbol: str
        listing: _types_pb2.Listing
        prior_close: str
        date: str
        leaves_index: bool
        listed: bool
        first_day: bool
        def __init__(self, symbol: _Optional[str] = ..., listing: _Optional[_Union[_types_pb2.Listing, _Mapping]] = ..., prior_close: _Optional[str] = ..., date: _Optional[str] = ..., leaves_index: bool = ..., listed: bool = ..., first_day: bool = ...) -> None: ...
    SECURITIES_FIELD_NUMBER: _ClassVar[int]
    COMPLETE_FIELD_NUMBER: _ClassVar[int]
    CONFIRM_FIELD_NUMBER: _ClassVar[int]
    securities: _containers.RepeatedCompositeFieldContainer[SetSecuritiesRequest.Update]
    complete: bool
    confirm: bool
    def __init__(self, securities: _Optional[_Iterable[_Union[SetSecuritiesRequest.Update, _Mapping]]] = ..., complete: bool = ..., confirm: bool = ...) -> None: ...

class DeleteSecurityRequest(_message.Message):
    __slots__ = ("symbol", "forget", "note")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    FORGET_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    forget: bool
    note: str
    def __init__(self, symbol: _Optional[str] = ..., forget: bool = ..., note: _Optional[str] = ...) -> None: ...

class RollBackDirectoryRequest(_message.Message):
    __slots__ = ("after", "through")
    AFTER_FIELD_NUMBER: _ClassVar[int]
    THROUGH_FIELD_NUMBER: _ClassVar[int]
    after: int
    through: int
    def __init__(self, after: _Optional[int] = ..., through: _Optional[int] = ...) -> None: ...

class SetBandsRequest(_message.Message):
    __slots__ = ("symbol", "lower", "upper", "reference", "at", "source", "sequence")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    REFERENCE_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    lower: str
    upper: str
    reference: str
    at: _timestamp_pb2.Timestamp
    source: str
    sequence: int
    def __init__(self, symbol: _Optional[str] = ..., lower: _Optional[str] = ..., upper: _Optional[str] = ..., reference: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., source: _Optional[str] = ..., sequence: _Optional[int] = ...) -> None: ...

class SetAuctionRequest(_message.Message):
    __slots__ = ("symbol", "reference", "lower", "upper", "extensions", "indicative_price", "imbalance", "quotes_from", "at", "source")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    REFERENCE_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    EXTENSIONS_FIELD_NUMBER: _ClassVar[int]
    INDICATIVE_PRICE_FIELD_NUMBER: _ClassVar[int]
    IMBALANCE_FIELD_NUMBER: _ClassVar[int]
    QUOTES_FROM_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    reference: str
    lower: str
    upper: str
    extensions: int
    indicative_price: str
    imbalance: _types_pb2.Imbalance
    quotes_from: _timestamp_pb2.Timestamp
    at: _timestamp_pb2.Timestamp
    source: str
    def __init__(self, symbol: _Optional[str] = ..., reference: _Optional[str] = ..., lower: _Optional[str] = ..., upper: _Optional[str] = ..., extensions: _Optional[int] = ..., indicative_price: _Optional[str] = ..., imbalance: _Optional[_Union[_types_pb2.Imbalance, _Mapping]] = ..., quotes_from: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., source: _Optional[str] = ...) -> None: ...

class SecurityAuction(_message.Message):
    __slots__ = ("context", "outcome", "symbol", "reopening")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    REOPENING_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    outcome: _types_pb2.Outcome
    symbol: str
    reopening: _types_pb2.Reopening
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., outcome: _Optional[_Union[_types_pb2.Outcome, str]] = ..., symbol: _Optional[str] = ..., reopening: _Optional[_Union[_types_pb2.Reopening, _Mapping]] = ...) -> None: ...

class SetShortSalesRequest(_message.Message):
    __slots__ = ("notices", "source", "sequence")
    class Notice(_message.Message):
        __slots__ = ("symbol", "status", "at", "source", "sequence")
        SYMBOL_FIELD_NUMBER: _ClassVar[int]
        STATUS_FIELD_NUMBER: _ClassVar[int]
        AT_FIELD_NUMBER: _ClassVar[int]
        SOURCE_FIELD_NUMBER: _ClassVar[int]
        SEQUENCE_FIELD_NUMBER: _ClassVar[int]
        symbol: str
        status: str
        at: _timestamp_pb2.Timestamp
        source: str
        sequence: int
        def __init__(self, symbol: _Optional[str] = ..., status: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., source: _Optional[str] = ..., sequence: _Optional[int] = ...) -> None: ...
    NOTICES_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    notices: _containers.RepeatedCompositeFieldContainer[SetShortSalesRequest.Notice]
    source: str
    sequence: int
    def __init__(self, notices: _Optional[_Iterable[_Union[SetShortSalesRequest.Notice, _Mapping]]] = ..., source: _Optional[str] = ..., sequence: _Optional[int] = ...) -> None: ...

class ImportFeedRequest(_message.Message):
    __slots__ = ("source", "messages")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    MESSAGES_FIELD_NUMBER: _ClassVar[int]
    source: str
    messages: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, source: _Optional[str] = ..., messages: _Optional[_Iterable[str]] = ...) -> None: ...

class FeedImported(_message.Message):
    __slots__ = ("securities", "halts", "short_sales", "bands", "trades", "refusals", "auctions")
    SECURITIES_FIELD_NUMBER: _ClassVar[int]
    HALTS_FIELD_NUMBER: _ClassVar[int]
    SHORT_SALES_FIELD_NUMBER: _ClassVar[int]
    BANDS_FIELD_NUMBER: _ClassVar[int]
    TRADES_FIELD_NUMBER: _ClassVar[int]
    REFUSALS_FIELD_NUMBER: _ClassVar[int]
    AUCTIONS_FIELD_NUMBER: _ClassVar[int]
    securities: _types_pb2.Tally
    halts: _types_pb2.Tally
    short_sales: _types_pb2.Tally
    bands: _types_pb2.Tally
    trades: _types_pb2.Tally
    refusals: _containers.RepeatedScalarFieldContainer[str]
    auctions: _types_pb2.Tally
    def __init__(self, securities: _Optional[_Union[_types_pb2.Tally, _Mapping]] = ..., halts: _Optional[_Union[_types_pb2.Tally, _Mapping]] = ..., short_sales: _Optional[_Union[_types_pb2.Tally, _Mapping]] = ..., bands: _Optional[_Union[_types_pb2.Tally, _Mapping]] = ..., trades: _Optional[_Union[_types_pb2.Tally, _Mapping]] = ..., refusals: _Optional[_Iterable[str]] = ..., auctions: _Optional[_Union[_types_pb2.Tally, _Mapping]] = ...) -> None: ...

class ImportHaltsRequest(_message.Message):
    __slots__ = ("rows", "trading", "current", "end_open_at", "complete", "at", "source", "sequence")
    class Row(_message.Message):
        __slots__ = ("symbol", "reason", "code", "started_at", "ends_at", "superseded", "name", "venue", "quotes_from")
        SYMBOL_FIELD_NUMBER: _ClassVar[int]
        REASON_FIELD_NUMBER: _ClassVar[int]
        CODE_FIELD_NUMBER: _ClassVar[int]
        STARTED_AT_FIELD_NUMBER: _ClassVar[int]
        ENDS_AT_FIELD_NUMBER: _ClassVar[int]
        SUPERSEDED_FIELD_NUMBER: _ClassVar[int]
        NAME_FIELD_NUMBER: _ClassVar[int]
        VENUE_FIELD_NUMBER: _ClassVar[int]
        QUOTES_FROM_FIELD_NUMBER: _ClassVar[int]
        symbol: str
        reason: str
        code: str
        started_at: _timestamp_pb2.Timestamp
        ends_at: _timestamp_pb2.Timestamp
        superseded: bool
        name: str
        venue: str
        quotes_from: _timestamp_pb2.Timestamp
        def __init__(self, symbol: _Optional[str] = ..., reason: _Optional[str] = ..., code: _Optional[str] = ..., started_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., ends_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., superseded: bool = ..., name: _Optional[str] = ..., venue: _Optional[str] = ..., quotes_from: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...
    class Trading(_message.Message):
        __slots__ = ("symbol", "at")
        SYMBOL_FIELD_NUMBER: _ClassVar[int]
        AT_FIELD_NUMBER: _ClassVar[int]
        symbol: str
        at: _timestamp_pb2.Timestamp
        def __init__(self, symbol: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...
    ROWS_FIELD_NUMBER: _ClassVar[int]
    TRADING_FIELD_NUMBER: _ClassVar[int]
    CURRENT_FIELD_NUMBER: _ClassVar[int]
    END_OPEN_AT_FIELD_NUMBER: _ClassVar[int]
    COMPLETE_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    rows: _containers.RepeatedCompositeFieldContainer[ImportHaltsRequest.Row]
    trading: _containers.RepeatedCompositeFieldContainer[ImportHaltsRequest.Trading]
    current: bool
    end_open_at: _timestamp_pb2.Timestamp
    complete: bool
    at: _timestamp_pb2.Timestamp
    source: str
    sequence: int
    def __init__(self, rows: _Optional[_Iterable[_Union[ImportHaltsRequest.Row, _Mapping]]] = ..., trading: _Optional[_Iterable[_Union[ImportHaltsRequest.Trading, _Mapping]]] = ..., current: bool = ..., end_open_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., complete: bool = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., source: _Optional[str] = ..., sequence: _Optional[int] = ...) -> None: ...

class CreateWebhookRequest(_message.Message):
    __slots__ = ("url", "kind", "topics", "symbols", "routing_key")
    URL_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    TOPICS_FIELD_NUMBER: _ClassVar[int]
    SYMBOLS_FIELD_NUMBER: _ClassVar[int]
    ROUTING_KEY_FIELD_NUMBER: _ClassVar[int]
    url: str
    kind: str
    topics: _containers.RepeatedScalarFieldContainer[str]
    symbols: _containers.RepeatedScalarFieldContainer[str]
    routing_key: str
    def __init__(self, url: _Optional[str] = ..., kind: _Optional[str] = ..., topics: _Optional[_Iterable[str]] = ..., symbols: _Optional[_Iterable[str]] = ..., routing_key: _Optional[str] = ...) -> None: ...

class ListWebhooksRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListWebhooksResponse(_message.Message):
    __slots__ = ("webhooks",)
    WEBHOOKS_FIELD_NUMBER: _ClassVar[int]
    webhooks: _containers.RepeatedCompositeFieldContainer[Webhook]
    def __init__(self, webhooks: _Optional[_Iterable[_Union[Webhook, _Mapping]]] = ...) -> None: ...

class WebhookRequest(_message.Message):
    __slots__ = ("id",)
    ID_FIELD_NUMBER: _ClassVar[int]
    id: int
    def __init__(self, id: _Optional[int] = ...) -> None: ...

class Webhook(_message.Message):
    __slots__ = ("id", "kind", "host", "topics", "symbols", "created_by", "delivered_through", "failures", "last_error", "secret", "backlog_seconds", "disabled", "set_aside", "dropped", "last_refusal", "note")
    ID_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    HOST_FIELD_NUMBER: _ClassVar[int]
    TOPICS_FIELD_NUMBER: _ClassVar[int]
    SYMBOLS_FIELD_NUMBER: _ClassVar[int]
    CREATED_BY_FIELD_NUMBER: _ClassVar[int]
    DELIVERED_THROUGH_FIELD_NUMBER: _ClassVar[int]
    FAILURES_FIELD_NUMBER: _ClassVar[int]
    LAST_ERROR_FIELD_NUMBER: _ClassVar[int]
    SECRET_FIELD_NUMBER: _ClassVar[int]
    BACKLOG_SECONDS_FIELD_NUMBER: _ClassVar[int]
    DISABLED_FIELD_NUMBER: _ClassVar[int]
    SET_ASIDE_FIELD_NUMBER: _ClassVar[int]
    DROPPED_FIELD_NUMBER: _ClassVar[int]
    LAST_REFUSAL_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    id: int
    kind: str
    host: str
    topics: _containers.RepeatedScalarFieldContainer[str]
    symbols: _containers.RepeatedScalarFieldContainer[str]
    created_by: str
    delivered_through: int
    failures: int
    last_error: str
    secret: str
    backlog_seconds: int
    disabled: bool
    set_aside: int
    dropped: int
    last_refusal: str
    note: str
    def __init__(self, id: _Optional[int] = ..., kind: _Optional[str] = ..., host: _Optional[str] = ..., topics: _Optional[_Iterable[str]] = ..., symbols: _Optional[_Iterable[str]] = ..., created_by: _Optional[str] = ..., delivered_through: _Optional[int] = ..., failures: _Optional[int] = ..., last_error: _Optional[str] = ..., secret: _Optional[str] = ..., backlog_seconds: _Optional[int] = ..., disabled: bool = ..., set_aside: _Optional[int] = ..., dropped: _Optional[int] = ..., last_refusal: _Optional[str] = ..., note: _Optional[str] = ...) -> None: ...

class TestWebhookResponse(_message.Message):
    __slots__ = ("delivered", "error")
    DELIVERED_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    delivered: bool
    error: str
    def __init__(self, delivered: bool = ..., error: _Optional[str] = ...) -> None: ...

class SendHeartbeatRequest(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class Action(_message.Message):
    __slots__ = ("levels", "halt", "resume", "annul", "release", "discard", "delist", "calendar", "add_webhook", "delete_webhook", "close_gap")
    class Levels(_message.Message):
        __slots__ = ("date", "prior_close", "levels", "points")
        DATE_FIELD_NUMBER: _ClassVar[int]
        PRIOR_CLOSE_FIELD_NUMBER: _ClassVar[int]
        LEVELS_FIELD_NUMBER: _ClassVar[int]
        POINTS_FIELD_NUMBER: _ClassVar[int]
        date: str
        prior_close: str
        levels: _containers.RepeatedScalarFieldContainer[str]
        points: _containers.RepeatedScalarFieldContainer[str]
        def __init__(self, date: _Optional[str] = ..., prior_close: _Optional[str] = ..., levels: _Optional[_Iterable[str]] = ..., points: _Optional[_Iterable[str]] = ...) -> None: ...
    class Halt(_message.Message):
        __slots__ = ("symbol", "scope", "reason", "declared_by", "venue", "at", "source", "sequence")
        SYMBOL_FIELD_NUMBER: _ClassVar[int]
        SCOPE_FIELD_NUMBER: _ClassVar[int]
        REASON_FIELD_NUMBER: _ClassVar[int]
        DECLARED_BY_FIELD_NUMBER: _ClassVar[int]
        VENUE_FIELD_NUMBER: _ClassVar[int]
        AT_FIELD_NUMBER: _ClassVar[int]
        SOURCE_FIELD_NUMBER: _ClassVar[int]
        SEQUENCE_FIELD_NUMBER: _ClassVar[int]
        symbol: str
        scope: str
        reason: str
        declared_by: _types_pb2.Party
        venue: str
        at: _timestamp_pb2.Timestamp
        source: str
        sequence: int
        def __init__(self, symbol: _Optional[str] = ..., scope: _Optional[str] = ..., reason: _Optional[str] = ..., declared_by: _Optional[_Union[_types_pb2.Party, str]] = ..., venue: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., source: _Optional[str] = ..., sequence: _Optional[int] = ...) -> None: ...
    class Resume(_message.Message):
        __slots__ = ("symbol", "scope", "at", "declared_by", "halt_id", "venue", "reason", "systems_failure", "source", "sequence")
        SYMBOL_FIELD_NUMBER: _ClassVar[int]
        SCOPE_FIELD_NUMBER: _ClassVar[int]
        AT_FIELD_NUMBER: _ClassVar[int]
        DECLARED_BY_FIELD_NUMBER: _ClassVar[int]
        HALT_ID_FIELD_NUMBER: _ClassVar[int]
        VENUE_FIELD_NUMBER: _ClassVar[int]
        REASON_FIELD_NUMBER: _ClassVar[int]
        SYSTEMS_FAILURE_FIELD_NUMBER: _ClassVar[int]
        SOURCE_FIELD_NUMBER: _ClassVar[int]
        SEQUENCE_FIELD_NUMBER: _ClassVar[int]
        symbol: str
        scope: str
        at: _timestamp_pb2.Timestamp
        declared_by: _types_pb2.Party
        halt_id: int
        venue: str
        reason: str
        systems_failure: bool
        source: str
        sequence: int
        def __init__(self, symbol: _Optional[str] = ..., scope: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., declared_by: _Optional[_Union[_types_pb2.Party, str]] = ..., halt_id: _Optional[int] = ..., venue: _Optional[str] = ..., reason: _Optional[str] = ..., systems_failure: bool = ..., source: _Optional[str] = ..., sequence: _Optional[int] = ...) -> None: ...
    class HeldValue(_message.Message):
        __slots__ = ("source", "value")
        SOURCE_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        source: str
        value: str
        def __init__(self, source: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    class CloseGap(_message.Message):
        __slots__ = ("source",)
        SOURCE_FIELD_NUMBER: _ClassVar[int]
        source: str
        def __init__(self, source: _Optional[str] = ...) -> None: ...
    class Calendar(_message.Message):
        __slots__ = ("date", "closed", "opens_at", "closes_at")
        DATE_FIELD_NUMBER: _ClassVar[int]
        CLOSED_FIELD_NUMBER: _ClassVar[int]
        OPENS_AT_FIELD_NUMBER: _ClassVar[int]
        CLOSES_AT_FIELD_NUMBER: _ClassVar[int]
        date: str
        closed: bool
        opens_at: str
        closes_at: str
        def __init__(self, date: _Optional[str] = ..., closed: bool = ..., opens_at: _Optional[str] = ..., closes_at: _Optional[str] = ...) -> None: ...
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    HALT_FIELD_NUMBER: _ClassVar[int]
    RESUME_FIELD_NUMBER: _ClassVar[int]
    ANNUL_FIELD_NUMBER: _ClassVar[int]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    DISCARD_FIELD_NUMBER: _ClassVar[int]
    DELIST_FIELD_NUMBER: _ClassVar[int]
    CALENDAR_FIELD_NUMBER: _ClassVar[int]
    ADD_WEBHOOK_FIELD_NUMBER: _ClassVar[int]
    DELETE_WEBHOOK_FIELD_NUMBER: _ClassVar[int]
    CLOSE_GAP_FIELD_NUMBER: _ClassVar[int]
    levels: Action.Levels
    halt: Action.Halt
    resume: Action.Resume
    annul: int
    release: Action.HeldValue
    discard: Action.HeldValue
    delist: str
    calendar: Action.Calendar
    add_webhook: CreateWebhookRequest
    delete_webhook: int
    close_gap: Action.CloseGap
    def __init__(self, levels: _Optional[_Union[Action.Levels, _Mapping]] = ..., halt: _Optional[_Union[Action.Halt, _Mapping]] = ..., resume: _Optional[_Union[Action.Resume, _Mapping]] = ..., annul: _Optional[int] = ..., release: _Optional[_Union[Action.HeldValue, _Mapping]] = ..., discard: _Optional[_Union[Action.HeldValue, _Mapping]] = ..., delist: _Optional[str] = ..., calendar: _Optional[_Union[Action.Calendar, _Mapping]] = ..., add_webhook: _Optional[_Union[CreateWebhookRequest, _Mapping]] = ..., delete_webhook: _Optional[int] = ..., close_gap: _Optional[_Union[Action.CloseGap, _Mapping]] = ...) -> None: ...

class Preview(_message.Message):
    __slots__ = ("context", "effects", "cautions", "market_wide", "changes_nothing", "halts_to_annul", "token")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    EFFECTS_FIELD_NUMBER: _ClassVar[int]
    CAUTIONS_FIELD_NUMBER: _ClassVar[int]
    MARKET_WIDE_FIELD_NUMBER: _ClassVar[int]
    CHANGES_NOTHING_FIELD_NUMBER: _ClassVar[int]
    HALTS_TO_ANNUL_FIELD_NUMBER: _ClassVar[int]
    TOKEN_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    effects: _containers.RepeatedScalarFieldContainer[str]
    cautions: _containers.RepeatedScalarFieldContainer[str]
    market_wide: bool
    changes_nothing: bool
    halts_to_annul: _containers.RepeatedScalarFieldContainer[int]
    token: str
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., effects: _Optional[_Iterable[str]] = ..., cautions: _Optional[_Iterable[str]] = ..., market_wide: bool = ..., changes_nothing: bool = ..., halts_to_annul: _Optional[_Iterable[int]] = ..., token: _Optional[str] = ...) -> None: ...

class TakeActionRequest(_message.Message):
    __slots__ = ("action", "note", "token")
    ACTION_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    TOKEN_FIELD_NUMBER: _ClassVar[int]
    action: Action
    note: str
    token: str
    def __init__(self, action: _Optional[_Union[Action, _Mapping]] = ..., note: _Optional[str] = ..., token: _Optional[str] = ...) -> None: ...

class TakeActionResponse(_message.Message):
    __slots__ = ("context", "effects", "halt", "webhook")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    EFFECTS_FIELD_NUMBER: _ClassVar[int]
    HALT_FIELD_NUMBER: _ClassVar[int]
    WEBHOOK_FIELD_NUMBER: _ClassVar[int]
    context: _types_pb2.Context
    effects: _containers.RepeatedScalarFieldContainer[str]
    halt: _types_pb2.Halt
    webhook: Webhook
    def __init__(self, context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ..., effects: _Optional[_Iterable[str]] = ..., halt: _Optional[_Union[_types_pb2.Halt, _Mapping]] = ..., webhook: _Optional[_Union[Webhook, _Mapping]] = ...) -> None: ...
