"""The report's charts and pictures, as data URLs. Each is drawn into a scratch folder first."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from structural.arrays import Floats
from structural.elements.quality import sicn
from structural.errors import InputError, MachineError
from structural.progress import Progress
from studies.io.figures import BLUE, VERMILION, drawing
from studies.io.pages import embedded
from studies.results.findings import built_stages
from studies.results.joints import has_fallen
from studies.results.metrics import OPENING, SLIP, TOP, YEAR, Metric, Use, metrics_for
from studies.results.open_run import Run
from studies.results.schema import StageSummary, Summary
from studies.results.summary import judged_states
from studies.views.plot import line_figures

if TYPE_CHECKING:
    from studies.views.scenes import Scene

_Pictures = list[dict[str, str]]

NONE: dict[str, Any] = {
    "quality": None,
    "pictures": [],
    "joint_pictures": [],
    "obstacle": "This report was made without pictures.",
}
"""What stands for `of_fields` when the mesh and the fields are not to be read."""

_WIDTH = 1760  # pixels: twice the width of the page's text
_PICTURES = (
    ("cutaway", "von_mises", "Von Mises stress after the last stage."),
    ("axis", "settlement", "Settlement after the last stage, on a section through the middle."),
    ("axis", "s3", "The least principal stress, which is the greatest compression, on the same section."),
    (
        "worst",
        "s1",
        "The greatest principal stress, on a section through the block in most tension (ringed).",
    ),
    ("worst", "governing", "The local check with the least factor, through its worst block (ringed)."),
    ("corner", "von_mises", "Von Mises stress at a corner before backfill, with the channels open."),
    ("chambers", "s3", "The greatest compression on a section through the voids and inserts."),
    ("chambers", "s1", "The greatest principal stress on the same section. Tension is positive."),
)

_OF_JOINTS = (
    ("s3", OPENING, "auto", "The cracks, exaggerated, and the greatest compression in the stone that bears."),
    ("opening", OPENING, "0", "The opening of the joints, when it is widest."),
    ("slip", SLIP, "0", "The slip along the joints, when it is greatest."),
    ("pressure", OPENING, "0", "The pressure on the joints. At a hinge its peak depends on the mesh."),
)
_MOST_FALLS = 3

_ABSCISSAS = {TOP: "Height reached (m)", YEAR: "Working year"}
_PANELS = {"mm": "Settlement (mm)", "MPa": "Stress (MPa)"}


def history(summary: Summary, scratch: Path) -> str:
    """Return the chart of settlement and stress through the stages."""
    plot_history([stage for stage in built_stages(summary) if not has_fallen(stage)], scratch / "history.svg")
    return embedded(scratch / "history.svg")


def stored(path: Path) -> str | None:
    """Return a chart that another command left, if it is there."""
    return embedded(path) if path.is_file() else None


def of_fields(run: Run, scratch: Path, progress: Progress) -> dict[str, Any]:
    """Return the mesh's quality, and the pictures or else why this machine cannot draw them."""
    try:
        quality = _quality(run, scratch)
        lines = _lines(run, scratch)
        pictures, of_joints = _pictures(run, scratch, progress)
        return {
            "quality": quality,
            "pictures": pictures + lines,
            "joint_pictures": of_joints,
            "obstacle": None,
        }
    except InputError as error:
        raise InputError(f"{error} For a report of the numbers alone, add --no-pictures.") from None
    except MachineError as error:
        progress(f"The pictures are left out. {error}")
        return NONE | {"quality": quality, "pictures": lines, "obstacle": str(error)}


def _quality(run: Run, scratch: Path) -> dict[str, Any]:
    quality = sicn(run.staged.mesh.nodes, run.staged.mesh.cells)
    plot_quality(quality, scratch / "quality.svg")
    first, median = np.percentile(quality, [1, 50]).tolist()
    return {"first_percentile": first, "median": median, "chart": embedded(scratch / "quality.svg")}


def _lines(run: Run, scratch: Path) -> list[dict[str, str]]:
    return [
        {"source": embedded(path), "caption": f"Unaveraged values along the line {name}."}
        for name, path in line_figures(run, scratch)
    ]


def _pictures(run: Run, scratch: Path, progress: Progress) -> tuple[_Pictures, _Pictures]:
    """Return those of the stone, unless it has fallen, and those of any joints."""
    from studies.views.scenes import Scene

    scene, fallen = Scene(run), has_fallen(run.summary["stages"][-1])
    of_stone = [] if fallen else _of_stone(scene, scratch, progress)
    return of_stone, _of_joints(scene, scratch, progress) if scene.jointed else []


def _of_joints(scene: "Scene", scratch: Path, progress: Progress) -> _Pictures:
    from studies.views.pictures import write_png
    from studies.views.viewpoints import is_thin

    thinnest = "xy"[np.ptp(scene.bounds, axis=0)[:2].argmin()]
    square_on: Any = ("axis", thinnest) if is_thin(scene.bounds) else ()
    caption = "The mechanism by which it falls. The movement is not to scale."
    wanted: list[Any] = [(fall, scene.look(index=fall.of), caption) for fall in scene.falls[:_MOST_FALLS]]
    if borne := [state for state in judged_states(scene.run.summary) if not has_fallen(state)]:
        for field, metric, warp, caption in _OF_JOINTS:
            state = metric.worst_stage(borne[::-1])
            if metric.of(state) or field == "pressure":
                index = scene.index(state["name"])
                wanted.append(
                    (index, scene.look(field, *square_on * (warp == "auto"), warp=warp, index=index), caption)
                )
    pictures: _Pictures = []
    for moment, look, caption in wanted:
        progress(f"Drawing the joints, {len(pictures) + 1} of {len(wanted)}")
        write_png(scratch / "picture.png", scene.shot(moment), look, _WIDTH)
        pictures.append({"source": embedded(scratch / "picture.png"), "caption": caption})
    return pictures


def _of_stone(scene: "Scene", scratch: Path, progress: Progress) -> _Pictures:
    from studies.views.pictures import write_png
    from studies.views.values import colour_ranges
    from studies.views.viewpoints import feature_boxes

    run, pictures, has_features = scene.run, [], len(feature_boxes(scene.run)) > 0
    for view, field, caption in _PICTURES:
        marked = (scene.field(field).check or "tension") if view == "worst" else None
        index = scene.index(view=view, check=marked)
        if (view == "corner" and index == scene.index()) or (view == "chambers" and not has_features):
            continue
        progress(f"Drawing {field} in the {view} view")
        shot = scene.shot(index)
        limits = None if view == "chambers" else colour_ranges([(shot.state, None)]).get(field)
        look = scene.look(field, "cutaway" if marked else view, limits=limits, index=index, marked=marked)
        write_png(scratch / "picture.png", shot, look, _WIDTH)
        if (
            field == "settlement"
            and run.staged.mode == "sequential"
            and index
            and len(built_stages(run.summary)) > 1
        ):
            caption += " It steps at each joint between stages, as stone settles only once it is laid."
        pictures.append({"source": embedded(scratch / "picture.png"), "caption": caption})
    return pictures


def plot_history(stages: Sequence[StageSummary], path: Path) -> None:
    """Draw settlement and stress against the height reached and, if the stages are dated, the year."""
    known = [each for each in _ABSCISSAS if None not in map(each.of, stages)]
    with drawing(path, height=4.7) as figure:
        grid = figure.subplots(len(_PANELS), len(known), sharex="col", sharey="row", squeeze=False)
        for row, (unit, heading) in zip(grid, _PANELS.items(), strict=True):
            for axes, abscissa in zip(row, known, strict=True):
                _panel(axes, stages, abscissa, unit)
            row[0].set_ylabel(heading)
            row[0].set_ylim(bottom=min(0, row[0].dataLim.y0))
            row[0].legend(
                loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderpad=0, columnspacing=1
            ).set_in_layout(False)
            row[0].set_title(" ")  # keeps room for the legend
        for axes, abscissa in zip(grid[-1], known, strict=True):
            axes.set_xlabel(_ABSCISSAS[abscissa])


def plot_quality(quality: Floats, path: Path) -> None:
    """Draw how the cells' shapes are distributed."""
    counts, edges = np.histogram(quality, bins=40, range=(0, 1))
    with drawing(path, height=2.0, width=3.9) as figure:
        axes = figure.subplots()
        axes.bar(edges[:-1], 100 * counts / len(quality), 0.9 * np.diff(edges), align="edge", color=BLUE)
        axes.axvline(quality.min(), color=VERMILION, linewidth=0.9)
        axes.set(xlim=(0, 1), xlabel="Element quality (SICN)", ylabel="Share of elements (%)")
        axes.text(quality.min(), 0.92, " worst", color=VERMILION, transform=axes.get_xaxis_transform())


def _panel(axes: Axes, stages: Sequence[StageSummary], abscissa: Metric, unit: str) -> None:
    for metric, marker in zip([m for m in metrics_for(Use.CHART) if m.unit == unit], cycle("os^vD")):
        if points := [
            (abscissa.of(stage), metric.of(stage)) for stage in stages if metric.of(stage) is not None
        ]:
            axes.plot(*zip(*points, strict=True), marker=marker, markersize=3.5, label=metric.label)
