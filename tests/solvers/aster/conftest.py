import re
import tempfile

import numpy as np
import pytest

from solvers.aster.engines import find_engine
from structural.model import Model, Step
from tests.shapes import box_mesh


@pytest.fixture(scope="session")
def block():
    """Make a block of six cells that stands on its base, and its one step."""

    def make(lengths=(1, 1, 1), poisson_ratio=0.25):
        mesh, ones = box_mesh(lengths, (1, 1, 1)), np.ones(6)
        fixed = np.repeat(mesh.nodes[:, 2:] == 0, 3, axis=1)
        return Model(mesh, 1e9 * ones, poisson_ratio * ones, 2000 * ones, 10.0, fixed), [
            Step(ones > 0, ones > 0)
        ]

    return make


@pytest.fixture
def awkward_name():
    return """Khéops' "tomb", a:b $(touch x) `y`"""


@pytest.fixture
def scratch(tmp_path, monkeypatch, awkward_name):
    """An empty folder with an awkward name, in which this process and its children put temporary files."""
    folder = tmp_path / re.sub('[":,]', "", f"tmp {awkward_name}")  # with these, a job would go to /tmp
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture(scope="session")
def engine(aster):
    """The engine, if it is one that manages containers."""
    found = find_engine()
    if found.name not in ("podman", "docker"):
        pytest.skip("This needs Podman or Docker. Install one, and run `make aster`.")
    return found
