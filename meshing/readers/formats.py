"""What a file is, told by its suffix and confirmed by how it begins, and how much it may hold."""

import codecs
import re
import stat
from pathlib import Path
from typing import Literal, NamedTuple

from structural.errors import InputError

Kind = Literal["mesh", "step", "brep", "stl", "surface"]

_HEAD = 1 << 20  # bytes in which a mark must stand

MOST_BYTES = 2 << 30
"""Of a file with all that it includes, and of an array once unpacked. Ten million TET10 take less as text."""

MOST_CELLS = 10_000_000
"""Volume cells, before any is split."""

MOST_GROUPS = 10_000
MOST_INCLUDES = 200


class _Format(NamedTuple):
    kind: Kind
    name: str
    mark: bytes  # a pattern


_STEP = _Format("step", "a STEP file", rb"\A\s*ISO-10303-21\s*;")
_BREP = _Format("brep", "a BREP file", rb"\A\s*(DBRep_DrawableShape\s+)?CASCADE Topology V\d")
_MED = _Format("mesh", "a MED file", rb"\A\x89HDF\r\n")
_NASTRAN = _Format("mesh", "Nastran bulk data", rb"(?im)^(GRID\*?[ \t,]+\d|[ \t]*BEGIN +BULK|INCLUDE\b)")
_XDMF = _Format("mesh", "an XDMF file", rb"<Xdmf\b")
_FORMATS = {
    ".msh": _Format("mesh", "a Gmsh mesh", rb"(?m)^\$MeshFormat"),
    ".vtu": _Format("mesh", "a VTK XML file", rb"<VTKFile\b"),
    ".vtk": _Format("mesh", "a legacy VTK file", rb"(?i)\A\s*# vtk DataFile"),
    ".med": _MED,
    ".rmed": _MED,
    ".mesh": _Format("mesh", "a Medit mesh in text", rb"(?im)^[ \t]*MeshVersionFormatted"),
    ".inp": _Format("mesh", "an Abaqus input file", rb"(?im)^[ \t]*\*[ \t]*(node|heading|include|part)\b"),
    ".mail": _Format("mesh", "a Code_Aster mesh", rb"(?im)^[ \t]*(COOR_[123]D|FINSF)\b"),
    ".unv": _Format(
        "mesh", "a universal file", rb"(?m)^[ \t]*-1[ \t\r]*\n\s*(151|164|781|24\d\d|15)[ \t\r]*$"
    ),
    ".bdf": _NASTRAN,
    ".nas": _NASTRAN,
    ".xdmf": _XDMF,
    ".xmf": _XDMF,
    ".step": _STEP,
    ".stp": _STEP,
    ".brep": _BREP,
    ".stl": _Format("stl", "an STL file", rb"(?i)\A\s*solid"),
    ".obj": _Format("surface", "an OBJ file", rb"(?m)^[ \t]*v[ \t]+[-+.\d]"),
    ".ply": _Format("surface", "a PLY file", rb"\Aply\s"),
    ".glb": _Format("surface", "a binary glTF file", rb"\AglTF"),
    ".gltf": _Format("surface", "a glTF file", rb'\A\s*\{\s*"'),
}

_AS_SOLID = "Export its solids as .step, or their surface as .obj or .stl."
_AS_SURFACE = "Export it as .obj, .ply, .glb or .stl."
_AS_MESH = "Export or convert the mesh to .inp, .bdf, .med, .msh or .vtu."
_FOREIGN = (  # suffixes, what they hold, and the cure
    (".3dm", "a Rhino model", _AS_SOLID),
    (".dwg .dxf", "an AutoCAD drawing", _AS_SOLID),
    (".ifc .rvt", "a building model", _AS_SOLID),
    (".igs .iges", "an IGES model", _AS_SOLID),
    (".skp", "a SketchUp model", _AS_SURFACE),
    (".fcstd .sldprt .sldasm .ipt .f3d .catpart .x_t .x_b .sat", "a CAD program's own model", _AS_SOLID),
    (".blend .fbx .dae .3ds .3mf .off .wrl .usdz .vtp", "a surface model", _AS_SURFACE),
    (".e57 .las .laz .pts .ptx .xyz .pcd", "a point cloud", "Make a surface of it, and save that as .ply."),
    (".geo", "a Gmsh script", "Mesh it in Gmsh, and save the mesh as .msh."),
    (".cae .odb", "an Abaqus database", "Write the model's input file, .inp."),
    (".frd", "a CalculiX result", "Give the model's input file, .inp."),
    (".cdb", "an Ansys archive", _AS_MESH),
    (".k .key", "an LS-DYNA deck", _AS_MESH),
    (".e .exo .ex2", "an Exodus mesh", _AS_MESH),
    (".cgns", "a CGNS mesh", _AS_MESH),
    (".h5 .hdf5", "HDF5 data", "Give the .xdmf file that describes it."),
    (".pvtu .pvd .vtm .vts .vti .vtr .vtkhdf", "a VTK data set", "Save it as one unstructured grid, .vtu."),
    (".zip .gz .7z .rar", "an archive", "Unpack it, and give the model in it."),
)

KINDS = {suffix: form.kind for suffix, form in _FORMATS.items()}
"""What each suffix announces."""


def confirmed_kind(path: Path) -> Kind:
    """Return the kind of a file whose suffix and content agree."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError("it is not a file. Give the path of a mesh or of a solid.")
    if not status.st_size:
        raise InputError("it is empty. Export it again.")
    check_size(status.st_size)
    with path.open("rb") as file:
        head = file.read(_HEAD)
    suffix = path.suffix.lower()
    if suffix == ".stl" and is_binary_stl(head, status.st_size):
        return "stl"
    if suffix in _FORMATS and _FORMATS[suffix].kind == "mesh":
        head = as_utf8(head)
    if suffix in _FORMATS and re.search(_FORMATS[suffix].mark, head.removeprefix(codecs.BOM_UTF8)):
        return _FORMATS[suffix].kind
    if suffix not in _FORMATS:
        raise InputError(unknown_format(path.suffix, head))
    cure = _renaming(head) or "Export it again."
    raise InputError(f"it is not {_FORMATS[suffix].name}, or it is damaged. {cure}")


def unknown_format(suffix: str, head: bytes) -> str:
    """Say in one line what a file with an unknown suffix is, as far as that can be told, and what to do."""
    for suffixes, name, cure in _FOREIGN:
        if suffix.lower() in suffixes.split():
            return f"it is {name} ({suffix}), a format that is not read. {cure}"
    fault = (
        f"the format {suffix!r} is not known" if suffix else "it has no suffix, so its format is not known"
    )
    return f"{fault}. " + (_renaming(head) or f"Export it as one of {', '.join(_FORMATS)}.")


def _renaming(head: bytes) -> str | None:
    like = next((suffix for suffix, form in _FORMATS.items() if re.search(form.mark, head[:_HEAD])), None)
    return like and f"It looks like {_FORMATS[like].name}: rename it to {like}."


def is_binary_stl(head: bytes, size: int) -> bool:
    """Tell by its length, since a binary STL may begin with "solid" as a text one does."""
    spare = size - 84 - 50 * int.from_bytes(head[80:84], "little")
    uncounted = head[80:84] == bytes(4) and spare % 50 == 0  # as some programs stream it
    return size > 84 and (0 <= spare < 50 or uncounted)


def as_utf8(content: bytes) -> bytes:
    """Return a file without the byte order mark, or the UTF-16, that an editor may have given it."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", errors="replace").encode()
    content = content.removeprefix(codecs.BOM_UTF8)
    return content if b"\n" in content else content.replace(b"\r", b"\n")


def check_size(size: int) -> None:
    """Refuse a number of bytes beyond the limit."""
    if size > MOST_BYTES:
        raise InputError(
            f"it holds or announces {size / 2**30:,.1f} GiB, and at most {MOST_BYTES >> 30} GiB are read. "
            "Export a coarser mesh, without results."
        )


def check_cells(count: int) -> None:
    """Refuse a number of volume cells beyond the limit."""
    if count > MOST_CELLS:
        raise InputError(f"it holds more than {MOST_CELLS:,} volume elements. Export a coarser mesh.")


def check_groups(count: int) -> None:
    """Refuse a number of groups beyond the limit."""
    if count > MOST_GROUPS:
        raise InputError(f"it holds more than {MOST_GROUPS:,} groups. Export only those that the case needs.")
