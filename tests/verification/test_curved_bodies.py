"""Published benchmarks with curved faces, each as a user would run it: a solid and a case file.

NAFEMS, The Standard NAFEMS Benchmarks (1990): LE1 and LE10. Code_Aster's validation cases SSLV04, which is
Lamé's cylinder, and SSLP105, which is Kirsch's tunnel.
"""

from itertools import product
from pathlib import Path

import meshio
import numpy as np
import pytest

from meshing.gmsh_session import gmsh_session
from solvers import MatrixFreeSolver
from structural import analyse
from structural.elements.quadrature import QUINTIC_POINTS, cell_rule
from structural.elements.tet10 import shape_functions
from studies import load_case
from studies.analyses.summarise import summarise
from studies.cases.model.prepare import prepare
from tests.curved import ring_mesh
from tests.own_models import write_solid

FEENOX_PLATE = Path(__file__).parents[3] / "shared" / "samples" / "nafems-le10.step"
XX, YY = 0, 1

QUARTER = """
gravity = 0

[material]
youngs_modulus = "{modulus} GPa"
poisson_ratio = 0.3

[[supports.held]]
on = "x=0"
axes = "x"

[[supports.held]]
on = "y=0"
axes = "y"
"""


def quarter_case(folder, text, modulus):
    (path := folder / "case.toml").write_text(QUARTER.format(modulus=modulus) + text)
    return load_case(path)


def probes(folder, text, modulus):
    """Return the probes of each stage, which must be in equilibrium."""
    stages = summarise(quarter_case(folder, text, modulus), MatrixFreeSolver())["stages"]
    assert max(stage["equilibrium_mismatch"] for stage in stages) < 1e-6
    return [stage["probes"] for stage in stages]


def write_plate(path, thickness, size, near_d, solid=None):
    """Write a quadratic mesh in mm of NAFEMS's elliptic plate, with the groups "outer" and "line"."""
    with gmsh_session() as gmsh:
        model, occ = gmsh.model, gmsh.model.occ
        if solid is None:
            ring, _ = occ.cut(
                [(2, occ.addDisk(0, 0, 0, 3250, 2750))], [(2, occ.addDisk(0, 0, 0, 2000, 1000))]
            )
            plan, _ = occ.intersect(ring, [(2, occ.addRectangle(0, 0, 0, 4000, 4000))])
            for half in thickness / 2, -thickness / 2:
                occ.extrude(plan, 0, 0, half)
        else:
            occ.importShapes(str(solid))
        occ.synchronize()

        def outer(dimension):
            boxes = {tag: model.getBoundingBox(dimension, tag) for _, tag in model.getEntities(dimension)}
            return {tag: box for tag, box in boxes.items() if box[3] > 3000 and box[4] > 2500}

        model.addPhysicalGroup(3, [tag for _, tag in model.getEntities(3)], name="plate")
        model.addPhysicalGroup(2, [tag for tag, box in outer(2).items() if box[5] - box[2] > 1], name="outer")
        model.addPhysicalGroup(
            1, [tag for tag, box in outer(1).items() if box[5] < 1 and box[2] > -1], name="line"
        )
        field = model.mesh.field.add("MathEval")
        distance = f"Sqrt((x - 2000)^2 + y^2 + (z - {thickness / 2})^2)"
        model.mesh.field.setString(field, "F", f"Min({size}, {near_d} + 0.3 * {distance})")
        model.mesh.field.setAsBackgroundMesh(field)
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        model.mesh.generate(3)
        model.mesh.setOrder(2)
        gmsh.write(str(path))


PLATE = """
[mesh]
file = "plate.msh"
units = "mm"
curved = true
"""

LE10 = """
[[supports.held]]
on = "outer"
axes = "xy"

[[supports.held]]
on = "line"
axes = "z"

[[loads]]
name = "pressure"
kind = "pressure"
on = "top"
value = "1 MPa"

[[probes]]
name = "D"
at = [2, 0, 0.3]
"""


@pytest.mark.parametrize(
    "solid", [None, pytest.param(FEENOX_PLATE, marks=pytest.mark.long)], ids=["own", "feenox"]
)
def test_le10_a_thick_plate_under_pressure(solid, tmp_path):
    if solid and not solid.exists():
        pytest.skip("the samples are not here")
    write_plate(tmp_path / "plate.msh", 600, 150, 15, solid)
    stress = probes(tmp_path, PLATE + LE10, 210)[-1]["D"]["stress_mpa"]
    assert stress[YY] == pytest.approx(-5.38, rel=0.02)


LE1 = """
[[supports.held]]
on = "base"
axes = "z"

[[loads]]
name = "pull"
kind = "pressure"
on = "outer"
value = "-10 MPa"

[[probes]]
name = "D"
at = [2, 0, 0.01]
"""


def test_le1_an_elliptic_membrane(tmp_path):
    write_plate(tmp_path / "plate.msh", 20, 300, 25)
    stress = probes(tmp_path, PLATE + LE1, 210)[-1]["D"]["stress_mpa"]
    assert stress[YY] == pytest.approx(92.7, rel=0.02)


SSLV04 = """
[mesh]
file = "tube.step"
curved = true
size = 0.015
edge_size = 0.015

[[supports.held]]
on = "base"
axes = "z"

[[loads]]  # on every free face of the inner half
name = "inside"
kind = "pressure"
on = "solid 1"
value = "60 MPa"

[[loads]]  # which frees its end again
name = "end"
kind = "pressure"
on = "top"
within = "solid 1"
value = "-60 MPa"

[[probes]]
name = "inner"
at = [0.06, 0.08, 0.005]

[[probes]]
name = "outer"
at = [0.12, 0.16, 0.005]
"""


def radial_and_hoop(probe, direction):
    """Return the radial displacement in m, and the radial and hoop stresses in MPa."""
    (c, s), (xx, yy, _, xy, _, _) = direction, probe["stress_mpa"]
    radial = c * c * xx + s * s * yy + 2 * c * s * xy
    return np.dot(probe["displacement_mm"][:2], direction) / 1e3, radial, xx + yy - radial


@pytest.mark.long
def test_sslv04_a_thick_cylinder_under_pressure(tmp_path):
    def build(occ):
        for radii in (150, 100), (200, 150):
            whole, bore = ([(3, occ.addCylinder(0, 0, 0, 0, 0, 10, r, angle=np.pi / 2))] for r in radii)
            occ.cut(whole, bore)

    write_solid(tmp_path / "tube.step", build)
    found = probes(tmp_path, SSLV04, 200)[-1]
    inner, outer = (radial_and_hoop(found[name], (0.6, 0.8)) for name in ("inner", "outer"))
    assert (inner[0], outer[0]) == pytest.approx((5.9e-5, 4.0e-5), rel=0.01)
    assert (inner[2], outer[2]) == pytest.approx((100, 40), rel=0.01)


SSLP105 = """
[mesh]
file = "ground.step"
curved = true
size = 2
edge_size = 2
curvature = 96

[[supports.held]]
on = "base"
axes = "z"

[[supports.held]]
on = "top"
axes = "z"

[[loads]]
name = "from the east"
kind = "pressure"
on = "x=20"
value = "5 MPa"

[[loads]]
name = "from the north"
kind = "pressure"
on = "y=20"
value = "5 MPa"

[[removals]]
name = "dig"
what = "solid 1"
after = "from the north"
"""


def probes_at(places):
    return "".join(f'[[probes]]\nname = "{name}"\nat = {at}\n' for name, at in places.items())


@pytest.mark.long
def test_sslp105_a_tunnel_dug_from_a_uniform_stress(tmp_path):
    """The ground ends at 20 radii, which adds about (1/20)² to the answers. Two rings make small cells."""

    def build(occ):
        for radius in 1000, 1500, 2000:
            occ.addCylinder(0, 0, 0, 0, 0, 300, radius, angle=np.pi / 2)
        occ.addBox(0, 0, 0, 20_000, 20_000, 300)

    write_solid(tmp_path / "ground.step", build)
    places = list(product((1, 1.5), [(1, 0), (0.6, 0.8), (0, 1)]))
    text = probes_at({k: [r * c, r * s, 0.1] for k, (r, (c, s)) in enumerate(places)})
    *_, before, after = probes(tmp_path, SSLP105 + text, 4)
    for number, (radius, direction) in enumerate(places):
        old, new = (radial_and_hoop(stage[str(number)], direction) for stage in (before, after))
        assert old[1:] == pytest.approx((-5, -5), rel=1e-5)
        assert new[0] - old[0] == pytest.approx(-5e6 * 1.3 / 4e9 / radius, rel=0.01)
        assert new[1] == pytest.approx(-5 * (1 - radius**-2), abs=0.01 * 5)
        assert new[2] == pytest.approx(-5 * (1 + radius**-2), rel=0.01)


LAME = """
[mesh]
file = "ring.vtu"
curved = {curved}

[[supports.held]]
on = "base"
axes = "z"

[[loads]]
name = "inside"
kind = "pressure"
on = "inner_1"
value = "60 MPa"
"""


def lame_error(folder, count, curved):
    """Return the root mean square by volume of the error in displacement, with `count` cells across."""
    ring = ring_mesh((count, 2 * count, 1), radii=(0.1, 0.2), height=0.1 / count)
    inner = np.isclose(np.hypot(*ring.nodes[:, :2].T), 0.1).astype(np.int32)
    meshio.Mesh(ring.nodes, [("tetra10", ring.cells)], {"inner": inner}).write(folder / "ring.vtu")
    staged = prepare(quarter_case(folder, LAME.format(curved=str(curved).lower()), 200))
    *_, state = analyse(staged, MatrixFreeSolver())
    nodes, shapes = staged.mesh.nodes[staged.mesh.cells], shape_functions(QUINTIC_POINTS)
    points, volumes = shapes @ nodes, cell_rule(nodes).volumes
    radial = 1e-4 * (0.7 + 1.3 * 0.04 / (points[..., :2] ** 2).sum(axis=2, keepdims=True))
    exact = points * (radial * (1, 1, 0) + (0, 0, -0.6e-4))
    errors = ((shapes @ state.displacement[staged.split.cells] - exact) ** 2).sum(axis=2)
    return np.sqrt(np.average(errors, weights=volumes))


@pytest.mark.parametrize(("curved", "order"), [(True, 3), (False, 2)])
def test_displacement_converges_at_the_third_order_only_if_cells_are_curved(curved, order, tmp_path):
    coarse, fine = (lame_error(tmp_path, count, curved) for count in (12, 24))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.15)
