"""A run and each of its stages as summary.json has them, and the rows of stages.csv."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import TYPE_CHECKING, Any, cast

from structural.elements.stress import COMPONENTS
from studies.io.machine import Timings, peak_memory_mb, versions
from studies.results.joints import run_joints, stage_joints
from studies.results.loads import load_entries
from studies.results.metrics import MISMATCH, Use, metrics_for
from studies.results.schema import ModelFileSummary, ProbeSummary, StageSummary, Summary
from studies.results.sections import section_columns, section_entry

if TYPE_CHECKING:
    import pandas as pd

    from structural.measures.measure import Reading, StageResult
    from structural.model import Solver
    from structural.staged_model import StagedModel
    from structural.states import StageState
    from studies.cases import Case

FORMAT = 1
_MM, _MPA = 1e3, 1e-6


def judged_states(summary: Summary) -> list[StageSummary]:
    """Return the stages, and then the combinations."""
    return [*summary["stages"], *summary.get("combinations", ())]


def worst_mismatch(summary: Summary) -> float:
    """Return the greatest share by which the reactions of any stage miss its loads."""
    return max(map(MISMATCH.of, judged_states(summary)))


def in_equilibrium(summary: Summary) -> bool:
    """Say whether the reactions of every stage match its loads."""
    return all(MISMATCH.of(stage) <= summary["equilibrium_tolerance"] for stage in judged_states(summary))


def run_summary(
    case: "Case",
    staged: "StagedModel",
    solver: "Solver",
    stages: list[StageSummary],
    timings: Timings,
    combinations: Sequence[StageSummary] = (),
) -> Summary:
    """Describe a run whose stages are all measured."""
    from structural.elements.quality import sicn
    from structural.measures.equilibrium import EQUILIBRIUM_TOLERANCE
    from studies.cases.case_file import recorded_tables
    from studies.cases.materials import stone_tables
    from studies.cases.model.ground import file_volume
    from studies.results.checks import check_settings, run_stability
    from studies.results.envelope import envelope
    from studies.results.omitted import omitted_stone

    mesh = staged.mesh
    summary: Summary = {
        "stability": run_stability([*stages, *combinations]),
        "format": FORMAT,
        "name": case.name,
        "mode": staged.mode,
        "mesh": {
            "nodes": len(mesh.nodes),
            "elements": len(mesh.cells),
            "volume_m3": float(mesh.volumes.sum()),
            "solid_volume_m3": sum(mesh.region_volumes),
            "min_quality": float(sicn(mesh.nodes, mesh.cells).min()),
        },
        "model_file": None if case.mesh.file is None else _file_entry(case, file_volume(case, staged)),
        "notices": [*case.notes(), *staged.notices],
        "channel_share": _channel_share(case, staged),
        "materials": stone_tables(case),
        "check_settings": check_settings(case, staged),
        "equilibrium_tolerance": EQUILIBRIUM_TOLERANCE,
        "case": recorded_tables(case),
        "solver": solver.name,
        "versions": versions() | {solver.name: solver.version()},
        "timings_s": timings.seconds(),
        "peak_memory_mb": peak_memory_mb(),
        "stages": stages,
        "loads": load_entries(case, staged),
        "combinations": list(combinations),
        "envelope": envelope(combinations),
    }
    if staged.joints is not None:
        summary["joints"] = run_joints(staged, len(stages))
    if summary["channel_share"] and case.monument.build().stepped:
        summary["omitted"] = omitted_stone(case.project())
    return summary


def stage_summary(result: "StageResult", state: "StageState", combination: str | None = None) -> StageSummary:
    """Describe one stage, or the combination of that name."""
    from studies.results.checks import masonry_entries, stability_entry

    increment, staged = state.increment, state.staged
    assert result.stability is not None
    metrics = metrics_for(Use.FILES, joints=result.joints is not None)
    entries = {
        "name": combination or result.stage.name,
        "stability": stability_entry(result.stability, combination or result.stage.name),
        **{key: value for metric in metrics for key, value in metric.entries(result).items()},
        **masonry_entries(result.regions),
        "iterations": increment.iterations,
        "residual": increment.residual,
        "rise": staged.lifts[state.index] and ("continuous" if staged.tapers[state.index] else "whole"),
        "probes": probe_entries(result.probes),
        "supports": {
            name: {"force_n": list(force), "moment_nm": list(moment), "about_m": list(centre)}
            for name, (force, moment, centre) in result.supports.items()
        },
        "sections": {name: section_entry(found) for name, found in result.sections.items()},
        "builds": bool(state.stage.regions),
    }
    if result.joints is not None:
        entries["joints"] = stage_joints(result.joints, increment.fall)
    if combination is not None:
        entries |= {
            "stage": result.stage.name,
            "factors": state.all_factors,
        }
    return cast(StageSummary, entries)


def probe_entries(readings: Mapping[str, "Reading | None"]) -> dict[str, ProbeSummary]:
    """Describe what the probes read."""
    return {name: _probe_entry(reading) for name, reading in readings.items()}


def stage_table(stages: Sequence[StageSummary]) -> "pd.DataFrame":
    """Return one row for each stage, with a column for each coordinate and each probe's values."""
    import pandas as pd

    return pd.DataFrame([stage_row(stage) for stage in stages])


def _file_entry(case: "Case", cells_volume: float) -> ModelFileSummary:
    source = case.source
    return {
        "name": source.path.name,
        "sha256": sha256(source.content).hexdigest(),
        "metres_per_unit": source.scale,
        "bounds_m": source.shape.bounds.tolist(),
        "volume_m3": source.shape.volume,
        "faceting_error": cells_volume / source.shape.volume - 1,
    }


def _channel_share(case: "Case", staged: "StagedModel") -> float:
    from meshing.parametric.solid import core_volume

    if case.ramps.layout == "none" or case.mesh.file is not None:
        return 0.0
    monument, regions = case.monument.build(), [region for stage in staged.stages for region in stage.regions]
    if case.interior().features:
        return 1 - core_volume(monument, case.ramps.build(), regions) / monument.volume
    core = staged.mesh.region_numbers(region.name for region in regions if region.kind == "core")
    return 1 - sum(staged.mesh.region_volumes[number] for number in core) / monument.volume


def _probe_entry(reading: "Reading | None") -> ProbeSummary:
    if reading is None:
        return {"settlement_mm": None, "von_mises_mpa": None, "stress_mpa": None, "displacement_mm": None}
    return {
        "settlement_mm": reading.settlement * _MM,
        "von_mises_mpa": reading.von_mises * _MPA,
        "stress_mpa": [component * _MPA for component in reading.stress],
        "stress_has_limit": reading.stress_has_limit,
        "displacement_mm": [component * _MM for component in reading.displacement or ()],
    }


def stage_row(stage: Mapping[str, Any]) -> dict[str, Any]:
    """Return a stage's single values, as stages.csv has them."""
    row: dict[str, Any] = {}
    for key, value in stage.items():
        if key.endswith("_at_m"):
            row |= {f"{key[:-5]}_{axis}_m": along for axis, along in zip("xyz", value, strict=True)}
        elif not isinstance(value, dict | list) and key != "builds":
            row[key] = value
    for name, probe in stage["probes"].items():
        stress = zip(COMPONENTS, probe["stress_mpa"] or [None] * 6, strict=True)
        row |= {f"{name}.{key}": probe[key] for key in ("settlement_mm", "von_mises_mpa")}
        row |= {f"{name}.stress_{component}_mpa": value for component, value in stress}
        if "displacement_mm" in probe:
            moved = zip("xyz", probe["displacement_mm"] or [None] * 3, strict=True)
            row |= {f"{name}.displacement_{axis}_mm": value for axis, value in moved}
    for name, support in stage.get("supports", {}).items():
        for key, unit in (("force", "n"), ("moment", "nm")):
            row |= {
                f"{name}.{key}_{axis}_{unit}": v
                for axis, v in zip("xyz", support[f"{key}_{unit}"], strict=True)
            }
    row |= {
        f"joints_{key}": value for key, value in stage.get("joints", {}).items() if key != "pressure_at_m"
    }
    for name, section in stage.get("sections", {}).items():
        row |= {f"section.{name}.{key}": value for key, value in section_columns(section).items()}
    return row | (stability_row(stage["stability"]) if "stability" in stage else {})


def stability_row(stability: Mapping[str, Any]) -> dict[str, Any]:
    """Return a verdict as the columns of a table."""
    return {f"stability_{key}": stability[key] for key in ("verdict", "factor", "check")}
