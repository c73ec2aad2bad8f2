"""A case's supports, removals and loads, put on its meshed model."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from structural import loads
from structural.actions import Action
from structural.arrays import Indices
from structural.errors import InputError
from structural.geometry.interior import FOUNDATION, with_foundation_supports
from structural.loads import Load
from structural.model import Hold
from structural.places import Place, Written, is_geometric, read_place
from structural.removals import set_apart
from structural.selection import Groups, Standing
from structural.staged_model import StagedModel
from structural.stages import Stage
from structural.supports import Support, all_springs, held_along, held_components, on_rollers, on_springs
from studies.cases import Case
from studies.cases.loads import LoadSection, stage_named
from studies.cases.supports import place_name

_AXES = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


def case_cuts(case: Case) -> list[Place]:
    """Return the boxes, half-spaces and planes along whose sides the mesh must have faces or edges.

    A box or a half-space of supports.fixed or rollers takes the faces that there are, unless it is a line.
    """
    cuts = [read_place(f"z={load.level!r}") for load in case.loads if load.level is not None]
    for key, written in case.places():
        if is_geometric(written) and not key.startswith("sections"):
            place = read_place(written)
            limits = key.endswith("within") or place.kind != "plane"
            exact = place.flat_sides > 1 or key not in ("supports.fixed", "supports.rollers")
            cuts += [place] if limits and exact and place.kind not in ("base", "top") else []
    return list(dict.fromkeys(cuts))


def with_conditions(case: Case, staged: StagedModel, groups: Groups) -> StagedModel:
    """Return a model that has only its stages of construction, with the supports and the later stages."""
    supports = _supports(case, Standing(staged.mesh, np.ones(len(staged.mesh.cells), dtype=bool), groups))
    fixed = held_components(staged.mesh, (hold for support in supports for hold in support.holds))
    staged = replace(staged, fixed=fixed, supports=supports, groups=groups.cells)
    order = stage_order(case, [stage.name for stage in staged.stages])
    for combination in case.combinations:
        stage_named(order, combination.stage or order[-1], f"The combination {combination.name!r}")
        if combination.name in order:
            raise InputError(f"{combination.name!r} is the name of a stage. Rename that combination.")
    if not case.loads and not case.removals:
        return staged
    staged = _with_removals(case, staged, order, groups)
    timed = [timed_load(given, order) for given in case.loads]
    staged = replace(staged, stages=_with_load_stages(staged.stages, order), loads=tuple(timed))
    for number in sorted(range(len(timed)), key=lambda k: (timed[k].stage, case.loads[k].kind != "mass")):
        with about(f"The load {timed[number].name!r}"):
            timed[number] = _load(case.loads[number], timed[number], timed, staged, groups)
    return replace(staged, loads=tuple(timed))


def _supports(case: Case, whole: Standing) -> tuple[Support, ...]:
    given, found = case.supports, []
    found += [Support(place_name(on), held_along(whole, on, "xyz")) for on in given.fixed]
    found += [Support(place_name(on), on_rollers(whole, on)) for on in given.rollers]
    for held in given.held:
        found.append(Support(held.label, held_along(whole, held.on, held.axes, held.within)))
    for bed in given.springs:
        shear = bed.modulus / 2 if bed.shear_modulus is None else bed.shear_modulus
        springs = on_springs(whole, bed.on, bed.modulus, shear, bed.within)
        found.append(Support(bed.label, springs=springs))
    if case.foundation is not None:
        fixed = held_components(whole.mesh, (hold for support in found for hold in support.holds))
        more = (with_foundation_supports(whole.mesh, fixed) & ~fixed).T
        holds = (Hold(axis, np.flatnonzero(nodes)) for axis, nodes in zip(_AXES, more, strict=True))
        found.append(Support(FOUNDATION, tuple(hold for hold in holds if len(hold.nodes))))
    named: dict[str, list[Support]] = {}
    for support in (each for each in found if each.holds or each.springs):
        named.setdefault(support.name, []).append(support)
    return tuple(
        Support(name, tuple(hold for part in parts for hold in part.holds), all_springs(parts))
        for name, parts in named.items()
    )


def stage_order(case: Case, built: Sequence[str]) -> list[str]:
    """Return the names of all stages. Several loads may name a new stage, which they then share."""
    own = [load.name for load in case.loads if load.stage is None] + [each.name for each in case.removals]
    for name in (name for name in own if name in built):
        raise InputError(f"{name!r} is the name of a stage of construction. Rename that load or removal.")
    shared = [name for name, count in Counter(load.stage for load in case.loads).items() if count > 1]
    later = [name for load in case.loads if (name := load.stage or load.name) in (*shared, load.name)]
    removals = {removal.name: removal.after or built[-1] for removal in case.removals}
    order: list[str] = []

    def append(name: str) -> None:
        order.append(name)
        for removal in (each for each in case.removals if removals[each.name] == name):
            append(removal.name)

    for name in dict.fromkeys(name for name in (*built, *later) if name not in removals):
        append(name)
    for name in (name for name in removals if name not in order):
        stage_named(order, removals[name], f"The removal {name!r}")
    return order


def _with_removals(case: Case, staged: StagedModel, order: Sequence[str], groups: Groups) -> StagedModel:
    for removal in sorted(case.removals, key=lambda each: order.index(each.name)):
        earlier = order[: order.index(removal.name)]
        index = sum(stage.name in earlier for stage in staged.stages) - 1
        with about(f"The removal {removal.name!r}"):
            model = _standing(staged, index, groups, removal.what, removal.within)
            if not len(cells := model.cells(removal.what, removal.within)):
                raise model.nothing_in(removal.what, removal.within, "place", "element")
            left = staged.masonry(index)[staged.mesh.region]
            left[cells] = False
            if not left.any():
                raise InputError("It leaves no stone. Make it smaller.")
        staged, names = set_apart(staged, cells, removal.name)
        stages, top = list(staged.stages), float(staged.mesh.spans[1][left].max())
        last = stages[index]
        stages.insert(index + 1, Stage(removal.name, (), min(last.top, top), last.year, True, names))
        staged = replace(staged, stages=tuple(stages))
    return staged


def _with_load_stages(stages: Sequence[Stage], order: Sequence[str]) -> tuple[Stage, ...]:
    known, every = {stage.name: stage for stage in stages}, [stages[0]]
    for name in order[1:]:
        every.append(known.get(name) or Stage(name, (), every[-1].top, every[-1].year, laid_whole=True))
    return tuple(every)


def timed_load(given: LoadSection, order: Sequence[str]) -> Load:
    """Return a load with its stages, and as yet no action."""
    subject = f"The load {given.name!r}"
    stage = stage_named(order, given.stage or given.name, subject)
    until = None if given.until is None else stage_named(order, given.until, subject)
    if until is not None and until <= stage:
        raise InputError(
            f"{subject} is taken off before it comes. Name a stage after {order[stage]!r} in until."
        )
    return Load(given.name, stage, (), until)


def _load(
    given: LoadSection, load: Load, others: Sequence[Load], staged: StagedModel, groups: Groups
) -> Load:
    on, within, kind = given.on, given.within, given.kind
    value: Any = given.value
    if kind == "displacement" and (named := [each for each in staged.supports if each.name == on]):
        model = Standing(staged.mesh, staged.standing(load.stage)[staged.mesh.region], groups)
        return replace(load, actions=tuple(_settlement(staged, model, named[0], within, value)))
    model = _standing(staged, load.stage, groups, on, within)
    stone = staged.masonry(load.stage)[staged.mesh.region]
    actions: Sequence[Action]
    if kind == "wind":
        actions = [loads.wind(model, on, within, value, stone)]
    elif kind == "acceleration":
        masses = [other.mass for other in others if other.mass and other.acts_after(load.stage)]
        cells = _cells(model, given, np.flatnonzero(stone))
        actions = [
            each.times(np.array(value)) for each in loads.inertia(model, cells, staged.model.density, masses)
        ]
    elif kind == "temperature":
        actions = [_heating(given, staged, model, _cells(model, given, np.flatnonzero(stone)))]
    elif on is None:
        raise InputError("It needs a place. Give `on`.")
    elif kind == "pressure":
        actions = [loads.pressure(model, on, within, value, given.level)]
    elif kind == "force":
        actions = [loads.spread(model, on, within).times(np.array(value))]
    elif kind == "mass":
        mass = loads.spread(model, on, within).times(value)
        return replace(load, actions=(mass.times(np.array([0.0, 0.0, -staged.gravity])),), mass=mass)
    else:
        faces = model.outside.numbers[model.faces(on, within)]
        actions = loads.settlement(staged.model, model.nodes(on, within), faces, value)
    return replace(load, actions=tuple(actions))


def _settlement(
    staged: StagedModel, model: Standing, support: Support, within: Written | None, value: Any
) -> list[Action]:
    nodes = np.concatenate([np.empty(0, dtype=int), *(hold.nodes for hold in support.holds)])
    nodes, outside = nodes[staged.mesh.nodes_of(model.active)[nodes]], model.outside
    faces = np.intersect1d(support.springs.faces if support.springs else nodes[:0], outside.numbers)
    if within is not None:
        nodes = np.intersect1d(nodes, model.nodes(within))
        faces = np.intersect1d(faces, outside.numbers[model.faces(within)])
    return loads.settlement(staged.model, nodes, faces, value)


def _cells(model: Standing, given: LoadSection, stone: Indices) -> Indices:
    places = [each for each in (given.on, given.within) if each is not None]
    if places and not len(stone := model.cells(*places)):
        raise model.nothing_in(places[0], places[1] if places[1:] else None, "place", "element")
    return stone


def _heating(given: LoadSection, staged: StagedModel, model: Standing, cells: Indices) -> Action:
    region = staged.mesh.region[cells]
    expansion = staged.by_region("thermal_expansion")[region]
    if np.isnan(expansion).any():
        raise InputError(
            f"The stone of {staged.mesh.region_names[region[np.isnan(expansion).argmax()]]!r} has no "
            "thermal_expansion. Give material.thermal_expansion, and the same in any [materials.NAME], "
            "such as 6e-6 for limestone."
        )
    gradient = given.gradient or (0.0, 0.0, 0.0)
    change = float(np.array(given.value) - np.dot(gradient, given.at or (0.0, 0.0, 0.0)))
    return loads.heating(model, cells, expansion, change, gradient)


def _standing(staged: StagedModel, index: int, groups: Groups, *places: Written | None) -> Standing:
    """Return the model at the end of a stage, or refuse a place that lies on stone which does not stand."""
    mesh, name = staged.mesh, staged.stages[index].name
    model = Standing(mesh, staged.standing(index)[mesh.region], groups)
    whole = Standing(mesh, np.ones_like(model.active), groups)
    for place in (each for each in places if each is not None and not model.active.all()):
        if not len(model.nodes(place)) and not len(model.cells(place)):
            nodes = np.union1d(whole.nodes(place), mesh.cells[whole.cells(place)])
        elif model.place(place) is None and not model.is_solid(place):
            nodes = np.setdiff1d(whole.nodes(place), model.nodes(place))
            nodes = nodes[mesh.nodes_of((staged.first_stage > index)[mesh.region])[nodes]]
        elif model.is_solid(place) and not len(model.cells(place)):
            nodes = np.unique(mesh.cells[whole.cells(place)])
        else:
            continue
        regions = np.unique(mesh.region[np.isin(mesh.cells, nodes).any(axis=1) & ~model.active])
        if len(regions) and (last := staged.first_stage[regions].max()) > index:
            raise InputError(
                f"{model.text(place)} lies on stone that is not yet built after {name!r}. "
                f"Name {staged.stages[last].name!r} or a later stage."
            )
        if len(regions):
            raise InputError(
                f"{model.text(place)} lies on stone that is gone after {name!r}. Name an earlier stage."
            )
    return model


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Name the load or the removal that a refusal is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject} cannot be applied. {error}") from None
