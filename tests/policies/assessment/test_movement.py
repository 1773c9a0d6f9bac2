"""The intervals of movement, on the example: its likelihood has several ridges, and two rates of next to 0."""

import functools
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from scipy import optimize, special

import seaquota as sq
from policies.assessment.catch_at_age import movement
from policies.assessment.catch_at_age.fit import one_blas_thread, problem_of
from sdp.core.types import silent

# The odds of each move, where fish go from north to south, from south to north, or both ways in great numbers.
RIDGES = (
    [0.01, 0.05, 0.05, 0.05, 0.001, 0.1],
    [0.1, 0.001, 0.05, 0.05, 0.05, 0.01],
    [0.05, 1.8, 0.06, 0.03, 1, 0.1],
)


@functools.cache
def example():
    case = sq.read_case(files("cases.examples") / "ages.toml")
    with one_blas_thread():
        problem, fit = problem_of(case.data, case.assessment_model).fitted(many=False)
    return problem, fit, ends_of(problem, fit)


def ends_of(problem, fit):
    with one_blas_thread():
        rates = movement.movement_rates(problem, fit, silent)
    return np.array([(one.estimate.lower, one.estimate.upper) for one in rates])


def rise_with_a_rate_held(problem, fit, place, rate, odds):
    """The plain profile: one logit follows from the rate and its area's other logit, and BFGS finds all the rest."""
    held, other = problem.moving.start + place, problem.moving.start + (place ^ 1)
    start = fit.at.copy()
    start[problem.moving] = np.log(odds)
    axes = np.linalg.cholesky(np.linalg.inv(fit.hessian + 3 * np.eye(len(start))))

    def rise(moves):
        at = start + axes @ moves
        at[held] = special.logit(rate) + np.logaddexp(0, at[other])
        value, gradient = problem.objective(at)
        gradient[other] += gradient[held] * special.expit(at[other])
        gradient[held] = 0
        return value - fit.value, gradient @ axes

    with one_blas_thread():
        return optimize.minimize(rise, 0 * start, jac=True, method="BFGS").fun


@pytest.mark.slow
@pytest.mark.parametrize(("place", "side"), [(0, 1), (1, 1), (2, 0), (2, 1), (3, 0), (3, 1), (4, 1), (5, 1)])
def test_the_best_fit_at_an_end_is_on_the_cutoff(place, side):
    problem, fit, ends = example()
    rise = min(rise_with_a_rate_held(problem, fit, place, ends[place, side], odds) for odds in RIDGES)
    assert rise == pytest.approx(1.9207, abs=1e-3)


def test_the_ends_do_not_hang_on_rounding():
    problem, fit, ends = example()
    logs = problem.setting.logs * (1 + 1e-12 * np.random.default_rng(1).standard_normal(len(problem.setting.logs)))
    nudged = replace(problem, setting=problem.setting._replace(logs=logs))
    assert ends_of(nudged, nudged.search(fit.at + 1e-10)) == pytest.approx(ends, rel=2e-4)


def test_an_end_whose_search_fails_is_left_open(monkeypatch):
    problem, fit, _ = example()
    monkeypatch.setattr(optimize, "minimize", lambda _, at, **__: optimize.OptimizeResult(x=at, success=False))
    assert ends_of(problem, fit).tolist() == [[0, 1]] * 6
