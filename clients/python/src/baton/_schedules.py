"""What scheduling gives back. Times are seconds on the shift's clock."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ._errors import error_of
from ._pictures import Drawable
from .v1 import scheduler_pb2 as pb


@dataclass(frozen=True, slots=True)
class Stop:
    """A drive, a wait and a handling. `action` is PICKUP, DROPOFF, GIVE, TAKE, PUT, FETCH, MOVE or CHARGE.

    `held_up` is the seconds that other robots cost it, and `charge` its battery's level when it is done.
    """

    robot: str
    action: str
    job: str | None
    at: str
    partner: str | None
    route: tuple[str, ...]
    leave_at: float
    arrive_at: float
    start_at: float
    done_at: float
    held_up: float = 0.0
    charge: float | None = None


@dataclass(frozen=True, slots=True)
class TimeShares:
    """How a robot spends its time. The shares add up to 1."""

    loaded: float
    empty: float
    waiting: float
    charging: float = 0.0


@dataclass(frozen=True, slots=True)
class Summary:
    """What a schedule comes to. `throughput` is deliveries an hour."""

    jobs: int
    delivered: int
    throughput: float
    mean_delay: float
    p95_delay: float
    late: int
    handovers: int
    buffered: int
    robots: Mapping[str, TimeShares] = field(repr=False)


@dataclass(frozen=True, slots=True)
class Schedule(Drawable):
    """Each robot's stops, when each of the `jobs` is delivered, and why each of the `unassigned` is not."""

    id: str
    cost: float
    lower_bound: float
    optimal: bool
    robots: Mapping[str, tuple[Stop, ...]] = field(repr=False)
    jobs: Mapping[str, float] = field(repr=False)
    unassigned: Mapping[str, str]
    summary: Summary
    notes: tuple[str, ...]
    revision: str
    calendar: str = field(default="", repr=False)


SUMMARY_FIGURES = (
    "jobs",
    "delivered",
    "throughput",
    "mean_delay",
    "p95_delay",
    "late",
    "handovers",
    "buffered",
)


def _stop(robot: str, stop: pb.Stop) -> Stop:
    action = pb.StopAction.Name(stop.action).removeprefix("STOP_ACTION_")
    times = stop.leave_at, stop.arrive_at, stop.start_at, stop.done_at, stop.held_up
    charge = stop.charge if stop.HasField("charge") else None
    return Stop(
        robot, action, stop.job or None, stop.at, stop.partner or None, tuple(stop.route), *times, charge
    )


def schedule_of(result: pb.ScheduleResult) -> Schedule:
    """Raises `ScenarioError` if the result has no schedule."""
    if result.HasField("error"):
        raise error_of(result.error)
    schedule, summary = result.schedule, result.summary
    shares = {
        each.robot: TimeShares(each.loaded, each.empty, each.waiting, each.charging)
        for each in summary.robots
    }
    return Schedule(
        result.id,
        schedule.cost,
        schedule.lower_bound,
        schedule.optimal,
        {each.robot: tuple(_stop(each.robot, stop) for stop in each.stops) for each in schedule.robots},
        {delivery.job: delivery.delivered_at for delivery in schedule.jobs},
        {left.job: left.reason for left in schedule.unassigned},
        Summary(**{name: getattr(summary, name) for name in SUMMARY_FIGURES}, robots=shares),
        tuple(result.notes),
        result.revision,
        schedule.calendar,
    )
