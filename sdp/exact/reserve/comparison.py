"""Which reserve, if any, teaches enough to pay for itself, and for how long."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sdp.advice.reserves import ReserveChoice, ReserveOption, about_best
from sdp.core.types import Learning, Progress, silent
from sdp.exact.quota.policy import Policy, solve_on
from sdp.exact.reserve.induction import ReservePass
from sdp.exact.reserve.plan import ReservePlan
from sdp.exact.reserve.planner import permanent_plan, plan_from, reserve_grid, temporary_plans
from sdp.grids.accuracy import GridCheck, other_grid
from sdp.grids.grid import Grid, rescaled, resolve
from sdp.grids.memory import reserve_needs
from sdp.model.fishery import Fishery
from sdp.model.reserve import Reserve

_LEAST_ERROR = 0.01  # points of gain: no grid is trusted beyond this
_QUICK_CHECK = 1.5e8  # bytes


@dataclass(frozen=True, kw_only=True)
class ReserveAdvice(ReserveChoice):
    """Reserves and durations, weighed against having none.

    Attributes:
        policy: The policy without a reserve.
        value_without: Its value.
        options: Every reserve for every duration, in order.
        leader: The option with the highest value, whether or not it pays.
        best: The leader if it gains more than the grid's error, and otherwise None.
        gain_error: The likely error in the leader's gain, in points.
        too_small_to_tell: Whether the leader's gain or loss lies within that error.
        plan: The quotas for the best option, if there is one.
        yearly_quotas: The quota to expect in each year of that plan.
        converged: Whether every solver reached its tolerance.
        grid_check: How far the leader's gain moves on another grid, if that was tried.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> advice = sq.compare_reserves(fishery, [sq.Reserve(size=0.2, migration=0.01)], grid=sq.Grid(stock=40))
        >>> advice.best is None  # with one model, there is nothing to learn
        True
    """

    policy: Policy = field(repr=False)
    plan: ReservePlan | None = field(repr=False)


def compare_reserves(
    fishery: Fishery,
    reserves: Sequence[Reserve],
    max_years: int,
    permanent: bool,
    learning: Learning,
    grid: Grid | None,
    check_grid: bool,
    progress: Progress,
) -> ReserveAdvice:
    """`compare_reserves`, for a stock that is known exactly.

    Each is solved as in `plan_reserve`. Its gain is 100 (V / V0 - 1), where V0 is the value with no reserve on the
    same grid. One backward pass serves all of a reserve's durations, since its k-th step values a reserve of k years.
    """
    plan_years = max_years * min(len(reserves), 2)
    policy = solve_on(fishery, learning, reserve_grid(fishery, learning, grid, plan_years), progress)
    without = policy.value()

    options = []
    leading = None
    converged = True
    for plan in _plans(policy, reserves, max_years, permanent, progress):
        options.append(_option(plan, without))
        converged &= plan.converged
        if leading is None or plan.value > leading.value:
            leading = plan
    assert leading is not None
    leader = _option(leading, without)

    check = _check(leading, leader.gain_percent, progress) if check_grid else None
    error = max(_LEAST_ERROR, check.errors["gain_percent"] if check else 0.0)
    pays = leader.gain_percent > error
    return ReserveAdvice(
        policy=policy,
        value_without=without,
        options=tuple(options),
        leader=leader,
        best=leader if pays else None,
        gain_error=error,
        too_small_to_tell=abs(leader.gain_percent) <= error,
        plan=leading if pays else None,
        yearly_quotas=leading.yearly_quotas(leading.years or max_years) if pays else (),
        converged=converged,
        grid_check=check,
        warnings=(*policy.warnings, *(about_best(leader, reserves, max_years) if pays else ())),
    )


def gain_percent(value: float, without: float) -> float:
    """What `value` adds to the value `without` a reserve. Where nothing can be caught, that is nothing."""
    return 100 * (value / without - 1) if without > 0 else 0.0


def _plans(
    policy: Policy, reserves: Sequence[Reserve], max_years: int, permanent: bool, progress: Progress
) -> Iterator[ReservePlan]:
    for reserve in reserves:
        backward = ReservePass(policy, reserve)
        task = f"Reserve of {100 * reserve.size:g}%"
        yield from temporary_plans(backward, max_years, progress, task)
        if permanent:
            yield permanent_plan(backward, progress, f"{task}, permanent")
        del backward  # before the next one takes as much memory again


def _option(plan: ReservePlan, without: float) -> ReserveOption:
    return ReserveOption(plan.reserve, plan.years, plan.value, gain_percent(plan.value, without), plan.value_by_model)


def _check(plan: ReservePlan, gain: float, progress: Progress) -> GridCheck:
    policy = plan.policy
    task = "Checking on another grid"
    needs = reserve_needs(policy.fishery, plan.years or 1)
    default = resolve(None, policy.fishery, policy.learning, reserve=True)
    other = other_grid(policy.grid, needs, affordable=max(_QUICK_CHECK, needs(rescaled(default, 1.25))))
    again = solve_on(policy.fishery, policy.learning, other, silent)
    value = plan_from(again, plan.reserve, plan.years, progress, task).value
    return GridCheck.between(policy.grid, other, gain_percent=gain_percent(value, again.value()) - gain)
