"""Reserves and their durations. A gain that was simulated has its standard error, and its risk."""

from dataclasses import asdict
from functools import partial
from typing import Any

from cases.render import words
from cases.render.layout import Block, Listing
from cases.topics.common.answer import Answer
from cases.topics.quotas import phrases
from cases.topics.quotas.figures.reserves import plot_reserves
from sdp.advice.reserves import ReserveChoice, ReserveOption
from sdp.management.policy import Plan, YearlyQuota

LATER_YEARS = "Later years are simulated: their quotas depend on the stock that is seen by then."


def answer(choice: ReserveChoice, plan: Plan | None = None, quotas: tuple[YearlyQuota, ...] = ()) -> Answer:
    """All that `reserve` says. The yearly `quotas` are those of the best plan, unless another `plan` is given."""
    policy = choice.policy
    plan, quotas = (plan, quotas) if plan else (choice.plan, choice.yearly_quotas)
    blocks: list[Block] = [gain_table(choice), sources(choice)]
    footing = accuracy(choice)
    then = "look each one up with `seaquota quota`"
    if policy.today.is_estimate:
        footing = " ".join([footing, f"Method: {policy.method}.", *phrases.assumptions(policy.fishery)])
        then = "go on with `seaquota update`"
    if plan:
        later = f"{LATER_YEARS} Keep the plan with --save, and {then}."
        blocks += [yearly_table(plan, quotas), later if len(quotas) > 1 else ""]
    figures = {"reserves": partial(plot_reserves, choice)}
    return Answer(verdict(choice), blocks, footing, _fields(choice, plan, quotas), choice.to_dataframe, figures)


def _risk(choice: ReserveChoice) -> float | None:
    return choice.best.risk if choice.best else choice.risk_without


def _fields(choice: ReserveChoice, plan: Plan | None, quotas: tuple[YearlyQuota, ...]) -> dict[str, Any]:
    def option(one: ReserveOption) -> dict[str, Any]:
        keys = "size", "years", "value", "gain_percent", "value_by_model", "gain_se", "risk"
        return {key: getattr(one, key) for key in keys} | {"permanent": one.years is None}

    same = (
        "value_without risk_without risk_years gain_error too_small_to_tell learning_gain learning_se shelter_gain "
        "shelter_se warnings"
    )
    yearly = [*map(asdict, quotas)]
    return {key: getattr(choice, key) for key in same.split()} | {
        "quota": (choice.plan or choice.policy).quota(),
        "quota_without": choice.policy.quota(),
        "risk": _risk(choice),
        "best": choice.best and option(choice.best),
        "leader": option(choice.leader),
        "plan": plan and {"size": plan.reserve.size, "years": plan.years, "quotas": yearly},
        "yearly_quotas": yearly,
        "options": [option(one) for one in choice.options],
        "converged": choice.converged and (plan is None or plan.converged),
        **phrases.policy_fields(choice.policy, choice.grid_check),
    }


def _closure(choice: ReserveChoice) -> str:
    leader = choice.leader
    return f"{words.percent(leader.size)} of the habitat for {words.years(leader.years, choice.policy.fishery.step)}"


def verdict(choice: ReserveChoice) -> str:
    """The sentences to act on."""
    fishery = choice.policy.fishery
    today = choice.policy.today
    quota = phrases.setting(fishery, 1, (choice.plan or choice.policy).quota(), today.last_quota, today.stock)
    risk = f"{phrases.risk_sentence(fishery, _risk(choice) or 0.0, choice.risk_years)} " if choice.risk_years else ""
    if choice.best is None:
        return f"No reserve pays for itself{'' if risk else ' in catch'}: {quota}. {risk}{shortfall(choice)}"
    gain = f"raises the expected {phrases.value_name(fishery)} by {_size_of_gain(choice.best)}"
    return f"Close {_closure(choice)}, and {quota}. {risk}The reserve {gain}."


def _error(option: ReserveOption) -> str:
    return "" if option.gain_se is None else f" ± {max(option.gain_se, 0.01):.2f}"


def _size_of_gain(option: ReserveOption) -> str:
    return f"{abs(option.gain_percent):.2f}%{_error(option)}"


def shortfall(choice: ReserveChoice) -> str:
    """The leading reserve, and why it does not pay."""
    outcome = f"loses {_size_of_gain(choice.leader)} of the value"
    if choice.too_small_to_tell:
        outcome = f"changes the value by too little to tell (under {choice.gain_error:.2f}%)"
    return f"The best one tried, {_closure(choice)}, {outcome}."


def sources(choice: ReserveChoice) -> Block:
    """The leader's gain, split into what comes from learning and what from shelter, where that was measured."""
    if choice.learning_gain is None or choice.shelter_gain is None:
        return ""
    can_learn = len(choice.policy.fishery.models) > 1 and choice.policy.learning != "none"
    learning = phrases.gain(choice.learning_gain, choice.learning_se or 0.0) if can_learn else "none"
    shelter = phrases.gain(choice.shelter_gain, choice.shelter_se or 0.0)
    rows = [["Learning which model is true", learning], ["Shelter from a wrong quota, less the catch forgone", shelter]]
    return Listing(["From", "Gain"], rows, f"What closing {_closure(choice)} does", names=1)


def gain_table(choice: ReserveChoice) -> Listing:
    """The gain by size and duration."""
    fishery = choice.policy.fishery
    rows: dict[int | None, list[str]] = {}
    for option in choice.options:
        gain = words.fixed(option.gain_percent, 2) + _error(option)
        if option == choice.best:
            gain = f"*{gain}"
        elif option.gain_se is not None and not phrases.is_clear(option.gain_percent, option.gain_se):
            gain = f"({gain})"
        rows.setdefault(option.years, [str(option.years or "Permanent")]).append(gain)
    sizes = [words.percent(one.size) for one in choice.options if one.years == 1]
    title = f"Gain (%) over the {phrases.value(choice.value_without, fishery)} with no reserve, by share closed"
    title += " (* is best)" if choice.best else ""
    return Listing([f"{fishery.step.capitalize()}s", *sizes], [*rows.values()], title)


def yearly_table(plan: Plan, quotas: tuple[YearlyQuota, ...]) -> Listing:
    """The quotas to expect while the reserve stands."""
    fishery = plan.fishery
    places = words.decimals(max(fishery.stock, *(year.high for year in quotas)))
    rivals = [*quotas[0].quota_by_model] if 1 < len(fishery.names) <= phrases.MOST_NAMED else []
    rows = []
    for year in quotas:
        numbers = year.quota, year.low, year.high, *(year.quota_by_model[name] for name in rivals)
        rows.append([str(year.year), *(words.fixed(number, places) for number in numbers)])
    headings = [fishery.step.capitalize(), "Expected", "Low (10%)", "High (90%)", *(f"If {name}" for name in rivals)]
    closed = f"{words.percent(plan.reserve.size)} is closed for {words.years(plan.years, fishery.step)}"
    return Listing(headings, rows, f"{words.with_unit('Quota', fishery)} while {closed}")


def accuracy(choice: ReserveChoice) -> str:
    """What the gains rest on, and how far they can be trusted."""
    if check := choice.grid_check:
        return (
            f"{phrases.on_other_grid(check)} the top gain moves by {abs(check.moves['gain_percent']):.3f} points. "
            f"Gains that differ by less than {choice.gain_error:.2f} points cannot be told apart."
        )
    if choice.leader.gain_se is None:
        return ""
    inside = "The survey's stations are spread evenly, so a small reserve is seen with a large error."
    if choice.leader.reserve.inside_sd is not None:
        inside = "The survey inside has the SD that inside_sd gives."
    return (
        "Each gain was simulated on the same draws as having no reserve, and has one standard error after it. One in "
        "brackets is too small to tell from none. The leaders, among those that keep to any limit on risk, were "
        f"simulated again on many more draws, so the one chosen may not have the highest figure here. {inside}"
    )
