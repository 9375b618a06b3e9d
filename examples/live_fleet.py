"""Runs a fleet as a fleet manager would: it re-plans whenever a job arrives.

    python examples/live_fleet.py examples/depot.json examples/shift.json

The robots here do exactly what was scheduled. A real fleet reports where each one is and what it holds.
"""

import json
import math
import sys
from pathlib import Path
from typing import Any

import baton


def run(client: baton.Client, shift: dict[str, Any]) -> list[baton.Stop]:
    """Gives the stops that were driven. The shift has no buffers."""
    robots = {robot["id"]: dict(robot) for robot in shift["robots"]}
    open_jobs: dict[str | None, dict[str, Any]] = {}
    driven: list[baton.Stop] = []
    schedule: baton.Schedule | None = None
    for now in [*sorted({job.get("ready_at", 0) for job in shift["jobs"]}), math.inf]:
        stops = [stop for each in schedule.robots.values() for stop in each] if schedule else []
        for stop in sorted((stop for stop in stops if stop.done_at <= now), key=lambda stop: stop.done_at):
            driven.append(stop)
            robots[stop.robot]["at"] = stop.at
            if stop.action in ("PICKUP", "TAKE") and stop.job in open_jobs:
                open_jobs[stop.job].update(on=stop.robot, pickup=None)
            elif stop.action == "DROPOFF":
                del open_jobs[stop.job]
        if now == math.inf:
            break
        # A robot on its way goes on to that stop, so it is told from where and when it left.
        under_way = {stop.robot: stop for stop in stops if stop.leave_at < now < stop.done_at}
        for name, robot in robots.items():
            robot["ready_at"] = (
                under_way[name].leave_at if name in under_way else max(now, robot.get("ready_at", 0))
            )
        open_jobs.update({job["id"]: dict(job) for job in shift["jobs"] if job.get("ready_at", 0) == now})
        state = {**shift, "robots": robots.values(), "jobs": open_jobs.values()}
        schedule = client.schedule("site", state, previous=schedule, pinned=under_way.values(), effort=5)
    return driven


if __name__ == "__main__":
    with baton.local() as daemon:
        daemon.put_terrain("site", sys.argv[1])
        for done in run(daemon, json.loads(Path(sys.argv[2]).read_text())):
            print(f"{done.done_at:7.2f}  {done.robot} {done.action} {done.job or ''} at {done.at}")
