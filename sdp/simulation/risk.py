"""The years in which risk is measured, and what a policy met in them.

Risk has two measures. The *yearly risk* is the highest chance of a low stock in any one year, and is what a limit
holds. The chance of being *ever low* adds up over the years, so it is larger, and only `simulate` gives it.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sdp.model.fishery import Fishery
from sdp.model.limits import Limits
from sdp.simulation.trial import Trial

LEAST_SPAN = 10  # years for which a postponed limit is still checked


@dataclass(frozen=True)
class RiskLimit:
    """How a limit on risk was applied. Years are counted from 1 for the year after the case's own.

    Attributes:
        stated: The limit that was asked for.
        held_to: The limit that was applied. It is higher only if the stock is low too often even with no fishing:
            fishing may then add the stated limit to that chance.
        first: The first year in which it holds.
        last: The last in which it was checked.
        obstacle: Why it could not be applied as stated: the stock needs "rebuilding", even under a closure; or
            "max_change" bars cuts that are fast enough; or it is low too often even when "unfished".
        closure_years: The years that a closure would need to meet it, if that is later than it should hold from.
        met: Whether the policy met it on fresh draws.
    """

    stated: float
    held_to: float
    first: int
    last: int
    obstacle: Literal["rebuilding", "max_change", "unfished"] | None = None
    closure_years: int | None = None
    met: bool = True


def covered_years(fishery: Fishery, year: int, limit: RiskLimit | None) -> tuple[int, int]:
    """The first and last that the limit covers, or that the case asks about, counted from 1 for that after `year`."""
    limits = fishery.limits or Limits()
    first, last = (limit.first, limit.last) if limit else (limits.risk_from, limits.risk_years)
    passed = year - 1
    end = max(last - passed, min(last - first + 1, LEAST_SPAN))
    if fishery.horizon:
        end = min(end, fishery.horizon - passed)
    return min(max(first - passed, 1), end), end


def yearly_risk(trial: Trial, years: tuple[int, int]) -> float:
    """The highest chance of a low stock in one of those `years`."""
    return float(trial.low[years[0] : years[1] + 1].max())


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast:
    """What a policy met in simulation, over all the models. `BeliefAdvice` says what each figure is."""

    paths: Trial = field(repr=False)
    limit: RiskLimit | None = field(repr=False)
    risk: float
    risk_se: float
    risk_years: tuple[int, int]
    risk_by_year: tuple[float, ...]
    collapse: float
    collapse_years: int
    value_se: float
    discounted_catch: float
    mean_catch: float
    variation: float
    closed_share: float

    @classmethod
    def of(
        cls, paths: Trial, valued: Trial, limit: RiskLimit | None, years: tuple[int, int], collapse_years: int
    ) -> "Forecast":
        """The risk and the catch come from `paths`, and the rest from the longer trial that `valued` the policy."""
        risk = yearly_risk(paths, years)
        shares = paths.sample.shares
        mean_quota = float(paths.quota.mean(axis=0) @ shares)
        changes = np.abs(np.diff(paths.quota, axis=0))
        return cls(
            paths=paths,
            limit=limit,
            risk=risk,
            risk_se=float(np.sqrt(max(risk * (1 - risk), 0) * (shares**2).sum())),
            risk_years=years,
            risk_by_year=tuple(paths.low[1:].tolist()),
            collapse=valued.collapsed[collapse_years].item(),
            collapse_years=collapse_years,
            value_se=valued.value.se,
            discounted_catch=float(valued.sample.shares @ valued.catches),
            mean_catch=float(paths.catch.mean(axis=0) @ shares),
            variation=float(changes.mean(axis=0) @ shares / mean_quota) if mean_quota and len(changes) else 0.0,
            closed_share=float((paths.quota <= 1e-3 * mean_quota).mean(axis=0) @ shares),
        )

    @property
    def is_rebuilding(self) -> bool:
        """Whether the limit on risk is put off, because even a closure could not meet it in time."""
        return self.limit is not None and self.limit.closure_years is not None and self.risk_years[0] > 1
