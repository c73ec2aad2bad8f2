"""Natural modes as modes.json has them, in words and in a table, and their shapes in a result folder."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat

from structural.arrays import Floats
from structural.errors import InputError
from structural.staged_model import StagedModel
from structural.states import StageState
from structural.vibration import EQUAL, Modes, equal_sets, shape_state
from studies.io.folders import replacing
from studies.io.notation import listing, significant
from studies.results import record
from studies.results.jobs import read_statuses

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
MODES, TABLE, FOLDER = "modes.json", "modes.csv", "modes"
SHAPES, GRID = f"{FOLDER}/shapes.npz", f"{FOLDER}/shapes.vtu"
STORED = (f"{FOLDER}/{record.MODEL}", f"{FOLDER}/{record.MESH}", SHAPES, GRID)

DIRECTIONS = ("x", "y", "z", "torsion")
CLOSED_JOINTS = (
    "The joints are taken as closed and stuck. A joint that is open or that slips makes the structure "
    "softer, and its frequencies lower."
)
_LEAST_SHARE = 1e-4  # of the mass, below which a mode has no direction


class _Outline(BaseModel, strict=True):
    """The part of modes.json on which every reader relies."""

    name: str
    stage: str
    frequencies_hz: Annotated[list[Annotated[FiniteFloat, Field(gt=0)]], Field(min_length=1)]
    mass_shares: list[Annotated[list[FiniteFloat], Field(min_length=3, max_length=3)]]
    torsion_shares: list[FiniteFloat]
    directions: list[str | None]
    mass_kg: FiniteFloat
    notices: list[str]


@dataclass(frozen=True, eq=False)
class NaturalModes:
    """A folder of `seked modes`. `summary` is modes.json. The shapes are read only when asked for."""

    folder: Path
    summary: dict[str, Any]

    @property
    def frequencies(self) -> list[float]:
        """The natural frequencies in Hz, from the lowest."""
        return self.summary["frequencies_hz"]

    @cached_property
    def staged(self) -> StagedModel:
        """The model that vibrates, which has no joints."""
        return record.read_model(self.folder / FOLDER)

    @cached_property
    def shapes(self) -> Floats:
        """The mode shapes (modes, nodes, 3) in single precision, scaled so that φᵀ M φ = 1 kg m²."""
        with record.reading(self.folder / SHAPES):
            shapes: Floats = record.read_arrays(self.folder / SHAPES)["shapes"]
            if shapes.shape != (len(self.frequencies), *self.staged.mesh.nodes.shape):
                raise ValueError(f"it belongs to another mesh or to other modes than {MODES}")
        return shapes

    def state(self, number: int = 1) -> StageState:
        """Return the mode of this number, counted from 1, as a field whose greatest displacement is 1 m."""
        if not 1 <= number <= len(self.frequencies):
            raise InputError(f"{self.folder} has no mode {number}. Give 1 to {len(self.frequencies)}.")
        staged, shape = self.staged, self.shapes[number - 1].astype(float)
        with record.reading(self.folder / MODES):
            index = [stage.name for stage in staged.stages].index(self.summary["stage"])
        return shape_state(staged, index, shape / np.linalg.norm(shape, axis=1).max())

    def table(self) -> "pd.DataFrame":
        """Return one row for each mode, as in modes.csv."""
        import pandas as pd

        summary, shares = self.summary, np.array(self.summary["mass_shares"])
        columns = {"mode": range(1, len(shares) + 1), "frequency_hz": self.frequencies}
        columns |= {"period_s": 1 / np.array(self.frequencies), "direction": summary["directions"]}
        for name, values in (
            ("mass_share_{}", shares),
            ("effective_mass_{}_kg", shares * summary["mass_kg"]),
            ("mass_share_sum_{}", shares.cumsum(axis=0)),
        ):
            columns |= {name.format(axis): column for axis, column in zip("xyz", values.T, strict=True)}
        return pd.DataFrame(columns | {"torsion_share": summary["torsion_shares"]})


def open_modes(folder: str | Path) -> NaturalModes:
    """Open the folder in which `seked modes` has finished."""
    folder = Path(folder)
    status = read_statuses(folder).get("modes")
    if not (folder / MODES).exists() or (status and not status.complete):
        raise InputError(f"{folder} holds no natural modes. Find them: seked modes CASE --out {folder}")
    summary = record.read_json(folder / MODES, FORMAT)
    with record.reading(folder / MODES):
        outline = _Outline.model_validate(summary)
        counts = len(outline.mass_shares), len(outline.torsion_shares), len(outline.directions)
        if set(counts) != {len(outline.frequencies_hz)}:
            raise ValueError("its lists differ in length")
    return NaturalModes(folder, summary)


def mode_entries(found: Modes, count: int) -> dict[str, Any]:
    """Describe the first `count` modes."""
    return {
        "frequencies_hz": found.frequencies[:count].tolist(),
        "mass_shares": found.mass_shares[:count].tolist(),
        "torsion_shares": found.turning[:count].tolist(),
        "directions": directions(found)[:count],
        "mass_kg": found.mass,
    }


def directions(found: Modes) -> list[str | None]:
    """Return the one of the `DIRECTIONS` in which each mode moves most mass, or None if it moves none.

    Of directions that tie, as for a pair of modes along the diagonals, it takes the one used least so far.
    """
    chosen: list[str | None] = []
    for row in np.column_stack([found.mass_shares, found.turning]):
        tied = [name for name, share in zip(DIRECTIONS, row, strict=True) if share >= 0.99 * row.max()]
        chosen.append(min(tied, key=chosen.count) if row.max() > _LEAST_SHARE else None)
    return chosen


def model_notices(staged: StagedModel) -> list[str]:
    """Return how a vibration simplifies this model."""
    notices = [CLOSED_JOINTS] * (staged.joints is not None)
    if staged.ground.any():
        notices.append("The ground has stiffness but no mass, and no energy radiates into it.")
    return notices


def mode_notices(staged: StagedModel, index: int, found: Modes, count: int) -> list[str]:
    """Return what changes the meaning of a stage's frequencies."""
    notices, loads = model_notices(staged), [load for load in staged.loads if load.acts_after(index)]
    if weightless := [repr(load.name) for load in loads if load.mass is None]:
        notices.append(
            f"The frequencies take no account of {listing(weightless)}. Of loads, only a mass vibrates."
        )
    if len(found.frequencies) > count:
        notices.append(
            f"Mode {count} has an equal that is not listed, with its own effective mass. Ask for "
            f"{len(found.frequencies)} modes to have it too."
        )
    return notices


def mode_rows(summary: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows of the table of modes, which ends with the sums of the masses."""
    shares = np.column_stack([summary["mass_shares"], summary["torsion_shares"]])
    modes = zip(summary["frequencies_hz"], summary["directions"], shares, strict=True)
    rows = [
        [str(number), way or "-", significant(hertz, 5), significant(1 / hertz, 4), *_percents(own)]
        for number, (hertz, way, own) in enumerate(modes, 1)
    ]
    headings = ["Mode", "Direction", "Frequency\nHz", "Period\ns", *(f"Mass in {a}\n%" for a in "xyz")]
    return [*headings, "Torsion\n%"], [*rows, ["Sum", "", "", "", *_percents(shares.sum(axis=0))]]


def mode_remarks(summary: Mapping[str, Any]) -> list[str]:
    """Return the sentences that go under the table of modes."""
    remarks = [f"Effective masses are shares of the whole {significant(summary['mass_kg'] / 1e3, 4)} t."]
    sets = [each for each in equal_sets(np.array(summary["frequencies_hz"])) if each.stop - each.start > 1]
    if sets:
        names = ["=".join(map(str, range(each.start + 1, each.stop + 1))) for each in sets]
        remarks.append(
            f"Modes that are equal within {100 * EQUAL:g} %: {listing(names)}. Any mixture of equal modes is "
            "a mode too, and these are turned to lie along the axes."
        )
    return remarks


def write_shapes(folder: Path, staged: StagedModel, index: int, shapes: Floats) -> None:
    """Store the model and its shapes, and write them for ParaView, each with a greatest displacement of 1."""
    import meshio

    (folder / FOLDER).mkdir(exist_ok=True)
    record.write_model(folder / FOLDER, replace(staged, joints=None) if staged.joints else staged)
    record.write_arrays(folder / SHAPES, shapes=(shapes := shapes.astype(np.float32)))
    mesh = staged.mesh
    active = staged.standing(index)[mesh.region]
    used = mesh.nodes_of(active)
    fields = {
        f"mode_{number}": shape[used] / np.linalg.norm(shape, axis=1).max()
        for number, shape in enumerate(shapes, 1)
    }
    cells = [("tetra10", (np.cumsum(used, dtype=np.int32) - 1)[mesh.cells[active]])]
    with replacing(folder / GRID) as scratch:
        meshio.vtu.write(scratch, meshio.Mesh(mesh.nodes[used], cells, point_data=fields), compression=None)


def _percents(shares: Floats) -> list[str]:
    return [f"{100 * share:.1f}" for share in shares]
