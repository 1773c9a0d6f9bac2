"""Matplotlib's classes for annotations alone, so that it is imported only when a figure is drawn."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

__all__ = ["Axes", "Drawings", "Figure"]

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:
    Axes = Figure = Any

Drawings = Mapping[str, Callable[..., Figure]]
"""Ways to draw, by the names that ``--figures`` writes. The first is the main one."""
