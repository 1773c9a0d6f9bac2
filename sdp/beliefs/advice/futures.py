"""Simulated futures of a policy, and of plainer courses on the same draws."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sdp.beliefs.filter.history import todays_belief
from sdp.beliefs.managing.origin import Origin
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.policy.base import workings_of
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.policy.solving import solved_like
from sdp.core.errors import check_count
from sdp.core.types import Floats, Progress
from sdp.management.growth_fisheries import Deviates
from sdp.management.loop import Year
from sdp.management.manager import SteadyCatch
from sdp.management.policy import SolvedPolicy
from sdp.model.fishery import Fishery
from sdp.model.limits import Limits
from sdp.simulation.sample import Sample
from sdp.simulation.trial import Trial, follow


class Futures(NamedTuple):
    """Trials on the draws on which a policy's risk is measured, in the `risk_years` from 1 for next year.

    Attributes:
        own: The policy's.
        at_fmsy: F_MSY times the estimated stock, with no other limit.
        steady: One catch for good, if that was asked for.
        low_now: The chance that the stock is low before this year's quota.
    """

    own: Trial
    at_fmsy: Trial
    steady: Trial | None
    risk_years: tuple[int, int]
    low_now: float


def futures_of(policy: BeliefPolicy, steady_catch: float | None) -> Futures:
    """The policy beside the plainer courses."""
    solution = solution_of(policy)
    origin = solution.origin
    limit = policy.risk_limit
    plain = Problem(replace(policy.fishery, limits=Limits(max_harvest_rate="msy"), min_escapement=0.0))
    at_fmsy = Origin(plain, origin.state).starter(lambda year, outlook, allowed: allowed.highest)
    return Futures(
        solution.risk_trial(limit),
        origin.risk_trial(at_fmsy, limit),
        None if steady_catch is None else origin.risk_trial(partial(SteadyCatch, steady_catch), limit),
        origin.risk_years(limit),
        float(origin.state.belief.chance_below(origin.problem.low_stocks)[0]),
    )


def quota_for_other(policy: BeliefPolicy, fishery: Fishery, progress: Progress) -> float:
    """The quota for a `fishery` like the policy's own, from its own belief, solved as comparisons are."""
    progress("Solving under wider priors", 0, None)
    belief, _ = todays_belief(Problem(fishery))
    return float(solved_like(policy, fishery, belief, 3, active=False).start(1).quota()[0])


class BeliefPaths(NamedTuple):
    """A `trial` in a few fisheries, with the ends of the belief's 90% range and the survey in the stock's unit."""

    trial: Trial
    low: Floats
    high: Floats
    survey: Floats


def belief_paths(policy: SolvedPolicy, replicates: int, years: int, seed: int) -> BeliefPaths:
    """How the manager's belief follows the true stock."""
    workings = workings_of(policy)
    origin = workings.origin
    check_count("years", years, 2, 2000)
    check_count("seed", seed, 0, 2**63 - 1)
    horizon = policy.fishery.horizon
    years = min(years, horizon - origin.state.year + 1) if horizon else years
    manager = workings.start(replicates)
    sample = Sample.equal(manager.weights[0], replicates)
    low, high, survey = np.full((3, years + 1, replicates), np.nan)

    def watch(done: int, year: Year) -> None:
        spread = manager.estimate / manager.belief.estimate  # beside a reserve, the belief is of the density outside
        low[done], high[done] = (spread * manager.belief.quantile(chance) for chance in (0.05, 0.95))
        assert year.data.survey is not None
        survey[done + 1] = year.data.survey / origin.problem.survey.catchability[sample.truths]

    fisheries = origin.fisheries(sample.truths, Deviates.seeded(seed, replicates))
    return BeliefPaths(follow(manager, fisheries, sample, years, years, watch), low[:-1], high[:-1], survey[:-1])
