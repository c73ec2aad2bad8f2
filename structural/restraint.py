"""Whether a model can stand at every stage, said in the user's terms before anything is solved."""

from collections.abc import Iterator

import numpy as np

from structural.arrays import Indices, Mask
from structural.coordinates import bounds_text, point_text
from structural.errors import InputError
from structural.mesh import Mesh
from structural.rigid_motion import bodies, loose_body, rigid_body_modes
from structural.staged_model import StagedModel

_FREE = 1e-7  # a singular value of the supports' restraints, as a share of the greatest
_MOST_NAMES = 4


def check_stability(staged: StagedModel) -> None:
    """Refuse a part that floats, hangs by a node or an edge, or can move on its supports, in any stage."""
    mesh, fixed = staged.mesh, staged.fixed
    neighbours, supported = mesh.neighbours, fixed[mesh.cells].any(axis=(1, 2))
    for index, stage in enumerate(staged.stages):
        active = staged.standing(index)[mesh.region]
        body = bodies(neighbours, active)
        unsupported = np.setdiff1d(body[active], body[active & supported])
        if len(unsupported):
            part = body == unsupported[0]
            fault = _hanging(mesh, part, active)
        elif (loose := loose_body(mesh, neighbours, active, fixed)) is not None:
            part = body == body[loose[0]]
            fault = _sliding(mesh, part, fixed)
        else:
            continue
        subject = "the model" if (part == active).all() else "the part"
        raise InputError(f"In the stage {stage.name!r}, {subject} {_described(mesh, part)} {fault}")


def _hanging(mesh: Mesh, part: Mask, active: Mask) -> str:
    shared = mesh.nodes_of(part) & mesh.nodes_of(active & ~part)
    cure = "Support it, build it in a later stage, or join it to the rest by faces that share their nodes."
    if not shared.any():
        return f"floats: it touches no support, and nothing that stands. {cure}"
    joint = "an edge" if shared[mesh.cells[part, 4:]].any() else "a node"
    return f"hangs by {joint} at {point_text(mesh.nodes[shared.argmax()])}, which can carry no load. {cure}"


def _sliding(mesh: Mesh, part: Mask, fixed: Mask) -> str:
    motions = " and ".join(_motions(mesh, np.flatnonzero(mesh.nodes_of(part)), fixed)) or "turn"
    cure = "Add to supports.fixed or supports.rollers."
    return f"is left a rigid motion by its supports: it can {motions}. {cure}"


def _motions(mesh: Mesh, nodes: Indices, fixed: Mask) -> Iterator[str]:
    """Name the translations, and the axes of the turns, that the held components do not prevent."""
    held = fixed[nodes]
    if slides := [axis for axis, column in zip("xyz", held.T, strict=True) if not column.any()]:
        yield f"slide along {', '.join(slides)}"
    restraints = rigid_body_modes(mesh.nodes[nodes])[held]
    _, values, motions = np.linalg.svd(np.vstack([restraints, np.zeros((6, 6))]), full_matrices=False)
    turning = np.linalg.norm(motions[values <= _FREE * values[0], 3:], axis=0) > 0.1
    if turning.any():
        yield f"turn about {', '.join(np.array([*'xyz'])[turning])}"


def _described(mesh: Mesh, part: Mask) -> str:
    """Name a part by its regions and its bounding box."""
    names = [repr(mesh.region_names[region]) for region in np.unique(mesh.region[part])]
    listed = ", ".join(names[:_MOST_NAMES]) + ("…" if names[_MOST_NAMES:] else "")
    points = mesh.nodes[mesh.nodes_of(part)]
    return f"in {listed} ({bounds_text(points.min(axis=0), points.max(axis=0))})"
