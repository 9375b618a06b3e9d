"""A client for Baton, which finds the fastest relay delivery for a robot fleet."""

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
from ._results import Leg, Plan, Result, Solo, to_frame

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
    "Solo",
    "TerrainNotFoundError",
    "UnavailableError",
    "UnreachableError",
    "to_frame",
]
