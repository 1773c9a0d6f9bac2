"""Reference points and catch options, against plain sums."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import brentq

import seaquota as sq
from policies.assessment.cohorts.advice.forecast import forecast
from policies.assessment.cohorts.advice.outlook import outlook_of
from policies.assessment.cohorts.advice.reference import Recruitment, hockey_stick, long_run, reference_points
from policies.assessment.cohorts.assess import workings
from tests.support.cohort_stocks import Design, simulated


@cache
def assessed():
    truth = simulated(Design(years=25, ages=(1, 6), before_spawning=0.3), 1)
    return sq.assess_cohorts(truth.data, sq.CohortModel(flat_from=5), peels=0, leave_out=False)


def fit_and_outlook():
    fit = workings(assessed())[0].kept
    return fit, outlook_of(fit)


def per_recruit(outlook, fbar):
    """The yield and the spawning biomass of one fish, followed for 300 years."""
    alive = 1.0
    caught = spawning = 0.0
    for year in range(300):
        age = min(year, 5)
        fishing = fbar * outlook.selectivity[age]
        total = fishing + outlook.natural_mortality[age]
        spawning += alive * np.exp(-0.3 * total) * outlook.maturity[age] * outlook.stock_weight[age]
        caught += alive * fishing / total * (1 - np.exp(-total)) * outlook.catch_weight[age]
        alive *= np.exp(-total)
    return np.array([caught, spawning])


def test_the_points_per_recruit():
    outlook = fit_and_outlook()[1]
    points = assessed().reference_points

    def slope(fbar):
        return (per_recruit(outlook, fbar + 1e-6) - per_recruit(outlook, fbar))[0]

    assert points.f01 == pytest.approx(brentq(lambda fbar: slope(fbar) - slope(0) / 10, 0, 2), abs=2e-3)
    assert per_recruit(outlook, points.fspr)[1] / per_recruit(outlook, 0)[1] == pytest.approx(0.4, abs=3e-3)


def test_with_no_risk_fmsy_is_that_of_the_most_yield_and_a_limit_lowers_it(monkeypatch):
    fit, outlook = fit_and_outlook()
    curve = Recruitment(1000.0, 100.0, 0.3, 0.4, True)
    monkeypatch.setattr("policies.assessment.cohorts.advice.reference.hockey_stick", lambda *_: curve)
    points = reference_points(fit, outlook, 1)[0]
    assert points.fmsy_basis == "yield"
    best = max(per_recruit(outlook, fbar)[0] for fbar in np.arange(0.05, 1.5, 0.02))
    assert per_recruit(outlook, points.fmsy)[0] == pytest.approx(best, rel=1e-3)
    assert long_run(outlook, curve, np.array([points.fmsy]), 1, 1, 1)[0] == pytest.approx(
        1000 * np.exp(0.045) * best, rel=0.02
    )
    curve = curve._replace(breakpoint=1000 * per_recruit(outlook, points.fmsy)[1])
    lower = reference_points(fit, outlook, 1)[0]
    assert lower.fmsy < points.fmsy
    assert long_run(outlook, curve, np.array([lower.fmsy]), lower.blim, 1, 2)[1] == pytest.approx(0.05, abs=0.02)


def test_a_breakpoint_is_found_only_where_there_is_one():
    rng = np.random.default_rng(1)
    ssb = rng.uniform(20, 300, 200)
    noise = rng.lognormal(0, 0.2, 200)
    bent = hockey_stick(ssb, 50 * np.minimum(ssb / 120, 1) * noise, 30)
    assert (bent.plateau, bent.breakpoint, bent.seen) == pytest.approx((50, 120, True), rel=0.1)
    assert bent.sd == pytest.approx(np.log(noise).std(), rel=0.01)
    assert hockey_stick(ssb, 50 * noise, 30).breakpoint == ssb.min()
    assert hockey_stick(ssb, 50 * noise, 1).breakpoint == pytest.approx(10, rel=0.05)


def test_the_options_agree_with_a_projection_of_the_estimate():
    result = assessed()
    outlook = fit_and_outlook()[1]
    ahead = result.forecast
    recruits = result.to_dataframe().recruits[-11:-1].median()

    def year(numbers, fbar):
        fishing = fbar * outlook.selectivity
        total = fishing + outlook.natural_mortality
        left = numbers * np.exp(-total)
        catch = (numbers - left) * fishing / total @ outlook.catch_weight
        spawning = numbers * np.exp(-0.3 * total) @ (outlook.maturity * outlook.stock_weight)
        return np.array([recruits, *left[:-2], left[-2:].sum()]), catch, spawning

    numbers = year(result.numbers[-1], ahead.interim_fbar)[0]
    for option in ahead.options:
        after, catch, _ = year(numbers, option.fbar)
        assert option.catch == pytest.approx(catch, rel=0.06)
        assert option.ssb.value == pytest.approx(year(after, option.fbar)[2], rel=0.08)
    options = {one.name: one for one in ahead.options}
    last = result.data.catch[-1] @ result.data.catch_weight[-2]
    assert [one.catch / last for one in ahead.options[-3:]] == pytest.approx([0.8, 1, 1.2])
    assert options["F_MSY"].fbar == pytest.approx(result.reference_points.fmsy, abs=1e-3)
    assert ahead.year == 2026


def test_the_advice_falls_with_the_stock():
    fit, outlook = fit_and_outlook()
    usual = assessed()
    unfished = usual.forecast.options[3].ssb.value
    ssb = usual.forecast.ssb.value

    def advice(blim, btrigger):
        ahead = forecast(fit, outlook, replace(usual.reference_points, fmsy=0.3, blim=blim, btrigger=btrigger), 1)
        return ahead.basis, ahead.options[0]

    assert [advice(1, trigger)[1].fbar for trigger in (ssb / 2, 2 * ssb)] == pytest.approx([0.3, 0.15], abs=1e-3)
    basis, option = advice(0.97 * unfished, unfished)
    assert (basis, option.risk) == ("below_limit", pytest.approx(0.5, abs=0.01))
    basis, option = advice(2 * unfished, 3 * unfished)
    assert (basis, option.catch) == ("no_catch", 0)
