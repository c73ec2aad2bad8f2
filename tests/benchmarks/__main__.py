"""Measure seked beside other programs: see docs/speed.md."""

# ruff: noqa: T201

import argparse
import json
import os
import sys
import time
from dataclasses import asdict
from pathlib import Path

import psutil

from structural.errors import SekedError
from tests.benchmarks.collapsing import collapse
from tests.benchmarks.comparisons import gamg, huge, large, materials, medium, modes, scaling, sfepy
from tests.benchmarks.curvature import curved
from tests.benchmarks.findings import Findings, markdown
from tests.benchmarks.meshes import ROOT, SIZES, TRIAL_SIZES
from tests.benchmarks.processes import THREADS, ProgramError
from tests.benchmarks.refining import adaptive
from tests.benchmarks.roofline import operator
from tests.benchmarks.session import Session
from tests.benchmarks.sweeping import sweep
from tests.benchmarks.whole_command import continuous, first_run, joints, lifts, release, stages

SECTIONS = {
    s.__name__: s
    for group in (
        (medium, sfepy, materials, scaling, operator, curved, large, modes),
        (stages, release, first_run, continuous, joints, lifts, adaptive, huge, sweep, collapse, gamg),
    )
    for s in group
}


def main() -> int:
    """Return 1 if a program failed or its answer differed. A missed target is only reported."""
    options, start = _options(), time.perf_counter()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:THREADS])

    def progress(message: str) -> None:
        print(f"[{time.perf_counter() - start:4.0f} s] {message}", file=sys.stderr, flush=True)

    session = Session(TRIAL_SIZES if options.trial else SIZES, options.patient, progress)
    options.out.mkdir(parents=True, exist_ok=True)
    machine, sound = _machine(), True
    page, content = [f"# Benchmark\n\n{machine}\n"], {"machine": machine, "trial": options.trial}
    if options.trial:
        page.append("A trial on small meshes: the figures and verdicts mean nothing.\n")
    print("\n".join(page), flush=True)
    for name in options.sections or [name for name in SECTIONS if name != "gamg"]:
        try:
            findings = SECTIONS[name](session)
        except (ProgramError, SekedError) as error:
            findings = Findings(fault=f"This section failed: {error}")
        sound &= findings.sound
        page.append(markdown(SECTIONS[name].__doc__, findings))
        targets = [asdict(target) | {"verdict": target.verdict} for target in findings.targets]
        content[name] = asdict(findings) | {"targets": targets}
        print(page[-1], flush=True)
        (options.out / "benchmark.md").write_text("\n".join(page), encoding="utf-8")
        (options.out / "benchmark.json").write_text(json.dumps(content, indent=2), encoding="utf-8")
    progress(f"Wrote {options.out}" + ("" if sound else ". The benchmark FAILED: see its notes."))
    return int(not sound)


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all but gamg")
    parser.add_argument("--patient", action="store_true", help="let NGSolve finish the large mesh")
    parser.add_argument("--trial", action="store_true", help="try the benchmark itself, on small meshes")
    folder = ROOT / "results" / time.strftime("bench-%Y%m%d-%H%M%S")
    parser.add_argument("--out", type=Path, default=folder, help="by default a new folder under results/")
    options = parser.parse_args()
    for name in options.sections:
        if name not in SECTIONS:
            parser.error(f"There is no section {name!r}. Use any of {', '.join(SECTIONS)}.")
    if sys.platform != "linux":
        parser.error("The benchmark measures memory as Linux reports it. Run it there.")
    return options


def _machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return (
        f"{len(os.sched_getaffinity(0))} cores of {next(names, os.uname().machine)}, "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB, with a load of {os.getloadavg()[0]:.1f} at the start."
    )


if __name__ == "__main__":
    sys.exit(main())
