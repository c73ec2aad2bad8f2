import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from solvers import AsterSolver
from solvers.aster.deck import EXPORT, LOG, RESULTS
from solvers.aster.engines import find_engine
from solvers.aster.job import launch
from solvers.aster.limits import Limits, default_limits
from solvers.memory import free_memory
from structural import InputError, SolverError
from structural.model import Model, Step, step_load
from tests.shapes import box_mesh

STRAIN = 1e-4 * np.array([[1, 4, 6], [4, 2, 5], [6, 5, 3]])


def uniform_stress(mesh, modulus, ratio):
    """Return the tensor for STRAIN, and the nodal forces ∫ σ ∇N dV that hold it."""
    shear = modulus / (2 * (1 + ratio))
    stress = 2 * shear * (STRAIN + ratio / (1 - 2 * ratio) * np.trace(STRAIN) * np.eye(3))
    corners = np.concatenate([np.ones((len(mesh.cells), 4, 1)), mesh.nodes[mesh.cells[:, :4]]], axis=2)
    gradients = np.linalg.inv(corners)[:, 1:].swapaxes(1, 2)
    forces = np.zeros_like(mesh.nodes)
    for node, ends in enumerate([(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)], 4):  # corners get none
        np.add.at(
            forces, mesh.cells[:, node], mesh.volumes[:, None] * gradients[:, ends].sum(axis=1) @ stress
        )
    return stress, forces


def test_one_job_with_every_kind_of_step(aster, scratch, tmp_path, awkward_name):
    """Two materials, six single supports, a patch test under nodal loads, and masks that cut regions."""
    mesh = box_mesh((1, 1, 2), (1, 1, 2), layers=2)
    mesh = replace(mesh, nodes=mesh.nodes + 1e-5, region_names=(awkward_name, "'''\nraise SystemExit"))
    lower, every, none = mesh.region == 0, mesh.region >= 0, mesh.region < 0
    fixed = np.zeros(mesh.nodes.shape, dtype=bool)
    fixed[0], fixed[2, 1:], fixed[6, 2] = True, True, True
    model = Model(mesh, np.where(lower, 1e9, 3e9), np.full(12, 0.25), np.where(lower, 2e3, 1e3), 10.0, fixed)
    stress, forces = uniform_stress(replace(mesh, cells=mesh.cells[lower]), 1e9, 0.25)
    steps = [Step(lower, none, forces), Step(none, none), Step(every, np.arange(12) % 2 == 0)]
    deck = tmp_path / awkward_name

    patch, empty, partial = replace(aster, deck=deck).solve(model, steps)

    expected = stress[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    assert patch.stress[lower] == pytest.approx(np.broadcast_to(expected, (6, 4, 6)), rel=1e-8)
    assert abs(patch.reactions).max() < 1e-8 * abs(forces).max()
    assert not patch.stress[~lower].any()
    assert not patch.displacement[~mesh.nodes_of(lower)].any()
    assert not any(field.any() for field in (empty.displacement, empty.reactions, empty.stress))
    assert partial.reactions.sum(axis=0) == pytest.approx([0, 0, 10 * (2e3 + 1e3) / 2], abs=1e-5)
    moment = np.cross(mesh.nodes, partial.reactions + step_load(model, steps[2])).sum(axis=0)
    assert moment == pytest.approx([0, 0, 0], abs=1e-5)
    assert 50 < patch.peak_memory_mb < 5000
    assert not list(scratch.iterdir())
    assert "DIAGNOSTIC JOB : OK" in (deck / LOG).read_text()


def test_a_deck_can_be_edited_and_run_by_hand(aster, block, tmp_path):
    deck = tmp_path / "by-hand"
    AsterSolver().write_deck(deck, *block())
    commands = deck / "case.comm"
    commands.write_text(commands.read_text().replace("GRAVITY = 10.0", "GRAVITY = 1.62"))
    assert launch(find_engine(), deck, [EXPORT], deck / LOG, Limits(1, 2e9, 300)) == 0
    assert np.load(deck / RESULTS)["reactions_1"][:, 2].sum() == pytest.approx(2000 * 1.62)
    assert (deck / RESULTS).stat().st_uid == commands.stat().st_uid


def test_a_deck_holds_plain_text_in_short_lines(block, tmp_path, awkward_name):
    model, steps = block()
    mesh = replace(model.mesh, nodes=model.mesh.nodes / 3 - 1e-100, region_names=(awkward_name * 3,))
    AsterSolver(threads=3, time_limit=100).write_deck(tmp_path, replace(model, mesh=mesh), steps)
    lines = (tmp_path / "mesh.mail").read_text("ascii").splitlines()
    assert max(map(len, lines)) <= 80
    assert "G1_Kheops_tomb_a_b_touch" in lines
    assert "$(" not in (tmp_path / "case.comm").read_text("ascii")
    assert "P ncpus 3\n" in (tmp_path / EXPORT).read_text()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: replace(m, mesh=replace(m.mesh, nodes=-m.mesh.nodes)), "inside out"),
        (lambda m: replace(m, fixed=m.fixed & [False, False, True]), "free to slide"),
        (lambda m: replace(m, poisson_ratio=2 * m.poisson_ratio), "not an elastic solid"),
        (lambda m: replace(m, gravity=np.nan), "not finite"),
    ],
)
def test_an_unsound_model_gets_no_deck(block, tmp_path, change, cause):
    model, steps = block()
    with pytest.raises(SolverError, match=cause):
        AsterSolver().write_deck(tmp_path, change(model), steps)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "setting",
    [
        {"engine": "dokcer"},
        {"image": "--privileged"},
        {"image": "a", "engine": "local"},
        {"threads": 0},
        {"memory": 8},
        {"memory": "8 GB"},
        {"time_limit": float("nan")},
    ],
)
def test_impossible_settings_are_refused(setting):
    with pytest.raises(InputError):
        AsterSolver(**setting)


def test_default_limits_grow_with_the_mesh_and_fit_the_machine():
    small, large = default_limits(1_000, 1), default_limits(50_000_000, 1)
    assert small.threads == 1
    assert small.time < large.time
    assert large.memory < 2 * free_memory() < default_limits(50_000_000, 1, here=False).memory


def test_the_default_memory_keeps_within_a_control_group(monkeypatch):
    monkeypatch.setattr("solvers.memory.group_headroom", lambda *_: [10**9])
    assert default_limits(50_000_000, 1).memory == 0.9e9


def test_importing_loads_no_scipy():
    code = "import sys, solvers; assert 'scipy.sparse' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_new_deck_replaces_those_of_later_jobs_and_leaves_other_files(block, tmp_path):
    for folder in (tmp_path, tmp_path / "job-2", tmp_path / "job-3"):
        AsterSolver().write_deck(folder, *block())
    (tmp_path / "job-3/notes.txt").write_text("mine")
    AsterSolver().write_deck(tmp_path, *block())
    assert [str(path.relative_to(tmp_path)) for path in tmp_path.glob("job-*/*")] == ["job-3/notes.txt"]
    assert not (tmp_path / "job-2").exists()
