from pathlib import Path

import numpy as np
import pytest

from studies import open_run
from studies.results.lines import points_along, sample_line

COLUMN = Path(__file__).parents[2] / "stored/format-1/column"  # 1 × 1 × 4 m, with ν = 0, loaded at once


def test_points_are_evenly_spaced_round_a_corner():
    distances, points = points_along(np.array([(0, 0, 0), (3, 4, 0), (3, 4, 1.0)]), 4)
    assert distances == pytest.approx([0, 2, 4, 6])
    assert points == pytest.approx(np.array([(0, 0, 0), (1.2, 1.6, 0), (2.4, 3.2, 0), (3, 4, 1)]))


def test_a_line_up_a_column_has_its_closed_form_and_nothing_above_it():
    found = sample_line(open_run(COLUMN).state(), np.array([(0.4, 0.3, 0.5), (0.4, 0.3, 4.5)]), 5)
    z, weight = np.array([0.5, 1.5, 2.5, 3.5, np.nan]), 2600 * 9.81
    assert list(found["stress_zz_mpa"]) == pytest.approx(-1e-6 * weight * (4 - z), nan_ok=True)
    assert list(found["von_mises_mpa"]) == pytest.approx(1e-6 * weight * (4 - z), nan_ok=True)
    assert list(found["settlement_mm"]) == pytest.approx(1e3 * weight * z * (4 - z / 2) / 35e9, nan_ok=True)
