from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Mode(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    MODE_UNSPECIFIED: _ClassVar[Mode]
    MODE_LIVE: _ClassVar[Mode]
    MODE_DRILL: _ClassVar[Mode]

class Session(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SESSION_UNSPECIFIED: _ClassVar[Session]
    SESSION_PRE_MARKET: _ClassVar[Session]
    SESSION_REGULAR: _ClassVar[Session]
    SESSION_POST_MARKET: _ClassVar[Session]
    SESSION_CLOSED: _ClassVar[Session]
    SESSION_OVERNIGHT: _ClassVar[Session]

class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STATUS_UNSPECIFIED: _ClassVar[Status]
    STATUS_HALTED: _ClassVar[Status]
    STATUS_PAUSED: _ClassVar[Status]
    STATUS_CLOSED: _ClassVar[Status]
    STATUS_UNKNOWN: _ClassVar[Status]
    STATUS_REOPENING: _ClassVar[Status]
    STATUS_TRADING: _ClassVar[Status]

class Party(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    PARTY_UNSPECIFIED: _ClassVar[Party]
    PARTY_PRIMARY: _ClassVar[Party]
    PARTY_EXCHANGE: _ClassVar[Party]
    PARTY_REGULATOR: _ClassVar[Party]
    PARTY_RULE: _ClassVar[Party]

class Outcome(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    OUTCOME_UNSPECIFIED: _ClassVar[Outcome]
    OUTCOME_ACCEPTED: _ClassVar[Outcome]
    OUTCOME_DUPLICATE: _ClassVar[Outcome]
    OUTCOME_HELD: _ClassVar[Outcome]
    OUTCOME_IGNORED: _ClassVar[Outcome]
    OUTCOME_REFUSED: _ClassVar[Outcome]

class LevelsSource(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    LEVELS_SOURCE_UNSPECIFIED: _ClassVar[LevelsSource]
    LEVELS_SOURCE_PUBLISHED: _ClassVar[LevelsSource]
    LEVELS_SOURCE_COMPUTED: _ClassVar[LevelsSource]
    LEVELS_SOURCE_PROVISIONAL: _ClassVar[LevelsSource]

class BandsSource(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    BANDS_SOURCE_UNSPECIFIED: _ClassVar[BandsSource]
    BANDS_SOURCE_PUBLISHED: _ClassVar[BandsSource]
    BANDS_SOURCE_COMPUTED: _ClassVar[BandsSource]

class BandState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    BAND_STATE_UNSPECIFIED: _ClassVar[BandState]
    BAND_STATE_NORMAL: _ClassVar[BandState]
    BAND_STATE_LIMIT: _ClassVar[BandState]
    BAND_STATE_STRADDLE: _ClassVar[BandState]
MODE_UNSPECIFIED: Mode
MODE_LIVE: Mode
MODE_DRILL: Mode
SESSION_UNSPECIFIED: Session
SESSION_PRE_MARKET: Session
SESSION_REGULAR: Session
SESSION_POST_MARKET: Session
SESSION_CLOSED: Session
SESSION_OVERNIGHT: Session
STATUS_UNSPECIFIED: Status
STATUS_HALTED: Status
STATUS_PAUSED: Status
STATUS_CLOSED: Status
STATUS_UNKNOWN: Status
STATUS_REOPENING: Status
STATUS_TRADING: Status
PARTY_UNSPECIFIED: Party
PARTY_PRIMARY: Party
PARTY_EXCHANGE: Party
PARTY_REGULATOR: Party
PARTY_RULE: Party
OUTCOME_UNSPECIFIED: Outcome
OUTCOME_ACCEPTED: Outcome
OUTCOME_DUPLICATE: Outcome
OUTCOME_HELD: Outcome
OUTCOME_IGNORED: Outcome
OUTCOME_REFUSED: Outcome
LEVELS_SOURCE_UNSPECIFIED: LevelsSource
LEVELS_SOURCE_PUBLISHED: LevelsSource
LEVELS_SOURCE_COMPUTED: LevelsSource
LEVELS_SOURCE_PROVISIONAL: LevelsSource
BANDS_SOURCE_UNSPECIFIED: BandsSource
BANDS_SOURCE_PUBLISHED: BandsSource
BANDS_SOURCE_COMPUTED: BandsSource
BAND_STATE_UNSPECIFIED: BandState
BAND_STATE_NORMAL: BandState
BAND_STATE_LIMIT: BandState
BAND_STATE_STRADDLE: BandState

class Context(_message.Message):
    __slots__ = ("mode", "as_of", "sequence", "warnings", "what_if", "source_warnings")
    MODE_FIELD_NUMBER: _ClassVar[int]
    AS_OF_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    WHAT_IF_FIELD_NUMBER: _ClassVar[int]
    SOURCE_WARNINGS_FIELD_NUMBER: _ClassVar[int]
    mode: Mode
    as_of: _timestamp_pb2.Timestamp
    sequence: int
    warnings: _containers.RepeatedScalarFieldContainer[str]
    what_if: bool
    source_warnings: _containers.RepeatedCompositeFieldContainer[SourceWarning]
    def __init__(self, mode: _Optional[_Union[Mode, str]] = ..., as_of: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., sequence: _Optional[int] = ..., warnings: _Optional[_Iterable[str]] = ..., what_if: bool = ..., source_warnings: _Optional[_Iterable[_Union[SourceWarning, _Mapping]]] = ...) -> None: ...

class SourceWarning(_message.Message):
    __slots__ = ("warning", "source")
    WARNING_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    warning: str
    source: str
    def __init__(self, warning: _Optional[str] = ..., source: _Optional[str] = ...) -> None: ...

class Error(_message.Message):
    __slots__ = ("code", "detail", "retryable", "candidates")
    CODE_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    RETRYABLE_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    code: str
    detail: str
    retryable: bool
    candidates: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, code: _Optional[str] = ..., detail: _Optional[str] = ..., retryable: bool = ..., candidates: _Optional[_Iterable[str]] = ...) -> None: ...

class IndexValue(_message.Message):
    __slots__ = ("value", "at", "source", "sequence")
    VALUE_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    value: str
    at: _timestamp_pb2.Timestamp
    source: str
    sequence: int
    def __init__(self, value: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., source: _Optional[str] = ..., sequence: _Optional[int] = ...) -> None: ...

class Levels(_message.Message):
    __slots__ = ("date", "prior_close", "level_1", "level_2", "level_3", "source", "computed", "revision", "recorded_at", "note", "points", "our_close", "suspect")
    DATE_FIELD_NUMBER: _ClassVar[int]
    PRIOR_CLOSE_FIELD_NUMBER: _ClassVar[int]
    LEVEL_1_FIELD_NUMBER: _ClassVar[int]
    LEVEL_2_FIELD_NUMBER: _ClassVar[int]
    LEVEL_3_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    COMPUTED_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    RECORDED_AT_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    OUR_CLOSE_FIELD_NUMBER: _ClassVar[int]
    SUSPECT_FIELD_NUMBER: _ClassVar[int]
    date: str
    prior_close: str
    level_1: str
    level_2: str
    level_3: str
    source: LevelsSource
    computed: _containers.RepeatedScalarFieldContainer[str]
    revision: int
    recorded_at: _timestamp_pb2.Timestamp
    note: str
    points: _containers.RepeatedScalarFieldContainer[str]
    our_close: str
    suspect: bool
    def __init__(self, date: _Optional[str] = ..., prior_close: _Optional[str] = ..., level_1: _Optional[str] = ..., level_2: _Optional[str] = ..., level_3: _Optional[str] = ..., source: _Optional[_Union[LevelsSource, str]] = ..., computed: _Optional[_Iterable[str]] = ..., revision: _Optional[int] = ..., recorded_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., note: _Optional[str] = ..., points: _Optional[_Iterable[str]] = ..., our_close: _Optional[str] = ..., suspect: bool = ...) -> None: ...

class Halt(_message.Message):
    __slots__ = ("id", "symbol", "reason", "level", "rule", "declared_by", "started_at", "ends_at", "fallback_at", "trigger", "replaced", "annulment", "note", "what_if", "updated_at", "awaits_primary", "closing_auction_at", "duties", "cancel_order_types", "spelled", "imported", "repeated_at", "venue", "disputed_from", "unlisted", "merged_into", "sources", "claims", "expected_at")
    ID_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    LEVEL_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    DECLARED_BY_FIELD_NUMBER: _ClassVar[int]
    STARTED_AT_FIELD_NUMBER: _ClassVar[int]
    ENDS_AT_FIELD_NUMBER: _ClassVar[int]
    FALLBACK_AT_FIELD_NUMBER: _ClassVar[int]
    TRIGGER_FIELD_NUMBER: _ClassVar[int]
    REPLACED_FIELD_NUMBER: _ClassVar[int]
    ANNULMENT_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    WHAT_IF_FIELD_NUMBER: _ClassVar[int]
    UPDATED_AT_FIELD_NUMBER: _ClassVar[int]
    AWAITS_PRIMARY_FIELD_NUMBER: _ClassVar[int]
    CLOSING_AUCTION_AT_FIELD_NUMBER: _ClassVar[int]
    DUTIES_FIELD_NUMBER: _ClassVar[int]
    CANCEL_ORDER_TYPES_FIELD_NUMBER: _ClassVar[int]
    SPELLED_FIELD_NUMBER: _ClassVar[int]
    IMPORTED_FIELD_NUMBER: _ClassVar[int]
    REPEATED_AT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    DISPUTED_FROM_FIELD_NUMBER: _ClassVar[int]
    UNLISTED_FIELD_NUMBER: _ClassVar[int]
    MERGED_INTO_FIELD_NUMBER: _ClassVar[int]
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    CLAIMS_FIELD_NUMBER: _ClassVar[int]
    EXPECTED_AT_FIELD_NUMBER: _ClassVar[int]
    id: int
    symbol: str
    reason: str
    level: int
    rule: str
    declared_by: Party
    started_at: _timestamp_pb2.Timestamp
    ends_at: _timestamp_pb2.Timestamp
    fallback_at: _timestamp_pb2.Timestamp
    trigger: Trigger
    replaced: Replacement
    annulment: Annulment
    note: str
    what_if: bool
    updated_at: _timestamp_pb2.Timestamp
    awaits_primary: bool
    closing_auction_at: _timestamp_pb2.Timestamp
    duties: _containers.RepeatedScalarFieldContainer[str]
    cancel_order_types: _containers.RepeatedScalarFieldContainer[str]
    spelled: str
    imported: Imported
    repeated_at: _timestamp_pb2.Timestamp
    venue: str
    disputed_from: _timestamp_pb2.Timestamp
    unlisted: bool
    merged_into: int
    sources: _containers.RepeatedScalarFieldContainer[str]
    claims: _containers.RepeatedCompositeFieldContainer[Claim]
    expected_at: _timestamp_pb2.Timestamp
    def __init__(self, id: _Optional[int] = ..., symbol: _Optional[str] = ..., reason: _Optional[str] = ..., level: _Optional[int] = ..., rule: _Optional[str] = ..., declared_by: _Optional[_Union[Party, str]] = ..., started_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., ends_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., fallback_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., trigger: _Optional[_Union[Trigger, _Mapping]] = ..., replaced: _Optional[_Union[Replacement, _Mapping]] = ..., annulment: _Optional[_Union[Annulment, _Mapping]] = ..., note: _Optional[str] = ..., what_if: bool = ..., updated_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., awaits_primary: bool = ..., closing_auction_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., duties: _Optional[_Iterable[str]] = ..., cancel_order_types: _Optional[_Iterable[str]] = ..., spelled: _Optional[str] = ..., imported: _Optional[_Union[Imported, _Mapping]] = ..., repeated_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., venue: _Optional[str] = ..., disputed_from: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., unlisted: bool = ..., merged_into: _Optional[int] = ..., sources: _Optional[_Iterable[str]] = ..., claims: _Optional[_Iterable[_Union[Claim, _Mapping]]] = ..., expected_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Claim(_message.Message):
    __slots__ = ("source", "sequence", "heard_at", "party", "says", "started_at", "ends_at", "reason", "note")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    HEARD_AT_FIELD_NUMBER: _ClassVar[int]
    PARTY_FIELD_NUMBER: _ClassVar[int]
    SAYS_FIELD_NUMBER: _ClassVar[int]
    STARTED_AT_FIELD_NUMBER: _ClassVar[int]
    ENDS_AT_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    source: str
    sequence: int
    heard_at: _timestamp_pb2.Timestamp
    party: Party
    says: str
    started_at: _timestamp_pb2.Timestamp
    ends_at: _timestamp_pb2.Timestamp
    reason: str
    note: str
    def __init__(self, source: _Optional[str] = ..., sequence: _Optional[int] = ..., heard_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., party: _Optional[_Union[Party, str]] = ..., says: _Optional[str] = ..., started_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., ends_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., reason: _Optional[str] = ..., note: _Optional[str] = ...) -> None: ...

class Trigger(_message.Message):
    __slots__ = ("value", "at", "threshold", "source")
    VALUE_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    THRESHOLD_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    value: str
    at: _timestamp_pb2.Timestamp
    threshold: str
    source: str
    def __init__(self, value: _Optional[str] = ..., at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., threshold: _Optional[str] = ..., source: _Optional[str] = ...) -> None: ...

class Replacement(_message.Message):
    __slots__ = ("by", "original_ends_at")
    BY_FIELD_NUMBER: _ClassVar[int]
    ORIGINAL_ENDS_AT_FIELD_NUMBER: _ClassVar[int]
    by: int
    original_ends_at: _timestamp_pb2.Timestamp
    def __init__(self, by: _Optional[int] = ..., original_ends_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Annulment(_message.Message):
    __slots__ = ("at", "note", "voids_trigger")
    AT_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    VOIDS_TRIGGER_FIELD_NUMBER: _ClassVar[int]
    at: _timestamp_pb2.Timestamp
    note: str
    voids_trigger: bool
    def __init__(self, at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., note: _Optional[str] = ..., voids_trigger: bool = ...) -> None: ...

class CalendarDay(_message.Message):
    __slots__ = ("date", "trading_day", "opens_at", "closes_at", "early_close", "previous_trading_day", "next_trading_day")
    DATE_FIELD_NUMBER: _ClassVar[int]
    TRADING_DAY_FIELD_NUMBER: _ClassVar[int]
    OPENS_AT_FIELD_NUMBER: _ClassVar[int]
    CLOSES_AT_FIELD_NUMBER: _ClassVar[int]
    EARLY_CLOSE_FIELD_NUMBER: _ClassVar[int]
    PREVIOUS_TRADING_DAY_FIELD_NUMBER: _ClassVar[int]
    NEXT_TRADING_DAY_FIELD_NUMBER: _ClassVar[int]
    date: str
    trading_day: bool
    opens_at: _timestamp_pb2.Timestamp
    closes_at: _timestamp_pb2.Timestamp
    early_close: bool
    previous_trading_day: str
    next_trading_day: str
    def __init__(self, date: _Optional[str] = ..., trading_day: bool = ..., opens_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., closes_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., early_close: bool = ..., previous_trading_day: _Optional[str] = ..., next_trading_day: _Optional[str] = ...) -> None: ...

class Tally(_message.Message):
    __slots__ = ("context", "added", "changed", "unchanged", "skipped", "kept_open", "delisted")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    ADDED_FIELD_NUMBER: _ClassVar[int]
    CHANGED_FIELD_NUMBER: _ClassVar[int]
    UNCHANGED_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    KEPT_OPEN_FIELD_NUMBER: _ClassVar[int]
    DELISTED_FIELD_NUMBER: _ClassVar[int]
    context: Context
    added: int
    changed: int
    unchanged: int
    skipped: int
    kept_open: int
    delisted: int
    def __init__(self, context: _Optional[_Union[Context, _Mapping]] = ..., added: _Optional[int] = ..., changed: _Optional[int] = ..., unchanged: _Optional[int] = ..., skipped: _Optional[int] = ..., kept_open: _Optional[int] = ..., delisted: _Optional[int] = ...) -> None: ...

class Drill(_message.Message):
    __slots__ = ("context", "name", "title", "synthetic", "speed", "paused", "finished", "skip_to", "securities", "can_restart")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    SYNTHETIC_FIELD_NUMBER: _ClassVar[int]
    SPEED_FIELD_NUMBER: _ClassVar[int]
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    FINISHED_FIELD_NUMBER: _ClassVar[int]
    SKIP_TO_FIELD_NUMBER: _ClassVar[int]
    SECURITIES_FIELD_NUMBER: _ClassVar[int]
    CAN_RESTART_FIELD_NUMBER: _ClassVar[int]
    context: Context
    name: str
    title: str
    synthetic: bool
    speed: int
    paused: bool
    finished: bool
    skip_to: _timestamp_pb2.Timestamp
    securities: _containers.RepeatedScalarFieldContainer[str]
    can_restart: bool
    def __init__(self, context: _Optional[_Union[Context, _Mapping]] = ..., name: _Optional[str] = ..., title: _Optional[str] = ..., synthetic: bool = ..., speed: _Optional[int] = ..., paused: bool = ..., finished: bool = ..., skip_to: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., securities: _Optional[_Iterable[str]] = ..., can_restart: bool = ...) -> None: ...

class Bands(_message.Message):
    __slots__ = ("lower", "upper", "reference", "source", "state", "state_since")
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    REFERENCE_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    STATE_SINCE_FIELD_NUMBER: _ClassVar[int]
    lower: str
    upper: str
    reference: str
    source: BandsSource
    state: BandState
    state_since: _timestamp_pb2.Timestamp
    def __init__(self, lower: _Optional[str] = ..., upper: _Optional[str] = ..., reference: _Optional[str] = ..., source: _Optional[_Union[BandsSource, str]] = ..., state: _Optional[_Union[BandState, str]] = ..., state_since: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Reopening(_message.Message):
    __slots__ = ("phase", "next_at", "extensions", "collars", "indicative_price", "imbalance", "limit")
    PHASE_FIELD_NUMBER: _ClassVar[int]
    NEXT_AT_FIELD_NUMBER: _ClassVar[int]
    EXTENSIONS_FIELD_NUMBER: _ClassVar[int]
    COLLARS_FIELD_NUMBER: _ClassVar[int]
    INDICATIVE_PRICE_FIELD_NUMBER: _ClassVar[int]
    IMBALANCE_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    phase: str
    next_at: _timestamp_pb2.Timestamp
    extensions: int
    collars: Collars
    indicative_price: str
    imbalance: Imbalance
    limit: str
    def __init__(self, phase: _Optional[str] = ..., next_at: _Optional[_Union[_timestamp_pb2.Timestamp, _Mapping]] = ..., extensions: _Optional[int] = ..., collars: _Optional[_Union[Collars, _Mapping]] = ..., indicative_price: _Optional[str] = ..., imbalance: _Optional[_Union[Imbalance, _Mapping]] = ..., limit: _Optional[str] = ...) -> None: ...

class Collars(_message.Message):
    __slots__ = ("reference", "lower", "upper", "source")
    REFERENCE_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    reference: str
    lower: str
    upper: str
    source: BandsSource
    def __init__(self, reference: _Optional[str] = ..., lower: _Optional[str] = ..., upper: _Optional[str] = ..., source: _Optional[_Union[BandsSource, str]] = ...) -> None: ...

class Imbalance(_message.Message):
    __slots__ = ("side", "shares")
    SIDE_FIELD_NUMBER: _ClassVar[int]
    SHARES_FIELD_NUMBER: _ClassVar[int]
    side: str
    shares: int
    def __init__(self, side: _Optional[str] = ..., shares: _Optional[int] = ...) -> None: ...

class SecurityBands(_message.Message):
    __slots__ = ("context", "symbol", "bands")
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    BANDS_FIELD_NUMBER: _ClassVar[int]
    context: Context
    symbol: str
    bands: Bands
    def __init__(self, context: _Optional[_Union[Context, _Mapping]] = ..., symbol: _Optional[str] = ..., bands: _Optional[_Union[Bands, _Mapping]] = ...) -> None: ...

class Listing(_message.Message):
    __slots__ = ("name", "tier", "leverage", "listing_market", "kind", "index_weight", "test_issue")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TIER_FIELD_NUMBER: _ClassVar[int]
    LEVERAGE_FIELD_NUMBER: _ClassVar[int]
    LISTING_MARKET_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    INDEX_WEIGHT_FIELD_NUMBER: _ClassVar[int]
    TEST_ISSUE_FIELD_NUMBER: _ClassVar[int]
    name: str
    tier: int
    leverage: str
    listing_market: str
    kind: str
    index_weight: str
    test_issue: bool
    def __init__(self, name: _Optional[str] = ..., tier: _Optional[int] = ..., leverage: _Optional[str] = ..., listing_market: _Optional[str] = ..., kind: _Optional[str] = ..., index_weight: _Optional[str] = ..., test_issue: bool = ...) -> None: ...

class Security(_message.Message):
    __slots__ = ("symbol", "listing", "prior_close", "prior_closes", "status", "listed")
    class PriorClose(_message.Message):
        __slots__ = ("date", "price")
        DATE_FIELD_NUMBER: _ClassVar[int]
        PRICE_FIELD_NUMBER: _ClassVar[int]
        date: str
        price: str
        def __init__(self, date: _Optional[str] = ..., price: _Optional[str] = ...) -> None: ...
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    LISTING_FIELD_NUMBER: _ClassVar[int]
    PRIOR_CLOSE_FIELD_NUMBER: _ClassVar[int]
    PRIOR_CLOSES_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    LISTED_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    listing: Listing
    prior_close: str
    prior_closes: _containers.RepeatedCompositeFieldContainer[Security.PriorClose]
    status: Status
    listed: bool
    def __init__(self, symbol: _Optional[str] = ..., listing: _Optional[_Union[Listing, _Mapping]] = ..., prior_close: _Optional[str] = ..., prior_closes: _Optional[_Iterable[_Union[Security.PriorClose, _Mapping]]] = ..., status: _Optional[_Union[Status, str]] = ..., listed: bool = ...) -> None: ...

class Imported(_message.Message):
    __slots__ = ("code", "current", "superseded", "end_inferred")
    CODE_FIELD_NUMBER: _ClassVar[int]
    CURRENT_FIELD_NUMBER: _ClassVar[int]
    SUPERSEDED_FIELD_NUMBER: _ClassVar[int]
    END_INFERRED_FIELD_NUMBER: _ClassVar[int]
    code: str
    current: bool
    superseded: bool
    end_inferred: bool
    def __init__(self, code: _Optional[str] = ..., current: bool = ..., superseded: bool = ..., end_inferred: bool = ...) -> None: ...
