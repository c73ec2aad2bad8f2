"""STEP, BREP and STL files as cases."""

import math
import os
import re

import numpy as np
import pytest

from meshing.imported.step_text import length_unit, step_entities
from meshing.isolation import isolated
from structural import InputError
from studies import prepare
from studies.cases.model import capacity
from studies.convergence.converge import refined_cases
from tests.own_models import own_case, solved, write_solid


def pedestal(occ, scale=1000):
    """A round shaft, 1 m across and 2 m high, on a plinth of 2 × 2 × 1 m, away from the origin."""
    occ.addBox(*scale * np.array([10, 20, -1, 2, 2, 1]))
    occ.addCylinder(*scale * np.array([11, 21, 0, 0, 0, 2, 0.5]))


def test_named_solids_conform_and_planes_cut_them(tmp_path):
    path = write_solid(tmp_path / "pedestal.step", pedestal).rename(tmp_path / "pedestal.STP")
    text = path.read_text().replace("MANIFOLD_SOLID_BREP(''", r"MANIFOLD_SOLID_BREP('socle \X2\00E9\X0\'", 1)
    path.write_text(re.sub(r"'Open CASCADE STEP translator [\d.]+ \d+\.2'", "'shaft'", text))
    light = {"materials__shaft": {"like": "material"}, "materials__socle é": {"like": "granite"}}
    case = own_case(
        path,
        stages__heights=[0.001, 1],
        mesh__size=1,
        mesh__curvature=16,
        mesh__units="m",
        mesh__curved=False,
        **light,
    )
    staged = prepare(case)
    assert staged.mesh.region_names == ("lift 1, socle é", "lift 2, shaft", "lift 3, shaft")
    assert staged.mesh.region_volumes == pytest.approx([4, math.pi / 4, math.pi / 4], rel=0.03)
    assert case.source.shape.volume == pytest.approx(4 + math.pi / 2)
    assert case.axis() == pytest.approx((11, 21))
    for words in ("The file states millimetres", "Lift 1 ends at 0 m", "Faceting error"):
        assert words in " ".join(staged.notices)
    assert capacity.case_nodes(case) == pytest.approx(len(staged.mesh.nodes), rel=0.5)
    finest = refined_cases(case, "mesh", 3, 2)[-1].mesh
    assert (finest.size, finest.edge_size, finest.curvature) == (0.25, 0.125, 64)


def test_one_solid_in_metres_and_in_millimetres_gives_the_same_results(tmp_path):
    values = {"mesh__size": 1, "mesh__curvature": 16}
    metres = solved(write_solid(tmp_path / "m.brep", lambda occ: pedestal(occ, 1)), **values)
    millimetres = solved(write_solid(tmp_path / "mm.step", pedestal), **values)
    assert metres["model_file"]["volume_m3"] == pytest.approx(millimetres["model_file"]["volume_m3"])
    for key in ("weight_n", "apex_settlement_mm", "von_mises_mean_mpa"):  # gmsh's cells differ by rounding
        assert metres["stages"][0][key] == pytest.approx(millimetres["stages"][0][key], rel=0.005)


def test_a_surface_may_hold_a_cavity_and_several_bodies(tmp_path):
    def build(occ):
        occ.cut([(3, occ.addBox(0, 0, 0, 3, 3, 3))], [(3, occ.addBox(1, 1, 1, 1, 1, 1))])
        occ.addBox(5, 0, 0, 1, 1, 1)

    path = write_solid(tmp_path / "two.stl", build, size=3)
    staged = prepare(own_case(path, mesh__size=2, stages__groups=["solid 1", "solid 2"]))
    assert sorted(staged.mesh.region_volumes) == pytest.approx([1, 26])


def test_a_finely_faceted_surface_is_meshed_anew(tmp_path):
    path = write_solid(tmp_path / "dome.stl", lambda occ: occ.addSphere(0, 0, 0, 2, angle1=0), size=0.2)
    staged = prepare(own_case(path, mesh__size=1, mesh__edge_size=0.5))
    assert "meshed anew" in " ".join(staged.notices)
    assert staged.mesh.volumes.sum() == pytest.approx(16 * math.pi / 3, rel=0.03)


def test_a_unit_is_followed_through_its_definition():
    text = b"""#1=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#9,#2))REPRESENTATION_CONTEXT('a;b',''));
    #4=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,.METRE.));
    #3=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.54),#4);
    #2=(CONVERSION_BASED_UNIT('INCH',#3)LENGTH_UNIT()NAMED_UNIT(#8)); #9=(SI_UNIT($,.RADIAN.));"""
    assert length_unit(step_entities(text)) == pytest.approx(0.0254)


@pytest.mark.parametrize(
    ("name", "head"),
    [(f"script{suffix}", "") for suffix in (".msh", ".geo", ".step", ".brep", ".stl", ".vtk", ".med", ".inp")]
    + [
        ("headed.step", "ISO-10303-21;\n"),
        ("headed.brep", "CASCADE Topology V1\n"),
        ("headed.stl", "solid=1;\n"),
    ],
)
def test_a_script_in_disguise_is_not_run(name, head, tmp_path):
    (tmp_path / name).write_text(f'{head}Printf("ran") > "{tmp_path / "ran"}";\n')
    with pytest.raises(InputError, match=name):
        prepare(own_case(tmp_path / "any.msh", mesh__file=str(tmp_path / name)))
    assert not (tmp_path / "ran").exists()


def test_options_beside_a_solid_are_not_run(tmp_path):
    path = write_solid(tmp_path / "model.brep", lambda occ: occ.addBox(0, 0, 0, 1, 1, 1))
    (tmp_path / "model.brep.opt").write_text(f'Printf("ran") > "{tmp_path / "ran"}";\n')
    assert prepare(own_case(path, mesh__size=1)).mesh.volumes.sum() == pytest.approx(1)
    assert not (tmp_path / "ran").exists()


def test_a_sheet_or_a_file_cut_short_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"sheet\.step: it holds only surfaces"):
        prepare(own_case(write_solid(tmp_path / "sheet.step", lambda occ: occ.addRectangle(0, 0, 0, 1, 1))))
    path = write_solid(tmp_path / "short.brep", pedestal)
    path.write_bytes(path.read_bytes()[:-400])
    with pytest.raises(InputError, match=r"short\.brep: it ends before its last shape"):
        prepare(own_case(path))


def test_a_crash_in_isolation_is_a_refusal():
    with pytest.raises(InputError, match="broke down"):
        isolated(os._exit, 139)
