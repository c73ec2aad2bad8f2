"""A finished run, read back from its folder without solving again."""

import math
import os
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from pydantic import BaseModel, Field, FiniteFloat

from structural.errors import InputError
from structural.staged_model import StagedModel
from structural.stages import Stage
from structural.states import Increment, StageState, accumulate, combined, on_the_way
from studies.cases import Case, load_case
from studies.io.names import did_you_mean, stage_index
from studies.io.notation import listing
from studies.results import record
from studies.results.findings import apex_caveat, run_verdict, stage_rows
from studies.results.jobs import CASE, read_statuses
from studies.results.schema import Summary
from studies.results.summary import FORMAT, stage_table

if TYPE_CHECKING:
    import pandas as pd

SUMMARY = "summary.json"
REPORT = "report.html"
FINEST = "finest"
"""The folder in which an adaptive study keeps its finest level as a run."""

_KEPT_BYTES = 256e6


class _Stage(BaseModel, strict=True):
    max_settlement_mm: FiniteFloat


class _Outline(BaseModel, strict=True):
    """The part of a summary on which every view relies."""

    name: str
    case: dict[str, Any] = Field(default_factory=dict)
    stages: Annotated[list[_Stage], Field(min_length=1)]


@dataclass(frozen=True, eq=False)
class Run:
    """A result folder and its summary. The mesh and the fields are read only when asked for."""

    folder: Path
    summary: Summary

    @cached_property
    def case(self) -> Case:
        """The case as it was resolved."""
        return load_case(self.folder / CASE)

    @cached_property
    def staged(self) -> StagedModel:
        """The model that was solved."""
        return record.read_model(self.folder)

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The stages that were solved. With joints, one that falls is the last."""
        return tuple(self.staged.stages[: len(self.summary["stages"]) if self.staged.joints else None])

    def table(self) -> "pd.DataFrame":
        """Return one row for each stage, as in stages.csv."""
        with record.reading(self.folder / SUMMARY):
            return stage_table(self.summary["stages"])

    def states(self) -> Iterator[StageState]:
        """Yield each stage's field in turn."""
        return accumulate(self.staged, self._increments(0, len(self.stages)))

    def state(self, index: int | str = -1) -> StageState:
        """Return one stage's field: by its name, or counting as in a list, so that 0 is the first.

        It is built on the nearest earlier stage that has been kept, and so needs few increments.
        """
        staged, kept = self.staged, self._kept
        count = len(self.stages)
        if isinstance(index, str):
            index = stage_index([stage.name for stage in staged.stages], index, numbers=False)
        if count <= index < len(staged.stages):
            raise InputError(
                f"{self.folder} falls in {self.stages[-1].name!r}, so {staged.stages[index].name!r} was not "
                "solved. Name an earlier stage."
            )
        if not -count <= index < count:
            raise InputError(f"{self.folder} has {count} stages, and so none with the index {index}.")
        index %= count
        start = max((k for k in kept if k <= index), default=-1)
        state = kept.get(start)
        for reached in accumulate(staged, self._increments(start + 1, index + 1), after=state):
            state = self._keep(reached)
        assert state is not None
        return replace(state, displacement=state.displacement.copy())

    def combination(self, name: str) -> StageState:
        """Return the field of one of the case's combinations."""
        known = {entry["name"]: entry for entry in self.summary.get("combinations", ())}
        if name not in known:
            cure = f"Use one of {', '.join(known)}." if known else "Add [[combinations]] to its case."
            raise InputError(f"{self.folder} has no combination {name!r}. {did_you_mean(name, known)}{cure}")
        with record.reading(self.folder / SUMMARY):
            stage, factors = known[name]["stage"], known[name]["factors"]
        if self.staged.joints is None:
            return combined(self.state(stage), factors)
        count = stage_index([each.name for each in self.staged.stages], stage, numbers=False) + 1
        increments = self._increments(0, count, list(known).index(name))
        return deque(accumulate(self.staged, increments, factors=factors), maxlen=1).pop()

    def state_at(self, height: float) -> StageState:
        """Return the field of a continuous run when its lifts had reached a height in m."""
        staged = self.staged
        for index, lift in enumerate(staged.lifts if staged.mode == "continuous" else ()):
            if lift and lift.bottom < height <= lift.top + staged.mesh.resolution:
                return next(on_the_way(self.state(index), [height]))
        raise InputError(
            f"{self.folder} has no state at {height:g} m. That needs a run with stages.mode = continuous "
            "whose lifts pass that height."
        )

    def __repr__(self) -> str:
        return f"<Run {self.summary['name']!r} in {self.folder}: {len(self.summary['stages'])} stages>"

    def _repr_html_(self) -> str:
        """Show the findings and the stages in a notebook."""
        import pandas as pd

        with record.reading(self.folder / SUMMARY):
            headings, rows = stage_rows(self.summary)
            findings = [*run_verdict(self.summary), *self.summary["notices"]]
            note = apex_caveat(self.summary)
        table = pd.DataFrame(rows, columns=[" ".join(heading.split()) for heading in headings])
        words = "".join(f"<p>{escape(finding)}</p>" for finding in findings)
        head, foot = f"<h4>{escape(self.summary['name'])}</h4>", f"<p>* {escape(note)}</p>" if note else ""
        return f"{head}{words}{table.to_html(index=False)}{foot}"

    @cached_property
    def _kept(self) -> dict[int, StageState]:
        return {}

    def _keep(self, state: StageState) -> StageState:
        """Keep the latest state, and as many evenly spaced ones as `_KEPT_BYTES` hold."""
        terms = [array for term in state.terms for array in (term.displacement, term.stress)]
        arrays = [state.displacement, state.increment.displacement, state.increment.stress, *terms]
        size = sum(array.nbytes for array in arrays if array is not None) * (1 + len(self.staged.loads))
        stride = math.ceil(len(self.staged.stages) * size / _KEPT_BYTES)
        for index in [index for index in self._kept if (index + 1) % stride]:
            del self._kept[index]
        self._kept[state.index] = state
        return state

    def _increments(self, start: int, stop: int, combination: int | None = None) -> Iterator[Increment]:
        mesh = self.staged.model.mesh
        return (record.read_increment(self.folder, index, mesh, combination) for index in range(start, stop))


def open_run(folder: str | Path) -> Run:
    """Open the folder of a finished run, or else the finest level of the adaptive study in it."""
    folder = Path(folder)
    if os.path.isfile(folder / FINEST / SUMMARY) and "run" not in read_statuses(folder):  # noqa: PTH113
        folder /= FINEST
    if (status := read_statuses(folder).get("run")) and not status.complete:
        raise InputError(
            f"The run in {folder} is unfinished. If it is no longer going, continue it: "
            f"repeat its command with --resume --out {folder}"
        )
    if not status and not os.path.lexists(folder / SUMMARY) and (others := list(read_statuses(folder))):
        raise InputError(
            f"{folder / SUMMARY} is missing: the folder has no run, only the results of seked "
            f"{listing(others)}. "
            f"Open its own pictures and tables, or add a run with `seked run CASE --out {folder}`."
        )
    summary = record.read_json(folder / SUMMARY, FORMAT)
    with record.reading(folder / SUMMARY):
        _Outline.model_validate(summary)
    return Run(folder, cast(Summary, summary))
