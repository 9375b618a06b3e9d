"""Runs the manual: every `sh` and `python` block, in order, outside the checkout.

A `text` block right after one is what it must print. Blocks marked `shell` install things or take minutes.
"""

import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from conftest import BINARY, ROOT

BLOCK = re.compile(r"```(sh|python)\n(.*?)```(?:\s*```text\n(.*?)```)?", re.DOTALL)
PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if BLOCK.search(page.read_text())
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_on_a_page_work(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    blocks = BLOCK.findall(page.read_text().replace("127.0.0.1:50051", address))
    script = ["set -eo pipefail", "trap 'for job in $(jobs -p); do kill $job; done; wait' EXIT"]
    for number, (language, code, _) in enumerate(blocks):
        (tmp_path / f"block{number}").write_text(code)
        script.append(f"{'source' if language == 'sh' else sys.executable} ./block{number} > printed{number}")
    path = f"{Path(BINARY).resolve().parent}:{Path(sys.executable).parent}:{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "BATON_LISTEN": address, "BATON_SERVER": address}
    subprocess.run(["bash", "-c", "\n".join(script)], cwd=tmp_path, env=environment, check=True, timeout=300)
    for number, (_, _, expected) in enumerate(blocks):
        assert expected in (tmp_path / f"printed{number}").read_text()


def test_the_readme_shows_the_current_picture(tmp_path):
    drawing = ["draw", "examples/shift.json", "--map", "examples/depot.json", "--traffic"]
    subprocess.run([BINARY, *drawing, "--out", tmp_path / "shift.svg"], cwd=ROOT, check=True)
    assert (tmp_path / "shift.svg").read_text() == (ROOT / "docs/shift.svg").read_text()
