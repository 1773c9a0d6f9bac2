"""A manager's limits hold in a plain simulator, in their stated order."""

from dataclasses import replace

import numpy as np
import pytest

import seaquota as sq
from tests.support.surveyed import RICKER, played, surveyed


@pytest.mark.parametrize("observation_sd", [0, 0.25])
def test_change_and_risk(observation_sd):
    limits = sq.Limits(max_change=0.15, restart=0.02, low_stock=0.3, risk=0.04)
    policy = sq.solve(surveyed(observation_sd=observation_sd, last_quota=0.1, limits=limits))
    stock, quota, _ = played(policy, 6000, 21)
    assert 0.02 < (stock[1:] < 0.3).mean(axis=1).max() < 0.04 + 0.005
    last = np.vstack([np.full(6000, 0.1), quota[:-1]])
    assert (quota <= np.maximum(1.15 * last, 0.02) + 1e-12).all()
    was_cut_freely = quota < 0.85 * last - 1e-12
    assert (stock[was_cut_freely] < 0.3).mean() > 0.5


def test_a_quota_above_the_ceiling_comes_down_at_the_permitted_pace():
    limits = sq.Limits(max_change=0.1, max_harvest_rate="msy")
    policy = sq.solve(surveyed(last_quota=0.2, limits=limits))
    assert policy.quota() == pytest.approx(0.18)
    assert "max_change comes first" in policy.warnings[0]
    at_msy = 0.35 / 4 / (0.5 + 0.35 / 4)
    assert sq.solve(surveyed(limits=sq.Limits(max_harvest_rate="msy"))).quota() == pytest.approx(0.7 * at_msy, rel=1e-3)


def test_the_minimum_escapement_comes_first_and_holds_with_its_chance():
    limits = sq.Limits(max_change=0.1)
    policy = sq.solve(
        surveyed([RICKER], 1, min_escapement=0.6, min_escapement_chance=0.9, last_quota=0.5, limits=limits)
    )
    assert policy.quota() == pytest.approx(np.exp(-1.28155 * 0.25 - 0.25**2 / 2) - 0.6, rel=1e-3)
    policy = sq.solve(replace(policy.fishery, limits=None))
    stock, quota, _ = played(policy, 4000, 6)
    assert (stock - quota < 0.6)[quota > 0].mean() == pytest.approx(0.1, abs=0.01)


def test_a_closed_fishery_can_reopen():
    policy = sq.solve(surveyed(last_quota=0, limits=sq.Limits(max_change=0.2)))
    assert policy.quota() == pytest.approx(0.35 / 4 / 10, rel=1e-3)


@pytest.mark.slow
def test_a_low_stock_gets_twice_the_years_that_a_closure_needs():
    fishery = surveyed(stock=0.1, catch_power=0.5, limits=sq.Limits(low_stock=0.25, risk=0.05))
    rng = np.random.default_rng(0)
    closed = [0.1 * np.exp(0.25 * rng.standard_normal(20_000) - 0.25**2 / 2)]
    while (closed[-1] < 0.25).mean() > 0.05:
        closed.append(fishery.models[0](closed[-1]) * np.exp(0.15 * rng.standard_normal(20_000) - 0.15**2 / 2))
    policy = sq.solve(fishery)
    limit = policy.risk_limit
    assert (limit.obstacle, limit.closure_years, limit.first) == ("rebuilding", len(closed) - 1, 2 * (len(closed) - 1))
    stock, quota, _ = played(policy, 3000, limit.last + 1)
    assert (stock[limit.first :] < 0.25).mean(axis=1).max() < 0.058
    assert quota[0, 0] > 0
    assert "Even a closure" in policy.warnings[0]


@pytest.mark.slow
def test_a_stock_that_is_often_low_unfished():
    advice = sq.advise(
        sq.solve(surveyed(sd=0.35, discount=0.8, limits=sq.Limits(low_stock=0.4, risk=0.05))), compare=False
    )
    assert advice.policy.risk_limit.obstacle == "unfished"
    assert 0.05 < advice.risk <= advice.policy.risk_limit.held_to
    assert "cannot be met" in advice.warnings[0]


@pytest.mark.slow
def test_comparisons():
    advice = sq.advise(sq.solve(surveyed(discount=0.85, last_quota=0.1, limits=sq.Limits(max_change=0.2))))
    free = sq.solve(surveyed(discount=0.85))
    cost = advice.limit_costs["max_change"]
    assert cost.gain_percent == pytest.approx(100 * (free.value() / advice.value - 1), abs=4 * cost.gain_se)
    assert cost.quota == pytest.approx(free.quota(), rel=0.01)
    assert advice.surveys["every_second_year"].gain_percent < 0 < advice.surveys["half_sd"].gain_percent
    assert -1 < advice.simple_rule.difference.gain_percent < 0.1


@pytest.mark.slow
def test_an_optimum_that_accepts_collapse_says_so():
    advice = sq.advise(sq.solve(surveyed([RICKER], 1, 0.2, 0.5)), compare=False)
    assert (advice.collapse_years, advice.collapse) == (150, pytest.approx(0.22, abs=0.04))
    assert "collapses" in advice.warnings[-1]
