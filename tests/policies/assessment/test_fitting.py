"""What all fits share, against closed forms."""

import math
from functools import partial

import numpy as np
import pytest
from scipy import optimize

from policies.assessment.fitting.intervals import log_variances
from policies.assessment.fitting.optimisers import Optimum, best_of, evolve, quasi_newton, spread_starts
from policies.assessment.fitting.parameters import Parameter, Parameters
from policies.assessment.fitting.profiles import ProfilePoint, profile_end


def test_parameters_know_their_scales_places_and_bounds():
    rate = Parameter("r", 2, 11, log_above=1)
    every = Parameters([rate, Parameter("shape").fixed_at(1), Parameter("deviations", prior=(0, 0.5), size=2)])
    point = every.point({"r": 11, "shape": 1, "deviations": 0})
    assert point == pytest.approx([math.log(10), 1, 0, 0])
    assert rate.from_search(point[0]) == pytest.approx(11)
    assert [*every.at_bounds(point, 1e-3)] == [(rate, "upper")]
    assert every.priors()[1][every.place("deviations")].tolist() == [4, 4]


def test_starts_cover_every_combination_and_the_best_has_converged():
    starts = spread_starts(np.zeros(3), (0, [1, 2]), (slice(1, 3), [3, 4]))
    assert starts.tolist() == [[1, 3, 3], [1, 4, 4], [2, 3, 3], [2, 4, 4]]
    assert best_of(Optimum(start, start.sum(), start[0] == 2) for start in starts).value == 8


def test_both_optimisers_find_rosenbrocks_minimum():
    def objective(at):
        return optimize.rosen(at), optimize.rosen_der(at)

    bounds = np.array([[-2.0, -2.0], [2.0, 2.0]])
    for found in (evolve(optimize.rosen, bounds, 1e-9, None), quasi_newton(objective, optimize.rosen_hess, bounds[0])):
        assert found.converged
        assert found.at == pytest.approx([1, 1], abs=1e-3)


def test_a_profile_ends_at_its_crossing():
    def end(depth):
        return profile_end(lambda distance: ProfilePoint(distance, depth(distance)), 2)

    assert end(lambda distance: distance**2) == (pytest.approx(math.sqrt(2), rel=1e-4), True)
    assert end(math.tanh) == (12.8, False)
    two_humps = partial(np.interp, xp=[0, 1.5, 3, 4], fp=[0, 2.5, 1.5, 3.5])
    assert end(two_humps) == (pytest.approx(1.2), True)


def test_the_delta_method_is_exact_for_a_product_of_lognormals():
    covariance = np.array([[0.04, 0.01], [0.01, 0.09]])
    best = Optimum(np.zeros(2), 0.0, True, np.linalg.inv(covariance))
    found = log_variances(lambda at: {"product": np.exp(at.sum())}, best)
    assert found["product"] == pytest.approx(covariance.sum(), rel=1e-3)
