from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy.optimize import minimize_scalar

import seaquota as sq
from cases.topics.portfolio.answers import verdict
from policies.mse.trials import run_trials
from policies.operating.kinds import simulator_of
from policies.operating.portfolio.comparison import swept
from policies.operating.portfolio.simulator import normals_for
from policies.operating.simulator import RandomStreams
from policies.runtime.execution import pool_at

AGE = np.arange(1, 51)
WEIGHT = 1.68e-6 * (442 * (1 - np.exp(-0.33 * (AGE - 0.75)))) ** 3
EGGS, SELECTED = 0.5 * WEIGHT / (1 + 19 ** ((7.5 - AGE) / 6.5)), 1 / (1 + 19 ** ((3 - AGE) / 3))
QUIET = sq.SpawningSiteModel(environment_sd=0)


def sweep(model, rates=(0, 0.05, 0.1), replicates=20, seed=1):
    with pool_at(None) as pool:
        return swept(model, rates, replicates, seed, pool)


def appendix_e(rate):
    """The numbers at age and the catch of one area at equilibrium, with an R0 of 1."""

    def per_recruit(total):
        alive = np.exp(-np.concatenate([[0], total.cumsum()[:-1]]))
        return np.append(alive[:-1], alive[-1] / (1 - np.exp(-total[-1])))

    total = 0.12 + rate * SELECTED
    share = EGGS @ per_recruit(total) / (EGGS @ per_recruit(np.full(50, 0.12)))
    numbers = per_recruit(total) * max(2.4 * share - 0.4, 0) / 2 / share
    return numbers, (WEIGHT * rate * SELECTED / total * (1 - np.exp(-total))) @ numbers


def by_the_equations(model, rate, normals):
    """One replicate's spawning biomass, catch and recruits, in totals for each area."""
    found, share = sq.calibrate(model), np.array([1 - model.reserve_size, model.reserve_size])
    h, unfished = found.input_steepness, share[:, None] * appendix_e(0)[0]
    total, numbers, rows = 0.12 + np.outer([rate, 0], SELECTED), unfished.copy(), []

    def curve(eggs):
        return 4 * h * eggs / (1 - h + (5 * h - 1) * eggs)

    for draws in normals.T:
        if isinstance(model, sq.SpawningSiteModel):
            eta, sites = [draws[0]], model.site_shares()
            for draw in draws[1:]:
                eta.append(model.site_correlation * eta[-1] + draw * (1 - model.site_correlation**2) ** 0.5)
            deviations = found.scalar * np.exp(found.noise * np.array(eta) - found.noise**2 / 2)
            now, before = (EGGS * numbers) @ sites, (EGGS * unfished) @ sites
            if model.density_dependence == "pooled":
                deviations = (now @ deviations / now.sum(axis=1))[:, None]
                now, before = now.sum(axis=1, keepdims=True), before.sum(axis=1, keepdims=True)
        else:
            days = found.noise * np.exp(0.5 * draws[0] - 0.125)
            half = {"linear": 0.6534 * AGE + 3.1395, "exponential": 4.557 * np.exp(0.0717 * AGE)}.get(model.curve)
            half = (-15.23 + 28.79 * (1 - np.exp(-0.23 * AGE))).clip(0) if half is None else half
            alive = 1 / (1 + np.exp(-np.log(19) * (days - (half[14] if model.offspring_age else half)) / -2))
            mothers = EGGS * (numbers if model.mothers == "local" else numbers.sum(axis=0, keepdims=True))
            deviations = (
                found.scalar * (alive * mothers).sum(axis=1, keepdims=True) / mothers.sum(axis=1, keepdims=True)
            )
            now, before = (numbers @ EGGS)[:, None], (unfished @ EGGS)[:, None]
        young = curve(now / before) * deviations if model.order == "density_first" else curve(deviations * now / before)
        fished, reserve = (before * young).sum(axis=1) / (unfished @ EGGS).sum()
        out = model.larval_mixing * share[0]
        into = share[1] * out / share[0]
        catch = (WEIGHT * (total - 0.12) / total * numbers * (1 - np.exp(-total))).sum()
        rows.append(((numbers @ EGGS).sum(), catch, fished + reserve))
        left = numbers * np.exp(-total)
        recruits = fished * (1 - into) + out * reserve, reserve * (1 - out) + into * fished
        numbers = np.column_stack([recruits, left[:, :-2], left[:, -2:].sum(axis=1)])
    return np.array(rows).T


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        *(
            sq.SpawningSiteModel(
                order=order, density_dependence=scale, site_use=use, site_correlation=0.4, environment_sd=0.8
            )
            for order in ("density_first", "noise_first")
            for scale, use in (("pooled", "age"), ("local", "stage"))
        ),
        sq.OffspringSizeModel(),
        sq.OffspringSizeModel(curve="berkeley", mothers="pooled", keep_steepness=False),
        sq.OffspringSizeModel(curve="exponential", order="noise_first", starvation_days=9, keep_steepness=False),
        sq.OffspringSizeModel(starvation_days=9, keep_steepness=False).control(),
    ],
)
def test_against_the_equations(model):
    model = replace(model, larval_mixing=0.6, initial_depletion=1)
    paths = run_trials(sq.Scenario(model), [sq.ConstantEffort(effort=0.1)], sq.Trials(years=40), range(2, 4))
    expected = by_the_equations(model, 0.1, normals_for(model, RandomStreams(40, 1, range(3, 4)))[..., 0])
    assert np.array([paths.spawning, paths.catch, paths.recruits])[:, :, 0, 1] == pytest.approx(expected, rel=1e-4)


def test_where_each_age_spawns():
    by_age, by_stage = QUIET.site_shares(), replace(QUIET, site_use="stage").site_shares()
    site, mean = np.arange(1.0, 11), 0.1 + 0.899 * 24 / 49
    alpha, beta = np.array([mean, 1 - mean]) * (mean * (1 - mean) / 0.001 - 1)
    plain = site ** (alpha - 1) * (11 - site) ** (beta - 1)
    assert by_age[24] == pytest.approx(plain / plain.sum())
    assert (np.diff(by_age.argmax(axis=1)) >= 0).all()
    assert by_age[[0, -1]].argmax(axis=1).tolist() == [0, 9]
    assert (np.flatnonzero(np.diff(by_stage, axis=0).any(axis=1)) + 2).tolist() == [8, 11, 13, 15, 17, 21, 28]


@pytest.mark.parametrize("order", ["density_first", "noise_first"])
def test_fully_correlated_sites_are_one_site(order):
    many = sq.SpawningSiteModel(environment_sd=0.7, order=order).control()
    pandas.testing.assert_frame_equal(sweep(many).to_dataframe(), sweep(replace(many, sites=1)).to_dataframe())


@pytest.mark.parametrize("model", [QUIET, sq.OffspringSizeModel(starvation_days=10, starvation_sd=0).control()])
def test_without_noise_it_rests_at_appendix_e(model):
    rates = 0.0, 0.03, 0.1, 0.2, 0.5
    found = sweep(replace(model, recruits=1000), rates, 1)
    assert found.catch == pytest.approx([800 * appendix_e(rate)[1] for rate in rates], rel=1e-5)
    assert found.recruitment == pytest.approx([0.2 + 0.8 * appendix_e(rate)[0][0] for rate in rates], rel=1e-5)
    assert found.recruitment_cv.max() < 1e-6
    best, points = minimize_scalar(lambda rate: -appendix_e(rate)[1], bounds=(0, 0.2)), sq.reference_points(model)
    assert (points.effort_at_msy, points.msy) == pytest.approx((best.x, -best.fun), rel=2e-4)
    assert sweep(replace(model, reserve_size=0), np.arange(21) / 100, 1).f_msy == pytest.approx(best.x, abs=2e-4)


@pytest.mark.parametrize("size", [0.2, 0.7])
def test_larval_exchange_conserves_recruits(size):
    """A year of heavy fishing makes the areas differ. Their next recruits have the same total, however they mix."""

    def recruits(mixing):
        model = replace(QUIET, reserve_size=size, larval_mixing=mixing)
        fisheries = simulator_of(model).begin(sq.Survey(), RandomStreams(2, 1, range(1)), 1, float)
        counted = [fisheries.advance(year, 2.0, False).recruits for year in range(2)][1]
        return counted.item(), *fisheries._numbers[:, 0, 0]

    total, fished, inside = recruits(0)
    assert fished < 0.7 * inside
    for mixing in (0.3, 1):
        counted, outside, reserve = recruits(mixing)
        assert (counted, (1 - size) * outside + size * reserve) == pytest.approx((total, total))
        assert reserve - outside == pytest.approx((1 - mixing) * (inside - fished))
    assert sweep(replace(QUIET, reserve_size=size, larval_mixing=0.5), (0.3,), 1).recruitment_cv < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("model", [sq.SpawningSiteModel(keep_mean=True, keep_steepness=True), sq.OffspringSizeModel()])
def test_the_calibration_holds_on_other_draws(model):
    found = sweep(replace(model, reserve_size=0), np.linspace(0, 0.15, 16), 400, seed=7)
    assert (found.recruitment_cv[0], found.recruitment[0]) == pytest.approx((0.5, 1), abs=0.008)
    assert np.interp(0.2, found.depletion[::-1], found.recruitment[::-1]) == pytest.approx(0.6, abs=0.005)


def test_one_sites_noise_is_that_of_a_lognormal():
    found = sq.calibrate(sq.SpawningSiteModel(sites=1))
    assert found.noise == pytest.approx(np.log(1.25) ** 0.5, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('kind = "offspring_size"\norder = "noise_first"', "operating_model.recruitment_cv: of 0.5 cannot be reached"),
        ('kind = "offspring_size"\nsteepness = 0.95', "operating_model.steepness: of 0.95 cannot be realised"),
        ("environment_sd = 1\nrecruitment_cv = 0.3", "cannot go with environment_sd"),
        ('curve = "linear"', "curve: is not a known key of a spawning_site model"),
        ('site_use = "stage"\nmax_age = 20', "stages: must be rising ages, up to max_age (20)"),
        ("reserve_size = 0", "operating_model.reserve_size: is 0"),
    ],
)
def test_bad_cases(run, keys, message):
    Path("stock.toml").write_text(f'[operating_model]\npreset = "black-rockfish"\n{keys}\n')
    result = run("portfolio stock.toml")
    assert (result.status, message in result.err) == (2, True), result.err


def test_evaluate_agrees_with_the_sweep_and_takes_a_catch():
    model, trials = sq.OffspringSizeModel(larval_mixing=1), sq.Trials(years=200, start_year=101, low_depletion=0.2)
    found, expected = (
        sq.evaluate(model, sq.ConstantEffort(effort=0.13), trials).rules[0].metrics,
        sweep(model, (0.13,), 50),
    )
    assert (found["cumulative_catch"] / 100, found["recruitment_cv"]) == pytest.approx(
        (*expected.catch, *expected.recruitment_cv), rel=0.01
    )
    assert 0.1 < found["p_low_biomass"] == pytest.approx(expected.p_low_biomass[0], abs=0.07)
    paths = run_trials(
        sq.Scenario(model), [sq.ConstantCatch(catch=9), sq.ConstantCatch(catch=1e4)], sq.Trials(years=9), range(3)
    )
    assert paths.catch[:, 0] == pytest.approx(9)
    assert (paths.effort[:, 1] == 20).all()


def test_a_short_lived_stock_gets_its_own_rates():
    life = {"max_age": 12, "natural_mortality": 0.5, "maturity": (2, 4), "selectivity": (2, 3)}
    found = sq.compare_policies(sq.SpawningSiteModel(**life), replicates=16)
    assert 0.25 < found.policies["no reserve"].f_msy < found.policies["no reserve"].fishing_mortality[-5]


@pytest.mark.slow
def test_the_commands(run):
    run("example stock.toml --kind portfolio")
    answer = run("portfolio stock.toml --replicates 48 --json --rows rates.csv --figures figures").json
    assert [round(one["best_catch"], 1) for one in answer["policies"]][:3] == [1, 0.8, 0.9]
    assert len({round(row["exploitation_rate"], 9) for row in answer["equal_exploitation"]}) == 4
    assert not any(answer["benefits"].values())
    assert run("portfolio stock.toml --replicates 48").out.startswith("Old spawners do not justify")
    Path("stock.toml").write_text(Path("stock.toml").read_text().replace("replicates = 100", "replicates = 16"))
    tuned = run("tune stock.toml --json").json["rules"][0]
    assert tuned["searched"]["reserve_size"] < 0.1
    assert 0.05 < tuned["searched"]["effort"] < 0.09
    with pytest.raises(sq.InputError, match="only the spawning_site and offspring_size"):
        sq.tune(sq.TwoPatchModel(), sq.ConstantEffort(effort=0.1), search=sq.Search(minimise="recruitment_cv"))


@pytest.mark.slow
def test_reproduce(run, monkeypatch):
    monkeypatch.setattr(
        "cases.studies.portfolio_effects._LEFT_OUT", {"starvation_sd": (0.5, 1.0), "starvation_width": ()}
    )
    answer = run("reproduce portfolio-effects --replicates 32 --json --figures drawn").json
    cuts = {row["mechanism"]: row["computed"] for row in answer["rows"] if row["measure"] == "cv_reduction_percent"}
    assert cuts["spawning_site"] == pytest.approx(55, abs=2)
    assert (
        cuts["offspring_size"]
        == answer["starvation"][0]["cv_reduction_percent"]
        > answer["starvation"][1]["cv_reduction_percent"]
        > 0
    )
    for row in answer["rows"]:
        if row["measure"] in ("best_catch_percent", "realised_steepness"):
            assert row["computed"] == pytest.approx(row["published"], rel=0.1)
    assert "cannot be reached" in run("reproduce portfolio-effects --replicates 2").out


def test_equal_exploitation_against_runs_at_those_rates():
    model = sq.SpawningSiteModel(reserve_size=0.6, larval_mixing=1)
    for rate, row in sq.compare_policies(model, replicates=20).at_equal_exploitation().items():
        for size, name in ((0, "no reserve"), (0.6, "reserve, mobile larvae")):
            direct = sweep(replace(model, reserve_size=size), (row[name]["fishing_mortality"],))
            assert (*direct.exploitation_rate, *direct.catch) == pytest.approx((rate, row[name]["catch"]), rel=0.01)


def test_a_reserve_that_did_better_would_be_told():
    found = sq.compare_policies(sq.SpawningSiteModel(), replicates=16)
    mobile = found.policies["reserve, mobile larvae"]
    found.policies["reserve, mobile larvae"] = replace(mobile, recruitment_cv=0.9 * mobile.recruitment_cv)
    assert "a reserve of 20% steadies recruitment (with mobile larvae)." in verdict(found)
