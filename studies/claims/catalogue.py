"""The paper's printed numbers as published.csv lists them, and the verdict on each when it is recomputed."""

import csv
import math
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from pathlib import Path

import pandas as pd

from structural.errors import InputError
from studies.claims.formulas import formula
from studies.claims.given import Evidence, Given, NoAnalysisError, NoSurveyError
from studies.io.names import did_you_mean

_FOLDER = Path(__file__).parent
_ROUNDOFF = 1e-12
_INTERPOLATIONS = ("interpolation", "interpolated-turns")  # readings that draw a line between printed numbers


@dataclass(frozen=True)
class Claim:
    """One printed number. The last three fields are keys of `reasons`, and may be empty."""

    id: str
    where: str
    quantity: str
    formula: str  # "module.function" in studies.claims.formulas; empty if the paper gives too little for any
    inputs: str  # the case that the paper states, as "grade=7;mu=0.2"
    reading: str  # departures from the defaults, tried if those do not give the number
    published: str  # with the digits printed
    unit: str
    tolerance: str  # absolute, in the claim's unit
    bound: str  # "at most" or "at least", in place of a tolerance
    unstated: str  # what the paper would have to give for the number to be checked
    if_reading: str
    if_different: str

    @property
    def table(self) -> str:
        """The table or supplement that prints the number, or "Text"."""
        return "Text" if self.id.startswith("TXT") else self.where

    def admits(self, value: float) -> bool:
        """Say whether `value` is the published one within the tolerance, or keeps to it as a bound."""
        published = float(self.published)
        if self.bound:
            return value <= published if self.bound == "at most" else value >= published
        return abs(value - published) <= float(self.tolerance) + _ROUNDOFF * abs(published)


class Status(StrEnum):
    """The verdicts, in the order in which they are shown."""

    FOLLOWS = "follows"
    WITH_READING = "follows-with-reading"
    INTERPOLATED = "interpolated"
    UNDERSPECIFIED = "underspecified"
    DIFFERS = "does-not-follow"
    NEEDS_SOLVER = "needs-solver"
    NEEDS_COURSES = "needs-courses"


BY_READING = (Status.WITH_READING, Status.INTERPOLATED)
"""The verdicts that rest on the value with the reading, where the defaults give another."""


@dataclass(frozen=True)
class Verdict:
    """`reason` is a key of `reasons`, or empty. A value that was not computed is NaN."""

    status: Status
    reason: str = ""
    with_defaults: float = math.nan
    with_reading: float = math.nan

    @property
    def recomputed(self) -> float:
        """The value on which the verdict rests."""
        return self.with_reading if self.status in BY_READING else self.with_defaults


@cache
def all_claims() -> tuple[Claim, ...]:
    """Return every claim."""
    with (_FOLDER / "published.csv").open(encoding="utf-8", newline="") as file:
        return tuple(Claim(**row) for row in csv.DictReader(file))


@cache
def reasons() -> Mapping[str, str]:
    """Return the sentence that explains each kind of difference."""
    return tomllib.loads((_FOLDER / "reasons.toml").read_text(encoding="utf-8"))


def chosen_claims(names: str | Iterable[str] | None) -> tuple[Claim, ...]:
    """Return the claims named by id (T3-024), by table (T3, Table 3) or by place (Abstract); all for none."""
    wanted = [names] if isinstance(names, str) else list(names or ())
    chosen = {claim.id for name in wanted for claim in _named(name)}
    return tuple(claim for claim in all_claims() if claim.id in chosen or not wanted)


def _named(name: str) -> list[Claim]:
    found = [claim for claim in all_claims() if _plain(name) in map(_plain, _names(claim))]
    if found:
        return found
    if "," in name:
        return [claim for part in name.split(",") if part.strip() for claim in _named(part)] or _named("")
    hint = did_you_mean(name, (each for claim in all_claims() for each in _names(claim)))
    tables = ", ".join(dict.fromkeys(_prefix(claim) for claim in all_claims()))
    raise InputError(
        f"There is no claim or table {name.strip()!r}. {hint}Give an id such as T3-024, or one of {tables}."
    )


def _names(claim: Claim) -> tuple[str, ...]:
    return claim.id, _prefix(claim), claim.table, claim.where, claim.where.removeprefix("Table ")


def _prefix(claim: Claim) -> str:
    return claim.id.rpartition("-")[0]


def _plain(name: str) -> str:
    return "".join(name.casefold().split())


def judge(claim: Claim, evidence: Evidence) -> Verdict:
    """Recompute a claim with the defaults and with its reading, and compare each with the published value."""
    try:
        default = _value(claim, claim.inputs, evidence) if claim.formula else math.nan
        read = _value(claim, f"{claim.inputs};{claim.reading}", evidence) if claim.reading else math.nan
    except NoAnalysisError:
        return Verdict(Status.NEEDS_SOLVER, Status.NEEDS_SOLVER.value)
    except NoSurveyError:
        return Verdict(Status.NEEDS_COURSES, Status.NEEDS_COURSES.value)
    if claim.unstated:
        return Verdict(Status.UNDERSPECIFIED, claim.unstated, default, read)
    if claim.admits(default):
        return Verdict(Status.FOLLOWS, "", default, read)
    if claim.admits(read):
        status = Status.INTERPOLATED if claim.if_reading in _INTERPOLATIONS else Status.WITH_READING
        return Verdict(status, claim.if_reading, default, read)
    return Verdict(Status.DIFFERS, claim.if_different or "other", default, read)


def verdict_table(claims: Iterable[Claim], evidence: Evidence) -> pd.DataFrame:
    """Return a row for each claim. Its values and its tolerance are in the row's `unit`."""
    return pd.DataFrame([_row(claim, judge(claim, evidence)) for claim in claims])


def count_table(verdicts: pd.DataFrame) -> pd.DataFrame:
    """Return how many claims of each table have each status."""
    counts = pd.crosstab(verdicts["table"], verdicts["status"]).rename_axis(columns=None)
    counts = counts.reindex(sorted(counts.index, key=_order), columns=list(map(str, Status)), fill_value=0)
    return counts.assign(total=counts.sum(axis=1)).reset_index()


def tally(verdicts: pd.DataFrame) -> str:
    """Say how many of the claims were computed, with the counts by status, and why the others were not."""
    computed = verdicts["recomputed"].notna()

    def by_status(rows: pd.DataFrame) -> str:
        counts = rows["status"].value_counts()
        return ", ".join(f"{status} {counts[status]}" for status in map(str, Status) if status in counts)

    done = f"Computed {computed.sum()} of {len(verdicts)} number{'s' * (len(verdicts) > 1)}"
    done += f": {by_status(verdicts[computed])}." if computed.any() else "."
    return done if computed.all() else f"{done} Not computed: {by_status(verdicts[~computed])}."


def _order(table: str) -> tuple[bool, bool, float, str]:
    """Put the text first, then its tables, then the supplement's sections with theirs."""
    number = table.removeprefix("Table ")
    return table != "Text", number[0] == "S", 0 if table == "Text" else float(number.lstrip("S")), table


def _value(claim: Claim, inputs: str, evidence: Evidence) -> float:
    return float(formula(claim.formula)(Given.parse(inputs, evidence)))


def _row(claim: Claim, verdict: Verdict) -> dict[str, str | float]:
    return {
        "id": claim.id,
        "published": float(claim.published),
        "recomputed": verdict.recomputed,
        "status": verdict.status.value,
        "note": reasons()[verdict.reason] if verdict.reason else "",
        "unit": claim.unit,
        "table": claim.table,
        "where": claim.where,
        "quantity": claim.quantity,
        "inputs": claim.inputs,
        "reading": claim.reading,
        "with_defaults": verdict.with_defaults,
        "with_reading": verdict.with_reading,
        "tolerance": float(claim.tolerance or math.nan),
        "bound": claim.bound,
        "reason": verdict.reason,
    }
