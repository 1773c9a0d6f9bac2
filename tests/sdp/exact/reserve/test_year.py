"""The compiled year of a reserve against a plain version that reads like the equations."""

import itertools

import numpy as np
import pytest

import seaquota as sq
from sdp.exact.quota.escapement import curve_at, on_grid
from sdp.exact.quota.policy import tables_of
from sdp.exact.reserve.induction import ReservePass
from sdp.grids.interpolation import smooth
from sdp.grids.outcomes import outcomes
from tests.support.fisheries import MODELS, fishery

RESERVE = sq.Reserve(size=0.2, migration=0.05)
KEPT = np.exp(-0.05 * 2 * np.sqrt(0.2 * np.pi) / (0.2 * 0.8))


def between(stocks, at):
    """The share of each grid stock in a straight-line interpolation, on a last axis."""
    return np.stack([np.interp(at, stocks, one) for one in np.eye(len(stocks))], axis=-1)


def net_value_of(backward):
    """By true model, density inside, belief and density outside, with all the years so far still to run."""
    return backward._level[:, None, None, None] + backward._above_level[..., : backward.policy.grid.stock]


def plain_growth(policy, later):
    """Next year's net value by true model, density inside, belief and density outside, after migration."""
    tables = tables_of(policy)
    stocks, beliefs = tables.stocks, tables.beliefs
    nodes = outcomes(policy.fishery, stocks, policy.grid.noise)
    grown = np.zeros_like(later)
    for truth, inside in itertools.product(range(len(later)), range(len(stocks))):
        for node in range(nodes.first[inside], nodes.first[inside + 1]):
            at_node = np.tensordot(between(stocks, nodes.stock[node]), later[truth], 1)
            at_node = at_node @ between(stocks, nodes.factor[node, truth] * MODELS[truth](stocks)).T
            for belief, weights in enumerate(beliefs.weights):
                joint = weights * nodes.probability[node]
                updated = joint / joint.sum() if joint.sum() else weights  # one who is sure of another stays sure
                pooled = curve_at(beliefs, np.eye(len(beliefs.weights)), updated)
                given_truth = pooled * beliefs.weights[:, truth] / updated[truth] if updated[truth] else pooled
                grown[truth, inside, belief] += nodes.probability[node, truth] * (pooled + given_truth) / 2 @ at_node
    return grown


def plain_escapement_value(policy, later):
    """By true model, density inside, belief and escapement outside."""
    stocks = tables_of(policy).stocks
    mean = 0.2 * stocks[:, None] + 0.8 * stocks
    inside = mean + KEPT * (stocks[:, None] - mean)
    outside = mean + KEPT * (stocks - mean)
    grown = plain_growth(policy, later)
    net_value = np.einsum("iej,tjbo,ieo->tibe", between(stocks, inside), grown, between(stocks, outside), optimize=True)
    next_stock = np.stack([0.2 * model(inside) + 0.8 * model(outside) for model in policy.fishery.models])
    return 0.95 * (next_stock[:, :, None] + net_value) - mean[:, None]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("models", "learning", "floor", "grid"),
    [
        (2, "active", 0, sq.Grid(stock=35, belief=17, noise=5)),  # several tiles each way
        (3, "active", 0.7, sq.Grid(stock=12, belief=3, noise=12)),  # too many moves of the belief to keep
        (2, "passive", 0.3, sq.Grid(stock=18, belief=5, noise=5)),
    ],
)
def test_a_year_of_the_reserve(models, learning, floor, grid):
    policy = sq.solve(fishery(MODELS[:models], min_escapement=floor), learning=learning, grid=grid)
    tables = tables_of(policy)
    backward = ReservePass(policy, RESERVE)
    backward.step()  # the net value is now flat above the best escapement
    values = plain_escapement_value(policy, net_value_of(backward))
    pooled = np.einsum("tibe,bt->ibe", values, tables.beliefs.weights)

    plan = backward.step()
    if learning == "active":
        assert plan == pytest.approx(pooled - pooled.max(axis=2, keepdims=True), abs=1e-6)
    net_value = net_value_of(backward)
    for inside in range(len(tables.stocks)):
        curves = pooled[inside].copy() if learning == "active" else tables.escapement_value()
        chosen = on_grid(tables.stocks, tables.floor, curves)
        for truth, belief in itertools.product(range(models), range(len(chosen))):
            plain = [smooth(tables.stocks, values[truth, inside, belief], left) for left in chosen[belief]]
            np.testing.assert_allclose(net_value[truth, inside, belief], plain, rtol=0, atol=3e-6)


def test_todays_value_is_that_of_the_grid_where_today_lies_on_it():
    policy = sq.solve(fishery(stock=0.9, min_escapement=0.9), grid=sq.Grid(stock=20, belief=5, noise=5))
    tables = tables_of(policy)
    backward = ReservePass(policy, RESERVE)
    for _ in range(3):
        backward.step()
    even = np.abs(tables.beliefs.weights[:, 0] - 0.5).argmin()
    on_the_grid = net_value_of(backward)[:, tables.floor, even, tables.floor]
    assert backward.values[-1] == pytest.approx(0.9 + on_the_grid, abs=1e-6)
