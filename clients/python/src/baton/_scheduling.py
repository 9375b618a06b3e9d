"""Scheduling requests, for both clients."""

import json
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

from . import _reading
from ._connection import File
from ._errors import error_of, reading_request, reading_scenario
from ._messages import fill
from ._pictures import Painter, drawable
from ._schedules import Schedule, Stop, schedule_of
from ._tables import converted, fleet_in, shift_in
from .v1 import scheduler_pb2 as pb

if TYPE_CHECKING:
    import pandas as pd

Shift: TypeAlias = "Mapping[str, Any] | File | pd.DataFrame"
"""A mapping with the fields of a shift file, such a file or its text, or a table of jobs."""
Fleet: TypeAlias = "Mapping[str, Any] | list[Any] | File | pd.DataFrame"
"""Robots, as a list or a table, or a mapping of robots and rules."""
Stops: TypeAlias = Schedule | Mapping[str, Any]
"""A schedule, or a mapping like the `schedule` of a result file."""
Policy: TypeAlias = Literal["baton", "nearest"]

_Search = TypeVar("_Search", pb.ScheduleRequest, pb.ImproveRequest, pb.SimulateRequest)
_Given = TypeVar("_Given", pb.EvaluateScheduleRequest, pb.ScheduleOrdersRequest)


def shift_message(
    shift: Shift, fleet: "Fleet | None", previous: Stops | None = None, pinned: Collection[Stop] = ()
) -> pb.Shift:
    message, rules = pb.Shift(), pb.Shift()
    with reading_scenario():
        if _reading.can_read(shift) and (fleet is None or _reading.can_read(fleet)):
            # Read together, so that the robots' times are put on the jobs' calendar.
            shift, fleet = converted(shift, fleet, {}), None
        fill(message, converted(shift, None, {}) if _reading.can_read(shift) else shift_in(shift))
        fill(rules, {} if fleet is None else fleet_in(fleet))
        if pinned and not isinstance(previous, Schedule):
            raise ValueError("pinned: these are stops of `previous`, which must be a Schedule")
        fill(message, {"previous": previous and _record(previous, pinned)})
    # What the shift gives comes before the fleet's, but closures add up.
    for field, _ in message.ListFields():
        if field.name != "closed_lanes":
            rules.ClearField(field.name)
    message.MergeFrom(rules)
    return message


def _record(schedule: Stops, pinned: Collection[Stop] = ()) -> Mapping[str, Any]:
    if not isinstance(schedule, Schedule):
        return schedule
    fields = ("action", "job", "at", "partner", "route", "leave_at", "start_at", "done_at", "held_up")
    pins = set(pinned)

    def record(stop: Stop) -> dict[str, Any]:
        return {"pinned": stop in pins, **{name: getattr(stop, name) for name in fields}}

    return {
        "robots": [{"robot": robot, "stops": map(record, stops)} for robot, stops in schedule.robots.items()]
    }


def searching(
    request: _Search, seed: int, effort: int | None, time_limit: float | None, **more: object
) -> _Search:
    with reading_request():
        fill(request, {"options": {"seed": seed, "effort": effort, "time_limit": time_limit}, **more})
    return request


def following(request: _Given, schedule: Stops) -> _Given:
    with reading_scenario():
        fill(request, {"schedule": _record(schedule)})
    return request


def answer(request: Any, result: pb.ScheduleResult, painter: Painter) -> Schedule:
    def drawing() -> pb.DrawRequest:
        return pb.DrawRequest(
            terrain=request.terrain, revision=result.revision, shift=request.shift, schedule=result.schedule
        )

    return drawable(schedule_of(result), painter, drawing)


def orders_of(response: pb.ScheduleOrdersResponse) -> list[dict[str, Any]]:
    """In the shape of the lines of `baton orders`."""
    if response.HasField("error"):
        raise error_of(response.error)

    def release(part: pb.Release) -> dict[str, Any]:
        return {"after": list(part.after), "not_before": part.not_before}

    return [
        {
            "robot": order.robot,
            "stop": order.stop,
            "base": release(order.base),
            "horizon": release(order.horizon) if order.HasField("horizon") else None,
            "order": json.loads(order.json),
        }
        for order in response.orders
    ]
