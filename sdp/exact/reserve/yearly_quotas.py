"""The quotas to expect in each year of a reserve."""

from dataclasses import dataclass

import numpy as np

from sdp.exact.reserve.plan import ReservePlan, closure_of
from sdp.management.growth_fisheries import Draws, GrowthFisheries
from sdp.management.loop import manage


@dataclass(frozen=True)
class YearlyQuota:
    """The quota to expect in one year of a reserve. After the first, it depends on what is seen by then.

    Attributes:
        year: The year, from 1.
        quota: The simulated mean over the models and the noise.
        low: The 10th percentile.
        high: The 90th percentile.
        quota_by_model: The mean if each model in turn is the true one.
    """

    year: int
    quota: float
    low: float
    high: float
    quota_by_model: dict[str, float]


def yearly_quotas(plan: ReservePlan, years: int, replicates: int = 2000) -> tuple[YearlyQuota, ...]:
    """The quotas to expect in the first `years` years of `plan`."""
    fishery = plan.policy.fishery
    closure = closure_of(plan)
    truths = (
        GrowthFisheries(fishery, truth, replicates, Draws.seeded(1, replicates), closure=closure)
        for truth in range(len(fishery.models))
    )
    plays = [manage(plan.start(replicates), fisheries, years) for fisheries in truths]
    quotas = []
    for year, by_model in enumerate(zip(*plays, strict=True), start=1):
        catch = np.stack([played.catch for played in by_model])
        probabilities = np.repeat(fishery.weights, replicates)
        means = catch.mean(axis=1)
        low, high = np.quantile(catch.ravel(), [0.1, 0.9], weights=probabilities, method="inverted_cdf").tolist()
        quotas.append(YearlyQuota(year, float(means @ fishery.weights), low, high, fishery.by_name(means)))
    return tuple(quotas)
