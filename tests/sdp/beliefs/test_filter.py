"""The filter against sums over a fine grid, and against the exact solver's Bayes' rule."""

from dataclasses import replace

import numpy as np
import pytest

import seaquota as sq
from sdp.beliefs.policy.policy import solution_of
from tests.support.surveyed import BEVERTON_HOLT, RICKER, SCHAEFER, grid_filter, surveyed

RIVALS = RICKER, replace(BEVERTON_HOLT, catchability=1.2), SCHAEFER
QUICK = {"learning": "passive", "grid": sq.Grid(stock=8)}


@pytest.mark.parametrize("kind", ["lognormal", "normal"])
@pytest.mark.parametrize(
    ("catches", "surveys"),
    [([0.3, 0.2, 0.3], [0.8, 0.5, 0.9]), ([0.35, 0.1, 0.1], [np.nan, np.nan, 0.7]), ([0.55, 0.0], [0.02, 0.05])],
    ids=["ordinary", "two years with no survey", "a catch that nearly takes all"],
)
def test_against_a_fine_grid(kind, catches, surveys):
    fishery = surveyed(RIVALS, stock=0.8, kind=kind)
    policy = sq.solve(fishery, **QUICK)
    for catch, survey in zip(catches, surveys, strict=True):
        policy = policy.updated(catch, survey)
    weights, means = grid_filter(fishery, catches, surveys)
    # With no survey, a bold catch leaves a belief so skewed that 24 points only just follow it.
    assert list(policy.weights.values()) == pytest.approx(weights, abs=0.01 if np.isnan(surveys[0]) else 0.001)
    assert solution_of(policy).state.belief.densities.mean[0] == pytest.approx(means, rel=0.01)


def test_an_exact_survey_gives_the_exact_solvers_weights():
    exact = surveyed([RICKER, BEVERTON_HOLT], observation_sd=0)
    policy = sq.solve(replace(exact, catch_power=0.5), **QUICK).updated(0.45, 0.5)
    assert list(policy.weights.values()) == pytest.approx(exact.updated_weights(0.25, 0.5), abs=1e-3)
    assert policy.estimate == pytest.approx(0.5)


def test_a_history_is_the_same_as_entering_its_years():
    first = sq.solve(surveyed([RICKER, BEVERTON_HOLT], stock=0.9), **QUICK)
    entered = first.updated(0.3, None).updated(0.2, 0.6, survey_sd=0.4).updated(0.1, 0.75)
    for stock, surveys, sds in (
        (0.75, [0.9, None, 0.6], [None, None, 0.4]),
        (5, [0.9, None, 0.6, 0.75], [None, None, 0.4, None]),
    ):
        history = sq.History(catches=[0.3, 0.2, 0.1], surveys=surveys, survey_sds=sds)
        stated = sq.solve(surveyed([RICKER, BEVERTON_HOLT], stock=stock, history=history), **QUICK)
        assert (stated.estimate, stated.weights) == (pytest.approx(entered.estimate), pytest.approx(entered.weights))


def test_a_manager_who_does_not_learn_still_follows_the_stock():
    policy = sq.solve(surveyed([RICKER, BEVERTON_HOLT]), learning="none", grid=sq.Grid(stock=8))
    low, high = policy.updated(0.5, 0.3), policy.updated(0.5, 0.6)
    assert low.weights == high.weights == policy.weights
    assert low.estimate < high.estimate


def test_a_survey_that_no_model_allows_is_warned_of_and_believed():
    policy = sq.solve(surveyed(), **QUICK).updated(0.1, 40.0)
    assert policy.estimate == pytest.approx(40, rel=0.05)
    assert "very unlikely under every model" in policy.warnings[0]


def test_a_survey_in_the_wrong_unit_is_not_explained_away_by_a_bold_catch():
    policy = sq.solve(surveyed(), **QUICK)
    assert "very unlikely" in policy.updated(0.35, 0.0005).warnings[0]
    assert not any("very unlikely" in warning for warning in policy.updated(0.35, 0.15).warnings)


def test_no_fish_means_no_quota():
    policy = sq.solve(surveyed(last_quota=0.2, limits=sq.Limits(max_change=0.1)), **QUICK)
    assert policy.updated(0.2, 0).quota() == policy.updated(0.2, 0).updated(0, None).quota() == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sq.History(catches=[1], surveys=[np.nan, 2]), "first survey"),
        (lambda: sq.History(catches=[1, 1, 1], surveys=[2]), "every past year"),
        (lambda: sq.History(catches=[1], surveys=[0]), "no fish are left"),
        (lambda: surveyed(observation_sd=[0.2, np.nan]), "must end in a number"),
        (lambda: surveyed(observation_sd=25), "write 25% as 0.25"),
        (lambda: sq.Limits(restart=1), "only loosens max_change"),
        (lambda: sq.Limits(low_stock=1, low_depletion=0.2), "Keep one"),
        (lambda: sq.solve(surveyed([SCHAEFER] * 201)), "limit is 200"),
        (lambda: sq.solve(surveyed(history=sq.History(catches=[50, 0], surveys=[0.5, None]))), r"catches\[1\]"),
        (lambda: sq.decision_problem(surveyed()), "noisy surveys"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(sq.InputError, match=message):
        make()
