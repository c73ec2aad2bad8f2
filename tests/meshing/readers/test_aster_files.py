"""Code_Aster itself converts quadratic cells of every shape to its two formats."""

import pytest

from meshing import read_mesh
from solvers.aster.engines import find_engine
from solvers.aster.job import launch
from solvers.aster.limits import Limits
from tests.meshing.readers.meshes import on_plane, repairs, skin_area, volumes
from tests.meshing.readers.writers import gmsh_mixed

COMMANDS = """\
DEBUT()
for unit in (20, 21):
    mesh = LIRE_MAILLAGE(FORMAT="MED", UNITE=unit)
    IMPR_RESU(FORMAT="ASTER", UNITE=unit + 10, RESU=_F(MAILLAGE=mesh))
    IMPR_RESU(FORMAT="MED", UNITE=unit + 60, RESU=_F(MAILLAGE=mesh))
FIN()
"""
EXPORT = """\
P actions make_etude
P memory_limit 1000
P time_limit 120
F comm case.comm D 1
F libr serendipity.med D 20
F libr complete.med D 21
F libr out1.mail R 30
F libr out2.mail R 31
F libr out1.med R 80
F libr out2.med R 81
"""


def test_code_asters_own_files_are_straight_and_keep_their_groups(aster, tmp_path):
    gmsh_mixed(tmp_path / "serendipity.med", order=2, SecondOrderIncomplete=1)
    gmsh_mixed(tmp_path / "complete.med", order=2, pyramids=False)
    (tmp_path / "case.comm").write_text(COMMANDS)
    (tmp_path / "case.export").write_text(EXPORT)
    limits = Limits(threads=1, memory=1e9, time=120)
    assert launch(find_engine(), tmp_path, ["case.export"], tmp_path / "log", limits) == 0
    for name in "out1.mail", "out2.mail", "out1.med", "out2.med":
        mesh = read_mesh(tmp_path / name)
        assert repairs(mesh) == [], name
        assert (volumes(mesh, "lower").sum(), skin_area(mesh)) == pytest.approx((2, 14))
        assert mesh.node_groups["base"].tolist() == on_plane(mesh, 2, 0)
