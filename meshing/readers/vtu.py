"""VTK's XML unstructured grid: text, base64 or raw, plain or compressed. Whole numbers become groups.

meshio fails on quadratic wedges and pyramids, exits on an array of names, leaves out cells of a type that it
does not know, and unpacks an array whatever its size.
"""

import base64
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import numpy as np

from meshing.readers.contents import Listing, add_array
from meshing.readers.formats import check_size
from meshing.readers.numbers import Array, numbers
from meshing.readers.vtk_cells import add_cells
from structural.errors import InputError

_TYPES = {
    f"{name}{8 * size}": f"{name[0].lower()}{size}" for name in ("Int", "UInt") for size in (1, 2, 4, 8)
}
_TYPES |= {"Float32": "f4", "Float64": "f8"}
_INFLATERS: dict[str, Callable[[], Any]] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}


def parse_vtu(content: bytes) -> Listing:
    """Read every piece of the grid."""
    root, arrays = _opened(content)
    listing, first = Listing(), 0
    for piece in root.iterfind("UnstructuredGrid/Piece"):
        count, cell_count = int(piece.attrib["NumberOfPoints"]), int(piece.attrib["NumberOfCells"])
        if not count:
            continue
        points = arrays.read(piece.findall("Points/DataArray")[0], 3 * count).reshape(count, 3)
        nodes = first + np.arange(count)
        listing.add_nodes(nodes, points)
        tags = {tag.get("Name"): tag for tag in piece.iterfind("Cells/DataArray")}
        types, ends = (arrays.read(tags[name], cell_count).astype(np.int64) for name in ("types", "offsets"))
        offsets = np.concatenate([[0], ends])
        connectivity = arrays.read(tags["connectivity"], int(offsets[-1])).astype(np.int64)
        cells = add_cells(listing, types, offsets, first + connectivity)
        for name, values in _scalars(piece, "CellData", arrays, cell_count):
            add_array(listing.element_sets, name, values[cells.cells], cells.labels)
        for name, values in _scalars(piece, "PointData", arrays, count):
            add_array(listing.node_sets, name, values, nodes)
        first += count
    return listing


@dataclass(frozen=True)
class _Arrays:
    """How the file stores its arrays."""

    byte_order: str
    header: np.dtype
    compressor: str
    appended: bytes
    raw: bool

    def read(self, tag: ElementTree.Element, count: int) -> Array:
        """Return an array that must have `count` numbers."""
        if count < 0:
            raise ValueError(f"it announces {count:,} numbers")
        dtype = np.dtype(self.byte_order + _TYPES[tag.attrib["type"]])
        check_size(count * dtype.itemsize)
        form, text = tag.get("format", "ascii"), "".join([tag.text or "", *(t.tail or "" for t in tag)])
        if form == "ascii":
            values = numbers(text.encode(), dtype)
        else:
            inline = form != "appended"
            stored = b"".join(text.encode().split()) if inline else self.appended[int(tag.attrib["offset"]) :]
            values = np.frombuffer(
                self._bytes(stored, self.raw and not inline, count * dtype.itemsize), dtype
            )
        if len(values) != count:
            raise ValueError(f"the array {tag.get('Name')!r} has {len(values):,} numbers, not {count:,}")
        return values

    def _bytes(self, stored: bytes, raw: bool, size: int) -> bytes:
        word = self.header.itemsize
        if not self.compressor:
            return _start(stored, raw, word + size)[word:]
        blocks = int(np.frombuffer(_start(stored, raw, word), self.header)[0])
        position = (3 + blocks) * word
        lengths = np.frombuffer(_start(stored, raw, position), self.header)[3:].tolist()
        packed, parts = _start(stored, raw, position + sum(lengths)), []
        for length in lengths:
            inflater = _INFLATERS[self.compressor]()
            parts.append(inflater.decompress(packed[position : position + length], size + 1))
            position, size = position + length, size - len(parts[-1])
            if size < 0 or not inflater.eof:
                raise ValueError("a compressed array does not match its count")
        return b"".join(parts)


def _scalars(
    piece: ElementTree.Element, place: str, arrays: _Arrays, count: int
) -> Iterator[tuple[str, Array]]:
    """Yield the name and values of each array that has one number for each cell or point."""
    for tag in piece.iterfind(f"{place}/DataArray"):
        if tag.get("type") in _TYPES and (tag.get("NumberOfComponents") or "1") == "1":
            yield tag.get("Name", "array"), arrays.read(tag, count)


def _start(stored: bytes, raw: bool, size: int) -> bytes:
    """Return the first bytes of an array. In base64, its header may have been encoded and padded apart."""
    if raw:
        return stored[:size]
    text = stored[: 4 * (size // 3 + 2)]
    parts = re.findall(rb"[A-Za-z0-9+/]+=*", text)[:2]
    return b"".join(base64.b64decode(part[: len(part) // 4 * 4]) for part in parts)[:size]


def _opened(content: bytes) -> tuple[ElementTree.Element, _Arrays]:
    """Parse the XML, which ends where appended data begin."""
    xml, found, rest = content.partition(b"<AppendedData")
    attributes, _, appended = rest.partition(b">")
    if b"<!DOCTYPE" in xml:
        raise ValueError("it declares a document type, which VTK never does")
    root = ElementTree.fromstring(xml + b"</VTKFile>" if found else xml)
    if root.get("type") != "UnstructuredGrid":
        raise InputError(f"it holds {root.get('type')!r}. Save the volume mesh as an unstructured grid.")
    compressor = root.get("compressor", "")
    if compressor and compressor not in _INFLATERS:
        raise InputError(f"{compressor!r} is not read. Save it with zlib, with LZMA or uncompressed.")
    order = ">" if root.get("byte_order") == "BigEndian" else "<"
    header = np.dtype(order + ("u8" if root.get("header_type") == "UInt64" else "u4"))
    return root, _Arrays(order, header, compressor, appended.partition(b"_")[2], b"raw" in attributes)
