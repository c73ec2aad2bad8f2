"""MED, the HDF5 format of Salome and Code_Aster. The groups of its families become groups.

meshio drops the unit, fails on a family without groups and on quadratic wedges and pyramids, and loads every
result that the file holds.
"""

from dataclasses import replace

import numpy as np

from meshing.readers import elements as el
from meshing.readers.contents import Labels, Listing, by_value
from meshing.readers.elements import Element
from meshing.readers.hdf5 import Group, member, opened, stored_array
from meshing.readers.numbers import decoded
from structural.errors import InputError

_ELEMENTS = {
    name: replace(element, winding=-1)
    for name, element in {
        "PO1": Element(el.POINT),
        "SE2": Element(el.LINE),
        "SE3": el.LINE3,
        "TR3": Element(el.TRIANGLE),
        "TR6": el.TRIANGLE6,
        "TR7": el.TRIANGLE7,
        "QU4": Element(el.QUADRANGLE),
        "QU8": el.QUADRANGLE8,
        "QU9": el.QUADRANGLE9,
        "TE4": Element(el.TETRAHEDRON),
        "T10": el.TETRAHEDRON10,
        "PY5": Element(el.PYRAMID),
        "P13": el.PYRAMID13,
        "PE6": Element(el.WEDGE),
        "P15": el.WEDGE15,
        "P18": el.WEDGE18,
        "HE8": Element(el.HEXAHEDRON),
        "H20": el.HEXAHEDRON20,
        "H27": Element(el.HEXAHEDRON, f"{el.HEXAHEDRON20.order} 0123 0145 1256 2367 0347 4567 01234567"),
    }.items()
}
_METRES = {"km": 1e3, "m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 1e-3, "in": 0.0254, "ft": 0.3048}
_UNIT_WIDTH, _NAME_WIDTH = 16, 80  # characters


def parse_med(content: bytes) -> Listing:
    """Read the file's one mesh, as it is at its first step."""
    with opened(content) as file:
        return _listing(file)


def _listing(file: Group) -> Listing:
    names = list(member(file, "ENS_MAA")) if "ENS_MAA" in file else []
    if len(names) != 1:
        raise InputError(f"it holds {len(names)} meshes {names[:9]}. Export one mesh to a file of its own.")
    mesh = member(file, "ENS_MAA", names[0])
    step = mesh if "NOE" in mesh else member(mesh, min(mesh))
    families = member(mesh, "FAS") if "FAS" in mesh else member(file, "FAS", names[0])
    listing = Listing(unit=_unit(mesh))
    nodes = member(step, "NOE")
    points = stored_array(nodes, "COO").reshape(int(mesh.attrs.get("ESP", mesh.attrs["DIM"])), -1).T
    labels = 1 + np.arange(len(points))
    listing.add_nodes(labels, points)
    _add_groups(listing.node_sets, _group_names(families, "NOEUD"), nodes, labels)
    groups = _group_names(families, "ELEME")
    for kind in member(step, "MAI") if "MAI" in step else ():
        if kind not in _ELEMENTS:
            raise InputError(f"MED's cell type {kind!r} is not read. Export linear or quadratic elements.")
        cells = member(step, "MAI", kind)
        rows = stored_array(cells, "NOD").astype(np.int64).reshape(_ELEMENTS[kind].size, -1).T
        _add_groups(listing.element_sets, groups, cells, listing.add_elements(_ELEMENTS[kind], rows))
    return listing


def _unit(mesh: Group) -> float | None:
    """Return the metres in the unit of the axes, if it is a known one."""
    stated = mesh.attrs.get("UNI", b"")
    text = decoded(stated) if isinstance(stated, bytes) else str(stated)
    units = {text[at : at + _UNIT_WIDTH].strip(" \0").lower() for at in range(0, len(text), _UNIT_WIDTH)} - {
        ""
    }
    if len(units) > 1 and units & set(_METRES):
        raise InputError(
            f"its axes have different units, {sorted(units)}. Export it with one unit of length."
        )
    return _METRES.get(units.pop()) if units else None


def _group_names(families: Group, kind: str) -> dict[int, list[str]]:
    """Return the groups to which each family of nodes or of elements belongs."""
    names = {}
    for name in member(families, kind) if kind in families else ():
        family = member(families, kind, name)
        if "GRO" in family:
            text = stored_array(member(family, "GRO"), "NOM").tobytes()
            names[int(family.attrs["NUM"])] = [
                decoded(text[at : at + _NAME_WIDTH].partition(b"\0")[0].strip())
                for at in range(0, len(text), _NAME_WIDTH)
            ]
    return names


def _add_groups(
    sets: dict[str, list[Labels]], names: dict[int, list[str]], of: Group, labels: Labels
) -> None:
    if "FAM" in of:
        for family, members in by_value(stored_array(of, "FAM"), labels).items():
            for name in names.get(family, ()):
                sets[name].append(members)
