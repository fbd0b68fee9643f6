"""A record's bytes on each transport."""

import json
from dataclasses import dataclass
from typing import Any

from haltline.v1 import market_pb2

from .records import Json, Record, context

#: A field, kind or enum value whose name starts with this stands for one that a later release adds.
FUTURE = "future_"
_FUTURE_ENUM_NUMBER = 99
_FUTURE_FIELD_NUMBER = 999
_CONTEXT = tuple(context(0))
_ONLY_IN_HTTP_ERRORS = ("type", "title", "status")


@dataclass(frozen=True)
class Frame:
    kind: str
    json: bytes
    #: A `StatusUpdate`.
    protobuf: bytes

    def renamed(self, old: str, new: str) -> "Frame":
        """For another symbol of the same length. It is far quicker than encoding 12,000 records."""
        assert len(old) == len(new)
        before, after = old.encode(), new.encode()
        return Frame(self.kind, self.json.replace(before, after), self.protobuf.replace(before, after))


def encode(record: Record, sequence: int) -> Frame:
    data = context(sequence) | record.data
    text = json.dumps(data, separators=(",", ":"), ensure_ascii=False).encode()
    if record.kind.startswith(FUTURE):
        return Frame(record.kind, text, nested(_FUTURE_FIELD_NUMBER, text))
    field = market_pb2.StatusUpdate.DESCRIPTOR.fields_by_name[record.kind]
    message = getattr(market_pb2.StatusUpdate(), record.kind)
    _fill(message, _unflattened(record.kind, data))
    body = message.SerializeToString()
    if record.is_truncated:
        # The last field of each kind takes at least two bytes, so the cut falls inside it.
        text, body = text[:-1], body[:-1]
    return Frame(record.kind, text, nested(field.number, body))


def nested(number: int, body: bytes) -> bytes:
    """A protobuf field that holds a message which is already encoded."""
    return _varint(number << 3 | 2) + _varint(len(body)) + body


def _varint(number: int) -> bytes:
    encoded = bytearray()
    while number >= 0x80:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*encoded, number])


def _unflattened(kind: str, data: Json) -> Json:
    """JSON has the context, and the market or the answer, at the top. Protobuf nests those."""
    rest = dict(data)

    def take(*names: str) -> Json:
        return {name: rest.pop(name) for name in names if name in rest}

    outer = {"context": take(*_CONTEXT)}
    if kind == "market":
        own = take("stops_all", "other_symbols", "eligibility", "venues", "has_directory")
        return own | {"market": outer | rest} | {name: rest[name] for name in rest if name.startswith(FUTURE)}
    if kind == "security":
        own = take("asked", "venues", "listed_or_halted")
        return outer | own | {"eligibility": rest or None}
    return outer | rest


def _fill(message: Any, data: Json) -> None:
    message.SetInParent()
    for name, value in data.items():
        if value is None or (message.DESCRIPTOR.name == "Error" and name in _ONLY_IN_HTTP_ERRORS):
            continue
        if name.startswith(FUTURE):
            message.MergeFromString(nested(_FUTURE_FIELD_NUMBER, json.dumps(value).encode()))
            continue
        field = message.DESCRIPTOR.fields_by_name[name]
        if field.enum_type:
            setattr(message, name, _enum_number(field.enum_type, value))
        elif field.message_type and isinstance(value, list):
            for item in value:
                _fill(getattr(message, name).add(), item)
        elif field.message_type and field.message_type.name == "Timestamp":
            getattr(message, name).FromJsonString(value)
        elif field.message_type:
            _fill(getattr(message, name), value)
        elif isinstance(value, list):
            getattr(message, name).extend(value)
        else:
            setattr(message, name, value)


def _enum_number(enum: Any, name: str) -> int:
    if name.startswith(FUTURE):
        return _FUTURE_ENUM_NUMBER
    prefix = enum.values[0].name.removesuffix("UNSPECIFIED")
    return int(enum.values_by_name[prefix + name.upper()].number)
