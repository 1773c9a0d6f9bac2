"""Next year's quota, worked out beforehand for whatever this year may bring."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sdp.beliefs.filter.belief import Belief
from sdp.beliefs.managing.allowed import FREE_CUTS, low_chance_for_cuts, most_to_keep_escapement, within_change
from sdp.beliefs.managing.manager import BeliefManager
from sdp.beliefs.policy.base import workings_of
from sdp.beliefs.policy.look_up import coming_surveys, usual_quota
from sdp.beliefs.policy.solution import Workings
from sdp.beliefs.policy.warnings import STARTLING
from sdp.core.types import Floats
from sdp.management.policy import SolvedPolicy
from sdp.management.quota_table import Rows

_CATCHES = 61
_SURVEYS = 161
_FARTHEST_SURVEY = 12  # SDs
_LEAST_SPREAD = 0.3  # the SD to allow for an exact survey, which a larger catch moves too
_TRIED_QUOTAS = (0.1, 0.35, 0.6, 0.8, 1, 1.25, 1.6, 2.2)  # as shares of the usual one
_SLACK = 0.01  # of the quota, or of half the usual one if that is more
_INDEX_REACH = 2.5  # SDs of the next index value


class Outcomes(NamedTuple):
    """What next year's manager would make of each catch and survey, with the axes (catch, survey).

    Attributes:
        stock: Its estimate.
        wanted: Its quota if there were no limit on change.
        most: The most that the minimum escapement allows.
        cuts_free: Above 0 where the limit on change is lifted from cuts.
        startling: Above 0 where the survey is very unlikely under every model.
    """

    stock: Floats
    wanted: Floats
    most: Floats
    cuts_free: Floats
    startling: Floats


class NextQuotas(NamedTuple):
    """`outcomes` to interpolate between the `catches` and `surveys`, whose last is NaN for none.

    The quota is the one that is wanted, held within the `lowest` and `highest` that go with this year's among the
    `quotas`, and to the most. That is tested in the middle of each cell, after each of the quotas that were `tried`,
    and ``rough[tried, catch, survey]`` marks where it misses the policy's own.
    """

    catches: Floats
    surveys: Floats
    outcomes: Outcomes
    quotas: Floats
    lowest: Floats
    highest: Floats
    tried: Floats
    rough: NDArray[np.bool_]
    expected_survey: float


def next_quotas(policy: SolvedPolicy) -> NextQuotas:
    """Those of a policy with no reserve."""
    workings = workings_of(policy)
    problem = workings.origin.problem
    usual = usual_quota(workings, policy.quota())
    top = max(policy.today.stock, 2 * usual)
    catches = top * np.linspace(0, 1, _CATCHES) ** 1.5
    draws, _ = coming_surveys(workings, policy.quota())
    low, middle, high = np.log(np.quantile(draws[draws > 0] if draws.any() else usual, [0.16, 0.5, 0.84]))
    deviates = np.sinh(np.linspace(-2.5, 2.5, _SURVEYS)) * _FARTHEST_SURVEY / math.sinh(2.5)
    surveys = np.append(np.exp(middle + max((high - low) / 2, _LEAST_SPREAD) * deviates), np.nan)
    tried = usual * np.array(_TRIED_QUOTAS if problem.limits.max_change is not None else [1.0])
    outcomes = Outcomes(*np.stack([_outcomes(_after(workings, catch, surveys)) for catch in catches], axis=1))

    between = np.append(np.sqrt(surveys[:-2] * surveys[1:-1]), np.nan)
    managers = (_after(workings, catch, between) for catch in (catches[:-1] + catches[1:]) / 2)
    true = np.stack([[one.supposing(last_quota=quota).quota() for quota in tried] for one in managers], axis=1)
    centres = Outcomes(*map(_centres, outcomes))
    lowest, highest = (end[:, None, None] for end in within_change(problem, tried))
    held = np.minimum(np.clip(centres.wanted, np.where(centres.cuts_free > 0, 0, lowest), highest), centres.most)
    rough = np.abs(held - true) > _SLACK * np.maximum(true, usual / 2)
    quotas = np.append([0, 1e-9 * usual], usual * np.geomspace(1e-3, 2 * top / usual, 2000))
    lowest, highest = (np.minimum(end, 10 * top) for end in within_change(problem, quotas))
    return NextQuotas(catches, surveys, outcomes, quotas, lowest, highest, tried, rough, math.exp(middle))


def _after(workings: Workings, catch: float, surveys: Floats) -> BeliefManager:
    """Next year's manager, with a replicate for each of `surveys`."""
    manager = workings.start(len(surveys))
    manager.update(catch, surveys)
    return manager


def _outcomes(manager: BeliefManager) -> Outcomes:
    wanted = manager.supposing(last_quota=math.nan).quota()
    most = np.minimum(most_to_keep_escapement(manager.problem, manager.outlook), 1e30)
    cuts_free = low_chance_for_cuts(manager.problem, manager.outlook) - FREE_CUTS
    return Outcomes(manager.estimate, wanted, most, cuts_free, np.minimum(manager.surprise - STARTLING, 10))


def _centres(table: Floats) -> Floats:
    rows = (table[:-1] + table[1:]) / 2
    return np.column_stack([(rows[:, :-2] + rows[:, 1:-1]) / 2, rows[:, -1]])


class ByIndex(NamedTuple):
    """Next year's estimated `stocks` and `quotas`, for round `values` of the next index."""

    values: Floats
    stocks: Floats
    quotas: Floats


def by_next_index(policy: SolvedPolicy, is_seen: bool) -> ByIndex:
    """After the first quota is caught. If that year's index `is_seen` already, the next is the year after's."""
    workings = workings_of(policy)
    survey = workings.origin.problem.survey
    quota = policy.quota()
    sds = survey.planned_sds(2)
    manager = workings.start(1)
    if is_seen:
        manager.update(quota)
    before = manager.belief.densities
    spreads = np.hypot(before.sd[0], sds)
    expected = np.log(before.mean[0]) + survey.log_scale(spreads**2)
    reach = _INDEX_REACH * math.sqrt(expected.var() + (spreads**2).mean())
    values = Rows().spanning(math.exp(expected.mean() - reach), math.exp(expected.mean() + reach), 12, 0.05)
    values = values[values > 0]
    manager = workings.start(len(values))
    if not is_seen:  # it tells of this year's stock, which then grows and is fished unseen
        misses = np.log(values)[:, None] - expected
        odds = np.exp(-((misses / spreads) ** 2) / 2) / spreads + 1e-300
        narrowed = before.sd[0] * sds / spreads
        means = before.mean * np.exp((before.sd[0] / spreads) ** 2 * misses + (narrowed**2 - before.sd[0] ** 2) / 2)
        manager.belief = Belief.lognormal(odds / odds.sum(axis=1, keepdims=True), means, narrowed)
    manager.update(quota, values if is_seen else None)
    return ByIndex(values, manager.estimate, manager.supposing(last_quota=quota).quota())
