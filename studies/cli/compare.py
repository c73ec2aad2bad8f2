"""`seked compare`."""

from typing import Annotated, Any

import typer

import studies
from studies.cli.options import CaseOptions, Output
from studies.cli.terminal import say, show_table
from studies.io.notation import roughly

_AT_EQUAL_GRADES = (
    "Grade (°)",
    "Ramp length (m)",
    "Pullers",
    "Work (TJ)",
    "Embankment (m³)",
    "Working years",
)


def compare(
    *,
    lowest: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many courses to build; about half, which is 100 on Khufu."),
    ] = None,
    grade: Annotated[
        float,
        typer.Option(metavar="DEGREES", help="The grade of the embankments. The edge ramp has ramps.grade."),
    ] = 4.0,
    width: Annotated[float, typer.Option(metavar="METRES", help="The width of an embankment's top.")] = 6.35,
    offset: Annotated[
        float, typer.Option(metavar="METRES", help="The distance of the spiral lane from the face.")
    ] = 5.0,
    taluses: Annotated[int, typer.Option(metavar="N", help="Sloping sides of a straight embankment.")] = 2,
    clip: Annotated[bool, typer.Option(help="End a straight embankment at the face.")] = True,
    tunnel_grade: Annotated[
        float, typer.Option(metavar="DEGREES", help="The grade of Houdin's internal ramp.")
    ] = 5.0,
    outer_height: Annotated[
        float | None,
        typer.Option(
            metavar="METRES", help="The height of Houdin's outer ramp. Default: 27 % of the monument's."
        ),
    ] = None,
    source: CaseOptions,
    output: Output,
) -> None:
    """Compare straight, spiral, internal and edge ramps."""
    case = source.load(solid=False)
    found = studies.compare(
        case,
        lowest=lowest,
        grade=grade,
        width=width,
        offset=offset,
        taluses=taluses,
        clip=clip,
        tunnel_grade=tunnel_grade,
        outer_height=outer_height,
        **vars(output),
    )
    _show_theories(found, case.offsite.quarry_output)


def _show_theories(found: "studies.TheoryComparison", quarry_output: float | None) -> None:
    """Print a column for each theory, and say where the files are."""
    from studies.site.compare import NAMES, grade_finding, grades_differ

    rows = found.theories.to_dict("records")
    first, columns = rows[0], [_cells(row) for row in rows]
    built = f"{first['courses']} courses, {first['blocks']:,.0f} blocks, to {first['top_m']:.1f} m"
    say(f"{found.name}: {built}, on one lane", style="bold")
    show_table(
        ("", *(NAMES[row["theory"]] for row in rows)),
        ((heading, *(column[heading] for column in columns)) for heading in columns[0]),
    )
    if grades_differ(found.theories):
        equal = [_cells(row) for row in found.equal_grade.to_dict("records")]
        say()
        show_table(
            ("At equal grades", *(NAMES[row["theory"]] for row in rows)),
            ((heading, *(column[heading] for column in equal)) for heading in _AT_EQUAL_GRADES),
        )
    say(f"\n{grade_finding(found.theories, found.equal_grade)}", style="bold")
    say(f"Lifting alone takes {first['lift_work_J'] / 1e12:.3g} TJ of the work.")
    say("Work and years leave out building the embankments. The spiral's volume is a lower estimate.")
    if quarry_output is not None:
        say(f"The years include any wait for a quarry of {quarry_output:g} blocks a day.")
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
