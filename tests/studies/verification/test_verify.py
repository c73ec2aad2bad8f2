import json
from collections.abc import Callable
from dataclasses import dataclass, replace

import meshio
import numpy as np
import pandas as pd
import pytest

from solvers import SfePySolver
from solvers.registry import SOLVERS, SolverEntry
from structural import InputError, SolverError
from structural.elements.tet10 import CUBIC_POINTS, CUBIC_WEIGHTS
from studies import load_case, verify
from studies.verification import verify as verifying
from tests.curved import ring_mesh
from tests.fields import cell_stress

SMALL = [
    "monument.base=60",
    "monument.height=38",
    "ramps.layout=single",
    "ramps.grade=10",
    "stages.lifts=2",
    "stages.backfill=1",
    "mesh.size=20",
    "mesh.edge_size=14",
]
CASE = load_case("khufu", SMALL)
MODES = ["sequential", "snapshot"]


@dataclass(frozen=True)
class Altered:
    """SfePy, with its stiffness scaled or its answers changed."""

    name: str = "altered"
    stiffness: float = 1.0
    change: Callable = lambda result, model, step: [result]

    def version(self):
        return "1.0"

    def solve(self, model, steps):
        model = replace(model, youngs_modulus=model.youngs_modulus * self.stiffness)
        for step, result in zip(steps, SfePySolver().solve(model, steps), strict=True):
            yield from self.change(result, model, step)


@pytest.fixture
def seked(command_line, monkeypatch):
    """Run `seked verify` with SfePy, a copy 0.1 % too stiff and an absent solver as the only ones known."""
    for name in set(SOLVERS) - {"sfepy"}:
        monkeypatch.delitem(SOLVERS, name)
    monkeypatch.setitem(SOLVERS, "stiff", SolverEntry(lambda: Altered("stiff", 1.001), lambda: None))
    monkeypatch.setitem(SOLVERS, "absent", SolverEntry(Altered, lambda: "Install it."))

    def run(arguments=""):
        return command_line(
            "verify", "khufu", "--out", "out", *(f"--set={each}" for each in SMALL), *arguments.split()
        )

    return run


@pytest.mark.parametrize("mode", MODES)
def test_code_aster_agrees_with_sfepy_on_a_pyramid_with_ramps(aster, mode, tmp_path):
    found = verify(
        load_case("khufu", [*SMALL, f"stages.mode={mode}"]), solvers=["sfepy", aster], out=tmp_path
    )
    record = json.loads((tmp_path / "verify.json").read_text())
    (pair,) = record["pairs"]
    assert (record["agree"], record["mode"], pair["solvers"]) == (True, mode, ["sfepy", "aster"])
    assert 0 < pair["displacement"] < 1e-6
    assert 0 < pair["stress"] < 1e-5
    assert 0 < pair["reaction"] < 1e-6
    assert [(turn.own_stress, turn.memory_of) for turn in found.solvers] == [
        (False, "process"),
        (True, "job"),
    ]


@pytest.mark.parametrize("mode", MODES)
def test_a_stiffness_a_thousandth_off_fails(seked, mode, tmp_path):
    """Displacement goes as 1 / E, and reactions do not depend on E."""
    status, output, errors = seked(f"--set stages.mode={mode}")
    assert status == 1
    assert "The solvers do not agree." in output
    assert "displacement z at (" in output
    assert "absent is left out. Install it." in errors

    record = json.loads((tmp_path / "out/verify.json").read_text())
    (pair,) = record["pairs"]
    assert (record["format"], record["agree"], pair["solvers"]) == (1, False, ["sfepy", "stiff"])
    assert [pair["displacement"], pair["stress"]] == pytest.approx([1 - 1 / 1.001] * 2, rel=1e-4)
    assert pair["reaction"] < 1e-6
    assert record["case"]["stages"]["mode"] == mode

    table = pd.read_csv(tmp_path / "out/verify.csv")
    assert list(table["stage"].unique()) == ["lift 1", "lift 2", "backfill 1"]
    assert list(table["agree"]) == [False, False, True] * 3
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written == {"status.json", "verify.csv", "verify.json", "verify.toml"}


def test_tolerances_can_be_set_and_files_are_replaced_only_when_asked(seked, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/verify.json").write_text("earlier")
    assert seked()[0] == 2
    assert (tmp_path / "out/verify.json").read_text() == "earlier"
    status, output, _ = seked("--overwrite --displacement-tolerance 2e-3 --stress-tolerance 2e-3")
    assert status == 0
    assert "The solvers agree." in output


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--solvers sfepy", 2, "at least two solvers"),
        ("--solvers=", 2, "at least two solvers"),
        ("--solvers sfepy,stiff --solvers sfepy", 2, "sfepy is given twice"),
        ("--solvers absent,SfePy", 2, "Did you mean 'sfepy'?"),
        ("--solvers auto,sfepy", 2, "no solver 'auto'"),
        ("--solvers sfepy,absent", 3, "Install it."),
        ("--stress-tolerance 0", 2, "between 0 and 1"),
        ("--reaction-tolerance nan", 2, "between 0 and 1"),
    ],
)
def test_bad_requests_are_refused_before_meshing(seked, arguments, status, message, tmp_path):
    found, _, errors = seked(arguments)
    assert found == status
    assert message in errors
    assert not (tmp_path / "out").exists()


def test_a_machine_with_one_solver_is_told_how_to_get_another(seked, monkeypatch):
    monkeypatch.delitem(SOLVERS, "stiff")
    monkeypatch.delattr(verifying, "prepare")
    status, _, errors = seked()
    assert status == 3
    assert "only sfepy can run here.\nabsent is left out. Install it." in errors


def test_the_same_solver_twice_and_unknown_fields_are_refused(tmp_path):
    with pytest.raises(InputError, match="given twice"):
        verify(CASE, solvers=["sfepy", SfePySolver()], out=tmp_path)
    with pytest.raises(InputError, match="no field 'strain'"):
        verify(CASE, tolerances={"strain": 1e-3}, out=tmp_path)


def test_every_pair_is_compared_and_a_solvers_own_stress_counts(tmp_path):
    def with_swapped_shears(result, model, step):
        stress = np.zeros((len(step.active), 4, 6))
        stress[step.active] = cell_stress(model, result.displacement, step.active)
        return [replace(result, stress=stress[..., [0, 1, 2, 3, 5, 4]])]

    solvers = ["sfepy", SfePySolver(tolerance=1e-11), Altered(change=with_swapped_shears)]
    found = verify(CASE, solvers=solvers, out=tmp_path)
    assert {pair.solvers: pair.failures for pair in found.pairs} == {
        ("sfepy", "sfepy#2"): [],
        ("sfepy", "altered"): ["stress"],
        ("sfepy#2", "altered"): ["stress"],
    }
    assert not found.agree


@dataclass(frozen=True)
class FivePoints(Altered):
    features = frozenset({"taper", "curved"})
    stiffness_rule = CUBIC_POINTS, CUBIC_WEIGHTS


def test_only_a_pair_with_different_rules_is_allowed_more_and_only_on_curved_cells(tmp_path):
    def pairs(curved, **tolerances):
        ring, out = ring_mesh(curved=curved), tmp_path / f"{curved}-{len(tolerances)}"
        meshio.Mesh(ring.nodes, [("tetra10", ring.cells)]).write(tmp_path / "ring.vtu")
        case = load_case(tmp_path / "ring.vtu", ["mesh.curved=true", "stages.lifts=1"])
        solvers = ["sfepy", "matrix-free", FivePoints(stiffness=1.001)]
        verify(case, solvers=solvers, tolerances=tolerances, out=out)
        return json.loads((out / "verify.json").read_text())["pairs"][:2]

    alike, unlike = pairs(True)
    assert (alike["agree"], alike["tolerances"]["displacement"], alike["note"]) == (True, 1e-6, None)
    assert unlike["tolerances"] == {"displacement": 1e-2, "stress": 1e-1, "reaction": 1e-2}
    assert unlike["agree"]
    assert "14 points and altered with 5" in unlike["note"]
    assert not pairs(True, displacement=1e-6)[1]["agree"]
    assert not pairs(False)[1]["agree"]


def test_two_solvers_that_give_no_reactions_do_not_agree(tmp_path):
    def without_reactions(result, *_):
        return [replace(result, reactions=0 * result.reactions)]

    found = verify(CASE, solvers=[Altered(name, change=without_reactions) for name in "ab"], out=tmp_path)
    assert found.pairs[0].failures == ["reaction"]
    assert json.loads((tmp_path / "verify.json").read_text())["pairs"][0]["reaction"] is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r, *_: [replace(r, reactions=r.reactions * np.nan)], "lift 1, the solver altered gave reac"),
        (lambda r, *_: [replace(r, stress=np.ones((1, 4, 6)))], "stresses of shape"),
        (lambda r, *_: [], "0 results for 3"),
        (lambda r, *_: [r, r], "more results"),
    ],
)
def test_unusable_answers_are_a_solvers_failure_and_leave_nothing(change, message, tmp_path):
    with pytest.raises(SolverError, match=message):
        verify(CASE, solvers=[Altered(change=change), "sfepy"], out=tmp_path)
    assert not list(tmp_path.iterdir())
