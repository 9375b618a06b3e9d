"""The blocking client."""

from collections.abc import Iterable, Iterator, Mapping
from queue import SimpleQueue
from typing import Any

import grpc

from . import _planning, _terrains
from ._connection import Connection, File
from ._errors import translated
from ._planning import Algorithm, Batcher, Scenario, VdaVersion
from ._results import Plan, Result, plan_of
from ._terrains import TerrainSource
from .v1 import planner_pb2
from .v1 import terrain_pb2 as pb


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
        self._connection = Connection(server, token, ca, cert, key, timeout)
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

    def put_terrain(self, name: str, terrain: TerrainSource) -> pb.TerrainInfo:
        """Uploads native JSON, as a mapping or a file, or a NetworkX graph. Returns once it is ready."""
        response: pb.PutResponse = self._call("Put", iter(_terrains.put_requests(name, terrain)))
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
        return plan_of(
            self._call("Plan", _planning.plan_request(terrain, scenario, revision, algorithm, routes)).result
        )

    def plan_many(
        self,
        terrain: str,
        scenarios: Iterable[Scenario],
        *,
        defaults: Scenario | None = None,
        revision: str = "",
        algorithm: Algorithm = "auto",
        routes: bool = True,
        batch_size: int = 256,
    ) -> Iterator[Result]:
        """Yields a result for each scenario, in order, reading at most five batches ahead.

        A scenario without a plan gives a result with an `error`; the rest go on. `defaults` holds the robots
        and rules for scenarios that leave them out, and is sent once.
        """
        batcher = Batcher(terrain, revision, algorithm, routes, defaults, batch_size)
        requests: SimpleQueue[planner_pb2.PlanStreamRequest | None] = SimpleQueue()
        requests.put(batcher.opening)
        call = self._call("PlanStream", iter(requests.get, None))
        try:
            for scenario in scenarios:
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
    ) -> list[dict[str, Any]]:
        """The fastest delivery as VDA 5050 orders, one a leg."""
        request = _planning.orders_request(
            terrain, scenario, revision, version, manufacturer, serial_numbers, map_id
        )
        return _planning.orders_of(self._call("Orders", request))
