"""Small meshes for the readers, and measures of what they return that share no code with them."""

from collections import Counter
from itertools import combinations

import meshio
import numpy as np

CUBE = np.array(
    [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)], dtype=float
)
TETRAHEDRON = CUBE[[0, 1, 3, 4]]
EDGES = [(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)]


def bricks(*divisions):
    """Return the points and hexahedra of a block of unit cubes."""
    numbers = np.arange(np.prod(np.add(divisions, 1))).reshape(np.add(divisions, 1))
    origins = np.indices(divisions).reshape(3, -1, 1)
    cells = numbers[tuple(origins + CUBE.T.astype(int)[:, None])]
    return np.indices(numbers.shape).reshape(3, -1).T.astype(float), cells


def written(folder, points, cells, name="mesh.vtu", **data):
    """Have meshio write a mesh, whose cells are given by their type."""
    blocks = [(kind, np.array(rows)) for kind, rows in cells.items()]
    meshio.write(folder / name, meshio.Mesh(np.array(points, dtype=float), blocks, **data))
    return folder / name


def saved(folder, name, text):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return folder / name


def volumes(mesh, group=None):
    corners = mesh.nodes[mesh.cells[mesh.cell_groups[group] if group else slice(None), :4]]
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6


def skin(mesh):
    """Return the triangles that only one cell has. Cells that do not conform add to them."""
    counts = Counter(face for cell in mesh.cells[:, :4].tolist() for face in combinations(sorted(cell), 3))
    assert max(counts.values()) <= 2
    return mesh.nodes[[face for face, count in counts.items() if count == 1]]


def skin_area(mesh):
    a, b, c = skin(mesh).transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def on_plane(mesh, axis, value):
    return np.flatnonzero(np.abs(mesh.nodes[:, axis] - value) < 1e-7).tolist()


def assert_sound(mesh):
    """Straight TET10 in VTK's order, of positive volume, that use every node."""
    assert np.isfinite(mesh.nodes).all()
    assert (volumes(mesh) > 0).all()
    assert np.array_equal(np.unique(mesh.cells), np.arange(len(mesh.nodes)))
    assert np.allclose(mesh.nodes[mesh.cells[:, 4:]], mesh.nodes[mesh.cells[:, EDGES]].mean(axis=2))
    for groups, count in (mesh.cell_groups, len(mesh.cells)), (mesh.node_groups, len(mesh.nodes)):
        assert all(0 <= members.min() <= members.max() < count for members in groups.values())


def repairs(mesh):
    """Return the notices, but for those that any linear mesh, or one with bricks, shells or loads, gets."""
    usual = "Split", "Raised", "Left out", "Did not use"
    return [notice for notice in mesh.notices if not notice.startswith(usual)]
