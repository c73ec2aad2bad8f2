"""Small models with springs, sloping rollers and curved cells."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from structural.elements.tet10 import FACES
from structural.model import Hold, Model, Step
from structural.springs import Springs
from tests.shapes import box_mesh

MODULUS, DENSITY, GRAVITY = 35e9, 2600.0, 9.81
TILT = Rotation.from_rotvec([0.3, -0.5, 0.4]).as_matrix()


def unheld(lengths=(1, 1, 2), divisions=(2, 2, 4), layers=2, poisson_ratio=0.25):
    mesh = box_mesh(lengths, divisions, layers)
    stone = [np.full(len(mesh.cells), value) for value in (MODULUS, poisson_ratio, DENSITY)]
    return Model(mesh, *stone, GRAVITY, np.zeros(mesh.nodes.shape, dtype=bool))


def moved(model, nodes, **changes):
    return replace(model, mesh=replace(model.mesh, nodes=nodes), **changes)


def nodes_at(model, axis, value):
    return np.flatnonzero(np.isclose(model.mesh.nodes[:, axis], value))


def faces_at(model, axis, value):
    return np.flatnonzero(np.isin(model.mesh.cells[:, FACES], nodes_at(model, axis, value)).all(axis=2))


def springs_on(faces, normal, shear):
    return Springs(faces, np.full(len(faces), float(normal)), np.full(len(faces), float(shear)))


def tilted_on_rollers(model, axes=(0, 1, 2)):
    """Turn a box by `TILT`, with rollers on those faces that were its lowest in x, y and z."""
    low = model.mesh.nodes.min(axis=0)
    rollers = tuple(Hold(tuple(TILT[:, axis]), nodes_at(model, axis, low[axis])) for axis in axes)
    return moved(model, model.mesh.nodes @ TILT.T, rollers=rollers)


def bulged(model, size=0.1):
    """Curve the cells on the side x > 0, and leave every height as it is."""
    x, y, z = model.mesh.nodes.T
    return moved(model, np.column_stack([x + size * x.clip(0) * np.cos(2 * y + 1.5 * z), y, z]))


def weighed(model, **more):
    everything = np.ones(len(model.mesh.cells), dtype=bool)
    return Step(everything, everything, **more)


def acted_on(model, *actions):
    everything = np.ones(len(model.mesh.cells), dtype=bool)
    return Step(everything, ~everything, actions=actions)
