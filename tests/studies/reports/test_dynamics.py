"""Natural modes and what follows from them, in the report and in the browser's scene."""

import html
import json
import re
import shlex
import shutil

import numpy as np
import pytest

import studies
from structural.errors import InputError
from studies.results import earthquake
from studies.results.modes import mode_rows
from tests.own_models import own_case, write_bricks
from tests.studies.reports.test_browser_scene import choose

FOREIGN = "belong to a different case"


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    bricks = {"shaft": [(x, 0, z) for x in range(2) for z in range(6)], "<cap>": [(0, 0, 6), (1, 0, 6)]}
    path = write_bricks(tmp_path_factory.mktemp("pier") / "pier.msh", bricks)
    wind = {"name": "<i>wind", "kind": "wind", "value": ["1 kPa", 0, 0]}
    return own_case(path, name="<b>pier", stages__groups=list(bricks), loads=[wind])


@pytest.fixture(scope="module")
def modes(case, tmp_path_factory):
    return studies.modes(
        case, tmp_path_factory.mktemp("modes"), count=3, by_height=True, solver="matrix-free"
    )


def text_of(folder, **options):
    page = studies.report(folder, **options).read_text()
    assert "<b>pier" not in page
    assert "<i>" not in page
    return html.unescape(page)


def beside_run(case, modes, folder):
    shutil.copytree(modes.folder, folder)
    return studies.run(case, folder, solver="matrix-free", fields="none").folder


def test_a_folder_of_modes_has_a_report_of_its_own(modes):
    page = text_of(modes.folder)
    for row in mode_rows(modes.summary)[1]:
        assert "".join(f"<td>{cell}</td>" for cell in row[1:]) in page
    assert all(notice in page for notice in modes.summary["notices"])
    assert "take no account of '<i>wind'" in page
    assert "The first frequency against the height built" in page
    assert "seked modes modes.toml --by-height --solver matrix-free" in page
    assert page.count("data:image/png") == 2
    assert text_of(modes.folder, pictures=False).count("data:image/png") == 1


@pytest.mark.long
def test_modes_beside_a_run_are_checked_against_its_case(case, modes, tmp_path):
    same = beside_run(case.with_values({"material.compressive_strength": "9 MPa"}), modes, tmp_path / "same")
    page = text_of(same, pictures=False)
    assert 'id="verdict"' in page
    assert page.count("the lowest natural frequency is") == 1
    assert FOREIGN not in page
    assert studies.report(same / "modes.json").name == "modes.html"

    softer = case.with_values({"material.youngs_modulus": "3 GPa", "modes.count": 2})
    page = text_of(other := beside_run(softer, modes, tmp_path / "other"), pictures=False)
    own, foreign = page.split(FOREIGN)
    assert "material.youngs_modulus" in foreign
    assert "The run found them" in own
    (other / "modes.json").unlink()
    page = text_of(other, pictures=False)
    assert FOREIGN not in page
    assert page.count("the lowest natural frequency is") == 1


def test_damaged_modes_are_refused_by_name(modes, tmp_path):
    folder = shutil.copytree(modes.folder, tmp_path / "damaged")
    (folder / "modes.json").write_text(json.dumps(modes.summary | {"directions": ["x"]}))
    with pytest.raises(InputError, match=r"modes\.json is damaged"):
        studies.report(folder)
    (folder / "modes.json").unlink()
    with pytest.raises(InputError, match="holds no finished `seked modes`"):
        studies.report(folder)


@pytest.mark.long
def test_an_earthquake_is_reported_with_its_caveats(case, modes, tmp_path):
    shaken = case.with_values({"earthquake.acceleration": "0.3 g", "earthquake.ground": "B"})
    found = studies.earthquake(shaken, tmp_path, count=3, collapse=False, solver="matrix-free")
    alone = text_of(tmp_path)
    command = alone.partition('id="command">')[2].partition("<")[0]
    assert shlex.split(command)[:4] == ["seked", "earthquake", "earthquake.toml", "--no-collapse"]
    studies.run(case, tmp_path, solver="matrix-free", fields="none")
    beside = text_of(tmp_path, pictures=False)
    assert "This verdict is for the static loads" in beside
    for page in (alone, beside):
        assert all(words in page for words in [*found.findings, earthquake.ELASTIC])
        assert all(table.note in page for table in earthquake.tables(found.summary))
        assert FOREIGN not in page


@pytest.mark.long
def test_a_calibration_says_whether_the_run_has_the_fitted_values(case, modes, tmp_path):
    asked = {"measured": f"{modes.frequencies[0] / 2} Hz", "fit": "material.youngs_modulus"}
    found = studies.calibrate(case, tmp_path, solver="matrix-free", **asked)
    alone = text_of(tmp_path)
    assert (
        "<td>35.00 GPa</td><td>8.750 GPa</td>" in alone
    )  # half the frequency needs a quarter of the modulus
    assert all(notice in alone for notice in found.summary["notices"])
    other = case.with_values({"material.youngs_modulus": "5 GPa"})
    phrases = ("before the fit</strong>", "run is of the fitted case", FOREIGN)
    for solved, phrase in zip((case, found.case, other), phrases, strict=True):
        studies.run(solved, tmp_path, solver="matrix-free", fields="none", overwrite=True)
        page = text_of(tmp_path, pictures=False)
        assert [each for each in phrases if each in page] == [phrase]


@pytest.mark.long
def test_the_command_in_the_report_repeats_a_calibration(case, modes, tmp_path, command_line):
    measured = f"{2 / modes.frequencies[0]} s ± 4 % in y after <cap>"
    found = studies.calibrate(case, tmp_path, measured=measured, fit="material.youngs_modulus")
    page = studies.report(tmp_path).read_text()
    command, text = map(html.unescape, re.findall(r"<pre[^>]*>(.*?)</pre>", page, re.DOTALL))
    (tmp_path / "calibrate.toml").write_text(text)
    assert command_line(*shlex.split(command)[1:], "--out", "again")[0] == 0
    (again,) = json.loads((tmp_path / "again/calibration.json").read_text())["keys"]
    for key in ("fitted", "uncertainty"):
        assert again[key] == pytest.approx(found.summary["keys"][0][key], rel=1e-6)


@pytest.mark.long
def test_verified_modes_are_listed_alone_and_beside_a_run(case, modes, tmp_path):
    folder = shutil.copytree(modes.folder, tmp_path / "verified")
    studies.verify(case.with_values({"modes.count": 3}), out=folder, solvers=["matrix-free", "sfepy"])
    assert "Each solver found the lowest 3" in text_of(folder)
    studies.run(case, folder, solver="matrix-free", fields="none")
    page = text_of(folder, pictures=False)
    assert "Up to mode 3 after" in page
    assert FOREIGN not in page


@pytest.mark.long
def test_the_scene_swings_each_mode_to_both_sides(modes, browser, tmp_path):
    studies.view(modes, mode=2, view="axis", marks=False, html=(page := tmp_path / "modes.html"))
    browser.open(page)
    browser.canvas()
    assert browser.texts("h1")[0].startswith("Mode 2: ")
    assert browser.texts("#heading") == ["relative displacement"]
    assert modes.summary["notices"][0] in browser.texts("#label")[0]
    sides = set()
    for _ in range(300):
        pixels = choose(browser, "move", "checked", "true")
        top = np.nonzero(np.abs(pixels - (140, 0, 38)).max(axis=2) < 30)[1].mean() - pixels.shape[1] / 2
        sides |= {np.sign(top)} if abs(top) > 8 else set()
        if len(sides) == 2:
            break
    assert sides == {-1, 1}
    choose(browser, "stage", "value", 3)
    assert browser.texts("h1")[0].startswith("Mode 3: ")
    assert browser.complaints() == []
