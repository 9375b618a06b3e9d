"""What planning gives back. Times are seconds from the scenario's time zero."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ._errors import InvalidScenarioError, ScenarioError, UnreachableError
from .v1 import planner_pb2 as pb

if TYPE_CHECKING:
    import pandas as pd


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
class Plan:
    """A delivery. It has no legs and no `solo` if the package is already at the drop-off."""

    delivery_time: float
    solo: Solo | None
    legs: tuple[Leg, ...]
    revision: str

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
        known = result.error.code in pb.ErrorCode.values()
        code = pb.ErrorCode.Name(result.error.code).removeprefix("ERROR_CODE_") if known else "UNKNOWN"
        raise (UnreachableError if code == "UNREACHABLE" else InvalidScenarioError)(
            result.error.message, code
        )
    plan = result.plan
    solo = Solo(plan.solo.robot, plan.solo.delivery_time) if plan.HasField("solo") else None
    return Plan(plan.delivery_time, solo, tuple(map(_leg, plan.legs)), result.revision)


def result_of(result: pb.PlanResult) -> Result:
    try:
        return Result(result.id, result.revision, plan_of(result), None)
    except ScenarioError as error:
        return Result(result.id, result.revision, None, error.with_traceback(None))


_COLUMNS = {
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


def to_frame(results: Iterable[Result]) -> "pd.DataFrame":
    """One row a result, in the columns of `baton plan --output csv`. Needs the `pandas` extra."""
    import pandas as pd

    return pd.DataFrame([_row(result) for result in results], columns=list(_COLUMNS)).astype(_COLUMNS)
