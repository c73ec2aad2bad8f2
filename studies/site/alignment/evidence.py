"""The levels that the paper tabulates for the Great Pyramid."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files

from logistics.alignment import ThicknessLaw
from logistics.anomalies import Anomaly
from structural.geometry.monument import Monument

_SAME_SHAPE = 0.01  # surveys of the Great Pyramid differ by much less, other pyramids by much more


@dataclass(frozen=True)
class Evidence:
    """Published heights in metres, and the shape of the monument to which they belong."""

    base: float
    height: float
    bands: tuple[float, ...]
    surveyed_height: float
    law: ThicknessLaw
    anomalies: tuple[Anomaly, ...]
    openings: Mapping[str, float]

    def describes(self, monument: Monument) -> bool:
        """Say whether the monument has this base and apex within 1 %, and stands as high as the survey."""
        pairs = (monument.base, self.base), (monument.apex_height, self.height)
        same = all(math.isclose(*pair, rel_tol=_SAME_SHAPE) for pair in pairs)
        return same and monument.plain and monument.height >= self.surveyed_height


def khufu_evidence() -> Evidence:
    """Return the levels that ship with seked."""
    data = tomllib.loads(files(__package__).joinpath("khufu.toml").read_text(encoding="utf-8"))
    data["bands"] = tuple(data["bands"])
    data["law"] = ThicknessLaw(**data["law"])
    data["anomalies"] = tuple(Anomaly(**anomaly) for anomaly in data["anomalies"])
    return Evidence(**data)
