"""What a file is, how it may be saved, and how large it may be."""

import os
import subprocess
import sys

import numpy as np
import pytest

from meshing import read_mesh
from meshing.readers import formats as limits
from meshing.readers.read_mesh import file_kind
from structural.errors import InputError
from tests.meshing.readers.meshes import bricks, saved, written
from tests.meshing.readers.writers import (
    ASSEMBLY,
    MAIL,
    NASTRAN,
    UNV,
    gmsh_mixed,
    gmsh_solid,
    vtk_grid,
    vtk_written,
)

SUFFIXES = ["msh", "vtu", "vtk", "med", "mesh", "inp", "mail", "step", "stp", "brep", "stl", "geo"]
SUFFIXES += ["rmed", "unv", "bdf", "nas", "xdmf"]
SAVINGS = {
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "trailing blanks": lambda text: text.replace("\n", " \t\n").rstrip().encode(),
}


@pytest.fixture(scope="module")
def texts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("texts")
    return {
        "msh": gmsh_mixed(folder / "a.msh"),
        "mesh": gmsh_solid(folder / "a.mesh", "Box", 0, 0, 0, 1, 1, 1, MeshSizeMin=1),
        "vtk": vtk_written(folder / "a.vtk", vtk_grid()),
        "vtu": vtk_written(folder / "a.vtu", vtk_grid(), "SetDataModeToAscii"),
        "inp": saved(folder, "a.inp", ASSEMBLY),
        "mail": saved(folder, "a.mail", MAIL),
        "unv": saved(folder, "a.unv", UNV),
        "bdf": saved(folder, "a.bdf", NASTRAN),
    }


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("suffix", ["msh", "mesh", "vtk", "vtu", "inp", "mail", "unv", "bdf"])
def test_an_editor_may_have_saved_it(suffix, saving, texts, tmp_path):
    plain = read_mesh(texts[suffix])
    mesh = read_mesh(saved(tmp_path, f"é b.{suffix.upper()}", SAVINGS[saving](texts[suffix].read_text())))
    assert np.array_equal(mesh.nodes[mesh.cells], plain.nodes[plain.cells])
    assert (list(mesh.cell_groups), list(mesh.node_groups)) == (
        list(plain.cell_groups),
        list(plain.node_groups),
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_gmsh_script_is_refused_whatever_its_suffix(suffix, tmp_path):
    with pytest.raises(InputError, match=r"is not|not known"):
        file_kind(saved(tmp_path, f"a.{suffix}", "Point(1) = {0, 0, 0};\n"))


def test_reading_never_loads_gmsh(texts, tmp_path):
    paths = [*texts.values(), gmsh_mixed(tmp_path / "a.med")]
    script = "import sys, meshing\nfor path in sys.argv[1:]: meshing.read_mesh(path)\n"
    script += "assert 'gmsh' not in sys.modules"
    done = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True, timeout=100)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_wrong_suffix_is_told_the_right_one(tmp_path):
    with pytest.raises(InputError, match=r"not a Gmsh mesh.* rename it to \.inp"):
        read_mesh(saved(tmp_path, "a.msh", ASSEMBLY))


@pytest.mark.parametrize(
    ("make", "fault"),
    [
        (lambda path: None, "cannot be read"),
        (os.mkdir, "not a file"),
        (os.mkfifo, "not a file"),
        (lambda path: path.touch(), "empty"),
    ],
)
def test_what_is_no_mesh_file_is_refused(make, fault, tmp_path):
    make(tmp_path / "a.msh")
    with pytest.raises(InputError, match=rf"a\.msh: .*{fault}"):
        read_mesh(tmp_path / "a.msh")


def test_too_large_a_file_is_refused_unread(tmp_path):
    path = saved(tmp_path, "a.inp", ASSEMBLY)
    os.truncate(path, 3 << 30)
    with pytest.raises(InputError, match=r"3\.0 GiB, and at most 2 GiB"):
        read_mesh(path)


def test_too_large_an_include_is_refused_unread(tmp_path):
    os.truncate(saved(tmp_path, "b.inp", ASSEMBLY), 3 << 30)
    with pytest.raises(InputError, match="at most 2 GiB"):
        read_mesh(saved(tmp_path, "a.inp", "*INCLUDE, INPUT=b.inp"))


def test_instances_count_as_if_written_out(tmp_path):
    instances = "".join(f"*Instance, name={n}, part=P\n*End Instance\n" for n in range(3000))
    part = "*Part, name=P\n*Node\n" + "1, 0., 0., 0.\n" * 100_000 + "*End Part\n"
    with pytest.raises(InputError, match="at most 2 GiB"):
        read_mesh(saved(tmp_path, "a.inp", part + instances))


def test_too_many_groups_are_refused(tmp_path):
    sets = "".join(f"GROUP_NO NOM=G{n}\nA\nFINSF\n" for n in range(10_001))
    with pytest.raises(InputError, match="more than 10,000 groups"):
        read_mesh(saved(tmp_path, "a.mail", sets + MAIL))


def test_too_many_cells_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 7)
    points, cells = bricks(2, 2, 2)
    with pytest.raises(InputError, match="more than 7 volume elements"):
        read_mesh(written(tmp_path, points, {"hexahedron": cells}))
