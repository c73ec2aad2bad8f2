"""What a model gives for the things that were measured."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from structural.analysis import solve_stages
from structural.arrays import Floats
from structural.errors import InputError
from structural.model import Solver
from structural.samples import sample
from structural.staged_model import StagedModel
from structural.vibration import Modes, check_vibration, natural_modes, shape_state, stage_vibration
from studies.calibration.measurements import Measurement
from studies.calibration.pairing import Candidates, Pair, modes_needed, pair_modes
from studies.cases import Case
from studies.io.names import stage_index
from studies.results.modes import directions, mode_notices

_MOST_SOUGHT = 48  # modes, unless the user asks for more


@dataclass(frozen=True, eq=False)
class Prediction:
    """The model's value for each measurement, in Hz or m, and for a frequency its mode."""

    values: Floats
    pairs: Sequence[Pair | None]
    notices: Sequence[str]


@dataclass
class Predictor:
    """Solves models that share a mesh. It remembers how many modes each stage has needed."""

    measured: Sequence[Measurement]  # each with the true names of its stages
    points: dict[str, tuple[float, float, float]]  # of the probes
    solver: Solver
    least_modes: int = 1
    counts: dict[int, int] = field(default_factory=dict)

    def predict(self, staged: StagedModel) -> Prediction:
        """Solve the model, and pair its modes anew."""
        values, notices = np.zeros(len(self.measured)), list(staged.notices)
        pairs: list[Pair | None] = [None] * len(values)
        groups: dict[str | None, list[int]] = {}
        for row, each in enumerate(self.measured):
            groups.setdefault(each.stage if each.is_frequency else None, []).append(row)
        for stage, rows in groups.items():
            own = [self.measured[row] for row in rows]
            if stage is None:
                values[rows] = self._settlements(staged, own)
                continue
            found, paired = self._paired(staged, index := _index(staged, stage), own)
            notices += mode_notices(staged, index, found, len(found.frequencies))
            for row, pair in zip(rows, paired, strict=True):
                values[row], pairs[row] = pair.frequency, pair
        return Prediction(values, pairs, list(dict.fromkeys(notices)))

    def _settlements(self, staged: StagedModel, measured: Sequence[Measurement]) -> list[float]:
        names, points = list(self.points), np.array(list(self.points.values()))
        last = max(_index(staged, each.stage) for each in measured)
        down: dict[str | None, Floats] = {None: np.zeros(len(names))}
        for state in solve_stages(staged, self.solver, until=last):
            if state.falls:
                raise InputError(
                    f"The model falls in {state.stage.name!r}, so it has no settlement to compare. See "
                    "why with `seked run`, and start from values with which it stands."
                )
            down[state.stage.name] = -sample(state, points).displacement[:, 2]
        return [(down[each.stage] - down[each.since])[names.index(str(each.probe))] for each in measured]

    def _paired(
        self, staged: StagedModel, index: int, measured: Sequence[Measurement]
    ) -> tuple[Modes, list[Pair]]:
        """Find ever more modes, until each measurement has one."""
        count = self.counts.get(index) or _possible(
            staged, index, max(self.least_modes, modes_needed(measured))
        )
        while True:
            found = natural_modes(staged, self.solver, count, index)
            probes = {part.probe for each in measured for part in each.shape}
            pairs = pair_modes(measured, self._candidates(staged, index, found, probes))
            if all(pairs):
                self.counts[index] = count
                return found, [pair for pair in pairs if pair]
            more = _possible(staged, index, min(2 * count, _MOST_SOUGHT))
            if more <= count:
                raise InputError(
                    f"{measured[pairs.index(None)].place} has no pair among the model's {count} lowest "
                    "modes. Check it against `seked modes`, or search more with --count."
                )
            count = more

    def _candidates(self, staged: StagedModel, index: int, found: Modes, probes: Iterable[str]) -> Candidates:
        moved = {}
        if names := list(probes):
            bonded, points = _without_joints(staged), np.array([self.points[name] for name in names])
            read = [sample(shape_state(bonded, index, shape), points).displacement for shape in found.shapes]
            moved = dict(zip(names, np.swapaxes(read, 0, 1), strict=True))
        greatest = np.array([np.linalg.norm(shape, axis=1).max() for shape in found.shapes])
        return Candidates(found.frequencies, directions(found), moved, greatest)


def in_stages(case: Case, staged: StagedModel, each: Measurement) -> Measurement:
    """Return a measurement with the true names of its stages. Refuse one that the model cannot give."""
    names = [stage.name for stage in staged.stages]
    usual = case.modes.stage if each.is_frequency and case.modes else None
    try:
        stage = stage_index(names, each.stage or usual or "last")
        since = None if each.since is None else stage_index(names, each.since)
    except InputError as error:
        raise InputError(f"{each.place}: {error}") from None
    if since is not None and since >= stage:
        raise InputError(
            f"{each.place} counts from the end of {names[since]!r} to the end of {names[stage]!r}. For "
            f'"since", name an earlier stage. In order: {", ".join(names)}.'
        )
    wanted, bonded = {each.probe, *(part.probe for part in each.shape)}, _without_joints(staged)
    probes = [probe for probe in case.probes if probe.name in wanted]
    for index in (index for index in (stage, since) if probes and index is not None):
        state = shape_state(bonded, index, np.zeros(staged.mesh.nodes.shape))
        for probe, cell in zip(probes, sample(state, np.array([p.at for p in probes])).cell, strict=True):
            if cell < 0:
                raise InputError(
                    f"{each.place}: no stone stands at the probe {probe.name!r} after {names[index]!r}. "
                    "Name a stage in which it stands, or move the probe."
                )
    return replace(each, stage=names[stage], since=None if since is None else names[since])


def _index(staged: StagedModel, name: str | None) -> int:
    return [stage.name for stage in staged.stages].index(str(name))


def _without_joints(staged: StagedModel) -> StagedModel:
    return replace(staged, joints=None) if staged.joints else staged


def _possible(staged: StagedModel, index: int, count: int) -> int:
    """Return `count`, or as many modes as the mesh has."""
    return min(count, check_vibration(staged.bonded, stage_vibration(staged, index, 1)))
