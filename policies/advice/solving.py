"""The parts of the advice that come from the solver, whatever the data."""

from dataclasses import replace

import numpy as np

from policies.advice.outlook import ADVISED, courses_beside, risk_years
from policies.advice.precautions import Precautions
from policies.advice.result import StockAdvice
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from sdp.beliefs.advice.advice import held_by
from sdp.beliefs.filter.belief import todays_belief
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.policy.policy import MAX_ITERATIONS, TOLERANCE, BeliefPolicy, planned, solution_of, solve_on_beliefs
from sdp.beliefs.policy.warnings import about_outcomes, about_policy
from sdp.beliefs.programme.strategy import Planner
from sdp.core.errors import NotConvergedError
from sdp.core.types import Progress, silent
from sdp.model.fishery import Fishery

_LOW_ALREADY = 0.5  # the chance of a low stock, now or soon, from which the advice is a rebuilding plan


def solved(
    fishery: Fishery, data: CatchSeries | Broods, precautions: Precautions, progress: Progress
) -> tuple[StockAdvice, BeliefPolicy]:
    """The advice that the policy for `fishery` gives, and that policy."""
    policy = solve_on_beliefs(fishery, progress=progress)
    if not policy.converged:
        raise NotConvergedError("The solver did not converge on the posterior's draws.")
    solution = solution_of(policy)
    courses = courses_beside(policy, float(data.catch[-1]) if isinstance(data, CatchSeries) else None, progress)
    own = courses[ADVISED]
    years = risk_years(policy)
    limit = policy.risk_limit
    rebuilt_in = None
    if limit and limit.met and (limit.closure_years or own.risk_by_year[: years[0]].max() > _LOW_ALREADY):
        rebuilt_in = int(np.flatnonzero(own.risk_by_year[: years[0]] > limit.held_to).max(initial=0)) + 1
    advice = StockAdvice(
        data=data,
        precautions=precautions,
        quota=policy.quota(),
        basis="solved",
        stock=policy.estimate,
        held_by=held_by(policy),
        risk=own.risk,
        risk_years=years,
        low_now=float(solution.state.belief.chance_below(solution.problem.low_stocks)[0]),
        rebuilt_in=rebuilt_in,
        courses=courses,
        policy=policy,
        warnings=(*about_policy(policy), *about_outcomes(limit, own.risk, 0.0, years[1])),
    )
    return advice, policy


def quota_for_other(policy: BeliefPolicy, fishery: Fishery, progress: Progress) -> float:
    """The quota for a `fishery` like the policy's own, solved as the solver's own comparisons are."""
    own = solution_of(policy)
    problem = Problem(fishery)
    state = own.state._replace(belief=todays_belief(problem)[0])
    planner = Planner(problem, state, "passive", policy.grid, 3 * TOLERANCE, MAX_ITERATIONS)
    progress("Solving under wider priors", 0, None)
    strategy, *_ = planned(planner, state, True, silent, like=own.strategy)
    other = replace(own, problem=problem, strategy=strategy, state=state)
    return float(other.quotas(1, state.belief, state.last_quota)[0][0])
