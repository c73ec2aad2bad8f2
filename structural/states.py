"""Each stage's state, as the sum of the increments that a solver gave for it and for those before it.

Weight and each load are separate load cases. A state keeps them apart, so that they can be combined.
With joints nothing may be superposed: all that acts is kept as one, and a combination is solved by itself.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import add

import numpy as np

from structural.actions import Action
from structural.arrays import Floats, Mask
from structural.contact import JointState
from structural.elements.field import Field, RecoveredStress, Term
from structural.errors import InputError
from structural.loads import WEIGHT
from structural.model import Fall
from structural.staged_model import StagedModel
from structural.stages import Stage


@dataclass(frozen=True, eq=False)
class Increment:
    """What is kept of a solver's answers to one stage. In a model with loads it is the sum of its `parts`."""

    displacement: Floats  # (nodes, 3) in m
    reaction: float  # N, the sum of the supports' vertical forces
    iterations: int | None = None
    residual: float | None = None
    stress: Floats | None = None  # (cells, 4, 6) in Pa, if the solver has its own
    support_forces: Floats | None = None  # (rows of `solver_bearings`, 3) in N; earlier releases lack them
    parts: Mapping[str, "Increment"] = field(default_factory=dict)  # by load case
    joints: JointState | None = None  # at the stage's end: the whole, and no increment
    fall: Fall | None = None  # with which this is only the way to the last equilibrium

    @classmethod
    def of_parts(cls, parts: Mapping[str, "Increment"]) -> "Increment":
        """Add up the increments of some load cases."""
        if list(parts) == [WEIGHT]:
            return parts[WEIGHT]
        iterations = [part.iterations for part in parts.values() if part.iterations is not None]
        return cls(
            reduce(add, (part.displacement for part in parts.values())),
            sum(part.reaction for part in parts.values()),
            sum(iterations) if iterations else None,
            max((part.residual for part in parts.values() if part.residual is not None), default=None),
            parts=parts,
        )

    @property
    def by_case(self) -> Mapping[str, "Increment"]:
        """The increment of each load case that the stage changes."""
        return self.parts or {WEIGHT: self}


@dataclass(frozen=True, eq=False)
class Response:
    """What a load case has done so far: to all the stone, to lifts while they rose, and to the supports."""

    whole: Term
    rising: Term | None
    reaction: float
    support_forces: Floats | None

    def __add__(self, other: "Response") -> "Response":
        rising = [each for each in (self.rising, other.rising) if each is not None]
        ours, theirs = self.support_forces, other.support_forces
        return Response(
            self.whole + other.whole,
            reduce(add, rising) if rising else None,
            self.reaction + other.reaction,
            None if ours is None or theirs is None else ours + theirs,
        )

    def times(self, factor: float) -> "Response":
        """Return the response to that many times the load."""
        if factor == 1:
            return self
        forces = None if self.support_forces is None else factor * self.support_forces
        rising = self.rising and self.rising.times(factor)
        return Response(self.whole.times(factor), rising, factor * self.reaction, forces)


@dataclass(frozen=True, eq=False)
class StageState:
    """The model at the end of the stage numbered `index` from 0, or on the way there if it has a `height`."""

    staged: StagedModel
    index: int
    increment: Increment
    displacement: Floats  # (points of the split mesh, 3) in m, counted from when each point was built
    reaction: float  # N, under all that stands
    terms: tuple[Term, ...] = ()  # of the field, unless that is the displacement with Hooke's law
    height: float | None = None  # m; the cells of the lift stand only up to it
    support_forces: Floats | None = None  # (rows of the bearings, 3) in N, if they are known
    reaction_before: Floats | None = None  # their resultant in the stage on which this one builds, if any
    responses: Mapping[str, Response] = field(default_factory=dict)  # by load case, without any factor
    factors: Mapping[str, float] | None = None  # if this is a combination
    reaction_left: Floats | float = 0.0  # of a stage that falls: `reaction_before` on the stone that stays
    inertia: tuple[Action, ...] = ()  # the forces of a vibration, beside any loads

    @property
    def stage(self) -> Stage:
        """The stage that has just ended."""
        return self.staged.stages[self.index]

    @property
    def joints(self) -> JointState | None:
        """What has happened at the points `staged.jointed.rule`, in a model with joints."""
        return self.increment.joints

    @property
    def falls(self) -> bool:
        """Whether the joints cannot bear this stage. The state is then its last equilibrium."""
        return self.increment.fall is not None

    @cached_property
    def mechanism(self) -> Floats | None:
        """How the points of the split mesh move as the stage falls, the furthest by 1."""
        fall = self.increment.fall
        return None if fall is None else fall.mechanism[self.staged.split.node] * self.active_points[:, None]

    @property
    def all_factors(self) -> dict[str, float]:
        """The factor on each load case that has acted so far."""
        loads = (load.name for load in self.staged.loads if load.stage <= self.index)
        cases = self.responses if self.staged.joints is None else [WEIGHT, *loads]
        return {case: self.factor(case) for case in cases}

    @property
    def regions(self) -> list[int]:
        """The numbers of the monument's regions that stand, which leaves out the foundation."""
        return np.flatnonzero(self.staged.masonry(self.index)).tolist()

    @cached_property
    def stone(self) -> Mask:
        """Marks the monument's cells that stand."""
        return self.staged.masonry(self.index)[self.staged.mesh.region]

    @cached_property
    def stone_points(self) -> Mask:
        """Marks the monument's points that stand."""
        return self.staged.split.points_in(self.staged.masonry(self.index))

    @cached_property
    def active(self) -> Mask:
        """Marks the cells that stand."""
        return self.staged.standing(self.index)[self.staged.mesh.region]

    @cached_property
    def active_points(self) -> Mask:
        """Marks the split mesh's points that stand."""
        return self.staged.split.points_in(self.staged.standing(self.index))

    @cached_property
    def actions(self) -> tuple[Action, ...]:
        """All that acts on what stands beside its weight, with the factors of a combination."""
        return self.staged.actions_after(self.index, self.factors) + self.inertia

    @cached_property
    def field(self) -> Field:
        """The displacement and the stress at any place."""
        return Field(self.staged.split, self.staged.lame_constants, self.terms or (Term(self.displacement),))

    @cached_property
    def stress(self) -> RecoveredStress:
        """The field's stress at nodes and at Gauss points."""
        return self.field.recovered(self.active, self.staged.mesh.volumes)

    def factor(self, case: str) -> float:
        """Return the factor on a load case, such as "weight". It is 1 unless a combination gives another."""
        return (self.factors or {}).get(case, 1.0)

    def is_above(self, z: Floats) -> Mask:
        """Mark the heights that the lift has not reached yet."""
        return z > (np.inf if self.height is None else self.height + self.staged.mesh.resolution)


def accumulate(
    staged: StagedModel,
    increments: Iterable[Increment],
    after: StageState | None = None,
    factors: Mapping[str, float] | None = None,
) -> Iterator[StageState]:
    """Yield the state after each increment, from the first stage or from the one that follows `after`.

    Stone takes the increments from the stage that adds it on, and so no strain from what moved before. Of a
    lift that rises continuously it takes a share: the part of the rise during which it stands.
    `factors` are those with which the increments of a model with joints were solved.
    """
    responses = dict(after.responses) if after else {}
    forces, joints = (after.support_forces, after.joints) if after else (None, None)
    for index, increment in enumerate(increments, after.index + 1 if after else 0):
        if staged.starts_afresh(index):
            responses, forces = {}, None
        elif staged.stages[index].removed:
            responses = {case: _on_what_is_left(staged, index, each) for case, each in responses.items()}
        left = _reaction_left(staged, index, responses, joints) if increment.fall and responses else 0.0
        for case, part in increment.by_case.items():
            added = _response(staged, index, case, part, factors)
            responses[case] = responses[case] + added if case in responses else added
        before = None if forces is None else staged.bearings.resultant(forces, staged.centre)
        state = _state(staged, index, increment, dict(responses), factors, before)
        if state.falls:
            yield replace(state, reaction_left=left)
            return
        forces, joints = state.support_forces, state.joints
        yield state


def combined(state: StageState, factors: Mapping[str, float]) -> StageState:
    """Return a stage with its load cases multiplied by `factors`. One that they do not name keeps 1."""
    if state.staged.joints is not None:
        raise InputError(
            "With [joints], load cases do not add up. Give these factors in [[combinations]] and run again."
        )
    known = [WEIGHT, *(load.name for load in state.staged.loads)]
    for name in (name for name in factors if name not in known):
        raise InputError(f"There is no load case {name!r}. Use {', '.join(known)}.")
    return _state(state.staged, state.index, state.increment, state.responses, dict(factors), None)


def on_the_way(
    state: StageState, heights: Iterable[float], *, at_points: bool = True
) -> Iterator[StageState]:
    """Yield the state at each height within the lift that `state` ends, with no further solve.

    Every metre of rise moves all that stands alike, so the part of the increment still to come is taken off,
    and so are the loads that come at its end. These states are interpolated: they are not in exact
    equilibrium. Without `at_points` their `displacement` is NaN, and they are read through their `field`.
    """
    staged, lift = state.staged, state.staged.lifts[state.index]
    if staged.mode != "continuous" or lift is None:
        raise InputError(
            f"{state.stage.name} is not a lift of a continuous run, and has no state part way up."
        )
    if staged.joints is not None:
        raise InputError("With [joints], a state part way up a lift cannot be interpolated. Use more lifts.")
    parts = state.increment.by_case
    moved = {case: _on_what_stands(staged, state.index, case, part) for case, part in parts.items()}
    for height in heights:
        to_come = dict.fromkeys(parts, 1.0) | {WEIGHT: (lift.top - height) / (lift.top - lift.bottom)}
        displacement = np.broadcast_to(np.nan, state.displacement.shape)
        if at_points:
            displacement = state.displacement - sum(
                to_come[case] * moved[case].displacement for case in parts
            )
        yield replace(
            state,
            displacement=displacement,
            reaction=state.reaction - sum(to_come[case] * parts[case].reaction for case in parts),
            terms=(*state.field.terms, *(replace(moved[case], share=-to_come[case]) for case in parts)),
            height=height,
            support_forces=None,
        )


def _state(
    staged: StagedModel,
    index: int,
    increment: Increment,
    responses: Mapping[str, Response],
    factors: Mapping[str, float] | None,
    reaction_before: Floats | None,
) -> StageState:
    if staged.joints is None:
        total = reduce(add, (each.times((factors or {}).get(case, 1.0)) for case, each in responses.items()))
    else:
        total = reduce(add, responses.values())
        assert total.support_forces is not None
        forces = staged.jointed.support_forces(total.support_forces, increment.joints)
        total = replace(total, reaction=float(forces[:, 2].sum()), support_forces=forces)
    whole, displacement = total.whole, total.whole.displacement
    terms: tuple[Term, ...] = () if whole.stress is None and whole.expansion is None else (whole,)
    if total.rising is not None:
        displacement = staged.rise_shares.repeat(3).reshape(-1, 3)
        displacement *= total.rising.displacement
        displacement += whole.displacement
        terms = whole, total.rising
    more = total.support_forces, reaction_before, responses, factors
    return StageState(staged, index, increment, displacement, total.reaction, terms, None, *more)


def _response(
    staged: StagedModel, index: int, case: str, increment: Increment, factors: Mapping[str, float] | None
) -> Response:
    moved, laid = _on_what_stands(staged, index, case, increment, factors), None
    if case == WEIGHT and (taper := staged.tapers[index]):
        points = staged.split.points_in(staged.added(index))
        laid = replace(moved.within(points, taper.cells), share=staged.rise_shares)
        moved = moved.within(~points, ~taper.cells)
    return Response(moved, laid, increment.reaction, increment.support_forces)


def _on_what_stands(
    staged: StagedModel,
    index: int,
    case: str,
    increment: Increment,
    factors: Mapping[str, float] | None = None,
) -> Term:
    """Return an increment on the split mesh, where the points of regions that do not stand stay at rest."""
    displacement = np.take(increment.displacement, staged.split.node, axis=0)
    for region in np.flatnonzero(~staged.standing(index)).tolist():
        displacement[staged.split.points_of(region)] = 0.0
    stress = expansion = None
    if increment.stress is not None:
        stress = np.where(staged.standing(index)[staged.mesh.region, None, None], increment.stress, 0.0)
    changes = staged.changes(index, case) if staged.joints is None else staged.all_changes(index, factors)
    for action in (each for each in changes if each.kind == "expansion"):
        expansion = np.zeros((len(staged.mesh.cells), 4)) if expansion is None else expansion
        expansion[action.at] += action.values
    return Term(displacement, stress, expansion=expansion)


def _reaction_left(
    staged: StagedModel, index: int, responses: Mapping[str, Response], joints: JointState | None
) -> Floats:
    rows, cells = responses[WEIGHT].support_forces, staged.standing(index)[staged.mesh.region]
    assert rows is not None
    assert joints is not None
    traction = joints.traction * staged.jointed.interfaces.acting(cells)[:, None, None]
    forces = staged.jointed.support_forces(rows, replace(joints, traction=traction))
    return staged.bearings.resultant(forces, staged.centre)


def _on_what_is_left(staged: StagedModel, index: int, response: Response) -> Response:
    """Forget the field of the stone that a stage removes, and the forces of the supports under it."""
    points, cells = staged.split.points_in(staged.standing(index)), staged.standing(index)[staged.mesh.region]
    assert response.support_forces is not None  # no earlier release removed stone
    forces = response.support_forces * staged.solver_bearings.bearing_on(cells)[:, None]
    rising = response.rising and response.rising.within(points, cells)
    return Response(response.whole.within(points, cells), rising, float(forces[:, 2].sum()), forces)
