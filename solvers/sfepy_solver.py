"""The solver whose stiffness comes from SfePy."""

from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from io import StringIO
from typing import TYPE_CHECKING, ClassVar
from warnings import catch_warnings

import numpy as np

from solvers.settings import IterativeSettings
from structural.errors import SolverError
from structural.model import FEATURES, Model, Push, Step, StepResult

if TYPE_CHECKING:
    from solvers.linear.system import Stiffness
    from structural.vibration import Eigenpairs, Vibration

_INSTALL = (
    "Run `make setup` in seked's checkout, or, with a C compiler and pip 25.3 or newer, "
    "`echo 'scikit-build<1' > build.txt && pip install --build-constraint build.txt sfepy`."
)


def sfepy_obstacle() -> str | None:
    """Say why SfePy cannot run here and how to get it, without importing it."""
    return None if find_spec("sfepy") else f"SfePy is not installed. {_INSTALL}"


@dataclass(frozen=True)
class SfePySolver(IterativeSettings):
    """SfePy assembles, and conjugate gradients with p-multigrid bring |f − K u| / |f| to `tolerance`."""

    features: ClassVar[frozenset[str]] = frozenset(FEATURES)

    @property
    def name(self) -> str:
        """The name by which a user asks for it."""
        return "sfepy"

    def version(self) -> str:
        """Return SfePy's version."""
        if obstacle := sfepy_obstacle():
            raise SolverError(obstacle)
        return version("sfepy")

    def solve(self, model: Model, steps: Sequence[Step]) -> Iterator[StepResult]:
        """Yield each step's result in turn, or raise SolverError."""
        from solvers.contact.steps import solve_jointed
        from solvers.linear.system import solve_steps

        yield from (solve_jointed if model.joints else solve_steps)(model, steps, _stiffness(model), self)

    def modes(self, model: Model, vibration: "Vibration") -> "Eigenpairs":
        """Return the lowest natural modes, or raise SolverError."""
        from solvers.linear.modes import lowest_modes

        return lowest_modes(model, vibration, _stiffness(model), self)

    def push(self, model: Model, step: Step) -> Push:
        """Raise a step's load on a model with joints until they bear no more, or raise SolverError."""
        from solvers.contact.push import push

        return push(model, step, _stiffness(model), self)


def _stiffness(model: Model) -> "Stiffness":
    from solvers.assembly import AssembledStiffness

    try:
        # As it loads, SfePy lists the packages that it misses, warns, and changes how arrays print.
        with redirect_stdout(StringIO()), catch_warnings(action="ignore"), np.printoptions():
            from solvers.sfepy_cells import cell_stiffness
    except ImportError as error:
        raise SolverError(f"SfePy cannot be loaded: {error}. {_INSTALL}") from error
    except OSError as error:
        raise SolverError(
            f"SfePy cannot keep its settings in ~/.sfepy: {error}. Set HOME to a writable folder."
        ) from error

    mesh = model.mesh
    return AssembledStiffness(mesh.cells, len(mesh.nodes), partial(cell_stiffness, model, kept={})).operator
