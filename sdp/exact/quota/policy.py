"""`solve`, and the policy that it returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import check_count, check_number
from sdp.core.results import Result
from sdp.core.types import Floats, Learning, Progress, silent
from sdp.exact.manager import ExactManager
from sdp.exact.quota.bellman import Bellman, final_net_value
from sdp.exact.quota.solved_tables import SolvedTables
from sdp.grids.beliefs import belief_grid, fixed_beliefs
from sdp.grids.grid import Grid, Resolution, resolve, stock_points
from sdp.grids.memory import check_fits, policy_needs
from sdp.management.manager import Manager
from sdp.model.fishery import Fishery

if TYPE_CHECKING:
    import pandas

TOLERANCE = 1e-6
MAX_ITERATIONS = 200


@dataclass(frozen=True, eq=False)
class Policy(Result):
    """The best quota for any stock and weights. Make one with `solve`.

    In every method, `stock` and `weights` default to today's, and `year` counts from 1 and matters only
    under a finite horizon.

    Attributes:
        fishery: The problem that was solved.
        learning: Which manager it is for.
        grid: The numbers of stock points, belief points and noise nodes that were used.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> policy = sq.solve(fishery)
        >>> round(policy.escapement()), round(policy.quota()), round(policy.quota(stock=400))
        (435, 265, 0)
    """

    fishery: Fishery
    learning: Learning
    grid: Resolution
    _tables: SolvedTables = field(repr=False)

    @property
    def converged(self) -> bool:
        """Whether the solver reached its tolerance."""
        return self._tables.solution.converged

    @property
    def error_bound(self) -> float:
        """The most by which the solver's values can differ from the exact ones on this grid."""
        return self._tables.solution.error_bound

    def escapement(self, stock: float | None = None, weights: ArrayLike | None = None, *, year: int = 1) -> float:
        """The stock to leave after the catch."""
        stock, weights = checked_state(self.fishery, stock, weights, year)
        return float(self._tables.escapements(np.array([stock]), weights[None], year)[0])

    def quota(self, stock: float | None = None, weights: ArrayLike | None = None, *, year: int = 1) -> float:
        """The catch to allow."""
        stock, weights = checked_state(self.fishery, stock, weights, year)
        return stock - self.escapement(stock, weights, year=year)

    def value(self, stock: float | None = None, weights: ArrayLike | None = None, *, year: int = 1) -> float:
        """The expected discounted catch, or profit, of following the policy from here on."""
        stock, weights = checked_state(self.fishery, stock, weights, year)
        return float(weights @ self._tables.values(stock, weights, year))

    def value_by_model(
        self, stock: float | None = None, weights: ArrayLike | None = None, *, year: int = 1
    ) -> dict[str, float]:
        """The value if each model in turn is the true one, unknown to the manager."""
        stock, weights = checked_state(self.fishery, stock, weights, year)
        return self.fishery.by_name(self._tables.values(stock, weights, year))

    def start(self, replicates: int = 1, *, survey: ArrayLike | None = None) -> Manager:
        """A manager who follows the policy in so many fisheries, from today's stock or from a first `survey`."""

        def escapements(stocks: Floats, _: Floats, weights: Floats, year: int) -> Floats:
            return self._tables.escapements(stocks, weights, year)

        return ExactManager(self.fishery, self.learning, escapements, replicates, survey)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each stock of the grid, with its quota at today's weights."""
        import pandas

        stocks = self._tables.stocks
        left = self._tables.escapements(stocks, np.tile(self.fishery.weights, (len(stocks), 1)), 1)
        return pandas.DataFrame({"stock": stocks, "quota": stocks - left, "escapement": left})


def tables_of(policy: Policy) -> SolvedTables:
    """The exact solver's own arrays, which are no part of what a policy offers to a user."""
    return policy._tables


def checked_state(fishery: Fishery, stock: float | None, weights: ArrayLike | None, year: int) -> tuple[float, Floats]:
    """A stock and weights from a user, checked, with today's for any that is left out."""
    stock = fishery.stock if stock is None else stock
    fishery.check_stock("stock", stock)
    check_count("year", year, 1, fishery.horizon or 10**6)
    return float(stock), fishery.check_weights("weights", weights)


def solve(
    fishery: Fishery,
    *,
    learning: Learning = "active",
    grid: Grid | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    progress: Progress = silent,
) -> Policy:
    """Find the policy that gives the most expected discounted catch, or profit, by stochastic dynamic programming.

    The state is the stock x and the models' weights b. The catch leaves an escapement s, which the true model
    grows to x', with noise, and Bayes' rule then takes b to b'. With the discount d, and R(x) for what a stock
    would earn if caught at once, the value solves the Bellman equation

        V(x, b) = max over s <= x of R(x) - R(s) + d E[V(x', b')],

    where no catch may take s below the fishery's floor. A finite horizon is solved by backward induction, and an
    endless one by policy iteration. That stops once d / (1 - d) times the largest change in V is within the
    tolerance. The product is the policy's `error_bound`. It leaves out the grid's own error, which `advise` checks.

    References:
        Hartmann, Bode and Armsworth (2007), "The economic optimality of learning from marine protected areas".
        Puterman (1994), "Markov Decision Processes", chapter 6.
    """
    check_number("tolerance", tolerance, at_least=1e-12, at_most=0.1)
    check_count("max_iterations", max_iterations, 1, 10**6)
    resolution = resolve(grid, fishery, learning)
    check_fits(policy_needs(fishery), resolution)
    return solve_on(fishery, learning, resolution, progress, tolerance, max_iterations)


def solve_on(
    fishery: Fishery,
    learning: Learning,
    grid: Resolution,
    progress: Progress,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> Policy:
    """`solve`, on a grid that is known to fit."""
    progress("Solving", 0, None)
    stocks = stock_points(fishery, grid.stock)
    beliefs = belief_grid(len(fishery.models), grid.belief)
    planned_for = beliefs if learning == "active" else fixed_beliefs(beliefs.weights)
    bellman = Bellman.build(fishery, stocks, planned_for, grid.noise)
    greatest = fishery.capacity * (fishery.economics.price if fishery.economics else 1.0)
    if fishery.horizon is None:
        greatest = max(greatest, float(bellman.waiting_gain.max()) / (1 - fishery.discount))
        solution = bellman.policy_iteration(tolerance * greatest, max_iterations, progress)
    else:
        solution = bellman.backward_induction(fishery.horizon, final_net_value(fishery, stocks), progress)
    tables = SolvedTables(fishery, learning, grid, stocks, solution, tolerance * greatest)
    return Policy(fishery, learning, grid, tables)
