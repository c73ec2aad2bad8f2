"""The section that sets adaptive refinement beside uniform, and draws the manual's figure of the two."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from studies.io.figures import BLUE, PAGE_WIDTH, VERMILION, add_title, drawing
from tests.benchmarks.findings import Findings, Target
from tests.benchmarks.meshes import BENCH, SNAPSHOT, WARM_UP
from tests.benchmarks.processes import watch
from tests.benchmarks.session import Session

LIMIT = 3.5153  # mm, to which a separate trial of adaptive refinement extrapolates
APEX = "apex_settlement_mm"


def adaptive(session: Session) -> Findings:
    """The apex settlement of the paper's case to 0.1 %, by adaptive and by uniform refinement"""
    adapt = ["--adapt", "apex", "--tolerance", "0.001"]
    _study(session, ["--adapt", "apex", "--tolerance", "0.5", *(f"--set={s}" for s in WARM_UP.settings)])
    studies = {"Adaptive": _study(session, adapt), "Uniform": _study(session, ["--levels", "7"])}
    _draw({name: record for name, (record, _) in studies.items()}, BENCH / "adaptive.png")
    ours, theirs = figures = [
        {
            "Refinement": name,
            "Nodes": record["levels"][-1]["nodes"],
            "Bar, %": 100 * record["metrics"][APEX]["gci"],
            "Error, %": _error(record["metrics"][APEX]["values"][-1]),
            "Wall time, s": usage.seconds,
            "Memory, GB": usage.peak_bytes / 1e9,
        }
        for name, (record, usage) in studies.items()
    ]
    targets = [
        Target("Adaptive: nodes", ours["Nodes"], "under", 750_000),
        Target("Adaptive: error over its bar", ours["Error, %"] / ours["Bar, %"], "at most", 1),
        Target("Time, adaptive over uniform", ours["Wall time, s"] / theirs["Wall time, s"], "at most", 0.5),
    ]
    return Findings(targets=targets, figures=figures)


def _study(session, options):
    arguments = ["converge", "khufu", "--solver", "matrix-free", *(f"--set={s}" for s in SNAPSHOT), *options]
    session.progress(f"seked {' '.join(arguments)}")
    BENCH.mkdir(exist_ok=True)
    with TemporaryDirectory(dir=BENCH) as scratch:
        usage = watch([Path(sys.executable).with_name("seked"), *arguments, "--out", scratch])
        return json.loads((Path(scratch) / "convergence.json").read_text()), usage


def _error(value):
    return 100 * abs(value / LIMIT - 1)


def _draw(records, path):
    with drawing(path, height=3.6, width=0.8 * PAGE_WIDTH) as figure:
        axes = figure.add_subplot(xscale="log", yscale="log", xlabel="Nodes")
        for (name, record), colour in zip(records.items(), (VERMILION, BLUE), strict=True):
            errors = [_error(value) for value in record["metrics"][APEX]["values"]]
            axes.plot([level["nodes"] for level in record["levels"]], errors, "o-", color=colour, label=name)
        axes.set_yticks(ticks := [0.05, 0.1, 0.2, 0.5], map(str, ticks))
        axes.set_xticks(ticks := [100_000, 300_000, 1_000_000, 3_000_000], [f"{n:,}" for n in ticks])
        axes.minorticks_off()
        axes.set_ylabel(f"Distance from {LIMIT} mm (%)")
        axes.legend(loc="lower left")
        add_title(figure, "Khufu with four channels open: error in the apex settlement")
