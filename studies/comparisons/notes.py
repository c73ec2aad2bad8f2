"""What changes the meaning of a number in the table."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from studies.comparisons.bars import Bars
from studies.comparisons.columns import Column
from studies.comparisons.table import CHECK, VERDICT, Row, probe_places, shared_probes
from studies.convergence.results import LEAST_FACTOR, all_results
from studies.io.notation import listing
from studies.results.findings import apex_caveat, probe_caveats, run_verdict, settlement_caveat
from studies.results.frequencies import (
    BY_ORDER,
    FALLEN,
    changes_direction,
    direction_of,
    frequency_key,
    lacks_modes,
    mode_count,
)
from studies.results.metrics import APEX, COMPRESSION, CRUSHING, SETTLEMENT, TOP, Use, metrics_for
from studies.results.record import reading
from studies.results.summary import in_equilibrium

_SAME_HEIGHT = 1e-3  # m


@dataclass(frozen=True)
class Note:
    """A caveat on the rows `keys` of the `runs` with these labels. Without either, it is on all of them."""

    text: str
    keys: tuple[str, ...] = ()
    runs: tuple[str, ...] = ()
    grave: bool = False  # whether the figure needs it too

    def __str__(self) -> str:
        return f"{', '.join(self.runs)}: {self.text}" if self.runs else self.text


def table_notes(columns: Sequence[Column], bars: Sequence[Bars], rows: Sequence[Row]) -> list[Note]:
    """Return the caveats. One that holds for several runs is given once."""
    keys, probes = [row.key for row in rows], shared_probes(columns)
    runs: dict[Note, list[str]] = {}
    for column, own in zip(columns, bars, strict=True):
        with reading(column.path):
            for note in (
                *_of_run(column),
                *_of_modes(column),
                *_of_probes(column, probes),
                *_of_bars(own, keys),
            ):
                runs.setdefault(note, []).append(column.label)
    each = [
        Note(note.text, note.keys, () if len(labels) == len(columns) else tuple(labels), note.grave)
        for note, labels in runs.items()
    ]
    return sorted(
        [*_between(columns, rows), *_between_modes(columns), *each], key=lambda note: not note.grave
    )


def _between(columns: Sequence[Column], rows: Sequence[Row]) -> Iterator[Note]:
    values = {row.key: [cell.value for cell in row.cells if cell.value is not None] for row in rows}
    if len(set(values["mode"])) > 1:
        text = "The modes differ: settlements count from different moments, and the stresses differ too."
        yield Note(text, ("mode", *(row.key for row in rows if row.unit == "mm")), grave=True)
    if max(values[TOP.key]) - min(values[TOP.key]) > _SAME_HEIGHT:
        yield Note("The stages end at different heights.", ("stage", TOP.key), grave=True)
    if len(set(values[CHECK])) > 1:
        yield Note("The least factors are against different failures.", (LEAST_FACTOR, CHECK), grave=True)
    if (
        len({c.summary["check_settings"]["block_width_m"] for c in columns if "check_settings" in c.summary})
        > 1
    ):
        text = "The blocks over which compression is averaged differ in width (checks.block_width)."
        yield Note(text, (COMPRESSION.key, CRUSHING.key), grave=True)
    text = "Nodal statistics depend on where the nodes crowd. They have no limit, and no error bar."
    yield Note(text, tuple(metric.key for metric in metrics_for(Use.LEVELS)))
    named, shared = dict.fromkeys(name for c in columns for name in probe_places(c)), shared_probes(columns)
    if others := [name for name in named if name not in shared]:
        yield Note(f"Probes that are not at one place in every run are left out: {listing(others)}.")


def _of_run(column: Column) -> Iterator[Note]:
    summary, own = column.summary, column.stage.get("stability")
    if not in_equilibrium(summary):
        yield Note(run_verdict(summary)[0], grave=True)
    if own is None:
        text = "The run is from a release that did not judge stability. Run its case.toml again."
        yield Note(text, (VERDICT, LEAST_FACTOR))
    elif own["verdict"] != "stands":
        margin = " The least factor is not a margin of safety." * (own["verdict"] == "not-shown")
        yield Note(f"Verdict: {own['verdict']}. {own['reason']}{margin}", (VERDICT, LEAST_FACTOR), grave=True)
    if own and (worst := summary["stability"])["verdict"] != own["verdict"]:
        text = f"The verdict on the whole run is {worst['verdict']}, after {worst['stage']}."
        yield Note(text, (VERDICT,), grave=True)
    if caveat := apex_caveat(summary):
        yield Note(caveat, (APEX.key,))
    if caveat := settlement_caveat(summary):
        yield Note(f"On the settlement: {caveat[0].lower()}{caveat[1:]}", (SETTLEMENT.key,))
    yield from map(Note, dict.fromkeys(summary["notices"]))


def _of_modes(column: Column) -> Iterator[Note]:
    if lacks_modes(column.summary):
        yield Note(FALLEN, grave=True)
    if (modes := column.summary.get("modes")) is None:
        return
    keys = tuple(map(frequency_key, range(1, mode_count(column.summary) + 1)))
    if modes["stage"] == column.stage["name"]:
        yield from (Note(text, keys, grave=True) for text in modes["notices"])
    else:
        yield Note(
            f"The frequencies are those after {modes['stage']}. Name that with --stage to see them.", keys
        )


def _between_modes(columns: Sequence[Column]) -> Iterator[Note]:
    shown = [c for c in columns if "modes" in c.summary and c.summary["modes"]["stage"] == c.stage["name"]]
    for number in range(1, max((mode_count(column.summary) for column in shown), default=0) + 1):
        own = {c.label: c.summary["modes"] for c in shown if number <= mode_count(c.summary)}
        if changes_direction(own.values(), number):
            ways = ", ".join(f"{direction_of(modes, number)} in {label}" for label, modes in own.items())
            yield Note(
                f"The direction of mode {number} is {ways}. {BY_ORDER}.", (frequency_key(number),), grave=True
            )


def _of_probes(column: Column, probes: Iterable[str]) -> Iterator[Note]:
    for name in probes:
        stresses = tuple(key for key, r in all_results([name]).items() if r.probe and r.unit != "mm")
        for text in probe_caveats({**column.stage, "probes": {name: column.stage["probes"][name]}}):
            yield Note(text, stresses, grave=True)


def _of_bars(bars: Bars, shown: Sequence[str]) -> Iterator[Note]:
    if bars.remark:
        yield Note(bars.remark)
    for kind in ("mesh", "lifts"):
        if keys := tuple(key for key in shown if key in bars.by_key and kind in bars.by_key[key].omits):
            text = f"The error bars leave out the {kind}. Add a study with seked converge --refine {kind}."
            yield Note(text, keys, grave=True)
    for text, listed in (
        ("The study takes this result in another stage, so it has no error bar here.", bars.elsewhere),
        ("This result does not settle in the study, so it has no error bar.", bars.diverging),
    ):
        if keys := tuple(key for key in shown if key in listed):
            yield Note(text, keys)
