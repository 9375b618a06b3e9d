"""Tests of the installed Python client, of the pictures in a browser, and of orders against their schemas.

They run the binary that BATON_BINARY names, by default the debug build.
"""

import itertools
import json
import os
import subprocess
import time
from pathlib import Path

import pytest

import baton

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
BINARY = os.environ.setdefault("BATON_BINARY", str(ROOT / "target/debug/baton"))
DEPOT = ROOT / "examples/depot.json"
SHIFT = ROOT / "examples/shift.json"
RELAY = json.loads((ROOT / "examples/jobs.jsonl").read_text().splitlines()[0])

needs_shared = pytest.mark.skipif(not SHARED.exists(), reason="needs ../shared")


def run(*arguments, stdin=None):
    return subprocess.run(
        [BINARY, *map(str, arguments)], input=stdin, capture_output=True, text=True, check=True
    ).stdout


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def shared_sets(group):
    index = json.loads((SHARED / "cases/index.json").read_text())
    return [each for each in index if each["group"] == group]


@pytest.fixture
def serve(tmp_path):
    """Starts daemons with the depot loaded, and gives each one's process, with its `address`."""
    processes, numbers = [], itertools.count()

    def start(*flags):
        folder = tmp_path / f"daemon-{next(numbers)}"
        log = folder.with_suffix(".log")
        options = [
            "--data-dir",
            folder,
            "--log-format",
            "json",
            "--load",
            f"depot={DEPOT}",
        ]
        with log.open("w") as file:
            process = subprocess.Popen(
                [BINARY, "serve", *options, *flags],
                stderr=file,
                env={**os.environ, "BATON_LISTEN": "127.0.0.1:0"},
            )
        processes.append(process)
        for _ in range(6000):
            if "\n" in log.read_text():
                process.address = json.loads(log.read_text().splitlines()[0])["address"]
                return process
            time.sleep(0.01)
        raise TimeoutError("the daemon did not start")

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def client(serve):
    with baton.Client(serve().address, timeout=120) as connected:
        yield connected
