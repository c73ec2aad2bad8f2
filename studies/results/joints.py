"""A run's joints: their keys in summary.json, the rows of joints.csv, and the sentences on them."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from studies.io.folders import write_csv
from studies.io.notation import listing, place, significant
from studies.results.metrics import OPENING, SLIP
from studies.results.schema import JointsSummary, StageJoints, StageSummary, Summary

if TYPE_CHECKING:
    import pandas as pd

    from structural.measures.joints import Joint, JointMeasures
    from structural.model import Fall
    from structural.staged_model import StagedModel

JOINTS = "joints.csv"
_MM, _MPA = 1e3, 1e-6


def run_joints(staged: "StagedModel", solved: int) -> JointsSummary:
    """Describe the joints of a run in which so many stages were solved."""
    assert staged.joints is not None
    law = staged.joints.laws[0]
    return {
        "blocks": len(staged.joints.names),
        "friction": sorted(set(staged.jointed.interfaces.friction.tolist())),
        "cohesion_mpa": law.cohesion * _MPA,
        "tensile_strength_mpa": law.tensile_strength * _MPA,
        "unsolved": [stage.name for stage in staged.stages[solved:]],
    }


def stage_joints(measured: "JointMeasures", fall: "Fall | None") -> StageJoints:
    """Describe the joints of one stage."""
    pressed = max(measured.each, key=_bearing_pressure, default=None)
    return {
        "count": len(measured.each),
        "open": sum(joint.opening > 0 for joint in measured.each),
        "sliding": sum(joint.slip > 0 for joint in measured.each),
        "pressure_mpa": _bearing_pressure(pressed) * _MPA if pressed else 0.0,
        "pressure_at_m": list(pressed.pressure_at) if pressed else None,
        "fall_share": fall.share if fall else None,
    }


def has_fallen(stage: StageSummary) -> bool:
    """Say whether a stage's numbers are only those of the last equilibrium before its blocks fall."""
    return "joints" in stage and stage["joints"]["fall_share"] is not None


def joint_rows(measured: "JointMeasures", stage: str, combination: str = "") -> "pd.DataFrame":
    """Return a row for each joint."""
    import pandas as pd

    return pd.DataFrame({"stage": stage, "combination": combination} | _row(each) for each in measured.each)


def write_joints(folder: Path, rows: "Sequence[pd.DataFrame]") -> None:
    """Write the `joint_rows` of all stages and combinations as one table."""
    import pandas as pd

    write_csv(folder / JOINTS, pd.concat(rows))


def fall_findings(summary: Summary) -> Iterator[str]:
    """Say what the files hold of a stage or a combination that falls, and what was not solved."""
    for state in filter(has_fallen, (*summary["stages"], *summary.get("combinations", ()))):
        name = state["name"]
        subject = (
            f"combination {name} falls in {state['stage']}" if "stage" in state else f"stage {name} falls"
        )
        share = significant(100 * (state["joints"]["fall_share"] or 0.0), 2)
        yield (
            f"The {subject}. Its files hold the last equilibrium, "
            f"with {share} % of that stage's load, and the mechanism."
        )
    if unsolved := summary["joints"]["unsolved"]:
        yield f"Not solved, since the structure has fallen by then: {listing(unsolved)}."
    if unsolved and summary["stages"][-1].get("builds") and not summary["case"]["joints"].get("centring"):
        yield "If stone rests on centring until more is built, set joints.centring = true."


def joint_caveat(summary: Summary) -> str:
    """Say which joints the verdict holds for."""
    joints = summary["joints"]
    friction = " or ".join(f"{each:g}" for each in joints["friction"])
    law = f"friction {friction}, cohesion {joints['cohesion_mpa']:g} MPa"
    return (
        f"That holds only for the joints given: {joints['blocks']:,} block{'s' * (joints['blocks'] > 1)}, "
        f"with {law} and tensile strength {joints['tensile_strength_mpa']:g} MPa. A block cannot crack, so "
        "too few joints overstate the strength. Large movements and crushing at hinges are not covered."
    )


def joint_findings(states: Sequence[StageSummary], when: Callable[[str], str]) -> Iterator[str]:
    """Tell of the widest opening, the greatest slip and the greatest pressure in these states."""
    for metric, key, verb in ((OPENING, "open", "open"), (SLIP, "sliding", "slip")):
        stage = metric.worst_stage(states)
        counts: Any = stage["joints"]
        yield (
            f"The {metric.label.lower()} is {significant(metric.of(stage))} mm at "
            f"{place(metric.place_in(stage))}, {when(stage['name'])}. "
            f"Of {counts['count']:,} joints, {counts[key]:,} {verb} in some part."
            if metric.of(stage)
            else f"No joint {verb}s."
        )
    stage = max(states, key=lambda each: each["joints"]["pressure_mpa"])
    if (joints := stage["joints"])["pressure_mpa"] and joints["pressure_at_m"]:
        hinged = " The stress at a hinge depends on the mesh, and so does the crushing factor."
        yield (
            f"The most loaded joint bears a mean of {significant(joints['pressure_mpa'])} MPa on the part "
            f"that is closed, near {place(joints['pressure_at_m'])}, {when(stage['name'])}."
            + hinged
            * any(each["joints"]["open"] for each in states)
        )


def _bearing_pressure(joint: "Joint") -> float:
    return joint.normal / (joint.bearing_share * joint.area) if joint.bearing_share else 0.0


def _row(joint: "Joint") -> dict[str, Any]:
    def along(name: str, values: Sequence[float], unit: str = "m") -> dict[str, float]:
        return {f"{name}{axis}_{unit}": value for axis, value in zip("xyz", values, strict=True)}

    return {
        "block": joint.blocks[0],
        "against": joint.blocks[1],
        **along("", joint.centre),
        "area_m2": joint.area,
        "bearing_share": joint.bearing_share,
        "opening_mm": joint.opening * _MM,
        "slip_mm": joint.slip * _MM,
        "normal_n": joint.normal,
        "shear_n": joint.shear,
        **along("force_", joint.force, "n"),
        "mean_pressure_mpa": _bearing_pressure(joint) * _MPA,
        "peak_pressure_mpa": joint.pressure * _MPA,
        **along("opening_", joint.opening_at),
        **along("slip_", joint.slip_at),
        **along("peak_", joint.pressure_at),
    }
