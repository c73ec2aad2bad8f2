"""A case as a Code_Aster deck, to be run by hand or on another machine."""

from pathlib import Path

from solvers import AsterSolver
from structural.errors import InputError
from structural.progress import Progress, silent
from studies.cases import Case
from studies.cases.conflicts import require_solid
from studies.cases.model.prepare import prepare
from studies.io.folders import claim_folder, locked, refuse_clash
from studies.results.jobs import read_statuses

DECK = "deck"


def write_deck(
    case: Case,
    out: str | Path | None = None,
    *,
    solver: AsterSolver | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Path:
    """Mesh a case and write its deck in `out`/deck, which is returned. This needs no Code_Aster.

    The deck takes its threads, memory and time from `solver`.
    """
    require_solid(case)
    if out is not None and not overwrite:
        refuse_clash(Path(out), [DECK])
    staged = prepare(case, progress)
    folder = claim_folder(out, case.label, [DECK], overwrite=overwrite)
    with locked(folder):
        progress(f"Writing the deck for {len(staged.mesh.nodes):,} nodes")
        (solver or AsterSolver()).write_deck(folder / DECK, staged.model, staged.steps())
    return folder / DECK


def claim_deck_folder(
    case: Case, out: str | Path | None, command: str, label: str, *, overwrite: bool, resume: bool = False
) -> Path:
    """Return the result folder in which `command` is to keep its deck: `out`, or a new one named `label`.

    `resume` replaces a deck only where that command has work to resume.
    """
    if resume and out is None:
        raise InputError("--resume with --keep-deck needs the folder. Name it with --out.")
    if case.mesh.file is not None:
        prepare(case)  # refuses a model that cannot stand, before a folder is made for it
    resumed = resume and out is not None and command in read_statuses(Path(out))
    return claim_folder(out, label, [DECK], overwrite=overwrite or resumed)
