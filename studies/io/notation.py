"""How numbers are written for a reader, alike on the terminal, in figures and in the report."""

import math
from collections.abc import Sequence

MISSING = "-"

_MOST_LISTED = 4
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def significant(value: float | None, digits: int = 3) -> str:
    """Write so many significant digits and all before the point, with an exponent only if tiny or vast."""
    if value is None:
        return MISSING
    short = f"{value:z.{digits}g}"
    if not 1e-4 <= abs(value) < 1e12:
        return short
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(float(short)))))}f}"


def percent(fraction: float | None) -> str:
    """Write a fraction in per cent, to three significant digits."""
    return MISSING if fraction is None else f"{significant(100 * fraction)} %"


def power_of_ten(value: float | None) -> str:
    """Write a small ratio as 3.2×10⁻¹²."""
    if not value:
        return MISSING if value is None else "0"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa.removesuffix('.0')}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def place(point: Sequence[float]) -> str:
    """Write a point's coordinates in metres, to a centimetre or finer for a small model or on a map."""
    size = round(max(map(abs, point)), 9) or 1
    decimals = 2 if size >= 1000 else max(1, 2 - math.floor(math.log10(size)))
    return f"({', '.join(f'{along:z.{decimals}f}' for along in point)}) m"


def listing(names: Sequence[str]) -> str:
    """Join names as in "a, b and c". Of many, give the first few and a count."""
    if len(names) > _MOST_LISTED + 1:
        names = [*names[:_MOST_LISTED], f"{len(names) - _MOST_LISTED} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def shortened(text: str, longest: int) -> str:
    """Return a name in at most so many characters."""
    return text if len(text) <= longest else text[: longest - 1] + "…"


def with_unit(title: str, unit: str | None) -> str:
    """Write a heading as "Top (m)", or as the title alone if there is no unit."""
    return f"{title} ({unit})" if unit else title


def with_error_bar(value: float, error: float | None) -> str:
    """Write a value ± its error: the error to two digits, and the value to the same place."""
    if error is None:
        return significant(value, 6)
    if error == 0:
        return f"{significant(value, 6)} ± 0"
    places = 1 - math.floor(math.log10(error))
    if places <= 8 and max(abs(value), error) < 1e12:
        return " ± ".join(f"{round(number, places):.{max(places, 0)}f}" for number in (value, error))
    digits = places + math.floor(math.log10(abs(value))) if value else 0
    return f"{value:.{min(max(digits, 1), 15)}e} ± {error:.1e}"


def decimals(total: float) -> int:
    """Return the places that give `total` years three significant digits, and two places at least."""
    return max(2, 2 - math.floor(math.log10(total))) if total > 0 else 2


def roughly(years: float) -> str:
    """Write years to a tenth, or to two significant digits if there are less than one."""
    return f"{years:.{decimals(years) - 1}f}"


def in_years(years: float, total: float | None = None) -> str:
    """Write years as finely as the `total` that they are compared with, by default themselves."""
    return f"{years:.{decimals(years if total is None else total)}f}"
