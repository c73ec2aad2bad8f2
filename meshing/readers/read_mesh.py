"""Reading a user's file: whatever is wrong with it ends in one message that names it."""

import lzma
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import ParseError

import numpy as np

from meshing.readers.abaqus import parse_abaqus
from meshing.readers.abaqus_cards import as_one_file
from meshing.readers.contents import Listing
from meshing.readers.formats import Kind, as_utf8, confirmed_kind
from meshing.readers.imported_mesh import ImportedMesh
from meshing.readers.mail import parse_mail
from meshing.readers.med import parse_med
from meshing.readers.medit import parse_medit
from meshing.readers.msh import parse_msh
from meshing.readers.nastran import parse_nastran
from meshing.readers.nastran_cards import as_one_deck
from meshing.readers.repair import cleaned
from meshing.readers.surfaces import Triangles, parse_surface, with_buffers
from meshing.readers.unv import parse_unv
from meshing.readers.vtk import parse_vtk
from meshing.readers.vtu import parse_vtu
from meshing.readers.xdmf import as_one_document, parse_xdmf
from structural.errors import InputError, MachineError

_OUT_OF_STEP = (LookupError, TypeError, OverflowError, ParseError, zlib.error, lzma.LZMAError, RecursionError)
_NASTRAN, _XDMF = (".bdf", ".nas"), (".xdmf", ".xmf")
_GATHERERS: dict[str, Callable[[bytes, Path], bytes]] = {
    ".inp": as_one_file,
    ".gltf": with_buffers,
    **dict.fromkeys(_NASTRAN, as_one_deck),
    **dict.fromkeys(_XDMF, as_one_document),
}
"""For each format that may name further files, what writes them into one."""


def file_kind(path: Path | str) -> Kind:
    """Return a `Kind` by the suffix, in any case, if the content confirms it."""
    with reading(path):
        return confirmed_kind(Path(path))


def whole_content(path: Path) -> bytes:
    """Return the bytes that hold a model wherever they are saved: its file's, with any that it includes."""
    with reading(path):
        confirmed_kind(path)
        content, gather = path.read_bytes(), _GATHERERS.get(path.suffix.lower())
        return gather(content, path.parent) if gather else content


def read_mesh(path: Path | str, *, curved: bool = False) -> ImportedMesh:
    """Return a mesh file's volume cells as TET10, with its groups. Unless `curved`, they are straightened."""
    with reading(path):
        path = Path(path)
        if confirmed_kind(path) != "mesh":
            raise InputError("it describes a solid and holds no elements. Mesh it first.")
        return cleaned(_parsed(path), curved=curved)


def read_surface(path: Path) -> Triangles:
    """Return the triangles of an STL, OBJ, PLY or glTF file."""
    content = whole_content(path)
    with reading(path):
        return parse_surface(content, path.suffix.lower())


def _parsed(path: Path) -> Listing:
    parsers: dict[str, Callable[[bytes], Listing]] = {
        ".msh": parse_msh,
        ".vtu": parse_vtu,
        ".vtk": parse_vtk,
        ".med": parse_med,
        ".mesh": parse_medit,
        ".inp": partial(parse_abaqus, folder=path.parent),
        ".mail": parse_mail,
        ".rmed": parse_med,
        ".unv": parse_unv,
        **dict.fromkeys(_NASTRAN, partial(parse_nastran, folder=path.parent)),
        **dict.fromkeys(_XDMF, partial(parse_xdmf, folder=path.parent)),
    }
    return parsers[path.suffix.lower()](as_utf8(path.read_bytes()))


@contextmanager
def reading(path: Path | str) -> Iterator[None]:
    """Put the file's name before each refusal, and turn a parser's stumble into one."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("error", "string or file could not be read")  # older NumPy only warns
            yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}). Check the path.") from None
    except MemoryError:
        raise MachineError(f"{path}: there is not enough memory to read it. Use a coarser mesh.") from None
    except (ValueError, *_OUT_OF_STEP) as error:
        reason = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}: it is damaged ({reason[:200]}). Export it again.") from error
