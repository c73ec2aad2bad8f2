"""The forces through sections: in summary.json, as columns of a CSV file, and as a table for a reader."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from studies.io.notation import MISSING, place, significant
from studies.results.loads import Table, in_kilo
from studies.results.schema import SectionSummary, Summary

if TYPE_CHECKING:
    from structural.measures.sections import SectionForce

Found = tuple[str, str, SectionSummary | None]
"""A section's name, that of a stage or a combination, and what it carries there."""

_VECTORS = "force_n", "moment_nm", "centroid_m", "acts_at_m"
_SINGLES = "area_m2", "normal_n", "shear_n", "eccentricity_m", "exact"
_ROUNDING = 1e-5  # of a section's width, and of its greatest force or moment
_NOTE = (
    "Each is the force of the part on the plane's positive side on the rest, with its moment about the "
    "centroid. N is positive in tension, V is the shear, and e the distance of N from the centroid."
)
_INEXACT = (
    " ≈ The limit passes through stone, so these come from the stress and are not exact. Check them on a "
    "finer mesh."
)


def section_entry(found: "SectionForce | None") -> SectionSummary | None:
    """Describe what one section carries."""
    if found is None:
        return None
    return {
        "area_m2": found.area,
        "force_n": list(found.force),
        "moment_nm": list(found.moment),
        "eccentricity_m": found.eccentricity,
        "centroid_m": list(found.centroid),
        "normal_n": found.normal,
        "shear_n": found.shear,
        "acts_at_m": None if found.acts_at is None else list(found.acts_at),
        "exact": found.exact,
    }


def section_columns(entry: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return a section's single values, which are all None where it cuts nothing."""
    row = {key: (entry or {}).get(key) for key in _SINGLES}
    for key in _VECTORS:
        name, _, unit = key.rpartition("_")
        values = (entry or {}).get(key) or [None] * 3
        row |= {f"{name}_{axis}_{unit}": value for axis, value in zip("xyz", values, strict=True)}
    return row


def section_table(summary: Summary) -> Table | None:
    """Return each section's forces in the last stage that it cuts, and in the combinations."""
    found: list[Found] = []
    for name in summary["stages"][-1].get("sections", ()):
        last = [stage for stage in summary["stages"] if stage["sections"][name]][-1:]
        found += [(name, s["name"], s["sections"][name]) for s in (*last, *summary.get("combinations", ()))]
    return table_of(found) if found else None


def table_of(found: Iterable[Found]) -> Table:
    """Return some sections' forces as the terminal and the report show them."""
    rows, inexact = [], False
    for name, state, own in found:
        if own is None:
            rows.append([name, state, "cuts nothing", *[MISSING] * 10])
            continue
        inexact |= not own["exact"]
        values = [own["normal_n"], own["shear_n"], *own["force_n"], *own["moment_nm"]]
        least = _ROUNDING * max(map(abs, values))
        (forces,) = in_kilo([[value * (abs(value) > least) for value in values]])
        off = own["eccentricity_m"]
        off = off and off * (off > _ROUNDING * own["area_m2"] ** 0.5)
        where = name + " ≈" * (not own["exact"]), state, place(own["centroid_m"])
        rows.append([*where, significant(own["area_m2"], 4), *forces[:2], significant(off), *forces[2:]])
    units = [f"F{axis}\nkN" for axis in "xyz"] + [f"M{axis}\nkN m" for axis in "xyz"]
    headings = ["Section", "In", "Centroid", "Area\nm²", "N\nkN", "V\nkN", "e\nm", *units]
    return Table("Section forces", headings, rows, 3, _NOTE + _INEXACT * inexact)
