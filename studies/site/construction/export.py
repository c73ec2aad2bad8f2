"""A stage's solid, or the haul paths, as a file for other programs."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from meshing.export.solids import Standing, paths_step, solid_step, solid_triangles
from structural.arrays import Floats
from structural.errors import InputError
from structural.geometry.haul_paths import HaulPath, haul_paths
from structural.geometry.rooms import Room
from structural.stages import Stage
from studies.cases import Case
from studies.cases.model.monument import case_stages
from studies.io.folders import target_file, write_bytes
from studies.io.names import stage_index
from studies.site.construction import formats
from studies.site.construction.courses import Site, site_of
from studies.site.construction.formats import Part

_WRITERS = {".obj": formats.obj, ".stl": formats.stl, ".gltf": formats.gltf, ".glb": formats.glb}
_STEP = (".step", ".stp")

_THICKNESS = 0.05  # of a slab, in lane widths
_QUAD = np.array([[0, 1, 2], [0, 2, 3]])
_SLAB = np.array([[0, 1, 2, 3], [7, 6, 5, 4], [0, 4, 5, 1], [1, 5, 6, 2], [2, 6, 7, 3], [3, 7, 4, 0]])


def export(
    case: Case,
    to: str | Path,
    *,
    stage: int | str | None = None,
    paths: bool = False,
    overwrite: bool = False,
) -> str:
    """Write what stands after a stage, in metres and in the format of the suffix, and say what it is.

    `stage` is a name or a number from 1, and the last if left out. With `paths` the file holds the haul paths
    and platforms instead: those open after `stage`, or all if it is left out.
    """
    to = target_file(to, (*_WRITERS, *_STEP), overwrite=overwrite)
    site, suffix = site_of(case), to.suffix.lower()
    chosen = None if paths and stage is None else _stage(case, stage)
    if paths or chosen is None:
        what = "haul paths" if chosen is None else f"haul paths after {chosen.name}"
        content = _paths(site, chosen, f"{case.label} {what}", suffix)
    else:
        what = f"solid after {chosen.name}"
        content = _solid(
            site, chosen, [void.room for void in case.interior().voids], f"{case.label} {chosen.name}", suffix
        )
    to.parent.mkdir(parents=True, exist_ok=True)
    write_bytes(to, content)
    return what


def _stage(case: Case, wanted: int | str | None) -> Stage:
    stages = case_stages(case)
    return stages[-1 if wanted is None else stage_index([stage.name for stage in stages], wanted)]


def _open_to(stage: Stage) -> float:
    """Return the height below which the channels are open."""
    return stage.regions[0].bottom if stage.closes_channels else stage.top


def _solid(site: Site, stage: Stage, voids: list[Room], name: str, suffix: str) -> bytes:
    cuts = [*site.helices, *(cut for ramp in site.straight_after(stage) for cut in ramp.cuts)]
    filled_to = stage.top if stage.closes_channels else stage.regions[0].top * bool(stage.regions[0].around)
    standing = Standing(site.monument, stage.top, cuts, _open_to(stage), voids, site.terraces, filled_to)
    if suffix in _STEP:
        return solid_step(standing, name).encode()
    return _WRITERS[suffix]([Part(name, *solid_triangles(standing))], name)


def _paths(site: Site, stage: Stage | None, name: str, suffix: str) -> bytes:
    if not site.helices:
        raise InputError('The layout "none" has no haul paths. Choose another ramps.layout.')
    paths = haul_paths(site.monument, site.ramps, site.straight_after(stage) if stage else site.straight)
    if stage is not None:
        if _open_to(stage) <= 0:
            raise InputError(f"No ramp is open after {stage.name}. Choose an earlier stage, or none.")
        paths = [path.up_to(_open_to(stage)) for path in paths]
    if suffix in _STEP:
        return paths_step(paths, name).encode()
    parts = _as_slabs(paths, site.ramps.lane_width) if suffix == ".stl" else _as_lines(paths)
    return _WRITERS[suffix](parts, name)


def _as_lines(paths: Sequence[HaulPath]) -> list[Part]:
    """Return a part for each path's line, and one for its platforms."""
    parts = []
    for path in paths:
        parts.append(Part(path.name, path.line, np.array(list(pairwise(range(len(path.line)))))))
        if count := len(path.platforms):
            triangles = np.vstack([_QUAD + 4 * number for number in range(count)])
            parts.append(Part(f"{path.name} platforms", path.platforms.reshape(-1, 3), triangles))
    return parts


def _as_slabs(paths: Sequence[HaulPath], lane_width: float) -> list[Part]:
    """Return a closed slab under each platform, and one of the lane's width under each leg."""
    down, triangles = (0, 0, -_THICKNESS * lane_width), _SLAB[:, _QUAD].reshape(-1, 3)
    return [
        Part(path.name, np.vstack([top, top + down]), triangles)
        for path in paths
        for top in (*(_strip(*leg, lane_width) for leg in pairwise(path.line)), *path.platforms)
    ]


def _strip(start: Floats, end: Floats, width: float) -> Floats:
    left = np.cross((0, 0, 1), end - start)
    left *= width / 2 / np.linalg.norm(left)
    return np.array([start - left, end - left, end + left, start + left])
