"""Code_Aster's own mesh file: the solid, the faces that a deck adds to it, and their groups."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from structural.arrays import Floats, Indices
from structural.elements.quadrature import face_nodes
from structural.mesh import Mesh

_PER_LINE = 8  # names of up to eight characters


class Mail:
    """Nodes and cells keep their order, and are named N1, N2, … and M1, M2, … Faces follow the cells.

    First come the `loaded` faces (4 × cell + side), in rising order, and then any that are added. Points,
    which are added last, lie on the mesh's nodes, or have two cells on a node of their own, after those.
    """

    def __init__(self, mesh: Mesh, loaded: Indices) -> None:
        self._mesh, self._loaded, self.faces = mesh, loaded, loaded
        self._groups: dict[str, dict[str, Indices]] = {"GROUP_MA": {}, "GROUP_NO": {}}
        self._named: dict[tuple[str, str, bytes], str] = {}
        self._points: Floats = np.empty((0, 3))
        self._point_cells: Indices = np.empty(0, dtype=int)  # the node of each

    @property
    def has_points(self) -> bool:
        """Whether there are POI1 cells."""
        return bool(len(self._point_cells))

    def face_cells(self, faces: Indices) -> Indices:
        """Return the numbers, from 0, of the cells that stand for loaded faces (4 × cell + side)."""
        return len(self._mesh.cells) + np.searchsorted(self._loaded, faces)

    def add_faces(self, name: str, faces: Indices) -> str:
        """Add a group of new cells on these faces, and return its name."""
        first, self.faces = len(self._mesh.cells) + len(self.faces), np.append(self.faces, faces)
        return self.add("GROUP_MA", name, first + np.arange(len(faces)))

    def add_points(self, places: Floats) -> Indices:
        """Add a node at each place, and return the numbers (2, places) of the two POI1 cells on it."""
        self._points = places
        return self._add_point_cells(len(self._mesh.nodes) + np.tile(np.arange(len(places)), 2)).reshape(
            2, -1
        )

    def add_on_nodes(self, name: str, nodes: Indices) -> str:
        """Add a group of POI1 cells on these nodes, and return its name."""
        return self.add("GROUP_MA", name, self._add_point_cells(nodes))

    def add(self, keyword: str, name: str, members: Indices) -> str:
        """Add a GROUP_MA or a GROUP_NO, and return its name."""
        self._groups[keyword][name] = members
        return name

    def numbered(self, keyword: str, stem: str, members: Indices) -> str:
        """Return a name such as FACES_12 for a group, which is added unless it is there."""
        key = keyword, stem, members.astype(np.int64).tobytes()
        if key not in self._named:
            self._named[key] = self.add(keyword, f"{stem}_{len(self._named) + 1}", members)
        return self._named[key]

    def write(self, path: Path) -> None:
        """Write the file."""
        with path.open("w", encoding="ascii", newline="\n") as file:
            file.writelines(f"{line}\n" for line in self._lines())

    def _add_point_cells(self, nodes: Indices) -> Indices:
        first = len(self._mesh.cells) + len(self.faces) + len(self._point_cells)
        self._point_cells = np.append(self._point_cells, nodes)
        return first + np.arange(len(nodes))

    def _lines(self) -> Iterator[str]:
        mesh, first = self._mesh, 1
        yield "COOR_3D"
        for number, point in enumerate(np.vstack([mesh.nodes, self._points]), 1):
            line = " ".join([f"N{number}", *map(_real, point.tolist())])
            yield line if len(line) <= 80 else line.replace(" ", "\n ")
        yield "FINSF"
        kinds = {"TETRA10": mesh.cells, "TRIA6": face_nodes(mesh.cells, self.faces)}
        kinds["POI1"] = self._point_cells[:, None]
        for kind, cells in ((kind, cells) for kind, cells in kinds.items() if len(cells)):
            yield kind  # in VTK's node order
            for number, cell in enumerate(cells, first):
                yield f"M{number} {_names('N', cell[:6])}" + f"\n {_names('N', cell[6:])}" * (len(cell) > 6)
            yield "FINSF"
            first += len(cells)
        for (keyword, groups), letter in zip(self._groups.items(), "MN", strict=True):
            for name, members in groups.items():
                yield f"{keyword}\n{name}"
                for start in range(0, len(members), _PER_LINE):
                    yield _names(letter, members[start : start + _PER_LINE])
                yield "FINSF"
        yield "FIN"


def _names(letter: str, indices: Indices) -> str:
    return " ".join(f"{letter}{index + 1}" for index in indices.tolist())


def _real(value: float) -> str:
    """Return every digit, so that all solvers get the same mesh, and the point that the format requires."""
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")
