"""The solver that hands a model to Code_Aster."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from solvers.aster.engines import ENGINES, IMAGE, find_engine
from solvers.aster.limits import Limits, default_limits, modal_limits
from structural.arrays import Mask
from structural.elements.tet10 import CUBIC_POINTS, CUBIC_WEIGHTS
from structural.errors import InputError, SolverError
from structural.model import FEATURES, Model, Rule, Step, StepResult

if TYPE_CHECKING:
    from structural.vibration import Eigenpairs, Vibration

_SOLVES_WITH_JOINTS = 50  # in a step


@dataclass(frozen=True)
class AsterSolver:
    """Code_Aster with MUMPS, which solves all the steps in one job and gives its own stresses.

    `engine` is auto, podman, docker, apptainer or local, and `image` a container image's name or, for
    Apptainer, its file. `memory` is in bytes and `time_limit` in seconds of wall-clock time; these and
    `threads` are sized from the mesh and the machine unless given. The folder `deck` keeps the latest job's
    deck and log. A job that goes on from the last by removing cells is kept too, in `deck`/job-2, and one
    for natural modes in `deck`/modes.
    """

    engine: str = "auto"
    image: str | None = None
    threads: int | None = None
    memory: float | None = None
    time_limit: float | None = None
    deck: str | Path | None = None
    features: ClassVar[frozenset[str]] = frozenset(FEATURES)
    stiffness_rule: ClassVar[Rule] = CUBIC_POINTS, CUBIC_WEIGHTS  # its FPG5
    _kept: list[Mask] = field(default_factory=list, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.engine not in ("auto", *ENGINES):
            raise InputError(f"There is no engine {self.engine!r}. Use one of auto, {', '.join(ENGINES)}.")
        if self.image is not None and self.engine == "local":
            raise InputError("The local engine runs no image. Leave out the image, or choose another engine.")
        if self.image is not None and str(self.image)[:1] in ("", "-"):
            raise InputError(f"{self.image!r} is not an image. Give a name such as {IMAGE}, or a .sif file.")
        if self.threads is not None and not (isinstance(self.threads, Integral) and self.threads >= 1):
            raise InputError(f"Code_Aster cannot run on {self.threads!r} threads. Give 1 or more.")
        if not _absent_or_at_least(self.memory, 1e7):
            raise InputError(f"A memory of {self.memory!r} bytes allows no work. Give more, such as 8e9.")
        if not _absent_or_at_least(self.time_limit, 1e-3):
            raise InputError(
                f"A time limit of {self.time_limit!r} s allows no work. Give more, such as 1800."
            )

    @property
    def name(self) -> str:
        """The name by which a user asks for it."""
        return "aster"

    def obstacle(self) -> str | None:
        """Say why Code_Aster cannot run here with this engine and image and how to get it, or return None."""
        try:
            find_engine(self.engine, self.image)
        except SolverError as error:
            return str(error)
        return None

    def version(self) -> str:
        """Return the version that Code_Aster itself reports."""
        from solvers.aster.job import program_version

        return program_version(find_engine(self.engine, self.image))

    def solve(self, model: Model, steps: Sequence[Step]) -> Iterator[StepResult]:
        """Run the job, then yield each step's result in turn, or raise SolverError."""
        from solvers.aster.job import run_job

        _check(model, steps)
        if steps:
            keep = None if self.deck is None else self._deck_folder(Path(self.deck), steps)
            limits = self._limits(default_limits(*_size(model, steps)))
            yield from run_job(find_engine(self.engine, self.image), model, steps, limits, keep)

    def modes(self, model: Model, vibration: "Vibration") -> "Eigenpairs":
        """Return the lowest modes of its own stiffness and mass, once its Sturm test shows none is missed."""
        from solvers.aster.deck import MODES_JOB
        from solvers.aster.job import run_modes_job
        from solvers.soundness import check_model
        from structural.vibration import check_vibration

        check_model(model)
        most = check_vibration(model, vibration)
        keep = None if self.deck is None else Path(self.deck, MODES_JOB)
        limits = self._limits(modal_limits(len(model.mesh.nodes), vibration.count))
        return run_modes_job(find_engine(self.engine, self.image), model, vibration, most, limits, keep)

    def write_deck(self, folder: str | Path, model: Model, steps: Sequence[Step]) -> None:
        """Write the job's deck in `folder`, to be run elsewhere. This needs no Code_Aster."""
        from solvers.aster.deck import write_deck

        _check(model, steps)
        limits = self._limits(default_limits(*_size(model, steps), here=False))
        write_deck(Path(folder), model, steps, limits)

    def _deck_folder(self, folder: Path, steps: Sequence[Step]) -> Path:
        """Return where a job is kept, and note in `_kept` the cells that stand at its end."""
        from solvers.aster.deck import later_job

        kept, first = self._kept, steps[0]
        alike = kept and first.nodal_load is not None and len(kept[-1]) == len(first.active)
        if not (alike and (kept[-1] & ~first.active).any()):
            kept.clear()
        kept.append(steps[-1].active)
        return folder if len(kept) == 1 else later_job(folder, len(kept))

    def _limits(self, default: Limits) -> Limits:
        return Limits(
            threads=self.threads or default.threads,
            memory=self.memory or default.memory,
            time=self.time_limit or default.time,
            capped=self.memory is not None,
        )


def _check(model: Model, steps: Sequence[Step]) -> None:
    from solvers.aster.contacts import check_joints
    from solvers.soundness import check_problem

    check_joints(model)
    check_problem(model, steps)


def _size(model: Model, steps: Sequence[Step]) -> tuple[int, int]:
    """Return the nodes and linear solves of a job. A pair has about 3 contacts, each as dear as 3 nodes."""
    if model.joints is None:
        return len(model.mesh.nodes), len(steps)
    return len(model.mesh.nodes) + 9 * len(model.joints.faces), _SOLVES_WITH_JOINTS * len(steps)


def _absent_or_at_least(value: object, least: float) -> bool:
    return value is None or (isinstance(value, Real) and least <= float(value) < math.inf)
