"""`seked run`."""

from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from structural.errors import InputError
from studies.cli.modes import show_modes
from studies.cli.options import (
    CaseOptions,
    Output,
    ResumableOutput,
    SolverAndDeckOptions,
    SolverName,
    SolverOptions,
    aster_solver,
    keeping_deck,
    make_solver,
)
from studies.cli.terminal import Exit, progress_lines, say, show_table
from studies.io.notation import significant
from studies.results.loads import has_loads
from studies.results.schema import StageSummary, Summary

if TYPE_CHECKING:
    from studies.cases import Case


def run(
    *,
    source: CaseOptions,
    solver: SolverName = "auto",
    fields: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B,...",
            help="The fields to write for ParaView: all (the default), none, or some of displacement_m, "
            "settlement_mm, horizontal_mm, stress_mpa and von_mises_mpa.",
        ),
    ] = None,
    output: ResumableOutput,
    options: SolverAndDeckOptions,
    deck_only: Annotated[
        bool, typer.Option("--deck-only", help="Write Code_Aster's deck in DIR/deck, and solve nothing.")
    ] = False,
) -> None:
    """Analyse the staged construction under self-weight (dead load) and other load cases."""
    case = source.load()
    if deck_only:
        if fields:
            raise InputError("--deck-only solves nothing, and so writes no field. Leave out --fields.")
        if output.resume:
            raise InputError("--deck-only solves nothing, and so has nothing to resume. Leave out --resume.")
        _write_deck(case, solver, options, output)
        return

    from studies.cases.model.monument import meshing_ahead

    with nullcontext() if output.resume else meshing_ahead(case):
        chosen = make_solver(solver, options)

        from studies.analyses import run as running
        from studies.analyses.write_deck import claim_deck_folder
        from studies.results.open_run import SUMMARY
        from studies.results.record import reading
        from studies.results.summary import in_equilibrium

        if options.keep_deck:
            out = claim_deck_folder(case, command="run", label=case.label, **vars(output))
            output, chosen = replace(output, out=out), keeping_deck(chosen, out)
        with progress_lines() as progress:
            result = running.run(
                case,
                solver=chosen,
                threads=options.threads,
                fields=",".join(fields or ["all"]),
                progress=progress,
                **vars(output),
            )
    # A resumed run's summary may have been read back, and so be damaged.
    with reading(result.folder / SUMMARY) if output.resume else nullcontext():
        _show_run(result.summary)
    say(f"\nResults are in {result.folder}")
    if not in_equilibrium(result.summary):
        raise typer.Exit(Exit.CHECK_FAILED)


def _write_deck(case: "Case", solver: str, options: SolverOptions, output: Output) -> None:
    from studies.analyses.write_deck import write_deck

    if solver not in ("auto", "aster"):
        raise InputError(f"--deck-only applies only to the solver aster, not {solver}. Leave out --solver.")
    if options.engine is not None or options.image is not None:
        raise InputError("--deck-only starts no job. Leave out --engine and --image.")
    with progress_lines() as progress:
        deck = write_deck(
            case, output.out, solver=aster_solver(options), overwrite=output.overwrite, progress=progress
        )
    say(f"The deck is in {deck}. Its README.md says how to run it.")


def _show_run(summary: Summary) -> None:
    """Print the verdict and the other findings, then the stages, the forces, checks, probes and modes."""
    from studies.results.findings import borne, further_tables, probe_caveats, run_verdict

    say()
    for index, finding in enumerate(run_verdict(summary)):
        say(finding, style=None if index else "bold")
    _show_stages(summary)
    for table in further_tables(summary):
        say()
        show_table(table.headings, table.rows, left=range(table.words))
        say(table.note)
    for last in borne(summary)["stages"][-1:]:
        _show_masonry(summary)
        _show_probes(last, sways=has_loads(summary))
        for caveat in probe_caveats(last):
            say(caveat)
    if modes := summary.get("modes"):
        say(f"\nNatural modes after {modes['stage']}\n")
        show_modes(modes)
        for notice in modes["notices"]:
            say(notice, style="yellow")


def _show_stages(summary: Summary) -> None:
    from studies.results.findings import apex_caveat, omitted_remark, stage_rows, years_caveat

    mesh, marked = summary["mesh"], apex_caveat(summary)
    say(f"\n{summary['name']}: {summary['mode']}, {mesh['nodes']:,} nodes, {mesh['elements']:,} TET10\n")
    show_table(*stage_rows(summary), left=(0, 1))
    if marked:
        say(f"* {marked}")
    for remark in filter(None, (years_caveat(summary), omitted_remark(summary))):
        say(remark)


def _show_masonry(summary: Summary) -> None:
    from studies.results.findings import masonry_remarks, masonry_rows

    say()
    show_table(
        ["Local check", "Factor", "Worst block", "After", "Region", "At"],
        masonry_rows(summary),
        left=(0, 3, 4, 5),
    )
    for remark in masonry_remarks(summary):
        say(remark)


def _show_probes(stage: StageSummary, *, sways: bool) -> None:
    if stage["probes"]:
        rows = (
            [
                name,
                significant(probe["settlement_mm"], 4),
                *(
                    significant(along, 4)
                    for along in (probe.get("displacement_mm") or (None, None))[:2]
                    if sways
                ),
                significant(probe["von_mises_mpa"]),
            ]
            for name, probe in stage["probes"].items()
        )
        say()
        show_table(
            [
                f"Probe after {stage['name']}",
                "Settlement\nmm",
                *["Along x\nmm", "Along y\nmm"] * sways,
                "Von Mises\nMPa",
            ],
            rows,
        )
