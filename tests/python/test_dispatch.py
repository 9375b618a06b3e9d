"""`baton dispatch` through a real mosquitto on loopback, with the benchmark's vehicles."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress

import jsonschema
import pytest
from playwright.sync_api import expect

import baton
from browser import opened
from conftest import BINARY, DEPOT, ROOT, SHARED, SHIFT, needs_shared

sys.path.append(str(ROOT / "benches/dispatch"))
from vehicles import Fleet, Vehicle, free_port, mosquitto, running

MORNING = json.loads(SHIFT.read_text())
EXPECTED = sorted(
    (action, job["id"], job[end])
    for job in MORNING["jobs"]
    for action, end in [("pick", "pickup"), ("drop", "dropoff")]
)


def vehicles(version="2.1.0"):
    fleet = [Vehicle(robot["id"], robot["at"], 150) for robot in MORNING["robots"]]
    return Fleet(fleet, json.loads(DEPOT.read_text()), version, handling=0.02)


def command(folder, *flags):
    shift = folder / "shift.json"
    shift.write_text(json.dumps({**MORNING, "jobs": [{**job, "ready_at": 0} for job in MORNING["jobs"]]}))
    return [
        BINARY,
        "dispatch",
        shift,
        "--map",
        DEPOT,
        "--data-dir",
        folder / "data",
        "--manufacturer",
        "acme",
        *flags,
    ]


def play_until(fleet, condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        fleet.play(0.02)


def check_schemas(messages):
    """Version 2.0 has no schema here, and is held to that of 2.1."""
    validators = {}
    for message in messages:
        topic = "order" if "nodes" in message else "instantActions"
        name = f"vda5050-{max(message['version'], '2.1.0')}-{topic}.json"
        if name not in validators:
            schema = json.loads((SHARED / "schemas" / name).read_text())
            validators[name] = jsonschema.validators.validator_for(schema, jsonschema.Draft202012Validator)(
                schema
            )
        validators[name].validate(message)


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0", "3.0.0"])
def test_a_shift_outlasts_a_kill_and_a_lost_broker_and_does_each_job_once(tmp_path, version):
    port, fleet = free_port(), vehicles(version)
    fleet.received = []
    dispatch = command(tmp_path, "--broker", f"mqtt://127.0.0.1:{port}", "--vda", version, "--until-done")
    with mosquitto(tmp_path, port), running(*dispatch):
        fleet.client.connect("127.0.0.1", port)
        play_until(fleet, lambda: len(fleet.handlings) >= 2)
        second = subprocess.run([*map(str, dispatch)], capture_output=True, text=True)
        assert second.returncode == 1
        assert "in use" in second.stderr
    with running(*dispatch) as dispatcher:
        with mosquitto(tmp_path, port):
            fleet.client.publish(f"{fleet.stem}/tug/state", b"\xff{")
            play_until(fleet, lambda: len(fleet.handlings) >= 5)
        with mosquitto(tmp_path, port):
            play_until(fleet, lambda: dispatcher.poll() is not None)
    assert dispatcher.returncode == 0
    assert sorted(fleet.handlings) == EXPECTED
    if SHARED.exists():
        check_schemas(message for _, message in fleet.received)


@needs_shared
@pytest.mark.skipif("DISPATCH_MESSAGES" not in os.environ, reason="needs the messages of the seeded shifts")
def test_the_messages_of_the_seeded_shifts_pass_their_schemas():
    with open(os.environ["DISPATCH_MESSAGES"]) as lines:
        messages = [json.loads(line) for line in lines]
    assert len(messages) > 100
    check_schemas(messages)


def test_the_broker_may_need_tls_and_a_password(tmp_path):
    new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    leaf = "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE -CA ca.pem -CAkey ca.key"
    for name, more in [("ca", ""), ("broker", leaf)]:
        subprocess.run(
            f"openssl {new} -subj /CN={name} -keyout {name}.key -out {name}.pem {more}".split(),
            cwd=tmp_path,
            check=True,
        )
    subprocess.run(["mosquitto_passwd", "-c", "-b", tmp_path / "passwords", "baton", "secret"], check=True)
    (tmp_path / "password").write_text("secret\n")
    settings = (
        f"certfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.key\npassword_file {tmp_path}/passwords"
    )
    port, fleet = free_port(), vehicles()
    fleet.client.tls_set(str(tmp_path / "ca.pem"))
    fleet.client.username_pw_set("baton", "secret")
    access = [
        "--broker-ca",
        tmp_path / "ca.pem",
        "--broker-user",
        "baton",
        "--broker-password-file",
        tmp_path / "password",
    ]
    dispatch = command(tmp_path, "--broker", f"mqtts://127.0.0.1:{port}", "--until-done", *access)
    with mosquitto(tmp_path, port, settings), running(*dispatch) as dispatcher:
        fleet.client.connect("127.0.0.1", port)
        play_until(fleet, lambda: dispatcher.poll() is not None)
    assert dispatcher.returncode == 0
    assert sorted(fleet.handlings) == EXPECTED


def reached(dispatcher):
    for _ in range(3000):
        with suppress(baton.UnavailableError):
            return dispatcher.fleet()
        time.sleep(0.02)
    raise TimeoutError


def test_jobs_come_over_grpc_stay_on_disk_and_show_on_the_page_as_text(tmp_path):
    (tmp_path / "tokens").write_text(f"admin {'a' * 32}\nplan {'p' * 32}\n")
    server, page, hostile = (
        f"127.0.0.1:{free_port()}",
        f"127.0.0.1:{free_port()}",
        "<img src=x onerror=alert(1)>",
    )
    flags = [
        "--simulated",
        "--speed-up",
        50,
        "--listen",
        server,
        "--page-listen",
        page,
        "--tokens",
        tmp_path / "tokens",
    ]
    operator, client = (baton.Dispatcher(server, token=letter * 32, timeout=120) for letter in "ap")
    jobs = [
        {"id": id, "pickup": "dock", "dropoff": to}
        for id, to in [(hostile, "c3"), ("gone", "b2"), ("bad", "moon")]
    ]
    with running(*command(tmp_path, *flags)):
        reached(client)
        with pytest.raises(baton.AccessError):
            client.set_paused(True)
        operator.set_paused(True)
        assert [job.state for job in client.submit([*jobs, {"id": "worse", "size": "big"}])] == [
            "WAITING"
        ] * 2 + ["REFUSED"] * 2
        assert client.cancel("gone").state == "CANCELLED"
        with pytest.raises(baton.InvalidRequestError, match="no job"):
            client.cancel("bad")
        with opened(f"http://{page}/", 1200) as live:
            expect(live.locator("#jobs")).to_contain_text(hostile)
            expect(live.locator("#status")).to_contain_text("Paused")
            expect(live.locator("#overlay .number")).to_have_text(["tug", "cart", "runner"])
    with running(*command(tmp_path, *flags)):
        assert reached(client).paused
        assert reached(operator).paused
        assert [job.state for job in client.submit(jobs[:2])] == ["WAITING", "CANCELLED"]
        changes = client.watch()
        next(changes)
        operator.set_lane("a2", "b2", closed=True)
        operator.set_paused(False)
        assert any(job.id == hostile and job.state == "DELIVERED" for job in changes)
        assert len(client.jobs()) == 6
        assert len(client.fleet().closed_lanes) == 1
