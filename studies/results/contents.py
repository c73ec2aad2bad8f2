"""Which results a path names, where several commands may have shared a folder."""

import os
from pathlib import Path

from studies.results.jobs import read_statuses
from studies.results.limits import collapse_folder
from studies.results.modes import MODES
from studies.results.open_run import FINEST, SUMMARY


def holds_run(folder: Path) -> bool:
    """Say whether a folder holds a run, finished or not."""
    summaries = (folder / SUMMARY, folder / FINEST / SUMMARY)
    return "run" in read_statuses(folder) or any(map(os.path.isfile, summaries))


def names_modes(path: Path) -> bool:
    """Say whether a path names natural modes. Beside a run or a collapse, only their modes.json does."""
    if path.name == MODES:
        return True
    has_modes = "modes" in read_statuses(path) or os.path.isfile(path / MODES)  # noqa: PTH113
    return has_modes and not holds_run(path) and not collapse_folder(path)
