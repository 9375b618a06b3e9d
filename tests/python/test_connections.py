import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import baton
from conftest import RELAY


@pytest.mark.parametrize("target", ["{}", "http://{}", "dns:///{}", "dns:///localhost:{port}"])
def test_loopback_is_reached_directly_whatever_the_proxy(serve, target):
    address = serve().address
    server = target.format(address, port=address.split(":")[1])
    script = f"import baton; print(baton.Client({server!r}, timeout=30).list_terrains()[0].name)"
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        proxy = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        environment = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
        printed = subprocess.check_output(
            [sys.executable, "-c", script], env={**environment, "http_proxy": proxy}
        )
    assert printed == b"depot\n"


def plan_when_back(client):
    """Asks again while the daemon is away. The first call may still be written to the dead connection."""
    for _ in range(1200):
        try:
            return client.plan("depot", RELAY)
        except baton.UnavailableError:
            time.sleep(0.05)
    raise TimeoutError("the client did not come back")


def test_a_client_keeps_trying_often_and_comes_back_after_a_restart(serve):
    daemon = serve()
    with baton.Client(daemon.address, timeout=30) as client, ThreadPoolExecutor(1) as background:
        client.plan("depot", RELAY)
        daemon.kill()
        daemon.wait()
        # By default the pauses grow by 1.6 from a second, so that a twelfth attempt comes after minutes.
        with socket.create_server(("127.0.0.1", int(daemon.address.split(":")[1]))) as closing:
            closing.settimeout(30)
            pending = background.submit(plan_when_back, client)
            for _ in range(12):
                closing.accept()[0].close()
        serve("--listen", daemon.address)
        assert pending.result().delivery_time == 47.5
