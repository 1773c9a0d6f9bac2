"""A policy played forward, year by year, in many fisheries at once.

This uses the growth models and Bayes' rule as they are written, and the grids only to look the quota up. It is
therefore an independent check on the solver's values.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sdp.core.types import Floats
from sdp.model.fishery import Fishery, from_logs, logarithm
from sdp.model.noise import Noise
from sdp.quota.policy import Policy
from sdp.reserve.plan import ReservePlan


class Year(NamedTuple):
    """One year in every replicate."""

    stock: Floats  # before the catch, inside and outside together
    weights: Floats  # [replicate, model]
    catch: Floats
    earned: Floats
    next_stock: Floats


def policy_of(plan: Policy | ReservePlan) -> Policy:
    """The policy that applies where no reserve stands."""
    return plan.policy if isinstance(plan, ReservePlan) else plan


def play(
    plan: Policy | ReservePlan, truth: int, replicates: int, seed: int, observation_sd: float = 0.0
) -> Iterator[Year]:
    """The years from today on, while model `truth` is true. Plans that share a seed meet the same noise."""
    policy = policy_of(plan)
    fishery, survey = policy.fishery, Noise("lognormal", observation_sd)
    model, noise = fishery.models[truth], fishery.noises[truth]
    break_even = fishery.economics.break_even if fishery.economics else 0.0
    growth_draws, survey_draws = np.random.default_rng(seed).spawn(2)

    def observed(densities: Floats) -> Floats:
        return densities * survey.factor(survey_draws.standard_normal(densities.shape)) if survey.sd else densities

    # Rows are the densities outside and inside. Without a reserve, only the first counts.
    true = np.full((2, replicates), float(fishery.stock))
    seen = observed(true)
    log_weights = np.tile(logarithm(np.array(fishery.weights)), (replicates, 1))
    for year in itertools.count(1):
        weights, draws = from_logs(log_weights), growth_draws.standard_normal(true.shape)
        standing = plan if isinstance(plan, ReservePlan) and plan._stands(year) else None
        size = standing.reserve.size if standing else 0.0
        area = np.array([1 - size, size])
        if standing:
            aim = standing._escapements(seen[0], seen[1], weights, year)
        else:
            aim = policy._escapements(seen[0], weights, year)
        fall = np.clip(seen[0] - aim, 0.0, np.maximum(true[0] - break_even, 0.0))
        earned = area[0] * (fishery.worth(true[0]) - fishery.worth(true[0] - fall))
        stock, left, thought_left = area @ true, true[0] - fall, np.maximum(seen[0] - fall, 0.0)

        if standing:
            migrated = np.stack(standing.reserve._migrate(left, true[1]))
            true = model(migrated) * noise.factor(draws if standing.reserve.independent_noise else draws[0])
            _, watched = standing.reserve._migrate(thought_left, seen[1])
        else:
            true, watched = np.tile(model(left) * noise.factor(draws[0]), (2, 1)), thought_left
        seen = observed(true)
        if policy.learning != "none":
            log_weights = _updated(fishery, log_weights, watched, seen[1 if standing else 0])
        if standing and not standing._stands(year + 1):
            true, seen = np.tile(area @ true, (2, 1)), np.tile(area @ seen, (2, 1))
        yield Year(stock, weights, area[0] * fall, earned, area @ true)


def _updated(fishery: Fishery, log_weights: Floats, escapement: Floats, stock: Floats) -> Floats:
    """Bayes' rule. A sight that no model allows, which only observation error can bring, teaches nothing."""
    updated = log_weights + fishery.log_likelihoods(escapement, stock)
    highest = updated.max(axis=1, keepdims=True)
    allowed = np.isfinite(highest)
    return np.where(allowed, updated - np.where(allowed, highest, 0.0), log_weights)
