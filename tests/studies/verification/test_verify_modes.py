"""`verify` with natural modes: against Code_Aster, and against solvers that are wrong on purpose."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace

import meshio
import numpy as np
import pandas as pd
import pytest

from solvers import MatrixFreeSolver
from solvers.registry import SOLVERS, SolverEntry
from structural import InputError, SolverError
from structural.vibration import Eigenpairs
from studies import load_case, verify
from studies.results.modes import CLOSED_JOINTS
from tests.prisms import prism_case
from tests.solvers.aster.test_aster_cases import write_wall
from tests.solvers.features import drum

SMALL = ["ramps.layout=none", "stages.lifts=2", "mesh.size=70", "mesh.edge_size=70"]
CASE = load_case("khufu", SMALL)


@dataclass(frozen=True)
class Static:
    name = "altered"
    features = MatrixFreeSolver.features

    def version(self):
        return "1.0"

    def solve(self, model, steps):
        return MatrixFreeSolver().solve(model, steps)


@dataclass(frozen=True)
class Altered(Static):
    """The matrix-free solver, with its frequencies and shapes changed."""

    change: Callable = lambda *modes: modes

    def modes(self, model, vibration):
        found = MatrixFreeSolver().modes(model, replace(vibration, count=vibration.count + 1))
        return Eigenpairs(*self.change(found.frequencies, found.shapes))


def drop_the_second(frequencies, shapes):
    return np.delete(frequencies, 1), np.delete(shapes, 1, axis=0)


def mix_in_the_fourth(frequencies, shapes):
    shapes[2] = np.cos(0.01) * shapes[2] + np.sin(0.01) * shapes[3]
    return frequencies, shapes


def turn_the_first_pair(frequencies, shapes):
    shapes[:2] = np.tensordot([[0.6, 0.8], [0.8, -0.6]], shapes[:2], 1)
    return frequencies, shapes


@pytest.fixture
def seked(command_line, monkeypatch):
    def run(change, arguments):
        monkeypatch.setitem(SOLVERS, "altered", SolverEntry(lambda: Altered(change), lambda: None))
        settings = (f"--set={each}" for each in SMALL)
        options = f"--out out --solvers matrix-free,altered {arguments}".split()
        status, output, errors = command_line("verify", "khufu", *settings, *options)
        return status, " ".join((output + errors).split())

    return run


def test_a_solver_that_drops_one_of_an_equal_pair_fails(seked, tmp_path):
    status, output = seked(drop_the_second, "--modes 3")
    assert status == 1
    assert "Mode 2 has " in output
    assert "The solvers do not agree." in output
    record = json.loads((tmp_path / "out/verify.json").read_text())
    (pair,), (ours, theirs) = record["pairs"], record["modes"]["solvers"]
    assert (record["agree"], pair["agree"], pair["modes"]["agree"]) == (False, False, False)
    assert (record["modes"]["stage"], record["modes"]["count"]) == ("lift 2", 3)
    assert theirs["frequencies_hz"][1] == pytest.approx(ours["frequencies_hz"][2])
    assert pair["modes"]["shape"] == pytest.approx(1)
    assert pair["displacement"] < 1e-6
    table = pd.read_csv(tmp_path / "out/verify.csv").query("field == 'frequency'")
    assert (list(table["mode"]), list(table["agree"])) == ([1, 2, 3], [True, False, False])


def test_a_hundredth_of_a_wrong_shape_fails_unless_it_is_allowed(seked):
    status, output = seked(mix_in_the_fourth, "--modes 3")
    assert status == 1
    assert "The shape of mode 3 differs by 0.01 between matrix-free and altered." in output
    assert "Hz by" not in output
    assert seked(mix_in_the_fourth, "--modes 3 --shape-tolerance 0.02 --overwrite")[0] == 0


def test_a_pair_that_the_count_cuts_is_no_alarm_and_the_section_chooses_the_stage(tmp_path):
    case = CASE.with_values({"modes.count": 1, "modes.stage": 1})
    found = verify(case, solvers=["matrix-free", Altered(turn_the_first_pair)], out=tmp_path)
    assert found.agree
    assert (found.modes.stage, len(found.pairs[0].modes.differences)) == ("lift 1", 1)


def test_with_joints_the_modes_are_said_to_be_of_the_bonded_solid(tmp_path):
    case = prism_case(tmp_path, divisions=(1, 1, 2), joints__beds=2)
    stiff = Altered(lambda frequencies, shapes: (frequencies * (1 + 2e-6), shapes))
    found = verify(case, solvers=["matrix-free", stiff], modes=2, out=tmp_path / "out")
    assert CLOSED_JOINTS in found.modes.notices
    assert found.pairs[0].failures == ["frequency"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--modes 0", "modes.count"),
        ("--frequency-tolerance 1e-3", "Add --modes"),
        ("--modes 2 --shape-tolerance 1", "between 0 and 1"),
        ("--modes 2 --set modes.stage=roof", "roof"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_solved(seked, arguments, message):
    status, output = seked(drop_the_second, arguments)
    assert status == 2
    assert message in output
    assert "Solving" not in output


def test_solvers_without_usable_modes_are_refused(tmp_path):
    with pytest.raises(SolverError, match="altered finds no natural modes"):
        verify(CASE, solvers=["matrix-free", Static()], modes=1, out=tmp_path)
    with pytest.raises(SolverError, match="altered gave modes that are not finite"):
        verify(CASE, solvers=[Altered(lambda f, s: (f * np.nan, s)), "matrix-free"], modes=1, out=tmp_path)
    with pytest.raises(InputError, match="more than this mesh can give"):
        verify(
            prism_case(tmp_path, divisions=(1, 1, 1)),
            solvers="sfepy,matrix-free",
            modes=300,
            out=tmp_path / "o",
        )


@pytest.mark.long
def test_code_aster_agrees_on_a_wall_with_every_feature_and_keeps_each_deck(aster, tmp_path):
    solvers = ["matrix-free", replace(aster, deck=tmp_path / "deck")]
    found = verify(write_wall(tmp_path), solvers=solvers, modes=8, out=tmp_path / "out")
    assert found.agree
    assert found.pairs[0].modes.tolerances == {"frequency": 1e-6, "shape": 1e-3}
    assert [turn.memory_of for turn in found.modes.solvers] == ["process", "job"]
    assert all((tmp_path / "deck" / job / "case.log").exists() for job in ("", "job-2", "modes"))


@pytest.mark.long
def test_on_curved_cells_only_code_aster_is_allowed_more(aster, tmp_path):
    mesh = drum(24).mesh
    meshio.Mesh(mesh.nodes, [("tetra10", mesh.cells)]).write(tmp_path / "drum.vtu")
    case = load_case(tmp_path / "drum.vtu", ["mesh.curved=true", "stages.lifts=1"])
    found = verify(case, solvers=["matrix-free", "sfepy", aster], modes=6, out=tmp_path / "out")
    alike, unlike, _ = (pair.modes for pair in found.pairs)
    assert (alike.failures, alike.tolerances["frequency"], alike.note) == ([], 1e-6, None)
    assert (unlike.failures, unlike.tolerances) == ([], {"frequency": 1e-2, "shape": 1e-1})
    assert "14 points and aster with 5" in unlike.note
