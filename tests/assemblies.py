"""Rigid blocks whose joints are written down, with no search for contacts."""

from itertools import pairwise

import numpy as np
from scipy.spatial import ConvexHull

from structural.joints import JointLaw
from structural.rigid.assembly import GROUND, Assembly, Block, Contact

DENSITY = 2000.0


def block(corners, name="block", **stages):
    """The convex hull of some points."""
    corners = np.array(corners, dtype=float).reshape(-1, 3)
    inside = corners.mean(axis=0)
    triangles = corners[ConvexHull(corners).simplices]
    volumes = np.linalg.det(triangles - inside) / 6
    triangles[volumes < 0] = triangles[volumes < 0, ::-1]
    centroid = np.average((triangles.sum(axis=1) + inside) / 4, axis=0, weights=np.abs(volumes))
    return Block(name, triangles, DENSITY * np.abs(volumes).sum(), centroid, **stages)


def box(x, y, z, name="block", **stages):
    return block([(a, b, c) for a in x for b in y for c in z], name, **stages)


def contact(blocks, first, second, outline, law, holds=None):
    outline = np.array(outline, dtype=float)
    vector = np.cross(outline - outline[0], np.roll(outline, -1, axis=0) - outline[0]).sum(axis=0) / 2
    area = np.linalg.norm(vector)
    normal = vector / area * np.sign(vector @ (blocks[first].centroid - outline.mean(axis=0)))
    return Contact((first, second), outline, normal, area, law, holds, "base" if second == GROUND else None)


def bed(x, y, z):
    return [(x[0], y[0], z), (x[1], y[0], z), (x[1], y[1], z), (x[0], y[1], z)]


def head(x, y, z):
    return [(x, y[0], z[0]), (x, y[1], z[0]), (x, y[1], z[1]), (x, y[0], z[1])]


def pier(width, depth, height, law):
    blocks = (box((0, width), (0, depth), (0, height)),)
    return Assembly(blocks, (contact(blocks, 0, GROUND, bed((0, width), (0, depth), 0), law),))


def arch(count, thickness, span=180.0, friction=2.0, depth=1.0):
    """A circular arch of radius 1 in the plane of x and z."""
    inner, outer = 1 - thickness / 2, 1 + thickness / 2
    faces = [
        [
            (r * np.sin(a), y, r * np.cos(a))
            for r, y in ((inner, 0), (outer, 0), (outer, depth), (inner, depth))
        ]
        for a in np.radians(np.linspace(-span / 2, span / 2, count + 1))
    ]
    half = np.radians(span) / count / 2
    radius = 2 / 3 * (outer**3 - inner**3) / (outer**2 - inner**2) * np.sin(half) / half
    blocks = []
    for k, ends in enumerate(pairwise(faces)):  # with the mass and the centroid of the curved voussoir
        middle = (2 * k + 1 - count) * half
        centroid = np.array([radius * np.sin(middle), depth / 2, radius * np.cos(middle)])
        mass = DENSITY * 2 * half * thickness * depth
        blocks.append(Block(f"voussoir {k + 1}", block(ends).triangles, mass, centroid))
    pairs = [(0, GROUND), *((k, k - 1) for k in range(1, count)), (count - 1, GROUND)]
    law = JointLaw(friction)
    joints = (contact(blocks, *pair, face, law) for pair, face in zip(pairs, faces, strict=True))
    return Assembly(tuple(blocks), tuple(joints))


def dome(lunes, courses, thickness, friction=2.0):
    """A hemisphere of radius 1, with an eye of 1°."""
    radii = 1 - thickness / 2, 1 + thickness / 2
    rises, turns = np.radians(np.linspace(0, 89, courses + 1)), np.linspace(0, 2 * np.pi, lunes + 1)

    def at(r, i, j):
        return radii[r] * np.append(
            np.cos(rises[i]) * np.array([np.cos(turns[j]), np.sin(turns[j])]), np.sin(rises[i])
        )

    cells = [(i, j) for i in range(courses) for j in range(lunes)]
    blocks = [block([at(r, i + a, j + b) for r in (0, 1) for a in (0, 1) for b in (0, 1)]) for i, j in cells]
    joints, law = [], JointLaw(friction)
    for k, (i, j) in enumerate(cells):
        under = [at(0, i, j), at(1, i, j), at(1, i, j + 1), at(0, i, j + 1)]
        beside = [at(0, i, j), at(1, i, j), at(1, i + 1, j), at(0, i + 1, j)]
        joints.append(contact(blocks, k, k - lunes if i else GROUND, under, law))
        joints.append(contact(blocks, k, i * lunes + (j - 1) % lunes, beside, law))
    return Assembly(tuple(blocks), tuple(joints))


def wall(length, courses, friction=0.65, size=(0.4, 0.2, 0.175)):
    """A wall in running bond along x, `length` bricks long."""
    y, law, blocks, joints, below = (0, size[1]), JointLaw(friction), [], [], [(GROUND, (-np.inf, np.inf))]
    for course in range(courses):
        cuts = np.unique((np.arange(length + 2) - course % 2 / 2).clip(0, length)) * size[0]
        z, row = (course * size[2], (course + 1) * size[2]), []
        for x in pairwise(cuts):
            blocks.append(box(x, y, z))
            k = len(blocks) - 1
            if row:
                joints.append(contact(blocks, k, k - 1, head(x[0], y, z), law))
            for other, span in below:
                if (low := max(x[0], span[0])) < (high := min(x[1], span[1])) - 1e-9:
                    joints.append(contact(blocks, k, other, bed((low, high), y, z[0]), law))
            row.append((k, x))
        below = row
    return Assembly(tuple(blocks), tuple(joints))


def write_obj(path, assembly):
    """Write each block as an object of a Wavefront file."""
    lines, written = [], 1
    for number, each in enumerate(assembly.blocks, 1):
        points, corners = np.unique(each.triangles.reshape(-1, 3), axis=0, return_inverse=True)
        lines += [f"o block{number}", *(f"v {x!r} {y!r} {z!r}" for x, y, z in points.tolist())]
        lines += [f"f {a} {b} {c}" for a, b, c in corners.reshape(-1, 3) + written]
        written += len(points)
    path.write_text("\n".join(lines) + "\n")
    return path
