"""A sound surface that is damaged gives its volume, or a refusal with a place."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from structural import InputError
from studies import prepare
from tests.own_models import own_case
from tests.properties.seeded import seeded
from tests.surfaces import DAMAGES, boulder, box, save, save_obj, volume

SEEDS, HARMS = st.integers(0, 10**6), st.lists(st.sampled_from(DAMAGES), min_size=1, max_size=3, unique=True)


def sound_bodies(random):
    """Return a boulder, or two blocks that touch or overlap, with the volume of their union."""
    if random.random() < 0.5:
        return [corners := boulder(random)], volume(corners)
    sides, shift, sunk = random.uniform(1, 2, 3), random.choice([0, 0.3]), random.choice([0, 0.25])
    blocks = [box(sides, low, level=5) for low in ((0, 0, 0), (shift, 0, sides[2] - sunk))]
    return blocks, 2 * sides.prod() - (sides[0] - shift) * sides[1] * sunk


def measured(seed, harms, measure):
    """Return the measured volume over the true one, or None after a refusal."""
    random = np.random.default_rng(seed)
    bodies, true = sound_bodies(random)
    for harm in harms:
        bodies = [harm(body, random) for body in bodies]
    with tempfile.TemporaryDirectory() as folder:
        if len(bodies) > 1:
            path = save_obj(Path(folder, "a.obj"), dict(zip(("lower", "upper"), bodies, strict=True)))
        else:
            path = save(Path(folder, "a" + random.choice([".stl", ".ply"])), bodies[0])
        try:
            return measure(own_case(path, mesh__size=0.8)) / true
        except InputError as error:
            refusal = str(error)
    assert re.search(r"(guess|no inside|no volume|near).*\(|\).*no volume", refusal)
    return None


def check(examples, measure):
    shares = []

    @seeded(examples, shrink=False)
    @given(SEEDS, HARMS)
    def once(seed, harms):
        shares.append(share := measured(seed, harms, measure))
        assert share is None or share == pytest.approx(1, abs=0.01)

    once()
    assert shares.count(None) <= len(shares) / 5


def test_a_damaged_surface_is_measured_or_refused():
    check(30, lambda case: case.source.shape.volume)


@pytest.mark.long
def test_and_is_meshed_with_that_volume():
    check(20, lambda case: prepare(case).mesh.volumes.sum())
