"""The catch-at-age model, against its plain equations and known truths."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import seaquota as sq
from policies.assessment.catch_at_age.advice import equilibria
from policies.assessment.catch_at_age.assess import findings_of
from policies.assessment.catch_at_age.experiment import Trial, data_of, run_experiment
from policies.assessment.catch_at_age.fit import problem_of
from policies.biology.movement import diffusion
from policies.operating.age_space.history import Sampling, histories
from tests.support import plain_ages
from tests.support.records import history, three_cells

EXAMPLE = Path(__file__).parents[3] / "cases" / "examples" / "ages.toml"
MODEL = Trial(movement="sedentary", reserve=True).estimator()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_likelihood_and_its_gradient(seed):
    rng = np.random.default_rng(seed)
    seen = history(three_cells(), Sampling())
    data = data_of(seen.by_area, 61, 0.2, 33) if seed % 4 else data_of(seen.aggregated, 61, 0.1, 99)
    if seed % 3 == 0:  # pooled ends, and a second survey with no ages
        samples = [
            replace(one, counts=np.add.reduceat(one.counts, [0, *range(4, 16)], axis=1), first_age=3)
            for one in data.samples
        ]
        data = replace(data, samples=samples, indices=[*data.indices, replace(data.indices[-1], source="divers")])
    model = MODEL
    if seed in (1, 2, 4):  # natural mortality at age, and a fished start
        by_age = 0.2 + 0.3 * 0.6 ** np.arange(MODEL.max_age + 1)
        model = replace(MODEL, natural_mortality=by_age, initial_harvest_rate=0.03 if seed == 4 else "estimate")
    problem = problem_of(data, replace(model, estimate_mortality=seed % 2 == 0, first_deviation=[20, None][seed > 4]))
    problem.setting.adjustment[:] = rng.uniform(0, 0.1, len(problem.setting.adjustment))
    at = problem.starts(False)[0] + rng.normal(0, 0.2, len(problem.setting.prior_mean))
    at[0] -= 1.9 * (seed > 5)  # too few fish for the catch
    assert (problem.stock(at).harvest.max() > 0.9) == (seed > 5)
    value, gradient = problem.objective(at)
    assert value == pytest.approx(plain_ages.objective(problem.setting, at), rel=1e-10)
    nudged = [problem.objective(at + step)[0] - problem.objective(at - step)[0] for step in 1e-6 * np.eye(len(at))]
    assert gradient == pytest.approx(np.array(nudged) / 2e-6, abs=1e-7 * np.abs(gradient).max() + 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("configuration", "changes"),
    [
        ("multi_area", {}),
        ("multi_area", {"alongshore_pull": (1, 2, 4), "effort_distribution": "uniform"}),
        (
            "separate",
            {"adult_spread": (0, 0), "density_dependence": "local", "settlement_centre": None, "closed": [(3, 3)]},
        ),
        ("single", {"closed": [], "effort_distribution": "uniform"}),
    ],
)
@pytest.mark.parametrize("estimate", [False, True])
def test_noise_free_data_give_the_true_stock(configuration, changes, estimate):
    found = history(three_cells(global_recruitment_sd=0, **changes))
    model = replace(MODEL, configuration=configuration, recruitment_sd=0, estimate_mortality=estimate)
    result = sq.assess_ages(data_of(found.by_area, 81, 0.2, 33), replace(model, natural_mortality=0.2 + 0.1 * estimate))
    assert result.supported
    assert result.to_dataframe().spawning_biomass[:50].to_numpy() == pytest.approx(found.spawning[31:], rel=1e-3)
    assert result.depletion.value == pytest.approx(0.4, rel=1e-3)


@pytest.mark.parametrize("rate", [0.15, "estimate"])
def test_a_stock_that_was_fished_before_its_record_with_biology_at_age(rate):
    ages = np.arange(11)
    mortality = 0.2 + 0.6 * 0.5**ages
    weight = (1 - np.exp(-0.3 * (ages + 0.5))) ** 3
    maturity = np.clip((ages - 1) / 4, 0, 1)
    selected = 1 / (1 + 19 ** ((3 - ages) / 2))
    numbers = 1000 * np.exp(mortality - mortality.cumsum()) / np.where(ages < 10, 1, 1 - np.exp(-0.2))
    unfished = numbers @ (maturity * weight)
    record = []
    for harvest in [0.15] * 300 + [*np.interp(range(25), (0, 10, 24), (0.15, 0.45, 0.1))]:
        there = numbers * np.exp(-mortality / 2) * selected
        spawning = numbers @ (maturity * weight)
        record.append((harvest * there @ (1.2 * weight), there @ weight, spawning / 2, *there))
        left = numbers * np.exp(-mortality) * (1 - harvest * selected)
        numbers = np.array([1000 * 3.2 * spawning / (0.2 * unfished + 3 * spawning), *left[:-2], left[-2:].sum()])
    catch, index, females, *by_age = np.array(record[300:]).T
    years = np.arange(2000, 2025)
    samples = sq.AgeSamples(years, np.transpose(by_age), np.full(25, 2000), source="fishery")
    data = sq.AgeData(2000, catch, [sq.AreaIndex(years, index, np.full(25, 0.02), source="fishery")], [samples])
    biology = {"natural_mortality": mortality, "maturity": maturity, "weight": weight, "catch_weight": 1.2 * weight}
    model = sq.CatchAtAgeModel(max_age=10, steepness=0.8, recruitment_sd=0, initial_harvest_rate=rate, **biology)
    result = sq.assess_ages(data, model)
    assert result.to_dataframe().spawning_biomass[:25].to_numpy() == pytest.approx(females, rel=2e-3)
    assert result.unfished_biomass.value == pytest.approx(unfished / 2, rel=2e-3)
    assert not result.warnings


@pytest.mark.slow
def test_exact_data_give_the_true_recruits_and_movement():
    found = history(three_cells())
    result = sq.assess_ages(data_of(found.by_area, 81, 0.002, 1e6), replace(MODEL, first_deviation=2))
    assert result.to_dataframe().spawning_biomass[:50].to_numpy() == pytest.approx(found.spawning[31:], rel=1e-3)
    moves = diffusion(3, 0.5).T[~np.eye(3, dtype=bool)]
    assert [one.estimate.value for one in result.movement] == pytest.approx(moves, abs=2e-3)


@pytest.mark.slow
def test_intervals_cover_the_truth_and_the_bias_adjustment_keeps_r0():
    truth = three_cells(closed=[], effort_distribution="uniform", global_recruitment_sd=0.6)
    model = replace(MODEL, recruitment_sd=0.6, first_deviation=None)
    scores = []
    unfished = []
    for one in histories(truth, Sampling(), 5, range(60)):
        result = sq.assess_ages(data_of(one.aggregated, 66, 0.2 / 3**0.5, 201), model)
        _, lower, upper = vars(result.spawning_biomass).values()
        scores.append(np.log(result.spawning_biomass.value / one.spawning[65]) * 3.92 / np.log(upper / lower))
        unfished.append(result.unfished_biomass.value / one.spawning[0])
    assert (np.abs(scores) < 1.96).mean() >= 0.88  # the 1% quantile of a true 95%
    assert np.std(scores) == pytest.approx(1, abs=0.25)
    assert np.mean(unfished) == pytest.approx(1, abs=0.05)  # unadjusted, it would be near exp(-0.18)


@pytest.mark.slow
def test_a_reserve_determines_the_movement_out_of_it():
    rates = {}
    for reserve in (True, False):
        truth = Trial(movement="diffusion", reserve=reserve).truth()
        found = sq.assess_ages(data_of(history(truth, Sampling()).by_area, 81, 0.2, 67), MODEL).movement
        rates[reserve] = {one.origin[-1] + one.destination[-1]: one for one in found}
        assert all(one.estimate.lower <= one.estimate.value <= one.estimate.upper for one in found)
    assert [rates[True][key].determined for key in ("21", "23", "13", "31")] == [True, True, False, False]
    assert rates[True]["21"].estimate.lower > 0.02 > rates[False]["21"].estimate.lower


def test_data_that_cannot_support_an_answer_say_so():
    data = data_of(history(three_cells(), Sampling()).aggregated, 36, 0.2, 5)
    assert not sq.assess_ages(replace(data, catch=data.catch / 1e3), MODEL).supported
    overconfident = sq.assess_ages(
        data_of(history(three_cells(closed=[]), Sampling()).aggregated, 81, 0.03, 3000), MODEL
    )
    assert {one.code for one in findings_of(overconfident)} >= {"index_misfit", "age_misfit"}


@pytest.mark.slow
def test_the_experiment_resumes(tmp_path):
    jobs = [(Trial(movement="sedentary", reserve=True, local_noise=True, sample_size=1), 51)]
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
        first = run_experiment(jobs, 2, saved=saved)
    with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
        again = run_experiment(jobs, 2, saved=saved)
        assert saved.reused == 1
    assert [one.of_fits.tolist() for one in again] == [one.of_fits.tolist() for one in first]


def test_the_equilibrium_behind_the_advice_is_where_the_model_settles():
    case = sq.read_case(EXAMPLE)
    problem = problem_of(case.data, replace(case.assessment_model, recruitment_sd=0))
    at = problem.starts(False)[0]
    steady = replace(problem, setting=problem.setting._replace(catch=np.tile([0.2, 0, 0.1], (400, 1))))
    stock = steady.stock(at)
    depletion, catch = equilibria(steady.setting, stock, stock.harvest[-1:])
    assert catch == pytest.approx([0.3])
    assert depletion == pytest.approx([(stock.numbers[-1] @ steady.setting.spawning).sum() / stock.scalars[2]])


@pytest.mark.slow
def test_missing_years_are_fine():
    case = sq.read_case(EXAMPLE)
    indices = [
        sq.AreaIndex(one.years[::3], one.values[::3], source=one.source, area=one.area) for one in case.data.indices
    ]
    samples = [
        replace(one, years=one.years[1::4], counts=one.counts[1::4], sizes=None) for one in case.data.samples[1:]
    ]
    result = sq.assess_ages(replace(case.data, indices=indices, samples=samples), case.assessment_model)
    assert result.spawning_biomass.lower < 5167 < result.spawning_biomass.upper


def test_masked_values_are_never_used():
    index = sq.AreaIndex([2001, 2002, 2003], np.ma.masked_equal([5.0, 99.0, 4.0], 99))
    assert (index.years.tolist(), index.values.tolist()) == ([2001, 2003], [5, 4])
    with pytest.raises(sq.InputError, match="mask"):
        sq.AgeSamples([2001], np.ma.masked_equal([[3.0, 99.0, 1.0]], 99))
    with pytest.raises(sq.InputError, match="mask"):
        sq.AgeData(2001, np.ma.masked_equal([3.0, 99.0, 1.0], 99), [index], [])
