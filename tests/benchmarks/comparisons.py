"""The sections that compare single solves. The first line of each docstring is the section's title."""

import math
from collections.abc import Sequence

from tests.benchmarks.findings import Findings, Target
from tests.benchmarks.session import Session
from tests.benchmarks.solves import OURS, Solve


def medium(session: Session) -> Findings:
    """One solve of about 160,000 nodes"""
    ours, aster = session.solve(OURS, "160k"), session.solve("aster", "160k")
    others = [*(session.solve(name, "160k") for name in ("ngsolve", "fenicsx", "sfepy-pyamg")), aster]
    fastest, whose = _fastest(others)
    targets = [
        Target(f"Times as fast as {whose}", _ratio("seconds", fastest, ours), "at least", 8),
        Target("Times as fast as Code_Aster", _ratio("seconds", aster, ours), "at least", 30),
    ]
    return Findings([ours, *others], targets)


def sfepy(session: Session) -> Findings:
    """About 160,000 nodes through SfePy"""
    ours, plain = session.solve("sfepy", "160k"), session.solve("sfepy-pyamg", "160k")
    target = Target("Times as fast as with plain pyamg", _ratio("seconds", plain, ours), "at least", 2.5)
    return Findings([session.solve(OURS, "160k"), ours, plain], [target])


def large(session: Session) -> Findings:
    """One solve of about 1.3 million nodes"""
    ours, fenicsx = session.solve(OURS, "1.3M"), session.solve("fenicsx", "1.3M")
    limit = fenicsx.seconds if fenicsx.outcome == "solved" else math.inf
    others = [fenicsx, session.solve("ngsolve", "1.3M", limit=limit)]
    fastest, whose = _fastest(others)
    targets = [
        Target(f"Times as fast as {whose}", _ratio("seconds", fastest, ours), "at least", 12),
        Target("Share of its memory", _ratio("peak_bytes", ours, fastest), "at most", 0.2),
    ]
    return Findings([ours, *others], targets)


def scaling(session: Session) -> Findings:
    """From 130,000 to 1.3 million nodes"""
    coarse, fine = session.solve(OURS, "130k"), session.solve(OURS, "1.3M")
    time, iterations = _ratio("seconds", fine, coarse), _ratio("iterations", fine, coarse)
    targets = [
        Target(f"Times the time, for {fine.nodes / coarse.nodes:.1f} times the nodes", time, "at most", 13),
        Target("Change in iterations, %", iterations and round(100 * abs(iterations - 1), 6), "at most", 20),
    ]
    return Findings([coarse, fine], targets)


def huge(session: Session) -> Findings:
    """From 1.3 to 10 million nodes"""
    fine, finest = session.solve(OURS, "1.3M"), session.solve(OURS, "10M")
    name = f"Times the time, for {finest.nodes / fine.nodes:.1f} times the nodes"
    targets = [
        Target(name, _ratio("seconds", finest, fine), "at most", 10),
        Target("Memory, GB", finest.peak_bytes and finest.peak_bytes / 1e9, "under", 12),
    ]
    return Findings([fine, finest], targets)


def gamg(session: Session) -> Findings:
    """FEniCSx with GAMG alone, which needs 15 GB"""
    programs = (OURS, "fenicsx", "fenicsx-gamg")
    return Findings([session.solve(program, size) for size in ("160k", "1.3M") for program in programs])


def materials(session: Session) -> Findings:
    """A high Poisson's ratio, and two stones 100 times apart in stiffness"""
    plain = session.solve(OURS, "160k")
    hard = [session.solve(OURS, "160k", s) for s in ("ν = 0.45", "stiff upper half", "stiff lower half")]
    targets = [
        Target(f"Times the iterations, {solve.stone}", _ratio("iterations", solve, plain), "at most", 3)
        for solve in hard
    ]
    return Findings([plain, *hard], targets)


def modes(session: Session) -> Findings:
    """The ten lowest natural modes"""
    static = [session.solve(OURS, size) for size in ("160k", "1.3M")]
    ours = [session.solve(OURS, size, "ten modes") for size in ("160k", "1.3M")]
    aster = session.solve("aster", "160k", "ten modes")
    targets = [
        Target(f"Time in static solves, {one.nodes:,} nodes", _ratio("seconds", ten, one), "at most", 20)
        for one, ten in zip(static, ours, strict=True)
    ]
    targets += [
        Target("Share of Code_Aster's time", _ratio("seconds", ours[0], aster), "at most", 0.2),
        Target("Memory on the larger mesh, GB", ours[1].peak_bytes and ours[1].peak_bytes / 1e9, "under", 6),
    ]
    return Findings([*static, *ours, aster], targets)


def _fastest(others: Sequence[Solve]) -> tuple[Solve, str]:
    """Return the fastest solve, and words for it that name any program that could not compete."""
    fastest = min(others, key=lambda solve: solve.seconds if solve.outcome == "solved" else math.inf)
    missing = ", ".join(solve.program for solve in others if solve.outcome in ("absent", "failed"))
    details = [fastest.program] * (fastest.outcome == "solved") + [f"without {missing}"] * bool(missing)
    return fastest, f"the fastest other program ({'; '.join(details)})"


def _ratio(quantity: str, above: Solve, below: Solve) -> float | None:
    if above.outcome == below.outcome == "solved":
        return getattr(above, quantity) / getattr(below, quantity)
    return None
