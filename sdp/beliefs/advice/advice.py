"""This year's quota from a belief, with its risk, its simulated value, and how it compares."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, fields, replace

import numpy as np

from sdp.advice.alternatives import Difference, SimpleRule
from sdp.advice.quota import Binding, QuotaAdvice, Seen
from sdp.beliefs.advice.comparisons import Comparer, upper_bound, with_other_surveys, without_each_limit
from sdp.beliefs.advice.simple_rule import simplest_rule
from sdp.beliefs.filter.belief import amount_of
from sdp.beliefs.managing.allowed import ceiling, most_to_keep_escapement
from sdp.beliefs.managing.origin import SHOWN_YEARS
from sdp.beliefs.policy.base import USE_UPDATE, OnBeliefs, workings_of
from sdp.beliefs.policy.policy import BeliefPolicy
from sdp.beliefs.risk.warnings import about_outcomes
from sdp.core.compiled import THREADS
from sdp.core.lazy import pandas
from sdp.core.types import Floats, Progress
from sdp.simulation.risk import Forecast
from sdp.simulation.sample import SURE


@dataclass(frozen=True, kw_only=True)
class BeliefAdvice(QuotaAdvice):
    """A quota and its standing. Every value and chance is one that the policy met in simulation.

    Beside a reserve, `stock_interval`, `low_now` and `upper_bound` are None, and nothing is compared.

    Attributes:
        quota: This year's total allowable catch.
        last_quota: Last year's, if it is known.
        change: The quota over last year's, less 1. It is None if that is not known, or was 0.
        held_by: The limit that holds the quota where it is, if one does.
        stock: The estimate of the stock before the catch.
        stock_interval: The range that holds the true stock with a chance of 90%.
        low_now: The chance that the stock is low now.
        weights: Each model's weight.
        quota_if_known: The quota that the policy would set if each model were known to be true.
        risk: The highest yearly chance of a low stock in `risk_years`. `yearly_risk` is the same.
        risk_se: Its standard error.
        risk_years: The first and the last of those years, counted from 1 for next year.
        risk_by_year: The chance of a low stock in each year from next year on.
        collapse: The chance that the stock falls under 1% of K within `collapse_years`.
        collapse_years: The length of the simulation.
        value: The mean discounted catch or profit, with each year's raised to `catch_power`.
        value_se: Its standard error.
        value_by_model: The value if each model in turn is the true one. Models with no weight are left out.
        upper_bound: A value that no policy can pass.
        discounted_catch: The mean discounted catch alone.
        mean_catch: The mean yearly catch over the next 30 years or so.
        variation: The mean change in the quota from one of those years to the next, over the mean quota.
        closed_share: The share of those years with no quota.
        limit_costs: For each limit, what the best policy without it would gain. Empty if not compared.
        surveys: What "half_sd", and a survey "every_second_year", would gain. Empty if not compared.
        simple_rule: The simplest rule that comes near the policy, or None if not compared.
        converged: Whether every solver reached its tolerance.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> fishery = sq.Fishery(
        ...     [sq.Schaefer(r=0.35, K=1000)], stock=700, discount=0.95, noise=sq.Noise("lognormal", 0.15),
        ...     observation_sd=0.25, last_quota=100, limits=sq.Limits(max_change=0.2, low_stock=250),
        ... )
        >>> advice = sq.advise(sq.solve(fishery), compare=False)
        >>> round(advice.quota), advice.held_by, advice.value < advice.upper_bound
        (120, 'max_change', True)
    """

    policy: OnBeliefs = field(repr=False)
    last_quota: float | None = field()
    change: float | None
    held_by: Binding | None = field()
    stock_interval: tuple[float, float] | None = field()
    low_now: float | None = field()
    risk: float
    risk_se: float
    risk_years: tuple[int, int]
    risk_by_year: tuple[float, ...] = field(repr=False)
    collapse: float
    collapse_years: int
    value: float = field()
    value_se: float
    upper_bound: float | None = field()
    discounted_catch: float
    mean_catch: float
    variation: float
    closed_share: float
    limit_costs: dict[str, Difference] = field(default_factory=dict)
    surveys: dict[str, Difference] = field(default_factory=dict)
    simple_rule: SimpleRule | None = None
    _forecast: Forecast = field(repr=False, compare=False)

    @property
    def yearly_risk(self) -> float:
        """The highest chance of a low stock in one year. This is what a limit on risk holds."""
        return self.risk

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each coming year: the median and the 80% range of the stock and the quota, and the risk.

        Beside a reserve it has the plan's own rows.
        """
        if self.reserve_stands:
            return self.policy.to_dataframe()
        paths = self._forecast.paths
        table = {"year": self.year + np.arange(len(paths.stock))}
        for name, path in (("stock", paths.stock), ("quota", paths.quota)):
            low, median, high = paths.sample.quantiles(path, [0.1, 0.5, 0.9])
            table |= {name: median, f"{name}_low": low, f"{name}_high": high}
        return pandas.DataFrame(table | {"risk": paths.low[: len(paths.stock)]})


def advise(policy: OnBeliefs, seen: Seen, compare: bool, progress: Progress) -> BeliefAdvice:
    """`advise`, for a policy or a plan on beliefs."""
    seen.refuse("stock", "weights", "escaped", "outside", "inside", "was_inside", "last_quota", because=USE_UPDATE)
    policy._check_year(seen.year, default=None)
    progress("Simulating", 0, None)
    advice = _simulated(policy)
    if not isinstance(policy, BeliefPolicy):
        return advice
    bound, converged = upper_bound(policy)
    advice = replace(advice, upper_bound=bound, converged=advice.converged and converged)
    if not compare:
        return advice
    progress("Weighing the limits, other surveys and a simple rule", 0, None)
    return _compared(advice, Comparer(policy))


def _simulated(policy: OnBeliefs) -> BeliefAdvice:
    workings = workings_of(policy)
    origin = workings.origin
    belief = origin.state.belief
    today = policy.today
    limit = policy.risk_limit
    closure = origin.closure
    valued = workings.trial
    years = origin.risk_years(limit)
    longest = len(valued.collapsed) - 1
    collapse_years = min(max(years[1], SHOWN_YEARS - 1), longest) if closure else longest
    forecast = Forecast.of(workings.risk_trial(limit), valued, limit, years, collapse_years)
    if limit and closure and forecast.risk - SURE * forecast.risk_se <= limit.held_to:
        limit = None  # a plan is not tuned on these draws, so chance alone can take it a little over
    certain = np.eye(len(today.weights))
    quota = policy.quota()
    fished = (1 - closure.reserve.size) * float(belief.estimate[0]) if closure else today.stock
    return BeliefAdvice(
        policy=policy,
        year=today.year,
        quota=quota,
        last_quota=today.last_quota,
        change=quota / today.last_quota - 1 if today.last_quota else None,
        held_by=held_by(policy),
        stock=today.stock,
        escapement=max(fished - quota, 0.0),
        reserve_stands=True if closure else None,
        stock_outside=fished if closure else None,
        stock_interval=None if closure else (amount_of(belief.quantile(0.05)[0]), amount_of(belief.quantile(0.95)[0])),
        low_now=None if closure else float(belief.chance_below(origin.problem.low_stocks)[0]),
        weights=today.weights,
        quota_if_known=policy.fishery.by_name(workings.start(len(certain)).supposing(weights=certain).quota()),
        value=valued.value.mean,
        value_by_model=valued.sample.by_model(valued.values, policy.fishery.names),
        upper_bound=None,
        converged=policy.converged,
        warnings=(*policy.warnings, *about_outcomes(limit, forecast.risk, forecast.collapse, collapse_years)),
        _forecast=forecast,
        **{one.name: getattr(forecast, one.name) for one in fields(forecast) if one.repr},
    )


def _compared(advice: BeliefAdvice, comparer: Comparer) -> BeliefAdvice:
    """`advice` with the simple rule, the limits' costs and the other surveys' gains. They are found side by side."""
    fishery = comparer.policy.fishery
    pool = ThreadPoolExecutor(THREADS, thread_name_prefix="seaquota")
    try:
        rule = pool.submit(simplest_rule, comparer)
        limits = {key: pool.submit(comparer.solved_for, other) for key, other in without_each_limit(fishery)}
        surveys = {key: pool.submit(comparer.solved_for, other) for key, other in with_other_surveys(fishery)}
        costs, gains = ({key: one.result() for key, one in running.items()} for running in (limits, surveys))
        advice = replace(advice, simple_rule=rule.result(), limit_costs=costs, surveys=gains)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return replace(advice, converged=advice.converged and comparer.converged)


def held_by(policy: OnBeliefs) -> Binding | None:
    """The limit that holds this year's quota where it is, if one does."""
    manager = workings_of(policy).start(1)
    problem = manager.problem
    quota = manager.quota()[0]

    def is_at(limit: Floats) -> bool:
        return bool(np.isclose(quota, limit[0], rtol=1e-6, atol=0))

    if problem.fishery.min_escapement and is_at(most_to_keep_escapement(problem, manager.outlook)):
        return "min_escapement"
    if problem.limits.max_harvest_rate is not None and is_at(ceiling(problem, manager.outlook)):
        return "max_harvest_rate"
    return "max_change" if quota > 0 and any(map(is_at, manager.allowed())) else None
