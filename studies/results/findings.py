"""What a run's summary says, in sentences."""

import math
import textwrap
from collections.abc import Iterator, Mapping
from functools import partial

from studies.cases.materials import MAIN
from studies.io.notation import MISSING, listing, place, significant
from studies.results.frequencies import FALLEN, lacks_modes
from studies.results.joints import fall_findings, has_fallen, joint_caveat, joint_findings
from studies.results.loads import Table, factors_text, has_loads, load_table, support_table
from studies.results.metrics import (
    APEX,
    COMPRESSION,
    CRUSHING,
    JOINT_METRICS,
    MISMATCH,
    SETTLEMENT,
    SWAY,
    TOP,
    YEAR,
    Metric,
    Use,
    metrics_for,
)
from studies.results.schema import CheckSummary, StageSummary, Summary
from studies.results.sections import section_table
from studies.results.summary import in_equilibrium, judged_states

CHECK_TITLES = {
    "crushing": "Crushing",
    "tension": "Tension",
    "sliding": "Sliding on bed joints",
    "mohr_coulomb": "Shear (Mohr-Coulomb)",
    "bearing": "Bearing",
    "skin_sliding": "Sliding in the skin",
}
_STRENGTHS = {
    "compressive_strength": ("compression", 1e-6, " MPa"),
    "tensile_strength": ("tension", 1e-6, " MPa"),
    "friction_angle": ("friction angle", 1, "°"),
    "joint_friction": ("joint friction", 1, ""),
    "joint_cohesion": ("joint cohesion", 1e-6, " MPa"),
    "joint_tensile_strength": ("joint tension", 1e-6, " MPa"),
}
_HEADING_WIDTH = 10
_UNJUDGED = (
    "Verdict: not-shown. This run is from a release that did not judge stability. Run its case.toml again."
)


def run_verdict(summary: Summary) -> list[str]:
    """Return the findings of a run: the verdict first, and equilibrium last."""
    if not in_equilibrium(summary):
        return [_equilibrium(summary)]
    if "joints" not in summary:
        return [*_stability(summary), *_measures(summary), _equilibrium(summary)]
    verdict, *margins = _stability(summary)
    found = [verdict, *fall_findings(summary), *[FALLEN] * lacks_modes(summary), joint_caveat(summary)]
    if judged_states(standing := borne(summary)):
        found += margins if summary["stability"]["verdict"] != "falls" else []
        found += [*joint_findings(judged_states(standing), partial(when, summary)), *_measures(standing)]
    return [*found, _equilibrium(summary)]


def _measures(summary: Summary) -> list[str]:
    return [_crushing(summary), _settlement(summary), *_sway(summary)]


def borne(summary: Summary) -> Summary:
    """Return a summary without the stage and the combinations that fall."""
    return summary | {
        "stages": [stage for stage in summary["stages"] if not has_fallen(stage)],
        "combinations": [each for each in summary.get("combinations", ()) if not has_fallen(each)],
    }


def when(summary: Summary, name: str) -> str:
    """Return "after" a stage or "in the combination", with its name."""
    combined = any(entry["name"] == name for entry in summary.get("combinations", ()))
    return f"in the combination {name}" if combined else f"after {name}"


def further_tables(summary: Summary) -> list[Table]:
    """Return those of the tables of loads, combinations and forces that the run has."""
    standing = borne(summary)
    forces = [support_table(standing), section_table(standing)] if standing["stages"] else []
    return list(filter(None, (load_table(summary), _combination_table(summary), *forces)))


def _combination_table(summary: Summary) -> Table | None:
    """Return the verdict and the leading numbers of each combination."""
    if not (combinations := summary.get("combinations")):
        return None
    metrics = [SETTLEMENT, SWAY, CRUSHING, *JOINT_METRICS * ("joints" in summary)]
    rows = [
        [
            entry["name"],
            factors_text(entry),
            *_verdict_cells(entry),
            *(_cell(metric, entry) for metric in metrics),
        ]
        for entry in combinations
    ]
    headings = ["Combination", "Sum", "Verdict", "Least\nfactor", *map(_heading, metrics)]
    each = "solved by itself, through its stages" if "joints" in summary else "a sum of elastic fields"
    note = f"Each is {each}. The run's verdict and the local checks cover them all."
    return Table("Load combinations", headings, rows, 3, note)


def _heading(metric: Metric, mark: str = "") -> str:
    label = textwrap.fill(metric.label, _HEADING_WIDTH, break_long_words=False)
    return f"{label}{mark}\n{metric.shown_unit}".strip()


def _cell(metric: Metric, stage: StageSummary) -> str:
    """A stage that falls has no displacement and no stress to show."""
    return MISSING if has_fallen(stage) and metric not in (TOP, YEAR) else metric.text(stage)


def _verdict_cells(stage: StageSummary) -> list[str]:
    own = stage.get("stability")
    return [own["verdict"], significant(own["factor"])] if own else [MISSING] * 2


def stage_rows(summary: Summary) -> tuple[list[str], list[list[str]]]:
    """Return the headings of the table of stages, broken into short lines, and its rows."""
    metrics = metrics_for(Use.TERMINAL, loads=has_loads(summary), joints="joints" in summary)
    marked = apex_caveat(summary) is not None
    headings = [_heading(metric, "*" * (marked and metric is APEX)) for metric in metrics]
    rows = [
        [
            stage["name"],
            *_verdict_cells(stage),
            *(_cell(metric, stage) for metric in metrics),
            f"{MISMATCH.of(stage):.0e}",
        ]
        for stage in summary["stages"]
    ]
    return ["Stage", "Verdict", "Least\nfactor", *headings, "Out of\nbalance"], rows


def years_caveat(summary: Summary) -> str | None:
    """Say which layout and which supply the working years of the stages belong to, if they have any."""
    if YEAR.of(summary["stages"][-1]) is None:
        return None
    case = summary["case"]
    layout, output = case["ramps"]["layout"], case.get("offsite", {}).get("quarry_output")
    supply = "" if output is None else f" and a quarry of {output:g} blocks a day"
    return f"The working years are those of the {layout} layout of ramps, with queues{supply}, without stops."


def omitted_remark(summary: Summary) -> str | None:
    """Set the stone that stepped channels leave out beside the schedule's count, and account for the gap."""
    if (omitted := summary.get("omitted")) is None:
        return None
    rest = omitted["lanes_m3"] - omitted["schedule_m3"] + omitted["schedule_above_m3"]
    return (
        f"The ramps leave out {_cubic(omitted['volume_m3'])}. The schedule counts "
        f"{omitted['schedule_blocks']:,} blocks, or {_cubic(omitted['schedule_m3'])}. Of those, "
        f"{_cubic(omitted['schedule_above_m3'])} lie above the solid's last turn at "
        f"{significant(omitted['last_turn_m'], 4)} m. The solid adds {_cubic(omitted['platforms_m3'])} "
        f"of corner platforms. Its lanes take {_cubic(abs(rest))} {'less' if rest < 0 else 'more'}: they "
        "end at the platforms, and their walls are plumb where the schedule rounds to whole blocks."
    )


def _cubic(volume: float) -> str:
    return f"{volume:,.0f} m³" if volume >= 100 else f"{significant(volume)} m³"


def worst_check(summary: Summary, name: str) -> tuple[CheckSummary, StageSummary] | None:
    """Return the worst block of a check in all stages and combinations, and that in which it is."""
    found = [
        (stage["checks"][name], stage) for stage in judged_states(borne(summary)) if name in stage["checks"]
    ]
    return min(found, key=lambda pair: (pair[0]["factor"] or math.inf, -_demand(pair[0])), default=None)


def governing_check(summary: Summary) -> str | None:
    """Return the name of the local check with the least factor of all stages, if any has a demand."""
    return min(judged_states(summary), key=lambda stage: stage["governing_factor"] or math.inf)[
        "governing_check"
    ]


def masonry_rows(summary: Summary) -> list[list[str]]:
    """Return for each check its title, and the factor, demand, stage, region and place of its worst block."""
    rows = []
    for name, title in CHECK_TITLES.items():
        if found := worst_check(summary, name):
            check, stage = found
            demand = f"{significant(_demand(check))} {'MPa' if 'worst_mpa' in check else 'used'}"
            where = stage["name"], check["region"], place(check["at_m"])
            rows.append([title, significant(check["factor"]), demand, *where])
    return rows


def masonry_remarks(summary: Summary) -> list[str]:
    """Return what the rows of `masonry_rows` need beside them: their meaning, and their settings."""
    settings = summary.get("check_settings")
    remarks = [
        "These local checks are indicators: a factor below 1 proves no collapse, and one above no safety."
    ]
    if name := governing_check(summary):
        remarks[0] += f" The least is that of {CHECK_TITLES[name].partition(' (')[0].lower()}."
    if settings:
        width = significant(settings["block_width_m"])
        remarks.append(f"Each is for the mean stress in a block {width} m across (checks.block_width).")
    if worst_check(summary, "skin_sliding"):
        depth = f", {significant(settings['skin_depth_m'])} m deep" if settings else ""
        remarks.append(
            f"Sliding leaves out the skin of smooth slopes{depth} (checks.skin_depth), and its factor rises "
            "with that depth. The skin has shear that stepped courses lack, so it never governs."
        )
        if summary["channel_share"]:
            remarks[-1] += ' Beside a channel they have it too: check that with monument.faces = "stepped".'
    return [*remarks, _tension_volume(summary), *_strengths(summary)]


def _demand(check: CheckSummary) -> float:
    return check["worst_mpa"] if "worst_mpa" in check else check["worst_use"]


def _stability(summary: Summary) -> Iterator[str]:
    if (stability := summary.get("stability")) is None:
        yield _UNJUDGED
        return
    verdict, factor = stability["verdict"], stability["factor"]
    if verdict == "stands":
        every = ", in every stage" * (len(summary["stages"]) > 1)
        every = ", in every stage and combination" if summary.get("combinations") else every
        yield f"Verdict: stands{every}. {stability['reason']}"
    else:
        where = f"at {place(stability['at_m'])} {when(summary, stability['stage'])}"
        yield f"Verdict: {verdict}, {where}. {stability['reason']}"
    margin = "No section and no block is loaded."
    if factor is not None and (at := stability["factor_at_m"]):
        margin = (
            f"The least factor is {significant(factor)}, against {stability['check']} by "
            f"{'statics' if stability['factor_by'] == 'statics' else 'the elastic field'}, "
            f"at {place(at)} {when(summary, str(stability['factor_stage']))}."
        )
        margin += " It is not a margin of safety while the verdict is not-shown." * (verdict == "not-shown")
        if verdict == "stands" and stability["check"] == "overturning":
            load = "load" if has_loads(summary) else "weight"
            margin += f" It measures how far off centre the {load} is on that whole section."
    yield f"{margin} Buckling is not judged."
    if pull := stability["support_pull"]:
        yield (
            f"A support pulls with {significant(pull['force_n'] / 1e3)} kN, most at {place(pull['at_m'])}, "
            f"{when(summary, pull['stage'])}. Unless it is anchored that joint opens, and the stresses "
            "near it differ."
        )


def _crushing(summary: Summary) -> str:
    stage = CRUSHING.worst_stage(judged_states(summary))
    if CRUSHING.of(stage) is None:
        return "No block is in compression."
    defaults = [name for name, keys in default_strengths(summary).items() if "compressive_strength" in keys]
    basis = f", on the default strength of {listing(list(map(_stone_title, defaults)))}" if defaults else ""
    return (
        f"The crushing factor is {significant(CRUSHING.of(stage))}{basis}. The most compressed block "
        f"carries {significant(COMPRESSION.of(stage))} MPa at {place(COMPRESSION.place_in(stage))}, "
        f"{when(summary, stage['name'])}."
    )


def _settlement(summary: Summary) -> str:
    stage = SETTLEMENT.worst_stage(masonry_states(summary))
    return (
        f"The greatest settlement is {significant(SETTLEMENT.of(stage))} mm "
        f"at {place(SETTLEMENT.place_in(stage))}, {when(summary, stage['name'])}. "
        f"{settlement_caveat(summary)}"
    ).strip()


def _sway(summary: Summary) -> Iterator[str]:
    if has_loads(summary):
        stage = SWAY.worst_stage(masonry_states(summary))
        yield (
            f"The greatest horizontal displacement is {significant(SWAY.of(stage))} mm "
            f"at {place(SWAY.place_in(stage))}, {when(summary, stage['name'])}."
        )


def masonry_states(summary: Summary) -> list[StageSummary]:
    """Return the stages and combinations, but for those in which only temporary works stand."""
    return [each for each in judged_states(summary) if each["regions"]] or judged_states(summary)


def built_stages(summary: Summary) -> list[StageSummary]:
    """Return the stages of construction, without those that only load or remove."""
    return [stage for stage in summary["stages"] if stage.get("builds", True)]


def settlement_caveat(summary: Summary) -> str:
    """Return what the way of building does to the settlement, unless that is course by course throughout."""
    stages = built_stages(summary)
    if summary.get("case", {}).get("gravity") == 0:
        return ""
    whole = [stage["name"] for stage in stages if stage.get("rise", "whole") == "whole"]
    if summary["mode"] == "snapshot" or (len(stages) == 1 and stages[0].get("rise") != "continuous"):
        return "That is with all the weight applied at once, so it includes what builders level out."
    if not whole:
        return ""
    if summary["mode"] == "sequential":
        return 'Sequential lifts overstate it: for building course by course, set stages.mode = "continuous".'
    return f"It is overstated by laying {listing(whole)} whole, on props."


def apex_caveat(summary: Summary) -> str | None:
    """Return why the apex settles so little, if it does."""
    if any(stage.get("rise") == "continuous" for stage in summary["stages"]):
        return "The top settles only from the moment it is laid, and so hardly at all."
    if summary["mode"] == "sequential" and len(built_stages(summary)) > 1:
        return "The top settles only from the moment it is laid, so this depends on the number of lifts."
    return None


def _equilibrium(summary: Summary) -> str:
    stage = MISMATCH.worst_stage(judged_states(summary))
    mismatch, limit = MISMATCH.of(stage), summary["equilibrium_tolerance"]
    balance = "reaction and loads differ" if has_loads(summary) else "reaction and weight differ"
    if in_equilibrium(summary):
        return f"Every stage is in equilibrium: {balance} by {mismatch:.0e} at most."
    return (
        f"Out of equilibrium: in {stage['name']}, {balance} by {mismatch:.1e}, and "
        f"the limit is {limit:g}. Do not use these results. Try another mesh size or solver."
    )


def _tension_volume(summary: Summary) -> str:
    stage = max(judged_states(summary), key=lambda entry: entry["tension_volume_m3"])
    volume, limit = stage["tension_volume_m3"], "checks.tension_limit"
    if settings := summary.get("check_settings"):
        limit = f"{settings['tension_limit_mpa']:g} MPa ({limit})"
    if not volume:
        return f"No stone is in tension beyond {limit}."
    share = volume / sum(region["volume_m3"] for region in stage["regions"].values())
    return f"Up to {significant(volume)} m³ ({significant(100 * share, 2)} %) is in tension beyond {limit}."


def _strengths(summary: Summary) -> Iterator[str]:
    defaults = default_strengths(summary)
    for name, marked in defaults.items():
        stone = summary["case"].get(MAIN, {}) if name == MAIN else summary["materials"][name]
        values = (
            f"{words} {stone[key] * scale:g}{unit}{'†' * (key in marked)}"
            for key, (words, scale, unit) in _STRENGTHS.items()
            if key in stone
        )
        yield f"Strengths of {_stone_title(name)}: {', '.join(values)}."
    if any(defaults.values()):
        yield "† Only a generic default, not a test of this masonry."


def default_strengths(summary: Summary) -> Mapping[str, list[str]]:
    """Return for each stone the strengths that are only generic."""
    return summary["check_settings"]["default_strengths"] if "check_settings" in summary else {}


def _stone_title(name: str) -> str:
    return "the main stone" if name == MAIN else name


def probe_caveats(stage: StageSummary) -> list[str]:
    """Name the probes whose stress has no limit."""
    return [
        f"The probe {name} lies on a re-entrant corner or on the edge of a fixed support. Its stress grows "
        "without limit as the mesh is refined."
        for name, probe in stage["probes"].items()
        if not probe.get("stress_has_limit", True)
    ]
