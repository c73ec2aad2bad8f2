"""XDMF, with its arrays in the text, in HDF5 or in plain binary files. Whole numbers become groups.

meshio reads only a file of one grid, fails on quadratic cells in a mixed one, and opens files anywhere.
"""

import re
from dataclasses import dataclass, field
from math import prod
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element as Tag

import numpy as np

from meshing.readers.contents import Listing, add_array, names_groups, some
from meshing.readers.formats import as_utf8
from meshing.readers.hdf5 import member, opened, stored_array
from meshing.readers.includes import Includes
from meshing.readers.numbers import Array, numbers, whole
from meshing.readers.vtk_cells import Added, add_cells
from structural.arrays import Indices
from structural.errors import InputError

_TYPES = {  # names, then XDMF's number: VTK's number, and the nodes, or 0 if the cell states them
    ("polyvertex", 1): (2, 0),
    ("polyline", 2): (4, 0),
    ("polygon", 3): (7, 0),
    ("triangle", 4): (5, 3),
    ("quadrilateral", 5): (9, 4),
    ("tetrahedron", 6): (10, 4),
    ("pyramid", 7): (14, 5),
    ("wedge", 8): (13, 6),
    ("hexahedron", 9): (12, 8),
    ("edge_3", 34): (21, 3),
    ("quadrilateral_9 quad_9", 35): (28, 9),
    ("triangle_6 tri_6", 36): (22, 6),
    ("quadrilateral_8 quad_8", 37): (23, 8),
    ("tetrahedron_10 tet_10", 38): (24, 10),
    ("pyramid_13", 39): (27, 13),
    ("wedge_15", 40): (26, 15),
    ("wedge_18", 41): (32, 18),
    ("hexahedron_20 hex_20", 48): (25, 20),
    ("hexahedron_27 hex_27", 50): (29, 27),
}
_BY_NAME = {name: kind for (names, _), kind in _TYPES.items() for name in names.split()}
_BY_NUMBER = {number: kind for (_, number), kind in _TYPES.items()}
_LETTERS = {"float": "f", "int": "i", "uint": "u", "char": "i", "uchar": "u"}
_INCLUDE = "{*}include"


@dataclass(eq=False)
class _Document:
    """The XML of a file, and the files of arrays that have been read for it."""

    root: Tag
    includes: Includes
    files: dict[str, bytes] = field(default_factory=dict)

    def array(self, item: Tag) -> Array:
        """Return the numbers of a DataItem, in a row."""
        if reference := item.get("Reference"):
            item = self.at((item.text or "") if reference == "XML" else reference)
        form, text = item.get("Format", "XML").upper(), (item.text or "").strip()
        if item.get("ItemType", item.get("Type", "Uniform")).lower() != "uniform":
            raise InputError("it computes an array from others, which is not read. Save it as .vtu.")
        count = prod(int(size) for size in item.attrib["Dimensions"].split())
        if form == "XML":
            values = numbers(text.encode())
        elif form == "HDF":
            name, _, inner = text.rpartition(":")
            *groups, last = filter(None, inner.split("/"))
            with opened(self._file(name)) as file:
                values = np.ravel(stored_array(member(file, *groups), last))
        else:
            values = np.frombuffer(self._file(text), _binary_type(item), count, int(item.get("Seek", 0)))
        if len(values) != count or values.dtype.kind not in "fiu":
            raise ValueError(f"an array does not hold the {count:,} numbers that it announces")
        return values

    def at(self, path: str) -> Tag:
        """Return what an XPath such as /Xdmf/Domain/Grid/Geometry leads to."""
        try:
            found = self.root.find("." + path.strip().removeprefix("/Xdmf"))
        except SyntaxError:
            found = None
        if found is None:
            raise InputError(f"its reference {path.strip()[:80]!r} is not read. Save it as .vtu.")
        return found

    def part(self, grid: Tag, name: str) -> Tag:
        """Return a grid's Geometry or Topology, which it may take from another grid."""
        own = grid.find(name)
        if own is not None and (reference := own.get("Reference")):
            return self.at((own.text or "") if reference == "XML" else reference)
        if own is not None:
            return own
        for include in grid.iterfind(_INCLUDE):
            if path := re.fullmatch(
                rf"xpointer\((.*)/(?:{name}|\*\[.*{name}.*\])\)", include.get("xpointer", "")
            ):
                return self.at(f"{path[1]}/{name}")
        raise InputError(f"one of its grids has no {name} in this file. Save it as one grid, or as .vtu.")

    def _file(self, name: str) -> bytes:
        if name not in self.files:
            self.files[name] = self.includes.admitted(name).read_bytes()
        return self.files[name]


def parse_xdmf(content: bytes, folder: Path) -> Listing:
    """Read every grid, and of a series in time the first. Arrays are read only from `folder` and below."""
    document, listing = _document(content, folder), Listing()
    nodes: dict[Tag, Indices] = {}
    cells: dict[tuple[Tag, Tag], Added] = {}
    for grid in _grids(document.root):
        shape = geometry, topology = document.part(grid, "Geometry"), document.part(grid, "Topology")
        rows = None if shape in cells else _cells(document, topology)
        if geometry not in nodes:
            points = _points(document, geometry)
            nodes[geometry] = sum(map(len, nodes.values())) + np.arange(len(points))
            listing.add_nodes(nodes[geometry], points)
        if rows:
            types, offsets, corners = rows
            if ((corners < 0) | (corners >= len(nodes[geometry]))).any():
                raise ValueError("an element refers to a node that its grid does not have")
            cells[shape] = add_cells(listing, types, offsets, nodes[geometry][corners])
        _add_attributes(listing, document, grid, nodes[geometry], cells[shape])
    return listing


def as_one_document(content: bytes, folder: Path) -> bytes:
    """Return a file in `folder` that holds its own mesh and groups. Results in other files are left out."""
    document = _document(content, folder)
    items = []
    for grid in _grids(document.root):
        items += [item for name in ("Geometry", "Topology") for item in document.part(grid, name)]
        for attribute in grid.findall("Attribute"):
            if _is_scalar(attribute) and names_groups(document.array(attribute[0])):
                items.append(attribute[0])
            else:
                grid.remove(attribute)
    arrays = {item: document.array(item) for item in items if item.tag == "DataItem"}
    for item, values in arrays.items():
        item.attrib = {
            "Dimensions": item.get("Dimensions", str(len(values))),
            "Format": "XML",
            "Precision": "8",
        }
        item.attrib["DataType"] = "Float" if values.dtype.kind == "f" else "Int"
        item.text = " ".join(map(repr, values.tolist()))
    return ElementTree.tostring(document.root) if document.files else content


def _document(content: bytes, folder: Path) -> _Document:
    if b"<!ENTITY" in (text := as_utf8(content)):
        raise InputError("it declares XML entities, which are not read. Save it without them, or as .vtu.")
    return _Document(ElementTree.fromstring(text.lstrip()), Includes(folder, len(content)))


def _grids(root: Tag) -> list[Tag]:
    """Return the grids that hold cells, from within any collections."""
    grids, waiting = [], root.findall("Domain/Grid")
    for grid in waiting:
        inner = grid.findall("Grid")
        waiting += inner[:1] if grid.get("CollectionType", "").lower() == "temporal" else inner
        grids += [] if inner else [grid]
    return grids


def _binary_type(item: Tag) -> str:
    name = item.get("NumberType", item.get("DataType", "Float")).lower()
    size = "1" if name.endswith("char") else item.get("Precision", "4")
    return f"{'>' if item.get('Endian') == 'Big' else '<'}{_LETTERS[name]}{size}"


def _points(document: _Document, geometry: Tag) -> Array:
    kind = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
    arrays = [document.array(item) for item in geometry.iterfind("DataItem")]
    if kind in ("X_Y_Z", "X_Y"):
        return np.column_stack(arrays)
    return arrays[0].reshape(-1, {"XYZ": 3, "XY": 2}[kind[:20]])


def _cells(document: _Document, topology: Tag) -> tuple[Indices, Indices, Indices]:
    """Return VTK's type of each cell, the offsets, and the nodes."""
    name, base = topology.get("TopologyType", topology.get("Type", "")), int(topology.get("BaseOffset", 0))
    if name.lower() != "mixed" and name.lower() not in _BY_NAME:
        raise _unknown(repr(name[:40]))
    item = topology.findall("DataItem")[0]
    values = whole(document.array(item))
    if name.lower() == "mixed":
        types, sizes, values = _mixed(values)
    else:
        kind, size = _BY_NAME[name.lower()]
        size = size or int(topology.get("NodesPerElement", 2 if kind == 4 else 1))
        count = len(values.reshape(-1, size))
        types, sizes = np.full(count, kind), np.full(count, size)
    return types, np.concatenate([[0], np.cumsum(sizes)]), values - base


def _mixed(values: Indices) -> tuple[Indices, Indices, Indices]:
    """Return the types, sizes and nodes of cells that begin with their type, and some with their size."""
    listed, at, cells, heads = values.tolist(), 0, [], []
    while at < len(listed):
        if listed[at] not in _BY_NUMBER:
            raise _unknown(str(listed[at]))
        kind, size = _BY_NUMBER[listed[at]]
        heads += [at] if size else [at, at + 1]
        size = size or max(listed[at + 1], 0)
        cells.append((kind, size))
        at = heads[-1] + 1 + size
    types, sizes = np.array(cells, dtype=np.int64).reshape(-1, 2).T
    return types, sizes, np.delete(values, heads)


def _unknown(kind: str) -> InputError:
    return InputError(
        f"XDMF's topology {kind} is not read. Save an unstructured grid of linear or quadratic elements."
    )


def _is_scalar(attribute: Tag) -> bool:
    kind = attribute.get("AttributeType", attribute.get("Type", "Scalar"))
    plain = len(attribute) == 1 and attribute[0].get("ItemType", "Uniform") == "Uniform"
    return plain and kind in ("Scalar", "None") and attribute.get("Center", "Node") in ("Node", "Cell")


def _add_attributes(listing: Listing, document: _Document, grid: Tag, nodes: Indices, cells: Added) -> None:
    for attribute in filter(_is_scalar, grid.iterfind("Attribute")):
        name, values = attribute.get("Name", "array"), document.array(attribute[0])
        if attribute.get("Center") == "Cell" and len(values) == cells.cells.max(initial=-1) + 1:
            add_array(listing.element_sets, name, values[cells.cells], cells.labels)
        elif attribute.get("Center", "Node") == "Node" and len(values) == len(nodes):
            add_array(listing.node_sets, name, values, nodes)
    if sets := [repr(tag.get("Name", "")) for tag in grid.iterfind("Set")]:
        listing.notices.append(f"Dropped the sets {some(sets)}. Save them as an attribute of whole numbers.")
