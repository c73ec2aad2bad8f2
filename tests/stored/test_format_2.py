"""A result folder whose record is of format 2, as it was written but for its picture. Never rewrite it.

`pier` is 4 × 4 × 6 m with ν = 0, built continuously. Its increments hold Code_Aster's own stresses.
"""

from pathlib import Path

import pandas as pd
import pytest

from structural import measure, sample
from studies import open_run, report

PIER = Path(__file__).parent / "format-2" / "pier"
UNIT_WEIGHT = 2600 * 9.81


def test_the_pier_still_has_its_closed_form_and_its_verdict():
    opened = open_run(PIER)
    found = sample(opened.state(), [(0.5, 0.5, 4.0)])
    assert found.displacement[0, 2] == pytest.approx(-UNIT_WEIGHT * 4 * 2 / 35e9)
    assert found.stress[0, 2] == pytest.approx(-UNIT_WEIGHT * 2)
    assert measure(opened.state()).stability.verdict == opened.summary["stability"]["verdict"] == "stands"
    assert (
        opened.case.material.joint_tensile_strength == opened.staged.material(0).joint_tensile_strength == 5e4
    )


def test_its_tables_and_its_report_open(tmp_path):
    assert list(open_run(PIER).table()["stability_verdict"]) == ["stands", "stands"]
    assert len(pd.read_csv(PIER / "history.csv")) == 8
    assert "Verdict: stands" in report(PIER, tmp_path / "report.html", pictures=False).read_text(
        encoding="utf-8"
    )
