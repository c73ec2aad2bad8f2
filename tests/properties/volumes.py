"""The volume of a case's stone from its tables alone, without seked's geometry or gmsh."""

import math
from itertools import combinations, pairwise, product

import numpy as np
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, HalfspaceIntersection


def stone_volume(case):
    """Return the prismoids h (A₀ + 4 A½ + A₁) / 6, less what voids and the knoll take of them."""
    hollows = [_corners(void) for void in case.get("voids", ())]
    hollows += [_knoll(**case["knoll"])] if "knoll" in case else []
    total = 0.0
    for (z0, x0, y0), (z1, x1, y1) in pairwise(_rows(case["monument"])):
        if z1 > z0:
            total += (z1 - z0) * (x0 * y0 + (x0 + x1) * (y0 + y1) + x1 * y1) / 6
            tier = _level(-x0 / 2, x0 / 2, -y0 / 2, y0 / 2, z0) + _level(-x1 / 2, x1 / 2, -y1 / 2, y1 / 2, z1)
            for count in range(1, len(hollows) + 1):  # inclusion and exclusion
                total += (-1) ** count * sum(_shared([tier, *some]) for some in combinations(hollows, count))
    return total


def _rows(monument):
    """Return the rows (z, width in x, width in y), with two for each course if the faces are stepped."""
    rows = _outline(monument)
    if monument.get("faces") != "stepped":
        return rows
    course, (z, x, y) = monument["course_height"], np.array(rows).T
    beds = course * np.arange(int(z[-1] / course + 1e-9) + 1)
    widths = [[np.interp(bed + 1e-12, z, side) for side in (x, y)] for bed in beds]
    return [(level, *own) for own, ends in zip(widths, pairwise(beds), strict=False) for level in ends]


def _outline(monument):
    if "profile" in monument:
        return [(row[0], row[1], row[-1]) for row in monument["profile"]]
    x, height, angle = monument["base"], monument["height"], monument.get("face_angle")
    left = 0 if angle is None else 1 - 2 * height / (x * math.tan(math.radians(angle)))
    y = monument.get("base_y", x)
    return [(0, x, y), (height, x * left, y * left)]


def _level(west, east, south, north, z):
    return list(product((west, east), (south, north), (z,)))


def _knoll(x, y, height, face_angle):
    run = height / math.tan(math.radians(face_angle))
    return _level(*x, *y, 0) + _level(x[0] + run, x[1] - run, y[0] + run, y[1] - run, height)


def _corners(room):
    if room["shape"] == "passage":
        start, end = np.array(room["start"]), np.array(room["end"])
        side = np.cross(end - start, (0, 0, 1))
        side *= room["width"] / 2 / np.linalg.norm(side)
        return [p + s + (0, 0, up) for p in (start, end) for s in (side, -side) for up in (0, room["height"])]
    x, y, (floor, top) = room["x"], room["y"], room["z"]
    if room["shape"] == "box":
        return list(product(x, y, (floor, top)))
    ridge = product(x, [sum(y) / 2], [top]) if room["ridge"] == "x" else product([sum(x) / 2], y, [top])
    return [*product(x, y, (floor, room["eaves"])), *ridge]


def _shared(bodies):
    """Return the volume that convex bodies share, by Qhull from the centre of its largest sphere."""
    planes = np.unique(np.vstack([ConvexHull(body).equations for body in bodies]).round(12), axis=0)
    sphere = linprog(
        (0, 0, 0, -1), np.c_[planes[:, :3], np.ones(len(planes))], -planes[:, 3], bounds=(None, None)
    )
    if sphere.x[3] < 1e-6:
        return 0.0
    return ConvexHull(HalfspaceIntersection(planes, sphere.x[:3]).intersections).volume
