"""Runs whose fields are known in closed form, far from the origin, with no case and no files for ParaView."""

from itertools import permutations, product

import numpy as np
import pytest

from structural.elements.tet10 import EDGES, cell_volumes
from structural.materials import Material
from structural.mesh import Mesh
from structural.staged_model import StagedModel
from structural.stages import Region, Stage
from structural.states import Increment
from studies import open_run, run
from studies.io.folders import write_json
from studies.results import record
from tests.own_models import own_case, write_bricks

ORIGIN = np.array([320_000.0, 3_317_000.0, 60.0])
STIFFNESS, GRAVITY, LIFT = 1e10, 10.0, 10.0


def box_mesh(size, divisions, origin):
    steps = [
        np.cumsum([[0, 0, 0], *np.eye(3, dtype=int)[list(order)]], 0) for order in permutations(range(3))
    ]
    corners = np.array([2 * (path + cube) for cube in product(*map(range, divisions)) for path in steps])
    inverted = cell_volumes(corners.reshape(-1, 3), np.arange(4 * len(corners)).reshape(-1, 4)) < 0
    corners[inverted] = corners[inverted][:, [1, 0, 2, 3]]
    lattice = np.concatenate([corners, corners[:, EDGES].sum(axis=2) // 2], axis=1)
    nodes, cells = np.unique(lattice.reshape(-1, 3), axis=0, return_inverse=True)
    region = (corners[:, :, 2].mean(axis=1) > divisions[2]).astype(np.int32)
    nodes, cells = origin + nodes * np.divide(size, divisions) / 2, cells.reshape(-1, 10).astype(np.int32)
    return Mesh(nodes, cells, region, ("lower", "upper"), (np.prod(size) / 2,) * 2)


@pytest.fixture(scope="session")
def make_pier(tmp_path_factory):
    """A pier of two 10 m lifts with ν = 0, in which σzz = −ρ g (top − z) and nothing else is stressed."""

    def make(name="pier", width=12.0, divisions=(3, 2, 4), density=2000.0, origin=ORIGIN):
        folder, mesh = tmp_path_factory.mktemp("pier"), box_mesh((width, 8.0, 2 * LIFT), divisions, origin)
        z = mesh.nodes[:, 2] - origin[2]
        stages = [
            Stage(f"lift {k}", (Region(region),), origin[2] + k * LIFT, 1.5 * k)
            for k, region in enumerate(mesh.region_names, start=1)
        ]
        material = Material(STIFFNESS, 0.0, density, 6e7)
        record.write_model(folder, StagedModel(mesh, stages, material, np.tile(z[:, None] == 0, 3), GRAVITY))
        strain = density * GRAVITY / STIFFNESS
        for index in range(2):
            within = np.clip(z - index * LIFT, 0, LIFT)
            settlement = strain * (LIFT * np.minimum(z, index * LIFT) + LIFT * within - within**2 / 2)
            record.write_increment(folder, index, Increment(np.outer(settlement, [0, 0, -1]), 0.0))
        greatest = [{"max_settlement_mm": 1e3 * strain * LIFT**2 * share} for share in (0.5, 1.5)]
        write_json(folder / "summary.json", {"format": 1, "name": name, "stages": greatest})
        return open_run(folder)

    return make


@pytest.fixture(scope="session")
def pier(make_pier):
    """12 m by 8 m in plan, from z = 60 m to 80 m, with ρ g = 0.02 MPa/m."""
    return make_pier()


@pytest.fixture(scope="session")
def light_pier(make_pier):
    """Half as dense and 9 m wide, on another mesh."""
    return make_pier("light", width=9.0, divisions=(2, 3, 6), density=1000.0)


@pytest.fixture(scope="session")
def column_file(tmp_path_factory):
    """1 m by 1 m in plan from the origin: a shaft 4 m high, and a cap of 1 m on it."""
    bricks = {"shaft": [(0, 0, z) for z in range(4)], "cap": [(0, 0, 4)]}
    return write_bricks(tmp_path_factory.mktemp("column") / "column.msh", bricks)


@pytest.fixture(scope="session")
def loaded_column(column_file):
    """With ν = 0 and ρ g = 0.02 MPa/m. The cap is struck, and then come 0.1 MPa of snow and a wind."""
    case = own_case(
        column_file,
        gravity=GRAVITY,
        material__youngs_modulus=STIFFNESS,
        material__poisson_ratio=0,
        material__density=2000,
        stages__groups=["shaft", "cap"],
        removals=[{"name": "strike", "what": "cap"}],
        loads=[
            {"name": "snow", "kind": "pressure", "on": "top", "value": "100 kPa"},
            {"name": "wind", "kind": "wind", "value": ["1 kPa", 0, 0]},
        ],
        combinations=[{"name": "=winter", "factors": {"weight": 1.35, "snow": 1.5, "wind": 0}}],
        lines=[
            {"name": "=../axis", "from": [0.4, 0.3, 0.5], "to": [0.4, 0.3, 4.5], "points": 5},
            {"name": "across", "from": [0, 0.5, 1.5], "to": [1, 0.5, 1.5], "points": 3},
        ],
    )
    return run(case, column_file.parent / "run", solver="matrix-free")
