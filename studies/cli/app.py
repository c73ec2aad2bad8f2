"""The list of commands, and the one place where an error becomes a message and an exit status."""

import atexit
import gc
import io
import sys
from collections.abc import Sequence
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from structural.errors import InputError, SekedError
from studies.cli.align import align
from studies.cli.calibrate import calibrate
from studies.cli.collapse import collapse
from studies.cli.compare import compare
from studies.cli.compare_runs import compare_runs
from studies.cli.converge import converge
from studies.cli.cut import cut
from studies.cli.doctor import doctor
from studies.cli.earthquake import earthquake
from studies.cli.export import export
from studies.cli.image import image
from studies.cli.init import init
from studies.cli.inspect import inspect
from studies.cli.modes import modes
from studies.cli.options import with_groups
from studies.cli.paper import paper
from studies.cli.plot import plot
from studies.cli.report import report
from studies.cli.run import run
from studies.cli.schedule import schedule
from studies.cli.sweep import sweep
from studies.cli.terminal import Exit, say, tell
from studies.cli.timelapse import timelapse
from studies.cli.verify import verify
from studies.cli.view import view
from studies.io.address_space import spare_address_space

_JOBS: dict[str, list[Any]] = {
    "Set up a model": [init, inspect],
    "Analyse": [run, collapse, modes, earthquake],
    "Check and vary": [converge, verify, sweep, calibrate],
    "See and report results": [view, plot, cut, compare_runs, report],
    "Study the construction": [schedule, compare, align, timelapse, export, paper],
    "Prepare this machine": [doctor, image],
}


class _ByJob(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for job, functions in _JOBS.items():
            names = [function.__name__.replace("_", "-") for function in functions]
            with formatter.section(job):
                formatter.write_dl(
                    [(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names]
                )


app = typer.Typer(
    name="seked",
    cls=_ByJob,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in chain(*_JOBS.values()):
    app.command()(with_groups(command))


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"seked {version('seked')}")
        raise typer.Exit


@app.callback()
def _seked(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Structural analysis of masonry monuments: staged construction, joints and dynamics.

    Start with `seked init --list`. For the options of a command, run `seked COMMAND --help`.

    The exit status is 0 for success, 1 if a check failed, 2 for bad input, and 3 if a solver or the
    machine failed.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal that lacks ν or ° still gets the numbers
    atexit.register(gc.freeze)  # or Python spends most of a second collecting the libraries as it ends
    spare_address_space()
    try:
        app(arguments, prog_name="seked")
    except Exception as error:
        explained = _explain(error)
        if explained is None:
            raise
        message, status = explained
        tell(message, style="red")
        sys.exit(status)


def _explain(error: Exception) -> tuple[str, Exit] | None:
    """Return the message and status for a failure that is no fault in seked itself."""
    if isinstance(error, SekedError):
        return str(error), Exit.BAD_INPUT if isinstance(error, InputError) else Exit.BROKE_DOWN
    if isinstance(error, MemoryError):
        return (
            "The machine ran out of memory. Raise mesh.size and mesh.edge_size, or any `ulimit -v`.",
            Exit.BROKE_DOWN,
        )
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}. Check the disk's room and your rights.", Exit.BROKE_DOWN
    return None
