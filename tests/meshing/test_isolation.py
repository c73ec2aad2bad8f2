"""A mesher in a process of its own: its time limit, its messages and its mesh."""

import importlib
import time

import numpy as np
import pytest

from logistics import Project, stage_sequence
from meshing.isolation import isolated
from structural import InputError, MeshError, Ramps, pyramid

parametric = importlib.import_module("meshing.parametric.mesh_monument")


def small_mesh(**options):
    monument, ramps = pyramid(80, 50), Ramps("none")
    stages = stage_sequence(Project(monument, ramps), lifts=2)
    return parametric.mesh_monument(monument, ramps, stages, size=20, edge_size=10, **options)


def test_work_that_never_ends_is_stopped():
    with pytest.raises(InputError, match=r"did not finish in 1 s.*mesh\.size"):
        isolated(time.sleep, 1e6, seconds=1)


def test_a_monument_has_the_same_mesh_and_messages_in_a_process_of_its_own(monkeypatch):
    here, apart = [], []
    ours = small_mesh(progress=here.append)
    monkeypatch.setattr(parametric, "_ISOLATED_NODES", 0)
    theirs = small_mesh(progress=apart.append)
    np.testing.assert_array_equal(ours.nodes, theirs.nodes)
    np.testing.assert_array_equal(ours.cells, theirs.cells)
    assert here[:2] == ["Building the solid", "Meshing"]
    assert apart == here


def test_a_monument_that_runs_out_of_time_is_told_what_to_change(monkeypatch):
    monkeypatch.setattr(parametric, "_ISOLATED_NODES", 0)
    monkeypatch.setattr(parametric, "_BUILDING_SECONDS", 0)
    monkeypatch.setattr(parametric, "time_limit", lambda nodes: 0)
    with pytest.raises(MeshError, match=r"did not finish.*number of stages"):
        small_mesh()
