"""`verify` on a pier with joints, which tips at 0.25 g."""

from dataclasses import dataclass, replace

import pandas as pd
import pytest

from solvers import MatrixFreeSolver
from solvers.registry import SOLVERS, SolverEntry
from structural import InputError
from studies import verify
from tests.prisms import load, prism_case


@dataclass(frozen=True)
class Altered:
    """The matrix-free solver, with every load but the weight multiplied."""

    times: float
    name = "altered"
    features = MatrixFreeSolver.features

    def version(self):
        return "1.0"

    def solve(self, model, steps):
        steps = [
            replace(step, actions=tuple(each.times(self.times) for each in step.actions)) for step in steps
        ]
        return MatrixFreeSolver().solve(model, steps)


def compared(folder, push, times, **options):
    case = prism_case(
        folder, divisions=(1, 1, 2), joints__beds=2, loads=[load("acceleration", [f"{push} g", 0, 0])]
    )
    return verify(case, solvers=["matrix-free", Altered(times)], out=folder / "out", **options).pairs[0]


def test_a_greater_push_shows_in_the_thrust_and_the_opening(tmp_path):
    pair = compared(tmp_path, 0.2, 1.1, tolerances={"slip": 0.9})
    thrust = pair.worst("thrust")
    assert (thrust.stage, thrust.component) == ("load", "x")
    assert thrust.relative == pytest.approx(0.1 / 1.1)
    assert thrust.at == pytest.approx((0, 0, 0), abs=1e-9)
    assert {"displacement", "thrust", "opening"} <= set(pair.failures)
    assert (pair.tolerances["slip"], pair.tolerances["thrust"]) == (0.9, 0.02)


def test_solvers_that_differ_on_a_fall_disagree(tmp_path):
    pair = compared(tmp_path, 0.24, 1.1)
    assert (pair.falls_in, pair.failures) == ((None, "load"), ["standing"])
    last = pd.read_csv(tmp_path / "out" / "verify.csv").iloc[-1]
    assert (last.stage, last.field, last.agree) == ("load", "standing", False)


def test_solvers_that_find_the_same_fall_agree_on_the_stages_before_it(tmp_path):
    pair = compared(tmp_path, 0.3, 1.1)
    assert (pair.falls_in, pair.agree) == (("load", "load"), True)
    assert "load" not in {each.stage for each in pair.differences}


def test_the_terminal_says_that_both_find_a_fall_in_the_first_stage(command_line, monkeypatch, tmp_path):
    monkeypatch.setitem(SOLVERS, "altered", SolverEntry(lambda: Altered(1.0), lambda: None))
    prism_case(tmp_path, divisions=(1, 1, 2))
    (tmp_path / "pier.toml").write_text(
        '[mesh]\nfile = "prism.vtu"\n[joints]\nbeds = 2\n'
        '[[loads]]\nname = "quake"\nkind = "acceleration"\nvalue = ["0.3 g", 0, 0]\nstage = "lift 1"\n'
    )
    status, output, _ = command_line(
        "verify", str(tmp_path / "pier.toml"), "--solvers", "matrix-free,altered"
    )
    assert status == 0
    assert "both find that the blocks fall in lift 1. No field is compared" in output


def test_a_tolerance_for_joints_is_refused_without_any(tmp_path):
    with pytest.raises(InputError, match=r"no \[joints\], so no thrust"):
        verify(prism_case(tmp_path), tolerances={"thrust": 0.1}, out=tmp_path / "out")
