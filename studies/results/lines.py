"""The field along a line, as the rows of a table."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from structural.arrays import Floats
from structural.coordinates import bounds_text, point_text
from structural.elements.stress import COMPONENTS, principal_stresses
from structural.errors import InputError
from structural.samples import cells_at, sample
from structural.staged_model import StagedModel
from structural.states import StageState
from studies.cases.lines import Line

if TYPE_CHECKING:
    import pandas as pd

LINES, LINE_PLOTS = "lines.csv", "lines"

VALUES = (
    *("settlement_mm", "horizontal_mm", "displacement_mm"),
    *(f"displacement_{axis}_mm" for axis in "xyz"),
    *("von_mises_mpa", "s1_mpa", "s2_mpa", "s3_mpa"),
    *(f"stress_{axes}_mpa" for axes in COMPONENTS),
)
"""The columns that follow a point's place."""


def points_along(line: Floats, count: int) -> tuple[Floats, Floats]:
    """Return `count` evenly spaced distances along a polyline (corners, 3), end to end, and their points."""
    reached = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    distances = np.linspace(0.0, reached[-1], count)
    return distances, np.column_stack([np.interp(distances, reached, along) for along in line.T])


def sample_line(state: StageState, line: Floats, count: int) -> "pd.DataFrame":
    """Return a row for each of `points_along`, with unaveraged values that are NaN where nothing stands."""
    import pandas as pd

    distances, points = points_along(line, count)
    found = sample(state, points)
    moved, principal, held = 1e3 * found.displacement, np.full((count, 3), np.nan), found.cell >= 0
    principal[held] = principal_stresses(found.stress[held])
    lengths = (np.linalg.norm(moved[:, :axes], axis=1) for axes in (2, 3))
    stresses = 1e-6 * np.column_stack([found.von_mises, principal, found.stress])
    return pd.DataFrame(
        np.column_stack([distances, points, -moved[:, 2], *lengths, moved, stresses]) + 0.0,  # no −0
        columns=["distance_m", "x_m", "y_m", "z_m", *VALUES],
    )


def line_rows(state: StageState, line: Line, combination: str = "") -> "pd.DataFrame":
    """Return the rows of lines.csv for a stage, or for its combination of that name."""
    rows = sample_line(state, line.corners, line.points)
    names = {"line": line.name, "stage": state.stage.name, "combination": combination}
    for column, name in reversed(names.items()):
        rows.insert(0, column, name)
    return rows


def check_lines(staged: StagedModel, lines: Iterable[Line]) -> None:
    """Refuse a line none of whose points lies in the model, in any stage."""
    for line in lines:
        if (cells_at(staged, points_along(line.corners, line.points)[1]) < 0).all():
            nodes, (first, last) = staged.mesh.nodes, map(point_text, line.corners[[0, -1]])
            raise InputError(
                f"The line {line.name!r}, from {first} to {last}, meets no stone at any of its {line.points} "
                f"points. The model lies within {bounds_text(nodes.min(axis=0), nodes.max(axis=0))}. "
                "Move the line, or give it more points if it crosses something thin."
            )


def plot_name(number: int) -> str:
    """Return the path within a result folder of the plot of the line that is numbered so from 0."""
    return f"{LINE_PLOTS}/{number + 1:03d}.png"
