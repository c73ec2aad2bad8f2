"""Piers, arches and domes of elastic blocks, which stand on joints."""

from dataclasses import replace

import numpy as np

from structural.actions import Action
from structural.contact import double_nodes, find_interfaces
from structural.elements.quadrature import face_nodes
from structural.elements.tet10 import EDGES
from structural.joints import JointLaw
from structural.model import Model, Step
from tests.shapes import box_mesh

E, RHO, G = 10e9, 2000.0, 9.81


def jointed(mesh, block, supported, law, nu=0.2):
    """Return the model of blocks whose only supports are joints under the nodes that are marked."""
    outer, ones = np.flatnonzero(mesh.neighbours < 0), np.ones(len(mesh.cells))
    faces = outer[supported[face_nodes(mesh.cells, outer)].all(axis=1)]
    doubled, origin = double_nodes(mesh, block)
    joints = find_interfaces(doubled, origin, block, E * ones, law, faces)
    return Model(
        doubled, E * ones, nu * ones, RHO * ones, G, np.zeros(doubled.nodes.shape, bool), joints=joints
    )


def pier(size=(1, 1, 2), divisions=(2, 1, 2), courses=1, friction=0.6, nu=0.2, **strengths):
    """Return a box on z = 0 round the z axis, with a block and a region for each course."""
    mesh = box_mesh(size, divisions, courses)
    return jointed(mesh, mesh.region, mesh.nodes[:, 2] == 0, JointLaw(friction, **strengths), nu)


def arch(voussoirs, thickness, span=180.0, friction=0.7):
    """Return a circular arch in the plane y = 0, with a radius of 1 m to its centre line."""
    box = box_mesh((thickness, 0.2, np.radians(span)), (1, 1, voussoirs), voussoirs)
    x, y, along = box.nodes.T
    angle = along + np.radians(180 - span) / 2
    mesh = _straight(box, np.column_stack([(1 + x) * np.cos(angle), y, (1 + x) * np.sin(angle)]))
    return jointed(mesh, box.region, (along == 0) | (along == along.max()), JointLaw(friction))


def dome(thickness, lunes=12, courses=6, friction=0.7):
    """Return a hemisphere with a small eye, cut into lunes and courses, with a radius of 1 m."""
    box = box_mesh((thickness, 2 * np.pi, np.radians(85)), (1, lunes, courses), courses)
    x, turn, rise = box.nodes.T
    nodes = np.column_stack([np.cos(rise) * np.cos(turn), np.cos(rise) * np.sin(turn), np.sin(rise)])
    lune = ((turn[box.cells].mean(axis=1) / (2 * np.pi) + 0.5) * lunes).astype(int)
    mesh = _straight(box, (1 + x[:, None]) * nodes)
    _, kept, merged = np.unique(mesh.nodes.round(9) + 0.0, axis=0, return_index=True, return_inverse=True)
    mesh = replace(mesh, nodes=mesh.nodes[kept], cells=merged.ravel()[mesh.cells])
    return jointed(mesh, box.region * lunes + lune, rise[kept] == 0, JointLaw(friction))


def weight(model, *actions):
    """Return the step that builds the whole model."""
    everything = np.ones(len(model.mesh.cells), dtype=bool)
    return Step(everything, everything, actions=actions)


def loaded(model, *actions, joints=None):
    """Return a step of the whole model without its weight."""
    everything = np.ones(len(model.mesh.cells), dtype=bool)
    return Step(everything, ~everything, actions=actions, joints=joints)


def acceleration(model, x=0.0, y=0.0, z=0.0):
    """Return the body force of these shares of g."""
    cells = np.arange(len(model.mesh.cells))
    return Action("body force", cells, np.tile(RHO * G * np.array([x, y, z]), (len(cells), 1)))


def support_force(model, result):
    """Return the force of the supports' joints on the model."""
    return model.joints.nodal_forces(model.mesh, result.joints.traction).sum(axis=0)


def _straight(box, nodes):
    nodes[box.cells[:, 4:]] = nodes[box.cells[:, EDGES]].mean(axis=2)
    return replace(box, nodes=nodes)
