"""The content of summary.json and stages.csv. Keys carry their unit, and None means "does not apply"."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import TYPE_CHECKING, Any

from structural.elements.stress import COMPONENTS
from studies.results.checks import check_settings, stability_entry

if TYPE_CHECKING:
    import pandas as pd

    from structural.measures.measure import Reading, StageResult
    from structural.staged_model import StagedModel
    from structural.states import StageState
    from studies.cases import Case

Summary = dict[str, Any]

FORMAT = 1
_MM, _MPA = 1e3, 1e-6


def in_equilibrium(summary: Mapping[str, Any]) -> bool:
    """Say whether every stage's reaction matches its weight."""
    return all(
        stage["equilibrium_mismatch"] <= summary["equilibrium_tolerance"] for stage in summary["stages"]
    )


def model_entries(case: "Case", staged: "StagedModel") -> Summary:
    """Describe what was analysed."""
    from structural.elements.quality import sicn
    from structural.measures.measure import EQUILIBRIUM_TOLERANCE
    from studies.cases.case_file import recorded_tables
    from studies.cases.materials import stone_tables

    mesh = staged.mesh
    return {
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
        "model_file": None if case.mesh.file is None else _file_entry(case, float(mesh.volumes.sum())),
        "notices": [*case.notes(), *staged.notices],
        "channel_share": _channel_share(case, staged),
        "materials": stone_tables(case),
        "check_settings": check_settings(case, staged),
        "equilibrium_tolerance": EQUILIBRIUM_TOLERANCE,
        "case": recorded_tables(case),
    }


def stage_entry(result: "StageResult", state: "StageState") -> Summary:
    """Describe one stage."""
    from studies.results.checks import masonry_entries

    apex, increment, staged = result.apex_settlement, state.increment, state.staged
    assert result.stability is not None
    return {
        "name": result.stage.name,
        "stability": stability_entry(result.stability, result.stage.name),
        "top_m": result.stage.top,
        "year": result.stage.year,
        "weight_n": result.weight,
        "reaction_n": result.reaction,
        "equilibrium_mismatch": result.equilibrium_mismatch,
        "apex_settlement_mm": None if apex is None else apex * _MM,
        "max_settlement_mm": result.max_settlement * _MM,
        "max_settlement_at_m": list(result.max_settlement_at),
        "von_mises_mean_mpa": result.von_mises_mean * _MPA,
        "von_mises_p95_mpa": result.von_mises_p95 * _MPA,
        "von_mises_nodal_mean_mpa": result.von_mises_nodal_mean * _MPA,
        "von_mises_nodal_p95_mpa": result.von_mises_nodal_p95 * _MPA,
        "compression_mpa": result.compression.value * _MPA,
        "compression_at_m": list(result.compression.at),
        "compression_region": result.compression.region,
        "safety_factor": result.safety_factor,
        **masonry_entries(result.regions),
        "rise": staged.lifts[state.index] and ("continuous" if staged.tapers[state.index] else "whole"),
        "iterations": increment.iterations,
        "residual": increment.residual,
        "probes": probe_entries(result.probes),
    }


def probe_entries(readings: Mapping[str, "Reading | None"]) -> Summary:
    """Describe what the probes read."""
    return {name: _probe_entry(reading) for name, reading in readings.items()}


def stage_table(stages: Sequence[Mapping[str, Any]]) -> "pd.DataFrame":
    """Return one row for each stage, with a column for each coordinate and each probe's values."""
    import pandas as pd

    return pd.DataFrame([stage_row(stage) for stage in stages])


def _file_entry(case: "Case", cells_volume: float) -> Summary:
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


def _probe_entry(reading: "Reading | None") -> Summary:
    if reading is None:
        return dict.fromkeys(("settlement_mm", "von_mises_mpa", "stress_mpa"))
    return {
        "settlement_mm": reading.settlement * _MM,
        "von_mises_mpa": reading.von_mises * _MPA,
        "stress_mpa": [component * _MPA for component in reading.stress],
    }


def stage_row(stage: Mapping[str, Any]) -> Summary:
    """Return a stage's single values, as stages.csv has them."""
    row: Summary = {}
    for key, value in stage.items():
        if key.endswith("_at_m"):
            row |= {f"{key[:-5]}_{axis}_m": along for axis, along in zip("xyz", value, strict=True)}
        elif not isinstance(value, dict | list):
            row[key] = value
    for name, probe in stage["probes"].items():
        stress = zip(COMPONENTS, probe["stress_mpa"] or [None] * 6, strict=True)
        row |= {f"{name}.{key}": probe[key] for key in ("settlement_mm", "von_mises_mpa")}
        row |= {f"{name}.stress_{component}_mpa": value for component, value in stress}
    if "stability" in stage:
        row |= {f"stability_{key}": stage["stability"][key] for key in ("verdict", "factor", "check")}
    return row
