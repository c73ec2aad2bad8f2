"""Each region of a stage, checked for crushing, cracking, sliding, shear and bearing."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from structural.arrays import Floats, Indices, Mask
from structural.elements.surfaces import Surfaces
from structural.elements.tet10 import GAUSS_POINTS
from structural.measures import criteria
from structural.measures.blocks import Blocks, BlockSites, Criterion, WorstBlock
from structural.staged_model import StagedModel
from structural.states import StageState

CHECKS = ("crushing", "tension", "sliding", "mohr_coulomb", "bearing")
"""The checks that can govern. `skin_sliding` is reported beside them, and never does."""

PERCENTS = (50, 95, 99)
TENSION_LIMIT = 0.05e6  # Pa
_MOST_SAMPLES = 20_000  # Gauss points of one region
_SKIN_SHARE = 1 / 25  # of the monument's height
_NEGLIGIBLE = 1e-9  # the share of a strength that rounding alone can use

_SLOPING = np.cos(np.radians([80.0, 1.0]))  # the upward part of a normal; a round wall's facets lean a little
_MOST_DIVISIONS = 16
_QUICK_SEARCH = 3  # a first search may overlook points up to 1 + 3 times nearer than its answer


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


@dataclass(frozen=True, eq=False)
class _Points:
    """Stresses at some points, and the volume or area that each stands for."""

    stress: Floats
    weights: Floats

    def where(self, chosen: Mask) -> "_Points":
        return _Points(self.stress[chosen], self.weights[chosen])

    def percentiles(self, criterion: Criterion) -> tuple[float, ...]:
        if not len(self.weights):
            return ()
        values = np.percentile(criterion(self.stress), PERCENTS, weights=self.weights, method="inverted_cdf")
        return tuple(values.tolist())


@dataclass(frozen=True, eq=False)
class Skin:
    """The stone within `depth` of the points in a tree."""

    tree: KDTree | None
    depth: float

    def holds(self, points: Floats) -> Mask:
        """Mark the points that lie in the skin."""
        if self.tree is None:
            return np.zeros(len(points), dtype=bool)
        held = np.zeros(len(points), dtype=bool)
        for slack in (_QUICK_SEARCH, 0):  # any point within the depth will do, and it need not be the nearest
            held[~held] = np.isfinite(
                self.tree.query(points[~held], eps=slack, distance_upper_bound=self.depth)[0]
            )
        return held


def usual_skin_depth(staged: StagedModel, block_width: float) -> float:
    """Return a twenty-fifth of the finished height, and at least a block."""
    return max(block_width, _SKIN_SHARE * staged.height)


def check_masonry(
    state: StageState, block_width: float, tension_limit: float, skin_depth: float | None
) -> dict[str, RegionChecks]:
    """Return the checks of each of the monument's regions that stands, by its name."""
    staged = state.staged
    if skin_depth is None:
        skin_depth = usual_skin_depth(staged, block_width)
    skin = find_skin(staged.surfaces, staged.masonry(state.index), staged.standing(state.index), skin_depth)
    bed = staged.surfaces.bed(staged.fixed, staged.ground)
    return {
        staged.mesh.region_names[region]: _check_region(
            Blocks(state, staged.derived(BlockSites, region, block_width)), skin, bed, tension_limit
        )
        for region in state.regions
        if region in staged.mesh.region  # one without cells is for the check of equilibrium to catch
    }


def weakest(regions: Mapping[str, RegionChecks], name: str) -> Check | None:
    """Return the check of this name with the least factor, or failing any factor the greatest demand."""
    found = [region.checks[name] for region in regions.values() if name in region.checks]
    return min(found, key=lambda check: (check.factor or np.inf, -check.worst.value), default=None)


def strength_used(name: str, staged: StagedModel, region: int, stress: Floats) -> Floats:
    """Return one of the `CHECKS` as demand over strength, for stresses (n, 6) in a region."""
    material, rock = staged.material(region), staged.by_region("compressive_strength")[staged.ground]
    match name:
        case "crushing":
            return criteria.compression(stress) / material.compressive_strength
        case "tension":
            return criteria.tension(stress) / material.tensile_strength
        case "sliding":
            return criteria.sliding_use(material, stress)
        case "mohr_coulomb":
            return criteria.mohr_coulomb_use(material, stress)
    return criteria.pressure(stress) / rock.min(initial=np.inf)


def _check_region(blocks: Blocks, skin: Skin, bed: Indices, tension_limit: float) -> RegionChecks:
    material = blocks.state.staged.material(blocks.sites.region)
    places, inside = _gauss_points(blocks)
    in_skin, vertex_in_skin = skin.holds(places), skin.holds(blocks.sites.places)
    sliding = partial(criteria.sliding_use, material)
    checks = {
        "crushing": _check(blocks, criteria.compression, material.compressive_strength, inside),
        "tension": _check(blocks, criteria.tension, material.tensile_strength, inside),
        "sliding": _check(blocks, sliding, 1.0, inside.where(~in_skin), ~vertex_in_skin),
        "skin_sliding": _check(blocks, sliding, 1.0, inside.where(in_skin), vertex_in_skin),
        "mohr_coulomb": _check(blocks, partial(criteria.mohr_coulomb_use, material), 1.0, inside),
        "bearing": _bearing(blocks, bed),
    }
    stretched = criteria.tension(inside.stress) > tension_limit
    applying = {name: check for name, check in checks.items() if check is not None}
    return RegionChecks(applying, float(inside.weights.sum()), float(inside.weights[stretched].sum()))


def _check(
    blocks: Blocks, criterion: Criterion, strength: float | None, points: _Points, among: Mask | None = None
) -> Check | None:
    if among is not None and not among.any():
        return None
    worst = blocks.worst(criterion, among)
    factor = strength / worst.value if strength and worst.value > _NEGLIGIBLE * strength else None
    return Check(worst, factor, points.percentiles(criterion))


def _gauss_points(blocks: Blocks) -> tuple[Floats, _Points]:
    """Return the places and stresses of a region's Gauss points; in a large one, of every n-th."""
    mesh, cells = blocks.state.staged.mesh, np.flatnonzero(blocks.cells)
    stride = (4 * len(cells) // _MOST_SAMPLES) | 1  # odd, so that all four points of a cell have their turn
    chosen, point = np.divmod(np.arange(0, 4 * len(cells), stride), 4)
    weights, volumes = GAUSS_POINTS[point], mesh.volumes[cells[chosen]]
    places = np.einsum("pc,pci->pi", weights, mesh.nodes[mesh.cells[cells[chosen], :4]])
    stress = blocks.state.field.stress_at(cells[chosen], weights)
    return places, _Points(stress, volumes * mesh.volumes[cells].sum() / volumes.sum())


def _bearing(blocks: Blocks, bed: Indices) -> Check | None:
    """Set the pressure of the lowest blocks against the foundation's strength; a support has none."""
    staged, surfaces = blocks.state.staged, blocks.state.staged.surfaces
    faces = bed[blocks.cells[surfaces.cell[bed]]]
    if not len(faces):
        return None
    points = _Points(blocks.state.field.stress_at(*surfaces.middles(faces)), -surfaces.area_vectors[faces, 2])
    beneath = [r for r in np.unique(surfaces.beyond[faces]).tolist() if r >= 0 and staged.ground[r]]
    strength = min((staged.material(region).compressive_strength for region in beneath), default=None)
    return _check(
        blocks, criteria.pressure, strength, points, np.isin(blocks.sites.nodes, surfaces.nodes[faces, :3])
    )


def find_skin(surfaces: Surfaces, stone: Mask, standing: Mask, depth: float) -> Skin:
    """Return what lies within `depth` of the `stone` regions' sloping faces that are open to the sky."""
    open_air = stone[surfaces.region] & ~surfaces.against(standing)
    chosen = open_air & (surfaces.upward > _SLOPING[0]) & (surfaces.upward < _SLOPING[1]) & (depth > 0)
    if not chosen.any():
        return Skin(None, depth)
    points = _lattice(surfaces.mesh.nodes[surfaces.nodes[chosen, :3]], depth / 2)
    return Skin(KDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False), depth)


def _lattice(triangles: Floats, spacing: float) -> Floats:
    """Return points that cover the triangles about `spacing` apart."""
    longest = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(axis=1)
    divisions = np.clip(np.ceil(longest / spacing), 1, _MOST_DIVISIONS).astype(int)
    points = []
    for n in np.unique(divisions).tolist():
        steps = np.array([(i, j, n - 1 - i - j) for i, j in product(range(n), repeat=2) if i + j < n])
        points.append((((steps + 1 / 3) / n) @ triangles[divisions == n]).reshape(-1, 3))
    return np.concatenate(points)
