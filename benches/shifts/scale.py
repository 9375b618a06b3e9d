"""How soon the scheduler answers, and how far it goes, on generated shifts. See docs/performance.md."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import mean, median
from typing import Any

import baton

BINARY = os.environ.get("BATON_BINARY", "baton")
SEEDS = range(1, 6)
Shift = dict[str, Any]


@dataclass
class Bench:
    site: str
    client: baton.Client

    def shift(self, robots: int, jobs: int, minutes: float, seed: int = 1) -> Shift:
        """Three speeds, and jobs between random vertices, which arrive over about `minutes`."""
        flags = {"robots": robots, "rate": 60 * jobs / minutes, "duration": 120 * minutes, "seed": seed}
        command = [
            BINARY,
            "scenarios",
            "--map",
            self.site,
            *(f"--{name}={value}" for name, value in flags.items()),
        ]
        shift = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
        return {**shift, "jobs": shift["jobs"][:jobs]}

    def timed(self, shift: Shift, **options: Any) -> tuple[float, baton.Schedule]:
        """Through the daemon, as the Python client sees it."""
        started = time.perf_counter()
        schedule = self.client.schedule("site", shift, **options)
        return time.perf_counter() - started, schedule

    def alone(self, command: str, shift: Shift, *flags: str) -> tuple[float, float, float]:
        """Seconds, peak megabytes and cost, in a process of its own."""
        with tempfile.NamedTemporaryFile("w") as file, tempfile.TemporaryFile() as printed:
            json.dump(shift, file)
            file.flush()
            arguments = [
                BINARY,
                command,
                file.name,
                "--map",
                self.site,
                "--output=jsonl",
                "--omit-routes",
                *flags,
            ]
            started, peak = time.perf_counter(), 0.0
            process = subprocess.Popen(arguments, stdout=printed, stderr=subprocess.DEVNULL)
            while process.poll() is None:
                with open(f"/proc/{process.pid}/status") as status:
                    peak = max([peak, *(int(line.split()[1]) / 977 for line in status if "VmHWM" in line)])
                time.sleep(0.01)
            seconds = time.perf_counter() - started
            printed.seek(0)
            return seconds, peak, json.load(printed)["schedule"]["cost"]


def first(bench: Bench) -> None:
    shifts = [bench.shift(12, 100, 10, seed) for seed in SEEDS]
    hasty, usual = ([bench.timed(shift, effort=effort) for shift in shifts] for effort in (0, None))
    worse = mean(one[1].cost / other[1].cost for one, other in zip(hasty, usual, strict=True))
    print(f"12 robots, 100 jobs: first schedule in {1000 * median(run[0] for run in hasty):.1f} ms,", end=" ")
    print(f"at {worse:.2f} times the cost of the default effort, {median(run[0] for run in usual):.2f} s")
    for robots, jobs in [(12, 100), (50, 500), (200, 2000)]:
        over = max(bench.timed(bench.shift(robots, jobs, 20, seed), time_limit=1)[0] - 1 for seed in SEEDS)
        print(f"{robots} robots, {jobs} jobs: at most {1000 * over:.0f} ms past a limit of 1 s")


def transfers(bench: Bench) -> None:
    shifts = [{**bench.shift(12, 100, 10, seed), "handover_time": 2} for seed in SEEDS]
    for name, options in [("the default effort", {}), ("2 s", {"time_limit": 2})]:
        pairs = [
            [bench.timed({**shift, "relays": relays}, **options) for relays in (True, False)]
            for shift in shifts
        ]
        cost = mean(relayed[1].cost / direct[1].cost for relayed, direct in pairs)
        seconds = mean(relayed[0] / direct[0] for relayed, direct in pairs)
        print(f"relays against none, at {name}: {cost:.3f} of the delay, in {seconds:.2f} times the time")


def replan(bench: Bench) -> None:
    """One job arrives and another is cancelled, after a plan of a second for the rest."""
    times, ratios = [], []
    for seed in SEEDS:
        shift = bench.shift(50, 201, 1, seed)
        jobs = [{**job, "ready_at": 0} for job in shift["jobs"]]
        previous = bench.timed({**shift, "jobs": jobs[:-1]}, time_limit=1)[1]
        seconds, warm = bench.timed({**shift, "jobs": jobs[1:]}, previous=previous, time_limit=0.07)
        times.append(seconds)
        ratios.append(warm.cost / bench.timed({**shift, "jobs": jobs[1:]}, time_limit=1)[1].cost)
    print(f"50 robots, 200 open jobs: a warm re-plan in {1000 * median(times):.0f} ms costs", end=" ")
    print(f"{mean(ratios):.3f} of a cold search of 1 s, and at worst {max(ratios):.3f}")


def day(bench: Bench) -> None:
    for hours in (2, 8):
        shift = bench.shift(20, 250 * hours, 60 * hours)
        seconds, peak, cost = bench.alone("simulate", shift)
        share = cost / bench.alone("simulate", shift, "--policy=nearest")[2]
        print(f"{hours} h, {250 * hours} jobs: {seconds:.1f} s, {peak:.0f} MB, {share:.2f} of nearest")


def large(bench: Bench) -> None:
    for robots, jobs in [(200, 2000), (1000, 10_000)]:
        shift = bench.shift(robots, jobs, 20)
        seconds, peak, cost = bench.alone("schedule", shift, "--time-limit=60")
        share = cost / bench.alone("simulate", shift, "--policy=nearest")[2]
        print(f"{robots} robots, {jobs} jobs: {seconds:.1f} s, {peak:.0f} MB, {share:.3f} of nearest")


def traffic(bench: Bench) -> None:
    """Each re-plan starts from the last, after one job has come and one has gone."""
    shifts = [{**bench.shift(20, 100, 10, seed), "traffic": True} for seed in SEEDS]
    slowest = max(bench.timed(shift, effort=0)[0] for shift in shifts)
    print(f"20 robots, 100 jobs, with traffic: first schedule in at most {1000 * slowest:.0f} ms")
    shift = {**bench.shift(100, 200, 1), "traffic": True}
    jobs = [{**job, "ready_at": 0} for job in shift["jobs"]]
    times, schedule = [], bench.timed({**shift, "jobs": jobs[:100]}, time_limit=1)[1]
    for gone in range(1, 101):
        open_jobs = jobs[gone : gone + 100]
        seconds, schedule = bench.timed({**shift, "jobs": open_jobs}, previous=schedule, time_limit=0.15)
        times.append(1000 * seconds)
    print(f"100 robots, 100 open jobs, with traffic: warm re-plans in {median(times):.0f} ms,", end=" ")
    print(f"and {sorted(times)[98]:.0f} ms at the 99th percentile")


def week(bench: Bench) -> None:
    """Eight robots share three chargers."""
    battery = {"runtime": 14_400, "standby": 72_000, "charge_time": 7200, "reserve": 0.1}
    for days in (1, 7):
        shift = bench.shift(8, 720 * days, 1440 * days)
        chargers = [robot["at"] for robot in shift["robots"][:3]]
        robots = [{**robot, **battery} for robot in shift["robots"]]
        shift = {**shift, "robots": robots, "chargers": chargers, "traffic": True}
        seconds, peak, _ = bench.alone("simulate", shift)
        print(f"{days} days, {720 * days} jobs, with traffic and batteries: {seconds:.0f} s, {peak:.0f} MB")


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part for part in (first, transfers, replan, day, large, traffic, week)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    with baton.local() as daemon:
        daemon.put_terrain("site", arguments.map)
        for name in arguments.only:
            PARTS[name](Bench(arguments.map, daemon))
