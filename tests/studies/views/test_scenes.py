from dataclasses import replace

import numpy as np
import pytest

from structural import InputError
from structural.stages import Stage
from studies.io.names import stage_index
from studies.views.quantities import FIELDS, Solution, field_key
from studies.views.scenes import Scene
from studies.views.stages import matching_stage, stage_label
from studies.views.values import colour_ranges


def test_one_range_covers_all_stages(pier):
    ranges = Scene(pier).ranges
    assert (ranges["von_mises"], ranges["zz"], ranges["settlement"]) == ((0, 0.4), (-0.4, 0), (0, 0.3))


def test_the_range_needs_no_recovery_of_nodal_stress(pier):
    states = list(pier.states())
    colour_ranges((state, None) for state in states)
    assert not any("stress" in vars(state) for state in states)


def test_a_peak_in_a_small_volume_does_not_wash_out_the_range(make_pier):
    state = make_pier(divisions=(12, 8, 20)).state()
    displacement = state.displacement.copy()
    displacement[0, 0] += 1e-2
    peaked = replace(state, displacement=displacement)
    assert peaked.stress.nodal_von_mises.max() > 100e6
    assert colour_ranges([(peaked, None)])["von_mises"] == pytest.approx((0, 0.4), abs=0.011)


def test_a_difference_is_centred_on_a_diverging_map(pier, light_pier):
    look = Scene(pier, light_pier).look()
    assert (look.limits, look.field.colours) == ((-0.2, 0.2), "RdBu_r")
    assert look.field.title == "difference in von Mises stress (MPa)"


def test_models_in_different_places_are_not_compared(pier, make_pier):
    with pytest.raises(InputError, match="no stone in the same place"):
        Scene(pier, make_pier(origin=np.zeros(3)))


def test_each_stress_field_reads_its_own_component():
    stress = 1e6 * np.array([[1.0, 2, 3, 4, 5, 6]])
    at, tensor = Solution(np.zeros((1, 3)), stress, np.zeros(1)), [[1, 4, 6], [4, 2, 5], [6, 5, 3]]
    names = ["xx", "yy", "zz", "xy", "yz", "xz", "s3", "s2", "s1"]
    assert [FIELDS[name].values(at)[0] for name in names] == pytest.approx(
        [*range(1, 7), *np.linalg.eigvalsh(tensor)]
    )


@pytest.mark.parametrize(
    ("text", "name"), [("von Mises", "von_mises"), ("stress_zz_mpa", "zz"), ("S1", "s1")]
)
def test_a_field_may_be_named_as_in_the_tables(text, name):
    assert field_key(text) == name


@pytest.mark.parametrize(
    ("stage", "index"), [(1, 0), ("2", 1), (-1, 1), ("-2", 0), ("Lift 1", 0), ("lift-2", 1), ("last", 1)]
)
def test_a_stage_is_found_by_number_or_name(pier, stage, index):
    assert stage_index([each.name for each in pier.staged.stages], stage) == index


def test_stages_are_matched_by_height_and_then_in_order():
    def stages(*tops):
        return [Stage("", (), top) for top in tops]

    own = stages(10, 20, 20, 20)
    assert [matching_stage(own, k, stages(5, 10, 15, 20)) for k in range(4)] == [1, 3, 3, 3]
    assert [matching_stage(own, k, stages(9, 20, 20, 20, 20)) for k in range(4)] == [0, 1, 2, 4]


def test_the_playhead_goes_both_ways(pier):
    assert [pier.state(k).displacement.min() for k in (1, 0, 1)] == pytest.approx([-3e-4, -1e-4, -3e-4])


def test_the_label_has_stage_height_and_year(pier):
    assert stage_label(pier.state(0)) == "lift 1, 70 m, working year 1.5, sequential"


def test_an_automatic_exaggeration_moves_a_twentieth_of_the_size(pier):
    assert Scene(pier).look(warp="auto").warp == 3000  # 1 m / 0.3 mm, to one figure
