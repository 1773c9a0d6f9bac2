"""Reasons not to take a quota from a belief at face value, in sentences for the user."""

from collections.abc import Iterator

import numpy as np

from sdp.beliefs.managing.allowed import Outlook, ceiling
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.risk.price import RiskLimit
from sdp.exact.quota.warnings import about_steps_and_noise

STARTLING = 3.5  # standard deviations
_NOTABLE_COLLAPSE = 0.05
_WINDFALL = 2.5  # of MSY


def about_policy(policy: BeliefPolicy) -> Iterator[str]:
    """Warnings that need no simulation: about the case, its surveys, its limits and this year's quota."""
    fishery = policy.fishery
    solution = solution_of(policy)
    problem = solution.problem
    limits = problem.limits
    belief = solution.state.belief
    quota = policy.quota()
    yield from about_steps_and_noise(fishery)
    for past in (one for one in solution.past if one.surprise > STARTLING):
        which = (
            f"year {past.year + 1}" if past.year > 0 else f"year {past.year + 2 - solution.past[0].year} of the history"
        )
        yield (
            f"The survey of {past.survey:,.6g} in {which} is very unlikely under every model, after a catch of "
            f"{past.catch:,.6g}. Check both figures and their units. If they are right, none of the models may fit, "
            "and the weights may be far too sure."
        )
    if limits.max_change is not None and policy.last_quota is None:
        yield "There is no last_quota, so max_change does not hold this year's quota. Add it to the case."
    if limits.max_change is not None and limits.restart is None and policy.last_quota == 0:
        yield "The fishery was closed and there is no restart, so it may reopen at a tenth of MSY at most."
    if limits.max_harvest_rate is not None and quota > 1.001 * (most := ceiling(problem, Outlook(belief))[0]):
        yield (
            f"This quota is above the {most:,.4g} that max_harvest_rate allows, because max_change comes first. "
            "The quota comes down at the permitted pace."
        )
    if policy.risk_limit:
        yield from about_risk_limit(policy.risk_limit, limits.risk_from)
    lasting = float(belief.typical(problem.msy.catch[None])[0])
    if quota > _WINDFALL * lasting:
        yield (
            f"This quota is {quota / lasting:.2g} times what the stock can give year after year, so later quotas will "
            "be far smaller. A catch_power below 1, or max_harvest_rate, gives a steadier policy."
        )


def about_risk_limit(limit: RiskLimit, stated_from: int) -> Iterator[str]:
    """Why a limit on risk could not be applied as it was stated."""
    stated = f"{100 * limit.stated:.3g}%"
    if limit.obstacle == "unfished":
        yield (
            f"The limit of {stated} on risk cannot be met: even with no fishing, the stock is low in about "
            f"{100 * (limit.held_to - limit.stated):.2g}% of years. Fishing is held to adding {stated} to that."
        )
    if limit.closure_years is not None:
        yield (
            f"Even a closure would not meet the limit on risk by year {stated_from}: it would need "
            f"{limit.closure_years} years. This is a rebuilding plan, and the limit holds from {limit.first} years on."
        )
    if limit.obstacle == "max_change":
        yield (
            f"The limit on risk cannot be met by year {stated_from}, because max_change comes first. The quota comes "
            f"down at the permitted pace, and the limit holds from {limit.first} years on."
        )


def about_outcomes(limit: RiskLimit | None, risk: float, collapse: float, years: int) -> Iterator[str]:
    """Warnings about what happened in simulation."""
    if limit and np.round(risk, 6) > limit.held_to:
        yield (
            f"The policy does not meet the limit on risk: the chance of a low stock reaches {risk:.1%} in one year, "
            f"against a limit of {limit.held_to:.1%}."
        )
    if collapse >= _NOTABLE_COLLAPSE:
        yield (
            f"The stock collapses within {years} years in {collapse:.0%} of simulations. The optimum accepts that "
            "for the sake of earlier catch. Set a limit on risk, or min_escapement, to guard against it."
        )
