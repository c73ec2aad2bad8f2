"""Other projects' meshes and solids, with the volumes that SOURCES.md beside them lists."""

import shutil
from pathlib import Path

import pytest

from structural import InputError
from studies import load_case, prepare
from studies.results.summary import in_equilibrium
from tests.own_models import solved

SAMPLES = Path(__file__).parents[5] / "shared" / "samples"

pytestmark = pytest.mark.skipif(not SAMPLES.is_dir(), reason=f"{SAMPLES} is absent")


@pytest.mark.parametrize(
    ("name", "volume", "faceting", "values"),
    [
        ("achtelg.inp", 1e-9, 0, {"mesh__units": "mm"}),
        ("beam10p.inp", 8e-9, 0, {"mesh__units": "mm", "stages__lifts": 3}),
        ("nafems-le10.step", 3.269219855, 1e-3, {"mesh__size": 0.6}),
        ("beam-cantilever-tet10.msh", 5e-4, 0, {"supports__fixed": ["left"]}),
        ("beam-cantilever-hex8.msh", 5e-4, 0, {"supports__fixed": ["left"], "supports__rollers": ["right"]}),
        ("box.med", 1, 0, {"stages__lifts": 4}),
        ("cylinder.mesh", 1.2246018675e-4, 0, {"supports__fixed": ["x=0"]}),
        ("ssnp14g.mail", 1, 0, {}),
        ("sslv07a.19", 1, 0, {}),
        ("sslv07a.23", 2, 0, {}),
        ("beams.msh", 0.12, 0, {"supports__fixed": ["fixed"]}),
        ("02_raw_compressed.vtu", 1, 0, {"stages__lifts": 2}),
        ("box.stl", 1322500, 0, {"mesh__size": 60, "stages__lifts": 2}),
        ("angle_block.STL", 1.1455225, 3e-3, {"mesh__size": 0.3, "supports__fixed": ["y=0"]}),
    ],
)
def test_a_sample_has_its_volume_and_stands_in_equilibrium(name, volume, faceting, values, tmp_path):
    path = shutil.copy(SAMPLES / name, tmp_path / (f"{name}.mail" if name.startswith("sslv") else name))
    summary = solved(path, **values)
    assert summary["model_file"]["volume_m3"] == pytest.approx(volume, rel=1e-6)
    assert summary["mesh"]["volume_m3"] == pytest.approx(volume, rel=faceting + 1e-6)
    assert summary["stages"][-1]["reaction_n"] == pytest.approx(2600 * 9.81 * volume, rel=faceting + 1e-6)
    assert in_equilibrium(summary)


def test_a_cylinder_on_its_side_has_no_base():
    with pytest.raises(
        InputError, match=r'No face of the mesh lies on the support "base".* mesh.up = "x" or mesh.up = "-x"'
    ):
        prepare(load_case(SAMPLES / "cylinder.mesh"))
