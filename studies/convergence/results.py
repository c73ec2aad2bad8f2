"""The results of a run to which a study gives an error bar, each in the stage where it is worst."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from structural.elements.stress import COMPONENTS
from structural.errors import InputError
from studies.cases import Case
from studies.cases.modes import MOST_MODES
from studies.io.names import did_you_mean
from studies.io.notation import with_unit
from studies.results.findings import CHECK_TITLES
from studies.results.frequencies import UNIT, frequency_key, frequency_title, mode_count, mode_number
from studies.results.joints import has_fallen
from studies.results.metrics import (
    APEX,
    CRUSHING,
    DISPLACEMENT,
    OPENING,
    SETTLEMENT,
    SLIP,
    SWAY,
    Use,
    metrics_for,
)
from studies.results.schema import StageSummary, Summary
from studies.results.summary import judged_states

LEAST_FACTOR, GOVERNING, WORST = "stability_factor", "governing_factor", "worst_"
_LOCAL_CHECKS = ("tension", "sliding", "mohr_coulomb", "bearing")
_OTHER_NAMES = {"apex": APEX.key, "settlement": SETTLEMENT.key, "crushing": CRUSHING.key}
_OTHER_NAMES |= {"crushing_factor": CRUSHING.key, "least_factor": LEAST_FACTOR}
_OTHER_NAMES |= {
    "displacement": DISPLACEMENT.key,
    "horizontal": SWAY.key,
    "opening": OPENING.key,
    "slip": SLIP.key,
    "frequency": frequency_key(1),
}


@dataclass(frozen=True)
class Result:
    """A number of each stage. `worst` picks among the stages' values; without it the last stage counts.

    A stage whose blocks fall has none. The frequency of a `mode` is a number of the stage that vibrates.
    """

    key: str
    title: str
    unit: str
    of: Callable[[StageSummary], Any]
    worst: Callable[..., Any] | None = None
    probe: str | None = None
    listed: bool = True  # whether a study has it unasked
    mode: int | None = None  # counted from 1

    def stage(self, summary: Summary) -> int | None:
        """Return which of the `judged_states` counts, the latest of equals; None if none has a value."""
        stages = judged_states(summary)
        if self.mode is not None:
            names = [stage["name"] for stage in stages]
            return names.index(summary["modes"]["stage"]) if self.mode <= mode_count(summary) else None
        borne = [index for index, stage in enumerate(stages) if not has_fallen(stage)][::-1]
        indices = borne if self.worst else [index for index in borne if index < len(summary["stages"])][:1]
        values = {index: value for index in indices if (value := self.of(stages[index])) is not None}
        return (self.worst or max)(values, key=lambda index: abs(values[index]), default=None)

    def value(self, summary: Summary) -> Any:
        """Return its value in that stage, or None."""
        return None if (index := self.stage(summary)) is None else self.value_in(summary, index)

    def value_in(self, summary: Summary, index: int) -> Any:
        """Return its value in one of the `judged_states`, or None."""
        if self.mode is None:
            return self.of(judged_states(summary)[index])
        return summary["modes"]["frequencies_hz"][self.mode - 1] if index == self.stage(summary) else None

    def has_limit(self, summary: Summary) -> bool:
        """Say whether it settles as the mesh is refined. A probe's stress at a sharp corner does not."""
        if self.probe is None or self.unit == "mm" or (index := self.stage(summary)) is None:
            return True
        return judged_states(summary)[index]["probes"][self.probe].get("stress_has_limit", True)


def case_results(case: Case) -> dict[str, Result]:
    """Return by key the results of a case."""
    sections = [section.name for section in case.sections]
    return all_results(
        [probe.name for probe in case.probes],
        sections,
        case.supports.names(),
        loads=bool(case.loads),
        joints=case.joints is not None,
        modes=case.modes.count if case.modes else 0,
    )


def all_results(
    probes: Iterable[str],
    sections: Iterable[str] = (),
    supports: Iterable[str] = (),
    *,
    loads: bool = False,
    joints: bool = False,
    modes: int = 0,
) -> dict[str, Result]:
    """Return by key the results of a run with these probes, sections and supports, and perhaps `loads`."""
    found = [Result(m.key, m.label, m.unit, m.of) for m in metrics_for(Use.CONVERGENCE)]
    found += [
        replace(last, key=WORST + last.key, title=f"{last.title}, worst stage", worst=max)
        for last in found
        if last.key != APEX.key
    ]
    found += [
        Result(m.key, m.label, m.unit, m.of, m.worst, listed=loads or Use.ERROR_BAR in m.use)
        for m in metrics_for(Use.ERROR_BAR, loads=True, joints=joints)
    ]
    found.append(Result(LEAST_FACTOR, "Least factor", "", _at("stability", "factor"), min))
    found.append(Result(GOVERNING, "Governing local factor", "", _at(GOVERNING), min))
    found += [
        Result(f"{name}_factor", f"{CHECK_TITLES[name]}: factor", "", _at("checks", name, "factor"), min)
        for name in _LOCAL_CHECKS
    ]
    found += map(_of_mode, range(1, modes + 1))
    found += [result for name in probes for result in _of_probe(name)]
    found += [replace(result, listed=False) for name in supports for result in _of_cut(name)]
    found += [result for name in sections for result in _of_cut(name)]
    return {result.key: result for result in found}


def result_of(key: str) -> Result | None:
    """Return the result that has this key in a study's record; None for a column of a user's table."""
    if number := mode_number(key):
        return _of_mode(number)
    name = [key.rpartition(".")[0]]
    return all_results(name, name, joints=True).get(key)


def heading_of(key: str) -> str:
    """Return a result's name in words, with its unit."""
    result = result_of(key)
    return key if result is None else with_unit(result.title, result.unit)


def named_results(names: str | Iterable[str] | None, case: Case, option: str) -> list[Result]:
    """Return the results that a user names, one by one or with commas between them.

    A frequency may be named although the case does not ask for that mode.
    """
    known, chosen = case_results(case) | {frequency_key(1): _of_mode(1)}, {}
    for text in [names] if isinstance(names, str) else names or ():
        for name in [text] if text in known else [part.strip() for part in text.split(",")]:
            plain = name.lower().replace("-", "_").replace(" ", "_")
            keys = [name, _OTHER_NAMES.get(plain), plain, f"{name}_mm", f"{name}_mpa", f"{plain}_factor"]
            if number := mode_number(plain) or mode_number(f"{plain}_hz"):
                if number > MOST_MODES:
                    raise InputError(
                        f"{option} {name!r} is beyond the limit of {MOST_MODES} modes. Name a lower one."
                    )
                known[frequency_key(number)] = _of_mode(number)
                keys.append(frequency_key(number))
            if (key := next((key for key in keys if key in known), None)) is None:
                usual = [key for key, r in known.items() if "." not in key and not key.startswith(WORST)]
                raise InputError(
                    f"{option} {name!r} is not a result that has a limit. {did_you_mean(name, known)}Use "
                    f"{', '.join(usual)}, or a probe's NAME.settlement_mm, "
                    "NAME.von_mises_mpa or NAME.stress_zz_mpa, or a section's or support's NAME.force_z_n."
                )
            chosen[key] = known[key]
    return list(chosen.values())


def _of_mode(number: int) -> Result:
    return Result(frequency_key(number), frequency_title(number), UNIT, lambda stage: None, mode=number)


def _of_probe(name: str) -> Iterator[Result]:
    for key, title, unit in (("settlement_mm", "settlement", "mm"), ("von_mises_mpa", "von Mises", "MPa")):
        yield Result(f"{name}.{key}", f"{name}: {title}", unit, _at("probes", name, key), max, name)
    for index, axes in enumerate(COMPONENTS):
        read = _at("probes", name, "stress_mpa", index)
        yield Result(f"{name}.stress_{axes}_mpa", f"{name}: σ{axes}", "MPa", read, max, name, listed=False)
    for index, axis in enumerate("xyz"):
        key, read = f"{name}.displacement_{axis}_mm", _at("probes", name, "displacement_mm", index)
        yield Result(key, f"{name}: displacement, {axis}", "mm", read, max, name, listed=False)


def _of_cut(name: str) -> Iterator[Result]:
    """Yield the force and the moment of the section or the support of this name: in size, and by axis."""

    def vector(stage: Any, key: str) -> Any:
        return _at("sections", name, key)(stage) or _at("supports", name, key)(stage)

    def read(key: str, axis: int | None, stage: StageSummary) -> Any:
        return (found := vector(stage, key)) and (math.hypot(*found) if axis is None else found[axis])

    for word, suffix, unit in (("force", "n", "N"), ("moment", "nm", "N m")):
        key = f"{word}_{suffix}"
        yield Result(f"{name}.{key}", f"{name}: {word}", unit, partial(read, key, None), max)
        for index, axis in enumerate("xyz"):
            title, of = f"{name}: {word}, {axis}", partial(read, key, index)
            yield Result(f"{name}.{word}_{axis}_{suffix}", title, unit, of, max, listed=False)


def _at(*path: str | int) -> Callable[[StageSummary], Any]:
    def read(stage: Any) -> Any:
        for step in path:
            stage = stage and (stage[step] if isinstance(step, int) else stage.get(step))
            if stage is None or stage == {}:
                return None
        return stage

    return read
