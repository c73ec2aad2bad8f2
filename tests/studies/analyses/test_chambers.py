"""Voids, inserts and rock, from a case to its mesh, its numbers and its pictures."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv

import studies
from solvers.registry import SOLVERS
from structural import InputError, analyse, sample
from studies.analyses.summarise import measure_as_asked
from studies.cases import Case, load_case
from studies.cases.model.capacity import case_nodes
from studies.cases.model.prepare import prepare
from studies.results.summary import _channel_share
from studies.views.scenes import Scene

MANUAL = Path(__file__).parents[3] / "docs" / "monuments.md"
ROOM = {"name": "room", "x": [-2, 2], "y": [-2, 2], "z": [2, 6]}
LINING = {"name": "lining", "material": "granite", "x": [-3, 3], "y": [-3, 3], "z": [1, 7]}
TOWER = Case(
    monument={"profile": [[0, 10], [10, 10]]},
    ramps={"layout": "none"},
    stages={"heights": [4]},
    mesh={"size": 5, "edge_size": 5},
    voids=[ROOM],
    inserts=[LINING],
)


def states(staged):
    return list(analyse(staged, SOLVERS["matrix-free"].factory()))


def volumes(case):
    mesh = prepare(case).mesh
    return dict(zip(mesh.region_names, np.bincount(mesh.region, mesh.volumes), strict=True))


@pytest.fixture(scope="module")
def chambers(tmp_path_factory):
    case = load_case("khufu-chambers", ["mesh.size=60", "mesh.edge_size=40", "stages.lifts=2"])
    return studies.run(case, tmp_path_factory.mktemp("chambers"), solver="matrix-free", fields="none")


def test_a_void_prevails_over_the_knoll_and_that_over_an_insert():
    case = TOWER.with_values({"knoll": {"x": [-4, 4], "y": [-4, 4], "height": 3}, "foundation.depth": 2})
    assert volumes(case) == pytest.approx(
        {
            "foundation": 14 * 14 * 2,
            "knoll": 64 * 3 - 16,
            "lift 1": 400 - 64 * 3 - 36,
            "lining (lift 1)": 36 - 16,
            "lift 2": 600 - 36 * 3,
            "lining (lift 2)": 36 * 3 - 16 * 2,
        }
    )


def test_the_preset_weighs_what_its_dimensions_say(chambers):
    kings, lined = 10.49 * 5.24 * 5.84, 13.49 * 8.24 * 8.84
    queens, gallery = 5.75 * 5.23 * (4.69 + 1.52 / 2), 2.09 * 8.6 * 42.89
    limestone = 230.363**2 * 146.5 / 3 - lined - queens - gallery
    last = chambers.summary["stages"][-1]
    weight = 9.81 * (2600 * limestone + 2560 * (lined - kings))
    assert [last["weight_n"], last["reaction_n"]] == pytest.approx([weight, weight], rel=1e-9)
    assert last["probes"]["King's ceiling"]["stress_mpa"][1] > 0  # across its span


def test_a_void_that_the_solid_lacks_upsets_equilibrium():
    staged = prepare(TOWER.with_values({"inserts": None, "stages.lifts": 1}))
    uncut = replace(staged, mesh=replace(staged.mesh, region_volumes=(1000.0,)))
    assert measure_as_asked(TOWER, *states(uncut)).equilibrium_mismatch == pytest.approx(0.064)


def test_cells_are_finer_at_a_void_as_the_estimate_knows():
    case = TOWER.with_values({"inserts": None, "voids.room.refinement": 10})
    mesh = prepare(case).mesh
    on_edge = mesh.nodes[
        (np.abs(mesh.nodes[:, 1:] - (2, 6)) < 1e-9).all(axis=1) & (np.abs(mesh.nodes[:, 0]) <= 2)
    ]
    assert np.diff(np.sort(on_edge[:, 0])).max() == pytest.approx(0.5 / 2, rel=0.15)
    assert case_nodes(case) == pytest.approx(len(mesh.nodes), rel=0.4)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (
            {
                "inserts": None,
                "voids": [
                    {"name": "below", "x": [-5, 5], "y": [-5, 2], "z": [2, 3]},
                    {"name": "behind", "x": [-5, 5], "y": [1, 2], "z": [2, 6]},
                ],
            },
            r'end of lift 1, the stone around \(0, -2, 3.5\) m would float.*"below", "behind"',
        ),
        ({"voids.room.x": [-5, 5], "voids.room.y": [-5, 5]}, 'end of lift 2.*would float.*"room"'),
        ({"voids": [{"name": "sky", "x": [-9, 9], "y": [-9, 9], "z": [4, 10]}]}, "leave nothing of lift 2"),
        ({"inserts": [ROOM | {"material": "granite"}]}, '"room" takes the place of no stone'),
        ({"foundation.depth": 5, "supports.fixed": ["z=0"]}, "holds the top of the foundation"),
    ],
)
def test_what_cannot_stand_is_refused_by_name(values, message):
    with pytest.raises(InputError, match=message):
        prepare(TOWER.with_values(values))


def test_the_cap_is_the_top_that_the_sky_sees_and_a_ceiling_is_read_once_built():
    case = TOWER.with_values({"checks.cap_radius": 0.01, "probes.ceiling": [0, 0, 6]})
    for state, top in zip(states(prepare(case)), (2, 10), strict=True):
        result = measure_as_asked(case, state)
        assert result.apex_settlement == pytest.approx(
            -sample(state, [0, 0, top]).displacement[0, 2], rel=1e-2
        )
        assert (result.probes["ceiling"] is None) == (top == 2)


def test_rock_is_no_part_of_the_cap_and_is_older_than_the_stone_on_it():
    case = TOWER.with_values(
        {"voids": None, "inserts": None, "knoll": {"x": [-2, 2], "y": [-2, 2], "height": 6}}
    )
    first, last = states(prepare(case))
    assert measure_as_asked(case, first).apex_settlement is None
    mesh = last.staged.mesh
    assert mesh.region_names[mesh.region[sample(last, [2, 0, 1]).cell[0]]] == "knoll"


def test_a_passage_cuts_channels_and_backfill_but_leaves_their_share():
    plain = Case(
        monument={"base": 80, "height": 50},
        ramps={"layout": "single"},
        stages={"lifts": 2, "backfill": 1},
        mesh={"size": 30, "edge_size": 15},
    )
    tunnel = {
        "name": "tunnel",
        "shape": "passage",
        "start": [0, -50, 5],
        "end": [0, 50, 5],
        "width": 2,
        "height": 3,
    }
    cut = plain.with_values({"voids": [tunnel | {"refinement": 1}]})
    whole, holed = prepare(plain), prepare(cut)
    assert whole.mesh.volumes.sum() - holed.mesh.volumes.sum() == pytest.approx(6 * 80 * (1 - 6.5 / 50))
    assert _channel_share(cut, holed) == pytest.approx(_channel_share(plain, whole))


def test_the_section_passes_through_all_three_rooms_and_leaves_them_blank(chambers):
    scene = Scene(chambers)
    look = scene.look("s3", "chambers")
    x = look.viewpoint.cut[0].origin[0]
    rooms = 5.24 * 5.84 + 5.23 * (4.69 + 1.52 / 2) + 8.6 * 42.89
    outline = 230.363 * 146.5 / 2 * (1 - (2 * x / 230.363) ** 2)
    assert scene.shot(1).surface(look).area == pytest.approx(outline - rooms, rel=1e-5)


def test_the_report_shows_the_chambers_and_their_granite(chambers, monkeypatch):
    monkeypatch.setattr("studies.reports.illustrations._WIDTH", 320)
    page = studies.report(chambers.folder).read_text(encoding="utf-8")
    assert "section through the voids and inserts" in page
    assert "62 GPa" in page


def test_an_exported_solid_is_hollow(tmp_path):
    studies.export(TOWER, tmp_path / "tower.stl")
    surface = pv.read(tmp_path / "tower.stl")
    assert np.linalg.det(np.array(surface.points, float)[surface.regular_faces]).sum() / 6 == pytest.approx(
        936
    )


def test_the_manual_s_cases_can_be_staged(tmp_path):
    examples = re.findall(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    assert examples
    for example in examples:
        (tmp_path / "case.toml").write_text(example, encoding="utf-8")
        assert case_nodes(load_case(tmp_path / "case.toml")) > 0
