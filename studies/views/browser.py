"""An interactive scene of a run, as one page that needs no network.

Points are held to 16 bits, and values as one of 255 colours. A stage's surface is stored region by region,
so that what stands unchanged is stored once.
"""

import base64
import hashlib
import math
import zlib
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyvista as pv
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from structural.arrays import Floats, Indices
from studies.io.folders import write_text
from studies.io.pages import render
from studies.results.history import Course
from studies.views.actors import colour_map, frame_of
from studies.views.marks import HIDDEN_OPACITY, REACH, Mark, legend_lines
from studies.views.quantities import MOST_NAMES, NO_STONE
from studies.views.scenes import Look, Scene, Shot
from studies.views.stages import Moment
from studies.views.surfaces import stage_surface
from studies.views.viewpoints import Viewpoint, bounds, viewpoint

_TOP_LEVEL, _NO_VALUE = 254, 255
_MOST_CELLS = 150_000  # beyond which a cell's face is one triangle, not four


class _Sphere(NamedTuple):
    """What holds the model, in m. The page knows it as the unit sphere."""

    centre: Floats
    radius: float

    def packed(self, points: Floats) -> NDArray[np.int16]:
        """Return points as the page has them."""
        return np.rint(32767 * np.clip((points - self.centre) / self.radius, -1, 1)).astype("<i2")


class Pack:
    """Numbered byte arrays in one compressed stream. `unpack` in scene.js reads it."""

    def __init__(self) -> None:
        self.layout: list[tuple[int, int | None]] = []
        """For each array its length, and the number of the array to be added to it byte by byte, if any."""
        self._numbers: dict[bytes, int] = {}
        self._latest: dict[Hashable, tuple[int, NDArray[np.uint8]]] = {}
        self._compressor, self._compressed = zlib.compressobj(), bytearray()

    def add(self, array: NDArray[np.generic], series: Hashable = None) -> int:
        """Store an array and return its number. Those of one `series` are of one length, and much alike."""
        content = np.frombuffer(array.tobytes(), np.uint8)
        digest = hashlib.sha256(content.data).digest()
        if digest not in self._numbers:
            self._numbers[digest] = len(self.layout)
            base, earlier = self._latest.get(series, (None, np.uint8(0)))
            self.layout.append((len(content), base))
            self._compressed += self._compressor.compress((content - earlier).tobytes())
        if series is not None:
            self._latest[series] = self._numbers[digest], content
        return self._numbers[digest]

    def finish(self) -> str:
        """End the stream and return it in Base64."""
        return base64.b64encode(self._compressed + self._compressor.flush()).decode()


def write_scene(scene: Scene, path: Path, look: Look, moment: Moment) -> None:
    """Write every stage, combination and field of a run or a difference as a page that opens on `look`."""
    mesh, count, pack = scene.run.staged.mesh, len(scene.stages), Pack()
    looks = list(scene.fields(look).values())
    moments: list[Moment] = [*scene.moments]
    if isinstance(moment, Course):
        moments.insert(moment.stage, moment)
    moved = [scene.shot(count - 1).surface(look).points] if look.warp else []
    corners = np.concatenate([bounds(mesh), *moved])
    low, high = corners.min(axis=0), corners.max(axis=0)
    marked = [mark.solid.points for marks in scene.every_mark(look) for mark in marks]
    sphere = _Sphere((low + high) / 2, (0.55 + REACH) * float(np.linalg.norm(high - low)))
    content = {
        "camera": _camera(scene, look, sphere, [*moved, *marked]),
        "hidden": HIDDEN_OPACITY,
        "fields": [_legend(each, mesh.region_names, pack) for each in looks],
        "stages": [_stage(scene.shot(each), look, looks, sphere, pack) for each in moments],
        "layout": pack.layout,
    }
    start = {
        "stage": moments.index(moment),
        "field": look.field.name,
        "cut": bool(look.viewpoint.cut),
        "marks": look.marks,
    }
    title = scene.run.summary["name"]
    write_text(path, render("scene.html", title=title, scene=content, start=start, arrays=pack.finish()))


def _camera(scene: Scene, look: Look, sphere: _Sphere, moved: Sequence[Floats]) -> dict[str, Any]:
    right, _, out = look.viewpoint.axes()
    frame = frame_of(scene.run.staged, look.viewpoint, *moved)
    return {
        "azimuth": math.atan2(-right[0], right[1]),
        "elevation": math.asin(np.clip(out[2], -1, 1)),
        "focus": ((frame.centre - sphere.centre) / sphere.radius).tolist(),
        "frame": [frame.width / sphere.radius, frame.height / sphere.radius],
    }


def _legend(look: Look, regions: Sequence[str], pack: Pack) -> dict[str, Any]:
    low, high = look.limits
    if look.field.categorical:
        ticks = [(float(k), name) for k, name in enumerate(regions)][:: math.ceil(len(regions) / MOST_NAMES)]
    else:
        values = np.asarray(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high)).tolist()
        ticks = [(value, f"{value:z.6g}".replace("-", "−")) for value in values]
    fractions = [(round((value - low) / (high - low), 6), text) for value, text in ticks]
    colours = np.vstack([colour_map(look)(np.linspace(0, 1, _TOP_LEVEL + 1))[:, :3], to_rgb(NO_STONE)])
    return {
        "name": look.field.name,
        "heading": look.field.title,
        "colours": pack.add(np.rint(255 * colours).astype(np.uint8)),
        "ticks": [tick for tick in fractions if 0 <= tick[0] <= 1],
    }


def _stage(shot: Shot, look: Look, looks: Sequence[Look], sphere: _Sphere, pack: Pack) -> dict[str, Any]:
    mesh = shot.state.staged.mesh
    uncut = replace(look, viewpoint=replace(look.viewpoint, cut=()))
    stage: dict[str, Any] = {"label": "; ".join([shot.label, *shot.notes(uncut)]), "marks": {}}
    for name, cut in (("whole", ()), ("cut", look.viewpoint.cut or viewpoint(mesh).cut)):
        fields = [each.field for each in looks]
        surface = stage_surface(shot.state, fields, cut, other=shot.other, warp=look.warp)
        stage[name] = list(_patches(surface, mesh.region, looks, sphere, pack)) if surface.n_cells else []
        marks = shot.marks(replace(look, viewpoint=Viewpoint(look.viewpoint.towards_camera, cut), marks=True))
        stage["marks"][name] = [_mark(mark, sphere, pack) for mark in marks]
    return stage | {"key": legend_lines(marks)}


def _mark(mark: Mark, sphere: _Sphere, pack: Pack) -> dict[str, Any]:
    solid, through = (
        {"points": pack.add(sphere.packed(part.points)), "triangles": pack.add(part.triangles.astype("<u4"))}
        for part in (mark.solid, mark.through)
    )
    return {"solid": solid, "through": through, "colour": to_rgb(mark.colour)}


def _patches(
    surface: pv.PolyData, region: Indices, looks: Sequence[Look], sphere: _Sphere, pack: Pack
) -> Iterator[dict[str, Any]]:
    """Yield for each region the numbers of its arrays: points, triangles, edges and each field's levels."""
    triangles, edges = np.asarray(surface.regular_faces), np.asarray(surface.field_data["edges"])
    owner = region[surface.cell_data["cell"]]
    if len(region) > _MOST_CELLS:
        triangles, owner = np.diagonal(triangles.reshape(-1, 4, 3), axis1=1, axis2=2), owner[::4]
        edges = np.diagonal(edges.reshape(-1, 2, 2), axis1=1, axis2=2)
    points = sphere.packed(surface.points)
    levels = [_levels(surface.point_data[look.field.name], *look.limits) for look in looks]
    for number in np.unique(owner):
        used, corners = np.unique(triangles[owner == number], return_inverse=True)
        lines = np.searchsorted(used, edges[np.isin(edges, used).all(axis=1)]) if looks[0].edges else used[:0]
        shape = pack.add(points[used])
        yield {
            "points": shape,
            "triangles": pack.add(corners.astype("<u4")),
            "edges": pack.add(lines.astype("<u4")),
            "levels": [pack.add(level[used], series=(shape, k)) for k, level in enumerate(levels)],
        }


def _levels(values: Floats, low: float, high: float) -> NDArray[np.uint8]:
    levels = np.rint(_TOP_LEVEL * np.clip((np.asarray(values) - low) / (high - low), 0, 1))
    return np.nan_to_num(levels, nan=_NO_VALUE).astype(np.uint8)
