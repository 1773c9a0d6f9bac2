"""From data to a quota: the rivals stand for the posterior, the limits hold, and the fallbacks follow their rules."""

import functools

import numpy as np
import pytest
from scipy.optimize import least_squares

import seaquota as sq
from policies.advice import rivals, spawners
from policies.advice.look_up import by_next_index
from policies.assessment.state_space.assess import posteriors_of
from tests.support.records import real, record, surplus

NO_RISK = sq.Precautions(risk=None, max_change=None)


@functools.cache
def depleted():
    series, _ = record(sd=0.1, knots=(0.03, 0.2, 0.3), start=0.8)
    return sq.advise_stock(series, resilience="medium")


def broods(count=30, r=1.4, sd=0.3):
    random = np.random.default_rng(3)
    parents = random.uniform(150, 1300, count)
    return sq.Broods(parents, parents * np.exp(r * (1 - parents / 1000) + random.normal(0, sd, count)))


def test_representative_draws_match_every_feature_better_than_random_ones():
    random = np.random.default_rng(0)
    features = random.standard_normal((4, 4)) @ random.standard_normal((4, 320))
    features /= features.std(axis=1, keepdims=True)
    chosen = rivals.representative(list(features), 24)
    assert len(set(chosen)) == 24
    assert features[:, chosen].mean(axis=1) == pytest.approx(features.mean(axis=1), abs=0.06)  # at random, 0.2
    assert features[:, chosen].std(axis=1) == pytest.approx(1, abs=0.1)


@pytest.mark.slow
def test_the_solver_gets_the_fitted_dynamics_and_the_posterior_of_the_stock():
    advice = depleted()
    fishery = advice.policy.fishery
    assert (fishery.catch_timing, fishery.noise.kind) == ("after_growth", "lognormal_median")
    one = fishery.models[0]
    assert one(300.0) == pytest.approx(300 + surplus(300.0, one.r, one.K, 1))
    drawn = advice.fit.draws()
    means, sds = (np.array([getattr(one, key) for one in fishery.models]) for key in ("stock", "stock_sd"))
    medians = np.log(means) - sds**2 / 2
    logs = np.log(drawn["next_biomass"])
    assert medians.mean() == pytest.approx(logs.mean(), abs=0.03)
    assert np.sqrt(medians.var() + (sds**2).mean()) == pytest.approx(logs.std(), rel=0.12)
    assert advice.stock == pytest.approx(advice.posterior["next_biomass"].value, rel=0.05)
    seen = np.mean([one.catchability * one.stock for one in fishery.models])
    assert seen == pytest.approx((drawn["catchability"] * drawn["next_biomass"]).mean(), rel=0.05)


def test_a_low_stock_is_rebuilt_where_the_last_catch_would_ruin_it():
    advice = depleted()
    own, plain, steady = advice.courses.values()
    assert advice.basis == "solved"
    assert advice.low_now > 0.5
    assert advice.quota < 0.8 * advice.last_catch  # cuts are free while it is low
    assert advice.risk <= 0.05 < plain.risk < steady.risk
    assert own.risk_by_year[advice.rebuilt_in - 1] > 0.05 >= own.risk_by_year[advice.rebuilt_in : 21].max()
    assert plain.quota == pytest.approx(advice.posterior["next_catch_at_fmsy"].value, rel=0.08)
    assert steady.quota == advice.last_catch


def test_the_look_up_agrees_with_refitting_on_the_next_index_value():
    advice = depleted()
    table = advice.look_up
    assert (table.year, table.quota_year) == (2020, 2021)
    series = advice.data
    row = len(table.values) * 2 // 3
    index = sq.Index(range(1990, 2021), [*series.indices[0].values, table.values[row]])
    later = sq.CatchSeries(1990, [*series.catch, advice.quota], index)
    priors = {name: (one.low, one.high) for name, one in advice.fit.priors.items()}
    refitted = sq.assess_bayes(later, priors=priors, peels=0, draws=1500).estimates["next_biomass"].value
    assert table.stocks[row] == pytest.approx(refitted, rel=0.06)
    seen = by_next_index(advice.policy, "index", 2020, is_seen=True)
    assert seen.quotas[-2] == pytest.approx(advice.policy.updated(advice.quota, seen.values[-2]).quota())


@pytest.mark.slow
def test_no_quota_comes_out_of_a_tail_that_the_data_cannot_bound():
    index = sq.Index(range(2000, 2020), np.random.default_rng(0).lognormal(0, 0.1, 20))
    advice = sq.advise_stock(sq.CatchSeries(2000, np.full(20, 50.0), index), NO_RISK, priors={"K": (500, 50_000)})
    assert advice.posterior["next_catch_at_fmsy"].value > 5 * 50
    assert (advice.quota, advice.wider_quota) == pytest.approx((50, 50))
    assert advice.held_by == "tail"
    assert rivals.most_to_advise(posteriors_of(advice.fit)[0], 50, prior_decides=False) == 100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("recent", "max_change", "quota"), [(20, None, 40), (20, 0.2, 80), (44, None, 88), (80, None, 96)]
)
def test_a_catch_far_above_the_stated_biomass_falls_back_on_the_trend(recent, max_change, quota):
    index = sq.Index(range(2000, 2008), [45, 42, 38, 40, 40, 40, recent, recent])
    series = sq.CatchSeries(2000, np.full(8, 100.0), index)
    advice = sq.advise_stock(series, sq.Precautions(max_change=max_change), index_is_biomass=True)
    assert (advice.basis, advice.quota) == ("fallback", pytest.approx(quota))
    assert advice.warnings[0].startswith("The catch is far above the stated biomass")


def test_a_fit_that_does_not_converge_falls_back(monkeypatch):
    monkeypatch.setattr("policies.assessment.state_space.checks.MOST_R_HAT", 0.9)
    advice = sq.advise_stock(record(sd=0.1, years=10)[0])
    assert (advice.basis, advice.posterior) == ("fallback", None)
    assert "did not converge" in advice.fallback.reason


def test_the_posterior_of_many_broods_is_that_of_least_squares():
    data = broods(300)
    ratios = np.log(data.recruits / data.spawners)
    best = least_squares(lambda at: at[0] * (1 - data.spawners / at[1]) - ratios, [1, 900])
    errors = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac)) * 2 * best.cost / 298)
    drawn = spawners.brood_posterior(data, {"ricker": 1.0}, spawners.brood_priors(data, {}), 1).quantities
    for name, value, error in zip("rK", best.x, errors, strict=True):
        assert drawn[name].mean() == pytest.approx(value, abs=0.2 * error)
        assert drawn[name].std() == pytest.approx(error, rel=0.08)


@pytest.mark.slow
def test_spawners_never_fall_below_the_fewest_seen_and_a_fit_at_its_bound_has_no_weight():
    data = broods(r=2.2)
    advice = sq.advise_stock(data, NO_RISK, run=data.fewest_spawners + 30, generation=4)
    assert (advice.quota, advice.held_by) == (pytest.approx(30, rel=1e-3), "min_escapement")
    assert (advice.look_up.quotas <= np.maximum(advice.look_up.values - data.fewest_spawners, 0) + 0.01).all()
    assert {one.kind for one in advice.policy.fishery.models} == {"ricker"}
    assert any("Beverton-Holt's best fit is at a bound" in text for text in advice.warnings)


def test_few_broods_fall_back_and_recruits_in_another_unit_are_refused():
    advice = sq.advise_stock(sq.Broods([100, 200, 300], [400, 500, 700]))
    assert (advice.basis, advice.quota) == ("fallback", pytest.approx(0.8 * (700 - 200)))
    with pytest.raises(sq.InputError, match="cannot be adults in the spawners' unit"):
        sq.advise_stock(sq.Broods(broods().spawners, 1000 * broods().recruits))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::seaquota.DataWarning")
def test_arctic_cod_whose_catch_is_eight_times_its_spawning_biomass():
    series = sq.read_catches(real("european_stocks.csv"), stock="cod-arct")
    advice = sq.advise_stock(series, index_is_biomass=True)
    assert advice.basis == "fallback"
    assert 0.8 <= advice.quota / advice.last_catch < 1
