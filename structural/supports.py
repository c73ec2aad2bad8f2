"""Where the solid is held."""

from collections.abc import Iterable, Mapping

import numpy as np

from structural.arrays import Indices, Mask
from structural.errors import InputError
from structural.mesh import Mesh
from structural.places import Written, outer_faces, read_place, select_faces


def fixed_on(
    mesh: Mesh,
    supports: Iterable[Written],
    rollers: Iterable[Written] = (),
    groups: Mapping[str, Indices] | None = None,
) -> Mask:
    """Return the mask (nodes, 3) that holds `supports` in all directions, and `rollers` along their normal.

    Each is the name of one of the `groups` of nodes, or a place: "base", "x=0", "z<0.2" or a box such as
    `{"x": (0, 1), "z": (2, 3)}`. A place holds the outer faces in it, and not the stone behind them.
    """
    fixed, faces = np.zeros(mesh.nodes.shape, dtype=bool), outer_faces(mesh)
    for written, rolls in [*((each, False) for each in supports), *((each, True) for each in rollers)]:
        if groups and isinstance(written, str) and written in groups:
            nodes, axis, subject = groups[written], None, f'The group "{written}"'
            patches = faces.nodes[np.isin(faces.nodes, nodes).all(axis=1)]
            patches = patches if np.isin(nodes, patches).all() else nodes[None]
        else:
            place = read_place(written, "support")
            patches = faces.nodes[select_faces(faces, place, "support")]
            axis, subject = place.axis, f"The box {place.text}"
        if not rolls:
            fixed[patches] = True
        else:
            fixed[patches, _normal_axes(mesh, patches, subject) if axis is None else axis] = True
    return fixed


def _normal_axes(mesh: Mesh, patches: Indices, subject: str) -> Indices:
    """Return the axis (patches, 1) to which each row of nodes is normal."""
    normal = np.ptp(mesh.nodes[patches], axis=1) <= mesh.resolution
    if (normal.sum(axis=1) != 1).any():
        raise InputError(
            f"{subject} cannot be on rollers, which need faces normal to x, y or z. "
            "Fix it instead, or turn the model."
        )
    return normal.argmax(axis=1)[:, None]
