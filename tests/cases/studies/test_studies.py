import functools
import importlib
import inspect
import json
from dataclasses import replace

import numpy as np
import pytest

import seaquota as sq
from cases.cli.reproduce import reproduce
from cases.studies import coastline, density_ratio, portfolio_effects, production_models
from cases.studies.production_models_table import TABLE
from policies.assessment.catch_at_age import experiment as age_experiment
from policies.assessment.production import experiment as production_experiment
from sdp.core.types import silent

STUDIES = ["catch_at_age", "coastline", "density_ratio", "learning_reserve", "portfolio_effects", "production_models"]


@pytest.mark.parametrize("name", STUDIES)
def test_every_option_of_a_study_has_a_flag(name):
    study = importlib.import_module(f"cases.studies.{name}")
    assert {*inspect.signature(study.run).parameters} <= {"progress", "saved", *inspect.signature(reproduce).parameters}


@pytest.mark.slow
def test_the_coastline_findings(run, monkeypatch):
    once = functools.cache(functools.partial(coastline.run, silent))
    monkeypatch.setattr(coastline, "run", lambda progress, **options: once())
    rows = run("reproduce coastline --json --figures drawn").json["rows"]
    found = {(row["finding"], row["species"], row["measure"]): row["computed"] for row in rows}
    for name in {row["species"] for row in rows if row["finding"] == "management"}:
        assert found["management", name, "management_effect"] > 3 * found["management", name, "layout_effect"]
    assert found["movement", "red abalone", "smallest_reserve"] > 2 * found["movement", "lingcod", "smallest_reserve"]
    small, large = (found["fecundity", "F = 0.25, by age", key] for key in ("smallest_reserve", "largest_reserve"))
    assert small < 50 < 65 < large
    assert "made-up" in run("reproduce coastline").out


def exact_production_errors(settings, *_):
    """Stands in for the experiment, with one fit for each estimator, whose error is the published one."""
    found = []
    for at in settings:
        row = TABLE[at.effort, at.sd, at.migration, at.size]
        for name, error in zip(production_experiment.CONFIGURATIONS, row[::2], strict=True):
            found.append(production_experiment.Errors(at, name, np.array([error]), 0, 0))
    return found


def test_production_models_are_counted_out_of_all_published_figures(run, monkeypatch):
    monkeypatch.setattr(production_models, "run_experiment", exact_production_errors)
    # A single fit's absolute error is the size of its error, which is not the published absolute error.
    matching = 0
    for (effort, sd, *_), row in TABLE.items():
        tolerance, columns = (2.5, 3) if effort == "decreased" else (6, 2)
        if sd == 0.2:
            matching += sum(1 + (abs(abs(row[2 * at]) - row[2 * at + 1]) <= tolerance) for at in range(columns))
    shown = " ".join(run("reproduce production-models").out.split())
    assert 80 < matching < 160
    assert f"{matching} of the 384 published figures match. Another 224 are not tested" in shown
    assert "chosen after a trial run" in shown
    shown = " ".join(run("reproduce production-models --size 0.2 --migration 0.3 --sd 0.2").out.split())
    assert "of the 12 published figures for these settings (of 384 in all)" in shown


@pytest.mark.parametrize(("kept", "status"), [([1.0], 0), ([], 3)])
def test_failed_production_fits_are_counted_while_some_converge(run, monkeypatch, kept, status):
    def experiment(*arguments):
        first, *rest = exact_production_errors(*arguments)
        return [first._replace(of_fits=np.array(kept), failed=2 - len(kept)), *rest]

    monkeypatch.setattr(production_models, "run_experiment", experiment)
    result = run("reproduce production-models --size 0.2 --migration 0.3 --sd 0.2 --replicates 2 --json")
    answer = json.loads(result.out)
    assert (result.status, answer["failed"], answer["converged"]) == (status, 2 - len(kept), bool(kept))


@pytest.mark.parametrize(("failed", "status"), [(1, 0), (2, 3)])
def test_failed_catch_at_age_fits_are_counted_while_some_converge(run, monkeypatch, failed, status):
    def errors(trial, year, seed, replicates):
        found = np.ones((len(replicates), 3))
        if (trial.movement, trial.reserve, year) == ("diffusion", True, 81):
            found[:failed, 0] = np.nan
        return found

    monkeypatch.setattr(age_experiment, "_errors", errors)
    result = run(f"reproduce catch-at-age --replicates 2 --checkpoint {failed}.sqlite --json")
    answer = json.loads(result.out)
    assert (result.status, answer["failed"], answer["converged"]) == (status, failed, failed < 2)


@pytest.mark.slow
def test_density_ratio_is_unconverged_if_a_search_is(monkeypatch):
    base = next(iter(density_ratio.TABLES))
    grids = sq.ConstantEffort(effort=sq.Range(9, 13, 2)), sq.DensityRatio(intercept=sq.Range(0.4, 0.5, 2), slope=1)
    monkeypatch.setattr(density_ratio, "TABLES", {base: density_ratio.TABLES[base]})
    monkeypatch.setattr(density_ratio, "OTHER_SCENARIOS", ())
    monkeypatch.setattr(density_ratio, "_GRIDS", grids)
    assert density_ratio.run(silent, replicates=2).converged
    monkeypatch.setattr("policies.runtime.optimise._MOST_ROUNDS", 1)
    assert not density_ratio.run(silent, replicates=2).converged


def test_portfolio_effects_are_unconverged_if_a_calibration_misses(monkeypatch):
    model = sq.SpawningSiteModel()
    monkeypatch.setattr(portfolio_effects, "_UNFISHED", ())
    monkeypatch.setattr(portfolio_effects, "_FISHED", {"sites by age": model})
    result = portfolio_effects.Reproduction(fished={}, compared=[], starvation=[], exchange=[], noise_first="")
    assert result.converged
    missed = replace(sq.calibrate(model), recruitment_cv=0.4)
    monkeypatch.setattr("policies.operating.portfolio.calibration.calibrate", lambda model: missed)
    assert not result.converged
