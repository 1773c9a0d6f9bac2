"""The age-and-space model against an independent implementation's values, closed forms and a plain version."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.optimize import minimize_scalar

import seaquota as sq
from policies.mse.measures import scores, tally
from policies.mse.trials import run_trials
from policies.operating.age_space.populations import Populations, biology_of, unfished_numbers
from policies.operating.age_space.simulator import draws_for
from policies.operating.age_space.start import start_of
from policies.operating.grid import settlement_of
from policies.operating.simulator import RandomStreams
from policies.operating.survey import Design
from tests.support.fisheries import quiet, small_coast

RULE = sq.DensityRatio(intercept=0.42, slope=1.05)


@pytest.mark.parametrize(
    ("spread", "expected"),
    [
        ((0, 0), [60.405419, 12.9632, 0.33076, 30.6958, 33204.40, 0.44890, 29671.51, 0.43184]),
        ((1, 0.5), [60.405419, 12.9113, 0.33071, 30.6222, 38199.87, 0.41134, 31261.79, 0.18517]),
    ],
)
def test_reference_values_without_noise(spread, expected):
    scenario = quiet(larval_spread=spread, adult_spread=spread)
    points = sq.reference_points(scenario.model)
    found = [points.unfished_biomass / 150, points.effort_at_msy, points.biomass_at_msy / points.unfished_biomass]
    found.append(points.initial_effort)
    for result in sq.evaluate(scenario, [sq.ConstantEffort(effort=11), RULE], sq.Trials(replicates=1)).rules:
        found += [result.metrics["cumulative_catch"], result.metrics["final_depletion"]]
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [(sq.ConstantEffort(effort=11), [0, 0.44, 0.92, 0.78, 0.22]), (RULE, [0.23, 0.42, 0.86, 0.70, 0.65])],
)
def test_reference_values_with_noise(rule, expected):
    score = sq.evaluate(sq.AgeSpaceModel(), rule, sq.Trials(replicates=1000)).rules[0].scores["Base case"]
    measures = "p_low_biomass", "final_depletion", "final_cpue_over_msy", "final_catch_over_msy", "catch_cv"
    for measure, value in zip(measures, expected, strict=True):  # the reference has the same error, and two decimals
        assert score.metrics[measure] == pytest.approx(value, abs=0.005 + 3 * 2**0.5 * score.standard_errors[measure])


@pytest.mark.slow
@pytest.mark.parametrize(("steepness", "mortality"), [(0.7, 0.1), (0.22, 0.03), (0.95, 0.5), (1, 0.2)])
def test_one_cells_msy_against_yield_per_recruit(steepness, mortality):
    model = sq.AgeSpaceModel(cells=(1, 1), steepness=steepness, natural_mortality=mortality, initial_biomass=1)
    selectivity = model.selectivity_at_age()

    def per_recruit(harvest):
        survival = math.exp(-mortality) * (1 - selectivity * harvest)
        alive = np.cumprod([1, *survival[:-1]])
        alive[-1] /= 1 - survival[-1]
        return alive @ model.spawning_at_age(), math.exp(-mortality / 2) * harvest * alive @ (
            selectivity * model.weight_at_age()
        )

    def catch(harvest):
        spawning, caught = per_recruit(harvest)
        share = spawning / per_recruit(0)[0]
        return caught * (4 * steepness * share - 1 + steepness) / ((5 * steepness - 1) * share)

    best, points = (
        minimize_scalar(lambda u: -catch(u), bounds=(0, 1), options={"xatol": 1e-9}),
        sq.reference_points(model),
    )
    assert (points.effort_at_msy, points.msy) == pytest.approx((best.x, -best.fun), rel=2e-4)
    assert points.initial_effort == pytest.approx(best.x, rel=1e-3)


def plain_run(scenario, effort, years, replicate):
    """Appendix A of McGilliard (2012), cell by cell: each year's spawning biomass, catch and density ratio."""
    model, draws = (
        scenario.model,
        draws_for(scenario.model, scenario.survey, RandomStreams(years, 1, range(replicate, replicate + 1))),
    )
    offshore, along = np.indices(model.cells[::-1]).reshape(2, -1)

    def spreading(sds):
        squares = sum(
            np.subtract.outer(at, at) ** 2 / (2 * max(sd, 1e-3) ** 2)
            for at, sd in zip((along, offshore), sds, strict=True)
        )
        return np.exp(-squares) / np.exp(-squares).sum(axis=0)

    def eggs(numbers):
        laid = model.spawning_at_age() @ numbers
        return laid.sum() if model.density_dependence == "pooled" else spreading(model.larval_spread) @ laid

    def older(survivors, recruits):
        moved = survivors @ spreading(model.adult_spread).T
        return np.vstack([recruits, moved[:-2], moved[-2] + moved[-1]])

    half, selectivity, h = math.exp(-model.natural_mortality / 2), model.selectivity_at_age()[:, None], model.steepness
    settlement, unfished = settlement_of(model).ravel(), np.zeros((model.max_age + 1, len(along)))
    for _ in range(300):
        unfished = older(unfished * half**2, settlement)
    numbers, q, rows = start_of(model).numbers, draws.catchability[0], []
    for year in range(years):
        middle = numbers * half
        exploitable = model.weight_at_age() @ (selectivity * middle)
        caught = middle * selectivity * np.minimum(1, effort * q * exploitable * q / (exploitable @ q))
        seen = (selectivity * (middle - caught * scenario.survey.after_catch)).sum(axis=0)
        counts, inside = seen[draws.sampled[year, 0]] * draws.error[year, 0], q[draws.sampled[year, 0]] == 0
        ratio = counts[~inside].mean() / counts[inside].mean()
        rows.append([(model.spawning_at_age() @ numbers).sum(), (model.weight_at_age() @ caught).sum(), ratio])
        share = eggs(numbers) / eggs(unfished)
        recruits = settlement * 4 * h * share / (1 - h + (5 * h - 1) * share) * draws.recruitment[year, 0]
        numbers = older((middle - caught) * half, recruits)
    return np.array(rows)


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_against_the_plain_version(seed):
    rng = np.random.default_rng(seed)
    cells = int(rng.integers(3, 14)), int(rng.integers(1, 8))
    model = sq.AgeSpaceModel(
        cells=cells,
        max_age=7 + seed,
        natural_mortality=0.2,
        zero_length_age=-0.5,
        larval_spread=rng.uniform(0, 3, 2) * (seed % 3 > 0),
        adult_spread=rng.uniform(0, 3, 2) * (seed % 4 > 0),
        density_dependence=("local", "pooled")[seed % 2],
        settlement_centre=(2, 1) if seed > 3 else None,
        settlement_alongshore=(3, 9),
        catchability_sd=0.4,
        initial_biomass=0.8,
        closed=[(2, 2)],
        closed_cells=[(3, 1)],
    )
    scenario, ratios = sq.Scenario(model, sq.Survey(fraction=0.4, near=1, after_catch=seed > 4)), []
    effort = sq.reference_points(model).initial_effort

    def steady(seen):
        ratios[:] = seen.ratio[:, 17]
        return effort

    paths = run_trials(scenario, [sq.CustomRule(steady, vectorised=True)], sq.Trials(years=15), range(19), np.float64)
    plain = plain_run(scenario, effort, 15, 17)
    assert np.column_stack([paths.spawning[:, 0, 17], paths.catch[:, 0, 17]]) == pytest.approx(plain[:, :2], rel=1e-9)
    assert ratios == pytest.approx(plain[:-1, 2], rel=1e-9)


def populations_of(model, numbers):
    draws = draws_for(model, sq.Survey(), RandomStreams(1, 1, range(1)))
    populations = Populations(model, biology_of(model, np.float32), numbers, draws.catchability, np.zeros(1, dtype=int))
    return populations, (draws.recruitment[0], draws.sampled[0], draws.error[0], draws.stratum)


grids, spreads = st.tuples(st.integers(1, 12), st.integers(1, 7)), st.tuples(st.floats(0, 20), st.floats(0, 20))


@settings(max_examples=40)
@given(grids, spreads)
def test_movement_conserves_fish(cells, spread):
    model = quiet(cells=cells, adult_spread=spread).model
    before = np.random.default_rng(1).random((31, model.cell_count)) ** 8
    populations, draws = populations_of(model, before)
    populations.fish(0.0, False, *draws)
    assert populations.numbers(0)[1:30].sum(axis=1) == pytest.approx(before[:29].sum(axis=1) * math.exp(-0.1), rel=1e-5)


@pytest.mark.slow
@settings(max_examples=40)
@given(grids, spreads, spreads, st.sampled_from(["local", "pooled"]))
def test_an_unfished_stock_stays_at_equilibrium(cells, larvae, adults, dependence):
    model = quiet(cells=cells, larval_spread=larvae, adult_spread=adults, density_dependence=dependence).model
    model = replace(model, settlement_centre=(1, 1), settlement_alongshore=(5, 5))
    populations, draws = populations_of(model, unfished := unfished_numbers(model))
    for _ in range(40):
        populations.fish(0.0, False, *draws)
    assert populations.numbers(0) == pytest.approx(unfished.reshape(31, -1), rel=1e-4)


@settings(max_examples=40)
@given(st.floats(0, 1e30), st.booleans(), spreads)
def test_no_setting_gives_negative_numbers_or_more_catch_than_fish(setting, by_catch, spread):
    model = small_coast(adult_spread=spread, catchability_sd=1, selectivity=(0, 0.01), closed=[])
    populations, draws = populations_of(model, unfished_numbers(model))
    for _ in range(30):
        totals = populations.fish(setting, by_catch, *draws)
        assert 0 <= totals.catch[0] <= totals.exploitable[0] * (1 + 1e-6)
        assert np.isfinite(totals.catch_rate[0])
    assert populations.numbers(0).min() >= 0


@pytest.mark.slow
def test_single_precision_errs_far_less_than_the_monte_carlo_error():
    scenario, trials = sq.Scenario(sq.AgeSpaceModel(adult_spread=(1, 0.5))), sq.Trials()
    points = sq.reference_points(scenario.model)
    single, double = (
        scores([tally(run_trials(scenario, [RULE], trials, range(50), precision), trials, points)])[0]
        for precision in (np.float32, np.float64)
    )
    for measure, error in double.standard_errors.items():
        assert abs(single.metrics[measure] - double.metrics[measure]) <= 0.005 * error


def test_the_survey_samples_4_11_and_4_distinct_cells_of_its_strata():
    draws = draws_for(sq.AgeSpaceModel(), sq.Survey(), RandomStreams(200, 1, range(1)))
    assert draws.design.samples.tolist() == [4, 11, 4]
    columns = [set((draws.sampled[..., draws.stratum == stratum] % 30 + 1).ravel().tolist()) for stratum in range(3)]
    assert columns == [{10, 11, 12, 19, 20, 21}, {*range(1, 10), *range(22, 31)}, {*range(13, 19)}]
    assert all(len(set(sample)) == 19 for sample in draws.sampled[:, 0].tolist())
    shared = draws_for(sq.AgeSpaceModel(), sq.Survey(error="stratum"), RandomStreams(5, 1, range(1)))
    assert len(set(shared.error[0, 0].tolist())) == 3


def test_the_survey_index_raises_each_stratum_to_its_size():
    design = Design.of(sq.Survey(), sq.AgeSpaceModel().closed_map())
    counts = np.array([[4 * 2.0, 0], [11 * 1.0, 0], [4 * 5.0, 0]])
    assert design.abundance(counts) == pytest.approx([30 * 2 + 90 * 1 + 30 * 5, 0])
    assert design.ratio(counts) == pytest.approx([19 / 15 / 5, 0])


def test_recruitment_noise_has_its_stated_mean_spread_and_correlations():
    model = small_coast(local_recruitment_sd=0.3, global_recruitment_sd=0.4, recruitment_autocorrelation=0.6)
    factors = draws_for(model, sq.Survey(), RandomStreams(300, 1, range(200))).recruitment.astype(float)
    logs = np.log(factors)
    assert (factors.mean(), logs.std(), logs[0].std()) == pytest.approx((1, 0.5, 0.5), abs=0.03)
    assert np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1] == pytest.approx(0.6, abs=0.02)
    assert np.corrcoef(logs[..., 0].ravel(), logs[..., 1].ravel())[0, 1] == pytest.approx(0.64, abs=0.02)


def test_the_start_can_be_a_share_of_the_unfished_biomass():
    model = small_coast(initial_depletion=0.6)
    first = run_trials(sq.Scenario(model), [RULE], sq.Trials(), range(1)).spawning[0, 0, 0]
    assert first == pytest.approx(0.6 * sq.reference_points(model).unfished_biomass, rel=1e-5)


def test_catches_scale_with_recruits_and_weight():
    def metrics(recruits, weight):
        model = small_coast(recruits_per_cell=recruits, weight_scale=weight / 1000)
        found = sq.evaluate(model, sq.ConstantCatch(catch=15 * recruits * weight)).rules[0].metrics
        return found["cumulative_catch"] / recruits / weight, found["final_depletion"]

    assert metrics(1e9, 1e-6) == pytest.approx(metrics(1, 1), rel=1e-5)


@pytest.mark.parametrize(
    ("size", "position", "closed"),
    [(0.2, 0.5, ((13, 18),)), (0.1, 0, ((1, 3),)), (0.1, 1, ((28, 30),)), (0.01, 0.5, ())],
)
def test_a_reserve_by_size_and_position(size, position, closed):
    assert sq.AgeSpaceModel().with_reserve(size, position).closed == closed
