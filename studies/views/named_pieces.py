"""A picture of a model's groups with their names on them.

Each panel draws only the groups that have no name yet, in front of a pale copy of the model. So the next
panel shows what was hidden, what was too crowded, and what overlaps another group.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyvista as pv
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray
from scipy import ndimage

from structural.arrays import Floats, Indices, Mask
from structural.elements.tet10 import FACES
from structural.mesh import Mesh
from structural.places import outer_faces
from studies.io.display import prepare_offscreen
from studies.io.figures import GREY, PAGE_WIDTH, drawing
from studies.views.actors import Frame, aim
from studies.views.surfaces import QUARTERS
from studies.views.viewpoints import Viewpoint

_DPI = 300
_ROOM, _MARGIN, _HEADING = (1860, 1400), 150, 110  # pixels: for the model, beside it, and above a panel
_WIDTH = round(_DPI * PAGE_WIDTH)
_TRIAL = 0.2  # the scale of the pictures by which a panel's direction is chosen
_USUAL = 1.25  # by which another direction must better the first
_DIRECTIONS = (0.5, -0.8, 0.45), (-0.5, 0.8, 0.45), (0.85, 0.4, 0.45), (-0.85, -0.4, 0.45)
_MOST_PANELS = 6  # of each sheet
_MANY = 24  # names, beyond which they are small, and give way to numbers if longer than `_BRIEF`
_BRIEF, _LONGEST_NAME = 6, 32  # characters
_KEY_COLUMNS, _KEY_ROW = 4, 30  # and its height in pixels
_SLIVER = 4, 0.3  # from the middle of what is seen of a shape to its edge: pixels, and of the usual distance
_LIGHT = np.array([0.3, -0.53, 0.79])
_NODE = 18  # pixels
_COLOURS = np.delete(colormaps["Set3"](np.arange(12))[:, :3], 8, axis=0)  # without its grey


class Shape(NamedTuple):
    """What is drawn for a name: triangles, or else single nodes. Shapes that share `members` overlap."""

    name: str
    corners: Indices  # (triangles, 3) or (nodes, 1)
    members: Indices


class _Label(NamedTuple):
    shape: int
    at: tuple[int, int]  # row and column
    shift: int  # of the text, downwards; if there is any, a dot marks the place


class _Panel(NamedTuple):
    heading: str
    image: NDArray[np.uint8]
    axes: Floats
    labels: list[tuple[str, _Label]]
    points: float  # the size of the text
    key: list[str]

    @property
    def height(self) -> int:
        """In pixels, with its heading and its key."""
        return _HEADING + len(self.image) + _KEY_ROW * math.ceil(len(self.key) / _KEY_COLUMNS)


class _Camera(NamedTuple):
    """What renders a model, whose `points` lie near the origin."""

    plotter: pv.Plotter
    points: Floats
    whole: Shape


def cell_shapes(mesh: Mesh, groups: Mapping[str, Indices]) -> list[Shape]:
    """Return the faces that bound each group of cells."""
    shapes = []
    for name, cells in groups.items():
        row, side = np.nonzero(~np.isin(mesh.neighbours[cells], cells))
        shapes.append(Shape(name, _triangles(mesh, mesh.cells[cells[row, None], FACES[side]]), cells))
    return shapes


def node_shapes(mesh: Mesh, groups: Mapping[str, Indices]) -> list[Shape]:
    """Return the outer faces that each group of nodes covers, or its nodes if it covers none."""
    faces, shapes = outer_faces(mesh).nodes, []
    for name, nodes in groups.items():
        own = np.flatnonzero(np.isin(faces, nodes).all(axis=1))
        corners, members = (
            (_triangles(mesh, faces[own]), own) if len(own) else (nodes[:, None], len(faces) + nodes)
        )
        shapes.append(Shape(name, corners, members))
    return shapes


def draw_named(path: Path, title: str, mesh: Mesh, sheets: Mapping[str, Sequence[Shape]]) -> tuple[str, ...]:
    """Draw each sheet's shapes in as many panels as their names need. Return the names that found no room."""
    prepare_offscreen()
    whole = Shape("", _triangles(mesh, outer_faces(mesh).nodes), np.empty(0, int))
    panels: list[_Panel] = []
    unnamed: list[str] = []
    with closing(pv.Plotter(off_screen=True, notebook=False)) as plotter:
        plotter.background_color = pv.Color("black")
        plotter.disable_anti_aliasing()
        for heading, shapes in sheets.items():
            own = list(_panels(heading, _Camera(plotter, mesh.nodes - mesh.nodes.min(axis=0), whole), shapes))
            named = {label.shape for panel in own for _, label in panel.labels}
            unnamed += [shape.name for number, shape in enumerate(shapes) if number not in named]
            panels += own
    height = top = sum(panel.height for panel in panels)
    with drawing(path, height=height / _DPI) as figure:
        figure.set_layout_engine("none")
        for panel in panels:
            bottom, top = top - _HEADING - len(panel.image), top - panel.height
            _show(figure.add_axes((0, bottom / height, 1, len(panel.image) / height)), panel, _short(title))
    return tuple(unnamed)


def _triangles(mesh: Mesh, faces: Indices) -> Indices:
    """Return faces of six nodes as triangles: four for each if the mesh is curved."""
    return faces[:, QUARTERS].reshape(-1, 3) if mesh.curved.any() else faces[:, :3]


def _panels(heading: str, camera: _Camera, shapes: Sequence[Shape]) -> Iterator[_Panel]:
    texts, shared, keyed = _texts([shape.name for shape in shapes])
    heading += f": 7 stands for “{shared}7”" if shared else ""
    size, left = 6.0 if len(shapes) > _MANY else 8.5, dict(enumerate(shapes))
    for number in range(_MOST_PANELS):
        if not left:
            return
        _put(camera, _apart(left))
        view = _best_view(camera)
        owner, shade = _render(camera, view)
        labels = sorted(_labels(owner, texts, size * _DPI / 72))
        _put(camera, {0: camera.whole})
        yield _Panel(
            f"{heading}, continued" if number else heading,
            _coloured(owner, shade, _render(camera, view)[1]),
            view.axes(),
            [(texts[each.shape], each) for each in labels],
            size,
            [f"{texts[each.shape]}  {_short(shapes[each.shape].name)}" for each in labels if keyed],
        )
        for label in labels:
            del left[label.shape]


def _texts(names: Sequence[str]) -> tuple[list[str], str, bool]:
    """Return what is written for each name, the beginning that numbers lack, and whether they need a key."""
    if len(names) <= _MANY:
        return list(map(_short, names)), "", False
    shared = Counter(name.rstrip("0123456789") for name in names).most_common(1)[0][0]
    texts = [rest if (rest := name.removeprefix(shared)).isdecimal() else name for name in names]
    if len(set(texts)) < len(texts) or sum(len(text) > _BRIEF for text in texts) > _MANY:
        return [str(number + 1) for number in range(len(names))], "", True
    return list(map(_short, texts)), "" if texts == list(names) else _short(shared), False


def _short(text: str) -> str:
    half = _LONGEST_NAME // 2
    text = "".join(letter if letter.isprintable() else "?" for letter in text)
    return text if len(text) <= _LONGEST_NAME else f"{text[: half - 1]}…{text[-half:]}"


def _apart(shapes: Mapping[int, Shape]) -> dict[int, Shape]:
    """Choose shapes that do not overlap, the smallest first."""
    taken, chosen = np.zeros(max(shape.members.max() for shape in shapes.values()) + 1, dtype=bool), {}
    for number, shape in sorted(shapes.items(), key=lambda entry: len(entry[1].members)):
        if not taken[shape.members].any():
            taken[shape.members], chosen[number] = True, shape
    return chosen


def _best_view(camera: _Camera) -> Viewpoint:
    views, scores = [Viewpoint(direction) for direction in _DIRECTIONS], []
    for view in views:
        owner = _render(camera, view, _TRIAL)[0]
        scores.append(np.sqrt(np.bincount(owner[owner >= 0])).sum())
    scores[0] *= _USUAL
    return views[int(np.argmax(scores))]


def _put(camera: _Camera, shapes: Mapping[int, Shape]) -> None:
    """Replace what the camera sees."""
    for corners in (3, 1):
        camera.plotter.remove_actor(str(corners), render=False)
        if own := {n: shape.corners for n, shape in shapes.items() if shape.corners.shape[1] == corners}:
            camera.plotter.add_mesh(
                _coded(camera.points, own),
                name=str(corners),
                scalars="code",
                rgb=True,
                lighting=False,
                point_size=_NODE,
                render=False,
            )


def _render(camera: _Camera, view: Viewpoint, scale: float = 1.0) -> tuple[Indices, Floats]:
    """Return for each pixel the number of its shape or −1, and how squarely it faces the light or NaN."""
    plotter, seen = camera.plotter, camera.points[camera.whole.corners.ravel()] @ view.axes().T
    low, high = seen.min(axis=0), seen.max(axis=0)
    per_metre = min(_ROOM / (high - low)[:2])
    pixels = np.array([_WIDTH, per_metre * (high - low)[1] + _MARGIN])
    width, height = pixels / per_metre
    plotter.window_size = np.rint(scale * pixels).astype(int).tolist()
    aim(
        plotter, view, Frame((low + high) / 2 @ view.axes(), width, height, float(np.linalg.norm(high - low)))
    )
    plotter.render()
    red, green, blue = np.moveaxis(np.array(plotter.screenshot(return_img=True), dtype=np.int32), -1, 0)[:3]
    owner = 256 * red + green - 1
    return owner, np.where(owner < 0, np.nan, blue / 255)


def _coded(points: Any, shapes: Mapping[int, Indices]) -> pv.PolyData:
    """Return triangles or nodes with their shape's number in red and green, and their light in blue."""
    corners: Any = np.concatenate(list(shapes.values()))
    code = np.repeat([number + 1 for number in shapes], [len(each) for each in shapes.values()])
    if corners.shape[1] == 1:
        drawn, shade = pv.PolyData(points[corners[:, 0]]), np.zeros(len(code))
    else:
        a, b, c = points[corners.T]
        normals = np.cross(b - a, c - a)
        drawn = pv.PolyData.from_regular_faces(points, corners)
        shade = np.abs(normals @ _LIGHT) / np.linalg.norm(normals, axis=1)
    drawn.cell_data["code"] = np.column_stack([code // 256, code % 256, 254 * shade]).astype(np.uint8)
    return drawn


def _coloured(owner: Indices, shade: Floats, behind: Floats) -> NDArray[np.uint8]:
    image = np.nan_to_num(0.84 + 0.13 * behind, nan=1.0).astype(np.float32)[..., None].repeat(3, axis=2)
    own = owner >= 0
    image[own] = _COLOURS[owner[own] % len(_COLOURS)] * (0.62 + 0.38 * shade[own, None])
    image[_borders(owner)] = 0.2
    return (255 * image).astype(np.uint8)


def _borders(owner: Indices) -> Mask:
    return (np.diff(owner, axis=0, prepend=-1) != 0) | (np.diff(owner, axis=1, prepend=-1) != 0)


def _labels(owner: Indices, texts: Sequence[str], height: float) -> Iterator[_Label]:
    """Put each name on the widest part of its shape, or beside a dot there, unless another is in the way."""
    depth = ndimage.distance_transform_cdt(~_borders(owner), metric="taxicab") / math.sqrt(2)
    taken, places = np.zeros(owner.shape, dtype=bool), []
    for shape, box in enumerate(ndimage.find_objects(owner + 1)):
        if box is not None:
            own = np.where(owner[box] == shape, depth[box], -1)
            deepest = np.argwhere(own >= 0.9 * own.max())
            row, column = deepest[np.linalg.norm(deepest - deepest.mean(axis=0), axis=1).argmin()].tolist()
            places.append((own.max(), shape, (row + box[0].start, column + box[1].start)))
    depths = [each[0] for each in places] or [0]
    least = min(max(_SLIVER[0], _SLIVER[1] * np.median(depths)), max(depths))
    for _, shape, (row, column) in sorted((each for each in places if each[0] >= least), reverse=True):
        up, across = math.ceil(0.6 * height), math.ceil(0.33 * height * len(texts[shape]) + 3)
        for shift in (0, -up - 6, up + 6):
            top, left = row + shift - up, column - across
            box = np.s_[top : top + 2 * up, left : left + 2 * across]
            fits = min(top, left) >= 0 and taken[box].size == 4 * up * across
            if fits and not taken[box].any() and not taken[row, column]:
                on_others = ((owner[box] != shape) & (owner[box] >= 0)).mean()
                if shift or (on_others < 0.25 and depth[row, column] > up / 2 + _SLIVER[0]):
                    taken[box] = taken[max(row - 5, 0) : row + 6, max(column - 5, 0) : column + 6] = True
                    yield _Label(shape, (row, column), shift)
                    break


def _show(axes: Axes, panel: _Panel, title: str) -> None:
    axes.imshow(panel.image, interpolation="none", aspect="auto")
    axes.set_axis_off()
    axes.text(30, -30, panel.heading, fontweight="bold")
    axes.text(_WIDTH - 30, -30, title, color=GREY, ha="right")
    style: dict[str, Any] = {"ha": "center", "va": "center_baseline"}
    halo = [withStroke(linewidth=1.4, foreground="white")]
    for text, (_, (row, column), shift) in panel.labels:
        axes.text(column, row + shift, text, path_effects=halo, fontsize=panel.points, **style)
        if shift:
            axes.plot(column, row, "o", color="black", markersize=1.3, scalex=False, scaley=False)
    origin = np.array([80, len(panel.image) - 70])
    for name, along in zip("xyz", panel.axes[:2].T * (1, -1), strict=True):
        axes.plot(
            *np.transpose([origin, origin + 50 * along]), color=GREY, lw=0.7, scalex=False, scaley=False
        )
        x, y = origin + 50 * along + 16 * along / np.linalg.norm(along)
        axes.text(x, y, name, color=GREY, fontsize=6, **style)
    rows = math.ceil(len(panel.key) / _KEY_COLUMNS)
    for number, entry in enumerate(panel.key):
        x, y = (
            30 + number // rows * _WIDTH / _KEY_COLUMNS,
            len(panel.image) + _KEY_ROW * (number % rows + 0.5),
        )
        axes.text(x, y, entry, fontsize=5.5)
