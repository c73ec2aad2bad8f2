"""Small models with springs, sloping rollers and curved cells."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from structural.elements.tet10 import FACES
from structural.model import Hold, Model, Step
from structural.removals import set_apart
from structural.springs import Springs
from structural.stages import Stage
from tests.fields import staged_by_region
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
    """Curve the cells on the side x > 0, and leave whole metres of height as they are."""
    x, y, z = model.mesh.nodes.T
    bulge = np.column_stack([np.cos(2 * y + 1.5 * z), 0 * y, np.sin(np.pi * z)])
    return moved(model, model.mesh.nodes + size * x.clip(0)[:, None] * bulge)


def weighed(model, **more):
    everything = np.ones(len(model.mesh.cells), dtype=bool)
    return Step(everything, everything, **more)


def acted_on(model, *actions):
    everything = np.ones(len(model.mesh.cells), dtype=bool)
    return Step(everything, ~everything, actions=actions)


def drum(cells_round):
    """Return half a drum of radii 2 and 3 m that rises in two lifts, and then has a doorway cut."""
    mesh = box_mesh((1, np.pi, 4), (1, cells_round // 2, 4), layers=2)
    x, angle, z = mesh.nodes.T
    door = (abs(angle[mesh.cells].mean(axis=1)) < np.pi / 6) & (z[mesh.cells].mean(axis=1) < 1)
    mesh = replace(mesh, nodes=np.column_stack([(2.5 + x) * np.cos(angle), (2.5 + x) * np.sin(angle), z]))
    mesh = replace(mesh, region_volumes=tuple(np.bincount(mesh.region, mesh.volumes)))
    staged, taken = set_apart(staged_by_region(mesh, mode="continuous"), np.flatnonzero(door), "doorway")
    return replace(staged, stages=(*staged.stages, Stage("doorway", (), 4.0, removed=taken)))
