"""Under `ulimit -v`, as on many clusters."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

SEKED = Path(sys.executable).with_name("seked")
SMALL = ["--set=ramps.layout=none", "--set=stages.lifts=1", "--set=mesh.size=100", "--solver=matrix-free"]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")


def limited(*arguments):
    command = ["bash", "-c", 'ulimit -v 1500000; exec "$@"', "bash", SEKED, *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_run_that_fits_is_finished_without_its_picture(tmp_path):
    done = limited("run", "khufu", *SMALL, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "von_mises.png is left out. Pictures need about 2.5 GB" in done.stderr
    assert json.loads((tmp_path / "status.json").read_text())["complete"]
    assert json.loads((tmp_path / "summary.json").read_text())["stability"]["verdict"] == "stands"
    viewed = limited("view", tmp_path, "--png", tmp_path / "view.png")
    assert (viewed.returncode, "ulimit -v" in viewed.stderr) == (3, True)


def test_the_limit_counts_as_memory(tmp_path):
    done = limited("run", "khufu", "--set=mesh.size=3", "--out", tmp_path / "out")
    assert done.returncode == 2
    assert "`ulimit -v` allows 1.5 GB" in done.stderr
    assert not (tmp_path / "out").exists()
