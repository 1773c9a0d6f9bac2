"""The simulator uses no grid for the dynamics, so its agreement with the solver checks both."""

import numpy as np
import pytest
from scipy import stats

import seaquota as sq
from tests.support.fisheries import MODELS, PRICED, RESERVE, SMALL, fishery

WIDE = sq.Noise("lognormal", 0.4)
LARGE = sq.Reserve(size=0.3, migration=0.05, independent_noise=True)
POLICIES = {
    "active": lambda: sq.solve(fishery()),
    "passive": lambda: sq.solve(fishery(), learning="passive"),
    "none": lambda: sq.solve(fishery(), learning="none"),
    "priced": lambda: sq.solve(fishery(economics=PRICED, noise=WIDE)),
    "finite": lambda: sq.solve(fishery(horizon=6, min_escapement=0.2)),
    "wipe-out": lambda: sq.solve(fishery(noise=sq.Noise("normal", 0.45))),
    "own sds": lambda: sq.solve(fishery([sq.Ricker(r=1, K=1, sd=0.05), sq.Ricker(r=1.5, K=0.8)], noise=WIDE)),
    "wandering": lambda: sq.solve(fishery([sq.Schaefer(r=0.2, K=1)], discount=0.98, noise=sq.Noise("lognormal", 0.55))),
    "five models": lambda: sq.solve(fishery(MODELS[:5], discount=0.9)),
    "reserve": lambda: sq.plan_reserve(fishery(), RESERVE, 3),
    "passive reserve": lambda: sq.plan_reserve(fishery(), RESERVE, 5, learning="passive"),
    "blind reserve": lambda: sq.plan_reserve(fishery(), LARGE, 5, learning="none"),
    "permanent": lambda: sq.plan_reserve(fishery(), RESERVE, None),
    "priced reserve": lambda: sq.plan_reserve(fishery(economics=PRICED, noise=WIDE, min_escapement=0.3), LARGE, 4),
    "three-model reserve": lambda: sq.plan_reserve(fishery(MODELS[:3], discount=0.9), RESERVE, 3),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", POLICIES)
def test_the_mean_discounted_yield_is_the_solvers_value(name):
    policy = POLICIES[name]()
    values = policy.value_by_model if isinstance(policy, sq.ReservePlan) else policy.value_by_model()
    grid_error = 1e-3 if len(values) <= 2 else 3e-3
    for truth, value in values.items():
        played = sq.simulate(policy, truth, replicates=5000, seed=7)
        assert played.value == pytest.approx(value, abs=3.5 * played.value_se + grid_error * value)


def test_the_risk_of_a_low_stock_against_the_closed_form():
    policy = sq.solve(fishery(MODELS[:1], discount=0.7), grid=SMALL)
    mean = float(MODELS[0](policy.escapement()))
    yearly = stats.norm.cdf(0.85 * mean, loc=mean, scale=0.1 * mean)
    played = sq.simulate(policy, "Ricker", years=11, replicates=20_000, low_stock=0.85 * mean)
    assert played.risk == pytest.approx(1 - (1 - yearly) ** 10, abs=0.01)
    assert played.years_until_known == 0


@pytest.mark.slow
def test_probing_learns_sooner_and_no_learning_never_does():
    runs = [
        sq.simulate(sq.solve(fishery(), learning=kind), "Ricker", years=100) for kind in ("active", "passive", "none")
    ]
    assert runs[0].years_until_known < runs[1].years_until_known
    assert (runs[2].years_until_known, runs[2].share_known) == (None, 0)


@pytest.mark.slow
def test_observation_error_costs_yield_and_never_takes_more_than_there_is():
    policy = sq.solve(fishery(), grid=SMALL)
    clear, blurred = (sq.simulate(policy, "Ricker", observation_sd=sd) for sd in (0, 0.4))
    assert blurred.value < 0.9 * clear.value
    assert blurred.risk > clear.risk
    assert ((blurred.catch >= 0) & (blurred.catch <= blurred.stock)).all()


def test_a_seed_fixes_the_draws():
    policy = sq.solve(fishery(), grid=SMALL)
    first, again, other = (sq.simulate(policy, "Ricker", replicates=20, seed=seed) for seed in (1, 1, 2))
    assert first.to_dataframe().equals(again.to_dataframe())
    assert not np.array_equal(first.stock, other.stock)
