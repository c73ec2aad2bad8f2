"""What limit analysis found, read as hinges, sliding joints and lines of thrust."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from structural.arrays import Floats, Mask
from structural.rigid.assembly import GROUND, Assembly, Contact, LimitState
from studies.io.figures import BLUE, GREEN, VERMILION
from studies.io.notation import shortened, significant
from studies.results.limits import Limits
from studies.views.marks import amount_text, way_text

MECHANISM, THRUST, LEAST, GREATEST = "mechanism", "thrust", "least thrust", "greatest thrust"
"""What can be shown of a collapse."""

Motion = Literal["hinge", "sliding", "open"]

LINE_COLOURS = {THRUST: VERMILION, LEAST: BLUE, GREATEST: GREEN}
MOTION_COLOURS: dict[Motion, str] = {"hinge": "#000000", "sliding": GREEN, "open": "#E7298A"}

_FRICTION = {
    "associated": "associated friction, which overstates the factor where joints slide",
    "non-associated": "non-associated friction",
}
_STILL = 0.01  # of the fastest movement across any joint
_TOUCHING = 0.03  # of the fastest movement across the same joint
_CHAINED = 0.3  # of the blocks: if fewer bear on just two joints, as in a wall, there is no line of thrust
_UNLOADED = 1e-4  # of the greatest force on a joint


@dataclass(frozen=True, eq=False)
class Shown:
    """One state of a collapse, as its mechanism or as its forces."""

    limits: Limits
    kind: str
    state: LimitState

    @property
    def at_limit(self) -> bool:
        """Whether the push, or the factor on the load, acts in it."""
        return self.kind in (MECHANISM, THRUST) and self.limits.factor is not None

    @property
    def combination(self) -> str:
        """The name of that under which it falls, if any."""
        return self.limits.combination if self.kind == MECHANISM and not self.at_limit else ""

    @property
    def caption(self) -> str:
        """What it shows."""
        stages = self.limits.assembly.stages
        stage = f", after {shortened(stages[self.state.stage], 28)}" if len(stages) > 1 else ""
        if self.kind in (LEAST, GREATEST):
            return f"{self.kind.capitalize()}{stage}"
        if self.at_limit:
            return f"{'Mechanism' if self.kind == MECHANISM else 'Forces'} at collapse{stage}"
        if self.combination:
            return f"It falls by this mechanism, under {shortened(self.combination, 28)}"
        return f"It falls by this mechanism{stage}" if self.kind == MECHANISM else f"One equilibrium{stage}"

    @property
    def action(self) -> str:
        """What brings it to collapse, if anything is multiplied."""
        limits = self.limits
        if not self.at_limit:
            return ""
        if limits.push is not None:
            return f"{significant(limits.factor)} g {way_text(np.array(limits.push))}"
        return f"{significant(limits.factor)} × {shortened(limits.load or 'the load', 28)}"

    @property
    def caveats(self) -> list[str]:
        """What a reader must know beside the picture."""
        friction = _FRICTION.get(self.limits.friction, "") if self.at_limit else ""
        free = "other forces may be in equilibrium too" if self.kind == THRUST and not self.at_limit else ""
        factored = "the loads are drawn without their factors" if self.combination else ""
        scale = "the movement is not to scale" if self.kind == MECHANISM else ""
        return list(filter(None, [friction, free, factored, scale]))


def shown_of(limits: Limits) -> dict[str, Shown]:
    """Return by kind the states that there is something to draw of."""
    moves = limits.state.motions is not None and limits.state.motions.any()
    found = {
        MECHANISM: limits.state if moves else None,
        THRUST: None if limits.state.forces is None else limits.state,
        LEAST: limits.least,
        GREATEST: limits.greatest,
    }
    return {kind: Shown(limits, kind, state) for kind, state in found.items() if state is not None}


class Break(NamedTuple):
    """A patch of a joint that moves. `points` are those on which a hinge turns, or else its outline."""

    motion: Motion
    contact: Contact
    points: Floats


class Thrust(NamedTuple):
    """The resultant on each joint that bears."""

    points: Floats  # (joints, 3): the centres of pressure
    forces: Floats  # (joints, 3) in N
    links: Floats  # (links, 2, 3): across each block that bears on just two joints
    alone: Mask  # (joints,): at the end of no link
    grounded: Mask  # (joints,)

    def horizontal(self) -> str:
        """Write the mean horizontal thrust of something that stands on two joints, or else nothing."""
        level = np.linalg.norm(self.forces[self.grounded, :2], axis=1)
        return f"H = {amount_text(float(level.mean()), 'N')}" if len(level) == 2 else ""


class Pull(NamedTuple):
    """A load as it acts on the blocks numbered `blocks`, along lines through `points`."""

    label: str
    blocks: list[int]
    points: Floats
    forces: Floats


def acting(assembly: Assembly, stage: int) -> list[tuple[int, Contact]]:
    """Return the contacts that act at the end of a stage, with their numbers."""
    stands = np.append(assembly.standing(stage), True)
    return [(k, each) for k, each in enumerate(assembly.contacts) if stands[list(each.blocks)].all()]


def velocities(assembly: Assembly, motions: Floats, block: int, points: Floats) -> Floats:
    """Return how some points (points, 3) move with a block."""
    if block == GROUND:
        return np.zeros(points.shape)
    x, y, z = motions[block, 3:]
    spin = np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])
    return motions[block, :3] + (points - assembly.blocks[block].centroid) @ spin


def breaks(assembly: Assembly, state: LimitState) -> list[Break]:
    """Return the joints that move in a mechanism. With associated friction, one that slides also lifts."""
    if state.motions is None:
        return []
    contacts = [contact for _, contact in acting(assembly, state.stage) if contact.law]
    jumps = [
        np.subtract(*(velocities(assembly, state.motions, block, each.outline) for block in each.blocks))
        for each in contacts
    ]
    speeds = [np.linalg.norm(jump, axis=1) for jump in jumps]
    fastest, found = max((speed.max() for speed in speeds), default=0.0), []
    for contact, jump, speed in zip(contacts, jumps, speeds, strict=True):
        if contact.law is None or speed.max() <= _STILL * fastest:
            continue
        near, gap = _TOUCHING * speed.max(), jump @ contact.normal
        slip = np.linalg.norm(jump - np.outer(gap, contact.normal), axis=1)
        if (speed <= near).any():
            found.append(Break("hinge", contact, contact.outline[speed <= near]))
        else:
            touches = (gap <= contact.law.friction * slip + near).any()
            found.append(Break("sliding" if touches else "open", contact, contact.outline))
    return found


def thrust(assembly: Assembly, state: LimitState) -> Thrust:
    """Return the centres of pressure. A face that is held without a joint, as by symmetry, has none."""
    sums: dict[tuple[int, int, str | None], Floats] = defaultdict(lambda: np.zeros(7))
    for number, contact in acting(assembly, state.stage):
        if contact.law and state.forces is not None:
            forces, (first, second) = state.forces[number], contact.blocks
            pressed = forces @ contact.normal
            sums[max(first, second), min(first, second), contact.support] += np.concatenate(
                [[pressed.sum()], pressed @ contact.outline, np.sign(first - second) * forces.sum(axis=0)]
            )
    greatest = max((each[0] for each in sums.values()), default=0.0)
    bearing = {key: each for key, each in sums.items() if each[0] > _UNLOADED * greatest}
    table = np.reshape(list(bearing.values()), (-1, 7))
    points, on_block = table[:, 1:4] / table[:, :1], defaultdict(list)
    for row, (first, second, _) in enumerate(bearing):
        on_block[first].append(row)
        on_block[second].append(row)
    grounded = np.isin(np.arange(len(table)), on_block.pop(GROUND, []))
    pairs = np.array([rows for rows in on_block.values() if len(rows) == 2], dtype=int).reshape(-1, 2)
    if len(pairs) < _CHAINED * len(on_block):
        pairs = pairs[:0]
    return Thrust(points, table[:, 4:], points[pairs], ~np.isin(np.arange(len(table)), pairs), grounded)


def pulls(shown: Shown, most: int) -> list[Pull]:
    """Return the loads of a state, each on at `most` so many blocks, ending on their surfaces."""
    limits, assembly, stage, found = shown.limits, shown.limits.assembly, shown.state.stage, []
    for load in assembly.loads:
        resultants = load.resultants * assembly.standing(stage)[:, None]
        sizes = np.linalg.norm(resultants[:, :3], axis=1)
        raised = limits.factor if load.name == limits.load and shown.at_limit else None
        if not sizes.any() or not (raised is not None or load.acts_after(stage)):
            continue
        loaded = np.flatnonzero(sizes > 0.02 * sizes.max())
        blocks = loaded[np.linspace(0, len(loaded) - 1, min(most, len(loaded))).round().astype(int)].tolist()
        total = (1 if raised is None else raised) * resultants[:, :3].sum(axis=0)
        words = f"{amount_text(float(np.linalg.norm(total)), 'N')} {way_text(total)}"
        label = f"{shortened(load.name, 28) if raised is None else shown.action}: {words}"
        points = np.array([_entry(assembly, block, resultants[block]) for block in blocks])
        found.append(Pull(label, blocks, points, resultants[blocks, :3]))
    return found


def _entry(assembly: Assembly, number: int, resultant: Floats) -> Floats:
    """Return where a force's line of action enters a block, or if it misses, its nearest point."""
    block, force = assembly.blocks[number], resultant[:3]
    through = block.centroid + np.cross(force, resultant[3:]) / (force @ force)
    corners = block.triangles - through
    sides = np.cross(corners, np.roll(corners, 1, axis=1)) @ force
    totals = sides.sum(axis=1, keepdims=True)
    crossed = (sides >= -1e-9 * np.abs(totals)).all(axis=1) & (totals[:, 0] > 1e-9 * np.abs(totals).max())
    if not crossed.any():
        return through
    hits = np.einsum("tc,tci->ti", np.roll(sides[crossed], 1, axis=1) / totals[crossed], corners[crossed])
    return through + hits[(hits @ force).argmin()]
