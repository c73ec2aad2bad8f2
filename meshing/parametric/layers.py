"""Solids that are stacks of level layers with upright walls, built face by face with no boolean operation.

Thousands of steps would take OpenCASCADE's booleans many minutes.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy  # which loads its parts on first use

from meshing.gmsh_session import Gmsh
from meshing.topology import components
from structural.arrays import Floats, Indices, Mask, Point

AIR = -1

_Rectangle = tuple[float, float, float, float]  # the least and the greatest u, and then v
_Loop = list[Point]


class Layer(NamedTuple):
    """A grid between two heights, with lines at `x` and `y`. Each of its `cells` has a number, or `AIR`."""

    bottom: float
    top: float
    x: Floats
    y: Floats
    cells: Indices


class _Face(NamedTuple):
    """The outline and then the holes of a face, and the pieces on its two sides."""

    loops: list[_Loop]
    sides: tuple[int, int]


def layer_volumes(layers: Sequence[Layer], count: int) -> Floats:
    """Return the volume that each of so many numbers fills."""
    volumes = np.zeros(count)
    for layer in layers:
        boxes = np.outer(np.diff(layer.x), np.diff(layer.y)) * (layer.top - layer.bottom)
        volumes += np.bincount(layer.cells.ravel() - AIR, boxes.ravel(), minlength=count + 1)[1:]
    return volumes


def add_layers(kernel: Gmsh, layers: Sequence[Layer], *, narrow: float = 0.0) -> dict[tuple[int, int], int]:
    """Add a volume for each connected piece of one number, and return their numbers. They share their faces.

    `kernel` is gmsh's `geo` or `occ`. The layers lie on each other, from the ground up. A piece
    ends at a neck that is less than `narrow` times as wide as its layer is thick.
    """
    pieces, numbers = _pieces(layers, narrow)
    faces = list(_faces(pieces))
    lines, shells = _Lines(kernel, [loop for face in faces for loop in face.loops]), defaultdict(list)
    for face in faces:
        tag = kernel.addPlaneSurface([kernel.addCurveLoop(lines.round(loop)) for loop in face.loops])
        for piece in face.sides:
            shells[piece].append(tag)
    return {
        (3, kernel.addVolume([kernel.addSurfaceLoop(shells[piece])])): number
        for piece, number in enumerate(numbers)
    }


def _pieces(layers: Sequence[Layer], narrow: float) -> tuple[list[Layer], list[int]]:
    """Return the layers numbered by connected piece, and the number that each piece had."""
    numbered, numbers = [], list[int]()
    for layer in layers:
        cells = np.full_like(layer.cells, AIR)
        for number in np.unique(layer.cells[layer.cells != AIR]).tolist():
            patches, count = scipy.ndimage.label(layer.cells == number)
            cells[patches > 0] = len(numbers) + patches[patches > 0] - 1
            numbers += [number] * count
        numbered.append(layer._replace(cells=cells))
    own = np.array([*numbers, AIR])
    links = [link for pair in pairwise(numbered) for link in _links(*pair, own, narrow)]
    piece = components(np.array(links, dtype=int).reshape(-1, 2).T, len(numbers))
    first = np.unique(piece, return_index=True)[1]
    renumber = np.append(piece, AIR)
    return [layer._replace(cells=renumber[layer.cells]) for layer in numbered], own[first].tolist()


def _links(below: Layer, above: Layer, numbers: Indices, narrow: float) -> Iterator[tuple[int, int]]:
    """Yield the patches of two layers that have one number and overlap by more than a narrow neck."""
    x, y, under, over = _overlay(below, above)
    joined = (numbers[under] == numbers[over]) & (under != AIR)
    for link in sorted(set(zip(under[joined].tolist(), over[joined].tolist(), strict=True))):
        overlap, sides_x, sides_y = (under == link[0]) & (over == link[1]), np.diff(x), np.diff(y)
        rims = [np.diff(overlap, axis=axis, prepend=False, append=False).sum(axis=axis) for axis in (0, 1)]
        width = 2 * (sides_x @ overlap @ sides_y) / (rims[0] @ sides_y + rims[1] @ sides_x)
        if width > narrow * (above.top - above.bottom):
            yield link


def _overlay(below: Layer, above: Layer) -> tuple[Floats, Floats, Indices, Indices]:
    """Return the lines of both grids, and the cells of each layer on them."""
    x, y = np.union1d(below.x, above.x), np.union1d(below.y, above.y)
    under, over = (
        _in_air(layer.cells)[np.ix_(layer.x.searchsorted(x[1:]), layer.y.searchsorted(y[1:]))]
        for layer in (below, above)
    )
    return x, y, under, over


def _in_air(cells: Indices) -> Indices:
    return np.pad(cells, 1, constant_values=AIR)


def _faces(layers: Sequence[Layer]) -> Iterator[_Face]:
    """Yield each connected part of a plane that has the same two pieces on its sides."""
    air = [layer._replace(cells=np.full_like(layer.cells, AIR)) for layer in (layers[0], layers[-1])]
    levels = [layers[0].bottom, *(layer.top for layer in layers)]
    for z, pair in zip(levels, pairwise([air[0], *layers, air[1]]), strict=True):
        x, y, under, over = _overlay(*pair)
        for sides in sorted(
            set(zip(under[under != over].tolist(), over[under != over].tolist(), strict=True))
        ):
            for loops in _outlines(x, y, (under == sides[0]) & (over == sides[1])):
                yield _Face([[(u, v, z) for u, v in loop] for loop in loops], sides)
    for (axis, at, sides), rectangles in _walls(layers).items():
        for loops in _outlines(*_united(rectangles)):
            yield _Face([[(u, at, z) if axis else (at, u, z) for u, z in loop] for loop in loops], sides)


def _walls(layers: Sequence[Layer]) -> dict[tuple[int, float, tuple[int, int]], list[_Rectangle]]:
    """Return the walls between cells, by the axis that they face, their place on it and their two sides."""
    walls = defaultdict(list)
    for layer in layers:
        around = _in_air(layer.cells)
        for axis, (cells, across, along) in enumerate(
            ((around, layer.x, layer.y), (around.T, layer.y, layer.x))
        ):
            before, after, ends = cells[:-1, 1:-1], cells[1:, 1:-1], along.tolist()
            for line, cell in np.argwhere(before != after).tolist():
                sides = int(before[line, cell]), int(after[line, cell])
                walls[axis, float(across[line]), sides].append(
                    (ends[cell], ends[cell + 1], layer.bottom, layer.top)
                )
    return walls


def _united(rectangles: list[_Rectangle]) -> tuple[Floats, Floats, Mask]:
    """Return the lines of a grid, and the cells of it that the rectangles cover."""
    ends = np.array(rectangles)
    u, v = np.unique(ends[:, :2]), np.unique(ends[:, 2:])
    covered = np.zeros((len(u) - 1, len(v) - 1), dtype=bool)
    for rows, columns in zip(u.searchsorted(ends[:, :2]), v.searchsorted(ends[:, 2:]), strict=True):
        covered[slice(*rows), slice(*columns)] = True
    return u, v, covered


def _outlines(u: Floats, v: Floats, covered: Mask) -> Iterator[list[list[tuple[float, float]]]]:
    """Yield the loops of corners round each patch of covered cells, the outer one first."""
    patches, _ = scipy.ndimage.label(covered)
    for number, (rows, columns) in enumerate(scipy.ndimage.find_objects(patches), start=1):
        us, vs = u[rows.start :].tolist(), v[columns.start :].tolist()
        yield [[(us[i], vs[j]) for i, j in loop] for loop in _loops(patches[rows, columns] == number)]


def _loops(patch: Mask) -> Iterator[list[tuple[int, int]]]:
    """Walk round a patch with it on the left. Where two loops touch, turning right keeps them apart."""
    around = np.pad(patch, 1)
    borders = (  # each direction, the neighbours on its right, and the corner of a cell at which it starts
        ((1, 0), around[1:-1, :-2], (0, 0)),
        ((0, 1), around[2:, 1:-1], (1, 0)),
        ((-1, 0), around[1:-1, 2:], (1, 1)),
        ((0, -1), around[:-2, 1:-1], (0, 1)),
    )
    steps = {
        (i, j, *direction)
        for direction, beside, start in borders
        for i, j in (np.argwhere(patch & ~beside) + start).tolist()
    }
    left = set(steps)
    while left:
        loop, step = [], min(left)
        while step in left:
            left.remove(step)
            i, j, a, b = step
            step = next(on for way in ((b, -a), (a, b), (-b, a)) if (on := (i + a, j + b, *way)) in steps)
            if step[2:] != (a, b):
                loop.append(step[:2])
        yield loop


class _Lines:
    """The straight lines between neighbouring corners, each added to the kernel once."""

    def __init__(self, kernel: Gmsh, loops: Sequence[_Loop]) -> None:
        corners = sorted({corner for loop in loops for corner in loop})
        self._kernel = kernel
        self._points = {corner: kernel.addPoint(*corner) for corner in corners}
        self._lines: dict[tuple[Point, Point], int] = {}
        self._rows: dict[tuple[float, ...], list[Point]] = defaultdict(list)
        for corner in corners:
            for axis in range(3):
                self._rows[_row(corner, axis)].append(corner)

    def round(self, loop: _Loop) -> list[int]:
        """Return the signed lines of a loop. Its sides are divided wherever another face has a corner."""
        tags = []
        for start, end in pairwise([*loop, loop[0]]):
            row = self._rows[_row(start, next(axis for axis in range(3) if start[axis] != end[axis]))]
            own = [
                self._line(*ends)
                for ends in pairwise(c for c in row if min(start, end) <= c <= max(start, end))
            ]
            tags += own if start < end else [-tag for tag in reversed(own)]
        return tags

    def _line(self, start: Point, end: Point) -> int:
        if (start, end) not in self._lines:
            self._lines[start, end] = self._kernel.addLine(self._points[start], self._points[end])
        return self._lines[start, end]


def _row(corner: Point, axis: int) -> tuple[float, ...]:
    return axis, *corner[:axis], *corner[axis + 1 :]
