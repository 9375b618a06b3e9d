"""Puts the binary that BATON_WHEEL_BINARY names into the wheel. Without one, the wheel is pure Python."""

import os
import platform
import re
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CarryBinary(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if binary := os.environ.get("BATON_WHEEL_BINARY"):
            # The binary names the version of each function that it takes from the C library.
            needed = re.findall(rb"GLIBC_2\.(\d+)", Path(binary).read_bytes())
            system = f"manylinux_2_{max(17, *map(int, needed))}" if needed else "linux"
            build_data["shared_scripts"] = {os.path.abspath(binary): "baton"}
            build_data.update(pure_python=False, tag=f"py3-none-{system}_{platform.machine()}")
