import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

SMALL = "khufu --set monument.base=100 --set monument.height=64"


@pytest.fixture
def seked(command_line, tmp_path):
    """Run a command in a folder that holds a small survey; return status, output, errors."""
    (tmp_path / "s.csv").write_text("thickness\n" + "70\n" * 17 + "110\n" + "70\n" * 60)

    def run(arguments):
        return command_line(*arguments.split(), "--out", "out")

    return run


def test_align_on_khufu_needs_no_file(seked, tmp_path):
    status, output, _ = seked("align khufu --set monument.face_angle=51.84")
    assert status == 0
    assert "The best score is 5, at 7.5°" in output
    assert "under no null model" in output
    record = json.loads((tmp_path / "out/alignment.json").read_text())
    assert record["format"] == 1
    best = {row["null"]: row["p_best_grade"] for row in record["courses"]["nulls"]}
    assert best == pytest.approx({"truncnorm": 0.92, "shift": 0.25}, abs=0.02)
    muography = record["muography"]
    assert muography["best_grade_deg"] == 7.6
    assert [muography["mean_distance_m"], muography["p_best_grade"]] == pytest.approx([0.89, 0.19], abs=0.015)
    assert len(list((tmp_path / "out").glob("*.png"))) == 4


def test_align_on_another_monument_uses_only_its_survey(seked, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/anomalies.csv").write_text("of an earlier study")
    assert seked(f"align {SMALL} --courses s.csv --trials 50")[0] == 2
    status, _, errors = seked(f"align {SMALL} --courses s.csv --trials 50 --overwrite")
    assert status == 0
    assert "read in cm" in errors
    assert "anomalies are Khufu's" in errors
    record = json.loads((tmp_path / "out/alignment.json").read_text())
    assert record["courses"]["levels_m"] == pytest.approx([11.9])
    assert [row["null"] for row in record["courses"]["nulls"]] == ["truncnorm_survey", "shift"]
    assert record["muography"] is None
    assert not (tmp_path / "out/anomalies.csv").exists()


def test_an_embankment_with_upright_sides_is_a_wedge(seked, tmp_path):
    seked("compare khufu --set ramps.embankment_slope=90 --no-clip")
    fill = pd.read_csv(tmp_path / "out/theories.csv", index_col="theory").fill_m3["straight"]
    assert fill == pytest.approx(6.35 * 71**2 / 2 / math.tan(math.radians(4)))


def test_compare_shows_the_grades_and_the_work_at_equal_grades(seked, tmp_path, monkeypatch):
    shown = []

    def read(figure, path, **_):
        shown.append(" ".join(text.get_text() for text in figure.findobj(Text)))
        path.touch()

    monkeypatch.setattr(Figure, "savefig", read)
    output = seked("compare khufu --set monument.face_angle=51.84")[1]
    # From mid-side the mean haul over a square is 0.5932 of its side. The edge ramp takes 4.24 TJ.
    bed, grade, weight = 0.71 * np.arange(100), math.radians(7), 2267.96 * 9.81
    side = 230.363 - 2 * bed / math.tan(math.radians(51.84))
    work = (side // 1.27) ** 2 @ (weight * (bed * (1 + 0.2 / math.tan(grade)) + 0.2 * 0.5932 * side))
    straight, *_ = json.loads((tmp_path / "out/theories.json").read_text())["equal_grade"]
    assert straight["work_J"] == pytest.approx(work, rel=1e-4)
    assert len(shown) == 2
    for text in (output, *shown):
        saving = re.search(r"same grade of 7°, the straight ramp takes (\S+) % less", " ".join(text.split()))
        assert float(saving[1]) == pytest.approx(100 * (1 - work / 4.24e12), abs=0.2)
    for name in ("Straight, 4°", "Internal (Houdin), 4–5°", "Edge, 7°", "Straight, 7°"):
        assert all(name in text for text in shown)


def test_compare(seked, tmp_path):
    status, output, _ = seked("compare khufu --set monument.face_angle=51.84 --taluses 1 --no-clip")
    assert status == 0
    assert "20–22" in output
    table = pd.read_csv(tmp_path / "out/theories.csv", index_col="theory")
    assert table.fill_m3["straight"] == pytest.approx(0.721e6, abs=500)
    assert table.duration_years["edge"] == pytest.approx(41.7, abs=0.05)
    assert json.loads((tmp_path / "out/theories.json").read_text())["format"] == 1
    assert len(list((tmp_path / "out").glob("*.png"))) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"align {SMALL}", "are Khufu's, and khufu has another shape. Give a survey of its courses"),
        (f"align {SMALL} --courses s.csv --events bands", "Use --events jump"),
        ("align khufu --events jump", "--courses FILE"),
        ("align khufu --grades 8:6:0.1", "not a range of grades"),
        ("align khufu --grades 6:8:1e-9", "larger step"),
        ("align khufu --grades 60", "cannot climb"),
        ("align khufu --trials 0", "1 or more"),
        ("align khufu --window nan", "finite number"),
        ("compare khufu --lowest 300", "has 206 courses"),
        ("compare khufu --grade 0", "cannot climb"),
    ],
)
def test_bad_input_leaves_no_folder(seked, tmp_path, arguments, message):
    status, _, errors = seked(arguments)
    assert status == 2
    assert message in errors
    assert not (tmp_path / "out").exists()


def test_compare_gives_a_small_monuments_years(seked):
    _, output, _ = seked("compare khufu --set monument.base=12 --set monument.height=8 --lowest 2")
    assert output.partition("Working years")[2].split()[3] == f"{(9**2 + 8**2) * 4 / 187_200:.4f}"
