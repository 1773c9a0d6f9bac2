"""The answer for a result that no command shows by itself: its single figures, and its rows."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from cases.render import words
from cases.render.drawing_types import Axes, Figure
from cases.render.figures import label, line_style, new_figure, new_panels, styled
from cases.render.layout import Listing
from cases.topics.common.answer import Answer
from sdp.core.lazy import pandas
from sdp.core.results import Result, single_figures

_MOST_ROWS = 20


def answer_of(result: Result) -> Answer:
    """All that `result` holds."""
    title = type(result).__name__
    frame = result.to_dataframe()
    single = {name: value for name, value in single_figures(result).items() if value is not None}
    tables = [Listing(["", "Value"], [[name, _cell(value)] for name, value in single.items()], names=1)]
    draw = partial(plot_figures, single, title)
    if len(frame) > 1:
        rows = [[*map(_cell, row)] for row in frame.itertuples(index=False)]
        if len(rows) > _MOST_ROWS:
            rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [["..."] * len(frame.columns)]
        tables.append(Listing([*frame.columns], rows))
        draw = partial(_plot_columns, frame)
    about = (type(result).__doc__ or f"{title}.").partition("\n")[0].replace("`", "")
    return Answer.of(result, about, tables, "", single_figures, {})._replace(figures={title.lower(): draw})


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
    axes.margins(x=0.1)
    return figure


@styled
def _plot_columns(frame: "pandas.DataFrame") -> "Figure":
    """Each measure against the first."""
    across, *others = frame.columns
    figure, panels = new_panels(len(others), 2, (4, 2))
    for axes, name in zip(panels, others, strict=True):
        axes.plot(frame[across], frame[name], **line_style(0))
        axes.set(xlabel=across, ylabel=name)
    return figure
