"""The solver that never forms the stiffness of the quadratic cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import TYPE_CHECKING, ClassVar

from solvers.settings import IterativeSettings
from structural.model import FEATURES, Model, Push, Step, StepResult

if TYPE_CHECKING:
    from structural.vibration import Eigenpairs, Vibration


@dataclass(frozen=True)
class MatrixFreeSolver(IterativeSettings):
    """Conjugate gradients with p-multigrid, on compiled kernels that apply K cell by cell."""

    features: ClassVar[frozenset[str]] = frozenset(FEATURES)

    @property
    def name(self) -> str:
        """The name by which a user asks for it."""
        return "matrix-free"

    def version(self) -> str:
        """Return seked's version."""
        return version("seked")

    def solve(self, model: Model, steps: Sequence[Step]) -> Iterator[StepResult]:
        """Yield each step's result in turn, or raise SolverError."""
        from solvers.contact.steps import solve_jointed
        from solvers.linear.system import solve_steps

        return (solve_jointed if model.joints else solve_steps)(model, steps, None, self)

    def modes(self, model: Model, vibration: "Vibration") -> "Eigenpairs":
        """Return the lowest natural modes, or raise SolverError."""
        from solvers.linear.modes import lowest_modes

        return lowest_modes(model, vibration, None, self)

    def push(self, model: Model, step: Step) -> Push:
        """Raise a step's load on a model with joints until they bear no more, or raise SolverError."""
        from solvers.contact.push import push

        return push(model, step, None, self)
