import numpy as np
import pytest
from matplotlib import colormaps

import studies


@pytest.fixture(scope="module")
def scene(finished, tmp_path_factory):
    studies.view(finished, html=(page := tmp_path_factory.mktemp("scene") / "scene.html"))
    return page


@pytest.fixture(scope="module")
def section(finished, tmp_path_factory):
    """Settlement on the section through the axis, seen square on."""
    path = tmp_path_factory.mktemp("section") / "section.html"
    studies.view(finished, html=path, view="axis", field="settlement", stage="lift 3", marks=False)
    return path


def choose(browser, control, key, value):
    browser.ask(
        f"Object.assign(document.getElementById('{control}'), {{{key}: {value}}})"
        ".dispatchEvent(new Event('input', {bubbles: true}))"
    )
    return browser.canvas()


def stone(pixels):
    return (pixels < 250).any(axis=2)


def aspect(pixels):
    return stone(pixels).any(axis=1).sum() / stone(pixels).any(axis=0).sum()


def test_the_scene_is_drawn_offline_and_its_controls_work(scene, finished, browser):
    browser.open(scene)
    first = browser.canvas()
    assert 0.1 < stone(first).mean() < 0.6
    assert len(np.unique(first.reshape(-1, 3), axis=0)) > 100
    assert browser.texts("h1") == [finished.case.name]
    assert browser.texts("#label")[0].startswith("backfill 1, 50 m, working year")
    assert browser.texts("#heading") == ["von Mises stress (MPa)"]

    assert browser.texts("#key li") == ["▲fixed: base"]
    bare = choose(browser, "marks", "checked", "false")
    added = first[(bare != first).any(axis=2)]
    assert len(added) > 200
    assert np.median(np.ptp(added, axis=1)) == 0  # the grey of the supports
    assert browser.ask("document.getElementById('overlay').offsetParent") is None
    choose(browser, "marks", "checked", "true")

    whole = choose(browser, "cut", "checked", "false")
    assert stone(whole).sum() > stone(first).sum()
    regions = choose(browser, "field", "value", "'region'")
    assert (regions != whole).any(axis=2)[stone(whole)].mean() > 0.9
    assert browser.texts("#bar span") == list(finished.staged.mesh.region_names)

    at = {"x": 400, "y": 300, "button": "left", "buttons": 1}
    for kind, y in (("mousePressed", 300), ("mouseMoved", 480), ("mouseReleased", 480)):
        browser.call("Input.dispatchMouseEvent", type=kind, **at | {"y": y})
    assert aspect(above := browser.canvas()) > aspect(whole) + 0.05
    browser.call("Input.dispatchMouseEvent", type="mouseWheel", x=400, y=300, deltaX=0, deltaY=400)
    assert stone(browser.canvas()).sum() < 0.6 * stone(above).sum()
    browser.ask("document.getElementById('home').click()")
    assert (browser.canvas() == regions).all()
    assert browser.complaints() == []


def test_the_slider_shows_what_stands_on_one_scale(section, finished, browser):
    browser.open(section)
    assert aspect(browser.canvas()) == pytest.approx(50 / 80, abs=0.02)
    ticks = browser.texts("#bar span")
    assert aspect(choose(browser, "stage", "value", 1)) == pytest.approx(
        finished.summary["stages"][0]["top_m"] / 80, abs=0.02
    )
    assert browser.texts("#label")[0].startswith("lift 1")
    assert browser.texts("#bar span") == ticks


@pytest.mark.parametrize("stage", [2, 3])
def test_colours_read_against_the_bar_give_the_settlement(section, finished, browser, stage):
    browser.open(section)
    browser.canvas()
    pixels = choose(browser, "stage", "value", stage)
    inside = pixels[stone(pixels), :]
    colours, counts = np.unique(inside, axis=0, return_counts=True)
    distance = np.abs(colours[counts > 5, None] - 255 * np.array(colormaps["viridis"].colors)).max(axis=2)
    greatest = distance.argmin(axis=1)[distance.min(axis=1) < 3].max() / 255
    share = browser.ask("parseFloat(document.querySelector('#bar :last-child').style.bottom) / 100")
    top = float(browser.texts("#bar span")[-1]) / share
    assert greatest * top == pytest.approx(
        finished.summary["stages"][stage - 1]["max_settlement_mm"], rel=0.04
    )


def test_a_run_less_itself_is_the_middle_colour(finished, tmp_path, browser):
    studies.view(finished, against=finished, html=tmp_path / "none.html", view="axis", edges=True)
    browser.open(tmp_path / "none.html")
    pixels = browser.canvas()
    assert np.ptp(pixels, axis=2).max() < 8
    assert (pixels < 100).all(axis=2).mean() > 0.005  # the edges, right across the section
    assert browser.texts("#heading") == ["difference in von Mises stress (MPa)"]
    assert browser.complaints() == []


def test_a_browser_without_webgl_is_told_so(scene, browser):
    source = "HTMLCanvasElement.prototype.getContext = () => null"
    script = browser.call("Page.addScriptToEvaluateOnNewDocument", source=source)
    browser.open(scene)
    browser.call("Page.removeScriptToEvaluateOnNewDocument", **script)
    assert "no WebGL" in browser.ask("started.then(() => document.body.innerText)")
    assert browser.complaints() == []


def test_a_large_mesh_keeps_its_shape_in_a_smaller_page(scene, finished, tmp_path, browser, monkeypatch):
    monkeypatch.setattr("studies.views.shots.MOST_CELLS", 0)
    studies.view(finished, html=(coarse := tmp_path / "coarse.html"))
    assert coarse.stat().st_size < 0.6 * scene.stat().st_size
    outlines = []
    for page in (scene, coarse):
        browser.open(page)
        outlines.append(stone(browser.canvas()))
    assert outlines[0].any()
    assert (outlines[0] != outlines[1]).mean() < 1e-3
