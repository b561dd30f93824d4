"""Figures, tables and explorers in the book's style. Nothing here knows any physics."""

from .curves import Curve
from .explorer import Explorer, explore
from .panels import Panel, figure
from .sliders import Slider
from .tables import Table, table

__all__ = ["Curve", "Explorer", "Panel", "Slider", "Table", "explore", "figure", "table"]
