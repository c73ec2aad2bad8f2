"""What collapse.json says, in the sentences that the terminal and the report share."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from structural.arrays import Point
from studies.io.notation import listing, significant

WAYS: dict[str, Point] = {
    "+x": (1.0, 0.0, 0.0),
    "+y": (0.0, 1.0, 0.0),
    "-x": (-1.0, 0.0, 0.0),
    "-y": (0.0, -1.0, 0.0),
}

_NO_THRUST = 1e-6  # of the weight
_ASSUMED = (
    "The blocks are rigid and keep the shape as drawn. They cannot crack or crush, so too few joints "
    "overstate the strength."
)


def findings(record: Mapping[str, Any]) -> list[str]:
    """Return the verdict, then the numbers, then the `caveats`."""
    return [*_verdict(record), *_factor(record), *_thrust(record), *_friction(record), *caveats(record)]


def caveats(record: Mapping[str, Any]) -> list[str]:
    """Return what a reader of the numbers must know."""
    return [*record["notes"], *([_ASSUMED] if record["method"] == "rigid" else [])]


def direction_words(direction: Sequence[float]) -> str:
    """Return "along +x", or "at 30° from +x towards +y"."""
    for name, way in WAYS.items():
        if math.dist(way, direction) < 1e-3:
            return f"along {name}"
    return f"at {round(math.degrees(math.atan2(direction[1], direction[0])), 1) % 360:g}° from +x towards +y"


def _verdict(record: Mapping[str, Any]) -> Iterator[str]:
    stages, combinations = record["stages"], record.get("combinations", [])
    unfinished = record.get("needs_centring", [])
    if record["stands"]:
        clamped = any(row.get("clamped") for row in (stages[-1], *combinations))
        how = ", but only if it is clamped" * clamped
        if unfinished:
            yield f"It stands once it is finished{how}. It falls while it is built."
        else:
            yield f"It stands{' at every stage' * (len(stages) > 1)}{how}."
    else:
        fallen = [row for row in stages if row["stands"] is False and row["name"] not in unfinished]
        overloaded = [row for row in combinations if not row["stands"]]
        if fallen:
            yield f"It falls after {listing(_names(fallen))}." if len(stages) > 1 else "It falls."
        if overloaded:
            noun = "combinations" if len(overloaded) > 1 else "combination"
            yield f"It falls under the {noun} {listing(_names(overloaded))}."
    if unfinished:
        yield f"It needs centring or props after {listing(unfinished)}."


def _names(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    return [row["name"] for row in rows]


def _factor(record: Mapping[str, Any]) -> Iterator[str]:
    load, factor, direction = record["load"], record["factor"], record["direction"]
    worst = str(record["options"]["push"]).strip().lower() == "worst"
    if not (load or direction or worst):
        return
    way = direction_words(direction) if direction else "in any direction"
    if record["unbounded"]:
        what = f"multiple of the load {load}" if load else f"sideways acceleration {way}"
        if record["method"] == "rigid":
            yield f"The factor is unbounded: no {what} makes a mechanism. Crushing is not checked."
        else:
            yield f"No {what} that was tried made a mechanism."
        return
    if factor is None:
        raised = f"load {load}" if load else "push"
        yield f"There is no collapse factor, because it falls without the {raised}."
        return
    unit = "" if load else " g"
    action = f"times the load {load}" if load else f"g {way}{', the worst direction' * worst}"
    mode = {"hinging": ", by hinging", "sliding": ", with sliding"}.get(record.get("mode") or "", "")
    yield f"It collapses at {significant(factor, 4)} {action}{mode}."
    if record.get("mode") == "sliding":
        yield (
            "That is with non-associated friction, which has no unique answer. Associated friction gives the "
            f"upper bound, {significant(record['factor_associated'], 4)}{unit}."
        )


def _thrust(record: Mapping[str, Any]) -> Iterator[str]:
    if not (thrust := record.get("thrust")):
        return
    weight = thrust["weight_n"]

    def amount(force: float | None) -> str:
        if force is None:
            return "unbounded"
        if abs(force) <= _NO_THRUST * weight:
            return "0"
        share = f" ({significant(force / weight, 4)} of the weight)" if weight else ""
        return f"{significant(force / 1e3, 4)} kN{share}"

    what = "total outward thrust on the ring of supports"
    if thrust["direction"]:
        way = direction_words(thrust["direction"]).replace("along +", "along ")
        what = f"horizontal thrust on each side of the span {way}"
    least, greatest = amount(thrust["least_n"]), amount(thrust["greatest_n"])
    pulls = " A negative thrust draws the supports inwards." * least.startswith("-")
    yield f"The least {what} is {least}, and the greatest is {greatest}.{pulls}"


def _friction(record: Mapping[str, Any]) -> Iterator[str]:
    if "least_friction" not in record:
        return
    least, when = record["least_friction"], " at the last stage" * (len(record["stages"]) > 1)
    if least is None:
        yield f"No friction up to 4 was found with which it stands{when}."
    elif least == 0:
        yield f"It needs no friction to stand{when}."
    else:
        step = record["friction_step"]
        yield f"The least friction that will do{when} is {least:g} (associated, and rounded up to {step:g})."
