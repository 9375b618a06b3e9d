"""Sweeps past one machine: partitions of scenarios or shifts over Dask workers and several daemons.

Needs the `dask` extra.
"""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import distributed
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ._client import Client
from ._connection import File
from ._errors import ScenarioError, UnavailableError, reading_scenario
from ._files import is_table, rows
from ._frames import frame_of, to_frame
from ._messages import id_of
from ._planning import Scenario
from ._reading import Kind
from ._schedules import SUMMARY_FIGURES
from ._scheduling import Fleet, Policy, Shift
from ._tables import fleet_in, scenarios_in, shifts_in

__all__ = ["sweep", "sweep_shifts"]

_Value = TypeVar("_Value")
_Answer = Callable[[Client, str, list[Any]], pd.DataFrame]
"""From a client, a revision and a partition to its rows."""

_SHIFT_COLUMNS = {
    **dict.fromkeys(("id", "outcome"), "string"),
    **dict.fromkeys(("cost", "lower_bound"), "float64"),
    "optimal": "boolean",
    **dict.fromkeys(SUMMARY_FIGURES, "Int64"),
    **dict.fromkeys(("throughput", "mean_delay", "p95_delay"), "float64"),
    **dict.fromkeys(("message", "revision"), "string"),
}


def sweep(
    terrain: str,
    scenarios: Iterable[Scenario] | File | pd.DataFrame,
    output: File,
    *,
    servers: Sequence[str] = ("127.0.0.1:50051",),
    scheduler: str | None = None,
    defaults: "Fleet | None" = None,
    partition_size: int = 5000,
    on_progress: Callable[[int], object] | None = None,
    retry_for: float = 30,
    **connection: Any,
) -> int:
    """Plans `scenarios`, an iterable, a file or a frame, into one Parquet file, and gives their count.

    Rows are in the scenarios' order, with the columns of `to_frame`, and all on the revision that was
    current at the start. A partition whose worker dies runs again. One whose daemon is down tries each of
    the `servers` in turn, for `retry_for` seconds. The file appears only once it is whole. Without
    `scheduler`, a local cluster is started, which needs the caller's script to have an
    `if __name__ == "__main__":` guard. `connection` goes to each `Client`.
    """
    answer = partial(_plan, terrain, _portable(defaults, "scenario-fleet"))
    job = _Job(terrain, scenarios_in, answer, servers, retry_for, connection)
    return job.run(scenarios, output, to_frame([]), scheduler, partition_size, on_progress)


def sweep_shifts(
    terrain: str,
    shifts: Iterable[Shift] | File,
    output: File,
    *,
    policy: Policy | None = None,
    fleet: "Fleet | None" = None,
    seed: int = 0,
    effort: int | None = None,
    time_limit: float | None = None,
    servers: Sequence[str] = ("127.0.0.1:50051",),
    scheduler: str | None = None,
    partition_size: int = 1,
    on_progress: Callable[[int], object] | None = None,
    retry_for: float = 30,
    **connection: Any,
) -> int:
    """As `sweep`, with a row for each shift's cost and summary. With a `policy` it simulates the shifts."""
    if is_table(shifts):
        raise ValueError("shifts: a table is one shift; give JSON lines, or an iterable of shifts")
    options = {"fleet": _portable(fleet, "fleet"), "seed": seed, "effort": effort, "time_limit": time_limit}
    job = _Job(
        terrain, shifts_in, partial(_schedule, terrain, policy, options), servers, retry_for, connection
    )
    return job.run(shifts, output, frame_of([], _SHIFT_COLUMNS), scheduler, partition_size, on_progress)


def _portable(fleet: Any, kind: Kind) -> Any:
    """Workers may not see the caller's files."""
    with reading_scenario():
        record = None if fleet is None else fleet_in(fleet, kind)
    has_table = record is not None and is_table(record.get("robots"))
    return {**record, "robots": list(rows(record["robots"]))} if record and has_table else record


def _plan(terrain: str, defaults: Any, client: Client, revision: str, scenarios: list[Any]) -> pd.DataFrame:
    return to_frame(client.plan_many(terrain, scenarios, defaults=defaults, revision=revision, routes=False))


def _schedule(
    terrain: str,
    policy: Policy | None,
    options: dict[str, Any],
    client: Client,
    revision: str,
    shifts: list[Any],
) -> pd.DataFrame:
    solve = partial(client.simulate, policy=policy) if policy else client.schedule

    def row(shift: Shift) -> dict[str, Any]:
        try:
            schedule = solve(terrain, shift, revision=revision, **options)
        except ScenarioError as error:
            return {"id": id_of(shift), "outcome": error.code, "message": error.message}
        figures = {name: getattr(schedule, name) for name in ("id", "cost", "lower_bound", "optimal")}
        summary = {name: getattr(schedule.summary, name) for name in SUMMARY_FIGURES}
        return {"outcome": "SCHEDULED", "revision": revision, **figures, **summary}

    return frame_of(map(row, shifts), _SHIFT_COLUMNS)


@dataclass(frozen=True)
class _Job:
    terrain: str
    read: Callable[[Any], Iterable[Any]]
    answer: _Answer
    servers: Sequence[str]
    retry_for: float
    connection: dict[str, Any]

    def run(
        self,
        source: Any,
        output: File,
        empty: pd.DataFrame,
        scheduler: str | None,
        partition_size: int,
        on_progress: Callable[[int], object] | None,
    ) -> int:
        if isinstance(self.servers, str) or not self.servers or partition_size < 1:
            raise ValueError("servers must be a list of at least one address, and partition_size at least 1")
        if isinstance(source, str | os.PathLike) and Path(source).resolve() == Path(output).resolve():
            raise ValueError(f"{output} is the input, and would be replaced")
        revision = self._on_any(0, lambda client: client.get_terrain(self.terrain).revision)
        items = iter(self.read(source))
        partitions = enumerate(iter(lambda: list(islice(items, partition_size)), []))
        # Bound into functions, so that Dask does not search the items for keys of its own.
        tasks = (partial(self._answer_partition, revision, *partition) for partition in partitions)
        unfinished, done = Path(f"{os.fspath(output)}.unfinished"), 0
        with ExitStack() as stack:
            stack.callback(unfinished.unlink, missing_ok=True)
            address = scheduler or stack.enter_context(
                distributed.LocalCluster(threads_per_worker=1, dashboard_address=None)
            )
            cluster = stack.enter_context(distributed.Client(address, set_as_default=False))
            with pq.ParquetWriter(unfinished, _table(empty).schema) as writer:
                for table in _in_order(cluster, tasks):
                    writer.write_table(table)
                    done += table.num_rows
                    if on_progress:
                        on_progress(done)
            unfinished.replace(output)
        return done

    def _answer_partition(self, revision: str, number: int, items: list[Any]) -> Any:
        return _table(self._on_any(number, lambda client: self.answer(client, revision, items)))

    def _on_any(self, first: int, work: Callable[[Client], _Value]) -> _Value:
        """Runs `work` on the first daemon that stays reachable. Behind a balancer, one address is several."""
        attempts, failed_at = 0, None
        while True:
            try:
                with Client(
                    self.servers[(first + attempts) % len(self.servers)], **self.connection
                ) as client:
                    return work(client)
            except UnavailableError:
                attempts, failed_at = attempts + 1, failed_at or time.monotonic()
                if attempts % len(self.servers) == 0:
                    if time.monotonic() - failed_at >= self.retry_for:
                        raise
                    time.sleep(0.25)


def _in_order(cluster: Any, tasks: Iterable[Callable[[], Any]]) -> Iterator[Any]:
    """Keeps every worker busy, without reading the whole input ahead."""
    running: deque[Any] = deque()
    for task in tasks:
        running.append(cluster.submit(task, pure=False))
        while len(running) > 2 * max(1, sum(cluster.nthreads().values())):
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def _table(frame: pd.DataFrame) -> Any:
    return pa.Table.from_pandas(frame, preserve_index=False)
