"""Laws that hold for every case that seked accepts."""

import re

import numpy as np
import pytest
from hypothesis import given

from solvers import MatrixFreeSolver
from structural import InputError, MeshError
from structural.analysis import analyse
from structural.elements.quality import USABLE_QUALITY
from structural.materials import STONES
from studies.analyses.summarise import summarise_model
from studies.cases import Case
from studies.cases.case import examine
from studies.cases.model.prepare import prepare
from tests.properties.cases import LAYOUTS, cases, shares, stepped_cases
from tests.properties.seeded import seeded
from tests.properties.volumes import stone_volume

# What only the solid can show is refused as soon as that is built, by the feature's name.
OF_THE_SOLID = '"(voids|inserts) .*(takes the place of no stone|Change the voids)|"knoll" takes|voids leave'
WEDGE = 'too thin to mesh at .* beside "'  # a face of a feature meets another at a fraction of a degree


def meshed(tables):
    """Return the case and its model, or None after a refusal that names a key or a feature."""
    case, faults = examine(tables)
    if case is None:
        assert all(re.match(r"\w+", fault.key)[0] in Case.model_fields for fault in faults)
        return None
    steps = []
    try:
        return case, prepare(case, steps.append)
    except (InputError, MeshError) as error:
        refusal = str(error)
    assert re.search(WEDGE if "Meshing" in steps else OF_THE_SOLID, refusal)
    return None


def assert_sound(tables, case, staged):
    summary = summarise_model(case, staged, MatrixFreeSolver())
    assert summary["mesh"]["min_quality"] >= USABLE_QUALITY
    assert max(stage["equilibrium_mismatch"] for stage in summary["stages"]) < 1e-6
    cells = np.bincount(staged.mesh.region, staged.mesh.volumes) * ~staged.ground
    added = np.bincount(staged.first_stage, cells, len(staged.stages))
    assert len(added) == len(staged.stages)
    assert added.min() > 0
    if case.ramps.layout == "none" or case.stages.backfill:
        assert added.sum() == pytest.approx(stone_volume(tables), rel=1e-7)
    else:  # a void or the knoll may overlap the open channels
        hollowed = case.voids or case.knoll
        channels = summary["channel_share"] * stone_volume({"monument": tables["monument"]})
        missing = stone_volume(tables) - added.sum()
        assert missing == pytest.approx(channels, rel=1e-5) or (0 < missing < channels and hollowed)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_case_closes_equilibrium_and_its_stages_add_up_to_the_monument(layout):
    ran = []

    @seeded(8 if layout == "none" else 3, shrink=False)
    @given(cases([layout]))
    def check(tables):
        if model := meshed(tables):
            assert_sound(tables, *model)
            ran.append(tables)

    check()
    assert ran


@pytest.mark.long
@seeded(30, shrink=False)
@given(stepped_cases())
def test_so_does_one_with_steps_or_terraces(tables):
    if model := meshed(tables):
        assert_sound(tables, *model)


@seeded(4, shrink=False)
@given(cases(["none", "single"]), shares(3, 0.2), shares(0.5, 4), shares(2, 0.1))
def test_settlement_scales_with_weight_over_stiffness_and_stress_with_weight(tables, stiffer, denser, pull):
    if not (model := meshed(tables)):
        return
    case, staged = model
    stones = {
        name: {
            "like": name,
            "youngs_modulus": stiffer * stone.youngs_modulus,
            "density": denser * stone.density,
        }
        for name, stone in STONES.items()
        if {"granite": case.inserts, "bedrock": case.foundation or case.knoll}.get(name)
    }
    scaled = case.with_values(
        {
            "material.youngs_modulus": stiffer * case.material.youngs_modulus,
            "material.density": denser * case.material.density,
            "gravity": pull * case.gravity,
            "materials": stones,
        }
    )
    solver = MatrixFreeSolver()
    for one, other in zip(analyse(staged, solver), analyse(prepare(scaled), solver), strict=True):
        assert_proportional(other.displacement, one.displacement, denser * pull / stiffer)
        assert_proportional(other.stress.gauss_von_mises, one.stress.gauss_von_mises, denser * pull)


def assert_proportional(values, first, factor):
    assert np.abs(first).max() > 0
    np.testing.assert_allclose(values / factor, first, rtol=0, atol=1e-6 * np.abs(first).max())
