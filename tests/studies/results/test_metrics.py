"""A number is one line in one table."""

import json

import pandas as pd
import pytest

from studies.results import metrics
from tests.own_models import write_bricks


def test_one_line_reaches_the_summary_the_tables_a_sweep_a_study_and_the_report(
    command_line, tmp_path, monkeypatch
):
    line = metrics.Metric("floor_load_mpa", "Floor load", "MPa", source="compression.value")
    monkeypatch.setattr(metrics, "METRICS", [*metrics.METRICS, line])
    write_bricks(tmp_path / "pier.msh", {"pier": [(0, 0, 0), (0, 0, 1)]})
    case = ["pier.msh", "--set", "material.poisson_ratio=0", "--solver", "matrix-free", "--out", "out"]
    commands = ["run", *case], ["converge", *case], ["sweep", *case, "--serial", "--vary", "gravity=10,20"]
    for command in commands:
        status, output, _ = command_line(*command)
        assert (status in (0, 1), "Floor" in output) == (True, True), command
    assert command_line("report", "out", "--no-pictures")[0] == 0

    out, on_lowest_block = tmp_path / "out", 1e-6 * 2600 * (2 - 0.2 / 2)
    summary, study = (json.loads((out / f"{name}.json").read_text()) for name in ("summary", "convergence"))
    assert summary["stages"][0][line.key] == pytest.approx(9.81 * on_lowest_block)
    assert pd.read_csv(out / "stages.csv")[line.key][0] == pytest.approx(9.81 * on_lowest_block)
    assert list(pd.read_csv(out / "sweep.csv")[line.key]) == pytest.approx(
        [10 * on_lowest_block, 20 * on_lowest_block]
    )
    assert study["metrics"][line.key]["verdict"] == "converged"
    assert (out / "report.html").read_text(encoding="utf-8").count("Floor load") >= 2
