"""The quotas for each year of one reserve."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import InputError, check_count, check_number
from sdp.core.lazy import pandas
from sdp.core.types import Floats, Indices, ShortFloats
from sdp.exact.manager import ExactManager
from sdp.exact.quota.escapement import look_up
from sdp.exact.quota.look_up import by_weights
from sdp.exact.quota.policy import Policy, tables_of
from sdp.exact.quota.warnings import about_today
from sdp.management.growth_fisheries import Deviates, GrowthFisheries
from sdp.management.manager import LearningManager
from sdp.management.policy import Plan, YearlyQuota
from sdp.management.quota_table import QuotaTable, Rows
from sdp.management.today import Today
from sdp.model.reserve import LONGEST_RESERVE, Reserve, habitat_mean, migrate
from sdp.model.saved import Arrays, Header, SavedForm, checked, packed
from sdp.simulation.sample import Sample
from sdp.simulation.trial import follow

_REPLICATES = 2000  # for each model, behind the yearly quotas


@dataclass(frozen=True, eq=False)
class ReservePlan(Plan):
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
        return float(np.dot(self.fishery.weights, list(self.value_by_model.values())))

    @property
    def expected_value(self) -> float:
        return self.value

    @property
    def today(self) -> Today:
        return self.policy.today

    @property
    def warnings(self) -> tuple[str, ...]:
        return about_today(self.fishery, self.grid, self.quota())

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
        fishery = self.fishery
        size = self.reserve.size
        if year == 1 and outside is None and inside is None:
            outside, inside = (1 - size) * fishery.stock, size * fishery.stock
        densities = checked_densities(self, outside, inside)
        weights = fishery.check_weights("weights", weights)
        if not self.closure.stands(year):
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
        return self.fishery.updated_weights(float(before[0]), float(after[0]), weights)

    def start(
        self, replicates: int = 1, *, survey: ArrayLike | None = None, inside: ArrayLike | None = None
    ) -> LearningManager:
        """A manager who follows the plan in so many fisheries, and then the policy.

        It starts from today's stock, or from a first `survey` of each and the part of it that is `inside`.
        """
        escapements = partial(outside_escapements, self)
        return ExactManager(self.fishery, self.learning, escapements, replicates, survey, inside, self.closure)

    def yearly_quotas(self, years: int) -> tuple[YearlyQuota, ...]:
        check_count("years", years, 1, LONGEST_RESERVE)
        models = len(self.fishery.models)
        truths = np.repeat(np.arange(models), _REPLICATES)
        sample = Sample(truths, np.array(self.fishery.weights)[truths] / _REPLICATES)
        started = self._in_simulation(truths, Deviates.seeded(1, _REPLICATES, copies=models), 0.0)
        return follow(*started, sample, years, years).yearly_quotas(self.fishery)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each model, with the plan's value if it is true, beside the first year's quota."""
        values = self.value_by_model
        weights = self.fishery.weights
        return pandas.DataFrame(
            {"model": [*values], "weight": weights, "value_if_true": [*values.values()], "quota": self.quota()}
        )

    def _solved_values(self) -> dict[str, float]:
        return self.value_by_model

    def _quotas_at(self, stocks: Floats, weights: Floats | None, last_quota: float | None, year: int) -> Floats:
        """Each stock is evenly spread."""
        if not self.closure.stands(year):
            return self.policy._quotas_at(stocks, weights)
        weights = np.tile(self.fishery.weights, (len(stocks), 1)) if weights is None else weights
        return (1 - self.reserve.size) * (stocks - outside_escapements(self, stocks, stocks, weights, year))

    def _table(self, rows: Rows, weight_steps: int | None, year: int, inside: float | None) -> QuotaTable:
        check_count("year", year, 1, 10**6)
        if not self.closure.stands(year):
            return self.policy._table(rows, weight_steps, year, inside)
        open_share = 1 - self.reserve.size
        inside = self.reserve.size * self.fishery.stock if inside is None and year == 1 else inside
        _, within = checked_densities(self, 0.0, inside)

        def quotas_at(stocks: Floats, weights: Floats) -> Floats:
            outside = stocks / open_share
            return open_share * (
                outside - outside_escapements(self, outside, within.repeat(len(stocks)), weights, year)
            )

        return by_weights(self, quotas_at, rows, weight_steps, year, inside)

    def _next_year_table(self, rows: Rows, escapement: float | None, catch: float | None) -> QuotaTable:
        raise InputError("next_year", "cannot go with a reserve plan for exact surveys. Look it up for that year.")

    def _in_simulation(
        self, truths: Indices, deviates: Deviates, observation_sd: float
    ) -> tuple[LearningManager, GrowthFisheries]:
        fisheries = GrowthFisheries(
            self.fishery, truths, len(truths), deviates, closure=self.closure, observation_sd=observation_sd
        )
        survey, inside = fisheries.estimates()
        return self.start(len(truths), survey=survey, inside=inside), fisheries

    def _saved_form(self) -> SavedForm:
        header, arrays = self.policy._saved_form()
        header["plan"] = {"reserve": packed(self.reserve), "years": self.years, "converged": self.converged}
        values = np.array([*self.value_by_model.values()])
        return header, arrays | {"plan_values": values, "plan_objective": np.stack(self._escapement_values)}


def restored_plan(header: Header, arrays: Arrays, policy: Policy) -> ReservePlan:
    """The plan that was saved with `policy`."""
    years = header["years"]
    points = policy.grid.stock
    check_count("years", years, 1, LONGEST_RESERVE, optional=True)
    beliefs = 1 if policy.learning == "none" else len(tables_of(policy).beliefs.weights)
    shape = years or 1, points if policy.learning == "active" else 0, beliefs, points
    curves = tuple(checked(arrays["plan_objective"], *shape, dtype=np.float32))
    values = policy.fishery.by_name(checked(arrays["plan_values"], len(policy.fishery.models)))
    return ReservePlan(Reserve(**header["reserve"]), years, policy, values, bool(header["converged"]), curves)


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
    if tables.learning != "active" or not plan.closure.stands(year):
        return tables.escapements(outside, weights, year)
    curves = plan._escapement_values[min(year, len(plan._escapement_values)) - 1].astype(float)
    return look_up(tables.stocks, tables.floor, tables.beliefs, curves, outside, inside, weights)
