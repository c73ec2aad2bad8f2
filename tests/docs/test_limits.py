"""Each limit of docs/limits.md: a step beyond it is refused by name, with the cure, and writes nothing."""

import re
from pathlib import Path

import pytest
import tomli_w

from studies import load_case
from studies.cli import main
from studies.io.tables import read_table

PAGE = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")


def rooms(count, **more):
    return [
        {"name": f"r{k}", "x": [0, 1], "y": [0, 1], "z": [k / 2, k / 2 + 0.3], **more} for k in range(count)
    ]


def probes(count):
    return [{"name": f"p{k}", "at": [0, 0, k / 10]} for k in range(count)]


def khufu(command, *settings):
    return [command, "khufu", *(f"--set={setting}" for setting in settings)]


PROFILE = [[k, 200 - k] for k in range(101)]
LONG_LANE = ["monument.base=2000", "monument.height=1000", "logistics.buffer=0", "logistics.pull=10000"]
BEYOND = [  # the command, its limit, and the name and the cure in its message
    (khufu("run", "mesh.size=0.2"), "", "mesh.size.*nodes.*Check its unit"),
    (khufu("run", "stages.lifts=201"), "200", "stages.lifts.*Use"),
    (khufu("run", "stages.backfill=51"), "50", "stages.backfill.*Use"),
    (khufu("run", f"monument.profile={PROFILE}"), "100", "monument.profile.*Write"),
    (khufu("run", "ramps.grade=0.5", "monument.course_height=0.05"), "40", "ramps.grade.*steeper"),
    (khufu("schedule", "monument.course_height=0.029"), "5,000", "monument.course_height.*Check its unit"),
    (
        khufu("timelapse", "ramps.layout=none", "monument.course_height=0.001"),
        "5,000",
        "course_height.*Check",
    ),
    (khufu("schedule", *LONG_LANE), "1,000", "teams.*Raise logistics.buffer"),
    (khufu("schedule", "logistics.mtbf=1 min", "logistics.headway=21 min"), "20", "Raise logistics.mtbf"),
    (khufu("run", "foundation.depth=0.2"), "", "foundation.depth.*thousandth.*Deepen"),
    (khufu("run", "foundation.depth=50", "foundation.margin=0.2"), "", "foundation.margin.*Widen"),
    ([*khufu("schedule"), "--trials=1000001"], "1,000,000", "trials.*Use at most"),
    ([*khufu("align"), "--trials=1000001"], "1,000,000", "trials.*at most"),
    ([*khufu("align"), "--grades=1:40:0.01"], "201", "--grades.*larger step"),
    ([*khufu("align"), "--grades=6:8:0.01", "--trials=125000"], "", "trials.*grades.*fewer"),
    ([*khufu("align"), "--turns=31"], "30", "turns.*at most"),
    ([*khufu("converge"), "--levels=10"], "20", "levels.*Lower --levels"),
    ([*khufu("converge"), "--levels=100000", "--refine=lifts"], "200", "Lower --levels"),
    ([*khufu("timelapse"), "--size=4097x720"], "4096", "pixels.*Give"),
    ([*khufu("timelapse"), "--fps=51"], "50", "frames a second.*Give"),
    (["view", "nowhere", "--width=8001"], "8000", "pixels wide.*Give"),
]
TABLE, SURVEY = ["converge", "--table"], ["align", "khufu", "--courses"]
FILES = [
    (["run"], "gravity = 9\n" + "#" * 1_000_001, "", "larger than 1,000,000 bytes.*Check"),
    (["run"], "a." * 20_000 + "a = 1", "", "key with 100 dots.*Write"),
    (["run"], "".join(f"key{k} = 1\n" for k in range(20_000)), "", "key49 .*\n.*More faults"),
    (["run"], tomli_w.dumps({"probes": probes(1001)}), "1,000", "probes.*structural.sample"),
    (["run"], tomli_w.dumps({"voids": rooms(201)}), "200", "voids.*mesh.file"),
    (["run"], tomli_w.dumps({"inserts": rooms(201, material="granite")}), "200", "inserts.*mesh.file"),
    (TABLE, "\n" * 10_000_001, "", "larger than 10,000,000 bytes.*Check"),
    (TABLE, "size,u\n" + "1,2\n" * 10_000, "10,000", "lines.*Keep only"),
    (TABLE, "size," + ",".join(f"u{k}" for k in range(1000)) + "\n1,2\n", "1,000", "columns.*Keep only"),
    (TABLE, "size," + ",".join(f"u{k}" for k in range(25)) + "\n1" + ",2" * 25, "24", "quantities.*Split"),
    (SURVEY, "thickness (mm)\n" + "10\n" * 10_000, "10,000", "lines.*Keep only"),
]


@pytest.fixture
def refused(tmp_path, monkeypatch, capsys):
    def check(arguments, limit, message):
        monkeypatch.chdir(tmp_path)
        with pytest.raises(SystemExit) as ended:
            main(arguments)
        assert ended.value.code == 2
        assert re.search(message, said := capsys.readouterr().err)
        assert limit in said
        assert limit in PAGE
        assert not list(tmp_path.glob("results/*"))

    return check


@pytest.mark.parametrize(("arguments", "limit", "message"), BEYOND, ids=[row[2] for row in BEYOND])
def test_work_beyond_a_limit_is_refused(refused, arguments, limit, message):
    refused(arguments, limit, message)


@pytest.mark.parametrize(("command", "text", "limit", "message"), FILES, ids=[row[3] for row in FILES])
def test_a_file_beyond_a_limit_is_refused(refused, tmp_path, command, text, limit, message):
    (tmp_path / "given.txt").write_text(text)
    refused([*command, "given.txt"], limit, message)


def test_a_case_at_the_limits_is_accepted():
    most = {"voids": rooms(200), "stages.lifts": 200, "monument.course_height": 146.5 / 5000}
    assert len(load_case("khufu").with_values(most).voids) == 200
    assert len(load_case("khufu").with_values({"probes": probes(1000)}).probes) == 1000


def test_a_spreadsheets_empty_rows_and_columns_do_not_count(tmp_path):
    (path := tmp_path / "wide.csv").write_text("size;u" + ";" * 16_000 + "\n1;2\n" + ";\n" * 11_000)
    assert [column.cells for column in read_table(path).columns] == [("1",), ("2",)]
