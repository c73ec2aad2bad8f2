"""A case solved and measured stage by stage, with no file written."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import cast

from solvers.memory import LARGE_MESH, trim_heap
from structural.analysis import solve_stages
from structural.arrays import Floats
from structural.errors import InputError
from structural.measures.measure import StageResult, measure
from structural.measures.sections import Cut
from structural.model import Solver
from structural.progress import Progress, silent
from structural.staged_model import StagedModel
from structural.states import Increment, StageState, accumulate, combined
from structural.vibration import Modes, check_vibration, stage_vibration
from studies.analyses.modes import stage_modes
from studies.analyses.solver_choice import Automatic, solver_for_mesh, with_threads
from studies.cases import Case
from studies.cases.loads import CombinationSection
from studies.cases.model.capacity import case_nodes, memory_needed
from studies.cases.model.cuts import section_cuts
from studies.cases.model.last_mesh import LastMesh
from studies.cases.model.prepare import prepare_reusing
from studies.io.background import Background
from studies.io.machine import Timings
from studies.parallel.calculations import Allowance
from studies.parallel.packed_case import PackedCase
from studies.results.joints import has_fallen
from studies.results.modes import mode_entries, mode_notices
from studies.results.schema import ModesSummary, StageSummary, Summary
from studies.results.summary import run_summary, stage_summary


def summarise(
    case: Case, solver: Solver | Automatic, progress: Progress = silent, *, last_mesh: LastMesh | None = None
) -> Summary:
    """Mesh and analyse a case, and return the content of summary.json."""
    timings = Timings()
    with timings.mesh.running():
        staged = prepare_reusing(case, progress, last_mesh or LastMesh())
    chosen = solver_for_mesh(solver, case, staged, progress)
    return summarise_model(case, staged, chosen, progress, timings=timings)


def summarise_model(
    case: Case,
    staged: StagedModel,
    solver: Solver,
    progress: Progress = silent,
    *,
    timings: Timings | None = None,
    solved: Iterable[Increment] = (),
    keep: Callable[[StageState], None] = lambda state: None,
    starts: Sequence[Floats] = (),
    solved_in: Callable[[int], Iterable[Increment]] = lambda combination: (),
    keep_in: Callable[[int, StageState], None] = lambda combination, state: None,
    keep_modes: Callable[[Modes], None] = lambda found: None,
    overlap: bool = False,
) -> Summary:
    """Analyse the model of a case, hand each stage's state to `keep`, and return the content of summary.json.

    `solved` are the increments of the first stages, if they are known already, and `starts` guesses at all.
    `solved_in` and `keep_in` do the same for a combination, by its number. With joints each is solved
    through all its stages, and without them it is one sum. `keep_modes` gets the shapes of any [modes].
    With `overlap`, a second thread measures and keeps each stage while the next is solved.
    """
    timings, stages, combinations = timings or Timings(), [], {}
    cuts, vibrating = section_cuts(case.sections, staged), _vibrating_stage(case, staged)

    def combine(number: int, states: Iterable[StageState]) -> None:
        name = case.combinations[number].name
        progress(f"Combining {name}")
        for state in states:
            keep_in(number, state)
        combinations[number] = stage_summary(measure_as_asked(case, state, cuts), state, name)

    def take(state: StageState) -> None:
        stages.append(stage_summary(measure_as_asked(case, state, cuts), state))
        keep(state)
        if len(staged.mesh.nodes) > LARGE_MESH:  # the gaps that many stages leave can double the peak
            trim_heap()

    with Background(inline=not overlap) as background:

        def in_turn(message: str) -> None:
            background.wait()
            progress(message)

        for state in _states(staged, solver, solved, timings, in_turn, starts):
            background.start(take, state)
            for number, given in enumerate(case.combinations):
                if staged.joints is None and given.stage_index(staged.stages) == state.index:
                    background.wait()
                    combine(number, [combined(state, given.factors)])
    for number, given in enumerate(case.combinations if staged.joints else ()):
        combine(number, _states(staged, solver, solved_in(number), timings, progress, combination=given))
    in_order = [combinations[number] for number in sorted(combinations)]
    modes = None
    if case.modes and vibrating is not None and not any(map(has_fallen, stages[: vibrating + 1])):
        with timings.solve.running():
            found = stage_modes(staged, solver, case.modes.count, vibrating, progress)
        keep_modes(found)
        modes = _modes_summary(staged, stages[: vibrating + 1], found, case.modes.count)
    summary = run_summary(case, staged, solver, stages, timings, in_order)
    if modes is not None:
        summary["modes"] = modes
    return summary


def _vibrating_stage(case: Case, staged: StagedModel) -> int | None:
    """Return the index of the stage whose modes are wanted, or refuse modes that cannot be found."""
    if case.modes is None:
        return None
    try:
        index = case.modes.stage_index(staged.stages)
    except InputError as error:
        raise InputError(f"{case.name}: modes.stage: {error}") from None
    check_vibration(staged.bonded, stage_vibration(staged, index, case.modes.count))
    return index


def _modes_summary(
    staged: StagedModel, stages: Sequence[StageSummary], found: Modes, count: int
) -> ModesSummary:
    """Describe the modes of the last of these stages."""
    notices = mode_notices(staged, len(stages) - 1, found, count)
    if falling := next((each["name"] for each in stages if each["stability"]["verdict"] == "falls"), None):
        notices.insert(
            0, f"The verdict on {falling} is falls. These are frequencies of a model that does not stand."
        )
    return cast(ModesSummary, {"stage": stages[-1]["name"], **mode_entries(found, count), "notices": notices})


def measure_as_asked(case: Case, state: StageState, cuts: Mapping[str, Cut] | None = None) -> StageResult:
    """Return a stage's metrics with the case's cap, blocks and probes, and the forces through `cuts`."""
    return measure(
        state,
        cap_radius=case.cap_radius(),
        tension_limit=case.checks.tension_limit,
        skin_depth=case.checks.skin_depth,
        probes={probe.name: probe.at for probe in case.probes},
        block_width=case.block_width(),
        axis=case.axis(),
        sections=cuts,
    )


def _states(
    staged: StagedModel,
    solver: Solver,
    solved: Iterable[Increment],
    timings: Timings,
    progress: Progress,
    starts: Sequence[Floats] = (),
    combination: CombinationSection | None = None,
) -> Iterator[StageState]:
    factors = combination.factors if combination else None
    count = combination.stage_index(staged.stages) + 1 if combination else len(staged.stages)

    def place(state: StageState) -> str:
        return f"stage {state.index + 1} of {count}, {state.stage.name}{', which falls' * state.falls}"

    read = None
    for read in accumulate(staged, islice(solved, count), factors=factors):
        progress(f"Read {place(read)}")
        yield read
    if read and (read.falls or read.index == count - 1):
        return
    progress(f"Solving {len(staged.model.mesh.nodes):,} nodes with {solver.name}")
    states, read = solve_stages(staged, solver, read, starts, factors=factors, until=count - 1), None
    for state in timings.solve.timing(states):
        iterations = state.increment.iterations
        effort = "" if iterations is None or state.falls else f" in {iterations} iterations"
        progress(f"Solved {place(state)}{effort}")
        yield state


def summarise_within(
    solver: Solver | Automatic, settings: Mapping[str, object], packed: PackedCase, allowance: Allowance
) -> Summary:
    """Return the summary of the packed case with other values. One too large is handed back unmeshed."""
    with packed.unpacked(settings) as case:
        allowance.claim(memory_needed([solver.name], case_nodes(case), case))
        if getattr(solver, "threads", 1) is None:  # it takes threads, and has been given none
            solver = with_threads(solver, allowance.threads)
        return summarise(case, solver, last_mesh=packed.last_mesh)
