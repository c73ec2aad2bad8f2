"""Values that are each valid, but cannot stand together."""

from collections.abc import Callable, Collection, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from meshing.parametric.estimate import MOST_NODES, estimate_nodes
from structural import InputError, Ramps, Region, Stage
from structural.geometry.channels import channel_top, in_channel, in_monument
from structural.geometry.interior import in_foundation
from structural.geometry.macro_terraces import fill_heights
from structural.geometry.monument import MOST_COURSES
from structural.geometry.ramps import layout_fault, legs, platform_side, turn_height
from studies.cases.earthquake import earthquake_faults
from studies.cases.faults import Fault
from studies.cases.interior_conflicts import (
    foundation_faults,
    insert_faults,
    knoll_faults,
    probes_in_voids,
    void_faults,
)
from studies.cases.joints import joint_faults
from studies.cases.lifts import cut_faults, rival_cuts, thinnest_stage
from studies.cases.lines import line_faults
from studies.cases.loads import load_faults
from studies.cases.materials import material_faults
from studies.cases.model_file import file_faults, fileless_faults, place_faults, support_faults

if TYPE_CHECKING:
    from studies.cases.case import Case

_LEAST_TREAD = 0.02  # of a course's thickness


def conflicts(case: "Case", unsound: Collection[str] = (), *, solid: bool = True) -> list[Fault]:
    """Return every conflict, passing over checks that rest on an `unsound` section or one in conflict.

    Without `solid`, also pass over those that concern only the stages, the mesh and what is measured on it.
    """
    unsound, found = set(unsound), []
    for check, sections in _CHECKS if case.mesh.file is None else _FILE_CHECKS:
        applies = unsound.isdisjoint(sections) and (solid or check not in _OF_THE_SOLID)
        if applies and (faults := list(check(case))):
            found += faults
            unsound.add(sections[0])
    return found


def _shape(case: "Case") -> Iterator[Fault]:
    return case.monument.faults()


def _courses(case: "Case") -> Iterator[Fault]:
    course, courses = case.monument.course_height, case.monument.build().course_count
    if case.ramps.layout != "none" and courses > MOST_COURSES:
        fault = f"gives {courses:,} courses, over the limit of {MOST_COURSES:,}"
        yield Fault("monument.course_height", course, f"{fault}. Check its unit, or take several as one.")


def _legs(case: "Case") -> Iterator[Fault]:
    try:
        legs(case.monument.build(), case.ramps.build())
    except InputError as error:
        yield Fault("ramps.grade", case.ramps.grade, f"gives no workable ramp. {error}")


def _straight_ramps(case: "Case") -> Iterator[Fault]:
    from logistics.sequence import early_ramps

    try:
        early_ramps(case.project())
    except InputError as error:
        yield Fault("ramps.layout", case.ramps.layout, f"has no solid here. {error}")


def _ramps(case: "Case") -> Iterator[Fault]:
    monument, ramps = case.monument.build(), case.ramps.build()
    if case.ramps.turn_heights and case.ramps.turn_heights[-1] >= monument.apex_height:
        cure = f"Keep them below {monument.apex_height:.2f} m."
        yield Fault("ramps.turn_heights", case.ramps.turn_heights, f"reaches the apex. {cure}")
    if ramps.layout == "none":
        return
    if fault := layout_fault(monument, ramps.layout):
        yield Fault("ramps.layout", ramps.layout, f"{fault}.")
        return
    try:
        turn_height(monument, ramps.grade, 1)
    except InputError as error:
        yield Fault("ramps.grade", case.ramps.grade, f"gives no workable ramp. {error}")
    least, most = monument.block_width, platform_side(monument)
    if not least <= ramps.lane_width <= most:
        fault = "narrower than a block" if ramps.lane_width < least else "wider than a corner platform"
        cure = f"Use {least:g} m to {int(most * 100) / 100:g} m, or change monument.block_width."
        yield Fault("ramps.lane_width", ramps.lane_width, f"is {fault}. {cure}")


def _terraces(case: "Case") -> Iterator[Fault]:
    monument = case.monument.build()
    base, most = case.terraces.base, monument.base
    if case.terraces.enabled and not monument.square:
        yield Fault("terraces.enabled", True, "needs a monument with a square plan. Set it to false.")
    elif case.terraces.enabled and base is not None and base > most:
        yield Fault("terraces.base", base, f"is wider than the monument. Use at most {most:g} m.")


def _terrace_steps(case: "Case") -> Iterator[Fault]:
    monument = case.monument.build()
    try:
        if (terraces := case.terraces.build(monument)) and not fill_heights(monument, terraces):
            yield Fault(
                "terraces.enabled", True, "leaves no ledge to fill. Set it to false, or lower terraces.base."
            )
    except InputError as error:
        yield Fault("terraces.step_height", case.terraces.step_height, f"has no solid. {error}")


def _set_backs(case: "Case") -> Iterator[Fault]:
    monument = case.monument.build()
    for below, above in pairwise(monument.parts if monument.stepped else ()):
        for tread in (abs(below.foot.x - above.foot.x) / 2, abs(below.foot.y - above.foot.y) / 2):
            if 0 < tread < _LEAST_TREAD * below.height:
                fault = (
                    f"makes a step only {tread * 1000:.2g} mm deep at {above.foot.z:.4g} m, too small to mesh"
                )
                yield Fault("monument.faces", "stepped", f'{fault}. Make that face upright, or use "smooth".')
                return


def _teams(case: "Case") -> Iterator[Fault]:
    trim, most = case.logistics.team_trim, case.logistics.rank_spacing
    if trim > most:
        yield Fault(
            "logistics.team_trim", trim, f"is more than logistics.rank_spacing. Use at most {most:g} m."
        )


def _granite(case: "Case") -> Iterator[Fault]:
    first, last = case.granite.first_course, case.granite.last_course
    if last < first:
        yield Fault(
            "granite.last_course",
            last,
            f"is below granite.first_course = {first}, counted from 0. Lower that too.",
        )


def _stages(case: "Case") -> Iterator[Fault]:
    from logistics.sequence import lift_top

    monument, ramps = case.monument.build(), case.ramps.build()
    least, why = thinnest_stage(case)
    top = lift_top(monument, case.terraces.build(monument))
    for key, height in (("lifts", top), ("backfill", channel_top(monument, ramps))):
        number, most = getattr(case.stages, key), max(1, int(height / least + 1e-9))
        if height and number and number > most:
            fault = f"gives stages {height / number:.3g} m high, thinner than {why} ({least:.3g} m)"
            yield Fault(f"stages.{key}", number, f"{fault}. Use at most {most}.")


def _sizes(case: "Case") -> Iterator[Fault]:
    size, edge_size = case.mesh.size, case.mesh.edge_size
    if size is not None and edge_size is not None and edge_size > size:
        cure = "Edges are refined, so make it no larger, or leave it out."
        yield Fault("mesh.edge_size", edge_size, f"is larger than mesh.size = {size:g}. {cure}")


def _mesh(case: "Case") -> Iterator[Fault]:
    monument, given = case.monument.build(), case.mesh
    if given.size is None and given.edge_size is None:
        return
    size, edge_size = case.mesh_sizes()
    count = _node_counter(case)
    nodes = count(size, edge_size)
    blame_edges = given.size is None or (given.edge_size is not None and nodes > 2 * count(size, size))
    key, value = ("mesh.edge_size", edge_size) if blame_edges else ("mesh.size", size)
    cure = "Check its unit, or leave it out to scale with the monument."
    if nodes > MOST_NODES:
        yield Fault(key, value, f"would give some {nodes:.0e} nodes, too many to solve. {cure}")
    elif (largest := given.size or edge_size) > max(monument.span, monument.height):
        key = "mesh.size" if given.size else "mesh.edge_size"
        yield Fault(key, largest, f"is larger than the whole monument. {cure}")


def _node_counter(case: "Case") -> Callable[[float, float], float]:
    """Count for the plain monument in one lift, which holds whatever is wrong with the ramps or stages."""
    monument = case.monument.build()
    whole = [Stage("whole", (Region("whole"),), monument.top)]
    return lambda size, edge: estimate_nodes(monument, Ramps("none"), whole, size=size, edge_size=edge)


def _cap(case: "Case") -> Iterator[Fault]:
    radius, most = case.checks.cap_radius, case.monument.build().span / 2
    if radius > max(most, type(case.checks)().cap_radius):
        yield Fault("checks.cap_radius", radius, f"reaches beyond the base. Use at most {most:g} m.")


def _names(section: str) -> Callable[["Case"], Iterator[Fault]]:
    def faults(case: "Case") -> Iterator[Fault]:
        names = [table.name for table in getattr(case, section)]
        for index, name in enumerate(names):
            if name in names[:index]:
                cure = f"Give each {section[:-1]} its own name."
                yield Fault(f"{section}[{index + 1}].name", name, f"is used twice. {cure}")

    return faults


_probe_names = _names("probes")


def _gravity(case: "Case") -> Iterator[Fault]:
    if not case.gravity and all(load.kind == "mass" for load in case.loads):
        yield Fault(
            "gravity", 0, "is too weak a downward pull, and nothing else acts. Use 9.81, or add [[loads]]."
        )


def _probes(case: "Case") -> Iterator[Fault]:
    monument = case.monument.build()
    ground = None if case.foundation is None else case.foundation.build()
    for number, probe in enumerate(case.probes, start=1):
        if not (in_monument(monument, probe.at) or in_foundation(monument, ground, probe.at)):
            z = probe.at[2]
            bed = (
                monument.bed(min(monument.course_at(z), monument.course_count - 1)) if monument.stepped else z
            )
            cure = (
                f"At that height keep {_within(*monument.widths(bed))} of the axis."
                if 0 <= z <= monument.top
                else f"Keep z from 0 to {monument.top:.6g} m."
            )
            yield Fault(f"probes[{number}].at", probe.at, f'puts "{probe.name}" outside the monument. {cure}')


def _within(x: float, y: float) -> str:
    return (
        f"x and y within ±{x / 2:.6g} m" if x == y else f"x within ±{x / 2:.6g} m and y within ±{y / 2:.6g} m"
    )


def _probes_in_channels(case: "Case") -> Iterator[Fault]:
    monument, ramps = case.monument.build(), case.ramps.build()
    for number, probe in enumerate(case.probes, start=1):
        if not case.stages.backfill and in_channel(monument, ramps, probe.at):
            fault = f'puts "{probe.name}" in a channel that is never backfilled'
            yield Fault(
                f"probes[{number}].at", probe.at, f"{fault}. Move it inwards, or raise stages.backfill."
            )


# Each check with the sections that it reads, beginning with the one that it judges.
_Checks = tuple[tuple[Callable[["Case"], Iterator[Fault]], tuple[str, ...]], ...]
_LOAD_CHECKS: _Checks = (
    (_gravity, ("gravity", "loads")),
    (place_faults, ("loads", "removals", "sections", "supports")),
    (load_faults, ("loads", "removals", "combinations")),
    *((_names(section), (section,)) for section in ("combinations", "sections", "lines")),
    (earthquake_faults, ("earthquake",)),
    (joint_faults, ("joints", "mesh")),
    (line_faults, ("lines", "mesh", "monument", "ramps", "terraces", "logistics")),
)
_FILE_CHECKS: _Checks = (
    *_LOAD_CHECKS,
    (file_faults, ("stages",)),
    (_sizes, ("mesh",)),
    (support_faults, ("supports",)),
    (material_faults, ("materials",)),
    (_probe_names, ("probes",)),
)
_CHECKS: _Checks = (
    (_shape, ("monument",)),
    (_courses, ("monument", "ramps")),
    (_ramps, ("ramps", "monument")),
    (_legs, ("ramps", "monument")),
    (_terraces, ("terraces", "monument")),
    (_terrace_steps, ("terraces", "monument")),
    (_set_backs, ("monument",)),
    (_teams, ("logistics",)),
    (_straight_ramps, ("ramps", "monument", "terraces", "logistics")),
    (_granite, ("granite",)),
    (fileless_faults, ("stages", "mesh")),
    (rival_cuts, ("stages",)),
    (cut_faults, ("stages", "monument", "ramps", "terraces", "logistics")),
    (_stages, ("stages", "monument", "ramps", "terraces")),
    (_sizes, ("mesh",)),
    (support_faults, ("supports", "monument")),
    (_mesh, ("mesh", "monument")),
    (_cap, ("checks", "monument")),
    (foundation_faults, ("foundation", "monument")),
    (void_faults, ("voids", "monument", "foundation")),
    (insert_faults, ("inserts", "monument")),
    (knoll_faults, ("knoll", "monument")),
    (material_faults, ("materials",)),
    (_probes, ("probes", "monument", "foundation")),
    (_probe_names, ("probes",)),
    (probes_in_voids, ("probes", "monument", "voids", "inserts", "knoll", "foundation")),
    (_probes_in_channels, ("probes", "monument", "ramps", "stages")),
    *_LOAD_CHECKS,
)
_OF_THE_SOLID = (
    rival_cuts,
    _sizes,
    _probe_names,
    _legs,
    _terrace_steps,
    _set_backs,
    _straight_ramps,
    cut_faults,
    _stages,
    _mesh,
    _cap,
    _probes,
    _probes_in_channels,
)


def require_solid(case: "Case") -> None:
    """Refuse a case whose solid would differ from what it describes."""
    ramps = case.ramps
    unbuilt: list[tuple[str, object, str, str]] = []
    if ramps.layout != "none":
        if ramps.turns != "recursion":
            unbuilt.append(("ramps.turns", ramps.turns, "such turns", 'Use "recursion".'))
        if ramps.turn_heights:
            unbuilt.append(("ramps.turn_heights", ramps.turn_heights, "given turns", "Leave it out."))
    faults = [
        Fault(key, value, f"serves `seked schedule`, but seked cannot mesh a solid with {what}. {cure}")
        for key, value, what, cure in unbuilt
    ]
    if faults:
        raise InputError("\n".join(f"{case.name}: {fault}" for fault in faults))
