"""Figures, in one style. Matplotlib is imported only when one is drawn, and its global state is left alone."""

import functools
import inspect
import math
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec

import numpy as np

from cases.io.files import Location, writing
from cases.render.drawing_types import Axes, Figure
from cases.render.fonts import find_fonts, render
from cases.render.words import plain
from sdp.core.errors import InputError
from sdp.core.types import Floats

SUFFIXES = (".png", ".svg", ".pdf")
PATHS_TITLE = "Simulated paths: the median, the middle 90% and three examples"
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")  # after Okabe and Ito
KOBE_COLOURS = ("#009E73", "#F0E442", "#E69F00", "#B2182B")  # neither, overfished, overfishing, both
_STYLE: Any = {
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "font.size": 10,
    "legend.frameon": False,
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "text.usetex": False,
}

_Arguments = ParamSpec("_Arguments")


def styled(draw: Callable[_Arguments, "Figure"]) -> Callable[_Arguments, "Figure"]:
    """Have `draw` use the project's style.

    A drawing that can be one panel takes the keyword `ax`, and hands it to `new_figure` or `new_panels`. The titles and
    legends that it gives the whole figure then go into `ax`. A colour bar must be asked of ``axes.figure``.
    """

    @functools.wraps(draw)
    def in_style(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> "Figure":
        import matplotlib.axes

        ax: Any = keywords.get("ax")
        if not isinstance(ax, matplotlib.axes.Axes | None):
            raise InputError("ax", f"must be one Matplotlib Axes, not {type(ax).__name__}.")
        if ax is not None and "ax" not in inspect.signature(draw).parameters:
            raise InputError("ax", f"cannot be given, since {draw.__name__} draws several panels.")
        theirs = [] if ax is None else list(ax.figure.legends)
        with matplotlib.rc_context(_STYLE):
            figure = draw(*arguments, **keywords)
            if ax is not None:
                _gather(ax, figure, [one for one in (*figure.legends, *ax.figure.legends) if one not in theirs])
            find_fonts(ax or figure)
        return figure if ax is None else ax.figure.canvas.figure

    return in_style


def _gather(ax: Any, spare: "Figure", legends: list[Any]) -> None:
    """Move the words of the `spare` figure, and the `legends`, into `ax`, clear of its neighbours."""
    letters = max(int(13 * ax.bbox.width / ax.figure.dpi), 24)
    lines = f"{spare.get_suptitle()}\n{ax.get_title()}".strip().splitlines()
    ax.set_title("\n".join(textwrap.fill(line, letters) for line in lines))
    ax.set_xlabel(f"{ax.get_xlabel()}\n{spare.get_supxlabel()}".strip())
    ax.set_ylabel(spare.get_supylabel() or ax.get_ylabel())
    for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
        text.set(parse_math=False, usetex=False)
    for one in legends:
        _named(ax, one.legend_handles, [text.get_text() for text in one.get_texts()], fontsize="small", frameon=True)
        one.remove()
    if inside := ax.get_legend():
        inside.set(bbox_to_anchor=None, loc="best")


def new_figure(
    rows: int, columns: int, size: tuple[float, float], ax: "Axes | None" = None, **layout: Any
) -> tuple["Figure", Any]:
    """A figure and its ``axes[row, column]``, each of about `size` inches. Given `ax`, the figure is a spare one."""
    from cases.render.shown_figure import ShownFigure

    figure = ShownFigure(figsize=(size[0] * columns + 0.8, size[1] * rows + 0.6), layout="constrained")
    if ax is None:
        return figure, figure.subplots(rows, columns, squeeze=False, **layout)
    if rows * columns > 1:
        raise InputError("ax", f"holds one panel, and the figure of this result has {rows * columns}. Leave it out.")
    return figure, np.array([[ax]])


def new_panels(
    count: int, columns: int, size: tuple[float, float], ax: "Axes | None" = None, **layout: Any
) -> tuple["Figure", list[Any]]:
    """As `new_figure`, with a list of `count` panels in rows of `columns`."""
    shape = (math.ceil(max(count, 1) / columns), columns) if ax is None else (count, 1)
    figure, grid = new_figure(*shape, size, ax, **layout)
    for spare in grid.flat[count:] if ax is None else ():
        spare.remove()
    return figure, list(grid.flat[:count])


def years_along(*panels: Any, name: str = "Year", **ticks: int) -> None:
    """Mark whole years along the foot of each of `panels`."""
    for axes in panels:
        axes.set_xlabel(name)
        axes.locator_params(axis="x", integer=True, **ticks)


def line_style(place: int) -> dict[str, Any]:
    """A colour that colour-blind readers can tell from the others, with a dash once the colours run out."""
    return {"color": _COLOURS[place % len(_COLOURS)], "linestyle": ("-", "--", "-.")[place // len(_COLOURS) % 3]}


def label(text: str) -> str:
    """A user's text, short enough for a figure."""
    return plain(text if len(text) <= 48 else text[:47] + "…")


def legend(axes: "Axes", below: bool = False, **placing: Any) -> None:
    """A legend of the labelled lines, in `axes` or `below` the whole figure.

    Unlike matplotlib's own, it keeps a name that begins with an underscore.
    """
    lines = [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
    if below:
        placing = {"loc": "outside lower center", "ncols": min(max(len(lines), 1), 4)} | placing
    _named(axes.figure if below else axes, lines, [str(line.get_label()) for line in lines], **placing)


def _named(where: Any, marks: list[Any], names: list[str], **placing: Any) -> None:
    for text, name in zip(where.legend(marks, ["label"] * len(marks), **placing).get_texts(), names, strict=True):
        text.set_text(name)


def band(axes: "Axes", paths: Floats, colour: str) -> None:
    """Draw ``paths[year, replicate]`` as `PATHS_TITLE` says."""
    years = np.arange(1, len(paths) + 1)
    low, median, high = np.quantile(paths, [0.05, 0.5, 0.95], axis=1)
    axes.fill_between(years, low, high, color=colour, alpha=0.2, linewidth=0)
    axes.plot(years, paths[:, :3], color="0.35", linewidth=0.5)
    axes.plot(years, median, color=colour, linewidth=2)
    axes.locator_params(axis="x", integer=True)


def save(figure: "Figure", path: Location, *, overwrite: bool = False) -> None:
    """Write `figure` to `path`, in the format that its ending names."""
    with writing(path, SUFFIXES, overwrite) as file:
        render(figure, file, format=Path(path).suffix.lower()[1:], dpi=150)
