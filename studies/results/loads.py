"""The loads of a run, its combinations and the forces of its supports: in summary.json, and as tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from studies.io.notation import MISSING, place, significant

if TYPE_CHECKING:
    from structural.staged_model import StagedModel
    from studies.cases import Case
    from studies.results.schema import StageSummary, Summary

_ROUNDING = 1e-8  # of the greatest force or moment in a table


class Table(NamedTuple):
    """What the terminal and the report both show. The first `words` columns hold no numbers."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    words: int
    note: str


def load_entries(case: "Case", staged: "StagedModel") -> list[dict[str, Any]]:
    """Describe each load as it was put on the model: its total force, its centre and the area loaded."""
    import numpy as np

    from structural.actions import FORCES, point_forces
    from structural.elements.quadrature import face_nodes, face_rule

    mesh, entries = staged.mesh, []
    for given, load in zip(case.loads, staged.loads, strict=True):
        parts = [point_forces(mesh, action) for action in load.actions if action.kind in FORCES]
        points, forces = (
            np.vstack([np.empty((0, 3)), *(p[k].reshape(-1, 3) for p in parts)]) for k in (0, 1)
        )
        sizes = np.linalg.norm(forces, axis=1)
        faces = [each.at for each in load.actions[:1] if each.kind in ("pressure", "traction")]
        area = face_rule(mesh.nodes[face_nodes(mesh.cells, faces[0])]).areas.sum() if faces else None
        entries.append(
            {
                "name": load.name,
                "kind": given.kind,
                "stage": staged.stages[load.stage].name,
                "until": None if load.until is None else staged.stages[load.until].name,
                "force_n": (forces.sum(axis=0) + 0.0).tolist() if parts else None,
                "centre_m": (sizes @ points / sizes.sum()).tolist() if sizes.any() else None,
                "area_m2": None if area is None else float(area),
            }
        )
    return entries


def has_loads(summary: Mapping[str, Any]) -> bool:
    """Say whether anything but weight acts in a run."""
    return bool(summary.get("case", {}).get("loads"))


def load_table(summary: "Summary") -> Table | None:
    """Return each load's total, which is to be checked against what was meant."""
    if not (loads := summary.get("loads")):
        return None
    forces = in_kilo([load["force_n"] for load in loads])
    rows = [
        [
            *(
                load["name"],
                load["kind"],
                load["stage"] + (f", until {load['until']}" if load["until"] else ""),
            ),
            MISSING if load["centre_m"] is None else place(load["centre_m"]),
            significant(load["area_m2"], 4),
            *force,
        ]
        for load, force in zip(loads, forces, strict=True)
    ]
    headings = ["Load", "Kind", "Stage", "Centre", "Area\nm²", *(f"F{axis}\nkN" for axis in "xyz")]
    return Table("Loads", headings, rows, 4, "Check each total and its centre against what was meant.")


def support_table(summary: "Summary") -> Table | None:
    """Return the reactions after the last stage and in each combination, unless they are only the weight."""
    states = [summary["stages"][-1], *summary.get("combinations", ())]
    found = [(name, state, own) for name in states[0].get("supports", ()) for state, own in _of(name, states)]
    if len(found) <= 1 and not (found and has_loads(summary)):
        return None
    numbers = in_kilo([own["force_n"] + own["moment_nm"] for _, _, own in found])
    rows = [
        [name, state["name"], place(own["about_m"]), *values]
        for (name, state, own), values in zip(found, numbers, strict=True)
    ]
    units = [f"F{axis}\nkN" for axis in "xyz"] + [f"M{axis}\nkN m" for axis in "xyz"]
    note = "Each is the support's force on the model, with its moment about the support's centre."
    return Table("Support reactions", ["Support", "In", "Centre", *units], rows, 3, note)


def factors_text(combination: "StageSummary") -> str:
    """Write a combination as its sum, such as "1.35 × weight + 1.5 × wind"."""
    terms = [f"{factor:g} × {name}" for name, factor in combination.get("factors", {}).items() if factor]
    return " + ".join(terms).replace("+ -", "− ") or "nothing"


def in_kilo(rows: Sequence[Sequence[float] | None]) -> list[list[str]]:
    """Write forces in kN or moments in kN m, with 0 for what is only rounding."""
    least = _ROUNDING * max((abs(value) for row in rows for value in row or ()), default=0.0)
    return [
        [significant(value / 1e3 * (abs(value) > least), 4) for value in row] if row else [MISSING] * 3
        for row in rows
    ]


def _of(name: str, states: Sequence["StageSummary"]) -> Iterator[tuple["StageSummary", Any]]:
    return ((state, state["supports"][name]) for state in states)
