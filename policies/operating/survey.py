"""The stratified survey: which cells are sampled, and what a manager makes of the counts."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdp.core.case_keys import FieldNames
from sdp.core.errors import InputError, check_choice, check_count, check_number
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
        autocorrelation: The correlation of the errors from one year to the next.
        hyperstability: The power of the biomass that the index follows. Below 1, it falls more slowly than the stock.
        creep: The share by which the index's catchability rises each year.
        every: The years from one survey to the next. The first is in year 1.
        lag: How many years late the surveys, the mean lengths and the assessments reach the manager.
        assessment_sd: The SD of the log of an assessment's error in biomass.
        assessment_bias: The share by which it is too high, on average.
        assessment_autocorrelation: The correlation of that error from one year to the next.
        catch_sd: The SD of the log of the error in the reported catch.
        first_capture: The length above which the mean length in the catch is taken.
        length_sd: The SD of the log of that mean's error.

    Example:
        >>> noisy = sq.Scenario(sq.TwoPatchModel(), sq.Survey(sd=0.5))
        >>> result = sq.evaluate(noisy, sq.HockeyStick(effort=0.1), sq.Trials(replicates=5))
        >>> round(result.rules[0].metrics["catch_variation"], 2)
        0.22
    """

    case_keys = FieldNames()

    sd: float = 0.2
    fraction: float = 0.125
    near: int = 3
    after_catch: bool = False
    error: Literal["cell", "stratum"] = "cell"
    autocorrelation: float = 0.0
    hyperstability: float = 1.0
    creep: float = 0.0
    every: int = 1
    lag: int = 0
    assessment_sd: float = 0.2
    assessment_bias: float = 0.0
    assessment_autocorrelation: float = 0.0
    catch_sd: float = 0.0
    first_capture: float = 0.0
    length_sd: float = 0.02

    def __post_init__(self) -> None:
        for key in ("sd", "assessment_sd", "catch_sd", "length_sd"):
            check_number(key, getattr(self, key), at_least=0, at_most=LARGEST_SD)
        check_number("fraction", self.fraction, above=0, at_most=1, hint="1 is a census.")
        check_count("near", self.near, 0, 1000)
        check_choice("after_catch", self.after_catch, (False, True))
        check_choice("error", self.error, ("cell", "stratum"))
        for key in ("autocorrelation", "assessment_autocorrelation"):
            check_number(key, getattr(self, key), above=-1, below=1)
        check_number("hyperstability", self.hyperstability, above=0, at_most=5, hint="1 is in proportion.")
        check_number("creep", self.creep, at_least=-0.2, at_most=0.2, hint="Write 2% a year as 0.02.")
        check_count("every", self.every, 1, 100)
        check_count("lag", self.lag, 0, 20)
        check_number("assessment_bias", self.assessment_bias, above=-1, at_most=5, hint="Write 20% too high as 0.2.")
        check_number("first_capture", self.first_capture, at_least=0)


def check_two_counts(survey: Survey, described: str) -> None:
    """Refuse the keys that sample cells, for a model that is counted once outside the reserve and once inside."""
    for key in ("fraction", "near", "after_catch", "error"):
        if getattr(survey, key) != getattr(Survey, key):
            problem = f"takes only sd and the keys of the loop for {described}, which has one count in each area."
            raise InputError("survey", f"{problem} Leave out {key}.")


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
