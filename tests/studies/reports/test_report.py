import csv
import html
import json
import re
import shlex
import shutil

import pytest

import studies
from structural import InputError, MachineError
from studies.cli import main

ORDER = "verdict inputs mesh stages masonry history pictures convergence verify schedule limits reproduction"


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished.folder, tmp_path / "run")


@pytest.fixture(scope="module")
def studied(finished, tmp_path_factory):
    """The run with a schedule, a study in lifts of another case, and a comparison of two solvers."""
    from dataclasses import replace

    from solvers import choose_solver

    folder = shutil.copytree(finished.folder, tmp_path_factory.mktemp("studied") / "run")
    other = finished.case.with_values({"ramps.layout": "none", "stages.lifts": 1})
    studies.converge(other, refine="lifts", solver="matrix-free", out=folder)
    solver = choose_solver("matrix-free")
    twin = type("Twin", (type(solver),), {"name": "twin"})(**vars(replace(solver, threads=1)))
    studies.verify(finished.case, solvers=[solver, twin], out=folder)
    studies.schedule(finished.case, folder, trials=100)
    return folder


def text_of(folder):
    page = studies.report(folder, pictures=False).read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page.partition("<body>")[2])).split())


def edit(path, change):
    content = json.loads(path.read_text())
    change(content)
    path.write_text(json.dumps(content))


def test_the_page_stands_alone_in_a_browser(studied, finished, browser):
    browser.open(studies.report(studied))
    assert browser.complaints() == []
    assert browser.ask("[...document.querySelectorAll('section')].map(e => e.id)") == ORDER.split()
    assert browser.ask("[...document.images].map(e => e.naturalWidth > 100)") == [True] * 10
    assert browser.texts("#stage-table tbody th") == ["lift 1", "lift 2", "lift 3", "backfill 1"]
    assert {"35 GPa", "2600 kg/m³", "7°", "80 m"} <= set(browser.texts("#inputs td"))
    assert browser.texts(".checks .badge") == ["passed", "not checked", "passed"]
    assert browser.texts("#convergence .notice tbody th") == ["ramps.layout"]
    assert browser.texts("#verify .notice, #schedule .notice") == []

    assert browser.ask("document.scripts.length") == 0
    assert browser.texts("h1") == [finished.case.name]
    assert browser.texts("#probe-table tbody th") == ["<script>", "=1+1"]


def test_nothing_is_wider_than_the_paper(studied, browser):
    browser.open(studies.report(studied, pictures=False))
    browser.call("Emulation.setEmulatedMedia", media="print")
    browser.resize(round((210 - 32) / 25.4 * 96), 900)
    excess = browser.ask("document.documentElement.scrollWidth - document.documentElement.clientWidth")
    browser.call("Emulation.setEmulatedMedia", media="")
    browser.resize(900, 600)
    assert excess == 0


def test_turns_that_crowd_below_the_apex_are_not_listed(studied, folder):
    shutil.copy(studied / "schedule.json", folder)
    turns = [146.58 * (1 - 0.824013**turn) for turn in range(1, 29)]  # Rosell Roig's recursion at 7°
    edit(folder / "schedule.json", lambda plan: plan.update(turn_heights_m=turns))
    assert re.search(r"lowest ten turns 25\.80, 47\.05, [^m]* 120\.9, 125\.4 m", text_of(folder))


def test_names_stay_text_in_the_csv_file(finished):
    with (finished.folder / "stages.csv").open() as file:
        header = next(csv.reader(file))
    assert {"'=1+1.settlement_mm", "<script>.settlement_mm"} <= set(header)


def test_what_was_not_checked_is_said_first(folder):
    verdict = text_of(folder).partition("Inputs and assumptions General")[0]
    assert "provisional" in verdict
    assert "Convergence has not been checked" in verdict
    assert "No second solver has checked" in verdict


def test_a_run_out_of_equilibrium_gets_no_safety_factor(folder):
    edit(folder / "summary.json", lambda summary: summary["stages"][1].update(equilibrium_mismatch=0.1))
    text = text_of(folder)
    assert "Do not use these results" in text
    assert "bears its weight" not in text
    assert "Least safety factor" not in text


def test_the_command_reproduces_the_run_though_the_case_file_was_edited(
    folder, finished, tmp_path, monkeypatch
):
    (folder / "case.toml").write_text("gravity = 1.62")
    page = studies.report(folder, pictures=False).read_text(encoding="utf-8")
    command, case = (html.unescape(text) for text in re.findall(r"<pre id=.*?>(.*?)</pre>", page, re.DOTALL))
    assert "case.toml has changed" in page
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case.toml").write_text(case, encoding="utf-8")
    with pytest.raises(SystemExit, match="0"):
        main([*shlex.split(command)[1:], "--out", "again"])
    again = studies.open_run("again")
    assert again.summary["solver"] == finished.summary["solver"]
    assert list(again.table().max_settlement_mm) == pytest.approx(list(finished.table().max_settlement_mm))


def test_a_case_with_unknown_tables_and_no_years_is_reported(folder):
    def as_imported(summary):
        summary["case"] = {"mesh": {"file": "tower.msh"}, "mortars": {"lime": {"density": 1800.0}}}
        for stage in summary["stages"]:
            stage.update(year=None, apex_settlement_mm=None)

    edit(folder / "summary.json", as_imported)
    text = text_of(folder)
    assert "File tower.msh" in text
    assert "Mortars: lime Density 1800" in text
    assert "year" not in text


def test_a_machine_that_cannot_draw_still_gives_the_numbers(folder, monkeypatch):
    def refuse():
        raise MachineError("Pictures cannot be drawn.")

    monkeypatch.setattr("studies.views.pictures.prepare_offscreen", refuse)
    page = studies.report(folder).read_text(encoding="utf-8")
    assert "Pictures cannot be drawn." in page
    assert "Median quality" in page


@pytest.mark.parametrize("name", ["summary.json", "convergence.json", "verify.json", "schedule.json"])
@pytest.mark.parametrize("content", ["", "[]", '{"format": 1}', '{"format": 1, "stages": [], "case": 3}'])
def test_a_damaged_file_is_named(folder, name, content):
    (folder / name).write_text(content)
    with pytest.raises(InputError, match=f"{name} is damaged"):
        studies.report(folder)
    assert not (folder / "report.html").exists()


def test_a_folder_without_its_fields_gives_the_numbers_on_request(folder, capsys):
    shutil.rmtree(folder / "increments")
    with pytest.raises(SystemExit, match="2"):
        main(["report", str(folder)])
    assert re.search(r"001\.npz is missing.*--no-pictures", capsys.readouterr().err)
    with pytest.raises(SystemExit, match="0"):
        main(["report", str(folder), "--no-pictures", "--out", str(folder / "numbers.html")])
    assert "made without pictures" in (folder / "numbers.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("out", ["summary.json", "increments"])
def test_the_page_replaces_no_other_kind_of_file(folder, out):
    with pytest.raises(InputError, match=r"\.html"):
        studies.report(folder, folder / out)


def test_the_page_replaces_an_earlier_report_but_no_other_page(folder):
    page = studies.report(folder, folder / "new/page.html", pictures=False)
    assert studies.report(folder, page, pictures=False) == page
    page.write_text("<p>mine</p>")
    with pytest.raises(InputError, match="not a report of seked's"):
        studies.report(folder, page, pictures=False)
    assert page.read_text() == "<p>mine</p>"


def test_a_series_from_a_table_counts_only_as_a_study_of_this_case(folder, finished):
    """f = f0 (1 + h² / 1000) has the order 2, and a GCI of 1.25 × 0.003 / 3 / 1.001 at h = 1."""
    limit = finished.summary["stages"][-1]["max_settlement_mm"] / 1.001
    rows = (f"{size},{limit * (1 + size**2 / 1000)}\n" for size in (4, 2, 1))
    (folder / "series.csv").write_text("size,max_settlement_mm\n" + "".join(rows))
    studies.converge_table(folder / "series.csv", out=folder)
    assert "Convergence has not been checked for this case" in text_of(folder)

    edit(
        folder / "convergence.json", lambda study: study.update(case=finished.summary["case"], refine="mesh")
    )
    text = text_of(folder)
    assert "this run’s error is at most 0.125 %" in text
    assert "This run Its error" in text
