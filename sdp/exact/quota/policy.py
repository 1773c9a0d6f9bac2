"""`solve`, and the policy that it returns."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import InputError, check_count
from sdp.core.lazy import pandas
from sdp.core.types import Floats, Indices, Learning, Progress
from sdp.exact.manager import ExactManager
from sdp.exact.quota import saved
from sdp.exact.quota.bellman import Bellman, final_net_value
from sdp.exact.quota.look_up import by_next_stock, by_weights
from sdp.exact.quota.solved_tables import SolvedTables
from sdp.exact.quota.warnings import about_today
from sdp.grids.beliefs import belief_grid, fixed_beliefs
from sdp.grids.grid import Grid, Resolution, resolve, stock_points
from sdp.grids.memory import check_fits, policy_needs
from sdp.management.growth_fisheries import Deviates, GrowthFisheries
from sdp.management.manager import LearningManager
from sdp.management.policy import SolvedPolicy
from sdp.management.quota_table import QuotaTable, Rows
from sdp.management.today import Today
from sdp.model.fishery import Fishery
from sdp.model.saved import SavedForm

TOLERANCE = 1e-6
MAX_ITERATIONS = 200


@dataclass(frozen=True, eq=False)
class Policy(SolvedPolicy):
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

    @property
    def expected_value(self) -> float:
        return self.value()

    @property
    def today(self) -> Today:
        fishery = self.fishery
        return Today(1, float(fishery.stock), fishery.by_name(np.array(fishery.weights)), fishery.last_quota)

    @property
    def method(self) -> str:
        return "dynamic programming on a grid of the stock and the models' weights"

    @property
    def warnings(self) -> tuple[str, ...]:
        return about_today(self.fishery, self.grid, self.quota())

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

    def start(self, replicates: int = 1, *, survey: ArrayLike | None = None) -> LearningManager:
        """A manager who follows the policy in so many fisheries, from today's stock or from a first `survey`."""

        def escapements(stocks: Floats, _: Floats, weights: Floats, year: int) -> Floats:
            return self._tables.escapements(stocks, weights, year)

        return ExactManager(self.fishery, self.learning, escapements, replicates, survey)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each stock of the grid, with its quota at today's weights."""
        stocks = self._tables.stocks
        quotas = self._quotas_at(stocks, None)
        return pandas.DataFrame({"stock": stocks, "quota": quotas, "escapement": stocks - quotas})

    def _solved_values(self) -> dict[str, float]:
        return self.value_by_model()

    def _quotas_at(
        self, stocks: Floats, weights: Floats | None, last_quota: float | None = None, year: int = 1
    ) -> Floats:
        _, today = checked_state(self.fishery, None, None, year)
        weights = np.tile(today, (len(stocks), 1)) if weights is None else weights
        return stocks - self._tables.escapements(stocks, weights, year)

    def _table(self, rows: Rows, weight_steps: int | None, year: int, inside: float | None) -> QuotaTable:
        if inside is not None:
            raise InputError("inside", "applies only to a reserve plan, in a year when the reserve stands.")
        return by_weights(self, partial(self._quotas_at, year=year), rows, weight_steps, year)

    def _next_year_table(self, rows: Rows, escapement: float | None, catch: float | None) -> QuotaTable:
        return by_next_stock(self, rows, escapement, catch)

    def _in_simulation(
        self, truths: Indices, deviates: Deviates, observation_sd: float
    ) -> tuple[LearningManager, GrowthFisheries]:
        fisheries = GrowthFisheries(self.fishery, truths, len(truths), deviates, observation_sd=observation_sd)
        return self.start(len(truths), survey=fisheries.estimates()[0]), fisheries

    def _saved_form(self) -> SavedForm:
        return saved.pack(self._tables)


def policy_on(tables: SolvedTables) -> Policy:
    """The policy that looks its quotas up in `tables`."""
    return Policy(tables.fishery, tables.learning, tables.grid, tables)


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
    fishery: Fishery, learning: Learning, grid: Grid | None, tolerance: float, max_iterations: int, progress: Progress
) -> Policy:
    """`solve`, for a stock that is known exactly.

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
    return policy_on(SolvedTables(fishery, learning, grid, stocks, solution, tolerance * greatest))
