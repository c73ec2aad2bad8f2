"""What Dask alone does, on loopback, where `studies.parallel` does otherwise.

Each test is the reason for some of our code. If one fails with a new Dask, that code may be able to go.
"""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from unittest.mock import patch

import dask
import pytest
from distributed import Client, Event, KilledWorker, LocalCluster, get_worker, wait

LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}


@contextmanager
def dask_client(workers, threads=1, **options):
    options = {"threads_per_worker": threads, "processes": False, "memory_limit": 0} | LOOPBACK | options
    with (
        patch.dict(os.environ),  # which a nanny changes
        LocalCluster(n_workers=workers, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def addresses(client):
    return list(client.cluster.scheduler.workers)


def run_side_by_side(client, **options):
    """Say whether two tasks, each of which waits for the other to begin, both end."""

    def meet(own, other):
        Event(own).set()
        return Event(other).wait(20)

    return all(client.gather(client.map(meet, ["a", "b"], ["b", "a"], **options)))


def never_ends(future):
    with pytest.raises(TimeoutError):
        wait(future, timeout=1)
    return future.status == "pending"


def test_a_worker_runs_a_task_on_each_thread():
    with dask_client(1, threads=2) as client:
        assert run_side_by_side(client)


def test_a_memory_limit_is_no_resource():
    with dask_client(1, memory_limit="1TB") as client:
        assert never_ends(client.submit(int, resources={"memory": 1}))


def test_the_workers_of_one_machine_do_not_share_a_resource():
    with dask_client(2, resources={"memory": 10}) as client:
        assert run_side_by_side(client, resources={"memory": 7})


def test_a_death_is_laid_to_a_task_that_only_waits_and_retries_do_not_cover_it():
    def crash():
        Event("begun").set()
        Event("go").wait()
        os._exit(1)

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        dask_client(1, processes=True, resources={"case": 1}) as client,
    ):
        options = {"resources": {"case": 1}, "retries": 5}
        culprit = client.submit(crash, **options)
        Event("begun").wait()
        innocent = client.submit(int, **options)
        while innocent.key not in client.processing()[addresses(client)[0]]:
            time.sleep(0.01)
        Event("go").set()
        assert isinstance(culprit.exception(), KilledWorker)
        assert isinstance(innocent.exception(), KilledWorker)


def test_a_client_cannot_set_the_allowed_failures():
    with dask_client(0) as client, dask.config.set({"distributed.scheduler.allowed-failures": 1}):
        client.submit(int)
        assert client.cluster.scheduler.allowed_failures == 3


def test_a_task_waits_for_a_worker_that_has_left():
    with dask_client(2) as client:
        gone = addresses(client)[0]
        client.retire_workers([gone])
        assert never_ends(client.submit(int, workers=[gone]))


def test_a_task_waits_for_a_paused_worker():
    with dask_client(1, memory_limit="1MB") as client:
        while client.cluster.scheduler.running:
            time.sleep(0.01)
        assert never_ends(client.submit(int))


def test_tasks_with_the_same_input_are_not_grouped_by_what_a_worker_keeps():
    def work(case, mesh):
        time.sleep(0.05)
        return get_worker().address, mesh

    with dask_client(2) as client:
        case = client.scatter("case", broadcast=True)
        places = client.gather([client.submit(work, case, mesh, pure=False) for mesh in "aaaabbbb"])
    assert len(set(places)) > 2


def test_a_nanny_reruns_the_script_changes_the_environment_and_works_off_the_main_thread(tmp_path):
    (tmp_path / "script.py").write_text(f"""
import json, os, threading
from distributed import Client

open("runs", "a").write("run ")
if __name__ == "__main__":
    os.environ.pop("OMP_NUM_THREADS", None)
    with Client(n_workers=1, **{LOOPBACK}) as client:
        on_main = client.submit(lambda: threading.current_thread() is threading.main_thread()).result()
    print(json.dumps([on_main, os.environ.get("OMP_NUM_THREADS")]))
""")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, check=True)
    assert (tmp_path / "runs").read_text() == "run run "
    assert json.loads(done.stdout) == [False, "1"]
