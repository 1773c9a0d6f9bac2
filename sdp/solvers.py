"""The supported solvers. Each hands a fishery, or a policy, to the solver that suits it. No other module chooses.

A stock that is known exactly, with a linear value and no limits, goes to `sdp.exact`. Any other goes to `sdp.beliefs`,
and so does one with too many models for a grid.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from numpy.typing import ArrayLike

from sdp.advice.alternatives import HarvestRate
from sdp.advice.quota import QuotaAdvice, Seen
from sdp.advice.reserves import check_options
from sdp.beliefs import BeliefPolicy, BeliefReserveAdvice, BeliefReservePlan, solve_on_beliefs
from sdp.beliefs.advice import advice as belief_advice, comparisons
from sdp.beliefs.policy import solving as on_beliefs
from sdp.beliefs.policy.base import OnBeliefs
from sdp.beliefs.policy.policy import restored_policy
from sdp.beliefs.reserve import plan as belief_plan
from sdp.beliefs.reserve.comparison import compare_reserves_on_beliefs
from sdp.beliefs.reserve.planner import ReservePlanner
from sdp.core.errors import GridTooLargeError, InputError, check_choice, check_count, check_number
from sdp.core.types import Learning, Progress, silent
from sdp.exact import Policy, ReserveAdvice, ReservePlan
from sdp.exact.quota import advice as exact_advice, alternatives, policy as exact, saved
from sdp.exact.quota.policy import MAX_ITERATIONS, TOLERANCE
from sdp.exact.reserve import comparison as exact_comparison, plan as exact_plan
from sdp.exact.reserve.advice import advise_on_plan
from sdp.exact.reserve.planner import plan_from, reserve_grid
from sdp.grids.grid import Grid, resolve
from sdp.grids.memory import check_fits, policy_needs, reserve_needs
from sdp.management.policy import SolvedPolicy
from sdp.model.fishery import Fishery, needs_beliefs
from sdp.model.reserve import LONGEST_RESERVE, Reserve
from sdp.model.saved import Arrays, Header, SavedForm

AnyPolicy = Policy | BeliefPolicy | ReservePlan | BeliefReservePlan

_FEW_MODELS = 9  # with no more, a grid that does not fit is refused, since a smaller one would serve


def _is_for_beliefs(fishery: Fishery, learning: Learning = "active", grid: Grid | None = None) -> bool:
    """Whether `fishery` goes to the solvers on beliefs."""
    check_choice("learning", learning, get_args(Learning))
    if needs_beliefs(fishery):
        return True
    if len(fishery.models) <= _FEW_MODELS:
        return False
    try:
        check_fits(policy_needs(fishery), resolve(grid, fishery, learning))
    except GridTooLargeError:
        return True
    return False


def _reserves_are_for_beliefs(
    fishery: Fishery, reserves: Sequence[Reserve], learning: Learning, grid: Grid | None
) -> bool:
    """The same with `reserves`, which no solver takes with a horizon."""
    if fishery.horizon is not None:
        raise InputError("horizon", "cannot be used with a reserve, which is valued for ever. Leave it out.")
    return any(reserve.inside_sd for reserve in reserves) or _is_for_beliefs(fishery, learning, grid)


def solve(
    fishery: Fishery,
    *,
    learning: Learning = "active",
    grid: Grid | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    progress: Progress = silent,
) -> Policy | BeliefPolicy:
    """Find the policy that gives the most expected discounted catch, or profit, by stochastic dynamic programming.

    With the discount d, it solves the Bellman equation V(state) = max over quotas of E[reward + d V(next state)].
    Where the stock is known exactly, the state is the stock and the models' weights, and the result is a `Policy`.
    With noisy surveys, limits, diminishing returns or very many models, the state is a belief about the stock under
    each model, with the last quota, and the result is a `BeliefPolicy`.

    Args:
        fishery: The problem.
        learning: An "active" manager plans for what each quota will teach. A "passive" one does not, but does update
            the models' weights. With "none" the weights are never updated.
        grid: The numbers of grid points, where the defaults are not wanted.
        tolerance: The error bound to reach, as a share of the fishery's greatest value. On beliefs, whose
            values are simulated, 1,000 times this is enough.
        max_iterations: When to give up. The policy then says that it has not converged.
        progress: Called with the task, the steps done and their number.

    References:
        Hartmann, Bode and Armsworth (2007), "The economic optimality of learning from marine protected areas".

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> policy = sq.solve(fishery)
        >>> policy.converged, round(policy.quota(), -1), round(policy.value(), -1)
        (True, 620.0, 6650.0)
    """
    check_number("tolerance", tolerance, at_least=1e-12, at_most=0.1)
    check_count("max_iterations", max_iterations, 1, 10**6)
    if not _is_for_beliefs(fishery, learning, grid):
        return exact.solve(fishery, learning, grid, tolerance, max_iterations, progress)
    loosened = max(on_beliefs.TOLERANCE * tolerance / TOLERANCE, 1e-6)
    iterations = max_iterations * on_beliefs.MAX_ITERATIONS // MAX_ITERATIONS
    return solve_on_beliefs(fishery, learning, grid, loosened, iterations, progress)


def solve_for(
    fishery: Fishery, seen: Seen, learning: Learning, grid: Grid | None, progress: Progress
) -> tuple[SolvedPolicy, Seen]:
    """The policy to answer for what is `seen`, and what of that is still to be looked up in it.

    A policy on beliefs is solved from its own stock and weights, so those go into the fishery.
    """
    if seen.last_quota is not None:
        fishery = replace(fishery, last_quota=seen.last_quota)
    if _is_for_beliefs(fishery, learning, grid):
        fishery = seen.applied_to(fishery)
        seen = seen._replace(stock=None, weights=None, last_quota=None)
    return solve(fishery, learning=learning, grid=grid, progress=progress), seen


def advise(
    policy: SolvedPolicy,
    stock: float | None = None,
    weights: ArrayLike | None = None,
    *,
    year: int = 1,
    check_grid: bool = True,
    compare: bool = True,
    progress: Progress = silent,
) -> QuotaAdvice:
    """This year's quota, and what stands behind it. `seaquota.advise` describes the arguments."""
    return advise_on(policy, Seen(stock, weights, None if year == 1 else year), check_grid, compare, progress)


def advise_on(policy: SolvedPolicy, seen: Seen, check_grid: bool, compare: bool, progress: Progress) -> QuotaAdvice:
    """`advise`, for all that can be `seen`."""
    if isinstance(policy, OnBeliefs):
        return belief_advice.advise(policy, seen, compare, progress)
    if isinstance(policy, ReservePlan):
        return advise_on_plan(policy, seen, check_grid, progress)
    if not isinstance(policy, Policy):
        raise InputError("policy", "must be a policy from `solve`, or a plan from `plan_reserve`.")
    return exact_advice.advise(policy, seen, check_grid, progress)


def msy_harvest_rate(policy: SolvedPolicy) -> HarvestRate:
    """The obvious alternative to a policy with no reserve, valued as the policy itself is."""
    if isinstance(policy, BeliefPolicy):
        return comparisons.msy_harvest_rate(policy)
    assert isinstance(policy, Policy)
    return alternatives.msy_harvest_rate(policy)


def plan_reserve(
    fishery: Fishery,
    reserve: Reserve,
    years: int | None,
    *,
    learning: Learning = "active",
    grid: Grid | None = None,
    progress: Progress = silent,
) -> ReservePlan | BeliefReservePlan:
    """Plan the quotas for `reserve`, closed from now for `years` years, or for ever if that is None.

    Backward induction runs from the values of the policy without a reserve, which takes over when it reopens.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> reserve = sq.Reserve(size=0.01, migration=0.0001)
        >>> plan = sq.plan_reserve(fishery, reserve, years=2)
        >>> round(plan.quota(), -1), round(plan.value, -1)
        (490.0, 6760.0)
    """
    check_count("years", years, 1, LONGEST_RESERVE, optional=True)
    if _reserves_are_for_beliefs(fishery, [reserve], learning, grid):
        return plan_beside(solve_on_beliefs(fishery, learning, grid, progress=progress), reserve, years, progress)
    policy = exact.solve_on(fishery, learning, reserve_grid(fishery, learning, grid, years or 1), progress)
    return plan_beside(policy, reserve, years, progress)


def plan_beside(
    policy: SolvedPolicy, reserve: Reserve, years: int | None, progress: Progress
) -> ReservePlan | BeliefReservePlan:
    """The plan that reopens to `policy`, which was solved for a comparison of reserves."""
    progress("Planning the reserve", 0, None)
    if isinstance(policy, BeliefPolicy):
        return ReservePlanner(policy, reserve).plan(years)
    assert isinstance(policy, Policy)
    check_fits(reserve_needs(policy.fishery, years or 1), policy.grid)
    return plan_from(policy, reserve, years, progress, "Planning the reserve")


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
) -> ReserveAdvice | BeliefReserveAdvice:
    """Value each of `reserves` for 1 to `max_years` years, and as a `permanent` one, against no reserve.

    An option's gain is 100 (V / V0 - 1), where V0 is the value with no reserve. For a stock that is known exactly,
    both are solved on a grid, and with `check_grid` the leader is solved once more on another. On beliefs, both are
    simulated on common draws, and each gain has a standard error.

    References:
        Hartmann, Bode and Armsworth (2007), "The economic optimality of learning from marine protected areas",
        section 5.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> reserve = sq.Reserve(size=0.01, migration=0.0001)
        >>> advice = sq.compare_reserves(fishery, [reserve], max_years=3, permanent=False, check_grid=False)
        >>> advice.best.size, advice.best.years, round(advice.best.gain_percent, 1)
        (0.01, 3, 1.7)
    """
    check_options(reserves, max_years)
    if not _reserves_are_for_beliefs(fishery, reserves, learning, grid):
        return exact_comparison.compare_reserves(
            fishery, reserves, max_years, permanent, learning, grid, check_grid, progress
        )
    durations = [*range(1, max_years + 1), *([None] if permanent else [])]
    policy = solve_on_beliefs(fishery, learning, grid, progress=progress)
    return compare_reserves_on_beliefs(policy, reserves, durations, progress)


def saved_form(policy: SolvedPolicy) -> SavedForm:
    """A header of plain values, and arrays, from which `restored` makes `policy` again."""
    return policy._saved_form()


def restored(header: Header, arrays: Arrays) -> AnyPolicy:
    """The policy or plan of a `saved_form`."""
    if header.get("solver") == "beliefs":
        held = restored_policy(header, arrays)
        return belief_plan.restored_plan(header["plan"], arrays, held) if "plan" in header else held
    policy = exact.policy_on(saved.unpack(header, arrays))
    return exact_plan.restored_plan(header["plan"], arrays, policy) if "plan" in header else policy
