"""Values along lines from a finished run, as a table and as plots, without solving again."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
from pydantic import ValidationError

from structural.errors import InputError
from structural.progress import Progress, silent
from studies.cases.lines import Line, case_lines, line_of, table_fault
from studies.cases.readings import LineSection
from studies.io.figures import FIGURE_SUFFIXES
from studies.io.folders import target_file, write_csv
from studies.io.names import did_you_mean
from studies.results.lines import check_lines, line_rows
from studies.results.open_run import Run, open_run
from studies.views.line_plots import USUAL_FIELDS, line_fields, plot_line, usual_curves
from studies.views.stages import combination_names, named_moment

PLOT, TABLE = "plot.png", "plot.csv"
"""What the command writes in the run's folder if it is told no other file."""


def plot(
    run: Run | str | Path,
    *,
    line: str | None = None,
    start: Sequence[float | str] | None = None,
    end: Sequence[float | str] | None = None,
    along: str | None = None,
    points: int | None = None,
    stages: Sequence[int | str] | int | str = (),
    fields: Sequence[str] | str = (),
    out: str | Path | None = None,
    csv: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Return the values along lines of a finished run, with the columns of lines.csv.

    The line runs from `start` to `end` or `along` a ramp, and `line` then only names it. Otherwise `line` is
    one of the case's, which are all taken if it is left out. `stages` are names or numbers from 1, names of
    combinations, or "all". With `out`, the `fields` are plotted in a .png, .svg or .pdf file, whose name
    gets a number for each of several lines. With `csv`, the table is written too.
    """
    run = run if isinstance(run, Run) else open_run(run)
    chosen = line_fields([fields] if isinstance(fields, str) else fields)
    lines = _lines(run, line, {"from": start, "to": end, "along": along}, points)
    figures = [target_file(path, FIGURE_SUFFIXES, overwrite=overwrite) for path in _numbered(out, len(lines))]
    sheet = None if csv is None else target_file(csv, [".csv"], overwrite=overwrite)
    names = _names(run, [stages] if isinstance(stages, int | str) else stages)
    check_lines(run.staged, lines)
    curves = _curves(run, lines, names)
    table = pd.concat([rows for own in curves for rows in own.values()], ignore_index=True)
    for path, each, own in zip(figures, lines, curves, strict=False):
        path.parent.mkdir(parents=True, exist_ok=True)
        plot_line(path, run.summary["name"], each, own, chosen, 0 if stages else len(_every(run)))
        progress(f"Wrote {path}")
    if sheet is not None:
        sheet.parent.mkdir(parents=True, exist_ok=True)
        write_csv(sheet, table)
        progress(f"Wrote {sheet}")
    return table


def line_figures(run: Run, folder: Path) -> Iterator[tuple[str, Path]]:
    """Plot each of the case's lines as an SVG file in `folder`, and yield its name with that file."""
    lines = case_lines(run.case) if run.summary.get("case", {}).get("lines") else []
    for number, curves in enumerate(_curves(run, lines, _names(run, ())) if lines else ()):
        path = folder / f"line-{number + 1}.svg"
        plot_line(path, run.summary["name"], lines[number], curves, USUAL_FIELDS, len(_every(run)))
        yield lines[number].name, path


def _lines(run: Run, name: str | None, where: dict[str, object], points: int | None) -> list[Line]:
    given = {key: value for key, value in where.items() if value is not None}
    more = {} if points is None else {"points": points}
    if given:
        tables = [{"name": name or given.get("along") or "line", **given}]
    else:
        known = {table.name: table.model_dump(exclude_none=True) for table in run.case.lines}
        if not known:
            raise InputError(
                f"The case of {run.folder} has no [[lines]]. "
                'Give one as --from X,Y,Z --to X,Y,Z or --along "ramp 1".'
            )
        if name is not None and name not in known:
            cure = f"{did_you_mean(name, known)}Use one of {', '.join(known)}, or give --from and --to."
            raise InputError(f"{run.folder} has no line {name!r}. {cure}")
        tables = [table for own, table in known.items() if name in (None, own)]
    return [_checked(run, table | more) for table in tables]


def _checked(run: Run, given: dict[str, object]) -> Line:
    try:
        table = LineSection(**given)
    except ValidationError as error:
        first = error.errors()[0]
        key = (
            "along" if given.get("along") == first["input"] else str(first["loc"][0]).replace("name", "line")
        )
        raise InputError(f"--{key} {first['msg'].removeprefix('Value error, ')}") from None
    if fault := table_fault(run.case, table, "--"):
        raise InputError(str(fault))
    return line_of(run.case, table)


def _numbered(out: str | Path | None, count: int) -> list[Path]:
    if out is None:
        return []
    path = Path(out)
    return [path] if count == 1 else [path.parent / f"{path.stem}-{n + 1}{path.suffix}" for n in range(count)]


def _every(run: Run) -> list[str]:
    return [*(stage.name for stage in run.staged.stages), *combination_names(run)]


def _names(run: Run, asked: Sequence[int | str]) -> list[str]:
    """Return the names of the stages and combinations that are asked for, in the run's order."""
    stages, every = run.staged.stages, _every(run)
    if not asked:
        return usual_curves(stages, combination_names(run))
    if "all" in asked and "all" not in every:
        return every
    moments = [named_moment(run, each) for each in asked]
    wanted = {moment if isinstance(moment, str) else stages[moment].name for moment in moments}
    return [name for name in every if name in wanted]


def _curves(run: Run, lines: Sequence[Line], names: Sequence[str]) -> list[dict[str, pd.DataFrame]]:
    curves: list[dict[str, pd.DataFrame]] = [{} for _ in lines]
    indices = {stage.name: index for index, stage in enumerate(run.staged.stages)}
    for name in names:
        state = run.state(indices[name]) if name in indices else run.combination(name)
        for line, own in zip(lines, curves, strict=True):
            own[name] = line_rows(state, line, "" if name in indices else name)
    return curves
