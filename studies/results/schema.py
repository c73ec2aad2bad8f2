"""The types of summary.json. Keys carry their unit, and None means "does not apply".

A stage also has the keys of the table in `metrics`, through which they are read. Keys that are not required
are absent from the folders of earlier releases.
"""

from typing import Any, Literal, NotRequired, TypedDict


class PullSummary(TypedDict):
    """A support that holds stone back."""

    force_n: float
    stage: str
    at_m: list[float]


class StabilitySummary(TypedDict):
    """The verdict on a stage or on a run, and its least factor."""

    verdict: Literal["stands", "not-shown", "falls"]
    factor: float | None
    reason: str
    stage: str
    at_m: list[float]
    check: str | None
    factor_by: str | None
    factor_stage: str | None
    factor_at_m: list[float] | None
    support_pull: PullSummary | None
    unchecked: NotRequired[list[str]]  # "fill" or "temporary", if any stands


class CheckSummary(TypedDict):
    """The worst block of a local check. It has its demand in one of two keys."""

    factor: float | None
    worst_mpa: NotRequired[float]
    worst_use: NotRequired[float]
    at_m: list[float]
    region: str


class ProbeSummary(TypedDict):
    """What a probe reads."""

    settlement_mm: float | None
    von_mises_mpa: float | None
    stress_mpa: list[float] | None
    stress_has_limit: NotRequired[bool]
    displacement_mm: NotRequired[list[float] | None]


class SupportSummary(TypedDict):
    """What a support puts on the model."""

    force_n: list[float]
    moment_nm: list[float]
    about_m: list[float]


class SectionSummary(TypedDict):
    """What the part on a plane's positive side puts on the rest, with the moment about the centroid."""

    area_m2: float
    force_n: list[float]
    moment_nm: list[float]
    eccentricity_m: float | None
    centroid_m: list[float]
    normal_n: float  # positive in tension
    shear_n: float
    acts_at_m: list[float] | None
    exact: bool


class EnvelopeSummary(TypedDict):
    """The worst over the combinations, each with the one that governs."""

    stability: dict[str, Any]
    checks: dict[str, dict[str, Any]]
    displacements: dict[str, dict[str, Any]]
    supports: dict[str, dict[str, Any]]
    sections: dict[str, dict[str, Any] | None]


class StageJoints(TypedDict):
    """The joints that act in a stage, counted by what they do."""

    count: int
    open: int  # over some of their area
    sliding: int  # that have slipped anywhere
    pressure_mpa: float  # the greatest of any joint's mean over the area that still bears
    pressure_at_m: list[float] | None
    fall_share: float | None  # of a stage that falls: how much of its load the last equilibrium bears


class JointsSummary(TypedDict):
    """The blocks of a run, and the law of their joints."""

    blocks: int
    friction: list[float]  # each that occurs
    cohesion_mpa: float
    tensile_strength_mpa: float
    unsolved: list[str]  # the stages after one that falls


class StageSummary(TypedDict):
    """One stage, or one combination."""

    name: str
    stability: NotRequired[StabilitySummary]
    governing_check: str | None
    governing_factor: float | None
    tension_volume_m3: float
    checks: dict[str, CheckSummary]
    regions: dict[str, dict[str, Any]]
    rise: NotRequired[Literal["continuous", "whole"] | None]
    iterations: int | None
    residual: float | None
    probes: dict[str, ProbeSummary]
    supports: NotRequired[dict[str, SupportSummary]]
    sections: NotRequired[dict[str, SectionSummary | None]]
    joints: NotRequired[StageJoints]
    builds: NotRequired[bool]  # false for a stage that only loads or removes
    stage: NotRequired[str]  # that a combination combines
    factors: NotRequired[dict[str, float]]  # of a combination, by load case


class MeshSummary(TypedDict):
    """The mesh, beside the solid that it fills."""

    nodes: int
    elements: int
    volume_m3: float
    solid_volume_m3: float
    min_quality: float


class ModelFileSummary(TypedDict):
    """The user's own mesh or solid."""

    name: str
    sha256: str
    metres_per_unit: float
    bounds_m: list[list[float]]
    volume_m3: float
    faceting_error: float


class CheckSettings(TypedDict):
    """All that a factor depends on, beside the model itself."""

    block_width_m: float
    skin_depth_m: float
    tension_limit_mpa: float
    tension_allowance: float
    least_buckling_factor: float
    default_strengths: dict[str, list[str]]


class OmittedSummary(TypedDict):
    """What ramps leave out of stepped faces: in the solid, and by the schedule's count."""

    volume_m3: float
    lanes_m3: float
    platforms_m3: float
    schedule_blocks: int
    schedule_m3: float
    schedule_above_m3: float
    last_turn_m: float


class ModesSummary(TypedDict):
    """The lowest natural modes of one stage. Each list but `notices` has an entry for each mode."""

    stage: str
    frequencies_hz: list[float]
    mass_shares: list[list[float]]  # along x, y and z
    torsion_shares: list[float]
    directions: list[str | None]
    mass_kg: float
    notices: list[str]


class Summary(TypedDict):
    """A run."""

    stability: NotRequired[StabilitySummary]
    format: int
    name: str
    mode: str
    mesh: MeshSummary
    model_file: ModelFileSummary | None
    notices: list[str]
    channel_share: float
    omitted: NotRequired[OmittedSummary]
    materials: dict[str, dict[str, Any]]
    check_settings: NotRequired[CheckSettings]
    equilibrium_tolerance: float
    case: dict[str, Any]
    solver: str
    versions: dict[str, str]
    timings_s: dict[str, float]
    peak_memory_mb: float
    stages: list[StageSummary]
    joints: NotRequired[JointsSummary]
    loads: NotRequired[list[dict[str, Any]]]
    combinations: NotRequired[list[StageSummary]]
    envelope: NotRequired[EnvelopeSummary | None]
    modes: NotRequired[ModesSummary]  # with [modes], unless the blocks have fallen by that stage
    error_indicators: NotRequired[dict[str, float]]  # of a level of an adaptive study, by result
