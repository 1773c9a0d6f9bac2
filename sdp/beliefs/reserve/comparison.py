"""Which reserve, if any, pays when the surveys are noisy, and whether by teaching or by sheltering.

Every option is simulated on the same draws as the policy without a reserve. The few that lead are simulated again on
more draws, and the winner once more, so that its gain does not owe anything to having been picked.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from sdp.advice.reserves import ReserveChoice, ReserveOption, about_best
from sdp.beliefs.managing.origin import Origin
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.reserve.plan import BeliefReservePlan
from sdp.beliefs.reserve.planner import ReservePlanner
from sdp.core.types import Progress
from sdp.model.reserve import Reserve
from sdp.simulation.risk import yearly_risk
from sdp.simulation.sample import LEAST_GAIN, SURE
from sdp.simulation.trial import AFTER_REOPENING, Trial

_FINALISTS = 4


@dataclass(frozen=True, kw_only=True)
class BeliefReserveAdvice(ReserveChoice):
    """Reserves and durations, weighed against having none, in simulation. Gains are in percent.

    Attributes:
        policy: The policy without a reserve.
        value_without: Its value.
        risk_without: Its highest yearly chance of a low stock, on the draws on which the leader's was measured.
        risk_years: The first and the last year of that, counted from 1 for next year.
        options: Every reserve for every duration, in order, each with the standard error of its gain.
        leader: The option with the highest value that keeps to any limit on risk, whether or not it pays.
        best: The leader if it gains more than `gain_error`, and otherwise None.
        gain_error: Twice the standard error of the leader's gain, or 0.1 for the grids' error if that is more.
        too_small_to_tell: Whether the leader's gain or loss lies within that error.
        learning_gain: The part of the leader's gain that comes from what the survey inside tells of the models.
        learning_se: Its standard error.
        shelter_gain: The rest: what is saved when a quota is too high, less the catch forgone inside.
        shelter_se: Its standard error.
        plan: The quotas for the best option, if there is one.
        yearly_quotas: The quota to expect in each year of that plan.
        converged: Whether every solver reached its tolerance.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> fishery = sq.Fishery(
        ...     [sq.Schaefer(r=0.35, K=1000)], stock=700, discount=0.7, noise=sq.Noise("lognormal", 0.15),
        ...     observation_sd=0.1,
        ... )
        >>> advice = sq.compare_reserves(fishery, [sq.Reserve(size=0.3, migration=0.01)], max_years=1, permanent=False)
        >>> advice.best is None  # one model and a good survey leave nothing to learn, and little to guard against
        True
    """

    policy: BeliefPolicy = field(repr=False)
    plan: BeliefReservePlan | None = field(repr=False)
    risk_without: float = field()
    learning_gain: float = field()
    learning_se: float = field()
    shelter_gain: float = field()
    shelter_se: float = field()


class _Round:
    """One set of draws, on which the policy without a reserve has been tried."""

    def __init__(self, policy: BeliefPolicy, replicates: int, seed: int, longest: int) -> None:
        self._policy = policy
        solution = solution_of(policy)
        self.years = solution.origin.risk_years(policy.risk_limit)
        least = max(self.years[1] + 1, longest + AFTER_REOPENING)
        self._run = partial(
            Origin.value_trial, replicates=replicates, tail=0.03, seed=seed, least_years=least, recorded=longest
        )
        self.without = self._run(solution.origin, solution.start)
        self.per_value = 100 / self.without.value.mean if self.without.value.mean > 0 else 0.0

    def trial(self, plan: BeliefReservePlan, inside_teaches: bool = True) -> Trial:
        tables = plan._workings
        return self._run(tables.origin, partial(tables.start, inside_teaches=inside_teaches))

    def risk(self, trial: Trial) -> float:
        return yearly_risk(trial, self.years)

    def charge(self, trial: Trial) -> float:
        """The price of any risk that `trial` adds. Without it, an option could gain merely by being bolder."""
        prices = solution_of(self._policy).strategy.prices
        own, without = (prices.charge(one.low, 1, self._policy.fishery.discount) for one in (trial, self.without))
        return max(own - without, 0.0)

    def option(self, plan: BeliefReservePlan, trial: Trial, value_without: float) -> ReserveOption:
        gain = trial.gain_over(self.without)
        percent = (gain.mean - self.charge(trial)) * self.per_value
        by_model = trial.sample.by_model(trial.values, self._policy.fishery.names)
        value = value_without * (1 + percent / 100)
        return ReserveOption(
            plan.reserve, plan.years, value, percent, by_model, gain.se * self.per_value, self.risk(trial)
        )

    def is_safe(self, option: ReserveOption) -> bool:
        """Whether the option keeps to the limit on risk as well as these draws can tell."""
        limit = self._policy.risk_limit
        if limit is None or option.risk is None:
            return True
        error = np.sqrt(limit.held_to / len(self.without.values))
        return bool(option.risk <= max(limit.held_to, self.risk(self.without)) + error)

    def ranked(self, option: ReserveOption) -> tuple[bool, float]:
        return self.is_safe(option), option.gain_percent


def compare_reserves_on_beliefs(
    policy: BeliefPolicy, reserves: Sequence[Reserve], durations: Sequence[int | None], progress: Progress
) -> BeliefReserveAdvice:
    """`compare_reserves`, for a policy on beliefs, with None among the `durations` for a permanent reserve."""
    longest = max((years for years in durations if years), default=10)
    without = policy.value()
    screening = _Round(policy, 1600, 6, longest)
    options: dict[tuple[Reserve, int | None], ReserveOption] = {}
    finalists: list[BeliefReservePlan] = []
    converged = True
    for reserve in reserves:
        planner = ReservePlanner(policy, reserve)
        for years in durations:
            progress(f"Reserve of {100 * reserve.size:g}%", len(options), len(reserves) * len(durations))
            plan = planner.plan(years)
            converged &= plan.converged
            options[reserve, years] = screening.option(plan, screening.trial(plan), without)
            finalists.append(plan)
            finalists.sort(key=lambda one: screening.ranked(options[one.reserve, one.years]), reverse=True)
            del finalists[_FINALISTS:]
        del planner  # before the next takes as much memory again

    progress("Simulating the leaders again", 0, None)
    plan = finalists[0]
    if len(finalists) > 1:
        second = _Round(policy, 6000, 7, longest)
        plan = max(finalists, key=lambda one: second.ranked(second.option(one, second.trial(one), without)))
    final = _Round(policy, 16_000, 8, longest)
    trial = final.trial(plan)
    leader = options[plan.reserve, plan.years] = final.option(plan, trial, without)
    can_learn = len(policy.fishery.models) > 1 and policy.learning != "none"
    untaught = final.trial(plan, inside_teaches=False) if can_learn else trial
    learning = trial.gain_over(untaught)
    shelter = untaught.gain_over(final.without)
    error = max(SURE * (leader.gain_se or 0.0), LEAST_GAIN)
    pays = leader.gain_percent > error
    warnings = [*policy.warnings, *(about_best(leader, reserves, longest) if pays else ())]
    limit = policy.risk_limit
    if pays and limit and not final.is_safe(leader):
        warnings.append(
            f"With this reserve the yearly risk reaches {leader.risk:.1%}, over the limit of {limit.held_to:.1%}."
        )
    return BeliefReserveAdvice(
        policy=policy,
        value_without=without,
        risk_without=final.risk(final.without),
        risk_years=final.years,
        options=tuple(options.values()),
        leader=leader,
        best=leader if pays else None,
        gain_error=error,
        too_small_to_tell=abs(leader.gain_percent) <= error,
        learning_gain=learning.mean * final.per_value,
        learning_se=learning.se * final.per_value,
        shelter_gain=(shelter.mean - final.charge(trial)) * final.per_value,
        shelter_se=shelter.se * final.per_value,
        plan=plan if pays else None,
        yearly_quotas=trial.yearly_quotas(policy.fishery)[: plan.years] if pays else (),
        converged=converged,
        warnings=tuple(warnings),
    )
