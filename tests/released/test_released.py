"""What seked 0.1.0 (commit 638cd64) offered is still offered. `describe.py` wrote 0.1.0.json from that code.

More may be added, and nothing may go. Never rewrite the file: record a new release beside it.
"""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from structural import Material, Region, Stage, StagedModel
from tests.released import describe
from tests.shapes import box_mesh

RELEASED = json.loads(Path(__file__).with_name("0.1.0.json").read_text(encoding="utf-8"))
# Parameters whose default is now None, which stands for the released value.
NONE_AS_BEFORE = {("studies.view", "fps"), ("seked view", "--fps")}


def breaks(released, today):
    """Yield each way in which a call that was valid would now fail, or mean something else."""
    for name, parameters in released.items():
        if name not in today:
            yield f"{name} is gone"
        elif (parameters is None) != (today[name] is None):
            yield f"{name} has changed between a value and something to call"
        elif parameters is not None:
            yield from parameter_breaks(name, parameters, today[name])


def parameter_breaks(name, released, today):
    for parameter, was in released.items():
        now = today.get(parameter)
        if now and (name, parameter) in NONE_AS_BEFORE and now.get("default", "") in (None, "None"):
            now = now | {"default": was["default"]}
        if not holds(was, now):
            yield f"{name}: {parameter} was {was}, and is {now or 'gone'}"
    for parameter, now in today.items():
        if parameter not in released and "default" not in now:
            yield f"{name}: {parameter} is new, and has no default"


def holds(was, now):
    """Say whether all of `was` is in `now`."""
    if isinstance(was, dict):
        return isinstance(now, dict) and all(
            key in now and holds(part, now[key]) for key, part in was.items()
        )
    return set(was) <= set(now) if isinstance(was, list) else was == now


def test_python_keeps_its_names_and_parameters():
    assert list(breaks(RELEASED["python"], describe.python_names())) == []


def test_a_staged_model_keeps_its_block_sites():
    mesh = box_mesh((1, 1, 2), (2, 2, 4))
    stages = [Stage("all", tuple(Region(name, "lift") for name in mesh.region_names), 2.0)]
    staged = StagedModel(mesh, stages, Material(), np.zeros(mesh.nodes.shape, dtype=bool))
    assert sorted(staged.block_sites(0, 0.5).nodes) == sorted(set(mesh.cells[mesh.region == 0, :4].ravel()))


def test_the_commands_keep_their_options_and_arguments():
    assert list(breaks(RELEASED["commands"], describe.commands())) == []


def test_a_case_keeps_its_keys():
    assert set(RELEASED["case"]) - set(describe.case_keys()) == set()


@pytest.mark.parametrize("study", RELEASED["files"])
def test_the_files_keep_their_keys_and_columns(study, tmp_path):
    today = describe.written_keys(study, tmp_path)
    released = RELEASED["files"][study]
    assert [
        (file, key) for file in released for key in released[file] if key not in today.get(file, ())
    ] == []


@pytest.mark.long
@pytest.mark.skipif(version("gmsh") != RELEASED["gmsh"], reason="another gmsh makes other meshes")
@pytest.mark.parametrize("run", RELEASED["results"])
def test_the_presets_keep_their_results(run, tmp_path):
    """A regression pin: it shows that the numbers have not moved, and not that they are right."""
    today = describe.preset_results(*run.split(), tmp_path)
    assert list(today) == list(RELEASED["results"][run])
    for stage, released in RELEASED["results"][run].items():
        for key, value in released.items():
            assert today[stage][key] == (value and pytest.approx(value, rel=1e-6)), (stage, key)
