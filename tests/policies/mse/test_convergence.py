"""`converged` is false when something behind a result stopped short."""

import numpy as np

import seaquota as sq
from policies.operating.portfolio import calibration
from policies.runtime import optimise
from tests.support.fisheries import SMALL, fishery

TRIALS = sq.Trials(replicates=2, years=20)
SEARCH = sq.Search(final_replicates=2)


def test_a_refinement_that_meets_its_step_limit(monkeypatch):
    def tuning():
        return sq.tune(sq.TwoPatchModel(), sq.HockeyStick(effort=sq.Range(0, 1, 3)), TRIALS, SEARCH)

    assert tuning().converged
    monkeypatch.setattr(optimise, "_MOST_ROUNDS", 2)
    stopped = tuning()
    assert not stopped.converged
    assert sum("step limit" in text for text in stopped.best.warnings) == 2


def test_a_calibration_that_misses_its_target(monkeypatch):
    model = sq.SpawningSiteModel(max_age=12, natural_mortality=0.5, maturity=(2, 4), selectivity=(2, 3), sites=3)
    monkeypatch.setattr(calibration, "_PRECISION", 0.5)
    comparison = sq.compare_policies(model, replicates=2)
    assert not comparison.converged
    assert any("missed its target" in text for text in comparison.warnings)
    assert not sq.evaluate(model, sq.ConstantEffort(effort=0.1), TRIALS).converged


def test_a_policy_whose_solver_stopped_short():
    stopped = sq.solve(fishery(), grid=SMALL, max_iterations=1)
    assert not sq.evaluate(fishery(), stopped, TRIALS).converged
    assert sq.evaluate(fishery(), sq.solve(fishery(), grid=SMALL), TRIALS).converged


def test_failed_refits_are_part_of_an_assessment_rule(monkeypatch):
    monkeypatch.setattr("policies.assessment.production.refit.refit", lambda *_: (np.nan, np.nan))
    result = sq.evaluate(sq.TwoPatchModel(initial_biomass=1.5, process_sd=0), sq.AssessmentRule(), TRIALS)
    assert result.converged
    assert result.rules[0].metrics["catch_variation"] < 1e-12
