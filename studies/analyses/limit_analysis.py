"""Limit analysis of rigid blocks: each stage and combination, the factor, the thrust and the friction."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.pool import ThreadPool
from typing import Any, NamedTuple

import numpy as np
import psutil

from solvers.rigid.factors import associated, non_associated, slides, weakest_direction
from solvers.rigid.programme import Answer, Programme, Undecided
from solvers.rigid.standing import equilibrium, is_clamped, least_friction
from structural.arrays import Floats, Point, as_point
from structural.errors import InputError
from structural.progress import Progress, silent
from structural.rigid.assembly import Assembly, LimitState
from structural.rigid.statics import Statics, sideways_load, stage_load, statics_of
from structural.rigid.thrust import thrust_measure
from studies.cases.loads import CombinationSection, stage_named
from studies.io.notation import listing, significant
from studies.results.limits import Limits

_MOST_THREADS = 4  # each holds a factorisation
_MOST_NAMED = 20  # of the blocks that fall
_MOVING = 0.02  # of the fastest block's speed
_NEAR_LIMIT = 0.9
_UNSETTLED = (
    "The iteration for non-associated friction had not settled when it ended, so the factor may be lower "
    "still. Compare it with --method elastic."
)
_WORST_ASSOCIATED = "The direction is the worst for associated friction. Another may slide sooner."


@dataclass(frozen=True)
class Request:
    """What is raised until the blocks collapse, if anything, and the combinations to check."""

    direction: Point | None = None
    worst: bool = False
    load: str | None = None
    combinations: Sequence[CombinationSection] = ()


class _Effort(NamedTuple):
    """How many programmes the searches may solve. It depends on the model, and never on the clock."""

    iterations: int
    directions: int
    friction_step: float

    @classmethod
    def suited_to(cls, statics: Statics) -> "_Effort":
        vertices = len(statics.points)
        return (
            cls(40, 24, 0.005)
            if vertices < 3000
            else cls(15, 12, 0.01)
            if vertices < 10_000
            else cls(4, 6, 0.05)
        )


class _Trial(NamedTuple):
    """The blocks of a stage under some factors on its loads. Without blocks there is no programme."""

    state: LimitState
    programme: Programme | None = None
    clamped: bool | None = False

    @property
    def stands(self) -> bool:
        return self.state.motions is None


class _Part(NamedTuple):
    """Some keys of collapse.json, with their caveats and the fields of `Limits` that draw them."""

    keys: dict[str, Any]
    notes: Sequence[str] = ()
    drawn: Mapping[str, Any] = {}


def analyse_limits(
    title: str, assembly: Assembly, request: Request, progress: Progress = silent
) -> tuple[dict[str, Any], Limits]:
    """Return the keys of collapse.json, and what is drawn. Independent programmes run side by side."""
    names, last = assembly.stages, len(assembly.stages) - 1
    if not assembly.standing(last).any():
        raise InputError("No block is left at the end of the last stage. Check [[removals]] and the roles.")
    start = _start(assembly, request)
    combined = [
        (last if each.stage is None else stage_named(names, each.stage, repr(each.name)), each.factors)
        for each in request.combinations
    ]
    counts = _counts(assembly)
    progress(f"Checking {counts['blocks']:,} blocks on {counts['joints']:,} joints")
    with ThreadPool(min(psutil.cpu_count() or 1, _MOST_THREADS)) as pool:
        solving = [pool.apply_async(_trial, (assembly, stage, {})) for stage in range(last, -1, -1)][::-1]
        combining = [pool.apply_async(_trial, (assembly, *each)) for each in combined]
        finished = solving[-1].get()
        base = finished if request.load is None else _trial(assembly, start, {request.load: 0.0})
        others = [pool.apply_async(job, (finished,)) for job in (_thrust, _friction)]
        parts = [_factor(base, request, progress)]
        progress("Finishing the stages, the thrust and the least friction")
        parts += [each.get() for each in others]
        stages, combinations = [each.get() for each in solving], [each.get() for each in combining]
    parts.insert(0, _verdicts(assembly, stages, list(zip(request.combinations, combinations, strict=True))))
    found: dict[str, Any] = {"method": "rigid", **counts}
    found |= {key: value for part in parts for key, value in part.keys.items()}
    notes = [*(note for part in parts for note in part.notes), *_notes(assembly, found)]
    drawn = {key: value for part in parts for key, value in part.drawn.items()}
    return found | {"notes": notes, "notices": list(assembly.notices)}, Limits(title, assembly, **drawn)


def push_factors(
    assembly: Assembly, stage: str, directions: Mapping[str, Point]
) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """Return by name the collapse factor of a stage in each direction, and their caveats."""
    base = _trial(assembly, stage_named(assembly.stages, stage, "The earthquake"), {})
    parts = {name: _factor(base, Request(way), silent) for name, way in directions.items()}
    keys = ("factor", "factor_associated", "unbounded", "mode")
    found = {"stages": [_row(assembly, stage, base)], "combinations": []}
    notes = [*(note for part in parts.values() for note in part.notes), *_notes(assembly, found)]
    factors = {name: {key: part.keys[key] for key in keys} for name, part in parts.items()}
    return factors, list(dict.fromkeys([*notes, *assembly.notices]))


def _verdicts(
    assembly: Assembly, stages: Sequence[_Trial], combinations: Sequence[tuple[CombinationSection, _Trial]]
) -> _Part:
    """Judge the finished structure by the stages from its completion on, and by the combinations."""
    rows = [_row(assembly, name, trial) for name, trial in zip(assembly.stages, stages, strict=True)]
    complete = _completed(assembly)
    judged = [*(("", trial) for trial in stages[complete:]), *((c.name, trial) for c, trial in combinations)]
    combination, decisive = next((each for each in judged if not each[1].stands), ("", stages[-1]))
    unfinished = [row["name"] for row in rows[:complete] if not row["stands"]]
    keys = {
        "stands": decisive.stands,
        "stages": rows,
        "needs_centring": unfinished if stages[complete].stands else [],
        "combinations": [_row(assembly, given.name, trial) for given, trial in combinations],
    }
    drawn = {"state": decisive.state, "combination": combination, "stages": [trial.state for trial in stages]}
    return _Part(keys, (), drawn)


def _start(assembly: Assembly, request: Request) -> int:
    """Return the stage from whose end the push starts: the last, or the last in which the load acts."""
    stages = range(len(assembly.stages))
    if request.load is None:
        return stages[-1]
    loads = [load for load in assembly.loads if load.name == request.load]
    acting = [
        stage
        for stage in stages
        if any(load.acts_after(stage) and load.resultants[assembly.standing(stage)].any() for load in loads)
    ]
    if not acting:
        raise InputError(
            f"The load {request.load!r} puts no force on the blocks, so it has no collapse factor. "
            "For a movement or for heat, `seked run` gives the cracks that it opens."
        )
    return acting[-1]


def _completed(assembly: Assembly) -> int:
    """Return the last stage in which a block is laid or taken away."""
    changes = [max(block.first, block.last or 0) for block in assembly.blocks]
    return min(max(changes), len(assembly.stages) - 1)


def _counts(assembly: Assembly) -> dict[str, int]:
    """Count the blocks and joints, without centring or props. A block that grows or loses a part is one."""
    ended = {(block.name, block.last) for block in assembly.blocks}
    blocks = sum(not block.temporary and (block.name, block.first) not in ended for block in assembly.blocks)
    props = {number for number, block in enumerate(assembly.blocks) if block.temporary}
    lasting = tuple(contact for contact in assembly.contacts if props.isdisjoint(contact.blocks))
    return {"blocks": blocks, "joints": replace(assembly, contacts=lasting).joint_count}


def _trial(assembly: Assembly, stage: int, factors: Mapping[str, float]) -> _Trial:
    if not assembly.standing(stage).any():
        return _Trial(LimitState(stage, None, None))
    statics = statics_of(assembly, stage)
    return _judged(Programme.coulomb(statics, statics.rows(stage_load(assembly, stage, factors))))


def _judged(programme: Programme) -> _Trial:
    statics, answer = programme.statics, equilibrium(programme)
    if answer.value:
        return _Trial(statics.state(None, answer.motions), programme)
    try:
        clamped = is_clamped(programme, answer.forces)
    except Undecided:
        clamped = None
    return _Trial(statics.state(answer.forces, None), programme, clamped)


def _row(assembly: Assembly, name: str, trial: _Trial) -> dict[str, Any]:
    moving = []
    if trial.state.motions is not None:
        speeds = np.linalg.norm(trial.state.motions[:, :3], axis=1)
        order = np.argsort(-speeds.round(6), kind="stable")[:_MOST_NAMED]
        moving = [assembly.blocks[k].name for k in order if speeds[k] > _MOVING * speeds.max()]
    return {"name": name, "stands": trial.stands, "clamped": trial.clamped, "moving": moving}


def _factor(base: _Trial, request: Request, progress: Progress) -> _Part:
    """Raise the push or the load on blocks that stand without it."""
    keys: dict[str, Any] = {"factor": None, "factor_associated": None, "unbounded": False, "mode": None}
    keys |= {"direction": request.direction, "load": request.load}
    programme = base.programme
    if programme is None or not base.stands or not (request.direction or request.worst or request.load):
        return _Part(keys)
    statics, effort, notes = programme.statics, _Effort.suited_to(programme.statics), []
    progress("Seeking the weakest direction" if request.worst else "Seeking the collapse factor")
    if request.worst:
        weakest = weakest_direction(programme, partial(_sideways, statics), effort.directions)
        answer, live = weakest.answer, _sideways(statics, weakest.angle)
        if np.isfinite(answer.value):
            keys["direction"] = _heading(weakest.angle)
            notes.append(
                f"With associated friction, no direction bears less than {significant(weakest.bound, 4)} g."
            )
    else:
        live = _live(statics, request)
        answer = associated(programme, live)
    if not np.isfinite(answer.value):
        far = 2 * np.linalg.norm(programme.dead) / np.linalg.norm(live)
        return _Part(keys | {"unbounded": True}, _clamping_notes(programme, max(float(far), 1.0) * live))
    limit, sliding = answer._replace(value=max(answer.value, 0.0)), slides(programme, live, answer)
    keys |= {"factor_associated": limit.value, "mode": "sliding" if sliding else "hinging"}
    if sliding:
        progress("Joints slide: iterating for non-associated friction")
        limit, settled = non_associated(programme, live, limit, effort.iterations)
        notes += [_UNSETTLED] * (not settled) + [_WORST_ASSOCIATED] * request.worst
    elif not base.clamped:
        notes += _clamping_notes(programme, _NEAR_LIMIT * limit.value * live)
    if len(statics.assembly.stages) > 1 and request.load:
        notes.append(
            f"The load is raised from nothing at the end of {statics.assembly.stages[statics.stage]}."
        )
    drawn = {"state": statics.state(limit.forces, limit.motions), "factor": limit.value, "load": request.load}
    drawn |= {"push": keys["direction"], "friction": "non-associated" if sliding else "", "combination": ""}
    return _Part(keys | {"factor": limit.value}, notes, drawn)


def _clamping_notes(programme: Programme, added: Floats) -> list[str]:
    """Warn if blocks bear an added load only by a clamping force, which no sliding joint would betray."""
    with suppress(Undecided):
        if _judged(replace(programme, dead=programme.dead + added)).clamped is False:
            return []
    return [
        "The factor may rely on a clamping force that no load causes, and is then too high. "
        "Check it with --method elastic."
    ]


def _live(statics: Statics, request: Request) -> Floats:
    assembly, stage = statics.assembly, statics.stage
    if request.direction:
        return statics.rows(sideways_load(assembly, stage, request.direction))
    loads = [load for load in assembly.loads if load.name == request.load and load.acts_after(stage)]
    return statics.rows(np.sum([load.resultants for load in loads], axis=0))


def _heading(angle: float) -> Point:
    return as_point(np.round([np.cos(angle), np.sin(angle), 0.0], 15) + 0.0)


def _sideways(statics: Statics, angle: float) -> Floats:
    return statics.rows(sideways_load(statics.assembly, statics.stage, _heading(angle)))


def _thrust(finished: _Trial) -> _Part:
    programme = finished.programme
    if programme is None or not finished.stands or not (measure := thrust_measure(programme.statics)):
        return _Part({"thrust": None})
    statics = programme.statics
    try:
        least, most = programme.least(measure.inwards), programme.least(-measure.inwards)
    except Undecided:
        return _Part({"thrust": None}, ["The solver reached no answer for the range of thrust."])
    ends: dict[str, Answer] = {"least": least, "greatest": most._replace(value=-most.value)}
    bounded = {name: end for name, end in ends.items() if np.isfinite(end.value)}
    thrust = {f"{name}_n": bounded[name].value if name in bounded else None for name in ends}
    weight = float(statics.masses.sum() * statics.assembly.gravity)
    drawn = {name: statics.state(end.forces, None) for name, end in bounded.items()}
    return _Part({"thrust": {"direction": measure.direction, **thrust, "weight_n": weight}}, (), drawn)


def _friction(finished: _Trial) -> _Part:
    assert finished.programme is not None
    step = _Effort.suited_to(finished.programme.statics).friction_step
    least = least_friction(finished.programme, finished.stands, step)
    return _Part({"least_friction": least, "friction_step": step})


def _notes(assembly: Assembly, found: Mapping[str, Any]) -> Iterator[str]:
    rows = [*found["stages"], *found["combinations"]]
    if clamped := [row["name"] for row in rows if row["clamped"]]:
        where = f" ({listing(clamped)})" if len(rows) > 1 else ""
        yield (
            f"Standing relies on a clamping force that no load causes{where}. Unless the blocks were wedged "
            "tight they slide, and these numbers do not hold. Check it with --method elastic."
        )
    if unknown := [row["name"] for row in rows if row["clamped"] is None]:
        yield f"It is not shown that it stands without a clamping force ({listing(unknown)})."
    laws = {contact.law for contact in assembly.contacts if contact.law}
    if any(law.cohesion for law in laws):
        yield (
            "The joints keep their cohesion and tensile strength as they move. Mortar is brittle and bears "
            "less, so repeat this without them for the strength of cracked joints."
        )
    if any(law.friction * law.tensile_strength > law.cohesion for law in laws):
        yield (
            "The tensile strength counts only up to cohesion / friction, where Coulomb's law leaves a joint "
            "no strength. Raise joints.cohesion to count more."
        )
    if found["combinations"] and found["factor"] is not None:
        yield "The factor is found with the other loads as given, and not in each combination."
