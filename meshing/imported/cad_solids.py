"""Questions about the solids that OpenCASCADE holds, which the steps of reading CAD have in common."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from meshing.gmsh_session import Gmsh
from structural.arrays import Floats

USUAL_TOLERANCE = 2e-3
"""The joint in m that is closed by default. Two points rounded to the millimetre may part by √3 mm."""

OF_AN_EDGE = 0.2
"""The default tolerance stays within this share of the shortest edge, so that no edge is lost."""

NO_LENGTH = 1e-6
"""An edge that is shorter stands for a point, such as the pole of a sphere."""


def tags_of(gmsh: Gmsh, dimension: int) -> list[int]:
    """Return the tags of all points, curves, faces or solids, in order."""
    return sorted(tag for _, tag in gmsh.model.occ.getEntities(dimension))


def faces_of(gmsh: Gmsh, solid: int) -> list[int]:
    """Return the faces of all the shells of a solid."""
    return [abs(int(face)) for shell in gmsh.model.occ.getSurfaceLoops(solid)[1] for face in shell]


def edges_of(gmsh: Gmsh, faces: Iterable[int]) -> set[int]:
    """Return the curves that bound any of the faces."""
    loops = (loop for face in faces for loop in gmsh.model.occ.getCurveLoops(face)[1])
    return {abs(int(edge)) for loop in loops for edge in loop}


def area_of(gmsh: Gmsh, faces: Iterable[int]) -> float:
    """Return the area of some faces."""
    return sum(abs(gmsh.model.occ.getMass(2, face)) for face in faces)


def volume_of(gmsh: Gmsh, solids: Iterable[int] | None = None) -> float:
    """Return the volume of some solids, or of all."""
    return sum(
        abs(gmsh.model.occ.getMass(3, tag)) for tag in (tags_of(gmsh, 3) if solids is None else solids)
    )


def box_of(gmsh: Gmsh, dimension: int = -1, tag: int = -1) -> Floats:
    """Return the least and the greatest coordinates (2, 3) of an entity, or of the synchronized model."""
    return np.reshape((gmsh.model if tag < 0 else gmsh.model.occ).getBoundingBox(dimension, tag), (2, 3))


def shortest_edge(gmsh: Gmsh, faces: Iterable[int]) -> float:
    """Return the length of the shortest edge of these faces."""
    lengths = (gmsh.model.occ.getMass(1, edge) for edge in edges_of(gmsh, faces))
    return min((length for length in lengths if length > NO_LENGTH), default=np.inf)


def save_solids(gmsh: Gmsh, solids: Iterable[int]) -> Path:
    """Write only these solids, in the order of their tags, as a BREP file in the scratch folder.

    Reading that is the quick way to be rid of the rest: gmsh searches the model for each thing it removes.
    """
    path, model = Path("solids.brep"), gmsh.model
    model.setVisibility(model.getEntities(), 0)
    model.setVisibility([(3, tag) for tag in solids], 1)
    gmsh.option.setNumber("Geometry.OCCExportOnlyVisible", 1)
    gmsh.write(str(path))
    model.setVisibility(model.getEntities(), 1)
    return path
