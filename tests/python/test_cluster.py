import io
import os
import signal

import distributed
import pandas as pd

import baton.cluster
from conftest import DEPOT, RELAY, run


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
