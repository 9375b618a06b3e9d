"""A client for Baton, which schedules a robot fleet's deliveries, handovers included."""

from ._async_client import AsyncClient
from ._client import Client
from ._dispatcher import Dispatcher, JobStatus
from ._errors import (
    AccessError,
    BatonError,
    DeadlineError,
    InvalidRequestError,
    InvalidScenarioError,
    LimitError,
    RevisionError,
    ScenarioError,
    TerrainNotFoundError,
    UnavailableError,
    UnreachableError,
)
from ._frames import to_frame
from ._local import local
from ._results import Leg, Plan, Result, Solo
from ._schedules import Schedule, Stop, Summary, TimeShares
from ._studies import Comparison, Report
from ._tables import read_shift

__all__ = [
    "AccessError",
    "AsyncClient",
    "BatonError",
    "Client",
    "Comparison",
    "DeadlineError",
    "Dispatcher",
    "InvalidRequestError",
    "InvalidScenarioError",
    "JobStatus",
    "Leg",
    "LimitError",
    "Plan",
    "Report",
    "Result",
    "RevisionError",
    "ScenarioError",
    "Schedule",
    "Solo",
    "Stop",
    "Summary",
    "TerrainNotFoundError",
    "TimeShares",
    "UnavailableError",
    "UnreachableError",
    "local",
    "read_shift",
    "to_frame",
]
