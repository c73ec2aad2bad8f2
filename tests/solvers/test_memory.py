import numpy as np
import psutil

from solvers.memory import group_headroom, reused_heap


def headroom(folder, membership, files):
    for name, text in {"membership": membership, **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return list(group_headroom(folder / "membership", folder))


def test_a_limit_above_the_group_counts_and_its_cache_is_free(tmp_path):
    files = {
        "job/step/memory.max": "max\n",
        "job/memory.max": "1000\n",
        "job/memory.current": "700\n",
        "job/memory.stat": "anon 500\nactive_file 50\ninactive_file 150\n",
    }
    assert headroom(tmp_path, "0::/job/step\n", files) == [500]


def test_a_container_on_cgroups_v1_sees_its_group_as_the_root(tmp_path):
    files = {
        "memory/memory.limit_in_bytes": "1000\n",
        "memory/memory.usage_in_bytes": "700\n",
        "memory/memory.stat": "total_inactive_file 100\n",
    }
    assert headroom(tmp_path, "5:cpu:/box/a\n4:memory:/box/a\n", files) == [400]


def test_a_system_without_groups_sets_no_limit(tmp_path):
    assert not list(group_headroom(tmp_path / "absent", tmp_path))


def test_a_reused_heap_is_handed_back_at_the_end():
    def resident():
        return psutil.Process().memory_info().rss

    before = resident()
    with reused_heap():
        np.ones(50_000_000)
    np.ones(50_000_000)
    assert resident() < before + 100e6
