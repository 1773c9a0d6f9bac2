"""Reserves and their durations in words, as tables and for JSON."""

from dataclasses import asdict
from typing import Any

from cases.render import words
from cases.render.layout import Listing
from cases.topics.quotas.answers import change, check_fields, on_other_grid, which_quota
from cases.topics.quotas.belief_words import MOST_NAMED
from sdp.beliefs.reserve.comparison import BeliefReserveAdvice
from sdp.exact.reserve.comparison import ReserveAdvice, ReserveOption
from sdp.exact.reserve.plan import ReservePlan
from sdp.exact.reserve.yearly_quotas import YearlyQuota
from sdp.solvers import AnyPlan


def fields(advice: ReserveAdvice, plan: ReservePlan | None, quotas: tuple[YearlyQuota, ...]) -> dict[str, Any]:
    """The advice for JSON."""
    return {
        "value_without": advice.value_without,
        "quota_without": advice.policy.quota(),
        "best": advice.best and option_fields(advice.best),
        "gain_error": advice.gain_error,
        "too_small_to_tell": advice.too_small_to_tell,
        "plan": plan and {"size": plan.reserve.size, "years": plan.years, "quotas": [*map(asdict, quotas)]},
        "options": [option_fields(one) for one in advice.options],
        "learning": advice.policy.learning,
        "unit": advice.policy.fishery.unit,
        "grid": advice.policy.grid._asdict(),
        "grid_check": check_fields(advice.grid_check),
    }


def option_fields(option: ReserveOption) -> dict[str, Any]:
    """One option for JSON."""
    keys = "size", "years", "value", "gain_percent", "value_by_model"
    return {key: getattr(option, key) for key in keys} | {"permanent": option.years is None}


def closure(advice: ReserveAdvice | BeliefReserveAdvice) -> str:
    """The leading reserve's size and duration."""
    return (
        f"{words.percent(advice.leader.size)} of the habitat for "
        f"{words.years(advice.leader.years, advice.policy.fishery.step)}"
    )


def verdict(advice: ReserveAdvice) -> str:
    """The sentences to act on."""
    fishery = advice.policy.fishery
    catch = advice.yearly_quotas[0].quota if advice.best else advice.policy.quota()
    quota = f"set {which_quota(fishery)} at {words.amount(catch, fishery, fishery.stock)}"
    if fishery.last_quota is not None:
        quota += f", {change(fishery, catch, fishery.last_quota, fishery.stock)}"
    if advice.best:
        gain = f"That raises the expected {words.value_name(fishery)} by {advice.best.gain_percent:.2f}%"
        return f"Close {closure(advice)}, and {quota}. {gain}."
    return f"No reserve pays for itself in catch: {quota}. The best one tried, {shortfall(advice)}."


def shortfall(advice: ReserveAdvice) -> str:
    """The leading reserve, and a clause on why it does not pay."""
    gain = advice.leader.gain_percent
    if advice.too_small_to_tell:
        return f"{closure(advice)}, changes the value by {gain:+.3f}%, which is too small to tell from grid error"
    return f"{closure(advice)}, loses {-gain:.2f}% of the value"


def gain_table(advice: ReserveAdvice) -> Listing:
    """The gain by size and duration."""
    fishery = advice.policy.fishery
    rows: dict[int | None, list[str]] = {}
    for option in advice.options:
        gain = ("*" if option == advice.best else "") + words.fixed(option.gain_percent, 2)
        rows.setdefault(option.years, [str(option.years or "Permanent")]).append(gain)
    sizes = [words.percent(one.size) for one in advice.options if one.years == 1]
    title = f"Gain (%) over the {words.value(advice.value_without, fishery)} with no reserve, by share closed"
    title += " (* is best)" if advice.best else ""
    return Listing(["Years", *sizes], [*rows.values()], title)


def quota_table(plan: AnyPlan, quotas: tuple[YearlyQuota, ...]) -> Listing:
    """The quotas to expect while the reserve stands."""
    fishery = plan.policy.fishery
    places = words.decimals(max(fishery.stock, *(year.high for year in quotas)))
    rivals = [*quotas[0].quota_by_model] if 1 < len(fishery.names) <= MOST_NAMED else []
    rows = []
    for year in quotas:
        numbers = year.quota, year.low, year.high, *(year.quota_by_model[name] for name in rivals)
        rows.append([str(year.year), *(words.fixed(number, places) for number in numbers)])
    headings = [fishery.step.capitalize(), "Expected", "Low (10%)", "High (90%)", *(f"If {name}" for name in rivals)]
    closed = f"{words.percent(plan.reserve.size)} is closed for {words.years(plan.years, plan.policy.fishery.step)}"
    return Listing(headings, rows, f"{words.with_unit('Quota', fishery)} while {closed}")


def accuracy(advice: ReserveAdvice) -> str:
    """How far the gains can be trusted."""
    if advice.grid_check is None:
        return ""
    moves = abs(advice.grid_check.moves["gain_percent"])
    return (
        f"{on_other_grid(advice.grid_check)} the top gain moves by {moves:.3f} points. "
        f"Gains that differ by less than {advice.gain_error:.2f} points cannot be told apart."
    )
