"""The cases of a uniform study's levels, all checked before any is meshed."""

import math
from collections.abc import Sequence

from structural.errors import InputError
from structural.measures.convergence import LEAST_RATIO
from studies.cases import Case
from studies.cases.model.blocks import joints_between
from studies.cases.model.sizes import lift_planes
from studies.convergence.study import Refinement

_DEFAULT_RATIOS = {"mesh": 1.4, "lifts": 2.0}
_LEAST_RATIO, _GREATEST_RATIO = 1.1, 10
_MOST_REFINEMENT = 20  # of the first level's cell size, which is up to 8,000 times as many cells


def refined_cases(case: Case, refine: Refinement, levels: int, ratio: float | None) -> list[Case]:
    """Return `case` and its refinements, each with sizes divided, or lifts multiplied, by `ratio`."""
    if refine not in _DEFAULT_RATIOS:
        raise InputError(f'A study cannot refine "{refine}". Choose mesh, lifts or both.')
    if case.mesh.adapted is not None:
        raise InputError("mesh.adapted fits one mesh alone. Go on with --adapt, or add --set mesh.adapted=")
    if levels < 3:
        raise InputError(f"An observed order needs three levels or more, not {levels}. Raise --levels.")
    if case.mesh.file is not None:
        lift_planes(case)  # reads the file once for all levels
    if refine == "mesh" and case.mesh.has_cells:
        return _split_meshes(case, levels, ratio)
    ratio = _DEFAULT_RATIOS[refine] if ratio is None else ratio
    if not _LEAST_RATIO <= ratio <= _GREATEST_RATIO:
        raise InputError(
            f"--ratio {ratio:g} gives no useful series. Write how many times finer each level is than the "
            f"last, from {_LEAST_RATIO} to {_GREATEST_RATIO}; 1.4 to 2 is best."
        )
    if refine == "lifts":
        return _more_lifts(case, levels, ratio)
    return _finer_meshes(case, levels, ratio)


def check_finer(sizes: Sequence[float], cells: Sequence[int], *, stepped: bool = False) -> None:
    """Refuse the latest level if it is hardly finer than the one before."""
    if len(sizes) > 1 and sizes[-2] / sizes[-1] < LEAST_RATIO:
        cause = "the steps of the faces" if stepped else "the lifts and channels"
        raise InputError(
            f"Level {len(sizes)} has {cells[-1]:,} elements after {cells[-2]:,}, so it is not really finer: "
            f"{cause} set the elements' size. Raise --ratio, or lower mesh.size and mesh.edge_size."
        )


def _finer_meshes(case: Case, levels: int, ratio: float) -> list[Case]:
    if levels - 1 > math.log(_MOST_REFINEMENT) / math.log(ratio):
        raise InputError(
            f"{levels} levels at a ratio of {ratio:g} make the elements over {_MOST_REFINEMENT} times "
            "smaller, and thousands of times as many. Lower --levels or --ratio."
        )
    size, edge_size = case.mesh_sizes()
    cases = []
    for step in range(levels):
        values = {"mesh.size": size / ratio**step, "mesh.edge_size": edge_size / ratio**step}
        if case.mesh.file is not None:
            values["mesh.curvature"] = case.mesh.cells_a_circle * ratio**step
        cases.append(_refined(case, step, values))
    return cases


def _split_meshes(case: Case, levels: int, ratio: float | None) -> list[Case]:
    if ratio not in (None, 2):
        raise InputError(
            "A mesh file is refined by halving every edge, so its ratio is 2. Leave out --ratio."
        )
    return [_refined(case, step, {"mesh.refine": (case.mesh.refine or 0) + step}) for step in range(levels)]


def _more_lifts(case: Case, levels: int, ratio: float) -> list[Case]:
    if case.stages.mode == "snapshot":
        raise InputError(
            "In snapshot mode the last stage does not depend on the lifts, so there is nothing to refine. "
            "Add --set stages.mode=continuous, or refine the mesh."
        )
    if joints_between(case) == "lifts":
        raise InputError(
            "With joints between the lifts, more lifts make another structure, and no finer model of this "
            "one. Fix the joints with joints.beds, or refine the mesh."
        )
    if case.stages.lifts is None:
        raise InputError(
            "Only lifts of equal height can be refined, and this case cuts them by stages.heights, "
            "stages.cut, stages.every or stages.groups. Add --set stages.lifts=10, or refine the mesh."
        )
    cases = [case]
    for step in range(1, levels):
        count = round(case.stages.lifts * ratio**step)
        if count == cases[-1].stages.lifts:
            raise InputError(
                f"At a ratio of {ratio:g}, levels {step} and {step + 1} both have stages.lifts = {count}, "
                "and levels must differ. Raise --ratio or stages.lifts."
            )
        cases.append(_refined(case, step, {"stages.lifts": count}))
    return cases


def _refined(case: Case, step: int, values: dict[str, float]) -> Case:
    try:
        return case.with_values(values)
    except InputError as error:
        raise InputError(
            f"Level {step + 1} is beyond the limit. Lower --levels or --ratio, or start coarser.\n{error}"
        ) from None
