"""Scenarios, shifts and fleets, from whatever a caller has them in."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from . import _reading
from ._binary import Options
from ._errors import reading_scenario
from ._files import Refused, Row, is_frame, is_path, is_table, json_records, rows

_ROBOT_COLUMNS = ("robot", "at", "speed", "ready_at", "type")
_SHIFT_COLUMNS = ("objective", "relays", "handover_time", "handover_at", "buffers", "closed_lanes")


def scenarios_in(source: Any) -> Any:
    """Anything but a file or a frame is taken to be the scenarios themselves."""
    if _reading.can_read(source):
        return _read(source, "scenarios")
    if is_table(source):
        return _scenarios(rows(source))
    if is_path(source):
        return json_records(source)
    return [source] if isinstance(source, str | Mapping) else source


def shifts_in(source: Any) -> Any:
    """Likewise, for a file with many shifts."""
    return _read(source, "shifts") if _reading.can_read(source) else scenarios_in(source)


def _read(source: Any, kind: _reading.Kind) -> Iterator[Any]:
    with reading_scenario():
        yield from _reading.records(source, kind, {})


def _scenarios(table: Iterable[Row]) -> Iterator[Row]:
    """As on the command line: a row a robot, grouped by id. A row with no id continues the one above."""
    scenarios: dict[object, Row] = {}
    scenario: Row | None = None
    for number, row in enumerate(table, 2):
        robot = {name: row.pop(name) for name in _ROBOT_COLUMNS if name in row}
        if "id" in row and robot:
            scenario = scenarios.setdefault(row["id"], {})
        elif "id" in row or scenario is None or not robot:
            scenario = scenarios[(number,)] = {"id": number}
        scenario.update(row)
        if set(robot) == {"ready_at"}:
            scenario["package_ready_at"] = robot["ready_at"]
        elif robot:
            scenario.setdefault("robots", []).append(robot)
    return iter(scenarios.values())


def record_in(source: Any) -> Any:
    """A mapping as it is, JSON text, or a file with one JSON record."""
    if is_path(source):
        records = list(json_records(source))
        if len(records) != 1:
            raise ValueError(f"{source} has {len(records)} records, where one is needed")
        source = records[0]
    return json.loads(source) if isinstance(source, str) else source


def fleet_in(source: Any, kind: _reading.Kind = "fleet") -> Any:
    """Robots and rules. A table or a list is the robots alone."""
    if _reading.can_read(source):
        [fleet] = _reading.records(source, kind, {})
        return fleet
    if is_path(source) and not is_table(source):
        records = [json.loads(each) if isinstance(each, str) else each for each in json_records(source)]
        source = records[0] if len(records) == 1 and "speed" not in records[0] else records
    fleet = source if is_table(source) else record_in(source)
    return {"robots": fleet} if is_table(fleet) or isinstance(fleet, list) else fleet


def shift_in(source: Any) -> Any:
    """A table is the shift's jobs, and may give its rules on any row."""
    if not is_table(source):
        return record_in(source)
    shift: Row = {"jobs": list(rows(source))}
    for number, job in enumerate(shift["jobs"], 2):
        shift.update({name: job.pop(name) for name in _SHIFT_COLUMNS if name in job})
        if "shift" in job and shift.setdefault("id", job["shift"]) != job.pop("shift"):
            raise ValueError("shift: the table has several shifts, where one is needed")
        if "job" not in job:
            job.setdefault("id", number)
    return shift


def converted(jobs: Any, fleet: Any, options: Options) -> Any:
    """The one shift that the `baton` program reads."""
    shifts = list(_reading.records(jobs, "shifts", options, fleet))
    if len(shifts) != 1:
        raise ValueError(f"shift: there are {len(shifts)} records or shifts, where one is needed")
    # The program names a table's shift after its file.
    if is_table(jobs) and shifts[0].get("id") == ("jobs" if is_frame(jobs) else Path(jobs).stem):
        del shifts[0]["id"]
    return shifts[0]


def read_shift(jobs: Any, fleet: Any = None, **options: object) -> dict[str, Any]:
    """A shift as the command line reads it, for any call that takes one. Needs the `baton` program.

    `options` are its flags, such as `column={"ready_at": "Created on"}` or `dates="day-first"`.
    """
    with reading_scenario():
        shift: dict[str, Any] = converted(jobs, fleet, options)
        if isinstance(shift, Refused):
            raise ValueError(shift["error"]["message"])
    return shift
