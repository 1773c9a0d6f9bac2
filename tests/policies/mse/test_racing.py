"""Under a limit or a target, the rule that `tune` returns is right whatever the seed."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import seaquota as sq
from policies.mse import scoring
from policies.mse.confidence import Estimate, bounds
from policies.mse.trials import Paths

COD = sq.AgeSpaceModel(
    max_age=12, natural_mortality=0.2, steepness=0.8, max_length=120, growth_rate=0.15, weight_scale=1e-5,
    maturity=(5, 7), selectivity=(3, 5), cells=(1, 1), closed=[], recruits_per_cell=4e5, initial_biomass=0.6,
)  # fmt: skip
LIMIT = sq.Search(at_most={"p_low_biomass": 0.1})
MODEL = sq.TwoPatchModel()
TRIALS = sq.Trials(replicates=10, years=3, start_year=2)


@pytest.mark.slow
def test_the_cod_like_stock_on_a_seed_whose_first_draws_mislead():
    rule = sq.IndexTarget(target=sq.Range(1, 4, 7), gain=sq.Range(0.1, 1.5, 3), max_change=sq.Range(0.1, 0.5, 3))
    trials = sq.Trials(replicates=20, years=50)
    winner = sq.tune(COD, rule, replace(trials, seed=4), LIMIT).best.rule
    best_on_grid = sq.IndexTarget(target=2, gain=0.1, max_change=0.5)
    known, found = sq.evaluate(COD, [best_on_grid, winner], replace(trials, replicates=2000, seed=99)).rules
    assert found.metrics["p_low_biomass"] <= 0.1
    assert found.metrics["cumulative_catch"] >= 0.95 * known.metrics["cumulative_catch"]


@pytest.fixture
def lottery(monkeypatch):
    """A fishery whose truth is known: the mean catch grows with the effort, and the risk is the effort itself."""
    used = []

    def run_trials(scenario, rules, trials, block):
        draws = np.random.default_rng([trials.seed, block.start]).random((2, len(block)))
        effort = np.array([[rule.effort] for rule in rules])
        used.append(len(rules) * len(block))
        spawning = np.where(draws[0] < effort, 0.0, 1e9)
        catch = np.minimum(effort, 1 - effort) * (0.5 + draws[1])
        return Paths(*(np.tile(path, (trials.years, 1, 1)) for path in (spawning, spawning + 1, *[catch] * 4)))

    monkeypatch.setattr(scoring, "run_trials", run_trials)
    return used


def tuned(efforts, search, seed=1):
    return sq.tune(MODEL, sq.ConstantEffort(effort=sq.Range(*efforts)), replace(TRIALS, seed=seed), search).best


@pytest.mark.slow
@pytest.mark.parametrize("refine", [False, True])
def test_the_best_feasible_point_is_found_for_every_seed(lottery, refine):
    for seed in range(6):
        best = tuned((0.01, 0.29, 8), replace(LIMIT, refine=refine), seed)  # it has 0.05, 0.09 and 0.13
        assert best.feasible
        assert 0.95 * 0.09 <= best.rule.effort <= 0.1


def test_replicates_go_only_where_there_is_doubt(lottery):
    tuned((0, 0.02, 50), LIMIT)
    assert sum(lottery) < 3000


@pytest.mark.slow
def test_a_slack_limit_changes_nothing():
    scenarios = [sq.Scenario(replace(MODEL, r=r, initial_biomass=1), name=str(r)) for r in (0.2, 0.3)]
    given = scenarios, sq.ConstantEffort(effort=sq.Range(0, 0.3, 4)), sq.Trials(replicates=20, years=20)
    assert sq.tune(*given, sq.Search(at_most={"p_low_biomass": 0.9})).best.rule == sq.tune(*given).best.rule


def test_a_point_on_the_limit_is_named_and_not_chosen(lottery):
    best = tuned((0.05, 0.15, 3), replace(LIMIT, refine=False, most_replicates=1600))
    assert best.rule.effort == 0.05
    assert any("grid point with effort 0.1 may be" in text for text in best.warnings)


def test_a_limit_of_never(lottery):
    best = tuned((0, 0.2, 3), sq.Search(at_most={"p_low_biomass": 0}, refine=False))
    assert (best.rule.effort, best.feasible) == (0, True)


def test_a_target_is_met_between_the_grids_points(lottery):
    for seed in range(5):
        best = tuned((0, 0.9, 4), sq.Search(target={"p_kobe_green": 0.6}), seed)
        assert (best.feasible, best.rule.effort) == (True, pytest.approx(0.4, abs=0.025))


def test_a_target_out_of_reach_or_against_a_limit_is_a_miss(lottery):
    target = sq.Search(target={"p_kobe_green": 0.6})
    short = tuned((0, 0.2, 3), target)
    assert (short.feasible, short.rule.effort, [miss.bound for miss in short.misses]) == (False, 0.2, ["target"])
    barred = tuned((0, 0.9, 4), replace(target, at_most={"p_low_biomass": 0.1}))
    assert (barred.feasible, [miss.bound for miss in barred.misses]) == (False, ["at_most"])


@pytest.mark.parametrize("events", [0, 3, 50])
def test_the_bounds_on_a_chance_are_the_exact_binomial_ones(events):
    share = events / 50
    found = bounds("p_low_biomass", Estimate(share, np.sqrt(share * (1 - share) / 49), 49), 0.01)
    assert found == pytest.approx(tuple(stats.binomtest(events, 50).proportion_ci(0.98)))
