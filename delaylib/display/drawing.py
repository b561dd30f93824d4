"""Drawing frames. Matplotlib draws the axes once; each frame is then only a few SVG paths."""

import io
import math
import re
import uuid
from collections.abc import Sequence
from dataclasses import replace

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cbook import pts_to_poststep
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, offset_copy

from .curves import STYLES, Curve
from .panels import HEIGHT, STYLE, Panel

UNITS = 4  # path coordinates are whole numbers, this many to the point
STROKES = {
    "line": "",
    "dashed": 'stroke-dasharray="24 10"',
    "dotted": 'stroke-dasharray="6 10"',
    "points": 'stroke-width="20" stroke-linecap="round"',
    "steps": "",
}


def held(panel: Panel, curves: Sequence[Curve]) -> Panel:
    """The panel, with any missing limits chosen so that all these curves fit."""
    ax = Figure().subplots()
    panel.apply(ax)
    for curve in curves:
        ax.plot(*curve.points().T)
    return replace(panel, xlim=ax.get_xlim(), ylim=ax.get_ylim())


def draw(panels: Sequence[tuple[Panel, list[Curve]]], width: float) -> Figure:
    """A matplotlib figure with each panel's curves, and their legend."""
    fig = Figure(figsize=(width * len(panels), HEIGHT), dpi=72)
    FigureCanvasAgg(fig)
    room = 0.0
    for ax, (panel, curves) in zip(
        fig.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
    ):
        panel.apply(ax)
        for curve in curves:
            ax.plot(
                *curve.points().T, label=curve.label, color=_color(curve), **STYLES[curve.style]
            )
        if entries := sum(bool(curve.label) for curve in curves):
            if panel.legend:
                ax.legend(loc=panel.legend)  # type: ignore[call-overload]
            else:
                room = max(room, _legend_below(ax, entries, width))
    fig.set_figheight(HEIGHT + room)
    return fig


def _color(curve: Curve) -> str | None:
    if curve.color is None:
        return None  # matplotlib takes the next in turn
    return "0.55" if curve.color == "grey" else f"C{curve.color}"


def _legend_below(ax: Axes, entries: int, width: float) -> float:
    """Add a legend in as few rows as fit, and return the inches that it needs."""
    under = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-32, units="points")
    for rows in range(1, entries + 1):
        legend = ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=under,
            borderaxespad=0,
            ncols=math.ceil(entries / rows),
        )
        box = legend.get_window_extent()
        if box.width / 72 < width - 0.7:
            break
    return box.height / 72


class Canvas:
    """One panel as SVG: fixed axes and legend, and one path for each curve."""

    def __init__(self, panel: Panel, curves: list[Curve], width: float) -> None:
        with matplotlib.style.context([STYLE, {"svg.fonttype": "path", "savefig.bbox": None}]):
            fig = draw([(panel, curves)], width)
            (ax,) = fig.axes
            self._strokes = list(map(_stroke, ax.get_lines(), curves))
            for line in ax.get_lines():
                line.set_visible(False)
            fig.savefig(svg := io.StringIO(), format="svg", transparent=True)
        box = ax.bbox
        self._size = round(box.width * UNITS), round(box.height * UNITS)
        flip = Affine2D().scale(self._size[0], -self._size[1]).translate(0, self._size[1])
        self._transform = ax.transScale + ax.transLimits + flip
        # A nested <svg> clips its content.
        self._opening = (
            f'<svg viewBox="0 0 {fig.bbox.width:.1f} {fig.bbox.height:.1f}" fill="currentColor"'
            f' style="width:{width * 6.5:.1f}rem">{_inline(svg.getvalue())}'
            f'<svg class="explorer-curves" x="{box.x0:.2f}" y="{fig.bbox.height - box.y1:.2f}"'
            f' width="{box.width:.2f}" height="{box.height:.2f}"'
            f' viewBox="0 0 {self._size[0]} {self._size[1]}"'
            ' fill="none" stroke-width="6.4" stroke-linejoin="round">'
        )

    def path(self, curve: Curve) -> str:
        """The visible part of a curve as SVG path data, which is empty if there is none."""
        points = curve.points()
        if not len(points):
            return ""
        if curve.style == "steps":
            points = pts_to_poststep(*points.T).T
        points = self._transform.transform(points)
        if curve.style == "points":
            inside = ((points > -1) & (points - 1 < np.array(self._size))).all(axis=1)
            return "".join(f"M{x} {y}h0" for x, y in points[inside].round().astype(int).tolist())
        line = Path(points)
        line.simplify_threshold = 0.3
        line = line.cleaned(clip=(-4, -4, self._size[0] + 4, self._size[1] + 4), simplify=True)
        vertices = np.asarray(line.vertices).round().astype(int)[:-1]  # the last is a stop code
        starts = np.flatnonzero(np.asarray(line.codes) == Path.MOVETO)
        return "".join(
            f"M{piece[0, 0]} {piece[0, 1]}l" + " ".join(map(str, np.diff(piece, axis=0).flat))
            for piece in np.split(vertices, starts)
            if len(piece) > 1
        ).replace(" -", "-")

    def svg(self, paths: Sequence[str]) -> str:
        """The whole panel, showing these paths."""
        pairs = zip(self._strokes, paths, strict=True)
        curves = "".join(f'<path {stroke} d="{path}"/>' for stroke, path in pairs)
        return f"{self._opening}{curves}</svg></svg>"


def _stroke(line: Line2D, curve: Curve) -> str:
    return f'stroke="{to_hex(line.get_color())}" {STROKES[curve.style]}'


def _inline(document: str) -> str:
    """Matplotlib's SVG, fit to share a page: its own ids, no style sheet, the page's ink."""
    body = document[document.index('<g id="figure_1">') : document.rindex("</svg>")]
    body = re.sub(r"<!--.*?-->|(?<=<g) id=\"[^\"]*\"", "", body, flags=re.DOTALL)
    body = re.sub(r'( id="|href="#|url\(#)', rf"\1s{uuid.uuid4().hex[:8]}", body)
    return " ".join(body.replace("xlink:", "").replace("#000000", "currentColor").split())
