"""A calibration as calibration.json has it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True, eq=False)
class Calibration:
    """A folder of `seked calibrate`. `summary` is calibration.json."""

    folder: Path
    summary: dict[str, Any]
