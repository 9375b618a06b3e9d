"""Records from plain files and frames, for where there is no `baton` program to read them."""

import csv
import json
import os
import sys
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

Row = dict[str, Any]

_TABLES = (".csv", ".tsv", ".xlsx")
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")


class Cell(str):
    """A table's text, which may stand for a number, a truth value or a list."""


class Refused(dict[str, Any]):
    """Stands for a record that could not be read: its `id`, and the `error`."""


def is_frame(value: object) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def is_path(value: object) -> bool:
    """Text is a path unless it looks like JSON."""
    return isinstance(value, os.PathLike) or (isinstance(value, str) and value.lstrip()[:1] not in "{[")


def is_table(value: Any) -> bool:
    return is_frame(value) or (is_path(value) and Path(value).suffix.lower() in _TABLES)


def is_empty(value: object) -> bool:
    """None, NaN, and pandas' own marks of an empty cell."""
    return value is None or type(value).__name__ in ("NAType", "NaTType") or _is_nan(value)


def _is_nan(value: object) -> bool:
    return (isinstance(value, float) or type(value).__name__ == "float32") and value != value


def rows(table: Any) -> Iterator[Row]:
    """Without empty cells and remarks."""
    if not is_frame(table) and Path(table).suffix.lower() == ".xlsx":
        import pandas as pd

        table = pd.read_excel(table)
    if is_frame(table):
        yield from _tidied((table.reset_index() if table.index.name else table).to_dict("records"))
        return
    with _open(table) as file:
        header = file.readline()
        delimiter = max(",;\t", key=header.count)
        yield from _tidied(csv.DictReader(chain([header], file), delimiter=delimiter, restkey="surplus"))


def _tidied(records: Iterable[dict[Any, Any]]) -> Iterator[Row]:
    def cell(value: object) -> object:
        # One empty cell turns a frame's column of whole ids into floats.
        if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
            return int(value)
        return (Cell(value.strip()) or None) if isinstance(value, str) else value

    for record in records:
        cells = ((str(name).strip().lower(), cell(value)) for name, value in record.items())
        if row := {name: value for name, value in cells if not is_empty(value) and name not in _REMARKS}:
            yield row


def json_records(path: Any) -> Iterator[Any]:
    """JSON lines come singly as text, so a broken one spoils no other. Other layouts are read whole."""
    with _open(path) as file:
        lines = (line for line in file if line.strip())
        head = [line for _, line in zip(range(2), lines, strict=False)]
        whole = None if not head or _is_object(head[0]) else _values(path)
        yield from chain(head, lines) if whole is None else whole


def _is_object(line: str) -> bool:
    try:
        return isinstance(json.loads(line), dict)
    except (ValueError, RecursionError):
        return False


def _values(path: Any) -> list[Any] | None:
    """None unless the whole file is valid."""
    with _open(path) as file:
        text = file.read().strip()
    values: list[Any] = []
    decoder, at = json.JSONDecoder(), 0
    while at < len(text):
        try:
            value, at = decoder.raw_decode(text, at)
        except (ValueError, RecursionError):
            return None
        values.extend(value if isinstance(value, list) else [value])
        while text[at : at + 1].isspace():
            at += 1
    return values


def _open(path: Any) -> TextIO:
    with open(path, "rb") as file:
        is_utf16 = file.read(2) in (b"\xff\xfe", b"\xfe\xff")
    return open(path, encoding="utf-16" if is_utf16 else "utf-8-sig", newline="")
