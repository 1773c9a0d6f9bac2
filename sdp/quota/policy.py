"""`solve`, and the policy that it returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import check_count, check_number
from sdp.core.results import Result
from sdp.core.types import Floats, Learning, Progress, silent
from sdp.grids.beliefs import BeliefGrid, belief_grid, fixed_beliefs
from sdp.grids.grid import Grid, Resolution, floor_point, resolve, stock_points
from sdp.grids.memory import check_fits, policy_needs
from sdp.management.exact_manager import ExactManager
from sdp.management.manager import Manager
from sdp.model.fishery import Fishery
from sdp.quota.bellman import Bellman, Solution, final_surplus
from sdp.quota.escapement import curve_at, look_up, on_grid
from sdp.quota.valuation import Valuation, Valuer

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
    """

    fishery: Fishery
    learning: Learning
    grid: Resolution
    _stocks: Floats = field(repr=False)
    _solution: Solution = field(repr=False)
    _tolerance: float = field(repr=False)  # in units of value
    _valuations: dict[bytes, Valuation] = field(repr=False, default_factory=dict)

    @property
    def converged(self) -> bool:
        """Whether the solver reached its tolerance."""
        return self._solution.converged

    @property
    def error_bound(self) -> float:
        """The most by which the solver's values can differ from the exact ones on this grid."""
        return self._solution.error_bound

    def escapement(self, stock: float | None = None, weights: ArrayLike | None = None, *, year: int = 1) -> float:
        """The stock to leave after the catch."""
        stock, weights = self._state(stock, weights, year)
        return float(self._escapements(np.array([stock]), weights[None], year)[0])

    def quota(self, stock: float | None = None, weights: ArrayLike | None = None, *, year: int = 1) -> float:
        """The catch to allow."""
        stock, weights = self._state(stock, weights, year)
        return stock - self.escapement(stock, weights, year=year)

    def value(self, stock: float | None = None, weights: ArrayLike | None = None, *, year: int = 1) -> float:
        """The expected discounted catch, or profit, of following the policy from here on."""
        stock, weights = self._state(stock, weights, year)
        return float(weights @ self._values(stock, weights, year))

    def value_by_model(
        self, stock: float | None = None, weights: ArrayLike | None = None, *, year: int = 1
    ) -> dict[str, float]:
        """The value if each model in turn is the true one, unknown to the manager."""
        return self.fishery.by_name(self._values(*self._state(stock, weights, year), year))

    def start(self, replicates: int = 1, *, survey: ArrayLike | None = None) -> Manager:
        """A manager who follows the policy in so many fisheries, from today's stock or from a first `survey`."""

        def escapements(stocks: Floats, _: Floats, weights: Floats, year: int) -> Floats:
            return self._escapements(stocks, weights, year)

        return ExactManager(self.fishery, self.learning, escapements, replicates, survey)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each stock of the grid, with its quota at today's weights."""
        import pandas

        left = self._escapements(self._stocks, np.tile(self.fishery.weights, (len(self._stocks), 1)), 1)
        return pandas.DataFrame({"stock": self._stocks, "quota": self._stocks - left, "escapement": left})

    def _state(self, stock: float | None, weights: ArrayLike | None, year: int) -> tuple[float, Floats]:
        """A stock and weights from a user, checked, with today's for any that is left out."""
        stock = self.fishery.stock if stock is None else stock
        self.fishery.check_stock("stock", stock)
        check_count("year", year, 1, self.fishery.horizon or 10**6)
        return float(stock), self.fishery.check_weights("weights", weights)

    @property
    def _beliefs(self) -> BeliefGrid:
        return belief_grid(len(self.fishery.models), self.grid.belief)

    @property
    def _floor(self) -> int:
        return floor_point(self.fishery, self._stocks)

    def _stage(self, year: int) -> int:
        return year - 1 if self.fishery.horizon else 0

    def _escapements(self, stocks: Floats, weights: Floats, year: int) -> Floats:
        """The escapement for each of ``stocks[case]`` and ``weights[case, model]``."""
        objective = self._solution.objective[self._stage(year)][None]
        return look_up(self._stocks, self._floor, self._beliefs, objective, stocks, stocks, weights)

    def _curve(self, weights: Floats, year: int) -> Floats:
        """The objective at each grid escapement."""
        return curve_at(self._beliefs, self._solution.objective[self._stage(year)], weights)

    def _valuer(self, weights: Floats) -> Valuer:
        """The grids that a manager who starts from `weights` moves on."""
        beliefs = fixed_beliefs(weights[None]) if self.learning == "none" else self._beliefs
        return Valuer(self.fishery, self._stocks, beliefs, self.grid.noise)

    def _on_grid(self, weights: Floats, year: int = 1) -> Floats:
        """The ``escapement[belief, stock]`` on the grids of `_valuer`."""
        if self.learning == "none":
            return on_grid(self._stocks, self._floor, self._curve(weights, year)[None])
        return on_grid(self._stocks, self._floor, self._solution.objective[self._stage(year)])

    def _valuation_key(self, weights: Floats) -> bytes:
        """One valuation serves all weights, unless the manager never leaves them."""
        return weights.round(12).tobytes() if self.learning == "none" else b""

    def _valuation(self, weights: Floats, progress: Progress = silent) -> Valuation:
        """The policy's worth under each true model. A look-up does not need it, so it waits until asked for."""
        key = self._valuation_key(weights)
        if key not in self._valuations:
            years = range(1, len(self._solution.objective) + 1)
            escapements = np.stack([self._on_grid(weights, year) for year in years])
            self._valuations[key] = self._valuer(weights).value(escapements, self._tolerance, progress)
        return self._valuations[key]

    def _is_valued(self, weights: Floats) -> bool:
        """Whether the policy and its values have both converged."""
        return self.converged and bool(self._valuation(weights).error_bound <= self._tolerance)

    def _values(self, stock: float, weights: Floats, year: int, progress: Progress = silent) -> Floats:
        escapement = float(self._escapements(np.array([stock]), weights[None], year)[0])
        next_surplus = self._valuation(weights, progress).next_surplus[self._stage(year)]
        return self._valuer(weights).from_state(stock, escapement, weights, next_surplus)


def solve(
    fishery: Fishery,
    *,
    learning: Learning = "active",
    grid: Grid | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    progress: Progress = silent,
) -> Policy:
    """Find the policy that gives the most expected discounted catch, or profit.

    Args:
        fishery: The problem.
        learning: An "active" manager plans for what each quota will teach. A "passive" one sets the quota
            that would be best if the weights stayed as they are, and does update them. With "none" that
            quota is set and the weights are never updated.
        grid: The numbers of grid points, where the defaults are not wanted.
        tolerance: The error bound to reach, as a share of the fishery's greatest value.
        max_iterations: When to give up. The policy then says that it has not converged.
        progress: Called with the task, the steps done and their number.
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
    stocks, beliefs = stock_points(fishery, grid.stock), belief_grid(len(fishery.models), grid.belief)
    planned_for = beliefs if learning == "active" else fixed_beliefs(beliefs.weights)
    bellman = Bellman.build(fishery, stocks, planned_for, grid.noise)
    greatest = fishery.capacity * (fishery.economics.price if fishery.economics else 1.0)
    if fishery.horizon is None:
        greatest = max(greatest, float(bellman.margin.max()) / (1 - fishery.discount))
        solution = bellman.policy_iteration(tolerance * greatest, max_iterations, progress)
    else:
        solution = bellman.backward_induction(fishery.horizon, final_surplus(fishery, stocks), progress)
    return Policy(fishery, learning, grid, stocks, solution, tolerance * greatest)
