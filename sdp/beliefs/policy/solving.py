"""Solving a fishery on beliefs: the grid, the planner and the price on risk, put together."""

import math

import numpy as np

from sdp.beliefs.filter.belief import Belief, State
from sdp.beliefs.filter.history import todays_belief
from sdp.beliefs.managing.origin import Origin
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.policy.solution import Solution
from sdp.beliefs.programme.stages import RiskPrices, Stages
from sdp.beliefs.programme.strategy import Planner
from sdp.beliefs.programme.tables import BeliefGridSize
from sdp.beliefs.risk.price import planned
from sdp.core.errors import GridTooLargeError, InputError
from sdp.core.memory import fits, memory_limit, shown_size
from sdp.core.types import Learning, Progress, silent
from sdp.grids.grid import Grid
from sdp.model.fishery import Fishery

MOST_MODELS = 200
TOLERANCE = 1e-3
MAX_ITERATIONS = 4000
_FINE = BeliefGridSize(stock=56, sd=6, quota=40, survey=12)
_COARSE = BeliefGridSize(stock=40, sd=4, quota=32, survey=9)  # pooling many models averages out their grids' errors
_FEW = 8  # models


def solve_on_beliefs(
    fishery: Fishery,
    learning: Learning = "active",
    grid: Grid | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    progress: Progress = silent,
) -> BeliefPolicy:
    """`solve`, for a fishery that needs a belief about its stock."""
    if len(fishery.models) > MOST_MODELS:
        raise InputError(
            "models", f"are {len(fishery.models):,}, and the limit is {MOST_MODELS}. Keep a sample of them."
        )
    problem = Problem(fishery)
    size = _grid_size(fishery, grid or Grid())
    belief, past = todays_belief(problem)
    state = State(1, belief, math.nan if fishery.last_quota is None else float(fishery.last_quota))
    tolerance *= 1 if len(fishery.models) <= _FEW else 3
    planner = Planner(Origin(problem, state), learning, size, tolerance, max_iterations)
    strategy, limit, checked = planned(planner, progress)
    solution = Solution(problem, strategy, state, planner.learns, past, checked)
    return BeliefPolicy(fishery, learning, size, limit, solution)


def solved_like(policy: BeliefPolicy, fishery: Fishery, belief: Belief, loosened: float, active: bool) -> Solution:
    """A quick solution, for a comparison, of a `fishery` like the policy's own. Its risk is not checked."""
    own = solution_of(policy)
    origin = Origin(Problem(fishery), own.state._replace(belief=belief))
    learning: Learning = "active" if active else "passive" if own.learns else "none"
    planner = Planner(origin, learning, policy.grid, loosened * TOLERANCE, MAX_ITERATIONS, checks_learning=False)
    strategy, *_ = planned(planner, silent, like=own.strategy)
    return Solution(origin.problem, strategy, origin.state, own.learns, own.past)


def _grid_size(fishery: Fishery, grid: Grid) -> BeliefGridSize:
    count = len(fishery.models)
    usual = _FINE if count <= _FEW else _COARSE
    size = usual._replace(stock=grid.stock or usual.stock, survey=grid.noise or usual.survey)
    rows = size.stock * size.sd * size.quota
    years = sum(Stages.of(fishery, RiskPrices(fishery.limits.risk_years if fishery.limits else 1)))
    surveys = len(set(np.atleast_1d(fishery.observation_sd).tolist())) + (fishery.survey_every > 1)
    check_memory(count * rows * (12 * years + 32 * size.survey * surveys), size)
    return size


def check_memory(needs: float, size: BeliefGridSize) -> None:
    """Refuse work on a grid of that `size` if the bytes that it `needs` would not fit."""
    if not fits(needs):
        problem = f"of {size} needs about {shown_size(needs)} of memory, and {shown_size(memory_limit())} can be used."
        raise GridTooLargeError("grid", f"{problem} Use fewer stocks, models or years.")
