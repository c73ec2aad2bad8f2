"""Coordinates as messages write them, with enough digits for a model in the coordinates of a map."""

from collections.abc import Iterable

_DIGITS = 7


def rounded_level(metres: float) -> float:
    """Return zero for a coordinate that misses it by rounding alone, and any other as it is."""
    return 0.0 if abs(metres) < 1e-9 else float(metres)


def coordinate_text(metres: float) -> str:
    """Write seven significant digits, or more if a millimetre needs them."""
    return f"{round(float(metres), 9):z.{max(_DIGITS, len(f'{abs(metres):.0f}') + 3)}g}"


def point_text(point: Iterable[float]) -> str:
    """Write a point as "(0.5, 4500000.25, 3) m"."""
    return f"({', '.join(map(coordinate_text, point))}) m"


def bounds_text(low: Iterable[float], high: Iterable[float]) -> str:
    """Write a box as "x 0 to 4, y 0 to 1, z 3 to 4 m"."""
    sides = zip("xyz", map(coordinate_text, low), map(coordinate_text, high), strict=True)
    return ", ".join(f"{axis} {least} to {most}" for axis, least, most in sides) + " m"
