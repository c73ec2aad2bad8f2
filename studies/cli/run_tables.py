"""What `seked run` prints."""

from collections.abc import Mapping
from typing import Any

from studies.cli.terminal import say, show_table
from studies.io.notation import MISSING, significant
from studies.results.findings import apex_caveat, masonry_remarks, masonry_rows, run_verdict


def show_run(summary: Mapping[str, Any]) -> None:
    """Print the verdict and the other findings, then the stages, the masonry checks and the probes."""
    say()
    for index, finding in enumerate(run_verdict(summary)):
        say(finding, style=None if index else "bold")
    _show_stages(summary)
    _show_masonry(summary)
    _show_probes(summary["stages"][-1])


def _show_stages(summary: Mapping[str, Any]) -> None:
    mesh, marked = summary["mesh"], apex_caveat(summary)
    say(f"\n{summary['name']}: {summary['mode']}, {mesh['nodes']:,} nodes, {mesh['elements']:,} TET10\n")
    columns = {
        "Top\nm": ("top_m", 4),
        "Year": ("year", 3),
        "Greatest\nsettlement\nmm": ("max_settlement_mm", 4),
        f"Apex{'*' if marked else ''}\nmm": ("apex_settlement_mm", 4),
        "Von Mises\nmean\nMPa": ("von_mises_mean_mpa", 3),
        "p95\nMPa": ("von_mises_p95_mpa", 3),
        "Crushing\nfactor": ("safety_factor", 3),
    }
    rows = (
        [
            stage["name"],
            stage.get("stability", {}).get("verdict", MISSING),
            significant(stage.get("stability", {}).get("factor")),
            *(significant(stage[key], digits) for key, digits in columns.values()),
            f"{stage['equilibrium_mismatch']:.0e}",
        ]
        for stage in summary["stages"]
    )
    show_table(["Stage", "Verdict", "Least\nfactor", *columns, "Out of\nbalance"], rows, left=(0, 1))
    if marked:
        say(f"* {marked}")


def _show_masonry(summary: Mapping[str, Any]) -> None:
    say()
    show_table(
        ["Local check", "Factor", "Worst block", "After", "Region", "At"],
        masonry_rows(summary),
        left=(0, 3, 4, 5),
    )
    for remark in masonry_remarks(summary):
        say(remark)


def _show_probes(stage: Mapping[str, Any]) -> None:
    if stage["probes"]:
        rows = (
            [name, significant(probe["settlement_mm"], 4), significant(probe["von_mises_mpa"])]
            for name, probe in stage["probes"].items()
        )
        say()
        show_table([f"Probe after {stage['name']}", "Settlement\nmm", "Von Mises\nMPa"], rows)
