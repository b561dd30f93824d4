"""An IPython extension for the build's kernels: figures in the forms that the book needs."""

import base64
import io
import os
from typing import Any

from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec

DPI = 200
STACKED = "application/vnd.delaylib.stacked-png"


def encode(fig: Figure, kind: str) -> str:
    """The figure as a file of this kind, in base 64."""
    fig.savefig(file := io.BytesIO(), format=kind, dpi=DPI, bbox_inches="tight", pad_inches=0.05)
    return base64.b64encode(file.getvalue()).decode()


def stacked(fig: Figure) -> str | None:
    """A row of panels redrawn as a column for phones, or None if the figure is no such row."""
    places = {ax: place for ax in fig.axes if (place := ax.get_subplotspec())}
    shapes = {place.get_gridspec().get_geometry() for place in places.values()}
    if len(shapes) != 1 or not fig.get_constrained_layout():
        return None
    ((rows, columns),) = shapes
    if rows > 1 or columns == 1:
        return None
    width, height = fig.get_size_inches()
    column = GridSpec(columns, 1, figure=fig)
    for ax, place in places.items():
        ax.set_subplotspec(column[place.num1])
    fig.set_size_inches(max(width / columns, 3.5), height * columns)
    image = encode(fig, "png")
    for ax, place in places.items():
        ax.set_subplotspec(place)
    fig.set_size_inches(width, height)
    return image


def bundle(fig: Figure) -> dict[str, str]:
    """The MIME bundle of a figure."""
    forms = {"image/png": encode(fig, "png")}
    if os.environ["DELAYLIB_BUILD"] == "pdf":
        forms["application/pdf"] = encode(fig, "pdf")
    elif image := stacked(fig):
        forms[STACKED] = image
    return forms


def load_ipython_extension(shell: Any) -> None:
    """Replace the inline backend's images with ours."""
    shell.config.InlineBackend.figure_formats = set()
    shell.display_formatter.mimebundle_formatter.for_type(Figure, bundle)
