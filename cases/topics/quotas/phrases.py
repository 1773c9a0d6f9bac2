"""Phrases and JSON that the answers about a policy share."""

from collections.abc import Iterator
from typing import Any

from cases.render import words
from sdp.advice.alternatives import SimpleRule
from sdp.advice.quota import QuotaAdvice
from sdp.grids.accuracy import GridCheck
from sdp.management.policy import SolvedPolicy
from sdp.model.fishery import Fishery, has_uncertain_stock
from sdp.model.limits import LOW_DEPLETION, Limits
from sdp.model.survey import SurveyModel
from sdp.simulation.sample import LEAST_GAIN, SURE

MOST_NAMED = 6  # models that get a row, a column or a panel of their own
_SLIGHT = 0.001  # a chance


def heaviest(weights: dict[str, float], most: int = MOST_NAMED) -> list[str]:
    """The names of the `most` models with the greatest weights, in the case's order."""
    kept = set(sorted(weights, key=lambda name: -weights[name])[:most])
    return [name for name in weights if name in kept]


def fish(advice: QuotaAdvice, number: float) -> str:
    """An amount of fish, as exact as is fitting beside the stock of `advice`."""
    return words.amount(number, advice.policy.fishery, advice.stock)


def shown_probability(probability: float) -> str:
    """A simulated probability, which is never shown as zero."""
    return f"under {_SLIGHT:.1%}" if probability < _SLIGHT else f"{probability:.1%}"


def _change(fishery: Fishery, quota: float, last: float, scale: float) -> str:
    """How `quota` differs from the `last`, as a phrase."""
    if last == 0:
        return f"after a closure last {fishery.step}"
    rise = quota / last - 1
    if abs(rise) < 5e-4:
        return f"the same as last {fishery.step}"
    share = f"{abs(rise):.1%}" if abs(rise) < 0.0995 else f"{abs(rise):.0%}"
    return f"{'up' if rise > 0 else 'down'} {share} from last {fishery.step}'s {words.amount(last, fishery, scale)}"


def setting(fishery: Fishery, year: int, quota: float, last: float | None, scale: float) -> str:
    """The `quota` to set, and its change from the `last`, as a clause that begins with "set"."""
    when = f"this {fishery.step}'s quota"
    if year > 1 or fishery.horizon:
        when = f"the quota for {fishery.step} {year}" + (f" of {fishery.horizon}" if fishery.horizon else "")
    clause = f"set {when} at {words.amount(quota, fishery, scale) if quota else 0}"
    return clause if last is None else f"{clause}, {_change(fishery, quota, last, scale)}"


def sentence(clause: str) -> str:
    """`clause` with a capital and a full stop."""
    return f"{clause[0].upper()}{clause[1:]}."


def value_name(fishery: Fishery) -> str:
    """What the fishery's values measure."""
    if fishery.catch_power != 1:
        return "value"
    return "discounted profit" if fishery.economics else "discounted catch"


def value(number: float, fishery: Fishery, digits: int = 4) -> str:
    """A value, with its unit if it is a catch."""
    unit = fishery.unit if fishery.catch_power == 1 and not fishery.economics else ""
    return f"{words.figure(number, digits)} {unit}".rstrip()


def is_clear(gain_percent: float, gain_se: float) -> bool:
    """Whether a gain or a loss stands out from its error."""
    return abs(gain_percent) > max(SURE * gain_se, LEAST_GAIN)


def gain(gain_percent: float, gain_se: float) -> str:
    """A gain and its standard error for a table, or a mark that it is within that error."""
    if not is_clear(gain_percent, gain_se):
        return "too small to tell"
    places = 1 if gain_se >= 0.095 else 2
    return f"{gain_percent:+.{places}f}% ± {max(gain_se, 0.01):.{places}f}"


def low_level(fishery: Fishery) -> str:
    """The stock below which it counts as low."""
    limits = fishery.limits or Limits()
    if limits.low_stock is not None:
        return words.amount(limits.low_stock, fishery, limits.low_stock)
    share = limits.low_depletion or LOW_DEPLETION
    if len({model.K for model in fishery.models}) == 1:
        return words.amount(share * fishery.capacity, fishery, share * fishery.capacity)
    return f"{words.percent(share)} of its unfished size"


def risk_sentence(fishery: Fishery, risk: float, years: tuple[int, int]) -> str:
    """The highest yearly chance of a low stock in the `years` from now, beside any `limit` on it."""
    first, last = years
    step = fishery.step
    span = f"of the next {last} {step}s" if first == 1 else f"{step} from {first} to {last} {step}s ahead"
    span = f"any {span}" if last > first else f"{words.years(last, step)}"
    chance = shown_probability(risk)
    chance = chance if chance.startswith("under") or last == first else f"at most {chance}"
    limit = (fishery.limits or Limits()).risk
    against = "" if limit is None else f", against a limit of {words.percent(limit)}"
    return f"The chance of a stock below {low_level(fishery)} is {chance} in {span}{against}."


def limits_quotas(fishery: Fishery) -> bool:
    """Whether a limit bars some quotas outright, as one on risk does not."""
    limits = fishery.limits or Limits()
    return bool(fishery.min_escapement) or (limits.max_change, limits.max_harvest_rate) != (None, None)


def rule_in_words(fishery: Fishery, rule: SimpleRule) -> str:
    """The simple rule, as a clause."""
    above = f" above {words.amount(rule.threshold, fishery, 100 * rule.threshold)}" if rule.threshold else ""
    return f"take {words.percent(rule.share)} of the filtered estimate{above}"


def assumptions(fishery: Fishery) -> Iterator[str]:
    """What the case states or leaves to a default about surveys, returns and limits, in sentences."""
    limits = fishery.limits or Limits()
    step = fishery.step
    yield _surveys(fishery)
    if fishery.catch_power != 1:
        earned = "profit" if fishery.economics else "catch"
        yield f"The value counts each {step}'s {earned} to the power {fishery.catch_power:g}, which favours steadiness."
    if fishery.catch_timing == "after_growth":
        yield f"Each {step}'s catch is taken after its growth."
    if limits.low_stock is None and limits.low_depletion is None:
        yield f"No low stock is stated, so it is taken as {words.percent(LOW_DEPLETION)} of the unfished stock."
    if fishery.min_escapement:
        least = words.amount(fishery.min_escapement, fishery, fishery.min_escapement)
        chance = f", with a chance of {words.percent(fishery.min_escapement_chance)}"
        yield f"A quota must leave {least}{chance if has_uncertain_stock(fishery) else ''}."
    if limits.max_change is not None:
        has_low = (limits.low_stock, limits.low_depletion, limits.risk) != (None, None, None)
        free = ", but cuts are free while the stock is more likely than not to be low" if has_low else ""
        yield f"A quota may change by {words.percent(limits.max_change)} a {step}{free}."
    if limits.restart:
        yield f"It may always rise to {words.amount(limits.restart, fishery, limits.restart)}."
    if isinstance(limits.max_harvest_rate, str):
        yield "The harvest rate may be at most the one that gives MSY."
    elif limits.max_harvest_rate is not None:
        yield f"A quota may be at most {words.percent(limits.max_harvest_rate)} of the estimated stock."


def _surveys(fishery: Fishery) -> str:
    survey = SurveyModel.of(fishery)
    sds = survey.usual_sds
    shown = " to ".join(dict.fromkeys(f"{sd:.2g}" for sd in (min(sds), max(sds))))
    error = f"with a log SD of {shown}" if max(sds) else "exactly"
    often = f"every {fishery.step}" if survey.every == 1 else f"every {survey.every} {fishery.step}s"
    listed = len(survey.sd)
    since = f", from {fishery.step} {listed} on" if listed > 1 else ""
    return f"The stock is surveyed {often} {error}{since}."


def on_other_grid(check: GridCheck) -> str:
    """The start of a sentence about a grid check."""
    return f"On a {'finer' if check.finer else 'coarser'} grid ({check.grid})"


def policy_fields(policy: SolvedPolicy, check: GridCheck | None = None) -> dict[str, Any]:
    """What every command's JSON says of a policy, and of any `check` of its grid."""
    return {
        "method": policy.method,
        "assumptions": [*assumptions(policy.fishery)],
        "learning": policy.learning,
        "unit": policy.fishery.unit,
        "grid": policy.grid._asdict(),
        "grid_check": check
        and {"grid": check.grid._asdict(), "finer": check.finer, "moves": check.moves, "errors": check.errors},
    }
