"""The blocks of a collapse with their forces and mechanisms, as its folder keeps them to be drawn."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from structural.arrays import Floats, Point, as_point
from structural.errors import InputError
from structural.joints import JointLaw
from structural.rigid.assembly import Assembly, Block, BlockLoad, Contact, LimitState
from studies.io.folders import later_release
from studies.results import record
from studies.results.jobs import read_statuses

FORMAT = 1
COLLAPSE, BLOCKS = "collapse.json", "blocks.npz"


@dataclass(frozen=True, eq=False)
class Limits:
    """`state` is the limit, or the mechanism of a stage that falls, or the forces in one that stands."""

    title: str
    assembly: Assembly
    state: LimitState
    factor: float | None = None
    push: Point | None = None
    load: str | None = None  # the one that the factor multiplies
    least: LimitState | None = None  # thrust
    greatest: LimitState | None = None
    stages: Sequence[LimitState] = ()  # the forces of each, or the mechanism by which it falls
    friction: str = ""  # "associated" or "non-associated", where that changes the factor
    combination: str = ""  # under which `state` falls, if it does under one

    def alone(self, state: LimitState) -> "Limits":
        """Return one of the `stages` by itself, with nothing multiplied."""
        return Limits(self.title, self.assembly, state)


def collapse_folder(path: Path) -> Path | None:
    """Return the folder if a path names a collapse. Beside a run, only its collapse.json does."""
    if path.name == COLLAPSE:
        return path.parent
    statuses = read_statuses(path)
    is_run = "run" in statuses or os.path.isfile(path / "summary.json")  # noqa: PTH113
    return path if not is_run and ("collapse" in statuses or os.path.isfile(path / COLLAPSE)) else None  # noqa: PTH113


def refuse_unfinished(folder: Path) -> None:
    """Raise unless the files of a folder's collapse are whole."""
    if (status := read_statuses(folder).get("collapse")) and not status.complete:
        raise InputError(
            f"The collapse in {folder} is unfinished. If it is no longer going, "
            f"repeat its command with --overwrite --out {folder}"
        )


def write_limits(folder: Path, limits: Limits) -> None:
    """Write all that is drawn of a collapse."""
    blocks, contacts, loads = limits.assembly.blocks, limits.assembly.contacts, limits.assembly.loads
    named = {"state": limits.state, "least": limits.least, "greatest": limits.greatest}
    states = {name: state for name, state in named.items() if state}
    states |= {f"stage{number}": state for number, state in enumerate(limits.stages)}
    arrays = {
        "triangles": np.concatenate([block.triangles for block in blocks]),
        "centroids": np.array([block.centroid for block in blocks]),
        "outlines": _stacked([contact.outline for contact in contacts]),
        "normals": _stacked([contact.normal[None] for contact in contacts]),
        "loads": np.array([load.resultants for load in loads]),
    }
    for name, state in states.items():
        if state.forces is not None:
            pairs = zip(state.forces, contacts, strict=True)
            arrays[f"{name}.forces"] = _stacked([own if len(own) else 0 * c.outline for own, c in pairs])
        if state.motions is not None:
            arrays[f"{name}.motions"] = state.motions
    index = {
        "format": FORMAT,
        **{
            key: getattr(limits, key)
            for key in ("title", "factor", "push", "load", "friction", "combination")
        },
        "stages": limits.assembly.stages,
        "gravity": limits.assembly.gravity,
        "blocks": [(b.name, len(b.triangles), b.mass, b.first, b.last, b.temporary) for b in blocks],
        "contacts": [
            (c.blocks, len(c.outline), c.area, c.law and asdict(c.law), c.holds, c.support) for c in contacts
        ],
        "loads": [(load.name, load.first, load.last) for load in loads],
        "states": {name: state.stage for name, state in states.items()},
    }
    text = json.dumps(index, default=lambda array: array.tolist())
    record.write_arrays(folder / BLOCKS, index=np.frombuffer(text.encode(), dtype=np.uint8), **arrays)


def read_limits(folder: Path) -> Limits:
    """Return what `write_limits` stored. Its loads lack their masses, which nothing draws."""
    refuse_unfinished(folder)
    if not (folder / BLOCKS).is_file():
        raise InputError(
            f"{folder} has no {BLOCKS}, which seked collapse writes for rigid blocks. "
            "Repeat it with --method rigid, or see elastic blocks with seked run and seked view."
        )
    with record.reading(folder / BLOCKS):
        arrays = record.read_arrays(folder / BLOCKS)
        index = json.loads(arrays["index"].tobytes())
        if index["format"] <= FORMAT:
            return _limits(index, arrays)
    raise later_release(folder)


def _limits(index: dict[str, Any], arrays: dict[str, Floats]) -> Limits:
    assembly, states = _assembly(index, arrays), {}
    for name, stage in index["states"].items():
        states[name] = LimitState(stage, None, arrays.get(f"{name}.motions"))
        if (forces := arrays.get(f"{name}.forces")) is not None:
            states[name] = replace(states[name], forces=_pieces(forces, index["contacts"]))
    return Limits(
        index["title"],
        assembly,
        states.pop("state"),
        index["factor"],
        index["push"] and as_point(np.array(index["push"])),
        index["load"],
        states.pop("least", None),
        states.pop("greatest", None),
        tuple(states.values()),
        index["friction"],
        index.get("combination", ""),
    )


def _assembly(index: dict[str, Any], arrays: dict[str, Floats]) -> Assembly:
    shapes = zip(_pieces(arrays["triangles"], index["blocks"]), arrays["centroids"], strict=True)
    faces = zip(_pieces(arrays["outlines"], index["contacts"]), arrays["normals"], strict=True)
    blocks = tuple(
        Block(name, triangles, mass, centroid, *stages)
        for (name, _, mass, *stages), (triangles, centroid) in zip(index["blocks"], shapes, strict=True)
    )
    contacts = tuple(
        Contact(tuple(pair), *face, area, law and JointLaw(**law), holds and np.array(holds), support)
        for (pair, _, area, law, holds, support), face in zip(index["contacts"], faces, strict=True)
    )
    loads = tuple(
        BlockLoad(name, resultants, *stages)
        for (name, *stages), resultants in zip(index["loads"], arrays["loads"], strict=True)
    )
    return Assembly(blocks, contacts, tuple(index["stages"]), index["gravity"], loads)


def _stacked(rows: Sequence[Floats]) -> Floats:
    return np.concatenate([np.empty((0, 3)), *rows])


def _pieces(stacked: Floats, entries: Sequence[Sequence[Any]]) -> tuple[Floats, ...]:
    """Divide an array among entries whose second value is their number of rows."""
    return tuple(np.split(stacked, np.cumsum([entry[1] for entry in entries], dtype=int))[:-1])
