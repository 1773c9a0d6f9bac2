"""What must hold for any fishery, on seeded random ones."""

import math
from dataclasses import replace

import numpy as np
import pytest

import seaquota as sq
from sdp.core import compiled
from sdp.exact.quota.policy import tables_of
from tests.support.fisheries import MODELS, RESERVE, SMALL, fishery, random_fishery

GRID_ERROR = 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_active_lies_between_the_others_and_perfect_information(seed):
    problem = random_fishery(seed)
    active, passive, none = (sq.solve(problem, learning=kind).value() for kind in ("active", "passive", "none"))
    known = [sq.solve(replace(problem, models=[replace(model, weight=None)])).value() for model in problem.models]
    assert max(passive, none) <= active * (1 + GRID_ERROR)
    assert active <= np.dot(problem.weights, known) * (1 + GRID_ERROR / 10)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_models_changes_nothing(seed):
    problem = random_fishery(seed, 3)
    first, second = (sq.solve(replace(problem, models=problem.models[::step]), grid=SMALL) for step in (1, -1))
    assert second.quota() == pytest.approx(first.quota(), abs=1e-6)
    assert second.value_by_model() == pytest.approx(first.value_by_model(), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_splitting_a_model_in_two_changes_nothing(seed):
    problem = random_fishery(seed)
    kept, split = problem.models
    twins = [replace(split, name=name, weight=share * split.weight) for name, share in (("a", 0.3), ("b", 0.7))]
    first, second = sq.solve(problem), sq.solve(replace(problem, models=[kept, *twins]))
    assert second.value() == pytest.approx(first.value(), rel=GRID_ERROR)
    assert second.quota() == pytest.approx(first.quota(), abs=0.01)


@pytest.mark.parametrize("scale", [1e-4, 25_000, 1e12])
def test_answers_scale_with_the_units(scale):
    def answers(unit):
        models = [replace(model, K=unit * model.K) for model in MODELS[:2]]
        problem = fishery(models, stock=unit, min_escapement=0.2 * unit)
        policy, plan = sq.solve(problem, grid=SMALL), sq.plan_reserve(problem, RESERVE, 2, grid=SMALL)
        return np.array([policy.quota(), policy.value(), plan.quota(), plan.value]) / unit

    assert answers(scale) == pytest.approx(answers(1), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("learning", ["active", "passive", "none"])
@pytest.mark.parametrize("weight", [0, 1e-200, 1])
@pytest.mark.parametrize("stock", [0, 1e-12, 1])
def test_empty_stocks_and_certain_weights_give_numbers(stock, weight, learning):
    problem = fishery([replace(MODELS[0], weight=weight), replace(MODELS[1], weight=1 - weight)], stock=stock)
    advice = sq.advise(sq.solve(problem, learning=learning, grid=SMALL), check_grid=False)
    reserves = sq.compare_reserves(problem, [RESERVE], max_years=2, learning=learning, grid=SMALL, check_grid=False)
    played = sq.simulate(advice.policy, "Ricker", replicates=5, observation_sd=0.2)
    gains = [option.gain_percent for option in reserves.options]
    assert np.isfinite([*advice.value_by_model.values(), advice.perfect_information, played.value, *gains]).all()
    assert 0 <= advice.quota <= stock
    assert (advice.value > 0) == (stock > 0)
    assert reserves.best is None


@pytest.mark.parametrize("function", [lambda s: s * np.exp(1 - s), lambda s: s * math.exp(1 - s) if s else 0])
def test_a_users_function_matches_the_built_in_model(function):
    own = sq.solve(fishery([sq.Custom(function=function, K=1), MODELS[1]]), grid=SMALL)
    built_in = sq.solve(fishery(), grid=SMALL)
    assert (own.quota(), own.value()) == pytest.approx((built_in.quota(), built_in.value()), rel=1e-9)


def test_a_long_horizon_approaches_the_endless_one():
    finite, endless = (sq.solve(fishery(discount=0.8, horizon=years), grid=SMALL) for years in (70, None))
    assert (finite.quota(), finite.value()) == pytest.approx((endless.quota(), endless.value()), rel=1e-5)


@pytest.mark.slow
def test_escapements_are_smooth_in_the_weight_but_for_one_real_jump():
    def escapements(grid):
        policy = sq.solve(fishery(), grid=grid)
        return np.array([policy.escapement(1.5, [weight, 1 - weight]) for weight in np.linspace(0, 0.95, 96)])

    usual, fine = escapements(None), escapements(sq.Grid(stock=200, belief=201, noise=120))
    steps = np.diff(usual)
    assert usual == pytest.approx(fine, abs=0.003)
    assert steps[np.abs(steps) > 0.02] == pytest.approx([-0.37], abs=0.01)
    assert np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > 2e-4]))) == 2  # up, down through the jump, up


def test_the_escapement_does_not_jitter_with_the_grid():
    grids = [sq.Grid(stock=stock, noise=noise) for stock in (50, 77, 160) for noise in (15, 20, 40)]
    assert np.ptp([sq.solve(fishery(), grid=grid).escapement() for grid in grids]) < 0.004


def test_the_grid_check_covers_the_true_error():
    rough = sq.advise(sq.solve(fishery(), grid=sq.Grid(stock=15, belief=7, noise=8)))
    exact = sq.solve(fishery(), grid=sq.Grid(stock=200, belief=201)).value()
    assert rough.grid_check.finer
    assert 1 < rough.grid_check.errors["value"] / abs(rough.value - exact) < 5


def test_the_error_bound_holds_for_a_solve_that_is_cut_short():
    short, full = sq.solve(fishery(), max_iterations=2), sq.solve(fishery())
    error = np.abs(tables_of(short).solution.escapement_value - tables_of(full).solution.escapement_value).max()
    assert (short.converged, full.converged) == (False, True)
    assert 1e-4 < error <= short.error_bound


def test_the_number_of_threads_changes_nothing(monkeypatch):
    def answers(threads):
        monkeypatch.setattr(compiled, "THREADS", threads)
        plan = sq.plan_reserve(fishery(), RESERVE, 2)
        return plan.value, plan.quota(), plan.policy.value()

    assert answers(3) == answers(1)
