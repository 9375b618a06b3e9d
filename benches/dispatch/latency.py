"""How soon `baton dispatch` releases a place, and its memory. See docs/performance.md."""

import argparse
import json
import os
import random
import re
import tempfile
import threading
import time
import urllib.request
from pathlib import Path
from statistics import quantiles

from vehicles import Fleet, Json, Vehicle, free_port, mosquitto, running

import baton


def grid(side: int) -> Json:
    cells = [(x, y) for x in range(side) for y in range(side)]
    lanes = [(x, y, x + right, y + 1 - right) for x, y in cells for right in (0, 1)]
    return {
        "vertices": [{"id": f"{x}.{y}", "x": 2 * x, "y": 2 * y} for x, y in cells],
        "lanes": [{"from": f"{x}.{y}", "to": f"{u}.{v}"} for x, y, u, v in lanes if max(u, v) < side],
    }


def submit(port: int, places: list[str], rate: float, stop: threading.Event) -> None:
    rng, count = random.Random(1), 0
    with baton.Dispatcher(f"127.0.0.1:{port}") as dispatcher:
        while not stop.wait(1 / rate):
            count += 1
            dispatcher.submit(
                [{"id": count, **dict(zip(("pickup", "dropoff"), rng.sample(places, 2), strict=True))}]
            )


def metrics(port: int) -> dict[str, float]:
    text = (
        urllib.request.build_opener(urllib.request.ProxyHandler({}))
        .open(f"http://127.0.0.1:{port}/metrics")
        .read()
    )
    return {name: float(value) for name, value in re.findall(r"^(\w+) (\S+)$", text.decode(), re.MULTILINE)}


def main(count: int, minutes: float, speed_up: float) -> None:
    rng, terrain = random.Random(0), grid(round((12 * count) ** 0.5))
    places = [vertex["id"] for vertex in terrain["vertices"]]
    robots = [
        {"id": f"r{number}", "at": at, "speed": speed_up}
        for number, at in enumerate(rng.sample(places, count))
    ]
    fleet = Fleet(
        [Vehicle(str(each["id"]), str(each["at"]), speed_up * rng.uniform(0.8, 1.1)) for each in robots],
        terrain,
        handling=3 / speed_up,
    )
    broker, listen, watch, stop = free_port(), free_port(), free_port(), threading.Event()
    with tempfile.TemporaryDirectory() as name, mosquitto(folder := Path(name), broker):
        (folder / "map.json").write_text(json.dumps(terrain))
        (folder / "fleet.json").write_text(json.dumps(robots))
        flags = f"--broker mqtt://127.0.0.1:{broker} --listen 127.0.0.1:{listen}"
        flags += f" --metrics-listen 127.0.0.1:{watch}"
        flags += " --map map.json --fleet fleet.json --manufacturer acme --log-level error --keep-jobs 500"
        with running(
            os.path.abspath(os.environ.get("BATON_BINARY", "target/release/baton")),
            "dispatch",
            *flags.split(),
            cwd=folder,
        ):
            fleet.client.connect("127.0.0.1", broker)
            fleet.play(5)
            # A job takes a vehicle some two minutes, so this keeps most of them busy.
            threading.Thread(
                target=submit, args=(listen, places, speed_up * count / 150, stop), daemon=True
            ).start()
            for part in range(1, 7):
                fleet.play(10 * minutes / speed_up)
                now = metrics(watch)
                figures = [
                    now[f"baton_dispatch_{name}"]
                    for name in ("delivered_jobs_total", "open_jobs", "plans_total", "planning_seconds_sum")
                ]
                print(
                    f"{part * minutes / 6:5.1f} min: {now['process_resident_memory_bytes'] / 1e6:.0f} MB;",
                    "{:.0f} delivered, {:.0f} open, {:.0f} plans in {:.0f} s".format(*figures),
                    flush=True,
                )
            stop.set()
            time.sleep(0.1)
    cuts = quantiles(fleet.delays, n=100)
    print(
        f"{len(fleet.delays)} releases: median {1e3 * cuts[49]:.1f} ms, "
        f"95% {1e3 * cuts[94]:.1f} ms, 99% {1e3 * cuts[98]:.1f} ms"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicles", type=int, default=200)
    parser.add_argument("--minutes", type=float, default=60, help="of work at 1 m/s")
    parser.add_argument(
        "--speed-up", type=float, default=1, help="how many times as fast vehicles and jobs are"
    )
    arguments = parser.parse_args()
    main(arguments.vehicles, arguments.minutes, arguments.speed_up)
