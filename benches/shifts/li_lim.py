"""Li and Lim's instances of pickup and delivery with time windows."""

import csv
import math
from dataclasses import dataclass
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any, NamedTuple

Routes = list[list[int]]
"""Each vehicle's tasks, without the depot."""


class Task(NamedTuple):
    number: int
    x: int
    y: int
    size: int
    opens: int
    closes: int
    service: int
    pickup: int
    delivery: int


class Outcome(NamedTuple):
    """Less is better."""

    jobs_left: int
    distance: float


@dataclass(frozen=True)
class Instance:
    name: str
    vehicles: int
    capacity: int
    best_known: float
    tasks: list[Task]
    """The first is the depot."""

    @property
    def jobs(self) -> list[tuple[Task, Task]]:
        return [(task, self.tasks[task.delivery]) for task in self.tasks if task.delivery]

    def distance(self, start: int, end: int) -> float:
        return math.dist(self.tasks[start][1:3], self.tasks[end][1:3])

    def judge(self, routes: Routes) -> Outcome:
        """One judge for all solvers. A route that breaks a rule serves nobody."""
        sound = [route for route in routes if self._can_be_driven(route)]
        distance = sum(self.distance(*leg) for route in sound for leg in pairwise([0, *route, 0]))
        return Outcome(len(self.jobs) - sum(map(len, sound)) // 2, distance)

    def _can_be_driven(self, route: list[int]) -> bool:
        time, load, visited = 0.0, 0, {0}
        for start, end in pairwise([0, *route, 0]):
            task = self.tasks[end]
            time, load = max(time + self.distance(start, end), task.opens), load + task.size
            # The peers round each drive to a thousandth.
            if time > task.closes + 0.02 or load > self.capacity or task.pickup not in visited:
                return False
            time += task.service
            visited.add(end)
        return load == 0

    def terrain(self) -> dict[str, Any]:
        return {
            "vertices": [{"id": task.number, "x": task.x, "y": task.y} for task in self.tasks],
            "lanes": [{"from": a, "to": b} for a, b in combinations(range(len(self.tasks)), 2)],
        }

    def shift(self) -> dict[str, Any]:
        robot = {"at": 0, "home": 0, "speed": 1, "capacity": self.capacity, "home_by": self.tasks[0].closes}
        jobs = [
            {
                "id": start.number,
                "size": start.size,
                "pickup": start.number,
                "ready_at": start.opens,
                "pickup_by": start.closes,
                "pickup_time": start.service,
                "dropoff": end.number,
                "dropoff_after": end.opens,
                "dropoff_by": end.closes,
                "dropoff_time": end.service,
            }
            for start, end in self.jobs
        ]
        robots = [{"id": number, **robot} for number in range(self.vehicles)]
        return {"objective": "DRIVING", "relays": False, "robots": robots, "jobs": jobs}


def read_set(table: Path, name: str) -> list[Instance]:
    """`table` has the columns set, file, vehicles and cost: the fleet and the distance of the best known."""

    def read(row: dict[str, str]) -> Instance:
        path = table.parent / row["file"]
        head, *lines = (
            list(map(int, line.split())) for line in path.read_text().splitlines() if line.strip()
        )
        return Instance(
            path.stem, int(row["vehicles"]), head[1], float(row["cost"]), [Task(*line) for line in lines]
        )

    return [read(row) for row in csv.DictReader(table.read_text().splitlines()) if row["set"] == name]
