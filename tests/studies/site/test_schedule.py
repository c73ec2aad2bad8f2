"""Expected values follow from the equations of Rosell Roig, worked by hand for his Khufu."""

import json
import math
import re
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import studies
from structural import InputError
from studies.cli import main
from studies.site.schedules import plots as spread_plots
from studies.site.schedules import schedule as study
from studies.site.schedules.findings import remarks, verdict

PAPER = ["monument.face_angle=51.84", "ramps.layout=adaptive", "ramps.phase_courses=[9, 20, 183, 198]"]
MENKAURE = [
    *("monument.base=108.5", "monument.height=65.5", "monument.face_angle=51.34"),
    *("monument.course_height=0.65", "ramps.layout=single"),
]
SMALL = ["monument.base=12", "monument.height=5"]  # too low for ten lifts or a corner platform


def summarise(*settings):
    return studies.schedule_summary(studies.load_case("khufu", settings))


def command(capsys, settings, *options):
    with pytest.raises(SystemExit) as stop:
        main(["schedule", "khufu", *(f"--set={setting}" for setting in settings), *map(str, options)])
    return stop.value.code, *capsys.readouterr()


@pytest.fixture(scope="module")
def khufu(tmp_path_factory):
    return studies.schedule(studies.load_case("khufu", PAPER), tmp_path_factory.mktemp("khufu"))


def test_the_record_holds_the_papers_model(khufu):
    record = json.loads((khufu.folder / "schedule.json").read_text(encoding="utf-8"))
    assert record == khufu.summary
    assert (record["format"], record["blocks"], record["pullers"]) == (1, 2_261_811, 24)
    assert record["force_n"] == pytest.approx(7128.0, abs=0.05)
    assert record["turn_heights_m"][:3] == pytest.approx([25.80, 47.05, 64.57], abs=0.005)
    assert record["onsite_years_unqueued"] == pytest.approx(13.35, abs=0.005)
    assert record["onsite_years"] == pytest.approx(13.84, abs=0.05)
    spread = [record["monte_carlo"][name] for name in ("trials", "median", "p2_5", "p97_5")]
    assert spread == pytest.approx([10_000, 13.66, 10.4, 16.9], abs=0.1)
    assert record["monte_carlo_queued"]["p2_5"] > record["onsite_years"]
    hours = 85 * 3 + 51 * (60 + 12) * (100 + 75 + 600) / 3600  # set-ups, and each piece's steps
    assert record["granite"]["days"] == pytest.approx(hours / 10)


def test_the_tables_add_up_to_the_record(khufu):
    courses = pd.read_csv(khufu.folder / "courses.csv")
    assert (len(courses), courses["blocks"].sum()) == (206, 2_261_811)
    assert courses["duration_years"].sum() == pytest.approx(khufu.summary["onsite_years"])
    assert khufu.phases["duration_years_unqueued"].tolist() == pytest.approx(
        [0.557, 1.101, 11.658, 0.030, 0.002], abs=0.0005
    )
    medians = khufu.trials.groupby("queue")["duration_years"].median()
    assert medians.tolist() == pytest.approx(
        [khufu.summary[name]["median"] for name in ("monte_carlo", "monte_carlo_queued")]
    )


def test_corners_in_line_saturate_the_lane_and_the_delay_is_stated():
    summary = summarise(*PAPER, "logistics.corner=inline")
    text = " ".join(remarks(summary))
    assert "utilisation of 1.74" in text
    assert "cannot be sustained from course 37 up (counted from 0)" in text
    delay = float(re.search(r"lengthens the schedule by ([\d.]+) years", text)[1])
    assert delay == pytest.approx(20.25 - 13.35, abs=0.1)


def test_a_long_headway_is_sustained():
    summary = summarise(*PAPER, "logistics.headway=6 min")
    assert summary["onsite_years"] == summary["onsite_years_unqueued"] == pytest.approx(20.02, abs=0.005)
    assert summary["calendar_years"] == pytest.approx(25.23, abs=0.005)
    assert not summary["queue"]["saturated"]
    assert "The lanes sustain a headway of 6 min." in remarks(summary)


def test_a_total_that_was_assumed_is_called_so():
    summary = summarise(*PAPER, "offsite.quarry=258 months", "offsite.river=106 months")
    assert "27.0 calendar years, set by the quarrying time given: as long as the 27" in verdict(summary)
    assert "confirms nothing" in " ".join(remarks(summary))


def test_a_total_outside_the_papers_window_needs_no_warning():
    assert "20–27" not in " ".join(remarks(summarise(*MENKAURE)))


@pytest.mark.parametrize(("lanes", "advice"), [(3, "with ground.lanes = 8."), (8, "keeps up")])
def test_the_lanes_that_one_road_needs_are_named(lanes, advice):
    summary = summarise(*PAPER, "ground.sources=[0]", f"ground.lanes={lanes}")  # 3 blocks/min, at 0.4 a lane
    assert advice in " ".join(remarks(summary))


def test_a_slow_quarry_sets_the_pace():
    summary = summarise(*PAPER, "offsite.quarry_output=200")
    assert summary["supply"]["onsite_years"] == pytest.approx(2_261_811 / 200 / 312, abs=0.05)
    assert "set by the quarry's output: 17.7 more than" in verdict(summary)


def test_the_wait_for_the_quarry_is_in_the_calendar_and_its_figures(tmp_path, monkeypatch):
    drawn = {}
    for name in ("plot_gantt", "plot_progress"):
        monkeypatch.setattr(study, name, lambda *tables, name=name, **_: drawn.update({name: tables}))
    case = studies.load_case("khufu", [*SMALL, "offsite.quarry_output=0.1"], solid=False)
    result = studies.schedule(case, tmp_path, trials=10)
    quarried = result.courses["cumulative_blocks"] / (0.1 * 312)  # the lanes are a thousand times quicker
    total = (1 + quarried.iloc[-1]) * 6 / 5
    assert result.summary["calendar_years"] == pytest.approx(total, abs=0.001)
    assert result.summary["limiting_task"] == "supply"
    tasks, phases, *_ = drawn["plot_gantt"]
    assert tasks["end_calendar_years"].max() == pytest.approx(total, abs=0.001)
    assert list(phases["cumulative_years"]) == pytest.approx(list(quarried[phases["last_course"]]), abs=0.001)
    slowest = max(courses["cumulative_years"].iloc[-1] for courses in drawn["plot_progress"][0].values())
    assert slowest == pytest.approx(quarried.iloc[-1], abs=0.001)


def test_working_years_are_drawn_against_what_the_reign_leaves(tmp_path, monkeypatch):
    lines = []
    monkeypatch.setattr(spread_plots, "mark_deadline", lambda _, years, *label: lines.append(years))
    case = studies.load_case(
        "khufu", [*SMALL, "logistics.working_days=1", "logistics.working_day=1 h"], solid=False
    )
    studies.schedule(case, tmp_path, trials=10)
    assert lines == pytest.approx([258 / 12] * 2 + [27])  # S9: 27 years are 12 + 258 + 54 months


def test_a_small_monuments_years_can_be_read(capsys, tmp_path, monkeypatch):
    figures = {}
    monkeypatch.setattr(
        Figure,
        "savefig",
        lambda figure, path, **_: (figures.update({figure.get_suptitle(): figure}), path.touch()),
    )
    _, output, _ = command(
        capsys,
        [*SMALL, "ramps.layout=single", "logistics.headway=10 min"],
        "--trials",
        100,
        "--out",
        tmp_path,
    )
    blocks = sum(math.floor(12 * (1 - 0.71 * course / 5) / 1.27) ** 2 for course in range(7))
    years = blocks * 10 / 187_200
    assert f"Work on site takes {years:.4f} working years" in output
    assert figures["khufu, single layout: 100 trials"].axes[0].get_xlim()[1] < 2 * years
    tornado = figures["khufu, single layout: sensitivity, limited by the queue"].axes[0]
    assert f"+{years / 10:.4f}" in [text.get_text() for text in tornado.texts]  # a minute more in ten


def test_the_verdict_counts_the_wait_even_if_another_task_is_longer():
    summary = summarise(*PAPER, "offsite.quarry_output=200", "offsite.river=40 years")
    assert re.match(r"Work on site takes 36\.2.* 49\.2 calendar years, set by the river", verdict(summary))


def test_another_monument():
    summary = summarise(*MENKAURE)
    assert (summary["courses"], summary["blocks"]) == (100, 252_950)
    assert summary["onsite_years_unqueued"] == pytest.approx(252_950 * 4 / 187_200)


def test_the_same_seed_gives_the_same_files_and_none_is_replaced_unasked(capsys, tmp_path):
    def files():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    options = ("--trials", 200, "--seed", 7, "--out", tmp_path)
    status, output, _ = command(capsys, SMALL, *options)
    first = files()
    assert status == 0
    assert "The granite is left out" in output
    assert {"schedule.json", "courses.csv", "gantt.png", "tornado.png"} < first.keys()
    status, _, errors = command(capsys, SMALL, *options)
    assert (status, "--overwrite" in errors) == (2, True)
    (tmp_path / "granite.csv").write_text("of an earlier case")
    assert command(capsys, SMALL, *options, "--overwrite")[0] == 0
    assert files() == first


def test_another_seed_gives_other_trials():
    case = studies.load_case("khufu", SMALL, solid=False)
    first, second = (studies.schedule_summary(case, trials=50, seed=seed) for seed in (1, 2))
    assert first["monte_carlo"]["median"] != second["monte_carlo"]["median"]


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        (["ramps.layout=none"], [], "no schedule"),
        (["logistics.headway=1 min"], [], "headway_spread"),
        (["monument.base=1", "monument.height=1"], [], "whole block"),
        ([], ["--trials", 0], "trials"),
        ([], ["--seed", -1], "seed"),
    ],
)
def test_bad_input_writes_nothing(settings, options, message, capsys, tmp_path):
    status, output, errors = command(capsys, settings, *options, "--out", tmp_path / "out")
    assert (status, output, list(tmp_path.iterdir())) == (2, "", [])
    assert message in errors.splitlines()[-1]


def test_a_summary_refuses_the_layout_none():
    with pytest.raises(InputError, match="no schedule"):
        summarise("ramps.layout=none")


def test_the_manual_names_every_file_and_key(khufu):
    manual = (Path(__file__).parents[3] / "docs/files.md").read_text(encoding="utf-8")
    names = [*(path.name for path in khufu.folder.iterdir()), *khufu.summary]
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_the_trials_wait_for_the_quarry_and_a_released_schedule_says_that_its_own_do_not():
    summary = summarise(*PAPER, "offsite.quarry_output=200")
    for trials in ("monte_carlo", "monte_carlo_queued"):
        assert summary[trials]["p2_5"] == pytest.approx(2_261_811 / 200 / 312, abs=0.05)
    assert "includes its wait" in " ".join(remarks(summary))
    del summary["supply"]["delay_years"]
    assert "leave the wait out" in " ".join(remarks(summary))


def test_the_readme_gives_each_layout_its_years():
    readme = " ".join((Path(__file__).parents[3] / "README.md").read_text(encoding="utf-8").split())
    preset, adaptive = summarise(), summarise("ramps.layout=adaptive")
    assert (
        f"{preset['onsite_years']:.1f} working years on four edge ramps: the `{preset['layout']}`" in readme
    )
    assert f"{adaptive['onsite_years']:.1f} in the `adaptive` layout" in readme
    assert "in the quad layout" in verdict(preset)
