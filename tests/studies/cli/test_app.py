import errno
import subprocess
import sys
from importlib.metadata import version

import pytest
import typer

from structural import InputError, MachineError, MeshError, SolverError
from studies.cli import main
from studies.cli.app import app

COMMANDS = list(typer.main.get_command(app).commands)
HEAVY = {
    "gmsh",
    "matplotlib",
    "meshio",
    "numba",
    "numpy",
    "pandas",
    "pint",
    "pydantic",
    "scipy",
    "vtkmodules",
}


def status_of(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(arguments)
    return stopped.value.code


@pytest.fixture
def failing_with(monkeypatch):
    """Give the program one more command, `fail`, which raises the given error."""
    monkeypatch.setattr(app, "registered_commands", list(app.registered_commands))

    def register(error):
        @app.command()
        def fail():
            raise error

    return register


def test_help_imports_no_heavy_library():
    script = "from studies.cli import main; main(['--help'])"
    done = subprocess.run([sys.executable, "-X", "importtime", "-c", script], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "typer" in imported
    assert not imported & HEAVY


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    assert status_of(command, "-h") == 0
    assert f"Usage: seked {command}" in capsys.readouterr().out


def test_version(capsys):
    assert status_of("--version") == 0
    assert capsys.readouterr().out == f"seked {version('seked')}\n"


def test_a_mistyped_command_is_bad_input(capsys):
    assert status_of("docter") == 2
    assert "doctor" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("[mesh] size is [/bold] :smile:"), 2, "[mesh] size is [/bold] :smile:"),
        (MeshError("a flat element"), 3, "a flat element"),
        (SolverError("no convergence"), 3, "no convergence"),
        (MachineError("no library"), 3, "no library"),
        (MemoryError(), 3, "mesh.size"),
        (OSError(errno.ENOSPC, "No space left", "stage.vtu"), 3, "stage.vtu: No space left"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_a_failure_becomes_a_message_and_a_status(failing_with, capsys, error, status, message):
    failing_with(error)
    assert status_of("fail") == status
    printed = capsys.readouterr()
    assert printed.out == ""
    assert message in printed.err


def test_a_fault_in_seked_itself_is_not_disguised(failing_with):
    failing_with(ZeroDivisionError())
    with pytest.raises(ZeroDivisionError):
        main(["fail"])
