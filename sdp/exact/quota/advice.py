"""This year's quota, with what a manager should know before setting it."""

from dataclasses import dataclass, field

import numpy as np

from sdp.advice.quota import QuotaAdvice, Seen
from sdp.core.errors import InputError, check_count
from sdp.core.lazy import pandas
from sdp.core.types import Floats, Progress
from sdp.exact.quota.bellman import waiting_gains
from sdp.exact.quota.policy import Policy, checked_state, solve_on, tables_of
from sdp.exact.quota.solved_tables import SolvedTables
from sdp.exact.quota.warnings import about_fishery, about_grid, about_quota
from sdp.grids.accuracy import GridCheck, other_grid
from sdp.grids.memory import policy_needs
from sdp.model.fishery import Fishery

NEAR_BEST = 0.001


@dataclass(frozen=True, kw_only=True)
class Advice(QuotaAdvice):
    """A quota and its standing. Values are expected discounted catch, or profit if there is a price.

    Attributes:
        stock: The stock before the catch.
        weights: Each model's weight.
        quota: The catch to allow.
        escapement: The stock that it leaves.
        value: The value of following the policy from here on.
        value_by_model: The same, if each model in turn is the true one.
        quota_if_known: The best quota if each model were known to be true.
        value_if_known: The value if it were.
        perfect_information: What being told the true model now would add to the value.
        near_best_quotas: The ranges of quotas that lose at most 0.1% of the value, lowest first.
        converged: Whether the solver reached its tolerance.
        error_bound: The most by which the value can differ from the exact one on this grid.
        grid_check: How far the quota and value move on another grid, if that was tried.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> advice = sq.advise(sq.solve(fishery), check_grid=False)
        >>> {name: round(quota, -1) for name, quota in advice.quota_if_known.items()}
        {'Ricker': 590.0, 'Beverton-Holt': 240.0}
    """

    policy: Policy = field(repr=False)
    value: float = field()
    value_by_model: dict[str, float] = field()
    quota_if_known: dict[str, float] = field()
    value_if_known: dict[str, float] = field()
    perfect_information: float = field()
    near_best_quotas: tuple[tuple[float, float], ...] = field()
    error_bound: float = field()
    grid_check: GridCheck | None = field()

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each model, beside the quota."""
        by_model = {"weight": self.weights, "value_if_true": self.value_by_model, "value_if_known": self.value_if_known}
        table = pandas.DataFrame(by_model | {"quota_if_known": self.quota_if_known}).reset_index(names="model")
        return table.assign(quota=self.quota, escapement=self.escapement)


def advise(policy: Policy, seen: Seen, check_grid: bool, progress: Progress) -> Advice:
    """The policy's quota for what is `seen`. With `check_grid`, the fishery is solved once more, on a finer grid."""
    fishery = policy.fishery
    tables = tables_of(policy)
    year = year_of(seen, matters=fishery.horizon is not None)
    seen.refuse("outside", "inside", "was_inside", because="applies only to a reserve plan, while the reserve stands.")
    if seen.stock is None and seen.escaped is not None:
        raise InputError("stock", "is missing. Give the stock that is seen now.")
    stock, weights = checked_state(fishery, seen.stock, seen.weights, year)
    if seen.escaped is not None:
        weights = fishery.updated_weights(seen.escaped, stock, weights)
    escapement = policy.escapement(stock, weights, year=year)
    values = tables.values(stock, weights, year, progress)
    quota = stock - escapement
    value = float(weights @ values)
    certain = np.eye(len(weights))
    quota_if_known = np.array([policy.quota(stock, known, year=year) for known in certain])
    value_if_known = np.array([policy.value(stock, known, year=year) for known in certain])
    near_best = _near_best_quotas(tables, stock, escapement, weights, year)

    check = None
    if check_grid:
        other = other_grid(policy.grid, policy_needs(fishery))
        again = solve_on(fishery, policy.learning, other, lambda *_: progress("Checking on another grid", 0, None))
        quota_move = again.quota(stock, weights, year=year) - quota
        value_move = again.value(stock, weights, year=year) - value
        check = GridCheck.between(policy.grid, other, quota=quota_move, value=value_move)

    return Advice(
        policy=policy,
        year=year,
        last_quota=last_quota_of(fishery, seen),
        stock=stock,
        weights=fishery.by_name(weights),
        quota=quota,
        escapement=escapement,
        value=value,
        value_by_model=fishery.by_name(values),
        quota_if_known=fishery.by_name(quota_if_known),
        value_if_known=fishery.by_name(value_if_known),
        perfect_information=max(float(weights @ (value_if_known - values)), 0.0),
        near_best_quotas=near_best,
        converged=tables.is_valued(weights),
        error_bound=max(policy.error_bound, tables.valuation(weights).error_bound),
        grid_check=check,
        warnings=(
            *about_fishery(fishery, policy.grid),
            *about_quota(fishery, stock, escapement, weights),
            *about_grid(check, stock, value),
        ),
    )


def year_of(seen: Seen, matters: bool) -> int:
    """The year of what is `seen`. Where that `matters` to the quota, a later year must not pass for the first."""
    if seen.year is None and matters and _is_later(seen):
        raise InputError("year", "is missing. The quota depends on it: the year of the case itself is 1.")
    year = 1 if seen.year is None else seen.year
    check_count("year", year, 1, 10**6)
    return year


def last_quota_of(fishery: Fishery, seen: Seen) -> float | None:
    """Last year's quota, if it is known. In a later year, the case's is out of date."""
    if seen.last_quota is not None:
        fishery.check_stock("last_quota", seen.last_quota)
        return seen.last_quota
    return None if _is_later(seen) or (seen.year or 1) > 1 else fishery.last_quota


def _is_later(seen: Seen) -> bool:
    return seen.escaped is not None or (seen.is_saved and (seen.stock, seen.outside) != (None, None))


def _near_best_quotas(
    tables: SolvedTables, stock: float, escapement: float, weights: Floats, year: int
) -> tuple[tuple[float, float], ...]:
    """The stretches of quotas for this year alone whose value, as the manager reckons it, is near the best."""
    fishery = tables.fishery
    stocks = tables.stocks
    lowest = min(fishery.floor, stock)
    tried = np.union1d(np.linspace(lowest, min(stock, stocks[-1]), 2001), [escapement, stock])
    later = tables.curve(weights, year) - waiting_gains(fishery, stocks) @ weights
    value = fishery.worth(stock) + waiting_gains(fishery, tried) @ weights + np.interp(tried, stocks, later)
    near = (value >= value.max() - NEAR_BEST * abs(value.max())) | (tried == escapement)
    edges = np.flatnonzero(np.diff(near, prepend=False, append=False)).reshape(-1, 2)
    return tuple((float(stock - tried[stop - 1]), float(stock - tried[start])) for start, stop in edges[::-1])
