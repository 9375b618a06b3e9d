"""The benchmark's SciPy peers: all pairs, and a relay solver as a user would write one.

Takes a map in native JSON and a file of scenarios, and prints times in seconds as JSON.
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra


class Solver:
    def __init__(self, terrain: dict[str, Any]) -> None:
        self.index = {vertex["id"]: number for number, vertex in enumerate(terrain["vertices"])}
        shortest: dict[tuple[int, int], float] = {}
        for lane in terrain["lanes"]:
            ends = self.index[lane["from"]], self.index[lane["to"]]
            for pair in [ends] if lane.get("one_way") else [ends, (ends[1], ends[0])]:
                shortest[pair] = min(shortest.get(pair, math.inf), lane["length"])
        size = len(self.index)
        rows, columns = np.array(list(shortest), dtype=np.int32).T
        self.graph = csr_array((list(shortest.values()), (rows, columns)), shape=(size, size))
        # One more vertex, with a lane to every other, starts a search from all of them at their own times.
        self.seeded = csr_array(
            (
                np.append(self.graph.data, np.zeros(size)),
                np.append(self.graph.indices, np.arange(size, dtype=np.int32)),
                np.append(self.graph.indptr, np.int32(self.graph.nnz + size)),
            ),
            shape=(size + 1, size + 1),
        )

    def delivery_time(self, scenario: dict[str, Any]) -> float:
        size = len(self.index)
        package = np.full(size, np.inf)
        package[self.index[scenario["pickup"]]] = 0.0
        for speed in sorted({robot["speed"] for robot in scenario["robots"]}):
            starts = [self.index[robot["at"]] for robot in scenario["robots"] if robot["speed"] == speed]
            approach = dijkstra(self.graph, indices=starts, min_only=True)
            self.seeded.data[-size:] = np.maximum(package * speed, approach)
            package = np.minimum(package, dijkstra(self.seeded, indices=[size])[0, :size] / speed)
        return float(package[self.index[scenario["dropoff"]]])


def main() -> None:
    solver = Solver(json.loads(Path(sys.argv[1]).read_text()))
    scenarios = [json.loads(line) for line in Path(sys.argv[2]).read_text().splitlines()]
    started = time.perf_counter()
    dijkstra(solver.graph)
    all_pairs = time.perf_counter() - started
    started = time.perf_counter()
    times = [solver.delivery_time(scenario) for scenario in scenarios]
    relay = (time.perf_counter() - started) / len(scenarios)
    finite = [value if math.isfinite(value) else None for value in times]
    print(json.dumps({"all_pairs": all_pairs, "relay": relay, "delivery_times": finite}))


if __name__ == "__main__":
    main()
