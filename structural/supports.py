"""Where the solid is held."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from structural.arrays import Indices, Mask
from structural.elements.tet10 import FACES
from structural.errors import InputError
from structural.mesh import Mesh

_PLANE = re.compile(r"\s*([xyz])\s*=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Support:
    """The plane normal to `axis` at `position` metres, or with no position the lowest such plane."""

    axis: int = 2
    position: float | None = None


def parse_support(text: str) -> Support:
    """Read "base", the lowest plane, or a plane such as "x=0"."""
    if text.strip().lower() == "base":
        return Support()
    plane = _PLANE.fullmatch(text)
    if plane is None or not math.isfinite(float(plane[2])):
        raise InputError(f'"{text}" is no support. Write "base", or a plane in metres such as "x=0".')
    return Support("xyz".index(plane[1].lower()), float(plane[2]))


def names_a_plane(text: str) -> bool:
    """Say whether a support is meant as a plane, well written or not, rather than as a group's name."""
    return bool(re.match(r"(?i)\s*(base\s*$|[xyz]\s*=)", text))


def fixed_on(
    mesh: Mesh,
    supports: Iterable[str],
    rollers: Iterable[str] = (),
    groups: Mapping[str, Indices] | None = None,
) -> Mask:
    """Return the mask (nodes, 3) that holds `supports` in all directions, and `rollers` along their normal.

    Each is a plane, or the name of one of the `groups` of nodes.
    """
    fixed, groups = np.zeros(mesh.nodes.shape, dtype=bool), groups or {}
    for text in supports:
        fixed[groups[text] if text in groups else _nodes_on(mesh, text)] = True
    for text in rollers:
        if text in groups:
            fixed |= _rolling(mesh, text, groups[text])
        else:
            fixed[_nodes_on(mesh, text), parse_support(text).axis] = True
    return fixed


def _nodes_on(mesh: Mesh, text: str) -> Indices:
    """Return the nodes of the outer faces on a plane. It does not hold stone through which it passes."""
    support = parse_support(text)
    along = mesh.nodes[:, support.axis]
    position = along.min() if support.position is None else support.position
    faces = _outer_faces(mesh, np.abs(along - position) <= mesh.resolution)
    if not len(faces):
        low, high = np.round([along.min(), along.max()], 9) + 0.0
        raise InputError(
            f'No face of the mesh lies on the support "{text}". Name a plane on which the solid has a '
            f"flat outer face; it reaches from {'xyz'[support.axis]} = {low:.10g} to {high:.10g} m."
            + (f" It has faces on {', '.join(flat)}." if (flat := _flat_sides(mesh)) else "")
        )
    return np.unique(faces)


def _outer_faces(mesh: Mesh, nodes: Mask) -> Indices:
    """Return the faces (faces, 6) that have only marked nodes, and only one cell."""
    faces = mesh.cells[nodes[mesh.cells[:, :4]].sum(axis=1) >= 3][:, FACES].reshape(-1, 6)
    faces = faces[nodes[faces].all(axis=1)]
    _, first, cells = np.unique(np.sort(faces[:, :3]), axis=0, return_index=True, return_counts=True)
    return faces[first[cells == 1]]


def _flat_sides(mesh: Mesh) -> list[str]:
    """Return, as supports, the sides of the bounding box on which a face lies."""
    return [
        f'"{axis}={round(side, 9):z.10g}"'
        for axis, along in zip("xyz", mesh.nodes.T, strict=True)
        for side in (along.min(), along.max())
        if len(_outer_faces(mesh, np.abs(along - side) <= mesh.resolution))
    ]


def _rolling(mesh: Mesh, name: str, nodes: Indices) -> Mask:
    """Hold each outer face of a group along its normal; any other group, along that of its plane."""
    faces = _outer_faces(mesh, np.isin(np.arange(len(mesh.nodes)), nodes))
    patches = faces if np.isin(nodes, faces).all() else nodes[None]
    normal = np.ptp(mesh.nodes[patches], axis=1) <= mesh.resolution
    if (normal.sum(axis=1) != 1).any():
        raise InputError(
            f'The group "{name}" cannot be on rollers, which need faces normal to x, y or z. '
            "Fix it instead, or turn the model."
        )
    held = np.zeros(mesh.nodes.shape, dtype=bool)
    held[patches, normal.argmax(axis=1)[:, None]] = True
    return held
