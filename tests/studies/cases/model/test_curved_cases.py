"""`mesh.curved` as a user meets it: its default, its notices, and the record of a run."""

import tomllib

import meshio
import numpy as np
import pytest

from solvers import MatrixFreeSolver
from studies import load_case, open_run, run
from studies.cases.case_file import commented_toml
from studies.cases.model.prepare import prepare
from studies.cases.model.sizes import curved_share
from tests.curved import ring_mesh
from tests.own_models import own_case, solved, write_solid

COARSE = {"mesh__size": 1, "mesh__edge_size": 1, "mesh__curvature": 12}


@pytest.fixture(scope="module")
def dome(tmp_path_factory):
    """Half of a ball of radius 1 m, whose pole is tilted so that no corner lies at the top."""

    def build(occ):
        ball = [(3, occ.addSphere(0, 0, 0, 1000))]
        occ.rotate(ball, 0, 0, 0, 0, 1, 0, np.pi / 2)
        occ.cut(ball, [(3, occ.addBox(-2000, -2000, -2000, 4000, 4000, 2000))])

    return write_solid(tmp_path_factory.mktemp("dome") / "dome.step", build)


def test_a_model_as_the_case_is_curved_and_a_case_file_is_not(dome):
    assert load_case(dome).mesh.curved
    assert tomllib.loads(commented_toml(load_case(dome)))["mesh"]["curved"] is True
    (path := dome.with_suffix(".toml")).write_text('[mesh]\nfile = "dome.step"\nsize = 1\ncurvature = 12')
    straight = prepare(load_case(path))
    assert not straight.mesh.curved.any()
    assert any("With mesh.curved = true" in notice for notice in straight.notices)


def test_a_dome_in_lifts_has_its_weight_and_its_probes(dome):
    probes = {"probes__face": [0.36, 0.48, 0.8], "probes__crown": [0, 0, 1]}
    summary = solved(dome, stages__lifts=2, stages__mode="continuous", **probes, **COARSE)
    assert summary["stages"][-1]["reaction_n"] == pytest.approx(2600 * 9.81 * 2 / 3 * np.pi, rel=2e-3)
    assert max(stage["equilibrium_mismatch"] for stage in summary["stages"]) < 1e-8
    face, crown = (probe["settlement_mm"] for probe in summary["stages"][-1]["probes"].values())
    assert 0 <= crown < face  # the crown is laid last
    assert not any("not bonded" in notice for notice in summary["notices"])


def test_a_surface_has_no_curves_to_follow(tmp_path):
    path = write_solid(tmp_path / "box.stl", lambda occ: occ.addBox(0, 0, 0, 1, 1, 1), size=1)
    assert load_case(path).mesh.curved is None
    notices = prepare(own_case(path, mesh__curved=True, mesh__size=1)).notices
    assert any("mesh.curved has no effect" in notice for notice in notices)


def test_the_choice_can_be_changed_after_the_file_was_read(tmp_path):
    ring = ring_mesh()
    meshio.Mesh(ring.nodes, [("tetra10", ring.cells)]).write(tmp_path / "ring.vtu")
    case = load_case(tmp_path / "ring.vtu")
    assert prepare(case).mesh.curved.mean() == curved_share(case) == 1
    assert not prepare(case.with_values({"mesh.curved": False})).mesh.curved.any()


@pytest.mark.long
@pytest.mark.parametrize("curved", [True, False])
def test_a_run_reopens_and_resumes_with_its_choice(curved, tmp_path):
    ring, out = ring_mesh(), tmp_path / "out"
    meshio.Mesh(ring.nodes, [("tetra10", ring.cells)]).write(tmp_path / "ring.vtu")
    case = own_case(tmp_path / "ring.vtu", mesh__curved=curved or None)
    run(case, out, solver=MatrixFreeSolver(), fields="none")
    recorded = load_case(out / "case.toml")
    assert bool(recorded.mesh.curved) == open_run(out).staged.mesh.curved.any() == curved
    run(recorded, out, solver=MatrixFreeSolver(), fields="none", resume=True)
