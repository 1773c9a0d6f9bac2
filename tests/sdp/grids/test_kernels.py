"""The compiled kernels against plain versions that read like the equations."""

import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st

import seaquota as sq
from sdp.exact.quota.bellman import Bellman
from sdp.exact.quota.escapement import curve_at, on_grid
from sdp.grids.beliefs import belief_count, belief_grid
from sdp.grids.grid import stock_points
from sdp.grids.outcomes import outcomes
from sdp.grids.transitions import expect
from tests.support.fisheries import MODELS, fishery


def shares(beliefs, weights):
    return curve_at(beliefs, np.eye(len(beliefs.weights)), np.asarray(weights))


@pytest.mark.slow
@given(st.lists(st.floats(0, 1), min_size=1, max_size=5).filter(lambda odds: sum(odds) > 1e-9), st.sampled_from([3, 7]))
def test_a_belief_is_the_mean_of_at_most_one_corner_for_each_model(odds, points):
    beliefs, weights = belief_grid(len(odds), points), np.divide(odds, sum(odds))
    found = shares(beliefs, weights)
    assert len(found) == belief_count(len(odds), points)
    assert found.min() >= 0
    assert np.count_nonzero(found) <= len(odds)
    assert found @ beliefs.weights == pytest.approx(weights, abs=1e-12)


@pytest.mark.parametrize("noise", [sq.Noise("normal", 0.1), sq.Noise("normal", 0.5), sq.Noise("lognormal", 0.6)])
@pytest.mark.parametrize(("count", "rel"), [(20, 2e-2), (160, 2e-4)])
def test_shared_nodes_converge_to_each_models_moments_though_one_is_far_narrower(noise, count, rel):
    problem = fishery([MODELS[0], sq.BevertonHolt(r=2, K=2, sd=0.01)], noise=noise)
    nodes, draws = outcomes(problem, np.array([0.8]), count), np.linspace(-9, 9, 100_001)
    for model, (growth, own) in enumerate(zip(problem.models, problem.noises, strict=True)):
        stocks = growth(0.8) * own.factor(draws)
        exact = [np.average(stocks**power, weights=np.exp(-(draws**2) / 2)) for power in (0, 1, 2)]
        assert [nodes.probability[:, model] @ nodes.stock**power for power in (0, 1, 2)] == pytest.approx(
            exact, rel=rel
        )


@pytest.mark.parametrize("count", [2, 3])
def test_transitions(count):
    problem, beliefs = fishery(MODELS[:count]), belief_grid(count, 5)
    stocks = stock_points(problem, 9)
    values, nodes = np.random.default_rng(1).random((9, len(beliefs.weights))), outcomes(problem, stocks, 6)
    plain = np.zeros_like(values)
    for escapement, (belief, weights) in itertools.product(range(9), enumerate(beliefs.weights)):
        for node in range(nodes.first[escapement], nodes.first[escapement + 1]):
            joint = weights * nodes.probability[node]
            if joint.sum() > 0:
                by_stock = values @ shares(beliefs, joint / joint.sum())
                plain[escapement, belief] += joint.sum() * np.interp(nodes.stock[node], stocks, by_stock)
    assert expect(Bellman.build(problem, stocks, beliefs, 6).rows, values) == pytest.approx(plain.ravel(), abs=1e-10)


def test_the_chosen_escapement_is_the_best_at_or_below_the_stock():
    def escapement_value(stock):
        return np.sin(9 * stock) + stock

    stocks, fine = np.linspace(0, 2, 101), np.linspace(0.1, 2, 19_001)
    plain = [fine[escapement_value(fine[fine <= stock + 1e-9]).argmax()] if stock > 0.1 else stock for stock in stocks]
    assert on_grid(stocks, 5, escapement_value(stocks)[None])[0] == pytest.approx(plain, abs=5e-4)
