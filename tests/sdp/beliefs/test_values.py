"""What policies on beliefs earn: against reference values, the exact solver, and a plain simulator."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import seaquota as sq
from sdp.beliefs.advice.comparisons import upper_bound
from sdp.beliefs.policy.policy import solution_of
from tests.support.surveyed import BEVERTON_HOLT, RICKER, SCHAEFER, losses, played, surveyed

STEADY = {"max_change": 0.2, "restart": 0.03, "low_stock": 0.25}
BOTH = RICKER, BEVERTON_HOLT


@pytest.mark.parametrize(
    ("fishery", "value", "quota"),
    [
        (surveyed([RICKER], 1, 0.1, 0.3), 6.342, 0.39),
        (surveyed([RICKER], 1, 0.2, 0.5), 5.385, 0.21),
        (surveyed([SCHAEFER], 1, 0.1, 0.3), 2.098, 0.42),
        (surveyed(BOTH, 1, 0.1, 0.3), 6.225, 0.35),
        (surveyed(BOTH, 1, 0.2, 0.2), 6.202, 0.44),
        (surveyed(), 1.835, 0.24),
        (surveyed(catch_power=0.5), 5.823, 0.13),
    ],
)
def test_reference_values(fishery, value, quota):
    """They are what another solver's policies earned, on a grid of 33 quotas, so they are floors.

    Its first quotas are points of that grid, to two decimals, and the optimum is flat: a first quota that is 10% off
    costs at most about 0.1% of the value. So they fix the best quota only roughly, but must earn what ours does.
    """
    policy = sq.solve(fishery)
    assert policy.converged
    assert 0.995 * value <= policy.value() <= upper_bound(policy)[0]
    assert policy.quota() == pytest.approx(quota, abs=min(0.08 * quota, 0.03))
    ((loss, error),) = losses(policy, [quota], replicates=6000)
    assert abs(loss) < 0.0002 + 2 * error < 0.001


@pytest.mark.parametrize(("risk", "value"), [(None, 1.738), (0.05, 1.730)])
def test_reference_values_within_limits(risk, value):
    """The other solver's first quota is the most that the limit on change allows, so it is known exactly."""
    policy = sq.solve(surveyed(last_quota=0.1, limits=sq.Limits(**STEADY, risk=risk)))
    assert policy.converged
    assert 0.995 * value <= policy.value() <= upper_bound(policy)[0]
    assert policy.quota() == pytest.approx(0.12, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"models": BOTH, "stock": 1, "sd": 0.1, "kind": "normal"},
        {"economics": sq.Economics(price=2, cost=0.5, at_stock=1)},
        {"models": BOTH, "stock": 1, "horizon": 5, "min_escapement": 0.45},
        {"models": [sq.Depensation(r=1, K=1, threshold=0.1), sq.Fox(r=0.3, K=1)], "discount": 0.8},
    ],
)
def test_a_nearly_exact_survey_gives_the_exact_solvers_answer(changes):
    exact = sq.solve(surveyed(observation_sd=0, **changes))
    policy = sq.solve(surveyed(observation_sd=0.001, **changes))
    assert policy.value() == pytest.approx(exact.value(), rel=0.003)
    assert policy.quota() == pytest.approx(exact.quota(), abs=0.02)
    assert upper_bound(policy)[0] >= exact.value()


def draws(count):
    rng = np.random.default_rng(3)
    for rate, size, depletion in np.exp(rng.normal(np.log([0.35, 1000, 0.5]), 0.25, (count, 3))):
        stock = size * depletion
        yield sq.Schaefer(r=rate, K=size, stock=stock, stock_sd=0.1, catchability=1 / stock, observation_sd=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "fishery",
    [
        surveyed(BOTH, 1, 0.2, 0.4, "normal", 0.85),
        surveyed([*draws(10)], 500, 0.1, 0.2, "lognormal_median", 0.85, catch_timing="after_growth", catch_power=0.5),
    ],
    ids=["two models", "draws of a posterior"],
)
def test_a_plain_simulator_finds_the_reported_value(fishery):
    policy = sq.solve(fishery)
    _, _, catch = played(policy, 1000, 45)
    values = (fishery.discount ** np.arange(45) @ catch**fishery.catch_power).reshape(-1, len(fishery.models))
    error = values.mean(axis=1).std() / np.sqrt(len(values))
    assert policy.value() == pytest.approx(values.mean(), abs=3.5 * error)
    assert error < 0.01 * values.mean()


@pytest.mark.slow
def test_planning_to_learn_pays_and_not_learning_costs():
    trials = [
        solution_of(sq.solve(surveyed(BOTH, 1, 0.1, 0.05, discount=0.9), learning=kind)).trial
        for kind in ("active", "passive", "none")
    ]
    for better, worse in itertools.pairwise(trials):
        gain = better.gain_over(worse)
        assert gain.mean > 2 * gain.se


@pytest.mark.slow
def test_answers_scale_with_the_units():
    def quota(unit):
        models = [replace(model, K=unit * model.K) for model in BOTH]
        limits = sq.Limits(max_change=0.9, max_harvest_rate=0.6)
        return sq.solve(surveyed(models, unit, catch_power=0.7, last_quota=0.3 * unit, limits=limits)).quota() / unit

    assert quota(3e7) == pytest.approx(quota(1e-3), rel=2e-3)


@pytest.mark.slow
def test_years_with_no_survey_cost_value_and_call_for_smaller_quotas():
    bold = sq.solve(surveyed([RICKER], 1, 0.2, 0.1))
    blind = sq.solve(surveyed([RICKER], 1, 0.2, 0.1, survey_every=3))
    assert blind.value() < 0.99 * bold.value()
    assert blind.updated(0.5, None).quota() < 0.9 * bold.updated(0.5, 0.8).quota()


@pytest.mark.slow
def test_too_many_models_for_a_grid_go_to_the_solver_on_beliefs():
    models = [sq.Ricker(r=1, K=1, name=f"Copy {place}") for place in range(17)]
    policy = sq.solve(surveyed(models, 1, 0.1, 0))
    assert "17 models" in policy.method
    assert policy.quota() == pytest.approx(sq.solve(surveyed([RICKER], 1, 0.1, 0)).quota(), abs=0.01)


def test_an_unconverged_policy_says_so():
    assert not sq.solve(surveyed(discount=0.999), max_iterations=1, tolerance=1e-9).converged
