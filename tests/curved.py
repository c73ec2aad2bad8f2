"""Bodies with curved faces, made by mapping a box."""

from dataclasses import replace

import numpy as np

from structural.elements.tet10 import EDGES
from tests.shapes import box_mesh


def ring_mesh(divisions=(2, 4, 1), radii=(1, 2), height=1.0, *, curved=True, layers=1):
    """Return a quarter of a ring round the z axis, with `divisions` across, round and up."""
    mesh = box_mesh((1, 1, height), divisions, layers)
    x, y, z = np.add(mesh.nodes, (0.5, 0.5, 0)).T
    radius, angle = radii[0] + x * (radii[1] - radii[0]), y * np.pi / 2
    nodes = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])
    if not curved:
        nodes[mesh.cells[:, 4:]] = nodes[mesh.cells[:, EDGES]].mean(axis=2)
    mesh = replace(mesh, nodes=nodes)
    return replace(mesh, region_volumes=tuple(np.bincount(mesh.region, mesh.volumes)))


def vault_mesh(divisions=(2, 2, 2), origin=(0, 0, 0)):
    """Return the stone between z = −x² and z = 1 − x², for |x| and |y| up to ½. Its cells are exact."""
    mesh = box_mesh((1, 1, 1), divisions)
    return replace(mesh, nodes=mesh.nodes - np.outer(mesh.nodes[:, 0] ** 2, (0, 0, 1)) + origin)
