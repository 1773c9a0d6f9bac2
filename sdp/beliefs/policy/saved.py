"""Policies and reserve plans on beliefs, as the header and the arrays of a saved file. They carry their belief."""

import math
from dataclasses import asdict
from typing import Any, get_args

import numpy as np

from sdp.beliefs.filter.belief import Belief
from sdp.beliefs.filter.filtering import Densities
from sdp.beliefs.managing.manager import State
from sdp.beliefs.models.nodes import NODES
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.policy.policy import BeliefPolicy, PastYear, Solution, solution_of
from sdp.beliefs.programme.kernels.axes import Axes
from sdp.beliefs.programme.learning import EDGE_POINTS, Doubt
from sdp.beliefs.programme.stages import RiskPrices, Stages
from sdp.beliefs.programme.strategy import Strategy
from sdp.beliefs.programme.tables import BeliefGridSize
from sdp.beliefs.reserve.manager import TwoAreaState
from sdp.beliefs.reserve.plan import BeliefReservePlan, PlanTables, plan_tables_of
from sdp.beliefs.risk.price import RiskLimit
from sdp.core.errors import InputError, check_choice, check_count, check_number
from sdp.core.types import Learning
from sdp.exact.reserve.plan import LONGEST_RESERVE
from sdp.grids.beliefs import belief_count
from sdp.management.growth_fisheries import Closure
from sdp.model.fishery import Fishery
from sdp.model.reserve import Reserve
from sdp.model.saved import Arrays, Header, checked, pack_fishery, packed, unpack_fishery

_MOMENTS = 5  # of the densities outside and inside a reserve: two means, two variances and a covariance


def pack(saved: BeliefPolicy | BeliefReservePlan) -> tuple[Header, Arrays]:
    """All that is needed to go on from the belief that it holds."""
    policy = saved if isinstance(saved, BeliefPolicy) else saved.policy
    solution = solution_of(policy)
    strategy = solution.strategy
    fishery, arrays = pack_fishery(policy.fishery, float(strategy.axes.stocks.max()))
    header: Header = {
        "solver": "beliefs",
        "fishery": fishery,
        "learning": policy.learning,
        "grid": policy.grid._asdict(),
        "converged": policy.converged,
        "risk_limit": policy.risk_limit and asdict(policy.risk_limit),
        "prices": strategy.prices._asdict(),
        "state": _state_header(solution.state, solution.past),
    }
    arrays |= _axes_arrays("", strategy.axes) | _belief_arrays("", solution.state.belief)
    arrays["action_values"] = strategy.action_values
    if doubt := strategy.doubt:
        arrays |= _axes_arrays("doubt_", doubt.axes) | {"doubt_groups": doubt.group_of, "doubt_costs": doubt.costs}
    if isinstance(saved, BeliefReservePlan):
        tables = plan_tables_of(saved)
        state, joint = tables.start_state
        header["plan"] = {
            "reserve": packed(saved.reserve),
            "years": saved.years,
            "converged": saved.converged,
            "state": _state_header(state, tables.past),
        }
        arrays |= _axes_arrays("plan_", tables.axes) | _belief_arrays("plan_", state.belief)
        arrays |= {"plan_action_values": np.stack(tables.action_values), "plan_joint": joint}
    return header, arrays


def unpack(header: Header, arrays: Arrays) -> BeliefPolicy | BeliefReservePlan:
    """What `pack` stored. Anything that a kernel could not safely be given is refused."""
    fishery = unpack_fishery(header["fishery"], arrays)
    learning = header["learning"]
    check_choice("learning", learning, get_args(Learning))
    prices = RiskPrices(**header["prices"])
    for number in prices:
        check_number("prices", number, at_least=0)
    stages = Stages.of(fishery, prices)
    axes, action_values = _tables("", arrays, sum(stages), len(fishery.models))
    doubt = _doubt(arrays, sum(stages), len(fishery.models), axes.quotas) if "doubt_costs" in arrays else None
    strategy = Strategy(axes, stages, prices, action_values, doubt, bool(header["converged"]))
    state, past = _state("", header["state"], arrays, fishery)
    solution = Solution(Problem(fishery), strategy, state, learning != "none", past)
    policy = BeliefPolicy(fishery, learning, BeliefGridSize(**header["grid"]), _risk_limit(header), solution)
    return _plan(header["plan"], arrays, policy) if "plan" in header else policy


def _state_header(state: State, past: tuple[PastYear, ...]) -> Header:
    return {"year": state.year, "last_quota": state.last_quota, "past": [year._asdict() for year in past]}


def _axes_arrays(prefix: str, axes: Axes) -> Arrays:
    return {f"{prefix}axis_{name}": np.asarray(axis) for name, axis in axes._asdict().items() if name != "quotas"}


def _belief_arrays(prefix: str, belief: Belief) -> Arrays:
    arrays = {"log_weights": belief.log_weights, "weights": belief.weights, **belief.densities._asdict()}
    return {f"{prefix}belief_{name}": array for name, array in arrays.items()}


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


def _tables(prefix: str, arrays: Arrays, stages: int, models: int) -> tuple[Axes, Any]:
    values = arrays[f"{prefix}action_values"]
    axes = _axes(prefix, arrays, models, values.shape[-1])
    points = axes.inside.shape[1], axes.stocks.shape[1], axes.sds.shape[1], axes.quotas
    return axes, checked(values, stages, models, *points, dtype=np.float32)


def _doubt(arrays: Arrays, stages: int, models: int, quotas: int) -> Doubt:
    group_of = checked(arrays["doubt_groups"], models, dtype=np.int64)
    groups = int(group_of.max()) + 1
    if group_of.min() < 0:
        raise InputError("groups", "must be counted from 0.")
    axes = _axes("doubt_", arrays, 1, quotas)
    shape = stages, axes.stocks.shape[1], belief_count(groups, EDGE_POINTS[groups]), quotas
    return Doubt(group_of, axes, checked(arrays["doubt_costs"], *shape))


def _state(prefix: str, header: Header, arrays: Arrays, fishery: Fishery) -> tuple[State, tuple[PastYear, ...]]:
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


def _plan(header: Header, arrays: Arrays, policy: BeliefPolicy) -> BeliefReservePlan:
    years = header["years"]
    if years is not None:
        check_count("years", years, 1, LONGEST_RESERVE)
    models = len(policy.fishery.models)
    reserve = Reserve(**header["reserve"])
    axes, action_values = _tables("plan_", arrays, years or sum(solution_of(policy).strategy.stages), models)
    state, past = _state("plan_", header["state"], arrays, policy.fishery)
    start = TwoAreaState(state, checked(arrays["plan_joint"], 1, models, _MOMENTS))
    tables = PlanTables(policy, Closure(reserve, years), axes, list(action_values), start, past)
    return BeliefReservePlan(reserve, years, policy, bool(header["converged"]), tables)
