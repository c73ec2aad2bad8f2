import time

import numpy as np
import pytest

from studies.io import machine as memory
from studies.io.machine import watching_memory


@pytest.mark.parametrize("resettable", [True, False])
def test_a_spell_is_charged_its_own_peak_and_no_earlier_one(resettable, monkeypatch, tmp_path):
    if not resettable:
        monkeypatch.setattr(memory, "_CLEAR_REFS", tmp_path / "absent" / "clear_refs")
    with watching_memory() as greedy:
        block = np.ones(25_000_000)  # 200 MB
        time.sleep(0.2)
        del block
    with watching_memory() as modest:
        pass
    assert greedy.mb - modest.mb == pytest.approx(200, abs=30)
