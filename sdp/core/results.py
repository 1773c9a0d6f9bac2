"""What every result shares."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from sdp.core.lazy import pandas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_answer_of: Callable[["Result"], Any] | None = None


class Result:
    """A dataclass that prints as its command's answer, shows itself in a notebook, and has figures and a data frame."""

    def to_dataframe(self) -> "pandas.DataFrame":
        """Its figures in a row."""
        return pandas.DataFrame([single_figures(self)])

    def plot(self, name: str | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Its main figure, or another.

        Args:
            name: One of those that its command's ``--figures`` writes, in any letter case. A wrong one lists them.
            ax: The axes to draw in, for a figure of one panel.
        """
        if _answer_of is None:
            raise ImportError("Import seaquota to draw a result.")
        return _answer_of(self).plot(name, ax)

    def __str__(self) -> str:
        return _answer_of(self).text() if _answer_of else repr(self)

    def _repr_html_(self) -> str | None:
        return _answer_of(self).html() if _answer_of else None


def show_results_by(answer_of: Callable[[Result], Any]) -> None:
    """Have results show themselves by what `answer_of` makes of them, since nothing here prints or plots."""
    global _answer_of
    _answer_of = answer_of


def single_figures(result: Any, within: str = "") -> dict[str, Any]:
    """The single numbers and names that its ``repr`` shows, with those of the dataclasses that it holds directly."""
    found = {}
    for name, value in ((one.name, getattr(result, one.name)) for one in fields(result) if one.repr):
        if value is None or isinstance(value, str | Real):
            found[within + name] = value
        elif is_dataclass(value) and not within:
            found |= {key: own for key, own in single_figures(value, f"{name}.").items() if own is not None}
    return found
