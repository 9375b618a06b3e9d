"""The blocking client."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import nullcontext
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

import grpc

from . import _planning, _scheduling, _studies, _terrains
from ._connection import Connection, File
from ._errors import translated
from ._pictures import Painter
from ._planning import Algorithm, Batcher, Scenario, VdaVersion
from ._results import Plan, Result, plan_of
from ._schedules import Schedule, Stop
from ._scheduling import Fleet, Policy, Shift, Stops
from ._studies import Comparison, Report
from ._tables import scenarios_in
from ._terrains import TerrainSource
from .v1 import planner_pb2, scheduler_pb2
from .v1 import terrain_pb2 as pb

if TYPE_CHECKING:
    import pandas as pd


class Client:
    """A connection to a daemon, which threads may share.

    `https://` or a `ca` file turns on TLS, and `cert` and `key` give a client certificate, all in PEM.
    `timeout` is in seconds, and bounds each call, a whole `plan_many` included.
    """

    def __init__(
        self,
        server: str = "127.0.0.1:50051",
        *,
        token: str | None = None,
        ca: File | None = None,
        cert: File | None = None,
        key: File | None = None,
        timeout: float | None = None,
    ) -> None:
        self._connection = connection = Connection(server, token, ca, cert, key, timeout)
        self._painter: Painter = lambda: nullcontext(connection)
        self._channel: grpc.Channel = self._connection.open(grpc)

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, method: str, request: object) -> Any:
        with translated():
            return self._connection.call(self._channel, method, request)

    def put_terrain(self, name: str, terrain: TerrainSource, **options: object) -> pb.TerrainInfo:
        """Uploads a map file of any format, native JSON as a mapping, or a NetworkX graph. Waits until ready.

        `options` are the flags of `baton terrain add`, such as `cell=0.5`.
        """
        response: pb.PutResponse = self._call("Put", iter(_terrains.put_requests(name, terrain, options)))
        return response.terrain

    def get_terrain(self, name: str) -> pb.TerrainInfo:
        """The terrain's revision, counts, state and report, and the progress of any preprocessing."""
        response: pb.GetResponse = self._call("Get", pb.GetRequest(name=name))
        return response.terrain

    def list_terrains(self) -> list[pb.TerrainInfo]:
        return list(self._call("List", pb.ListRequest()).terrains)

    def export_terrain(self, name: str) -> dict[str, Any]:
        """The map as native JSON."""
        with translated():
            return _terrains.native_of(self._call("Export", pb.ExportRequest(name=name)))

    def delete_terrain(self, name: str) -> None:
        self._call("Delete", pb.DeleteRequest(name=name))

    def plan(
        self,
        terrain: str,
        scenario: Scenario,
        *,
        revision: str = "",
        algorithm: Algorithm = "auto",
        routes: bool = True,
    ) -> Plan:
        """The fastest delivery. Raises `UnreachableError` or `InvalidScenarioError` if there is none."""
        request = _planning.plan_request(terrain, scenario, revision, algorithm, routes)
        return _planning.answer(request, (self._call("Plan", request)).result, self._painter)

    def plan_many(
        self,
        terrain: str,
        scenarios: "Iterable[Scenario] | File | pd.DataFrame",
        *,
        defaults: "Fleet | None" = None,
        revision: str = "",
        algorithm: Algorithm = "auto",
        routes: bool = True,
        batch_size: int = 256,
    ) -> Iterator[Result]:
        """Yields a result for each scenario, in order, reading at most five batches ahead.

        A scenario without a plan gives a result with an `error`; the rest go on. `defaults` holds the robots
        and rules for scenarios that leave them out, and is sent once. Either may be a file or a frame.
        """
        batcher = Batcher(terrain, revision, algorithm, routes, defaults, batch_size)
        requests: SimpleQueue[planner_pb2.PlanStreamRequest | None] = SimpleQueue()
        requests.put(batcher.opening)
        call = self._call("PlanStream", iter(requests.get, None))
        try:
            batcher.learn_limit(call.initial_metadata())
            for scenario in scenarios_in(scenarios):
                for request in batcher.add(scenario):
                    requests.put(request)
                yield from batcher.results()
                while batcher.must_read:
                    with translated():
                        response = next(call, None)
                    if response is None:
                        batcher.check_finished()
                    yield from batcher.results(response)
            for last in (*batcher.flush(), None):
                requests.put(last)
            with translated():
                for response in call:
                    yield from batcher.results(response)
            batcher.check_finished()
        finally:
            call.cancel()
            requests.put(None)

    def evaluate(
        self, terrain: str, scenario: Scenario, steps: Iterable[Mapping[str, Any]], *, revision: str = ""
    ) -> Plan:
        """Times a sequence of `{"robot": ..., "to": ...}` steps, or raises for the first bad one."""
        return plan_of(
            self._call("Evaluate", _planning.evaluate_request(terrain, scenario, steps, revision)).result
        )

    def orders(
        self,
        terrain: str,
        scenario: Scenario,
        *,
        revision: str = "",
        version: VdaVersion = "2.1",
        manufacturer: str = "",
        serial_numbers: Mapping[str, str] | None = None,
        map_id: str = "",
        handling: Mapping[str, Any] | None = None,
        drive_clear: bool = False,
    ) -> list[dict[str, Any]]:
        """The fastest delivery as VDA 5050 orders, one a leg. Notes on them come as warnings."""
        options = _planning.order_options(
            version,
            manufacturer=manufacturer,
            serial_numbers=serial_numbers,
            map_id=map_id,
            handling=handling,
            drive_clear=drive_clear,
        )
        response = self._call("Orders", _planning.orders_request(terrain, scenario, revision, options))
        _planning.warn_of(response.notes)
        return _planning.orders_of(response)

    def schedule(
        self,
        terrain: str,
        shift: Shift,
        *,
        fleet: "Fleet | None" = None,
        previous: Stops | None = None,
        pinned: Collection[Stop] = (),
        seed: int = 0,
        effort: int | None = None,
        time_limit: float | None = None,
        revision: str = "",
    ) -> Schedule:
        """The best schedule found. To re-plan, give the `previous` one, and its stops that are `pinned`."""
        message = _scheduling.shift_message(shift, fleet, previous, pinned)
        request = scheduler_pb2.ScheduleRequest(terrain=terrain, revision=revision, shift=message)
        response = self._call("Schedule", _scheduling.searching(request, seed, effort, time_limit))
        return _scheduling.answer(request, response.result, self._painter)

    def improve(
        self,
        terrain: str,
        shift: Shift,
        *,
        fleet: "Fleet | None" = None,
        seed: int = 0,
        effort: int | None = None,
        time_limit: float | None = None,
        revision: str = "",
    ) -> Iterator[Schedule]:
        """Yields better schedules as they are found. Each can be driven. Leaving the loop ends the search."""
        message = _scheduling.shift_message(shift, fleet)
        request = scheduler_pb2.ImproveRequest(terrain=terrain, revision=revision, shift=message)
        call = self._connection.call(
            self._channel, "Improve", _scheduling.searching(request, seed, effort, time_limit)
        )
        try:
            with translated():
                for response in call:
                    if response.HasField("result"):
                        yield _scheduling.answer(request, response.result, self._painter)
        finally:
            call.cancel()

    def simulate(
        self,
        terrain: str,
        shift: Shift,
        *,
        fleet: "Fleet | None" = None,
        policy: Policy = "baton",
        seed: int = 0,
        effort: int | None = None,
        time_limit: float | None = None,
        revision: str = "",
    ) -> Schedule:
        """Plays the shift with no foresight, and gives what was driven. The effort is for each re-plan."""
        message = _scheduling.shift_message(shift, fleet)
        request = scheduler_pb2.SimulateRequest(terrain=terrain, revision=revision, shift=message)
        response = self._call(
            "Simulate", _scheduling.searching(request, seed, effort, time_limit, policy=policy)
        )
        return _scheduling.answer(request, response.result, self._painter)

    def compare(
        self,
        terrain: str,
        jobs: Shift,
        *,
        fleet: "Fleet | None" = None,
        fleets: "Mapping[str, Fleet] | None" = None,
        **options: Any,
    ) -> Comparison:
        """Simulates the jobs with each of `fleets`, and ranks them. Needs the `baton` program and pandas.

        `options` are the flags of `baton compare`, such as `vary={"all": range(2, 7)}`, `target={"mean": 45}`
        or `traffic=True`.
        """
        return _studies.compare(self._connection, jobs, fleet, fleets, {**options, "terrain": terrain})

    def report(
        self,
        terrain: str,
        jobs: Shift,
        *,
        fleet: "Fleet | None" = None,
        fleets: "Mapping[str, Fleet] | None" = None,
        **options: Any,
    ) -> Report:
        """How many robots the jobs need, and where their time goes. It takes what `compare` does."""
        return _studies.report(self._connection, jobs, fleet, fleets, {**options, "terrain": terrain})

    def evaluate_schedule(
        self, terrain: str, shift: Shift, schedule: Stops, *, fleet: "Fleet | None" = None, revision: str = ""
    ) -> Schedule:
        """Times a schedule of the caller's own, or raises for the first stop that cannot happen."""
        message = _scheduling.shift_message(shift, fleet)
        request = scheduler_pb2.EvaluateScheduleRequest(terrain=terrain, revision=revision, shift=message)
        response = self._call("EvaluateSchedule", _scheduling.following(request, schedule))
        return _scheduling.answer(request, response.result, self._painter)

    def schedule_orders(
        self,
        terrain: str,
        shift: Shift,
        schedule: Stops,
        *,
        fleet: "Fleet | None" = None,
        revision: str = "",
        version: VdaVersion = "2.1",
        manufacturer: str = "",
        serial_numbers: Mapping[str, str] | None = None,
        map_id: str = "",
        handling: Mapping[str, Any] | None = None,
        drive_clear: bool = False,
    ) -> list[dict[str, Any]]:
        """One VDA 5050 `order` a stop, with what its `base` and its `horizon` must wait for."""
        options = _planning.order_options(
            version,
            manufacturer=manufacturer,
            serial_numbers=serial_numbers,
            map_id=map_id,
            handling=handling,
            drive_clear=drive_clear,
        )
        message = _scheduling.shift_message(shift, fleet)
        request = scheduler_pb2.ScheduleOrdersRequest(
            terrain=terrain, revision=revision, shift=message, options=options
        )
        response = self._call("ScheduleOrders", _scheduling.following(request, schedule))
        _planning.warn_of(response.notes)
        return _scheduling.orders_of(response)
