import os
import socket
import subprocess
import sys
import time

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


def test_a_client_keeps_trying_often_and_comes_back_after_a_restart(serve):
    daemon, attempts = serve(), []
    with baton.Client(daemon.address, timeout=30) as client:
        client.plan("depot", RELAY)
        daemon.kill()
        daemon.wait()
        # By default the pauses grow by 1.6 from a second, so that a twelfth attempt comes after minutes.
        with socket.create_server(("127.0.0.1", int(daemon.address.split(":")[1]))) as closing:
            closing.settimeout(0.05)
            pending = client._channel.unary_unary("/none/None").future(b"", wait_for_ready=True, timeout=60)
            while len(attempts) < 12 and not pending.done():
                try:
                    attempts.append(closing.accept()[0].close())
                except TimeoutError:
                    continue
        assert len(attempts) == 12
        serve("--listen", daemon.address)
        while not pending.done():
            time.sleep(0.05)
        assert client.plan("depot", RELAY).delivery_time == 47.5
