"""Plans for a reserve of any duration, by backward induction from the policy without one."""

from collections.abc import Sequence

import numpy as np

from sdp.core.types import Floats, Learning, Progress, ShortFloats
from sdp.exact.quota.policy import Policy, tables_of
from sdp.exact.reserve.induction import ReservePass
from sdp.exact.reserve.plan import ReservePlan
from sdp.grids.grid import Grid, Resolution, resolve
from sdp.grids.memory import check_fits, reserve_needs
from sdp.model.fishery import Fishery
from sdp.model.reserve import Reserve


def reserve_grid(fishery: Fishery, learning: Learning, grid: Grid | None, plan_years: int) -> Resolution:
    """The grid for a reserve problem, once that is known to fit in memory."""
    resolution = resolve(grid, fishery, learning, reserve=True)
    check_fits(reserve_needs(fishery, plan_years), resolution)
    return resolution


def plan_from(policy: Policy, reserve: Reserve, years: int | None, progress: Progress, task: str) -> ReservePlan:
    """The plan for one reserve and duration, which reopens to `policy`.

    The state is the density x outside, the density y inside, and the models' weights b. The catch leaves the density
    s outside. The fish then migrate and grow, and the growth inside takes b to b'. With k years left and model i true,

        V[k, i](x, y, b) = (1 - a) (R(x) - R(s)) + d E[V[k - 1, i](x', y', b')],

    where a is the reserve's size, and d and R are as in `solve`. An active manager takes the s that gives the highest
    mean of these under b, and any other takes the s of the policy with no reserve. V[0, i] is that policy's value once
    the fish have mixed. Backward induction runs from there, and a permanent reserve is the limit as k grows.
    """
    backward = ReservePass(policy, reserve)
    if years is None:
        return permanent_plan(backward, progress, task)
    return temporary_plans(backward, years, progress, task)[-1]


def temporary_plans(backward: ReservePass, longest: int, progress: Progress, task: str) -> list[ReservePlan]:
    """The plans for 1 to `longest` years, from one fresh pass. They share their arrays."""
    escapement_values: tuple[ShortFloats, ...] = ()
    plans = []
    for years in range(1, longest + 1):
        progress(task, years - 1, longest)
        escapement_values = (backward.step(), *escapement_values)
        plans.append(_plan(backward, years, backward.values[-1], True, escapement_values))
    return plans


def permanent_plan(backward: ReservePass, progress: Progress, task: str) -> ReservePlan:
    """The plan with no end, from a pass that may have come some way already."""
    values, escapement_value, settled = backward.run_for_ever(progress, task)
    return _plan(backward, None, values, settled, (escapement_value,))


def _plan(
    backward: ReservePass, years: int | None, values: Floats, settled: bool, escapement_values: Sequence[ShortFloats]
) -> ReservePlan:
    policy = backward.policy
    converged = settled and tables_of(policy).is_valued(np.array(policy.fishery.weights))
    return ReservePlan(backward.reserve, years, policy, policy.fishery.by_name(values), converged, escapement_values)
