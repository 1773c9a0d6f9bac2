"""Which reserve, if any, teaches enough to pay for itself, and for how long."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from sdp.core.errors import InputError, check_count
from sdp.core.results import Result
from sdp.core.types import Learning, Progress, silent
from sdp.exact.quota.policy import Policy, solve_on
from sdp.exact.quota.warnings import about_today
from sdp.exact.reserve.induction import ReservePass
from sdp.exact.reserve.plan import (
    LONGEST_RESERVE,
    ReservePlan,
    permanent_plan,
    plan_from,
    reserve_grid,
    temporary_plans,
)
from sdp.exact.reserve.yearly_quotas import YearlyQuota, yearly_quotas
from sdp.grids.accuracy import GridCheck, other_grid
from sdp.grids.grid import Grid, rescaled, resolve
from sdp.grids.memory import reserve_needs
from sdp.model.fishery import Fishery
from sdp.model.reserve import Reserve

if TYPE_CHECKING:
    import pandas

_MOST_RESERVES = 100
_LEAST_ERROR = 0.01  # points of gain: no grid is trusted beyond this
_SLIGHT = 0.1  # points of gain
_QUICK_CHECK = 1.5e8  # bytes


@dataclass(frozen=True)
class ReserveOption:
    """One reserve for one duration.

    Attributes:
        reserve: The closed area.
        years: How long it stands, or None if it is permanent.
        value: The expected discounted catch, or profit, with it.
        gain_percent: What that adds to the value without a reserve.
        value_by_model: The value if each model in turn is the true one.
        gain_se: The standard error of the gain, in points, if it was found by simulation.
        risk: The highest yearly chance of a low stock, likewise.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> reserve = sq.Reserve(size=0.01, migration=0.0001)
        >>> advice = sq.compare_reserves(fishery, [reserve], max_years=3, permanent=False, check_grid=False)
        >>> [(option.years, round(option.gain_percent, 1)) for option in advice.options]
        [(1, 1.3), (2, 1.7), (3, 1.7)]
    """

    reserve: Reserve
    years: int | None
    value: float
    gain_percent: float
    value_by_model: dict[str, float]
    gain_se: float | None = None
    risk: float | None = None

    @property
    def size(self) -> float:
        """The reserve's share of the habitat."""
        return self.reserve.size


@dataclass(frozen=True, kw_only=True)
class ReserveAdvice(Result):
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
    value_without: float
    options: tuple[ReserveOption, ...] = field(repr=False)
    leader: ReserveOption = field(repr=False)
    best: ReserveOption | None
    gain_error: float
    too_small_to_tell: bool
    plan: ReservePlan | None = field(repr=False)
    yearly_quotas: tuple[YearlyQuota, ...]
    converged: bool
    grid_check: GridCheck | None
    warnings: tuple[str, ...]

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each option. A permanent reserve has no `years`."""
        import pandas

        rows = [(option.size, option.years, option.value, option.gain_percent) for option in self.options]
        return pandas.DataFrame(rows, columns=["size", "years", "value", "gain_percent"]).astype({"years": "Int64"})


def compare_reserves(
    fishery: Fishery,
    reserves: Sequence[Reserve],
    *,
    max_years: int = 10,
    permanent: bool = True,
    learning: Learning = "active",
    grid: Grid | None = None,
    check_grid: bool = True,
    progress: Progress = silent,
) -> ReserveAdvice:
    """Value each of `reserves` for 1 to `max_years` years, and as a `permanent` one, against no reserve.

    With `check_grid`, the leading option is solved once more on another grid, to tell its gain from grid error.

    Each is solved as in `plan_reserve`. Its gain is 100 (V / V0 - 1), where V0 is the value with no reserve on the
    same grid. One backward pass serves all of a reserve's durations, since its k-th step values a reserve of k years.

    References:
        Hartmann, Bode and Armsworth (2007), "The economic optimality of learning from marine protected areas",
        section 5.
    """
    check_options(reserves, max_years)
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
        yearly_quotas=yearly_quotas(leading, leading.years or max_years) if pays else (),
        converged=converged,
        grid_check=check,
        warnings=(*about_today(policy), *(about_best(leader, reserves, max_years) if pays else ())),
    )


def check_options(reserves: Sequence[Reserve], max_years: int) -> None:
    """Refuse reserves or durations that cannot be compared."""
    check_count("max_years", max_years, 1, LONGEST_RESERVE)
    if isinstance(reserves, Reserve) or not 1 <= len(reserves) <= _MOST_RESERVES:
        raise InputError("reserves", f"must be a list of 1 to {_MOST_RESERVES} reserves.")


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


def about_best(best: ReserveOption, reserves: Sequence[Reserve], max_years: int) -> Iterator[str]:
    """Warnings about the option that won."""
    sizes = {reserve.size for reserve in reserves}
    if best.years == max_years:
        yield f"The best duration is the longest one tried. A reserve of over {max_years} years may gain more."
    if len(sizes) > 1 and best.size in (min(sizes), max(sizes)):
        end, further = ("smallest", "smaller") if best.size == min(sizes) else ("largest", "larger")
        yield f"The best size is the {end} one tried. A {further} reserve may gain more."
    if best.gain_percent < _SLIGHT:
        yield f"The reserve gains under {_SLIGHT:g}%. The cost of enforcing it is not counted, and may well be more."
