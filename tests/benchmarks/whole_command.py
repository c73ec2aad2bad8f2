"""The section that runs `seked run` as a user does, from the case to the last file."""

import json
import shutil
import sys
import time
from collections.abc import Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryDirectory

from solvers import MatrixFreeSolver
from structural import analyse, measure
from studies.results.open_run import SUMMARY
from studies.results.summary import stage_summary
from tests.benchmarks.findings import Findings, Target
from tests.benchmarks.meshes import BENCH, SNAPSHOT, WARM_UP, count_nodes
from tests.benchmarks.processes import watch
from tests.benchmarks.session import Session
from tests.benchmarks.solves import OURS
from tests.fields import staged_by_region
from tests.shapes import box_mesh

RELEASE = "638cd64"
_PACKAGES = ("structural", "meshing", "solvers", "logistics", "studies")


def stages(session: Session) -> Findings:
    """The whole `seked run khufu --fields none` at about 1.3 million nodes, as a snapshot and in 14 stages"""
    _run(session, [*WARM_UP.settings, "stages.lifts=2", "stages.backfill=0"])
    # Stage planes add nodes, so the staged mesh has larger cells.
    snapshot = _run(session, [*session.sizes["1.3M"].settings, *SNAPSHOT], fields="none")
    staged, other = (
        _run(session, session.sizes["1.3M staged"].settings, fields="none"),
        session.solve("fenicsx", "1.3M"),
    )
    ratio = other.seconds and staged["Wall time, s"] / other.seconds
    targets = [
        Target("The 14 stages over one solve of FEniCSx", ratio, "at most", 1),
        Target("Their memory, GB", staged["Memory, GB"], "under", 2.5),
    ]
    return Findings([other], targets, [snapshot, staged])


def release(session: Session) -> Findings:
    """The whole default `seked run khufu`, now and in the first release"""
    source = BENCH / RELEASE
    if not source.exists():
        with TemporaryDirectory() as scratch:
            watch(["git", "archive", "--output", archive := Path(scratch, "source.tar"), RELEASE, *_PACKAGES])
            shutil.unpack_archive(archive, source, filter="data")
    versions, targets, figures = {RELEASE: {"PYTHONPATH": str(source)}, "now": {}}, [], []
    for solver in ("sfepy", OURS):
        runs = [
            {"Code": name, "Solver": solver, **_run(session, [], solver, own)}
            for name, own in [*versions.items()] * 2
        ]
        then, now = (min(runs[start::2], key=itemgetter("Wall time, s")) for start in (0, 1))
        ratio = now["Wall time, s"] / then["Wall time, s"]
        targets.append(Target(f"With {solver}: now over then, best of two", ratio, "at most", 0.5))
        figures += [then, now]
    return Findings(targets=targets, figures=figures)


def first_run(session: Session) -> Findings:
    """The default `seked run khufu` with no kernel compiled yet, and again"""
    with TemporaryDirectory() as caches:
        empty = {"NUMBA_CACHE_DIR": caches, "MPLCONFIGDIR": caches}
        first, second = (_run(session, [], OURS, empty) for _ in range(2))
    more = first["Wall time, s"] - second["Wall time, s"]
    return Findings(targets=[Target("More for the first, s", more, "at most", 30)], figures=[first, second])


def continuous(session: Session) -> Findings:
    """The whole default `seked run khufu`, built continuously and in sequential lifts"""
    targets, figures = [], []
    for solver in ("sfepy", OURS):
        _run(session, [*WARM_UP.settings, "stages.lifts=2"], solver)
        order = ["continuous", "sequential", "sequential", "continuous"]  # so that a drift hits both alike
        runs = [(mode, _run(session, [f"stages.mode={mode}"], solver)) for mode in order]
        best = [
            min((run for m, run in runs if m == mode), key=itemgetter("Wall time, s")) for mode in order[:2]
        ]
        ratio = best[0]["Wall time, s"] / best[1]["Wall time, s"]
        targets.append(
            Target(f"With {solver}: continuous over sequential, best of two", ratio, "at most", 1.15)
        )
        figures += best
    return Findings(targets=targets, figures=figures)


def joints(session: Session) -> Findings:
    """The whole `seked run khufu`, bonded and with joints between its lifts"""
    jointed = ["joints.between=lifts"]
    _run(session, [*WARM_UP.settings, "stages.lifts=2", *jointed])
    bonded, blocks = _run(session, []), _run(session, jointed)
    targets = [
        Target(
            "Time with joints over bonded", blocks["Wall time, s"] / bonded["Wall time, s"], "at most", 15
        ),
        Target("Memory with joints, GB", blocks["Memory, GB"], "under", 3),
    ]
    return Findings(targets=targets, figures=[bonded, blocks])


def lifts(session: Session) -> Findings:
    """One mesh of a tower, analysed in 10, 100 and 200 lifts"""
    figures = []
    for count in (10, 10, 100, 200):  # the first loads the kernels
        session.progress(f"{count} lifts")
        mesh = box_mesh((6, 6, 100), (3, 3, 200), layers=count)
        staged, start = staged_by_region(mesh, mode="continuous"), time.perf_counter()
        for state in analyse(staged, MatrixFreeSolver()):
            stage_summary(measure(state), state)
        figures.append({"Lifts": count, "Nodes": len(mesh.nodes), "Time, s": time.perf_counter() - start})
    few, *_, many = (each["Time, s"] / each["Lifts"] for each in figures[1:])
    return Findings(
        targets=[Target("Time of a stage, in 200 lifts over 10", many / few, "at most", 1.25)],
        figures=figures[1:],
    )


def _run(
    session: Session,
    settings: Sequence[str],
    solver: str = OURS,
    environment: Mapping[str, str] = {},
    fields: str = "all",
) -> dict[str, float]:
    arguments = [
        "run",
        "khufu",
        "--solver",
        solver,
        "--fields",
        fields,
        *(f"--set={each}" for each in settings),
    ]
    session.progress(f"seked {' '.join(arguments)}")
    BENCH.mkdir(exist_ok=True)
    with TemporaryDirectory(dir=BENCH) as scratch:  # gigabytes, which must go to a real disk
        out = Path(scratch) / "run"
        usage = watch([Path(sys.executable).with_name("seked"), *arguments, "--out", out], environment)
        summary = json.loads((out / SUMMARY).read_text())
        return {
            "Stages": len(summary["stages"]),
            "Nodes": count_nodes(out),
            "Wall time, s": usage.seconds,
            "Meshing, s": summary["timings_s"]["mesh"],
            "Solving, s": summary["timings_s"]["solve"],
            "Memory, GB": max(usage.peak_bytes / 1e9, summary["peak_memory_mb"] / 1e3),
            "Written, GB": sum(path.stat().st_size for path in out.rglob("*")) / 1e9,
        }
