"""A whole case. A new section is a model in `sections` and a line here."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, ValidationError, ValidationInfo, model_validator

from logistics.project import Project
from structural.errors import InputError
from structural.geometry.interior import Interior
from structural.geometry.monument import Monument
from structural.places import Written
from studies.cases.conflicts import conflicts
from studies.cases.earthquake import EarthquakeSection
from studies.cases.faults import Conflicts, Fault, faults_in
from studies.cases.interior import FoundationSection, InsertSection, KnollSection, VoidSection
from studies.cases.joints import JointsSection
from studies.cases.lifts import CUT_KEYS
from studies.cases.loads import CombinationSection, LoadSection, RemovalSection, combination_notes
from studies.cases.logistics import GraniteSection, GroundSection, LogisticsSection, OffsiteSection
from studies.cases.materials import NamedMaterials, strength_notes
from studies.cases.mesh import MeshSection
from studies.cases.model_file import file_notes
from studies.cases.modes import ModesSection
from studies.cases.monument import KHUFU, MonumentSection, RampsSection, TerracesSection
from studies.cases.readings import CutSection, LineSection
from studies.cases.sections import ChecksSection, MaterialSection, Name, Probe, Section, StagesSection
from studies.cases.settings import changed
from studies.cases.supports import SupportsSection, table_places
from studies.cases.units import ACCELERATION, magnitude
from studies.cases.values import Measured, at_most, quantity

if TYPE_CHECKING:
    from meshing.imported.shape import Shape
    from meshing.imported.source import Source

_FILE_RATIO = 2.0  # of the sizes in the interior and at edges, in a solid from mesh.file
_KHUFU_SIZE, _KHUFU_EDGE_SIZE = 14.0, 5.0  # m
_STEP_SIZE = 3.0  # courses
_LONGEST_LABEL = 40  # characters
_MOST_FAULTS = 50  # that are explained
_FEW_ROOMS = at_most(
    200, "Join or leave out the small ones, or model the solid elsewhere and give mesh.file."
)
_FEW_PROBES = at_most(1000, "For more points, use structural.sample on the finished run.")
_FEW_LOADS = at_most(200, "Join those that always act together.")
_read_pull: Any = quantity(ACCELERATION, 0.01, 2000, below="too weak a downward pull").func


def _read_gravity(value: object) -> float:
    return 0.0 if magnitude(value, ACCELERATION) == 0 else _read_pull(value)


class Case(Section):
    """Everything that defines an analysis, in SI units but with angles in degrees. `load_case` makes one."""

    name: Name = Field(default="case", description="names the results")
    gravity: Annotated[float, Measured(_read_gravity, kind=ACCELERATION)] = Field(
        default=9.81, description="m/s^2, downwards"
    )
    monument: MonumentSection = MonumentSection()
    ramps: RampsSection = RampsSection()
    terraces: TerracesSection = TerracesSection()
    material: MaterialSection = MaterialSection()
    stages: StagesSection = StagesSection()
    mesh: MeshSection = MeshSection()
    supports: SupportsSection = SupportsSection()
    logistics: LogisticsSection = LogisticsSection()
    offsite: OffsiteSection = OffsiteSection()
    ground: GroundSection = GroundSection()
    granite: GraniteSection = GraniteSection()
    checks: ChecksSection = ChecksSection()
    materials: NamedMaterials = Field(default_factory=dict)
    voids: Annotated[tuple[VoidSection, ...], _FEW_ROOMS] = ()
    inserts: Annotated[tuple[InsertSection, ...], _FEW_ROOMS] = ()
    foundation: FoundationSection | None = None
    knoll: KnollSection | None = None
    joints: JointsSection | None = None
    modes: ModesSection | None = None
    earthquake: EarthquakeSection | None = None
    probes: Annotated[tuple[Probe, ...], _FEW_PROBES] = ()
    loads: Annotated[tuple[LoadSection, ...], _FEW_LOADS] = ()
    removals: Annotated[tuple[RemovalSection, ...], _FEW_LOADS] = ()
    combinations: Annotated[tuple[CombinationSection, ...], at_most(500, "Leave out some.")] = ()
    sections: Annotated[tuple[CutSection, ...], at_most(500, "For more, use `seked cut`.")] = ()
    lines: Annotated[tuple[LineSection, ...], at_most(100, "For more, use `seked plot`.")] = ()

    @property
    def label(self) -> str:
        """The name as a folder's name: lower-case letters, digits and hyphens."""
        plain = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode().lower()
        return re.sub("[^a-z0-9]+", "-", plain)[:_LONGEST_LABEL].strip("-") or "case"

    @cached_property
    def source(self) -> "Source":
        """What `mesh.file` holds. It is read at the first use, and later changes to the file are not seen."""
        from meshing.imported.source import open_source
        from meshing.imported.units import Scaling

        if self.mesh.file is None:
            raise InputError(f"{self.name} has no file of its own. Give mesh.file.")
        scaling = Scaling(self.mesh.unit, self.mesh.scale or 1.0, self.mesh.up)
        return open_source(Path(self.mesh.file), scaling, self.mesh.tolerance, curved=bool(self.mesh.curved))

    def project(self) -> Project:
        """Return the monument, its ramps and the way of working, as the models of `logistics` take them."""
        if self.mesh.file is not None:
            raise InputError(
                f"{self.name}: mesh.file gives no courses and no ramps, which this command needs. Use it "
                "with run, converge and verify, or describe the shape in [monument] instead."
            )
        monument = self.monument.build()
        return Project(
            monument,
            gravity=self.gravity or Case.model_fields["gravity"].default,  # hauling needs some
            macro_terrace=self.terraces.build(monument),
            quarry_output=self.offsite.quarry_output,
            stock=self.offsite.stock,
            **self.ramps.parameters(monument),
            **self.logistics.parameters(),
        )

    def interior(self) -> Interior:
        """Return what lies inside and beneath the monument."""
        return Interior(
            tuple(void.build() for void in self.voids),
            tuple(insert.build() for insert in self.inserts),
            None if self.foundation is None else self.foundation.build(),
            None if self.knoll is None else self.knoll.build(),
        )

    def places(self) -> Iterator[tuple[str, Written]]:
        """Yield each place that the case names, with its key. A load may name a support, which is none."""
        supports = [each.name for each in (*self.supports.springs, *self.supports.held)]
        yield from self.supports.places()
        for section in ("loads", "removals", "sections"):
            for key, place in table_places(section, getattr(self, section)):
                if not (section == "loads" and key.endswith(".on") and place in supports):
                    yield key, place

    def mesh_sizes(self) -> tuple[float, float]:
        """Return the cell size in the interior and at edges, in m.

        One left out keeps the ratio 14 : 5. Both left out are 14 m and 5 m times (V / V of Khufu)^⅓.
        For a solid from `mesh.file`, the ratio is 2 : 1 and the default is `Shape.usual_size`.
        For stepped faces the ratio is larger, so that the default edge size is at most three courses.
        """
        size, edge_size, ratio = self.mesh.size, self.mesh.edge_size, _KHUFU_SIZE / _KHUFU_EDGE_SIZE
        if self.mesh.file is not None:
            ratio = _FILE_RATIO
            if size is None and edge_size is None:
                size = _rounded(self.source.shape.usual_size(1 / ratio, self.mesh.cells_a_circle))
        elif (monument := self.monument.build()).stepped:
            ratio = max(ratio, _usual_size(monument) / (_STEP_SIZE * monument.top / monument.course_count))
        if size is None:
            size = _rounded(_usual_size(self.monument.build()) if edge_size is None else edge_size * ratio)
        return size, _rounded(size / ratio) if edge_size is None else edge_size

    def block_width(self) -> float:
        """Return the side in m of the cube that stress is averaged across.

        Left out, it is a block's width; for `mesh.file` at most V / A, which is half a wall's thickness.
        """
        if self.checks.block_width or self.mesh.file is None:
            return self.checks.block_width or self.monument.block_width
        return min(self.monument.block_width, _rounded(_masonry(self).volume / _masonry(self).area))

    def cap_radius(self) -> float:
        """Return the cap's radius in m. Left out, it is at most a tenth of the shorter side in plan."""
        if self.mesh.file is None or "cap_radius" in self.checks.model_fields_set:
            return self.checks.cap_radius
        return min(self.checks.cap_radius, max(_rounded(_masonry(self).extent[:2].min() / 10), 1e-4))

    def axis(self) -> tuple[float, float]:
        """Return x and y in m of the cap's axis. Left out, it passes through the middle of the summit."""
        return self.checks.axis or ((0.0, 0.0) if self.mesh.file is None else _masonry(self).summit)

    def notes(self) -> tuple[str, ...]:
        """Return what is valid but may not be what was meant, as sentences for the user."""
        notes = [*self.supports.notes(), *strength_notes(self), *combination_notes(self)]
        if self.mesh.file is not None:
            return (*file_notes(self), *notes)
        monument = self.monument.build()
        notes += [*self.monument.notes(), *self.terraces.notes(self.ramps), *self.ramps.notes(monument)]
        if self.offsite.stock and self.offsite.quarry_output is None:
            notes.append("offsite.stock has no effect without offsite.quarry_output.")
        return tuple(notes)

    def with_values(self, values: Mapping[str, object], *, solid: bool = True) -> "Case":
        """Return a checked copy with other values, as in `{"stages.lifts": 20}`. None removes a key.

        `solid` is as in `load_case`.
        """
        case, faults = examine(changed(self.model_dump(exclude_unset=True), values), solid=solid)
        if case is None:
            raise InputError("\n".join(f"{self.name}: {fault}" for fault in faults))
        if "source" in vars(self) and case.mesh.reading == self.mesh.reading:
            vars(case)["source"] = self.source
        return case

    @model_validator(mode="before")
    @classmethod
    def _one_lift_for_a_file(cls, tables: Any) -> Any:
        stages = (tables.get("stages") or {}) if _names_a_file(tables) else None
        if isinstance(stages, dict) and all(stages.get(key) is None for key in CUT_KEYS):
            return tables | {"stages": stages | {"lifts": 1}}
        return tables

    @model_validator(mode="after")
    def _refuse_conflicts(self, info: ValidationInfo) -> Self:
        if found := conflicts(self, **(info.context or {})):
            raise Conflicts(found)
        return self

    @model_validator(mode="after")
    def _fit_defaults(self) -> Self:
        """Keep the default cap off the shaft of a slender monument, and slivers out of a flat one's lifts."""
        if self.mesh.file is None:
            monument = self.monument.build()
            self._limit_default("checks", "cap_radius", _rounded(monument.side(0.0) / 10))
            self._limit_default("stages", "lifts", max(1, int(2 * monument.height / _usual_size(monument))))
        return self

    def _limit_default(self, name: str, key: str, most: float) -> None:
        section = getattr(self, name)
        if key not in section.model_fields_set and (getattr(section, key) or 0) > most:
            limited = section.model_construct(section.model_fields_set, **dict(section) | {key: most})
            object.__setattr__(self, name, limited)  # the model is frozen


def examine(tables: Mapping[str, Any], *, solid: bool = True) -> tuple[Case | None, list[Fault]]:
    """Return the case that `tables` describe, or None and their faults."""
    try:
        return Case.model_validate(tables, context={"solid": solid}), []
    except ValidationError as error:
        faults = list(islice(faults_in(error, Case), _MOST_FAULTS + 1))
        if faults[_MOST_FAULTS:]:
            return None, [*faults[:_MOST_FAULTS], Fault("More faults", None, "follow. Correct these first.")]
        unsound = {detail["loc"][0] for detail in error.errors() if detail["loc"]}
    if unsound:  # the other sections may still be in conflict
        unsound |= {"monument"} if "mesh" in unsound and _names_a_file(tables) else set()
        unsound |= {fault.meant.partition(".")[0] for fault in faults}
        sound = {key: value for key, value in tables.items() if key not in unsound}
        try:
            Case.model_validate(sound, context={"unsound": unsound, "solid": solid})
        except ValidationError as error:
            faults += faults_in(error, Case)
    return None, faults


def _masonry(case: Case) -> "Shape":
    from studies.cases.model.ground import masonry_shape

    return masonry_shape(case)


def _names_a_file(tables: Any) -> bool:
    mesh = tables.get("mesh") if isinstance(tables, dict) else None
    return isinstance(mesh, dict) and mesh.get("file") is not None


def _usual_size(monument: Monument) -> float:
    return _KHUFU_SIZE * (monument.volume / KHUFU.volume) ** (1 / 3)


def _rounded(length: float) -> float:
    return float(f"{length:.3g}")
