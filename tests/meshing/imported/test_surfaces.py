"""Surfaces as scanners and CAD programs write them, against the volumes of what they were made from."""

import json
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
import trimesh

from meshing.triangles import farthest_from, windings
from structural import InputError
from studies import export, load_case, prepare
from tests import surfaces
from tests.own_models import own_case, solved
from tests.surfaces import boulder, box, save, save_obj, volume

SAMPLES = Path(__file__).parents[4] / "shared" / "samples"


def surveyed(path, **values):
    source = own_case(path, **values).source
    return source.shape.volume, " ".join(source.notices)


@pytest.mark.parametrize(
    ("name", "binary"),
    [("a.stl", True), ("a.stl", False), ("a.ply", True), ("a.ply", False), ("a.obj", False)],
)
def test_each_format_gives_the_volume(name, binary, tmp_path):
    assert surveyed(save(tmp_path / name, box((1, 2, 3)), binary=binary))[0] == pytest.approx(6)


@pytest.mark.parametrize("suffix", [".glb", ".gltf"])
def test_gltf_is_in_metres_with_y_up(suffix, tmp_path):
    export(load_case("khufu", ["ramps.layout=none"]), path := tmp_path / f"a{suffix}")
    source = own_case(path).source
    assert source.shape.extent == pytest.approx([230.363, 230.363, 146.5])
    assert not source.notices


def test_gltf_instances_are_placed_and_a_copy_holds_the_buffers(tmp_path):
    scene = trimesh.Scene()
    scene.add_geometry(trimesh.creation.box(), node_name="pier", geom_name="cube")
    scene.graph.update(
        "wall", matrix=np.array([[-2, 0, 0, 5], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]), geometry="cube"
    )
    for name, content in trimesh.exchange.gltf.export_gltf(scene).items():
        (tmp_path / name).write_bytes(content)
    source = own_case(tmp_path / "model.gltf").source
    assert (source.shape.volume, source.model.names) == (pytest.approx(3), ("pier", "wall"))
    (tmp_path / "copy").mkdir()
    (copy := tmp_path / "copy" / "a.gltf").write_bytes(source.content)
    assert surveyed(copy)[0] == pytest.approx(3)
    document = json.loads((tmp_path / "model.gltf").read_text())
    document["buffers"][0]["uri"] = "../" + document["buffers"][0]["uri"]
    copy.write_text(json.dumps(document))
    with pytest.raises(InputError, match="not a file in its folder"):
        surveyed(copy)


def test_an_stl_header_that_counts_no_triangles_is_read(tmp_path):
    content = save(tmp_path / "a.stl", box((1, 1, 2))).read_bytes()
    (tmp_path / "a.stl").write_bytes(content[:80] + bytes(4) + content[84:])
    assert surveyed(tmp_path / "a.stl")[0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("damage", "told"),
    [
        (surfaces.holed, "Holes in the surface are closed"),
        (surfaces.flipped, "turned to face out: 57"),
        (surfaces.doubled, "Repeated triangles left out: 19"),
        (surfaces.two_sided, "Repeated triangles left out: 192"),
        (surfaces.with_junctions, "T-junctions joined"),
        (surfaces.cracked, "joined across cracks"),
        (surfaces.with_scrap, "scraps that enclose no volume are left out: 1,"),
    ],
)
def test_each_repair_is_told_and_keeps_the_volume(damage, told, tmp_path):
    damaged = damage(box((1, 2, 3), level=3), np.random.default_rng(1))
    found, notices = surveyed(save_obj(tmp_path / "a.obj", {"pier": damaged}))
    assert found == pytest.approx(6, rel=5e-3 if damage is surfaces.holed else 1e-4)
    assert told in notices


def test_a_shell_within_its_own_body_is_a_cavity_and_another_body_is_not(tmp_path):
    outer, inner = box((3, 3, 3)), box(low=(1, 1, 1))
    assert surveyed(save(tmp_path / "a.stl", np.concatenate([outer, inner])))[0] == pytest.approx(26)
    assert surveyed(save_obj(tmp_path / "a.obj", {"core": outer, "insert": inner}))[0] == pytest.approx(27)


def test_an_open_underside_is_closed_but_a_dome_of_no_thickness_is_refused(tmp_path):
    pier = box((1, 1, 3))
    assert surveyed(save(tmp_path / "a.stl", pier[pier[..., 2].max(axis=1) > 0]))[0] == pytest.approx(3)
    dome = pv.Sphere(radius=2, center=(5, 6, 1), end_phi=90)
    with pytest.raises(InputError, match=r"inside is a guess: it has a hole of 12.5 m² round \(5, 6, 1\)"):
        surveyed(save(tmp_path / "b.stl", dome.points[dome.regular_faces]))


def test_a_point_cloud_is_refused(tmp_path):
    trimesh.PointCloud(box().reshape(-1, 3)).export(tmp_path / "a.ply")
    with pytest.raises(InputError, match="point cloud"):
        surveyed(tmp_path / "a.ply")


def test_map_coordinates_work_unless_single_precision_has_ruined_them(tmp_path):
    sound = boulder(np.random.default_rng(0))
    far = sound + np.array([500_000, 4_500_000, 100])
    with pytest.raises(InputError, match=r"single precision, which rounds them to steps of 0\.5 m"):
        surveyed(save(tmp_path / "a.stl", far))
    assert "steps of 0.00098 m" in surveyed(save(tmp_path / "b.stl", sound + 10_000))[1]
    staged = prepare(own_case(save_obj(tmp_path / "a.obj", {"rock": far}), mesh__size=1))
    assert staged.mesh.volumes.sum() == pytest.approx(volume(sound), rel=5e-3)
    assert staged.mesh.nodes.min(axis=0) == pytest.approx(far.min(axis=(0, 1)), abs=0.01)


def test_blocks_that_touch_or_overlap_are_bonded_and_keep_their_names(tmp_path):
    blocks = {"foot": box(), "shaft": box(low=(0, 0, 1)), "cap": box((1, 1, 1.5), (0, 0, 1.5))}
    path = save_obj(tmp_path / "a.obj", blocks)
    summary = solved(path, mesh__size=0.7, material__poisson_ratio=0, stages__mode="snapshot")
    assert summary["mesh"]["volume_m3"] == pytest.approx(3, rel=2e-3)
    assert summary["stages"][-1]["max_settlement_mm"] == pytest.approx(2600 * 9.81 * 9 / 2 / 35e6, rel=5e-3)
    assert "overlap by 0.5 m³" in " ".join(summary["notices"])
    staged = prepare(own_case(path, mesh__size=0.7, stages__lifts=None, stages__groups=list(blocks)))
    assert staged.mesh.region_volumes == pytest.approx([1, 1, 1], rel=5e-3)


def test_unnamed_blocks_that_share_faces_are_told_apart(tmp_path):
    stack = np.concatenate([box(low=(0, 0, z)) for z in range(3)])
    source = own_case(save(tmp_path / "a.stl", stack)).source
    assert (source.shape.volume, source.model.names) == (pytest.approx(3), ("solid 1", "solid 2", "solid 3"))


def test_a_surface_that_passes_through_itself_gives_its_union(tmp_path):
    # A strip 1 m wide that loops across itself: 11 m² of plan, of which 1 m² is covered twice.
    plan = np.array(
        [(0, 1), (4, 1), (4, 4), (1, 4), (1, 0), (2, 0), (2, 3), (3, 3), (3, 2), (0, 2)], dtype=float
    )
    count = len(plan)
    points = np.vstack([np.column_stack([plan, np.full(count, z)]) for z in (0, 1)])
    strip = [(k, k + 1, count - 2 - k, count - 1 - k) for k in range(4)]
    quads = [(k, (k + 1) % count, (k + 1) % count + count, k + count) for k in range(count)]
    quads = np.array([*quads, *(quad[::-1] for quad in strip), *np.add(strip, count)])
    path = save(tmp_path / "a.stl", points[np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])])
    staged = prepare(own_case(path, mesh__size=1))
    assert staged.mesh.volumes.sum() == pytest.approx(10, rel=2e-3)
    assert "passes through itself" in " ".join(staged.notices)


def test_windings_and_distances_of_a_box():
    points = np.array([(0.3, 0.4, 0.5), (0.3, 0.4, 1.5), (4, 5, 0.5), (0.9, 0.1, 0.01)])
    assert windings(box(), points).tolist() == [1, 0, 0, 1]
    assert windings(box()[:, ::-1], points).tolist() == [-1, 0, 0, -1]
    assert farthest_from(box(level=4), points) == pytest.approx(5)
    assert farthest_from(box(), points[:2]) == pytest.approx(0.5)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "listed", "values"),
    [
        ("wall.obj", 4.365625, {}),
        ("crossvault.obj", 3_524_253, {}),
        ("dome.obj", 38.29, {}),
        ("springer.obj", 9.69498, {"mesh__up": "y", "supports__fixed": ["z<0.01"]}),
    ],
)
def test_other_peoples_models_run_in_equilibrium_with_their_volumes(name, listed, values):
    if not (SAMPLES / name).exists():
        pytest.skip("The samples are not beside this checkout.")
    summary = solved(SAMPLES / name, **values)
    assert summary["mesh"]["volume_m3"] == pytest.approx(listed, rel=0.01)
    assert summary["stages"][-1]["equilibrium_mismatch"] < 1e-6
