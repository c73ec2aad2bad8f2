"""Isotropic, linear-elastic stone."""

import math
from dataclasses import dataclass
from typing import Literal

from structural.errors import InputError

Role = Literal["masonry", "fill", "temporary"]
"""Fill and temporary works have weight and stiffness, and the masonry checks pass over them."""


@dataclass(frozen=True)
class Material:
    """A stone and its bed joints, in SI units and radians. The defaults are the paper's limestone."""

    youngs_modulus: float = 35e9
    poisson_ratio: float = 0.25
    density: float = 2600.0
    compressive_strength: float = 60e6
    tensile_strength: float = 5e6
    friction_angle: float = math.radians(30)  # of the stone itself
    joint_friction: float = 0.6
    joint_cohesion: float = 0.1e6
    joint_tensile_strength: float = 0.0
    thermal_expansion: float | None = None  # 1/K
    role: Role = "masonry"

    @property
    def joint_tension(self) -> float:
        """The tension that masonry can take: that of its joints, unless the stone is weaker."""
        return min(self.joint_tensile_strength, self.tensile_strength)

    def __post_init__(self) -> None:
        if not (self.youngs_modulus > 0 and -1 < self.poisson_ratio < 0.5 and self.density >= 0):
            raise InputError(f"{self} is not an elastic solid. It needs E > 0, −1 < ν < 0.5 and ρ ≥ 0.")
        strengths = (self.compressive_strength, self.tensile_strength, self.joint_friction)
        bonded = self.joint_cohesion >= 0 and self.joint_tensile_strength >= 0
        if not (min(strengths) > 0 and bonded and 0 <= self.friction_angle < math.pi / 2):
            raise InputError(
                f"{self} has no strength. It needs positive strengths and joint friction, joints with a "
                "cohesion and a tensile strength of 0 or more, and a friction angle in radians below π/2."
            )


STONES = {
    "limestone": Material(),
    "granite": Material(62e9, 0.29, 2560.0, compressive_strength=100e6, tensile_strength=7e6),
    "bedrock": Material(),
}
"""The stones known by name. docs/masonry.md gives the source of each figure."""
