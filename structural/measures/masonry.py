"""Each region of a stage, checked for crushing, cracking, sliding, shear and bearing.

All regions are checked at once, so that a stage takes as long with many as with few.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import FACES, GAUSS_POINTS
from structural.measures import criteria
from structural.measures.blocks import Blocks, BlockSites, Criterion, WorstBlock
from structural.measures.criteria import Stresses
from structural.measures.percentiles import group_percentiles
from structural.measures.roles import checked, gone
from structural.measures.skin import Skin
from structural.staged_model import StagedModel
from structural.states import StageState

_DEMANDS: dict[str, tuple[Criterion, str | None]] = {
    "crushing": (criteria.compression, "compressive_strength"),
    "tension": (criteria.tension, "tensile_strength"),
    "sliding": (criteria.sliding_use, None),
    "mohr_coulomb": (criteria.mohr_coulomb_use, None),
    "bearing": (criteria.pressure, "compressive_strength"),  # of the rock
}
"""Each check's demand, and the strength that it is set against, unless it is a share of that already."""

CHECKS = tuple(_DEMANDS)
"""The checks that can govern. `skin_sliding` is reported beside them, and never does."""

PERCENTS = (50, 95, 99)
TENSION_LIMIT = 0.05e6  # Pa
_MOST_SAMPLES = 20_000  # Gauss points of one region
_SKIN_SHARE = 1 / 25  # of the monument's height
_NEGLIGIBLE = 1e-9  # the share of a strength that rounding alone can use


@dataclass(frozen=True)
class Check:
    """The worst block, its strength over its demand, and the `PERCENTS` of the unaveraged values.

    `factor` is None where there is no such demand, or no strength to set against it.
    """

    worst: WorstBlock
    factor: float | None
    percentiles: tuple[float, ...]


@dataclass(frozen=True)
class RegionChecks:
    """A region's checks by name, without those that do not apply to it, and its volumes in m³."""

    checks: Mapping[str, Check]
    volume: float
    tension_volume: float


class _GaussSample(NamedTuple):
    """Each region's Gauss points; in a large one, every n-th."""

    cell: Indices
    weights: Floats  # λ
    region: Indices
    volumes: Floats  # that each stands for


def usual_skin_depth(staged: StagedModel, block_width: float) -> float:
    """Return a twenty-fifth of the finished height, and at least a block."""
    return max(block_width, _SKIN_SHARE * staged.height)


def check_masonry(
    state: StageState, block_width: float, tension_limit: float, skin_depth: float | None
) -> dict[str, RegionChecks]:
    """Return the checks of each region of masonry that stands, by name: none for fill or temporary works.

    One without cells is left out, for the check of equilibrium to catch.
    """
    staged, masonry = state.staged, checked(state)
    if not masonry.any():
        return {}
    depth = usual_skin_depth(staged, block_width) if skin_depth is None else skin_depth
    blocks = Blocks(state, staged.derived(BlockSites, block_width, None, 1.0, None, gone(state)))
    sample = staged.derived(_gauss_sample)
    sampled = masonry[sample.region]
    cells, weights, region, volumes = _GaussSample._make(np.compress(sampled, each, 0) for each in sample)
    inside = Stresses(staged, state.field.stress_at(cells, weights), region)
    skin = staged.derived(_skin, depth).holds(masonry, staged.standing(state.index))
    in_skin, vertex_in_skin = skin[: len(sampled)][sampled], skin[len(sampled) :][blocks.vertices]
    checks = {
        "crushing": _checks("crushing", blocks, inside, volumes),
        "tension": _checks("tension", blocks, inside, volumes),
        "sliding": _checks("sliding", blocks, inside, volumes * ~in_skin, ~vertex_in_skin),
        "skin_sliding": _checks("sliding", blocks, inside, volumes * in_skin, vertex_in_skin),
        "mohr_coulomb": _checks("mohr_coulomb", blocks, inside, volumes),
        "bearing": _bearing(blocks),
    }
    stretched = volumes * (criteria.tension(inside) > tension_limit)
    whole, in_tension = (np.bincount(inside.region, part).tolist() for part in (volumes, stretched))
    return {
        staged.mesh.region_names[region]: RegionChecks(
            {name: found[region] for name, found in checks.items() if region in found},
            whole[region],
            in_tension[region],
        )
        for region in checks["crushing"]
    }


def weakest(regions: Mapping[str, RegionChecks], name: str) -> Check | None:
    """Return the check of this name with the least factor, or failing any factor the greatest demand."""
    found = [region.checks[name] for region in regions.values() if name in region.checks]
    return min(found, key=lambda check: (check.factor or np.inf, -check.worst.value), default=None)


def criterion_of(name: str) -> Criterion:
    """Return the demand of one of the `CHECKS`."""
    return _DEMANDS[name][0]


def strength_used(name: str, at: Stresses) -> Floats:
    """Return one of the `CHECKS` as demand over strength."""
    return criterion_of(name)(at) / at.staged.derived(_strengths, name)[at.region]


def _strengths(staged: StagedModel, name: str) -> Floats:
    """Return what a check sets each region's demand against. A support bears anything."""
    key, surfaces = _DEMANDS[name][1], staged.surfaces
    strengths = staged.by_region(key) if key else np.ones(len(staged.mesh.region_names))
    if name != "bearing":
        return strengths
    faces, beneath = staged.bed[surfaces.against(staged.ground)[staged.bed]], np.full(len(strengths), np.inf)
    np.minimum.at(beneath, surfaces.region[faces], strengths[surfaces.beyond[faces]])
    return beneath


def _checks(
    name: str, blocks: Blocks, at: Stresses, sizes: Floats, among: Mask | None = None
) -> dict[int, Check]:
    """Check each region that has vertices `among`. The stresses `at` stand for parts of these `sizes`."""
    criterion, counted = criterion_of(name), sizes > 0
    strengths = blocks.state.staged.derived(_strengths, name).tolist()
    table = group_percentiles(criterion(at)[counted], sizes[counted], at.region[counted], PERCENTS)
    rows = {
        region: tuple(table[region].tolist()) for region in np.flatnonzero(~np.isnan(table[:, 0])).tolist()
    }
    return {
        region: Check(
            worst,
            strengths[region] / worst.value if worst.value > _NEGLIGIBLE * strengths[region] else None,
            rows.get(region, ()),
        )
        for region, worst in blocks.worst(criterion, among).items()
    }


def _bearing(blocks: Blocks) -> dict[int, Check]:
    """Set the pressure of the lowest blocks against the foundation's strength."""
    state, staged, surfaces = blocks.state, blocks.state.staged, blocks.state.staged.surfaces
    faces = staged.bed[checked(state)[surfaces.region[staged.bed]]]
    on_bed = np.zeros(len(staged.split.points), dtype=bool)
    on_bed[staged.split.cells[surfaces.cell[faces, None], FACES[surfaces.side[faces], :3]]] = True
    at = Stresses(staged, state.field.stress_at(*surfaces.middles(faces)), surfaces.region[faces])
    areas = -surfaces.area_vectors[faces, 2]
    return _checks("bearing", blocks, at, areas, on_bed[blocks.sites.points[blocks.vertices]])


def _gauss_sample(staged: StagedModel) -> _GaussSample:
    mesh, parts = staged.mesh, []
    by_region = np.split(np.argsort(mesh.region, kind="stable"), np.bincount(mesh.region).cumsum()[:-1])
    for cells in filter(len, by_region):
        stride = (4 * len(cells) // _MOST_SAMPLES) | 1  # odd, so that all four points of a cell have a turn
        chosen, point = np.divmod(np.arange(0, 4 * len(cells), stride), 4)
        volumes = mesh.volumes[cells[chosen]]
        parts.append(
            (cells[chosen], GAUSS_POINTS[point], volumes * mesh.volumes[cells].sum() / volumes.sum())
        )
    cells, weights, volumes = map(np.concatenate, zip(*parts, strict=True))
    return _GaussSample(cells, weights, mesh.region[cells].astype(np.intp), volumes)


def _skin(staged: StagedModel, depth: float) -> Skin:
    """Its places are the Gauss points of the sample, and then the vertices of the split mesh."""
    mesh, split, sample = staged.mesh, staged.split, staged.derived(_gauss_sample)
    places = np.einsum("pc,pci->pi", sample.weights, mesh.nodes.take(mesh.cells[sample.cell, :4], axis=0))
    return Skin(staged.surfaces, np.vstack([places, split.points[split.is_vertex]]), depth)
