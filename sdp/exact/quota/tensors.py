"""The gridded problem as sparse arrays: for other solvers, and for the long run under a policy."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sdp.core.errors import InputError, check_count
from sdp.core.types import Floats, Indices
from sdp.exact.quota.bellman import Bellman
from sdp.exact.quota.policy import Policy, tables_of
from sdp.grids.beliefs import belief_grid
from sdp.grids.grid import Grid, Resolution, resolve, stock_points
from sdp.grids.memory import beliefs_on, check_fits, policy_needs
from sdp.grids.outcomes import outcomes
from sdp.grids.transitions import Transitions, transitions
from sdp.model.fishery import Fishery

if TYPE_CHECKING:
    import scipy.sparse
    import sparse

_STILL = 1e-9  # what all the years still to come could change, at the present rate, once the long run has arrived


@dataclass(frozen=True, eq=False)
class TransitionTensor:
    """The chance of each grid state next year.

    Attributes:
        chance: A `sparse.COO` with the axes (true model, escapement, belief, next stock, next belief).
        stocks: The grid's stocks, which are also its escapements.
        weights: Each belief's weights, with the axes (belief, model).
    """

    chance: "sparse.COO"
    stocks: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class DecisionProblem:
    """The active manager's problem as pairs of state and action, the form that QuantEcon's `DiscreteDP` takes.

    State ``i * len(weights) + j`` is ``stocks[i]`` with ``weights[j]``. Action k leaves ``stocks[k]``.

    Attributes:
        rewards: What each pair earns: its catch, and the expected liquidation value next year that the grid leaves out.
        transitions: A SciPy CSR matrix, from each pair to each next state.
        discount: The discount factor.
        states: Each pair's state.
        actions: Each pair's action.
        stocks: The grid's stocks.
        weights: Each belief's weights, with the axes (belief, model).
    """

    rewards: Floats
    transitions: "scipy.sparse.csr_matrix"
    discount: float
    states: Indices
    actions: Indices
    stocks: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class LongRun:
    """The chance of each grid state in the long run.

    Attributes:
        chance: The probabilities, with the axes (stock, belief).
        stocks: The grid's stocks, before the catch.
        weights: Each belief's weights, with the axes (belief, model).
        mean_stock: The mean stock before the catch.
        mean_catch: The mean yearly catch.
    """

    chance: Floats
    stocks: Floats
    weights: Floats
    mean_stock: float
    mean_catch: float


def transition_tensor(fishery: Fishery, grid: Grid | None = None) -> TransitionTensor:
    """The transitions from every grid escapement and belief, under each true model.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> grid = sq.Grid(stock=30, belief=15, noise=10)
        >>> sq.transition_tensor(fishery, grid).chance.shape
        (2, 30, 15, 30, 15)
    """
    import sparse

    models = len(fishery.models)
    needs = policy_needs(fishery)
    resolution = resolve(grid, fishery, "active")
    check_fits(lambda other: 8 * models * needs(other), resolution)
    stocks = stock_points(fishery, resolution.stock)
    beliefs = belief_grid(models, resolution.belief)
    shape = len(stocks), len(beliefs.weights)
    following = outcomes(fishery, stocks, resolution.noise)
    pairs = np.indices(shape).reshape(2, -1)
    rows = (transitions(stocks, beliefs, following, pairs[0], pairs[1], truth=truth) for truth in range(models))
    chance = sparse.stack([sparse.COO(_matrix(by_model, shape[0] * shape[1])) for by_model in rows])
    return TransitionTensor(chance.reshape((models, *shape, *shape)), stocks, beliefs.weights.copy())


def decision_problem(fishery: Fishery, grid: Grid | None = None) -> DecisionProblem:
    """`fishery` for a general solver. The values that it finds are those of seaquota's own Bellman equation.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> problem = sq.decision_problem(fishery, sq.Grid(stock=20))
        >>> problem.transitions.shape  # pairs of stock and escapement, by next stock
        (210, 20)
    """
    models = len(fishery.models)
    needs = policy_needs(fishery)

    def exported_needs(other: Resolution) -> float:
        return other.stock * (needs(other) / 2 + 40 * other.stock * beliefs_on(other, models))

    resolution = resolve(grid, fishery, "active")
    check_fits(exported_needs, resolution)
    stocks = stock_points(fishery, resolution.stock)
    beliefs = belief_grid(models, resolution.belief)
    bellman = Bellman.build(fishery, stocks, beliefs, resolution.noise)
    count = len(beliefs.weights)
    matrix = _matrix(bellman.rows, len(stocks) * count)
    liquidation = np.repeat(fishery.worth(stocks), count)

    stock = np.repeat(np.arange(len(stocks)), count)[:, None]
    escapement = np.arange(len(stocks))
    states, actions = np.nonzero((np.minimum(stock, bellman.floor) <= escapement) & (escapement <= stock))
    row = actions * count + states % count
    left = bellman.waiting_gain.ravel() - fishery.discount * (matrix @ liquidation)
    weights = beliefs.weights.copy()
    rewards = liquidation[states] + left[row]
    return DecisionProblem(rewards, matrix[row], fishery.discount, states, actions, stocks, weights)


def long_run(policy: Policy, truth: str, *, years: int = 1000) -> LongRun:
    """Where `policy` has taken the fishery `years` years from today, if the model named `truth` is true.

    A span is needed because any yearly chance of losing the stock, however slight, wins in the very end.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> round(sq.long_run(sq.solve(fishery), "Schaefer").mean_catch)
        98
    """
    check_count("years", years, 1, 10**6)
    fishery = policy.fishery
    weights = np.array(policy.fishery.weights)
    if fishery.horizon is not None:
        raise InputError("horizon", "must be left out: a policy with a last year has no long run.")
    true_model = fishery.model_index("truth", truth)
    valuer = tables_of(policy).valuer(weights)
    escapements = tables_of(policy).grid_escapements(weights)
    chain = next(valuer.chains(escapements, [true_model]))
    taken = chain.unknown_of.ravel()
    onward = _matrix(chain.rows, len(taken)).T
    chance = _matrix(valuer.row_from(policy.escapement(), weights, true_model), len(taken)).toarray().ravel()
    for left in range(years - 1, 0, -1):
        before = chance
        chance = onward @ np.bincount(taken, before)
        if left * np.abs(chance - before).sum() < _STILL:
            break
    chance = chance.reshape(chain.unknown_of.shape)
    mean_stock = float(chance.sum(axis=1) @ valuer.stocks)
    mean_escapement = float((chance * escapements.T).sum())
    return LongRun(
        chance, valuer.stocks.copy(), valuer.beliefs.weights.copy(), mean_stock, mean_stock - mean_escapement
    )


def _matrix(rows: Transitions, states: int) -> "scipy.sparse.csr_matrix":
    """`rows` without the room between them, each scaled to make up for the negligible probabilities left out."""
    from scipy.sparse import csr_matrix

    lengths = rows.stop - rows.start
    ends = np.concatenate(([0], np.cumsum(lengths)))
    entries = np.arange(ends[-1]) + np.repeat(rows.start - ends[:-1], lengths)
    chance = rows.probability[entries]
    chance /= np.repeat(np.add.reduceat(chance, ends[:-1]), lengths)
    matrix = csr_matrix((chance, rows.state[entries], ends), shape=(len(lengths), states))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix
