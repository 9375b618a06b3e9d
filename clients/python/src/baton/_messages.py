"""From mappings in Baton's JSON to its gRPC messages."""

from collections.abc import Iterable, Mapping
from functools import cache
from numbers import Real
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message


def as_id(value: object) -> str:
    """Numbers are their digits, and tuples, such as the nodes of a NetworkX grid, are "x,y"."""
    if isinstance(value, str):
        return value
    if isinstance(value, tuple):
        return ",".join(map(as_id, value))
    if value is None or isinstance(value, bool | list | Mapping):
        raise TypeError(f"an id is text or a number, not {value!r}")
    return str(value)


@cache
def _fields(descriptor: Descriptor) -> dict[str, FieldDescriptor]:
    return dict(descriptor.fields_by_name)


def fill(message: Message, record: object, place: str = "") -> None:
    """Copies `record` into `message`. Raises `ValueError` for a field that does not fit, by name."""
    if not isinstance(record, Mapping):
        raise ValueError(f"{place.rstrip('.') or 'the record'}: expected a mapping, not {record!r:.60}")
    fields = _fields(message.DESCRIPTOR)
    for name, value in record.items():
        if name not in fields:
            raise ValueError(f"{place}{name}: unknown field, expected one of {', '.join(fields)}")
        try:
            if value is not None:
                _set(message, fields[name], value, place)
        except (TypeError, OverflowError, UnicodeError) as error:
            raise ValueError(f"{place}{name}: {error}") from None


def _set(message: Message, field: FieldDescriptor, value: Any, place: str) -> None:
    target = getattr(message, field.name)
    if hasattr(target, "extend"):
        if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
            raise TypeError(f"expected a list, not {value!r:.60}")
        for number, item in enumerate(value):
            if field.message_type:
                fill(target.add(), item, f"{place}{field.name}[{number}].")
            else:
                target.append(as_id(item))
    elif field.type == field.TYPE_STRING:
        setattr(message, field.name, as_id(value))
    elif field.type == field.TYPE_DOUBLE:
        if isinstance(value, bool) or not isinstance(value, float | int | Real):
            raise TypeError(f"expected a number, not {value!r:.60}")
        setattr(message, field.name, float(value))
    elif field.enum_type:
        prefix = f"{field.enum_type.name.upper()}_"
        choices = {choice.name.removeprefix(prefix): choice.number for choice in field.enum_type.values[1:]}
        if str(value).upper() not in choices:
            raise TypeError(f"must be {' or '.join(choices)}, not {value!r:.60}")
        setattr(message, field.name, choices[str(value).upper()])
    else:
        setattr(message, field.name, value)
