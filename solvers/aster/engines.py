"""The ways to start Code_Aster, and the search for one that works on this machine."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from solvers.aster.limits import Limits
from structural.errors import SolverError

ENGINES = ("podman", "docker", "apptainer", "local")
"""In the order of the search. Podman precedes Docker because `docker` is often Podman under that name."""

_RELEASE = "18.1.8"
IMAGE = f"localhost/seked-aster:{_RELEASE}"
_PATIENCE = 20.0  # s, for an engine to answer a question
_BUILD = "Run `seked image` (or in a checkout, `make aster`)"


@dataclass(frozen=True)
class Engine:
    """One of ENGINES, with the program that stands for it and the image that it runs."""

    name: str
    program: str
    image: str = ""
    rootless: bool = False

    def command(self, folder: Path, arguments: Sequence[str], limits: Limits) -> list[str]:
        """Return the command for `run_aster` in a job's folder, which is all that a container sees."""
        if self.name == "local":
            return [self.program, *arguments]
        if self.name == "apptainer":
            options = ["exec", "--containall", "--no-privs", "--net", "--network", "none", "--pwd", "/job"]
            options += ["--no-mount", "bind-paths", "--workdir", str(folder), "--bind", f"{folder}:/job"]
        else:
            # Without root, an engine maps the container's root to the user.
            user = "0:0" if self.rootless else f"{os.getuid()}:{os.getgid()}"
            options = ["run", "--rm", "--pull=never", "--network", "none", "--user", user]
            options += ["--name", folder.name, "--workdir", "/job"]
            options += ["--memory", f"{limits.memory:.0f}"] if limits.capped else []
            # Old releases and both engines agree on --volume, and only it can relabel for SELinux in Docker.
            options += ["--volume", f"{folder}:/job:Z"]
        return [self.program, *options, self.image, "run_aster", *arguments]

    def takes_path(self, path: str) -> bool:
        """Say whether a job's folder can be there. `run_aster` hands its path to a shell."""
        return bool(re.fullmatch(r"[\w/.+-]+" if self.name == "local" else r'[^:,"\\\n]+', path, re.ASCII))

    def environment(self) -> dict[str, str]:
        """Return the variables with which to start `program`."""
        variables = dict(os.environ)
        settings = _user_folder("XDG_CONFIG_HOME", ".config") / "containers.conf"
        if self.name == "podman" and settings.is_file():
            variables.setdefault("CONTAINERS_CONF", str(settings))
        return variables

    def removal(self, folder: Path) -> list[list[str]]:
        """Return the commands that stop and remove a job's container, which would outlive its `command`."""
        verbs = (["kill"], ["rm", "--force"]) if self.name in ("podman", "docker") else ()
        return [[self.program, *verb, folder.name] for verb in verbs]

    def remove_container(self, folder: Path) -> None:
        """Stop and remove a job's container."""
        for _, *arguments in self.removal(folder):
            self.ask(*arguments)

    def ask(self, *arguments: str) -> tuple[bool, str]:
        """Give the engine a short command. Return True and its answer, or False and its last complaint."""
        try:
            done = subprocess.run(
                [self.program, *arguments],
                env=self.environment(),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_PATIENCE,
                start_new_session=True,
            )
        except subprocess.TimeoutExpired:
            return False, f"no answer in {_PATIENCE:g} s"
        except OSError as error:
            return False, str(error.strerror)
        if done.returncode == 0:
            return True, done.stdout
        return False, (done.stderr.strip() or f"status {done.returncode}").splitlines()[-1].rstrip(".")


class _Unusable(Exception):
    """Why an engine cannot run Code_Aster."""


class _NoImage(_Unusable):
    """The engine works, but lacks the image."""


def find_engine(wanted: str = "auto", image: str | None = None) -> Engine:
    """Return the engine named, or for "auto" the first that has the image, or else raise SolverError."""
    names = [wanted] if wanted != "auto" else [name for name in ENGINES if not (image and name == "local")]
    faults = []
    for name in names:
        try:
            return _examine(name, image)
        except _Unusable as fault:
            faults.append(fault)
    if lacking := [str(fault) for fault in faults if isinstance(fault, _NoImage)]:
        raise SolverError(
            f"Code_Aster's image is missing: {'; '.join(lacking)}. {_BUILD}, or name another with --image."
        )
    if wanted == "local":
        cure = "Activate the environment that holds Code_Aster, or leave out --engine."
    elif wanted == "auto":
        cure = f"Install or start Podman, Docker or Apptainer. Then r{_BUILD[1:]}."
    else:
        cure = f"Install or start {wanted}, or leave out --engine."
    raise SolverError(f"No engine can run Code_Aster: {'; '.join(map(str, faults))}. {cure}")


def _examine(name: str, image: str | None) -> Engine:
    program = shutil.which("run_aster" if name == "local" else name)
    if program is None:
        raise _Unusable("run_aster is not on the PATH" if name == "local" else f"{name} is not installed")
    program = str(Path(program).absolute())
    if name == "local":
        return Engine(name, program)
    if name == "apptainer":
        default = _user_folder("XDG_DATA_HOME", ".local/share") / f"seked-aster-{_RELEASE}.sif"
        if not (file := Path(image or default).absolute()).exists():
            raise _NoImage(f"apptainer finds no file {file}")
        return Engine(name, program, str(file))
    engine = Engine(name, program, image or IMAGE)
    question = "{{.SecurityOptions}}" if name == "docker" else "{{if .Host.Security.Rootless}}rootless{{end}}"
    works, answer = engine.ask("info", "--format", question)
    if not works:
        raise _Unusable(f"{name} does not answer ({answer})")
    if not engine.ask("image", "inspect", engine.image)[0]:
        raise _NoImage(f"{name} has no image {engine.image}")
    return Engine(name, program, engine.image, rootless="rootless" in answer)


def _user_folder(variable: str, default: str) -> Path:
    return Path(os.environ.get(variable) or Path.home() / default, "seked")
