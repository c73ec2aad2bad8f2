"""Imperfect CAD: loose and doubled faces, joints that nearly match, and models far from the origin."""

import math
import re

import numpy as np
import pytest

from meshing.imported.cad import Cad, mesh_cad, survey_cad
from meshing.imported.shape import Sizes
from meshing.imported.source import open_source
from meshing.imported.step_text import length_unit, step_entities
from meshing.imported.units import Scaling
from structural import InputError
from structural.elements.faces import face_neighbours
from structural.elements.tet10 import FACES, cell_volumes
from tests.own_models import own_case, solved, write_solid

COARSE = Sizes(2, 2, 24)
MAP = np.array([512_345.678, 4_500_000.123, 250])

TESSELLATION = """
#9001=COORDINATES_LIST('',4,((5000.,0.,0.),(6000.,0.,0.),(5000.,1000.,0.),(5000.,0.,1000.)));
#9002=TRIANGULATED_FACE('',#9001,4,(),$,(1,2,3,4),((1,3,2),(1,2,4),(2,3,4),(3,1,4)));
#9003=TESSELLATED_SOLID('cairn',(#9002),$);
#9004=TESSELLATED_SHAPE_REPRESENTATION('',(#9003),#9005);
#9005=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#9006))REPRESENTATION_CONTEXT('',''));
#9006=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
#9007=APPLICATION_CONTEXT('');
#9008=PRODUCT_CONTEXT('',#9007,'');
#9009=PRODUCT('cairn','cairn','',(#9008));
#9010=PRODUCT_DEFINITION_FORMATION('','',#9009);
#9011=PRODUCT_DEFINITION_CONTEXT('',#9007,'design');
#9012=PRODUCT_DEFINITION('','',#9010,#9011);
#9013=PRODUCT_DEFINITION_SHAPE('','',#9012);
#9014=SHAPE_DEFINITION_REPRESENTATION(#9013,#9004);
"""


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Survey and mesh a BREP in this process. STEP is read apart, as OpenCASCADE remembers its unit."""
    monkeypatch.chdir(tmp_path)

    def read(build, planes=(), **options):
        cad = Cad("brep", write_solid(tmp_path / "given.brep", build).read_bytes(), 1.0, **options)
        shape, notices = survey_cad(cad)
        return shape, mesh_cad(cad, COARSE, planes), " ".join(notices)

    return read


def volume(mesh, group=None):
    return cell_volumes(mesh.nodes, mesh.cells[mesh.cell_groups[group] if group else ...]).sum()


def skin(mesh):
    """The area of the faces that have one cell, to which a joint that is not bonded adds twice its own."""
    cell, side = np.nonzero(face_neighbours(mesh.cells) < 0)
    a, b, c = mesh.nodes[mesh.cells[cell[:, None], FACES[side, :3]]].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def loose_faces(occ, *boxes):
    """Add each face of each box on its own."""
    solids = [(3, occ.addBox(*box)) for box in boxes]
    faces = [occ.copy([(2, face)])[0] for _, tag in solids for face in occ.getSurfaceLoops(tag)[1][0]]
    occ.remove(solids, recursive=True)
    return faces


def wall(error=0.0, gap=0.0, seed=0):
    """Two courses in running bond, 2 × 1 × 1 m in all, with each face up to `error` out of place."""
    boxes = np.array([(0, 0, 0, 1, 1, 0.5), (1, 0, 0, 1, 1, 0.5), (0, 0, 0.5, 0.5, 1, 0.5)])
    boxes = np.vstack([boxes, (0.5, 0, 0.5, 1.5, 1, 0.5)]) - (0, 0, 0, gap, 0, gap)
    low, high = np.random.default_rng(seed).uniform(-error, error, (2, 4, 3))
    return lambda occ: [occ.addBox(*box) for box in boxes + np.hstack([low, high - low])]


RING = [(x, y, 1, 1, 1, 1) for x in range(3) for y in range(3) if (x, y) != (1, 1)]
GAP_AND_OVERLAP = [(0, 0, 0, 1, 1, 1), (0, 0, 1.001, 1, 1, 1), (0, 0, 1.998, 1, 1, 1)]  # of 1 and 3 mm
SLABS = [(0, 0, 0, 3, 3, 1), (0, 0, 2, 3, 3, 1)]


@pytest.mark.parametrize(
    ("boxes", "stone", "area", "hollow"),
    [
        ([(0, 0, 0, 1, 1, 3)], 3, 14, False),
        ([(0, 0, 0, 1, 1, 3)] * 2, 3, 14, False),
        ([(0, 0, 0, 2, 1, 1), (0.5, 0, 1, 1, 1, 1)], 3, 14, False),
        ([(0, 0, 0, 2, 2, 2), (1, 1, 1, 2, 2, 2)], 15, 42, False),
        ([(0, 0, 0, 3, 3, 3), (1, 1, 1, 1, 1, 1)], 26, 60, True),
        ([*SLABS, *RING], 26, 60, True),
        ([*SLABS, *RING, (1, 1, 1, 1, 1, 1)], 27, 54, False),
    ],
    ids=["pier", "twice", "touching", "overlapping", "cavity", "room", "core"],
)
def test_loose_faces_are_sewn(read, boxes, stone, area, hollow):
    shape, mesh, notices = read(lambda occ: loose_faces(occ, *boxes))
    assert (shape.volume, volume(mesh), skin(mesh)) == pytest.approx((stone, stone, area))
    assert "Sewed" in notices
    assert ("shut in 1 m³" in notices) == hollow


def test_a_lintel_of_loose_faces_is_bonded_to_solid_piers_and_the_rest_is_named(read):
    def build(occ):
        loose_faces(occ, (0, 0, 3, 4, 1, 1))
        occ.addBox(0, 0, 0, 1, 1, 3)
        occ.addBox(3, 0, 0, 1, 1, 3)
        occ.addRectangle(10, 0, 0, 2, 3)
        occ.addLine(occ.addPoint(0, 0, 8), occ.addPoint(0, 0, 9))

    shape, mesh, notices = read(build)
    assert [volume(mesh, f"solid {number}") for number in (1, 2, 3)] == pytest.approx([3, 3, 4])
    assert skin(mesh) == pytest.approx(42)
    assert shape.extent == pytest.approx([4, 1, 4])
    assert "Left out 6 m² of loose faces" in notices
    assert "no face: 1 curve." in notices


def test_faces_are_sewn_across_gaps_within_the_tolerance(read):
    def build(occ):
        occ.translate(loose_faces(occ, (0, 0, 0, 1, 1, 3))[-1:], 0, 0, 0.005)

    with pytest.raises(InputError, match=r"close no solid: one ends near \(.*, 3.*mesh\.tolerance"):
        read(build)
    assert volume(read(build, tolerance=0.01)[1]) == pytest.approx(3, abs=0.0051)


def test_a_solid_whose_faces_are_doubled_is_rebuilt(read):
    def build(occ):
        shells = [[tag for _, tag in loose_faces(occ, (0, 0, 0, 1, 1, 2))] for _ in range(2)]
        occ.addVolume([occ.addSurfaceLoop(shell, sewing=True) for shell in shells])
        occ.addBox(0, 0, 2, 1, 1, 1)

    _, mesh, notices = read(build)
    assert (volume(mesh, "solid 1"), volume(mesh, "solid 2"), skin(mesh)) == pytest.approx((2, 1, 14))
    assert "Rebuilt 1 solid with doubled faces" in notices


@pytest.mark.parametrize("seed", range(3))
def test_joints_that_match_to_a_millimetre_are_bonded(read, seed):
    _, mesh, notices = read(wall(0.0005, seed=seed), planes=[0.25])
    assert volume(mesh) == pytest.approx(2, abs=0.005)
    assert skin(mesh) == pytest.approx(10, abs=0.016)
    assert "within 2 mm" in notices


def test_the_default_tolerance_widens_rather_than_leave_a_sliver(read):
    _, mesh, notices = read(lambda occ: [occ.addBox(*box) for box in GAP_AND_OVERLAP])
    assert (volume(mesh), skin(mesh)) == pytest.approx((2.998, 2 + 4 * 2.998))
    assert "within 4 mm" in notices


@pytest.mark.parametrize(
    ("gap", "tolerance", "bonded"),
    [(0.001, None, True), (0.001, 0, False), (0.01, None, False), (0.01, 0.012, True)],
)
def test_the_tolerance_decides_which_joints_are_bonded(read, gap, tolerance, bonded):
    _, mesh, notices = read(wall(gap=gap), tolerance=tolerance)
    assert skin(mesh) == pytest.approx(10 if bonded else 16, rel=0.03)
    assert ("Bonded" in notices) == bonded


def test_a_tolerance_changes_nothing_where_joints_match(read):
    (_, exact, _), (_, usual, notices) = read(wall(), tolerance=0), read(wall())
    np.testing.assert_array_equal(usual.nodes, exact.nodes)
    assert not notices


def test_the_default_tolerance_spares_a_thin_sheet(read):
    boxes = [(0, 0, 0, 0.02, 0.02, 0.01), (0, 0, 0.01, 0.02, 0.02, 0.001), (0, 0, 0.011, 0.02, 0.02, 0.01)]
    _, mesh, notices = read(lambda occ: [occ.addBox(*box) for box in boxes])
    assert volume(mesh, "solid 2") == pytest.approx(4e-7)
    assert not notices


@pytest.mark.parametrize(
    ("tolerance", "words"), [(0.5, "would swallow the solid"), (0.002, "leaves slivers")]
)
def test_a_tolerance_that_does_not_suit_is_refused(read, tolerance, words):
    with pytest.raises(InputError, match=words):
        read(lambda occ: [occ.addBox(*box) for box in GAP_AND_OVERLAP], tolerance=tolerance)


@pytest.mark.parametrize(
    ("up", "low", "high"),
    [("y", (1, -9, 2), (5, -3, 7)), ("-x", (3, 2, -5), (9, 7, -1)), ("-z", (1, -7, -9), (5, -2, -3))],
)
def test_a_model_is_turned_upright(read, up, low, high):
    shape, mesh, _ = read(lambda occ: occ.addBox(1, 2, 3, 4, 5, 6), up=up)
    assert shape.bounds == pytest.approx(np.array([low, high]))
    assert (mesh.nodes.min(axis=0), mesh.nodes.max(axis=0)) == (pytest.approx(low), pytest.approx(high))


def test_a_model_at_map_coordinates_is_meshed_and_cut_where_it_stands(read):
    def build(occ):
        occ.addBox(*MAP, 2, 2, 1)
        occ.addSphere(*MAP + 1, 0.8, angle1=0)

    shape, mesh, _ = read(build, planes=[250.5])
    assert shape.area == pytest.approx(16 + math.pi * 0.8**2, rel=0.002)
    assert shape.bounds - MAP == pytest.approx(np.array([(0, 0, 0), (2, 2, 1.8)]), abs=1e-6)
    assert mesh.nodes.min(axis=0) - MAP == pytest.approx(0, abs=1e-6)
    below = mesh.nodes[mesh.cells, 2].max(axis=1) < 250.5 + 1e-6
    assert cell_volumes(mesh.nodes, mesh.cells[below]).sum() == pytest.approx(2)


@pytest.mark.long
def test_a_pier_at_map_coordinates_settles_as_a_bar(tmp_path):
    path = write_solid(tmp_path / "pier.step", lambda occ: occ.addBox(*1000 * MAP, 1000, 1000, 4000))
    values = {"mesh__size": 1, "material__poisson_ratio": 0}
    case = own_case(path, **values)
    bar = 1000 * case.material.density * case.gravity * 4**2 / (2 * case.material.youngs_modulus)
    assert solved(path, **values)["stages"][0]["apex_settlement_mm"] == pytest.approx(bar, rel=0.002)


@pytest.mark.parametrize(
    ("unit", "metres"),
    [
        ("SI_UNIT(/* prefix */ .CENTI.,/* name */ .METRE.)", 0.01),
        ("/* it's not SI_UNIT(.MILLI.,.METRE.);\n#2=(); */ SI_UNIT(.DECA.,.METRE.)", 10),
    ],
)
def test_comments_are_skipped_but_not_within_names(unit, metres):
    text = f"#1=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#2))REPRESENTATION_CONTEXT('/*',''));#2=(LENGTH_UNIT(){unit});"
    assert length_unit(step_entities(text.encode())) == metres


def test_a_step_file_with_several_faults_keeps_its_unit_and_its_names(tmp_path):
    def build(occ):
        occ.addBox(0, 0, 0, 100, 100, 200)
        loose_faces(occ, (0, 0, 200, 100, 100, 100))

    path = write_solid(tmp_path / "faults.step", build)
    text = path.read_text().replace(".MILLI.,", "/* it's a prefix */ .CENTI.,")
    text = text.replace("MANIFOLD_SOLID_BREP(''", "MANIFOLD_SOLID_BREP('shaft'")
    text = re.sub(r"'Open CASCADE STEP translator [\d.]+ \d+\.1'", "'pier'", text)
    path.write_text(TESSELLATION.join([text[: text.rindex("ENDSEC")], text[text.rindex("ENDSEC") :]]))
    source = open_source(path, Scaling(factor=2))
    mesh = source.meshed(COARSE, [])
    assert [volume(mesh, name) for name in ("shaft", "pier", "solid 2")] == pytest.approx([16, 16, 8])
    assert "Left out the file's tessellated shapes (1)" in " ".join(source.notices)


def test_a_tessellated_file_is_refused_as_such(tmp_path):
    head = "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\n"
    schema = "FILE_SCHEMA(('AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF'));\nENDSEC;\nDATA;"
    (tmp_path / "cairn.step").write_text(f"{head}{schema}{TESSELLATION}ENDSEC;\nEND-ISO-10303-21;\n")
    with pytest.raises(InputError, match=r"cairn\.step: it is tessellated.* STL"):
        open_source(tmp_path / "cairn.step", Scaling())
