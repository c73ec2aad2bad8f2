"""A mesh file as the rest of seked takes it."""

from collections.abc import Mapping
from dataclasses import dataclass

from structural.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Tie:
    """Two surfaces that the file bonds, each given by its nodes. The secondary moves to close a gap."""

    name: str
    secondary: Indices
    main: Indices
    tolerance: float | None  # the widest gap, if the file states it


@dataclass(frozen=True, eq=False)
class ImportedMesh:
    """Ten-node tetrahedra of positive volume, in the file's own units and position."""

    nodes: Floats  # (nodes, 3)
    cells: Indices  # (cells, 10), in VTK's order
    cell_groups: Mapping[str, Indices]  # they may overlap, and need not cover the mesh
    node_groups: Mapping[str, Indices]  # from sets of nodes, lines and faces
    unit: float | None  # metres per unit of length, if the file states it
    source_volume: float  # ∫ det J over the file's own cells, curved or not
    notices: tuple[str, ...]  # what was repaired or changed
    ties: tuple[Tie, ...] = ()  # which the cells do not yet honour: see `meshing.imported.ties`
