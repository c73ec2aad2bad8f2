"""The folders that are compared. Each gives a column: one stage of a run, or of a study's finest level."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from structural.errors import InputError
from studies.convergence.files import FORMAT, RECORD, level_path
from studies.convergence.levels import stored_level
from studies.io.names import stage_index
from studies.io.notation import listing
from studies.results.jobs import read_statuses
from studies.results.open_run import FINEST, SUMMARY, open_run
from studies.results.record import read_json, reading
from studies.results.schema import StageSummary, Summary

_CURE = "Name a folder in which seked run or seked converge has finished."
_RESERVED = ("key", "quantity", "entry", "notes")  # the other columns of runs.csv


@dataclass(frozen=True)
class Column:
    """One stage of one analysis."""

    label: str
    folder: Path  # as the user named it
    source: str  # "run", or "finest level"
    summary: Summary
    path: Path  # of the summary
    index: int  # of the stage

    @property
    def stage(self) -> StageSummary:
        """The stage that is compared."""
        return self.summary["stages"][self.index]

    @property
    def is_last(self) -> bool:
        """Whether that is the last stage."""
        return self.index == len(self.summary["stages"]) - 1

    @property
    def record(self) -> Path | None:
        """The folder from which its fields can be read. A uniform study keeps none."""
        return self.path.parent if self.path.name == SUMMARY else None

    @property
    def home(self) -> Path:
        """The folder in which its study would be."""
        whole = self.folder.resolve()
        return whole.parent if whole.name == FINEST and "run" not in read_statuses(whole) else self.folder


def open_columns(folders: Sequence[Path], stage: int | str) -> list[Column]:
    """Return a column for each folder, with labels that differ."""
    if len(folders) < 2:
        raise InputError("A comparison needs two folders or more. Name them all: seked compare-runs A B")
    columns = [_open(folder, stage) for folder in folders]
    counts = Counter(column.path.resolve() for column in columns)
    if twice := [column.folder for column in columns if counts[column.path.resolve()] > 1]:
        raise InputError(f"The run in {twice[-1]} is named twice. Name each run once.")
    return [replace(column, label=label) for column, label in zip(columns, _labels(columns), strict=True)]


def finest_level(folder: Path) -> tuple[Summary, Path]:
    """Return the summary of the finest level of the study in a folder, and its file."""
    with reading(folder / RECORD):
        content = read_json(folder / RECORD, FORMAT)
        if content["refine"] is None:
            raise InputError(f"{folder} holds the study of a table, and no analysis. {_CURE}")
        path = level_path(folder, len(content["levels"]))
    if (summary := stored_level(path)) is None:
        raise InputError(
            f"{path} is missing or damaged. Restore it, or repeat seked converge with --resume --out {folder}"
        )
    return summary, path


def _open(folder: Path, stage: int | str) -> Column:
    source, summary, path = _analysis(folder)
    with reading(path):
        label, names = summary["name"], [each["name"] for each in summary["stages"]]
    try:
        return Column(label, folder, source, summary, path, stage_index(names, stage))
    except InputError as error:
        raise InputError(f"{folder}: {error}") from None


def _analysis(folder: Path) -> tuple[str, Summary, Path]:
    """Return the folder's run, or else its study's finest level."""
    if not os.path.isdir(folder):  # noqa: PTH112, since it never raises
        raise InputError(
            f"{folder} {'is not a folder' if os.path.lexists(folder) else 'does not exist'}. {_CURE}"
        )
    statuses = read_statuses(folder)
    if "run" in statuses or (folder / SUMMARY).exists():
        run = open_run(folder)
        return "run", run.summary, run.folder / SUMMARY
    if "converge" in statuses and not statuses["converge"].complete:
        raise InputError(
            f"The study in {folder} is unfinished. If it is no longer going, continue it: "
            f"repeat its command with --resume --out {folder}"
        )
    if (folder / FINEST / SUMMARY).exists():
        return "finest level", open_run(folder).summary, folder / FINEST / SUMMARY
    if (folder / RECORD).exists():
        return "finest level", *finest_level(folder)
    held = f"only the results of seked {listing(list(statuses))}" if statuses else "no run and no study"
    raise InputError(f"{folder} holds {held}. {_CURE}")


def _labels(columns: Sequence[Column]) -> list[str]:
    """Return the runs' names. Those that clash give way to their folders' names, and then to the paths."""
    labels = [column.label for column in columns]
    for others in ([c.folder.resolve().name for c in columns], [f"{c.folder}/" for c in columns]):
        counts = Counter([*labels, *_RESERVED])
        labels = [other if counts[label] > 1 else label for label, other in zip(labels, others, strict=True)]
    clash = len(set(labels)) < len(labels)
    return [f"{number}: {label}" for number, label in enumerate(labels, 1)] if clash else labels
