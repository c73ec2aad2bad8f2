"""A run's natural frequencies as results that studies name, tabulate and compare."""

import re
from collections.abc import Iterable, Sequence

from studies.results.schema import ModesSummary, Summary

UNIT = "Hz"
BY_ORDER = "Modes are counted from the lowest, so these frequencies may be of different shapes"
FALLEN = "No natural frequencies are given, since the blocks fall before the end of the stage that vibrates."


def frequency_key(number: int) -> str:
    """Return the name of the frequency of a mode, counted from 1."""
    return f"frequency_{number}_hz"


def direction_key(number: int) -> str:
    """Return the name of the column that has that mode's direction."""
    return f"mode_{number}_direction"


def frequency_title(number: int) -> str:
    """Return that frequency's name in words."""
    return f"Frequency {number}"


def mode_number(key: str) -> int | None:
    """Return the mode whose frequency has this name, if any has."""
    match = re.fullmatch(r"frequency_([1-9][0-9]{0,8})_hz", key)
    return int(match[1]) if match else None


def mode_count(summary: Summary) -> int:
    """Return how many frequencies a run has."""
    return len(summary["modes"]["frequencies_hz"]) if "modes" in summary else 0


def lacks_modes(summary: Summary) -> bool:
    """Say whether a run has none of the frequencies that its case asks for, because its blocks fall."""
    return "joints" in summary and "modes" in summary["case"] and "modes" not in summary


def direction_of(modes: ModesSummary, number: int) -> str:
    """Return the direction in which a mode moves most mass, as a word."""
    return modes["directions"][number - 1] or "none"


def changes_direction(every: Iterable[ModesSummary], number: int) -> bool:
    """Say whether a mode's direction differs between analyses. Equal modes that change places do not."""
    ways = [
        {direction_of(modes, equal) for equal in _equals(modes["frequencies_hz"], number)}
        for modes in every
        if number <= len(modes["frequencies_hz"])
    ]
    return bool(ways) and not set.intersection(*ways)


def _equals(frequencies: Sequence[float], number: int) -> range:
    import numpy as np

    from structural.vibration import equal_sets

    own = next(each for each in equal_sets(np.array(frequencies)) if each.stop >= number)
    return range(own.start + 1, own.stop + 1)
