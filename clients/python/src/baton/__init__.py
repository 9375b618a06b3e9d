"""A client for Baton, which schedules a robot fleet's deliveries, handovers included."""

from ._async_client import AsyncClient
from ._client import Client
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

__all__ = [
    "AccessError",
    "AsyncClient",
    "BatonError",
    "Client",
    "DeadlineError",
    "InvalidRequestError",
    "InvalidScenarioError",
    "Leg",
    "LimitError",
    "Plan",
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
    "to_frame",
]
