"""A user's file, read once and scaled to metres: a mesh as it is, or a solid that is yet to be meshed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from meshing.imported.cad import Cad, mesh_cad, survey_cad
from meshing.imported.faceted import mesh_polyhedron
from meshing.imported.shape import Shape, Sizes, shape_of
from meshing.imported.step_text import length_unit, step_entities
from meshing.imported.surface import Surface, bounded_solid
from meshing.imported.ties import bonded
from meshing.imported.tolerant import mesh_tolerantly
from meshing.imported.units import Scaling, size_notices, upright
from meshing.isolation import isolated, time_limit
from meshing.readers.curving import bent_like, straightened
from meshing.readers.imported_mesh import ImportedMesh
from meshing.readers.read_mesh import file_kind, read_mesh, read_surface, whole_content
from structural.arrays import Indices
from structural.elements.faces import face_neighbours
from structural.elements.tet10 import FACES
from structural.errors import InputError, MeshError
from structural.joints import Fan

_Model = ImportedMesh | Cad | Surface

_EXACT_SHARE = 0.25  # of the time limit, after which a polyhedron is left to the tolerant mesher


@dataclass(frozen=True, eq=False)
class Source:
    """A file and the `model` in it: a mesh, a CAD solid, or the surface round a solid."""

    path: Path
    content: bytes
    scale: float  # metres in a unit of the file
    shape: Shape
    notices: tuple[str, ...]
    model: _Model

    @property
    def mesh(self) -> ImportedMesh | None:
        """The file's own mesh, if it has one."""
        return self.model if isinstance(self.model, ImportedMesh) else None

    def meshed(self, sizes: Sizes, planes: Sequence[float], fan: Fan | None = None) -> ImportedMesh:
        """Return the file's mesh, or one of its solid. STEP and BREP are cut by `planes` and a `fan`."""
        if isinstance(self.model, ImportedMesh):
            return self.model
        with _naming(self.path):
            seconds = time_limit(
                self.shape.nodes(sizes, len(planes) + len(fan.angles if fan else ()) + 1), len(self.content)
            )
            if isinstance(self.model, Cad):
                return isolated(mesh_cad, self.model, sizes, planes, fan, seconds=seconds)
            if self.model.polyhedral and not self.model.tolerance:
                with suppress(InputError, MeshError):
                    return isolated(mesh_polyhedron, self.model, sizes, seconds=_EXACT_SHARE * seconds)
            return isolated(mesh_tolerantly, self.model, self.shape, sizes.size, seconds=2 * seconds)

    def meshed_apart(self, sizes: Sizes, planes: Sequence[float], fan: Fan | None = None) -> ImportedMesh:
        """Return the same mesh, in which each solid also has a group of its own if it shares its name."""
        if not isinstance(self.model, Surface):
            return self.meshed(sizes, planes, fan)
        names, counts = self.model.names, Counter(self.model.names)
        own = tuple(f"{name} ({n})" if counts[name] > 1 else name for n, name in enumerate(names, 1))
        mesh = replace(self, model=replace(self.model, names=own)).meshed(sizes, planes, fan)
        shared: dict[str, list[Indices]] = {}
        for name, apart in zip(names, own, strict=True):
            if apart in mesh.cell_groups:
                shared.setdefault(name, []).append(mesh.cell_groups[apart])
        whole = {name: np.sort(np.concatenate(cells)) for name, cells in shared.items()}
        return replace(mesh, cell_groups={**mesh.cell_groups, **whole})


def open_source(
    path: Path, scaling: Scaling, tolerance: float | None = None, *, curved: bool = False
) -> Source:
    """Read and measure a file of any kind, whose content must agree with its suffix.

    Joints of up to `tolerance` metres between the bodies of a solid are bonded. With `curved`, cells follow
    the curves of a quadratic mesh or of a CAD solid.
    """
    kind, content, up = file_kind(path), whole_content(path), scaling.up or "z"
    model: _Model
    if kind == "mesh":
        mesh = read_mesh(path, curved=curved)
        with _naming(path):
            mesh = bent_like(bonded(straightened(mesh)), mesh) if curved and mesh.ties else bonded(mesh)
        scale, notices = scaling.settled(mesh.unit)
        nodes = scale * mesh.nodes @ upright(up)
        mesh = replace(mesh, nodes=nodes, unit=1.0, source_volume=scale**3 * mesh.source_volume)
        cell, side = np.nonzero(face_neighbours(mesh.cells) < 0)
        shape = shape_of(mesh.nodes, mesh.cells[cell[:, None], FACES[side, :3]], mesh.source_volume)
        model = mesh
    elif kind in ("stl", "surface"):
        given = read_surface(path)
        scale, notices = scaling.settled(given.unit)
        corners = scale * given.corners @ upright(scaling.up or given.up)
        with _naming(path):
            in_metres = replace(given, corners=corners, grain=scale * given.grain)
            model, shape, repairs = bounded_solid(in_metres, tolerance)
        notices += repairs
    else:
        scale, notices = scaling.settled(length_unit(step_entities(content)) if kind == "step" else None)
        model = Cad(kind, content, scale, up, tolerance, curved)
        with _naming(path):
            shape, repairs = isolated(survey_cad, model, seconds=time_limit(size=len(content)))
        notices += repairs
    return Source(path, content, scale, shape, (*notices, *size_notices(shape)), model)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MeshError as error:
        raise InputError(
            f"{path}: {str(error).rstrip('.')}. Repair the solid, or change mesh.size."
        ) from None
