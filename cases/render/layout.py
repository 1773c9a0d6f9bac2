"""Tables as a person reads them, in a terminal, a page or a file."""

from collections.abc import Iterator
from typing import NamedTuple

from cases.render import words
from sdp.core.types import Floats


class Listing(NamedTuple):
    """A table whose first `names` columns are text and the rest numbers."""

    headings: list[str]
    rows: list[list[str]]
    title: str = ""
    names: int = 0


class Column(NamedTuple):
    """Numbers under a short `heading`. The `label` says the same without the help of the panel's title."""

    heading: str
    label: str
    values: Floats
    decimals: int

    @classmethod
    def of_round(cls, label: str, values: Floats) -> "Column":
        """A column of round numbers, with no more decimals than they have."""
        return cls(label, label, values, next((n for n in range(20) if (values.round(n) == values).all()), 20))

    def cells(self) -> list[str]:
        """The numbers, for a person."""
        return [words.fixed(number, self.decimals) for number in self.values.tolist()]


class Panel(NamedTuple):
    """Columns that are shown together, beside the key."""

    title: str
    columns: list[Column]


class Layout(NamedTuple):
    """A whole look-up table."""

    title: str
    key: Column  # what is looked up
    panels: list[Panel]
    notes: list[str]

    def listings(self) -> Iterator[Listing]:
        """Each panel as a table, beside the key."""
        for panel in self.panels:
            columns = [self.key, *panel.columns]
            rows = [*map(list, zip(*map(Column.cells, columns), strict=True))]
            yield Listing([column.heading for column in columns], rows, panel.title)


class Heading(NamedTuple):
    """A line that begins a part of an answer."""

    text: str


Block = str | list[str] | Heading | Listing | Layout
"""A piece of an answer. A string is a paragraph, and a list is of short lines."""
