import asyncio
import json
import runpy
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import baton
from conftest import DEPOT, ROOT, SHIFT, json_lines, run


def busy_shift(seed=1):
    flags = ["--rate", 400, "--duration", "4m", "--robots", 4, "--seed", seed]
    return json.loads(run("scenarios", "--map", DEPOT, *flags))


@pytest.mark.parametrize("command", ["schedule", "simulate"])
def test_both_clients_equal_the_command_line(serve, command):
    shift, address = busy_shift(), serve().address
    printed = run(command, "-", "--map", DEPOT, "--effort", 2, "--output", "jsonl", stdin=json.dumps(shift))
    expected = json.loads(printed)["schedule"]

    async def ask():
        async with baton.AsyncClient(address) as client:
            return await getattr(client, command)("depot", shift, effort=2)

    with baton.Client(address) as client:
        schedule = getattr(client, command)("depot", shift, effort=2)
        assert client.evaluate_schedule("depot", shift, schedule).cost == pytest.approx(schedule.cost)
    assert schedule == asyncio.run(ask())
    assert schedule.cost == expected["cost"]
    stops = [stop for robot in expected["robots"] for stop in robot["stops"]]
    assert list(baton.to_frame(schedule).done_at) == [stop["done_at"] for stop in stops]


def test_a_schedule_improves_and_gives_orders(client):
    costs = [schedule.cost for schedule in client.improve("depot", busy_shift(), time_limit=0.5)]
    assert costs[-1] == min(costs)
    orders = client.schedule_orders("depot", SHIFT, client.schedule("depot", SHIFT))
    printed = json_lines(run("orders", SHIFT, "--map", DEPOT))
    assert [(each["robot"], each["stop"]) for each in orders] == [
        (each["robot"], each["stop"]) for each in printed
    ]
    with pytest.raises(baton.InvalidScenarioError, match=r"jobs\[0\].dropoff.*moon"):
        client.schedule("depot", {**busy_shift(), "jobs": [{"id": "a", "pickup": "dock", "dropoff": "moon"}]})


def test_a_private_daemon_takes_any_map_and_its_results_draw_after_it_has_ended():
    with baton.local() as client:
        client.put_terrain("grid", ROOT / "tests/fixtures/site.map", diagonals=True)
        assert client.put_terrain("building", ROOT / "tests/fixtures/site.building.yaml").vehicle_types == [
            "0",
            "1",
        ]
        client.put_terrain("depot", DEPOT)
        schedule, address = client.schedule("depot", SHIFT), client._connection.server
        with baton.Client(address) as stranger, pytest.raises(baton.BatonError, match="token"):
            stranger.list_terrains()
    with baton.Client(address) as late, pytest.raises(baton.UnavailableError):
        late.list_terrains()
    assert "pallet" in schedule._repr_svg_()


def test_a_private_daemon_does_not_outlive_a_killed_program():
    script = "import baton, time\nwith baton.local():\n    print(flush=True)\n    time.sleep(60)"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as program:
        program.stdout.readline()
        daemon = Path(f"/proc/{program.pid}/task/{program.pid}/children").read_text().split()[0]
        program.kill()
    for _ in range(3000):
        try:
            if ") Z " in Path(f"/proc/{daemon}/stat").read_text():
                return
        except OSError:
            return
        time.sleep(0.01)
    pytest.fail("the daemon is still running")


def test_paths_and_frames_are_tables_with_empty_cells(client):
    jobs, fleet = ROOT / "examples/jobs.csv", ROOT / "examples/fleet.csv"
    expected = json_lines(run("plan", jobs, "--fleet", fleet, "--map", DEPOT, "--output", "jsonl"))
    robots = pd.read_csv(fleet).assign(ready_at=[float("nan"), 0], type=None)
    for table, defaults in [(jobs, fleet), (str(jobs), str(fleet)), (pd.read_csv(jobs), robots)]:
        times = [result.plan.delivery_time for result in client.plan_many("depot", table, defaults=defaults)]
        assert times == [result["plan"]["delivery_time"] for result in expected]
    table = pd.DataFrame({"job": ["pallet"], "pickup": "dock", "dropoff": "shipping", "size": float("nan")})
    assert client.schedule("depot", table, fleet=robots).jobs == {"pallet": 47.5}


def test_one_way_on_an_undirected_graph_is_not_ignored(client):
    with pytest.raises(baton.InvalidRequestError, match="one_way"):
        client.put_terrain("a", nx.Graph([("a", "b", {"length": 1, "one_way": True})]))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_live_example_drives_a_schedule_that_can_be_driven(client, seed):
    shift = {**busy_shift(seed), "handover_time": 2}
    client.put_terrain("site", DEPOT)
    driven = runpy.run_path(ROOT / "examples/live_fleet.py")["run"](client, shift)
    fields = ("action", "job", "at", "partner")
    robots = [
        {
            "robot": name,
            "stops": [{key: getattr(stop, key) for key in fields} for stop in driven if stop.robot == name],
        }
        for name in (robot["id"] for robot in shift["robots"])
    ]
    replayed = client.evaluate_schedule("site", shift, {"robots": robots})
    delivered = {stop.job: stop.done_at for stop in driven if stop.action == "DROPOFF"}
    assert not replayed.unassigned
    assert all(replayed.jobs[job] <= done_at + 1e-6 for job, done_at in delivered.items())
    assert replayed.cost < client.simulate("site", shift, policy="nearest").cost
