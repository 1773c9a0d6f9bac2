"""The parts of the advice that come from the solver, whatever the data."""

import numpy as np

from policies.advice.outlook import ADVISED, courses_in
from policies.advice.precautions import Precautions
from policies.advice.result import StockAdvice
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from sdp.beliefs import BeliefPolicy, about_outcomes, futures_of, held_by, solve_on_beliefs
from sdp.core.errors import NotConvergedError
from sdp.core.types import Progress
from sdp.model.fishery import Fishery

_LOW_ALREADY = 0.5  # the chance of a low stock, now or soon, from which the advice is a rebuilding plan


def solved(
    fishery: Fishery, data: CatchSeries | Broods, precautions: Precautions, progress: Progress
) -> tuple[StockAdvice, BeliefPolicy]:
    """The advice that the policy for `fishery` gives, and that policy."""
    policy = solve_on_beliefs(fishery, progress=progress)
    if not policy.converged:
        raise NotConvergedError("The solver did not converge on the posterior's draws.")
    progress("Simulating the years ahead", 0, None)
    futures = futures_of(policy, float(data.catch[-1]) if isinstance(data, CatchSeries) else None)
    courses = courses_in(futures, fishery)
    own = courses[ADVISED]
    years = futures.risk_years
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
        low_now=futures.low_now,
        rebuilt_in=rebuilt_in,
        courses=courses,
        policy=policy,
        warnings=(*policy.warnings, *about_outcomes(limit, own.risk, 0.0, years[1])),
    )
    return advice, policy
