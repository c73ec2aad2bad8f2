"""A sweep on the terminal: its cases or their range, the sensitivities, and what failed."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from studies.cli.terminal import say, show_table, tell
from studies.io.notation import MISSING, significant
from studies.sweeps.sweep import FINAL_FILES, SENSITIVITIES, TABLE
from studies.sweeps.table import Sweep

_MOST_CASES, _MOST_REASONS = 30, 5


def show_sweep(sweep: Sweep) -> None:
    """Print the sweep, and say where its files are."""
    if len(sweep.table) <= _MOST_CASES:
        _show_cases(sweep)
    elif not sweep.sound.empty:
        _show_ranges(sweep)
    _show_sensitivities(sweep)
    say()
    for remark in _remarks(sweep):
        say(remark)
    say(_verdict(sweep), style="bold green" if sweep.failures.empty else "bold red")
    tell(
        f"Wrote {', '.join(name for name in FINAL_FILES if (sweep.folder / name).exists())} in {sweep.folder}"
    )


def _show_cases(sweep: Sweep) -> None:
    keys = [_two_lines(key, ".") for key in sweep.keys]
    titles = [_two_lines(title, " ") for title in sweep.headlines.values()]
    rows = [
        [
            str(row["case"]),
            *(_value(row[key]) for key in sweep.keys),
            *(_result(row[name]) for name in sweep.headlines),
            row["status"],
        ]
        for row in sweep.table.to_dict("records")
    ]
    show_table(["Case", *keys, *titles, "Status"], rows, left=[len(rows[0]) - 1])


def _show_ranges(sweep: Sweep) -> None:
    rows = [
        [title, *map(_result, sweep.sound[name].quantile([0, 0.5, 1], interpolation="nearest").tolist())]
        for name, title in sweep.headlines.items()
    ]
    show_table(["Result", "Least", "Median", "Greatest"], rows)


def _show_sensitivities(sweep: Sweep) -> None:
    table = sweep.sensitivities[sweep.sensitivities["result"].isin(list(sweep.headlines))]
    if table["elasticity"].isna().all():
        return
    found = table.pivot(index="key", columns="result", values="elasticity").dropna(how="all")
    fits = table.groupby("result")["elasticity_r2"].max()
    rows = [
        [key.partition(" (")[0], *(_fixed(found.loc[key, name]) for name in sweep.headlines)]
        for key in sweep.keys
        if key in found.index
    ]
    rows.append(["R² of the power law", *(_fixed(fits[name]) for name in sweep.headlines)])
    say()
    show_table(["Elasticity", *(title.partition(" (")[0] for title in sweep.headlines.values())], rows)
    say(f"An elasticity is the % by which a result changes for 1 % of a key. {SENSITIVITIES} has more.")


def _remarks(sweep: Sweep) -> Iterator[str]:
    if idle := sweep.idle_keys:
        yield f"No result of the {sweep.study} changes with {', '.join(idle)}."
    alike = sweep.failures.groupby(["status", "reason"], sort=False)["case"].agg(["first", "size"])
    for status, reason, first, size in alike.head(_MOST_REASONS).reset_index().itertuples(index=False):
        yield f"Case {first}{f' and {size - 1:,} more' if size > 1 else ''}, {status}: {reason}"
    if len(alike) > _MOST_REASONS:
        yield f"{TABLE} has the other reasons."


def _verdict(sweep: Sweep) -> str:
    counts = [f"{count:,} {status}" for status, count in sweep.table["status"].value_counts().items()]
    return f"Cases: {', '.join(counts)}."


def _two_lines(text: str, joint: str) -> str:
    """Break a heading at the joint nearest its middle."""
    places = [place + 1 for place, character in enumerate(text) if character == joint]
    place = min(places, key=lambda place: abs(place - len(text) / 2), default=0)
    return f"{text[:place].rstrip()}\n{text[place:]}".lstrip()


def _value(value: Any) -> str:
    return value if isinstance(value, str) else MISSING if pd.isna(value) else f"{value:.6g}"


def _result(value: Any) -> str:
    return MISSING if pd.isna(value) else str(value) if isinstance(value, int) else significant(value, 4)


def _fixed(value: Any) -> str:
    return MISSING if pd.isna(value) else f"{value:z.3f}"
