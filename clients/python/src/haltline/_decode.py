"""From protobuf messages to the models, led by the models' own annotations."""

import datetime as dt
from collections.abc import Callable
from dataclasses import is_dataclass
from decimal import Decimal
from functools import cache, partial
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from google.protobuf.message import Message

from .models import Context, Eligibility, Status
from .v1 import market_pb2, types_pb2

T = TypeVar("T")
Reader = Callable[[Any], Any]

_STATUSES: dict[int, Status] = {types_pb2.Status.Value(f"STATUS_{status.name}"): status for status in Status}
_PARSERS: dict[object, Reader] = {
    Decimal: Decimal,
    dt.date: dt.date.fromisoformat,
    dt.datetime: lambda value: value.ToDatetime(dt.UTC),
}


def status(number: int) -> Status:
    return _STATUSES.get(number, Status.UNKNOWN)


def status_of(message: market_pb2.Eligibility) -> Status:
    """The status is "trading" only if both of the fields that say so agree, and there is no error."""
    found = _STATUSES.get(message.status, Status.UNKNOWN)
    if found is Status.TRADING and (not message.may_trade or message.HasField("error")):
        return Status.UNKNOWN
    return found


def eligibility(message: market_pb2.Eligibility, context: Context) -> Eligibility:
    found = status_of(message)
    return read(Eligibility, message, context=context, status=found, may_trade=found is Status.TRADING)


def read(model: type[T], message: Message, **given: object) -> T:
    """`given` has the fields that do not come from the message."""
    readers = _readers(model, message.DESCRIPTOR)  # type: ignore[arg-type]
    return model(**{name: reader(message) for name, reader in readers if name not in given}, **given)


@cache
def _readers(model: type, descriptor: Any) -> list[tuple[str, Reader]]:
    fields = descriptor.fields_by_name
    hints = get_type_hints(model).items()
    return [(name, _field_reader(hint, fields[name])) for name, hint in hints if name in fields]


def _field_reader(hint: Any, field: Any) -> Reader:
    name, origin = field.name, get_origin(hint)
    convert = _converter(get_args(hint)[0] if origin else hint, field)
    if origin is tuple:
        return lambda message: tuple(map(convert, getattr(message, name)))
    if origin is not UnionType:
        return lambda message: convert(getattr(message, name))
    if field.has_presence:
        return lambda message: convert(getattr(message, name)) if message.HasField(name) else None
    return lambda message: convert(value) if (value := getattr(message, name)) else None


def _converter(hint: Any, field: Any) -> Reader:
    if hint is Status:
        return status
    if field.enum_type:
        zero, *values = field.enum_type.values
        prefix = zero.name.removesuffix("UNSPECIFIED")
        names = {value.number: value.name.removeprefix(prefix).lower() for value in values}
        return lambda number: names.get(number, "unknown")
    if isinstance(hint, type) and is_dataclass(hint):
        return partial(read, hint)
    return _PARSERS.get(hint, lambda value: value)
