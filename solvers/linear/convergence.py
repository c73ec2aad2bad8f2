"""When a solve is finished, and when multigrid gives way to a factorisation."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from solvers.linear.conjugate_gradients import Iterate, Preconditioned, conjugate_gradients
from solvers.linear.direct import Factorisation
from solvers.linear.team import Team
from solvers.settings import IterativeSettings
from structural.arrays import Floats
from structural.errors import SolverError

_REVIEW = 50  # iterations between looks at the rate; a compact solid is solved before the first
_RESERVE = 10  # the last iterations, which are kept for a factorisation
_PATIENCE = 4  # a factorisation may cost so many times the iterations done, as the rate often improves
_SHARE_FOR_SPEED, _SHARE_IN_NEED = 0.5, 0.9  # of the free memory
_ROUNDING_LIMIT = 1e-6  # of the residual, or else of the error in u
_CURE = (
    "Look for flat elements, parts thousands of times as long as they are thick, a Poisson's ratio near 0.5, "
    "or stiffnesses many orders of magnitude apart."
)


def converge(
    system: Preconditioned,
    direct: Factorisation,
    load: Floats,
    settings: IterativeSettings,
    team: Team,
    start: Floats | None = None,
) -> tuple[Iterate, int]:
    """Return u with K u = f and the iterations taken, or raise SolverError. Some free f must not be zero."""
    tolerance, most = settings.tolerance, settings.max_iterations
    done, reached = 0, 1.0
    least: list[float] = []
    if direct.inverse is None:
        for done, found in enumerate(conjugate_gradients(system, load, tolerance, team, start)):
            reached = found.residual
            if found.afresh and (reached <= tolerance or _at_floor(system, found, load, _ROUNDING_LIMIT)):
                return found, done
            least.append(reached if found.afresh else min([reached, *least[-1:]]))
            if done == most or (done >= _REVIEW and _give_way(direct, least, settings)):
                break
        else:  # single precision has broken down
            direct.make(_SHARE_IN_NEED)
    if direct.inverse is not None:
        exact, before = replace(system, precondition=direct.inverse, precision=np.float64, quick=None), done
        iterates = conjugate_gradients(exact, load, tolerance, team, start)
        for done, found in enumerate(islice(iterates, 1 + min(_REVIEW, most - before)), before):
            reached = found.residual
            if found.afresh and (reached <= tolerance or _only_rounding(exact, found, load)):
                return found, done
    effort = f"{done} iterations" if direct.inverse is None else f"{done} iterations and a direct solve"
    failure = (
        f"The solver did not converge: after {effort} the relative residual is {reached:.1e}, and "
        f"{tolerance:g} is needed."
    )
    raise SolverError(" ".join(filter(None, [failure, direct.obstacle, _CURE])))


def _give_way(direct: Factorisation, least: list[float], settings: IterativeSettings) -> bool:
    """Factorise if that is the quicker way or the last chance. `least` holds the least residuals so far."""
    done = len(least) - 1
    left = settings.max_iterations - done
    if left == _RESERVE:
        return direct.make(_SHARE_IN_NEED)
    if done % _REVIEW:
        return False
    rate = math.log(least[done // 2] / least[done]) / (done - done // 2)
    to_come = math.log(least[done] / settings.tolerance) / rate if rate > 0 else math.inf
    return direct.make(_SHARE_FOR_SPEED, min(to_come if to_come <= left else math.inf, _PATIENCE * done))


def _at_floor(system: Preconditioned, found: Iterate, load: Floats, limit: float = math.inf) -> bool:
    """Say whether the residual is within a `limit` and what rounding u may leave: 4 ε |diag(K) u| / |f|.

    That exceeds 1e-10 in slender beams, whose nodal forces are small differences of very large terms.
    """
    terms = system.diagonal * found.displacement[: len(system.diagonal), :3]
    floor = 4 * math.ulp(1.0) * float(np.linalg.norm(terms) / np.linalg.norm(load[system.free]))
    return found.residual <= min(floor, limit)


def _only_rounding(exact: Preconditioned, found: Iterate, load: Floats) -> bool:
    """Say whether the residual r is at the floor, and the error K⁻¹r that it stands for is negligible."""
    if not _at_floor(exact, found, load):
        return False
    error, own = exact.precondition(found.imbalance), exact.free
    return bool(np.linalg.norm(error[own]) <= _ROUNDING_LIMIT * np.linalg.norm(found.displacement[own]))
