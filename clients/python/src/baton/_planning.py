"""Planning requests, and the bookkeeping of a stream, for both clients."""

import json
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, Literal, TypeAlias

from ._errors import InvalidRequestError, InvalidScenarioError, UnavailableError
from ._messages import as_id, fill
from ._results import Result, plan_of, result_of
from .v1 import planner_pb2 as pb

Scenario: TypeAlias = Mapping[str, Any] | str
"""A mapping with the fields of a scenario file, or one line of such a file."""
Algorithm: TypeAlias = Literal["auto", "paper", "paper-cubic", "sweep"]
VdaVersion: TypeAlias = Literal["2.1", "3.0"]

# Unanswered messages on a stream. With the batch size, this bounds the client's memory.
_WINDOW = 4
_MESSAGE_BYTES = 1 << 20


def _choice(values: Iterable[str], prefix: str, what: str, given: str) -> str:
    name = prefix + given.upper().replace("-", "_").replace(".", "_")
    if name not in values:
        raise InvalidRequestError(f"unknown {what} {given!r}", "INVALID_ARGUMENT")
    return name


def _algorithm(name: Algorithm) -> str:
    return _choice(pb.Algorithm.keys(), "ALGORITHM_", "algorithm", name)


def _scenario(scenario: Scenario) -> pb.Scenario:
    message = pb.Scenario()
    try:
        fill(message, json.loads(scenario) if isinstance(scenario, str) else scenario)
    except (ValueError, RecursionError) as error:
        kind = "broken JSON: " if isinstance(error, json.JSONDecodeError) else ""
        raise InvalidScenarioError(f"{kind}{error}", "INVALID_SCENARIO") from None
    return message


def _id_of(scenario: Any) -> str:
    with suppress(ValueError, TypeError, LookupError, RecursionError):
        return as_id((json.loads(scenario) if isinstance(scenario, str) else scenario)["id"])
    return ""


def plan_request(
    terrain: str, scenario: Scenario, revision: str, algorithm: Algorithm, routes: bool
) -> pb.PlanRequest:
    return pb.PlanRequest(
        terrain=terrain,
        revision=revision,
        algorithm=_algorithm(algorithm),
        omit_routes=not routes,
        scenario=_scenario(scenario),
    )


def evaluate_request(
    terrain: str, scenario: Scenario, steps: Iterable[Mapping[str, Any]], revision: str
) -> pb.EvaluateRequest:
    request = pb.EvaluateRequest(terrain=terrain, revision=revision, scenario=_scenario(scenario))
    try:
        fill(request, {"steps": steps})
    except ValueError as error:
        raise InvalidScenarioError(str(error), "INVALID_SCENARIO") from None
    return request


def orders_request(
    terrain: str,
    scenario: Scenario,
    revision: str,
    version: VdaVersion,
    manufacturer: str,
    serial_numbers: Mapping[str, str] | None,
    map_id: str,
) -> pb.OrdersRequest:
    name = _choice(pb.VdaVersion.keys(), "VDA_VERSION_", "version", version)
    options = pb.OrderOptions(
        version=name, manufacturer=manufacturer, serial_numbers=serial_numbers, map_id=map_id
    )
    return pb.OrdersRequest(terrain=terrain, revision=revision, scenario=_scenario(scenario), options=options)


def orders_of(response: pb.OrdersResponse) -> list[dict[str, Any]]:
    plan_of(response.result)
    return [json.loads(order.json) for order in response.orders]


class Batcher:
    """Gathers scenarios into messages, and puts the results of those that could not be sent in their turn."""

    def __init__(
        self,
        terrain: str,
        revision: str,
        algorithm: Algorithm,
        routes: bool,
        defaults: Scenario | None,
        size: int,
    ) -> None:
        self.opening = pb.PlanStreamRequest(
            terrain=terrain,
            revision=revision,
            algorithm=_algorithm(algorithm),
            omit_routes=not routes,
            defaults=None if defaults is None else _scenario(defaults),
        )
        self._size = max(size, 1)
        self._gathered: list[pb.Scenario] = []
        self._gathered_bytes = 0
        self._unanswered = 0
        # None stands for a result that the daemon owes.
        self._turns: deque[Result | None] = deque()

    def add(self, scenario: Scenario) -> list[pb.PlanStreamRequest]:
        """Gives the message to send, if this scenario fills one."""
        try:
            self._gathered.append(_scenario(scenario))
            self._gathered_bytes += self._gathered[-1].ByteSize()
            self._turns.append(None)
        except InvalidScenarioError as error:
            self._turns.append(Result(_id_of(scenario), "", None, error))
        is_full = len(self._gathered) >= self._size or self._gathered_bytes >= _MESSAGE_BYTES
        return self.flush() if is_full or len(self._turns) > _WINDOW * self._size + self._size else []

    def flush(self) -> list[pb.PlanStreamRequest]:
        gathered, self._gathered, self._gathered_bytes = self._gathered, [], 0
        self._unanswered += len(gathered)
        return [pb.PlanStreamRequest(scenarios=gathered)] if gathered else []

    @property
    def must_read(self) -> bool:
        return self._unanswered > 0 and len(self._turns) >= _WINDOW * self._size + len(self._gathered)

    def results(self, response: pb.PlanStreamResponse | None = None) -> Iterator[Result]:
        """The results that are ready, given the next response if there is one."""
        answers = deque(response.results if response else ())
        self._unanswered -= len(answers)
        while self._turns and (self._turns[0] or answers):
            yield self._turns.popleft() or result_of(answers.popleft())

    def check_finished(self) -> None:
        if self._unanswered:
            raise UnavailableError("the stream ended before every scenario was answered", "UNAVAILABLE")
