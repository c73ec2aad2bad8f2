"""Bisection, again and again, of cells chosen at random."""

import numpy as np
import pytest

from meshing.bisection import bisect
from structural.elements.tet10 import EDGES
from tests.shapes import box_mesh


def quadratic(points):
    return points[:, 0] * points[:, 2] + points[:, 1] ** 2 - 3 * points[:, 2]


@pytest.fixture(scope="module")
def refined():
    """A box of two layers after six rounds, with its supports and with a quadratic that was carried along."""
    mesh, random = box_mesh((2, 3, 4), (2, 2, 2), layers=2), np.random.default_rng(0)
    fixed, values = np.abs(mesh.nodes) == 0, quadratic(mesh.nodes)
    for _ in range(6):
        marked = random.random(len(mesh.cells)) < 0.2
        finer, fixed, interpolation, _ = bisect(mesh, fixed, marked)
        assert len(finer.cells) >= len(mesh.cells) + marked.sum()
        mesh, values = finer, interpolation @ values
    return mesh, fixed, values


def test_no_node_hangs(refined):
    """A face that only one cell has then lies on the box's surface."""
    mesh = refined[0]
    faces = np.sort(mesh.cells[:, [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)]].reshape(-1, 3))
    faces, counts = np.unique(faces, axis=0, return_counts=True)
    a, b, c = mesh.nodes[faces[counts == 1]].transpose(1, 0, 2)
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(2 * (6 + 8 + 12))


def test_the_regions_keep_their_stone(refined):
    mesh = refined[0]
    assert mesh.volumes.min() > 0
    assert np.bincount(mesh.region, mesh.volumes) == pytest.approx([12, 12])
    assert (mesh.region == (mesh.nodes[mesh.cells, 2].mean(axis=1) > 2)).all()
    assert mesh.nodes[mesh.cells[:, 4:]] == pytest.approx(mesh.nodes[mesh.cells[:, EDGES]].mean(axis=2))


def test_the_supports_cover_the_same_planes(refined):
    mesh, fixed, _ = refined
    assert (fixed == (np.abs(mesh.nodes) < 1e-12)).all()


def test_a_quadratic_is_carried_over_exactly(refined):
    mesh, _, values = refined
    assert values == pytest.approx(quadratic(mesh.nodes), abs=1e-10)
