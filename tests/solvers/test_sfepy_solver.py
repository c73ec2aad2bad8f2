import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from solvers.assembly import AssembledStiffness
from tests.shapes import box_mesh

pytest.importorskip("solvers.sfepy_cells")


def test_each_cell_of_a_growing_structure_is_integrated_once():
    mesh, asked = box_mesh(layers=2), []

    def cell_stiffness(cells, share):
        asked.extend(cells)
        return np.zeros((len(cells), 10, 10, 3, 3))

    stiffness = AssembledStiffness(mesh.cells, len(mesh.nodes), cell_stiffness)
    for top in (0, 1, 1):
        stiffness.of(mesh.region <= top)
    assert asked == list(range(len(mesh.cells)))


FIRST_USE = """
import numpy as np
from solvers import SfePySolver
from structural.model import Model, Step
from tests.shapes import box_mesh

mesh, ones, options = box_mesh(divisions=(1, 1, 1)), np.ones(6), np.get_printoptions()
model = Model(mesh, ones, 0 * ones, ones, 1.0, np.repeat(mesh.nodes[:, 2:] == 0, 3, axis=1))
next(SfePySolver().solve(model, [Step(ones > 0, ones > 0)]))
assert np.get_printoptions() == options
"""


def test_loading_and_running_sfepy_prints_nothing():
    run = subprocess.run(
        [sys.executable, "-c", FIRST_USE], capture_output=True, cwd=Path(__file__).parents[2]
    )
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")
