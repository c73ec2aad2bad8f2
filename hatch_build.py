"""Stops an installation on a platform where seked cannot run, before anything is installed."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Platforms(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        platforms = runpy.run_path(str(Path(self.root, "studies/io/platforms.py")))
        if fault := platforms["platform_fault"]():
            raise SystemExit(fault)
        if version != "editable":
            build_data["tag"] = f"py3-none-{'.'.join(platforms['WHEEL_TAGS'])}"
