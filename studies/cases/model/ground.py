"""The ground of a user's model: the groups that `mesh.ground` names, and the block of a [foundation]."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import ConvexHull

from meshing import ImportedMesh
from meshing.imported.foundation import block_nodes, on_block
from meshing.imported.shape import Shape, Sizes, shape_of
from meshing.imported.source import Source
from structural.arrays import Floats, Indices, Mask
from structural.coordinates import coordinate_text
from structural.elements.curved import true_volumes
from structural.elements.faces import face_neighbours
from structural.elements.tet10 import FACES
from structural.errors import InputError
from structural.mesh import Mesh
from structural.places import is_geometric, read_place
from structural.selection import Groups, Standing
from structural.staged_model import StagedModel
from structural.supports import Support, held_along, held_components, on_rollers
from studies.cases.materials import material_named
from studies.cases.model.footing import footprint, is_base
from studies.cases.model.regions import ground_cells, listed

if TYPE_CHECKING:
    from studies.cases import Case

SIDES = "ground"
"""The name of the support that holds the sides of `mesh.ground`."""

_SURVEY_CURVATURE = 24.0  # cells to a circle, in the mesh that only measures the masonry
_CUBE_CELLS = 5.0  # in a cube whose side is the cell size
_UPRIGHT = 0.2  # the upward part of a normal; the facets of a round side lean by less
_ON_OUTLINE = 0.25  # of a face's width
_STIFFER = 10.0  # times the ground's modulus, from which a footing is nearly rigid
_THINNEST = 1e-3  # of the block's width


def masonry_shape(case: "Case") -> Shape:
    """Return the measures of the file's model without `mesh.ground`. A solid is meshed coarsely for them."""
    if not case.mesh.ground:
        return case.source.shape
    try:
        return _shape_without(case.source, case.mesh.ground)
    except InputError as error:
        raise InputError(f"{case.name}: {error}") from None


@lru_cache(maxsize=1)
def _shape_without(source: Source, ground: tuple[str, ...]) -> Shape:
    whole, size = source.shape, source.shape.usual_size(1.0, _SURVEY_CURVATURE)
    model = source.meshed(Sizes(size, size, _SURVEY_CURVATURE), [])
    masonry = ground_cells(model, ground).of_cell < 0
    cells = model.cells[masonry]
    cell, side = np.nonzero(face_neighbours(cells) < 0)
    volume = float(true_volumes(model.nodes, cells).sum())
    own = shape_of(model.nodes, cells[cell[:, None], FACES[side, :3]], volume)
    beyond = model.nodes[model.cells[~masonry, :4]]
    outermost = np.array([own.bounds[0] < beyond.min(axis=(0, 1)), own.bounds[1] > beyond.max(axis=(0, 1))])
    bounds, summit = np.where(outermost, whole.bounds, own.bounds), (whole if outermost[1, 2] else own).summit
    return replace(own, bounds=bounds, levels=whole.levels, summit=summit)


def foundation_nodes(case: "Case", sizes: Sizes | None = None) -> float:
    """Return about how many nodes the [foundation] adds before `mesh.refine`, as if under a prism."""
    if case.foundation is None:
        return 0.0
    source, block = case.source, case.foundation.build()
    shape, height = source.shape, source.shape.extent[2]
    area = shape.volume / height
    perimeter = max((shape.area - 2 * area) / height, 4 * area**0.5)
    if source.mesh is None:
        size, edge_size = sizes[:2] if sizes else case.mesh_sizes()
        size = min(size, edge_size + 0.1 * area / perimeter)
    else:
        size = (_CUBE_CELLS * shape.volume / len(source.mesh.cells)) ** (1 / 3)
    parts = 2 ** len({axis for _, axis, _ in _planes_of_symmetry(case, shape.bounds, {})})
    return block_nodes(size, parts * area, parts * perimeter, block.depth, block.margin) / parts


def without_own_base(case: "Case", model: ImportedMesh) -> tuple[ImportedMesh, list[str]]:
    """Set aside the file's group "base", if that is the foot of masonry which stands on ground."""
    names = [name for name in model.node_groups if is_base(name)]
    if not names or not (case.foundation or case.mesh.ground):
        return model, []
    if case.foundation is None:
        masonry = model.cells[ground_cells(model, case.mesh.ground or ()).of_cell < 0]
        names = [name for name in names if np.isin(model.node_groups[name], masonry).all()]
    kept = {name: nodes for name, nodes in model.node_groups.items() if name not in names}
    notice = (
        'Here "base" is the bottom of the ground, and not the group {!r} of the file, which stands on it.'
    )
    return replace(model, node_groups=kept), [notice.format(name) for name in names]


def with_foundation(case: "Case", model: ImportedMesh) -> tuple[ImportedMesh, list[str]]:
    """Return the model with the cells of its [foundation] after its own, and the notices on that."""
    if case.foundation is None:
        return model, []
    block, (base, notices) = case.foundation.build(), footprint(as_mesh(model))
    feet = model.nodes[base, :2]
    plan = np.array([feet.min(axis=(0, 1)) - block.margin, feet.max(axis=(0, 1)) + block.margin])
    span = float(np.ptp(feet, axis=(0, 1)).max())
    if block.depth < (least := _THINNEST * (span + 2 * block.margin)):
        raise InputError(
            f"foundation.depth is under a thousandth of the ground's width ({least:.3g} m), too thin to "
            "mesh. Deepen it, or lower foundation.margin."
        )
    if 0 < block.margin < (least := _THINNEST * span):
        raise InputError(
            f"foundation.margin is under a thousandth of the base ({least:.3g} m), too narrow to mesh. "
            "Widen it, or make it 0."
        )
    bounds = np.array([model.nodes.min(axis=0), model.nodes.max(axis=0)])
    groups = {name: model.nodes[own] for name, own in model.node_groups.items()}
    for end, axis, at in _planes_of_symmetry(case, bounds, groups):
        if block.margin:
            notices.append(
                f"The foundation ends at the rollers on {'xyz'[axis]} = {coordinate_text(at)} m, which are "
                "taken for a plane of symmetry. If they are none, hold that face with [[supports.held]]."
            )
            plan[end, axis] = at
    if (
        case.material.youngs_modulus
        > _STIFFER * material_named(case, case.foundation.material).youngs_modulus
    ):
        notices.append(
            "The masonry is much stiffer than the foundation, so the pressure gathers at the edge of the "
            "base, and coarse elements there understate the settlement. Check it with `seked converge`."
        )
    return on_block(model, base, plan, block.depth), notices


def _planes_of_symmetry(
    case: "Case", bounds: Floats, groups: Mapping[str, Floats]
) -> Iterator[tuple[int, int, float]]:
    """Yield the sides of the `bounds` that are on rollers: least or greatest, the axis and the coordinate."""
    near = 1e-6 * np.ptp(bounds, axis=0).max()
    for on in case.supports.rollers:
        if isinstance(on, str) and on in groups:
            own = groups[on].T
        elif is_geometric(on) and read_place(on).kind == "plane":
            own = np.array(read_place(on).bounds)
        else:
            continue
        for end, axis in np.argwhere((np.abs(own - bounds[..., None]) <= near).all(axis=2)[:, :2]).tolist():
            yield end, axis, float(bounds[end, axis])


def as_mesh(model: ImportedMesh) -> Mesh:
    """Return the model as a mesh of one region."""
    region = np.zeros(len(model.cells), dtype=np.int32)
    return Mesh(model.nodes, model.cells, region, ("model",), (model.source_volume,))


def file_volume(case: "Case", staged: StagedModel) -> float:
    """Return the volume in m³ of the cells of the file's model, which leaves out those of a [foundation]."""
    mesh = staged.mesh
    if case.foundation is None:
        return float(mesh.volumes.sum())
    bottom = case.source.shape.bounds[0, 2]
    return float(mesh.volumes[~staged.ground[mesh.region] | (sum(mesh.spans) > 2 * bottom)].sum())


def with_sides_held(case: "Case", staged: StagedModel) -> tuple[StagedModel, list[str]]:
    """Return the model with the free sides of `mesh.ground` held, if "base" fixes its bottom, and notices."""
    if not case.mesh.ground:
        return staged, []
    mesh, notices = staged.mesh, list(_ground_notices(case, staged))
    if case.foundation is not None or not len(sides := _free_sides(staged)):
        return staged, notices
    bottom = f'"z={mesh.nodes[:, 2].min():z.9g}"'
    if not any(map(is_base, case.supports.fixed)):
        free = 'The sides of the ground are free. To put them on rollers, add "base" to supports.fixed.'
        return staged, [*notices, free]
    whole, how = Standing(mesh, np.ones(len(mesh.cells), dtype=bool), Groups({SIDES: sides})), "on rollers"
    try:
        holds = on_rollers(whole, SIDES)
    except InputError:
        holds, how = held_along(whole, SIDES, "xy"), "held along x and y"
    notices.append(
        f'"base" fixes the bottom of the ground, and its upright sides are {how}, as if it went on beyond '
        f"them. To leave them free, write supports.fixed = [{bottom}]."
    )
    fixed = staged.fixed | held_components(mesh, holds)
    return replace(staged, fixed=fixed, supports=(*staged.supports, Support(SIDES, holds))), notices


def _ground_notices(case: "Case", staged: StagedModel) -> Iterator[str]:
    surfaces = staged.surfaces
    contact = ~staged.ground[surfaces.region] & surfaces.against(staged.ground)
    if contact.any() and staged.held[contact, 2].all():
        raise InputError(
            'a support holds the masonry where it meets the ground, which then cannot settle. Use "base".'
        )
    stones = {staged.material(region) for region in np.flatnonzero(staged.ground).tolist()}
    if case.material.build() in stones and not case.materials.keys() >= set(case.mesh.ground or ()):
        names = [name for name in case.mesh.ground or () if name not in case.materials]
        yield (
            f"The ground {listed(names)} is as stiff as the masonry, since it takes [material]. "
            "Give it a table [materials.NAME] of its own name."
        )


def _free_sides(staged: StagedModel) -> Indices:
    """Return the nodes of the ground's upright faces that lie on its outline in plan, and have no support."""
    mesh, faces = staged.mesh, staged.surfaces
    outer: Mask = staged.ground[faces.region] & (faces.beyond < 0)
    plan: Floats = mesh.nodes[np.unique(faces.nodes[outer]), :2] - staged.centre[:2]
    upright = np.flatnonzero(outer & (np.abs(faces.upward) < _UPRIGHT) & ~staged.held.any(axis=1))
    if not len(upright):
        return upright
    normals = faces.normals[upright, :2]
    own = np.einsum("fi,fi->f", normals, faces.centres[upright, :2] - staged.centre[:2])
    inside = (normals @ plan[ConvexHull(plan).vertices].T).max(axis=1) - own
    return np.unique(faces.nodes[upright[inside <= _ON_OUTLINE * np.sqrt(faces.areas[upright])]])
