"""The decisions of the set-up scripts. Stand-ins for the system's programs keep the machine unchanged."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
INPUTS = ["Makefile", "pyproject.toml", "constraints.txt", "build-constraints.txt"]
TOOLS = ["bash", "cksum", "dirname", "env", "make", "rm", "seq", "sh", "uname"]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the set-up is for Linux")


@pytest.fixture
def checkout(tmp_path):
    """A checkout on a machine with no libraries, compiler or Python, for a user who is not root."""
    checkout = tmp_path / "my checkout"
    shutil.copytree(ROOT / ".ci", checkout / ".ci")
    for name in INPUTS:
        shutil.copy(ROOT / name, checkout)
    (checkout / "bin").mkdir()
    for tool in TOOLS:
        (checkout / "bin" / tool).symlink_to(shutil.which(tool))
    add_program(checkout / "bin/id", "echo 1000")
    add_program(checkout / "bin/ldconfig", "echo libGL.so.1")
    add_program(checkout / "bin/apt-get", 'echo "$@" >>apt.log')
    return checkout


def add_program(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


def make_setup(checkout, *settings):
    environment = {"PATH": str(checkout / "bin")}
    command = ["make", "setup", *settings]
    return subprocess.run(command, cwd=checkout, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("prefix", ["su -c", "sudo sh -c"])
def test_without_rights_one_command_is_printed_and_nothing_is_done(checkout, prefix):
    if "sudo" in prefix:
        add_program(checkout / "bin/sudo", "exit 1")
    done = make_setup(checkout)
    (command,) = [line.strip() for line in done.stderr.splitlines() if "apt-get" in line]
    words = set(command.rstrip("'").split())
    assert done.returncode != 0
    assert command.startswith(f"{prefix} '")
    assert {"libglu1-mesa", "libegl1", "gcc", "python3-venv", "python3-dev"} <= words
    assert not {"libgl1", "make"} & words
    assert not (checkout / "apt.log").exists()
    assert not (checkout / ".venv").exists()


@pytest.mark.parametrize(("settings", "installs"), [([], True), (["SKIP_SYSTEM_PACKAGES=1"], False)])
def test_root_installs_the_packages_unless_told_not_to(checkout, settings, installs):
    add_program(checkout / "bin/id", "echo 0")
    log = checkout / "apt.log"
    log.touch()
    make_setup(checkout, *settings)
    assert ("libglu1-mesa" in log.read_text()) == installs


def test_an_old_python_is_refused_by_its_version(checkout):
    add_program(checkout / "bin/python3", '[ "$1" = --version ] && echo Python 3.10.12')
    done = make_setup(checkout)
    assert done.returncode != 0
    assert "3.11 to 3.14, and python3 is Python 3.10.12" in done.stderr
    assert "apt-get" not in done.stderr


def test_pip_runs_again_only_after_a_change_or_a_failure(checkout):
    add_program(checkout / ".venv/bin/seked", "")
    add_program(checkout / ".venv/bin/python", 'case "$*" in *--editable*) [ ! -e offline ];; esac')

    def outcome():
        return make_setup(checkout, "SKIP_SYSTEM_PACKAGES=1").stderr

    assert "seked is ready" in outcome()
    assert outcome() == ""
    (checkout / "constraints.txt").write_text("numpy==2.0.0\n")
    (checkout / "offline").touch()
    assert "pip could not finish" in outcome()
    (checkout / "offline").unlink()
    assert "seked is ready" in outcome()


@pytest.mark.parametrize(("user", "status", "tried"), [(1000, 0, False), (0, 0, True), (0, 100, True)])
def test_an_optional_program_is_installed_where_it_may_be_and_stops_nothing(checkout, user, status, tried):
    add_program(checkout / "bin/id", f"echo {user}")
    add_program(checkout / "bin/apt-get", f'echo "$@" >>apt.log; exit {status}')
    add_program(checkout / "bin/xauth", "")
    (checkout / "apt.log").touch()
    command, environment = (
        ["bash", ".ci/tools.sh", "ffmpeg", "Xvfb", "xauth"],
        {"PATH": str(checkout / "bin")},
    )
    done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True, text=True)
    assert done.returncode == 0
    assert (checkout / "apt.log").read_text().endswith("recommends ffmpeg xvfb\n") == tried
    assert ("Carrying on without" in done.stderr) == (not tried or status != 0)


@pytest.mark.parametrize(
    ("machine", "sentence"), [("Linux aarch64", "Use Linux on x86-64"), ("MINGW64_NT-10.0 x86_64", "WSL 2")]
)
def test_another_platform_is_refused_before_anything_is_installed(checkout, machine, sentence):
    add_program(checkout / "bin/id", "echo 0")
    (checkout / "bin/uname").unlink()
    add_program(checkout / "bin/uname", f"echo {machine}")
    done = make_setup(checkout)
    assert done.returncode != 0
    assert sentence in done.stderr
    assert not (checkout / "apt.log").exists()
    assert not (checkout / ".venv").exists()


def test_the_scripts_and_the_package_claim_the_same_pythons():
    script = (ROOT / ".ci/environment.sh").read_text()
    oldest, newest = (int(re.search(rf"{end}_PYTHON=(\d+)", script)[1]) for end in ("OLDEST", "NEWEST"))
    assert f'requires-python = ">=3.{oldest},<3.{newest + 1}"' in (ROOT / "pyproject.toml").read_text()


def test_no_field_hides_a_name_that_an_annotation_of_its_class_uses():
    """Python 3.14 evaluates annotations late, when the class's own names hide the module's."""
    hidden = []
    for package in ("structural", "meshing", "solvers", "logistics", "studies"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                body = node.body if isinstance(node, ast.ClassDef) else []
                fields = [each for each in body if isinstance(each, ast.AnnAssign)]
                own = {each.target.id for each in fields if each.value}
                own |= {each.name for each in body if isinstance(each, ast.FunctionDef)}
                used = {getattr(part, "id", "") for each in fields for part in ast.walk(each.annotation)}
                hidden += [f"{path.name}: {node.name}.{name}" for name in own & used]
    assert hidden == []
