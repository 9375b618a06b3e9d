"""Scenarios, shifts and fleets, from whatever a caller has them in."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ._files import Row, is_path, is_table, json_records, rows

_ROBOT_COLUMNS = ("robot", "at", "speed", "ready_at", "type")
_SHIFT_COLUMNS = ("objective", "relays", "handover_time", "handover_at", "buffers", "closed_lanes")


def scenarios_in(source: Any) -> Any:
    """Anything but a file or a frame is taken to be the scenarios themselves."""
    if is_table(source):
        return _scenarios(rows(source))
    if is_path(source):
        return json_records(source)
    return [source] if isinstance(source, str | Mapping) else source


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


def fleet_in(source: Any) -> Any:
    """Robots and rules. A table or a list is the robots alone."""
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
