"""The pictures that `seked collapse` leaves."""

from pathlib import Path

from studies.results.limits import Limits
from studies.views.block_scenes import BlockScene
from studies.views.elevation import Elevation
from studies.views.limits import GREATEST, LEAST, MECHANISM, THRUST, Shown, shown_of
from studies.views.pictures import PRINT_WIDTH, write_png

MECHANISM_PICTURE, THRUST_PICTURE = PICTURES = ("mechanism.png", "thrust.png")


def draw_collapse(limits: Limits, folder: Path, width: int = PRINT_WIDTH) -> list[str]:
    """Write those of the `PICTURES` that there is something to show in. Return why any is left out."""
    kinds, notices, scene = list(shown_of(limits)), [], None
    for name, own in zip(PICTURES, ([MECHANISM], [THRUST, LEAST, GREATEST]), strict=True):
        if known := [kind for kind in own if kind in kinds]:
            try:
                scene = scene or BlockScene(limits)
                draw_moment(scene, scene.index(known[0 if scene.side is None else -1]), folder / name, width)
            except Exception as error:
                notices.append(f"{name} is left out. {error}")
    return notices


def draw_moment(scene: BlockScene, moment: int | str, path: Path, width: int = PRINT_WIDTH) -> None:
    """Draw one state from its best side. An elevation has beside it the state that belongs with it."""
    if scene.side is None:
        write_png(path, scene.shot(moment), scene.look(moment=moment), width)
    else:
        shown = scene.shot(moment).shown
        Elevation(shown.limits, scene.shapes, scene.side).write(path, _panels(shown), width)


def _panels(shown: Shown) -> list[list[Shown]]:
    known = shown_of(shown.limits)
    panels = {MECHANISM: [[THRUST], [MECHANISM]], THRUST: [[THRUST]]}.get(shown.kind, [[LEAST, GREATEST]])
    return [own for panel in panels if (own := [known[kind] for kind in panel if kind in known])]
