"""Small files of the kinds that users bring, written by gmsh and meshio."""

import meshio
import numpy as np

from meshing.gmsh_session import gmsh_session
from solvers import MatrixFreeSolver
from studies import load_case
from studies.analyses.summarise import summarise
from tests.shapes import box_mesh


def write_bricks(path, bricks, scale=1.0, origin=(0, 0, 0)):
    """Write a Gmsh 2.2 mesh of unit cubes: `bricks` gives the lowest corners of each group's."""
    cube = box_mesh((1, 1, 1), (1, 1, 1))
    corners = cube.nodes[cube.cells[:, :4]] + (0.5, 0.5, 0)
    placed = [(tag, corners + at) for tag, places in enumerate(bricks.values(), 1) for at in places]
    points, cells = np.unique(np.reshape([each for _, each in placed], (-1, 3)), axis=0, return_inverse=True)
    tags = np.repeat([tag for tag, _ in placed], len(corners))
    meshio.Mesh(
        scale * (points + origin),
        [("tetra", cells.reshape(-1, 4))],
        cell_data={"gmsh:physical": [tags], "gmsh:geometrical": [tags]},
        field_data={name: np.array([tag, 3]) for tag, name in enumerate(bricks, 1)},
    ).write(path, "gmsh22", binary=False)
    return path


def write_solid(path, build, size=None):
    """Write what `build(gmsh.model.occ)` makes: as STEP in millimetres or BREP, or with a `size` as STL."""
    with gmsh_session() as gmsh:
        build(gmsh.model.occ)
        gmsh.model.occ.synchronize()
        if size is not None:
            gmsh.option.setNumber("Mesh.MeshSizeMax", size)
            gmsh.model.mesh.generate(2)
        gmsh.write(str(path))
    return path


def own_case(path, **values):
    """Return the case of a file, with `stages__lifts=2` for `stages.lifts = 2`."""
    return load_case(path).with_values({key.replace("__", "."): value for key, value in values.items()})


def solved(path, **values):
    """Return the summary of `own_case`."""
    return summarise(own_case(path, **values), MatrixFreeSolver())
