"""Code_Aster assigns everything to named groups, so a model's masks are turned into groups of cells."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from structural.arrays import Indices
from structural.model import Model, Step

_LONGEST_NAME = 24


@dataclass(frozen=True, eq=False)
class Group:
    """Cells of one region and one material that stand, are loaded and taper together in every step."""

    name: str
    cells: Indices


def cell_groups(model: Model, steps: Sequence[Step]) -> list[Group]:
    """Return the fewest groups of which every mask and material is a union, in the order of the regions."""
    mesh = model.mesh
    masks = [mask for step in steps for mask in (step.active, step.loaded)]
    masks += [step.taper.cells for step in steps if step.taper is not None]
    label = np.zeros(len(mesh.cells), dtype=np.int64)
    for values in (mesh.region, model.youngs_modulus, model.poisson_ratio, model.density, *masks):
        kinds, kind = np.unique(values, return_inverse=True)
        _, label = np.unique(label * len(kinds) + kind, return_inverse=True)
    members = np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label))[:-1])
    return [
        Group(_group_name(number, mesh.region_names[mesh.region[cells[0]]]), cells)
        for number, cells in enumerate(members, 1)
    ]


def _group_name(number: int, region: str) -> str:
    """Return a name such as G3_lift_2. Only ASCII letters and digits of the user's text reach the deck."""
    plain = unicodedata.normalize("NFKD", region).encode("ascii", "ignore").decode()
    return "_".join([f"G{number}", *re.findall("[A-Za-z0-9]+", plain)])[:_LONGEST_NAME]
