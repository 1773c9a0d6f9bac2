"""The manager: whatever sets each year's catch or effort from what has been observed."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import InputError, check_count, check_number
from sdp.core.types import Floats
from sdp.management.observations import YearlyData

Control = Literal["effort", "catch"]
MOST_REPLICATES = 10**6


class Manager(ABC):
    """A policy, a reserve plan or a harvest control rule at work in some replicates. Make one with their `start`.

    Each year, ask it for the `quota`, and then `update` it with what was observed. It never sees the true stock.

    Attributes:
        replicates: How many fisheries it manages side by side.
        year: The year that `quota` is for, from 1.
        control: Whether `quota` gives a "catch" or, for some rules, an "effort".
        needs_survey: Whether `update` must be given a survey every year.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> manager = sq.solve(fishery).start(replicates=2)
        >>> manager.update(catch=manager.quota(), survey=[400, 600])
        >>> manager.quota().round(-1)
        array([  0., 170.])
    """

    control: Control = "catch"
    needs_survey = False

    def __init__(self, replicates: int) -> None:
        check_count("replicates", replicates, 1, MOST_REPLICATES)
        self.replicates = replicates
        self.year = 1

    @abstractmethod
    def quota(self) -> Floats:
        """This year's total allowable catch, or effort, in each replicate. It is NaN until a rule starts."""

    def update(
        self,
        catch: ArrayLike,
        survey: ArrayLike | None = None,
        *,
        survey_sd: float | None = None,
        inside: ArrayLike | None = None,
        effort: ArrayLike | None = None,
        ratio: ArrayLike | None = None,
        index: ArrayLike | None = None,
    ) -> None:
        """Move on a year. Each argument is one number, or one for each replicate.

        Args:
            catch: This year's catch.
            survey: The estimate of the whole stock at the start of next year. It is 0 if none is left, and NaN or
                left out if there was no survey.
            survey_sd: The SD of the log of that estimate, if it is not the one that the policy planned for.
            inside: The part of that estimate that is inside the reserve, for a reserve plan.
            effort: This year's effort, for a rule that sets effort.
            ratio: This year's density ratio, for a rule that reads it.
            index: This year's index of abundance, for a rule that reads it. The default is `survey`.
        """
        if survey_sd is not None:
            check_number("survey_sd", survey_sd, at_least=0, at_most=2)
        self.observe(
            YearlyData(
                catch=by_replicate("catch", catch, self.replicates),
                survey=self._checked("survey", survey),
                inside=self._checked("inside", inside),
                effort=self._checked("effort", effort),
                ratio=self._checked("ratio", ratio),
                index=self._checked("index", survey if index is None else index),
                survey_sd=survey_sd,
            )
        )

    def observe(self, data: YearlyData) -> None:
        """`update`, for data that a simulation made and that need no checks."""
        self.learn(data)
        self.year += 1

    @abstractmethod
    def learn(self, data: YearlyData) -> None:
        """Take in the data of `year`. Data that cannot be used are refused before anything changes."""

    @property
    def has_started(self) -> bool:
        """Whether it sets this year's fishing. Until a rule starts, fishing goes on as before."""
        return True

    def _checked(self, key: str, values: ArrayLike | None) -> Floats | None:
        return None if values is None else by_replicate(key, values, self.replicates, gaps=True)


class LearningManager(Manager):
    """The manager of a solved policy, who estimates the stock and weighs the rival models."""

    @property
    @abstractmethod
    def estimate(self) -> Floats:
        """What it takes the whole stock to be in each replicate."""

    @property
    @abstractmethod
    def weights(self) -> Floats:
        """This year's ``weights[replicate, model]``."""


class SteadyCatch(Manager):
    """A manager who allows the same `catch` every year."""

    def __init__(self, catch: float, replicates: int) -> None:
        super().__init__(replicates)
        self._catch = catch

    def quota(self) -> Floats:
        return np.full(self.replicates, self._catch)

    def learn(self, data: YearlyData) -> None:
        """It has no use for data."""


Starter = Callable[[int], Manager]
"""Starts a manager for so many replicates."""


def by_replicate(key: str, values: ArrayLike, replicates: int, gaps: bool = False) -> Floats:
    """A user's `values` as an amount for each replicate. With `gaps`, NaN or a mask means that it was not observed."""
    try:
        amounts: Floats = np.broadcast_to(np.ma.filled(np.ma.asarray(values, dtype=float), np.nan), replicates)
    except (TypeError, ValueError):
        raise InputError(key, f"must be one number, or one for each of the {replicates:,} replicates.") from None
    sound = (amounts >= 0) & np.isfinite(amounts) | (gaps & np.isnan(amounts))
    if not sound.all():
        raise InputError(key, f"must be numbers of at least 0, not {amounts[~sound][0]}.")
    return np.array(amounts)


def required(key: str, values: Floats | None, why: str) -> Floats:
    """`values`, which a manager cannot do without."""
    if values is None or np.isnan(values).any():
        raise InputError(key, f"is missing. {why}")
    return values
