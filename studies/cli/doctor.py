"""`seked doctor`."""

import typer

from studies.cli.terminal import Exit, say


def doctor() -> None:
    """Say what works on this machine, and how to get the rest.

    Exits with 0 if an analysis can run, and with 3 if not.
    """
    from studies.io.doctor import can_analyse, examine

    findings = []
    for finding in examine():
        findings.append(finding)
        mark, style = ("yes", None) if finding.works else ("NO", "red")
        say(f"{mark:<4} {finding.subject:<19} {finding.detail}", style)
    say()
    if not can_analyse(findings):
        say("An analysis cannot run. The lines marked NO say what to do.", "bold red")
        raise typer.Exit(Exit.BROKE_DOWN)
    if all(finding.works for finding in findings):
        say("An analysis can run.", "bold green")
    else:
        say("An analysis can run. The lines marked NO say how to get the rest.", "bold yellow")
