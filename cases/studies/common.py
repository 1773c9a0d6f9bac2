"""What the studies share: their rows, and the tables and figures of two experiments that each try three estimators."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from numpy.typing import ArrayLike

from cases.render import words
from cases.render.figures import line_style
from cases.render.layout import Block, Listing

Row = dict[str, Any]
Told = tuple[str, Sequence[Block], str]
"""The lead, the blocks and the footing of a study's answer."""

MEASURES = {"mre": "median relative error", "mare": "median absolute relative error"}


_Errors = TypeVar("_Errors", bound=Any)


@dataclass(frozen=True)
class Experiment(Generic[_Errors]):
    """The `errors` of the estimators in the published tables, and in the `further` runs."""

    errors: list[_Errors]
    further: list[_Errors]
    replicates: int
    seed: int

    @property
    def failed(self) -> int:
        """How many fits did not converge. They are counted, and left out of the errors."""
        return sum(one.failed for one in (*self.errors, *self.further))

    @property
    def converged(self) -> bool:
        """Whether every error rests on some fit that did. The fits that failed beside those are part of the result."""
        return all(len(one.of_fits) for one in (*self.errors, *self.further))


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
    theirs, ours = ("" if row[key] is None else words.fixed(row[key], 1) for key in ("published", "computed"))
    return mark + f"{theirs} {ours or 'none':>6}".strip()


def draw_spread(axes: Any, across: ArrayLike, quantiles: Any, place: int, name: str) -> None:
    """Draw the errors of the estimator in that `place`, from ``quantiles[point]`` of low, median and high."""
    low, median, high = zip(*quantiles, strict=True)
    colour = line_style(place)["color"]
    axes.vlines(across, low, high, color=colour)
    axes.plot(across, median, "o", color=colour, markersize=5, label=name)
