"""Results as pandas frames."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from ._results import Plan, Result
from ._schedules import Schedule

if TYPE_CHECKING:
    import pandas as pd

_PLAN_COLUMNS = {
    "id": "string",
    "outcome": "string",
    "delivery_time": "float64",
    "solo_robot": "string",
    "solo_time": "float64",
    "saving": "float64",
    "legs": "Int64",
    "robots": "string",
    "handovers": "string",
    "message": "string",
    "revision": "string",
}
_STOP_TIMES = ("leave_at", "arrive_at", "start_at", "done_at")
_STOP_COLUMNS = {
    "id": "string",
    "robot": "string",
    "stop": "Int64",
    **dict.fromkeys(("action", "job", "at", "partner"), "string"),
    **dict.fromkeys(_STOP_TIMES, "float64"),
    "message": "string",
    "held_up": "float64",
    "charge": "float64",
}


def _row(result: Result) -> dict[str, Any]:
    row: dict[str, Any] = {"id": result.id, "revision": result.revision}
    if error := result.error:
        row.update(outcome=error.code, message=error.message)
    if plan := result.plan:
        row.update(
            outcome="DELIVERED",
            delivery_time=plan.delivery_time,
            solo_robot=plan.solo and plan.solo.robot,
            solo_time=plan.solo and plan.solo.delivery_time,
            saving=plan.saving,
            legs=len(plan.legs),
            robots=" | ".join(leg.robot for leg in plan.legs),
            handovers=" | ".join(leg.from_ for leg in plan.legs[1:]),
        )
    return row


def _stop_rows(schedule: Schedule) -> Iterator[dict[str, Any]]:
    for stops in schedule.robots.values():
        for number, stop in enumerate(stops):
            fields = ("robot", "action", "job", "at", "partner", *_STOP_TIMES, "held_up", "charge")
            yield {"id": schedule.id, "stop": number, **{name: getattr(stop, name) for name in fields}}
    for job, reason in schedule.unassigned.items():
        yield {"id": schedule.id, "action": "UNASSIGNED", "job": job, "message": reason}


def frame_of(rows: Iterable[Mapping[str, Any]], columns: Mapping[str, str]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(columns)).astype(dict(columns))


def on_calendar(
    frame: "pd.DataFrame", calendar: str, moments: Iterable[str], durations: Iterable[str]
) -> "pd.DataFrame":
    """Seconds as the kind of time that was given. A time of day is a `Timedelta` from midnight."""
    import pandas as pd

    def duration(seconds: "pd.Series[float]") -> Any:
        return pd.to_timedelta(seconds, unit="s").dt.round("us")

    def moment(seconds: "pd.Series[float]") -> Any:
        times = pd.to_datetime(seconds, unit="s", utc=calendar != "date").dt.round("us")
        return (
            duration(seconds)
            if calendar == "clock"
            else times
            if calendar == "date"
            else times.dt.tz_convert(calendar)
        )

    if calendar in ("", "seconds"):
        return frame
    return frame.assign(
        **{name: moment(frame[name]) for name in moments},
        **{name: duration(frame[name]) for name in durations},
    )


def to_frame(results: Iterable[Result | Plan] | Iterable[Schedule] | Plan | Schedule) -> "pd.DataFrame":
    """A row a plan, as in `baton plan --output csv`, or a row a stop. Needs the `pandas` extra."""
    items = [results] if isinstance(results, Plan | Schedule) else list(results)
    if schedules := [item for item in items if isinstance(item, Schedule)]:
        if len(schedules) < len(items):
            raise TypeError("a frame holds either plans or schedules")
        frame = frame_of((row for schedule in schedules for row in _stop_rows(schedule)), _STOP_COLUMNS)
        calendars = {schedule.calendar for schedule in schedules}
        return on_calendar(frame, calendars.pop() if len(calendars) == 1 else "", _STOP_TIMES, ["held_up"])
    plans = (item for item in items if not isinstance(item, Schedule))
    answers = (Result("", item.revision, item, None) if isinstance(item, Plan) else item for item in plans)
    return frame_of(map(_row, answers), _PLAN_COLUMNS)
