"""From loose triangles to closed shells that face outwards, with a count of each repair."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from meshing.readers.duplicates import first_nearby, repeats_a_node
from meshing.readers.repair import place
from meshing.topology import components, edge_keys, first_alike, row_keys
from meshing.triangles import area_vectors, side_ends
from structural.arrays import Floats, Indices, Mask
from structural.errors import InputError

_COINCIDENT = 1e-6  # of the model's size: STL keeps about seven digits
_CRACK = 1e-4  # of the model's size: open edges so near to each other are joined
_TWO_SIDED = 0.9  # the share of a body's triangles that must be repeated, if it lists each face twice
_MOST_LIDS = 0.2  # of a shell's area, which lets a statue or a cube be open underneath, but not a dome
_MOST_DOUBT = 0.01  # of a shell's volume, that the shape of its lids may decide
_SCRAP = 0.02  # of the whole area, that loose scraps may have
_MOST_OPEN = 100_000  # edges among which T-junctions are sought


@dataclass(frozen=True, eq=False)
class Shells:
    """Triangles, each of a `body` of the file. Once repaired, each is of a closed `shell` that faces out."""

    points: Floats
    triangles: Indices
    body: Indices
    shell: Indices

    def only(self, chosen: Mask | Indices) -> "Shells":
        """Return some of the triangles."""
        return Shells(self.points, self.triangles[chosen], self.body[chosen], self.shell[chosen])

    def volumes(self) -> Floats:
        """Return the signed volume of each shell."""
        corners = self.points[self.triangles]
        origins = corners[np.unique(self.shell, return_index=True)[1], 0]
        return np.bincount(self.shell, np.linalg.det(corners - origins[self.shell, None])) / 6

    def areas(self) -> Floats:
        """Return the area of each triangle."""
        return np.linalg.norm(area_vectors(self.points[self.triangles]), axis=1)


def closed_shells(corners: Floats, body: Indices) -> tuple[Shells, Counter[str], list[str]]:
    """Return the shells that triangles (n, 3, 3) make, how often each repair was made, and other notices."""
    points, size = corners.reshape(-1, 3), float(np.ptp(corners, axis=(0, 1)).max())
    used, triangles = np.unique(first_nearby(points, _COINCIDENT), return_inverse=True)
    whole = Shells(points[used], triangles.reshape(-1, 3), body, np.zeros_like(body))
    surface, counts = _with_area(whole), Counter[str]()
    counts["triangles without area left out"] = len(body) - len(surface.body)
    surface, counts["repeated triangles left out"] = _without_repeats(surface)
    if len(_pairs(surface)[1]):
        surface, counts["vertices joined across cracks"] = _without_cracks(surface, _CRACK * size)
        surface, counts["T-junctions joined"] = _without_junctions(surface, _CRACK * size)
    pairs, unpaired = _pairs(surface)
    surface, turned = _wound_alike(surface, pairs)
    open_sides = side_ends(surface.triangles)[_turned_sides(unpaired, turned)]
    surface, notices, kept = _closed(surface, open_sides, surface.shell[unpaired // 3])
    inward = (surface.volumes() < 0)[surface.shell]
    turned = turned[kept] ^ inward[: kept.sum()]
    wrong, of_shell = (np.bincount(surface.shell[: len(turned)], weights) for weights in (turned, None))
    counts["triangles turned to face out"] = int(np.minimum(wrong, of_shell - wrong).sum())
    used, triangles = np.unique(_reversed(surface.triangles, inward), return_inverse=True)
    return replace(surface, points=surface.points[used], triangles=triangles.reshape(-1, 3)), +counts, notices


def _with_area(surface: Shells) -> Shells:
    if (collapsed := repeats_a_node(surface.triangles)).all():
        raise InputError("its triangles have no area. Export the surface again.")
    return surface.only(~collapsed)


def _without_repeats(surface: Shells) -> tuple[Shells, int]:
    """Leave out the repeats within a body, but for the walls that two of its blocks share."""
    keys = row_keys(np.column_stack([np.sort(surface.triangles, axis=1), surface.body]))
    rank, copies = _ranks(keys)
    if not rank.any():
        return surface, 0
    doubled = np.bincount(surface.body, copies > 1) > _TWO_SIDED * np.bincount(surface.body)
    kept = rank < np.minimum(np.where(doubled[surface.body], (copies + 1) // 2, copies), 2)
    single, again = surface.only(kept), np.flatnonzero(rank[kept])
    edges = _edges(single, by_body=True).reshape(-1, 3)
    odd = (_ranks(edges.ravel())[1] % 2).reshape(-1, 3)[again].any(axis=1)
    patch = components(
        np.stack([np.arange(3 * len(again)), first_alike(edges[again].ravel())]) // 3, len(again)
    )
    single = single.only(np.delete(np.arange(len(edges)), again[np.isin(patch, patch[odd])]))
    return single, len(keys) - len(single.body)


def _ranks(keys: Indices) -> tuple[Indices, Indices]:
    """Return for each key how many of its value come before it, and how many there are in all."""
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    counts = np.diff(starts, append=len(keys))
    rank, copies = np.empty_like(order), np.empty_like(order)
    rank[order], copies[order] = np.arange(len(keys)) - starts.repeat(counts), counts.repeat(counts)
    return rank, copies


def _edges(surface: Shells, *, by_body: bool = False) -> Indices:
    """Return a key for the edge of each side (3 × triangle + corner)."""
    ends = side_ends(surface.triangles)
    if by_body and surface.body.any():
        return row_keys(np.column_stack([np.sort(ends, axis=1), surface.body.repeat(3)]))
    return edge_keys(*ends.T)


def _pairs(surface: Shells) -> tuple[Indices, Indices]:
    """Return the sides (n, 2) that meet, within one body if they can, and the sides that meet none.

    Where more than two meet, as between blocks, those that the file lists together are paired.
    """
    ends, pairs = side_ends(surface.triangles), []
    sides = np.arange(len(ends))
    for by_body in (True, False):
        keys, rising = _edges(surface, by_body=by_body)[sides], ends[sides, 0] < ends[sides, 1]
        (rank, count), (own_rank, own_count) = _ranks(keys), _ranks(2 * keys + rising)
        rank = np.where(2 * own_count == count, 2 * own_rank + rising, rank)
        paired = rank < count - count % 2
        pairs.append(sides[paired][np.lexsort((rank[paired], keys[paired]))].reshape(-1, 2))
        if not len(sides := sides[~paired]):
            break
    return np.concatenate(pairs), sides


def _without_cracks(surface: Shells, reach: float) -> tuple[Shells, int]:
    """Join the vertices of open edges that lie within `reach`, but no more than half an edge apart."""
    ends = side_ends(surface.triangles)[_pairs(surface)[1]]
    rim = np.unique(ends)
    reach = min(reach, np.median(np.linalg.norm(np.diff(surface.points[ends], axis=1), axis=2)) / 10)
    onto = np.arange(len(surface.points))
    onto[rim] = rim[first_nearby(surface.points[rim], reach / np.ptp(surface.points[rim], axis=0).max())]
    return _with_area(replace(surface, triangles=onto[surface.triangles])), int((onto[rim] != rim).sum())


def _without_junctions(surface: Shells, reach: float) -> tuple[Shells, int]:
    """Divide each open edge at the ends of other open edges that lie on it, one to a triangle at a time."""
    count = 0
    while 0 < len(sides := _pairs(surface)[1]) <= _MOST_OPEN:
        ends = side_ends(surface.triangles)[sides]
        side, vertex = _on_edges(surface.points, ends, reach)
        apex = surface.triangles[sides[side] // 3, (sides[side] + 2) % 3]
        side, vertex, apex = (column[vertex != apex] for column in (side, vertex, apex))
        divided, first = np.unique(sides[side] // 3, return_index=True)
        if not len(divided) or count > _MOST_OPEN:
            break
        (start, end), vertex, apex = ends[side[first]].T, vertex[first], apex[first]
        copies = 1 + np.isin(np.arange(len(surface.body)), divided)
        surface, at = surface.only(np.arange(len(copies)).repeat(copies)), copies.cumsum()[divided] - 2
        surface.triangles[at] = np.column_stack([start, vertex, apex])
        surface.triangles[at + 1] = np.column_stack([vertex, end, apex])
        count += len(divided)
    return surface, count


def _on_edges(points: Floats, ends: Indices, reach: float) -> tuple[Indices, Indices]:
    """Return each edge and each end of another that lies on it, those nearest to its middle first."""
    rim, (start, end) = np.unique(ends), points[ends.T]
    length = np.linalg.norm(end - start, axis=1)
    near = KDTree(points[rim]).query_ball_point((start + end) / 2, length / 2)
    edge, vertex = (
        np.repeat(np.arange(len(ends)), list(map(len, near))),
        rim[np.concatenate(near).astype(int)],
    )
    offset, along = points[vertex] - start[edge], (end - start)[edge]
    share = (offset * along).sum(axis=1) / length[edge] ** 2
    gap = np.linalg.norm(offset - share[:, None] * along, axis=1)
    inner = (0.5 - np.abs(share - 0.5)) * length[edge]
    on = np.flatnonzero((gap < np.minimum(reach, inner / 20)) & (vertex[:, None] != ends[edge]).all(axis=1))
    on = on[np.argsort(np.abs(share[on] - 0.5), kind="stable")]
    return edge[on], vertex[on]


def _wound_alike(surface: Shells, pairs: Indices) -> tuple[Shells, Mask]:
    """Number the shells, and wind each one's triangles one way. Mark those that are turned."""
    count, triangles = len(surface.body), surface.triangles
    first, second = (pairs // 3).T
    clash = triangles.ravel()[pairs[:, 0]] == triangles.ravel()[pairs[:, 1]]
    # Each triangle stands twice, as it is and turned over. Those that agree along an edge are linked.
    links = np.hstack([[first, second + count * clash], [first + count, second + count * ~clash]])
    as_it_is, over = components(links, 2 * count).reshape(2, count)
    if (twisted := as_it_is == over).any():
        crossing = pairs[clash & twisted[first], 0][0]
        raise InputError(
            f"the surface has no inside and outside near {place(surface.points[triangles[crossing // 3]])}. "
            "Repair it there, or give the solid as STEP."
        )
    shell = np.unique(np.minimum(as_it_is, over), return_inverse=True)[1]
    return replace(surface, triangles=_reversed(triangles, over < as_it_is), shell=shell), over < as_it_is


def _reversed(triangles: Indices, marked: Mask) -> Indices:
    return np.where(marked[:, None], triangles[:, ::-1], triangles)


def _turned_sides(sides: Indices, turned: Mask) -> Indices:
    """Return where these sides are once the marked triangles are reversed."""
    return np.where(turned[sides // 3], sides - sides % 3 + (1 - sides % 3) % 3, sides)


def _closed(surface: Shells, rim: Indices, rim_shell: Indices) -> tuple[Shells, list[str], Mask]:
    """Close each hole with a fan round its middle, and leave out scraps. Mark the triangles that are kept."""
    given = len(surface.body)
    hole, middles, warps = _holes(surface.points, rim, rim_shell)
    lids = np.column_stack([rim[:, ::-1], len(surface.points) + hole])
    shell_body = surface.body[np.unique(surface.shell, return_index=True)[1]]
    surface = Shells(
        np.vstack([surface.points, middles]),
        np.vstack([surface.triangles, lids]),
        np.append(surface.body, shell_body[rim_shell]),
        np.append(surface.shell, rim_shell),
    )
    areas, volumes, count = surface.areas(), np.abs(surface.volumes()), len(shell_body)
    area, lid = np.bincount(surface.shell, areas), np.bincount(rim_shell, areas[given:], count)
    doubt = np.bincount(rim_shell, areas[given:] * warps[hole], count)
    flat = volumes <= _COINCIDENT * np.ptp(surface.points, axis=0).max() * area
    unsure = flat | (lid > _MOST_LIDS * area) | (doubt > _MOST_DOUBT * volumes)
    if (area - lid)[unsure].sum() > _SCRAP * areas[:given].sum() or unsure.all():
        worst = int(np.argmax((area - lid) * unsure))
        own = np.bincount(hole, areas[given:] * (rim_shell == worst)).astype(float)
        raise InputError(_guess(surface, worst, middles, own))
    notices, kept = [], ~unsure[surface.shell]
    if unsure.any():
        notices.append(
            f"Loose scraps that enclose no volume are left out: {unsure.sum():,}, with "
            f"{(area - lid)[unsure].sum():.3g} m² in all, as near {_near(surface, int(unsure.argmax()))} m."
        )
    if (sizes := np.bincount(hole, areas[given:] * kept[given:])).any():
        notices.append(
            f"Holes in the surface are closed: {np.count_nonzero(sizes):,}, with {sizes.sum():.3g} m² in "
            f"all, which is {100 * sizes.sum() / area[~unsure].sum():.2g} % of it. The largest is at "
            f"{place(middles[[sizes.argmax()]])} m."
        )
    surface = surface.only(kept)
    return replace(surface, shell=np.unique(surface.shell, return_inverse=True)[1]), notices, kept[:given]


def _holes(points: Floats, rim: Indices, shell: Indices) -> tuple[Indices, Floats, Floats]:
    """Return the hole of each open edge, each hole's middle, and how far its rim strays from a plane."""
    keys = row_keys(np.column_stack([rim.ravel(), shell.repeat(2)]))
    hole = components(np.stack([np.arange(len(keys)), first_alike(keys)]) // 2, len(rim))
    start, end = points[rim.T]
    length, count = np.linalg.norm(end - start, axis=1), hole.max(initial=-1) + 1
    weights = length / np.bincount(hole, length)[hole]
    middles, spreads = np.zeros((count, 3)), np.zeros((count, 3, 3))
    np.add.at(middles, hole, weights[:, None] * (start + end) / 2)
    for offsets in (start - middles[hole], end - middles[hole]):
        np.add.at(spreads, hole, weights[:, None, None] / 2 * offsets[:, :, None] * offsets[:, None])
    return hole, middles, np.sqrt(np.linalg.eigvalsh(spreads)[:, 0].clip(0))


def _near(surface: Shells, shell: int) -> str:
    return place(surface.points[surface.triangles[(surface.shell == shell).argmax()]])


def _guess(surface: Shells, shell: int, middles: Floats, sizes: Floats) -> str:
    if not sizes.any():
        return f"the surface near {_near(surface, shell)} m encloses no volume. Remove it, or thicken it."
    return (
        f"the surface is so open that its inside is a guess: it has a hole of {sizes.max():.3g} m² round "
        f"{place(middles[[sizes.argmax()]])} m. Close it as the stone really ends, or if it is one side of a "
        "wall or a vault, give it a thickness."
    )
