"""How the time on site answers to the assumptions (Rosell Roig, Results and Table S9.1)."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product

import pandas as pd

from logistics.bounds import check_positive
from logistics.duration import site_years
from logistics.hauling import cell_time, crew
from logistics.headways import course_headways
from logistics.project import Project
from logistics.trials import headway_spread, monte_carlo

_MINUTE = 60.0
_SHARE = 0.2  # by which a factor is varied, where the paper gives it no range
_Change = tuple[str, str, float, float, Project, Project]


def scenario_grid(
    project: Project,
    frictions: Iterable[float] = (0.15, 0.2, 0.25, 0.3),
    grades: Iterable[float] | None = None,
    *,
    margin: float = 1.0,
    trials: int = 10_000,
    seed: int = 42,
    queue: bool = False,
) -> pd.DataFrame:
    """Return the Monte Carlo duration for each friction and grade, at a headway of `margin` cell times.

    `grades` are in radians: by default the project's, and a degree to each side. The paper's conservative
    case has a margin of 1.5.
    """
    check_positive(margin=margin)
    if grades is None:
        flatter, steeper = _grade_range(project)
        grades = (flatter, project.ramps.grade, steeper)
    rows = []
    for friction, grade in product(frictions, grades):
        scenario = replace(_at_grade(project, grade), friction=friction)
        scenario = replace(scenario, headway=margin * cell_time(scenario))
        outcome = monte_carlo(scenario, trials=trials, seed=seed, queue=queue)
        rows.append(
            {
                "friction": friction,
                "grade_deg": round(math.degrees(grade), 9),
                "pullers": crew(scenario),
                "headway_min": scenario.headway / _MINUTE,
                "median_years": outcome.median,
                "p2_5_years": outcome.p2_5,
                "p97_5_years": outcome.p97_5,
            }
        )
    return pd.DataFrame(rows)


def sensitivity_table(project: Project, *, queue: bool = False) -> pd.DataFrame:
    """Return the change in duration as one factor at a time goes to a low and a high value, widest first.

    The headway keeps its ratio to the cell time, so that hauling acts in steps of one rank of pullers.
    Corner delays act only through the `queue`, and have no row without it. Waits for the quarry count.
    """

    def years(varied: Project) -> float:
        paced = replace(varied, headway=varied.headway * cell_time(varied) / cell_time(project))
        stops = (1 + varied.mean_repair / varied.mtbf) / (1 + project.mean_repair / project.mtbf)
        return site_years(paced, stops * (course_headways(paced) if queue else paced.headway))

    base = years(project)
    table = pd.DataFrame(
        [
            (factor, unit, low, high, base, years(lowered) - base, years(raised) - base)
            for factor, unit, low, high, lowered, raised in _changes(project, queue)
        ],
        columns=["factor", "unit", "low", "high", "base_years", "low_change_years", "high_change_years"],
    )
    table["swing_years"] = (table["high_change_years"] - table["low_change_years"]).abs()
    return table.sort_values("swing_years", ascending=False, kind="stable", ignore_index=True)


def _changes(project: Project, queue: bool) -> Iterator[_Change]:
    """Yield each factor's name, unit, low and high value, and the project at each."""
    spread, less, more = headway_spread(project) / project.headway, 1 - _SHARE, 1 + _SHARE
    scaled = [
        ("headway", "min", _MINUTE, 1 - spread, 1 + spread),
        ("friction", "", 1, 0.75, 1.5),  # the paper's 0.15 to 0.30
        ("ramp_speed", "m/s", 1, less, more),
        ("pull", "N", 1, less, more),
        ("block_mass", "kg", 1, less, more),
        *([("corner_median", "min", _MINUTE, less, more)] if queue else []),
    ]
    for name, unit, size, *factors in scaled:
        low, high = (getattr(project, name) * factor for factor in factors)
        lowered, raised = replace(project, **{name: low}), replace(project, **{name: high})
        yield name.replace("_", " "), unit, low / size, high / size, lowered, raised
    low, high = _grade_range(project)
    yield (
        "grade",
        "deg",
        math.degrees(low),
        math.degrees(high),
        _at_grade(project, low),
        _at_grade(project, high),
    )
    low, high = project.repair
    lowered, raised = replace(project, repair=(low, low)), replace(project, repair=(high, high))
    yield "repair", "min", low / _MINUTE, high / _MINUTE, lowered, raised


def _grade_range(project: Project) -> tuple[float, float]:
    """Return a degree to each side of the grade, or less where that would be level or too steep."""
    grade = project.ramps.grade
    step = min(math.radians(1), grade / 2, (project.monument.least_face_angle - grade) / 2)
    return grade - step, grade + step


def _at_grade(project: Project, grade: float) -> Project:
    """Given turn heights belong to the project's own grade, so any other follows the recursion."""
    if grade == project.ramps.grade:
        return project
    return replace(project, ramps=replace(project.ramps, grade=grade), turn_heights=())
