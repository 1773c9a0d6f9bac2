"""Any manager runs in any fisheries, through `start`, `quota` and `update`."""

import numpy as np
import pytest

import seaquota as sq
from policies.mse.evaluation import history_of
from tests.support.fisheries import RESERVE, SMALL, fishery, quiet

CALM = sq.Noise("lognormal", 0)
EXACT = sq.Survey(sd=0)


def test_a_policys_manager_gives_the_look_ups():
    policy = sq.solve(fishery(), grid=SMALL)
    manager = policy.start(replicates=2)
    first = manager.quota()
    assert first == pytest.approx([policy.quota()] * 2)
    manager.update(catch=first, survey=[0.7, 0.9])
    for stock, quota in zip((0.7, 0.9), manager.quota(), strict=True):
        assert quota == pytest.approx(policy.quota(stock, policy.fishery.updated_weights(policy.escapement(), stock)))


def test_a_plans_manager_learns_from_the_reserve_and_then_follows_the_policy():
    plan = sq.plan_reserve(fishery(), RESERVE, 1, grid=SMALL)
    manager = plan.start()
    assert manager.quota() == pytest.approx(plan.quota())
    with pytest.raises(sq.InputError, match="inside: is missing"):
        manager.update(catch=plan.quota(), survey=0.8)
    manager.update(catch=plan.quota(), survey=0.8, inside=0.05)
    weights = plan.updated_weights(0.95 - plan.quota(), 0.05, 0.05)
    assert (manager.year, manager.quota()) == (2, pytest.approx(plan.policy.quota(0.8, weights)))


def test_a_rules_manager():
    manager = sq.IndexTarget(target=1, gain=0.5).start(start_year=3)
    assert np.isnan(manager.quota())
    manager.update(catch=90, survey=30)
    manager.update(catch=100, survey=10)
    assert manager.quota() == pytest.approx(100 * (1 + 0.5 * (10 / 20 - 1)))
    for _ in range(10):
        manager.update(catch=0, survey=20)
    assert manager.quota() == pytest.approx(75)


@pytest.mark.parametrize("survey", [-1, [1, 2, 3], "many", np.inf, np.nan, None])
def test_bad_data_change_nothing(survey):
    manager = sq.solve(fishery(), grid=SMALL).start(2)
    before = manager.quota()
    with pytest.raises(sq.InputError, match="survey"):
        manager.update(catch=before, survey=survey)
    assert (manager.year, manager.quota().tolist()) == (1, before.tolist())


@pytest.mark.slow
def test_a_rule_against_the_rival_growth_models():
    """Under a steady harvest rate h, a Ricker stock's escapement settles at K (1 + ln(1 - h) / r)."""
    stock = sq.Fishery([sq.Ricker(r=1, K=1000)], stock=600, discount=0.95, noise=CALM)
    (result,) = sq.evaluate(stock, sq.ConstantEffort(effort=0.3), sq.Trials(replicates=2)).rules
    assert result.metrics["final_depletion"] == pytest.approx((1 + np.log(0.7)) / 0.7, rel=1e-4)

    tuned = sq.tune(
        fishery(), sq.HockeyStick(effort=sq.Range(0.1, 0.5, 3), assumed_depletion=1), trials=sq.Trials(years=20)
    )
    assert list(tuned.rules[0].scores) == list(fishery().names)


def test_a_policy_in_the_two_patch_model():
    """It leaves the same escapement each year, so the stock settles where production equals the rest."""
    stock = sq.Fishery([sq.Schaefer(r=0.2, K=1000)], stock=250, discount=0.95, noise=CALM)
    policy = sq.solve(stock)
    truth = sq.Scenario(sq.TwoPatchModel(reserve_size=0, process_sd=0), EXACT)
    (result,) = sq.evaluate(truth, policy, sq.Trials(replicates=2)).rules
    left = policy.escapement(1000)
    settled = max(np.roots([0.2 / 1000, 0.8, -left]))  # 0.2 B (1 - B / 1000) = B - left
    assert result.metrics["final_depletion"] == pytest.approx(settled / 1000, rel=1e-4)


def test_a_policy_meets_the_exploitable_biomass_of_a_model_with_ages():
    model = quiet(closed=[], initial_biomass=1).model
    points = sq.reference_points(model)
    biomass = points.msy / points.harvest_rate_at_msy
    growth = sq.Schaefer(r=2 * points.harvest_rate_at_msy, K=2 * biomass)
    policy = sq.solve(sq.Fishery([growth], stock=biomass, discount=0.99, noise=CALM))
    (result,) = sq.evaluate(sq.Scenario(model, EXACT), policy, sq.Trials(replicates=2)).rules
    paths = history_of(result, result.scenarios[0]).paths
    quotas = np.maximum(paths.exploitable[1:] - policy.escapement(2 * biomass), 0)
    assert paths.catch[1:] == pytest.approx(quotas, rel=1e-3, abs=1e-4 * biomass)
    assert result.metrics["final_catch_over_msy"] > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("model", [sq.TwoPatchModel(reserve_size=0.05), sq.SpawningSiteModel(reserve_size=0.05)])
def test_a_permanent_plan_runs_where_there_is_a_reserve(model):
    points = sq.reference_points(model)
    biomass = points.msy / points.harvest_rate_at_msy
    growth = sq.Schaefer(r=2 * points.harvest_rate_at_msy, K=2 * biomass)
    stock = sq.Fishery([growth], stock=biomass / 4, discount=0.98, noise=sq.Noise("lognormal", 0.1))
    plan = sq.plan_reserve(stock, RESERVE, None, grid=SMALL)
    (result,) = sq.evaluate(sq.Scenario(model, EXACT), plan, sq.Trials(replicates=8)).rules
    assert result.metrics["cumulative_catch"] > 0.5 * 95 * points.msy
    with pytest.raises(sq.InputError, match="reopens"):
        sq.evaluate(model, sq.plan_reserve(stock, RESERVE, 1, grid=SMALL))
