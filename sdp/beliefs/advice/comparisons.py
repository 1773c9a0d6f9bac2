"""What a policy's limits cost, what a better survey would be worth, and the most that any policy could earn."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sdp.advice.alternatives import Difference, HarvestRate
from sdp.beliefs.filter.belief import Outlook
from sdp.beliefs.managing.allowed import Allowed
from sdp.beliefs.managing.origin import Origin
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.policy.solving import MAX_ITERATIONS, TOLERANCE, solved_like
from sdp.beliefs.programme.stages import RiskPrices
from sdp.beliefs.programme.strategy import Planner
from sdp.management.manager import Starter
from sdp.model.fishery import Fishery
from sdp.model.limits import LOW_DEPLETION
from sdp.simulation.risk import yearly_risk
from sdp.simulation.trial import Trial

_GRID_ALLOWANCE = 0.002  # of the bound: twice the most that it was seen to move on a grid twice as fine


class Comparer:
    """Tries other managers on the draws on which it tried `policy`."""

    def __init__(self, policy: BeliefPolicy) -> None:
        self.policy = policy
        self.solution = solution_of(policy)
        self.converged = True
        self.own = self.trial(self.solution.origin, self.solution.start)

    def trial(self, origin: Origin, start: Starter) -> Trial:
        """A trial on the common draws."""
        years = origin.risk_years(self.policy.risk_limit)[1] + 1
        return origin.value_trial(start, replicates=1200, tail=0.04, seed=4, least_years=years)

    def difference(self, trial: Trial) -> Difference:
        """How the manager of `trial` did."""
        own = self.own
        per_value = 100 / own.value.mean if own.value.mean > 0 else 0.0
        catch = own.sample.shares @ own.catches
        gain = trial.gain_over(own)
        return Difference(
            gain_percent=gain.mean * per_value,
            gain_se=gain.se * per_value,
            catch_percent=float(100 * (trial.sample.shares @ trial.catches / catch - 1)) if catch > 0 else 0.0,
            quota=float(trial.quota[0, 0]),
            risk=yearly_risk(trial, self.solution.origin.risk_years(self.policy.risk_limit)),
        )

    def solved_for(self, fishery: Fishery) -> Difference:
        """How the best policy for a changed `fishery` does, from the same belief."""
        own = self.solution
        other = solved_like(self.policy, fishery, own.state.belief, 2, active=own.strategy.learning_cost is not None)
        if not other.strategy.converged:
            self.converged = False
        return self.difference(self.trial(other.origin, other.start))


def msy_harvest_rate(policy: BeliefPolicy) -> HarvestRate:
    """How the rate that gives MSY does on the filtered estimate, within the same limits and on the same draws."""
    solution = solution_of(policy)
    rate = float(solution.state.belief.typical(solution.problem.msy.harvest_rate[None])[0])
    start = solution.origin.starter(lambda year, outlook, allowed: rate * outlook.estimate, solution.learns)
    comparer = Comparer(policy)
    found = comparer.difference(comparer.trial(solution.origin, start))
    return HarvestRate(None, rate, found.quota, {}, found)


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
    planner = Planner(Origin(problem, state), "passive", policy.grid, TOLERANCE / 5, MAX_ITERATIONS, informed=True)
    strategy = planner.solve(RiskPrices())
    _, value = strategy.best(problem, state.year, Outlook(state.belief), Allowed(np.zeros(1), np.full(1, np.inf)))
    return float(value[0]) * (1 + _GRID_ALLOWANCE), strategy.converged
