"""Describe the interface and the presets' results of whichever seked Python imports.

With a release installed, `python -P tests/released/describe.py tests/released/VERSION.json` records it.
Only public names are used, so that one script serves every version.
"""

import csv
import dataclasses
import inspect
import json
import sys
import tempfile
from enum import Enum
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import typer
from pydantic import BaseModel

import studies
from solvers import MatrixFreeSolver
from studies.cli.app import app

PACKAGES = ["structural", "meshing", "solvers", "logistics", "studies"]

# A pyramid with one of each thing that adds keys or columns to the files.
TINY = """
name = "tiny"
monument = { base = 40, height = 25 }
ramps = { layout = "single", grade = 12 }
stages = { mode = "sequential", lifts = 2, backfill = 1 }
mesh = { size = 20, edge_size = 20 }
offsite = { quarry_output = 100 }
granite = { pieces = 3, first_course = 5, last_course = 8 }
voids = [{ name = "room", x = [-2, 2], y = [-2, 2], z = [3, 6], refinement = 1 }]
inserts = [{ name = "beam", material = "granite", x = [-3, 3], y = [-3, 3], z = [6, 8], refinement = 1 }]
probes = [{ name = "ceiling", at = [0, 0, 6] }]
"""
COLUMN = Path(__file__).parents[1] / "stored/format-1/column/case.toml"  # which names a mesh file
COARSE = ["stages.lifts=3", "stages.backfill=1", "mesh.size=60", "mesh.edge_size=40"]
STAGE_RESULTS = [
    "weight_n",
    "reaction_n",
    "apex_settlement_mm",
    "max_settlement_mm",
    "von_mises_mean_mpa",
    "von_mises_p95_mpa",
    "von_mises_nodal_mean_mpa",
    "von_mises_nodal_p95_mpa",
    "compression_mpa",
    "safety_factor",
    "governing_factor",
]
PROBE_RESULTS = ["settlement_mm", "von_mises_mpa"]


def python_names():
    """Return the parameters of each public name and of its members, or None where it cannot be called."""
    found = {}
    for package in PACKAGES:
        module = import_module(package)
        for name in module.__all__:
            thing = getattr(module, name)
            found[f"{package}.{name}"] = _parameters(thing)
            for member in _members(thing) if inspect.isclass(thing) else ():
                found[f"{package}.{name}.{member}"] = _parameters(getattr(thing, member, None))
    return found


def _members(kind):
    bases = [base for base in kind.__mro__ if base.__module__.partition(".")[0] in PACKAGES]
    names = {name for base in bases for name in [*vars(base), *inspect.get_annotations(base)]}
    return sorted(name for name in names - set(dir(BaseModel)) if not name.startswith("_"))


def _parameters(thing):
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    if is_error or not callable(thing):
        return None
    found = {}
    for position, each in enumerate(inspect.signature(thing).parameters.values()):
        facts = {"kind": each.kind.description}
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            facts["position"] = position
        if each.default is not each.empty or each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts["default"] = _plain(each.default)
        found[each.name] = facts
    return found


def _plain(value):
    """Return a default as JSON, without the address or the module that its repr may hold."""
    if isinstance(value, BaseModel):
        return type(value).__name__
    if inspect.isroutine(value) or inspect.isclass(value):
        return value.__name__
    if dataclasses.is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
    return repr(value)


def commands():
    """Return the options and arguments of seked and of each of its commands."""
    group = typer.main.get_command(app)
    named = {"seked": group} | {f"seked {name}": command for name, command in group.commands.items()}
    return {name: dict(_options(command)) for name, command in named.items()}


def _options(command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    hints = get_type_hints(command.callback)
    for each in command.params:
        facts = {"takes": _accepted(hints[each.name]), "values": each.nargs, "repeats": each.multiple}
        if not each.required:
            facts["default"] = None if each.default is None else str(each.default)
        if each in arguments:
            yield f"argument {arguments.index(each) + 1}", facts
        else:
            yield from ((spelling, facts) for spelling in [*each.opts, *each.secondary_opts])


def _accepted(hint):
    """Return the names of the types, or the words, that an option takes."""
    if parts := get_args(hint):
        return [name for part in parts if part is not type(None) for name in _accepted(part)]
    return [each.value for each in hint] if issubclass(hint, Enum) else [hint.__name__]


def case_keys(annotation=studies.Case, key=""):
    """Return each dotted key of a case, and `key=word` for each word that a key of few choices takes."""
    if get_origin(annotation) is Literal:
        return [f"{key}={word}" for word in get_args(annotation)]
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        parts = {
            f"{key}.{each.alias or name}".lstrip("."): each.annotation
            for name, each in annotation.model_fields.items()
        }
        return [found for name, part in parts.items() for found in [name, *case_keys(part, name)]]
    return [found for part in get_args(annotation) for found in case_keys(part, key)]


def _tiny(folder):
    path = folder.with_suffix(".toml")
    path.write_text(TINY)
    return studies.load_case(path)


def _converge_table(out):
    table = out.with_suffix(".csv")
    table.write_text("size,deflection\n4,1.16\n2,1.04\n1,1.01\n")
    studies.converge_table(table, out=out)


def _align(out):
    survey = out.with_suffix(".csv")
    survey.write_text("thickness (m)\n" + "0.6\n0.9\n0.7\n0.6\n" * 50)
    studies.align(studies.load_case("khufu"), courses=survey, grades=[7, 7.5], trials=20, out=out)


STUDIES = {
    "run": lambda out: studies.run(_tiny(out), out, solver="matrix-free"),
    "run with mesh.file": lambda out: studies.run(studies.load_case(COLUMN), out, solver="matrix-free"),
    "converge": lambda out: studies.converge(_tiny(out), refine="lifts", solver="matrix-free", out=out),
    "converge --table": _converge_table,
    "verify": lambda out: studies.verify(
        _tiny(out), solvers=[MatrixFreeSolver(), MatrixFreeSolver(tolerance=1e-11)], out=out
    ),
    "sweep": lambda out: studies.sweep(
        _tiny(out), ["material.density=2400,2500,2600"], solver="matrix-free", serial=True, out=out
    ),
    "sweep --study schedule": lambda out: studies.sweep(
        _tiny(out), ["logistics.friction=0.1,0.2,0.3"], study="schedule", trials=20, serial=True, out=out
    ),
    "schedule": lambda out: studies.schedule(_tiny(out), out, trials=20),
    "schedule with terraces": lambda out: studies.schedule(
        studies.load_case("khufu", ["terraces.enabled=true"], solid=False), out, trials=20
    ),
    "compare": lambda out: studies.compare(studies.load_case("khufu"), out=out),
    "align": _align,
    "paper": lambda out: studies.paper(out, only="T3-024"),
}


def written_keys(study, scratch):
    """Do a study, and return the dotted keys of each JSON file and the columns of each CSV file it writes."""
    out = scratch / "out"
    STUDIES[study](out)
    found = {}
    for path in sorted(out.glob("*.json")):
        found[path.name] = sorted(set(_keys(json.loads(path.read_text(encoding="utf-8")))))
    for path in sorted(out.glob("*.csv")):
        found[path.name] = next(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    return found


def _keys(value, key=""):
    if isinstance(value, list):
        for part in value:
            yield from _keys(part, f"{key}[]")
    elif isinstance(value, dict):
        for name, part in value.items():
            yield (inner := f"{key}.{name}".lstrip("."))
            if inner != "versions":  # which depend on what is installed
                yield from _keys(part, inner)


def preset_results(preset, mode, scratch):
    """Analyse a coarse copy of a preset, and return the results of each stage."""
    case = studies.load_case(preset, [*COARSE, f"stages.mode={mode}"])
    summary = studies.run(case, scratch / "out", solver="matrix-free", fields="none").summary
    return {
        stage["name"]: {key: stage[key] for key in STAGE_RESULTS}
        | {f"{name}.factor": check["factor"] for name, check in stage["checks"].items() if check}
        | {f"{name}.{key}": probe[key] for name, probe in stage["probes"].items() for key in PROBE_RESULTS}
        for stage in summary["stages"]
    }


def _in_scratch(work, *arguments):
    with tempfile.TemporaryDirectory() as scratch:
        return work(*arguments, Path(scratch))


def _json(value, depth=0):
    """Return JSON that is indented, but with each parameter on one line."""
    if not isinstance(value, dict) or not any(isinstance(part, dict | list) for part in value.values()):
        return json.dumps(value, ensure_ascii=False)
    lines = [f"{' ' * (depth + 1)}{json.dumps(key)}: {_json(part, depth + 1)}" for key, part in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{' ' * depth}}}"


def main(path):
    runs = [*((preset, "sequential") for preset in studies.preset_names()), ("khufu", "snapshot")]
    described = {
        "gmsh": version("gmsh"),
        "python": python_names(),
        "commands": commands(),
        "case": case_keys(),
        "files": {study: _in_scratch(written_keys, study) for study in STUDIES},
        "results": {" ".join(run): _in_scratch(preset_results, *run) for run in runs},
    }
    Path(path).write_text(_json(described) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
