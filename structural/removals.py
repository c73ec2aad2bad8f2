"""Taking stone away: its cells become regions of their own, and a stage lets go of them."""

from dataclasses import replace

import numpy as np

from structural.arrays import Indices
from structural.materials import Material
from structural.staged_model import StagedModel


def set_apart(staged: StagedModel, cells: Indices, label: str) -> tuple[StagedModel, tuple[str, ...]]:
    """Return the model in which these cells are whole regions, and the names of those.

    A region that has other cells too is divided, and its new part is built with it under the `label`.
    """
    mesh, stages = staged.mesh, list(staged.stages)
    region, names, volumes = mesh.region.copy(), list(mesh.region_names), list(mesh.region_volumes)
    materials: dict[str, Material] = {name: staged.material(number) for number, name in enumerate(names)}
    taken = []
    for number in np.unique(mesh.region[cells]).tolist():
        own, name = cells[mesh.region[cells] == number], names[number]
        if len(own) < np.count_nonzero(mesh.region == number):
            index = staged.first_stage[number]
            whole = next(each for each in stages[index].regions if each.name == name)
            name = f"{name}, {label}"
            while name in materials:
                name += "′"
            stages[index] = replace(
                stages[index], regions=(*stages[index].regions, replace(whole, name=name))
            )
            materials[name], region[own] = materials[whole.name], len(names)
            names.append(name)
            volumes.append(float(mesh.volumes[own].sum()))
            volumes[number] -= volumes[-1]
        taken.append(name)
    if len(names) > len(mesh.region_names):
        mesh = replace(mesh, region=region, region_names=tuple(names), region_volumes=tuple(volumes))
    return replace(staged, mesh=mesh, stages=tuple(stages), materials=materials), tuple(taken)
