"""The quota from a belief, with its risk and what it is weighed against, in words, as tables and for JSON."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from cases.render import words
from cases.render.layout import Block, Listing
from cases.topics.common.answer import Answer
from cases.topics.quotas import belief_words as phrases
from cases.topics.quotas.belief_figures import plot_outlook
from cases.topics.quotas.figures import plot_policy
from cases.topics.quotas.simulation_answers import shown_probability
from sdp.beliefs.advice.advice import BeliefAdvice, advise_on_belief, paths_of
from sdp.beliefs.advice.comparisons import Difference
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.core.types import Progress
from sdp.model.fishery import logarithm

_HELD_BY = {
    "min_escapement": "The minimum escapement holds it there.",
    "max_change": "The limit on change holds it there.",
    "max_harvest_rate": "The ceiling on the harvest rate holds it there.",
}
_CHANGES = {
    "min_escapement": "No minimum escapement",
    "max_change": "No limit on change",
    "max_harvest_rate": "No ceiling on the harvest rate",
    "risk": "No limit on risk",
    "half_sd": "A survey with half the SD",
    "every_second_year": "A survey every second {step}",
}


def answer(policy: BeliefPolicy, compare: bool, progress: Progress) -> Answer:
    """All that `quota` says of `policy`. With `compare`, that includes the limits' costs and the simple rule."""
    advice = advise_on_belief(policy, compare, progress)
    blocks = [
        standing(advice),
        rebuilding(advice),
        worth(advice),
        *comparisons(advice),
        simple_rule(advice),
        *by_model(advice),
    ]
    footing = " ".join([method(advice), *phrases.assumptions(policy.fishery)])
    figures = {"outlook": partial(plot_outlook, advice), "policy": partial(plot_policy, advice)}
    return Answer(verdict(advice), blocks, footing, fields(advice), advice.to_dataframe, figures)


def _fish(advice: BeliefAdvice, number: float) -> str:
    return words.amount(number, advice.policy.fishery, advice.stock)


def verdict(advice: BeliefAdvice) -> str:
    """The sentences to act on: the quota, its change, and the risk."""
    policy = advice.policy
    action = phrases.setting(policy.fishery, policy.year, advice.quota, advice.last_quota, advice.stock)
    return f"{phrases.sentence(action)} {risk(advice)}"


def risk(advice: BeliefAdvice) -> str:
    """The chance of a low stock in the years that any limit covers, and before them if that is higher."""
    fishery = advice.policy.fishery
    limit = advice.policy.risk_limit
    covered = phrases.risk_sentence(fishery, advice.risk, advice.risk_years, limit.stated if limit else None)
    before = max(advice.risk_by_year[: advice.risk_years[0] - 1], default=0.0)
    return f"{covered} Before that it reaches {before:.1%}." if before > advice.risk + 0.001 else covered


def standing(advice: BeliefAdvice) -> str:
    """What holds the quota, and what is believed of the stock."""
    held = f"{_HELD_BY[advice.held_by]} " if advice.held_by else ""
    if advice.stock == 0:
        return "No fish are left."
    low, high = advice.stock_interval
    if high - low < 1e-4 * advice.stock:
        return f"{held}The stock is {_fish(advice, advice.stock)}."
    now = f" The chance that it is low now is {advice.low_now:.1%}." if advice.low_now >= 0.001 else ""
    return (
        f"{held}The stock is estimated at {_fish(advice, advice.stock)}, and is 90% likely to be from "
        f"{_fish(advice, low)} to {_fish(advice, high)}.{now}"
    )


def _is_rebuilding(advice: BeliefAdvice) -> bool:
    limit = advice.policy.risk_limit
    return limit is not None and limit.closure_years is not None and advice.risk_years[0] > 1


def rebuilding(advice: BeliefAdvice) -> str:
    """The plan for a stock that cannot meet the limit on risk in time, if it is one."""
    limit = advice.policy.risk_limit
    if limit is None or not _is_rebuilding(advice):
        return ""
    step = advice.policy.fishery.step
    years = advice.risk_years[0]
    paths = paths_of(advice)
    catch = float(paths.catch[:years].mean(axis=0) @ paths.sample.shares)
    return (
        f"This is a rebuilding plan. Even a closure would have needed {words.years(limit.closure_years, step)} to "
        f"bring the chance of a low stock down to {words.percent(limit.held_to)}. The plan is allowed twice as long, "
        f"so the limit holds in {words.years(years, step)}. Until then, expect a catch of {_fish(advice, catch)} a "
        f"{step}."
    )


def worth(advice: BeliefAdvice) -> str:
    """The value with its error and its upper bound, the catch to expect, and the chance of collapse."""
    fishery = advice.policy.fishery
    step = fishery.step
    years = words.years(len(paths_of(advice).catch), step)
    closed = f", and a closure in {advice.closed_share:.0%} of {step}s" if advice.closed_share >= 0.005 else ""
    alone = f" The discounted catch alone is {_fish(advice, advice.discounted_catch)}."
    return (
        f"The expected {phrases.value_name(fishery)} is {phrases.value(advice.value, fishery)}, with a standard "
        f"error of {phrases.value(advice.value_se, fishery, 2)}. No policy could earn over "
        f"{phrases.value(advice.upper_bound, fishery)}, even with no limits and far better information."
        f"{alone if fishery.catch_power != 1 else ''} Over {years}, expect a catch of "
        f"{_fish(advice, advice.mean_catch)} a {step}, a quota that moves by {advice.variation:.0%} a {step}{closed}. "
        f"The chance of collapse (under 1% of the unfished stock) within "
        f"{words.years(advice.collapse_years, step)} is {shown_probability(advice.collapse)}."
    )


def _rough(risk: float) -> str:
    """The risk of an alternative, which is measured on far fewer draws than the policy's."""
    return f"{risk:.0%}" if risk >= 0.01 else "under 1%"


def comparisons(advice: BeliefAdvice) -> Iterator[Block]:
    """What each limit costs, and what other surveys would be worth."""
    fishery = advice.policy.fishery
    heading = f"Gain in {phrases.value_name(fishery)}"
    for title, differences in (
        ("What each limit costs (± one standard error)", advice.limit_costs),
        ("What other surveys would be worth (± one standard error)", advice.surveys),
    ):
        rows = [
            [
                _CHANGES[key].format(step=fishery.step),
                phrases.gain(one.gain_percent, one.gain_se),
                _fish(advice, one.quota),
                _rough(one.risk),
            ]
            for key, one in differences.items()
        ]
        yield Listing(["With", heading, "Quota now", "Risk, roughly"], rows, title, names=1)


def outcome(advice: BeliefAdvice, found: Difference, meets_risk: bool | None = None) -> str:
    """How another way of managing did against the policy, and whether a larger trial found that it `meets_risk`."""
    name = phrases.value_name(advice.policy.fishery)
    loses = f"What it loses of the {name} is too small to tell"
    if phrases.is_clear(found.gain_percent, found.gain_se):
        verb = "loses" if found.gain_percent < 0 else "gains"
        loses = f"It {verb} {phrases.gain(found.gain_percent, found.gain_se)[1:]} of the {name}"
    chance = f"Its risk is {_rough(found.risk)}, roughly"
    if meets_risk is not None:
        chance = f"It {'meets' if meets_risk else 'does not meet'} the limit on risk"
    return f"That gives {_fish(advice, found.quota)} now. {loses}. {chance}."


def simple_rule(advice: BeliefAdvice) -> str:
    """The simplest rule that comes near, and what it loses."""
    rule = advice.simple_rule
    if rule is None:
        return ""
    within = ", within the limits" if advice.limit_costs.keys() - {"risk"} else ""
    return (
        f"The simplest rule is to {phrases.rule_in_words(advice.policy.fishery, rule)}{within}. "
        f"{outcome(advice, rule.difference, rule.meets_risk)} The filtered estimate weighs each survey against what "
        "the earlier surveys and catches foretold."
    )


def quotas_if_known(policy: BeliefPolicy) -> dict[str, float]:
    """The quota that the policy would set if each model were known to be true."""
    solution = solution_of(policy)
    state = solution.state
    certain = np.eye(len(policy.fishery.models))
    beliefs = replace(state.belief.repeated(len(certain)), weights=certain, log_weights=logarithm(certain))
    return policy.fishery.by_name(solution.quotas(state.year, beliefs, state.last_quota)[0])


def by_model(advice: BeliefAdvice) -> list[Block]:
    """What each model would mean, or the range over them if there are many."""
    count = len(advice.weights)
    if count == 1:
        return []
    fishery = advice.policy.fishery
    known = quotas_if_known(advice.policy)
    if count > phrases.MOST_NAMED:
        weights = np.array([*advice.weights.values()])
        low, high = np.quantile([*known.values()], [0.05, 0.95], weights=weights, method="inverted_cdf")
        ends = " to ".join(dict.fromkeys(_fish(advice, end) for end in (low, high)))
        return [
            f"The {count} models count as {1 / (weights**2).sum():.0f} of equal weight. If the true one were known, "
            f"the quota is 90% likely to be {ends}."
        ]
    places = words.decimals(max(advice.value_by_model.values()))
    values = {name: words.fixed(one, places) for name, one in advice.value_by_model.items()}
    rows = [
        [name, words.weight(advice.weights[name]), values.get(name, ""), _fish(advice, known[name])]
        for name in fishery.names
    ]
    return [Listing(["Model", "Weight", "Value if true", "Quota if known"], rows, names=1)]


def method(advice: BeliefAdvice) -> str:
    """Which method ran, and where the figures come from."""
    return f"Method: {advice.policy.method}. Values and chances are those that it met in simulation."


def _difference_fields(difference: Difference) -> dict[str, Any]:
    return asdict(difference) | {"too_small_to_tell": not phrases.is_clear(difference.gain_percent, difference.gain_se)}


def fields(advice: BeliefAdvice) -> dict[str, Any]:
    """The advice for JSON."""
    policy = advice.policy
    same = (
        "quota last_quota change held_by stock stock_interval low_now risk risk_se risk_years risk_by_year collapse "
        "collapse_years value value_se upper_bound value_by_model discounted_catch mean_catch variation closed_share "
        "weights converged warnings"
    )
    rule = advice.simple_rule
    return {key: getattr(advice, key) for key in same.split()} | {
        "escapement": max(advice.stock - advice.quota, 0.0),
        "quota_if_known": quotas_if_known(policy),
        "risk_limit": policy.risk_limit and asdict(policy.risk_limit),
        "rebuilding": _is_rebuilding(advice),
        "limit_costs": {key: _difference_fields(one) for key, one in advice.limit_costs.items()},
        "surveys": {key: _difference_fields(one) for key, one in advice.surveys.items()},
        "simple_rule": rule
        and {
            "rule": phrases.rule_in_words(advice.policy.fishery, rule),
            "share": rule.share,
            "threshold": rule.threshold,
            "meets_risk": rule.meets_risk,
            **_difference_fields(rule.difference),
        },
        "year": policy.year,
        **policy_fields(policy),
    }


def policy_fields(policy: BeliefPolicy) -> dict[str, Any]:
    """What every command's JSON says of a policy on beliefs."""
    return {
        "method": policy.method,
        "assumptions": [*phrases.assumptions(policy.fishery)],
        "learning": policy.learning,
        "unit": policy.fishery.unit,
        "grid": policy.grid._asdict(),
        "grid_check": None,
    }
