"""One layer of triangles for both sides of each joint, which keeps the outlines of the two."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from meshing.gmsh_session import Gmsh
from meshing.imported.tie_joints import near_pairs
from meshing.topology import components, edge_keys, first_alike, row_keys
from meshing.triangles import side_ends
from structural.arrays import Floats, Indices, Mask
from structural.errors import MeshError

SNAP = 0.01
"""Of the shortest side at a node: a node so near to another, or to an outline, is joined to it."""

_APART, _ASIDE = (
    0.6,
    0.35,
)  # of the same: the room that an inner node needs from other nodes, and from outlines


@dataclass(eq=False)
class Outlines:
    """The nodes, to which more are added, and those that now lie along an edge."""

    nodes: Floats
    between: dict[tuple[int, int], list[int]] = field(
        default_factory=dict
    )  # from the lower end to the higher

    def add(self, points: Floats) -> Indices:
        """Add nodes, and return their numbers."""
        self.nodes = np.concatenate([self.nodes, points])
        return np.arange(len(self.nodes) - len(points), len(self.nodes))

    def cut(self, edges: Indices, at: Indices) -> None:
        """Lead each edge through a node. An edge may be given several times."""
        a, b = np.sort(edges, axis=1).T
        order = np.argsort(np.linalg.norm(self.nodes[at] - self.nodes[a], axis=1))
        for low, high, node in np.column_stack([a, b, at])[order].tolist():
            self.between.setdefault((low, high), []).append(node)

    def path(self, start: int, end: int) -> list[int]:
        """Return the nodes along an edge, with its start and without its end."""
        inner = self.between.get((min(start, end), max(start, end)))
        if not inner:
            return [start]
        stops = [start, *(inner if start < end else inner[::-1]), end]
        return [node for a, b in pairwise(stops) for node in self.path(a, b)]

    def steps(self, edges: Indices) -> Indices:
        """Return the pieces (pieces, 2) into which edges have been cut, each in its edge's direction."""
        pieces = [step for a, b in edges.tolist() for step in pairwise([*self.path(a, b), b])]
        return np.array(pieces, dtype=np.int64).reshape(-1, 2)

    def segments(self, edges: Indices) -> Indices:
        """Return those pieces once each."""
        return np.unique(np.sort(self.steps(edges), axis=1), axis=0)


def shortest_sides(nodes: Floats, triangles: Indices) -> Floats:
    """Return the length of the shortest side at each node."""
    ends, sizes = side_ends(triangles), np.full(len(nodes), np.inf)
    np.minimum.at(sizes, ends, np.linalg.norm(nodes[ends[:, 0]] - nodes[ends[:, 1]], axis=1)[:, None])
    return sizes


def welded(nodes: Floats, triangles: Indices, main: Mask) -> Indices:
    """Return for each node itself, or one of the triangles' that is very near. Main nodes stay."""
    own = np.concatenate([np.unique(triangles[main]), np.setdiff1d(triangles[~main], triangles[main])])
    reach = SNAP * shortest_sides(nodes, triangles)[own]
    i, j = near_pairs(nodes[own], reach, nodes[own], reach)
    near = np.linalg.norm(nodes[own[i]] - nodes[own[j]], axis=1) <= np.minimum(reach[i], reach[j])
    same = np.arange(len(nodes))
    same[own] = own[first_alike(components(np.stack([i, j])[:, near], len(own)))]
    return same


def overlaid(
    gmsh: Gmsh,
    outlines: Outlines,
    tied: Indices,
    patch: Indices,
    piece: Indices,
    normals: Floats,
    kept: Indices,
) -> tuple[Indices, Indices]:
    """Return the triangles that replace the `tied` ones, and for each an old one of its piece.

    A piece is a set of triangles, on one side of one patch, whose outline stays. So do the sides and the
    corners of the `kept` triangles.
    """
    sizes, ends = shortest_sides(outlines.nodes, tied), side_ends(tied)
    keys = row_keys(np.column_stack([np.sort(ends, axis=1), piece.repeat(3)]))
    _, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
    rim = counts[inverse] == 1
    firm = rim | np.isin(edge_keys(*ends.T), edge_keys(*side_ends(kept).T))
    fixed = np.union1d(ends[firm], np.intersect1d(tied, kept))
    _snap(outlines, outlines.segments(ends[firm]), fixed, sizes)
    loose = np.setdiff1d(tied, fixed)
    members = _members(patch)
    sides = [(3 * faces[:, None] + np.arange(3)).ravel() for faces in members]
    lines = [ends[own[firm[own]]] for own in sides]
    for edges, normal in zip(lines, normals, strict=True):
        _cross(outlines, outlines.segments(edges), normal)
    _divide(outlines, outlines.segments(ends[firm]), loose, sizes)
    triangles, parents = [], []
    for faces, own, edges, normal in zip(members, sides, lines, normals, strict=True):
        segments, corners = outlines.segments(edges), np.unique(tied[faces])
        is_loose = np.isin(corners, loose)
        points = np.union1d(segments, corners[~is_loose])
        points = np.union1d(points, _spaced(outlines.nodes, corners[is_loose], points, segments, sizes))
        layer = _triangulated(gmsh, _flat(outlines.nodes[points], normal), points, segments)
        left_of = {(a, b): side // 3 for side, (a, b) in enumerate(side_ends(layer).tolist())}
        for part in _members(piece[faces]):
            first, border = faces[part[0]], own.reshape(-1, 3)[part].ravel()
            a, b, c = outlines.nodes[tied[first]]
            turn = 1 if np.cross(b - a, c - a) @ normal > 0 else -1
            inside = _within(layer, left_of, outlines.steps(ends[border[rim[border]], ::turn]))
            triangles.append(inside[:, ::turn])
            parents.append(np.full(len(inside), first))
    return np.concatenate(triangles), np.concatenate(parents)


def _members(labels: Indices) -> list[Indices]:
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _flat(points: Floats, normal: Floats) -> Floats:
    """Return coordinates in the plane, which turn anticlockwise about its normal."""
    x = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    x /= np.linalg.norm(x)
    return (points - points[0]) @ np.column_stack([x, np.cross(normal, x)])


def _beside(nodes: Floats, segments: Indices, points: Indices, reach: Floats) -> tuple[Indices, Indices]:
    """Return the numbers of segments, and of points within `reach` of them between their ends."""
    start, along = nodes[segments[:, 0]], nodes[segments[:, 1]] - nodes[segments[:, 0]]
    i, j = near_pairs(start + along / 2, np.linalg.norm(along, axis=1), nodes[points], 2 * reach)
    offsets = nodes[points[j]] - start[i]
    shares = (offsets * along[i]).sum(axis=1) / (along[i] ** 2).sum(axis=1)
    near = np.linalg.norm(offsets - shares[:, None] * along[i], axis=1) < reach[j]
    near &= (shares > 0) & (shares < 1) & (segments[i] != points[j, None]).all(axis=1)
    return i[near], j[near]


def _snap(outlines: Outlines, segments: Indices, points: Indices, sizes: Floats) -> None:
    """Lead each segment through the points that all but lie on it."""
    i, j = _beside(outlines.nodes, segments, points, SNAP * sizes[points])
    a, b, p = outlines.nodes[[*segments[i].T, points[j]]]
    near = np.linalg.norm(np.cross(p - a, b - a), axis=1) < SNAP * ((b - a) ** 2).sum(axis=1)
    outlines.cut(segments[i[near]], points[j[near]])


def _cross(outlines: Outlines, segments: Indices, normal: Floats) -> None:
    """Add a node wherever two segments of a plane cross."""
    start, end = outlines.nodes[segments.T]
    lengths = np.linalg.norm(end - start, axis=1)
    i, j = near_pairs((start + end) / 2, lengths, (start + end) / 2, lengths)
    apart = (i < j) & (segments[i, :, None] != segments[j, None]).all(axis=(1, 2))
    i, j = i[apart], j[apart]
    u, v, offset = (end - start)[i], (end - start)[j], start[j] - start[i]
    turn, s, t = (np.cross(first, second) @ normal for first, second in ((u, v), (offset, v), (offset, u)))
    with np.errstate(all="ignore"):
        s, t = s / turn, t / turn
    crossing = (s > 0) & (s < 1) & (t > 0) & (t < 1) & (np.abs(turn) > 1e-9 * lengths[i] * lengths[j])
    added = outlines.add(start[i[crossing]] + s[crossing, None] * u[crossing])
    outlines.cut(segments[np.concatenate([i[crossing], j[crossing]])], np.tile(added, 2))


def _divide(outlines: Outlines, segments: Indices, loose: Indices, sizes: Floats) -> None:
    """Cut segments that are long beside the triangles that they pass through."""
    if not len(loose):
        return
    start, end = outlines.nodes[segments.T]
    distances, nearest = KDTree(outlines.nodes[loose]).query((start + end) / 2)
    wanted = 1.5 * np.maximum(distances, sizes[loose[nearest]])
    counts = np.maximum(np.rint(np.linalg.norm(end - start, axis=1) / wanted).astype(int), 1)
    cut = np.repeat(np.arange(len(segments)), counts - 1)
    shares = (1 + np.arange(len(cut)) - np.searchsorted(cut, cut)) / counts[cut]
    outlines.cut(segments[cut], outlines.add(start[cut] + shares[:, None] * (end - start)[cut]))


def _spaced(nodes: Floats, loose: Indices, fixed: Indices, segments: Indices, sizes: Floats) -> Indices:
    """Return those inner nodes that leave room for sound triangles. The finer side's come first."""
    loose = np.delete(loose, _beside(nodes, segments, loose, _ASIDE * sizes[loose])[1])
    loose = loose[np.argsort(sizes[loose], kind="stable")]
    points = np.concatenate([fixed, loose])
    taken = np.arange(len(points)) < len(fixed)
    rivals = KDTree(nodes[points]).query_ball_point(nodes[loose], _APART * sizes[loose])
    for number, near in enumerate(rivals, len(fixed)):
        taken[number] = not taken[near].any()
    return loose[taken[len(fixed) :]]


def _triangulated(gmsh: Gmsh, flat: Floats, points: Indices, segments: Indices) -> Indices:
    """Return anticlockwise triangles that have the segments for sides, out to a frame of negative nodes."""
    flat = flat / np.abs(flat).max()
    flat = np.concatenate([flat, [(-3.1, -3.2), (3.3, -3.4), (3.5, 3.6), (-3.7, 3.8)]])
    found = gmsh.algorithm.triangulate(flat.ravel(), np.searchsorted(points, segments).ravel() + 1)
    triangles = np.asarray(found, dtype=np.int64).reshape(-1, 3) - 1
    clockwise = np.linalg.det(flat[triangles[:, 1:]] - flat[triangles[:, :1]]) < 0
    triangles[clockwise] = triangles[clockwise, ::-1]
    return np.concatenate([points, [-1, -2, -3, -4]])[triangles]


def _within(layer: Indices, left_of: dict[tuple[int, int], int], outline: Indices) -> Indices:
    """Return the triangles to the left of an outline, as far as it encloses them."""
    walls = {(a, b) for a, b in outline.tolist()}
    if not walls <= left_of.keys():
        raise MeshError("the outlines of the two sides could not both be kept")
    waiting = list({left_of[wall] for wall in walls})
    found = set(waiting)
    for triangle in waiting:
        a, b, c = layer[triangle].tolist()
        if min(a, b, c) < 0:
            raise MeshError("the outline of one side is not closed")
        beyond = {left_of[side[::-1]] for side in ((a, b), (b, c), (c, a)) if side not in walls} - found
        found |= beyond
        waiting += beyond
    return layer[sorted(found)]
