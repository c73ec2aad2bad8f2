"""What a user must know about the way in which the lifts are laid."""

from collections.abc import Iterator, Mapping

from structural.arrays import Point
from structural.staged_model import StagedModel
from studies.notation import listing, place


def lift_notices(staged: StagedModel) -> Iterator[str]:
    """Tell of lifts that bias the settlement, that need props, or that leave stone overhanging."""
    lifts = {stage.name: lift for stage, lift in zip(staged.stages, staged.lifts, strict=True) if lift}
    if len(lifts) < 2 and staged.mode != "continuous":
        return
    if staged.mode == "sequential":
        yield (
            f"Each of the {len(lifts)} sequential lifts is stiff before it is loaded, which overstates the "
            'settlement. For building course by course, set stages.mode = "continuous".'
        )
    if propped := {name: lift.propped_at for name, lift in lifts.items() if lift.propped_at}:
        bias = " That overstates the settlement; thinner lifts there lessen it."
        yield (
            f"Stone roofs a void or joins parts in {_where(propped)}. Such a lift is laid whole, as if on "
            f"props or centring that are struck at its end.{bias if staged.mode == 'continuous' else ''}"
        )
    overhanging = {name: lift.overhang_at for name, lift in lifts.items() if lift.overhang_at}
    if unpropped := {name: at for name, at in overhanging.items() if name not in propped}:
        yield (
            f"Stone is left overhanging in {_where(unpropped)}. It is analysed as a cantilever without "
            "props. If it is built on centring, end the lift only where it is closed."
        )


def _where(places: Mapping[str, Point]) -> str:
    return f"{listing(list(places))}, as near {place(next(iter(places.values())))}"
