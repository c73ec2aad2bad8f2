"""The section that runs `seked collapse` on walls and domes of separate blocks."""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.assemblies import dome, wall, write_obj
from tests.benchmarks.findings import Findings, Target
from tests.benchmarks.processes import watch
from tests.benchmarks.session import Session


def collapse(session: Session) -> Findings:
    """The whole `seked collapse --push +x` of 100 and 2,000 rigid blocks"""
    models = [("wall", wall(10, 10), 15), ("dome", dome(12, 8, 0.1), 15)]
    models += [("wall", wall(50, 40), 60), ("dome", dome(64, 31, 0.1), 60)]
    targets, figures = [], []
    for name, assembly, seconds in models:
        label = f"A {name} of {len(assembly.blocks):,} blocks"
        session.progress(label)
        with TemporaryDirectory() as scratch:
            model, out = write_obj(Path(scratch) / f"{name}.obj", assembly), Path(scratch) / "out"
            usage = watch(
                [Path(sys.executable).with_name("seked"), "collapse", model, "--push=+x", "--out", out]
            )
            found = json.loads((out / "collapse.json").read_text())
        figures.append(
            {"Model": label, **{key: found[key] for key in ("joints", "factor", "factor_associated")}}
        )
        targets += [
            Target(f"{label}: time, s", usage.seconds, "under", seconds),
            Target(f"{label}: memory, GB", usage.peak_bytes / 1e9, "under", 2),
        ]
    return Findings(targets=targets, figures=figures)
