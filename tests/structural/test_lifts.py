"""Which stages rise continuously, and the states on their way."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from solvers import MatrixFreeSolver
from structural import InputError, Material, SolverError, analyse, measure, sample
from structural.elements.tet10 import EDGES
from structural.measures.measure import greatest_settlement
from structural.states import on_the_way
from tests.fields import cell_stress, staged_by_region
from tests.shapes import box_mesh, carved


def continuous(kept, layers=3, bend=None):
    box = box_mesh((3, 3, 6), (3, 3, 6), layers)
    mesh = carved(box, kept(*box.nodes[box.cells].mean(axis=1).T))
    return staged_by_region(replace(mesh, nodes=bend(mesh.nodes.copy())) if bend else mesh, mode="continuous")


def solid(x, y, z):
    return z > 0


@pytest.mark.parametrize(
    ("kept", "tapered"),
    [
        (solid, [True, True, True]),
        (lambda x, y, z: (np.abs(x) > 0.5) | (z < 1), [True, True, True]),
        (lambda x, y, z: (np.maximum(np.abs(x), np.abs(y)) > 0.5) | (z > 3), [True, False, True]),
        (lambda x, y, z: (np.abs(x) > 0.5) | (z > 4), [True, True, False]),
        (lambda x, y, z: (x < 0.5) | (z > 5), [True, True, False]),
    ],
    ids=["solid", "two towers", "chamber", "lintel at a lift's foot", "corbel"],
)
def test_a_lift_with_a_ceiling_is_laid_whole(kept, tapered):
    assert [taper is not None for taper in continuous(kept).tapers] == tapered


def test_a_lift_that_joins_two_steep_legs_is_laid_whole():
    box = box_mesh((4, 1, 24), (4, 1, 4), layers=2)
    x, _, z = box.nodes[box.cells].mean(axis=1).T
    legs = carved(box, (np.abs(x) > 1) | (z > 18))
    nodes = legs.nodes.copy()
    nodes[(nodes[:, 0] == 0) & (nodes[:, 2] == 18), 2] = 21  # the ridge of a gable
    nodes[legs.cells[:, 4:]] = nodes[legs.cells[:, EDGES]].mean(axis=2)
    lower, upper = staged_by_region(replace(legs, nodes=nodes), mode="continuous").lifts
    assert lower.propped_at is None
    assert 18 < upper.propped_at[2] < 21


def test_a_leaning_lift_overhangs_and_still_rises():
    staged = continuous(solid, bend=lambda nodes: nodes + nodes[:, 2:] * (0.3, 0, 0))
    assert all(lift.overhang_at for lift in staged.lifts)
    assert all(staged.tapers)


def test_stages_that_are_no_lifts_give_the_sequential_answer():
    staged = continuous(solid)
    whole = replace(staged, stages=[replace(stage, laid_whole=True) for stage in staged.stages])
    ours, theirs = (
        list(analyse(s, MatrixFreeSolver()))[-1] for s in (whole, replace(staged, mode="sequential"))
    )
    assert ours.displacement == pytest.approx(theirs.displacement, abs=1e-15)


def test_a_state_on_the_way_has_no_stone_above_its_height_and_no_verdict():
    *_, state = analyse(continuous(solid), MatrixFreeSolver())
    (part,) = on_the_way(state, [4.5])
    assert list(sample(part, np.array([[0, 0, 4.5], [0, 0, 4.6]])).cell >= 0) == [True, False]
    with pytest.raises(InputError, match="interpolated"):
        measure(part)


def test_a_lintel_does_not_settle_before_it_is_laid():
    *_, state = analyse(continuous(lambda x, y, z: (np.abs(x) > 0.5) | (z > 5)), MatrixFreeSolver())
    (piers,) = on_the_way(state, [5.0])
    assert abs(greatest_settlement(piers)[1][0]) >= 0.5 > abs(greatest_settlement(state)[1][0])


@dataclass(frozen=True)
class Plain:
    """A solver with no `features`, which changes each step and each result."""

    step: object = lambda step: step
    result: object = lambda model, result: result
    name = "plain"

    def solve(self, model, steps):
        for result in MatrixFreeSolver().solve(model, list(map(self.step, steps))):
            yield self.result(model, result)


def test_a_solver_that_ignores_the_taper_is_refused_by_name():
    staged, ignoring = continuous(solid), Plain(step=lambda step: replace(step, taper=None))
    with pytest.raises(SolverError, match=r"plain ignores a step's taper.*sequential"):
        next(analyse(staged, ignoring))
    assert len(list(analyse(replace(staged, mode="sequential"), ignoring))) == 3
    assert len(list(analyse(staged, Plain()))) == 3


def test_a_solver_that_states_its_features_is_refused_before_it_solves():
    class Basic(Plain):
        features = frozenset({"nodal_load"})
        solve = None

    with pytest.raises(SolverError, match="plain ignores a step's taper"):
        next(analyse(continuous(solid), Basic()))


def test_a_folded_cell_is_refused():
    staged = continuous(solid)
    nodes = staged.mesh.nodes.copy()
    nodes[staged.mesh.cells[7, 5], 0] += 5
    curved = replace(staged.mesh, nodes=nodes)
    with pytest.raises(InputError, match="so curved that it folds"):
        replace(staged, mesh=curved)
    with pytest.raises(SolverError, match=r"folds|inside out"):
        next(MatrixFreeSolver().solve(replace(staged.model, mesh=curved), staged.steps()))


def test_a_solvers_own_stress_is_the_one_that_is_read():
    def doubled(model, result):
        return replace(result, stress=2 * cell_stress(model, result.displacement, model.density > 0))

    staged = replace(continuous(solid), materials=Material(poisson_ratio=0))
    *_, state = analyse(staged, Plain(result=doubled))
    result, weight_above = measure(state, probes={"p": (0.2, 0.1, 2.5)}), 2600 * 9.81 * 3.5
    assert result.probes["p"].stress[2] == pytest.approx(-2 * weight_above)
    assert result.von_mises_mean == pytest.approx(2 * 2600 * 9.81 * 3)
    assert result.compression.value == pytest.approx(2 * 2600 * 9.81 * (6 - 1.27 / 2))
