"""The evidence for a quota: what it gains over the obvious alternative, its risk, and each rival model's outcome.

Advice that was simulated has most of this already. Advice from a grid is simulated here, and again with the errors in
its surveys that it did not plan for.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cases.render import words
from cases.render.brief.parts import Part, Picture, Piece
from cases.render.layout import Listing
from cases.topics.quotas import phrases
from cases.topics.quotas.answers import alternatives, forecast, quota as quotas, simulation
from cases.topics.quotas.figures.futures import plot_beliefs, plot_outlook, plot_paths
from cases.topics.quotas.phrases import shown_probability
from sdp.advice.alternatives import HarvestRate
from sdp.advice.quota import QuotaAdvice, forecast_of
from sdp.core.types import Progress
from sdp.management.policy import Plan
from sdp.model.fishery import Fishery
from sdp.simulation.risk import Forecast
from sdp.simulation.simulate import Simulation, simulate
from sdp.solvers import msy_harvest_rate

SEED = 1
_SURVEY_ERROR = 0.2
_REPLICATES = 1000  # for each true model, where each needs a filter
_SHOWN_YEARS = (1, 2, 3, 5, 10, 20, 30)
_NO_RIVALS = "The case has one model of growth, so it cannot say what happens if that is wrong. Add rivals to it."


class _Course(NamedTuple):
    name: str
    quota: float
    values: list[float]  # by true model


def of(advice: QuotaAdvice, plan: Plan | None, progress: Progress) -> Part:
    """Those sections of the brief. Its `recommendation` is what they add to the sentences to act on."""
    usual = msy_harvest_rate(advice.policy)
    if simulated := forecast_of(advice):
        return _from_forecast(advice, simulated, plan, usual, progress)
    return _from_grid(advice, plan, usual, progress)


def _from_forecast(
    advice: QuotaAdvice, simulated: Forecast, plan: Plan | None, usual: HarvestRate, progress: Progress
) -> Part:
    assert usual.difference is not None
    without = "Unless they name a reserve, these figures are for a fishery without one." if plan else ""
    within = ", as far as the limits on a quota allow" if phrases.limits_quotas(advice.policy.fishery) else ""
    obvious = (
        f"The obvious alternative is to take {usual.rate:.0%} of the filtered estimate every "
        f"{advice.policy.fishery.step}, the rate that gives MSY{within}. "
        f"{alternatives.outcome(advice, usual.difference)}"
    )
    beliefs = partial(plot_beliefs, plan or advice.policy)
    return Part(
        topic="",
        recommendation="",
        gain=[
            without,
            quotas.worth(advice),
            obvious,
            alternatives.simple_rule(advice),
            *alternatives.comparisons(advice),
        ],
        risk=[without, forecast.risk(advice), _risk_table(advice)],
        rivals=[*_simulated_rivals(advice, plan, progress)] if len(advice.weights) > 1 else [_NO_RIVALS],
        figures=[
            Picture(partial(plot_outlook, advice), "The stock, the quota and the risk to expect, with no reserve."),
            Picture(beliefs, "How closely the filtered estimate follows the true stock."),
        ],
        accuracy=[f"The risk has a standard error of {100 * simulated.risk_se:.1f} points."],
    )


def _risk_table(advice: QuotaAdvice) -> Listing:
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


def _simulated_rivals(advice: QuotaAdvice, plan: Plan | None, progress: Progress) -> Iterator[Piece]:
    fishery = advice.policy.fishery
    yield "With no reserve:" if plan else ""
    yield from quotas.by_model(advice)
    if len(fishery.models) > phrases.MOST_NAMED:
        weights = [advice.weights[name] for name in advice.value_by_model]
        ends = np.quantile([*advice.value_by_model.values()], [0.05, 0.95], weights=weights, method="inverted_cdf")
        low, high = (phrases.value(end, fishery) for end in ends)
        yield f"Depending on which is true, the {phrases.value_name(fishery)} is 90% likely to be from {low} to {high}."
        return
    run = partial(simulate, plan or advice.policy, replicates=_REPLICATES, seed=SEED, progress=progress)
    played = [*map(run, fishery.names)]
    yield "With the reserve:" if plan else ""
    yield from (simulation.verdict(played), simulation.table(played), simulation.footing(played))


def _from_grid(advice: QuotaAdvice, plan: Plan | None, usual: HarvestRate, progress: Progress) -> Part:
    fishery = advice.policy.fishery
    run = partial(simulate, plan or advice.policy, seed=SEED, progress=progress)
    exact, noisy = ([run(name, observation_sd=sd) for name in fishery.names] for sd in (0.0, _SURVEY_ERROR))
    own = "With no reserve" if plan else "The recommended quotas"
    courses = [
        *([_Course("With the reserve", plan.quota(), [one.solver_value or 0.0 for one in exact])] if plan else ()),
        _Course(own, advice.quota, [*advice.value_by_model.values()]),
        _Course(f"{usual.rate:.0%} of the stock every {fishery.step}", usual.quota, [*usual.value_by_model.values()]),
    ]
    chief_risk = (
        f"The chief risk is a low stock within {words.years(len(exact[0].stock), fishery.step)}: its chance is "
        f"{simulation.ever_low(exact)} if the stock is known exactly, and {simulation.ever_low(noisy)} if "
        f"estimates err by {_SURVEY_ERROR:.0%}."
    )
    return Part(
        topic="",
        recommendation=chief_risk,
        converged=usual.converged,
        gain=["" if plan else quotas.worth(advice), *_gain(fishery, courses, usual.model)],
        risk=_risk(fishery, exact, noisy),
        rivals=[*_rivals(advice, courses, exact)] if len(exact) > 1 else [_NO_RIVALS],
        figures=[Picture(partial(plot_paths, fishery, exact), "Simulated futures under the recommendation.")],
        accuracy=[
            f"On the grid, the value is exact to within {words.figure(advice.error_bound or 0.0, 1)}.",
            simulation.footing(exact),
        ],
    )


def _gain(fishery: Fishery, courses: list[_Course], likeliest: str | None) -> Iterator[Piece]:
    values = [float(np.dot(one.values, fishery.weights)) for one in courses]
    added = values[0] - values[-1]
    whose = f" if {likeliest} is true" if len(fishery.models) > 1 else ""
    more = f", or {abs(added) / values[-1]:.1%}," if values[-1] > 0 else ""
    yield (
        f"The obvious alternative is to take {courses[-1].name}, the rate that gives MSY{whose}. The recommendation "
        f"brings {phrases.value(abs(added), fishery)}{more} {'more' if added >= 0 else 'less'} in "
        f"{phrases.value_name(fishery)}."
    )
    rows = [
        [
            one.name,
            words.amount(one.quota, fishery, fishery.stock),
            phrases.value(value, fishery),
            f"{value / values[-1] - 1:+.1%}" if values[-1] > 0 and one is not courses[-1] else "",
        ]
        for one, value in zip(courses, values, strict=True)
    ]
    yield (
        f"The {phrases.value_name(fishery)} adds up all {fishery.step}s, each counting "
        f"{words.percent(fishery.discount)} as much as the one before."
    )
    yield Listing(["", "Quota now", f"Expected {phrases.value_name(fishery)}", "Gain"], rows, names=1)


def _risk(fishery: Fishery, exact: list[Simulation], noisy: list[Simulation]) -> list[Piece]:
    kept = min(two.value / one.value if one.value > 0 else 1.0 for one, two in zip(exact, noisy, strict=True))
    rows = [
        [
            one.truth,
            words.amount(one.low_stock, fishery, one.low_stock),
            shown_probability(one.ever_low),
            shown_probability(two.ever_low),
            f"{two.value / one.value:.0%}" if one.value > 0 else "",
        ]
        for one, two in zip(exact, noisy, strict=True)
    ]
    error = f"{_SURVEY_ERROR:.0%}"
    return [
        f"{simulation.verdict(exact)} A stock is low below a fifth of its unfished size.",
        f"That takes each estimate of the stock as exact. If they err by about {error}, the chance that it is ever "
        f"low is up to {max(one.ever_low for one in noisy):.1%}, and as little as {kept:.0%} of the value is kept.",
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


def _rivals(advice: QuotaAdvice, courses: list[_Course], played: list[Simulation]) -> Iterator[Piece]:
    fishery = advice.policy.fishery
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
            *map(simulation.until_known, played),
        ],
        ["Chance of believing a wrong one", *(shown_probability(one.share_misled) for one in played)],
    ]
    unit = f", in {fishery.unit}" if fishery.unit and not fishery.economics else ""
    yield (
        f"The value is the {phrases.value_name(fishery)}{unit}. The last three rows cover "
        f"{words.years(years, fishery.step)}."
    )
    yield Listing(["If this is true", *fishery.names], rows, names=1)
