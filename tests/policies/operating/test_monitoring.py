"""The layer between the fisheries and their manager, in every kind of operating model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, truncnorm

import seaquota as sq
from policies.mse.trials import run_trials
from policies.operating.monitoring import mean_length, monitored
from policies.operating.reports import Needs
from policies.operating.simulator import RandomStreams

TABLE = sq.AtAge(
    natural_mortality=[0.3] * 4,
    weight=[1, 2, 3, 4],
    maturity=[0, 0.5, 1, 1],
    selectivity=[0.2, 1, 1, 1],
    length=[20, 30, 36, 40],
)
AT_AGE = sq.AtAgeModel(at_age=TABLE, steepness=0.8, unfished_recruits=1000)
COAST = sq.AgeSpaceModel(cells=(1, 1), closed=[], recruits_per_cell=100)
PATCHES = sq.TwoPatchModel(reserve_size=0)
MODELS = [AT_AGE, COAST, PATCHES]
EXACT = sq.Survey(sd=0)


def years_of(model, survey=EXACT, needs=Needs(), replicates=2, years=8, amount=0.2, control="effort"):  # noqa: B008
    streams = RandomStreams(years, 1, range(replicates))
    fisheries = monitored(sq.Scenario(model, survey), needs, streams, 1, np.float32)
    return [fisheries.fish(np.full(replicates, amount), control) for _ in range(years)]


@pytest.mark.parametrize("model", MODELS)
def test_lag_gaps_creep_and_hyperstability(model):
    true = years_of(model)
    seen = years_of(model, replace(EXACT, lag=1, every=2, creep=0.1, hyperstability=0.5))
    assert all(year.data.index is None for year in seen[::2])
    for place in range(0, 8, 2):
        relative = true[place].exploitable / true[0].exploitable
        assert seen[place + 1].data.index == pytest.approx(true[place].data.index * 1.1**place / np.sqrt(relative))


@pytest.mark.parametrize("model", MODELS)
def test_errors_have_their_size_bias_and_autocorrelation(model):
    survey = sq.Survey(
        sd=0.3, autocorrelation=0.6, assessment_sd=0.4, assessment_bias=0.2, assessment_autocorrelation=0.8
    )
    seen = years_of(model, survey, Needs(assessment=True), 200, 30)
    true = years_of(model, replicates=200, years=30)
    index = np.array([one.data.index / own.data.index for one, own in zip(seen, true, strict=True)])
    assessed = np.array([one.data.assessment.spawning / own.spawning for one, own in zip(seen, true[1:], strict=False)])
    for errors, expected in ((index, (1, 0.3, 0.6)), (assessed, (1.2, 0.4, 0.8))):
        logs = np.log(errors)
        found = errors.mean(), logs.std(), np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1]
        assert found == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("model", MODELS)
def test_an_exact_assessment_forecasts_the_catch(model):
    first, second = years_of(model, replace(EXACT, assessment_sd=0), Needs(assessment=True), years=2)
    assert first.data.assessment.catch_at(np.full(2, 0.2)) == pytest.approx(second.catch, rel=1e-5)
    late = years_of(model, replace(EXACT, assessment_sd=0, lag=2), Needs(assessment=True))
    assert late[4].data.assessment.spawning == pytest.approx(late[3].spawning, rel=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_unreported_catch_and_the_highest_f(model):
    (year,) = years_of(replace(model, unreported=0.25), years=1, amount=4.0, control="catch")
    assert [*year.catch, *year.data.catch] == pytest.approx([5, 5, 4, 4], rel=1e-5)
    for control in ("catch", "effort"):
        (year,) = years_of(replace(model, max_f=0.5), years=1, amount=1e6, control=control)
        assert year.effort == pytest.approx(0.5 if model is AT_AGE else 1 - np.exp(-0.5), rel=1e-5)


def test_a_shift_is_another_biology():
    calm = replace(COAST, local_recruitment_sd=0, global_recruitment_sd=0, steepness=1)
    changes = [sq.Change("mortality", 2, 3), sq.Change("growth", 0.5, 3, 10), sq.Change("recruitment", 0.7, 5)]
    other = replace(calm, natural_mortality=0.2, weight_scale=0.0005, recruits_per_cell=70)
    shifted, same = (years_of(one, years=90)[-1] for one in (replace(calm, changes=changes), other))
    assert [*shifted.spawning, *shifted.catch] == pytest.approx([*same.spawning, *same.catch], rel=1e-4)
    faster = replace(PATCHES, process_sd=0, changes=[sq.Change("growth", 2, 3)])
    assert years_of(faster, years=90)[-1].spawning == pytest.approx(500, rel=1e-4)


def test_mean_length():
    lengths = np.array([20.0, 30.0])
    above = norm.sf(22, lengths, lengths / 10) * [3, 1]
    means = truncnorm.mean((22 - lengths) / (lengths / 10), np.inf, lengths, lengths / 10)
    assert mean_length(22, lengths, np.array([[3.0], [1.0]])) == pytest.approx(above @ means / above.sum())

    survey = replace(EXACT, length_sd=0)
    calm = replace(AT_AGE, global_recruitment_sd=0)
    found = years_of(calm, survey, Needs(lengths=True), years=60)[-1].data.mean_length
    survival = np.exp(-0.3 - 0.2 * np.array(TABLE.selectivity))
    alive = np.cumprod([1, *survival[:-1]]) / [1, 1, 1, 1 - survival[-1]]
    caught = alive * TABLE.selectivity * (1 - survival) / -np.log(survival)
    assert found == pytest.approx(np.average(TABLE.length, weights=caught), rel=1e-4)

    light, heavy = (years_of(COAST, survey, Needs(lengths=True), 20, 30, effort)[-1] for effort in (0.0, 0.5))
    assert (heavy.data.mean_length < light.data.mean_length).all()
    with pytest.raises(sq.InputError, match="has no lengths"):
        years_of(PATCHES, needs=Needs(lengths=True))


def test_a_rule_sees_the_real_past_and_then_the_late_surveys():
    sights = []
    model = replace(AT_AGE, past=sq.Past([300, 200], [6, 2]))
    rule = sq.CustomRule(lambda seen: sights.append(seen.index.copy()) or seen.year, control="catch", every=3)
    paths = run_trials(sq.Scenario(model, replace(EXACT, lag=1)), [rule], sq.Trials(years=7, start_year=2), range(1))
    assert paths.catch.ravel() == pytest.approx([200, 2, 2, 2, 5, 5, 5], rel=1e-5)
    assert sights[0] == pytest.approx([1.5, 0.5, np.nan], nan_ok=True)
    assert sights[1][2] == pytest.approx(1)
    assert np.isnan(sights[1]).tolist() == [False] * 5 + [True]


def test_a_lag_that_leaves_no_survey_is_refused():
    with pytest.raises(sq.InputError, match="Raise start_year to 4"):
        sq.evaluate(sq.Scenario(PATCHES, sq.Survey(lag=2)), sq.IndexTarget(target=1), sq.Trials(start_year=3))


def test_a_refitted_assessment_gets_the_record_as_it_was_reported():
    model = replace(PATCHES, unreported=1)
    needs = Needs(record=True)
    true = years_of(PATCHES, needs=needs)[-1].data.record
    record = years_of(model, replace(EXACT, lag=2, every=2, creep=0.1), needs)[-1].data.record
    assert record.catch / true.catch.clip(1e-9) == pytest.approx(np.outer([0] + [1] * 19 + [0.5] * 8, [1, 1]))
    seen = (record.outside / true.outside)[20:, 0]
    assert seen == pytest.approx([1, np.nan, 1.21, np.nan, 1.4641, np.nan, np.nan, np.nan], nan_ok=True)
