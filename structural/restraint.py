"""Whether a model can stand at every stage, said in the user's terms before anything is solved."""

from collections.abc import Iterator

import numpy as np

from structural.arrays import Floats, Mask
from structural.coordinates import bounds_text, point_text
from structural.errors import InputError
from structural.mesh import Mesh
from structural.model import Model
from structural.rigid_motion import Restraints, bodies, loose_body, looseness, restraints_on
from structural.staged_model import StagedModel

_MOST_NAMES = 4
_AFTER_REMOVAL = "This stage removes stone: remove that part too, remove less, or support what is left."
_ALONG_AXIS = 1e-6  # of 1 − cos² between an axis and the motions that are left


def check_stability(staged: StagedModel) -> None:
    """Refuse a part that floats, hangs by a node or an edge, or can move on its supports, in any stage.

    With joints such a part falls, which is a result, so only the whole model must be held.
    """
    mesh, model = staged.mesh, staged.bonded
    for index, stage in enumerate(staged.stages):
        if index and not (stage.regions or stage.removed):
            continue
        active = staged.standing(index)[mesh.region]
        if not active.any():
            raise InputError(
                f"In the stage {stage.name!r}, nothing stands. Build more first, or remove less."
            )
        if staged.joints is not None:
            if (staged.first_stage > index).any():
                continue
            active = np.ones_like(active)
        if (part := _loose_part(model, active)) is None:
            continue
        held, cure = restraints_on(model, part), _AFTER_REMOVAL if stage.removed else None
        fault = _sliding(model, part, held, cure) if len(held.cells) else _hanging(mesh, part, active, cure)
        subject = "the model" if (part == active).all() else "the part"
        raise InputError(f"In the stage {stage.name!r}, {subject} {_described(mesh, part)} {fault}")


def _loose_part(model: Model, active: Mask) -> Mask | None:
    """Mark a body that no support touches, even if its joints hold it, or else one that can move."""
    body = bodies(model.mesh.neighbours, active)
    if body.max() > 0:
        held = np.zeros(len(model.mesh.nodes), dtype=bool)
        held[model.held_nodes] = True
        supported = np.asarray(held[model.mesh.cells].any(axis=1))
        supported[restraints_on(model, active).cells] = True
        if len(unsupported := np.setdiff1d(body[active], body[active & supported])):
            return body == unsupported[0]
    loose = loose_body(model, active)
    return None if loose is None else body == body[loose[0]]


def _hanging(mesh: Mesh, part: Mask, active: Mask, cure: str | None) -> str:
    shared = mesh.nodes_of(part) & mesh.nodes_of(active & ~part)
    cure = (
        cure
        or "Support it, build it in a later stage, or join it to the rest by faces that share their nodes."
    )
    if not shared.any():
        return f"floats: it touches no support, and nothing that stands. {cure}"
    joint = "an edge" if shared[mesh.cells[part, 4:]].any() else "a node"
    return f"hangs by {joint} at {point_text(mesh.nodes[shared.argmax()])}, which can carry no load. {cure}"


def _sliding(model: Model, part: Mask, held: Restraints, cure: str | None) -> str:
    motions = " and ".join(_motions(model, part, held)) or "turn"
    if cure is None:
        cure = "Add to supports.fixed or supports.rollers, or add [[supports.held]] or [[supports.springs]]."
        if model.springs is not None and not model.springs.within(part).shear.all():
            cure += " Springs resist sliding only if their shear is above 0."
    return f"is left a rigid motion by its supports: it can {motions}. {cure}"


def _motions(model: Model, part: Mask, held: Restraints) -> Iterator[str]:
    """Name the translations, and the axes of the turns, that the supports do not prevent."""
    stone, free = model.mesh.nodes[model.mesh.nodes_of(part)], looseness(model) ** 0.5
    if len(slides := _null_space(held.directions, free)):
        yield f"slide along {_directions(slides)}"
    motions = _null_space(held.with_modes(stone)[0], free)
    if (turns := len(motions) - len(slides)) > 0:
        yield f"turn about {_directions(np.linalg.svd(motions[:, 3:])[2][:turns])}"


def _null_space(rows: Floats, share: float) -> Floats:
    _, values, vectors = np.linalg.svd(np.pad(rows, ((0, 6), (0, 0))), full_matrices=False)
    return vectors[values <= share * values[0]]


def _directions(basis: Floats) -> str:
    """Name what some orthonormal vectors span: by the axes that lie in it, and then by vectors."""
    span = basis.T @ basis
    axes = span.diagonal() > 1 - _ALONG_AXIS
    names = [name for name, inside in zip("xyz", axes, strict=True) if inside]
    span -= np.diag(axes)
    while len(names) < len(basis):
        vector = span[span.diagonal().argmax()] / span.diagonal().max() ** 0.5
        names.append("({:g}, {:g}, {:g})".format(*vector.round(3) + 0.0))
        span -= np.outer(vector, vector)
    return ", ".join(names)


def _described(mesh: Mesh, part: Mask) -> str:
    """Name a part by its regions and its bounding box."""
    names = [repr(mesh.region_names[region]) for region in np.unique(mesh.region[part])]
    listed = ", ".join(names[:_MOST_NAMES]) + ("…" if names[_MOST_NAMES:] else "")
    points = mesh.nodes[mesh.nodes_of(part)]
    return f"in {listed} ({bounds_text(points.min(axis=0), points.max(axis=0))})"
