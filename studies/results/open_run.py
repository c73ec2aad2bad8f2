"""A finished run, read back from its folder without solving again."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, Field, FiniteFloat

from structural.errors import InputError
from structural.staged_model import StagedModel
from structural.states import StageState, accumulate
from studies.cases import Case, load_case
from studies.results import record
from studies.results.jobs import CASE, read_statuses
from studies.results.summary import FORMAT, Summary, stage_table

if TYPE_CHECKING:
    import pandas as pd

SUMMARY = "summary.json"
REPORT = "report.html"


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

    def table(self) -> "pd.DataFrame":
        """Return one row for each stage, as in stages.csv."""
        with record.reading(self.folder / SUMMARY):
            return stage_table(self.summary["stages"])

    def states(self) -> Iterator[StageState]:
        """Yield each stage's field in turn."""
        staged, indices = self.staged, range(len(self.staged.stages))
        return accumulate(staged, (record.read_increment(self.folder, k, staged.mesh) for k in indices))

    def state(self, index: int = -1) -> StageState:
        """Return one stage's field, counting as in a list: 0 is the first and −1 the last."""
        count = len(self.staged.stages)
        if not -count <= index < count:
            raise InputError(f"{self.folder} has {count} stages, and so none with the index {index}.")
        return deque(islice(self.states(), index % count + 1), maxlen=1)[0]


def open_run(folder: str | Path) -> Run:
    """Open the folder of a finished run."""
    folder = Path(folder)
    if (status := read_statuses(folder).get("run")) and not status.complete:
        raise InputError(
            f"The run in {folder} is unfinished. If it is no longer going, continue it: "
            f"repeat its command with --resume --out {folder}"
        )
    summary = record.read_json(folder / SUMMARY, FORMAT)
    with record.reading(folder / SUMMARY):
        _Outline.model_validate(summary)
    return Run(folder, summary)
