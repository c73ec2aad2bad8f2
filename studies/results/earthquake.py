"""A response spectrum analysis as earthquake.json has it, in sentences and in tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from structural.arrays import Floats
from studies.cases.earthquake import EarthquakeSection
from studies.io.notation import MISSING, listing, percent, place, significant
from studies.results.loads import Table, in_kilo

if TYPE_CHECKING:
    import pandas as pd

    from structural.measures.shaking import Shaken, Swing
    from structural.seismic import SeismicResponse

FORMAT = 1
EARTHQUAKE, PICTURE = "earthquake.json", "earthquake.png"
G = 9.81
"""m/s², in which accelerations are shown as g."""

ELASTIC = (
    "This is a linear elastic analysis with no behaviour factor. "
    "It is not a check to EN 1998 or any other code."
)
_ENOUGH_MASS = 0.9
_RULES = {"srss": "by the square root of the sum of squares", "100-30": "by the rule of 100 and 30 %"}
_BOTH_SIGNS = "Each is the value at rest ± the peak of the earthquake. The peaks are not simultaneous."
_DEMANDS = "demand_g", "moment_demand_g"
_Entry = dict[str, Any]


@dataclass(frozen=True)
class Earthquake:
    """What `earthquake` found. `summary` is the content of earthquake.json."""

    folder: Path
    summary: dict[str, Any]

    @property
    def verdict(self) -> str:
        """`stands` or `not-shown`."""
        return self.summary["stability"]["verdict"]

    @property
    def findings(self) -> list[str]:
        """The verdict, the numbers and their caveats, in sentences."""
        return [*findings(self.summary), *self.summary["notices"]]


def spectrum_text(given: EarthquakeSection) -> str:
    """Say which spectrum acts along which axes."""
    if given.spectrum:
        source = f"A table of {len(given.spectrum)} points"
    else:
        ag = significant((given.acceleration or 0) / G)
        source = f"EN 1998-1 type {given.type or 1}, ground {given.ground}, ag = {ag} g"
    vertical = f" (vertical ratio {given.vertical_ratio:g})" * ("z" in given.directions)
    rule = f", combined {_RULES[given.rule]}" * (len(given.directions) > 1)
    return (
        f"{source}, {100 * given.damping:g} % damping, along {listing([*given.directions])}{vertical}{rule}"
    )


def response_entries(response: "SeismicResponse", shaken: "Shaken") -> _Entry:
    """Describe the peaks."""
    modes, (moved, moved_at), (swayed, swayed_at) = (
        response.modes,
        shaken.greatest,
        shaken.greatest_horizontal,
    )
    directions = {}
    for row, (axis, spectrum) in enumerate(response.shaking.spectra.items()):
        base, weight = shaken.base_by_direction[row], modes.mass * G
        directions["xyz"[axis]] = {
            "ground_acceleration_g": float(spectrum.at(np.zeros(1))[0] / G),
            "spectral_accelerations_g": (response.accelerations[row] / G).tolist(),
            "mass_share": float(modes.mass_shares[:, axis].sum()),
            "missing_mass_acceleration_g": float(response.missing_accelerations[row] / G),
            "force_n": base[:3].tolist(),
            "moment_nm": base[3:].tolist(),
            "demand_g": float(base[axis] / weight),
            "moment_demand_g": float(base[4 - axis] / weight / shaken.mass_height) if axis < 2 else None,
        }
    return {
        "rigid_frequency_hz": response.shaking.rigid_frequency,
        "base_shear_n": shaken.base[:3].tolist(),
        "base_moment_nm": shaken.base[3:].tolist(),
        "base_about_m": list(shaken.base_centre),
        "by_direction": directions,
        "max_displacement_mm": 1e3 * moved,
        "max_displacement_by_axis_mm": (1e3 * shaken.greatest_by_axis).tolist(),
        "max_displacement_at_m": list(moved_at),
        "max_horizontal_mm": 1e3 * swayed,
        "max_horizontal_at_m": list(swayed_at),
        "supports": {name: _forces(each) for name, each in shaken.supports.items()},
        "sections": {
            name: each and _forces(each) | {"normal_n": _range(each, 6)}
            for name, each in shaken.sections.items()
        },
        "probes": {
            name: each
            and {
                "displacement_mm": _range(each, slice(3), 1e3),
                "stress_mpa": _range(each, slice(3, 9), 1e-6),
            }
            for name, each in shaken.probes.items()
        },
        "levels": [
            {
                "z_m": level.height,
                "shear_x_n": float(level.shear[0]),
                "shear_y_n": float(level.shear[1]),
                "overturning_factor": level.overturning and level.overturning.factor,
                "sliding_factor": level.sliding and level.sliding.factor,
            }
            for level in reversed(shaken.levels)
        ],
    }


def mass_notices(summary: Mapping[str, Any]) -> Iterator[str]:
    """Tell of the directions in which the modes hold too little of the mass."""
    highest = summary["frequencies_hz"][-1]
    short = {axis: own for axis, own in summary["by_direction"].items() if own["mass_share"] < _ENOUGH_MASS}
    if short:
        shares = listing([f"{percent(own['mass_share'])} in {axis}" for axis, own in short.items()])
        rest = (
            "The rest moves with the ground, since the last mode is above the rigid frequency."
            if highest >= summary["rigid_frequency_hz"]
            else "The rest is added as missing mass, as if it moved rigidly, which is only approximate at "
            f"{significant(highest)} Hz. Raise --count until the results settle."
        )
        yield f"The modes hold too little mass: {shares}, where 90 % is usual. {rest}"


def findings(summary: Mapping[str, Any]) -> list[str]:
    """Return the verdict, and then the leading numbers."""
    stability, weight = summary["stability"], summary["mass_kg"] * G
    word = (
        "Stands" if stability["verdict"] == "stands" else f"Not shown to stand, at {place(stability['at_m'])}"
    )
    found = [f"{word}. {stability['reason']}"]
    if stability["factor"] is not None:
        where = f"against {stability['check']}, at {place(stability['factor_at_m'])}"
        found.append(f"The least factor at the peaks is {significant(stability['factor'])}, {where}.")
    forces = [
        f"{significant(force / 1e3, 4)} kN along {axis} ({significant(force / weight)} of the weight)"
        for axis, force in zip("xyz", summary["base_shear_n"], strict=True)
        if axis in summary["by_direction"]
    ]
    found.append(
        f"The peak base {'force' if 'z' in summary['by_direction'] else 'shear'} is {listing(forces)}."
    )
    moved = zip("xyz", summary["max_displacement_by_axis_mm"], strict=True)
    along = [
        f"{significant(peak, 4)} mm along {axis}" for axis, peak in moved if axis in summary["by_direction"]
    ]
    found.append(f"The peak displacement against the ground is {listing(along)}.")
    factors = {
        way: each["factor"] or 0.0
        for way, each in summary["collapse"]["factors"].items()
        if not each["unbounded"]
    }
    demands = {way: max(summary["by_direction"][way[-1]][key] for key in _DEMANDS) for way in factors}
    if factors:
        way = min(factors, key=lambda way: factors[way] / demands[way])
        found.append(
            f"Along {way} it demands {significant(demands[way])} g, and the rigid blocks start to move at "
            f"{significant(factors[way])} g."
        )
    return found


def tables(summary: Mapping[str, Any]) -> list[Table]:
    """Return those of the tables of modes, demands, supports, sections and probes that have rows."""
    supports = [[name, *_cells(own, "force_n", "moment_nm")] for name, own in summary["supports"].items()]
    sections = [
        [name, *(_cells(own, "normal_n", "force_n", "moment_nm") if own else [MISSING] * 7)]
        for name, own in summary["sections"].items()
    ]
    probes = [
        [name, *(_cells(own, "displacement_mm", kilo=False) if own else [MISSING] * 3)]
        for name, own in summary["probes"].items()
    ]
    forces = [*(f"F{axis}\nkN" for axis in "xyz"), *(f"M{axis}\nkN m" for axis in "xyz")]
    every = [
        _mode_table(summary),
        _demand_table(summary),
        Table("Reactions", ["Support", *forces], supports, 1, _BOTH_SIGNS),
        Table(
            "Section forces",
            ["Section", "N\nkN", *forces],
            sections,
            1,
            f"{_BOTH_SIGNS} N is positive in tension.",
        ),
        Table("Displacements", ["Probe", *(f"Along {axis}\nmm" for axis in "xyz")], probes, 1, _BOTH_SIGNS),
    ]
    return [table for table in every if table.rows]


def force_table(summary: Mapping[str, Any]) -> "pd.DataFrame":
    """Return a row for each component of each support, section and probe, as in earthquake.csv."""
    import pandas as pd

    from structural.elements.stress import COMPONENTS

    rows = []
    for kind in ("supports", "sections", "probes"):
        for name, own in summary[kind].items():
            for key, values in (own or {}).items():
                columns = {column: np.atleast_1d(each) for column, each in values.items()}
                axes = {1: [""], 3: "xyz", 6: COMPONENTS}[len(columns["peak"])]
                rows += [
                    {"kind": kind[:-1], "name": name, "result": key, "component": axis}
                    | {column: each[index] for column, each in columns.items()}
                    for index, axis in enumerate(axes)
                ]
    return pd.DataFrame(rows)


def _forces(swing: "Swing") -> _Entry:
    return {"force_n": _range(swing, slice(3)), "moment_nm": _range(swing, slice(3, 6))}


def _range(swing: "Swing", part: int | slice, scale: float = 1.0) -> _Entry:
    static, peak = scale * swing.static[part], scale * swing.peak[part]
    values = {"static": static, "peak": peak, "least": static - peak, "greatest": static + peak}
    return {key: np.asarray(each).tolist() for key, each in values.items()}


def _cells(entry: Mapping[str, Any], *keys: str, kilo: bool = True) -> list[str]:
    values: Floats = np.hstack(
        [np.reshape([entry[key]["static"], entry[key]["peak"]], (2, -1)) for key in keys]
    )
    values *= (np.abs(values) > 1e-5 * np.abs(values).max()) * (1.0 if kilo else 1e3)
    return [f"{static} ± {peak}" for static, peak in zip(*in_kilo(values.tolist()), strict=True)]


def _mode_table(summary: Mapping[str, Any]) -> Table:
    axes, rows = summary["by_direction"], []
    for index, (hertz, way) in enumerate(zip(summary["frequencies_hz"], summary["directions"], strict=True)):
        row = [str(index + 1), way or MISSING, significant(hertz, 4), significant(1 / hertz)]
        for axis, own in axes.items():
            share = summary["mass_shares"][index]["xyz".index(axis)]
            row += [f"{100 * share:.1f}", significant(own["spectral_accelerations_g"][index])]
        rows.append(row)
    rest = [
        (f"{100 * (1 - own['mass_share']):z.1f}", significant(own["missing_mass_acceleration_g"]))
        for own in axes.values()
    ]
    rows.append(["Missing", "", "", "", *(cell for pair in rest for cell in pair)])
    headings = [heading for axis in axes for heading in (f"Mass in {axis}\n%", f"Sa in {axis}\ng")]
    note = (
        f"Modes below {summary['rigid_frequency_hz']:g} Hz are combined by CQC. Those above it and the "
        "missing mass are added with their signs."
    )
    return Table("Modes", ["Mode", "Direction", "Frequency\nHz", "Period\ns", *headings], rows, 2, note)


def _demand_table(summary: Mapping[str, Any]) -> Table:
    collapse = summary["collapse"]
    rows = [
        [axis, *(significant(own[key]) for key in ("ground_acceleration_g", *_DEMANDS))]
        + [_factor_text(collapse["factors"].get(sign + axis)) for sign in "+-"]
        for axis, own in summary["by_direction"].items()
        if axis != "z"
    ]
    headings = [
        "Along",
        "Ground\ng",
        "Demand, by shear\ng",
        "by moment\ng",
        "Collapse, +\ng",
        "Collapse, -\ng",
    ]
    note = (
        "A demand is the uniform acceleration that gives the same base shear or base moment. A collapse "
        "factor is that at which rigid blocks start to move, as in `seked collapse --push`. A "
        "demand above it means rocking or sliding, which an elastic analysis does not describe."
    )
    return Table("Demand and collapse", headings, rows, 1, " ".join([note, *collapse["notes"]]))


def _factor_text(entry: Mapping[str, Any] | None) -> str:
    if entry is None:
        return MISSING
    return (
        "no limit"
        if entry["unbounded"]
        else "falls at rest"
        if entry["factor"] is None
        else significant(entry["factor"])
    )
