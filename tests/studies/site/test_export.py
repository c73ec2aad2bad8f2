import math
import re
import subprocess
import sys

import numpy as np
import pytest
import pyvista as pv
from scipy.integrate import quad

from meshing.gmsh_session import gmsh_session
from meshing.parametric.solid import build_solid
from structural import InputError
from studies import export, load_case
from studies.cases.model.monument import case_stages
from studies.cli import main

BASE, HEIGHT, LANE, GRADE = 230.363, 146.5, 3.8, math.tan(math.radians(7))
SLOPE = 2 * HEIGHT / BASE
TURNS = HEIGHT * (1 - ((SLOPE - GRADE) / (SLOPE + GRADE)) ** np.arange(9))  # Rosell Roig, S4
FACETED = [".obj", ".stl", ".gltf", ".glb"]

pytestmark = pytest.mark.filterwarnings(
    "ignore:(?s).*GroupIds"
)  # VTK numbers an OBJ's faces but not its lines


def khufu(layout, *settings):
    return load_case("khufu", [f"ramps.layout={layout}", *settings])


def frustum(z):
    return BASE**2 * HEIGHT / 3 * (1 - (1 - z / HEIGHT) ** 3)


def read(path):
    """Read a file through VTK, and turn glTF's y up to z up."""
    mesh = pv.read(path)
    if isinstance(mesh, pv.MultiBlock):
        mesh = mesh.combine().extract_surface(algorithm="dataset_surface").rotate_x(90)
    return mesh


def volume(path):
    """The signed volume, once every edge is known to be walked exactly once in each direction."""
    mesh = read(path).clean()
    triangles = mesh.regular_faces
    edges = sorted(map(tuple, triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)))
    assert edges == sorted({edge[::-1] for edge in edges})
    return np.linalg.det(np.array(mesh.points, float)[triangles]).sum() / 6


def step_vertices(text):
    points = dict(re.findall(r"#(\d+) = CARTESIAN_POINT\('',\(([^)]*)\)", text))
    ends = re.findall(r"(?:VERTEX_POINT\('',|\(\s*(?=#\d+,\s*PARAMETER_VALUE))#(\d+)", text)
    return np.array([points[n].split(",") for n in ends], float)


@pytest.mark.parametrize("suffix", FACETED)
def test_the_plain_pyramid_is_closed_outward_upright_and_in_metres(tmp_path, suffix):
    export(khufu("none"), path := tmp_path / f"a{suffix}")
    assert volume(path) == pytest.approx(2_591_444, abs=1)
    assert read(path).bounds == pytest.approx([-BASE / 2, BASE / 2] * 2 + [0, HEIGHT], abs=1e-4)


def test_a_cad_kernel_reads_step_as_a_solid_in_metres(tmp_path, capfd):
    export(khufu("none"), path := tmp_path / "a.step", stage=5)
    assert capfd.readouterr() == ("", "")
    assert step_vertices(path.read_text()).max(axis=0) == pytest.approx([BASE / 2, BASE / 2, HEIGHT / 2])
    program = (
        "import gmsh, sys; gmsh.initialize(readConfigFiles=False); occ = gmsh.model.occ;"
        "(solid,) = occ.importShapes(sys.argv[1]); print(occ.getMass(*solid))"
    )
    cubic_millimetres = subprocess.check_output([sys.executable, "-c", program, path]).split()[-1]
    assert float(cubic_millimetres) == pytest.approx(frustum(HEIGHT / 2) * 1e9)


def section(depth):
    """The area of a channel's triangle up to `depth` above its floor."""
    depth = min(depth, LANE * SLOPE)
    return LANE * depth - depth**2 / (2 * SLOPE)


def left_out(tmp_path, layout, z):
    case = khufu(layout, f"stages.heights=[{z}]")
    stage = next(stage.name for stage in case_stages(case) if stage.top == z)
    export(case, path := tmp_path / f"{layout}.obj", stage=stage)
    return frustum(z) - volume(path)


def test_a_channel_takes_its_section_along_its_run(tmp_path):
    assert left_out(tmp_path, "single", 20) == pytest.approx(quad(section, 0, 20)[0] / GRADE, rel=0.01)


@pytest.mark.parametrize(("z", "more"), [(3, 12), (10, 4), (20, 0)])
def test_the_adaptive_layout_has_16_then_8_then_4_channels(tmp_path, z, more):
    each = quad(section, 0, z)[0] / GRADE + LANE * section(z)  # with a landing, but not the inward drift
    extra = left_out(tmp_path, "adaptive", z) - left_out(tmp_path, "quad", z)
    assert extra == pytest.approx(more * each, rel=0.04, abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "stages"),
    [
        (["double", "stages.lifts=2", "stages.backfill=2"], ["1", "Lift 2", "backfill-1", None]),
        (
            [
                "adaptive",
                "ramps.lane=parapet",
                "monument.face_angle=52",
                "monument.height=20",
                "stages.lifts=1",
                "stages.backfill=1",
            ],
            range(1, 7),
        ),
    ],
)
def test_each_stage_holds_the_stone_that_is_analysed(tmp_path, settings, stages):
    case = khufu(*settings)
    regions = [stage.regions[0] for stage in case_stages(case)]
    with gmsh_session() as gmsh:
        totals = np.cumsum(build_solid(gmsh, case.monument.build(), case.ramps.build(), regions).volumes)
    for stage, total in zip(stages, totals, strict=True):
        export(case, path := tmp_path / "a.obj", stage=stage, overwrite=True)
        assert volume(path) == pytest.approx(total, rel=1e-6)


@pytest.mark.parametrize("suffix", [*FACETED, ".step"])
def test_a_haul_path_starts_in_the_south_west_and_turns_at_the_closed_form_heights(tmp_path, suffix):
    export(khufu("single"), path := tmp_path / f"a{suffix}", paths=True)
    points = step_vertices(path.read_text()) if suffix == ".step" else np.array(read(path).points, float)
    heights = TURNS if suffix != ".stl" else np.sort([*TURNS, *(TURNS - LANE / 20)])
    assert np.unique(points[:, 2].round(3)) == pytest.approx(heights, abs=1e-3)
    for z, corner in zip(TURNS, [(-1, -1), (1, -1), (1, 1), (-1, 1)], strict=False):
        assert (np.sign(points[np.isclose(points[:, 2], z, atol=1e-3), :2]) == corner).all()
    if suffix == ".stl":
        assert volume(path) > 0
    elif suffix == ".step":
        assert (path.read_text().count("ADVANCED_FACE"), path.read_text().count("TRIMMED_CURVE")) == (8, 8)
    else:
        assert read(path).area == pytest.approx(8 * (4 * 1.27 + 0.71 / SLOPE) ** 2, rel=1e-4)


@pytest.mark.parametrize(
    ("stage", "lines", "top"),
    [(None, 16, TURNS[-1]), ("lift 1", 16, 7.1), ("ramp fill 1", 8, 7.1), ("lift 4", 4, 20)],
)
def test_paths_are_those_open_at_the_stage(tmp_path, stage, lines, top):
    export(khufu("adaptive", "stages.heights=[10, 20]"), path := tmp_path / "a.obj", stage=stage, paths=True)
    assert len(re.findall(r"(?m)^o \w+_\d+$", path.read_text())) == lines
    assert read(path).bounds.z_max == pytest.approx(top)


@pytest.mark.parametrize("suffix", [*FACETED, ".step"])
def test_a_name_stays_text(tmp_path, suffix):
    export(khufu("none").with_values({"name": "<script>=1+1');"}), path := tmp_path / f"a{suffix}")
    assert b"script-1-1" in path.read_bytes()
    assert b"<script" not in path.read_bytes()


@pytest.mark.parametrize(
    ("name", "layout", "options", "message"),
    [
        ("a.dxf", "quad", {}, r"\.obj or \.stl"),
        ("mine.obj", "quad", {}, "--overwrite"),
        ("mine.obj/a.obj", "quad", {}, "is a file"),
        ("a.obj", "quad", {"stage": 0}, "from 1 to 14"),
        ("a.obj", "quad", {"stage": 15}, "from 1 to 14"),
        ("a.obj", "quad", {"stage": 14, "paths": True}, "No ramp is open"),
        ("a.obj", "none", {"paths": True}, "no haul paths"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, name, layout, options, message):
    (tmp_path / "mine.obj").write_text("mine")
    with pytest.raises(InputError, match=message):
        export(khufu(layout), tmp_path / name, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_command_says_what_it_wrote(tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["export", "khufu", "--stage", "lift 1", "--to", str(tmp_path / "new/a.STL")])
    assert "solid after lift 1" in capsys.readouterr().out
    assert 0.98 < volume(tmp_path / "new/a.STL") / frustum(HEIGHT / 10) < 1


@pytest.mark.parametrize(("stage", "courses"), [("lift 1", 13), ("backfill 1", 26)])
def test_stepped_faces_are_exported_closed_with_the_volume_of_their_courses(tmp_path, stage, courses):
    small = ["monument.base=30", "monument.height=19", "monument.faces=stepped", "ramps.grade=18"]
    case = khufu("none" if courses < 26 else "quad", *small, "stages.lifts=2", "stages.backfill=1")
    export(case, path := tmp_path / "a.obj", stage=stage)
    assert volume(path) == pytest.approx(sum(0.71 * (30 * (1 - 0.71 * n / 19)) ** 2 for n in range(courses)))
