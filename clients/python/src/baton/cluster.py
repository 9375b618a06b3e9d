"""Sweeps past one machine: partitions of scenarios over Dask workers and several daemons.

Needs the `dask` extra.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import distributed
import pyarrow as pa
import pyarrow.parquet as pq

from ._client import Client
from ._errors import UnavailableError
from ._planning import Scenario
from ._results import to_frame

__all__ = ["sweep"]

_Value = TypeVar("_Value")


def sweep(
    terrain: str,
    scenarios: Iterable[Scenario] | str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    servers: Sequence[str] = ("127.0.0.1:50051",),
    scheduler: str | None = None,
    defaults: Scenario | None = None,
    partition_size: int = 5000,
    on_progress: Callable[[int], object] | None = None,
    **connection: Any,
) -> int:
    """Plans `scenarios`, an iterable or a file of JSON lines, into one Parquet file, and gives their count.

    Rows are in the scenarios' order, with the columns of `to_frame`, and all on the revision that was
    current at the start. A partition whose worker dies runs again, and one whose daemon is down goes to the
    next. The file appears only once it is whole. Without `scheduler`, a local cluster is started, which needs
    the caller's script to have an `if __name__ == "__main__":` guard. `connection` goes to each `Client`.
    """
    if isinstance(servers, str) or not servers or partition_size < 1:
        raise ValueError("servers must be a list of at least one address, and partition_size at least 1")
    revision = _on_any(servers, connection, lambda client: client.get_terrain(terrain).revision)
    plan = partial(_plan_partition, terrain, revision, defaults, connection)
    items = _lines(scenarios) if isinstance(scenarios, str | os.PathLike) else iter(scenarios)
    partitions = iter(lambda: list(islice(items, partition_size)), [])
    unfinished, count = Path(f"{os.fspath(output)}.unfinished"), 0
    with ExitStack() as stack:
        stack.callback(unfinished.unlink, missing_ok=True)
        address = scheduler or stack.enter_context(
            distributed.LocalCluster(threads_per_worker=1, dashboard_address=None)
        )
        cluster = stack.enter_context(distributed.Client(address, set_as_default=False))
        with pq.ParquetWriter(unfinished, _table([]).schema) as writer:
            for table in _in_order(cluster, plan, partitions, servers):
                writer.write_table(table)
                count += table.num_rows
                if on_progress:
                    on_progress(count)
        unfinished.replace(output)
    return count


def _lines(path: str | os.PathLike[str]) -> Iterator[str]:
    with open(path, "rb") as file:
        is_utf16 = file.read(2) in (b"\xff\xfe", b"\xfe\xff")
    with open(path, encoding="utf-16" if is_utf16 else "utf-8-sig") as text:
        yield from (line for line in text if line.strip())


def _in_order(
    cluster: Any, plan: Callable[..., Any], partitions: Iterable[list[Scenario]], servers: Sequence[str]
) -> Iterator[Any]:
    """Keeps every worker busy, without reading the whole input ahead."""
    running: deque[Any] = deque()
    for number, partition in enumerate(partitions):
        first = number % len(servers)
        # Bound into the function, so that Dask does not search the scenarios for keys of its own.
        task = partial(plan, [*servers[first:], *servers[:first]], partition)
        running.append(cluster.submit(task, pure=False))
        while len(running) > 2 * max(1, sum(cluster.nthreads().values())):
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def _plan_partition(
    terrain: str,
    revision: str,
    defaults: Scenario | None,
    connection: dict[str, Any],
    servers: Sequence[str],
    partition: list[Scenario],
) -> Any:
    def plan(client: Client) -> Any:
        return _table(
            client.plan_many(terrain, partition, defaults=defaults, revision=revision, routes=False)
        )

    return _on_any(servers, connection, plan)


def _table(results: Iterable[Any]) -> Any:
    return pa.Table.from_pandas(to_frame(results), preserve_index=False)


def _on_any(servers: Sequence[str], connection: dict[str, Any], work: Callable[[Client], _Value]) -> _Value:
    """Runs `work` on the first daemon that stays reachable."""
    try:
        with Client(servers[0], **connection) as client:
            return work(client)
    except UnavailableError:
        if len(servers) == 1:
            raise
        return _on_any(servers[1:], connection, work)
