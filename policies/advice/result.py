"""What `advise_stock` answers."""

from dataclasses import dataclass, field
from typing import Literal

from policies.advice.fallback import Fallback
from policies.advice.look_up import LookUp
from policies.advice.outlook import ADVISED, Course
from policies.advice.precautions import Precautions
from policies.advice.spawners import BroodPosterior
from policies.assessment.fitting.estimates import Estimate
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from policies.assessment.state_space.assess import BayesianAssessment
from sdp.beliefs import BeliefPolicy
from sdp.core.errors import InputError
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.model.fishery import Fishery


@dataclass(frozen=True, kw_only=True, eq=False)
class StockAdvice(Result):
    """A quota, and all that it rests on. What needs a solved policy is None, or empty, for a fallback.

    Attributes:
        quota: The total allowable catch for `year`.
        basis: "solved" on draws of the posterior, or a "fallback" rule.
        year: The year after the last catch. For spawners and recruits it is None, and the quota is the coming run's.
        last_catch: The last in the data, or None for spawners and recruits.
        last_quota: What the limit on change starts from: last year's quota if it was given, or else the last catch.
        stock: The solver's estimate of the stock before the catch.
        held_by: What holds the quota where it is, if anything: "max_change", "max_harvest_rate", "min_escapement",
            or "tail" for the lower ceiling that keeps it out of a tail that the data cannot bound.
        risk: The highest yearly chance of a low stock in `risk_years`.
        risk_years: The first and the last of those, counted from 1 for the year after the quota's.
        low_now: The chance that the stock is low before this quota.
        rebuilt_in: For a stock that is low or soon may be, the years until the risk stays within its limit.
        wider_quota: The quota under priors of the stock that are twice as wide on the log scale.
        posterior: The median and the central 95% of r, K, msy, b_over_bmsy and more, or None if there is no fit.
        courses: The years ahead under this "advice", plain "f_msy" and the "last_catch".
        look_up: The next quota, by the next value of the index.
        data: What was given.
        precautions: What was kept to.
        fit: The Bayesian assessment; or for spawners and recruits, the draws of their curves.
        policy: The solved policy. Its `fishery` has the draws as rival models.
        fallback: Why and how a rule was used, if one was.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> index = sq.Index([2022, 2023, 2024], [1.0, 0.9, 0.9])  # too short for a model
        >>> advice = sq.advise_stock(sq.CatchSeries(2022, [90, 110, 100], index))
        >>> advice.basis, advice.year, advice.quota
        ('fallback', 2025, 80.0)
    """

    quota: float
    basis: Literal["solved", "fallback"]
    year: int | None = None
    last_catch: float | None = None
    last_quota: float | None = None
    stock: float | None = None
    held_by: str | None = None
    risk: float | None = None
    risk_years: tuple[int, int] | None = None
    low_now: float | None = None
    rebuilt_in: int | None = None
    wider_quota: float | None = None
    posterior: dict[str, Estimate] | None = field(default=None, repr=False)
    courses: dict[str, Course] = field(default_factory=dict, repr=False)
    look_up: LookUp | None = field(default=None, repr=False)
    data: CatchSeries | Broods = field(repr=False)
    precautions: Precautions = field(repr=False)
    fit: BayesianAssessment | BroodPosterior | None = field(default=None, repr=False)
    policy: BeliefPolicy | None = field(default=None, repr=False)
    fallback: Fallback | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()

    @property
    def change(self) -> float | None:
        """The quota over the last catch, less 1. It is None if there was no catch."""
        return self.quota / self.last_catch - 1 if self.last_catch else None

    def operating_model(self) -> Fishery:
        """The solved fishery with the fit's warnings, for `evaluate` and `tune` to try each draw as the truth."""
        if self.policy is None:
            raise InputError("advice", "fell back on a rule, so it has no fitted fishery to be an operating model.")
        return self.policy.fishery

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each year ahead: the median and the 80% range of the status and the catch, and the risk."""
        if not self.courses:
            return super().to_dataframe()
        course = self.courses[ADVISED]
        first = self.year or 1
        table = {"year" if self.year else "generation": range(first, first + len(course.risk_by_year))}
        paths = {
            f"{name}{ending}": values
            for name in ("b_over_bmsy", "catch")
            for ending, values in zip(("_low", "", "_high"), getattr(course, name), strict=True)
        }
        return pandas.DataFrame({**table, **paths, "risk": course.risk_by_year})
