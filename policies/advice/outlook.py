"""What follows from a policy, and from two plainer courses, on the same simulated futures."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sdp.beliefs.managing.allowed import Allowed, Outlook
from sdp.beliefs.managing.manager import BeliefManager
from sdp.beliefs.managing.origin import Starter, Trial
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.risk.price import covered_years, risk_trial
from sdp.core.types import Floats, Progress
from sdp.management.manager import Manager
from sdp.management.observations import YearlyData
from sdp.model.limits import Limits

ADVISED, AT_FMSY, LAST_CATCH = "advice", "f_msy", "last_catch"
_QUANTILES = [0.1, 0.5, 0.9]


class Course(NamedTuple):
    """A way of setting quotas, and what it met in simulation. Paths begin with the year of the quota.

    Attributes:
        quota: This year's.
        mean_catch: The mean yearly catch, up to the last year that the limit on risk covers.
        risk: The highest yearly chance of a low stock, in the years that the limit covers.
        early_risk: The highest from next year until then, or None if the limit holds at once.
        collapse: The chance that the stock has been under 1% of K by the last of those years.
        risk_by_year: The chance of a low stock.
        b_over_bmsy: The stock's 10th, 50th and 90th percentiles, by those and year.
        catch: The same for the catch.
    """

    quota: float
    mean_catch: float
    risk: float
    early_risk: float | None
    collapse: float
    risk_by_year: Floats
    b_over_bmsy: Floats
    catch: Floats


class _SteadyCatch(Manager):
    def __init__(self, catch: float, replicates: int) -> None:
        super().__init__(replicates)
        self._catch = catch

    def quota(self) -> Floats:
        return np.full(self.replicates, self._catch)

    def learn(self, data: YearlyData) -> None:
        """It has no use for data."""


def _highest_allowed(year: int, outlook: Outlook, quotas: Allowed) -> Floats:
    return quotas.highest


def risk_years(policy: BeliefPolicy) -> tuple[int, int]:
    """The first and the last year that the limit on risk covers, counted from 1 for the year after the quota's."""
    solution = solution_of(policy)
    years = covered_years(solution.problem, solution.state, policy.risk_limit)
    return years.start, years.stop - 1


def courses_beside(policy: BeliefPolicy, last_catch: float | None, progress: Progress) -> dict[str, Course]:
    """The policy's own; F_MSY times the estimated stock, with no other limit; and the last catch for good."""
    solution = solution_of(policy)
    plain = Problem(replace(policy.fishery, limits=Limits(max_harvest_rate="msy"), min_escapement=0.0))
    starters: dict[str, Starter] = {
        AT_FMSY: partial(BeliefManager, plain, solution.state, _highest_allowed),
    }
    if last_catch is not None:
        starters[LAST_CATCH] = partial(_SteadyCatch, last_catch)

    def tried(start: Starter) -> Trial:
        return risk_trial(solution.problem, solution.state, start, policy.risk_limit)

    progress("Simulating the years ahead", 0, None)
    courses = {ADVISED: _course(policy, solution.checked or tried(solution.start))}
    return courses | {name: _course(policy, tried(start)) for name, start in starters.items()}


def _course(policy: BeliefPolicy, trial: Trial) -> Course:
    problem = solution_of(policy).problem
    first, last = risk_years(policy)
    sample = trial.sample
    at_msy = problem.msy.stock if problem.grows_first else problem.msy.stock - problem.msy.catch
    stock = trial.stock if problem.grows_first else trial.stock - trial.catch  # for broods, B is the spawners
    return Course(
        quota=float(trial.quota[0, 0]),
        mean_catch=float(trial.catch[:last].mean(axis=0) @ sample.shares),
        risk=float(trial.low[first : last + 1].max()),
        early_risk=float(trial.low[1:first].max()) if first > 1 else None,
        collapse=float(trial.collapsed[last]),
        risk_by_year=trial.low[: len(stock)],
        b_over_bmsy=np.array(sample.quantiles(stock / at_msy[sample.truths], _QUANTILES)),
        catch=np.array(sample.quantiles(trial.catch, _QUANTILES)),
    )
