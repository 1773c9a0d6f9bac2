"""The quotas that a manager's limits allow at a belief. The solver and the manager both ask this."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdp.beliefs.filter.belief import NO_FISH, Belief
from sdp.beliefs.models.problem import Problem
from sdp.core.types import Floats

ALL_MODELS = slice(None)


class Outlook(NamedTuple):
    """A `belief` about the density outside the reserve, which without one is the whole stock."""

    belief: Belief
    reserve_size: float = 0.0
    inside: Floats | None = None  # [replicate, model]: the mean density there

    @property
    def means(self) -> Floats:
        """The mean of the whole stock, by replicate and model."""
        outside = self.belief.densities.mean
        return outside if self.inside is None else (1 - self.reserve_size) * outside + self.reserve_size * self.inside

    @property
    def estimate(self) -> Floats:
        """Each replicate's estimate of the whole stock."""
        return self.belief.typical(self.means)

    def chance_below(self, levels: Floats) -> Floats:
        """Each replicate's chance that the whole stock is below the true model's own level."""
        if self.inside is not None:
            levels = (levels - self.reserve_size * self.inside) / (1 - self.reserve_size)
        return self.belief.chance_below(levels)


class Allowed(NamedTuple):
    """The least and the greatest quota."""

    lowest: Floats
    highest: Floats


def allowed(problem: Problem, outlook: Outlook, last: Floats, models: slice | list[int] = ALL_MODELS) -> Allowed:
    """The quotas allowed after the quotas ``last[replicate, case]``, which are NaN where not known.

    `models` are those that the outlook has.
    """
    limits = problem.limits
    lowest = np.zeros(last.shape)
    highest = np.full(last.shape, np.inf)
    if limits.max_change is not None:
        known = ~np.isnan(last)
        restart = np.where(last == 0, problem.reopening, 0.0) if limits.restart is None else limits.restart
        highest = np.where(known, np.maximum((1 + limits.max_change) * last, restart), np.inf)
        lowest = np.where(
            known & ~cuts_are_free(problem, outlook, models)[:, None], (1 - limits.max_change) * last, 0.0
        )
    if limits.max_harvest_rate is not None:
        highest = np.minimum(highest, np.maximum(ceiling(problem, outlook, models)[:, None], lowest))
    most = most_to_keep_escapement(problem, outlook)[:, None]
    return Allowed(np.minimum(lowest, most), np.minimum(highest, most))


def cuts_are_free(problem: Problem, outlook: Outlook, models: slice | list[int] = ALL_MODELS) -> NDArray[np.bool_]:
    """Whether the limit on change is lifted from cuts, because the stock is more likely than not to be low."""
    limits = problem.limits
    if limits.low_stock is None and limits.low_depletion is None and limits.risk is None:
        return np.zeros(len(outlook.means), dtype=bool)
    return outlook.chance_below(problem.low_stocks[models]) > 0.5


def ceiling(problem: Problem, outlook: Outlook, models: slice | list[int] = ALL_MODELS) -> Floats:
    """The quota at the greatest harvest rate."""
    rate = problem.limits.max_harvest_rate
    rates = problem.msy.harvest_rate[models] if rate == "msy" else np.array(rate)
    return outlook.belief.typical(outlook.means * rates)


def most_to_keep_escapement(problem: Problem, outlook: Outlook) -> Floats:
    """The greatest quota that leaves the minimum escapement with its stated chance. It is 0 if no fish are left."""
    fishery = problem.fishery
    if fishery.min_escapement == 0:
        return np.where(np.einsum("rm->r", outlook.means) > 1000 * NO_FISH, np.inf, 0.0)
    assured = outlook.belief.quantile(1 - fishery.min_escapement_chance)
    return (1 - outlook.reserve_size) * np.maximum(assured - fishery.min_escapement, 0.0)
