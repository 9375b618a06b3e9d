"""From mappings in Baton's JSON to its gRPC messages, and back."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from functools import cache
from numbers import Real
from typing import Any

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message

from ._files import Cell, Refused, is_empty, is_table, rows

# What a message's `id` is called in a table.
_ID_COLUMNS = {"Robot": "robot", "ShiftRobot": "robot", "RobotUpdate": "robot", "Job": "job"}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def as_id(value: object) -> str:
    """Numbers are their digits, and tuples, such as the nodes of a NetworkX grid, are "x,y"."""
    if isinstance(value, str):
        return value
    if isinstance(value, tuple):
        return ",".join(map(as_id, value))
    if isinstance(value, Mapping) and {"x", "y"} <= set(value) <= {"x", "y", "level"}:
        return "@" + ",".join(as_id(value[name]) for name in ("x", "y", "level") if name in value)
    if value is None or isinstance(value, bool | list | Mapping):
        raise TypeError(f"an id is text or a number, not {value!r}")
    return str(value)


def id_of(record: Any) -> str:
    """Whatever can be made of the id of a record that is at fault."""
    with suppress(ValueError, TypeError, LookupError, RecursionError):
        return as_id((json.loads(record) if isinstance(record, str) else record)["id"])
    return ""


@cache
def _fields(descriptor: Descriptor) -> dict[str, FieldDescriptor]:
    fields = dict(descriptor.fields_by_name)
    return (
        {**fields, _ID_COLUMNS[descriptor.name]: fields["id"]} if descriptor.name in _ID_COLUMNS else fields
    )


@cache
def _choices(kind: EnumDescriptor) -> dict[str, int]:
    prefix = kind.values[0].name.removesuffix("UNSPECIFIED")
    return {choice.name.removeprefix(prefix): choice.number for choice in kind.values[1:]}


def fill(message: Message, record: object, place: str = "") -> None:
    """Copies `record` into `message`. Raises `ValueError` for a field that does not fit, by name."""
    if not isinstance(record, Mapping):
        raise ValueError(f"{place.rstrip('.') or 'the record'}: expected a mapping, not {record!r:.60}")
    if isinstance(record, Refused):
        raise ValueError(record["error"]["message"])
    fields = _fields(message.DESCRIPTOR)
    for given, value in record.items():
        # gRPC's own JSON has the names in camel case.
        camel = message.DESCRIPTOR.fields_by_camelcase_name.get(given) if isinstance(given, str) else None
        name = camel.name if camel else given
        if name not in fields:
            raise ValueError(f"{place}{name}: unknown field, expected one of {', '.join(fields)}")
        try:
            if fields[name].full_name == "baton.v1.Parameter.value":
                setattr(message, name, json.dumps(value))
            elif not is_empty(value):
                _set(message, fields[name], value, place)
        except (TypeError, OverflowError, UnicodeError) as error:
            raise ValueError(f"{place}{name}: {error}") from None


def _set(message: Message, field: FieldDescriptor, value: Any, place: str) -> None:
    target = getattr(message, field.name)
    if hasattr(target, "extend"):
        for number, item in enumerate(_items(field, value)):
            if field.message_type:
                fill(target.add(), item, f"{place}{field.name}[{number}].")
            else:
                target.append(_scalar(field, item))
    elif isinstance(target, Message):
        target.SetInParent()
        fill(target, value, f"{place}{field.name}.")
    elif field.message_type:
        target.update({as_id(key): as_id(item) for key, item in dict(value).items()})
    else:
        setattr(message, field.name, _scalar(field, value))


def _items(field: FieldDescriptor, value: Any) -> Iterable[Any]:
    if isinstance(value, Cell):
        items = [item.strip() for item in value.split("|")]
        ends = (dict(zip(("from", "to"), map(str.strip, item.split(">", 1)), strict=False)) for item in items)
        return ends if field.message_type else items
    if field.message_type and is_table(value):
        return rows(value)
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise TypeError(f"expected a list, not {value!r:.60}")
    return value


def _scalar(field: FieldDescriptor, value: Any) -> object:
    if field.type == field.TYPE_STRING:
        return as_id(value)
    if field.type == field.TYPE_DOUBLE:
        return _number(value)
    if field.enum_type:
        choices = _choices(field.enum_type)
        name = str(value).upper().replace("-", "_").replace(".", "_")
        if name in field.enum_type.values_by_name:
            return field.enum_type.values_by_name[name].number
        if name not in choices:
            raise TypeError(f"must be {' or '.join(choices)}, not {value!r:.60}")
        return choices[name]
    if field.type == field.TYPE_BOOL:
        return _TRUTHS.get(str(value).lower(), value)
    if isinstance(value, int) and value < 0:
        raise TypeError(f"must be at least 0, not {value}")
    return value


def _number(value: Any) -> float:
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, datetime):
        return (value if value.tzinfo else value.replace(tzinfo=timezone.utc)).timestamp()
    try:
        if isinstance(value, float | int | Real | Cell) and not isinstance(value, bool):
            return float(value)
    except ValueError:
        pass
    raise TypeError(f"expected a number, not {value!r:.60}")


def record_of(message: Message) -> dict[str, Any]:
    """The fields that are set, as `fill` takes them."""

    def plain(field: FieldDescriptor, value: Any) -> Any:
        if isinstance(value, Message):
            return record_of(value)
        if hasattr(value, "extend"):
            return [plain(field, item) for item in value]
        if field.enum_type:
            return next(name for name, number in _choices(field.enum_type).items() if number == value)
        return json.loads(value) if field.full_name == "baton.v1.Parameter.value" else value

    return {field.name: plain(field, value) for field, value in message.ListFields()}
