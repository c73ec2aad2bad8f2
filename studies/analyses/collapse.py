"""Whether a model's blocks stand and what brings them down, by either method, in a result folder."""

import math
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from structural.arrays import Point
from structural.errors import InputError
from structural.progress import Progress, silent
from studies.analyses import push as elastic
from studies.analyses.collapse_findings import WAYS, findings
from studies.cases import Case
from studies.cases.case_file import recorded_tables
from studies.io.folders import write_json
from studies.io.machine import versions
from studies.io.names import did_you_mean
from studies.results.jobs import Job, Task, working_on
from studies.results.limits import BLOCKS, COLLAPSE, write_limits
from studies.views import isolated_pictures

FORMAT = 1
METHODS = ("rigid", "elastic")
WORST = "worst"

_FILES = (COLLAPSE, BLOCKS, "thrust.png", *elastic.FILES)


@dataclass(frozen=True)
class Collapse:
    """What `collapse` found. `summary` is the content of collapse.json."""

    folder: Path
    summary: dict[str, Any]

    @property
    def stands(self) -> bool:
        """Whether the finished structure stands under its loads and their combinations."""
        return self.summary["stands"]

    @property
    def factor(self) -> float | None:
        """The collapse factor. None if nothing was raised, if it falls unpushed, or if there is no limit."""
        return self.summary["factor"]

    @property
    def findings(self) -> list[str]:
        """The verdict, the numbers and their caveats, in sentences."""
        return findings(self.summary)


def collapse(
    case: Case,
    out: str | Path | None = None,
    *,
    push: str | float | None = None,
    load: str | None = None,
    method: str = "rigid",
    overwrite: bool = False,
    progress: Progress = silent,
) -> Collapse:
    """Find whether each stage stands, and the factor at collapse on a sideways `push` or on a named `load`.

    `push` is "+x", "-x", "+y", "-y", an angle in degrees from +x towards +y, or "worst".
    """
    if method not in METHODS:
        raise InputError(
            f"There is no method {method!r}. {did_you_mean(method, METHODS)}Use rigid or elastic."
        )
    if push is not None and load is not None:
        raise InputError(
            "--push raises a sideways acceleration, and --load a load of the case. Give only one."
        )
    _check_load(case, load)
    worst = str(push).strip().lower() == WORST
    direction = None if push is None or worst else _direction(push)
    options = {"push": None if push is None else str(push), "load": load, "method": method}
    task = Task("collapse", f"{case.label}-collapse", _FILES, case, options)
    with working_on(task, out, overwrite=overwrite, progress=progress) as job:
        analyse = _rigid if method == "rigid" else _elastic
        found, undrawn = analyse(job, case, direction, worst, load, progress)
        for notice in undrawn:
            progress(notice)
        summary = {"format": FORMAT, "name": case.name, **found, "options": options}
        summary |= {"versions": versions() | {"clarabel": version("clarabel")}, "case": recorded_tables(case)}
        write_json(job.folder / COLLAPSE, summary)
    return Collapse(job.folder, summary)


def _rigid(
    job: Job, case: Case, direction: Point | None, worst: bool, load: str | None, progress: Progress
) -> tuple[dict[str, Any], list[str]]:
    from studies.analyses.limit_analysis import Request, analyse_limits
    from studies.cases.model.assembly import case_assembly

    assembly = case_assembly(case, progress)
    request = Request(direction, worst, load, case.combinations)
    found, limits = analyse_limits(case.name, assembly, request, progress)
    job.begin()
    write_limits(job.folder, limits)
    progress("Drawing")
    folder = job.folder.absolute()
    return found, isolated_pictures.draw("The picture", isolated_pictures.rigid_blocks, limits, folder)


def _elastic(
    job: Job, case: Case, direction: Point | None, worst: bool, load: str | None, progress: Progress
) -> tuple[dict[str, Any], list[str]]:
    pushed = elastic.push_blocks(case, direction=direction, worst=worst, load=load, progress=progress)
    job.begin()
    return elastic.record(pushed), elastic.write_curve(pushed, job.folder, case.name)


def _check_load(case: Case, load: str | None) -> None:
    names = [given.name for given in case.loads]
    if load is not None and load not in names:
        cure = f"{did_you_mean(load, names)}Use {', '.join(names)}." if names else "Add it in [[loads]]."
        raise InputError(f"The case has no load {load!r}. {cure}")


def _direction(push: str | float) -> Point:
    text = str(push).strip().lower().replace("−", "-")
    if way := WAYS.get(text) or WAYS.get(f"+{text}"):
        return way
    try:
        angle = math.radians(float(text.removesuffix("°").removesuffix("deg")) % 360)
    except ValueError:
        angle = math.nan
    if math.isnan(angle):
        raise InputError(
            f"--push {push!r} is not a level direction. Use +x, -x, +y, -y, an angle in degrees from +x "
            "towards +y, or worst."
        )
    return round(math.cos(angle), 15) + 0.0, round(math.sin(angle), 15) + 0.0, 0.0
