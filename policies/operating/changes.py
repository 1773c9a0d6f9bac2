"""Shifts and drifts in a stock's biology, of which the manager is not told."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sdp.core.errors import check_choice, check_count, check_number
from sdp.core.types import Floats

Process = Literal["mortality", "growth", "recruitment"]
PROCESSES: tuple[Process, ...] = ("mortality", "growth", "recruitment")


@dataclass(frozen=True)
class Change:
    """From `year` on, a process is `factor` times what it was. It gets there in even steps `over` so many years.

    Attributes:
        of: Natural "mortality", "growth" (the weight at every age, or a production model's r) or "recruitment".

    Example:
        >>> print(sq.Change("recruitment", factor=0.5, year=10, over=5))
        recruitment x 0.5 in years 10 to 14
    """

    of: Process
    factor: float
    year: int = 1
    over: int = 1

    def __post_init__(self) -> None:
        check_choice("of", self.of, PROCESSES)
        check_number("factor", self.factor, at_least=0.01, at_most=100, hint="Write a fall of 30% as 0.7.")
        check_count("year", self.year, 1, 1000)
        check_count("over", self.over, 1, 1000)

    def __str__(self) -> str:
        when = f"year {self.year}" if self.over == 1 else f"years {self.year} to {self.year + self.over - 1}"
        return f"{self.of} x {self.factor:g} in {when}"


def factors_of(changes: Sequence[Change], process: Process, years: int) -> Floats:
    """The factor on `process` in each year from 1 to the one after `years`. Several changes multiply."""
    factors = np.ones(years + 1)
    for change in changes:
        if change.of == process:
            ends = change.year - 1, change.year - 1 + change.over
            factors *= np.interp(np.arange(1, years + 2), ends, (1, change.factor))
    return factors
