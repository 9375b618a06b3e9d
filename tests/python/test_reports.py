"""A planner's own tables, from Python and as a report in a browser."""

import csv
import json
import warnings

import pandas as pd
import pytest

import baton
from browser import opened
from conftest import DEPOT, ROOT, run

ORDERS, VEHICLES = ROOT / "examples/orders.csv", ROOT / "examples/vehicles.csv"
PARTS = ["waiting", "driving", "traffic", "handling", "handover", "standing"]
HOSTILE = '</title><img src=x onerror="alert(1)">'
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("width", [1200, 400])
def test_the_page_for_a_day_opens_quietly_and_ids_stay_text(tmp_path, width):
    flags = ["--rate", 50, "--duration", "8h", "--robots", 3, "--seed", 1]
    shift = json.loads(run("scenarios", "--map", DEPOT, *flags))
    shift.update(
        id=HOSTILE,
        calendar="clock",
        traffic=True,
        jobs=[{**job, "id": HOSTILE + job["id"]} for job in shift["jobs"]],
    )
    shift["robots"][0]["id"] = "<script>&"
    outs = ["--out", tmp_path / "report.html", "--out", tmp_path / "jobs.csv"]
    run(
        "report",
        "-",
        "--map",
        DEPOT,
        "--seeds",
        1,
        "--effort",
        0,
        "--vary",
        "all=2..3",
        *outs,
        stdin=json.dumps(shift),
    )
    with opened(tmp_path / "report.html", width) as page:
        assert page.locator("h1").inner_text().startswith(HOSTILE)
        assert page.locator("img, script").count() == 0
        assert "the target of" in page.locator("#answer").inner_text()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    rows = list(csv.DictReader((tmp_path / "jobs.csv").read_text().splitlines()))
    assert len(rows) == len(shift["jobs"])
    for row in rows:
        assert sum(float(row[part]) for part in PARTS) == pytest.approx(float(row["delay"]), abs=1e-4)


def test_a_frame_with_timestamps_gives_what_its_file_does_in_the_same_kind_of_time(client):
    frame = pd.read_csv(ORDERS, parse_dates=["Release time", "Deadline"]).head(12)
    frame["Loading time"] = pd.to_timedelta(frame["Loading time"])
    with pytest.warns(UserWarning, match="Customer"):
        schedule = client.schedule("depot", frame, fleet=pd.read_csv(VEHICLES), effort=1)
    shift = baton.read_shift(ORDERS, VEHICLES)
    assert schedule.robots == client.schedule("depot", {**shift, "jobs": shift["jobs"][:12]}, effort=1).robots
    pickups = baton.to_frame(schedule).query("action == 'PICKUP'")
    assert pickups.start_at.min() == frame["Release time"].min()
    for name in ("Release time", "Deadline"):
        frame[name] = frame[name].dt.tz_localize("Europe/Berlin")
    zoned = baton.to_frame(client.schedule("depot", frame, fleet=VEHICLES, effort=1))
    assert zoned.query("action == 'PICKUP'").start_at.min() == frame["Release time"].min()
    assert str(zoned.done_at.dt.tz) == "Europe/Berlin"


def test_python_compares_and_reports(client):
    frame, quick = pd.read_csv(ORDERS).head(15), {"seeds": 1, "effort": 0, "traffic": True}
    comparison = client.compare("depot", frame, fleets={"own": VEHICLES}, vary={"all": range(1, 4)}, **quick)
    assert sorted(comparison.ranking.fleet) == ["own all=1", "own all=2", "own all=3"]
    assert comparison.ranking.mean_delay.max() > pd.Timedelta(0)
    assert comparison._repr_svg_().startswith("<svg")
    report = client.report("depot", frame, fleet=VEHICLES, **quick)
    assert "no late job" in report.answer
    assert list(report.jobs.job) == list(frame["Order No"])
    taken = report.jobs.delivered_at - report.jobs.ready_at
    assert ((report.jobs[PARTS].sum(axis=1) - taken).abs() <= pd.Timedelta("1s")).all()


def test_json_in_the_spelling_of_grpc_is_taken(client):
    job = {"id": "a", "pickup": "dock", "dropoff": "gate", "readyAt": 5}
    shift = {
        "objective": "OBJECTIVE_MAKESPAN",
        "robots": [{"id": "r", "at": "dock", "speed": 1}],
        "jobs": [job],
    }
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        printed = json.loads(
            run("schedule", "-", "--map", DEPOT, "--output", "jsonl", stdin=json.dumps(shift))
        )
        assert client.schedule("depot", shift).cost == printed["schedule"]["cost"] == 25
