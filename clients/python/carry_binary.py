"""Puts the binary that BATON_WHEEL_BINARY names into the wheel. Without one, the wheel is pure Python."""

import os
import platform
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CarryBinary(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if binary := os.environ.get("BATON_WHEEL_BINARY"):
            # The binary needs a C library no older than the one that it was built on.
            library, release = platform.libc_ver()
            system = f"manylinux_{'_'.join(release.split('.')[:2])}" if library == "glibc" else "linux"
            build_data["shared_scripts"] = {os.path.abspath(binary): "baton"}
            build_data.update(pure_python=False, tag=f"py3-none-{system}_{platform.machine()}")
