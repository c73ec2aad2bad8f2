"""A series computed by any program, read from a table and judged."""

from itertools import pairwise
from pathlib import Path

from structural.errors import InputError
from structural.measures.convergence import check_criteria, estimate_convergence
from studies.convergence.files import FILES, write_study
from studies.convergence.study import ConvergenceStudy, Level, Series
from studies.io.numerals import readings
from studies.io.tables import Column, Table, read_table
from studies.results.jobs import Task, working_on
from studies.results.metrics import Use, metrics_for

_SIZES = ("size", "h", "cell_size", "element_size", "mesh_size")
_CELLS = ("cells", "elements")
_NOT_RESULTS = {
    *_SIZES,
    *_CELLS,
    *("nodes", "dof", "dofs", "level", "mesh", "grid", "run", "id", "index", "no.", ""),
    *("lifts", "mesh_size_m", "edge_size_m", "equilibrium_mismatch"),  # of convergence.csv
    *(metric.key for metric in metrics_for(Use.LEVELS)),
}
_FAILURES = {"nan", "inf", "infinity", "#div/0!", "#value!", "#num!", "#ref!", "#n/a"}
_MOST_QUANTITIES = 24  # as many panels as one figure shows legibly
_LARGEST = 1e100  # leaves a plot's arithmetic room below the largest float


def converge_table(
    path: str | Path,
    *,
    dimension: int = 3,
    tolerance: float = 0.01,
    formal_order: float = 2.0,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> ConvergenceStudy:
    """Judge a table with a row per level, a `size` or `cells` column and a column per quantity.

    Without sizes, size = cells^(−1/dimension). The files go to `out`, or to a new folder under results/.
    """
    check_criteria(tolerance, formal_order)
    if dimension not in (1, 2, 3):
        raise InputError(f"A mesh has 1, 2 or 3 dimensions, not {dimension}. Correct --dimension.")
    table = read_table(path, expect=_SIZES + _CELLS)
    size_heading, levels = _levels(table, dimension)
    quantities = _quantities(table)
    series = {column: _numbers(table, column) for column in quantities}
    sizes = [level.size for level in levels]
    try:
        metrics = {
            column.header: Series(
                column.header,
                None,
                estimate_convergence(sizes, values, tolerance=tolerance, formal_order=formal_order),
            )
            for column, values in series.items()
        }
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None

    used = [*quantities, table.find(*_SIZES), table.find(*_CELLS), table.find("nodes")]
    _refuse_replacing(table.path, out)
    task = Task("converge", f"{table.path.stem}-convergence", FILES)
    with working_on(task, out, overwrite=overwrite) as job:
        study = ConvergenceStudy(
            label=table.path.name,
            levels=tuple(sorted(levels, key=lambda level: -level.size)),
            metrics=metrics,
            tolerance=tolerance,
            formal_order=formal_order,
            size_heading=size_heading,
            folder=job.folder,
            ignored_columns=tuple(column.header for column in table.columns if column not in used),
        )
        job.begin()
        write_study(study)
    return study


def _levels(table: Table, dimension: int) -> tuple[str, list[Level]]:
    """Return what the sizes measure, and a level for each row."""
    cells, nodes = (_counts(table, table.find(*names)) for names in (_CELLS, ("nodes",)))
    if column := table.find(*_SIZES):
        sizes = _numbers(table, column)
        _check_positive(table, column, sizes)
        _check_direction(table, column, sizes, [count for count in cells if count])
        heading = f"Size ({column.unit})" if column.unit else "Size"
    else:
        sizes = [count ** (-1 / dimension) for count in cells if count]
        heading = f"Size, cells^(-1/{dimension})"
    return heading, [Level(*row) for row in zip(sizes, cells, nodes, strict=True)]


def _numbers(table: Table, column: Column) -> list[float]:
    numbers = table.numbers(column)
    for row, number in enumerate(numbers):
        if abs(number) > _LARGEST:
            raise InputError(
                f"{table.place(column, row)} is beyond {_LARGEST:g}, as from a run that broke down. "
                "Correct it, or remove the row."
            )
    return numbers


def _counts(table: Table, column: Column | None) -> list[int] | list[None]:
    if column is None:
        return [None] * len(table.lines)
    counts = table.counts(column)
    _check_positive(table, column, counts)
    return counts


def _check_positive(table: Table, column: Column, numbers: list[int] | list[float]) -> None:
    for row, number in enumerate(numbers):
        if number <= 0:
            raise InputError(f"{table.place(column, row)} is not positive. Correct it, or remove the row.")


def _check_direction(table: Table, column: Column, sizes: list[float], cells: list[int]) -> None:
    """Refuse sizes that grow with the number of cells: the series would be judged back to front."""
    by_size = sorted(range(len(cells)), key=lambda row: sizes[row])
    for smaller, larger in pairwise(by_size):
        if sizes[larger] > sizes[smaller] and cells[larger] > cells[smaller]:
            raise InputError(
                f"{table.place(column, larger)} is larger than on line {table.lines[smaller]}, yet has more "
                "cells. Give the length of a cell there, or remove the column to judge by the cells."
            )


def _quantities(table: Table) -> list[Column]:
    """Return the columns to judge: all but those that describe the levels, or are empty or words."""
    columns = [column for column in table.columns if column.name not in _NOT_RESULTS and _is_numeric(column)]
    if not columns:
        raise InputError(
            f"{table.path} has no quantity to judge. Add a column of numbers for each, with any unit in its "
            "header."
        )
    if len(columns) > _MOST_QUANTITIES:
        raise InputError(
            f"{table.path} has {len(columns)} quantities, and one study takes {_MOST_QUANTITIES}. "
            "Split the table."
        )
    return columns


def _is_numeric(column: Column) -> bool:
    """Say whether a column was meant as numbers, so that `3.5 mm` or `nan` is refused, not passed over."""
    return any(
        readings(cell) or cell.lstrip("+-−.(<>~$€£")[:1].isdigit() or cell.lower().lstrip("+-") in _FAILURES
        for cell in column.cells
    )


def _refuse_replacing(path: Path, out: str | Path | None) -> None:
    if out is not None and any((Path(out) / name).resolve() == path.resolve() for name in FILES):
        raise InputError(f"The results would replace {path} itself. Choose another folder with --out.")
