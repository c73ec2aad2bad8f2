"""What a user's file holds: its size, unit, volume, parts and groups, found without supports or a solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from meshing import ImportedMesh
from structural.arrays import Floats, Indices, Point, as_point
from structural.errors import InputError
from structural.mesh import Mesh
from structural.places import outer_faces
from structural.progress import NOTICE, Progress, silent
from structural.rigid_motion import bodies
from studies.cases import Case, load_case
from studies.cases.model.sizes import check_node_limit, own_sizes
from studies.io.folders import target_file


@dataclass(frozen=True)
class Piece:
    """A part or a group, in SI units. One of cells has a `volume`, and one of outer faces an `area`."""

    name: str
    bounds: tuple[Point, Point]
    volume: float | None = None
    area: float | None = None
    groups: tuple[str, ...] = ()  # those that share cells with a part
    members: Indices = field(default_factory=lambda: np.empty(0, int), repr=False, compare=False)


@dataclass(frozen=True, eq=False)
class Inspection:
    """A file as seked reads it, in metres. A part is stone that faces bond together."""

    name: str
    unit: float  # metres in a unit of the file
    bounds: tuple[Point, Point]
    volume: float
    parts: tuple[Piece, ...]
    cell_groups: tuple[Piece, ...]
    node_groups: tuple[Piece, ...]
    notices: tuple[str, ...]
    mesh: Mesh = field(repr=False)

    def draw(self, png: str | Path, *, overwrite: bool = False) -> tuple[str, ...]:
        """Draw the groups and parts with their names. Return the names for which there was no room."""
        from studies.views.named_pieces import cell_shapes, draw_named, node_shapes

        path = target_file(png, [".png"], overwrite=overwrite)
        groups = {piece.members.tobytes() for piece in self.cell_groups}
        told = groups and (len(self.parts) == 1 or all(p.members.tobytes() in groups for p in self.parts))
        sheets = {
            "Groups of elements": cell_shapes(self.mesh, _members(self.cell_groups)),
            "Groups of faces and nodes": node_shapes(self.mesh, _members(self.node_groups)),
            "Parts": [] if told else cell_shapes(self.mesh, _members(self.parts)),
        }
        path.parent.mkdir(parents=True, exist_ok=True)
        return draw_named(path, self.name, self.mesh, sheets)


def inspect(case: Case | str | Path, *, progress: Progress = silent) -> Inspection:
    """Read a model's file, or a case's `mesh.file`, and list what it holds. A solid is meshed for that."""
    case = case if isinstance(case, Case) else load_case(case)
    if case.mesh.file is None:
        raise InputError(f"{case.name} has no mesh.file to inspect. Give your own mesh, solid or surface.")
    source = case.source
    progress(f"{source.path.name} measures {source.shape.measures}")
    for notice in source.notices:
        progress(NOTICE + notice)
    model = source.mesh or _meshed(case, progress)
    for notice in model.notices:
        progress(NOTICE + notice)
    region = np.zeros(len(model.cells), dtype=np.int32)
    mesh = Mesh(model.nodes, model.cells, region, (case.name,), (source.shape.volume,))
    return Inspection(
        source.path.name,
        source.scale,
        _bounds(source.shape.bounds),
        source.shape.volume,
        _parts(mesh, model.cell_groups),
        tuple(_of_cells(mesh, name, cells) for name, cells in model.cell_groups.items() if len(cells)),
        _node_groups(mesh, model.node_groups),
        (*source.notices, *model.notices),
        mesh,
    )


def _meshed(case: Case, progress: Progress) -> ImportedMesh:
    """No stress is sought, so the cells are no finer at edges unless the case asks for that."""
    check_node_limit(case)
    progress("Meshing")
    sizes = own_sizes(case)
    return case.source.meshed(sizes._replace(edge_size=case.mesh.edge_size or sizes.size), [])


def _parts(mesh: Mesh, groups: Mapping[str, Indices]) -> tuple[Piece, ...]:
    """Return the bodies, the largest first."""
    body = bodies(mesh.neighbours, np.ones(len(mesh.cells), dtype=bool))
    cells = np.split(np.argsort(body, kind="stable"), np.bincount(body).cumsum()[:-1])
    names: list[list[str]] = [[] for _ in cells]
    for name, own in groups.items():
        for number in np.unique(body[own]):
            names[number].append(name)
    shares = np.bincount(body, mesh.volumes) / mesh.volumes.sum()
    order = np.argsort(-shares.round(9), kind="stable")
    return tuple(_of_cells(mesh, f"part {n}", cells[k], tuple(names[k])) for n, k in enumerate(order, 1))


def _of_cells(mesh: Mesh, name: str, cells: Indices, groups: tuple[str, ...] = ()) -> Piece:
    bounds, members = _bounds(mesh.nodes[mesh.cells[cells, :4].ravel()]), np.unique(cells).astype(np.int64)
    return Piece(name, bounds, float(mesh.volumes[members].sum()), groups=groups, members=members)


def _node_groups(mesh: Mesh, groups: Mapping[str, Indices]) -> tuple[Piece, ...]:
    faces = outer_faces(mesh)
    return tuple(
        Piece(
            name,
            _bounds(mesh.nodes[nodes]),
            area=float(faces.areas[np.isin(faces.nodes, nodes).all(axis=1)].sum()) or None,
            members=nodes,
        )
        for name, nodes in groups.items()
        if len(nodes)
    )


def _bounds(points: Floats) -> tuple[Point, Point]:
    return as_point(points.min(axis=0)), as_point(points.max(axis=0))


def _members(pieces: tuple[Piece, ...]) -> dict[str, Indices]:
    return {piece.name: piece.members for piece in pieces}
