"""A model far from the origin gives what it gives at the origin, since elasticity knows no origin."""

import numpy as np
import pytest
from matplotlib.image import imread

from solvers import MatrixFreeSolver
from structural import InputError
from studies import prepare, run
from tests.own_models import own_case, solved, write_bricks

MAP = np.array([512_345.678, 4_500_000.25, 1200.5])
STEPS = {"foot": [(0, 0, 0), (1, 0, 0), (0, 1, 0)], "head": [(0, 0, 1), (0, 0, 2), (1, 0, 2), (0, 0, 3)]}
HOOK = {"hook": [(0, 0, 0), (0, 0, 1), (1, 0, 1), (2, 0, 1)]}


def placed(folder, bricks, origin, **values):
    folder.mkdir()
    x, y, z = origin.tolist()
    supports = [f"z<{z + 0.1}", {"x": [x - 1, x], "z": [z, z + 1]}] if bricks is STEPS else ["base"]
    probes = {"probes__in": [x + 0.31, y + 0.42, z + 1.27], "probes__on": [x, y + 0.42, z + 1.6]}
    path = write_bricks(folder / "model.msh", bricks, origin=origin)
    return path, {"supports__fixed": supports, **probes, **values}


def numbers(tree, key=""):
    if isinstance(tree, dict | list):
        for name, entry in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from numbers(entry, f"{key}.{name}")
    elif not key.endswith(("iterations", "residual", "mismatch")) and ".supports." not in key:
        yield key, tree


@pytest.mark.parametrize(
    ("bricks", "values", "verdict"),
    [(STEPS, {"stages__lifts": 2, "stages__mode": "continuous"}, "not-shown"), (HOOK, {}, "falls")],
)
def test_every_measure_is_the_same_on_a_map(bricks, values, verdict, tmp_path):
    cases = (placed(tmp_path / name, bricks, at, **values) for name, at in (("a", 0 * MAP), ("b", MAP)))
    near, far = (solved(path, **given) for path, given in cases)
    assert far["stability"]["verdict"] == verdict
    assert far["stability"]["at_m"] - MAP == pytest.approx(near["stability"]["at_m"], abs=1e-6)
    supports = (summary["stages"][-1]["supports"].values() for summary in (near, far))
    for ours, theirs in zip(*supports, strict=True):  # a support is named by its place
        for key in ("force_n", "moment_nm"):
            assert theirs[key] == pytest.approx(ours[key], abs=1e-6 * near["stages"][-1]["weight_n"])
    expected, found = (dict(numbers(summary["stages"])) for summary in (near, far))
    kept = [
        key for key in expected if "at_m" not in key and "top_m" not in key
    ]  # equal peaks may swap places
    assert len(kept) > 50
    for key in kept:
        value = expected[key]
        assert found[key] == (
            pytest.approx(value, rel=1e-5, abs=1e-9) if isinstance(value, float) else value
        ), key


def test_the_picture_is_the_same_on_a_map(tmp_path):
    cases = (placed(tmp_path / name, STEPS, at) for name, at in (("a", 0 * MAP), ("b", MAP)))
    runs = (
        run(own_case(path, **given), path.parent / "run", solver=MatrixFreeSolver()) for path, given in cases
    )
    near, far = (imread(each.folder / "von_mises.png") for each in runs)
    below_captions = slice(len(near) // 5, None)  # which give the height and the supports' places
    assert (np.abs(near - far)[below_captions].max(axis=2) > 0.1).mean() < 1e-4


def test_refusals_give_places_to_a_millimetre(tmp_path):
    path = write_bricks(tmp_path / "apart.msh", {"low": [(0, 0, 0)], "high": [(0, 0, 2)]}, origin=MAP)
    with pytest.raises(
        InputError, match=r"x 512345\.678 to 512346\.678, y 4500000\.25 to 4500001\.25.*floats"
    ):
        prepare(own_case(path))
    with pytest.raises(InputError, match=r"from y = 4500000\.25 to 4500001\.25 m"):
        prepare(own_case(path, supports__fixed=["y=4500000"]))
