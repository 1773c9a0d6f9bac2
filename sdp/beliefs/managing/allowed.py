"""The quotas that a manager's limits allow at a belief. The solver and the manager both ask this."""

from typing import NamedTuple

import numpy as np

from sdp.beliefs.filter.belief import NO_FISH, Outlook
from sdp.beliefs.models.problem import Problem
from sdp.core.types import Floats

ALL_MODELS = slice(None)
FREE_CUTS = 0.5  # the chance of a low stock above which the limit on change is lifted from cuts


class Allowed(NamedTuple):
    """The least and the greatest quota."""

    lowest: Floats
    highest: Floats


def allowed(problem: Problem, outlook: Outlook, last: Floats, models: slice | list[int] = ALL_MODELS) -> Allowed:
    """The quotas allowed after the quotas ``last[replicate, case]``, which are NaN where not known.

    `models` are those that the outlook has.
    """
    limits = problem.limits
    lowest, highest = within_change(problem, last)
    if limits.max_change is not None:
        lowest = np.where(low_chance_for_cuts(problem, outlook, models)[:, None] > FREE_CUTS, 0.0, lowest)
    if limits.max_harvest_rate is not None:
        highest = np.minimum(highest, np.maximum(ceiling(problem, outlook, models)[:, None], lowest))
    most = most_to_keep_escapement(problem, outlook)[:, None]
    return Allowed(np.minimum(lowest, most), np.minimum(highest, most))


def within_change(problem: Problem, last: Floats) -> Allowed:
    """The quotas that the limit on change alone allows after the quotas `last`."""
    limits = problem.limits
    if limits.max_change is None:
        return Allowed(np.zeros(last.shape), np.full(last.shape, np.inf))
    known = ~np.isnan(last)
    restart = np.where(last == 0, problem.reopening, 0.0) if limits.restart is None else limits.restart
    highest = np.maximum((1 + limits.max_change) * last, restart)
    return Allowed(np.where(known, (1 - limits.max_change) * last, 0.0), np.where(known, highest, np.inf))


def low_chance_for_cuts(problem: Problem, outlook: Outlook, models: slice | list[int] = ALL_MODELS) -> Floats:
    """The chance of a low stock, or 0 if the limits state no low stock and so never free a cut."""
    limits = problem.limits
    if limits.low_stock is None and limits.low_depletion is None and limits.risk is None:
        return np.zeros(len(outlook.means))
    return outlook.chance_below(problem.low_stocks[models])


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
