"""Exceptions, each with a message that names the cause."""

from collections.abc import Iterator
from contextlib import contextmanager
from json import JSONDecodeError

import grpc

from .v1 import planner_pb2 as pb


class BatonError(Exception):
    """Any failure. `code` is the gRPC status, or the scenario's error code."""

    def __init__(self, message: str, code: str) -> None:
        super().__init__(message, code)
        self.message = message
        self.code = code

    def __str__(self) -> str:
        return f"{self.message} ({self.code})"


class UnavailableError(BatonError):
    """The daemon cannot be reached, or is shutting down. Trying again may help."""


class DeadlineError(BatonError):
    """The client's timeout passed."""


class AccessError(BatonError):
    """The token is missing or wrong, or its role is too low."""


class TerrainNotFoundError(BatonError):
    """The daemon has no terrain of that name."""


class RevisionError(BatonError):
    """The terrain is not at the revision that was demanded."""


class InvalidRequestError(BatonError):
    """A map or an option is wrong."""


class LimitError(BatonError):
    """The request passes one of the daemon's limits, or its disk is full."""


class ScenarioError(BatonError):
    """One scenario has no plan, or one shift no schedule."""


class UnreachableError(ScenarioError):
    """The scenario is valid, and no delivery exists."""


class InvalidScenarioError(ScenarioError):
    """The scenario or shift is wrong. `code` is INVALID_SCENARIO, UNKNOWN_VERTEX or LIMIT_EXCEEDED."""


_BY_STATUS: dict[grpc.StatusCode, type[BatonError]] = {
    grpc.StatusCode.UNAVAILABLE: UnavailableError,
    # A balancer resets the calls of a daemon that has died.
    grpc.StatusCode.CANCELLED: UnavailableError,
    grpc.StatusCode.DEADLINE_EXCEEDED: DeadlineError,
    grpc.StatusCode.UNAUTHENTICATED: AccessError,
    grpc.StatusCode.PERMISSION_DENIED: AccessError,
    grpc.StatusCode.NOT_FOUND: TerrainNotFoundError,
    grpc.StatusCode.FAILED_PRECONDITION: RevisionError,
    grpc.StatusCode.INVALID_ARGUMENT: InvalidRequestError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: LimitError,
}


@contextmanager
def translated() -> Iterator[None]:
    """Turns gRPC's errors into ours."""
    try:
        yield
    except grpc.RpcError as error:
        status, details = error.code(), error.details() or "the call failed"
        is_cut_off = "RST_STREAM" in details or "Stream removed" in details
        raise _BY_STATUS.get(status, UnavailableError if is_cut_off else BatonError)(
            details, status.name
        ) from None


@contextmanager
def reading_scenario() -> Iterator[None]:
    """Turns a fault in a caller's scenario or shift into the error that the daemon would give."""
    try:
        yield
    except (ValueError, RecursionError) as error:
        kind = "broken JSON: " if isinstance(error, JSONDecodeError) else ""
        raise InvalidScenarioError(f"{kind}{error}", "INVALID_SCENARIO") from None


@contextmanager
def reading_request() -> Iterator[None]:
    """The same for a map or an option."""
    try:
        yield
    except (ValueError, TypeError) as error:
        raise InvalidRequestError(str(error), "INVALID_ARGUMENT") from None


def error_of(error: pb.Error) -> ScenarioError:
    known = error.code in pb.ErrorCode.values()
    code = pb.ErrorCode.Name(error.code).removeprefix("ERROR_CODE_") if known else "UNKNOWN"
    return (UnreachableError if code == "UNREACHABLE" else InvalidScenarioError)(error.message, code)
