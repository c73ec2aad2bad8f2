"""Each file of a result folder is damaged in turn. Its readers go on, or refuse the folder by name."""

import shutil
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from structural import InputError
from studies import converge, load_case, open_run, report, run, view
from studies.cli import main
from tests.properties.damage import damaged
from tests.properties.seeded import seeded

SETTINGS = [
    *("ramps.layout=none", "stages.lifts=2", "mesh.size=120", "mesh.edge_size=120", "probes.mid=[0,0,50]"),
    *("voids.hall.x=[-30,30]", "voids.hall.y=[-20,20]", "voids.hall.z=[20,50]", "voids.hall.refinement=1"),
]
CASE = load_case("khufu", SETTINGS)
HOW = {"solver": "matrix-free", "fields": "none"}
RECORD = ["model.json", "mesh.npz", "increments/001.npz", "status.json"]


@pytest.fixture(scope="module", autouse=True)
def _no_picture_of_each_run():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("studies.analyses.run._draw", lambda *arguments: None)
        yield


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    finished = run(CASE, tmp_path_factory.mktemp("whole"), **HOW)
    converge(CASE, out=finished.folder, solver="matrix-free", ratio=2)
    return finished


@pytest.fixture(scope="module")
def interrupted(tmp_path_factory):
    def stop(message):
        if message.startswith("Solved stage 2"):
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        run(CASE, folder := tmp_path_factory.mktemp("interrupted"), progress=stop, **HOW)
    return folder


@contextmanager
def copy_with_damage(folder, name, data):
    content = data.draw(damaged((folder / name).read_bytes(), (folder / name).suffix))
    copy = shutil.copytree(folder, folder.with_name(f"{folder.name}-damaged"))
    (copy / name).write_bytes(content)
    refusal = str(copy)
    try:
        yield copy
    except InputError as error:
        refusal = str(error)
    finally:
        shutil.rmtree(copy)
    assert str(copy) in refusal


@pytest.mark.parametrize("name", [*RECORD, "summary.json", "case.toml"])
@seeded(25)
@given(st.data())
def test_a_run_that_opens_has_its_own_displacements(whole, name, data):
    with copy_with_damage(whole.folder, name, data) as copy:
        opened = open_run(copy)
        assert len(opened.table()) == len(opened.summary["stages"])
        assert opened.case.name
        np.testing.assert_array_equal(opened.state(0).displacement, whole.state(0).displacement)


@pytest.mark.parametrize("name", ["model.json", "summary.json", "case.toml"])
@seeded(4, shrink=False)
@given(st.data())
def test_a_view_is_written_or_refused(whole, name, data):
    with copy_with_damage(whole.folder, name, data) as copy:
        view(copy, view="chambers", warp="auto", html=copy / "view.html")
        assert (copy / "view.html").stat().st_size


@pytest.mark.parametrize("name", ["summary.json", "case.toml", "convergence.json"])
@seeded(5, shrink=False)
@given(st.data())
def test_a_report_is_written_or_refused(whole, name, data):
    with copy_with_damage(whole.folder, name, data) as copy:
        assert "</html>" in report(copy, pictures=False).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", RECORD)
@seeded(8, shrink=False)
@given(st.data())
def test_a_run_is_resumed_or_refused(whole, interrupted, name, data):
    with copy_with_damage(interrupted, name, data) as copy:
        resumed = run(CASE, copy, resume=True, **HOW)
        np.testing.assert_allclose(resumed.state().displacement, whole.state().displacement, atol=1e-10)


@seeded(25)
@given(st.data())
def test_a_complete_run_is_shown_again_or_refused(whole, data):
    options = ["--solver=matrix-free", "--fields=none", *(f"--set={setting}" for setting in SETTINGS)]
    with copy_with_damage(whole.folder, "summary.json", data) as copy:
        with pytest.raises(SystemExit) as ended:
            main(["run", "khufu", *options, "--resume", f"--out={copy}"])
        assert ended.value.code in (0, 1, 2)


@seeded(4, shrink=False)
@given(st.data())
def test_a_convergence_study_is_resumed_or_refused(whole, data):
    with copy_with_damage(whole.folder, "levels/01.json", data) as copy:
        assert len(converge(CASE, out=copy, solver="matrix-free", ratio=2, resume=True).levels) == 3
