"""A deck: the files from which Code_Aster runs every load step in one job."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from string import Template
from tempfile import TemporaryDirectory

import numpy as np

from solvers.aster.engines import IMAGE
from solvers.aster.groups import Group, cell_groups
from solvers.aster.limits import Limits
from solvers.aster.mesh_file import write_mesh
from structural.arrays import Floats, Mask
from structural.model import Model, Step, step_load

EXPORT, COMMANDS, MESH, FORCES, README = "case.export", "case.comm", "mesh.mail", "forces.txt", "README.md"
RESULTS, LOG = "results.npz", "case.log"
INPUTS = (EXPORT, COMMANDS, MESH, FORCES, README)
_ADDED_MIB = 512  # Code_Aster adds this to the memory that it is given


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
