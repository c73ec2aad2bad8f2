"""Prisms that lean and overhang one another, against their statics in closed form."""

import numpy as np
import pytest
from hypothesis import assume, event, given
from hypothesis import strategies as st

from solvers import MatrixFreeSolver
from structural import Material, analyse, measure
from tests.fields import staged_by_region
from tests.properties.seeded import seeded
from tests.shapes import stack_mesh


@st.composite
def stacks(draw):
    prisms, first, last = [], 0, 4
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, last - 1))
        first, last = start, draw(st.integers(max(start, first) + 1, 4))
        height = draw(st.sampled_from([0.5, 1.0, 2.5, 6.0]))
        prisms.append((first, last, height, height * draw(st.sampled_from([0, 0.03, -0.1, 0.2, -0.35, 0.7]))))
    return prisms


def least_factor(prisms):
    """Return the least half-width of a level contact over the eccentricity of the weight above it."""
    first, last, heights, leans = np.array(prisms, dtype=float).T
    shifts = leans.cumsum() - leans
    weights, centres = (last - first) * heights, (first + last) / 2 + shifts + leans / 2
    factors = []
    for k in range(len(prisms)):
        for cut in np.linspace(0, 1, 200, endpoint=False):
            touching = slice(k - 1 if k and not cut else k, k + 1)
            left, right = (
                edge + shifts[k] + cut * leans[k] for edge in (first[touching].max(), last[touching].min())
            )
            above = np.append(weights[k] * (1 - cut), weights[k + 1 :])
            centre = above @ np.append(centres[k] + cut * leans[k] / 2, centres[k + 1 :]) / above.sum()
            factors.append((right - left) / 2 / max(abs(centre - (left + right) / 2), 1e-12))
    return min(factors)


@seeded(40)
@given(stacks(), st.sampled_from(["continuous", "sequential"]), st.sampled_from([0.0, 0.25]))
def test_none_that_statics_condemns_is_said_to_stand_and_no_other_to_fall(prisms, mode, poisson_ratio):
    factor = least_factor(prisms)
    assume(abs(factor - 1) > 0.01)
    staged = staged_by_region(stack_mesh(prisms), Material(poisson_ratio=poisson_ratio), mode)
    (state,) = analyse(staged, MatrixFreeSolver())
    found = measure(state).stability
    event(found.verdict)
    assert (found.verdict == "falls") == (factor < 1)
    if factor < 10:
        assert found.margin.factor == pytest.approx(factor, rel=0.01)
