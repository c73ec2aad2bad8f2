import pytest

import studies
from structural.errors import InputError
from studies.site.alignment.plots import plot_courses


def test_published_turn_heights_give_the_published_score():
    # Rosell Roig, Table S12.1, turns 1 to 4 at two grades; Table S11.1 marks the first, third and fourth.
    table = {7.4: [27.25, 49.51, 67.68, 82.51], 7.0: [25.79, 47.04, 64.56, 79.00]}
    found = studies.align(studies.load_case("khufu"), grades=table, trials=10, write=False)
    assert found.courses.grades.matches.tolist() == [0, 3]
    assert found.courses.turns.query("matched").turn.tolist() == [1, 3, 4]
    assert found.muography is None
    assert found.folder is None


def test_turns_above_a_short_survey_are_left_out(tmp_path):
    (tmp_path / "s.csv").write_text("thickness_m\n" + "0.7\n" * 37 + "1.2\n" + "0.7\n" * 10)
    found = studies.align(studies.load_case("khufu"), courses=tmp_path / "s.csv", grades=[7], write=False)
    assert found.courses.turns.gap_m.tolist() == pytest.approx([25.9 - 25.79], abs=0.01)
    assert "above 34.1 m" in found.notes[-1]
    shift = found.courses.nulls.set_index("null").loc["shift"]
    assert shift.p_one_grade == shift.p_best_grade == pytest.approx(1.5 / 34.1, abs=0.007)
    with pytest.raises(InputError, match="not scanned"):
        plot_courses(found, tmp_path / "figure.png", 7.4)
