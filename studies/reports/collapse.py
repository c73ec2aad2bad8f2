"""The report of a collapse: one page, made from its folder without solving again."""

import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

from structural.errors import MachineError
from structural.progress import Progress
from structural.scratch import scratch_folder
from studies.analyses.collapse import FORMAT
from studies.analyses.collapse_findings import caveats, direction_words, findings
from studies.io.notation import significant
from studies.io.pages import embedded, render
from studies.reports.checks import interpreting
from studies.reports.dynamics import KINDS, dynamic_sections
from studies.reports.inputs import input_groups
from studies.results.limits import COLLAPSE, read_limits, refuse_unfinished
from studies.results.record import read_json

_Record = Mapping[str, Any]

_CASE = "collapse.toml"
_WIDTH = 1760  # pixels
_TITLES = {
    "verdict": "Verdict",
    "pictures": "Mechanism and thrust",
    "stages": "Stages",
    "method": "Method",
    "inputs": "Inputs",
    "limits": "Limits of the model",
    "reproduction": "Versions and reproduction",
}
"""The sections in their order. Each has a template of its name in templates/collapse."""

_CAPTIONS = {
    "mechanism.png": "The mechanism. It shows how the blocks start to move, and not how far they go.",
    "thrust.png": "Where the resultant force crosses each joint. The blocks can be in equilibrium in many "
    "ways, and limit analysis does not say in which of them they are.",
    "push.png": "The factor against the displacement. Its limit does not depend on the stiffness, but the "
    "displacement does.",
}


class Figure(NamedTuple):
    """A number, with what a reader must know to quote it."""

    label: str
    value: str
    caveat: str


def collapse_page(folder: Path, pictures: bool, progress: Progress) -> dict[str, Any]:
    """Return what report.html shows of the collapse in a folder."""
    refuse_unfinished(folder)
    record = read_json(folder / COLLAPSE, FORMAT)
    with interpreting(folder / COLLAPSE):
        cautions = caveats(record)
        values = {
            "record": record,
            "findings": [each for each in findings(record) if each not in cautions],
            "caveats": cautions,
            "figures": [*_factors(record), *_thrusts(record), *_friction(record)],
            "groups": input_groups(record["case"]),
            "command": _command(record["options"]),
            "case_text": tomli_w.dumps(record["case"]),
            "obstacle": None if pictures else "This report was made without pictures.",
        }
        shown = list(_pictures(folder, record, progress)) if pictures else []
        sections = [
            {"name": name, "title": title, "body": render(f"collapse/{name}.html", pictures=shown, **values)}
            for name, title in _TITLES.items()
        ]
        beside = dynamic_sections(folder, record["case"], pictures, "collapse").items()
        place = list(_TITLES).index("inputs")
        sections[place:place] = [
            {"name": name, "title": KINDS[name].title, "body": body} for name, body in beside
        ]
        kind = (
            "Limit analysis of rigid blocks" if record["method"] == "rigid" else "Collapse of elastic blocks"
        )
        counts = {"block": record["blocks"], "joint": record["joints"], "stage": len(record["stages"])}
        facts = [f"{count:,} {thing}{'s' * (count != 1)}" for thing, count in counts.items()]
        facts.append(f"seked {record['versions']['seked']}")
        return {"name": record["name"], "kind": kind, "facts": facts, "sections": sections}


def _factors(record: _Record) -> Iterator[Figure]:
    if record["factor"] is None:
        return
    if record["load"]:
        label, unit = f"Collapse factor on {record['load']}", ""
        meaning = "It multiplies that load alone, and has no margin of safety in it."
    else:
        label, unit = f"Collapse acceleration {direction_words(record['direction'])}", " g"
        meaning = "A steady acceleration: in an earthquake it marks where rocking starts."
    how = {
        "hinging": "The blocks hinge, so it is exact for these joints.",
        "sliding": "Joints slide, so it is not unique: compare it with elastic blocks and take the lower.",
    }.get(record.get("mode") or "", "It is from one mesh, and has no error bar.")
    yield Figure(label, significant(record["factor"], 4) + unit, f"{how} {meaning}{_clamping(record)}")
    if record.get("mode") == "sliding":
        caveat = "An upper bound, because it lets a sliding joint lift. Do not quote it as the strength."
        yield Figure("With associated friction", significant(record["factor_associated"], 4) + unit, caveat)


def _thrusts(record: _Record) -> Iterator[Figure]:
    if not (thrust := record.get("thrust")):
        return
    what = (
        "horizontal thrust on each side" if thrust["direction"] else "thrust outwards, round the whole ring"
    )
    ends = {
        "least": "The supports must resist at least this. It is reached as they spread.",
        "greatest": "It is reached as the supports close in. The real thrust lies between the two.",
    }
    for end, caveat in ends.items():
        if (force := thrust[f"{end}_n"]) is None:
            yield Figure(
                f"{end.capitalize()} {what}", "unbounded", "Only crushing, which is not checked, limits it."
            )
        else:
            value = significant(force / 1e3, 4) if abs(force) > 1e-6 * thrust["weight_n"] else "0"
            yield Figure(f"{end.capitalize()} {what}", f"{value} kN", caveat + _clamping(record))
    weight = f"{significant(thrust['weight_n'] / 1e3, 4)} kN"
    yield Figure("Weight of the blocks", weight, "After the last stage, without fill or other loads.")


def _friction(record: _Record) -> Iterator[Figure]:
    if least := record.get("least_friction"):
        caveat = (
            f"For the last stage, with nothing raised. It is rounded up to {record['friction_step']:g}, and "
            "taken as associated, so real joints may need more."
        )
        yield Figure("Least friction that will do", f"{least:g}", caveat + _clamping(record))


def _clamping(record: _Record) -> str:
    return " It holds only if the blocks are clamped." if record["stages"][-1].get("clamped") else ""


def _command(options: _Record) -> str:
    given = [f"--{name}={value}" for name, value in options.items() if value is not None]
    return shlex.join(["seked", "collapse", _CASE, *given])


def _pictures(folder: Path, record: _Record, progress: Progress) -> Iterator[dict[str, str]]:
    """Yield those that the collapse left, and how it falls in the first stage that needs centring."""
    for name, caption in _CAPTIONS.items():
        if (folder / name).is_file():
            yield {"source": embedded(folder / name), "caption": caption}
    if not (unfinished := record.get("needs_centring")):
        return
    from studies.views.block_scenes import BlockScene
    from studies.views.collapse import draw_moment

    progress(f"Drawing the fall after {unfinished[0]}")
    scene = BlockScene(read_limits(folder))
    with scratch_folder() as scratch:
        try:
            draw_moment(scene, scene.index(unfinished[0]), path := scratch / "fall.png", _WIDTH)
        except MachineError as error:
            progress(f"That picture is left out. {error}")
            return
        yield {"source": embedded(path), "caption": f"How it falls without centring after {unfinished[0]}."}
