"""Files and frames, read by the `baton` program, so that Python takes whatever the command line does."""

import csv
import json
import os
import subprocess
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, Literal

from . import _binary
from ._errors import BatonError
from ._files import Refused, is_empty, is_frame, is_path
from ._messages import as_id

Kind = Literal["shifts", "scenarios", "fleet", "scenario-fleet"]


@cache
def _converts(program: str) -> bool:
    return subprocess.run([program, "convert", "--help"], capture_output=True).returncode == 0


def _program() -> str | None:
    try:
        program = _binary.find("reading")
    except BatonError:
        return None
    return program if _converts(program) else None


def _is_nested(cell: object) -> bool:
    return isinstance(cell, list | tuple) and any(isinstance(item, Mapping) for item in cell)


def can_read(source: Any) -> bool:
    """A file, or a frame that is a plain table, if the program is at hand."""
    if is_frame(source):
        columns = (column for _, column in source.items() if column.dtype == object)
        return not any(_is_nested(cell) for column in columns for cell in column) and _program() is not None
    return is_path(source) and _program() is not None


def _text(cell: Any) -> str:
    if is_empty(cell):
        return ""
    if isinstance(cell, datetime):
        zone = getattr(cell.tzinfo, "key", None) or getattr(cell.tzinfo, "zone", None)
        return cell.isoformat() + (f"[{zone}]" if zone else "")
    if hasattr(cell, "total_seconds"):
        return f"{cell.total_seconds():f} s"
    if isinstance(cell, list | set) or getattr(cell, "ndim", False):
        return "|".join(map(as_id, cell))
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        # One empty cell turns a frame's column of whole ids into floats.
        return str(int(cell))
    return as_id(cell) if isinstance(cell, tuple | Mapping) else str(cell)


@contextmanager
def as_file(source: Any, name: str) -> Iterator[str]:
    """The path of a file, or of a copy of a frame or of JSON, which lasts as long as the block."""
    if is_path(source):
        os.stat(source)
        yield os.fspath(source)
        return
    with tempfile.TemporaryDirectory(prefix="baton-") as folder:
        path = Path(folder) / f"{name}.{'csv' if is_frame(source) else 'json'}"
        with path.open("w", newline="", encoding="utf-8") as file:
            if is_frame(source):
                frame = source.reset_index() if source.index.name else source
                rows = (map(_text, row) for row in frame.itertuples(index=False))
                csv.writer(file).writerows([map(str, frame.columns), *rows])
            else:
                file.write(source if isinstance(source, str) else json.dumps(source))
        yield str(path)


def _without_nulls(record: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in record.items() if value is not None}


def records(source: Any, kind: Kind, options: _binary.Options, fleet: Any = None) -> Iterator[Any]:
    """A record that cannot be read is `Refused`. Notes are warnings, and a fault of the file is an error."""
    with ExitStack() as stack:
        command = [_binary.find("reading"), "convert", f"--as={kind}", *_binary.flags(options)]
        if fleet is not None:
            command.append(f"--fleet={stack.enter_context(as_file(fleet, 'fleet'))}")
        command += ["--", stack.enter_context(as_file(source, "jobs" if "fleet" not in kind else "fleet"))]
        said, has_refused = stack.enter_context(tempfile.TemporaryFile()), False
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=said, env=_binary.environment()
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        for line in process.stdout or ():
            record = json.loads(line, object_hook=_without_nulls)
            has_refused |= "error" in record
            yield Refused(record) if "error" in record else record
        process.wait()
        said.seek(0)
        notes = _binary.notes_of(said.read(), failed=process.returncode != 0 and not has_refused)
    for note in notes:
        warnings.warn(note, stacklevel=2)
