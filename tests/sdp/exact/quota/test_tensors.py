import numpy as np
import pytest
import sparse
from quantecon.markov import DiscreteDP, backward_induction

import seaquota as sq
from sdp.exact.quota.policy import tables_of
from tests.support.fisheries import MODELS, PRICED, SMALL, fishery

TINY = sq.Grid(stock=25, belief=9, noise=8)


def peer_of(problem):
    exported = sq.decision_problem(problem, TINY)
    return DiscreteDP(exported.rewards, exported.transitions, exported.discount, exported.states, exported.actions)


def grid_values(policy):
    """The value of each grid state, when escapements are held to the grid."""
    escapement_value, floor = tables_of(policy).solution.escapement_value[0].T.copy(), tables_of(policy).floor
    escapement_value[floor:] = np.maximum.accumulate(escapement_value[floor:])
    return (policy.fishery.worth(tables_of(policy).stocks)[:, None] + escapement_value).ravel()


@pytest.mark.parametrize(
    "problem",
    [
        fishery(),
        fishery(MODELS[:3], noise=sq.Noise("lognormal", 0.3), min_escapement=0.45),
        fishery(economics=PRICED, noise=sq.Noise("normal", 0.4)),
        fishery([sq.Schaefer(r=0.1, K=1), sq.Fox(r=0.05, K=1.2)], discount=0.999),
    ],
)
def test_quantecon_agrees_within_the_error_bound(problem):
    policy = sq.solve(problem, grid=TINY)
    assert policy.converged
    assert grid_values(policy) == pytest.approx(peer_of(problem).solve("pi").v, abs=policy.error_bound + 1e-7)


def test_quantecons_backward_induction_agrees():
    policy = sq.solve(fishery(horizon=6), grid=TINY)
    values, _ = backward_induction(peer_of(fishery()), 6, np.repeat(tables_of(policy).stocks, 9))
    assert grid_values(policy) == pytest.approx(values[0], abs=1e-9)


def test_the_tensor_holds_distributions_with_each_models_mean():
    tensor = sq.transition_tensor(fishery(), SMALL)
    assert isinstance(tensor.chance, sparse.COO)
    by_stock = tensor.chance.sum(axis=4).todense()
    assert by_stock.sum(axis=3) == pytest.approx(1)
    for model in range(2):
        means = (by_stock[model, :30, 10] * tensor.stocks).sum(axis=1)
        assert means == pytest.approx(MODELS[model](tensor.stocks[:30]), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("learning", ["active", "none"])
@pytest.mark.parametrize("truth", ["Ricker", "Beverton-Holt"])
def test_the_long_run_agrees_with_simulation(truth, learning):
    policy = sq.solve(fishery(), learning=learning)
    run, played = sq.long_run(policy, truth), sq.simulate(policy, truth, years=200, replicates=1000)
    assert run.chance.sum() == pytest.approx(1)
    assert run.mean_stock == pytest.approx(played.stock[100:].mean(), rel=2e-3)
    assert run.mean_catch == pytest.approx(played.catch[100:].mean(), rel=4e-3)
