"""One job from start to finish, in a scratch folder: its process, what its log says, and its results."""

import os
import re
import shutil
import signal
import subprocess
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import gettempdir, mkstemp
from typing import BinaryIO

import numpy as np

from solvers.aster.contacts import find_contacts
from solvers.aster.deck import EXPORT, INPUTS, LOG, RESULTS, replacing_deck, write_deck, write_modes_deck
from solvers.aster.engines import Engine
from solvers.aster.limits import Limits
from solvers.linear.frames import held_part, roller_frames
from structural.actions import add_at_nodes
from structural.elements.quadrature import face_nodes
from structural.errors import SolverError
from structural.model import Fall, Model, Step, StepResult
from structural.scratch import if_killed, scratch_folder
from structural.vibration import Eigenpairs, Vibration

_PREFIX = "seked-aster-"

_KILLED = 137
_OUT_OF_TIME = "MECANONLINE9_1"  # within Newton's method, which the verdict calls a failure to converge
_VERDICT = re.compile(r"^--- DIAGNOSTIC JOB : (\S+)", re.MULTILINE)
_EXIT = re.compile(r"^EXECUTION_CODE_ASTER_EXIT_\d+=(\d+)", re.MULTILINE)
_MESSAGE = re.compile(r"║ <(A|E|F|S|EXCEPTION)> <(\w+)>(.*?)╚", re.DOTALL)
_PYTHON_ERROR = re.compile(r"^[\w.]+Error: .+", re.MULTILINE)
_NO_EQUILIBRIUM = re.compile(r"^RuntimeError: the contacts did not converge in step (\d+)", re.MULTILINE)
_MISSED_MODE = re.compile(r"^RuntimeError: Sturm's test does not confirm", re.MULTILINE)
_NO_MEMORY = re.compile(r"(?i)m[ée]moire")

_SINGULAR = (
    "the stiffness is singular or nearly so. Check the supports, the materials and the elements' shapes."
)
_MEANINGS = {
    "FACTOR_10": _SINGULAR,
    "FACTOR_11": _SINGULAR,
    "FACTOR_57": "the solution is too inaccurate. Check the supports, the materials and the element shapes.",
    "MODELISA8_15": "an element has one edge far shorter than another. Repair or refine the mesh there.",
}
_BY_HAND = "To look further, keep the deck with --keep-deck and run it by hand."

_OUR_ORDER = [0, 1, 2, 3, 5, 4]  # Code_Aster puts xz before yz


class _Terminated(BaseException):
    """A signal that would have ended the process at once."""


def run_job(
    engine: Engine, model: Model, steps: Sequence[Step], limits: Limits, keep: Path | None
) -> Iterator[StepResult]:
    """Solve the steps and yield their results. The folder `keep` gets a copy of the deck, and the log."""
    with _run(engine, lambda folder: write_deck(folder, model, steps, limits), limits, keep) as results:
        yield from read_results(results, model, steps)


def run_modes_job(
    engine: Engine, model: Model, vibration: Vibration, most: int, limits: Limits, keep: Path | None
) -> Eigenpairs:
    """Find the lowest of a model's `most` modes. The folder `keep` gets a copy of the deck, and the log."""
    results = _run(
        engine, lambda folder: write_modes_deck(folder, model, vibration, most, limits), limits, keep
    )
    with results, np.load(results) as arrays:
        frequencies, peak = arrays["frequencies"], float(arrays["peak_memory_bytes"]) / 1e6
        shapes = np.empty((len(frequencies), *model.mesh.nodes.shape))
        for number, shape in enumerate(shapes, 1):
            shape[:] = arrays[f"shape_{number}"]
    return Eigenpairs(frequencies, shapes, peak_memory_mb=peak)


def _run(engine: Engine, write: Callable[[Path], None], limits: Limits, keep: Path | None) -> BinaryIO:
    """Run the deck that `write` puts in a folder, and return its open file of results."""
    with unwinding_on_termination(), _job_folder(engine) as folder:
        write(folder)
        if keep is not None:
            _copy_deck(folder, keep)
        log = (keep or folder) / LOG
        status = launch(engine, folder, [EXPORT], log, limits)
        if fault := diagnose(status, log.read_text("utf-8", "replace"), limits):
            raise SolverError(f"{fault} The log is {log if keep else _rescue(log)}")
        if not (folder / RESULTS).exists():
            raise SolverError(
                f"Code_Aster left no results. Check the room in TMPDIR. The log is {_rescue(log)}"
            )
        return (folder / RESULTS).open("rb")  # stays readable when the folder has gone


@cache
def program_version(engine: Engine) -> str:
    """Ask the Code_Aster that an engine starts for its version."""
    with unwinding_on_termination(), _job_folder(engine) as folder:
        log = folder / LOG
        status = launch(engine, folder, ["--version"], log, Limits(threads=1, memory=1e9, time=120))
        found = re.search(r"code_aster (\d+\.\d+\.\d+)", log.read_text("utf-8", "replace"))
        if status != 0 or not found:
            raise SolverError(
                f"Code_Aster did not tell its version. Check the engine and the image. "
                f"The log is {_rescue(log)}"
            )
    return found[1]


def _job_folder(engine: Engine) -> AbstractContextManager[Path]:
    """Return a new folder in TMPDIR, or in /tmp if the engine cannot be given that path."""
    return scratch_folder(_PREFIX, None if engine.takes_path(gettempdir()) else "/tmp")


def _copy_deck(source: Path, target: Path) -> None:
    with replacing_deck(target) as scratch:
        for name in INPUTS:
            if (source / name).exists():
                shutil.copyfile(source / name, scratch / name)


def _rescue(log: Path) -> str:
    """Copy a log out of its scratch folder, and return the copy's path."""
    descriptor, path = mkstemp(".log", _PREFIX)
    os.close(descriptor)
    return shutil.copyfile(log, path)


def launch(engine: Engine, folder: Path, arguments: Sequence[str], log: Path, limits: Limits) -> int | None:
    """Run `run_aster` in `folder`, and return its exit status, or None if its time ran out."""
    scratch = {"ASTER_WORKDIR": str(folder)} if engine.name == "local" else {}
    with log.open("wb") as output:
        process = subprocess.Popen(
            engine.command(folder, arguments, limits),
            cwd=folder,
            env=engine.environment() | scratch,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,  # so that its children can be stopped with it
        )
        try:
            stop = [["kill", "-KILL", f"-{process.pid}"], *engine.removal(folder)]
            with if_killed(*stop, environment=engine.environment()):
                return process.wait(limits.time)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if process.returncode is None or process.returncode < 0:
                _stop(process, engine, folder)


def _stop(process: subprocess.Popen[bytes], engine: Engine, folder: Path) -> None:
    engine.remove_container(folder)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    engine.remove_container(folder)  # one that was still being made


@contextmanager
def unwinding_on_termination() -> Iterator[None]:
    """Let the block clean up after SIGTERM or SIGHUP, before the signal takes its usual course."""

    def unwind(number: int, frame: object) -> None:
        raise _Terminated(number)

    numbers = [each for each in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(each) == signal.SIG_DFL]
    if threading.current_thread() is not threading.main_thread():
        numbers = []  # only the main thread may handle signals
    for number in numbers:
        signal.signal(number, unwind)
    try:
        try:
            yield
        finally:
            for number in numbers:
                signal.signal(number, signal.SIG_DFL)
    except _Terminated as terminated:
        signal.raise_signal(terminated.args[0])
        raise


def diagnose(status: int | None, log: str, limits: Limits) -> str | None:
    """Return the cause and the cure, or None if the job succeeded. A status of None means it was stopped."""
    verdict = "".join(_VERDICT.findall(log)[-1:])
    if status == 0 and verdict == "OK":
        return None
    messages = _MESSAGE.findall(log)
    alarms = [code for kind, code, _ in messages if kind == "A"]
    errors = [(code, text) for kind, code, text in messages if kind != "A"]
    if status is None or "CPU_LIMIT" in verdict or any(code == _OUT_OF_TIME for code, _ in errors):
        return f"Code_Aster was stopped at its time limit of {limits.time:g} s. Raise --time-limit."
    if failed := _NO_EQUILIBRIUM.search(log):
        return (
            f"Code_Aster's iteration on the joints did not converge in load step {failed[1]} of its job. "
            "That shows neither that the blocks stand nor that they fall. "
            "Apply the load in smaller parts, or choose another solver."
        )
    if _MISSED_MODE.search(log):
        return (
            "Code_Aster's Sturm test does not confirm that it found all the lowest modes, so none is used. "
            "Ask for another number of modes, or choose another solver."
        )
    killed = status in (_KILLED, -9) or str(_KILLED) in _EXIT.findall(log)
    if killed or "MEMORY" in verdict or "MemoryError" in log or any(_NO_MEMORY.search(t) for _, t in errors):
        fate = "was killed, most likely for want of memory" if killed else "ran out of memory"
        return (
            f"Code_Aster {fate}: it was given {limits.memory / 1e9:.3g} GB. "
            "Raise --memory if the machine has more, or use a coarser mesh."
        )
    if "No space left on device" in log:
        return "Code_Aster filled the disk. Make room, or set TMPDIR to a folder on a larger one."
    if errors:
        return _explain("stopped with the error", errors[0][0])
    if "ALARM" in verdict and alarms:
        return _explain("gave results that are not used, because of the alarm", alarms[0])
    if not verdict:
        last = "".join(log.strip().splitlines()[-1:])[:300].rstrip(".") or "no message"
        return (
            f"Code_Aster did not run to its end (status {status}: {last}). "
            "Check the engine and the image with `seked doctor`."
        )
    detail = "".join(_PYTHON_ERROR.findall(log)[-1:])[:300].rstrip(".") or verdict
    return f"Code_Aster stopped with an error in the job ({detail}). {_BY_HAND}"


def _explain(event: str, code: str) -> str:
    if code in _MEANINGS:
        return f"Code_Aster {event} {code}: {_MEANINGS[code]}"
    return f"Code_Aster {event} {code}, which the log explains in French. {_BY_HAND}"


def read_results(file: BinaryIO, model: Model, steps: Sequence[Step]) -> Iterator[StepResult]:
    """Yield Code_Aster's own displacement, reactions, corner stresses and joints for each step.

    It seeks no equilibrium part way through a step that falls, so the last one is that at the step's start.
    """
    nodes, cells, frames = model.mesh.nodes, model.mesh.cells, roller_frames(model)
    contacts = find_contacts(model, steps)
    with np.load(file) as arrays:
        peak = float(arrays["peak_memory_bytes"]) / 1e6
        for number, step in enumerate(steps, 1):
            joints = contacts.state(arrays.get(f"contacts_{number}")) if contacts else None
            fall = None
            if (mechanism := arrays.get(f"mechanism_{number}")) is not None:
                mechanism = mechanism[: len(nodes)]
                fall = Fall(0.0, mechanism / np.linalg.norm(mechanism, axis=1).max())
            if step.active.any() and not fall:
                displacement = arrays[f"displacement_{number}"][: len(nodes)]
                reactions = arrays[f"reactions_{number}"][: len(nodes)]
                if model.springs is not None:  # REAC_NODA includes their force
                    springs = model.springs.within(step.active)
                    sprung = face_nodes(cells, springs.faces)
                    add_at_nodes(reactions, sprung, -springs.forces(model.mesh, displacement[sprung]))
                reactions = held_part(model, frames, reactions)
                stress = arrays[f"stress_{number}"][..., _OUR_ORDER]
            else:
                displacement, reactions = np.zeros((2, len(nodes), 3))
                stress = np.zeros((len(cells), 4, 6))
            yield StepResult(
                displacement, reactions, stress=stress, peak_memory_mb=peak, joints=joints, fall=fall
            )
            if fall:
                return
