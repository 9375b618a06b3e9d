"""The asyncio client."""

import asyncio
from collections.abc import AsyncIterable, AsyncIterator, Collection, Iterable, Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

import grpc.aio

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


async def _each(scenarios: Iterable[Scenario] | AsyncIterable[Scenario]) -> AsyncIterator[Scenario]:
    if isinstance(scenarios, AsyncIterable):
        async for scenario in scenarios:
            yield scenario
    else:
        for scenario in scenarios:
            yield scenario


class AsyncClient:
    """`Client` for asyncio, with the same arguments and methods. Make it inside the event loop."""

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
        self._channel: grpc.aio.Channel = self._connection.open(grpc.aio)

    async def close(self) -> None:
        await self._channel.close(None)

    async def __aenter__(self) -> "AsyncClient":
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _call(self, method: str, request: object) -> Any:
        with translated():
            return await self._connection.call(self._channel, method, request)

    async def put_terrain(self, name: str, terrain: TerrainSource, **options: object) -> pb.TerrainInfo:
        requests = await asyncio.to_thread(_terrains.put_requests, name, terrain, options)
        response: pb.PutResponse = await self._call("Put", iter(requests))
        return response.terrain

    async def get_terrain(self, name: str) -> pb.TerrainInfo:
        response: pb.GetResponse = await self._call("Get", pb.GetRequest(name=name))
        return response.terrain

    async def list_terrains(self) -> list[pb.TerrainInfo]:
        return list((await self._call("List", pb.ListRequest())).terrains)

    async def export_terrain(self, name: str) -> dict[str, Any]:
        with translated():
            call = self._connection.call(self._channel, "Export", pb.ExportRequest(name=name))
            return _terrains.native_of([response async for response in call])

    async def delete_terrain(self, name: str) -> None:
        await self._call("Delete", pb.DeleteRequest(name=name))

    async def plan(
        self,
        terrain: str,
        scenario: Scenario,
        *,
        revision: str = "",
        algorithm: Algorithm = "auto",
        routes: bool = True,
    ) -> Plan:
        request = _planning.plan_request(terrain, scenario, revision, algorithm, routes)
        return _planning.answer(request, (await self._call("Plan", request)).result, self._painter)

    async def plan_many(
        self,
        terrain: str,
        scenarios: "Iterable[Scenario] | AsyncIterable[Scenario] | File | pd.DataFrame",
        *,
        defaults: "Fleet | None" = None,
        revision: str = "",
        algorithm: Algorithm = "auto",
        routes: bool = True,
        batch_size: int = 256,
    ) -> AsyncIterator[Result]:
        batcher = Batcher(terrain, revision, algorithm, routes, defaults, batch_size)
        requests: asyncio.Queue[planner_pb2.PlanStreamRequest | None] = asyncio.Queue()

        async def outgoing() -> AsyncIterator[planner_pb2.PlanStreamRequest]:
            yield batcher.opening
            while (request := await requests.get()) is not None:
                yield request

        async def read() -> planner_pb2.PlanStreamResponse | None:
            with translated():
                response = await call.read()
            if isinstance(response, planner_pb2.PlanStreamResponse):
                return response
            batcher.check_finished()
            return None

        call = self._connection.call(self._channel, "PlanStream", outgoing())
        try:
            batcher.learn_limit(await call.initial_metadata())
            async for scenario in _each(scenarios_in(scenarios)):
                for request in batcher.add(scenario):
                    requests.put_nowait(request)
                for result in batcher.results():
                    yield result
                while batcher.must_read:
                    for result in batcher.results(await read()):
                        yield result
            for last in (*batcher.flush(), None):
                requests.put_nowait(last)
            while (response := await read()) is not None:
                for result in batcher.results(response):
                    yield result
        finally:
            call.cancel()

    async def evaluate(
        self, terrain: str, scenario: Scenario, steps: Iterable[Mapping[str, Any]], *, revision: str = ""
    ) -> Plan:
        return plan_of(
            (
                await self._call("Evaluate", _planning.evaluate_request(terrain, scenario, steps, revision))
            ).result
        )

    async def orders(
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
        options = _planning.order_options(
            version,
            manufacturer=manufacturer,
            serial_numbers=serial_numbers,
            map_id=map_id,
            handling=handling,
            drive_clear=drive_clear,
        )
        response = await self._call("Orders", _planning.orders_request(terrain, scenario, revision, options))
        _planning.warn_of(response.notes)
        return _planning.orders_of(response)

    async def schedule(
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
        message = _scheduling.shift_message(shift, fleet, previous, pinned)
        request = scheduler_pb2.ScheduleRequest(terrain=terrain, revision=revision, shift=message)
        response = await self._call("Schedule", _scheduling.searching(request, seed, effort, time_limit))
        return _scheduling.answer(request, response.result, self._painter)

    async def improve(
        self,
        terrain: str,
        shift: Shift,
        *,
        fleet: "Fleet | None" = None,
        seed: int = 0,
        effort: int | None = None,
        time_limit: float | None = None,
        revision: str = "",
    ) -> AsyncIterator[Schedule]:
        message = _scheduling.shift_message(shift, fleet)
        request = scheduler_pb2.ImproveRequest(terrain=terrain, revision=revision, shift=message)
        call = self._connection.call(
            self._channel, "Improve", _scheduling.searching(request, seed, effort, time_limit)
        )
        try:
            with translated():
                async for response in call:
                    if response.HasField("result"):
                        yield _scheduling.answer(request, response.result, self._painter)
        finally:
            call.cancel()

    async def simulate(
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
        message = _scheduling.shift_message(shift, fleet)
        request = scheduler_pb2.SimulateRequest(terrain=terrain, revision=revision, shift=message)
        response = await self._call(
            "Simulate", _scheduling.searching(request, seed, effort, time_limit, policy=policy)
        )
        return _scheduling.answer(request, response.result, self._painter)

    async def compare(
        self,
        terrain: str,
        jobs: Shift,
        *,
        fleet: "Fleet | None" = None,
        fleets: "Mapping[str, Fleet] | None" = None,
        **options: Any,
    ) -> Comparison:
        options["terrain"] = terrain
        return await asyncio.to_thread(_studies.compare, self._connection, jobs, fleet, fleets, options)

    async def report(
        self,
        terrain: str,
        jobs: Shift,
        *,
        fleet: "Fleet | None" = None,
        fleets: "Mapping[str, Fleet] | None" = None,
        **options: Any,
    ) -> Report:
        options["terrain"] = terrain
        return await asyncio.to_thread(_studies.report, self._connection, jobs, fleet, fleets, options)

    async def evaluate_schedule(
        self, terrain: str, shift: Shift, schedule: Stops, *, fleet: "Fleet | None" = None, revision: str = ""
    ) -> Schedule:
        message = _scheduling.shift_message(shift, fleet)
        request = scheduler_pb2.EvaluateScheduleRequest(terrain=terrain, revision=revision, shift=message)
        response = await self._call("EvaluateSchedule", _scheduling.following(request, schedule))
        return _scheduling.answer(request, response.result, self._painter)

    async def schedule_orders(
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
        response = await self._call("ScheduleOrders", _scheduling.following(request, schedule))
        _planning.warn_of(response.notes)
        return _scheduling.orders_of(response)
