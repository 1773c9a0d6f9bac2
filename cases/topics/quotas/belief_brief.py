"""The brief's part on the quota and the reserve, when the surveys are noisy or the managers have limits."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from cases.render import words
from cases.render.brief.parts import Part, Picture, Piece
from cases.render.layout import Listing
from cases.topics.common.case import Case, fishery_of
from cases.topics.quotas import belief_answers as quotas
from cases.topics.quotas import belief_reserve_answers as reserves
from cases.topics.quotas import belief_simulation as simulations
from cases.topics.quotas import belief_words as phrases
from cases.topics.quotas.assumptions import LEARNING, about_growth, about_reserves, model_table
from cases.topics.quotas.belief_calculator import calculator
from cases.topics.quotas.belief_figures import plot_beliefs, plot_outlook
from cases.topics.quotas.figures import plot_growth, plot_policy
from cases.topics.quotas.look_up import layout_of
from cases.topics.quotas.reserve_answers import quota_table as yearly_table
from cases.topics.quotas.result_figures import plot_reserves
from cases.topics.quotas.simulation_answers import shown_probability
from cases.topics.quotas.tables import next_year_table, quota_table
from sdp.beliefs.advice.advice import BeliefAdvice, advise_on_belief
from sdp.beliefs.advice.comparisons import Comparer
from sdp.beliefs.managing.allowed import Allowed, Outlook
from sdp.beliefs.managing.manager import BeliefManager
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.reserve.comparison import BeliefReserveAdvice
from sdp.beliefs.reserve.plan import BeliefReservePlan
from sdp.core.types import Floats, Learning, Progress
from sdp.solvers import compare_reserves, solve

_SEED = 1
_REPLICATES = 1000  # for each true model
_SHOWN_YEARS = (1, 2, 3, 5, 10, 20, 30)


def part(case: Case, learning: Learning, progress: Progress) -> Part:
    """The quota with its risk, what the limits and the survey are worth, and the means to find next year's."""
    fishery = fishery_of(case)
    how: dict[str, Any] = {"learning": learning, "grid": case.grid, "progress": progress}
    choice = None
    if case.reserves:
        choice = compare_reserves(fishery, case.reserves, max_years=case.max_years, permanent=case.permanent, **how)
    assert isinstance(choice, BeliefReserveAdvice | None)
    policy = choice.policy if choice else solve(fishery, **how)
    assert isinstance(policy, BeliefPolicy)
    advice = advise_on_belief(policy, True, progress)
    plan = choice.plan if choice else None
    without = "Unless they name a reserve, these figures are for a fishery without one." if plan else ""
    return Part(
        topic="Quota and reserve" if choice else "Quota",
        recommendation=_recommendation(advice, choice),
        converged=advice.converged and (choice is None or choice.converged),
        seed=_SEED,
        warnings=[*dict.fromkeys((*advice.warnings, *(choice.warnings if choice else ())))],
        gain=[
            without,
            quotas.worth(advice),
            _against_msy_rate(advice, progress),
            quotas.simple_rule(advice),
            *quotas.comparisons(advice),
            *([reserves.gain_table(choice), reserves.sources(choice)] if choice else ()),
        ],
        risk=[without, quotas.risk(advice), _risk_table(advice)],
        rivals=[*_rivals(advice, plan, progress)],
        look_up=[*_look_up(policy, choice)],
        figures=[
            Picture(partial(plot_policy, advice), "The quota for each estimated stock, with no reserve."),
            Picture(partial(plot_outlook, advice), "The stock, the quota and the risk to expect, with no reserve."),
            Picture(partial(plot_beliefs, plan or policy), "How closely the filtered estimate follows the true stock."),
            *([Picture(partial(plot_reserves, choice), "What each reserve gains, by its duration.")] if choice else ()),
            Picture(
                partial(plot_growth, fishery), "How each model has the stock grow, and the yield that it sustains."
            ),
        ],
        assumptions=[
            [
                *phrases.assumptions(fishery),
                *([f"One of the models is true. {LEARNING[learning]}"] if len(fishery.models) > 1 else ()),
                *about_growth(fishery),
                *([about_reserves(fishery, choice.leader.reserve)] if choice else ()),
            ],
            *model_table(fishery, advice.weights),
        ],
        accuracy=[
            f"{quotas.method(advice)} The solver converged on a grid of {policy.grid}. The risk has a standard error "
            f"of {100 * advice.risk_se:.1f} points.",
            reserves.accuracy(choice) if choice else "",
        ],
    )


def _recommendation(advice: BeliefAdvice, choice: BeliefReserveAdvice | None) -> str:
    stock = f"{quotas.standing(advice)} {quotas.rebuilding(advice)}".strip()
    if choice is None:
        return f"{quotas.verdict(advice)} {stock}"
    if choice.plan is None:
        no_reserve = f"Close no reserve: none pays for itself. The best one tried, {reserves.shortfall(choice)}."
        return f"{quotas.verdict(advice)} {stock} {no_reserve}"
    without = words.amount(advice.quota, advice.policy.fishery, advice.stock)
    return f"{reserves.verdict(choice)} With no reserve, the quota would be {without}. {stock}"


def _against_msy_rate(advice: BeliefAdvice, progress: Progress) -> str:
    """How the obvious alternative does, within the same limits and on the same draws."""
    fishery = advice.policy.fishery
    solution = solution_of(advice.policy)
    problem = solution.problem
    rate = float(solution.state.belief.typical(problem.msy.harvest_rate[None])[0])

    def choose(year: int, outlook: Outlook, allowed: Allowed) -> Floats:
        return rate * outlook.estimate

    comparer = Comparer(advice.policy)
    start = partial(BeliefManager, problem, solution.state, choose, learns=solution.learns)
    found = comparer.difference(comparer.trial(problem, start))
    within = ", as far as the limits on a quota allow" if advice.limit_costs.keys() - {"risk"} else ""
    return (
        f"The obvious alternative is to take {rate:.0%} of the filtered estimate every {fishery.step}, the rate that "
        f"gives MSY{within}. {quotas.outcome(advice, found)}"
    )


def _risk_table(advice: BeliefAdvice) -> Listing:
    fishery = advice.policy.fishery
    outlook = advice.to_dataframe()
    rows = []
    for ahead in (ahead for ahead in _SHOWN_YEARS if ahead < len(outlook)):
        year = outlook.iloc[ahead]
        ranges = [
            " to ".join(words.fixed(year[f"{name}_{end}"], words.decimals(advice.stock, 3)) for end in ("low", "high"))
            for name in ("stock", "quota")
        ]
        rows.append([str(ahead), shown_probability(year["risk"]), *ranges])
    headings = [words.with_unit(name, fishery) for name in ("Stock", "Quota")]
    title = "The outlook, with ranges that hold 80% of simulations"
    return Listing([f"{fishery.step.capitalize()}s ahead", "Chance of a low stock", *headings], rows, title)


def _rivals(advice: BeliefAdvice, plan: BeliefReservePlan | None, progress: Progress) -> Iterator[Piece]:
    fishery = advice.policy.fishery
    if len(fishery.models) == 1:
        yield "The case has one model of growth, so it cannot say what happens if that is wrong. Add rivals to it."
        return
    yield "With no reserve:" if plan else ""
    yield from quotas.by_model(advice)
    if len(fishery.models) > phrases.MOST_NAMED:
        weights = [advice.weights[name] for name in advice.value_by_model]
        ends = np.quantile([*advice.value_by_model.values()], [0.05, 0.95], weights=weights, method="inverted_cdf")
        low, high = (phrases.value(end, fishery) for end in ends)
        yield f"Depending on which is true, the {phrases.value_name(fishery)} is 90% likely to be from {low} to {high}."
        return
    played = simulations.futures_of(plan or advice.policy, None, replicates=_REPLICATES, seed=_SEED, progress=progress)
    yield "With the reserve:" if plan else ""
    yield simulations.verdict(fishery, played)
    yield simulations.table(fishery, played)
    yield simulations.footing(fishery, played, _SEED, 0.0)


def _look_up(policy: BeliefPolicy, choice: BeliefReserveAdvice | None) -> Iterator[Piece]:
    plan = choice.plan if choice else None
    if choice and plan:
        yield yearly_table(plan, choice.yearly_quotas)
    if policy.fishery.horizon != 1 and policy.estimate > 1e-9 * policy.fishery.capacity:
        yield calculator(policy, plan is not None)
        yield "The tables below are for the plan with the reserve." if plan else ""
        yield layout_of(next_year_table(plan or policy))
    yield layout_of(quota_table(plan or policy))
    yield "For later years, save the policy with --save, and give each catch and survey to `seaquota update`."
