"""A case's [joints] on its volume mesh: where the mesh is cut, and which block each cell belongs to."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from meshing import ImportedMesh
from meshing.topology import components, row_keys
from structural.arrays import Floats, Indices, Mask, as_point
from structural.coordinates import coordinate_text
from structural.elements.curved import true_volumes
from structural.errors import InputError
from structural.jointed import Joints
from structural.joints import Fan, bed_heights, radial_fan
from structural.places import Place, read_place
from structural.staged_model import StagedModel
from structural.stages import Region
from studies.cases import Case
from studies.cases.faults import Fault
from studies.cases.joints import STRUCK
from studies.cases.materials import BACKFILL, default_strengths, material_named
from studies.cases.model.regions import Division, listed, named_group
from studies.cases.supports import place_name

_SAME = 1e-6  # of the model's height, and in radians
_GRAZING = 0.005, 0.05  # of the height and of the thinnest course: a bed within the lesser of these moves
_WHOLE, _GROUND = "block", "ground"
BONDED_BACKFILL = (
    "The joints between the lifts go on through the backfill, which is bonded to the lift beside it. "
    'For joints round it instead, set joints.between = ["backfill"] and joints.beds.'
)


@dataclass(frozen=True)
class JointCuts:
    """The level and radial joints that pass through the stone. Without [joints] there are none."""

    beds: tuple[float, ...] = ()
    fan: Fan | None = None  # only those of its half-planes that have stone on both sides
    piers: bool = False  # whether stone lies before the first voussoir
    sectors: int = 0  # voussoirs or lunes
    springing: float | None = None  # the height above which whole voussoirs are laid
    notices: tuple[str, ...] = ()
    lift_ends: tuple[float, ...] = ()  # joints between a monument's lifts, which go on through its backfill

    def radial_places(self) -> list[Place]:
        """Return each radial joint as a plane, limited to the quarter of space that holds it."""
        if self.fan is None:
            return []
        centre, places = np.array(self.fan.centre), []
        for ray, normal in zip(self.fan.rays(), self.fan.normals(), strict=True):
            low, high = np.where(ray > _SAME, centre, -np.inf), np.where(ray < -_SAME, centre, np.inf)
            bounds = tuple(zip(low.tolist(), high.tolist(), strict=True))
            places.append(Place("plane", "joints.radial", None, bounds, as_point(normal), normal @ centre))
        return places

    def places(self) -> list[Place]:
        """Return all the planes in which the mesh must have faces."""
        return [*(read_place(f"z={z!r}") for z in (*self.beds, *self.lift_ends)), *self.radial_places()]

    def levels(self, planes: Sequence[float]) -> list[float]:
        """Return the heights of the cuts: the beds, and those ends of lifts that spare the voussoirs."""
        return sorted({*self.beds, *(z for z in planes if self.springing is None or z <= self.springing)})

    def sector(self, points: Floats) -> Indices:
        """Return the voussoir or lune of each point from 1, or 0 below the springings."""
        if self.fan is None:
            return np.zeros(len(points), dtype=np.intp)
        passed = np.searchsorted(self.fan.angles, self.fan.bearings(points))
        if len(self.fan.angles) == self.sectors and self.fan.quarter[2] == 0:  # round a whole turn
            return (passed - 1) % self.sectors + 1
        return (passed + (not self.piers)) % (self.sectors + 1)

    def lifts(self, model: ImportedMesh, level: Indices, planes: Sequence[float]) -> Indices:
        """Return each cell's lift, from the count of `levels` under it. A voussoir's is its centroid's."""
        lift = np.searchsorted(planes, np.array([-np.inf, *self.levels(planes)])[level], side="right")
        if self.springing is not None and planes:
            centres, volumes = (
                model.nodes[model.cells[:, :4]].mean(axis=1),
                true_volumes(model.nodes, model.cells),
            )
            sector, solid = self.sector(centres), by_solids(model.cell_groups, len(level)).of_cell
            piece = alike(sector, level + 1, solid)
            heights = np.bincount(piece, volumes * centres[:, 2]) / np.bincount(piece, volumes)
            lift = np.where(sector > 0, np.searchsorted(planes, heights[piece]), lift)
        return np.where(level < 0, level, lift)


def joints_between(case: Case) -> str | tuple[str, ...] | None:
    """Return `joints.between`. A [joints] that names no joint parts the solids, or a monument's lifts."""
    if (given := case.joints) is None or given.between or given.beds or given.radial:
        return given.between if given else None
    return "lifts" if case.mesh.file is None else "solids"


def joint_cuts(case: Case, vertices: Floats, planes: Sequence[float]) -> JointCuts:
    """Return the cuts through the masonry that has these vertices, and whose lifts end at `planes`."""
    if (given := case.joints) is None:
        return JointCuts()
    bottom, top = float(vertices[:, 2].min()), float(vertices[:, 2].max())
    beds, notices = _beds(case, bottom, top, planes)
    inside = tuple(sorted({z for z in planes if z < top - _SAME * (top - bottom)} - set(beds)))
    ends = inside if case.mesh.file is None and joints_between(case) == "lifts" else ()
    if (radial := given.radial) is None:
        return JointCuts(beds, notices=notices, lift_ends=ends)
    near = _SAME * np.ptp(vertices, axis=0).max()
    if radial.axis != "z" and radial.centre[2] >= vertices[:, 2].max() - near:
        fault = "has no stone above it, where the voussoirs lie. Give the centre of the arch's curve."
        raise InputError(f"{case.name}: {Fault('joints.radial.centre', radial.centre, fault)}")
    fan = radial_fan(radial.centre, radial.axis, radial.count, vertices)
    piers = radial.axis != "z" and bool(vertices[:, 2].min() < radial.centre[2] - near)
    if len(fan.angles) > radial.count:
        first = piers and fan.angles[0] < _SAME
        last = piers and fan.angles[-1] > np.pi - _SAME
        fan, piers = replace(fan, angles=fan.angles[0 if first else 1 : None if last else -1]), first
    whole = radial.axis != "z" and given.between != "lifts"
    springing = radial.centre[2] + near if whole else None
    return JointCuts(beds, fan, piers, radial.count, springing, notices, ends)


def lift_beside(stage: Indices, backfill: Mask, heights: Floats, tops: Sequence[float]) -> Indices:
    """Return the `stage` of each cell or piece, but for backfill that of the lift at its height.

    A stage of backfill has a level underside above the open lane. As a block it would be a long cantilever.
    """
    lifts = np.unique(stage[~backfill])[::-1]
    lifts = lifts[np.argsort(np.take(tops, lifts), kind="stable")]
    above = np.searchsorted(np.take(tops, lifts), heights).clip(max=len(lifts) - 1)
    return np.where(backfill, lifts[above], stage)


def case_blocks(
    case: Case, staged: StagedModel, cuts: JointCuts, groups: Mapping[str, Indices]
) -> Division | None:
    """Return the blocks of a model as it is built, or None without [joints]. `groups` are of its cells.

    The ground is one body and temporary works are another: they bear on the rest, but are not cut.
    """
    if (given := case.joints) is None:
        return None
    mesh, centres = staged.mesh, staged.mesh.centroids(np.arange(len(staged.mesh.cells)))
    stones = [staged.material(region) for region in range(len(mesh.region_names))]
    roles = [_GROUND if ground else stone.role for stone, ground in zip(stones, staged.ground, strict=True)]
    kinds, kind = np.unique(roles, return_inverse=True)
    cut = ~np.isin(roles, (_GROUND, "temporary"))[mesh.region]
    parts = _between(case, staged, groups)
    course = np.searchsorted(cuts.beds, centres[:, 2]) + bool(cuts.beds)
    labels = kind[mesh.region], (parts.of_cell + 1) * cut, course * cut, cuts.sector(centres) * cut
    block = _connected(mesh.neighbours, alike(*labels))
    word = "lune" if given.radial and given.radial.axis == "z" else "voussoir"
    names = []
    for role, part, bed, sector in np.transpose(labels)[np.unique(block, return_index=True)[1]].tolist():
        words = [parts.names[part - 1] if part else "", str(kinds[role]).replace("masonry", "")]
        words += [f"course {bed}" * bool(bed), f"{word} {sector}" * bool(sector)]
        names.append(", ".join(dict.fromkeys(filter(None, words))) or _WHOLE)
    return Division(numbered(names), block)


def on_centring(case: Case, staged: StagedModel) -> StagedModel:
    """With `joints.centring`, lay all the stone in one stage: it takes its weight when that is struck."""
    if case.joints is None or not case.joints.centring:
        return staged
    regions = tuple(region for stage in staged.stages for region in stage.regions)
    struck = replace(staged.stages[-1], name=STRUCK, regions=regions, laid_whole=True)
    return replace(staged, stages=(struck,))


def with_joints(case: Case, staged: StagedModel, blocks: Division | None) -> StagedModel:
    """Return the model with joints between its `case_blocks`, and on its fixed supports and springs."""
    if case.joints is None or blocks is None:
        return staged
    laws = tuple(case.joints.law(staged.material(region)) for region in range(len(staged.ground)))
    supports = tuple(map(place_name, case.supports.fixed))
    return replace(staged, joints=Joints(blocks.of_cell, tuple(blocks.names), laws, supports))


def joint_notices(case: Case, staged: StagedModel) -> Iterator[str]:
    """Tell of what the joints leave out, or hold that the user may not expect."""
    if case.joints is None or staged.joints is None:
        return
    if not len(staged.jointed.interfaces.faces):
        raise InputError(
            f"{case.name}: [joints] makes no joint here: the model is one block, and no face of it lies on "
            "supports.fixed or on springs. Give joints.between, joints.beds or joints.radial."
        )
    defaults = default_strengths(case)
    for key in ("cohesion", "tensile_strength"):
        stated = [name for name, keys in defaults.items() if f"joint_{key}" not in keys]
        if not getattr(case.joints, key) and any(
            getattr(material_named(case, n), f"joint_{key}") for n in stated
        ):
            yield f"A material's joint_{key} acts only in the local checks. For the joints, set joints.{key}."
    yield from backfill_notices(case, (region for stage in staged.stages for region in stage.regions))
    if case.joints.centring:
        yield (
            f"With joints.centring, all the stone takes its weight at once, in the stage {STRUCK!r}. The "
            "stages on the centring are not judged here: seked collapse judges them."
        )
    if len(staged.joints.names) == 1:
        yield "[joints] leaves one block, which can only lift or slide on its supports, and cannot crack."
    if held := [each.label for each in case.supports.held] + list(map(place_name, case.supports.rollers)):
        yield f"Supports that are held or on rollers have no joint, and may pull: {listed(held)}."
    if any(staged.material(region).role == "fill" for region in range(len(staged.ground))):
        yield "Fill is elastic between its joints, and so may span or tie where real fill would not."


def backfill_notices(case: Case, regions: Iterable[Region]) -> Iterator[str]:
    """Tell of backfill among the regions of a monument that has several lifts, with joints between them."""
    kinds = Counter(region.kind for region in regions if region.insert is None)
    if joints_between(case) == "lifts" and kinds["backfill"] and kinds["core"] > 1:
        yield BONDED_BACKFILL


def outside_model(bottom: float, top: float) -> str:
    """Return the fault of a height that is not between the model's bottom and top."""
    span = f"z = {coordinate_text(bottom)} to {coordinate_text(top)} m"
    return f"leaves the model, which reaches from {span}. Give z in metres."


def _beds(
    case: Case, bottom: float, top: float, planes: Sequence[float]
) -> tuple[tuple[float, ...], tuple[str, ...]]:
    """Return the heights of the beds, each moved onto a lift's end that it would graze, and the notices."""
    assert case.joints is not None
    asked, height = bed_heights(case.joints.beds or (), bottom, top), top - bottom
    if not all(bottom - _SAME * height <= z <= top + _SAME * height for z in asked):
        raise InputError(f"{case.name}: {Fault('joints.beds', case.joints.beds, outside_model(bottom, top))}")
    asked = tuple(z for z in asked if bottom + _SAME * height < z < top - _SAME * height)
    reach = min(_GRAZING[0] * height, _GRAZING[1] * np.diff([bottom, *asked, top]).min())
    beds = tuple(next((end for end in planes if abs(end - z) <= reach), z) for z in asked)
    return beds, tuple(
        f"The bed at {coordinate_text(z)} m is moved to {coordinate_text(bed)} m, where a lift ends."
        for z, bed in zip(asked, beds, strict=True)
        if abs(bed - z) > _SAME * height
    )


def _between(case: Case, staged: StagedModel, groups: Mapping[str, Indices]) -> Division:
    """Return the parts that `joints.between` sets apart. The rest of the stone is in none."""
    between, count = joints_between(case), len(staged.mesh.cells)
    if between == "lifts":
        cells, tops = np.arange(count), [stage.top for stage in staged.stages]
        backfill = np.isin(cells, groups.get(BACKFILL, ())) & (case.mesh.file is None)
        built, heights = staged.first_stage[staged.mesh.region], staged.mesh.centroids(cells)[:, 2]
        return Division([stage.name for stage in staged.stages], lift_beside(built, backfill, heights, tops))
    if between == "solids":
        return by_solids(groups, count)
    return by_solids({name: named_group(groups, name, "joints.between") for name in between or ()}, count)


def by_solids(groups: Mapping[str, Indices], count: int) -> Division:
    """Set apart the cells that differ in their groups, and name each part after its smallest."""
    part, smallest = np.zeros(count, dtype=np.intp), np.full(count, -1)
    order = sorted(groups, key=lambda name: (-len(groups[name]), not name.startswith("solid ")))
    unused = 1
    for number, cells in enumerate(groups[name] for name in order):
        old, renumbered = np.unique(part[cells], return_inverse=True)
        part[cells], smallest[cells], unused = unused + renumbered, number, unused + len(old)
    _, first, part = np.unique(part, return_index=True, return_inverse=True)
    return Division([[*order, ""][number] for number in smallest[first].tolist()], part)


def alike(*labels: Indices) -> Indices:
    """Number the cells from 0, alike where all their labels are, and in the order of those."""
    return np.unique(row_keys(np.column_stack(labels)), return_inverse=True)[1]


def _connected(neighbours: Indices, label: Indices) -> Indices:
    """Divide the cells of each label into the sets that hang together by their faces."""
    cell, side = np.nonzero((neighbours >= 0) & (label[neighbours] == label[:, None]))
    return alike(label, components(np.array([cell, neighbours[cell, side]]), len(label)))


def numbered(names: Sequence[str]) -> tuple[str, ...]:
    """Tell namesakes apart by a number."""
    counts, seen, found = Counter(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        found.append(f"{name} ({seen[name]})" if counts[name] > 1 else name)
    return tuple(found)
