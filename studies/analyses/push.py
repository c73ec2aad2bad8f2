"""Elastic blocks, built stage by stage and then pushed until their joints can bear no more."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from solvers import choose_solver
from structural.actions import FORCES, Action, nodal_forces
from structural.analysis import solve_stages
from structural.arrays import Floats, Point, as_point
from structural.errors import InputError
from structural.loads import Load
from structural.model import Model, Push, Solver, Step
from structural.progress import Progress, silent
from structural.staged_model import StagedModel
from structural.states import StageState
from studies.analyses.collapse_findings import WAYS, direction_words
from studies.cases import Case
from studies.cases.model.capacity import check_memory, check_meshed
from studies.cases.model.prepare import prepare
from studies.views import isolated_pictures

CURVE, PLOT, PICTURE = FILES = ("push.csv", "push.png", "mechanism.png")

_MOST_TURNS = 3  # towards the direction in which a mechanism moves
_SAME_DIRECTION = np.cos(np.radians(2.0))  # which changes a factor by under 0.1 %


@runtime_checkable
class Pusher(Protocol):
    """A solver that can follow a load to its limit."""

    def push(self, model: Model, step: Step) -> Push:
        """Raise the step's load from 0 until the joints can bear no more."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One push: sideways in a `direction`, or else by a load."""

    push: Push
    direction: Point | None = None

    @property
    def limit(self) -> float | None:
        """The factor at which a mechanism formed, if one did."""
        return None if self.push.mechanism is None else self.push.factor


@dataclass(frozen=True, eq=False)
class Pushed:
    """Whether each stage stands, up to the first that falls, and the pushes that start from `state`."""

    state: StageState
    solver: str
    stages: tuple[tuple[str, bool], ...]
    load: str | None = None
    combinations: tuple[tuple[str, bool], ...] = ()
    trials: tuple[Trial, ...] = ()

    @property
    def stands(self) -> bool:
        """Whether every stage and combination stands, without the load that is raised."""
        return all(stands for _, stands in self.stages + self.combinations)

    @property
    def worst(self) -> Trial | None:
        """The push that bore the least, of those that found a limit if any did."""
        return min(self.trials, key=lambda trial: (trial.limit is None, trial.push.factor), default=None)

    @property
    def factor(self) -> float | None:
        """The collapse factor. None if the blocks fall or were not pushed, or if no limit was found."""
        return self.worst.limit if self.worst else None

    @property
    def notes(self) -> list[str]:
        """What a reader of the factor must know."""
        return list(_notes(self))


def push_blocks(
    case: Case,
    *,
    direction: Point | None = None,
    worst: bool = False,
    load: str | None = None,
    progress: Progress = silent,
) -> Pushed:
    """Solve the stages, and then push in a level `direction`, in the `worst` one, or by the named `load`.

    A sideways factor is a share of g, on the stone and on added masses. A load is left out of the stages, and
    raised from nothing in the last one in which it acts.
    """
    if case.joints is None:
        raise InputError(
            'Elastic blocks need [joints]. Add some, as in joints.between = "solids" or "lifts".'
        )
    check_memory(case, ["auto"], progress)
    staged = prepare(case, progress)
    raised = None if load is None else _raised_load(staged, load)
    chosen = choose_solver(nodes=len(staged.model.mesh.nodes), progress=progress)
    check_meshed(case, [chosen.name], len(staged.model.mesh.nodes))
    assert isinstance(chosen, Pusher)  # as both solvers are that can be chosen
    built = _build(staged, chosen, raised, progress)
    built = replace(built, combinations=tuple(_combinations(case, built, chosen, progress)))
    if built.state.falls:
        return built

    def sideways(along: Point) -> Trial:
        progress(f"Pushing {direction_words(along)}")
        return Trial(chosen.push(staged.model, _step(built.state, _inertia(built.state, along))), along)

    if raised:
        progress(f"Raising the load {raised.name}")
        step = _step(built.state, _acting(built.state, raised, raised.actions))
        return replace(built, trials=(Trial(chosen.push(staged.model, step)),))
    if worst:
        return replace(built, trials=_search(built.state, sideways))
    return replace(built, trials=(sideways(direction),) if direction else ())


def _raised_load(staged: StagedModel, name: str) -> Load:
    load = next(load for load in staged.loads if load.name == name)
    if any(action.kind not in FORCES for action in load.actions):
        raise InputError(
            f"The load {name!r} is not a force, so it has no collapse factor. "
            "`seked run` gives the cracks that it opens."
        )
    return load


def _build(staged: StagedModel, solver: Solver, raised: Load | None, progress: Progress) -> Pushed:
    """Solve the stages without the raised load. Keep the last in which it acts, or the one that falls."""
    stages, kept = [], None
    for state in solve_stages(staged, solver, factors={raised.name: 0.0} if raised else None):
        progress(f"Solved stage {state.index + 1} of {len(staged.stages)}, {state.stage.name}")
        stages.append((state.stage.name, not state.falls))
        if raised is None or raised.acts_after(state.index) or state.falls:
            kept = state
    assert kept is not None
    return Pushed(kept, solver.name, tuple(stages), raised.name if raised else None)


def _combinations(
    case: Case, built: Pushed, solver: Solver, progress: Progress
) -> Iterator[tuple[str, bool]]:
    """Yield whether each combination stands, solved from the first stage."""
    staged, without = built.state.staged, {built.load: 0.0} if built.load else {}
    for given in case.combinations:
        progress(f"Solving the combination {given.name}")
        states = solve_stages(
            staged, solver, factors=given.factors | without, until=given.stage_index(staged.stages)
        )
        yield given.name, not any(state.falls for state in states)


def _step(state: StageState, actions: Sequence[Action]) -> Step:
    return Step(state.active, np.zeros_like(state.active), actions=tuple(actions), joints=state.joints)


def _acting(state: StageState, load: Load, actions: Sequence[Action]) -> list[Action]:
    """Return what is left of a load's actions on the blocks that stand."""
    left = (action.within(state.staged.mesh, state.active) for action in actions)
    return [state.staged.on_model(action, load) for action in left if len(action.at)]


def _inertia(state: StageState, direction: Point) -> list[Action]:
    """Return the forces of an acceleration of g on the monument, and on the masses that it carries."""
    staged, cells = state.staged, np.flatnonzero(state.stone)
    actions = [Action("body force", cells, np.repeat(staged.model.density[cells, None], 3, axis=1))]
    for load in staged.loads:
        if load.mass and load.acts_after(state.index):
            actions += _acting(state, load, [load.mass])
    return [action.times(staged.gravity * np.array(direction)) for action in actions]


def _search(state: StageState, sideways: Callable[[Point], Trial]) -> tuple[Trial, ...]:
    """Push along the axes, and from each turn to where the mechanism's mass moves, which is worst for it."""
    weights = nodal_forces(state.staged.model.mesh, _inertia(state, WAYS["+x"]))[:, 0]
    trials = [sideways(axis) for axis in WAYS.values()]
    for trial in tuple(trials):
        for _ in range(_MOST_TURNS):
            turned = _heading(weights, trial.push.mechanism)
            if turned is None or any(
                np.dot(turned, each.direction or 0) > _SAME_DIRECTION for each in trials
            ):
                break
            trials.append(trial := sideways(turned))
    return tuple(trials)


def _heading(weights: Floats, mechanism: Floats | None) -> Point | None:
    if mechanism is None or not (level := weights @ mechanism * (1, 1, 0)).any():
        return None
    return as_point(level / np.linalg.norm(level))


def _notes(pushed: Pushed) -> Iterator[str]:
    if pushed.load:
        yield f"The stages were solved without the load {pushed.load}."
    if pushed.state.falls and len(pushed.stages) < len(pushed.state.staged.stages):
        yield "The later stages were not solved. If it is built on centring, set joints.centring = true."
    if (worst := pushed.worst) is None:
        return
    if len(pushed.stages) > 1:
        yield f"The push starts from the end of {pushed.state.stage.name}. Other stages may bear less."
    if worst.limit is None:
        yield (
            f"No mechanism had formed at a factor of {worst.push.factor:.4g}, where the push ended. "
            "The limit is higher, if there is one."
        )
    if len(pushed.trials) > 1:
        yield (
            f"This is the worst of {len(pushed.trials)} directions: the axes, and those in which their "
            "mechanisms move. Another may be worse."
        )
    yield "The blocks are elastic, and cannot crack or crush. Equilibrium is taken in the shape as drawn."


def record(pushed: Pushed) -> dict[str, Any]:
    """Return its keys of collapse.json."""
    staged, worst, solved = pushed.state.staged, pushed.worst, dict(pushed.stages)
    return {
        "method": "elastic",
        "blocks": len(np.unique(staged.jointed.joints.block)),
        "joints": len(np.unique(staged.jointed.interfaces.joint)),
        "stands": pushed.stands,
        "factor": pushed.factor,
        "factor_associated": None,
        "unbounded": worst is not None and worst.limit is None,
        "stages": [{"name": stage.name, "stands": solved.get(stage.name)} for stage in staged.stages],
        "combinations": [{"name": name, "stands": stands} for name, stands in pushed.combinations],
        "solver": pushed.solver,
        "nodes": len(staged.model.mesh.nodes),
        "factor_reached": worst and worst.push.factor,
        "direction": worst and worst.direction,
        "load": pushed.load,
        "directions": [
            {"direction": trial.direction, "factor": trial.limit}
            for trial in pushed.trials
            if trial.direction
        ],
        "notes": pushed.notes,
        "notices": list(staged.notices),
    }


def write_curve(pushed: Pushed, folder: Path, title: str) -> list[str]:
    """Write those of the `FILES` that have something to show. Return a notice for any that is left out."""
    state, worst = pushed.state, pushed.worst
    if worst is not None:
        by = direction_words(worst.direction) if worst.direction else f"by the load {pushed.load}"
        _write_path(worst, folder, f"{title}: elastic blocks pushed {by}")
    if state.mechanism is not None:
        return _draw(state, state.mechanism, folder, title, f"It falls in {state.stage.name}")
    if worst is None or worst.push.mechanism is None:
        return []
    mechanism = worst.push.mechanism[state.staged.split.node]
    return _draw(state, mechanism, folder, title, f"Pushed {by}, at a factor of {worst.limit:.4g}")


def _draw(state: StageState, mechanism: Floats, folder: Path, title: str, label: str) -> list[str]:
    path = folder.absolute() / PICTURE
    return isolated_pictures.draw(PICTURE, isolated_pictures.mechanism, state, mechanism, path, title, label)


def _write_path(worst: Trial, folder: Path, title: str) -> None:
    """Write the factor against the displacement, as a table and a figure."""
    import pandas as pd

    from studies.io.figures import GREY, add_title, drawing
    from studies.io.folders import write_csv

    moved, factors = 1e3 * worst.push.displacements, worst.push.factors
    write_csv(folder / CURVE, pd.DataFrame({"displacement_mm": moved, "factor": factors}))
    unit = " g" if worst.direction else ""
    with drawing(folder / PLOT, height=3.6) as figure:
        add_title(figure, title)
        axes = figure.subplots()
        axes.plot(moved, factors, marker="o", clip_on=False)
        if worst.limit is None:
            axes.set_title(f"No mechanism up to a factor of {worst.push.factor:.4g}{unit}")
        else:
            axes.axhline(worst.limit, color=GREY, linestyle="--", linewidth=0.8, zorder=1)
            axes.set_title(
                f"Collapse factor {worst.limit:.4g}{unit}, in the shape as drawn and with no crushing"
            )
        axes.set_xlabel("Mean displacement along the load, weighted by the load (mm)")
        axes.set_ylabel("Sideways acceleration (g)" if worst.direction else "Factor on the load")
        axes.set_xlim(left=0)
        axes.set_ylim(0, 1.1 * worst.push.factor or None)
