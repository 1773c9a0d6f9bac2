"""What a policy's limits cost, what a better survey would be worth, and the most that any policy could earn."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sdp.beliefs.managing.allowed import Allowed, Outlook
from sdp.beliefs.managing.manager import BeliefManager
from sdp.beliefs.managing.origin import Starter, Trial, value_trial
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.policy.policy import MAX_ITERATIONS, TOLERANCE, BeliefPolicy, planned, solution_of
from sdp.beliefs.programme.stages import RiskPrices
from sdp.beliefs.programme.strategy import Planner
from sdp.beliefs.risk.price import covered_years
from sdp.core.types import Learning, silent
from sdp.model.fishery import Fishery
from sdp.model.limits import LOW_DEPLETION

_GRID_ALLOWANCE = 0.002  # of the bound: twice the most that it was seen to move on a grid twice as fine


@dataclass(frozen=True)
class Difference:
    """How another way of managing did against the policy, on the same draws.

    Attributes:
        gain_percent: What it adds to the policy's value. A loss is negative.
        gain_se: The standard error of that, in points.
        catch_percent: What it adds to the discounted catch.
        quota: Its quota for this year.
        risk: Its highest yearly chance of a low stock, in the years that the policy's own is measured in.
    """

    gain_percent: float
    gain_se: float
    catch_percent: float
    quota: float
    risk: float


class Comparer:
    """Tries other managers on the draws on which it tried `policy`."""

    def __init__(self, policy: BeliefPolicy) -> None:
        self.policy = policy
        self.solution = solution_of(policy)
        self.converged = True
        self.own = self.trial(self.solution.problem, self.solution.start)

    def trial(self, problem: Problem, start: Starter) -> Trial:
        """A trial on the common draws."""
        years = covered_years(problem, self.solution.state, self.policy.risk_limit).stop
        return value_trial(problem, self.solution.state, start, replicates=1200, tail=0.04, seed=4, least_years=years)

    def difference(self, trial: Trial) -> Difference:
        """How the manager of `trial` did."""
        own = self.own
        per_value = 100 / own.value.mean if own.value.mean > 0 else 0.0
        catch = own.sample.shares @ own.catches
        gain = trial.gain_over(own)
        years = covered_years(self.solution.problem, self.solution.state, self.policy.risk_limit)
        return Difference(
            gain_percent=gain.mean * per_value,
            gain_se=gain.se * per_value,
            catch_percent=float(100 * (trial.sample.shares @ trial.catches / catch - 1)) if catch > 0 else 0.0,
            quota=float(trial.quota[0, 0]),
            risk=float(trial.low[years].max()),
        )

    def solved_for(self, fishery: Fishery) -> Difference:
        """How the best policy for a changed `fishery` does, from the same belief."""
        state = self.solution.state
        problem = Problem(fishery)
        learning: Learning = "active" if self.solution.strategy.doubt else "passive"
        planner = Planner(
            problem, state, learning, self.policy.grid, 2 * TOLERANCE, MAX_ITERATIONS, checks_learning=False
        )
        strategy, *_ = planned(planner, state, self.solution.learns, silent, like=self.solution.strategy)
        if not strategy.converged:
            self.converged = False
        start = partial(BeliefManager, problem, state, strategy.chooser(problem), learns=self.solution.learns)
        return self.difference(self.trial(problem, start))


def without_each_limit(fishery: Fishery) -> Iterator[tuple[str, Fishery]]:
    """Each limit's key, and the fishery without it."""
    limits = fishery.limits
    if fishery.min_escapement:
        yield "min_escapement", replace(fishery, min_escapement=0.0)
    if limits and limits.max_change is not None:
        yield "max_change", replace(fishery, limits=replace(limits, max_change=None, restart=None))
    if limits and limits.max_harvest_rate is not None:
        yield "max_harvest_rate", replace(fishery, limits=replace(limits, max_harvest_rate=None))
    if limits and limits.risk is not None:
        low = None if limits.low_stock else limits.low_depletion or LOW_DEPLETION  # stated, so that cuts stay free
        yield "risk", replace(fishery, limits=replace(limits, risk=None, low_depletion=low))


def with_other_surveys(fishery: Fishery) -> Iterator[tuple[str, Fishery]]:
    """The fishery with surveys of half the SD, and with one every second year, where those are changes."""
    if not (np.nan_to_num(fishery.observation_sd).any() or any(model.observation_sd for model in fishery.models)):
        return
    models = [replace(one, observation_sd=one.observation_sd and one.observation_sd / 2) for one in fishery.models]
    halved = (np.asarray(fishery.observation_sd) / 2).tolist()
    yield "half_sd", replace(fishery, models=models, observation_sd=halved)
    if fishery.survey_every == 1:
        yield "every_second_year", replace(fishery, survey_every=2)


def upper_bound(policy: BeliefPolicy) -> tuple[float, bool]:
    """The most that any policy could earn, and whether that calculation converged.

    It is the value to a manager with no limits who is told the true model next year, and each year's true stock a
    year late. Such a manager knows all that a real one does, and more.
    """
    state = solution_of(policy).state
    fishery = policy.fishery
    problem = Problem(replace(fishery, limits=None, min_escapement=0.0))
    planner = Planner(problem, state, "passive", policy.grid, TOLERANCE / 5, MAX_ITERATIONS, informed=True)
    strategy = planner.solve(RiskPrices())
    _, value = strategy.best(problem, state.year, Outlook(state.belief), Allowed(np.zeros(1), np.full(1, np.inf)))
    return float(value[0]) * (1 + _GRID_ALLOWANCE), strategy.converged
