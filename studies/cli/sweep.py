"""`seked sweep`."""

from collections.abc import Iterator, Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import studies
from studies.cli.options import (
    CaseOptions,
    ClusterOptions,
    ResumableOutput,
    SolverName,
    SolverOptions,
    make_solver,
)
from studies.cli.terminal import Exit, progress_lines, say, show_table, tell
from studies.io.notation import MISSING, significant
from studies.results.frequencies import direction_key, frequency_key, mode_number
from studies.results.metrics import OPENING

if TYPE_CHECKING:
    from studies.sweeps.table import Sweep

_MOST_CASES, _MOST_REASONS = 30, 5


class _Study(StrEnum):
    ANALYSIS = "analysis"
    SCHEDULE = "schedule"


def sweep(
    *,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A list a,b,c, or a range low..high with :STEPS and :log as needed; repeat for more keys.",
        ),
    ] = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Draw a Latin hypercube of N cases, instead of a grid.")
    ] = None,
    rows: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the cases from a CSV with a column for each key."),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The random seed of the hypercube, and of a schedule's trials.")
    ] = 42,
    study: Annotated[_Study, typer.Option(help="What to do with each case.")] = _Study.ANALYSIS,
    modes: Annotated[
        int | None, typer.Option(metavar="N", help="Add the N lowest natural frequencies to the results.")
    ] = None,
    trials: Annotated[
        int | None,
        typer.Option(metavar="N", help="The number of Monte Carlo trials of a schedule. Default: 10,000."),
    ] = None,
    solver: SolverName = "auto",
    source: CaseOptions,
    cluster: ClusterOptions,
    serial: Annotated[
        bool, typer.Option("--serial", help="Do the cases in this process, without Dask.")
    ] = False,
    output: ResumableOutput,
    options: SolverOptions,
) -> None:
    """Run a parametric study of any keys, on all cores or on a Dask cluster.

    A case that fails is a row with its reason, and the rest go on. The exit status is then 1.
    """
    case = source.load(solid=False)
    chosen = make_solver(solver, options)
    with progress_lines() as progress:
        result = studies.sweep(
            case,
            vary or (),
            samples=samples,
            rows=rows,
            seed=seed,
            study=study.value,
            modes=modes,
            solver=chosen,
            threads=options.threads,
            trials=trials,
            serial=serial,
            progress=progress,
            **cluster.keywords(),
            **vars(output),
        )
    _show_sweep(result, case.ramps.layout)
    if not result.failures.empty:
        raise typer.Exit(Exit.CHECK_FAILED)


def _show_sweep(sweep: "Sweep", layout: str) -> None:
    """Print the sweep of a case with that `layout` of ramps, and say where its files are."""
    from studies.sweeps.sweep import FINAL_FILES

    frequencies = {name: title for name, title in sweep.headlines.items() if mode_number(name)}
    others = {name: title for name, title in sweep.headlines.items() if name not in frequencies}
    if len(sweep.table) <= _MOST_CASES:
        _show_cases(sweep, others)
    elif not sweep.sound.empty:
        _show_ranges(sweep)
    _show_sensitivities(sweep, others)
    if frequencies:
        _show_frequencies(sweep, frequencies)
    say()
    if sweep.study == "schedule" and not sweep.sound.empty:
        layouts = sweep.sound["ramps.layout"].fillna(layout) if "ramps.layout" in sweep.keys else [layout]
        say(f"The years are for ramps.layout = {', '.join(dict.fromkeys(layouts))}.")
    for remark in _remarks(sweep):
        say(remark)
    say(_verdict(sweep), style="bold green" if sweep.failures.empty else "bold red")
    tell(
        f"Wrote {', '.join(name for name in FINAL_FILES if (sweep.folder / name).exists())} in {sweep.folder}"
    )


def _show_cases(sweep: "Sweep", headlines: Mapping[str, str]) -> None:
    keys = [_two_lines(key, ".") for key in sweep.keys]
    titles = [_two_lines(title, " ") for title in headlines.values()]
    jointed = "falls_in" in sweep.table or f"greatest_{OPENING.key}" in sweep.table
    rows = [
        [
            str(row["case"]),
            *(_value(row[key]) for key in sweep.keys),
            *(_result(row[name]) for name in headlines),
            *[_value(row.get("stability_verdict"))] * jointed,
            row["status"],
        ]
        for row in sweep.table.to_dict("records")
    ]
    show_table(["Case", *keys, *titles, *["Verdict"] * jointed, "Status"], rows, left=[len(rows[0]) - 1])


def _show_frequencies(sweep: "Sweep", headlines: Mapping[str, str]) -> None:
    """Print each case's frequencies with their directions, then their elasticities and their caveats."""
    from studies.sweeps.sweep import TABLE

    if len(sweep.table) <= _MOST_CASES:
        columns = [(frequency_key(k), direction_key(k)) for k in range(1, len(headlines) + 1)]
        rows = (
            [
                str(row["case"]),
                *(_value(row[key]) for key in sweep.keys),
                *(cell for hertz, way in columns for cell in (_result(row[hertz]), _value(row[way]))),
            ]
            for row in sweep.table.to_dict("records")
        )
        titles = [each for title in headlines.values() for each in (title.replace(" (", "\n("), "")]
        headings = ["Case", *(_two_lines(key, ".") for key in sweep.keys), *titles]
        say()
        show_table(headings, rows, left=[place for place, heading in enumerate(headings) if not heading])
    _show_sensitivities(sweep, headlines, explained=False)
    for remark in sweep.frequency_remarks:
        say(remark)
    if frequency_key(len(headlines) + 1) in sweep.table:
        say(f"{TABLE} has the higher frequencies.")


def _show_ranges(sweep: "Sweep") -> None:
    rows = [
        [title, *map(_result, sweep.sound[name].quantile([0, 0.5, 1], interpolation="nearest").tolist())]
        for name, title in sweep.headlines.items()
    ]
    show_table(["Result", "Least", "Median", "Greatest"], rows)


def _show_sensitivities(sweep: "Sweep", headlines: Mapping[str, str], *, explained: bool = True) -> None:
    from studies.sweeps.sweep import SENSITIVITIES

    table = sweep.sensitivities[sweep.sensitivities["result"].isin(list(headlines))]
    if table["elasticity"].isna().all():
        return
    found = table.pivot(index="key", columns="result", values="elasticity").dropna(how="all")
    fits = table.groupby("result")["elasticity_r2"].max()
    rows = [
        [key.partition(" (")[0], *(_fixed(found.loc[key, name]) for name in headlines)]
        for key in sweep.keys
        if key in found.index
    ]
    rows.append(["R² of the power law", *(_fixed(fits[name]) for name in headlines)])
    say()
    show_table(["Elasticity", *(title.partition(" (")[0] for title in headlines.values())], rows)
    if explained:
        say(f"An elasticity is the % by which a result changes for 1 % of a key. {SENSITIVITIES} has more.")


def _remarks(sweep: "Sweep") -> Iterator[str]:
    from studies.sweeps.sweep import TABLE

    if "falls_in" in sweep.table:
        count = sweep.table["falls_in"].count()
        yield f"Cases whose blocks fall: {count:,}. What falls has no numbers and no elasticity."
    if idle := sweep.idle_keys:
        yield f"No result of the {sweep.study} changes with {', '.join(idle)}."
    alike = sweep.failures.groupby(["status", "reason"], sort=False)["case"].agg(["first", "size"])
    for status, reason, first, size in alike.head(_MOST_REASONS).reset_index().itertuples(index=False):
        yield f"Case {first}{f' and {size - 1:,} more' if size > 1 else ''}, {status}: {reason}"
    if len(alike) > _MOST_REASONS:
        yield f"{TABLE} has the other reasons."


def _verdict(sweep: "Sweep") -> str:
    counts = [f"{count:,} {status}" for status, count in sweep.table["status"].value_counts().items()]
    return f"Cases: {', '.join(counts)}."


def _two_lines(text: str, joint: str) -> str:
    """Break a heading at the joint nearest its middle."""
    places = [place + 1 for place, character in enumerate(text) if character == joint]
    place = min(places, key=lambda place: abs(place - len(text) / 2), default=0)
    return f"{text[:place].rstrip()}\n{text[place:]}".lstrip()


def _missing(value: Any) -> bool:
    import pandas as pd

    return bool(pd.isna(value))


def _value(value: Any) -> str:
    return value if isinstance(value, str) else MISSING if _missing(value) else f"{value:.6g}"


def _result(value: Any) -> str:
    return MISSING if _missing(value) else str(value) if isinstance(value, int) else significant(value, 4)


def _fixed(value: Any) -> str:
    return MISSING if _missing(value) else f"{value:z.3f}"
