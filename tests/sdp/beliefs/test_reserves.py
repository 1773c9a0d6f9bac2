"""Reserves under noisy surveys."""

from dataclasses import replace

import numpy as np
import pytest

import seaquota as sq
from sdp.beliefs.policy.base import workings_of
from sdp.beliefs.policy.policy import solution_of
from sdp.beliefs.reserve.planner import ReservePlanner
from tests.support.surveyed import BEVERTON_HOLT, RICKER, surveyed

BOTH = RICKER, BEVERTON_HOLT


def gains(policy, reserves, years):
    """In percent, on common draws."""
    solution = solution_of(policy)

    def trial(start, closure=None):
        return replace(solution.origin, closure=closure).value_trial(start, replicates=2000, tail=0.1)

    without = trial(solution.start)
    plans = [workings_of(ReservePlanner(policy, reserve).plan(years)) for reserve in reserves]
    return [100 * trial(plan.start, plan.closure).gain_over(without).mean / without.value.mean for plan in plans]


@pytest.mark.slow
def test_the_gain_nears_the_exact_solvers_and_falls_as_the_survey_inside_worsens():
    """The exact solver's is 1.27%. Its manager learns from the inside alone, so ours may do a little better."""
    policy = sq.solve(surveyed(BOTH, 1, 0.1, 0.001))
    found = gains(policy, [sq.Reserve(size=0.05, migration=0.01, inside_sd=sd) for sd in (0.001, 0.2, 1)], 3)
    assert found[0] == pytest.approx(1.27, abs=0.25)
    assert found[0] > found[1] + 0.2 > found[2] + 0.4


@pytest.mark.slow
def test_a_reserve_shelters_a_stock_from_a_poor_survey():
    fishery = surveyed([RICKER], 1, 0.2, 0.5, discount=0.85)
    advice = sq.compare_reserves(fishery, [sq.Reserve(size=0.2, migration=0.3)], max_years=1)
    assert advice.best.years is None
    assert advice.shelter_gain == pytest.approx(advice.best.gain_percent)
    assert (advice.learning_gain, advice.best.gain_percent > 10 * advice.best.gain_se) == (0, True)
    assert advice.yearly_quotas[0].quota == pytest.approx(advice.plan.quota())

    rng = np.random.default_rng(1)
    reserve = advice.best.reserve
    density = np.tile(np.exp(0.5 * rng.standard_normal(2000) - 0.125), (2, 1))
    areas = np.array([[0.8], [0.2]])
    manager = advice.plan.start(2000)
    values = 0
    for year in range(40):
        catch = np.minimum(manager.quota(), 0.8 * density[0])
        values += 0.85**year * catch
        density[0] = np.maximum(density[0] - catch / 0.8, 0)
        mean = (areas * density).sum(axis=0)
        density = RICKER(mean + reserve.retention * (density - mean)) * np.exp(0.2 * rng.standard_normal(2000) - 0.02)
        sds = 0.5 / np.sqrt(areas)
        seen = areas * density * np.exp(sds * rng.standard_normal((2, 2000)) - sds**2 / 2)
        manager.update(catch, seen.sum(axis=0), inside=seen[1])
    assert values.mean() == pytest.approx(advice.best.value, abs=3.5 * values.std() / np.sqrt(2000))


@pytest.mark.slow
def test_a_reserve_of_no_size_gains_nothing_under_a_limit_on_risk():
    limits = sq.Limits(max_change=0.15, low_stock=0.3, risk=0.05)
    fishery = surveyed(last_quota=0.1, discount=0.85, limits=limits)
    advice = sq.compare_reserves(fishery, [sq.Reserve(size=1e-6, migration=0.02)], max_years=1, permanent=False)
    assert advice.best is None
    assert -0.2 < advice.leader.gain_percent < 0.05  # its coarser grid costs a little, and is charged for any risk


def test_two_surveys_of_a_mixed_stock_tell_what_one_of_the_whole_would():
    fishery = surveyed([RICKER], 1)
    plan = sq.plan_reserve(fishery, sq.Reserve(size=0.3, migration=1000), 1)
    whole = 0.7 * np.exp(-(0.25**2) / 2)
    outside, inside = (share * whole * np.exp(-(0.25**2) / share / 2 + 0.25**2 / 2) for share in (0.7, 0.3))
    reopened = plan.updated(0.3, outside + inside, inside=inside)
    assert isinstance(reopened, sq.BeliefPolicy)
    assert (reopened.year, reopened.estimate) == (2, pytest.approx(plan.policy.updated(0.3, whole).estimate, rel=0.01))
    with pytest.raises(sq.InputError, match="inside: is missing"):
        plan.updated(0.3, 0.7)
