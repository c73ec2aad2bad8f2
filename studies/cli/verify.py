"""`seked verify`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

import studies
from studies.cli.options import CaseOptions, Output, SolverAndDeckOptions, keeping_deck, make_solvers
from studies.cli.terminal import Exit, progress_lines, say, show_table, tell

if TYPE_CHECKING:
    from structural.measures.comparison import Difference
    from structural.model import Solver
    from studies.verification.findings import ModalPair, Pair, VerifiedModes


def verify(
    *,
    solvers: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B,...", help="Two or more solvers. Default: all that can run here."),
    ] = None,
    modes: Annotated[
        int | None, typer.Option(metavar="N", help="Also compare this many natural modes.")
    ] = None,
    displacement_tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="FRACTION", help="The relative difference allowed in displacement. Default: 1e-6."
        ),
    ] = None,
    stress_tolerance: Annotated[
        float | None,
        typer.Option(metavar="FRACTION", help="The relative difference allowed in stress. Default: 1e-5."),
    ] = None,
    reaction_tolerance: Annotated[
        float | None,
        typer.Option(metavar="FRACTION", help="The relative difference allowed in reaction. Default: 1e-6."),
    ] = None,
    thrust_tolerance: Annotated[
        float | None,
        typer.Option(metavar="FRACTION", help="The relative difference allowed in thrust. Default: 0.02."),
    ] = None,
    opening_tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="FRACTION", help="The relative difference allowed in joint opening. Default: 0.05."
        ),
    ] = None,
    slip_tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="FRACTION", help="The relative difference allowed in joint slip. Default: 0.05."
        ),
    ] = None,
    frequency_tolerance: Annotated[
        float | None,
        typer.Option(metavar="FRACTION", help="The relative difference allowed in frequency. Default: 1e-6."),
    ] = None,
    shape_tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="FRACTION", help="The relative difference allowed in mode shape. Default: 1e-3."
        ),
    ] = None,
    source: CaseOptions,
    output: Output,
    options: SolverAndDeckOptions,
) -> None:
    """Solve one mesh with several solvers, and compare them stage by stage.

    Exits with 1 if any two differ by more than the tolerance in displacement, stress or reaction. With
    joints the defaults are wider, thrust, opening and slip are compared too, and the same stages must stand.
    With --modes or a section [modes], so are natural frequencies and mode shapes.
    """
    from studies.analyses.modes import with_modes
    from studies.analyses.write_deck import claim_deck_folder
    from studies.verification.solver_list import available_names, listed_names

    case = with_modes(source.load(), modes)
    if solvers:
        names = listed_names(",".join(solvers))
    else:  # to give one of Code_Aster's options is to ask for it
        names = available_names(tell, including=["aster"] if options.given().keys() - {"threads"} else [])
    chosen: list[str | Solver] = [*make_solvers(names, options)]
    if options.keep_deck:
        out = claim_deck_folder(case, command="verify", label=f"{case.label}-verify", **vars(output))
        output, chosen = replace(output, out=out), [keeping_deck(solver, out) for solver in chosen]
    given = {
        "displacement": displacement_tolerance,
        "stress": stress_tolerance,
        "reaction": reaction_tolerance,
        "thrust": thrust_tolerance,
        "opening": opening_tolerance,
        "slip": slip_tolerance,
        "frequency": frequency_tolerance,
        "shape": shape_tolerance,
    }
    with progress_lines() as progress:
        found = studies.verify(
            case,
            solvers=chosen,
            tolerances={field: tolerance for field, tolerance in given.items() if tolerance is not None},
            progress=progress,
            **vars(output),
        )
    _show_verification(found)
    if not found.agree:
        raise typer.Exit(Exit.CHECK_FAILED)


def _show_verification(found: "studies.Verification") -> None:
    """Print each solver's cost, each pair's worst differences with their places, and the verdict."""
    from studies.verification.findings import STANDING

    stages = f"{len(found.stages)} stage{'s' * (len(found.stages) > 1)}"
    say(f"\n{found.name}: {found.mode}, {stages}, {found.nodes:,} nodes, {found.elements:,} TET10\n")
    show_table(
        ["Solver", "Version", "Time\ns", "Peak memory\nMB", "Memory of", "Stresses"],
        (
            [
                turn.name,
                turn.version,
                f"{turn.time_s:,.1f}",
                f"{turn.peak_memory_mb:,.0f}",
                "its job" if turn.memory_of == "job" else "this process",
                "its own" if turn.own_stress else "recovered",
            ]
            for turn in found.solvers
        ),
        left=(0, 1, 4, 5),
    )
    for pair in found.pairs:
        say()
        if pair.differences:
            show_table(
                [
                    " and ".join(pair.solvers),
                    "Worst\ndifference",
                    "Allowed",
                    "Stage",
                    "Region",
                    "At x, y, z\nm",
                ],
                (_row(pair, field) for field in pair.tolerances),
                left=(0, 3, 4, 5),
            )
            if pair.note:
                say(pair.note)
        if "thrust" in pair.tolerances:
            say(_standing(pair), style="red" if STANDING in pair.failures else None)
    if any(pair.differences for pair in found.pairs):
        say("\nDifferences are relative to the field's largest value in the stage.")
        if "thrust" in found.tolerances:
            say(
                "That is at least 1 % of the largest force across a joint for thrust, "
                "and 10 % of the largest displacement for opening and slip."
            )
    if found.modes:
        _show_modes(found.modes, {pair.solvers: pair.modes for pair in found.pairs if pair.modes})
    for pair in found.pairs:
        for field in pair.failures:
            if field in pair.tolerances:
                say(_failure(pair, field), style="red")
            elif pair.modes and field in pair.modes.tolerances:
                say(_modal_failure(pair.solvers, pair.modes, field), style="red")
    say("The solvers agree." if found.agree else "The solvers do not agree.", style="bold")
    say(f"Results are in {found.folder}")


def _show_modes(found: "VerifiedModes", pairs: "dict[tuple[str, str], ModalPair]") -> None:
    """Print each solver's frequencies and their cost, and each pair's worst differences."""
    from studies.io.notation import significant

    say(f"\nNatural frequencies after {found.stage}\n")
    turns = found.solvers
    rows = [
        [str(number + 1), *(significant(turn.frequencies_hz[number], 8) for turn in turns)]
        for number in range(found.count)
    ]
    rows.append(["Time, s", *(f"{turn.time_s:,.1f}" for turn in turns)])
    rows.append(["Peak memory, MB", *(f"{turn.peak_memory_mb:,.0f}" for turn in turns)])
    show_table(["Mode", *(f"{turn.name}\nHz" for turn in turns)], rows)
    for notice in found.notices:
        say(notice, style="yellow")
    for solvers, pair in pairs.items():
        say()
        rows = [
            [field.capitalize(), f"{getattr(worst, field):.1e}", f"{allowed:g}", str(worst.mode)]
            for field, allowed in pair.tolerances.items()
            for worst in [pair.worst(field)]
        ]
        show_table([" and ".join(solvers), "Worst\ndifference", "Allowed", "Mode"], rows)
        if pair.note:
            say(f"{pair.note} Shapes may mix within {100 * pair.close:g} % in frequency.")
    say(
        "\nA difference in shape is the share of a mode that the other solver's modes of close frequency "
        "cannot make. Signs, and the mixing of equal modes, do not count."
    )


def _modal_failure(solvers: tuple[str, str], pair: "ModalPair", field: str) -> str:
    """Name the lowest mode that differs, since all those above a missed one differ too."""
    (first, second), (lowest, *others) = solvers, pair.beyond(field)
    more = f" {len(others)} more of the modes differ{'s' * (len(others) == 1)} in {field}." * bool(others)
    if field == "shape":
        fault = f"The shape of mode {lowest.mode} differs by {lowest.shape:.2g}"
        return f"{fault} between {first} and {second}.{more}"
    a, b = lowest.frequencies
    return f"Mode {lowest.mode} has {a:.9g} Hz by {first} and {b:.9g} Hz by {second}.{more}"


def _standing(pair: "Pair") -> str:
    first, second = (
        f"the blocks fall in {stage}" if stage else "every stage stands" for stage in pair.falls_in
    )
    if first != second:
        return f"{pair.solvers[0]} finds that {first}, and {pair.solvers[1]} that {second}."
    rest = " No field is compared from there on." * any(pair.falls_in)
    return f"{' and '.join(pair.solvers)} both find that {first}.{rest}"


def _row(pair: "Pair", field: str) -> list[str]:
    worst, allowed = pair.worst(field), f"{pair.tolerances[field]:g}"
    if worst is None or not worst.relative:
        return [field.capitalize(), "-" if worst is None else "0", allowed, "-", "-", "-"]
    title = f"{field.capitalize()} {worst.component}".strip()
    return [title, f"{worst.relative:.1e}", allowed, worst.stage, worst.region, _coordinates(worst)]


def _failure(pair: "Pair", field: str) -> str:
    from studies.verification.findings import UNITS

    (first, second), worst = pair.solvers, pair.worst(field)
    if worst is None:
        return f"{first} and {second} give no {field} in any stage, which shows nothing. Check the supports."
    a, b = (f"{value:.9g} {UNITS[field]}" for value in worst.values)
    subject = f"{field} {worst.component}".strip()
    return (
        f"After {worst.stage}, {subject} at ({_coordinates(worst)}) in {worst.region} "
        f"is {a} by {first} and {b} by {second}."
    )


def _coordinates(difference: "Difference") -> str:
    return ", ".join(f"{value:z.2f}" for value in difference.at)
