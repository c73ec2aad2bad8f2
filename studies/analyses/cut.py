"""The forces through sections of a finished run, without solving again."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pydantic import ValidationError

from structural.errors import InputError
from structural.measures.sections import section_forces
from structural.places import Written
from studies.cases.model.cuts import section_cuts
from studies.cases.readings import CutSection
from studies.io.folders import target_file, write_csv, write_json
from studies.io.names import did_you_mean
from studies.results import record
from studies.results.joints import has_fallen
from studies.results.open_run import SUMMARY, Run, open_run
from studies.results.schema import SectionSummary
from studies.results.sections import section_columns, section_entry
from studies.results.summary import judged_states
from studies.views.stages import combination_names, named_moment

FORMAT = 1


class CutResult(NamedTuple):
    """What a section carries at the end of a stage, or in a combination of that stage's loads."""

    section: str
    stage: str
    combination: str | None
    forces: SectionSummary | None  # None where it cuts nothing


def cut(
    run: Run | str | Path,
    on: Sequence[str] | str = (),
    *,
    within: Written | None = None,
    stages: Sequence[int | str] | int | str = (),
    out: str | Path | None = None,
    overwrite: bool = False,
) -> pd.DataFrame:
    """Return the force and the moment through sections of a finished run, a row for each section and stage.

    `on` are planes such as "z=3", or names of the case's sections, which are all taken if it is left out.
    `within` limits them to a box, a half-space or a group. `stages` are names or numbers from 1, names of
    combinations, or "all"; left out, the last stage and every combination. `out` is a .csv or a .json file.
    """
    return _table(cut_results(run, on, within, stages, out, overwrite=overwrite))


def cut_results(
    run: Run | str | Path,
    on: Sequence[str] | str,
    within: Written | None,
    stages: Sequence[int | str] | int | str,
    out: str | Path | None,
    *,
    overwrite: bool,
) -> list[CutResult]:
    """Do the work of `cut`, and return the results as summary.json would have them."""
    run = run if isinstance(run, Run) else open_run(run)
    path = None if out is None else target_file(out, [".csv", ".json"], overwrite=overwrite)
    sections = _sections(run, [on] if isinstance(on, str) else on, within)
    moments = _moments(run, [stages] if isinstance(stages, int | str) else stages)
    cuts, found = section_cuts(sections, run.staged), []
    for moment in moments:
        combination = moment if isinstance(moment, str) else None
        state = run.state(moment) if combination is None else run.combination(combination)
        for name, force in section_forces(state, cuts).items():
            found.append(CutResult(name, state.stage.name, combination, section_entry(force)))
    found.sort(key=lambda each: list(cuts).index(each.section))
    if path is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix.lower() == ".csv":
            write_csv(path, _table(found))
        else:
            places = {each.name: {"on": each.on, "within": each.within} for each in sections}
            write_json(path, {"format": FORMAT, "sections": places, "results": [r._asdict() for r in found]})
    return found


def _table(found: Sequence[CutResult]) -> pd.DataFrame:
    return pd.DataFrame(
        {"section": section, "stage": stage, "combination": combination or "", **section_columns(forces)}
        for section, stage, combination, forces in found
    )


def _sections(run: Run, asked: Sequence[str], within: Written | None) -> list[CutSection]:
    with record.reading(run.folder / SUMMARY):
        stored = run.summary.get("case", {}).get("sections", ())
        known = {each.name: each for each in map(CutSection.model_validate, stored)}
    if not asked and not known:
        raise InputError(f"The case of {run.folder} has no [[sections]]. Give a plane, as in --on z=3.")
    limit = {} if within is None else {"within": _box(within)}
    sections = []
    for text in dict.fromkeys(asked or known):
        if text not in known and "=" not in text and text.strip().lower() != "base":
            names = f", or one of the case's sections: {', '.join(known)}" if known else ""
            raise InputError(
                f"--on {text!r} is not a plane. {did_you_mean(text, known)}Write one as z=3{names}."
            )
        given = known[text].model_dump() if text in known else {"name": "section", "on": text}
        if limit and given.get("within") is not None:
            raise InputError(f"The section {text!r} has a limit already. Give its plane with --on instead.")
        try:
            sections.append(CutSection.model_validate(given | limit).model_copy(update={"name": text}))
        except ValidationError as error:
            first = error.errors()[0]
            option = f"--on {text!r}" if first["loc"][0] == "on" else f"--within {within!r}"
            raise InputError(f"{option} {first['msg'].removeprefix('Value error, ')}") from None
    return sections


def _box(within: Written) -> Any:
    """Read a box that is given as text, as a case file has it."""
    if not (isinstance(within, str) and within.lstrip().startswith("{")):
        return within
    try:
        return tomllib.loads(f"box = {within}")["box"]
    except (tomllib.TOMLDecodeError, RecursionError):
        raise InputError(
            f"--within {within!r} is not a box. Write it as '{{x = [0, 1], y = [2, 3]}}'."
        ) from None


def _moments(run: Run, asked: Sequence[int | str]) -> list[int | str]:
    """Return the indices of the stages and the names of the combinations, in the run's order."""
    stages, combinations = run.stages, combination_names(run)
    every: list[int | str] = [*range(len(stages)), *combinations]
    borne = [each for each, own in zip(every, judged_states(run.summary), strict=True) if not has_fallen(own)]
    if not asked:
        wanted = borne[max(sum(isinstance(each, int) for each in borne) - 1, 0) :]
    elif "all" in asked and "all" not in (*(stage.name for stage in stages), *combinations):
        wanted = borne
    else:
        wanted = [named_moment(run, each) for each in asked]
    if not wanted or not set(wanted) <= set(borne):
        raise InputError(
            f"The blocks of {run.folder} fall there, and so have no forces. Name a stage that stands, if any."
        )
    return [moment for moment in every if moment in wanted]
