"""This year's quota. Each part is said where the advice has the figures for it."""

from dataclasses import asdict, fields
from functools import partial
from typing import Any

import numpy as np

from cases.render import words
from cases.render.layout import Block, Listing
from cases.topics.common.answer import Answer
from cases.topics.quotas import phrases
from cases.topics.quotas.answers import alternatives, forecast as ahead
from cases.topics.quotas.figures.futures import plot_outlook
from cases.topics.quotas.figures.policy import plot_growth, plot_policy
from cases.topics.quotas.phrases import fish
from sdp.advice.quota import QuotaAdvice, forecast_of

_HELD_BY = {
    "min_escapement": "The minimum escapement holds it there.",
    "max_change": "The limit on change holds it there.",
    "max_harvest_rate": "The ceiling on the harvest rate holds it there.",
}


def answer(advice: QuotaAdvice) -> Answer:
    """All that `quota` and `update` say."""
    fishery = advice.policy.fishery
    blocks = [
        standing(advice),
        ahead.rebuilding(advice),
        worth(advice),
        *alternatives.comparisons(advice),
        alternatives.simple_rule(advice),
        *by_model(advice),
    ]
    figures = {"policy": partial(plot_policy, advice), "growth": partial(plot_growth, fishery)}
    footing = accuracy(advice)
    if forecast_of(advice):
        figures = {"outlook": partial(plot_outlook, advice)} | figures
        footing = " ".join([footing, *phrases.assumptions(fishery)])
    return Answer(verdict(advice), blocks, footing, _fields(advice), advice.to_dataframe, figures)


def verdict(advice: QuotaAdvice) -> str:
    """The sentences to act on: the quota, its change, and its risk or else what it leaves."""
    action = phrases.setting(advice.policy.fishery, advice.year, advice.quota, advice.last_quota, advice.stock)
    left, stock = fish(advice, advice.escapement), fish(advice, advice.stock)
    if forecast_of(advice):
        return f"{phrases.sentence(action)} {ahead.risk(advice)}"
    if advice.reserve_stands is not None:
        where = "outside the reserve" if advice.reserve_stands else "in all, now that the reserve has reopened"
        return phrases.sentence(f"{action}, which leaves {left} {where}")
    leaves = f", which leaves {left} of {stock}" if advice.quota > 0 else f": leave the whole stock of {stock} to grow"
    return phrases.sentence(action + leaves)


def standing(advice: QuotaAdvice) -> str:
    """What holds the quota, and what is believed of a stock that is estimated."""
    held = f"{_HELD_BY[advice.held_by]} " if advice.held_by else ""
    estimated = f"The stock is estimated at {fish(advice, advice.stock)}"
    closure = advice.policy.closure
    if not advice.policy.today.is_estimate:
        return ""
    if advice.stock == 0:
        return "No fish are left."
    if closure and advice.stock_outside is not None:
        until = "for good" if closure.years is None else f"to the end of {advice.policy.fishery.step} {closure.years}"
        return (
            f"{held}{words.percent(closure.reserve.size)} of the habitat is closed {until}. {estimated}, of which "
            f"{fish(advice, advice.stock_outside)} is outside the reserve."
        )
    low, high = advice.stock_interval or (0, 0)
    if high - low < 1e-4 * advice.stock:
        return f"{held}The stock is {fish(advice, advice.stock)}."
    now = f" The chance that it is low now is {advice.low_now:.1%}." if (advice.low_now or 0) >= 0.001 else ""
    return f"{held}{estimated}, and is 90% likely to be from {fish(advice, low)} to {fish(advice, high)}.{now}"


def worth(advice: QuotaAdvice) -> str:
    """The value with its error and its upper bound, the quotas that come near it, and the years ahead."""
    if advice.value is None:
        return ""
    fishery = advice.policy.fishery
    forecast = forecast_of(advice)
    error = f", with a standard error of {phrases.value(forecast.value_se, fishery, 2)}" if forecast else ""
    said = [f"The expected {phrases.value_name(fishery)} is {phrases.value(advice.value, fishery)}{error}."]
    if near := [
        f"from {fish(advice, low)} to {fish(advice, top)}" for low, top in advice.near_best_quotas if top > low
    ]:
        said.append(f"This {fishery.step}, any quota {words.listed(near, 'or')} comes within 0.1% of that.")
    if advice.upper_bound is not None:
        most = phrases.value(advice.upper_bound, fishery)
        said.append(f"No policy could earn over {most}, even with no limits and far better information.")
    return " ".join([*said, *ahead.catch_and_collapse(advice)])


def by_model(advice: QuotaAdvice) -> list[Block]:
    """What each model would mean, or the range over them if there are many."""
    count = len(advice.weights)
    if count == 1:
        return []
    if not advice.value_by_model:  # the user must carry these weights to next year's look-up
        return [Listing(["Model", "Weight"], [[name, f"{own:.6g}"] for name, own in advice.weights.items()], names=1)]
    if count > phrases.MOST_NAMED and not advice.value_if_known:
        weights = np.array([*advice.weights.values()])
        ends = np.quantile([*advice.quota_if_known.values()], [0.05, 0.95], weights=weights, method="inverted_cdf")
        likely = " to ".join(dict.fromkeys(fish(advice, end) for end in ends))
        return [
            f"The {count} models count as {1 / (weights**2).sum():.0f} of equal weight. If the true one were known, "
            f"the quota is 90% likely to be {likely}."
        ]
    places = words.decimals(max((advice.value_if_known or advice.value_by_model).values()))
    columns = {
        "Weight": {name: words.weight(own) for name, own in advice.weights.items()},
        "Value if true": {name: words.fixed(own, places) for name, own in advice.value_by_model.items()},
        "Value if known": {name: words.fixed(own, places) for name, own in advice.value_if_known.items()},
        "Quota if known": {name: fish(advice, own) for name, own in advice.quota_if_known.items()},
    }
    columns = {heading: cells for heading, cells in columns.items() if cells}
    rows = [[name, *(cells.get(name, "") for cells in columns.values())] for name in advice.weights]
    table = Listing(["Model", *columns], rows, names=1)
    if advice.perfect_information is None or not advice.value or advice.value < 0:
        return [table]
    added = words.fixed(advice.perfect_information, places)
    share = advice.perfect_information / advice.value
    return [table, f"Being told the true model today would add {added}, or {share:.1%}, to the value."]


def accuracy(advice: QuotaAdvice) -> str:
    """Where the figures come from, or how far the quota and the value move on another grid."""
    if forecast_of(advice):
        return f"Method: {advice.policy.method}. Values and chances are those that it met in simulation."
    if (check := advice.grid_check) is None:
        return ""
    moved = abs(check.moves["value"]) / advice.value if advice.value else 0.0
    shown = f"{moved:.3%}" if moved >= 1e-5 else "under 0.001%"
    quota = fish(advice, abs(check.moves["quota"]))
    return f"{phrases.on_other_grid(check)} the quota moves by {quota} and the value by {shown}."


def _fields(advice: QuotaAdvice) -> dict[str, Any]:
    """All that its solver measures."""
    own = {one: getattr(advice, one.name) for one in fields(advice) if one.name not in ("policy", "_forecast")}
    found = {one.name: value for one, value in own.items() if one.repr or value not in (None, (), {})}
    if advice.last_quota is not None:
        found["change"] = advice.quota / advice.last_quota - 1 if advice.last_quota else None
    if forecast := forecast_of(advice):
        found |= {"yearly_risk": forecast.risk, "risk_limit": forecast.limit and asdict(forecast.limit)}
        found |= {"rebuilding": forecast.is_rebuilding, **alternatives.fields(advice)}
    return found | phrases.policy_fields(advice.policy, advice.grid_check)
