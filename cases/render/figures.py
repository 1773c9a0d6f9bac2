"""Figures, in one style. Matplotlib is imported only when one is drawn, and its global state is left alone."""

import functools
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, ParamSpec

import numpy as np

from cases.io.files import Location, writing
from cases.render.fonts import find_fonts
from cases.render.words import plain
from sdp.core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf")
PATHS_TITLE = "Simulated paths: the median, the middle 90% and three examples"
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")  # after Okabe and Ito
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
    """Have `draw` use the project's style."""

    @functools.wraps(draw)
    def in_style(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> "Figure":
        import matplotlib

        with matplotlib.rc_context(_STYLE):
            figure = draw(*arguments, **keywords)
            find_fonts(figure)
            return figure

    return in_style


def new_figure(rows: int, columns: int, size: tuple[float, float], **layout: Any) -> tuple["Figure", Any]:
    """A figure and its ``axes[row, column]``, each of about `size` inches."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(size[0] * columns + 0.8, size[1] * rows + 0.6), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **layout)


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
    shown = (axes.figure if below else axes).legend(lines, ["label"] * len(lines), **placing)
    for text, line in zip(shown.get_texts(), lines, strict=True):
        text.set_text(str(line.get_label()))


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


def render(figure: "Figure", file: BinaryIO, **options: Any) -> None:
    """Write `figure` to `file`, with no warning for each missing letter. It had one for them all when drawn."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, **options)
