"""The tests of turns against courses and muography, and what they find, in metres and degrees."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from logistics.alignment import NullScores, matched, next_events, p_value
from logistics.anomalies import TOLERANCE, chance_misfits, mid_face_height, misfits, offsets
from structural.arrays import Floats, Mask
from structural.geometry.monument import Monument
from studies.cases.survey import Survey
from studies.site.alignment.evidence import Evidence

_RANDOM_HEIGHTS = (20.0, 130.0)  # m, about the span of Khufu's first ten turns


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


def course_test(
    grades: Floats, turns: Floats, levels: Floats, nulls: Mapping[str, NullScores], window: float
) -> CourseTest:
    """Score every grade against `levels`, and judge the scores by each of the `nulls`."""
    hits = matched(turns, levels, window)
    scores = hits.sum(axis=1)
    best, score = int(scores.argmax()), int(scores.max())
    by_grade = pd.DataFrame({"grade_deg": grades, "matches": scores})
    chance = pd.DataFrame({"matches": range(turns.shape[1] + 1)})
    for name, null in nulls.items():
        by_grade[f"p_{name}"] = [null.p_one_grade(count, column) for column, count in enumerate(scores)]
        chance[name] = np.bincount(null.scores.max(axis=1), minlength=len(chance)) / len(null.scores)
    above = next_events(turns, levels)
    by_turn = _by_turn(grades, turns, next_level_m=above, gap_m=above - turns, matched=hits)
    verdicts = pd.DataFrame(
        {
            "null": name,
            "events_per_trial": null.events,
            "p_one_grade": null.p_one_grade(score, best),
            "p_best_grade": null.p_best_grade(score),
        }
        for name, null in nulls.items()
    )
    return CourseTest(levels, float(grades[best]), score, by_grade, by_turn, verdicts, chance)


def muography_test(
    monument: Monument, grades: Floats, turns: Floats, evidence: Evidence, *, trials: int, seed: int
) -> MuographyTest | None:
    """Set the anomalies against their turns; return None if no grade has all of those turns."""
    anomalies = evidence.anomalies
    if turns.shape[1] < max(anomaly.turn for anomaly in anomalies):
        return None
    whole = np.isfinite(misfits(turns, anomalies))
    if not whole.any():
        return None
    grades, turns = grades[whole], turns[whole]
    means = misfits(turns, anomalies)
    best = int(means.argmin())
    chance = chance_misfits(turns, len(anomalies), _RANDOM_HEIGHTS, trials=trials, seed=seed)
    pairs = pd.DataFrame(
        {
            "grade_deg": grade,
            "anomaly": anomaly.name,
            "height_m": anomaly.height,
            "turn": anomaly.turn,
            "turn_height_m": anomaly.height - offset,
            "distance_m": abs(offset),
            "within_tolerance": abs(offset) <= TOLERANCE,
        }
        for grade, row in zip(grades, offsets(turns, anomalies), strict=True)
        for anomaly, offset in zip(anomalies, row, strict=True)
    )
    openings = pd.DataFrame(
        {"grade_deg": grade, "opening": name, "height_m": height, "lane_m": mid_face_height(monument, angle)}
        for grade, angle in zip(grades, np.radians(grades), strict=True)
        for name, height in evidence.openings.items()
    )
    return MuographyTest(
        best_grade=float(grades[best]),
        mean_distance=float(means[best]),
        p_one_grade=p_value(chance[:, best] <= means[best]),
        p_best_grade=p_value(chance.min(axis=1) <= means[best]),
        grades=pd.DataFrame({"grade_deg": grades, "mean_distance_m": means}),
        turns=_by_turn(grades, turns),
        anomalies=pairs,
        openings=openings.assign(above_lane_m=openings.height_m - openings.lane_m),
    )


def _by_turn(grades: Floats, turns: Floats, **more: Floats | Mask) -> pd.DataFrame:
    """Return a row for each turn that exists, with `more` columns from arrays shaped like `turns`."""
    row, column = np.nonzero(np.isfinite(turns))
    columns = {name: values[row, column] for name, values in ({"height_m": turns} | more).items()}
    return pd.DataFrame({"grade_deg": grades[row], "turn": column + 1} | columns)
