"""The loose triangles of an STL, OBJ, PLY or glTF file, body by body. No other file is opened for them."""

import base64
import io
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from meshing.readers.formats import as_utf8, check_groups, check_size
from meshing.readers.stl import parse_stl
from structural.arrays import Floats, Indices
from structural.errors import InputError

_GLTF = (".gltf", ".glb")
_UNNAMED = re.compile(r"(?i)|geometry(_\d+)?|gltf(_\d+)?|default|none")
_PACKED = re.compile(rb"KHR_draco_mesh_compression|(EXT|KHR)_meshopt_compression")


@dataclass(frozen=True, eq=False)
class Triangles:
    """Triangles as a file lists them, in its own units and axes."""

    corners: Floats  # (triangles, 3, 3)
    body: Indices  # of each triangle
    names: tuple[str, ...]  # of each body, or ""
    unit: float | None = None  # in metres, if the format fixes it
    up: str = "z"
    grain: float = 0.0  # the step between the coordinates that single precision can hold, if it was used
    notices: tuple[str, ...] = ()


def parse_surface(content: bytes, suffix: str) -> Triangles:
    """Return the triangles of a file with this suffix. Polygons are divided into triangles."""
    found = parse_stl(content) if suffix == ".stl" else list(_through_trimesh(content, suffix))
    bodies = [(name, corners) for name, corners in found if len(corners)]
    if not bodies:
        raise InputError(
            "it holds no triangles. If it is a point cloud, reconstruct a surface from it first, as with "
            "the Poisson method of MeshLab or CloudCompare."
        )
    check_groups(len(bodies))
    corners = np.concatenate([own for _, own in bodies])
    if not (np.abs(corners) < 1e30).all():
        raise InputError("a vertex is not at a finite position. Export the surface again.")
    body = np.repeat(np.arange(len(bodies)), [len(own) for _, own in bodies])
    loose = len(bodies) < len(found) or (suffix == ".obj" and re.search(rb"(?m)^(l|p|curv|surf)\s", content))
    notices = ("Its points, lines and free-form surfaces are not used.",) * bool(loose)
    unit, up = (1.0, "y") if suffix in _GLTF else (None, "z")
    grain = 0.0 if suffix == ".obj" else _grain(corners)
    return Triangles(corners, body, tuple(name for name, _ in bodies), unit, up, grain, notices)


def with_buffers(content: bytes, folder: Path) -> bytes:
    """Return a .gltf file that holds its own geometry, which may have lain in files beside it."""
    document = json.loads(content)
    apart = [buffer for buffer in document.get("buffers", ()) if not buffer["uri"].startswith("data:")]
    for buffer in apart:
        path = (folder / unquote(buffer["uri"])).resolve()
        if not path.is_relative_to(folder.resolve()) or not path.is_file():
            raise InputError(
                f"its geometry is in {buffer['uri'][:80]!r}, which is not a file in its folder. "
                "Put that file there, or export one .glb."
            )
        check_size(path.stat().st_size)
        buffer["uri"] = "data:application/octet-stream;base64," + base64.b64encode(path.read_bytes()).decode()
    return json.dumps(document).encode() if apart else content


def _through_trimesh(content: bytes, suffix: str) -> Iterator[tuple[str, Floats]]:
    import trimesh

    if suffix in _GLTF and _PACKED.search(content):
        raise InputError("its triangles are compressed. Export it again without Draco or meshopt.")
    apart = {"split_objects": True, "split_groups": b"\no " not in content, "group_material": False}
    try:
        scene = trimesh.load_scene(
            io.BytesIO(_counted_forwards(as_utf8(content)) if suffix == ".obj" else content),
            file_type=suffix[1:],
            resolver={},
            process=False,
            skip_materials=True,
            **(apart if suffix == ".obj" else {}),
        )
    except (AssertionError, AttributeError, NotImplementedError, UnboundLocalError) as error:
        raise ValueError(str(error) or "its parts do not fit together") from error
    for node in sorted(scene.graph.nodes_geometry, key=_in_natural_order):
        matrix, key = scene.graph[node]
        shape = scene.geometry[key]
        corners = np.reshape(getattr(shape, "triangles", ()), (-1, 3, 3)) @ matrix[:3, :3].T + matrix[:3, 3]
        name = next((str(name) for name in (node, key) if not _UNNAMED.fullmatch(str(name))), "")
        yield name, corners[:, ::-1] if np.linalg.det(matrix) < 0 else corners


def _counted_forwards(obj: bytes) -> bytes:
    """Return an OBJ without the vertex numbers that count back from their face, which trimesh misreads."""
    if not re.search(rb"(?m)^f .*-", obj):
        return obj
    lines, count = [], 0
    for line in obj.splitlines():
        key, *words = line.split() or [b""]
        count += key == b"v"
        numbers = [int(word.partition(b"/")[0]) for word in words] if key == b"f" else []
        lines.append(
            b"f" + b"".join(b" %d" % (n + (n < 0) * (count + 1)) for n in numbers) if numbers else line
        )
    return b"\n".join(lines)


def _in_natural_order(name: str) -> list[tuple[int, str]]:
    return [(len(part) * part.isdigit(), part) for part in re.split(r"(\d+)", str(name))]


def _grain(corners: Floats) -> float:
    """Return the step of the largest coordinate, if all are in single precision or have seven digits."""
    sample, largest = corners.reshape(-1)[:: max(1, corners.size // 3000)], float(np.abs(corners).max())
    if (sample == sample.astype(np.float32)).all():
        return float(np.spacing(np.float32(largest)))
    if all(float(f"{value:.6e}") == value for value in sample.tolist()):
        return float(10 ** (np.floor(np.log10(largest)) - 6))
    return 0.0
