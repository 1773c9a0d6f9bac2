"""The quota from a belief while a reserve stands, in words and for JSON."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from cases.render import words
from cases.render.layout import Listing
from cases.topics.common.answer import Answer
from cases.topics.quotas import belief_answers
from cases.topics.quotas import belief_words as phrases
from cases.topics.quotas.futures import last_quota_of, pooled_futures, started
from cases.topics.quotas.result_figures import plot_paths
from sdp.beliefs.managing.allowed import ceiling
from sdp.beliefs.managing.origin import replicates_for
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.policy.warnings import STARTLING, about_outcomes, about_policy, about_risk_limit
from sdp.beliefs.reserve.plan import BeliefReservePlan, plan_tables_of
from sdp.beliefs.risk.price import covered_years
from sdp.core.types import Progress
from sdp.exact.quota.warnings import about_steps_and_noise


def answer_on_beliefs(policy: BeliefPolicy | BeliefReservePlan, compare: bool, progress: Progress) -> Answer:
    """All that `quota` says of a policy or a plan on beliefs."""
    if isinstance(policy, BeliefPolicy):
        return belief_answers.answer(policy, compare, progress)
    return _beside_reserve(policy, progress)


def warnings_of(policy: BeliefPolicy | BeliefReservePlan) -> list[str]:
    """Its warnings that need no simulation."""
    return list(about_policy(policy) if isinstance(policy, BeliefPolicy) else _about_plan(policy))


def _about_plan(plan: BeliefReservePlan) -> Iterator[str]:
    fishery = plan.policy.fishery
    manager = started(plan)
    limits = manager.problem.limits
    yield from about_steps_and_noise(fishery)
    for past in (*solution_of(plan.policy).past, *plan_tables_of(plan).past):
        if past.surprise > STARTLING:
            yield (
                f"The survey of {past.survey:,.6g}, or its part inside the reserve, is very unlikely under every "
                f"model, after a catch of {past.catch:,.6g}. Check the figures and their units."
            )
    if limits.max_change is not None and last_quota_of(plan) is None:
        yield "There is no last_quota, so max_change does not hold this quota. Add it to the case."
    if limits.max_harvest_rate is not None and plan.quota() > 1.001 * ceiling(manager.problem, manager.outlook)[0]:
        yield "This quota is above what max_harvest_rate allows, because it may come down only at max_change's pace."
    if plan.policy.risk_limit:
        yield from about_risk_limit(plan.policy.risk_limit, limits.risk_from)


def _beside_reserve(plan: BeliefReservePlan, progress: Progress) -> Answer:
    policy = plan.policy
    fishery = policy.fishery
    manager = started(plan)
    limit = policy.risk_limit
    years = covered_years(manager.problem, plan_tables_of(plan).start_state.state, limit)
    replicates = replicates_for(manager.problem, 12_000, least=1600)
    futures = pooled_futures(plan, years=max(years.stop, 30), replicates=replicates, progress=progress)
    played = futures.simulation
    risk = float(futures.risk_by_year[years.start - 1 : years.stop - 1].max())
    risk_se = math.sqrt(risk * (1 - risk) / replicates)
    breached = limit if limit and risk - phrases.SURE * risk_se > limit.held_to else None
    quota = plan.quota()
    last = last_quota_of(plan)
    outside = (1 - plan.reserve.size) * float(manager.belief.estimate[0])
    fields: dict[str, Any] = {
        "quota": quota,
        "last_quota": last,
        "change": quota / last - 1 if last else None,
        "escapement": max(outside - quota, 0.0),
        "stock": plan.estimate,
        "stock_outside": outside,
        "risk": risk,
        "risk_se": risk_se,
        "risk_years": (years.start, years.stop - 1),
        "collapse": futures.collapse,
        "collapse_years": len(futures.risk_by_year),
        "value": played.value,
        "value_se": played.value_se,
        "weights": plan.weights,
        "year": plan.year,
        "reserve_stands": True,
        "converged": plan.converged,
        "warnings": [*_about_plan(plan), *about_outcomes(breached, risk, futures.collapse, len(futures.risk_by_year))],
        **belief_answers.policy_fields(policy),
    }
    action = phrases.sentence(phrases.setting(fishery, plan.year, quota, last, plan.estimate))
    chance = phrases.risk_sentence(fishery, risk, fields["risk_years"], limit.stated if limit else None)
    until = "for good" if plan.years is None else f"to the end of {fishery.step} {plan.years}"
    whole, fished = (words.amount(amount, fishery, plan.estimate) for amount in (plan.estimate, outside))
    standing = (
        f"{words.percent(plan.reserve.size)} of the habitat is closed {until}. The stock is estimated at {whole}, of "
        f"which {fished} is outside the reserve. The expected {phrases.value_name(fishery)} is "
        f"{phrases.value(played.value, fishery)}, with a standard error of "
        f"{phrases.value(played.value_se, fishery, 2)}."
    )
    named = phrases.heaviest(plan.weights) if len(plan.weights) > 1 else []
    title = f"The {len(named)} likeliest of {len(plan.weights)} models" if len(named) < len(plan.weights) else ""
    weights = Listing(["Model", "Weight"], [[name, words.weight(plan.weights[name])] for name in named], title, 1)
    footing = " ".join(fields["assumptions"])
    figures = {"outlook": partial(plot_paths, fishery, [played])}
    return Answer(f"{action} {chance}", [standing, weights], footing, fields, plan.to_dataframe, figures)
