"""What `seked run` prints."""

from studies.cli.terminal import say, show_table
from studies.io.notation import significant
from studies.results.findings import apex_caveat, masonry_remarks, masonry_rows, run_verdict, stage_rows
from studies.results.schema import StageSummary, Summary


def show_run(summary: Summary) -> None:
    """Print the verdict and the other findings, then the stages, the masonry checks and the probes."""
    say()
    for index, finding in enumerate(run_verdict(summary)):
        say(finding, style=None if index else "bold")
    _show_stages(summary)
    _show_masonry(summary)
    _show_probes(summary["stages"][-1])


def _show_stages(summary: Summary) -> None:
    mesh, marked = summary["mesh"], apex_caveat(summary)
    say(f"\n{summary['name']}: {summary['mode']}, {mesh['nodes']:,} nodes, {mesh['elements']:,} TET10\n")
    show_table(*stage_rows(summary), left=(0, 1))
    if marked:
        say(f"* {marked}")


def _show_masonry(summary: Summary) -> None:
    say()
    show_table(
        ["Local check", "Factor", "Worst block", "After", "Region", "At"],
        masonry_rows(summary),
        left=(0, 3, 4, 5),
    )
    for remark in masonry_remarks(summary):
        say(remark)


def _show_probes(stage: StageSummary) -> None:
    if stage["probes"]:
        rows = (
            [name, significant(probe["settlement_mm"], 4), significant(probe["von_mises_mpa"])]
            for name, probe in stage["probes"].items()
        )
        say()
        show_table([f"Probe after {stage['name']}", "Settlement\nmm", "Von Mises\nMPa"], rows)
