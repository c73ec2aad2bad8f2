"""From what a file lists to sound ten-node tetrahedra, with a notice of each repair."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from meshing.readers.cavities import cavities
from meshing.readers.contents import Block, FileMesh, ListedTie, Listing, counted
from meshing.readers.curved_edges import file_bends
from meshing.readers.curving import Bends, bent, unfolded
from meshing.readers.duplicates import first_nearby
from meshing.readers.elements import TETRAHEDRON
from meshing.readers.groups import Groups, carried_groups
from meshing.readers.imported_mesh import ImportedMesh, Tie
from meshing.readers.split_cells import measured, split
from meshing.topology import first_alike, raise_to_tet10, row_keys
from structural.arrays import Floats, Indices
from structural.coordinates import point_text
from structural.elements.tet10 import FACES, cell_volumes
from structural.errors import InputError

_COINCIDENT = 1e-9  # of the model's size

_FLAT = 1e-11  # a cell's volume over the cube of its size


def cleaned(listing: Listing, *, curved: bool = False) -> ImportedMesh:
    """Merge, orient, split and raise the file's solid cells, and carry its groups and any curves over."""
    notices = list(listing.notices)
    source = listing.resolved()
    if not source.solids:
        raise InputError(
            "it holds only surfaces, lines or points, and no volume elements. Mesh the volume (in Gmsh: "
            "Mesh 3D, with the volume in a physical group), or give the solid as STEP or closed STL."
        )
    source = _without_repeats(_welded(source, notices), notices)
    solids = source.solids
    signs, volume, bulging = _oriented(source.nodes, solids, notices)
    if bulging and not curved:
        notices.append(f"Straightened {counted(bulging, 'curved element')}.")
    points, corners, parents = split(source.nodes, solids, signs)
    _check_not_flat(points, corners)
    _check_untangled(points, corners)
    notices += _conversions(solids, len(corners))
    used = np.zeros(len(points), dtype=bool)
    used[corners] = True
    number = np.where(used, np.cumsum(used) - 1, -1)
    nodes, cells = raise_to_tet10(points[used], number[corners])
    groups = carried_groups(source, cells, parents, number, notices)
    notices += _cavity_notices(*cavities(nodes, cells, _file_faces(source, number)), volume)
    ties = tuple(_carried_ties(listing.ties, groups.nodes_of, notices))
    mesh = ImportedMesh(
        nodes, cells, groups.cell_groups, groups.node_groups, listing.unit, volume, tuple(notices), ties
    )
    if not (curved and bulging):
        return mesh
    ends, offsets = file_bends(source.nodes, solids)
    return unfolded(replace(mesh, nodes=bent(nodes, cells, Bends(number[ends], offsets))))


def _file_faces(source: FileMesh, number: Indices) -> list[Indices]:
    """Return the file's triangles and quadrangles whose corners are all corners of its cells."""
    faces = [number[block.corners] for block in source.blocks if block.element.shape.dimension == 2]
    return [corners[(corners >= 0).all(axis=1)] for corners in faces]


def _cavity_notices(volumes: Floats, centres: Floats, stone: float) -> list[str]:
    if not len(volumes):
        return []
    largest = place(centres[[volumes.argmax()]])
    return [
        f"The mesh has {counted(len(volumes), 'closed cavity')} with a volume of {volumes.sum():.4g} in the "
        f"file's units, against {stone:.4g} of elements. The largest is near {largest}. If that should be "
        "stone, elements are missing: export every kind of element, in a format such as .msh."
    ]


def _carried_ties(ties: list[ListedTie], nodes_of: Groups, notices: list[str]) -> Iterator[Tie]:
    for name, secondary, main, tolerance in ties:
        if secondary in nodes_of and main in nodes_of:
            yield Tie(name, nodes_of[secondary], nodes_of[main], tolerance)
        else:
            notices.append(f"Ignored the tie {name!r}: one of its surfaces is not on the volume elements.")


def _welded(source: FileMesh, notices: list[str]) -> FileMesh:
    """Make one node of corners that coincide, and count the nodes that no solid uses."""
    used, is_corner = np.zeros((2, len(source.nodes)), dtype=bool)
    for block in source.solids:
        used[block.nodes] = is_corner[block.corners] = True
    if not used.all():
        notices.append(f"Dropped {counted(int((~used).sum()), 'unused node')}.")
    corners = np.flatnonzero(is_corner)
    same = np.arange(len(source.nodes))
    same[corners] = corners[first_nearby(source.nodes[corners], _COINCIDENT)]
    merged = int((same[corners] != corners).sum())
    if not merged:
        return source
    notices.append(f"Merged {counted(merged, 'duplicate node')}: elements that meet there are bonded.")
    return replace(
        source,
        blocks=[replace(block, nodes=same[block.nodes]) for block in source.blocks],
        node_sets={name: same[members] for name, members in source.node_sets.items()},
    )


def _without_repeats(source: FileMesh, notices: list[str]) -> FileMesh:
    """Keep the first of solid cells that have the same corners, and put it in the groups of all of them."""
    same = np.arange(sum(len(block.numbers) for block in source.blocks))
    blocks = []
    for block in source.blocks:
        if block.element.shape.dimension == 3:
            same[block.numbers] = block.numbers[first_alike(row_keys(np.sort(block.corners, axis=1)))]
        first = same[block.numbers] == block.numbers
        blocks.append(
            block if first.all() else Block(block.element, block.nodes[first], block.numbers[first])
        )
    if repeats := int((same != np.arange(len(same))).sum()):
        notices.append(
            f"Dropped {counted(repeats, 'duplicate element')}; the elements kept are in all their groups."
        )
    sets: dict[str, Indices] = {name: same[members] for name, members in source.element_sets.items()}
    return replace(source, blocks=blocks, element_sets=sets)


def _oriented(nodes: Floats, solids: list[Block], notices: list[str]) -> tuple[list[Floats], float, int]:
    """Return the sign of each cell's volume, the sum of their magnitudes, and how many are curved."""
    signs, volume, inverted, curved = [], 0.0, 0, 0
    for block in solids:
        volumes, is_curved = measured(nodes, block)
        flat = np.flatnonzero(volumes == 0)
        if len(flat):
            raise _flat_cells(len(flat), nodes[block.corners[flat[0]]])
        if block.element.shape == TETRAHEDRON and is_curved.any():  # straightened, its corners decide
            signs.append(np.sign(cell_volumes(nodes, block.corners)))
        else:
            signs.append(np.sign(volumes))
        negative, positive = int((signs[-1] < 0).sum()), int((signs[-1] > 0).sum())
        inverted += {1: negative, -1: positive, 0: min(negative, positive)}[block.element.winding]
        volume += float(np.abs(volumes).sum())
        curved += int(is_curved.sum())
    if inverted:
        mirrored = ": all of them, as in a mirrored mesh" if inverted == sum(map(len, signs)) else ""
        notices.append(f"Repaired {counted(inverted, 'inverted element')}{mirrored}.")
    return signs, volume, curved


def _conversions(solids: list[Block], tetrahedra: int) -> list[str]:
    shapes: Counter[str] = Counter()
    for block in solids:
        shapes[block.element.shape.name] += len(block.nodes)
    made = tetrahedra - shapes.pop(TETRAHEDRON.name, 0)
    notices = []
    if shapes:
        listed = ", ".join(counted(count, name) for name, count in shapes.items())
        notices.append(f"Split {listed} into {counted(made, TETRAHEDRON.name)}.")
    if linear := sum(len(block.nodes) for block in solids if not block.element.order):
        notices.append(f"Raised {counted(linear, 'linear element')} to TET10.")
    return notices


def _check_not_flat(nodes: Floats, corners: Indices) -> None:
    """Refuse cells that are flat or twisted."""
    origin = nodes[corners[:, 0]]
    sizes = np.max([np.abs(nodes[column] - origin).max(axis=1) for column in corners.T[1:]], axis=0)
    flat = np.flatnonzero(~(cell_volumes(nodes, corners) > _FLAT * sizes**3))
    if len(flat):
        raise _flat_cells(len(flat), nodes[corners[flat[0]]])


def _check_untangled(nodes: Floats, corners: Indices) -> None:
    """Refuse two cells that lie on the same side of a face."""
    faces = corners[:, FACES[:, :3]].reshape(-1, 3)
    a, b, c = faces.T
    keys = 2 * row_keys(np.sort(faces, axis=1)) + ((a < b) ^ (b < c) ^ (c < a))
    order = np.argsort(keys)
    twice = order[1:][np.diff(keys[order]) == 0]
    if len(twice):
        raise InputError(
            f"elements overlap, first near {place(nodes[faces[twice[0]]])}: the mesh is "
            "tangled, or a volume is meshed twice. Mesh that part again."
        )


def _flat_cells(count: int, points: Floats) -> InputError:
    """Return the refusal of so many cells, of which the first has these corners."""
    return InputError(
        f"it has flat or twisted elements ({count:,}), the first near {place(points)}. "
        "Mesh that part again, or optimise the mesh."
    )


def place(points: Floats) -> str:
    """Return the centre of some points as text."""
    return point_text(points.mean(axis=0)).removesuffix(" m")
