"""What an alignment study finds. Heights are in metres and grades in degrees, as the columns say."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from structural.arrays import Floats
from structural.geometry.monument import Monument
from studies.site.alignment.survey import Survey


@dataclass(frozen=True, eq=False)
class CourseTest:
    """Turns against the `levels` at which the courses change.

    `grades` has each grade's matches and their p-values had that grade been fixed beforehand; `turns`
    has every turn and the next level above it; `nulls` has the best score's two p-values under each null
    model; `chance` has the share of trials whose best grade makes each score.
    """

    levels: Floats
    best_grade: float
    best_score: int
    grades: pd.DataFrame
    turns: pd.DataFrame
    nulls: pd.DataFrame
    chance: pd.DataFrame

    @property
    def best_grades(self) -> list[float]:
        """All the grades that make the best score, of which `best_grade` is the gentlest."""
        return self.grades.grade_deg[self.grades.matches == self.best_score].tolist()


@dataclass(frozen=True, eq=False)
class MuographyTest:
    """Turns against anomalies.

    `anomalies` has a row for each grade and anomaly, `grades` has each grade's mean distance, `turns` has
    every turn, and `openings` sets the lane at the middle of its first face against the features there.
    """

    best_grade: float
    mean_distance: float
    p_one_grade: float
    p_best_grade: float
    grades: pd.DataFrame
    turns: pd.DataFrame
    anomalies: pd.DataFrame
    openings: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Alignment:
    """The two tests, and in `corners` the traffic that each corner bore at the case's own grade."""

    name: str
    monument: Monument
    grade: float
    events: str
    jump: float
    window: float
    trials: int
    seed: int
    survey: Survey | None
    courses: CourseTest
    muography: MuographyTest | None
    corners: pd.DataFrame
    notes: tuple[str, ...]
    folder: Path | None = None
