"""What `seked compare` prints."""

from typing import Any

from studies.cli.terminal import say, show_table
from studies.io.notation import roughly
from studies.site.compare import NAMES, TheoryComparison


def show_theories(found: TheoryComparison) -> None:
    """Print a column for each theory, and say where the files are."""
    rows = found.theories.to_dict("records")
    first, columns = rows[0], [_cells(row) for row in rows]
    built = f"{first['courses']} courses, {first['blocks']:,.0f} blocks, to {first['top_m']:.1f} m"
    say(f"{found.name}: {built}, on one lane", style="bold")
    show_table(
        ("", *(NAMES[row["theory"]] for row in rows)),
        ((heading, *(column[heading] for column in columns)) for heading in columns[0]),
    )
    say(f"\nLifting alone takes {first['lift_work_J'] / 1e12:.3g} TJ of the work.")
    say("Work and years leave out building the embankments. The spiral's volume is a lower estimate.")
    say(f"Results are in {found.folder}")


def _cells(row: dict[Any, Any]) -> dict[str, str]:
    def span(column: str, form: str) -> str:
        ends = (format(row[f"{end}_{column}"], form) for end in ("least", "greatest"))
        return "–".join(dict.fromkeys(ends))

    return {
        "Grade (°)": span("grade_deg", "g"),
        "Ramp length (m)": f"{row['ramp_length_m']:,.1f}",
        "Haul on ramps (km)": f"{row['ramp_haul_km']:,.0f}",
        "Haul on terraces (km)": f"{row['terrace_haul_km']:,.0f}",
        "Pullers": span("pullers", "d"),
        "Headway (min)": span("headway_min", ".2f"),
        "Work (TJ)": f"{row['work_J'] / 1e12:.3g}",
        "Embankment (m³)": f"{row['fill_m3']:,.0f}",
        "Material efficiency": f"{row['material_efficiency']:.3f}",
        "Working years": roughly(row["duration_years"]),
    }
