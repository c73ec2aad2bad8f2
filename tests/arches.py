"""Cases of circular arches in a mesh file, divided by radial joints."""

import math

import meshio
import numpy as np

from studies import load_case
from tests.shapes import box_mesh

RADIUS, DEPTH = 5.0, 1.0
STONE = {"youngs_modulus": 10e9, "poisson_ratio": 0.2, "density": 2000.0}


def arch_case(folder, voussoirs, thickness, span=180.0, friction=0.7, *, facets=48, **values):
    """Return an arch in the plane y = 0, one cell thick, that rests on its end faces "left" and "right".

    `thickness` is t / R, with R to the centre line. Other keys are given as `stages__lifts=2`.
    """
    divisions = voussoirs * math.ceil(facets / voussoirs)
    box = box_mesh((thickness * RADIUS, DEPTH, math.radians(span)), (1, 1, divisions))
    used, cells = np.unique(box.cells[:, :4], return_inverse=True)
    (x, y, along), cells = box.nodes[used].T, cells.reshape(-1, 4)
    angle = along + math.radians(180 - span) / 2
    points = np.column_stack([(RADIUS + x) * np.cos(angle), y, (RADIUS + x) * np.sin(angle)]).round(12)
    faces = cells[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]].reshape(-1, 3)
    ends = [faces[(along[faces] == end).all(axis=1)] for end in (along.max(), 0)]
    tags = [np.repeat([1, 2], len(ends[0])), np.full(len(cells), 3)]
    meshio.Mesh(
        points,
        [("triangle", np.vstack(ends)), ("tetra", cells)],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={"left": np.array([1, 2]), "right": np.array([2, 2]), "ring": np.array([3, 3])},
    ).write(folder / "arch.msh", "gmsh22", binary=False)
    joints = {"radial": {"centre": [0, 0, 0], "axis": "y", "count": voussoirs}, "friction": friction}
    settings = {"material": STONE, "joints": joints, "supports.fixed": ["left", "right"]}
    return load_case(folder / "arch.msh", settings | {k.replace("__", "."): v for k, v in values.items()})


def centred_arch_case(folder, voussoirs=6, thickness=0.2, **values):
    """Return a semicircle of straight voussoirs, built in two lifts on a centring that is then struck."""
    box = box_mesh((1, DEPTH, math.pi), (2, 1, voussoirs))
    used, cells = np.unique(box.cells[:, :4], return_inverse=True)
    (x, y, along), cells = box.nodes[used].T, cells.reshape(-1, 4)
    radius = RADIUS * (1 + thickness * (2 * x - 0.5))
    points = np.column_stack([radius * np.cos(along), y, radius * np.sin(along)]).round(12)
    haunch = abs(along[cells].mean(axis=1) - math.pi / 2) > math.pi / 6
    tags = [np.select([x[cells].mean(axis=1) < 0, haunch], [1, 2], 3)]
    names = "centring", "haunches", "crown"
    meshio.Mesh(
        points,
        [("tetra", cells)],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={name: np.array([tag, 3]) for tag, name in enumerate(names, 1)},
    ).write(folder / "arch.msh", "gmsh22", binary=False)
    settings = {
        "material": STONE,
        "materials.centring": {"like": "material", "role": "temporary", "density": 500},
        "stages.groups": list(names),
        "joints": {"radial": {"centre": [0, 0, 0], "axis": "y", "count": voussoirs}, "friction": 0.7},
        "removals": [{"name": "struck", "what": "centring"}],
    }
    return load_case(folder / "arch.msh", settings | {k.replace("__", "."): v for k, v in values.items()})
