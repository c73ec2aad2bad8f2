"""The collapse of a plane structure, such as an arch, as a drawing for print."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from structural.arrays import Floats, Point
from structural.rigid.assembly import GROUND, LimitState
from studies.io.figures import GREY, PAGE_WIDTH, add_title, drawing
from studies.io.notation import shortened
from studies.results.limits import Limits
from studies.views.blocks import Shapes
from studies.views.limits import (
    GREATEST,
    LINE_COLOURS,
    MECHANISM,
    MOTION_COLOURS,
    THRUST,
    Shown,
    acting,
    breaks,
    pulls,
    thrust,
    velocities,
)
from studies.views.marks import LOAD_COLOURS, amount_text
from studies.views.viewpoints import Viewpoint

_STONE, _CENTRING, _INK = "#EDE6D6", "#D3DEE8", "#3A3A3A"
_ARROW, _GROUND, _STROKE = 0.09, 0.022, 0.07  # of the structure's diagonal
_FEW = 60  # blocks, up to which every joint is drawn in full weight
_WIDE = 2.6  # width over height, beyond which panels stand above one another


@dataclass(frozen=True, eq=False)
class Elevation:
    """Blocks seen squarely from `side`."""

    limits: Limits
    shapes: Shapes
    side: Point

    @cached_property
    def axes(self) -> Floats:
        """The matrix (3, 2) that takes a point into the drawing."""
        return Viewpoint(self.side).axes()[:2].T

    @cached_property
    def size(self) -> float:
        """The diagonal of the drawing in m."""
        return float(np.linalg.norm(np.ptp(self.shapes.points @ self.axes, axis=0)))

    def write(self, path: Path, panels: Sequence[Sequence[Shown]], width: int | None = None) -> None:
        """Draw a panel for each list of states, `width` pixels across."""
        stands = self.limits.assembly.standing(panels[0][0].state.stage)[self.shapes.owner]
        across, up = np.ptp(self.shapes.points[stands] @ self.axes, axis=0) + 0.18 * self.size
        rows, columns = (len(panels), 1) if across > _WIDE * up else (1, len(panels))
        tall = min((PAGE_WIDTH - 0.6) / columns * up / across, 3.9)
        with drawing(path, height=rows * (tall + 0.3) + 1.3) as figure:
            if width:
                matplotlib.rcParams["savefig.dpi"] = (width + 1e-6) / PAGE_WIDTH
            figure.set_layout_engine("compressed")
            grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
            for axes, states in zip(grid, panels, strict=True):
                self._panel(axes, states)
            action = panels[0][0].action
            add_title(figure, shortened(self.limits.title, 50) + (action and f": collapse at {action}"))
            entries = {
                label.strip(): handle
                for axes in grid
                for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
            }
            longest = max(map(len, entries), default=0)
            caveats = dict.fromkeys(each for states in panels for each in states[0].caveats)
            legend = figure.legend(
                entries.values(),
                entries,
                loc="outside lower center",
                ncols=max(135 // (longest + 7), 1),
                title="; ".join(["Rigid blocks", *caveats]),
                title_fontsize=7,
            )
            legend.get_title().set_color(GREY)

    def _panel(self, axes: Axes, states: Sequence[Shown]) -> None:
        first, state = states[0], states[0].state
        motions: Floats = np.zeros((len(self.limits.assembly.blocks), 6))
        if first.kind == MECHANISM and state.motions is not None:
            motions = self.shapes.visible(state.motions, state.stage)
        self._supports(axes, state.stage)
        self._blocks(axes, state.stage, motions)
        for shown in states:
            if shown.kind != MECHANISM:
                self._thrust(axes, shown)
        if first.kind in (MECHANISM, THRUST):
            self._breaks(axes, state, motions)
        self._loads(axes, first, motions)
        caption = first.caption
        if len(states) > 1:
            caption = caption.replace("Least", "Lines of least and greatest", 1)
        along = {(1, 0): "x", (0, 1): "y"}.get(tuple(self.axes[:2, 0].round(6).tolist()), "Distance")
        axes.set(title=caption, aspect="equal", xlabel=f"{along} (m)", ylabel="z (m)")
        axes.grid(False)
        axes.margins(0.03)
        axes.autoscale_view()
        axes.label_outer()

    def _blocks(self, axes: Axes, stage: int, motions: Floats) -> None:
        shapes, assembly = self.shapes, self.limits.assembly
        rest, moved = shapes.points @ self.axes, (shapes.points + shapes.movement(motions)) @ self.axes
        stands = assembly.standing(stage)[shapes.owner]
        temporary = np.array([block.temporary for block in assembly.blocks])[shapes.owner]
        front = shapes.triangles[(shapes.normals @ self.side > 0.5) & stands[shapes.triangles[:, 0]]]
        edges = shapes.edges[np.isin(shapes.edges, front).all(axis=1)]
        weight = 0.6 * min(1.0, math.sqrt(_FEW / len(assembly.blocks)))
        if motions.any():
            style: dict[str, Any] = {"colors": "#A8A8A8", "linewidths": 0.8 * weight, "zorder": 1}
            axes.add_collection(LineCollection(list(rest[edges]), label="At rest", **style))
        for chosen, colour, label in ((~temporary, _STONE, None), (temporary, _CENTRING, "Temporary")):
            if len(own := front[chosen[front[:, 0]]]):
                outline = Outline.make_compound_path_from_polys(moved[own])
                axes.add_artist(PathPatch(outline, facecolor=colour, linewidth=0, zorder=2, label=label))
        axes.add_collection(LineCollection(list(moved[edges]), colors=_INK, linewidths=weight, zorder=3))

    def _supports(self, axes: Axes, stage: int) -> None:
        """Ground is hatched beyond each joint on it, and a face that is only held has a row of rollers."""
        lines, pads, rollers = [], [], []
        for _, contact in acting(self.limits.assembly, stage):
            if contact.blocks[1] == GROUND and abs(contact.normal @ self.side) < 0.5:
                ends, out = self._ends(contact.outline), -_GROUND * self.size * contact.normal @ self.axes
                if contact.law is None and contact.holds is not None and len(contact.holds) < 3:
                    rollers.append(ends.mean(axis=0) + 0.4 * out)
                    continue
                beyond = 0.7 * np.linalg.norm(out) * (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
                lines.append(ends := ends + np.outer([-1, 1], beyond))
                pads.append([*ends, *(ends[::-1] + out)])
        hatched: dict[str, Any] = {"facecolors": "none", "edgecolors": GREY, "linewidths": 0, "zorder": 0}
        matplotlib.rcParams["hatch.linewidth"] = 0.4
        axes.add_collection(PolyCollection(pads, hatch="////////", **hatched))
        axes.add_collection(LineCollection(lines, colors=_INK, linewidths=0.8, zorder=1))
        if rollers:
            axes.plot(*np.transpose(rollers), "o", color=GREY, markersize=3, label="Rollers")

    def _thrust(self, axes: Axes, shown: Shown) -> None:
        name, found = shown.kind, thrust(self.limits.assembly, shown.state)
        colour = LINE_COLOURS[name]
        title = "Line of thrust" if name == THRUST else name.capitalize()
        if len(found.links):
            label = ", ".join(filter(None, [title, "" if shown.at_limit else found.horizontal()]))
            style: dict[str, Any] = {"colors": colour, "linewidths": 1.2, "capstyle": "round", "zorder": 4}
            dashes = (0, (3, 2)) if name == GREATEST and len(found.links) <= _FEW else "solid"
            links = list(found.links @ self.axes)
            axes.add_collection(LineCollection(links, label=label, linestyles=dashes, **style))
        if found.alone.any():
            sizes = np.linalg.norm(found.forces[found.alone], axis=1)
            longest = self.size * min(_STROKE, 0.8 / math.sqrt(len(found.points)))
            half = 0.5 * longest * found.forces[found.alone] / sizes[:, None]
            strokes = (found.points[found.alone, None] + np.stack([-half, half], axis=1)) @ self.axes
            words = "Force on a joint" if name == THRUST else title
            label = f"{words}, by width up to {amount_text(float(sizes.max()), 'N')}"
            widths = 0.1 + 2.4 * sizes / sizes.max()
            axes.add_collection(LineCollection(list(strokes), colors=colour, linewidths=widths, zorder=4))
            axes.plot([], [], color=colour, linewidth=2, label=label)

    def _breaks(self, axes: Axes, state: LimitState, motions: Floats) -> None:
        assembly, found = self.limits.assembly, breaks(self.limits.assembly, state)
        scale = min(1.0, math.sqrt(20 / max(len(found), 1)))
        for motion, colour in MOTION_COLOURS.items():
            own = [
                each.points + velocities(assembly, motions, each.contact.blocks[0], each.points)
                for each in found
                if each.motion == motion
            ]
            if own and motion == "hinge":
                x, y = (np.array([points.mean(axis=0) for points in own]) @ self.axes).T
                style: dict[str, Any] = {"markersize": max(5 * scale, 1.5), "mew": scale, "zorder": 6}
                axes.plot(x, y, "o", color=colour, markerfacecolor="white", label="Hinge", **style)
            elif own:
                style = {"colors": colour, "linewidths": max(2.2 * scale, 0.9), "zorder": 5}
                label = f"{motion.capitalize()} joint"
                axes.add_collection(LineCollection([self._ends(each) for each in own], label=label, **style))

    def _loads(self, axes: Axes, shown: Shown, motions: Floats) -> None:
        limits, length = self.limits, _ARROW * self.size
        for number, pull in enumerate(pulls(shown, most=24)):
            colour = LOAD_COLOURS[(number + 3) % len(LOAD_COLOURS)]
            sizes = np.linalg.norm(pull.forces, axis=1, keepdims=True)
            shafts = length * np.maximum(sizes / sizes.max(), 0.35) * pull.forces / sizes
            for block, point, shaft in zip(pull.blocks, pull.points, shafts, strict=True):
                head = point + velocities(limits.assembly, motions, block, point)
                _arrow(axes, (head - shaft) @ self.axes, head @ self.axes, colour)
            axes.plot([], [], color=colour, marker=">", markersize=3.5, linewidth=0.9, label=pull.label)
        if limits.push is not None and shown.at_limit:
            seen, way = self.shapes.points @ self.axes, np.array(limits.push) @ self.axes
            edge = seen[:, 0].min() if way[0] > 0 else seen[:, 0].max()
            tail = np.array([edge, seen[:, 1].max() + 0.03 * self.size])
            _arrow(axes, tail, tail + 1.4 * length * way, "black")
            words, side = shown.action.partition(" along")[0], "left" if way[0] > 0 else "right"
            axes.annotate(words, tuple(tail), (0, 3), textcoords="offset points", ha=side, va="bottom")
            axes.update_datalim([tail + np.array([0, 0.05 * self.size])])

    def _ends(self, outline: Floats) -> Floats:
        """Return the two ends (2, 2) of a face that is seen edge on."""
        seen = outline @ self.axes
        along = seen[:, np.ptp(seen, axis=0).argmax()]
        return seen[[along.argmin(), along.argmax()]]


def _arrow(axes: Axes, tail: Floats, head: Floats, colour: str) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "lw": 0.9, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 7}
    axes.annotate("", tuple(head), tuple(tail), arrowprops=style, zorder=7, annotation_clip=False)
    axes.update_datalim([tail, head])
