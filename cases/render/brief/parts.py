"""What each topic of a case gives to the brief."""

from collections.abc import Callable, Sequence
from dataclasses import MISSING, dataclass, fields
from typing import Any, NamedTuple

from cases.render.drawing_types import Figure
from cases.render.layout import Block, Listing


class Picture(NamedTuple):
    """A figure, and a caption that also serves those who cannot see it."""

    draw: Callable[[], "Figure"]
    caption: str


class Calculator(NamedTuple):
    """A form that gives the quota. `data` is what its script needs."""

    stock_label: str
    stock: float
    weights: dict[str, float]
    data: dict[str, Any]


class Verbatim(NamedTuple):
    """Text to be shown as it stands."""

    text: str


Piece = Block | Picture | Calculator | Verbatim


@dataclass(frozen=True, kw_only=True)
class Part:
    """One topic's `recommendation`, and its pieces for each section of the brief."""

    topic: str
    recommendation: str
    converged: bool = True
    seed: int | None = None
    warnings: Sequence[str] = ()
    details: Sequence[Piece] = ()
    gain: Sequence[Piece] = ()
    risk: Sequence[Piece] = ()
    rivals: Sequence[Piece] = ()
    look_up: Sequence[Piece] = ()
    figures: Sequence[Piece] = ()
    assumptions: Sequence[Piece] = ()
    accuracy: Sequence[Piece] = ()


def settings(title: str, columns: dict[str, Any]) -> Listing:
    """The fields of the dataclasses in `columns`, side by side under their names, but for those that none uses."""

    def shown(value: Any) -> str:
        if isinstance(value, tuple | list):
            return f"{len(value):,} values" if len(value) > 8 else f"[{', '.join(map(shown, value))}]"
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, float):
            return f"{value:.6g}"
        return "" if value is None else str(value)

    names = dict.fromkeys(
        field.name
        for one in columns.values()
        for field in fields(one)
        if field.name != "name" and not field.name.startswith("_")
        if (field.default is MISSING or field.default or getattr(one, field.name))
    )
    rows = [[name.replace("_", " "), *(shown(getattr(one, name, None)) for one in columns.values())] for name in names]
    return Listing(["", *columns], rows, title, 1)
