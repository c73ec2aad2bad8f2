"""The table: a row for each quantity, a cell for each run, and each difference from the first run."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from studies.cases.lifts import CUT_KEYS
from studies.comparisons.bars import Bar, Bars
from studies.comparisons.columns import Column
from studies.convergence.results import LEAST_FACTOR, Result, all_results
from studies.convergence.study import ROUNDING
from studies.reports.inputs import changes
from studies.results.frequencies import mode_count
from studies.results.metrics import TOP, YEAR, Use, metrics_for
from studies.results.record import reading

Judgement = Literal["exceeds", "within", "unknown"]
VERDICT, CHECK = "stability_verdict", "stability_check"


@dataclass(frozen=True)
class Cell:
    """One run's value. The first run has no difference, and only a result that can have a bar is judged."""

    value: Any
    error: float | None = None
    difference: float | None = None
    difference_percent: float | None = None  # of the first run's magnitude
    judgement: Judgement | None = None


@dataclass(frozen=True)
class Row:
    """One quantity in all runs."""

    key: str
    title: str
    unit: str
    cells: tuple[Cell, ...]


def judge(
    first: float, other: float, first_bar: Bar | None, other_bar: Bar | None, *, same_lifts: bool
) -> Judgement:
    """Say whether two values differ by more than the sum of their bars.

    The bars are bounds and not standard deviations, so they add. One that omits the mesh proves no excess,
    nor does one that omits the lifts unless both runs have the same.
    """
    if first_bar is None or other_bar is None:
        return "unknown"
    if abs(other - first) <= first_bar.error + other_bar.error + ROUNDING * max(abs(first), abs(other)):
        return "within"
    omitted = {*first_bar.omits, *other_bar.omits} - ({"lifts"} if same_lifts else set())
    return "unknown" if omitted else "exceeds"


def probe_places(column: Column) -> dict[str, list[float]]:
    """Return the place of each probe, by its name."""
    return {probe["name"]: probe["at"] for probe in column.summary["case"].get("probes", ())}


def shared_probes(columns: Sequence[Column]) -> list[str]:
    """Return the probes that all runs have, under one name and at one place."""
    first, *others = map(probe_places, columns)
    return [name for name, at in first.items() if all(other.get(name) == at for other in others)]


def table_rows(columns: Sequence[Column], bars: Sequence[Bars]) -> list[Row]:
    """Return what was analysed, the numbers of the stage, its verdict, the shared probes and frequencies."""
    modes = max(_values(columns, lambda column: mode_count(column.summary)))
    results, lifts = all_results(shared_probes(columns), modes=modes), _values(columns, _lifts)

    def described(key: str, title: str, of: Callable[[Column], Any], unit: str = "") -> Row:
        return Row(key, title, unit, tuple(map(Cell, _values(columns, of))))

    def compared(key: str, title: str, unit: str, of: Callable[[Any], Any], *, judged: bool = True) -> Row:
        values = _values(columns, lambda column: _number(of(column.stage)))
        cells = _cells(values, [each.by_key.get(key) for each in bars], lifts, judged)
        return Row(key, title, unit, tuple(cells))

    def frequency(result: Result) -> Row:
        values = _values(columns, lambda column: _number(result.value_in(column.summary, column.index)))
        cells = _cells(values, [each.by_key.get(result.key) for each in bars], lifts, judged=True)
        return Row(result.key, result.title, result.unit, tuple(cells))

    least = results[LEAST_FACTOR]
    return [
        described("source", "Source", lambda column: column.source),
        described("nodes", "Nodes", lambda column: column.summary["mesh"]["nodes"]),
        described("elements", "Elements", lambda column: column.summary["mesh"]["elements"]),
        described("mode", "Mode", lambda column: column.summary["mode"]),
        described("stage", "Stage", lambda column: column.stage["name"]),
        described(TOP.key, TOP.label, lambda column: TOP.of(column.stage), TOP.unit),
        *(
            compared(m.key, m.label, m.unit, m.of, judged=m.key in results)
            for m in metrics_for(Use.FILES)
            if m.use & (Use.REPORT | Use.LEVELS) and m not in (TOP, YEAR)
        ),
        described(VERDICT, "Verdict", lambda column: _stability(column, "verdict") or "not-shown"),
        compared(least.key, least.title, least.unit, least.of),
        described(CHECK, "Least factor is against", lambda column: _stability(column, "check")),
        *(
            compared(r.key, r.title, r.unit, r.of)
            for r in results.values()
            if r.probe and (r.listed or any(r.key in each.by_key for each in bars))
        ),
        *(frequency(result) for result in results.values() if result.mode),
    ]


def case_differences(columns: Sequence[Column]) -> dict[str, list[str]]:
    """Return each key of the case in which the runs differ, apart from the name, with every run's value."""
    found: dict[str, list[str]] = {}
    for place, column in enumerate(columns[1:], 1):
        for change in changes(columns[0].summary["case"], column.summary["case"], ("name",)):
            found.setdefault(change.key, [change.run] * len(columns))[place] = change.study
    return {key: texts for key, texts in found.items() if len(set(texts)) > 1}  # not an empty list and none


def _values(columns: Sequence[Column], of: Callable[[Column], Any]) -> list[Any]:
    values = []
    for column in columns:
        with reading(column.path):
            values.append(of(column))
    return values


def _lifts(column: Column) -> list[Any]:
    """Return how the lifts are cut and laid."""
    return [column.summary["case"]["stages"].get(key) for key in ("mode", *CUT_KEYS)]


def _number(value: Any) -> float | None:
    return None if value is None else float(value)


def _stability(column: Column, key: str) -> Any:
    return dict(column.stage.get("stability", {})).get(key)


def _cells(
    values: Sequence[float | None], bars: Sequence[Bar | None], lifts: Sequence[Any], judged: bool
) -> Iterator[Cell]:
    first = values[0]
    for place, (value, bar) in enumerate(zip(values, bars, strict=True)):
        error = None if bar is None else bar.error
        if place == 0 or first is None or value is None:
            yield Cell(value, error)
            continue
        difference = value - first if abs(value - first) > ROUNDING * abs(first) else 0.0
        share = 100 * difference / abs(first) if first else None
        word = judge(first, value, bars[0], bar, same_lifts=lifts[place] == lifts[0]) if judged else None
        yield Cell(value, error, difference, share, word)
