"""What planning gives back. Times are seconds from the scenario's time zero."""

from dataclasses import dataclass

from ._errors import ScenarioError, error_of
from ._pictures import Drawable
from .v1 import planner_pb2 as pb


@dataclass(frozen=True, slots=True)
class Leg:
    """One robot's part. `from_` is the API's `from`, which Python reserves."""

    robot: str
    from_: str
    to: str
    approach: tuple[str, ...]
    route: tuple[str, ...]
    package_at: float
    reach_at: float
    depart_at: float
    arrive_at: float


@dataclass(frozen=True, slots=True)
class Solo:
    """The best that one robot can do alone."""

    robot: str
    delivery_time: float


@dataclass(frozen=True, slots=True)
class Plan(Drawable):
    """A delivery. It has no legs if the package is already at the drop-off.

    It has no `solo` then, nor if no one robot can deliver. `lower_bound` is set unless it is proved optimal.
    """

    delivery_time: float
    solo: Solo | None
    legs: tuple[Leg, ...]
    revision: str
    lower_bound: float | None = None

    @property
    def saving(self) -> float:
        """Seconds gained over the best single robot."""
        return self.solo.delivery_time - self.delivery_time if self.solo else 0.0


@dataclass(frozen=True, slots=True)
class Result:
    """One answer of a batch: a plan or an error."""

    id: str
    revision: str
    plan: Plan | None
    error: ScenarioError | None


def _leg(leg: pb.Leg) -> Leg:
    paths = tuple(leg.approach), tuple(leg.route)
    times = leg.package_at, leg.reach_at, leg.depart_at, leg.arrive_at
    return Leg(leg.robot, getattr(leg, "from"), leg.to, *paths, *times)


def plan_of(result: pb.PlanResult) -> Plan:
    """Raises `ScenarioError` if the result has no plan."""
    if result.HasField("error"):
        raise error_of(result.error)
    plan = result.plan
    solo = Solo(plan.solo.robot, plan.solo.delivery_time) if plan.HasField("solo") else None
    lower_bound = plan.lower_bound if plan.HasField("lower_bound") else None
    return Plan(plan.delivery_time, solo, tuple(map(_leg, plan.legs)), result.revision, lower_bound)


def result_of(result: pb.PlanResult) -> Result:
    try:
        return Result(result.id, result.revision, plan_of(result), None)
    except ScenarioError as error:
        return Result(result.id, result.revision, None, error.with_traceback(None))
