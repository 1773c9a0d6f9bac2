from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import minimize_scalar

import seaquota as sq
from policies.runtime import optimise
from tests.support.fisheries import quiet, small_coast

EFFORTS = sq.ConstantEffort(effort=sq.Range(0, 2, 6))
ONCE, ONE = sq.Trials(replicates=1), sq.Search(final_replicates=1)


def metric(scenario, effort, measure="cumulative_catch"):
    return sq.evaluate(scenario, sq.ConstantEffort(effort=effort), ONCE).rules[0].metrics[measure]


@pytest.mark.slow
def test_the_thesis_grid():
    rule = sq.DensityRatio(intercept=sq.Range(0, 1, 20), slope=sq.Range(0, 4, 20))
    tuning = sq.tune(sq.AgeSpaceModel(), rule, sq.Trials(replicates=200), replace(ONE, refine=False))
    grid = {tuple(np.round([*one.parameters.values()], 2)): one for one in tuning.best.candidates if one.on_grid}
    best = max(one.relative_yield for one in grid.values())
    assert 0.885 <= best <= 0.896
    assert grid[0.42, 1.05].relative_yield > 0.99 * best
    assert (grid[0.42, 1.05].pretty_good, grid[0.89, 1.05].pretty_good) == (True, False)
    assert tuning.best_efforts["Base case"].rule.effort == pytest.approx(11, abs=0.6)


@pytest.mark.slow
def test_refinement_finds_the_optimum_between_grid_points():
    scenario = quiet(cells=(10, 1))
    best = minimize_scalar(lambda effort: -metric(scenario, effort), bounds=(0, 2))
    tuned = sq.tune(scenario, EFFORTS, ONCE, ONE).best
    assert tuned.rule.effort == pytest.approx(best.x, abs=0.4 / 16)
    assert (tuned.relative_yield["Base case"], tuned.warnings) == (pytest.approx(1, abs=1e-3), ())


def test_a_binding_constraint_is_met_and_only_just():
    scenario = quiet(cells=(10, 1))
    tuned = sq.tune(scenario, EFFORTS, ONCE, replace(ONE, at_least={"final_depletion": 0.6})).best
    assert (tuned.feasible, tuned.misses) == (True, ())
    assert metric(scenario, tuned.rule.effort + 0.03, "final_depletion") < 0.6 <= tuned.metrics["final_depletion"]


@pytest.mark.slow
def test_a_noisy_constraint_still_holds_on_many_more_draws():
    model, search = small_coast(initial_biomass=1), sq.Search(at_most={"p_low_biomass": 0.1})
    trials = sq.Trials(replicates=20, years=30, low_biomass=0.95)
    rule = sq.ConstantEffort(effort=sq.Range(0, 1, 11))
    winners = [sq.tune(model, rule, replace(trials, seed=seed), search).best.rule for seed in range(2)]
    grid = [sq.ConstantEffort(effort=step / 10) for step in range(11)]
    scored = sq.evaluate(model, [*winners, *grid], replace(trials, replicates=1000, seed=99)).to_dataframe()
    feasible = scored[scored["p_low_biomass"] <= 0.1]["cumulative_catch"]
    assert feasible[[0, 1]].min() >= 0.95 * feasible.loc[2:].max()


def test_with_nothing_feasible_the_nearest_miss_is_named():
    tuned = sq.tune(quiet(cells=(10, 1)), EFFORTS, ONCE, replace(ONE, at_least={"final_catch_over_msy": 2})).best
    (miss,) = tuned.misses
    assert (tuned.feasible, miss.measure, miss.limit) == (False, "final_catch_over_msy", 2)
    assert miss.value == max(one.scores["Base case"].metrics[miss.measure] for one in tuned.candidates)


def test_minimising_under_a_floor_on_catch():
    search = replace(ONE, minimise="final_depletion", at_least={"cumulative_catch": 2000})
    tuned = sq.tune(quiet(cells=(10, 1)), EFFORTS, ONCE, search).best
    assert tuned.rule.effort > 1
    assert metric(quiet(cells=(10, 1)), tuned.rule.effort + 0.03) < 2000 <= tuned.metrics["cumulative_catch"]


@pytest.mark.slow
def test_the_max_min_rule_equalises_its_worst_scenarios():
    scenarios = [replace(quiet(cells=(10, 1), steepness=h), name=f"h {h}") for h in (0.4, 0.6, 0.9)]
    low, middle, high = sq.tune(scenarios, EFFORTS, ONCE, ONE).best.relative_yield.values()
    assert low == pytest.approx(high, abs=0.04)
    assert max(low, high) < middle <= 1


@pytest.mark.slow
def test_the_reserve_search_against_enumeration():
    scenario = quiet(cells=(10, 1), settlement_centre=(2, 1), settlement_alongshore=(4, 4), larval_spread=(3, 0))
    rule = sq.ConstantEffort(effort=4)
    designs = [((first, last),) for first in range(1, 11) for last in range(first, min(first + 6, 11))]
    every = [replace(scenario, model=replace(scenario.model, closed=closed), name=str(closed)) for closed in designs]
    catches = [score.metrics["cumulative_catch"] for score in sq.evaluate(every, rule, ONCE).rules[0].scores.values()]
    search = replace(ONE, reserve_size=sq.Range(0, 0.6, 4), reserve_position=sq.Range(0, 1, 4))
    assert sq.tune(scenario, rule, ONCE, search).best.scenarios[0].model.closed == designs[np.argmax(catches)]


def test_an_optimum_on_the_edge_brings_a_warning():
    tuned = sq.tune(quiet(cells=(10, 1)), sq.ConstantEffort(effort=sq.Range(0, 0.3, 4)), ONCE, ONE).best
    assert tuned.warnings[0].startswith("The best effort, 0.3, is on the upper edge of its range. Widen")


def test_candidates_share_their_draws_and_the_winner_gets_fresh_ones():
    trials = sq.Trials(replicates=10)
    tuned = sq.tune(small_coast(), EFFORTS, trials, sq.Search(final_replicates=30)).best
    in_search = next(one for one in tuned.candidates if one.parameters == tuned.searched).scores["Base case"].metrics
    first_ten, all_forty = (
        sq.evaluate(small_coast(), tuned.rule, sq.Trials(replicates=n)).rules[0].metrics for n in (10, 40)
    )
    assert in_search == first_ten
    key = "cumulative_catch"
    assert 30 * tuned.metrics[key] == pytest.approx(40 * all_forty[key] - 10 * first_ten[key])


@pytest.mark.slow
def test_whole_numbers_and_many_parameters():
    ranges = {"intercept": (0.3, 0.7, 2), "slope": (0.5, 2, 2), "average_years": (1, 6, 3), "max_change": (0.1, 0.5, 2)}
    rule = sq.DensityRatio(**{name: sq.Range(*span) for name, span in ranges.items()})
    tuned = sq.tune(small_coast(), rule, sq.Trials(replicates=5), sq.Search(final_replicates=5)).best
    assert type(tuned.rule.average_years) is int
    on_grid = max(one.relative_yield for one in tuned.candidates if one.on_grid)
    assert max(one.relative_yield for one in tuned.candidates) > on_grid


@pytest.mark.slow
@given(st.lists(st.tuples(*[st.integers(0, 3)] * 3), min_size=1, max_size=30))
def test_the_front_against_its_definition(rows):
    def beaten(row):
        return any(other != row and all(map(int.__le__, other, row)) for other in rows)

    on_front = optimise.front(np.array(rows, dtype=float))
    assert sorted(row for row, kept in zip(rows, on_front, strict=True) if kept) == sorted(
        {r for r in rows if not beaten(r)}
    )
