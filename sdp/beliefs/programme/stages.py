"""The years of a plan as stages, and the values that solve them.

A plan has some stages that each come once, and then a cycle that repeats for ever. A finite horizon has no cycle.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sdp.beliefs.programme.kernels.rows import best_allowed, best_by_lines
from sdp.core.types import Floats, ShortFloats
from sdp.model.fishery import Fishery

_MEMORY = 8  # of Anderson's acceleration
_PATIENCE = 12  # its steps with no gain
_ROUGHLY = 15  # times the tolerance

Best = Callable[[Floats, ShortFloats, ShortFloats], Floats]
"""Takes the best of the action values in each window."""
Step = Callable[[int, Floats, Best], tuple[Floats, Floats]]
"""From a stage and next year's values, to this year's action values and values."""


class RiskPrices(NamedTuple):
    """What a year of low stock costs the plan. Years are counted from 1 for the year after the case's own.

    It costs `price` from the year `first` on, and `early_price` more up to the year `early_last`.
    """

    first: int = 1
    price: float = 0.0
    early_price: float = 0.0
    early_last: int = 0

    def after(self, year: int) -> float:
        """The price on the stock that follows the catch of `year`, counted from 1 for the case's own."""
        if year < self.first:
            return 0.0
        return self.price + (self.early_price if year <= self.early_last else 0.0)

    def charge(self, low: Floats, first_year: int, discount: float) -> float:
        """The discounted cost of the yearly chances of a `low` stock, from `first_year` on."""
        later = np.arange(1, len(low))
        by_year = [self.after(first_year + year - 1) for year in later.tolist()]
        return float((discount**later * low[1:]) @ by_year)


class Stages(NamedTuple):
    """How many stages come `once`, and how many are in the `cycle`. Stage s is that of year s + 1."""

    once: int
    cycle: int

    @classmethod
    def of(cls, fishery: Fishery, prices: RiskPrices) -> "Stages":
        """The fewest that tell apart all of the fishery's years."""
        if fishery.horizon:
            return cls(fishery.horizon, 0)
        listed = np.size(fishery.observation_sd)
        return cls(max(listed - 1, prices.first - 1, prices.early_last), fishery.survey_every)

    def at(self, year: int) -> int:
        """The stage of `year`, counted from 1."""
        return year - 1 if year <= self.once else self.once + (year - 1 - self.once) % self.cycle


class Solved(NamedTuple):
    """Each stage's action values and values, and whether the cycle's have converged."""

    action_values: list[Floats]
    values: list[Floats]
    converged: bool


def solve_stages(
    step: Step, stages: Stages, start: Floats, tolerance: float, max_iterations: int, is_near: bool
) -> Solved:
    """Backward induction from the values `start`: those after a horizon, or else a guess for the cycle's.

    Curves between quotas are more accurate than lines, but need not converge. So the cycle is iterated with lines,
    plus what curves added to them at a rougher solution, or at a `start` that `is_near`.
    It has converged once no value moves by over `tolerance`.
    """

    def round_of_cycle(values: Floats, best: Best = best_by_lines) -> Floats:
        for stage in reversed(range(stages.once, sum(stages))):
            _, values = step(stage, values, best)
        return values

    values = start
    converged = True
    rounds = (1,) if is_near else (_ROUGHLY, 1)
    for loosened in rounds if stages.cycle else ():
        correction = round_of_cycle(values, best_allowed) - round_of_cycle(values)
        values, converged = _fixed_point(round_of_cycle, correction, values, loosened * tolerance, max_iterations)
    solved = Solved([], [], converged)
    for stage in reversed(range(sum(stages))):
        action_values, values = step(stage, values, best_allowed)
        solved.action_values.insert(0, action_values.astype(np.float32))
        solved.values.insert(0, values)
    return solved


def _fixed_point(
    contraction: Callable[[Floats], Floats], offset: Floats, values: Floats, tolerance: float, max_iterations: int
) -> tuple[Floats, bool]:
    """Solve ``values = contraction(values) + offset`` by iteration, with Anderson's acceleration.

    Whenever that stalls, it goes back to the best values so far for ever more plain steps, which cannot fail.
    """
    images, moves = np.zeros((2, _MEMORY, len(values)))
    products = np.zeros((_MEMORY, _MEMORY))
    least = np.inf
    safest = values
    held = stalled = plain = restarts = 0
    for _ in range(max_iterations):
        image = contraction(values) + offset
        move = image - values
        size = float(np.abs(move).max())
        if size <= tolerance:
            return image, True
        stalled += 1
        if size < least:
            least = size
            safest = image
            stalled = 0
        if stalled > _PATIENCE:
            restarts += 1
            plain = 5 * restarts
            held = stalled = 0
            image = safest
        if plain:
            plain -= 1
            values = image
            continue
        slot = held % _MEMORY
        held += 1
        used = min(held, _MEMORY)
        images[slot] = image
        moves[slot] = move
        products[slot] = products[:, slot] = np.einsum("hs,s->h", moves, move)
        inner = products[:used, :used]
        blend = np.linalg.solve(inner + 1e-9 * inner[slot, slot] * np.eye(used), np.ones(used))
        values = np.einsum("h,hs->s", blend / blend.sum(), images[:used])
    return safest, False
