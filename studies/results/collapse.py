"""The files of `seked collapse`: its numbers, and the blocks with their forces and their mechanism."""

from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import ConfigDict, TypeAdapter, with_config

from structural.arrays import Floats, Point
from structural.errors import InputError
from structural.joints import JointLaw
from structural.rigid.assembly import GROUND, Assembly, Block, BlockLoad, Contact, LimitState
from studies.io.folders import write_json
from studies.results.record import read_arrays, read_json, reading, write_arrays

FORMAT = 1
COLLAPSE, BLOCKS, BLOCK_ARRAYS = FILES = ("collapse.json", "blocks.json", "blocks.npz")

Method = Literal["rigid", "elastic"]


@dataclass(frozen=True)
class Verdict:
    """Whether a stage or a combination stands. None if it was not reached."""

    name: str
    stands: bool | None
    clamped: bool = False  # whether it needs a clamping force that no load causes
    moving: tuple[str, ...] = ()  # the blocks that fall, the fastest first


@dataclass(frozen=True)
class ThrustRange:
    """The least and the greatest thrust on the supports. None where there is no bound."""

    direction: Point | None  # None for the total outwards round a ring
    least_n: float | None
    greatest_n: float | None
    weight_n: float


@with_config(ConfigDict(allow_inf_nan=False))
@dataclass(frozen=True, kw_only=True)
class CollapseSummary:
    """The content of collapse.json."""

    name: str
    method: Method
    blocks: int
    joints: int
    stands: bool  # once it is finished, under every load and combination
    factor: float | None = None
    factor_associated: float | None = None
    unbounded: bool = False  # whether no limit was found
    push: Point | None = None  # a unit vector
    load: str | None = None
    mode: Literal["hinging", "sliding"] | None = None
    stages: tuple[Verdict, ...]
    needs_centring: tuple[str, ...] = ()  # the stages that fall before it is finished
    combinations: tuple[Verdict, ...] = ()
    thrust: ThrustRange | None = None
    least_friction: float | None = None
    curve: tuple[tuple[float, float], ...] = ()  # the displacement in m and the factor, of elastic blocks
    caveats: tuple[str, ...] = ()  # what changes the meaning of these numbers
    notices: tuple[str, ...] = ()  # what was made of the input


@dataclass(frozen=True, eq=False)
class Findings:
    """What a method found.

    Of the `states`, "state" is the limit, or else the mechanism of a fall, or else one equilibrium. There may
    also be "least" and "greatest" for the thrust, and "unfinished" for the first stage that needs centring.
    """

    summary: CollapseSummary
    assembly: Assembly | None = None
    states: dict[str, LimitState] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Collapse(Findings):
    """The results of `seked collapse` in their folder."""

    folder: Path


def write_collapse(folder: Path, found: Findings) -> None:
    """Write the `FILES`."""
    if found.assembly is not None:
        _write_blocks(folder, found.assembly, found.states)
    content = TypeAdapter(CollapseSummary).dump_python(found.summary)
    write_json(folder / COLLAPSE, {"format": FORMAT} | content)


def open_collapse(folder: str | Path) -> Collapse:
    """Return the results that `seked collapse` left in a folder."""
    folder = Path(folder)
    if not (folder / COLLAPSE).exists():
        raise InputError(f"{folder / COLLAPSE} is missing. Name a folder in which seked collapse has finished.")
    content = read_json(folder / COLLAPSE, FORMAT)
    with reading(folder / COLLAPSE):
        summary = TypeAdapter(CollapseSummary).validate_python(content)
    if summary.method == "elastic" and not (folder / BLOCKS).exists():
        return Collapse(summary, folder=folder)
    return Collapse(summary, *_read_blocks(folder), folder=folder)


@with_config(ConfigDict(allow_inf_nan=False))
@dataclass
class _StoredBlocks:
    """All of an assembly but its arrays. Each row has the counts that divide those."""

    gravity: float
    stages: tuple[str, ...]
    blocks: list[tuple[str, int, float, int, int | None, bool]]
    contacts: list[tuple[tuple[int, int], int, float, Point | None, list[Point] | None, str | None]]
    loads: list[tuple[str, int, int | None]]
    states: dict[str, int]


def _write_blocks(folder: Path, assembly: Assembly, states: dict[str, LimitState]) -> None:
    blocks, contacts = assembly.blocks, assembly.contacts
    arrays = {
        "triangles": np.concatenate([block.triangles for block in blocks]),
        "centroids": np.array([block.centroid for block in blocks]),
        "outlines": _joined([contact.outline for contact in contacts]),
        "normals": np.array([contact.normal for contact in contacts]),
    }
    optional: dict[str, Floats | None] = {}
    for number, load in enumerate(assembly.loads):
        optional |= {f"load{number}": load.resultants, f"masses{number}": load.masses}
    for name, state in states.items():
        forces = None if state.forces is None else _joined(list(state.forces))
        optional |= {f"{name}.forces": forces, f"{name}.motions": state.motions}
    write_arrays(folder / BLOCK_ARRAYS, **arrays, **{k: v for k, v in optional.items() if v is not None})
    rows = {
        "blocks": [(b.name, len(b.triangles), b.mass, b.first, b.last, b.temporary) for b in blocks],
        "contacts": [
            (c.blocks, len(c.outline), c.area, c.law and astuple(c.law), c.holds, c.support) for c in contacts
        ],
        "loads": [(load.name, load.first, load.last) for load in assembly.loads],
        "states": {name: state.stage for name, state in states.items()},
    }
    stored = TypeAdapter(_StoredBlocks)  # which makes plain numbers of NumPy's
    content = stored.validate_python({"gravity": assembly.gravity, "stages": assembly.stages} | rows)
    write_json(folder / BLOCKS, {"format": FORMAT} | vars(content))


def _read_blocks(folder: Path) -> tuple[Assembly, dict[str, LimitState]]:
    content = read_json(folder / BLOCKS, FORMAT)
    with reading(folder / BLOCKS):
        stored = TypeAdapter(_StoredBlocks).validate_python(content)
        if any(not GROUND <= end < len(stored.blocks) for row in stored.contacts for end in row[0]):
            raise ValueError("a joint is on a block that does not exist")
        if any(not 0 <= stage < len(stored.stages) for stage in stored.states.values()):
            raise ValueError("a state is of a stage that does not exist")
    with reading(folder / BLOCK_ARRAYS):
        arrays = read_arrays(folder / BLOCK_ARRAYS)
        vertices = [row[1] for row in stored.contacts]
        states = {
            name: LimitState(
                stage,
                _divided(arrays[f"{name}.forces"], vertices) if f"{name}.forces" in arrays else None,
                arrays.get(f"{name}.motions"),
            )
            for name, stage in stored.states.items()
        }
        return _assembly(stored, arrays), states


def _assembly(stored: _StoredBlocks, arrays: dict[str, Any]) -> Assembly:
    surfaces = _divided(arrays["triangles"], [row[1] for row in stored.blocks])
    blocks = tuple(
        Block(name, triangles, mass, centroid, first, last, temporary)
        for (name, _, mass, first, last, temporary), triangles, centroid in zip(
            stored.blocks, surfaces, arrays["centroids"], strict=True
        )
    )
    outlines = _divided(arrays["outlines"], [row[1] for row in stored.contacts])
    contacts = tuple(
        Contact(pair, outline, normal, area, law and JointLaw(*law), np.array(holds) if holds else None, name)
        for (pair, _, area, law, holds, name), outline, normal in zip(
            stored.contacts, outlines, arrays["normals"], strict=True
        )
    )
    loads = tuple(
        BlockLoad(name, arrays[f"load{number}"], first, last, arrays.get(f"masses{number}"))
        for number, (name, first, last) in enumerate(stored.loads)
    )
    return Assembly(blocks, contacts, stored.stages, stored.gravity, loads)


def _joined(parts: list[Floats]) -> Floats:
    return np.concatenate([np.empty((0, 3)), *parts])


def _divided(whole: Floats, counts: list[int]) -> tuple[Floats, ...]:
    if sum(counts) != len(whole):
        raise ValueError(f"it belongs to other blocks than {BLOCKS}")
    return tuple(np.split(whole, np.cumsum(counts))[:-1])
