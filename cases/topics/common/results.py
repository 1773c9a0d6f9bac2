"""The answer for a result that no command shows by itself: its single figures, and its rows."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from cases.render import words
from cases.render.figures import label, line_style, new_figure, styled
from cases.render.layout import Listing
from cases.topics.common.answer import Answer
from sdp.core.results import Result, single_figures

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 20


def answer_of(result: Result) -> Answer:
    """All that `result` holds."""
    title = type(result).__name__
    single = {name.replace("_", " "): value for name, value in single_figures(result).items() if value is not None}
    listed = ", ".join(f"{name} {_cell(value)}" for name, value in single.items())
    frame = result.to_dataframe()
    rows = [[*map(_cell, row)] for row in frame.itertuples(index=False)]
    if len(rows) > _MOST_ROWS:
        rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [["..."] * len(frame.columns)]
    table = Listing([name.replace("_", " ").capitalize() for name in frame.columns], rows)
    told = Answer.of(result, f"{title}: {listed}." if listed else f"{title}.", [table], "", single_figures, {})
    draw = partial(_plot_columns, frame) if len(frame) > 1 else partial(plot_figures, single, title)
    return told._replace(figures={title.lower(): draw})


def _cell(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return words.figure(value) if 1e3 <= abs(value) < 1e15 else f"{value:.4g}"


@styled
def plot_figures(figures: Mapping[str, Any], title: str, *, ax: "Axes | None" = None) -> "Figure":
    """A bar for each of the `figures` that is a number."""
    numbers = {name: value for name, value in figures.items() if isinstance(value, float)}
    figure, ((axes,),) = new_figure(1, 1, (5.5, 0.45 * len(numbers) + 0.6), ax)
    bars = axes.barh([*numbers], [*numbers.values()], color=line_style(0)["color"])
    axes.bar_label(bars, [*map(_cell, numbers.values())], padding=3)
    axes.set(title=label(title))
    axes.invert_yaxis()
    return figure


@styled
def _plot_columns(frame: "pandas.DataFrame") -> "Figure":
    """Each column against the first."""
    across, *others = frame.columns
    figure, grid = new_figure(len(others), 1, (5.5, 1.3), sharex=True)
    for axes, name in zip(grid.ravel(), others, strict=True):
        axes.plot(frame[across], frame[name], **line_style(0))
        axes.set_title(name.replace("_", " ").capitalize(), loc="left")
    grid[-1, 0].set_xlabel(across.replace("_", " ").capitalize())
    return figure
