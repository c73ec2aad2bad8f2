"""A user's model divided into regions: one for each material within each stage."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from meshing import ImportedMesh
from meshing.readers.groups import namesakes
from meshing.topology import cell_order, number_by_first_use
from structural.arrays import Indices, Mask
from structural.elements.curved import true_volumes
from structural.errors import InputError
from structural.geometry.interior import FOUNDATION
from structural.materials import Material
from structural.mesh import Mesh
from structural.places import KINDS, is_geometric
from structural.selection import Groups
from structural.stages import Region, Stage
from studies.cases import Case
from studies.cases.interior import spelling
from studies.cases.materials import MAIN, material_named
from studies.io.names import did_you_mean

_MOST_LISTED = 20


class Division(NamedTuple):
    """The name of each part, and the number of the part that holds each cell, or −1 for none."""

    names: Sequence[str]
    of_cell: Indices


class Regions(NamedTuple):
    """A mesh in the order of its stages, and the numbers that its nodes and its cells had in the model."""

    mesh: Mesh
    stages: list[Stage]
    materials: dict[str, Material]
    old_nodes: Indices
    old_cells: Indices


def ground_cells(model: ImportedMesh, groups: Sequence[str]) -> Division:
    """Give each cell to the first of the groups of `mesh.ground` that holds it."""
    part = np.full(len(model.cells), -1)
    for number, name in reversed(list(enumerate(groups))):
        part[cell_group(model, name, "mesh.ground")] = number
    if (part >= 0).all():
        raise InputError("mesh.ground leaves no masonry. Name only the groups that are soil or rock.")
    return Division(groups, part)


def by_groups(case: Case, model: ImportedMesh, ground: Mask) -> Division:
    """Give each cell to the first stage of `stages.groups` that holds it. The ground is there before all."""
    stage, names = np.where(ground, 0, -1), []
    for number, entry in enumerate(case.stages.groups or ()):
        groups = [entry] if isinstance(entry, str) else entry
        cells = np.concatenate([cell_group(model, name, "stages.groups") for name in groups])
        names.append(" + ".join(groups))
        if ground[cells].all():
            raise InputError(
                f"stages.groups: {names[-1]!r} is ground, which is there from the start. Remove it."
            )
        if (stage[cells] >= 0).all():
            raise InputError(
                f"stages.groups: {names[-1]!r} adds no element to the stages before it. Remove it."
            )
        stage[cells[stage[cells] < 0]] = number
    if (stage < 0).any():
        holding = [name for name, cells in model.cell_groups.items() if (stage[cells] < 0).any()]
        cure = f"Add their groups: {listed(holding)}." if holding else "Put them in a group, or use heights."
        raise InputError(f"stages.groups leaves {(stage < 0).sum():,} elements in no stage. {cure}")
    return Division(names, stage)


def divide(
    case: Case, model: ImportedMesh, stages: Division, ground: Division, planes: Sequence[float] = ()
) -> Regions:
    """Return the regions. A stage reaches its one of the `planes`, or else the highest masonry that stands.

    The `ground` comes with the first stage. With a [foundation], that is its last part.
    """
    stones, masonry = by_materials(case, model), ground.of_cell < 0
    counts = len(stages.names), len(ground.names) + 1, len(stones.names)
    keys = np.ravel_multi_index((stages.of_cell * masonry, ground.of_cell + 1, stones.of_cell), counts)
    keys, region = np.unique(keys, return_inverse=True)
    materials: dict[str, Material] = {}
    added: list[list[Region]] = [[] for _ in stages.names]
    for stage, rock, stone in np.transpose(np.unravel_index(keys, counts)).tolist():
        made_of = stones.names[stone]
        if case.foundation is not None and rock == len(ground.names):
            name, made_of = FOUNDATION, case.foundation.material
        else:
            name = _region_name(ground, rock - 1, made_of) if rock else _region_name(stages, stage, made_of)
            name += "′" * (case.foundation is not None and name == FOUNDATION)
        while name in materials:
            name += "′"
        materials[name] = material_named(case, made_of)
        added[stage].append(Region(name, "foundation" if rock else "core"))
    tops = np.full(len(added), -np.inf)
    np.maximum.at(tops, stages.of_cell[masonry], model.nodes[model.cells[masonry], 2].max(axis=1))
    tops = np.maximum.accumulate(tops)
    tops[: len(planes)] = planes
    built = [
        Stage(name, tuple(own), top, laid_whole=bool(case.stages.groups))
        for name, own, top in zip(stages.names, added, tops.tolist(), strict=True)
    ]
    for stage_built in built:
        if all(region.kind == "foundation" for region in stage_built.regions):
            raise InputError(f"The model has no stone in {stage_built.name}. Change where the lifts end.")
    order = cell_order(model.nodes, model.cells, region)
    nodes, cells = number_by_first_use(model.nodes, model.cells[order])
    old_nodes = np.empty(len(nodes), dtype=np.int64)
    old_nodes[cells] = model.cells[order]
    volumes = np.bincount(region, true_volumes(model.nodes, model.cells)).tolist()
    mesh = Mesh(nodes, cells, region[order].astype(np.int32), tuple(materials), tuple(volumes))
    return Regions(mesh, built, materials, old_nodes, order)


def by_materials(case: Case, model: ImportedMesh) -> Division:
    """Give each group the table [materials.NAME] of its name, and all other cells [material]."""
    names, stone = [MAIN, *case.materials], np.zeros(len(model.cells), dtype=np.int64)
    for number, name in enumerate(case.materials, 1):
        if case.foundation and name == case.foundation.material and not _spelt(name, model.cell_groups):
            continue
        cells = cell_group(model, name, "materials")
        if rival := stone[cells].max():
            raise InputError(
                f"materials: the groups {names[rival]!r} and {name!r} share elements, which can have only "
                "one material. Remove one of the tables, or use [material] for the larger group."
            )
        stone[cells] = number
    return Division(names, stone)


def _region_name(parts: Division, part: int, stone: str) -> str:
    if stone in (MAIN, parts.names[part]):
        return parts.names[part]
    return stone if len(parts.names) == 1 else f"{parts.names[part]}, {stone}"


def cell_group(model: ImportedMesh, name: str, key: str) -> Indices:
    """Return the cells of the group that the case's `key` names."""
    return named_group(model.cell_groups, name, key)


def named_group(groups: Mapping[str, Indices], name: str, key: str) -> Indices:
    """Return that one of these groups of cells which the case's `key` names."""
    if (found := _spelt(name, groups)) is not None:
        return groups[found]
    raise _unknown(name, key, "elements", groups)


def case_groups(case: Case, nodes: Mapping[str, Indices], cells: Mapping[str, Indices]) -> Groups:
    """Return the groups that the case's places name, as it spells them. One of nodes may be called "base"."""
    of_nodes, of_cells = {}, {}
    for key, name in ((key, place) for key, place in case.places() if isinstance(place, str)):
        if (found := _spelt(name, nodes)) is not None:
            of_nodes[name] = nodes[found]
        elif rivals := [found for other in namesakes(name) if (found := _spelt(other, nodes))]:
            raise InputError(
                f"{key} names {name!r}, which in the file is the name of different sets. "
                f"Use one of {listed(rivals)}."
            )
        if name.strip().lower() != "base" and (found := _spelt(name, cells)) is not None:
            of_cells[name] = cells[found]
        if name not in of_nodes and name not in of_cells and not is_geometric(name):
            error = _unknown(name, key, "the model", {**nodes, **cells})
            raise InputError(
                f"{error} A {'support' if key.startswith('supp') else 'place'} may also be {KINDS}."
            )
    return Groups(of_nodes, of_cells)


def listed(names: Iterable[str]) -> str:
    """Return names for a message."""
    quoted = [repr(name) for name in names]
    return ", ".join(quoted[:_MOST_LISTED]) + (
        f" and {len(more)} more" if (more := quoted[_MOST_LISTED:]) else ""
    )


def _spelt(name: str, groups: Mapping[str, Indices]) -> str | None:
    """Return the group of this name, or else the only one that differs from it in capitals or blanks."""
    alike = [group for group in groups if spelling(group) == spelling(name)]
    return name if name in groups else alike[0] if len(alike) == 1 else None


def _unknown(name: str, key: str, kind: str, groups: Mapping[str, Indices]) -> InputError:
    hint = did_you_mean(name, groups)
    known = f"Use one of {listed(groups)}." if groups else "The file has none: add them where it was made."
    return InputError(f"{key} names {name!r}, which is not a group of {kind}. {hint}{known}")
