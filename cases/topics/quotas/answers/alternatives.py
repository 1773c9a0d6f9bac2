"""What a policy's limits cost, what other surveys would be worth, and the simplest rule that comes near it."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from cases.render.layout import Block, Listing
from cases.topics.quotas import phrases
from cases.topics.quotas.phrases import fish
from sdp.advice.alternatives import Difference
from sdp.advice.quota import QuotaAdvice

_CHANGES = {
    "min_escapement": "No minimum escapement",
    "max_change": "No limit on change",
    "max_harvest_rate": "No ceiling on the harvest rate",
    "risk": "No limit on risk",
    "half_sd": "A survey with half the SD",
    "every_second_year": "A survey every second {step}",
}


def _rough(risk: float) -> str:
    """The risk of an alternative, which is measured on far fewer draws than the policy's."""
    return f"{risk:.0%}" if risk >= 0.01 else "under 1%"


def comparisons(advice: QuotaAdvice) -> Iterator[Block]:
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
                fish(advice, one.quota),
                _rough(one.risk),
            ]
            for key, one in differences.items()
        ]
        yield Listing(["With", heading, "Quota now", "Risk, roughly"], rows, title, names=1)


def outcome(advice: QuotaAdvice, found: Difference, meets_risk: bool | None = None) -> str:
    """How another way of managing did against the policy, and whether a larger trial found that it `meets_risk`."""
    name = phrases.value_name(advice.policy.fishery)
    loses = f"What it loses of the {name} is too small to tell"
    if phrases.is_clear(found.gain_percent, found.gain_se):
        verb = "loses" if found.gain_percent < 0 else "gains"
        loses = f"It {verb} {phrases.gain(found.gain_percent, found.gain_se)[1:]} of the {name}"
    chance = f"Its risk is {_rough(found.risk)}, roughly"
    if meets_risk is not None:
        chance = f"It {'meets' if meets_risk else 'does not meet'} the limit on risk"
    return f"That gives {fish(advice, found.quota)} now. {loses}. {chance}."


def simple_rule(advice: QuotaAdvice) -> str:
    """The simplest rule that comes near, and what it loses."""
    rule = advice.simple_rule
    if rule is None:
        return ""
    within = ", within the limits" if phrases.limits_quotas(advice.policy.fishery) else ""
    return (
        f"The simplest rule is to {phrases.rule_in_words(advice.policy.fishery, rule)}{within}. "
        f"{outcome(advice, rule.difference, rule.meets_risk)} The filtered estimate weighs each survey against what "
        "the earlier surveys and catches foretold."
    )


def _difference_fields(difference: Difference) -> dict[str, Any]:
    return asdict(difference) | {"too_small_to_tell": not phrases.is_clear(difference.gain_percent, difference.gain_se)}


def fields(advice: QuotaAdvice) -> dict[str, Any]:
    """The same for JSON."""
    rule = advice.simple_rule
    return {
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
    }
