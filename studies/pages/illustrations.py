"""The report's charts and pictures, as data URLs. Each is drawn into a scratch folder first."""

from pathlib import Path
from typing import Any

import numpy as np

from structural.elements.quality import sicn
from structural.errors import InputError, MachineError
from structural.progress import Progress
from studies.pages.charts import plot_history, plot_quality
from studies.pages.rendering import embedded
from studies.runs.results import Run
from studies.runs.summary import Summary

NONE: dict[str, Any] = {"quality": None, "pictures": [], "obstacle": "This report was made without pictures."}
"""What stands for `of_fields` when the mesh and the fields are not to be read."""

_WIDTH = 1760  # pixels: twice the width of the page's text
_PICTURES = (
    ("cutaway", "von_mises", "Von Mises stress after the last stage, with a quarter cut away."),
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


def history(summary: Summary, scratch: Path) -> str:
    """Return the chart of settlement and stress through the stages."""
    plot_history(summary["stages"], scratch / "history.svg")
    return embedded(scratch / "history.svg")


def stored(path: Path) -> str | None:
    """Return a chart that another command left, if it is there."""
    return embedded(path) if path.is_file() else None


def of_fields(run: Run, scratch: Path, progress: Progress) -> dict[str, Any]:
    """Return the mesh's quality, and the pictures or else why this machine cannot draw them."""
    try:
        quality = _quality(run, scratch)
        return {"quality": quality, "pictures": _pictures(run, scratch, progress), "obstacle": None}
    except InputError as error:
        raise InputError(f"{error} For a report of the numbers alone, add --no-pictures.") from None
    except MachineError as error:
        progress(f"The pictures are left out. {error}")
        return {"quality": quality, "pictures": [], "obstacle": str(error)}


def _quality(run: Run, scratch: Path) -> dict[str, Any]:
    quality = sicn(run.staged.mesh.nodes, run.staged.mesh.cells)
    plot_quality(quality, scratch / "quality.svg")
    first, median = np.percentile(quality, [1, 50]).tolist()
    return {"first_percentile": first, "median": median, "chart": embedded(scratch / "quality.svg")}


def _pictures(run: Run, scratch: Path, progress: Progress) -> list[dict[str, str]]:
    from studies.views.chambers import feature_boxes
    from studies.views.pictures import write_png
    from studies.views.scales import colour_ranges
    from studies.views.scenes import Scene

    scene, pictures, has_features = Scene(run), [], len(feature_boxes(run)) > 0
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
        if field == "settlement" and run.staged.mode == "sequential" and index:
            caption += " It steps at each joint between stages, as stone settles only once it is laid."
        pictures.append({"source": embedded(scratch / "picture.png"), "caption": caption})
    return pictures
