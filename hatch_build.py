"""Stops an installation on a platform where seked cannot run, before anything is installed."""

import platform
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

WHEEL_TAGS = {("Linux", "x86_64"): "manylinux_2_28_x86_64", ("Darwin", "arm64"): "macosx_15_0_arm64"}
"""The wheel is pure Python. These tags only make pip refuse it anywhere else."""


class Platforms(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        system, processor = platform.system(), platform.machine()
        if system == "Windows":
            raise SystemExit(
                "seked does not run on Windows itself. Run `wsl --install`, and install seked inside WSL 2."
            )
        if (system, processor) not in WHEEL_TAGS:
            raise SystemExit(
                f"seked does not run on {system} {processor}, for which its meshers have no wheels. "
                "Use Linux on x86-64."
            )
        if version != "editable":
            build_data["tag"] = f"py3-none-{'.'.join(WHEEL_TAGS.values())}"
