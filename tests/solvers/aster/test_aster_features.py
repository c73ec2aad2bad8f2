"""Code_Aster's own loads, springs and rollers against the matrix-free solver."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.matrix_free import MatrixFreeSolver
from structural.actions import Action
from structural.model import Hold, Step, Taper
from tests.solvers.features import TILT, acted_on, faces_at, nodes_at, springs_on, unheld, weighed


def every_action():
    """Return a model with every support, and steps with each action, both alike all over and varying."""
    plain, random = unheld(divisions=(2, 2, 4)), np.random.default_rng(0)
    side, top, cells = nodes_at(plain, 0, -0.5), faces_at(plain, 2, 2), np.arange(len(plain.density))
    plain.fixed[nodes_at(plain, 1, -0.5)[::3], 1] = True
    rollers = Hold((0.8, 0, 0.6), side), Hold(tuple(TILT[0]), side[:5]), Hold((-0.8, 0, -0.6), side[:9])
    springs = springs_on(np.append(faces_at(plain, 2, 0), faces_at(plain, 0, 0.5)), 3e10, 1e9)
    model, wall = replace(plain, rollers=rollers, springs=springs), faces_at(plain, 1, 0.5)
    places = {
        "pressure": (np.append(wall, top), 3, 1e4),
        "traction": (np.concatenate([wall, top, top]), 3, 1e4),
        "body force": (cells[::5], 3, 1e5),
        "nodal force": (nodes_at(plain, 2, 2), 3, 1e3),
        "expansion": (cells[::2], 4, 1e-6),
        "movement": (model.held_nodes[::2], 3, 1e-7),
    }
    alike, varying = (
        [Action(kind, at, size * values((len(at), width))) for kind, (at, width, size) in places.items()]
        for values in (np.ones, random.standard_normal)
    )
    lower = model.mesh.region == 0
    tapered = weighed(
        model, taper=Taper(~lower, 1.0, 2.0), nodal_load=random.normal(0, 1e2, model.fixed.shape)
    )
    return model, [Step(lower, lower), tapered, acted_on(model, *alike), acted_on(model, *varying)]


def test_every_action_and_support_gives_the_same_answer(aster, tmp_path):
    model, steps = every_action()
    theirs = replace(aster, deck=tmp_path).solve(model, steps)
    for found, expected in zip(theirs, MatrixFreeSolver().solve(model, steps), strict=True):
        for name in ("displacement", "reactions"):
            values = getattr(expected, name)
            assert getattr(found, name) == pytest.approx(values, abs=1e-8 * abs(values).max())
    listed = (tmp_path / "case.comm").read_text().partition("UNITS")[0]
    for keyword in ("PRES_REP", "FORCE_FACE", "FORCE_INTERNE", "FORCE_NODALE", "LIAISON_OBLIQUE"):
        assert keyword in listed
