"""Code_Aster's contacts against statics and closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from solvers import AsterSolver
from solvers.aster import deck
from structural.actions import Action
from structural.contact import double_nodes, find_interfaces
from structural.errors import SolverError
from structural.joints import JointLaw
from structural.model import Model, Step
from tests.shapes import box_mesh
from tests.solvers.features import faces_at

E, RHO, G = 1e9, 2000.0, 10.0


def blocks(mesh, block, law=0.6, rests=np.isfinite):
    """Return blocks with ν = 0 on joints at z = 0, under those faces whose middle `rests`."""
    doubled, origin = double_nodes(mesh, block)
    ones = np.ones(len(block))
    model = Model(doubled, E * ones, 0 * ones, RHO * ones, G, np.zeros(doubled.nodes.shape, dtype=bool))
    base = faces_at(model, 2, 0)
    base = base[rests(mesh.centroids(base // 4)[:, 0])]
    law = law if isinstance(law, JointLaw) else JointLaw(law)
    return replace(model, joints=find_interfaces(doubled, origin, block, E * ones, law, base))


def pier(lengths=(1, 1, 1), divisions=(1, 1, 1), courses=1, **more):
    mesh = box_mesh(lengths, divisions, courses)
    return blocks(mesh, mesh.region, **more)


def weight(model):
    return Step(model.density > 0, model.density > 0)


def loaded(model, *actions):
    return Step(model.density > 0, model.density < 0, actions=actions)


def pushed(model, share):
    cells = np.arange(len(model.density))
    return loaded(model, Action("body force", cells, np.tile([share * RHO * G, 0, 0], (len(cells), 1))))


def support_force(model, result, pairs=True):
    pairs = model.joints.on_support & pairs
    return model.joints.face_forces(model.mesh, result.joints.traction)[pairs].sum(axis=(0, 1))


def test_a_column_built_in_courses_settles_as_if_bonded(aster):
    model = pier((1, 1, 3), (1, 1, 3), courses=3)
    region, z = model.mesh.region, model.mesh.nodes[:, 2]
    results = list(aster.solve(model, [Step(region <= k, region == k) for k in range(3)]))
    rule = model.joints.rule(model.mesh)
    for k, result in enumerate(results):
        top = model.mesh.nodes_of(region == k) & np.isclose(z, k + 1)
        assert result.displacement[top, 2] == pytest.approx(-RHO * G * (k + 0.5) / E, rel=0.01)
        above = RHO * G * (k + 1 - rule.points[..., 2]).clip(min=0)
        assert result.joints.pressure(rule) == pytest.approx(above, abs=0.05 * RHO * G)
        assert support_force(model, result) == pytest.approx([0, 0, RHO * G * (k + 1)], abs=0.01)
        assert not result.joints.opening(rule).any()


@pytest.mark.long
def test_an_eccentric_pier_on_a_soft_bed_bears_on_three_times_its_distance_from_the_edge(aster):
    model = pier((1, 0.2, 1), (10, 1, 1), law=1.0)
    soft = np.full(len(model.joints.faces), E / 1000)
    model = replace(model, joints=replace(model.joints, normal=soft, shear=soft))
    *_, result = aster.solve(model, [weight(model), pushed(model, 0.6)])  # so e = 0.3 m
    rule, depth = model.joints.rule(model.mesh), 3 * (0.5 - 0.3)
    peak, from_toe = 2 * RHO * G / depth, 0.5 - rule.points[..., 0]
    expected = peak * (1 - from_toe / depth)
    assert result.joints.pressure(rule) == pytest.approx(expected.clip(min=0), abs=0.01 * peak)
    assert result.joints.opening(rule).max() == pytest.approx(-expected.min() / soft[0], rel=0.01)


@pytest.mark.long
@pytest.mark.parametrize(
    ("lengths", "friction", "limit", "tips"), [((2, 1, 0.5), 0.4, 0.4, False), ((0.5, 1, 2), 0.8, 0.25, True)]
)
def test_a_block_slides_at_its_friction_or_tips_at_its_slenderness(aster, lengths, friction, limit, tips):
    model = pier(lengths, law=friction)
    steps = [weight(model), pushed(model, 0.98 * limit), pushed(model, 0.04 * limit), pushed(model, -limit)]
    _, borne, fallen = aster.solve(model, steps)
    assert (borne.fall, fallen.fall.share) == (None, 0)
    assert support_force(model, borne) / (RHO * G) == pytest.approx([-0.98 * limit, 0, 1], abs=1e-6)
    assert np.array_equal(fallen.joints.traction, borne.joints.traction)
    x, y, z = model.mesh.nodes.T
    motion = np.column_stack([z, 0 * y, lengths[0] / 2 - x] if tips else [1 + 0 * x, 0 * y, 0 * z])
    assert fallen.fall.mechanism == pytest.approx(motion / np.linalg.norm(motion, axis=1).max(), abs=0.02)


@pytest.mark.long
def test_a_support_that_spreads_slips_and_pulls_with_its_friction(aster):
    model = pier((3, 1, 0.5), (3, 1, 1), law=0.5, rests=lambda x: abs(x) > 0.5)
    joints, rule = model.joints, model.joints.rule(model.mesh)
    right = rule.points[:, 6, 0] > 0
    model = replace(model, joints=replace(joints, friction=np.where(right, 0.1, 0.9)))
    spread = Action("subsidence", joints.faces[right, 0], np.tile([0.01, 0, 0], (right.sum(), 1)))
    _, out, back = aster.solve(
        model, [weight(model), loaded(model, spread), loaded(model, spread.times(-0.5))]
    )
    for result, sign, slip in ((out, 1, 0.01), (back, -1, 0.005)):
        pull, _, borne = support_force(model, result, right)
        assert pull == pytest.approx(sign * 0.1 * borne, rel=1e-3)
        bears = result.joints.pressure(rule)[right] > 0
        assert result.joints.slip[right][bears, 0] == pytest.approx(slip, rel=0.01)


@pytest.mark.long
def test_a_support_that_settles_under_the_middle_of_a_slab_leaves_a_gap(aster):
    model = pier((3, 1, 1), (3, 1, 1))
    rule = model.joints.rule(model.mesh)
    middle = abs(rule.points[:, 6, 0]) < 0.5
    sinks = Action("subsidence", model.joints.faces[middle, 0], np.tile([0, 0, -0.01], (middle.sum(), 1)))
    _, result = aster.solve(model, [weight(model), loaded(model, sinks)])
    assert result.joints.opening(rule)[middle] == pytest.approx(0.01, rel=0.01)
    assert support_force(model, result, ~middle)[2] == pytest.approx(3 * RHO * G)


@pytest.mark.long
def test_a_warmed_block_slides_outwards_on_a_slippery_support(aster):
    model = pier(law=0.1)
    warm = Action("expansion", np.arange(6), np.full((6, 4), 1e-2))
    _, result = aster.solve(model, [weight(model), loaded(model, warm)])
    moved, places = result.displacement, model.mesh.nodes
    assert moved - moved[0] == pytest.approx(1e-2 * (places - places[0]), abs=1e-4)


@pytest.mark.long
def test_an_iteration_that_is_cut_short_is_a_failure_and_no_fall(aster, monkeypatch):
    template = deck._template
    monkeypatch.setattr(
        deck, "_template", lambda name: template(name).replace("range(MOST_PASSES)", "range(2)")
    )
    model = pier()
    with pytest.raises(
        SolverError, match=r"did not converge in load step 1 .* neither that the blocks stand"
    ):
        list(aster.solve(model, [weight(model)]))


@pytest.mark.parametrize("name", ["cohesion", "tensile_strength"])
def test_a_bond_is_refused_by_name(name, tmp_path):
    model = pier(law=JointLaw(0.6, **{name: 1e5}))
    with pytest.raises(SolverError, match=f"Set joints.{name} = 0"):
        AsterSolver().write_deck(tmp_path, model, [weight(model)])
