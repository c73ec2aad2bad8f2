"""The outer shape of a monument and its channels, as OpenCASCADE solids."""

from collections.abc import Sequence

import numpy as np

from meshing.gmsh_session import Gmsh
from structural.arrays import Floats
from structural.geometry.channels import channel_cuts
from structural.geometry.cuts import Cut
from structural.geometry.monument import Monument
from structural.geometry.ramps import Ramps
from structural.geometry.straight_ramps import filled_ramps
from structural.geometry.tiers import Tier
from structural.stages import Region

Entities = list[tuple[int, int]]
"""gmsh's pairs of dimension and tag."""

_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


def carve(gmsh: Gmsh, monument: Monument, ramps: Ramps) -> tuple[Entities, Entities]:
    """Return the monument with its channels open, and the stone that is left out of them."""
    occ = gmsh.model.occ
    gmsh.option.setNumber("Geometry.OCCFastUnbind", 2)  # nearly halves the time that booleans take
    whole = [envelope(occ, monument)]
    cuts = [parallelepiped(occ, cut) for cut in channel_cuts(monument, ramps)]
    if not cuts:
        return whole, []
    air, _ = occ.fuse(cuts[:1], cuts[1:])
    channels, _ = occ.intersect(whole, air, removeObject=False, removeTool=False)
    core, _ = occ.cut(whole, air)
    return core, channels


def carve_straight(
    gmsh: Gmsh, monument: Monument, ramps: Ramps, regions: Sequence[Region], core: Entities
) -> tuple[Entities, dict[int, Entities]]:
    """Return the core without the straight ramps that `regions` fill, and the stone of each phase's ramps.

    Where two ramps overlap, the stone belongs to the one that is filled later.
    """
    occ, straight, fills = gmsh.model.occ, filled_ramps(monument, ramps, regions), {}
    for phase, top in sorted({(ramp.phase, ramp.top) for ramp in straight}, reverse=True):
        cuts = [parallelepiped(occ, cut) for ramp in straight if ramp.phase == phase for cut in ramp.cuts]
        air = below(occ, occ.fuse(cuts[:1], cuts[1:])[0], monument, top)
        fills[phase], _ = occ.intersect(core, air, removeObject=False, removeTool=False)
        core, _ = occ.cut(core, air)
    return core, fills


def envelope(occ: Gmsh, monument: Monument) -> tuple[int, int]:
    """Add the finished monument as one solid."""
    first, *others = (_tier(occ, tier) for tier in monument.tiers)
    return occ.fuse([first], others)[0][0] if others else first


def below(occ: Gmsh, body: Entities, monument: Monument, height: float) -> Entities:
    """Return what is left of `body` without all that lies above `height` in the monument."""
    if height >= monument.height:
        return body
    half = 2 * monument.span + monument.height
    return occ.intersect(body, [(3, occ.addBox(-half, -half, -half, 2 * half, 2 * half, half + height))])[0]


def parallelepiped(occ: Gmsh, cut: Cut) -> tuple[int, int]:
    """Add a cut as a solid."""
    along, across, up = cut.edges
    floor = polygon(occ, cut.corner + np.array([0 * along, along, along + across, across]))
    return next(entity for entity in occ.extrude([(2, floor)], *up) if entity[0] == 3)


def polygon(occ: Gmsh, corners: Floats) -> int:
    """Add the plane face with these corners."""
    points = [occ.addPoint(*corner) for corner in corners]
    lines = [occ.addLine(points[i - 1], points[i]) for i in range(len(points))]
    return occ.addPlaneSurface([occ.addCurveLoop(lines)])


def keep_only(occ: Gmsh, solids: Entities) -> None:
    """Leave in gmsh's model only these solids and their boundaries."""
    occ.remove([entity for entity in occ.getEntities(3) if entity not in solids])
    for dimension in (2, 1, 0):  # OpenCASCADE refuses to remove what a solid uses
        occ.remove(occ.getEntities(dimension))
    occ.synchronize()


def _tier(occ: Gmsh, tier: Tier) -> tuple[int, int]:
    base, top = ([(x, y, level.z) for x, y in _SQUARE * level[1:]] for level in (tier.foot, tier.head))
    sides = [list(dict.fromkeys([base[i - 1], base[i], top[i], top[i - 1]])) for i in range(4)]
    outlines = [base, *sides, top] if tier.head.x and tier.head.y else [base, *sides]
    shell = occ.addSurfaceLoop([polygon(occ, np.array(outline)) for outline in outlines], sewing=True)
    return 3, occ.addVolume([shell])
