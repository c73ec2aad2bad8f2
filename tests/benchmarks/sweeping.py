"""The section that runs `seked sweep` as a user does, on one worker and on two."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from studies.sweeps.sweep import TABLE
from tests.benchmarks.findings import Findings, Target
from tests.benchmarks.meshes import SIZES
from tests.benchmarks.processes import watch
from tests.benchmarks.session import Session
from tests.benchmarks.solves import OURS

_CASES, _TRIAL_CASES = 200, 10
_SMALL = ("ramps.layout=none", "stages.lifts=4", "mesh.size=20", "mesh.edge_size=14")
_VARIED = (
    "material.youngs_modulus=20..50 GPa",
    "material.poisson_ratio=0.15..0.35",
    "material.density=2200..2700",
)


def sweep(session: Session) -> Findings:
    """200 small cases on two workers against one, the whole command"""
    cases = _CASES if session.sizes is SIZES else _TRIAL_CASES
    _sweep(session, 2, workers=1)  # so that neither has to compile
    (one, table), (two, other) = (_sweep(session, cases, workers) for workers in (1, 2))
    ratio = two["Wall time, s"] / one["Wall time, s"]
    return Findings(
        targets=[Target("Time on two workers, as a share of that on one", ratio, "at most", 0.6)],
        figures=[one, two],
        fault="" if table.equals(other) else "The two tables differ.",
    )


def _sweep(session: Session, cases: int, workers: int) -> tuple[dict[str, float], pd.DataFrame]:
    arguments = ["sweep", "khufu", f"--solver={OURS}", f"--samples={cases}", f"--workers={workers}"]
    arguments += [f"--set={setting}" for setting in _SMALL] + [f"--vary={axis}" for axis in _VARIED]
    session.progress(f"seked {' '.join(arguments)}")
    with TemporaryDirectory() as scratch:
        out = Path(scratch)
        usage = watch([Path(sys.executable).with_name("seked"), *arguments, "--out", out])
        table = pd.read_csv(out / TABLE)
        work = sum(json.loads(path.read_text())["effort"]["seconds"] for path in out.glob("cases/*.json"))
    figures = {
        "Workers": workers,
        "Cases": len(table),
        "Nodes": int(table["nodes"].max()),
        "Wall time, s": usage.seconds,
        "Analysing, s a worker": work / workers,
        "All else, s": usage.seconds - work / workers,
        "Memory, GB": usage.peak_bytes / 1e9,
    }
    return figures, table
