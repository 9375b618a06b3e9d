import io
import os
import re
import signal
import socket
import subprocess

import distributed
import pandas as pd
import pytest

import baton.cluster
from conftest import DEPOT, RELAY, ROOT, json_lines, run


def test_a_sweep_equals_the_command_line_when_a_worker_and_a_daemon_die(serve, tmp_path):
    jobs, output = tmp_path / "jobs.jsonl", tmp_path / "results.parquet"
    jobs.write_text(run("scenarios", "--map", DEPOT, "--count", 100_000, "--robots", 4, "--speeds", "0.5..3"))
    daemons = [serve(), serve()]
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        victims = {20_000: cluster.workers[0].pid, 70_000: daemons[0].pid}
        count = baton.cluster.sweep(
            "depot",
            jobs,
            output,
            servers=[daemon.address for daemon in daemons],
            scheduler=cluster.scheduler_address,
            on_progress=lambda done: done in victims and os.kill(victims.pop(done), signal.SIGKILL),
        )
    assert (count, victims) == (100_000, {})
    swept = pd.read_parquet(output).replace("", pd.NA)
    planned = io.StringIO(run("plan", jobs, "--map", DEPOT, "--output", "csv"))
    expected = pd.read_csv(planned, dtype=swept.dtypes.to_dict())
    pd.testing.assert_frame_equal(swept, expected, check_exact=True)


def test_a_sweep_starts_its_own_cluster(serve, tmp_path):
    jobs = [{"id": "a"}, {"id": "b", "dropoff": "moon"}, {"id": "c", "dropoff": "gate"}]
    baton.cluster.sweep(
        "depot", jobs, tmp_path / "out.parquet", servers=[serve().address], defaults=RELAY, partition_size=2
    )
    frame = pd.read_parquet(tmp_path / "out.parquet")
    assert list(frame.outcome) == ["DELIVERED", "UNKNOWN_VERTEX", "DELIVERED"]
    assert list(frame.delivery_time.dropna()) == [47.5, 20]


def test_a_sweep_of_shifts_equals_the_command_line(serve, tmp_path):
    shifts, output = tmp_path / "shifts.jsonl", tmp_path / "out.parquet"
    shifts.write_text(run("scenarios", "--map", DEPOT, "--count", 4, "--rate", 200, "--duration", "5m"))
    baton.cluster.sweep_shifts("depot", shifts, output, servers=[serve().address], policy="baton")
    expected = json_lines(run("simulate", shifts, "--map", DEPOT, "--output", "jsonl"))
    assert list(pd.read_parquet(output).cost) == [result["schedule"]["cost"] for result in expected]


@pytest.fixture
def balance(serve, tmp_path):
    """Starts two daemons and HAProxy, with the manual's certificates. Gives the daemons and its address."""
    recipe = re.search(r"```sh\n([^`]*openssl req[^`]*)```", (ROOT / "docs/operations.md").read_text())[1]
    subprocess.run(["sh", "-ec", recipe], cwd=tmp_path, check=True, capture_output=True)
    cert, key, both = (tmp_path / name for name in ("daemon.pem", "daemon.key", "both.pem"))
    both.write_text(cert.read_text() + key.read_text())
    proxies = []

    def start(**settings):
        daemons = [serve("--tls-cert", cert, "--tls-key", key) for _ in range(2)]
        with socket.create_server(("127.0.0.1", 0)) as free:
            front = f"127.0.0.1:{free.getsockname()[1]}"
        settings |= {"LISTEN": front, "DAEMON_1": daemons[0].address, "DAEMON_2": daemons[1].address}
        environment = {**os.environ, **settings, "CERT": both, "CA": tmp_path / "ca.pem"}
        proxies.append(
            subprocess.Popen(["haproxy", "-db", "-f", ROOT / "deploy/haproxy.cfg"], env=environment)
        )
        return daemons, front

    yield start
    for proxy in proxies:
        proxy.kill()
        proxy.wait()


def test_a_sweep_through_haproxy_outlasts_a_stopped_daemon_and_a_killed_one(balance, tmp_path):
    (first, second), front = balance()
    jobs, output = tmp_path / "jobs.jsonl", tmp_path / "results.parquet"
    jobs.write_text(run("scenarios", "--map", DEPOT, "--count", 60_000, "--robots", 4))
    blows = {
        10_000: [(first, signal.SIGSTOP)],
        36_000: [(first, signal.SIGCONT), (second, signal.SIGKILL)],
    }
    count = baton.cluster.sweep(
        "depot",
        jobs,
        output,
        servers=[front],
        ca=tmp_path / "ca.pem",
        partition_size=2000,
        on_progress=lambda done: [daemon.send_signal(blow) for daemon, blow in blows.pop(done, [])],
    )
    assert (count, blows) == (60_000, {})
    expected = pd.read_csv(io.StringIO(run("plan", jobs, "--map", DEPOT, "--output", "csv")))
    assert list(pd.read_parquet(output).delivery_time) == pytest.approx(list(expected.delivery_time))


def test_haproxy_refuses_a_daemon_with_another_name(balance, tmp_path):
    _, front = balance(DAEMON_NAME="other.example")
    with pytest.raises(baton.UnavailableError, match="503"):
        baton.cluster.sweep(
            "depot", [RELAY], tmp_path / "out", servers=[front], ca=tmp_path / "ca.pem", retry_for=3
        )
