"""The quota, any reserve, and the means to look up later quotas."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from cases.render import words
from cases.render.brief.parts import Part, Picture, Piece
from cases.topics.common.case import Case, fishery_of
from cases.topics.quotas.answers import forecast, quota as quotas, reserves
from cases.topics.quotas.answers.layout import layout_of
from cases.topics.quotas.answers.table import coming_table
from cases.topics.quotas.brief import calculator, evidence
from cases.topics.quotas.brief.assumptions import assumed
from cases.topics.quotas.figures.policy import plot_growth, plot_policy
from cases.topics.quotas.figures.reserves import plot_reserves
from cases.topics.quotas.phrases import fish
from cases.topics.quotas.solving import against_record
from sdp.advice.quota import QuotaAdvice
from sdp.advice.reserves import ReserveChoice
from sdp.core.types import Learning, Progress
from sdp.management.look_up import quota_table
from sdp.management.policy import SolvedPolicy
from sdp.solvers import advise, compare_reserves, solve


def part(case: Case, learning: Learning, progress: Progress) -> Part:
    """Solve `case`, and set out its best course."""
    fishery = fishery_of(case)
    how: dict[str, Any] = {"learning": learning, "grid": case.grid, "progress": progress}
    choice = None
    if case.reserves:
        choice = compare_reserves(fishery, case.reserves, max_years=case.max_years, permanent=case.permanent, **how)
    # Reserves for exact surveys are compared on a coarser grid than a quota deserves.
    policy = choice.policy if choice and choice.policy.today.is_estimate else solve(fishery, **how)
    advice = advise(policy, progress=progress)
    return part_of(advice, choice, progress, against_record(case.record, advice.quota, fishery.stock))


def part_of(advice: QuotaAdvice, choice: ReserveChoice | None, progress: Progress, notes: list[str]) -> Part:
    """The part for today's `advice` with no reserve, and any `choice` among reserves."""
    policy = advice.policy
    fishery = policy.fishery
    plan = choice.plan if choice else None
    found = evidence.of(advice, plan, progress)
    return Part(
        topic="Quota and reserve" if choice else "Quota",
        recommendation=" ".join(filter(None, _recommendation(advice, choice, found.recommendation))),
        converged=advice.converged and found.converged and (choice is None or choice.converged),
        seed=evidence.SEED,
        warnings=[*dict.fromkeys((*notes, *advice.warnings, *(choice.warnings if choice else ())))],
        gain=[*found.gain, *([reserves.gain_table(choice), reserves.sources(choice)] if choice else ())],
        risk=found.risk,
        rivals=found.rivals,
        look_up=[*_look_up(policy, choice)],
        figures=[
            Picture(partial(plot_policy, advice), "The quota for each stock, with no reserve."),
            *([Picture(partial(plot_reserves, choice), "What each reserve gains, by its duration.")] if choice else ()),
            *found.figures,
            Picture(
                partial(plot_growth, fishery), "How each model has the stock grow, and the yield that it sustains."
            ),
        ],
        assumptions=[*assumed(policy, choice.leader.reserve if choice else None)],
        accuracy=[
            f"The solver converged on a grid of {policy.grid}. {quotas.accuracy(advice)}",
            *found.accuracy,
            reserves.accuracy(choice) if choice else "",
        ],
    )


def _recommendation(advice: QuotaAdvice, choice: ReserveChoice | None, chief_risk: str) -> Iterator[str]:
    plan = choice.plan if choice else None
    yield reserves.verdict(choice) if choice and plan else quotas.verdict(advice)
    yield _since_last_catch(advice, plan.quota() if plan else advice.quota)
    yield chief_risk
    yield f"With no reserve, the quota would be {fish(advice, advice.quota)}." if plan else ""
    yield quotas.standing(advice)
    yield forecast.rebuilding(advice)
    if choice and not plan:
        yield f"Close no reserve: none pays for itself. {reserves.shortfall(choice)}"


def _since_last_catch(advice: QuotaAdvice, quota: float) -> str:
    """The change from today, for a case that does not give the last quota."""
    fishery = advice.policy.fishery
    if advice.last_quota is not None:
        return ""
    last = fishery.history.catches[-1] if fishery.history and fishery.history.catches else 0.0
    if not last:
        return "The case has no last_quota, so the change from today is not known."
    return f"From last {fishery.step}'s {fish(advice, last)}, the catch {words.moves_by(quota / last)}."


def _look_up(policy: SolvedPolicy, choice: ReserveChoice | None) -> Iterator[Piece]:
    plan = choice.plan if choice else None
    if choice and plan:
        yield reserves.yearly_table(plan, choice.yearly_quotas)
        yield reserves.LATER_YEARS
    if not policy.today.is_estimate:
        yield calculator.this_year(policy, plan)
        yield "The table below is for a fishery with no reserve, and holds again once it reopens." if plan else ""
        yield layout_of(quota_table(policy))
        return
    if coming := coming_table(plan or policy):
        yield calculator.next_year(policy, plan is not None)
        yield "The tables below are for the plan with the reserve." if plan else ""
        yield layout_of(coming)
    yield layout_of(quota_table(plan or policy))
    yield "For later years, save the policy with --save, and give each catch and survey to `seaquota update`."
