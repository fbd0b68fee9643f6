from google.protobuf import timestamp_pb2 as _timestamp_pb2
from haltline.v1 import types_pb2 as _types_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class TickKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TICK_KIND_UNSPECIFIED: _ClassVar[TickKind]
    TICK_KIND_REGULAR: _ClassVar[TickKind]
    TICK_KIND_OPENING: _ClassVar[TickKind]
    TICK_KIND_REOPENING: _ClassVar[TickKind]
    TICK_KIND_CLOSING: _ClassVar[TickKind]
    TICK_KIND_INELIGIBLE: _ClassVar[TickKind]
TICK_KIND_UNSPECIFIED: TickKind
TICK_KIND_REGULAR: TickKind
TICK_KIND_OPENING: TickKind
TICK_KIND_REOPENING: TickKind
TICK_KIND_CLOSING: TickKind
TICK_KIND_INELIGIBLE: TickKind

class PublishIndexRequest(_message.Message):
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

class PublishIndexResponse(_message.Message):
    __slots__ = ("sequence", "outcome", "error", "halt", "context")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    HALT_FIELD_NUMBER: _ClassVar[int]
    CONTEXT_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    outcome: _types_pb2.Outcome
    error: _types_pb2.Error
    halt: _types_pb2.Halt
    context: _types_pb2.Context
    def __init__(self, sequence: _Optional[int] = ..., outcome: _Optional[_Union[_types_pb2.Outcome, str]] = ..., error: _Optional[_Union[_types_pb2.Error, _Mapping]] = ..., halt: _Optional[_Union[_types_pb2.Halt, _Mapping]] = ..., context: _Optional[_Union[_types_pb2.Context, _Mapping]] = ...) -> None: ...

class Trade(_message.Message):
    __slots__ = ("symbol", "price", "at", "kind")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    price: int
    at: int
    kind: TickKind
    def __init__(self, symbol: _Optional[str] = ..., price: _Optional[int] = ..., at: _Optional[int] = ..., kind: _Optional[_Union[TickKind, str]] = ...) -> None: ...

class Quote(_message.Message):
    __slots__ = ("symbol", "bid", "ask", "at", "kind")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    BID_FIELD_NUMBER: _ClassVar[int]
    ASK_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    bid: int
    ask: int
    at: int
    kind: TickKind
    def __init__(self, symbol: _Optional[str] = ..., bid: _Optional[int] = ..., ask: _Optional[int] = ..., at: _Optional[int] = ..., kind: _Optional[_Union[TickKind, str]] = ...) -> None: ...

class PublishTradesRequest(_message.Message):
    __slots__ = ("trades", "source", "sequence")
    TRADES_FIELD_NUMBER: _ClassVar[int]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    trades: _containers.RepeatedCompositeFieldContainer[Trade]
    source: str
    sequence: int
    def __init__(self, trades: _Optional[_Iterable[_Union[Trade, _Mapping]]] = ..., source: _Optional[str] = ..., sequence: _Optional[int] = ...) -> None: ...

class PublishQuotesRequest(_message.Message):
    __slots__ = ("quotes",)
    QUOTES_FIELD_NUMBER: _ClassVar[int]
    quotes: _containers.RepeatedCompositeFieldContainer[Quote]
    def __init__(self, quotes: _Optional[_Iterable[_Union[Quote, _Mapping]]] = ...) -> None: ...

class PublishTicksResponse(_message.Message):
    __slots__ = ("tally", "error")
    TALLY_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    tally: _types_pb2.Tally
    error: _types_pb2.Error
    def __init__(self, tally: _Optional[_Union[_types_pb2.Tally, _Mapping]] = ..., error: _Optional[_Union[_types_pb2.Error, _Mapping]] = ...) -> None: ...
