"""The stratified survey: which cells are sampled, and what a manager makes of the counts."""

from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdp.core.errors import check_choice, check_count, check_number
from sdp.core.types import Floats, Indices
from sdp.model.noise import LARGEST_SD

NEAR, FAR, RESERVE = range(3)


@dataclass(frozen=True, kw_only=True)
class Survey:
    """A yearly count of selected fish at mid-year, in three strata: near the reserve, far from it, and inside.

    Attributes:
        sd: The SD of the log of a count's error.
        fraction: The share of each stratum's cells that is sampled, anew each year. It is at least one cell.
        near: How many cells from a reserve the near stratum reaches.
        after_catch: Whether the count follows the year's catch, and does not precede it.
        error: Whether each "cell" has its own error, or each "stratum" one for all its cells.

    Example:
        >>> noisy = sq.Scenario(sq.TwoPatchModel(), sq.Survey(sd=0.5))
        >>> result = sq.evaluate(noisy, sq.HockeyStick(effort=0.1), sq.Trials(replicates=5))
        >>> round(result.rules[0].metrics["catch_variation"], 2)
        0.22
    """

    case_keys: ClassVar[tuple[str, ...]] = ("sd", "fraction", "near", "after_catch", "error")

    sd: float = 0.2
    fraction: float = 0.125
    near: int = 3
    after_catch: bool = False
    error: Literal["cell", "stratum"] = "cell"

    def __post_init__(self) -> None:
        check_number("sd", self.sd, at_least=0, at_most=LARGEST_SD)
        check_number("fraction", self.fraction, above=0, at_most=1, hint="1 is a census.")
        check_count("near", self.near, 0, 1000)
        check_choice("after_catch", self.after_catch, (False, True))
        check_choice("error", self.error, ("cell", "stratum"))


def ratio_or_zero(part: Floats, whole: Floats) -> Floats:
    """`part` over `whole`, and 0 of nothing."""
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


class Design(NamedTuple):
    """A survey laid over a map of reserves."""

    cells: tuple[Indices, ...]  # [stratum] -> its cells
    samples: Indices  # [stratum]

    @classmethod
    def of(cls, survey: Survey, closed: NDArray[np.bool_]) -> "Design":
        """The strata around the `closed` cells."""
        offshore, along = (np.abs(np.subtract.outer(range(size), range(size))) <= survey.near for size in closed.shape)
        stratum = np.where(closed, RESERVE, np.where(offshore @ closed @ along, NEAR, FAR)).ravel()
        cells = tuple(np.flatnonzero(stratum == one) for one in (NEAR, FAR, RESERVE))
        return cls(cells, np.array([len(own) and max(1, int(survey.fraction * len(own) + 0.5)) for own in cells]))

    def ratio(self, counts: Floats) -> Floats:
        """The density outside, near and far pooled, over that inside, from ``counts[stratum, fishery]``.

        It is 0 if the reserve shows no fish, which is the cautious reading, and NaN if there is no reserve.
        """
        if self.samples[RESERVE] == 0:
            return np.full(counts.shape[1], np.nan)
        outside = (counts[NEAR] + counts[FAR]) * (self.samples[RESERVE] / (self.samples[NEAR] + self.samples[FAR]))
        return ratio_or_zero(outside, counts[RESERVE])

    def abundance(self, counts: Floats) -> Floats:
        """The estimate of all the selected fish, each stratum raised to its size."""
        near, far, inside = (len(own) / max(samples, 1) for own, samples in zip(self.cells, self.samples, strict=True))
        return near * counts[NEAR] + far * counts[FAR] + inside * counts[RESERVE]
