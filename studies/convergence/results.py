"""The results of a run to which a study gives an error bar, each in the stage where it is worst."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from structural.elements.stress import COMPONENTS
from structural.errors import InputError
from studies.io.names import did_you_mean
from studies.io.notation import with_unit
from studies.results.findings import CHECK_TITLES
from studies.results.metrics import APEX, CRUSHING, SETTLEMENT, Use, metrics_for
from studies.results.schema import StageSummary, Summary

LEAST_FACTOR, GOVERNING, WORST = "stability_factor", "governing_factor", "worst_"
_LOCAL_CHECKS = ("tension", "sliding", "mohr_coulomb", "bearing")
_OTHER_NAMES = {"apex": APEX.key, "settlement": SETTLEMENT.key, "crushing": CRUSHING.key}
_OTHER_NAMES |= {"crushing_factor": CRUSHING.key, "least_factor": LEAST_FACTOR}


@dataclass(frozen=True)
class Result:
    """A number of each stage. `worst` picks among the stages' values; without it the last stage counts."""

    key: str
    title: str
    unit: str
    of: Callable[[StageSummary], Any]
    worst: Callable[..., Any] | None = None
    probe: str | None = None
    listed: bool = True  # whether a study has it unasked

    def stage(self, summary: Summary) -> int | None:
        """Return the index of the stage that counts, the latest of equals; None if no stage has a value."""
        stages = summary["stages"]
        indices = range(len(stages))[::-1] if self.worst else [len(stages) - 1]
        values = {index: value for index in indices if (value := self.of(stages[index])) is not None}
        return (self.worst or max)(values, key=lambda index: abs(values[index]), default=None)

    def value(self, summary: Summary) -> Any:
        """Return its value in that stage, or None."""
        return None if (index := self.stage(summary)) is None else self.of(summary["stages"][index])

    def has_limit(self, summary: Summary) -> bool:
        """Say whether it settles as the mesh is refined. A probe's stress at a sharp corner does not."""
        if self.probe is None or self.unit == "mm" or (index := self.stage(summary)) is None:
            return True
        return summary["stages"][index]["probes"][self.probe].get("stress_has_limit", True)


def all_results(probes: Iterable[str]) -> dict[str, Result]:
    """Return by key the results of a run that has these probes."""
    found = [Result(m.key, m.label, m.unit, m.of) for m in metrics_for(Use.CONVERGENCE)]
    found += [
        replace(last, key=WORST + last.key, title=f"{last.title}, worst stage", worst=max)
        for last in found
        if last.key != APEX.key
    ]
    found += [Result(m.key, m.label, m.unit, m.of, m.worst) for m in metrics_for(Use.ERROR_BAR)]
    found.append(Result(LEAST_FACTOR, "Least factor", "", _at("stability", "factor"), min))
    found.append(Result(GOVERNING, "Governing local factor", "", _at(GOVERNING), min))
    found += [
        Result(f"{name}_factor", f"{CHECK_TITLES[name]}: factor", "", _at("checks", name, "factor"), min)
        for name in _LOCAL_CHECKS
    ]
    return {result.key: result for result in (*found, *(r for name in probes for r in _of_probe(name)))}


def result_of(key: str) -> Result | None:
    """Return the result that has this key in a study's record; None for a column of a user's table."""
    return all_results([key.rpartition(".")[0]]).get(key)


def heading_of(key: str) -> str:
    """Return a result's name in words, with its unit."""
    result = result_of(key)
    return key if result is None else with_unit(result.title, result.unit)


def named_results(names: str | Iterable[str] | None, probes: Sequence[str], option: str) -> list[Result]:
    """Return the results that a user names, one by one or with commas between them."""
    known, chosen = all_results(probes), {}
    for text in [names] if isinstance(names, str) else names or ():
        for name in [text] if text in known else [part.strip() for part in text.split(",")]:
            plain = name.lower().replace("-", "_").replace(" ", "_")
            keys = [name, _OTHER_NAMES.get(plain), plain, f"{name}_mm", f"{name}_mpa", f"{plain}_factor"]
            if (key := next((key for key in keys if key in known), None)) is None:
                usual = [key for key, r in known.items() if not r.probe and not key.startswith(WORST)]
                raise InputError(
                    f"{option} {name!r} is no result that has a limit. {did_you_mean(name, known)}Use "
                    f"{', '.join(usual)}, or a probe's NAME.settlement_mm, "
                    "NAME.von_mises_mpa or NAME.stress_zz_mpa."
                )
            chosen[key] = known[key]
    return list(chosen.values())


def _of_probe(name: str) -> Iterator[Result]:
    for key, title, unit in (("settlement_mm", "settlement", "mm"), ("von_mises_mpa", "von Mises", "MPa")):
        yield Result(f"{name}.{key}", f"{name}: {title}", unit, _at("probes", name, key), max, name)
    for index, axes in enumerate(COMPONENTS):
        read = _at("probes", name, "stress_mpa", index)
        yield Result(f"{name}.stress_{axes}_mpa", f"{name}: σ{axes}", "MPa", read, max, name, listed=False)


def _at(*path: str | int) -> Callable[[StageSummary], Any]:
    def read(stage: Any) -> Any:
        for step in path:
            stage = stage and (stage[step] if isinstance(step, int) else stage.get(step))
            if stage is None or stage == {}:
                return None
        return stage

    return read
