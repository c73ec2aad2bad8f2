"""What `sweep` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from studies.io.notation import with_unit
from studies.results.frequencies import UNIT, frequency_key, frequency_title
from studies.results.metrics import JOINT_METRICS, SWAY, Use, metrics_for
from studies.sweeps.design import Design
from studies.sweeps.frequencies import frequency_remarks
from studies.sweeps.outcomes import Outcome
from studies.sweeps.sensitivity import STEADY, sensitivities

Study = Literal["analysis", "schedule"]

_OF_A_SCHEDULE = {
    "onsite_years": "On site (years)",
    "monte_carlo_queued.p97_5_years": "P97.5 on site (years)",
    "calendar_years": "Calendar years",
    "pullers": "Pullers",
}
SHOWN_MODES = 6
_DIAGNOSTICS = ("nodes", "elements", "equilibrium_mismatch")
_PLACES = ("_x_m", "_y_m", "_z_m")


@dataclass(frozen=True, eq=False)
class Sweep:
    """The content of sweep.csv and sensitivities.csv in `folder`. `keys` head the varied columns."""

    name: str
    study: Study
    folder: Path
    keys: tuple[str, ...]
    table: pd.DataFrame
    sensitivities: pd.DataFrame
    frequency_remarks: tuple[str, ...] = ()
    """What changes the meaning of the natural frequencies, if there are any."""

    @property
    def failures(self) -> pd.DataFrame:
        """The rows whose status is not "ok"."""
        return self.table[self.table["status"] != "ok"]

    @property
    def sound(self) -> pd.DataFrame:
        """The rows whose status is "ok"."""
        return self.table[self.table["status"] == "ok"]

    @property
    def idle_keys(self) -> list[str]:
        """The keys with which no result changes, as far as cases that differ in nothing else can show."""
        cases, keys = self.sound, [key for key in self.keys if key != "name"]
        results = cases[self.sensitivities["result"].unique()].astype(float)
        idle = []
        for key in keys:
            alike = [cases[other] for other in keys if other != key] or [cases["status"]]
            groups = results.groupby(alike)
            steady = ~((groups.max() - groups.min()) > STEADY * results.abs().max()).any(axis=None)
            if len(cases) and steady and cases[key].groupby(alike).nunique().min() > 1:
                idle.append(key)
        return idle

    @property
    def headlines(self) -> Mapping[str, str]:
        """The titles, by column, of the results that are printed and drawn."""
        analysis = {metric.key: metric.heading for metric in metrics_for(Use.SWEEP)}
        analysis[f"greatest_{SWAY.key}"] = SWAY.heading  # a column only where there are loads
        analysis |= {f"greatest_{metric.key}": metric.heading for metric in JOINT_METRICS}
        analysis["stability_factor"] = "Least factor"
        analysis |= {frequency_key(k): with_unit(frequency_title(k), UNIT) for k in range(1, SHOWN_MODES + 1)}
        titles = _OF_A_SCHEDULE if self.study == "schedule" else analysis
        return {name: title for name, title in titles.items() if name in self.table}


def tabulated(name: str, study: Study, folder: Path, design: Design, outcomes: Sequence[Outcome]) -> Sweep:
    """Return the sweep with a row for each case, and the sensitivities of those that are "ok"."""
    inputs, results = design.inputs(), _results(outcomes)
    numbers = pd.DataFrame({"case": range(1, len(outcomes) + 1)})
    ends = pd.DataFrame({"status": [each.status for each in outcomes]})
    reasons = pd.DataFrame({"reason": [each.reason for each in outcomes]})
    table = pd.concat([numbers, inputs, ends, results, reasons], axis=1)
    sound = table["status"] == "ok"
    factors = inputs.drop(columns="name", errors="ignore")  # a name only labels its row
    measured = [column for column in results if _is_measured(results[column])]
    found = sensitivities(factors[sound], results.loc[sound, measured])
    return Sweep(name, study, folder, tuple(inputs.columns), table, found, tuple(frequency_remarks(outcomes)))


def _results(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Return a column for each result that any case has. Counts stay whole beside empty cells."""
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.results)
    columns: dict[str, Any] = {}
    for name in names:
        values = [outcome.results.get(name) for outcome in outcomes]
        values = [" ".join(value) if isinstance(value, list) else value for value in values]
        if kinds := {type(value) for value in values if value is not None}:
            dtype = "Int64" if kinds == {int} else "boolean" if kinds == {bool} else None
            columns[name] = pd.Series(values, dtype=dtype)
    return pd.DataFrame(columns, index=range(len(outcomes)))


def _is_measured(column: pd.Series) -> bool:
    is_number, name = is_numeric_dtype(column) and not is_bool_dtype(column), str(column.name)
    return is_number and name not in _DIAGNOSTICS and not name.endswith(_PLACES)
