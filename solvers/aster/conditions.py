"""A step's loads and supports as Code_Aster's keywords, and as tables where their values are many."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from solvers.aster.mail import Mail
from solvers.linear.frames import Frames
from structural.actions import Action
from structural.arrays import Floats, Indices, Mask
from structural.elements.quadrature import cell_rule
from structural.elements.tet10 import CUBIC_POINTS, CUBIC_WEIGHTS, chunks, shape_functions
from structural.model import Model, Step, step_load, step_movement

Keywords = dict[str, object]

FACE_LOADS = ("pressure", "traction")

_MOST_VALUES = 12  # of one action, beyond which it goes in a table
_KEYWORDS = {
    "pressure": ("PRES_REP", "GROUP_MA", "FACES"),
    "traction": ("FORCE_FACE", "GROUP_MA", "FACES"),
    "body force": ("FORCE_INTERNE", "GROUP_MA", "CELLS"),
    "nodal force": ("FORCE_NODALE", "GROUP_NO", "NODES"),
}
_TABLES = {"pressure": "pressures", "traction": "tractions", "expansion": "strains"}


@dataclass(frozen=True, eq=False)
class Conditions:
    """Each of `loads` is one keyword of AFFE_CHAR_MECA with its entries. A table's rows begin with a number.

    That is of a node in "forces", and otherwise of a cell, counted from 1.
    """

    loads: list[tuple[str, list[Keywords]]] = field(default_factory=list)
    held: list[Keywords] = field(default_factory=list)
    skin: list[str] = field(default_factory=list)
    tables: dict[str, Floats] = field(default_factory=dict)


def spring_beds(model: Model, group: Indices, names: Sequence[str], mail: Mail) -> list[Keywords]:
    """Add two layers of faces for each modulus of springs, under each named `group` (cells,) of cells."""
    if (springs := model.springs) is None:
        return []
    kinds = np.column_stack([group[springs.faces // 4], springs.normal, springs.shear])
    return [
        {
            "under": names[int(under)],
            "normal": normal,
            "shear": shear,
            "layers": [mail.add_faces(f"SPRINGS_{number}_{layer}", faces) for layer in "AB"],
        }
        for number, ((under, normal, shear), faces) in enumerate(alike(springs.faces, kinds), 1)
    ]


def step_conditions(model: Model, frames: Frames, step: Step, mail: Mail) -> Conditions:
    """Return all that acts in a step beside gravity and the supports that stay still along the axes."""
    found, tabled = Conditions(), defaultdict(list)
    forces = step_load(model, Step(step.active, step.loaded & ~step.active, step.nodal_load))
    forces += _beyond_five_points(model, step)
    for action in (
        each for each in step.actions if each.kind not in ("movement", "subsidence") and len(each.at)
    ):
        on_faces = action.kind in FACE_LOADS
        at, values = added_up(mail.face_cells(action.at) if on_faces else action.at, action.values)
        if on_faces:
            found.skin.append(mail.numbered("GROUP_MA", "FACES", at))
        if _is_plain(action, values):
            found.loads.append(_keyword(action, at, values, mail))
        elif action.kind == "nodal force":
            forces[at] += values
        else:
            tabled[_TABLES[action.kind]].append((at, values))
    if len(nodes := np.flatnonzero(forces.any(axis=1))):
        tabled["forces"].append((nodes, forces[nodes]))
    for name, parts in tabled.items():
        at, values = added_up(*map(np.concatenate, zip(*parts, strict=True)))
        found.tables[name] = np.column_stack([at + 1, values])
    standing, movement = model.mesh.nodes_of(step.active), step_movement(model, step)
    if movement is not None:
        found.held.extend(_moved(along_axes(model, frames) & standing[:, None], movement, mail))
    if rollers := list(_rollers(frames, standing, movement, mail)):
        found.loads.append(("LIAISON_OBLIQUE", rollers))
    return found


def along_axes(model: Model, frames: Frames) -> Mask:
    """Mark the fixed components (nodes, 3), but for the nodes that have frames, which hold those too."""
    fixed = model.fixed.copy()
    fixed[frames.rows] = False
    return fixed


def _beyond_five_points(model: Model, step: Step) -> Floats:
    """Return the nodal forces that Code_Aster's rule misses of the weight and body forces of curved cells.

    Their sum is zero, but without their moment the stage would not be in equilibrium.
    """
    mesh, forces = model.mesh, np.zeros(model.mesh.nodes.shape)
    heavy = np.flatnonzero(step.loaded & step.active & mesh.curved)
    weight = Action("body force", heavy, np.outer(model.density[heavy], [0, 0, -model.gravity]))
    for action in (
        each.within(mesh, mesh.curved) for each in (weight, *step.actions) if each.kind == weight.kind
    ):
        for chunk in chunks(len(action.at)):
            cells = action.at[chunk]
            volumes = cell_rule(mesh.nodes[mesh.cells[cells]], CUBIC_POINTS, CUBIC_WEIGHTS).volumes
            missed = mesh.node_volumes(cells) - volumes @ shape_functions(CUBIC_POINTS)
            np.add.at(forces, mesh.cells[cells], missed[..., None] * action.values[chunk, None])
    return forces


def _is_plain(action: Action, values: Floats) -> bool:
    if action.kind == "expansion" or (action.kind == "pressure" and np.ptp(values, axis=1).any()):
        return False
    return action.kind == "body force" or len(np.unique(values, axis=0)) <= _MOST_VALUES


def _keyword(action: Action, at: Indices, values: Floats, mail: Mail) -> tuple[str, list[Keywords]]:
    keyword, kind, stem = _KEYWORDS[action.kind]
    names = ["PRES"] if action.kind == "pressure" else ["FX", "FY", "FZ"]
    return keyword, [
        {kind: mail.numbered(kind, stem, members), **dict(zip(names, value, strict=False))}
        for value, members in alike(at, values)
    ]


def _moved(fixed: Mask, movement: Floats, mail: Mail) -> Iterator[Keywords]:
    for axis, name in enumerate(["DX", "DY", "DZ"]):
        nodes = np.flatnonzero(fixed[:, axis] & (movement[:, axis] != 0))
        for (value,), members in alike(nodes, movement[nodes, axis, None]):
            yield {"GROUP_NO": mail.numbered("GROUP_NO", "MOVED", members), name: value}


def _rollers(frames: Frames, standing: Mask, movement: Floats | None, mail: Mail) -> Iterator[Keywords]:
    """Hold each direction as the first axis of a frame. Those of a node are orthogonal, so none repeats."""
    frame, axis = np.nonzero(frames.held & standing[frames.rows, None])
    nodes, directions = frames.rows[frame], frames.axes[frame, axis]
    along = np.zeros(len(nodes)) if movement is None else np.einsum("ni,ni->n", directions, movement[nodes])
    for (x, y, z, value), members in alike(nodes, np.column_stack([directions, along])):
        angles = np.degrees([np.arctan2(y, x), np.arctan2(-z, np.hypot(x, y)), 0.0]) + 0.0
        group = mail.numbered("GROUP_NO", "ROLLER", members)
        yield {"GROUP_NO": group, "ANGL_NAUT": tuple(angles.tolist()), "DX": value}


def alike(members: Indices, values: Floats) -> Iterator[tuple[list[float], Indices]]:
    """Yield each different row of values, with the members that have it."""
    rows, kind, counts = np.unique(values + 0.0, axis=0, return_inverse=True, return_counts=True)
    groups = np.split(members[np.argsort(kind.ravel(), kind="stable")], np.cumsum(counts))
    return zip(rows.tolist(), groups, strict=False)


def added_up(keys: Indices, values: Floats) -> tuple[Indices, Floats]:
    """Add up the rows of equal keys, since in Code_Aster a later value replaces an earlier one."""
    found, place = np.unique(keys, axis=0, return_inverse=True)
    sums = np.zeros((len(found), values.shape[1]))
    np.add.at(sums, place.ravel(), values)
    return found, sums
