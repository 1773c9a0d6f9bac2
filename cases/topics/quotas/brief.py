"""The brief's part on the quota and the reserve."""

import base64
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cases.render import words
from cases.render.brief.parts import Calculator, Part, Picture, Piece
from cases.render.layout import Listing
from cases.topics.common.case import Case, fishery_of
from cases.topics.quotas import answers as quotas
from cases.topics.quotas import belief_brief
from cases.topics.quotas import reserve_answers as reserves
from cases.topics.quotas import simulation_answers as simulations
from cases.topics.quotas.assumptions import LEARNING, about_growth, about_reserves, model_table
from cases.topics.quotas.belief_calculator import belief_places
from cases.topics.quotas.figures import plot_growth, plot_policy
from cases.topics.quotas.look_up import layout_of
from cases.topics.quotas.result_figures import plot_paths, plot_reserves
from cases.topics.quotas.solving import check_against_record
from cases.topics.quotas.tables import quota_table
from sdp.core.types import Floats, Learning, Progress
from sdp.exact.quota.advice import Advice, advise
from sdp.exact.quota.alternatives import msy_harvest_rate
from sdp.exact.quota.policy import Policy, solve, tables_of
from sdp.exact.reserve.comparison import ReserveAdvice, compare_reserves
from sdp.exact.reserve.plan import ReservePlan, escapement_values_of
from sdp.model.fishery import FARTHEST_STOCK, Fishery
from sdp.simulation.simulate import Simulation, simulate
from sdp.solvers import is_for_beliefs

_SEED = 1
_SURVEY_ERROR = 0.2
_LARGEST_PLAN = 12e6  # bytes of a reserve plan that the page will carry


class _Course(NamedTuple):
    name: str
    quota: float
    values: Floats  # by true model


def part(case: Case, learning: Learning, progress: Progress) -> Part:
    """The best course, set beside the usual harvest rate."""
    fishery = fishery_of(case)
    if is_for_beliefs(fishery, learning, case.grid) or any(reserve.inside_sd for reserve in case.reserves):
        return belief_brief.part(case, learning, progress)
    how: dict[str, Any] = {"learning": learning, "grid": case.grid, "progress": progress}
    policy = solve(fishery, **how)
    advice = advise(policy, progress=progress)
    choice = None
    if case.reserves:
        choice = compare_reserves(fishery, case.reserves, max_years=case.max_years, permanent=case.permanent, **how)
    plan = choice.plan if choice else None
    usual = msy_harvest_rate(policy)
    courses = [
        *([_Course("With the reserve", plan.quota(), np.array([*plan.value_by_model.values()]))] if plan else ()),
        _Course(
            "With no reserve" if plan else "The recommended quotas",
            advice.quota,
            np.array([*advice.value_by_model.values()]),
        ),
        _Course(f"{usual.rate:.0%} of the stock every {fishery.step}", usual.quota, usual.value_by_model),
    ]
    exact, noisy = (
        [simulate(plan or policy, name, observation_sd=sd, seed=_SEED, progress=progress) for name in fishery.names]
        for sd in (0.0, _SURVEY_ERROR)
    )
    beyond_the_record: list[str] = []
    check_against_record(case, policy, beyond_the_record)
    return Part(
        topic="Quota and reserve" if choice else "Quota",
        recommendation=_recommendation(advice, choice, _chief_risk(fishery, exact, noisy)),
        converged=advice.converged and usual.converged and (choice is None or choice.converged),
        seed=_SEED,
        warnings=[*dict.fromkeys((*beyond_the_record, *advice.warnings, *(choice.warnings if choice else ())))],
        gain=[*_gain(fishery, courses, usual.model), *([reserves.gain_table(choice)] if choice else ())],
        risk=_risk(fishery, exact, noisy),
        rivals=[*_rivals(advice, courses, exact)],
        look_up=[
            _calculator(policy, plan),
            *([reserves.quota_table(plan, choice.yearly_quotas), _LATER] if choice and plan else ()),
            "The table below is for a fishery with no reserve, and holds again once it reopens." if plan else "",
            layout_of(quota_table(policy)),
        ],
        figures=[
            Picture(partial(plot_policy, policy), "The quota for each stock and belief, with no reserve."),
            *([Picture(partial(plot_reserves, choice), "What each reserve gains, by its duration.")] if choice else ()),
            Picture(
                partial(plot_growth, fishery), "How each model has the stock grow, and the yield that it sustains."
            ),
            Picture(partial(plot_paths, fishery, exact), "Simulated futures under the recommendation."),
        ],
        assumptions=[*_assumptions(fishery, learning, choice)],
        accuracy=[
            f"The solver converged on a grid of {policy.grid}. On it, the value is exact to within "
            f"{words.figure(advice.error_bound, 1)}. "
            f"{quotas.accuracy(advice)} {reserves.accuracy(choice) if choice else ''}",
            simulations.footing(fishery, exact, _SEED),
        ],
    )


_LATER = "Later years are simulated. Their quotas depend on the stock that is seen by then, outside and inside."


def _recommendation(advice: Advice, choice: ReserveAdvice | None, risk: str) -> str:
    fishery = advice.policy.fishery
    action = quotas.verdict(advice, last=fishery.last_quota)
    since = _since_last_catch(fishery, choice.plan.quota() if choice and choice.plan else advice.quota)
    if choice is None:
        return f"{action} {since}{risk} {quotas.expected_value(advice)}"
    if choice.plan is None:
        return (
            f"{action} {since}{risk} Close no reserve: none pays for itself. The best one tried, "
            f"{reserves.shortfall(choice)}."
        )
    without = words.amount(advice.quota, fishery, advice.stock)
    return f"{reserves.verdict(choice)} {since}{risk} With no reserve, the quota would be {without}."


def _since_last_catch(fishery: Fishery, quota: float) -> str:
    """The change from today, for a case that does not give the last quota."""
    if fishery.last_quota is not None:
        return ""
    last = fishery.history.catches[-1] if fishery.history and fishery.history.catches else 0.0
    if not last:
        return "The case has no last_quota, so the change from today is not known. "
    before = words.amount(last, fishery, fishery.stock)
    return f"From last {fishery.step}'s {before}, the catch {words.moves_by(quota / last)}. "


def _chief_risk(fishery: Fishery, exact: list[Simulation], noisy: list[Simulation]) -> str:
    return (
        f"The chief risk is a low stock within {words.years(len(exact[0].stock), fishery.step)}: its chance is "
        f"{simulations.worst_risk(exact)} if the stock is known exactly, and {simulations.worst_risk(noisy)} if "
        f"estimates err by {_SURVEY_ERROR:.0%}."
    )


def _gain(fishery: Fishery, courses: list[_Course], likeliest: str) -> Iterator[Piece]:
    values = [float(one.values @ fishery.weights) for one in courses]
    added = values[0] - values[-1]
    whose = f" if {likeliest} is true" if len(fishery.models) > 1 else ""
    more = f", or {abs(added) / values[-1]:.1%}," if values[-1] > 0 else ""
    yield (
        f"The obvious alternative is to take {courses[-1].name}, the rate that gives MSY{whose}. The recommendation "
        f"brings {words.value(abs(added), fishery)}{more} {'more' if added >= 0 else 'less'} in "
        f"{words.value_name(fishery)}."
    )
    rows = [
        [
            one.name,
            words.amount(one.quota, fishery, fishery.stock),
            words.value(value, fishery),
            f"{value / values[-1] - 1:+.1%}" if values[-1] > 0 and one is not courses[-1] else "",
        ]
        for one, value in zip(courses, values, strict=True)
    ]
    yield (
        f"The {words.value_name(fishery)} adds up all {fishery.step}s, each counting "
        f"{words.percent(fishery.discount)} as much as the one before."
    )
    yield Listing(["", "Quota now", f"Expected {words.value_name(fishery)}", "Gain"], rows, names=1)


def _risk(fishery: Fishery, exact: list[Simulation], noisy: list[Simulation]) -> list[Piece]:
    kept = min(two.value / one.value if one.value > 0 else 1.0 for one, two in zip(exact, noisy, strict=True))
    rows = [
        [
            one.truth,
            words.amount(one.low_stock, fishery, one.low_stock),
            simulations.shown_probability(one.risk),
            simulations.shown_probability(two.risk),
            f"{two.value / one.value:.0%}" if one.value > 0 else "",
        ]
        for one, two in zip(exact, noisy, strict=True)
    ]
    error = f"{_SURVEY_ERROR:.0%}"
    return [
        f"{simulations.verdict(fishery, exact)} A stock is low below a fifth of its unfished size.",
        f"That takes each estimate of the stock as exact. If they err by about {error}, the chance of a low stock "
        f"is up to {max(one.risk for one in noisy):.1%}, and as little as {kept:.0%} of the value is kept.",
        Listing(
            [
                "True model",
                "Low is below",
                "Chance, exact estimates",
                f"Chance, {error} errors",
                f"Value kept, {error} errors",
            ],
            rows,
            names=1,
        ),
    ]


def _rivals(advice: Advice, courses: list[_Course], played: list[Simulation]) -> Iterator[Piece]:
    fishery = advice.policy.fishery
    if len(played) == 1:
        yield "The case has one model of growth, so it cannot say what happens if that is wrong. Add rivals to it."
        return
    places = words.decimals(max(advice.value_if_known.values()))
    years = len(played[0].stock)
    rows = [
        ["Belief today", *map(words.weight, fishery.weights)],
        *(
            [f"Value: {words.in_sentence(one.name)}", *(words.fixed(value, places) for value in one.values)]
            for one in courses
        ),
        ["Value if this model were known", *(words.fixed(value, places) for value in advice.value_if_known.values())],
        [
            "Quota if it were known",
            *(words.amount(one, fishery, advice.stock) for one in advice.quota_if_known.values()),
        ],
        [f"Mean catch a {fishery.step}", *(words.amount(one.mean_catch, fishery, one.mean_catch) for one in played)],
        [
            f"{fishery.step.capitalize()}s until it is known",
            *(f"over {years - 1}" if one.years_until_known is None else str(one.years_until_known) for one in played),
        ],
        ["Chance of believing a wrong one", *(simulations.shown_probability(one.share_misled) for one in played)],
    ]
    unit = f", in {fishery.unit}" if fishery.unit and not fishery.economics else ""
    yield (
        f"The value is the {words.value_name(fishery)}{unit}. The last three rows cover "
        f"{words.years(years, fishery.step)}."
    )
    yield Listing(["If this is true", *fishery.names], rows, names=1)


def _assumptions(fishery: Fishery, learning: Learning, choice: ReserveAdvice | None) -> Iterator[Piece]:
    yield [
        f"The stock is {words.amount(fishery.stock, fishery, fishery.stock)}, and is seen exactly before each catch.",
        *([f"One of the models below is true. {LEARNING[learning]}"] if len(fishery.models) > 1 else ()),
        *about_growth(fishery),
        *(
            [f"No quota takes the stock below {words.amount(fishery.floor, fishery, fishery.stock)}."]
            if fishery.floor
            else ()
        ),
        *([about_reserves(fishery, choice.leader.reserve)] if choice else ()),
    ]
    yield from model_table(fishery, fishery.by_name(np.array(fishery.weights)))


def _calculator(policy: Policy, plan: ReservePlan | None) -> Calculator:
    def carried(grids: Policy, curves: Any, **more: Any) -> dict[str, Any]:
        tables = tables_of(grids)
        numbers = np.ascontiguousarray(curves, curves.dtype.newbyteorder("<"))
        places = belief_places(tables.beliefs) | {"stocks": tables.stocks.tolist(), "floor": int(tables.floor)}
        return places | {"bytes": numbers.itemsize, "objective": base64.b64encode(numbers.tobytes()).decode(), **more}

    fishery = policy.fishery
    label = "Quota with no reserve" if plan else "Quota"
    policies = [carried(policy, tables_of(policy).escapement_value(), output="quota", label=label, open=1)]
    if plan:  # only an active manager's escapement depends on the reserve
        active = policy.learning == "active"
        curves = escapement_values_of(plan)[0] if active else tables_of(plan.policy).escapement_value()
        beside = {"output": "reserve-quota", "label": f"Quota if {words.percent(plan.reserve.size)} closes now"}
        if curves.nbytes <= _LARGEST_PLAN:
            policies.append(carried(plan.policy, curves, open=1 - plan.reserve.size, **beside))
    data = {"policies": policies, "unit": words.plain(fishery.unit), "largestStock": FARTHEST_STOCK * fishery.capacity}
    return Calculator(
        words.with_unit("Stock before the catch", fishery),
        fishery.stock,
        fishery.by_name(np.array(fishery.weights)),
        data,
    )
