"""`seked schedule`."""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

import studies
from studies.cli.options import CaseOptions, Output
from studies.cli.terminal import progress_lines, say, show_table, tell
from studies.io.notation import decimals, in_years


def schedule(
    *,
    source: CaseOptions,
    trials: Annotated[int, typer.Option(metavar="N", help="Monte Carlo trials.")] = 10_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same files.")] = 42,
    output: Output,
) -> None:
    """Find how long the monument takes to build: hauling, queues, durations and their spread.

    A saturated lane or an overrun is a result, and exits with 0.
    """
    case = source.load(solid=False)
    with progress_lines() as progress:
        result = studies.schedule(case, trials=trials, seed=seed, progress=progress, **vars(output))
    _show_schedule(result)


def _show_schedule(result: "studies.Schedule") -> None:
    """Print the schedule, and say where its files are."""
    from studies.site.schedules.findings import remarks, verdict

    summary = result.summary
    built = f"{summary['blocks']:,} blocks in {summary['courses']} courses"
    say(f"{summary['name']}, {summary['layout']} layout: {built}.")
    say(
        f"A block takes {summary['force_n']:,.0f} N and {summary['pullers']} pullers, "
        f"who clear their {summary['cell_length_m']:.3g} m of lane in {summary['cell_time_min']:.2f} min."
    )
    say()
    show_table(
        ["Courses (from 0)", "Ramps", "Up-lanes", "Blocks", "Headway (min)", "Blocks/day", "Years"],
        (_phase_row(phase, summary["onsite_years"]) for phase in result.phases.to_dict("records")),
    )
    say()
    show_table(
        ["Turns", "Least headway (min)", "Blocks/h", "Utilisation", "Wait", "Blocked", "Lane"],
        map(_lane_row, result.queue.to_dict("records")),
        left=(0, 6),
    )
    say()
    show_table(["Working years on site", "No stops", "Median", "95 % of trials"], _duration_rows(summary))
    say()
    for remark in remarks(summary):
        say(remark)
    say()
    say(verdict(summary), style="bold")
    tell(f"Wrote schedule.json, the tables and the figures in {result.folder}")


def _phase_row(phase: dict[Any, Any], total: float) -> list[str]:
    return [
        f"{phase['first_course']}–{phase['last_course']}",
        *(f"{phase[name]:,}" for name in ("ramps", "up_lanes", "blocks")),
        f"{phase['headway_s'] / 60:.2f}" if phase["blocks"] else "–",
        f"{phase['blocks_per_day']:,.0f}" if phase["blocks"] else "–",
        f"{phase['duration_years']:.{decimals(total) + 1}f}",
    ]


def _lane_row(lane: dict[Any, Any]) -> list[str]:
    return [
        str(lane["turns"]),
        *(f"{lane[name]:.2f}" for name in ("least_headway_min", "throughput_per_hour", "utilisation")),
        *(f"{100 * lane[name]:.0f} %" for name in ("waiting_probability", "blocking_probability")),
        "overloaded" if lane["overloaded"] else "saturated" if lane["saturated"] else "has room",
    ]


def _duration_rows(summary: dict[str, Any]) -> Iterator[list[str]]:
    for heading, years, spread in (
        ("The paper's formula", summary["onsite_years_unqueued"], summary["monte_carlo"]),
        ("Limited by the queue", summary["onsite_years"], summary["monte_carlo_queued"]),
    ):
        median, low, high = (in_years(spread[name], years) for name in ("median", "p2_5", "p97_5"))
        yield [heading, in_years(years), median, f"{low}–{high}"]
