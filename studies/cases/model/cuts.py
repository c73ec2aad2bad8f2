"""A case's sections, put on its meshed model."""

from collections.abc import Iterable

from structural.errors import InputError
from structural.measures.sections import Cut, check_cut, read_cut
from structural.staged_model import StagedModel
from studies.cases.readings import CutSection


def section_cuts(sections: Iterable[CutSection], staged: StagedModel) -> dict[str, Cut]:
    """Return each section's cut by its name, or refuse one that cuts nothing in any stage."""
    cuts = {}
    for section in sections:
        try:
            cuts[section.name] = read_cut(staged, section.on, section.within)
            check_cut(staged, cuts[section.name])
        except InputError as error:
            raise InputError(f"The section {section.name!r} cannot be taken. {error}") from None
    return cuts
