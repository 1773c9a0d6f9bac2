"""Matplotlib's classes for annotations alone, so that it is imported only when a figure is drawn."""

from typing import TYPE_CHECKING, Any

__all__ = ["Axes", "Figure"]

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:
    Axes = Figure = Any
