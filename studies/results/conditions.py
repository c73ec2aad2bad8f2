"""A model's named supports and loads as its record keeps them: in model.json, with numbered arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from structural.actions import Action, Kind
from structural.arrays import Point
from structural.loads import Load
from structural.model import Hold
from structural.springs import Springs
from structural.staged_model import StagedModel
from structural.supports import Support


@dataclass
class StoredSupport:
    """A support, with the name of each array in place of it."""

    name: str
    holds: tuple[tuple[Point, str], ...]
    springs: tuple[str, str, str] | None


_StoredAction = tuple[Kind, str, str]


@dataclass
class StoredLoad:
    """A load, with the name of each array in place of it."""

    name: str
    stage: int
    actions: tuple[_StoredAction, ...]
    until: int | None
    mass: _StoredAction | None


def stored_conditions(staged: StagedModel, arrays: dict[str, Any]) -> dict[str, Any]:
    """Return the keys `supports` and `loads` of model.json, and add the arrays that they name to `arrays`."""
    names: dict[int, str] = {}

    def named(array: np.ndarray) -> str:
        arrays[names.setdefault(id(array), f"part{len(names)}")] = array
        return names[id(array)]

    def action(given: Action) -> _StoredAction:
        return given.kind, named(given.at), named(given.values)

    def support(given: Support) -> StoredSupport:
        holds, bed = tuple((hold.direction, named(hold.nodes)) for hold in given.holds), given.springs
        return StoredSupport(
            given.name, holds, (named(bed.faces), named(bed.normal), named(bed.shear)) if bed else None
        )

    def load(given: Load) -> StoredLoad:
        actions = tuple(map(action, given.actions))
        return StoredLoad(
            given.name, given.stage, actions, given.until, action(given.mass) if given.mass else None
        )

    return {
        "supports": [asdict(support(each)) for each in staged.supports],
        "loads": [asdict(load(each)) for each in staged.loads],
    }


def read_conditions(
    supports: Sequence[StoredSupport], loads: Sequence[StoredLoad], arrays: Mapping[str, Any]
) -> tuple[tuple[Support, ...], tuple[Load, ...]]:
    """Return the supports and the loads that `stored_conditions` described."""

    def action(stored: _StoredAction) -> Action:
        return Action(stored[0], arrays[stored[1]], arrays[stored[2]])

    def support(stored: StoredSupport) -> Support:
        holds = tuple(Hold(direction, arrays[nodes]) for direction, nodes in stored.holds)
        return Support(
            stored.name, holds, stored.springs and Springs(*(arrays[name] for name in stored.springs))
        )

    def load(stored: StoredLoad) -> Load:
        actions = tuple(map(action, stored.actions))
        return Load(stored.name, stored.stage, actions, stored.until, stored.mass and action(stored.mass))

    return tuple(map(support, supports)), tuple(map(load, loads))
