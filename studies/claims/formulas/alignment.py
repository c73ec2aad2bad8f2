"""Turns against course thicknesses and muography (S11, S12). Heights are in metres, grades in degrees."""

import math
from functools import cache

import numpy as np

from logistics import alignment, anomalies
from structural.arrays import Floats
from studies.claims.catalogue import chosen_claims
from studies.claims.given import Evidence, Given
from studies.site.alignment.evidence import khufu_evidence

_GRADES = np.arange(60, 81) / 10
_ANOMALIES = ("N3", "C2", "C1")

_khufu = cache(khufu_evidence)


def band_top(given: Given) -> float:
    return given.thickness[: given.whole("course")].sum()


def mean_thickness(given: Given) -> float:
    if given.word("basis", "survey") == "height/203":
        return given.project.monument.height / 203
    return _surveyed(given).mean()


def thickness_deviation(given: Given) -> float:
    return _surveyed(given).std(ddof=1)


def thinnest(given: Given) -> float:
    return _surveyed(given).min()


def thickest(given: Given) -> float:
    return _surveyed(given).max()


def grades_tested(given: Given) -> float:
    return round((given.number("to") - given.number("from")) / given.number("step")) + 1


def matches(given: Given) -> float:
    return alignment.scores(_turns(given), _events(given)).item()


def best_grade(given: Given) -> float:
    return max(_GRADES, key=lambda grade: matches(given.but(grade=grade)))


def p_value(given: Given) -> float:
    """The chance of so many matches or more, at a grade that was fixed beforehand."""
    return _null(given).p_one_grade(given.whole("matches"), 0)


def most_null_matches(given: Given) -> float:
    return _null(given).scores.max()


def anomaly_gap(given: Given) -> float:
    """The distance of one anomaly from its turn, or the mean or the largest of the three."""
    gaps = np.abs(anomalies.offsets(_turns(given), _khufu().anomalies))[0]
    named = dict(zip(_ANOMALIES, gaps, strict=True)) | {"mean": gaps.mean(), "largest": gaps.max()}
    return named[given.word("anomaly")]


def best_anomaly_grade(given: Given) -> float:
    return min(_GRADES, key=lambda grade: anomaly_gap(given.but(grade=grade, anomaly="mean")))


def midface_height(given: Given) -> float:
    return anomalies.mid_face_height(given.project.monument, given.project.ramps.grade)


def depth_below(given: Given) -> float:
    return given.number("target_height") - midface_height(given)


def printed_turns(grade: float) -> Floats:
    """Return the turn heights that the paper prints; any that it does not are interpolated in Table S12.1."""
    columns, others = _printed("Table S12.1"), _printed("Table S11.1")
    grades = sorted({each for each, _ in columns})
    return np.array(
        [
            others.get((grade, turn), np.interp(grade, grades, [columns[each, turn] for each in grades]))
            for turn in range(1, alignment.TURNS + 1)
        ]
    )


@cache
def _printed(table: str) -> dict[tuple[float, int], float]:
    heights = {}
    for claim in chosen_claims(table):
        if "turn" in (given := Given.parse(claim.inputs, Evidence())):
            heights[given.number("grade"), given.whole("turn")] = float(claim.published)
    return heights


def _turns(given: Given) -> Floats:
    grade = given.number("grade")
    if given.word("turns", "") == "published":
        return printed_turns(grade)[None]
    return alignment.turn_grid(given.project, [math.radians(grade)])


def _events(given: Given) -> Floats:
    return (
        np.array(_khufu().bands)
        if given.word("events") == "bands"
        else alignment.jump_levels(given.thickness)
    )


def _null(given: Given) -> alignment.NullScores:
    return alignment.truncnorm_null(
        _turns(given), _khufu().law, trials=given.whole("trials"), seed=given.evidence.seed
    )


def _surveyed(given: Given) -> Floats:
    first, last = given.span("courses")
    return given.thickness[first - 1 : last]
