"""The quotas for each year of one reserve."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import InputError, check_count, check_number
from sdp.core.results import Result
from sdp.core.types import Floats, Learning, Progress, ShortFloats, silent
from sdp.exact.manager import ExactManager
from sdp.exact.quota.escapement import look_up
from sdp.exact.quota.policy import Policy, solve_on, tables_of
from sdp.exact.reserve.induction import ReservePass
from sdp.grids.grid import Grid, Resolution, resolve
from sdp.grids.memory import check_fits, reserve_needs
from sdp.management.growth_fisheries import Closure
from sdp.management.manager import Manager
from sdp.model.fishery import Fishery
from sdp.model.reserve import Reserve, habitat_mean, migrate

if TYPE_CHECKING:
    import pandas

LONGEST_RESERVE = 200


@dataclass(frozen=True, eq=False)
class ReservePlan(Result):
    """How to fish outside a reserve that closes this year. Make one with `plan_reserve` or `compare_reserves`.

    Here `outside` and `inside` are amounts of fish, which add up to the stock. Years count from 1.

    Attributes:
        reserve: The closed area.
        years: How long it stands, or None if it is permanent.
        policy: The policy that takes over when it reopens.
        value_by_model: The plan's value from today, if each model in turn is the true one.
        converged: Whether the solvers reached their tolerances.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> reserve = sq.Reserve(size=0.01, migration=0.0001)
        >>> plan = sq.plan_reserve(fishery, reserve, years=2)
        >>> round(plan.quota(outside=700, inside=10, weights=[0.9, 0.1], year=2), -1)
        280.0
    """

    reserve: Reserve
    years: int | None
    policy: Policy
    value_by_model: dict[str, float]
    converged: bool
    _escapement_values: Sequence[ShortFloats] = field(repr=False)

    @property
    def value(self) -> float:
        """The plan's expected discounted catch, or profit, from today."""
        return float(np.dot(self.policy.fishery.weights, list(self.value_by_model.values())))

    def quota(
        self,
        outside: float | None = None,
        inside: float | None = None,
        weights: ArrayLike | None = None,
        *,
        year: int = 1,
    ) -> float:
        """The catch to allow in `year`. In year 1, the amounts default to today's stock, evenly spread."""
        check_count("year", year, 1, 10**6)
        fishery = self.policy.fishery
        size = self.reserve.size
        if year == 1 and outside is None and inside is None:
            outside, inside = (1 - size) * fishery.stock, size * fishery.stock
        densities = checked_densities(self, outside, inside)
        weights = fishery.check_weights("weights", weights)
        if not reserve_stands(self, year):
            return self.policy.quota(float(habitat_mean(self.reserve, *densities)[0]), weights)
        left = outside_escapements(self, *densities, weights[None], year)
        return float((1 - size) * (densities[0] - left)[0])

    def updated_weights(
        self, escapement: float, was_inside: float, inside: float, weights: ArrayLike | None = None
    ) -> Floats:
        """The weights after a year of the reserve, starting from today's or the given ones.

        Last year, `escapement` was left outside after the catch, and `was_inside` was inside. Now `inside` is.
        """
        left = checked_densities(self, escapement, was_inside, ("escapement", "was_inside"))
        _, before = migrate(self.reserve, *left)
        _, after = checked_densities(self, 0.0, inside)
        return self.policy.fishery.updated_weights(float(before[0]), float(after[0]), weights)

    def start(
        self, replicates: int = 1, *, survey: ArrayLike | None = None, inside: ArrayLike | None = None
    ) -> Manager:
        """A manager who follows the plan in so many fisheries, and then the policy.

        It starts from today's stock, or from a first `survey` of each and the part of it that is `inside`.
        """
        escapements = partial(outside_escapements, self)
        closure = closure_of(self)
        return ExactManager(self.policy.fishery, self.policy.learning, escapements, replicates, survey, inside, closure)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each model, with the plan's value if it is true, beside the first year's quota."""
        import pandas

        values = self.value_by_model
        weights = self.policy.fishery.weights
        return pandas.DataFrame(
            {"model": [*values], "weight": weights, "value_if_true": [*values.values()], "quota": self.quota()}
        )


def closure_of(plan: Policy | ReservePlan) -> Closure | None:
    """The reserve that `plan` closes, and for how long."""
    return Closure(plan.reserve, plan.years) if isinstance(plan, ReservePlan) else None


def reserve_stands(plan: Policy | ReservePlan, year: int) -> bool:
    """Whether `plan` has a reserve closed in `year`."""
    closure = closure_of(plan)
    return closure is not None and closure.stands(year)


def escapement_values_of(plan: ReservePlan) -> Sequence[ShortFloats]:
    """Each year's values of an escapement outside, by (inside, belief, escapement). The last year's repeat."""
    return plan._escapement_values


def checked_densities(
    plan: ReservePlan, outside: float | None, inside: float | None, keys: tuple[str, str] = ("outside", "inside")
) -> tuple[Floats, Floats]:
    """Amounts from a user, checked, as densities."""
    densities = []
    for key, amount, share in zip(keys, (outside, inside), (1 - plan.reserve.size, plan.reserve.size), strict=True):
        if amount is None:
            raise InputError(key, "is missing. Give the amount of fish both outside and inside the reserve.")
        hint = f"It is the amount of fish in {share:.3g} of the habitat, not a density."
        check_number(key, amount, at_least=0, at_most=2 * share * tables_of(plan.policy).stocks[-1], hint=hint)
        densities.append(np.array([amount / share]))
    return densities[0], densities[1]


def outside_escapements(plan: ReservePlan, outside: Floats, inside: Floats, weights: Floats, year: int) -> Floats:
    """The density to leave where fishing is open, for each case of densities and ``weights[case, model]``."""
    tables = tables_of(plan.policy)
    if tables.learning != "active" or not reserve_stands(plan, year):
        return tables.escapements(outside, weights, year)
    curves = plan._escapement_values[min(year, len(plan._escapement_values)) - 1].astype(float)
    return look_up(tables.stocks, tables.floor, tables.beliefs, curves, outside, inside, weights)


def policy_of(plan: Policy | ReservePlan) -> Policy:
    """The policy that applies where no reserve stands."""
    return plan.policy if isinstance(plan, ReservePlan) else plan


def plan_reserve(
    fishery: Fishery,
    reserve: Reserve,
    years: int | None,
    *,
    learning: Learning = "active",
    grid: Grid | None = None,
    progress: Progress = silent,
) -> ReservePlan:
    """Plan the quotas for `reserve`, closed from now for `years` years, or for ever if that is None.

    The state is the density x outside, the density y inside, and the models' weights b. The catch leaves the density
    s outside. The fish then migrate and grow, and the growth inside takes b to b'. With k years left and model i true,

        V[k, i](x, y, b) = (1 - a) (R(x) - R(s)) + d E[V[k - 1, i](x', y', b')],

    where a is the reserve's size, and d and R are as in `solve`. An active manager takes the s that gives the highest
    mean of these under b, and any other takes the s of the policy with no reserve. V[0, i] is that policy's value once
    the fish have mixed. Backward induction runs from there, and a permanent reserve is the limit as k grows.

    References:
        Hartmann, Bode and Armsworth (2007), "The economic optimality of learning from marine protected areas",
        section 5.
    """
    if years is not None:
        check_count("years", years, 1, LONGEST_RESERVE)
    policy = solve_on(fishery, learning, reserve_grid(fishery, learning, grid, years or 1), progress)
    return plan_from(policy, reserve, years, progress, "Planning the reserve")


def reserve_grid(fishery: Fishery, learning: Learning, grid: Grid | None, plan_years: int) -> Resolution:
    """The grid for a reserve problem, once that is known to be sound and to fit in memory."""
    if fishery.horizon is not None:
        raise InputError("horizon", "cannot be used with a reserve, which is valued for ever. Leave it out.")
    resolution = resolve(grid, fishery, learning, reserve=True)
    check_fits(reserve_needs(fishery, plan_years), resolution)
    return resolution


def plan_from(policy: Policy, reserve: Reserve, years: int | None, progress: Progress, task: str) -> ReservePlan:
    """The plan for one reserve and duration, which reopens to `policy`."""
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
