"""A case from a preset or a file, and settings."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any

from meshing.readers.formats import KINDS, as_utf8, unknown_format
from structural.errors import InputError
from studies.cases.case import Case, examine
from studies.cases.mesh import MeshSection
from studies.cases.settings import changed, parse_setting
from studies.cases.values import read_name
from studies.io.names import closest
from studies.io.text_files import read_text

_PRESETS, _EXAMPLES = (Path(__file__).parent / name for name in ("presets", "examples"))
_PATH_KEYS = (("mesh", "file"), ("mesh", "adapted"), ("monument", "courses"))
_LIMIT_BYTES = 1_000_000
_ENDLESS_KEY = re.compile(r"(?m)^[^.#\n]*(?:\.[^.,=#\n]+){100}")  # tomllib's memory grows as its square
_LIKE_A_CASE = re.compile(rb"(?m)^[ \t]*+(\[+[a-z_.]++\]|[a-z_.]++[ \t]*+=)")
_SYNTAX_CURES = (  # a pattern in the line at fault, and its cure
    ("[“”‘’„]", 'Use straight quotes: "…".'),
    ("[\u00a0\u202f\u2009−–]", "Retype it: it holds a typographic space or dash."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no commas."),
    (r"=\s*-?(\.\d|\d+\.(?!\d))", "Write a digit on each side of the decimal point."),
    (r"=\s*([^\W\d]|-?[\d.e]+\s*[^\d\s.e#])", 'Put words and quantities in quotes: "quad", "35 GPa".'),
)


def preset_names() -> tuple[str, ...]:
    """Return the names of the cases that come with seked, without the worked examples."""
    return tuple(sorted(path.stem for path in _PRESETS.glob("*.toml")))


def example_names() -> tuple[str, ...]:
    """Return the names of the worked examples, which serve as cases just as the presets do."""
    return tuple(sorted(path.stem for path in _EXAMPLES.glob("*.toml")))


def description(name: str) -> list[str]:
    """Return the lines of the comment that heads a preset or a worked example, and none for a file."""
    path = _shipped().get(name.lower())
    lines = path.read_text("utf-8").splitlines() if path else []
    return [
        line.removeprefix("#").removeprefix(" ") for line in takewhile(lambda line: line[:1] == "#", lines)
    ]


def _shipped() -> dict[str, Path]:
    return {path.stem: path for folder in (_PRESETS, _EXAMPLES) for path in sorted(folder.glob("*.toml"))}


def load_case(
    source: str | Path, settings: Iterable[str] | Mapping[str, object] | None = None, *, solid: bool = True
) -> Case:
    """Return the preset or TOML file `source`, changed by settings such as "stages.lifts=20".

    They may also be a dictionary, as for `Case.with_values`: `{"stages.lifts": 20}`.
    A mesh or a solid stands for a case that gives only `mesh.file` and, unless it is flat triangles,
    `mesh.curved = true`.
    A Path always means a file. The InputError for an unusable case has a line for each fault.
    With `solid` false the case is meant for a schedule, and need not be one that can be staged and meshed.
    """
    path = _locate(source)
    values: dict[str, object] = {}
    texts = [settings] if isinstance(settings, str) else settings or ()
    for key, value in settings.items() if isinstance(settings, Mapping) else map(parse_setting, texts):
        values.pop(key, None)  # so that settings apply in their order
        values[key] = value
    if path.parent == _PRESETS and isinstance(file := values.get("mesh.file"), str | Path):
        path, tables = Path(file), _bare_model(Path(file))  # a preset is all shape, which the file replaces
    else:
        tables = _tables(path)
    tables = changed(tables, values)
    if tables.get("name") is None:
        tables["name"] = _default_name(path)
    case, faults = examine(tables, solid=solid)
    if case is None:
        places = [
            "--set" if any(f"{key}.".startswith(f"{fault.key}.") for key in values) else source
            for fault in faults
        ]
        raise InputError("\n".join(f"{place}: {fault}" for place, fault in zip(places, faults, strict=True)))
    return case


def _locate(source: str | Path) -> Path:
    if isinstance(source, Path):
        return source
    if shipped := _shipped().get(source.lower()):
        return shipped
    if re.search(r"[./\\]", source) or os.path.lexists(source):
        return Path(source)
    guess = f"{source}.toml" if os.path.lexists(f"{source}.toml") else closest(source, _shipped())
    hint = f"Did you mean {guess}? " if guess else ""
    raise InputError(
        f"{source!r} is neither a preset nor a file. {hint}Presets: {', '.join(preset_names())}. "
        f"Examples: {', '.join(example_names())}."
    )


def _tables(path: Path) -> dict[str, Any]:
    """Return the tables of a case with its paths taken from its folder, or those of a bare model file."""
    if path.suffix.lower() in KINDS:
        return _bare_model(path)
    try:
        tables = _read_tables(path)
    except InputError as error:
        if path.suffix.lower() == ".toml" or not os.path.isfile(path):  # noqa: PTH113, since it never raises
            raise
        raise InputError(_neither(path, error)) from None
    for name, key in _PATH_KEYS:
        file = tables[name].get(key) if isinstance(tables.get(name), dict) else None
        if isinstance(file, str) and file.strip() and not file.startswith("~"):
            tables[name][key] = str(path.parent / file)
    return tables


def _bare_model(path: Path) -> dict[str, Any]:
    has_curves = not MeshSection.model_construct(file=str(path)).has_triangles
    return {"mesh": {"file": str(path)} | ({"curved": True} if has_curves else {})}


def _neither(path: Path, error: InputError) -> str:
    """Say what a file is that has no known suffix and is no case. Its fault as a case may follow."""
    try:
        with path.open("rb") as file:
            head = as_utf8(file.read(_LIMIT_BYTES))
    except OSError:
        return str(error)
    as_case = f"\nIf it is meant as a case: {error}" if _LIKE_A_CASE.search(head) else ""
    return f"{path}: {unknown_format(path.suffix, head)}{as_case}"


def _read_tables(path: Path) -> dict[str, Any]:
    text = read_text(path, limit_bytes=_LIMIT_BYTES)
    if _ENDLESS_KEY.search(text):
        raise InputError(f"{path} holds a key with 100 dots or more. Write keys as section.key.")
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {_syntax_fault(text, str(error))}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} holds a number too long or a list too deep to read. Correct it.") from None
    if not tables:
        raise InputError(f"{path} holds no keys. `seked init` prints a case to start from.")
    return tables


def _syntax_fault(text: str, reason: str) -> str:
    """Return the parser's `reason` with the line that it concerns, and the likely cure."""
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", reason)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()[:80]
    cures = [cure for pattern, cure in _SYNTAX_CURES if re.search(pattern, line.partition("#")[0])]
    if reason.startswith("Cannot"):
        cures = ["Give each key and each section once."]
    cure = cures[0] if cures else "`seked init` prints a case to start from."
    return f"line {number}, `{line}`, is not valid TOML: {reason.partition(' (at ')[0]}. {cure}"


def _default_name(path: Path) -> str:
    try:
        return read_name(path.stem)
    except ValueError:
        return Case.model_fields["name"].default
