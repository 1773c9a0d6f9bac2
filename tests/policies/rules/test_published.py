"""The rules that the field uses, against worked examples.

The plaice figures (ple.27.7e, advice for 2023) are those of the vignette of ICES's package cat3advice.
"""

from dataclasses import replace

import numpy as np
import pytest

import seaquota as sq
from policies.mse.trials import run_trials

PLAICE = sq.Past(
    catch=[2949, 2513, 2091, 1888, 1615, None],
    index=[1.3323659, 1.1327596, 0.8407277, 0.5996326, 1.0284297, None],
    mean_length=[326.9434, 326.5741, 339.8752, 321.5979, 319.1974, None],
    quota=[2714, 3257, 3648, 2721, 2177, 1742],
    last_year=2022,
)
TRIGGER = 0.3924721
TABLE = sq.AtAge(
    natural_mortality=[0.2, 0.2],
    weight=[1, 3],
    maturity=[0, 1],
    selectivity=[0.5, 1],
    numbers=[1000, 400],
    length=[20, 35],
)
STOCK = sq.AtAgeModel(at_age=TABLE, steepness=0.8, unfished_recruits=1000)


def quota(rule, *data, **more):
    return sq.apply_rule(rule, *data, **more).quota


def test_rfb_and_rb_for_plaice():
    rule = sq.Rfb(reference_length=344.25, trigger_index=TRIGGER)
    advice = sq.apply_rule(rule, PLAICE)
    assert list(advice.workings.values()) == pytest.approx([1742, 0.73871806, 0.92722546, 1, 0.95])
    assert (advice.year, advice.quota) == (2023, pytest.approx(1219.4))
    assert round(quota(replace(rule, max_cut=1), PLAICE), -1) == 1130
    assert quota(sq.Rb(trigger_index=TRIGGER), PLAICE) == pytest.approx(1219.4)
    assert round(quota(sq.Rb(trigger_index=TRIGGER, max_cut=1), PLAICE), -1) == 640


def test_the_safeguard_lifts_the_stability_clause():
    past = sq.Past([100] * 5, [10, 10, 10, 8, 4], last_year=2020)
    assert quota(sq.Rb(), past) == pytest.approx(100 * 0.6 * (4 / 5.6) * 0.5)
    assert quota(sq.Rb(), past, first_year=2019) == pytest.approx(100 * 0.6 * (4 / 14) * 0.5)


def test_chr_for_plaice():
    rule = sq.Chr(reference_length=330, trigger_index=TRIGGER)  # only 2019 has longer fish
    assert quota(rule, PLAICE) == pytest.approx(1.0284297 * 2091 / 0.8407277 * 0.5)
    assert quota(sq.Chr(harvest_rate=9000), PLAICE) == pytest.approx(1.2 * 1742)
    with pytest.raises(sq.InputError, match="no year stands for F_MSY"):
        quota(sq.Chr(reference_length=344.25), PLAICE)


def test_two_over_three_and_the_slope():
    assert quota(sq.TwoOverThree(), PLAICE) == pytest.approx(0.8 * 1742)
    assert quota(sq.TwoOverThree(buffer=0.8), PLAICE) == pytest.approx(0.64 * 1742)
    assert quota(sq.TwoOverThree(max_change=0.5), PLAICE) == pytest.approx(0.73871806 * 1742)
    slope = np.polyfit(range(5), np.log(PLAICE.index[:5]), 1)[0]
    assert quota(sq.IndexSlope(), PLAICE) == pytest.approx(0.8 * np.mean(PLAICE.catch[:5]) * (1 + 0.4 * slope))
    assert quota(sq.IndexSlope(), PLAICE, first_year=2020) == pytest.approx(1742 * (1 + 0.4 * slope))
    gapped = sq.apply_rule(sq.IndexSlope(surveys=2, gain=1, first_share=1), sq.Past([10] * 3, [1, None, np.exp(0.4)]))
    assert gapped.quota == pytest.approx(12)
    assert "has gaps" in gapped.warnings[-1]


def catch_at(effort):
    rates = effort * np.array([0.5, 1])
    return np.sum(np.array([1000, 1200]) * rates / (rates + 0.2) * (1 - np.exp(-rates - 0.2)))


def test_the_ices_rule():
    rule = sq.IcesAdvice(f_target=0.3, trigger_biomass=1000)
    assert quota(rule, model=STOCK) == pytest.approx(catch_at(0.3))
    assert quota(replace(rule, max_change=0.1), model=STOCK, last_quota=1000) == pytest.approx(900)
    low = replace(rule, trigger_biomass=1600, max_change=0.1)
    assert quota(low, model=STOCK, last_quota=1000) == pytest.approx(catch_at(0.3 * 1200 / 1600))
    assert quota(replace(low, limit_biomass=1300), model=STOCK, last_quota=1000) == 0


def test_forty_ten():
    points = sq.reference_points(STOCK)
    for depletion, share in ((0.05, 0), (0.2, 2 / 3), (0.4, 1), (0.8, 1)):
        scale = depletion * points.unfished_biomass / 1200
        found = quota(sq.FortyTen(buffer=0.9), model=replace(STOCK, numbers_scale=scale))
        assert found == pytest.approx(0.9 * share * scale * catch_at(points.effort_at_msy))


@pytest.mark.parametrize(
    "rules",
    [
        [sq.IcesAdvice(), sq.IcesAdvice(harvest=0.5)],
        [sq.FortyTen(every=2), sq.FortyTen(every=3)],
        [sq.TwoOverThree(), sq.TwoOverThree(buffer=0.8)],
        [sq.Rfb(reference_length=28), sq.Rfb(reference_length=31, every=1)],
        [sq.Chr(reference_length=25), sq.Chr(reference_length=50)],
        [sq.IndexSlope(), sq.IndexSlope(surveys=3)],
    ],
)
def test_side_by_side_in_a_hard_loop_each_does_as_it_does_alone(rules):
    scenario = sq.Scenario(STOCK, sq.Survey(lag=1, every=2))
    trials = sq.Trials(years=20)
    together = run_trials(scenario, rules, trials, range(3)).catch
    for place, rule in enumerate(rules):
        assert together[:, place] == pytest.approx(run_trials(scenario, [rule], trials, range(3)).catch[:, 0])
    assert not np.allclose(together[:, 0], together[:, 1])


@pytest.mark.parametrize(
    ("rule", "past", "message"),
    [
        (sq.Rb(), sq.Past([1] * 3, [1] * 3), "has 3 values of index, and this rule needs at least 5"),
        (sq.Rfb(reference_length=3), sq.Past([1] * 5, [1] * 5), "0 values of mean_length"),
        (sq.IcesAdvice(), PLAICE, "operating_model: is missing"),
        (sq.IndexTarget(target=1, control="effort"), PLAICE, "have no effort"),
        (sq.Rb(multiplier=sq.Range(0, 1)), PLAICE, "is a range"),
    ],
)
def test_data_that_a_rule_cannot_use(rule, past, message):
    with pytest.raises(sq.InputError, match=message):
        sq.apply_rule(rule, past)
