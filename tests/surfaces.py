"""Sound surfaces as the corners (triangles, 3, 3) of their triangles, and the ways to damage them."""

import numpy as np
import pyvista as pv


def box(sides=(1, 1, 1), low=(0, 0, 0), level=0):
    bounds = np.column_stack([low, np.add(low, sides)]).ravel()
    surface = pv.Box(bounds, level=level, quads=False)
    return surface.points[surface.regular_faces].astype(float)


def boulder(random, resolution=16):
    """A star-shaped lump on a level cut, whose volume is that of its triangles."""
    surface = pv.Sphere(radius=1, theta_resolution=resolution, phi_resolution=resolution)
    points = surface.points * (1 + 0.1 * np.sin(surface.points @ random.normal(size=3) * 2))[:, None]
    points[:, 2] = points[:, 2].clip(-0.7) + 0.7
    return points[surface.regular_faces].astype(float)


def volume(corners):
    return abs(np.linalg.det(corners).sum()) / 6


def save(path, corners, **options):
    """Write them through VTK, in double precision where the format has it."""
    faces = np.arange(3 * len(corners)).reshape(-1, 3)
    pv.PolyData.from_regular_faces(corners.reshape(-1, 3), faces).save(path, **options)
    return path


def save_obj(path, bodies):
    lines = []
    for name, corners in bodies.items():
        lines.append(f"o {name}")
        for triangle in corners.tolist():
            lines += [*("v {!r} {!r} {!r}".format(*corner) for corner in triangle), "f -3 -2 -1"]
    path.write_text("\n".join(lines) + "\n")
    return path


def some(corners, random, share):
    return random.choice(len(corners), max(1, int(share * len(corners))), replace=False)


def holed(corners, random):
    return np.delete(corners, some(corners, random, 0.02), axis=0)


def flipped(corners, random):
    chosen = np.isin(np.arange(len(corners)), some(corners, random, 0.3))
    return np.where(chosen[:, None, None], corners[:, ::-1], corners)


def doubled(corners, random):
    return np.concatenate([corners, flipped(corners[some(corners, random, 0.1)], random)])


def two_sided(corners, random):
    return np.concatenate([corners, corners[:, ::-1]])


def with_junctions(corners, random):
    chosen = some(corners, random, 0.2)
    a, b, c = corners[chosen].transpose(1, 0, 2)
    on = a + random.uniform(0.2, 0.8, (len(a), 1)) * (b - a)
    return np.concatenate(
        [np.delete(corners, chosen, axis=0), np.stack([a, on, c], 1), np.stack([on, b, c], 1)]
    )


def cracked(corners, random):
    return corners + random.uniform(-1e-5, 1e-5, corners.shape)


def shuffled(corners, random):
    return random.permutation(corners)


def with_scrap(corners, random):
    return np.concatenate([corners, [corners.max(axis=(0, 1)) + random.uniform(0.1, 0.15, (3, 3))]])


DAMAGES = (holed, flipped, doubled, two_sided, with_junctions, cracked, shuffled, with_scrap)
