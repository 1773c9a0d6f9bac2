"""This year's quota from a belief, with its risk, its simulated value, and how it compares."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from sdp.beliefs.advice.comparisons import Comparer, Difference, upper_bound, with_other_surveys, without_each_limit
from sdp.beliefs.advice.simple_rule import SimpleRule, simplest_rule
from sdp.beliefs.filter.belief import NO_FISH
from sdp.beliefs.managing.allowed import Outlook, ceiling, most_to_keep_escapement
from sdp.beliefs.managing.origin import Trial
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.policy.warnings import about_outcomes, about_policy
from sdp.beliefs.risk.price import covered_years, risk_trial
from sdp.core.compiled import THREADS
from sdp.core.results import Result
from sdp.core.types import Floats, Progress, silent

if TYPE_CHECKING:
    import pandas

Binding = Literal["min_escapement", "max_change", "max_harvest_rate"]


@dataclass(frozen=True, kw_only=True)
class BeliefAdvice(Result):
    """A quota and its standing. Every value and chance is one that the policy met in simulation.

    Attributes:
        quota: This year's total allowable catch.
        last_quota: Last year's, if it is known.
        change: The quota over last year's, less 1. It is None if that is not known, or was 0.
        held_by: The limit that holds the quota where it is, if one does.
        stock: The estimate of the stock before the catch.
        stock_interval: The range that holds the true stock with a chance of 90%.
        low_now: The chance that the stock is low now.
        weights: Each model's weight.
        risk: The highest yearly chance of a low stock in `risk_years`.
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

    policy: BeliefPolicy = field(repr=False)
    quota: float
    last_quota: float | None
    change: float | None
    held_by: Binding | None
    stock: float
    stock_interval: tuple[float, float]
    low_now: float
    weights: dict[str, float] = field(repr=False)
    risk: float
    risk_se: float
    risk_years: tuple[int, int]
    risk_by_year: tuple[float, ...] = field(repr=False)
    collapse: float
    collapse_years: int
    value: float
    value_se: float
    value_by_model: dict[str, float] = field(repr=False)
    upper_bound: float
    discounted_catch: float
    mean_catch: float
    variation: float
    closed_share: float
    limit_costs: dict[str, Difference]
    surveys: dict[str, Difference]
    simple_rule: SimpleRule | None
    converged: bool
    warnings: tuple[str, ...]
    _paths: Trial = field(repr=False, compare=False)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each coming year: the median and the 80% range of the stock and the quota, and the risk."""
        import pandas

        paths = self._paths
        table = {"year": self.policy.year + np.arange(len(paths.stock))}
        for name, path in (("stock", paths.stock), ("quota", paths.quota)):
            low, median, high = paths.sample.quantiles(path, [0.1, 0.5, 0.9])
            table |= {name: median, f"{name}_low": low, f"{name}_high": high}
        return pandas.DataFrame(table | {"risk": paths.low[: len(paths.stock)]})


def paths_of(advice: BeliefAdvice) -> Trial:
    """The simulation in which the risk was measured, for figures and tables."""
    return advice._paths


def advise_on_belief(policy: BeliefPolicy, compare: bool = True, progress: Progress = silent) -> BeliefAdvice:
    """`advise`, for a policy on beliefs."""
    solution = solution_of(policy)
    problem = solution.problem
    belief = solution.state.belief
    progress("Simulating", 0, None)
    valued = solution.trial
    paths = solution.checked or risk_trial(problem, solution.state, solution.start, policy.risk_limit)
    years = covered_years(problem, solution.state, policy.risk_limit)
    risk = float(paths.low[years].max())
    collapse_years = len(valued.collapsed) - 1
    bound, converged = upper_bound(policy)

    limit_costs: dict[str, Difference] = {}
    surveys: dict[str, Difference] = {}
    rule = None
    if compare:
        comparer = Comparer(policy)
        progress("Weighing the limits, other surveys and a simple rule", 0, None)
        rule, limit_costs, surveys = _compared(comparer)
        converged &= comparer.converged

    quota = policy.quota()
    shares = paths.sample.shares
    mean_quota = float(paths.quota.mean(axis=0) @ shares)
    changes = np.abs(np.diff(paths.quota, axis=0))
    return BeliefAdvice(
        policy=policy,
        quota=quota,
        last_quota=policy.last_quota,
        change=quota / policy.last_quota - 1 if policy.last_quota else None,
        held_by=held_by(policy),
        stock=_amount(belief.estimate),
        stock_interval=(_amount(belief.quantile(0.05)), _amount(belief.quantile(0.95))),
        low_now=float(belief.chance_below(problem.low_stocks)[0]),
        weights=policy.weights,
        risk=risk,
        risk_se=float(np.sqrt(max(risk * (1 - risk), 0) * (shares**2).sum())),
        risk_years=(years.start, years.stop - 1),
        risk_by_year=tuple(paths.low[1:].tolist()),
        collapse=valued.collapsed[-1].item(),
        collapse_years=collapse_years,
        value=valued.value.mean,
        value_se=valued.value.se,
        value_by_model=valued.sample.by_model(valued.values, policy.fishery.names),
        upper_bound=bound,
        discounted_catch=float(valued.sample.shares @ valued.catches),
        mean_catch=float(paths.catch.mean(axis=0) @ shares),
        variation=float(changes.mean(axis=0) @ shares / mean_quota) if mean_quota and len(changes) else 0.0,
        closed_share=float((paths.quota <= 1e-3 * mean_quota).mean(axis=0) @ shares),
        limit_costs=limit_costs,
        surveys=surveys,
        simple_rule=rule,
        converged=policy.converged and converged,
        warnings=(
            *about_policy(policy),
            *about_outcomes(policy.risk_limit, risk, valued.collapsed[-1], collapse_years),
        ),
        _paths=paths,
    )


def _compared(comparer: Comparer) -> tuple[SimpleRule, dict[str, Difference], dict[str, Difference]]:
    """The simple rule, the limits' costs and the other surveys' gains. They are found side by side."""
    fishery = comparer.policy.fishery
    pool = ThreadPoolExecutor(THREADS, thread_name_prefix="seaquota")
    try:
        rule = pool.submit(simplest_rule, comparer)
        limits = {key: pool.submit(comparer.solved_for, other) for key, other in without_each_limit(fishery)}
        surveys = {key: pool.submit(comparer.solved_for, other) for key, other in with_other_surveys(fishery)}
        return rule.result(), _results(limits), _results(surveys)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _results(running: dict[str, Future[Difference]]) -> dict[str, Difference]:
    return {key: one.result() for key, one in running.items()}


def _amount(stocks: Floats) -> float:
    return float(stocks[0]) if stocks[0] > 10 * NO_FISH else 0.0


def held_by(policy: BeliefPolicy) -> Binding | None:
    """The limit that holds this year's quota where it is, if one does."""
    quota = policy.quota()
    solution = solution_of(policy)
    problem = solution.problem
    state = solution.state
    outlook = Outlook(state.belief)
    _, (lowest, highest) = solution.quotas(state.year, state.belief, state.last_quota)

    def is_at(limit: Floats) -> bool:
        return bool(np.isclose(quota, limit[0], rtol=1e-6, atol=0))

    if problem.fishery.min_escapement and is_at(most_to_keep_escapement(problem, outlook)):
        return "min_escapement"
    if problem.limits.max_harvest_rate is not None and is_at(ceiling(problem, outlook)):
        return "max_harvest_rate"
    return "max_change" if quota > 0 and (is_at(lowest) or is_at(highest)) else None
