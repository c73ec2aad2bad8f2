"""The reports and the pages of a collapse and of a run with joints, in a real browser."""

import json
import shlex

import numpy as np
import pytest

import studies
from structural.errors import InputError
from studies.cli import main
from tests.arches import arch_case

NAME = "</script><script>console.error(1)</script>"


def pier(friction):
    """It is 2 m wide and 8 m high, so it tips at 0.25 g unless it slides before."""
    values = {"name": NAME, "monument": {"profile": [[0, 2], [8, 2]]}, "ramps": {"layout": "none"}}
    return studies.Case.model_validate(values | {"joints": {"beds": 4, "friction": friction}})


@pytest.fixture(scope="module")
def tipped(tmp_path_factory):
    return studies.collapse(pier(0.6), tmp_path_factory.mktemp("tipped"), push="-x").folder


def test_a_collapse_is_reported_with_the_caveat_beside_its_factor(tipped, browser):
    browser.open(studies.report(tipped))
    assert browser.texts("h1") == [NAME]
    value, caveat = browser.texts("#figure-table tr:first-child td")
    assert (value, "where rocking starts" in caveat) == ("0.2500 g", True)
    assert set(browser.texts("#stage-table .badge")) == {"stands"}
    assert browser.ask("[...document.images].map(image => image.naturalWidth > 0)") == [True, True]
    assert browser.complaints() == []


def test_a_damaged_collapse_is_named(tipped, tmp_path):
    record = json.loads((tipped / "collapse.json").read_text())
    del record["stages"]
    (tmp_path / "collapse.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match=r"collapse\.json is damaged \(it lacks 'stages'"):
        studies.report(tmp_path)


@pytest.mark.long
def test_the_reports_command_and_case_give_the_same_factor(tipped, browser, tmp_path, monkeypatch):
    browser.open(studies.report(tipped))
    (tmp_path / "collapse.toml").write_text(browser.texts("#case")[0])
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as ended:
        main([*shlex.split(browser.texts("#command")[0])[1:], "--out", "again"])
    again = json.loads((tmp_path / "again" / "collapse.json").read_text())
    assert (ended.value.code or 0, again["factor"]) == (0, pytest.approx(0.25, abs=1e-4))
    assert again["direction"] == [-1, 0, 0]


@pytest.mark.long
def test_the_page_swings_the_mechanism_until_it_is_told_to_stop(tipped, browser, tmp_path):
    studies.view(tipped, html=tmp_path / "scene.html")
    browser.open(tmp_path / "scene.html")

    def moves():
        first = browser.canvas()
        return any(
            browser.ask("new Promise(done => setTimeout(done, 300))")
            or not np.array_equal(first, browser.canvas())
            for _ in range(3)
        )

    assert moves()
    browser.ask("document.getElementById('move').click()")
    assert not moves()
    assert browser.texts("#label")[0].startswith("Mechanism at collapse")
    assert browser.complaints() == []


@pytest.mark.long
def test_a_cracked_arch_has_its_joints_and_its_collapse_in_the_report(tmp_path, browser):
    case = arch_case(tmp_path, 8, 0.15, facets=16)
    run = studies.run(case, tmp_path / "run", solver="matrix-free", fields="none")
    studies.collapse(case, run.folder)
    browser.open(studies.report(run.folder))
    assert browser.texts("#joints .badge") == ["stands"]
    assert len(browser.texts("#joints .wide:nth-of-type(2) tbody tr")) == 9
    assert len(browser.texts("#joints figure")) >= 3
    assert browser.texts("#collapse li")[0] == "It stands."
    assert "fully bonded" not in browser.texts("main")[0]
    assert studies.report(run.folder / "collapse.json").name == "collapse.html"


@pytest.mark.long
def test_an_arch_that_falls_has_its_mechanism_and_no_stress_in_the_report(tmp_path, browser):
    run = studies.run(arch_case(tmp_path, 8, 0.06, facets=16), tmp_path / "run", solver="matrix-free")
    browser.open(studies.report(run.folder))
    assert browser.texts("#joints .badge") == ["falls"]
    assert ["mechanism" in caption for caption in browser.texts("#joints figcaption")] == [True]
    assert browser.texts(".headline, #masonry, #pictures") == []
