"""A meshed case in the guise of a run, so that its supports and loads can be seen before it is solved."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import cast

import numpy as np

from structural.contact import JointState
from structural.progress import Progress
from structural.staged_model import StagedModel
from structural.states import Increment
from studies.cases import Case
from studies.cases.case_file import recorded_tables
from studies.cases.model.capacity import check_memory
from studies.cases.model.prepare import prepare
from studies.results.open_run import Run
from studies.results.schema import Summary


@dataclass(frozen=True, eq=False, repr=False)
class Unsolved(Run):
    """Nothing has moved in any of its stages. A scene shows only its regions, and none of its values."""

    given: Case
    model: StagedModel

    @cached_property
    def case(self) -> Case:
        """The case."""
        return self.given

    @cached_property
    def staged(self) -> StagedModel:
        """The model that would be solved."""
        return self.model

    def _increments(self, start: int, stop: int, combination: int | None = None) -> Iterator[Increment]:
        staged = self.model
        forces = np.zeros((len(staged.solver_bearings.node), 3))
        at_rest = Increment(np.zeros(staged.model.mesh.nodes.shape), 0.0, support_forces=forces)
        for index in range(start, stop):
            if staged.joints is None:
                yield Increment.of_parts(dict.fromkeys(staged.load_cases(index), at_rest))
            else:
                yield replace(at_rest, joints=JointState.at_rest(len(staged.jointed.interfaces.faces)))


def unsolved(case: Case, progress: Progress) -> Unsolved:
    """Mesh a case, and put its supports and loads on."""
    check_memory(case, ["matrix-free"])
    staged = prepare(case, progress)
    names = [stage.name for stage in staged.stages]
    combinations = [
        {"name": each.name, "stage": names[each.stage_index(staged.stages)], "factors": each.factors}
        for each in case.combinations
    ]
    stages = [{"name": name} for name in names]
    summary = {
        "name": case.name,
        "case": recorded_tables(case),
        "stages": stages,
        "combinations": combinations,
    }
    return Unsolved(Path(case.label), cast(Summary, summary), case, staged)
