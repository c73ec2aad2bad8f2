"""Voids that are propped until a removal strikes them, centring, and boxes cut into a monument."""

import numpy as np
import pytest

from solvers import MatrixFreeSolver
from structural import InputError, analyse, sample
from studies import Case, prepare
from studies.cases.model.last_mesh import LastMesh
from studies.cases.model.prepare import prepare_reusing
from studies.site.construction.export import export
from tests.own_models import own_case, write_bricks

RHO_G = 2600 * 9.81
ROOM = {"name": "room", "x": [-2, 2], "y": [-2, 2], "z": [2, 5]}
STRIKE = {"name": "strike", "what": "room"}
OPEN = Case(
    monument={"profile": [[0, 10], [10, 10]]},
    ramps={"layout": "none"},
    stages={"heights": [3.5, 7], "mode": "continuous"},
    mesh={"size": 5, "edge_size": 5},
    voids=[ROOM],
)
PROPPED = OPEN.with_values({"removals": [STRIKE]})


def last_state(case):
    *_, state = analyse(prepare(case), MatrixFreeSolver())
    return state


def volumes(staged, regions):
    return staged.mesh.volumes[regions[staged.mesh.region]].sum()


def test_lifts_rise_through_weightless_props_which_a_stage_then_strikes():
    staged = prepare(PROPPED.with_values({"materials.room.youngs_modulus": "10 GPa"}))
    assert [stage.name for stage in staged.stages] == ["lift 1", "lift 2", "lift 3", "strike"]
    assert staged.stages[-1].removed == ("room (lift 1)", "room (lift 2)")
    assert all(staged.tapers[:3])
    assert not staged.notices
    props = staged.materials["room (lift 2)"]
    assert (props.youngs_modulus, props.density, props.role) == (10e9, 0, "temporary")
    assert staged.weight(staged.standing(2)) == pytest.approx(RHO_G * (1000 - 48))
    *_, built, _ = analyse(staged, MatrixFreeSolver())
    assert staged.mesh.region_names[staged.mesh.region[sample(built, [(0, 0, 5)]).cell[0]]] == "lift 2"


def test_the_notice_on_a_lift_that_roofs_a_void_offers_props():
    (notice,) = prepare(OPEN).notices
    assert 'add [[removals]] with what = "room"' in notice


def test_a_propped_ceiling_does_not_depend_on_where_a_lift_ends():
    """Its sag is the same whether a lift ends 0.6 m above it or 2 m above it, unless it has no props."""

    def spread(case):
        ceiling = [(0, 0, 5), (2, 0, 5)]
        ends = ([2, 3.5, 5, 5.6, 7, 8.5], [2, 3.5, 4.4, 7, 8.5])
        read = [sample(last_state(case.with_values({"stages.heights": z})), ceiling) for z in ends]
        return np.divide(*(np.diff(each.displacement[:, 2])[0] for each in read)) - 1

    assert abs(spread(PROPPED)) < 0.05 < 0.5 < spread(OPEN)


def test_props_fill_a_void_in_rock_too_but_not_where_another_is_open():
    shaft = ROOM | {"z": [-1, 5]}
    niche = {"name": "niche", "x": [1, 3], "y": [-1, 1], "z": [3, 4]}
    rock = {"foundation": {"depth": 3, "margin": 0}, "knoll": {"x": [-4, 4], "y": [-4, 4], "height": 1}}
    staged = prepare(PROPPED.with_values({"voids": [shaft, niche], "stages.heights": [7], **rock}))
    assert volumes(staged, staged.standing(1) & ~staged.standing(2)) == pytest.approx(96 - 2)
    assert volumes(staged, staged.standing(2)) == pytest.approx(1300 - 96 - 2)
    assert (staged.lifts[0].bottom, staged.lifts[0].top) == (0, 7)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"removals": [STRIKE | {"after": "lift 1"}]}, "last props go in with 'lift 2'"),
        ({"removals": [STRIKE | {"within": "x<0"}]}, "never struck. Add a removal that takes the rest"),
        ({"probes.middle": [0, 0, 3]}, 'in the void "room"'),
        (
            {"voids": [ROOM | {"name": "granite"}], "removals": [STRIKE | {"what": "granite"}]},
            "names a stone",
        ),
    ],
)
def test_props_that_cannot_be_analysed_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        prepare(PROPPED.with_values(values))


def test_an_export_shows_the_void_and_not_its_props(tmp_path):
    for name, case in (("open", OPEN), ("propped", PROPPED)):
        export(case, tmp_path / f"{name}.stl", stage="lift 2")
    assert (tmp_path / "open.stl").read_bytes() == (tmp_path / "propped.stl").read_bytes()


def test_lifts_rise_over_centring_and_go_on_after_it_is_struck(tmp_path):
    arch = [(0, 0, 0), (2, 0, 0), *((x, 0, z) for x in range(3) for z in (1, 2))]
    path = write_bricks(tmp_path / "arch.msh", {"arch": arch, "centring": [(1, 0, 0)]})
    timber = {"youngs_modulus": 1e10, "poisson_ratio": 0.3, "density": 100, "role": "temporary"}
    case = own_case(path, stages__lifts=3, stages__mode="continuous", materials__centring=timber)
    late, early = (
        prepare(case.with_values({"removals": [{"name": "strike", "what": "centring", "after": after}]}))
        for after in ("lift 2", "lift 1")
    )
    assert [taper and taper.top for taper in late.tapers] == [1, 2, None, 3]
    assert not any("roofs" in notice for notice in late.notices)
    assert [taper and taper.top for taper in early.tapers] == [1, None, None, 3]
    assert any("roofs a void or joins parts in lift 2" in notice for notice in early.notices)


def test_a_box_is_cut_into_a_monument_whose_mesh_and_volumes_are_kept():
    kept = LastMesh()
    for x in (0.3, -1.45):
        door = {"name": "door", "what": {"x": [x, x + 1.2], "y": [-6, -2], "z": [2, 4.1]}}
        staged = prepare_reusing(OPEN.with_values({"removals": [door]}), lambda _: None, kept)
        assert volumes(staged, ~staged.standing(3)) == pytest.approx(1.2 * 3 * 2.1, 1e-12)
        assert np.bincount(staged.mesh.region, staged.mesh.volumes) == pytest.approx(
            staged.mesh.region_volumes
        )
    assert kept.reused
