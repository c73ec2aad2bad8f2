"""What an earthquake does to a stage: its peaks beside the static values, and whether it is shown to stand.

The verdict is never `falls`. Peaks are not simultaneous, and a block that lifts may only rock. It is `stands`
if the joints stay closed and stuck, since only then does an elastic analysis describe the structure.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from structural.arrays import Floats, Point, as_point
from structural.measures import criteria
from structural.measures.blocks import Blocks, BlockSites
from structural.measures.cell_loads import CellLoads
from structural.measures.columns import hanging_faces
from structural.measures.equilibrium import support_forces
from structural.measures.level_sections import LevelSections, Margin, feet_by_level
from structural.measures.measure import StageResult
from structural.measures.roles import gone, measured
from structural.measures.sections import Cut, section_force
from structural.measures.verdict import Doubt, Stability, elastic_doubts, with_caveats
from structural.samples import sample
from structural.seismic import SeismicResponse
from structural.states import StageState

_UP = np.array([0.0, 0.0, 1.0])
_SIGNS = np.array([(x, y, 1) for x, y in product((-1, 1), repeat=2)])
_ROCKS = "That is not a collapse: peaks are not simultaneous, and a block may rock or slip without falling."
_REASONS = {
    "stands": "With the peaks of the earthquake added in both signs, every level section holds, and the "
    "joints and the stone can bear the elastic stress in every block.",
    "overturning": f"At its peak, the resultant lies outside a level section. {_ROCKS}",
    "sliding": f"At its peak, the shear on a level section exceeds its friction and cohesion. {_ROCKS}",
    "ceiling": f"At its peak, the joints cannot hold the stone over an opening. {_ROCKS}",
    "tension": f"At its peak, the elastic field has tension that would open the joints. {_ROCKS}",
    "shear": f"At its peak, the elastic field has shear that would slide a bed joint. {_ROCKS}",
    "support": f"At its peak, the elastic field would slide on a sloping or upright support. {_ROCKS}",
    "stone": "At its peak, the stress exceeds the strength of the stone.",
    "joints": "The case has [joints], and an analysis that takes them as closed cannot show that they hold.",
}


class Swing(NamedTuple):
    """Values at rest, and the peaks that shaking adds to each of them or takes from it."""

    static: Floats
    peak: Floats


class Level(NamedTuple):
    """The peak shear in N along x and y on a whole level, and the least factors of its sections."""

    height: float
    shear: Floats
    overturning: Margin | None
    sliding: Margin | None


@dataclass(frozen=True, eq=False)
class Shaken:
    """The results of a response spectrum analysis. Forces and moments come as six values, in N and N m."""

    displacement: Floats  # (nodes, 3) peaks in m, relative to the ground
    greatest: tuple[float, Point]  # of any node's peaks, with its place
    greatest_horizontal: tuple[float, Point]
    greatest_by_axis: Floats  # (3,)
    base: Floats  # (6,) peaks of all supports together, about `base_centre`
    base_by_direction: Floats  # (directions, 6)
    base_centre: Point  # at the foot of the masonry, beneath the centre of mass
    mass_height: float  # m, of the centre of mass above that
    supports: Mapping[str, Swing]
    sections: Mapping[str, Swing | None]  # with the normal force as a seventh value
    probes: Mapping[str, Swing | None]  # displacement and stress, as nine values
    levels: Sequence[Level]
    stability: Stability


def measure_shaking(
    state: StageState,
    at_rest: StageResult,
    response: SeismicResponse,
    *,
    probes: Mapping[str, Point],
    sections: Mapping[str, Cut],
    block_width: float,
    jointed: bool = False,
) -> Shaken:
    """Add the peaks of a response to a stage that has been measured `at_rest` with the same options."""
    staged, points, hanging = state.staged, np.array(list(probes.values()), dtype=float), hanging_faces(state)
    cuts = {name: cut for name, cut in sections.items() if at_rest.sections[name]}
    feet, (base_centre, mass_height) = list(feet_by_level(state, hanging)), _foot_of_mass(state, response)

    def read(field: StageState) -> dict[object, Floats]:
        assert field.support_forces is not None
        found, loads = sample(field, points), CellLoads.of(field, _UP)
        values: dict[object, Floats] = {"base": staged.bearings.resultant(field.support_forces, base_centre)}
        values["probes"] = np.hstack([found.displacement, found.stress])
        values |= {("support", name): np.hstack(each[:2]) for name, each in support_forces(field).items()}
        through = {name: section_force(field, cut) for name, cut in cuts.items()}
        values |= {
            ("cut", name): np.hstack([s.force, s.moment, s.normal]) for name, s in through.items() if s
        }
        return values | {level: np.hstack(level.resultants(loads)) for level in feet}

    static, by_field = read(state), [read(field) for field in response.loaded_fields()]
    values = {key: np.array([each[key] for each in by_field]) for key in static}
    swings = {key: Swing(static[key], response.peak(values[key])) for key in static}
    levels = [_level(each, swings[each], response.peak(values[each][..., :2].sum(axis=1))) for each in feet]
    displacement = response.peak(np.concatenate([response.modes.shapes, response.static]))
    own = staged.mesh.nodes_of(measured(state)[staged.mesh.region])
    at_probes = zip(probes, *swings["probes"], strict=True)
    return Shaken(
        displacement,
        _greatest(staged.mesh.nodes[own], displacement[own]),
        _greatest(staged.mesh.nodes[own], displacement[own, :2]),
        displacement[own].max(axis=0),
        swings["base"].peak,
        response.by_direction(values["base"]),
        as_point(base_centre),
        mass_height,
        {name: swings["support", name] for name in at_rest.supports},
        {name: swings.get(("cut", name)) for name in sections},
        {name: None if np.isnan(rest).any() else Swing(rest, peak) for name, rest, peak in at_probes},
        levels,
        _judged(state, at_rest, response, levels, block_width, jointed),
    )


def _foot_of_mass(state: StageState, response: SeismicResponse) -> tuple[Floats, float]:
    mesh = state.staged.mesh
    centre = response.mass.apply(mesh.nodes).sum(axis=0) / response.mass.total
    foot = float(mesh.spans[0][state.stone].min())
    return np.array([*centre[:2], foot]), float(centre[2] - foot)


def _greatest(points: Floats, peaks: Floats) -> tuple[float, Point]:
    sizes = np.linalg.norm(peaks, axis=1)
    return float(sizes.max()), as_point(points[sizes.argmax()])


def _level(feet: LevelSections, swing: Swing, shear: Floats) -> Level:
    """Take the least pressure, with the shear and the moment along each axis in both signs."""
    corners = [np.hsplit(swing.static + np.tile(signs, 2) * swing.peak, 2) for signs in _SIGNS]
    loaded = np.linalg.norm(np.abs(swing.static[:, :3]) + swing.peak[:, :3], axis=1) > feet.rounding
    overturning = np.min([feet.overturning(force, moment) for force, moment in corners], axis=0)
    sliding = np.min([feet.sliding(force, feet.mean_friction) for force, _ in corners], axis=0)
    return Level(
        feet.level,
        shear,
        next(feet.least(overturning, loaded, "overturning"), None),
        next(feet.least(sliding, loaded, "sliding"), None),
    )


def _judged(
    state: StageState,
    at_rest: StageResult,
    response: SeismicResponse,
    levels: Sequence[Level],
    block_width: float,
    jointed: bool,
) -> Stability:
    before = at_rest.stability
    assert before is not None
    sites = state.staged.derived(BlockSites, block_width, None, 1.0, None, gone(state))
    blocks = Blocks(state, sites, response.swings)
    crushed = blocks.worst(lambda at: criteria.compression(at) / at.stone("compressive_strength")).values()
    margins = [Margin(1 / block.value, "crushing", block.at) for block in crushed if block.value > 0]
    margins += [each for level in levels for each in (level.overturning, level.sliding) if each]
    least = min(margins, default=None)
    at = before.at if least is None else least.at

    def of_stone() -> Iterator[Doubt]:
        for block in blocks.worst_above(1.0, criteria.mohr_coulomb_use).values():
            yield Doubt("stone", block.at)

    first = [Doubt("stone" if m.check == "crushing" else m.check, at) for m in [least] if m and m.factor < 1]
    first += [Doubt("joints", at)] * jointed
    if before.verdict != "stands" and not first:
        reason = f"It is not shown to stand even at rest. {before.reason}"
        return Stability("not-shown", reason, before.at, least, None, before.unchecked)
    if doubt := next(
        chain(first, elastic_doubts(state, hanging_faces(state), of_stone(), response.swings)), None
    ):
        return Stability("not-shown", _REASONS[doubt.reason], doubt.at, least, None, before.unchecked)
    return Stability(
        "stands", with_caveats(_REASONS["stands"], before.unchecked), at, least, None, before.unchecked
    )
