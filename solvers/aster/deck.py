"""A deck: the files from which Code_Aster runs every load step in one job."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from string import Template
from tempfile import TemporaryDirectory

import numpy as np

from solvers.aster.engines import IMAGE
from solvers.aster.limits import Limits
from structural.arrays import Floats, Indices, Mask
from structural.mesh import Mesh
from structural.model import Model, Step, step_load

EXPORT, COMMANDS, MESH, FORCES, README = "case.export", "case.comm", "mesh.mail", "forces.txt", "README.md"
RESULTS, LOG = "results.npz", "case.log"
INPUTS = (EXPORT, COMMANDS, MESH, FORCES, README)
_ADDED_MIB = 512  # Code_Aster adds this to the memory that it is given

_LONGEST_NAME = 24

_PER_LINE = 8  # names of up to eight characters


@dataclass(frozen=True, eq=False)
class Group:
    """Cells of one region and one material that stand, are loaded and taper together in every step."""

    name: str
    cells: Indices


def write_deck(folder: Path, model: Model, steps: Sequence[Step], limits: Limits) -> None:
    """Write a deck in `folder`, in place of any earlier deck and its results."""
    with replacing_deck(folder) as scratch:
        _write_inputs(scratch, model, steps, limits)


@contextmanager
def replacing_deck(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder, whose deck replaces the one in `folder` only if the block succeeds.

    Other files stay. The file that starts the job goes first and comes last, so no part of a deck can be run.
    """
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
            yield Path(scratch)
            for name in (*INPUTS, RESULTS, LOG):
                (folder / name).unlink(missing_ok=True)
            for name in reversed(INPUTS):
                if Path(scratch, name).exists():
                    Path(scratch, name).replace(folder / name)
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _write_inputs(folder: Path, model: Model, steps: Sequence[Step], limits: Limits) -> None:
    groups = cell_groups(model, steps)
    supports = {
        f"FIXED_{axis}": np.flatnonzero(held)
        for axis, held in zip("XYZ", model.fixed.T, strict=True)
        if held.any()
    }
    write_mesh(folder / MESH, model.mesh, {group.name: group.cells for group in groups}, supports)
    forced = _write_forces(folder / FORCES, model, steps)
    _fill(
        folder / COMMANDS,
        gravity=repr(float(model.gravity)),
        materials=_materials(model, groups),
        supports=repr({f"D{name[-1]}": name for name in supports}),
        steps="\n".join(
            _step(number, step, groups, number in forced) for number, step in enumerate(steps, 1)
        ),
    )
    _fill(
        folder / EXPORT,
        threads=limits.threads,
        memory=max(math.ceil(limits.memory / 2**20) - _ADDED_MIB, 64),
        time=math.ceil(limits.time * limits.threads),  # Code_Aster adds up the time of all its threads
        forces=f"F libr {FORCES} D 81\n" if forced else "",
    )
    _fill(
        folder / README, image=IMAGE, nodes=f"{len(model.mesh.nodes):,}", cells=f"{len(model.mesh.cells):,}"
    )


def further_load(model: Model, step: Step) -> Floats:
    """Return the nodal forces in N that gravity on the active cells leaves out."""
    return step_load(model, Step(step.active, step.loaded & ~step.active, step.nodal_load))


def _write_forces(path: Path, model: Model, steps: Sequence[Step]) -> set[int]:
    """Write the nodal forces, if there are any, and return the numbers of the steps that have some."""
    forced = set()
    for number, step in enumerate(steps, 1):
        load = further_load(model, step)
        if len(nodes := np.flatnonzero(load.any(axis=1))):
            rows = np.column_stack([np.full(len(nodes), number), nodes + 1, load[nodes]])
            with path.open("a", encoding="ascii") as file:
                np.savetxt(file, rows, "%d %d %.17g %.17g %.17g", header="step node FX FY FZ (N)")
            forced.add(number)
    return forced


def _materials(model: Model, groups: Sequence[Group]) -> str:
    users: dict[tuple[float, ...], list[str]] = {}
    for group in groups:
        properties = (model.youngs_modulus, model.poisson_ratio, model.density)
        users.setdefault(tuple(float(each[group.cells[0]]) for each in properties), []).append(group.name)
    return "\n".join(
        f"    dict(\n        E={modulus!r}, NU={ratio!r}, RHO={density!r},\n{_list('groups', names)}\n    ),"
        for (modulus, ratio, density), names in users.items()
    )


def _step(number: int, step: Step, groups: Sequence[Group], forced: bool) -> str:
    def names(cells: Mask) -> list[str]:
        return [group.name for group in groups if cells[group.cells[0]]]

    lines = [
        f"    dict(  # step {number}",
        _list("active", names(step.active)),
        _list("loaded", names(step.loaded & step.active)),
        *(["        nodal_forces=True,"] if forced else []),
    ]
    if (taper := step.taper) is not None:
        lines.append(_list("tapered", names(taper.cells & step.active)))
        lines.append(f"        bottom={float(taper.bottom)!r}, top={float(taper.top)!r},")
    return "\n".join([*lines, "    ),"])


def _list(key: str, names: Iterable[str]) -> str:
    return textwrap.fill(f"{key}={list(names)},", 100, initial_indent=" " * 8, subsequent_indent=" " * 12)


def _fill(path: Path, **values: object) -> None:
    template = files(__package__).joinpath("templates", path.name).read_text(encoding="utf-8")
    path.write_text(Template(template).substitute(values), encoding="utf-8", newline="\n")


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


def write_mesh(
    path: Path, mesh: Mesh, cell_groups: Mapping[str, Indices], node_groups: Mapping[str, Indices]
) -> None:
    """Write a .mail file. Nodes and cells keep their order, and are named N1, N2, … and M1, M2, …"""
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in _lines(mesh, cell_groups, node_groups))


def _lines(
    mesh: Mesh, cell_groups: Mapping[str, Indices], node_groups: Mapping[str, Indices]
) -> Iterator[str]:
    yield "COOR_3D"
    for number, point in enumerate(mesh.nodes, 1):
        line = " ".join([f"N{number}", *map(_real, point.tolist())])
        yield line if len(line) <= 80 else line.replace(" ", "\n ")
    yield "FINSF"
    yield "TETRA10"  # in VTK's node order
    for number, cell in enumerate(mesh.cells, 1):
        yield f"M{number} {_names('N', cell[:4])}\n {_names('N', cell[4:])}"
    yield "FINSF"
    for keyword, letter, groups in (("GROUP_MA", "M", cell_groups), ("GROUP_NO", "N", node_groups)):
        for name, members in groups.items():
            yield f"{keyword}\n{name}"
            for start in range(0, len(members), _PER_LINE):
                yield _names(letter, members[start : start + _PER_LINE])
            yield "FINSF"
    yield "FIN"


def _names(letter: str, indices: Indices) -> str:
    return " ".join(f"{letter}{index + 1}" for index in indices.tolist())


def _real(value: float) -> str:
    """Return every digit, so that all solvers get the same mesh, and the point that the format requires."""
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")
