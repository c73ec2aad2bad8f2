"""A deck: the files from which Code_Aster runs every load step, or finds the natural modes, in one job."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from importlib.resources import files
from itertools import count, takewhile
from pathlib import Path
from string import Template

import numpy as np

from solvers.aster.conditions import (
    FACE_LOADS,
    Conditions,
    Keywords,
    along_axes,
    spring_beds,
    step_conditions,
)
from solvers.aster.contacts import Contacts, find_contacts
from solvers.aster.engines import IMAGE
from solvers.aster.limits import Limits
from solvers.aster.mail import Mail
from solvers.aster.masses import face_masses, node_masses
from solvers.linear.frames import roller_frames
from structural.arrays import Floats, Indices, Mask
from structural.mass import cell_density
from structural.model import Model, Step
from structural.scratch import scratch_folder
from structural.vibration import EQUAL, Vibration

_TABLES = {  # each one's unit in case.comm, and its heading
    "forces": (81, "step node FX FY FZ (N)"),
    "pressures": (82, "step face PRES at its three corners (Pa)"),
    "tractions": (83, "step face FX FY FZ (Pa)"),
    "strains": (84, "step cell free strain at its four corners"),
    "contacts": (85, "0 contact point, 6 near and 6 far nodes, 3 axes, stiffness (N/m)"),
    "acting": (86, "step contact movement of its support along its axes (m)"),
    "starts": (87, "step contact gap (m), slip (m) and force (N) along its axes"),
}
EXPORT, COMMANDS, MESH, README = "case.export", "case.comm", "mesh.mail", "README.md"
RESULTS, LOG = "results.npz", "case.log"
MODES_JOB = "modes"  # the folder of the natural modes' deck, within that of the load steps
INPUTS = (EXPORT, COMMANDS, MESH, *(f"{name}.txt" for name in _TABLES), README)
_ADDED_MIB = 512  # Code_Aster adds this to the memory that it is given

_LONGEST_NAME = 24
_UNUSED_NODES, _SAME_NODES = ("MODELISA4_6", "MODELISA8_11"), ("MODELISA4_8", "MODELISA8_13")  # alarms
_SAME_POINT, _WARM_START = ("MODELISA8_14",), ("MECANONLINE2_97",)  # of a pass on the joints


@dataclass(frozen=True, eq=False)
class Group:
    """Cells of one region and one material that stand, are loaded and taper together in every step."""

    name: str
    cells: Indices


def write_deck(folder: Path, model: Model, steps: Sequence[Step], limits: Limits) -> None:
    """Write a deck in `folder`, in place of any earlier deck and its results."""
    with replacing_deck(folder) as scratch:
        _write_inputs(scratch, model, steps, limits)


def write_modes_deck(folder: Path, model: Model, vibration: Vibration, most: int, limits: Limits) -> None:
    """Write a deck that finds the lowest of a model's `most` modes. Mass in cells joins their density."""
    model = replace(model, density=cell_density(model, vibration.active, vibration.masses))
    step = Step(vibration.active, np.zeros_like(vibration.active))
    with replacing_deck(folder) as scratch:
        _write_inputs(scratch, model, [step], limits, (vibration, most))


@contextmanager
def replacing_deck(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder, whose deck replaces the one in `folder` only if the block succeeds.

    Other files stay. The file that starts the job goes first and comes last, so no part of a deck can be run.
    """
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with scratch_folder(".partial-", folder) as scratch:
            yield scratch
            _remove_deck(folder)
            for name in reversed(INPUTS):
                if (scratch / name).exists():
                    (scratch / name).replace(folder / name)
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def later_job(folder: Path, number: int) -> Path:
    """Return the folder of the second or a later job of one analysis, whose first deck is in `folder`."""
    return folder / f"job-{number}"


def _remove_deck(folder: Path) -> None:
    for name in (*INPUTS, RESULTS, LOG):
        (folder / name).unlink(missing_ok=True)
    later = takewhile(Path.is_dir, (later_job(folder, number) for number in count(2)))
    for job in (*later, folder / MODES_JOB):
        if job.is_dir() and not job.is_symlink():
            _remove_deck(job)
            with suppress(OSError):  # the user has put other files there
                job.rmdir()


def _write_inputs(
    folder: Path,
    model: Model,
    steps: Sequence[Step],
    limits: Limits,
    modes: tuple[Vibration, int] | None = None,
) -> None:
    groups, frames = cell_groups(model, steps), roller_frames(model)
    faces = [action.at for step in steps for action in step.actions if action.kind in FACE_LOADS]
    mail = Mail(model.mesh, np.unique(np.concatenate([np.empty(0, dtype=int), *faces])))
    group_of = np.empty(len(model.mesh.cells), dtype=int)
    for number, group in enumerate(groups):
        mail.add("GROUP_MA", group.name, group.cells)
        group_of[group.cells] = number
    beds = spring_beds(model, group_of, [group.name for group in groups], mail)
    supports = {
        f"D{axis}": mail.add("GROUP_NO", f"FIXED_{axis}", np.flatnonzero(held))
        for axis, held in zip("XYZ", along_axes(model, frames).T, strict=True)
        if held.any()
    }
    laws: dict[str, tuple[float, float]] = {}
    entries, contacts = [], find_contacts(model, steps)
    if contacts:
        points, laws = _add_contacts(contacts, len(model.mesh.nodes), mail)
        _add_rows(folder, "contacts", 0, contacts.table())
    for number, step in enumerate(steps, 1):
        conditions, acting = step_conditions(model, frames, step, mail), []
        if contacts:
            conditions.tables.update(contacts.step_tables(model, step))
            cells = points[:, conditions.tables["acting"][:, 0].astype(int) - 1]
            acting = [
                mail.numbered("GROUP_MA", *each)
                for each in zip(("BEARING", "WEAK"), cells, strict=True)
                if cells.size
            ]
        for name, rows in conditions.tables.items():
            _add_rows(folder, name, number, rows)
        entries.append(_step(number, step, groups, conditions, acting))
    vibration = _vibration(model, *modes, mail) if modes else ""
    mail.write(folder / MESH)
    alarms = _UNUSED_NODES + _SAME_NODES * bool(len(mail.faces) or laws)
    alarms += _SAME_POINT * mail.has_points + _WARM_START * bool(laws)
    _fill(
        folder / COMMANDS,
        alarms=repr(alarms),
        gravity=repr(float(model.gravity)),
        materials=_materials(model, groups),
        supports=repr(supports),
        springs=_entries(beds),
        joints=repr(laws),
        steps="\n".join(entries),
        vibration=vibration,
        solution=_template("modes.comm" if modes else "joints.comm" if contacts else "elastic.comm"),
    )
    tables = [(f"{name}.txt", unit) for name, (unit, _) in _TABLES.items()]
    _fill(
        folder / EXPORT,
        threads=limits.threads,
        memory=max(math.ceil(limits.memory / 2**20) - _ADDED_MIB, 64),
        time=math.ceil(limits.time * limits.threads),  # Code_Aster adds up the time of all its threads
        tables="".join(f"F libr {name} D {unit}\n" for name, unit in tables if (folder / name).exists()),
    )
    _fill(
        folder / README, image=IMAGE, nodes=f"{len(model.mesh.nodes):,}", cells=f"{len(model.mesh.cells):,}"
    )


def _vibration(model: Model, vibration: Vibration, most: int, mail: Mail) -> str:
    return Template(_template("vibration.comm")).substitute(
        count=int(vibration.count),
        most=most,
        equal=EQUAL,
        faces=_entries(face_masses(model.mesh, vibration.masses, mail)),
        nodes=_entries(node_masses(vibration.masses, mail)),
    )


def _add_contacts(
    contacts: Contacts, nodes: int, mail: Mail
) -> tuple[Indices, dict[str, tuple[float, float]]]:
    """Return the contacts' cells (2, contacts), and each group's law. Each node of a contact gets a group."""
    points, (laws, law), sides = mail.add_points(contacts.places), contacts.laws(), contacts.joints.nodes
    for node in [*np.unique(sides[sides >= 0]).tolist(), *range(nodes, nodes + len(law))]:
        mail.add("GROUP_NO", f"AT_{node + 1}", np.array([node]))
    return points, {
        mail.numbered("GROUP_MA", "JOINTS", points[:, law == k].ravel()): each for k, each in enumerate(laws)
    }


def _add_rows(folder: Path, table: str, number: int, rows: Floats) -> None:
    with (folder / f"{table}.txt").open("a", encoding="ascii") as file:
        formats = " ".join([f"{number} %d", *["%.17g"] * (rows.shape[1] - 1)])
        np.savetxt(file, rows, formats, header=_TABLES[table][1])


def _materials(model: Model, groups: Sequence[Group]) -> str:
    users: dict[tuple[float, ...], list[str]] = {}
    for group in groups:
        properties = (model.youngs_modulus, model.poisson_ratio, model.density)
        users.setdefault(tuple(float(each[group.cells[0]]) for each in properties), []).append(group.name)
    return "\n".join(
        f"    dict(\n        E={modulus!r}, NU={ratio!r}, RHO={density!r},\n{_list('groups', names)}\n    ),"
        for (modulus, ratio, density), names in users.items()
    )


def _step(
    number: int, step: Step, groups: Sequence[Group], conditions: Conditions, contacts: list[str]
) -> str:
    def names(cells: Mask) -> list[str]:
        return [group.name for group in groups if cells[group.cells[0]]]

    lines = [
        f"    dict(  # step {number}",
        _list("active", names(step.active)),
        _list("loaded", names(step.loaded & step.active)),
    ]
    for key, listed in (
        ("skin", dict.fromkeys(conditions.skin)),
        ("tables", conditions.tables),
        ("contacts", contacts),
    ):
        lines += [_list(key, listed)] if listed else []
    if conditions.held:
        lines += [
            "        moved=[",
            *(f"{' ' * 12}{_entry(each)}," for each in conditions.held),
            "        ],",
        ]
    if conditions.loads:
        lines.append("        loads=[")
        for keyword, entries in conditions.loads:
            lines += [f"{' ' * 12}dict({keyword}=[", *(f"{' ' * 16}{_entry(each)}," for each in entries)]
            lines.append(f"{' ' * 12}]),")
        lines.append("        ],")
    if (taper := step.taper) is not None:
        lines.append(_list("tapered", names(taper.cells & step.active)))
        lines.append(f"        bottom={float(taper.bottom)!r}, top={float(taper.top)!r},")
    return "\n".join([*lines, "    ),"])


def _entry(keywords: Keywords, kind: str = "_F") -> str:
    return f"{kind}({', '.join(f'{key}={value!r}' for key, value in keywords.items())})"


def _entries(rows: Sequence[Keywords]) -> str:
    return "".join(f"\n    {_entry(row, 'dict')}," for row in rows) + "\n" * bool(rows)


def _list(key: str, names: Iterable[str]) -> str:
    return textwrap.fill(f"{key}={list(names)},", 100, initial_indent=" " * 8, subsequent_indent=" " * 12)


def _template(name: str) -> str:
    return files(__package__).joinpath("templates", name).read_text(encoding="utf-8")


def _fill(path: Path, **values: object) -> None:
    path.write_text(Template(_template(path.name)).substitute(values), encoding="utf-8", newline="\n")


def cell_groups(model: Model, steps: Sequence[Step]) -> list[Group]:
    """Return the fewest groups of which every mask and material is a union, in the order of the regions."""
    mesh = model.mesh
    masks = [mask for step in steps for mask in (step.active, step.loaded)]
    masks += [step.taper.cells for step in steps if step.taper is not None]
    label = np.zeros(len(mesh.cells), dtype=np.int64)
    for values in (mesh.region, model.youngs_modulus, model.poisson_ratio, model.density, *masks):
        kinds, kind = np.unique(values, return_inverse=True)
        _, label = np.unique(label * len(kinds) + kind, return_inverse=True)
    members = np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label))[:-1])
    return [
        Group(_group_name(number, mesh.region_names[mesh.region[cells[0]]]), cells)
        for number, cells in enumerate(members, 1)
    ]


def _group_name(number: int, region: str) -> str:
    """Return a name such as G3_lift_2. Only ASCII letters and digits of the user's text reach the deck."""
    plain = unicodedata.normalize("NFKD", region).encode("ascii", "ignore").decode()
    return "_".join([f"G{number}", *re.findall("[A-Za-z0-9]+", plain)])[:_LONGEST_NAME]
