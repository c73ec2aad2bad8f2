"""A calibration as calibration.json has it, in words and in tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

from studies.cases import Case, load_case
from studies.io.notation import MISSING, listing, significant

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
CALIBRATION, FITTED, TABLE, PICTURE = "calibration.json", "fitted.toml", "residuals.csv", "calibration.png"

ASSUMED = 0.05
"""The standard uncertainty where none is stated, as a share of a frequency or of the largest settlement."""

LEAST_SCATTER = 0.005
"""The least such share that is inferred from residuals, which may be small by chance."""

_LOW_MAC, _HIGH_CORRELATION, _VAGUE = 0.8, 0.95, 0.5
_PREFIXED = {"Pa": "Pa", "N/m^3": "N/m³"}

Entry = Mapping[str, Any]
Rows = tuple[list[str], list[list[str]]]


@dataclass(frozen=True, eq=False)
class Calibration:
    """A folder of `seked calibrate`. `summary` is calibration.json."""

    folder: Path
    summary: dict[str, Any]

    @property
    def values(self) -> dict[str, float]:
        """The fitted value of each key, in the unit of a bare number in a case."""
        return {each["key"]: each["fitted"] for each in self.summary["keys"]}

    @property
    def uncertainties(self) -> dict[str, float | None]:
        """The standard uncertainty of each key, or None where the data do not determine it."""
        return {each["key"]: each["uncertainty"] for each in self.summary["keys"]}

    @property
    def case(self) -> Case:
        """The fitted case."""
        return load_case(self.folder / FITTED)

    def table(self) -> "pd.DataFrame":
        """Return one row for each measurement, as in residuals.csv."""
        import pandas as pd

        rows = []
        for each in self.summary["measurements"]:
            pair = each["pair"] or {}
            paired = {"paired_by": pair.get("by")} | {
                key: pair.get(key) for key in ("mode", "direction", "mac")
            }
            rows.append({key: each[key] for key in each if key not in ("pair", "as_text")} | paired)
        return pd.DataFrame(rows).astype({"mode": "Int64"})


def shown(value: float | None, unit: str, digits: int = 4, *, like: float | None = None) -> str:
    """Write a key's value with its unit, whose prefix suits the value `like`, by default itself."""
    if value is None:
        return MISSING
    for prefix, size in (("G", 1e9), ("M", 1e6), ("k", 1e3), ("", 0)):
        if unit in _PREFIXED and abs(value if like is None else like) >= size:
            return f"{significant(value / (size or 1), digits)} {prefix}{_PREFIXED[unit]}"
    return f"{significant(value, digits)} {unit.replace('^3', '³').replace('^2', '²')}".rstrip()


def key_rows(summary: Entry) -> Rows:
    """Return the headings and the rows of the table of keys."""
    rows = [
        [
            each["key"],
            shown(each["before"], each["unit"]),
            shown(each["fitted"], each["unit"]),
            _uncertainty(each),
            " to ".join(shown(bound, each["unit"], 3) for bound in each["bounds"]),
        ]
        for each in summary["keys"]
    ]
    return ["Key", "Before", "Fitted", "Uncertainty", "Bounds"], rows


def key_sentences(summary: Entry) -> list[str]:
    """Return each key's result as a line of text."""
    return [f"{key} = {fitted}, {uncertainty}" for key, _, fitted, uncertainty, _ in key_rows(summary)[1]]


def correlation_rows(summary: Entry) -> Rows:
    """Return the table of correlations, with a row for each two keys that the data determine."""
    rows = [[f"{first} with {second}", f"{value:+z.3f}"] for first, second, value in _correlations(summary)]
    return ["Keys", "Correlation"], rows


def measurement_rows(summary: Entry) -> Rows:
    """Return the headings and the rows of the table of measurements. A residual is model minus measured."""
    staged = len({each["stage"] for each in summary["measurements"]}) > 1
    rows = []
    for each in summary["measurements"]:
        error = f" ± {significant(each['uncertainty'], 2)}" if each["uncertainty"] else ""
        rows.append(
            [
                measurement_label(each) + f", after {each['stage']}" * staged,
                _paired_by(each["pair"]),
                f"{significant(each['measured'], 4)}{error} {each['unit']}",
                *(significant(each[key], 4) for key in ("before", "fitted")),
                *(_residual(each, key) for key in ("residual_before", "residual")),
            ]
        )
    models = ["Model\nbefore", "Model\nfitted", "Residual\nbefore", "Residual\nfitted"]
    return ["Compared with", "Paired by", "Measured", *models], rows


def measurement_label(each: Entry) -> str:
    """Say what of the fitted model a measurement is compared with."""
    if pair := each["pair"]:
        if pair["equal_modes"] and pair["by"] in ("order", "shape"):
            label = f"mode {'='.join(map(str, pair['equal_modes']))}"
        else:
            label = f"mode {pair['mode']}" + f" ({pair['direction']})" * bool(pair["direction"])
    else:
        label = each["probe"] + f" since {each['since']}" * bool(each["since"])
    return f"{each['name']}: {label}" if each["name"] else label


def fit_notices(summary: Entry) -> list[str]:
    """Return all that changes the meaning of the fitted values, the gravest first."""
    parts = (_quality_notices, _separation_notices, _key_notices, _pairing_notices, _basis_notices)
    return [notice for part in parts for notice in part(summary)]


def _quality_notices(summary: Entry) -> Iterator[str]:
    if not summary["converged"]:
        yield (
            "The fit has not converged, so these values are only the best so far. Raise --max-steps, or "
            f"calibrate {FITTED} again."
        )
    if (quality := summary["quality"])["poor"]:
        misses = (
            f"than their uncertainties allow (χ² = {significant(quality['chi_square'])})"
            if quality["basis"] == "stated"
            else f"than {100 * ASSUMED:g} %"
        )
        yield (
            f"The fit is poor: the model misses the measurements by more {misses}. Check the pairs and the "
            "bounds, or fit another key. The model may lack something that the structure has."
        )


def _separation_notices(summary: Entry) -> Iterator[str]:
    keys, data = len(summary["keys"]), len(summary["measurements"])
    for names in summary["undetermined"]:
        if len(names) == 1:
            yield f"The data do not determine {names[0]}: near this value, nothing measured depends on it."
            continue
        cause = f" There are {keys} keys for {data} measurement{'s' * (data > 1)}." * (keys > data)
        yield (
            f"The data cannot tell {listing(names)} apart: other values of them fit just as well, and these "
            f"are only one choice.{cause} Fit fewer keys, or add a measurement that depends on them in "
            "another way."
        )
    for first, second, value in _correlations(summary):
        if abs(value) > _HIGH_CORRELATION:
            yield (
                f"The data can hardly tell {first} and {second} apart: their correlation is {value:+.3f}, so "
                "a change in one is nearly made up by the other. Use the two values only together."
            )


def _key_notices(summary: Entry) -> Iterator[str]:
    for each in summary["keys"]:
        if each["at_bound"]:
            yield (
                f"{each['key']} is at its {each['at_bound']} bound, so the bound has set it and not the "
                "data. Widen the range if such values are possible, or fit another key."
            )
        size = each["fitted"] if each["logarithmic"] else each["bounds"][1] - each["bounds"][0]
        if (each["uncertainty"] or 0) > _VAGUE * size:
            yield f"The data say little about {each['key']}: its large uncertainty is only a rough guide."


def _pairing_notices(summary: Entry) -> Iterator[str]:
    paired = [
        (f"{significant(e['measured'], 4)} Hz", e["pair"]) for e in summary["measurements"] if e["pair"]
    ]
    if blind := [name for name, pair in paired if pair["by"] == "order" and pair["after_equals"]]:
        yield (
            "The model has equal modes, as a symmetric structure does, and a survey often sees one peak for "
            f"two of them. So order alone may have given {listing(blind)} the wrong mode. Give a direction, "
            "a shape or the mode's number."
        )
    for name, pair in paired:
        if pair["mac"] is not None and pair["mac"] < _LOW_MAC:
            yield (
                f"The shape at {name} is not much like that of mode {pair['mode']}: the MAC is "
                f"{pair['mac']:.2f}, below {_LOW_MAC}. The pair may be wrong. Check the probes and the "
                "signs, or search more modes with --count."
            )
        elif pair["rivals"]:
            yield (
                f"The shape at {name} is paired with mode {pair['mode']}, but fits {_modes(pair['rivals'])} "
                "about as well. Give it at more probes, or add its direction or number."
            )


def _basis_notices(summary: Entry) -> Iterator[str]:
    quality, measurements = summary["quality"], summary["measurements"]
    kinds, spare = {each["kind"] for each in measurements}, quality["spare_data"]
    if quality["basis"] == "stated":
        basis = "follow from those of the measurements"
        if lacking := [each["kind"] for each in measurements if not each["uncertainty"]]:
            basis += f", with {_share(ASSUMED, set(lacking))} assumed for the {len(lacking)} without one"
        basis += f", times {significant(quality['scale'], 2)} for the poor fit" * quality["poor"]
    elif quality["basis"] == "residuals":
        scatter = ASSUMED * quality["scale"]
        least = ", the least that is ever taken" * math.isclose(scatter, LEAST_SCATTER)
        basis = (
            f"follow from the residuals, with {spare} measurement{'s' * (spare > 1)} to spare: a scatter of "
            f"{_share(scatter, kinds)}{least}"
        )
    else:
        basis = f"rest on an assumed {_share(ASSUMED, kinds)}, since the measurements state none"
    if any(each["uncertainty"] for each in summary["keys"]):
        yield f"The uncertainties are one standard deviation, and {basis}. They omit the model's errors."
    if not spare:
        yield "No measurement is to spare, so a close fit does not show that the model is right."
    if "frequency" in kinds:
        yield "Frequencies give the stiffness at very small strains. Under lasting load it is usually lower."
    if "settlement" in kinds:
        yield "The model has no creep and no consolidation. Any that the settlements hold counts as softness."


def _share(share: float, kinds: set[str]) -> str:
    wholes = {"frequency": "each frequency", "settlement": "the largest settlement"}
    return f"{float(f'{100 * share:.2g}'):g} % of {' and of '.join(wholes[kind] for kind in sorted(kinds))}"


def _correlations(summary: Entry) -> Iterator[tuple[str, str, float]]:
    for (i, first), (k, second) in combinations(enumerate(summary["keys"]), 2):
        if (value := summary["correlations"][i][k]) is not None:
            yield first["key"], second["key"], value


def _uncertainty(each: Entry) -> str:
    if each["at_bound"]:
        return f"at its {each['at_bound']} bound"
    if each["uncertainty"] is None:
        return "not determined"
    return f"± {shown(each['uncertainty'], each['unit'], 2, like=each['fitted'])}"


def _paired_by(pair: Entry | None) -> str:
    if pair is None:
        return MISSING
    return pair["by"] if pair["mac"] is None else f"{pair['by']}, MAC {pair['mac']:.2f}"


def _residual(each: Entry, key: str) -> str:
    return f"{100 * each[key] / each['measured']:+z.2f} %" if each["pair"] else f"{each[key]:+z.3f} mm"


def _modes(numbers: Sequence[int]) -> str:
    return f"mode{'s' * (len(numbers) > 1)} {listing([str(number) for number in numbers])}"
