"""What the solver for an exactly known stock leaves behind, and the look-ups in it."""

from dataclasses import dataclass, field

import numpy as np

from sdp.core.types import Floats, Learning, Progress, silent
from sdp.exact.quota.bellman import Solution
from sdp.exact.quota.escapement import curve_at, look_up, on_grid
from sdp.exact.quota.valuation import Valuation, Valuer
from sdp.grids.beliefs import BeliefGrid, belief_grid, fixed_beliefs
from sdp.grids.grid import Resolution, floor_point
from sdp.model.fishery import Fishery


@dataclass(frozen=True, eq=False)
class SolvedTables:
    """A policy's arrays, which `tables_of` gives. Nothing here checks its arguments. Years count from 1."""

    fishery: Fishery
    learning: Learning
    grid: Resolution
    stocks: Floats
    solution: Solution
    tolerance: float  # in units of value
    _valuations: dict[bytes, Valuation] = field(default_factory=dict)

    @property
    def beliefs(self) -> BeliefGrid:
        """The grid over the models' weights."""
        return belief_grid(len(self.fishery.models), self.grid.belief)

    @property
    def floor(self) -> int:
        """Which of `stocks` is the lowest that a catch may leave."""
        return floor_point(self.fishery, self.stocks)

    def escapement_value(self, year: int = 1) -> Floats:
        """The value of leaving each grid stock, with the axes (belief, escapement)."""
        return np.asarray(self.solution.escapement_value[self._stage(year)])

    def escapements(self, stocks: Floats, weights: Floats, year: int) -> Floats:
        """The escapement for each of ``stocks[case]`` and ``weights[case, model]``."""
        curves = self.escapement_value(year)[None]
        return look_up(self.stocks, self.floor, self.beliefs, curves, stocks, stocks, weights)

    def curve(self, weights: Floats, year: int) -> Floats:
        """The value of leaving each grid stock, at any `weights`."""
        return curve_at(self.beliefs, self.escapement_value(year), weights)

    def valuer(self, weights: Floats) -> Valuer:
        """The grids that a manager who starts from `weights` moves on."""
        beliefs = fixed_beliefs(weights[None]) if self.learning == "none" else self.beliefs
        return Valuer(self.fishery, self.stocks, beliefs, self.grid.noise)

    def grid_escapements(self, weights: Floats, year: int = 1) -> Floats:
        """The ``escapement[belief, stock]`` on the grids of `valuer`."""
        curves = self.curve(weights, year)[None] if self.learning == "none" else self.escapement_value(year)
        return on_grid(self.stocks, self.floor, curves)

    def valuation(self, weights: Floats, progress: Progress = silent) -> Valuation:
        """The policy's value under each true model. A look-up does not need it, so it waits until asked for."""
        if self._key(weights) not in self._valuations:
            years = range(1, len(self.solution.escapement_value) + 1)
            escapements = np.stack([self.grid_escapements(weights, year) for year in years])
            self.keep_valuation(weights, self.valuer(weights).value(escapements, self.tolerance, progress))
        return self._valuations[self._key(weights)]

    def keep_valuation(self, weights: Floats, valuation: Valuation) -> None:
        """Remember the `valuation` for a manager who starts from `weights`."""
        self._valuations[self._key(weights)] = valuation

    def is_valued(self, weights: Floats) -> bool:
        """Whether the policy and its values have both converged."""
        return self.solution.converged and bool(self.valuation(weights).error_bound <= self.tolerance)

    def values(self, stock: float, weights: Floats, year: int, progress: Progress = silent) -> Floats:
        """The value of following the policy from one state, under each true model."""
        escapement = float(self.escapements(np.array([stock]), weights[None], year)[0])
        next_net_value = self.valuation(weights, progress).next_net_value[self._stage(year)]
        return self.valuer(weights).from_state(stock, escapement, weights, next_net_value)

    def _stage(self, year: int) -> int:
        return year - 1 if self.fishery.horizon else 0

    def _key(self, weights: Floats) -> bytes:
        """One valuation serves all weights, unless the manager never leaves them."""
        return weights.round(12).tobytes() if self.learning == "none" else b""
