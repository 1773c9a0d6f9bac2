"""Control rules, and the measures of how they do."""

from dataclasses import fields

import numpy as np
import pytest

import seaquota as sq
from policies.mse.measures import MEASURES, scores, tally
from policies.mse.trials import Paths, run_trials
from tests.support.fisheries import quiet, small_coast

SCENARIO = sq.Scenario(small_coast())


def decide(rule, last=10.0, signal=(0.2, 0.9, 0.7)):
    series = np.array(signal, dtype=float)[:, None]
    seen = sq.Observations(4, np.full((3, 1), last), series * np.nan, series * np.nan, series, series)
    values = {key: np.array([value]) for key, value in rule.parameters.items() if not isinstance(value, str)}
    return rule.decide(values, seen)[0]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (sq.DensityRatio(intercept=0.5, slope=2), 14),
        (sq.DensityRatio(intercept=0.5, slope=2, change="absolute"), 10.4),
        (sq.DensityRatio(intercept=0.5, slope=2, average_years=2), 16),
        (sq.DensityRatio(intercept=0.5, slope=2, average_years=9), 12),
        (sq.DensityRatio(intercept=0.5, slope=2, max_change=0.1), 11),
        (sq.DensityRatio(intercept=1, slope=9), 0),
        (sq.DensityRatio(intercept=1, slope=9, max_change=0.25), 7.5),
        (sq.DensityRatio(intercept=1, slope=9, floor=2), 2),
        (sq.HockeyStick(effort=8), 8),
        (sq.HockeyStick(effort=8, assumed_depletion=0.25), 2),
        (sq.HockeyStick(effort=8, assumed_depletion=0.1), 0),
        (sq.IndexTarget(target=1.4, gain=0.5), 7.5),
    ],
)
def test_decisions_by_hand(rule, expected):
    assert decide(rule) == pytest.approx(expected)


@pytest.mark.parametrize(
    "rule",
    [sq.DensityRatio(intercept=0.42, slope=3, max_change=0.6), sq.IndexTarget(target=2), sq.HockeyStick(effort=8)],
)
def test_the_look_up_table_is_the_rule(rule):
    table = rule.look_up()
    decided = np.array([decide(rule, 100.0, [value] * 3) for value in table.values])
    assert table.actions == pytest.approx(decided - 100 * table.action.endswith("(%)"))


def test_a_cap_on_change_does_not_keep_a_closed_fishery_shut():
    assert decide(sq.HockeyStick(effort=8, max_change=0.1), last=0.0) == 8


@pytest.mark.parametrize("vectorised", [False, True])
def test_a_users_rule_matches_the_built_in_one(vectorised):
    def own(seen, intercept):
        return np.maximum(seen.setting[-1] * (1 + 1.5 * (seen.ratio[-1] - intercept)), 0)

    rules = [sq.CustomRule(own, {"intercept": 0.5}, vectorised=vectorised), sq.DensityRatio(intercept=0.5, slope=1.5)]
    mine, built_in = sq.evaluate(SCENARIO, rules, sq.Trials(replicates=5)).rules
    assert mine.metrics == built_in.metrics


def test_a_rule_sees_only_past_records_and_cannot_change_them():
    sights = []
    scenario = sq.Scenario(small_coast(implementation_sd=0.3))
    paths = run_trials(
        scenario, [sq.CustomRule(lambda seen: sights.append(seen) or 2.0)], sq.Trials(years=400), range(1)
    )
    records = ["year", "setting", "effort", "catch", "ratio", "index", "start_year", "record"]
    assert [field.name for field in fields(sights[0])] == records
    assert sights[0].record is None
    assert [(seen.year, len(seen.catch)) for seen in sights] == [(year, year - 1) for year in range(6, 401)]
    assert sights[0].index.mean() == pytest.approx(1)
    assert sights[-1].catch.tolist() == paths.catch[:-1].ravel().tolist()
    assert np.log(sights[-1].effort[5:] / sights[-1].setting[5:]).std() == pytest.approx(0.3, abs=0.04)
    with pytest.raises(ValueError, match="read-only"):
        sights[0].effort[0] = 0


@pytest.mark.parametrize("result", [-1, np.nan, None, "much", [1, 2]])
def test_a_users_rule_must_return_a_number(result):
    with pytest.raises(sq.InputError, match="must return"):
        sq.evaluate(SCENARIO, sq.CustomRule(lambda seen: result), sq.Trials(replicates=3))


def test_a_catch_limit_is_met_even_where_some_cells_are_emptied():
    scenario = sq.Scenario(sq.AgeSpaceModel(catchability_sd=1.5, initial_depletion=0.9))
    catch = run_trials(scenario, [sq.ConstantCatch(catch=3000)], sq.Trials(years=30), range(20)).catch
    assert catch[0] == pytest.approx(3000, rel=1e-5)
    assert (catch[-1] < 1500).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "rule",
    [
        sq.ConstantEffort(effort=0),
        sq.ConstantEffort(effort=1e18),
        sq.ConstantCatch(catch=1e18),
        sq.DensityRatio(intercept=0, slope=1e6),
        sq.HockeyStick(effort=1e6, floor=1e6),
        sq.IndexTarget(target=0.001, gain=1000, floor=1e6),
    ],
)
def test_a_collapsed_stock_and_its_empty_survey_give_defined_results(rule):
    model = small_coast(adult_spread=(50, 0), selectivity=(0, 0.01), steepness=0.3)
    score = sq.evaluate(model, rule, sq.Trials(replicates=3, years=300)).rules[0].scores["Base case"]
    assert np.isfinite([*score.metrics.values(), *score.standard_errors.values()]).all()
    assert (score.metrics["final_depletion"] < 1e-12) == (rule != sq.ConstantEffort(effort=0))


def test_measures_by_hand():
    points = sq.ReferencePoints(
        100, msy=4, effort_at_msy=2, biomass_at_msy=40, harvest_rate_at_msy=0.1, initial_effort=1
    )
    spawning = np.array([[1, 50, 9, 60], [1, 50, 50, 8]], dtype=float).T[:, None]
    catch = np.array([[99, 2, 4, 6], [99, 9, 3, 0]], dtype=float).T[:, None]
    trials = sq.Trials(years=4, start_year=2, discount=0.5)
    score = scores([tally(Paths(spawning, spawning + 10, catch, catch, catch / 2, catch * np.nan), trials, points)])[0]
    expected = {
        "cumulative_catch": 12,
        "discounted_catch": (5.5 + 10.5) / 2,
        "final_depletion": 0.34,
        "final_catch_over_msy": 0.75,
        "final_cpue_over_msy": 0.75,
        "final_catch_cv": 2**0.5,
        "catch_cv": (0.5 + 21**0.5 / 4) / 2,
        "catch_variation": (0.5 + 1.125) / 2,
        "p_low_biomass": 1,
        "p_low_biomass_worst_year": 0.5,
        "p_kobe_green": 0.5,
    }
    assert {name: score.metrics[name] for name in expected} == pytest.approx(expected)
    assert "cumulative_catch_20" not in score.metrics


@pytest.mark.slow
def test_standard_errors_match_the_spread_between_seeds():
    rule = sq.DensityRatio(intercept=0.45, slope=1)
    runs = [sq.evaluate(SCENARIO, rule, sq.Trials(replicates=100, seed=seed)).rules[0] for seed in range(60)]
    for measure in MEASURES.keys() - {"recruitment_cv"}:
        claimed = np.mean([run.scores["Base case"].standard_errors[measure] for run in runs])
        assert 0.7 < claimed / np.std([run.metrics[measure] for run in runs], ddof=1) < 1.45, measure


def test_fishing_at_msy_without_a_reserve_holds_every_final_measure_at_1():
    scenario = quiet(closed=[], initial_biomass=1)
    rule = sq.ConstantEffort(effort=sq.reference_points(scenario.model).effort_at_msy)
    metrics = sq.evaluate(scenario, rule, sq.Trials(replicates=1)).rules[0].metrics
    assert (metrics["final_catch_over_msy"], metrics["final_cpue_over_msy"]) == pytest.approx((1, 1), rel=1e-4)
    assert metrics["cumulative_catch_20"] / 20 == pytest.approx(metrics["cumulative_catch"] / 95, rel=1e-4)
