"""A case gives the same mesh in another process, and on another processor.

It is the AVX-512 kernels of NumPy and OpenBLAS that round differently, so the second half is put to the test
only on a machine that has them.
"""

import math
import os
import pickle
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from logistics import Project, stage_sequence
from meshing import mesh_monument
from structural import Ramps, pyramid
from structural.geometry.channels import vertex_heights

SMALL = pyramid(80, 50)
MENKAURE = pyramid(108.5, 65.5, course_height=0.65)


def on_an_old_processor(calls):
    """Make the calls in a process whose NumPy and OpenBLAS keep to the instructions of 2008."""
    wide = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    kernels = {"NPY_DISABLE_CPU_FEATURES": " ".join(wide), "OPENBLAS_CORETYPE": "Nehalem"}
    code = "import pickle, sys; pickle.dump([f() for f in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)"
    run = subprocess.run(
        [sys.executable, "-c", code], input=pickle.dumps(calls), capture_output=True, env=os.environ | kernels
    )
    assert run.returncode == 0, run.stderr.decode()
    return pickle.loads(run.stdout)


def test_the_heights_onto_which_stage_planes_move_are_the_same_to_the_last_bit():
    calls = [
        partial(vertex_heights, monument, Ramps(layout, math.radians(grade)))
        for monument in (SMALL, MENKAURE)
        for layout in ("single", "quad")
        for grade in (6.1, 7)
    ]
    assert [call() for call in calls] == on_an_old_processor(calls)


@pytest.mark.parametrize("lifts", [3, 12], ids=["HXT", "Delaunay"])
def test_the_mesh_is_the_same_to_the_last_bit(lifts):
    ramps = Ramps("single")
    stages = stage_sequence(Project(SMALL, ramps), lifts=lifts, backfill=2)
    mesh = partial(mesh_monument, SMALL, ramps, stages, size=9, edge_size=3)
    (theirs,) = on_an_old_processor([mesh])
    for ours in (mesh(), mesh()):
        np.testing.assert_array_equal(ours.nodes, theirs.nodes)
        np.testing.assert_array_equal(ours.cells, theirs.cells)
