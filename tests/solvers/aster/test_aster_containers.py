import json
import os
import pickle
import signal
import subprocess
import sys
import time

import pytest

from solvers import AsterSolver
from solvers.aster import job
from structural import SolverError
from tests.processes import eventually

SOLVE = """
import pickle, sys, solvers
list(solvers.AsterSolver().solve(*pickle.load(sys.stdin.buffer)))
"""


def containers(engine, *options):
    return engine.ask("ps", "--format", "{{.Names}}", *options)[1].split()


def running_job(engine, scratch, process):
    """Wait until Code_Aster has begun, and return its container's name."""
    while process.poll() is None:
        for log in scratch.glob("*/case.log"):
            if log.stat().st_size and log.parent.name in containers(engine):
                return log.parent.name
        time.sleep(0.05)
    pytest.fail("The job ended before its container was seen.")


@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=["Ctrl-C", "SIGTERM", "SIGKILL"]
)
def test_a_job_is_confined_and_a_signal_leaves_nothing(engine, block, scratch, number):
    model, steps = block()
    with subprocess.Popen([sys.executable, "-c", SOLVE], stdin=subprocess.PIPE) as process:
        process.stdin.write(pickle.dumps((model, 1000 * steps)))
        process.stdin.close()
        try:
            name = running_job(engine, scratch, process)
            (container,) = json.loads(engine.ask("inspect", name)[1])
            interfaces = engine.ask("exec", name, "cat", "/proc/net/dev")[1].splitlines()[2:]
        finally:
            process.send_signal(number)
    assert process.returncode == -number
    patience = 60 * (number == signal.SIGKILL)  # only then is it another process that cleans up
    assert eventually(lambda: name not in containers(engine, "--all"), patience)
    assert eventually(lambda: not list(scratch.iterdir()), patience)
    assert container["HostConfig"]["NetworkMode"] == "none"
    assert "lo" in (names := [line.split(":")[0].strip() for line in interfaces])
    assert not [each for each in names if each.startswith(("eth", "en", "tap", "wl"))]
    assert [mount["Source"] for mount in container["Mounts"]] == [str(scratch / name)]
    assert container["Config"]["User"] == ("0:0" if engine.rootless else f"{os.getuid()}:{os.getgid()}")


def test_the_time_limit_stops_the_container(engine, block, scratch, monkeypatch):
    launch, names = job.launch, []
    monkeypatch.setattr(
        job, "launch", lambda e, folder, *rest: names.append(folder.name) or launch(e, folder, *rest)
    )
    model, steps = block()
    with pytest.raises(SolverError, match=r"time limit of 2 s. Raise --time-limit. The log is .*\.log"):
        next(AsterSolver(time_limit=2).solve(model, 200 * steps))
    assert names[0] not in containers(engine, "--all")
