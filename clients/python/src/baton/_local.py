"""A private daemon, for as long as a `with` block lasts."""

import json
import secrets
import shutil
import subprocess
import tempfile
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from . import _binary
from ._client import Client
from ._connection import Connection
from ._errors import UnavailableError

_PATIENCE = 60


class _Daemon:
    """Its folder lasts as long as any result that may yet be drawn."""

    def __init__(self, options: _binary.Options) -> None:
        self._program = _binary.find("baton.local()")
        self._folder = Path(tempfile.mkdtemp(prefix="baton-"))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        # Loopback is open to every user of the machine.
        self._token, tokens = secrets.token_hex(32), self._folder / "tokens"
        tokens.write_text(f"admin {self._token}\n")
        fixed = {"listen": "127.0.0.1:0", "tokens": tokens, "log_format": "json", "log_level": "info"}
        self._flags = _binary.flags({"data_dir": self._folder / "data", **options, **fixed})
        self._connection: Connection | None = None

    @contextmanager
    def running(self) -> Iterator[Connection]:
        if self._connection:
            yield self._connection
            return
        log = self._folder / "log"
        with log.open("w") as file:
            # It ends when its input closes, so it outlives no kill of ours. An interrupt does not reach it.
            process = subprocess.Popen(
                [self._program, "serve", "--stop-with-input", "--drain-timeout=0", *self._flags],
                stdin=subprocess.PIPE,
                stderr=file,
                env=_binary.environment(),
                start_new_session=True,
            )
        try:
            self._connection = Connection(_address(process, log), self._token, None, None, None, None)
            yield self._connection
        finally:
            self._connection = None
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=5)
            process.kill()
            process.wait()


def _address(process: "subprocess.Popen[bytes]", log: Path) -> str:
    give_up_at = time.monotonic() + _PATIENCE
    while process.poll() is None and time.monotonic() < give_up_at:
        for line in log.read_text().splitlines():
            with suppress(ValueError):
                if (event := json.loads(line))["message"] == "listening":
                    return str(event["address"])
        time.sleep(0.005)
    raise UnavailableError(f"the daemon did not start: {log.read_text().strip()}", "UNAVAILABLE")


@contextmanager
def local(*, timeout: float | None = None, **options: object) -> Iterator[Client]:
    """Starts a daemon on loopback that only the client it gives may use, and ends it afterwards.

    `options` are flags of `baton serve`, such as `memory_budget="2GiB"`.
    Terrains are kept only with `data_dir`.
    """
    daemon = _Daemon(options)
    with (
        daemon.running() as connection,
        Client(connection.server, token=connection.token, timeout=timeout) as client,
    ):
        client._painter = daemon.running
        yield client
