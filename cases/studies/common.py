"""What the studies share: their rows, and the tables and figures of two experiments that each try three estimators."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from cases.render import words
from cases.render.figures import line_style
from cases.render.layout import Block, Listing

Row = dict[str, Any]
Told = tuple[str, Sequence[Block], str]
"""The lead, the blocks and the footing of a study's answer."""

MEASURES = {"mre": "median relative error", "mare": "median absolute relative error"}


def as_rows(keys: Sequence[str], values: Iterable[Sequence[Any]]) -> list[Row]:
    """A row for each of `values`, with None for any last `keys` that it leaves out."""
    return [dict.fromkeys(keys) | dict(zip(keys, own, strict=False)) for own in values]


def error_table(
    rows: Sequence[Row], headings: Sequence[str], labels: Callable[[Row], list[str]], title: str, names: int = 0
) -> Listing:
    """A line for each three `rows`, which are the three estimators': its `labels`, errors and failed fits."""
    lines = []
    for first in range(0, len(rows), 3):
        three = rows[first : first + 3]
        lines.append([*labels(three[0]), *map(_cell, three), str(sum(row["failed"] for row in three))])
    return Listing([*headings, "Failed"], lines, title, names=names)


def _cell(row: Row) -> str:
    mark = "!" if row.get("matches") is False else ""
    return mark + words.beside(row["published"], row["computed"])


def draw_spread(axes: Any, across: ArrayLike, quantiles: Any, place: int, name: str) -> None:
    """Draw the errors of the estimator in that `place`, from ``quantiles[point]`` of low, median and high."""
    low, median, high = zip(*quantiles, strict=True)
    colour = line_style(place)["color"]
    axes.vlines(across, low, high, color=colour)
    axes.plot(across, median, "o", color=colour, markersize=5, label=name)
