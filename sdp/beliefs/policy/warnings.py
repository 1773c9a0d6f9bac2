"""Reasons not to take a quota from a belief at face value, in sentences for the user."""

import math
from collections.abc import Iterator

from sdp.beliefs.managing.allowed import ceiling
from sdp.beliefs.managing.manager import BeliefManager
from sdp.beliefs.risk.warnings import about_risk_limit
from sdp.management.today import Today
from sdp.model.warnings import WINDFALL, about_steps_and_noise
from sdp.simulation.risk import RiskLimit

STARTLING = 3.5  # standard deviations


def about_policy(manager: BeliefManager, today: Today, limit: RiskLimit | None) -> Iterator[str]:
    """Warnings that need no simulation: about the case, its surveys, its limits and this year's quota."""
    problem = manager.problem
    limits = problem.limits
    quota = float(manager.quota()[0])
    inside = "" if manager.outlook.inside is None else ", or its part inside the reserve,"
    yield from about_steps_and_noise(problem.fishery)
    for past in (one for one in today.past if one.surprise > STARTLING):
        which = (
            f"year {past.year + 1}" if past.year > 0 else f"year {past.year + 2 - today.past[0].year} of the history"
        )
        yield (
            f"The survey of {past.survey:,.6g} in {which}{inside} is very unlikely under every model, after a "
            f"catch of {past.catch:,.6g}. Check both figures and their units. If they are right, none of the models "
            "may fit, and the weights may be far too sure."
        )
    entries = [(one.catch, one.survey) for one in today.past[-2:]] if today.year > 1 else []
    if len(entries) == 2 and entries[0] == entries[1] and not math.isnan(entries[1][1]):
        yield "This catch and this survey are the same as the year before's. Check that they were not entered twice."
    if entries and entries[-1][1] == 0:
        yield "A survey of 0 is taken to mean that no fish are left. If none was made, enter the year with no survey."
    if limits.max_change is not None and today.last_quota is None:
        yield "There is no last_quota, so max_change does not hold this year's quota. Add it to the case."
    if limits.max_change is not None and limits.restart is None and today.last_quota == 0:
        yield "The fishery was closed and there is no restart, so it may reopen at a tenth of MSY at most."
    if limits.max_harvest_rate is not None and quota > 1.001 * (most := ceiling(problem, manager.outlook)[0]):
        yield (
            f"This quota is above the {most:,.4g} that max_harvest_rate allows, because max_change comes first. "
            "The quota comes down at the permitted pace."
        )
    if limit:
        yield from about_risk_limit(limit, limits.risk_from)
    lasting = float(manager.msy[0])
    if quota > WINDFALL * lasting:
        yield (
            f"This quota is {quota / lasting:.2g} times what the stock can give year after year, so later quotas will "
            "be far smaller. A catch_power below 1, or max_harvest_rate, gives a steadier policy."
        )
