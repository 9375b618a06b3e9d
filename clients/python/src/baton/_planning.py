"""Planning requests, and the bookkeeping of a stream, for both clients."""

import json
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, TypeAlias

from ._errors import (
    InvalidRequestError,
    InvalidScenarioError,
    UnavailableError,
    reading_request,
    reading_scenario,
)
from ._messages import fill, id_of
from ._pictures import Painter, drawable
from ._results import Plan, Result, plan_of, result_of
from ._tables import fleet_in
from .v1 import planner_pb2 as pb
from .v1.scheduler_pb2 import DrawRequest

Scenario: TypeAlias = Mapping[str, Any] | str
"""A mapping with the fields of a scenario file, or one line of such a file."""
Algorithm: TypeAlias = Literal["auto", "paper", "paper-cubic", "sweep"]
VdaVersion: TypeAlias = Literal["2.0", "2.1", "3.0"]

# Unanswered messages on a stream. With the batch size, this bounds the client's memory.
_WINDOW = 4
_MESSAGE_BYTES = 1 << 20
_SIZE_HEADER = "baton-max-message-size"
# Room for the tag and length around a scenario.
_FRAME_BYTES = 8


def _choice(values: Iterable[str], prefix: str, what: str, given: str) -> str:
    name = prefix + given.upper().replace("-", "_").replace(".", "_")
    if name not in values:
        raise InvalidRequestError(f"unknown {what} {given!r}", "INVALID_ARGUMENT")
    return name


def _algorithm(name: Algorithm) -> str:
    return _choice(pb.Algorithm.keys(), "ALGORITHM_", "algorithm", name)


def _scenario(scenario: Scenario) -> pb.Scenario:
    message = pb.Scenario()
    with reading_scenario():
        fill(message, json.loads(scenario) if isinstance(scenario, str) else scenario)
    return message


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


def answer(request: pb.PlanRequest, result: pb.PlanResult, painter: Painter) -> Plan:
    def drawing() -> DrawRequest:
        return DrawRequest(terrain=request.terrain, revision=result.revision, scenario=request.scenario)

    return drawable(plan_of(result), painter, drawing)


def evaluate_request(
    terrain: str, scenario: Scenario, steps: Iterable[Mapping[str, Any]], revision: str
) -> pb.EvaluateRequest:
    request = pb.EvaluateRequest(terrain=terrain, revision=revision, scenario=_scenario(scenario))
    with reading_scenario():
        fill(request, {"steps": steps})
    return request


def order_options(version: VdaVersion, **fields: object) -> pb.OrderOptions:
    options = pb.OrderOptions(version=_choice(pb.VdaVersion.keys(), "VDA_VERSION_", "version", version))
    with reading_request():
        fill(options, fields)
    return options


def orders_request(
    terrain: str, scenario: Scenario, revision: str, options: pb.OrderOptions
) -> pb.OrdersRequest:
    return pb.OrdersRequest(terrain=terrain, revision=revision, scenario=_scenario(scenario), options=options)


def orders_of(response: pb.OrdersResponse) -> list[dict[str, Any]]:
    plan_of(response.result)
    return [json.loads(order.json) for order in response.orders]


def warn_of(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)


class Batcher:
    """Gathers scenarios into messages, and puts the results of those that could not be sent in their turn."""

    def __init__(
        self,
        terrain: str,
        revision: str,
        algorithm: Algorithm,
        routes: bool,
        defaults: object,
        size: int,
    ) -> None:
        with reading_scenario():
            fleet = None if defaults is None else fleet_in(defaults, "scenario-fleet")
        self.opening = pb.PlanStreamRequest(
            terrain=terrain,
            revision=revision,
            algorithm=_algorithm(algorithm),
            omit_routes=not routes,
            defaults=None if fleet is None else _scenario(fleet),
        )
        self._size = max(size, 1)
        self._most_bytes = 1 << 32
        self._gathered: list[pb.Scenario] = []
        self._gathered_bytes = 0
        self._unanswered = 0
        # None stands for a result that the daemon owes.
        self._turns: deque[Result | None] = deque()

    def learn_limit(self, headers: Iterable[tuple[str, Any]] | None) -> None:
        self._most_bytes = int(dict(headers or ()).get(_SIZE_HEADER, self._most_bytes))

    def add(self, scenario: Scenario) -> list[pb.PlanStreamRequest]:
        """Gives the messages to send, if this scenario fills any."""
        full = []
        try:
            message = _scenario(scenario)
            size = message.ByteSize() + _FRAME_BYTES
            if size > self._most_bytes:
                cause = (
                    f"it takes {size} bytes, and the daemon accepts {self._most_bytes} (--max-message-size)"
                )
                raise InvalidScenarioError(cause, "LIMIT_EXCEEDED")
            full = self.flush() if self._gathered_bytes + size > self._most_bytes else []
            self._gathered.append(message)
            self._gathered_bytes += size
            self._turns.append(None)
        except InvalidScenarioError as error:
            self._turns.append(Result(id_of(scenario), "", None, error))
        is_full = len(self._gathered) >= self._size or self._gathered_bytes >= _MESSAGE_BYTES
        return full + (
            self.flush() if is_full or len(self._turns) > _WINDOW * self._size + self._size else []
        )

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
