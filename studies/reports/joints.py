"""The tables of a report's section on the joints of elastic blocks."""

import csv
from pathlib import Path

from studies.io.notation import MISSING, percent, significant
from studies.results.joints import JOINTS, has_fallen
from studies.results.loads import Table
from studies.results.metrics import OPENING, SLIP
from studies.results.record import reading
from studies.results.schema import StageSummary, Summary
from studies.results.summary import judged_states

_MOST_ROWS = 32


def joint_tables(folder: Path, summary: Summary) -> list[Table]:
    """Return what the joints do in each state, and then each joint in the state in which they open most."""
    states = judged_states(summary)
    borne = [state for state in states if not has_fallen(state)]
    if not borne or not (folder / JOINTS).is_file():
        return [_by_state(states)]
    worst = max(reversed(borne), key=lambda state: (OPENING.of(state) or 0, SLIP.of(state) or 0))
    with reading(folder / JOINTS):
        return [_by_state(states), _by_joint(folder / JOINTS, worst)]


def _by_state(states: list[StageSummary]) -> Table:
    rows = []
    for state in states:
        joints = state["joints"]
        numbers = [f"{joints['open']:,}", f"{joints['sliding']:,}", OPENING.text(state), SLIP.text(state)]
        numbers.append(significant(joints["pressure_mpa"]))
        shown = [MISSING] * len(numbers) if has_fallen(state) else numbers
        rows.append([state["name"], state["stability"]["verdict"], f"{joints['count']:,}", *shown])
    headings = ["Stage", "Verdict", "Joints", "Open", "Slipped", "Widest opening\nmm", "Greatest slip\nmm"]
    note = (
        "A joint counts as open if any part of it is. Pressure is the greatest of any joint’s mean over the "
        "area that still bears. At a hinge that area, and so the pressure, depends on the mesh."
    )
    return Table("Opening and slip", [*headings, "Pressure\nMPa"], rows, 2, note)


def _by_joint(path: Path, state: StageSummary) -> Table:
    key = (state["stage"], state["name"]) if "stage" in state else (state["name"], "")
    with path.open(encoding="utf-8", newline="") as file:
        own = [row for row in csv.DictReader(file) if (_text(row["stage"]), _text(row["combination"])) == key]
    chosen, note = own, f"The file {JOINTS} has every joint in every stage, with its place."
    if len(own) > _MOST_ROWS:
        chosen = sorted(own, key=lambda row: -max(float(row["opening_mm"]), float(row["slip_mm"])))
        note = f"These are the {_MOST_ROWS} of {len(own):,} that have moved most. {note}"
    rows = [
        [
            f"{_text(row['block'])} | {_text(row['against'])}",
            percent(float(row["bearing_share"])),
            *(significant(float(row[name])) for name in ("opening_mm", "slip_mm")),
            *(significant(float(row[name]) / 1e3) for name in ("normal_n", "shear_n")),
            significant(float(row["mean_pressure_mpa"])),
        ]
        for row in chosen[:_MOST_ROWS]
    ]
    headings = ["Between", "Area that bears", "Opening\nmm", "Slip\nmm", "Normal force\nkN", "Shear\nkN"]
    return Table(
        f"Each joint, {'in' if 'stage' in state else 'after'} {state['name']}",
        [*headings, "Pressure\nMPa"],
        rows,
        1,
        note,
    )


def _text(cell: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from taking a name for a formula."""
    return cell[1:] if cell[:1] == "'" and cell[1:2] in tuple("=+-@") else cell
