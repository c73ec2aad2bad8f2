"""A finished run as people use it in Python."""

import numpy as np
import pytest

from structural import InputError, sample
from studies import load_case, open_run, run
from studies.results import open_run as module
from studies.results import record
from tests.own_models import write_bricks

UNIT_WEIGHT = 2600 * 9.81


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = write_bricks(tmp_path_factory.mktemp("run") / "pier.msh", {"pier": [(0, 0, z) for z in range(8)]})
    values = {"name": "<b>pier", "stages.lifts": 8, "stages.mode": "continuous", "material.poisson_ratio": 0}
    return run(load_case(path, values), path.parent / "out", solver="matrix-free", fields="none").folder


def test_a_dictionary_gives_the_case_that_with_values_gives():
    values = {"stages.lifts": 3, "material.youngs_modulus": "20 GPa", "monument.height": None}
    assert load_case("khufu", values) == load_case("khufu").with_values(values)
    with pytest.raises(InputError, match=r"stages\.lifts"):
        load_case("khufu", {"stages.lifts": 0})


def test_a_stage_by_its_name_has_von_mises_and_principal_stresses(folder):
    found = sample(open_run(folder).state("lift 3"), [(0.5, 0.5, 1), (0.5, 0.5, 5)])
    assert found.von_mises[0] == pytest.approx(2 * UNIT_WEIGHT)
    assert found.principal[0] == pytest.approx([0, 0, -2 * UNIT_WEIGHT], abs=1e-6 * UNIT_WEIGHT)
    assert np.isnan([found.von_mises[1], *found.principal[1]]).all()


@pytest.mark.parametrize("name", ["lift 9", "3"])
def test_an_unknown_name_is_refused_with_the_known_ones(folder, name):
    with pytest.raises(InputError, match="Give a name: lift 1, lift 2"):
        open_run(folder).state(name)


@pytest.mark.parametrize(("room", "most_reads"), [(1e9, 8), (4e4, 24)])
def test_states_in_any_order_are_not_replayed_from_the_start(folder, monkeypatch, room, most_reads):
    opened, reads, read = open_run(folder), [], record.read_increment
    replayed = [state.displacement for state in opened.states()]
    monkeypatch.setattr(module, "_KEPT_BYTES", room)
    monkeypatch.setattr(record, "read_increment", lambda *given: reads.append(given[1]) or read(*given))
    for index in reversed(range(8)):
        state = opened.state(index)
        assert np.array_equal(state.displacement, replayed[index])
        state.displacement[:] = 0  # which must not reach the next
    assert len(reads) <= most_reads < sum(range(9))


def test_a_notebook_shows_the_verdict_and_the_stages_with_the_name_as_text(folder):
    page = open_run(folder)._repr_html_()
    assert ("Verdict: stands" in page, "<td>lift 8</td>" in page, "<b>" in page) == (True, True, False)
