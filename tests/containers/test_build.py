"""The decisions of `make aster`. Stand-ins for the engines keep the machine's own images unchanged."""

import platform
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from solvers.aster.engines import IMAGE, Engine
from solvers.aster.limits import Limits

ROOT = Path(__file__).parents[2]
TOOLS = [
    "bash",
    "cat",
    "cp",
    "cut",
    "dirname",
    "env",
    "install",
    "make",
    "mkdir",
    "mktemp",
    "rm",
    "sed",
    "sh",
    "sha256sum",
    "uname",
]

# An engine that records its commands, and knows an image by the arguments of the last build.
ENGINE = """
echo "${0##*/} $*" >>"$HOME/commands"
case $1 in
info) %(info)s ;;
pull) %(pull)s ;;
run) %(run)s ;;
build) echo "$*" >"$HOME/built" ;;
image) cat "$HOME/built" ;;
esac
"""

pytestmark = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="the image is for Linux x86-64"
)


@pytest.fixture
def home(tmp_path):
    """The home of a user who is not root, with a checkout, on a machine with no engine."""
    home = tmp_path / "Zoé's home"
    for folder in (".ci", "containers"):
        shutil.copytree(ROOT / folder, home / "seked" / folder)
    shutil.copy(ROOT / "Makefile", home / "seked")
    for folder in ("bin", "tmp"):
        (home / folder).mkdir()
    for tool in TOOLS:
        (home / "bin" / tool).symlink_to(shutil.which(tool))
    add_program(home, "id", "echo 1000")
    add_program(home, "apt-get", "exit 100")
    return home


def add_program(home, name, script):
    (home / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
    (home / "bin" / name).chmod(0o755)


def add_engine(home, name, info="true", pull="true", run="true"):
    add_program(home, name, ENGINE % {"info": info, "pull": pull, "run": run})


def make_aster(home, *settings):
    environment = {"PATH": str(home / "bin"), "HOME": str(home), "TMPDIR": str(home / "tmp")}
    command = ["make", "aster", *settings]
    done = subprocess.run(command, cwd=home / "seked", env=environment, capture_output=True, text=True)
    assert not list((home / "tmp").iterdir())
    return done


def commands(home, verb):
    return [line for line in (home / "commands").read_text().splitlines() if line.split()[1] == verb]


def test_every_package_is_pinned_to_a_build():
    _, *pins = (ROOT / "containers/packages.txt").read_text().splitlines()
    assert pins
    assert [pin for pin in pins if not re.fullmatch(r"[\w.-]+=[\w.]+=\w+", pin)] == []


def test_the_first_engine_that_answers_builds_the_image_that_seked_runs(home):
    add_engine(home, "podman", info="false")
    add_engine(home, "docker")
    assert make_aster(home).returncode == 0
    (build,) = commands(home, "build")
    assert build.startswith("docker ")
    assert f"--tag {IMAGE} " in build
    assert not (home / ".config").exists()


def test_only_a_changed_recipe_is_built_again(home):
    add_engine(home, "podman")
    make_aster(home)
    make_aster(home)
    assert len(commands(home, "build")) == 1
    with (home / "seked/containers/packages.txt").open("a") as packages:
        packages.write("six=1.17.0=pyhe01879c_1\n")
    make_aster(home)
    assert len(commands(home, "build")) == 2


def test_without_an_engine_or_rights_one_command_is_printed(home):
    done = make_aster(home)
    (command,) = [line for line in done.stderr.splitlines() if "apt-get" in line]
    assert done.returncode != 0
    assert " podman " in command


@pytest.mark.parametrize(
    ("engine", "message"),
    [("lxc", "podman docker apptainer"), ("apptainer", "not on the PATH"), ("docker", "no daemon")],
)
def test_a_chosen_engine_is_never_swapped_for_another(home, engine, message):
    add_engine(home, "podman")
    add_engine(home, "docker", info="echo no daemon >&2; false")
    done = make_aster(home, f"ENGINE={engine}")
    assert done.returncode != 0
    assert message in done.stderr
    assert not (home / "built").exists()


@pytest.mark.parametrize(("settings", "pulls"), [([], 1), (["OFFLINE=1"], 0)])
def test_without_a_registry_the_offline_route_is_taken(home, settings, pulls):
    add_engine(home, "podman", pull="false")
    done = make_aster(home, *settings)
    assert len(commands(home, "pull")) == pulls
    assert "needs micromamba" in done.stderr


def test_podman_settings_are_written_if_they_cure_a_fault(home):
    add_engine(home, "podman", run='[ -f "$CONTAINERS_CONF" ]')
    assert make_aster(home).returncode == 0
    assert "default_ulimits" in (home / ".config/seked/containers.conf").read_text()


@pytest.mark.parametrize(
    ("works_if", "settings"),
    [("false", []), ('[ "$CONTAINERS_CONF" != mine.conf ]', ["CONTAINERS_CONF=mine.conf"])],
)
def test_podman_settings_are_not_written_in_vain_or_over_the_users_own(home, works_if, settings):
    add_engine(home, "podman", run=f"{works_if} || {{ echo no cgroups; false; }}")
    done = make_aster(home, *settings)
    assert done.returncode != 0
    assert "no cgroups" in done.stderr
    assert not (home / ".config").exists()


def test_the_build_needs_neither_buildkit_nor_podman_4(home):
    add_program(
        home,
        "docker",
        'test -z "$DOCKER_BUILDKIT" || exit 1' + ENGINE % dict.fromkeys(["info", "pull", "run"], "true"),
    )
    assert make_aster(home).returncode == 0
    assert not re.search(r"(?m)^(RUN|COPY) +--(?!from)", (ROOT / "containers/Containerfile").read_text())


@pytest.mark.parametrize("name", ["podman", "docker"])
def test_a_job_is_mounted_in_the_way_that_old_engines_take_and_selinux_relabels(name):
    engine = Engine(name, name, IMAGE)
    command = engine.command(Path("/tmp/my job"), [], Limits(1, 1e9, 60))
    assert "--mount" not in command
    assert command[command.index("--volume") + 1] == "/tmp/my job:/job:Z"
    assert [engine.takes_path(path) for path in ("/tmp/Zoé's job", "/tmp/a:b", "/tmp/a,b")] == [
        True,
        False,
        False,
    ]
