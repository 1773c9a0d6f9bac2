"""The cohort model's fit, against JAX and against known truths."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import seaquota as sq
from policies.assessment.cohorts import fit as fitting
from policies.assessment.cohorts.assess import workings
from policies.assessment.cohorts.data import peeled
from policies.assessment.cohorts.fit import fitted
from policies.assessment.cohorts.model import settled
from tests.support.cohort_stocks import DESIGNS, Design, SurveyDesign, simulated

SMALL = Design(years=20, ages=(1, 6))


def fit_of(data, **choices):
    return fitted(data, settled(sq.CohortModel(**choices), data))


def scores(fit, name, truth):
    values, errors = fit.series[name]
    return np.log(values / truth) / errors


@pytest.mark.slow
def test_the_likelihood_its_gradient_and_the_selected_inverse_are_those_of_jax():
    pytest.importorskip("jax")
    from tests.policies.assessment.cohorts import plain

    surveys = (
        SurveyDesign("trawl", (0, 2), 8, 0.3, ahead=1),
        SurveyDesign("eggs", (0, 0), 9, 0.5, kind="spawning_biomass"),
    )
    data = simulated(Design(years=10, ages=(0, 4), before_spawning=0.4, surveys=surveys), 1).data
    catch = data.catch.copy()
    catch[:, 0] = catch[4] = 0
    catch[2, 3] = -1
    model = sq.CohortModel(catch_multipliers=[2021], closed_years=[2019])
    data = replace(data, catch=catch)
    likelihood = fitting.Likelihood(fitting.equations_of(data, settled(model, data)))
    at, start, _ = fitting._start(likelihood, None)
    at += np.random.default_rng(1).normal(0, 0.2, len(at))
    mode = likelihood.mode(at, start)
    states = mode.point.states
    approximation = partial(plain.laplace, plain.derivatives(likelihood.equations), states)
    value, hessian = approximation(at)
    gradient = [(approximation(at + step)[0] - approximation(at - step)[0]) / 2e-5 for step in 1e-5 * np.eye(len(at))]

    prior, by_prior = likelihood.prior.penalty(at)
    densities = len(mode.point.residuals) + np.diff(states[:, 5:], axis=0).size + states.shape[1]
    constants = densities * np.log(2 * np.pi) / 2 + states.shape[1] * np.log(5)
    assert likelihood.value(at, mode) + constants == pytest.approx(value + prior)
    assert likelihood.gradient(at, mode) == pytest.approx(gradient + by_prior, abs=1e-5)
    years = np.arange(len(states))
    inverse = np.linalg.inv(hessian).reshape(*states.shape, *states.shape)
    blocks = mode.factor.selected_inverse()
    assert blocks.within == pytest.approx(inverse[years, :, years], abs=1e-6)
    assert blocks.onward == pytest.approx(inverse[years[1:], :, years[:-1]], abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("kind", DESIGNS)
def test_each_kind_of_stock_is_recovered_from_precise_data_with_gaps(kind):
    design = DESIGNS[kind]
    surveys = [one._replace(sd=0.05) for one in design.surveys]
    truth = simulated(replace(design, years=22, catch_sd=0.03, survival_sd=0.02, surveys=surveys), 2)
    catch = truth.data.catch.copy()
    catch[8:10] = -1
    catch[[3, 15], [0, -2]] = 0, np.nan
    fit = fit_of(replace(truth.data, catch=catch))
    assert fit.converged
    true = {"ssb": truth.ssb, "fbar": truth.fishing[:, fit.fbar_ages].mean(axis=1), "recruits": truth.recruits}
    for name, values in true.items():
        assert np.median(np.abs(fit.series[name][0] / values - 1)) < 0.06


def test_data_with_no_noise_give_the_true_stock():
    surveys = [SurveyDesign("census", (1, 6), 20, 0.5, sd=0)]
    truth = simulated(replace(SMALL, catch_sd=0, survival_sd=0, surveys=surveys), 1)
    fit = fit_of(truth.data)
    assert fit.converged
    assert fit.series["ssb"][0] == pytest.approx(truth.ssb, rel=0.01)


@pytest.mark.slow
def test_intervals_cover_the_truth_and_residuals_are_standard():
    covered = []
    residuals = []
    for seed in range(15):
        truth = simulated(SMALL, seed)
        fit = fit_of(truth.data)
        true = {"ssb": truth.ssb, "fbar": truth.fishing[:, fit.fbar_ages].mean(axis=1), "recruits": truth.recruits}
        covered.append([np.mean(np.abs(scores(fit, *pair)) < 1.96) for pair in true.items()])
        residuals += fit.likelihood.scores(fit.mode)[fit.equations.rows.source >= 0].tolist()
    assert 0.9 < np.mean(covered) < 0.99
    assert np.std(residuals) == pytest.approx(1, abs=0.05)


def test_multipliers_find_catch_that_was_not_reported():
    truth = simulated(replace(SMALL, catch_sd=0.05), 3)
    catch = truth.data.catch.copy()
    catch[8:12] /= 2
    model = sq.CohortModel(catch_multipliers=range(2013, 2017), flat_from=5, fmsy=0.3)
    result = sq.assess_cohorts(replace(truth.data, catch=catch), model, peels=0, leave_out=False)
    found = [one for name, one in result.parameters.items() if "multiplier" in name]
    assert np.mean([one.value for one in found]) == pytest.approx(2, rel=0.15)
    assert all(1 < one.lower < one.value < one.upper for one in found)


def test_the_oldest_age_keeps_the_f_before_it_unless_the_data_insist():
    data = simulated(SMALL, 0).data
    assert sq.assess_cohorts(data, sq.CohortModel(fmsy=0.3), peels=0, leave_out=False).model.flat_from == 5


@pytest.mark.slow
def test_refits_are_those_from_scratch_and_give_mohns_rho():
    data = simulated(SMALL, 5).data
    model = sq.CohortModel(flat_from=5, fbar=(3, 5), fmsy=0.3)
    result = sq.assess_cohorts(data, model, peels=2)
    alone = [fitted(peeled(data, peel), model).series["ssb"][0] for peel in (1, 2)]
    full = result.to_dataframe().ssb.to_numpy()
    assert [len(one) for one in alone] == [20, 19]
    assert result.mohns_rho["ssb"] == pytest.approx(
        (alone[0][-1] / full[-2] + alone[1][-1] / full[-3]) / 2 - 1, abs=2e-3
    )
    without = fitted(replace(data, surveys=data.surveys[1:]), model).series["ssb"][0]
    assert result.without_surveys[0].ssb == pytest.approx(without, rel=2e-3)


def test_data_that_make_no_sense_are_named():
    data = simulated(SMALL, 1).data
    noise = replace(data.surveys[1], values=np.random.default_rng(1).lognormal(0, 2, data.surveys[1].values.shape))
    catch = data.catch.copy()
    catch[6, 3] *= 30
    result = sq.assess_cohorts(replace(data, catch=catch, surveys=[data.surveys[0], noise]), peels=0, leave_out=False)
    texts = {one.code: one.text for one in workings(result)[2]}
    assert "hardly fits autumn trawl" in texts["misfit"]
    assert "2011 at age 4" in texts["outliers"]
