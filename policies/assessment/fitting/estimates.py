"""What every assessment reports: estimates with their intervals, and findings that call for caution."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Estimate:
    """A `value` and the ends of its 95% interval, which are None where there is none.

    Example:
        >>> msy = sq.Estimate(260.0, 240.0, 285.0)
        >>> msy.upper - msy.lower
        45.0
    """

    value: float
    lower: float | None = None
    upper: float | None = None


class Finding(NamedTuple):
    """A reason for caution. A `fatal` one means that the data cannot support an answer."""

    code: str
    text: str
    fatal: bool = False


def rough(number: float) -> str:
    """`number` to two digits, for the text of a finding."""
    rounded = float(f"{number:.2g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"
