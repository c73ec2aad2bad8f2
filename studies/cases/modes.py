"""The section [modes]: which natural modes are wanted."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import BeforeValidator, Field

from structural.stages import Stage
from studies.cases import values
from studies.cases.sections import Section
from studies.io.names import stage_index

MOST_MODES = 300


def _read_stage(value: object) -> str:
    return values.read_name(str(value) if type(value) is int else value)


class ModesSection(Section):
    """Natural frequencies. With this section, every run of the case finds them too."""

    count: Annotated[int, values.count(1, MOST_MODES)] = Field(default=10, description="of the lowest modes")
    stage: Annotated[str, BeforeValidator(_read_stage)] | None = Field(
        default=None, description="that vibrates, by name or number; left out, the last"
    )

    def stage_index(self, stages: Sequence[Stage]) -> int:
        """Return the index of the stage that vibrates."""
        return stage_index([stage.name for stage in stages], self.stage or "last")
