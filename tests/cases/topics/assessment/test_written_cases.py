"""A fit gives the same operating model in Python as in the case that `--out` writes."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest

import seaquota as sq
from policies.runtime.fingerprint import fingerprint
from tests.cases.topics.cohorts.written import write_lowestoft
from tests.support.cohort_stocks import Design, simulated
from tests.support.fisheries import SMALL, fishery

TRIALS = sq.Trials(replicates=6, years=8, start_year=2)
NAME = 'Cod "north" # 1'


@pytest.fixture
def series(run):
    run("example catches.csv --kind catches")
    table = pandas.read_csv("catches.csv", comment="#")
    pandas.concat([table.assign(stock=NAME), table.assign(stock="Ling")]).to_csv("stocks.csv", index=False)
    return sq.read_catches("catches.csv")


def written(run, line, *more):
    assert run(f"{line} --out written.toml", *more).status == 0
    with warnings.catch_warnings(action="ignore", category=sq.DataWarning):
        return sq.read_case("written.toml")


def assert_scored_alike(ours, read, *rules):
    own, other = (sq.evaluate(one, rules or sq.IndexTarget(target=1), TRIALS).to_dataframe() for one in (ours, read))
    pandas.testing.assert_frame_equal(own, other, rtol=1e-3)
    assert own.cumulative_catch.min() > 0


def assert_same_warnings(model, case):
    """Every warning of the fit in the case is in an evaluation too."""
    of_fit = {text for text in case.warnings if text.startswith("From the fit")}
    assert of_fit
    assert of_fit <= set(sq.evaluate(model, sq.ConstantCatch(catch=1), TRIALS).warnings)


def test_the_best_fit(run, series):
    case = written(run, "assess stocks.csv --replicates 0 --peels 0 --initial-depletion 0.5", "--stock", NAME)
    model = sq.assess(series, sq.ProductionModel(initial_depletion=0.5), replicates=0, peels=0).operating_model()
    (read,) = case.scenarios
    assert (case.title, read.model.unit) == (NAME, "t")
    stated = sq.Scenario(model, sq.Survey(sd=read.survey.sd))
    assert_scored_alike(stated, read)
    assert_same_warnings(model, case)
    unstated = sq.evaluate(model, sq.ConstantCatch(catch=1), TRIALS)
    assert unstated.rules[0].scenarios[0].survey == sq.Survey() != read.survey
    assert any(f"sq.Survey(sd={read.survey.sd})" in text for text in unstated.warnings)
    assert not any("default SD" in text for text in (*stated.warnings, *sq.Scenario(model, sq.Survey()).warnings))
    assert " t a year, at an effort" in " ".join(str(unstated).split())


@pytest.mark.slow
def test_a_posterior(run, series):
    case = written(run, "assess stocks.csv --method bayes --peels 0", "--stock", NAME)
    model = sq.assess_bayes(series, peels=0).operating_model()
    assert (case.title, case.scenarios[0].model.unit, case.scenarios[0].model.past) == (NAME, "t", model.past)
    assert model.past.catch == tuple(series.catch[-len(model.past.catch) :])
    assert_scored_alike(model, case.scenarios)
    assert_same_warnings(model, case)


def test_draws_that_cannot_be_simulated_are_left_out_with_a_warning():
    index = sq.Index(range(2000, 2006), [10, 9, 8, 9, 10, 9])
    fit = sq.assess_bayes(sq.CatchSeries(2000, [80] * 6, index), priors={"r": (1, 2.6)}, peels=0, catches=[])
    lost = (fit.draws()["r"] > 2).mean()
    evaluation = sq.evaluate(fit.operating_model(), sq.ConstantCatch(catch=1), TRIALS)
    assert any(f"{lost:.0%} of the draws have an r that cannot be simulated" in text for text in evaluation.warnings)


@pytest.mark.slow
def test_cohorts(run):
    write_lowestoft(simulated(Design(years=20, ages=(1, 6)), 2).data, "stock")
    Path("stock.toml").write_text(
        'title = "Plaice"\n[cohorts]\ndata = "stock"\nunit = "t"\nplus_group = false\npeels = 0\nleave_out = false'
    )
    case = written(run, "assess stock.toml")
    fit = sq.assess_cohorts(sq.read_cohorts("stock"), sq.CohortModel(plus_group=False), peels=0, leave_out=False)
    model = fit.operating_model()
    read = replace(case.scenarios[0], name="Base case")
    assert (case.title, read.model.unit, model.past.last_year) == ("Plaice", "t", fit.forecast.year - 2)
    assert sq.Scenario(model).survey == read.survey != sq.Survey()
    assert sq.Scenario(model, sq.Survey()).survey == sq.Survey()
    assert_scored_alike(model, read, sq.IndexTarget(target=1), replace(case.rules[0], f_target=0.2))
    assert_same_warnings(model, case)
    assert any("simulated as a plus group" in text for text in case.warnings)
    with pytest.raises(sq.InputError, match="do not determine the stock's size"):
        replace(fit, supported=False, forecast=None).operating_model()


@pytest.mark.slow
def test_growth_models(run, series):
    case = written(run, "fit stocks.csv --models schaefer", "--stock-name", NAME)
    fit = sq.fit_growth(series, ["schaefer"])
    assert (case.title, case.fishery.unit, case.fishery.year) == (NAME, "t", series.last_year + 1)
    assert_scored_alike(fit.operating_model(), case.fishery)
    assert fit.fishery(stock=1000).year is None


def test_growth_models_keep_their_fits_doubt(tmp_path):
    fit = sq.fit_growth(sq.Broods([100, 200, 300, 400, 500, 600], [520, 480, 510, 470, 500, 490]), ["beverton_holt"])
    model = fit.operating_model()
    said = sq.evaluate(model, sq.ConstantCatch(catch=1), TRIALS).warnings
    assert fit.doubt in said[0]
    assert {f"From the fit: {text}" for text in fit.warnings} <= set(said)
    sq.save(sq.solve(model, grid=SMALL), tmp_path / "policy.npz")
    assert sq.load(tmp_path / "policy.npz").fishery == model == fit.fishery()
    assert fingerprint(model) == fingerprint(fit.fishery())


@pytest.mark.parametrize(("first_year", "values", "year"), [(2000, 13, 2012), (2000, 12, None), (1, 13, None)])
def test_a_fit_has_a_year_only_if_its_stock_is_that_after_the_last_calendar_year(first_year, values, year):
    biomass = [300.0]
    for noise in np.tile([0.98, 1.02], 6):
        biomass.append(noise * float(sq.Schaefer(r=0.4, K=1000)(biomass[-1] - 20)))
    index = sq.Index(first_year + np.arange(values), biomass[:values])
    fit = sq.fit_growth(sq.CatchSeries(first_year, [20] * 12, index), ["schaefer"], absolute=True)
    assert fit.operating_model().year == year


def test_a_fallback_has_no_operating_model():
    advice = sq.advise_stock(sq.CatchSeries(2022, [90, 110, 100], sq.Index([2022, 2023, 2024], [1.0, 0.9, 0.9])))
    with pytest.raises(sq.InputError, match="fell back on a rule"):
        advice.operating_model()


def test_labels_change_no_number_and_no_fingerprint(tmp_path):
    plain, dated = (sq.solve(replace(fishery(), year=year), grid=SMALL) for year in (None, 2026))
    sq.save(dated, tmp_path / "policy.npz")
    assert (sq.load(tmp_path / "policy.npz").fishery.year, dated.quota()) == (2026, plain.quota())
    assert fingerprint(dated.fishery) == fingerprint(plain.fishery)
    assert fingerprint(sq.TwoPatchModel(unit="t")) == fingerprint(sq.TwoPatchModel())


@pytest.mark.parametrize("year", ["26", "2026.5", '"2026"', "true"])
def test_a_year_must_be_a_calendar_year(run, year):
    Path("case.toml").write_text(Path("case.toml").read_text().replace("[fishery]", f"[fishery]\nyear = {year}"))
    result = run("quota case.toml")
    assert (result.status, "fishery.year" in result.err) == (2, True)
