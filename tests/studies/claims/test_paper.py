import csv
import math
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import studies
from structural import InputError
from studies.claims.catalogue import all_claims, chosen_claims, judge, reasons, verdict_table
from studies.claims.given import Evidence
from studies.claims.table_4 import settlement_gap

ROOT = Path(__file__).parents[3]
SHARED = Path(__file__).parents[4] / "shared" / "paper"

OTHER_VERDICTS = {
    "S4-002": ("follows-with-reading", "the stated lane of 3.8 m gives 0.0624 %; the list takes 3.81 m"),
    **dict.fromkeys(
        ["TXT-077", "TXT-079", "TS9.1-006", *(f"TS11.1-0{row}" for row in (55, 56, 57, 60, 63, 71, 72))],
        ("interpolated", "the list counts an interpolation of printed numbers among its readings"),
    ),
}
"""Where the independent list has another verdict: ours, and why."""

_TRIALS = [f"TXT-{number:03}" for number in range(81, 97)] + ["TS13.2-001", "TS13.2-002"]
OTHER_VALUES = {
    **dict.fromkeys(_TRIALS, (0.15, "other draws: three standard errors of a median of 10,000 trials")),
    "TS9.1-002": (0.3, "other draws of the corner delays"),
    "TXT-120": (0.035, "other draws: three standard errors of a share of 2,000 trials"),
    "S11-001": (1, "other draws: the largest of 2,000 counts"),
    "S4-001": (4.3, "a lane of 3.8 m, not 3.81 m"),
    "S4-002": (4e-5, "the volume is that of the pyramid cut off at its height, 0.05 % more than B² H / 3"),
    "TXT-115": (2e-5, "the same volume"),
}
"""Where its value differs by more than its six digits: the absolute difference allowed, and why."""


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    return studies.paper(tmp_path_factory.mktemp("paper"))


@pytest.fixture(scope="module")
def second_opinion():
    if not (SHARED / "claims.csv").exists():
        pytest.skip("The independent list of claims is not here.")
    with (SHARED / "claims.csv").open(encoding="utf-8") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def surveyed(second_opinion, tmp_path_factory):
    folder, survey = tmp_path_factory.mktemp("surveyed"), SHARED / "course_thickness.csv"
    return studies.paper(folder, only=list(second_opinion), courses=survey).claims.set_index("id")


def test_every_listed_number_is_covered(second_opinion):
    ours = [(claim.id, claim.published, claim.unit) for claim in all_claims()]
    assert ours == [(row["id"], row["published"], row["unit"]) for row in second_opinion.values()]


def test_verdicts_agree_with_the_second_opinion(second_opinion, surveyed):
    differing = {id: ours for id, ours in surveyed["status"].items() if ours != second_opinion[id]["status"]}
    assert differing == {id: status for id, (status, _) in OTHER_VERDICTS.items()}


def test_values_agree_with_the_second_opinion(second_opinion, surveyed):
    differing = {}
    for id, ours in surveyed["recomputed"].items():
        theirs = float(second_opinion[id]["recomputed"] or math.nan)
        allowed = OTHER_VALUES.get(id, (1e-9,))[0]
        if ours != pytest.approx(theirs, rel=1e-5, abs=allowed, nan_ok=True):
            differing[id] = ours, theirs
    assert not differing


def test_each_claim_has_a_test_or_says_what_is_unstated():
    for claim in all_claims():
        assert sum(map(bool, (claim.tolerance, claim.bound, claim.unstated))) == 1, claim.id
        assert claim.formula or claim.unstated, claim.id
        assert bool(claim.reading) == bool(claim.if_reading), claim.id
    used = {key for claim in all_claims() for key in (claim.unstated, claim.if_reading, claim.if_different)}
    assert used - {""} == reasons().keys() - {"other", "needs-solver", "needs-courses"}


@pytest.mark.parametrize(
    ("published", "status", "recomputed"),
    [("26", "follows", 26), ("25", "follows-with-reading", 25), ("24", "does-not-follow", 26)],
)
def test_the_verdict_comes_from_the_comparison(published, status, recomputed):
    # m g (sin 8° + 0.2 cos 8°) / 300 N is 25.01 with g = 9.81, and 24.98 with 9.8.
    verdict = judge(replace(*chosen_claims("T1-018"), published=published), Evidence())
    assert (verdict.status, verdict.recomputed) == (status, recomputed)


def test_a_bound_is_one_sided():
    (most,), (least,) = chosen_claims("TXT-115"), chosen_claims("TXT-062")
    assert [most.admits(value) for value in (0.001, 0.02, math.nan)] == [True, False, False]
    assert [least.admits(value) for value in (50, 60, math.nan)] == [False, True, False]


def test_files_hold_every_claim_and_its_reason(checked):
    table = pd.read_csv(checked.folder / "claims.csv")
    assert list(table.columns[:5]) == ["id", "published", "recomputed", "status", "note"]
    assert len(table) == table["id"].nunique() == checked.counts["total"].sum() == 812
    assert (table["note"].isna() == (table["status"] == "follows")).all()
    assert "other" not in set(table["reason"])
    assert table.loc[table["status"].str.startswith("needs"), "recomputed"].isna().all()
    assert table.set_index("id").loc[["T4-003", "TS11.1-001"], "status"].tolist() == [
        "needs-solver",
        "needs-courses",
    ]
    assert checked.figures
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in checked.figures)


def test_the_manual_gives_the_programs_counts(checked):
    claims, manual = checked.claims, (ROOT / "docs/paper.md").read_text(encoding="utf-8")
    computed = claims["recomputed"].notna()
    done, left = (claims["status"][rows].value_counts() for rows in (computed, ~computed))
    table = {status: int(count) for status, count in re.findall(r"(?m)^\| `([\w-]+)` \| (\d+) \|", manual)}
    assert table == claims["status"].value_counts().to_dict()
    assert f"Of these, {left['underspecified']} cannot be computed" in manual
    headline = f"computes {computed.sum()} of the {len(claims)}"
    assert headline in manual
    assert (
        f"{headline} printed numbers: {done['follows']} follow, {done['follows-with-reading']} follow with a "
        f"reading, {done['interpolated']} agree only by interpolation, {done['does-not-follow']} do not "
        f"follow, and {done['underspecified']} are underspecified. Of the rest, {left['needs-solver']} need "
        f"`--fea`, {left['needs-courses']} need a survey of the courses, and {left['underspecified']} cannot"
    ) in " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


def test_the_seed_settles_the_sampled_values():
    claims = chosen_claims(["TXT-081", "TXT-120"])
    first, again, other = (verdict_table(claims, Evidence(seed))["recomputed"] for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()


def test_a_survey_that_stops_short_is_refused(tmp_path):
    (tmp_path / "short.csv").write_text("course,thickness_m\n1,1.5\n2,1.2\n3,1.2\n4,1.0\n")
    with pytest.raises(InputError, match="has 4 courses"):
        studies.paper(tmp_path / "out", courses=tmp_path / "short.csv")
    assert not (tmp_path / "out").exists()


@pytest.mark.long
def test_table_4_is_solved(tmp_path):
    only, sizes = ["T4", "TXT-005", "TXT-006", "TXT-008"], ((60, 30), (45, 20))
    check = studies.paper(tmp_path, only=only, fea=True, mesh_sizes=sizes, stepped_sizes=())
    found = check.claims.set_index("id")
    value = found["recomputed"]
    assert value["T4-002"] < value["T4-008"]
    assert value["T4-009"] == pytest.approx(3.51, rel=0.02)  # by independent solvers on fine meshes
    assert value["TXT-006"] == pytest.approx(-value["T4-009"], rel=1e-3)
    assert value["TXT-008"] == pytest.approx(60 / value["TXT-005"])
    assert found.loc[["T4-012", "TXT-006"], "status"].tolist() == ["follows", "does-not-follow"]
    assert value.notna().all()


@pytest.mark.long
def test_stepped_faces_explain_part_of_table_4(tmp_path):
    sizes = {"mesh_sizes": ((20, 8), (14, 5)), "stepped_sizes": ((28, 4), (20, 3))}
    solids = studies.paper(tmp_path, only="T4-009", fea=True, **sizes).solids
    assert len(solids) == 8 == len((tmp_path / "table_4.csv").read_text().splitlines()) - 1
    gap = settlement_gap(solids)
    assert gap["steps"] + gap["mask"] + gap["left"] == pytest.approx(gap["whole"])
    # The weight above each level grows as if the faces lay half a course higher and further out.
    assert 0 < gap["steps"] < 3.476 * ((1 + 0.71 / 146.5) ** 2 - 1)
    assert gap["left"] > gap["whole"] / 2
