"""A solution as the header and the arrays of a saved file, with the belief that it holds."""

import math
from dataclasses import asdict
from typing import Any, get_args

import numpy as np

from sdp.beliefs.filter.belief import Belief, State
from sdp.beliefs.filter.filtering import Densities
from sdp.beliefs.models.nodes import NODES
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.policy.solution import Solution
from sdp.beliefs.programme.kernels.axes import Axes
from sdp.beliefs.programme.learning import EDGE_POINTS, LearningCost
from sdp.beliefs.programme.stages import RiskPrices, Stages
from sdp.beliefs.programme.strategy import Strategy
from sdp.beliefs.programme.tables import BeliefGridSize
from sdp.core.errors import InputError, check_choice, check_count, check_number
from sdp.core.types import Learning
from sdp.grids.beliefs import belief_count
from sdp.management.today import PastYear
from sdp.model.fishery import Fishery
from sdp.model.saved import Arrays, Header, SavedForm, checked, pack_fishery, unpack_fishery
from sdp.simulation.risk import RiskLimit


def pack(solution: Solution, learning: Learning, grid: BeliefGridSize, limit: RiskLimit | None) -> SavedForm:
    """All that is needed to go on from the belief that it holds."""
    strategy = solution.strategy
    fishery, arrays = pack_fishery(solution.problem.fishery, float(strategy.axes.stocks.max()))
    state, belief = pack_state("", solution.state, solution.past)
    header: Header = {
        "solver": "beliefs",
        "fishery": fishery,
        "learning": learning,
        "grid": grid._asdict(),
        "converged": strategy.converged,
        "risk_limit": limit and asdict(limit),
        "prices": strategy.prices._asdict(),
        "state": state,
    }
    arrays |= pack_axes("", strategy.axes) | belief | {"action_values": strategy.action_values}
    if cost := strategy.learning_cost:
        arrays |= pack_axes("doubt_", cost.axes) | {"doubt_groups": cost.group_of, "doubt_costs": cost.costs}
    return header, arrays


def unpack(header: Header, arrays: Arrays) -> tuple[Solution, RiskLimit | None]:
    """What `pack` stored. Anything that a kernel could not safely be given is refused."""
    fishery = unpack_fishery(header["fishery"], arrays)
    models = len(fishery.models)
    check_choice("learning", header["learning"], get_args(Learning))
    prices = RiskPrices(**header["prices"])
    for number in prices:
        check_number("prices", number, at_least=0)
    stages = Stages.of(fishery, prices)
    axes, action_values = unpack_tables("", arrays, sum(stages), models)
    cost = _learning_cost(arrays, sum(stages), models, axes.quotas) if "doubt_costs" in arrays else None
    strategy = Strategy(axes, stages, prices, action_values, cost, bool(header["converged"]))
    state, past = unpack_state("", header["state"], arrays, fishery)
    return Solution(Problem(fishery), strategy, state, header["learning"] != "none", past), _risk_limit(header)


def pack_state(prefix: str, state: State, past: tuple[PastYear, ...]) -> SavedForm:
    """A state, with its arrays' names after `prefix`."""
    belief = state.belief
    arrays = {"log_weights": belief.log_weights, "weights": belief.weights, **belief.densities._asdict()}
    header = {"year": state.year, "last_quota": state.last_quota, "past": [year._asdict() for year in past]}
    return header, {f"{prefix}belief_{name}": array for name, array in arrays.items()}


def pack_axes(prefix: str, axes: Axes) -> Arrays:
    """The same for the axes of a table."""
    return {f"{prefix}axis_{name}": np.asarray(axis) for name, axis in axes._asdict().items() if name != "quotas"}


def _risk_limit(header: Header) -> RiskLimit | None:
    if header["risk_limit"] is None:
        return None
    limit = RiskLimit(**header["risk_limit"])
    for chance in (limit.stated, limit.held_to):
        check_number("risk_limit", chance, above=0, below=1)
    for year in (limit.first, limit.last, limit.closure_years or 1):
        check_count("risk_limit", year, 1, 10**4)
    return limit


def _axes(prefix: str, arrays: Arrays, models: int, quotas: int) -> Axes:
    def axis(name: str, least: int) -> Any:
        stored = arrays[f"{prefix}axis_{name}"]
        points = checked(stored, models, max(stored.shape[1], least))
        if points.min() < 0 or (np.diff(points) <= 0).any():
            raise InputError(name, "must rise.")
        return points

    centre, most_share = (checked(arrays[f"{prefix}axis_{name}"], models) for name in ("log_centre", "most_share"))
    axes = Axes(axis("stocks", 2), centre, axis("sds", 1), most_share, quotas, axis("inside", 1))
    if quotas < 3 or axes.stocks.min() <= 0 or most_share.min() <= 0:
        raise InputError("axes", "must be above zero.")
    return axes


def unpack_tables(prefix: str, arrays: Arrays, stages: int, models: int) -> tuple[Axes, Any]:
    """Action values, and their axes."""
    values = arrays[f"{prefix}action_values"]
    axes = _axes(prefix, arrays, models, values.shape[-1])
    points = axes.inside.shape[1], axes.stocks.shape[1], axes.sds.shape[1], axes.quotas
    return axes, checked(values, stages, models, *points, dtype=np.float32)


def _learning_cost(arrays: Arrays, stages: int, models: int, quotas: int) -> LearningCost:
    group_of = checked(arrays["doubt_groups"], models, dtype=np.int64)
    groups = int(group_of.max()) + 1
    if group_of.min() < 0:
        raise InputError("groups", "must be counted from 0.")
    axes = _axes("doubt_", arrays, 1, quotas)
    shape = stages, axes.stocks.shape[1], belief_count(groups, EDGE_POINTS[groups]), quotas
    return LearningCost(group_of, axes, checked(arrays["doubt_costs"], *shape))


def unpack_state(prefix: str, header: Header, arrays: Arrays, fishery: Fishery) -> tuple[State, tuple[PastYear, ...]]:
    """What `pack_state` stored."""
    models = len(fishery.models)
    check_count("year", header["year"], 1, fishery.horizon or 10**6)
    last_quota = float(header["last_quota"])
    if not math.isnan(last_quota):
        check_number("last_quota", last_quota, at_least=0)
    weights, log_mean, sd, mean = (
        checked(arrays[f"{prefix}belief_{name}"], 1, models) for name in ("weights", "log_mean", "sd", "mean")
    )
    shape = checked(arrays[f"{prefix}belief_shape"], 1, models, NODES, dtype=np.float32)
    log_weights = np.array(arrays[f"{prefix}belief_log_weights"], dtype=float)
    odds = checked(np.exp(log_weights), 1, models)
    if min(sd.min(), mean.min(), odds.max()) <= 0 or not np.allclose(weights, odds / odds.sum()):
        raise InputError("belief", "is not a distribution.")
    past = tuple(
        PastYear(int(one["year"]), float(one["catch"]), float(one["survey"]), float(one["surprise"]))
        for one in header["past"]
    )
    return State(header["year"], Belief(log_weights, weights, Densities(log_mean, sd, mean, shape)), last_quota), past
