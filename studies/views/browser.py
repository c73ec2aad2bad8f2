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
from studies.views.actors import colour_map
from studies.views.block_scenes import AnyScene, AnyShot
from studies.views.facets import Plane
from studies.views.marks import REACH, Mark, legend_lines
from studies.views.quantities import MOST_NAMES, NO_STONE
from studies.views.shots import Look
from studies.views.stages import Moment
from studies.views.surfaces import line_ends
from studies.views.viewpoints import Viewpoint

_TOP_LEVEL, _NO_VALUE = 254, 255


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


def write_scene(scene: AnyScene, path: Path, look: Look, moment: Moment) -> None:
    """Write every stage, combination and field of a run or a difference as a page that opens on `look`."""
    looks, pack = list(scene.fields(look).values()), Pack()
    moments: list[Moment] = [*scene.moments]
    if isinstance(moment, Course):
        moments.insert(moment.stage, moment)
    moved = scene.furthest(look)
    corners = np.concatenate([scene.bounds, *moved])
    low, high = corners.min(axis=0), corners.max(axis=0)
    marked = [mark.solid.points for marks in scene.every_mark(look) for mark in marks]
    sphere = _Sphere((low + high) / 2, (0.55 + REACH) * float(np.linalg.norm(high - low)))
    cut = look.viewpoint.cut or scene.usual_cut().cut
    content = {
        "camera": _camera(scene, look, sphere, [*moved, *marked]),
        "fields": [_legend(each, scene.shot(moment).names, pack) for each in looks],
        "stages": [_stage(scene.shot(each), look, looks, cut, sphere, pack) for each in moments],
        "layout": pack.layout,
    }
    start = {
        "stage": moments.index(moment),
        "field": look.field.name,
        "cut": bool(look.viewpoint.cut),
        "marks": look.marks,
    }
    words = {"title": scene.title, "noun": scene.noun}
    write_text(path, render("scene.html", scene=content, start=start, arrays=pack.finish(), **words))


def _camera(scene: AnyScene, look: Look, sphere: _Sphere, moved: Sequence[Floats]) -> dict[str, Any]:
    right, _, out = look.viewpoint.axes()
    frame = scene.frame(look.viewpoint, *moved)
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


def _stage(
    shot: AnyShot, look: Look, looks: Sequence[Look], cut: tuple[Plane, ...], sphere: _Sphere, pack: Pack
) -> dict[str, Any]:
    uncut = replace(look, viewpoint=replace(look.viewpoint, cut=()), field=looks[0].field)
    looks = [shot.own(each) for each in looks]
    stage: dict[str, Any] = {"label": "; ".join([shot.label, *shot.notes(uncut)]), "marks": {}}
    if shot.vibrates:
        stage |= {
            "vibrates": True,
            "title": shot.title,
            "label": " ".join([f"{shot.label}.", *shot.notes(uncut)]),
        }
    for name, planes in (("whole", ()), ("cut", cut)):
        seen = replace(look, viewpoint=Viewpoint(look.viewpoint.towards_camera, planes), marks=True)
        stage[name] = [
            patch
            for on_joints in dict.fromkeys(each.field.on_joints for each in looks)
            for patch in _patches(shot, seen, looks, on_joints, sphere, pack)
        ]
        marks = shot.marks(shot.own(seen))
        at_rest = shot.marks(shot.own(replace(seen, swing=0.0))) if shot.moves else marks
        stage["marks"][name] = [_mark(*both, sphere, pack) for both in zip(marks, at_rest, strict=True)]
    own = _legend(looks[0], (), pack) if shot.moves else None  # in place of the chosen field's
    return stage | {"key": legend_lines(marks), "scale": shot.has_scale(), "moves": shot.moves, "legend": own}


def _mark(mark: Mark, at_rest: Mark, sphere: _Sphere, pack: Pack) -> dict[str, Any]:
    solid, through = (
        {
            "points": pack.add(sphere.packed(part.points)),
            "rest": pack.add(sphere.packed(rest.points)),
            "triangles": pack.add(part.triangles.astype("<u4")),
        }
        for part, rest in ((mark.solid, at_rest.solid), (mark.through, at_rest.through))
    )
    return {"solid": solid, "through": through, "colour": to_rgb(mark.colour), "hidden": mark.opacity}


def _patches(
    shot: AnyShot, seen: Look, looks: Sequence[Look], on_joints: bool, sphere: _Sphere, pack: Pack
) -> Iterator[dict[str, Any]]:
    """Yield for each region the numbers of its arrays: points, triangles, edges and each field's levels.

    These are the patches of the stone or else of the joints, and have no levels in the fields of the other.
    """
    own = {k: look for k, look in enumerate(looks) if look.field.on_joints == on_joints}
    fields = list(dict.fromkeys(look.field for look in own.values()))
    surface = shot.surface(shot.own(seen), fields)
    if not surface.n_cells:
        return
    rest = shot.surface(shot.own(replace(seen, swing=0.0)), fields[:1]) if shot.moves else surface
    points, at_rest = sphere.packed(surface.points), sphere.packed(rest.points)
    levels = {k: _levels(surface.point_data[look.field.name], *look.limits) for k, look in own.items()}
    for triangles, lines in _parts(shot, surface, seen.edges, on_joints):
        used = np.unique(np.append(triangles, lines))
        shape = pack.add(points[used])
        yield {
            "points": shape,
            "rest": pack.add(at_rest[used]),
            "triangles": pack.add(np.searchsorted(used, triangles).astype("<u4")),
            "edges": pack.add(np.searchsorted(used, lines).astype("<u4")),
            "levels": [
                pack.add(levels[k][used], series=(shape, k)) if k in own else None for k in range(len(looks))
            ],
        }


def _parts(
    shot: AnyShot, surface: pv.PolyData, with_edges: bool, on_joints: bool
) -> Iterator[tuple[Indices, Indices]]:
    """Yield the triangles and the lines of each part. Joints are one, with the outline of the stone."""
    triangles, edges = np.asarray(surface.regular_faces), line_ends(surface, "edges")
    if on_joints:
        yield triangles, line_ends(surface, "outline")
        return
    joints = line_ends(surface, "joints")
    edges, owner = np.concatenate([edges, joints]) if with_edges else joints, shot.parts(surface)
    if shot.coarse:
        triangles, owner = np.diagonal(triangles.reshape(-1, 4, 3), axis1=1, axis2=2), owner[::4]
        edges = np.diagonal(edges.reshape(-1, 2, 2), axis1=1, axis2=2)
    for number in np.unique(owner):
        own = triangles[owner == number]
        yield own, edges[np.isin(edges, own).all(axis=1)]


def _levels(values: Floats, low: float, high: float) -> NDArray[np.uint8]:
    levels = np.rint(_TOP_LEVEL * np.clip((np.asarray(values) - low) / (high - low), 0, 1))
    return np.nan_to_num(levels, nan=_NO_VALUE).astype(np.uint8)
