"""A damaged file is read as a sound mesh, or refused by name: in silence, and within a little memory."""

import re
import tracemalloc

import numpy as np
import pytest

from meshing import read_mesh
from meshing.readers.read_mesh import file_kind, read_surface
from structural.errors import InputError
from tests.meshing.readers.meshes import assert_sound, bricks, saved, written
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

TRIALS = 15  # of each damage to each file
BOX = "Box", 0, 0, 0, 1, 1, 1
FILES = {
    "text 4.1.msh": lambda path: gmsh_solid(path, *BOX, MeshSizeMin=1),
    "binary 4.1.msh": lambda path: gmsh_solid(path, *BOX, MeshSizeMin=1, Binary=1),
    "text 2.2.msh": lambda path: gmsh_mixed(path, MshFileVersion=2.2),
    "binary 2.2.msh": lambda path: gmsh_mixed(path, MshFileVersion=2.2, Binary=1),
    "text.vtu": lambda path: vtk_written(path, vtk_grid(), "SetDataModeToAscii"),
    "packed.vtu": lambda path: vtk_written(path, vtk_grid(), "SetDataModeToBinary"),
    "raw.vtu": lambda path: vtk_written(path, vtk_grid(), "EncodeAppendedDataOff", "SetCompressorTypeToNone"),
    "text.vtk": lambda path: vtk_written(path, vtk_grid(), "SetFileVersion 42"),
    "binary.vtk": lambda path: vtk_written(path, vtk_grid(), "SetFileTypeToBinary"),
    "gmsh.med": gmsh_mixed,
    "meshio.med": lambda path: written(
        path.parent, bricks(1, 1, 2)[0], {"hexahedron": bricks(1, 1, 2)[1]}, path.name
    ),
    "a.mesh": lambda path: gmsh_solid(path, *BOX, MeshSizeMin=1, ElementOrder=2),
    "a.inp": lambda path: saved(path.parent, path.name, ASSEMBLY),
    "a.mail": lambda path: saved(path.parent, path.name, MAIL),
    "a.unv": lambda path: saved(path.parent, path.name, UNV),
    "a.bdf": lambda path: saved(path.parent, path.name, NASTRAN),
    "a.xdmf": lambda path: written(
        path.parent, bricks(1, 1, 2)[0], {"hexahedron": bricks(1, 1, 2)[1]}, path.name
    ),
    "text.stl": lambda path: gmsh_solid(path, *BOX, MeshSizeMin=1),
    "binary.stl": lambda path: gmsh_solid(path, *BOX, MeshSizeMin=1, Binary=1),
}


def truncated(content, random):
    return content[: random.integers(len(content))]


def flipped(content, random):
    damaged = np.frombuffer(content, np.uint8).copy()
    damaged[random.integers(len(content), size=random.integers(1, 4))] ^= 1 << int(random.integers(8))
    return damaged.tobytes()


def inflated(content, random):
    """Make one whole number huge or negative, be it text or a small one in four bytes."""
    numbers = list(re.finditer(rb"(?<![\w.])\d+(?![\w.])|[^\0]\0\0\0|\0\0\0[^\0]", content))
    number = numbers[random.integers(len(numbers))]
    value = [-1, 10**8, 2**31 - 1, 10**12, 10**30][random.integers(5)]
    new = b"%d" % value if number[0].isdigit() else (value % 2**32).to_bytes(4, "little")
    return content[: number.start()] + new + content[number.end() :]


def read(path):
    return read_surface(path) if file_kind(path) == "stl" else assert_sound(read_mesh(path))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_read_or_refused(name, tmp_path, capfd):
    path = FILES[name](tmp_path / name)
    content, random, refusals = path.read_bytes(), np.random.default_rng(7), []
    read(path)
    capfd.readouterr()
    tracemalloc.start()
    try:
        for damage in [truncated, flipped, inflated] * TRIALS:
            path.write_bytes(damage(content, random))
            try:
                read(path)
            except InputError as error:
                refusals.append(str(error))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20e6
    assert len(refusals) > TRIALS / 2
    assert all(text.startswith(f"{path}: ") and len(text) < len(str(path)) + 400 for text in refusals)
    assert capfd.readouterr() == ("", "")
