"""Cases with every kind of load and support, through `verify` and a kept deck."""

from dataclasses import replace

import meshio
import numpy as np
import pytest

from solvers.matrix_free import MatrixFreeSolver
from structural.analysis import analyse
from structural.measures.equilibrium import equilibrium_mismatch
from studies import load_case, verify
from tests.shapes import box_mesh
from tests.solvers.features import drum

CASE = """
[mesh]
file = "wall.msh"
[stages]
mode = "continuous"
lifts = 2
[material]
thermal_expansion = 8e-6
[supports]
rollers = ["slope"]
[[supports.springs]]
name = "soil"
on = "base"
modulus = "5 GN/m^3"
shear_modulus = "4 GN/m^3"
[[supports.held]]
name = "edge"
on = "x=0"
within = "z=0"
axes = "yz"
[[removals]]
name = "doorway"
what = {x = [1, 2], z = [0, 1]}
[[loads]]
name = "water"
kind = "pressure"
on = "y=0"
level = 2.5
value = "10 kN/m^3"
stage = "lift 2"
[[loads]]
name = "crowd"
kind = "pressure"
on = "top"
value = "5 kPa"
[[loads]]
name = "tie"
kind = "force"
on = "x=0"
within = "z=4"
value = ["-20 kN", 0, "-5 kN"]
[[loads]]
name = "bell"
kind = "mass"
on = "top"
value = "3 t"
[[loads]]
name = "wind"
kind = "wind"
value = ["-1 kPa", "0.5 kPa", 0]
[[loads]]
name = "quake"
kind = "acceleration"
value = [0, "0.1 g", 0]
[[loads]]
name = "sun"
kind = "temperature"
value = 10
gradient = [0, "5 K/m", "1 K/m"]
stage = "lift 2"
[[loads]]
name = "sinking"
kind = "displacement"
on = {x = [0, 1], z = [0, 0]}
value = [0, 0, "-0.1 mm"]
"""


def write_wall(folder):
    """A wall 4 m long and high, whose end in x leans outwards and is the group "slope"."""
    mesh = box_mesh((4, 1, 4), (4, 1, 4))
    used, cells = np.unique(mesh.cells[:, :4], return_inverse=True)
    points, cells = mesh.nodes[used] + (2, 0.5, 0), cells.reshape(-1, 4)
    faces = cells[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]].reshape(-1, 3)
    end = faces[(points[faces, 0] == 4).all(axis=1)]
    points[:, 0] += (points[:, 0] == 4) * points[:, 2] / 4
    tags = [np.full(len(cells), 1), np.full(len(end), 2)]
    meshio.Mesh(
        points,
        [("tetra", cells), ("triangle", end)],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={"wall": np.array([1, 3]), "slope": np.array([2, 2])},
    ).write(folder / "wall.msh", "gmsh22", binary=False)
    (folder / "wall.toml").write_text(CASE)
    return load_case(folder / "wall.toml")


@pytest.mark.long
def test_verify_agrees_on_a_case_with_every_feature_and_keeps_both_decks(aster, tmp_path):
    deck = tmp_path / "deck"
    solvers = [MatrixFreeSolver(), replace(aster, deck=deck)]
    found = verify(write_wall(tmp_path), solvers=solvers, out=tmp_path / "out")
    assert (found.mode, found.tolerances) == (
        "continuous",
        {"displacement": 1e-6, "stress": 1e-5, "reaction": 1e-6},
    )
    assert found.agree
    assert found.solvers[1].own_stress
    commands = "".join(
        (job / "case.comm").read_text().partition("UNITS")[0] for job in (deck, deck / "job-2")
    )
    for used in (
        "tapered=",
        "moved=",
        "PRES_REP",
        "FORCE_INTERNE",
        "LIAISON_OBLIQUE",
        "strains",
        "pressures",
    ):
        assert used in commands
    assert "doorway" in commands  # a region's plain letters, in a group's name
    assert "sinking" not in commands
    assert "DIAGNOSTIC JOB : OK" in (deck / "job-2/case.log").read_text()


@pytest.mark.long
def test_curved_cells_stay_in_equilibrium_after_a_removal_by_its_own_rule(aster):
    """With seked's rule for the release, or its own for the weight, this drum misses by more than 1e-5."""
    staged = drum(12)
    for ours, theirs in zip(analyse(staged, MatrixFreeSolver()), analyse(staged, aster), strict=True):
        assert max(equilibrium_mismatch(ours), equilibrium_mismatch(theirs)) < 1e-9
        largest = abs(ours.displacement).max()
        assert theirs.displacement == pytest.approx(ours.displacement, abs=0.01 * largest)
