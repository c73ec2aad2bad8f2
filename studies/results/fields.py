"""A stage's fields as a mesh of its own, and as files for ParaView."""

import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np

from structural.arrays import Floats, Indices, Mask
from structural.errors import InputError
from structural.states import StageState
from studies.io.folders import replacing, write_text
from studies.io.names import did_you_mean

COLLECTION, GRIDS, COMBINED_GRIDS = "stages.pvd", "stages", "combinations"
_VTK_TET10 = 24
_GRID = """<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="{}Endian" header_type="UInt64">
<UnstructuredGrid>
<Piece NumberOfPoints="{}" NumberOfCells="{}">
{}
</Piece>
</UnstructuredGrid>
<AppendedData encoding="raw">
_"""

POINT_FIELDS: dict[str, tuple[float, Callable[[StageState], Floats]]] = {
    "displacement_m": (1.0, lambda state: state.displacement),
    "settlement_mm": (-1e3, lambda state: state.displacement[:, 2]),
    "horizontal_mm": (1e3, lambda state: np.hypot(*state.displacement[:, :2].T)),
    "stress_mpa": (1e-6, lambda state: state.stress.nodal),
    "von_mises_mpa": (1e-6, lambda state: state.stress.nodal_von_mises),
}
"""Each point array as a factor on a state's values at all the points of the split mesh."""


def field_names(fields: str | Iterable[str]) -> tuple[str, ...]:
    """Return the point arrays meant by "all", "none", or names in a list or with commas between them."""
    names = fields.replace(",", " ").split() if isinstance(fields, str) else list(fields)
    cure = f"Give --fields all, none, or some of {', '.join(POINT_FIELDS)}."
    if isinstance(fields, str) and not names:
        raise InputError(f"No field is named. {cure}")
    if names in (["all"], ["none"]):
        return tuple(POINT_FIELDS) if names == ["all"] else ()
    for name in names:
        if name in ("all", "none"):
            raise InputError(f"{name!r} cannot stand beside other fields. {cure}")
        if name not in POINT_FIELDS:
            hint = did_you_mean(str(name), [*POINT_FIELDS, "all", "none"])
            raise InputError(f"There is no field {name!r}. {hint}{cure}")
    return tuple(name for name in POINT_FIELDS if name in names)


def standing_cells(state: StageState) -> tuple[Floats, Indices]:
    """Return the points that stand, and the cells that stand in terms of those points."""
    split = state.staged.split
    points, cells = _marked(split.points, state.active_points), _marked(split.cells, state.active)
    if not state.active_points[: len(points)].all():
        cells = np.take(np.cumsum(state.active_points, dtype=cells.dtype) - 1, cells)
    return points, cells


def standing_values(state: StageState, name: str) -> Floats:
    """Return one of the `POINT_FIELDS` at the points that stand, in single precision."""
    factor, values_of = POINT_FIELDS[name]
    values = _marked(values_of(state), state.active_points)
    return np.multiply(factor, values, out=np.empty(values.shape, dtype=np.float32))


def _marked(rows: np.ndarray, marked: Mask) -> np.ndarray:
    """Return the marked rows, and spare the copy where they are the first, as in a mesh sorted by stage."""
    count = np.count_nonzero(marked)
    return rows[:count] if marked[:count].all() else np.compress(marked, rows, axis=0)


def write_grid(path: Path, state: StageState, names: Iterable[str]) -> None:
    """Write a stage's .vtu file: TET10 cells, double-precision coordinates and single-precision fields."""
    points, cells = standing_cells(state)
    sections: dict[str, dict[str, np.ndarray]] = {
        "Points": {"Points": points},
        "Cells": {
            "connectivity": cells.ravel(),
            "offsets": np.arange(10, cells.size + 1, 10, dtype=cells.dtype),
            "types": np.full(len(cells), _VTK_TET10, dtype=np.uint8),
        },
        "PointData": {name: standing_values(state, name) for name in names},
        "CellData": {"region": state.staged.mesh.region[state.active].astype(np.int32)},
    }
    path.parent.mkdir(exist_ok=True)
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(_GRID.format(sys.byteorder.title(), len(points), len(cells), _tags(sections)).encode())
        for array in reversed([array for arrays in sections.values() for array in arrays.values()]):
            file.write(np.uint64(array.nbytes).tobytes())
            file.write(np.ascontiguousarray(array).data)
        file.write(b"\n</AppendedData>\n</VTKFile>\n")


def _tags(sections: Mapping[str, Mapping[str, np.ndarray]]) -> str:
    """Describe arrays that follow as raw bytes, each after its length.

    The last comes first, since meshio can otherwise take one array's offset for another's.
    """
    lines, offset = [], sum(8 + array.nbytes for arrays in sections.values() for array in arrays.values())
    for section, arrays in sections.items():
        lines.append(f"<{section}>")
        for name, array in arrays.items():
            offset -= 8 + array.nbytes
            kind = array.dtype.name.title().replace("Ui", "UI")
            width = f' NumberOfComponents="{array.shape[1]}"' if array.ndim > 1 else ""
            lines.append(
                f'<DataArray type="{kind}" Name="{name}"{width} format="appended" offset="{offset}"/>'
            )
        lines.append(f"</{section}>")
    return "\n".join(lines)


def write_collection(folder: Path, indices: Iterable[int]) -> None:
    """Write the file that gives ParaView these stages as time steps, numbered from 1."""
    steps = [f'    <DataSet timestep="{index + 1}" file="{grid_name(index)}"/>' for index in indices]
    head = ['<?xml version="1.0"?>', '<VTKFile type="Collection" version="0.1">', "  <Collection>"]
    write_text(folder / COLLECTION, "\n".join([*head, *steps, "  </Collection>", "</VTKFile>", ""]))


def grid_name(index: int, folder: str = GRIDS) -> str:
    """Return the path within the result folder of a stage's .vtu file, or of a combination's."""
    return f"{folder}/{index + 1:03d}.vtu"
