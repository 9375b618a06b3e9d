"""Baton beside VROOM, PyVRP and OR-Tools, as cost against time. See docs/performance.md."""

import argparse
import multiprocessing
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import solvers
from li_lim import Instance, Outcome, Routes, read_set

Solver = Callable[[Instance, float], tuple[Routes, float]]
FIFTH = "Baton, in a fifth of VROOM's time"


class Run(NamedTuple):
    seconds: float
    outcome: Outcome
    best_known: float

    @property
    def gap(self) -> float:
        return 100 * (self.outcome.distance / self.best_known - 1)


Runs = dict[tuple[str, float], list[Run]]


def with_baton(instance: Instance, seconds: float) -> tuple[Routes, float]:
    """Timed at the client, on a stored terrain."""
    import baton

    with baton.local() as client:
        client.put_terrain("site", instance.terrain())
        shift, started = instance.shift(), time.perf_counter()
        schedule = client.schedule("site", shift, time_limit=seconds)
        took = time.perf_counter() - started
    return [[int(stop.at) for stop in stops if stop.job] for stops in schedule.robots.values()], took


def measure(instances: list[Instance], limits: list[float], levels: list[float]) -> Runs:
    runs: Runs = defaultdict(list)
    plan: list[tuple[str, Solver, list[float]]] = [
        ("VROOM", solvers.with_vroom, levels),
        ("PyVRP", solvers.with_pyvrp, limits),
        ("OR-Tools", solvers.with_or_tools, limits),
        ("Baton", with_baton, [*([0.01, 0.03] if limits[0] < 1 else []), *limits]),
    ]
    # The solvers' native libraries do not all share a process. Only one runs at a time.
    pools = {name: ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) for name, _, _ in plan}

    def run(name: str, solver: Solver, instance: Instance, setting: float) -> Run:
        routes, seconds = pools[name].submit(solver, instance, setting).result()
        return Run(seconds, instance.judge(routes), instance.best_known)

    for instance in instances:
        for name, solver, settings in plan:
            for setting in settings:
                runs[name, setting].append(run(name, solver, instance, setting))
        runs[FIFTH, 0].append(run("Baton", with_baton, instance, runs["VROOM", levels[-1]][-1].seconds / 5))
    return runs


def summary(runs: list[Run]) -> tuple[float, int, float]:
    """Mean seconds, instances fully served, and their mean percent above the best known."""
    gaps = [run.gap for run in runs if not run.outcome.jobs_left]
    return mean(run.seconds for run in runs), len(gaps), mean(gaps or [float("nan")])


def report(runs: Runs, level: float) -> None:
    for (name, _), found in runs.items():
        seconds, served, gap = summary(found)
        print(f"{name:36}{seconds:8.3f} s{served:4} of {len(found)} served{gap:+8.2f}%")
    pairs = list(zip(runs[FIFTH, 0], runs["VROOM", level], strict=True))
    reached = sum(
        own.outcome <= (peer.outcome.jobs_left, peer.outcome.distance + 0.01) for own, peer in pairs
    )
    print(f"Baton reaches VROOM's final cost in a fifth of its time on {reached} of {len(pairs)}")


def plot(runs: Runs, title: str, out: Path) -> None:
    import matplotlib.pyplot as plt

    plt.rcParams["svg.fonttype"] = "none"
    figure, (cost, served) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    for name in ("Baton", "VROOM", "PyVRP", "OR-Tools"):
        points = sorted(summary(found) for (solver, _), found in runs.items() if solver == name)
        seconds, counts, gaps = zip(*points, strict=True)
        cost.semilogx(seconds, gaps, "o-", label=name)
        served.semilogx(seconds, counts, "o-")
    cost.set(xlabel="Seconds", ylabel="% above the best known, where fully served")
    served.set(xlabel="Seconds", ylabel="Instances fully served")
    cost.legend()
    figure.suptitle(title)
    figure.savefig(out, metadata={"Date": None, "Creator": None} if out.suffix == ".svg" else None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "table", type=Path, help="a CSV of set, file, vehicles and cost, in the instances' folder"
    )
    parser.add_argument("set")
    parser.add_argument("--seconds", type=float, nargs="+", default=[0.1, 0.5, 2])
    parser.add_argument("--levels", type=float, nargs="+", default=[1, 3, 5], help="VROOM's, rising")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    measured = measure(read_set(arguments.table, arguments.set), arguments.seconds, arguments.levels)
    report(measured, arguments.levels[-1])
    if arguments.plot:
        plot(measured, arguments.set, arguments.plot)
