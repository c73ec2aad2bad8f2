"""What `mesh.file` changes in a case: the keys that need it, and those that it leaves without meaning."""

import re
from collections.abc import Iterator
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

from structural.errors import InputError
from structural.places import is_geometric, read_place
from studies.cases.faults import Fault
from studies.cases.lifts import rival_cuts
from studies.cases.model.adapted import read_adapted

if TYPE_CHECKING:
    from studies.cases.case import Case

SHAPE_SECTIONS = ("monument", "ramps", "terraces", "voids", "inserts", "knoll")
SCHEDULE_SECTIONS = ("logistics", "offsite", "ground", "granite")
SOLID_KEYS = ("size", "edge_size", "curvature")
FILE_KEYS = ("file", "units", "scale", "up", "tolerance", "curvature", "refine", "curved", "ground")

_LONGEST_STEM = 40  # characters


def file_faults(case: "Case") -> Iterator[Fault]:
    """Yield what a case with a file of its own cannot hold."""
    for section in SHAPE_SECTIONS:
        given = case.model_dump(include={section}, exclude_unset=True).get(section)
        if given and given != {"layout": "none"}:
            cure = f"Remove it from the case, or add --set {section}="
            yield Fault(section, None, f"conflicts with mesh.file, which gives the whole shape. {cure}")
    for key in ("cut", "every"):
        if getattr(case.stages, key) is not None:
            cure = "With mesh.file, use stages.lifts, stages.heights or stages.groups."
            yield Fault(f"stages.{key}", None, f"needs ramps, for their turns and their pace. {cure}")
    yield from rival_cuts(case)


def fileless_faults(case: "Case") -> Iterator[Fault]:
    """Yield what only a case with a file of its own can hold."""
    keys = {f"mesh.{key}": getattr(case.mesh, key) for key in FILE_KEYS} | {
        "stages.groups": case.stages.groups
    }
    for key, value in keys.items():
        if value is not None:
            yield Fault(key, value, "applies only to a model of your own. Give mesh.file, or remove it.")


def support_faults(case: "Case") -> Iterator[Fault]:
    """Yield each support that is neither a place nor, with a file, the name of a group."""
    given = case.supports
    for number, bed in enumerate(given.springs if case.foundation else (), 1):
        if isinstance(bed.on, str) and bed.on.strip().lower() == "base":
            cure = "Both stand for the ground: keep the springs or the foundation."
            yield Fault(
                f"supports.springs[{number}].on", bed.on, f"is the fixed bottom of [foundation]. {cure}"
            )
    if not any(given.places()):
        yield Fault(
            "supports.fixed", (), 'names no support. Write a list such as ["base"] or ["base", "x=0"].'
        )
    for key, written in given.places():
        try:
            if case.mesh.file is None or is_geometric(written):
                read_place(written, "support")
        except InputError as error:
            yield Fault(
                key, getattr(given, key.removeprefix("supports."), written), f"cannot be used. {error}"
            )


def place_faults(case: "Case") -> Iterator[Fault]:
    """Yield each place of a load, a removal or a section that is meant as geometry and is none."""
    for key, written in case.places():
        try:
            if is_geometric(written) and not key.startswith("supports"):
                read_place(written)
        except InputError as error:
            yield Fault(key, written, f"cannot be used. {error}")


def file_notes(case: "Case") -> Iterator[str]:
    """Yield a sentence on each kind of key that has no effect on this case's file."""
    idle = [section for section in SCHEDULE_SECTIONS if getattr(case, section).model_fields_set]
    idle += ["stages.backfill"] if "backfill" in case.stages.model_fields_set else []
    if idle:
        yield f"mesh.file gives no ramps and no schedule, so these have no effect: {', '.join(idle)}."
    sizes = [f"mesh.{key}" for key in SOLID_KEYS if getattr(case.mesh, key) is not None]
    if sizes and case.mesh.has_cells:
        yield f"The file is meshed already, so these have no effect: {', '.join(sizes)}. Use mesh.refine."


def idle_keys(case: "Case") -> dict[str, Any]:
    """Return what a written case leaves out, in the form of pydantic's `exclude`."""
    if case.mesh.file is None:
        return {}
    keys = {"stages": {"backfill"}, "mesh": set(SOLID_KEYS if case.mesh.has_cells else ())}
    return dict.fromkeys([*SHAPE_SECTIONS, *SCHEDULE_SECTIONS], True) | keys


def model_files(case: "Case") -> dict[str, tuple[str, bytes]]:
    """Return by key of [mesh] the name and content of each file that a result folder keeps."""
    files = {} if case.mesh.file is None else {"file": (Path(case.mesh.file), case.source.content)}
    if case.mesh.adapted is not None:
        read_adapted(case.mesh.adapted)  # which refuses any other file
        files["adapted"] = Path(case.mesh.adapted), Path(case.mesh.adapted).read_bytes()
    return {key: (digest_name(path, content), content) for key, (path, content) in files.items()}


def digest_name(path: Path, content: bytes) -> str:
    """Return the file's name with a digest of its content before the suffix."""
    digest = sha256(content).hexdigest()[:8]
    stem = re.sub(r"[^\w-]+", "_", path.stem.removesuffix(f".{digest}"))[:_LONGEST_STEM]
    return f"{stem}.{digest}{path.suffix.lower()}"
