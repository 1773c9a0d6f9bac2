"""Reserves under noisy surveys or limits, in words, as tables and for JSON."""

from dataclasses import asdict
from typing import Any

from cases.render import words
from cases.render.layout import Listing
from cases.topics.quotas import belief_words as phrases
from cases.topics.quotas.belief_answers import policy_fields
from cases.topics.quotas.reserve_answers import closure, option_fields
from sdp.beliefs.policy.policy import solution_of
from sdp.beliefs.reserve.comparison import BeliefReserveAdvice
from sdp.beliefs.reserve.plan import BeliefReservePlan
from sdp.beliefs.risk.price import covered_years
from sdp.exact.reserve.comparison import ReserveOption
from sdp.exact.reserve.yearly_quotas import YearlyQuota


def _risk(advice: BeliefReserveAdvice) -> float:
    return advice.risk_without if advice.best is None or advice.best.risk is None else advice.best.risk


def _risk_years(advice: BeliefReserveAdvice) -> tuple[int, int]:
    solution = solution_of(advice.policy)
    years = covered_years(solution.problem, solution.state, advice.policy.risk_limit)
    return years.start, years.stop - 1


def fields(
    advice: BeliefReserveAdvice, plan: BeliefReservePlan | None, quotas: tuple[YearlyQuota, ...]
) -> dict[str, Any]:
    """The advice for JSON."""

    def option(one: ReserveOption) -> dict[str, Any]:
        return option_fields(one) | {"gain_se": one.gain_se, "risk": one.risk}

    same = "value_without risk_without gain_error too_small_to_tell learning_gain learning_se shelter_gain shelter_se"
    yearly = [*map(asdict, quotas)]
    return {key: getattr(advice, key) for key in same.split()} | {
        "quota": (advice.plan or advice.policy).quota(),
        "quota_without": advice.policy.quota(),
        "risk": _risk(advice),
        "risk_years": _risk_years(advice),
        "best": advice.best and option(advice.best),
        "leader": option(advice.leader),
        "plan": plan and {"size": plan.reserve.size, "years": plan.years, "quotas": yearly},
        "yearly_quotas": yearly,
        "options": [option(one) for one in advice.options],
        **policy_fields(advice.policy),
    }


def verdict(advice: BeliefReserveAdvice) -> str:
    """The sentences to act on."""
    policy = advice.policy
    fishery = policy.fishery
    quota = phrases.setting(fishery, 1, (advice.plan or policy).quota(), policy.last_quota, policy.estimate)
    limit = policy.risk_limit
    risk = phrases.risk_sentence(fishery, _risk(advice), _risk_years(advice), limit.stated if limit else None)
    if advice.best is None:
        return f"No reserve pays for itself: {quota}. {risk} The best one tried, {shortfall(advice)}."
    gain = f"raises the expected {phrases.value_name(fishery)} by {_size_of_gain(advice.best)}"
    return f"Close {closure(advice)}, and {quota}. {risk} The reserve {gain}."


def _size_of_gain(option: ReserveOption) -> str:
    return f"{abs(option.gain_percent):.2f}% ± {max(option.gain_se or 0.0, 0.01):.2f}"


def shortfall(advice: BeliefReserveAdvice) -> str:
    """The leading reserve, and a clause on why it does not pay."""
    if advice.too_small_to_tell:
        return f"{closure(advice)}, changes the value by too little to tell (under {advice.gain_error:.2f}%)"
    return f"{closure(advice)}, loses {_size_of_gain(advice.leader)} of the value"


def sources(advice: BeliefReserveAdvice) -> Listing:
    """The leader's gain, split into what comes from learning and what from shelter."""
    rows = [
        ["Learning which model is true", phrases.gain(advice.learning_gain, advice.learning_se)],
        ["Shelter from a wrong quota, less the catch forgone", phrases.gain(advice.shelter_gain, advice.shelter_se)],
    ]
    if len(advice.policy.fishery.models) == 1 or advice.policy.learning == "none":
        rows[0][1] = "none"
    return Listing(["From", "Gain"], rows, f"What closing {closure(advice)} does", names=1)


def gain_table(advice: BeliefReserveAdvice) -> Listing:
    """The gain and its standard error, by size and duration."""
    fishery = advice.policy.fishery
    rows: dict[int | None, list[str]] = {}
    for option in advice.options:
        error = option.gain_se or 0.0
        gain = f"{words.fixed(option.gain_percent, 2)} ± {max(error, 0.01):.2f}"
        if option == advice.best:
            gain = f"*{gain}"
        elif not phrases.is_clear(option.gain_percent, error):
            gain = f"({gain})"
        rows.setdefault(option.years, [str(option.years or "Permanent")]).append(gain)
    sizes = [words.percent(one.size) for one in advice.options if one.years == 1]
    title = f"Gain (%) over the {phrases.value(advice.value_without, fishery)} with no reserve, by share closed"
    title += " (* is best)" if advice.best else ""
    return Listing([f"{fishery.step.capitalize()}s", *sizes], [*rows.values()], title)


def accuracy(advice: BeliefReserveAdvice) -> str:
    """What the gains rest on, and how far they can be trusted."""
    inside = "The survey's stations are spread evenly, so a small reserve is seen with a large error."
    if advice.leader.reserve.inside_sd is not None:
        inside = "The survey inside has the SD that inside_sd gives."
    return (
        "Each gain was simulated on the same draws as having no reserve, and has one standard error after it. One in "
        "brackets is too small to tell from none. The leaders, among those that keep to any limit on risk, were "
        f"simulated again on many more draws, so the one chosen may not have the highest figure here. {inside}"
    )
