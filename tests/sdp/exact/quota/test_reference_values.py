"""Values from an independent implementation of Hartmann, Bode and Armsworth (2007), and closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import seaquota as sq
from tests.support.fisheries import MODELS, PRICED, RESERVE, fishery

VALUES = [
    (1, 0.5, 6.654, 6.472, 6.430),
    (0.5, 0.25, 6.129, 5.947, 5.900),
    (1, 0.75, 6.726, 6.648, 6.604),
    (1, 1, 6.853, 6.853, 6.853),
    (1, 0, 6.722, 6.722, 6.722),
]
QUIET = sq.Noise("lognormal", 0.03)  # never takes a stock below its best escapement


@pytest.mark.parametrize(("column", "learning", "rel"), [(2, "active", 2e-3), (3, "passive", 4e-3), (4, "none", 2e-3)])
def test_values_without_a_reserve(column, learning, rel):
    policy = sq.solve(fishery(), learning=learning)
    values = [policy.value(row[0], [row[1], 1 - row[1]]) for row in VALUES]
    assert values == pytest.approx([row[column] for row in VALUES], rel=rel)


@pytest.mark.parametrize("grid", [None, sq.Grid(stock=50, belief=40, noise=20)])
@pytest.mark.parametrize(
    ("reserve", "gains"),
    [
        (RESERVE, [0.96, 1.29, 1.27, 1.16, 1.03, 0.64]),
        (sq.Reserve(size=0.01, migration=0.0001), [1.27, 1.58, 1.58, 1.55, 1.51, 1.39]),
    ],
)
def test_gains_from_a_reserve(reserve, gains, grid):
    advice = sq.compare_reserves(fishery(), [reserve], max_years=8, permanent=False, grid=grid, check_grid=False)
    found = [advice.options[years - 1].gain_percent for years in (1, 2, 3, 4, 5, 8)]
    assert found == pytest.approx(gains, abs=0.15)


def test_a_passive_managers_gain():
    advice = sq.compare_reserves(fishery(), [RESERVE], max_years=5, permanent=False, learning="passive")
    assert advice.options[4].gain_percent == pytest.approx(3.8, abs=0.3)


@pytest.mark.parametrize("discount", [0.8, 0.95, 0.999])
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.kind)
def test_reeds_constant_escapement(model, discount):
    def slope(stock):
        return float(model(stock + 1e-6) - model(stock - 1e-6)) / 2e-6

    best = brentq(lambda stock: slope(stock) - 1 / discount, 0.2 * model.K, model.K)
    policy = sq.solve(fishery([model], stock=model.K, discount=discount, noise=QUIET))
    assert policy.converged
    assert policy.escapement() == pytest.approx(best, rel=2e-4)
    assert policy.value() == pytest.approx(model.K - best + discount / (1 - discount) * (model(best) - best), rel=1e-5)
    assert policy.quota(0.9 * best) == 0


def test_a_stock_far_above_the_grid_loses_no_value():
    policy = sq.solve(fishery())
    assert policy.value(80) - policy.value(2) == pytest.approx(78)


def test_a_binding_minimum_escapement():
    policy = sq.solve(fishery(MODELS[:1], noise=QUIET, min_escapement=0.6))
    assert policy.escapement() == 0.6
    assert policy.quota(0.5) == 0
    assert policy.value() == pytest.approx(0.4 + 19 * (0.6 * math.exp(0.4) - 0.6), rel=1e-5)


def test_a_stock_dependent_cost():
    def profit(stock, escapement):  # the integral of price - cost / stock
        return 2 * (stock - escapement) - 0.5 * math.log(stock / escapement)

    def value(escapement):
        return profit(1, escapement) + 19 * profit(float(MODELS[0](escapement)), escapement)

    best = minimize_scalar(lambda stock: -value(stock), bounds=(0.3, 0.9), method="bounded")
    policy = sq.solve(fishery(MODELS[:1], noise=sq.Noise("normal", 0), economics=PRICED))
    assert policy.escapement() == pytest.approx(best.x, rel=2e-4)
    assert policy.value() == pytest.approx(-best.fun, rel=1e-5)
    assert policy.quota(0.24) == 0


@pytest.mark.parametrize("years", [1, 2, 7])
def test_a_finite_horizon_without_discounting(years):
    policy = sq.solve(fishery([sq.Schaefer(r=0.8, K=1)], discount=1, noise=QUIET, horizon=years))
    assert policy.escapement(year=years) == pytest.approx(0.5, rel=1e-4)
    assert policy.value() == pytest.approx(1 + years * 0.2, rel=1e-5)


def test_a_stock_that_grows_slower_than_the_discount_is_fished_out_with_a_warning():
    advice = sq.advise(sq.solve(fishery([sq.Schaefer(r=0.03, K=1)], noise=QUIET)))
    assert (advice.quota, advice.value) == pytest.approx((1, 1))
    assert "fishes the stock out" in advice.warnings[0]


def test_near_best_quotas_against_the_closed_form():
    # One year's departure d from the best escapement of a Schaefer stock costs discount * r * d^2 / K.
    advice = sq.advise(sq.solve(fishery([sq.Schaefer(r=0.8, K=1)], noise=QUIET)))
    reach = math.sqrt(0.001 * advice.value / (0.95 * 0.8))
    assert advice.near_best_quotas == (pytest.approx((advice.quota - reach, advice.quota + reach), abs=1e-3),)


def test_near_best_quotas_come_in_two_stretches_where_probing_low_and_high_tie():
    (high, low) = sq.advise(sq.solve(fishery()), 1, [0.4, 0.6], check_grid=False).near_best_quotas
    assert high[1] < 0.45 < low[0]


def test_perfect_information_is_the_mean_known_value_less_the_value():
    known = np.mean([sq.solve(fishery([model])).value() for model in MODELS[:2]])
    advice = sq.advise(sq.solve(fishery()))
    assert advice.perfect_information == pytest.approx(known - advice.value, abs=5e-4)
