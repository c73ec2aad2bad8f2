"""Named surfaces and lines as the bytes of OBJ, STL and glTF files. All coordinates are in metres."""

import base64
import json
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from structural.arrays import Floats, Indices

_STL_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
# glTF's codes
_FLOAT, _UNSIGNED, _VERTICES, _INDICES, _LINES, _TRIANGLES = 5126, 5125, 34962, 34963, 1, 4
_STONE = {"pbrMetallicRoughness": {"baseColorFactor": [0.76, 0.63, 0.4, 1], "metallicFactor": 0}}


@dataclass(frozen=True, eq=False)
class Part:
    """Points with z up, and the `cells` that join them: three to a triangle, or two to a line."""

    name: str
    points: Floats
    cells: Indices


def obj(parts: Sequence[Part], title: str) -> bytes:
    """Return a Wavefront file with z up, and an object for each part."""
    lines, first = [f"# {_plain(title)}: metres, z up"], 1
    for part in parts:
        lines.append(f"o {_plain(part.name)}")
        lines += [f"v {x:.9f} {y:.9f} {z:.9f}" for x, y, z in part.points]
        lines += [" ".join(["f" if len(cell) == 3 else "l", *map(str, cell + first)]) for cell in part.cells]
        first += len(part.points)
    return "\n".join([*lines, ""]).encode()


def stl(parts: Sequence[Part], title: str) -> bytes:
    """Return a binary STL file with z up. It holds only triangles."""
    corners = np.concatenate([part.points[part.cells] for part in parts])
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    facets = np.zeros(len(corners), _STL_FACET)
    facets["normal"], facets["corners"] = normals / np.where(lengths > 0, lengths, 1), corners
    header = f"metres, z up: {_plain(title)}".encode()[:80].ljust(80)  # "solid" in front would mean text
    return header + struct.pack("<I", len(facets)) + facets.tobytes()


def gltf(parts: Sequence[Part], title: str) -> bytes:
    """Return a glTF 2.0 file that needs no other file."""
    document, data = _gltf_document(parts, title)
    document["buffers"][0]["uri"] = f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}"
    return json.dumps(document).encode()


def glb(parts: Sequence[Part], title: str) -> bytes:
    """Return a binary glTF 2.0 file."""
    document, data = _gltf_document(parts, title)
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(data), b"BIN") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def _gltf_document(parts: Sequence[Part], title: str) -> tuple[dict[str, Any], bytes]:
    """glTF has y up, so (east, north, up) becomes (east, up, south)."""
    data = b""
    views: list[dict[str, Any]] = []
    accessors: list[dict[str, Any]] = []
    meshes = []
    for part in parts:
        points, cells = (part.points[:, [0, 2, 1]] * [1, 1, -1]).astype("<f4"), part.cells.astype("<u4")
        primitive = {"attributes": {"POSITION": len(views)}, "indices": len(views) + 1, "material": 0}
        mode = _TRIANGLES if cells.shape[1] == 3 else _LINES
        meshes.append({"name": _plain(part.name), "primitives": [primitive | {"mode": mode}]})
        bounds = {"min": points.min(axis=0).tolist(), "max": points.max(axis=0).tolist()}
        for array, target, accessor in (
            (points, _VERTICES, {"componentType": _FLOAT, "type": "VEC3", "count": len(points), **bounds}),
            (cells, _INDICES, {"componentType": _UNSIGNED, "type": "SCALAR", "count": cells.size}),
        ):
            accessors.append({"bufferView": len(views), **accessor})
            views.append({"buffer": 0, "byteOffset": len(data), "byteLength": array.nbytes, "target": target})
            data += array.tobytes()
    document = {
        "asset": {"version": "2.0", "generator": "seked"},
        "scene": 0,
        "scenes": [{"name": _plain(title), "nodes": list(range(len(parts)))}],
        "nodes": [{"name": mesh["name"], "mesh": number} for number, mesh in enumerate(meshes)],
        "meshes": meshes,
        "materials": [_STONE],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(data)}],
    }
    return document, data


def _plain(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]", "_", name)
