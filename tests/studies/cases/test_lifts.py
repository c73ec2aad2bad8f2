"""The four ways of saying where lifts end."""

import pytest
from matplotlib.image import imread

from logistics import queued_years
from structural import InputError
from studies import run
from studies.cases import case_toml, load_case
from studies.cases.case_file import commented_toml
from studies.cases.model.monument import case_stages
from studies.convergence.converge import refined_cases
from studies.results.findings import years_caveat

CUTS = {
    "stages.heights=[30, 100 cubits]": 3,
    "stages.cut=Turns": 9,
    "stages.every=5 years": 4,
    "stages.lifts=2": 2,
}


@pytest.mark.parametrize(("setting", "lifts"), CUTS.items())
def test_a_setting_replaces_the_cut_of_a_preset_or_a_saved_case(setting, lifts, tmp_path):
    case = load_case("khufu", [setting])
    stages = case_stages(case)
    assert len(stages) == lifts + 4
    assert stages[-1].year == queued_years(case.project())
    for write in (case_toml, commented_toml):
        (path := tmp_path / "case.toml").write_text(write(case))
        assert case_stages(load_case(path)) == stages
        assert load_case(path, ["stages.every=1 year"]).stages.lifts is None
    assert case.with_values({"mesh.size": 20}).stages == case.stages
    assert case.with_values({setting.partition("=")[0]: None}).stages.lifts == 10


@pytest.mark.parametrize("text", ["1.5 years", "1,5 Years", "1.5yr", "18 months", " 1.5  working years "])
def test_working_years_as_people_write_them(text):
    assert load_case("khufu").with_values({"stages.every": text}).stages.every == 1.5


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["stages.lifts=5", "stages.cut=turns"], "conflicts with stages.lifts"),
        (["stages.every=2"], "working years or months"),
        (["stages.every=300 days"], "working years or months"),
        (["stages.every=-1 year"], "not above zero"),
        (["stages.every=1 month"], 'thinner than a course. Use at least "0.24 years"'),
        (["stages.every=2 years", "ramps.layout=none"], "needs ramps"),
        (["stages.cut=turns", "ramps.layout=none"], "needs ramps"),
        (["stages.heights=[50, 20]"], "does not rise"),
        (["stages.heights=[50, 150]"], "above the top"),
        (["stages.heights=[50, 50.1]"], "from 50 m to 50.1 m"),
        (["stages.heights=[]"], "not a list"),
    ],
)
def test_a_cut_that_cannot_be_made_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        load_case("khufu", settings)


def test_only_equal_lifts_are_refined():
    case = load_case("khufu", ["stages.cut=turns"])
    with pytest.raises(InputError, match=r"--set stages\.lifts=10"):
        refined_cases(case, "lifts", 3, None)
    assert [level.stages.cut for level in refined_cases(case, "mesh", 3, None)] == ["turns"] * 3


def test_a_run_with_ramps_draws_its_calendar_and_one_without_removes_it(tmp_path):
    small = [
        "monument.base=80",
        "monument.height=50",
        "mesh.size=30",
        "mesh.edge_size=12",
        "stages.backfill=1",
    ]
    case = load_case("khufu", [*small, "ramps.layout=single", "stages.every=1 year"])
    options = {"solver": "matrix-free", "fields": "none", "overwrite": True}
    summary = run(case, tmp_path, **options).summary
    assert summary["stages"][0]["year"] == pytest.approx(1, abs=0.05)
    assert "the single layout" in years_caveat(summary)
    assert imread(tmp_path / "calendar.png").std() > 0.05
    plain = run(case.with_values({"ramps.layout": "none", "stages.lifts": 1}), tmp_path, **options)
    assert years_caveat(plain.summary) is None
    assert not (tmp_path / "calendar.png").exists()


def test_the_quarry_of_a_case_dates_its_stages():
    supply = ["offsite.quarry_output=100", "offsite.stock=261811"]
    case = load_case("khufu", ["monument.face_angle=51.84", *supply])  # 2,261,811 blocks
    assert case_stages(case)[-1].year == pytest.approx(2_000_000 / 100 / 312, abs=0.005)
