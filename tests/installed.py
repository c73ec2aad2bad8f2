"""Checks of an installed copy of seked against the checkout named as the argument. `make wheel` runs them."""

import shlex
import subprocess
import sys
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import studies
from studies.cases.load import description, example_names

PACKAGES = ["structural", "meshing", "solvers", "logistics", "studies"]
checkout, installed = Path(sys.argv[1]), Path(studies.__file__).parents[1]


def output(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, f"{command} on Python {sys.version}:\n{done.stderr}"
    assert "is left out" not in done.stderr, done.stderr
    return done.stdout.strip()


def tracked(*folders):
    return output("git", "-C", checkout, "ls-files", *folders).splitlines()


seked = Path(sys.executable).with_name("seked")
recipe = Path(output(seked, "image", "--recipe"))

assert installed.is_relative_to(sys.prefix), installed
assert recipe.is_relative_to(installed), recipe
assert find_spec("sfepy") is None
assert output(seked, "--version") == f"seked {version('seked')}"
assert f"\nversion: {version('seked')}\n" in (checkout / "CITATION.cff").read_text()
assert [name for name in tracked(*PACKAGES) if not (installed / name).is_file()] == []
assert [name for name in tracked("containers") if not (recipe.parent / name).is_file()] == []
assert all((installed / package / "py.typed").is_file() for package in PACKAGES)

# The packaged script finds the files that it sources, and so gets as far as judging its settings.
refusal = subprocess.run(["env", "ENGINE=none", "bash", recipe / "build.sh"], capture_output=True, text=True)
assert "is not an engine" in refusal.stderr, refusal.stderr

# Each example runs by the commands in its own comment, and also as the file that `seked init` prints.
for name in example_names():
    for line in (line for line in description(name) if line.startswith("  seked ")):
        output(seked, *shlex.split(line.strip().partition("  ")[0])[1:])
    Path(f"{name}.toml").write_text(output(seked, "init", name), encoding="utf-8")
    assert len({studies.case_toml(studies.load_case(each)) for each in (name, f"{name}.toml")}) == 1

# These reach the libraries that the examples do not.
for command in (
    "--help",
    "doctor",
    "run khufu --out khufu",
    "report khufu",
    "schedule khufu --trials 100",
    "timelapse khufu --png course.png --course 50",
    "export khufu --to khufu.glb",
    "sweep bell-tower --vary material.density=1800,2000 --workers 2",
    "calibrate bell-tower --measured 1Hz --fit supports.springs.soil.modulus",
):
    output(seked, *command.split())
assert abs(studies.open_run("khufu").summary["stages"][-1]["weight_n"] / 66_097_369_594 - 1) < 1e-9  # ρ g V
