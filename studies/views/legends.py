"""The words in the window: labels, the fields, the supports and loads, the keys and the colour bar."""

from collections.abc import Sequence

import numpy as np
import pyvista as pv
from matplotlib.font_manager import findfont
from matplotlib.ticker import MaxNLocator
from vtkmodules.vtkCommonCore import VTK_FONT_FILE
from vtkmodules.vtkRenderingCore import vtkTextActor, vtkTextProperty

from studies.io.figures import BLUE, GREY
from studies.views.actors import STONE
from studies.views.marks import Mark, legend_lines
from studies.views.quantities import Quantity
from studies.views.shots import Look
from studies.views.viewpoints import VIEWS

_CUTS = "X, Y, Z: section     C: no section     M: mesh edges     D: deformation     +, -: more, less\n"
_VIEWS = "     ".join(f"{number}: {name}" for number, name in enumerate(VIEWS, start=1))
_MOUSE = "drag: turn     click: read the value     Q: close"

KEYS = {
    "stage": "Left, Right: stage     Page Up, Page Down: course     Up, Down: field     "
    f"{_CUTS}{_VIEWS}     A: loads     Space: move a mechanism     {_MOUSE}",
    "mode": f"Left, Right: previous, next mode     Space: stop, move     {_CUTS}"
    f"{_VIEWS.partition('5')[0]}A: supports     {_MOUSE}",
}
"""The help at the foot of the window, by what its slider counts."""

_LEFT, _LIST_TOP, _LIST_RIGHT, _ROW = 0.012, 0.84, 0.16, 0.032  # shares of the window
_MARKS_BOTTOM, _MARKS_ROW = 0.15, 0.024


class Legends:
    """The texts of one window, each under a name."""

    def __init__(self, plotter: pv.Plotter, fields: list[Quantity], keys: str) -> None:
        fields = fields if len(fields) > 1 else []  # the title names the only one
        self._plotter, self._fields = plotter, fields
        self.texts = {
            "title": self._text(_LEFT, 0.985, 20),
            "stage": self._text(_LEFT, 0.945, 15),
            "reading": self._text(1 - _LEFT, 0.985, 15, right=True),
            "keys": self._text(_LEFT, 0.05, 13, GREY),
        }
        self._rows = [self._text(_LEFT, _LIST_TOP - row * _ROW, 14) for row in range(len(fields))]
        for row, field in zip(self._rows, fields, strict=True):
            row.SetInput(field.label.removeprefix("difference in ").partition(":")[0])
        self.marks: list[vtkTextActor] = []
        self.write("keys", keys)

    def write(self, name: str, text: str) -> None:
        """Set one of the texts."""
        self.texts[name].SetInput(_literal(text))

    def show_marks(self, marks: Sequence[Mark]) -> None:
        """List the supports and the loads in their colours."""
        for row in self.marks:
            self._plotter.renderer.RemoveViewProp(row)
        self.marks = []
        for number, (sign, colour, words) in enumerate(reversed(legend_lines(marks))):
            self.marks.insert(0, row := self._text(_LEFT, _MARKS_BOTTOM + number * _MARKS_ROW, 13, colour))
            row.GetTextProperty().SetFontFamily(VTK_FONT_FILE)  # VTK's own fonts lack the signs
            row.GetTextProperty().SetFontFile(str(findfont("DejaVu Sans")))
            row.SetInput(_literal(f"{sign} {words}"))

    def field_at(self, x: int, y: int) -> Quantity | None:
        """Return the field whose name stands at a pixel."""
        width, height = self._plotter.window_size
        row = int((_LIST_TOP - y / height) // _ROW)
        return self._fields[row] if x / width < _LIST_RIGHT and 0 <= row < len(self._fields) else None

    def show_field(self, look: Look, regions: tuple[str, ...], scale: bool = True) -> None:
        """Mark the chosen field in the list, and draw its colour bar if it has a `scale`."""
        for row, field in zip(self._rows, self._fields, strict=True):
            chosen = field.name == look.field.name
            row.GetTextProperty().SetBold(chosen)
            row.GetTextProperty().SetColor(pv.Color(BLUE if chosen else GREY).float_rgb)
        for title in list(self._plotter.scalar_bars.keys()):
            self._plotter.remove_scalar_bar(title, render=False)
        if (stone := self._plotter.actors.get(STONE)) is None or not scale:
            return
        if look.field.categorical:
            stone.mapper.lookup_table.annotations = {
                float(k): _literal(name) for k, name in enumerate(regions)
            }
        bar = self._plotter.add_scalar_bar(
            look.field.title,
            mapper=stone.mapper,
            n_labels=0 if look.field.categorical else 5,
            vertical=True,
            position_x=0.92,
            position_y=0.22,
            width=0.06,
            height=0.6,
            fmt="{:.3g}",
            color="black",
            title_font_size=15,
            label_font_size=14,
            unconstrained_font_size=True,
            render=False,
        )
        if not look.field.categorical:
            ticks = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(*look.limits))
            bar.SetCustomLabels(pv.convert_array(ticks, deep=True))
            bar.UseCustomLabelsOn()
        bar.SetTitle(look.field.unit)
        bar.SetVerticalTitleSeparation(12)
        for style in (
            bar.GetTitleTextProperty(),
            bar.GetLabelTextProperty(),
            bar.GetAnnotationTextProperty(),
        ):
            back_with_white(style)

    def _text(
        self, x: float, y: float, size: int, colour: str = "black", right: bool = False
    ) -> vtkTextActor:
        actor = vtkTextActor()
        actor.GetPositionCoordinate().SetCoordinateSystemToNormalizedViewport()
        actor.SetPosition(x, y)
        style = actor.GetTextProperty()
        style.SetFontSize(size)
        style.SetColor(pv.Color(colour).float_rgb)
        back_with_white(style)
        style.SetLineSpacing(1.2)
        style.SetVerticalJustificationToTop()
        if right:
            style.SetJustificationToRight()
        self._plotter.renderer.AddViewProp(actor)
        return actor


def back_with_white(style: vtkTextProperty) -> None:
    """Keep dark text legible where the stone passes behind it."""
    style.SetBackgroundColor(1, 1, 1)
    style.SetBackgroundOpacity(0.8)


def _literal(text: str) -> str:
    """VTK would take a pair of $ for a formula, and | for the edge of a table's column."""
    return text.replace("$", r"\$").replace("|", "¦")
