"""A harvest control rule, applied to a fishery's real data to give next year's quota."""

from dataclasses import dataclass, replace

import numpy as np

from policies.operating.kinds import OperatingModel, simulator_of
from policies.operating.monitoring import assessed
from policies.operating.past import Past
from policies.operating.reports import Assessed
from policies.operating.simulator import RandomStreams
from policies.operating.stock import FishedStock, members_of
from policies.operating.survey import Survey
from policies.rules.base import Rule, ranges_of
from policies.rules.manager import past_rows
from policies.rules.seen import Seen, per_baseline, surveyed_rows
from sdp.core.errors import InputError, check_count, check_number
from sdp.core.results import Result
from sdp.management.observations import Record

_STALE = 2  # years


@dataclass(frozen=True)
class RuleAdvice(Result):
    """What a rule sets for next year.

    Attributes:
        rule: The rule.
        quota: The TAC, or the effort if that is the rule's `control`.
        last: The TAC or effort that it follows on from, if that is known.
        year: The calendar year that it is for, if the data have years.
        workings: The steps of the calculation, by name.
        warnings: What must be said with it.

    Example:
        >>> advice = sq.apply_rule(sq.TwoOverThree(), sq.Past([100] * 5, [10, 10, 10, 9, 8], last_year=2024))
        >>> advice.year, round(advice.quota), advice.last
        (2025, 85, 100.0)
    """

    rule: Rule
    quota: float
    last: float | None
    year: int | None
    workings: dict[str, float]
    warnings: tuple[str, ...]


def apply_rule(
    rule: Rule,
    past: Past | None = None,
    *,
    model: OperatingModel | None = None,
    last_quota: float | None = None,
    first_year: int | None = None,
) -> RuleAdvice:
    """What `rule` sets for the year after the real data. It is the calculation that `evaluate` simulates.

    Args:
        rule: The rule, with a number for every parameter.
        past: The data. The default is the past of `model`.
        model: The assessed stock in that year, for a rule that reads an assessment. With draws, the median counts.
        last_quota: The last TAC or effort, in the place of that in the data.
        first_year: The calendar year that the rule was first used for, if that is past. The index's baseline and
            its trigger come from the years before it.

    Example:
        >>> past = sq.Past(catch=[100, 100, 100], index=[12, 10, 8])
        >>> round(sq.apply_rule(sq.IndexTarget(target=1, gain=0.5), past).quota)
        90
    """
    if not isinstance(rule, Rule) or rule.needs.biomass:
        raise InputError("kind", "must be a harvest control rule. For a solved policy's quota, use `quota`.")
    for name in ranges_of(rule):
        raise InputError(name, "is a range. Give one number, such as the best that `tune` found.")
    past = past or getattr(model, "past", None)
    if past is None and rule.waits and not rule.needs.assessment:
        raise InputError("past", "is missing, and this rule reads the fishery's catches and surveys.")
    warnings: list[str] = []
    seen = _seen(rule, past, last_quota, first_year, warnings)
    if rule.needs.assessment:
        seen = replace(seen, assessment=_assessment(model))
        warnings.append("The assessment is the operating model's stock in its year 1, taken without error.")
    elif rule.waits and past:
        _check_series(rule, past, warnings)
    count = 1 if seen.assessment is None else len(seen.assessment.spawning)
    values = {key: np.full(count, float(one)) for key, one in rule.parameters.items() if not isinstance(one, str)}
    last = float(seen.setting[-1, 0])
    rule.check_data(values, seen)
    quota = float(np.median(rule.decide(values, seen)))
    if np.isnan(quota) or (np.isnan(last) and "max_change" in values):
        what = "effort" if rule.control == "effort" else "quota"
        raise InputError("last_quota", f"is missing, and the data have no {what} for this rule to start from.")
    workings = {name: float(np.median(value)) for name, value in rule.workings(values, seen).items()}
    year = past.last_year + 1 if past and past.last_year else None
    return RuleAdvice(rule, quota, None if np.isnan(last) else last, year, workings, tuple(warnings))


def _seen(rule: Rule, past: Past | None, last_quota: float | None, first_year: int | None, warnings: list[str]) -> Seen:
    rows = past_rows(past, rule.control)[..., None] if past else np.full((6, 1, 1), np.nan)
    setting, effort, catch, ratio, index, lengths = rows
    (row,) = surveyed_rows(setting, 1)
    if last_quota is not None:
        check_number("last_quota", last_quota, at_least=0)
    elif past and rule.waits and rule.control == "catch" and np.isnan(past.series("quota")[row]):
        warnings.append("The last catch stands for the last TAC. If they differ, give the last quota.")
    setting[-1] = setting[row] if last_quota is None else last_quota
    years = len(catch)
    since = 0
    if first_year is not None:
        if past is None or past.last_year is None:
            raise InputError("first_year", "needs data that have their calendar years.")
        check_count("first_year", first_year, past.last_year + 2 - years, past.last_year + 1)
        since = past.last_year + 1 - first_year
    scale = per_baseline(index[: years - since], 0)
    record = Record(catch, index, np.full_like(index, np.nan), 0.0, years)
    # A rule that sets its TAC every few years is asked because a new one is due.
    start = years + 1 - (0 if rule.needs_record else since)
    return Seen(years + 1, setting, effort, catch, ratio, index * scale, start, record, lengths, None, scale)


def _check_series(rule: Rule, past: Past, warnings: list[str]) -> None:
    """Refuse data that lack what the rule reads, and warn of those that are old or have gaps."""
    wanted = {"ratio" if rule.needs_reserve else "index": rule.surveys_needed}
    if rule.needs.lengths:
        wanted["mean_length"] = 1
    for key, least in wanted.items():
        years = np.flatnonzero(~np.isnan(past.series(key)))
        if len(years) < least:
            raise InputError("past", f"has {len(years)} values of {key}, and this rule needs at least {least}.")
        if not past.recorded(key)[-max(least, 5) :].any():
            raise InputError("past", f"has nothing but 0 in its last values of {key}. Leave a gap blank.")
        if (age := len(past.catch) - years[-1]) > _STALE:
            warnings.append(f"The last value of {key} is from {age} years before the quota's year.")
        if years[-1] - years[-least] >= least:
            warnings.append(
                f"The {key} has gaps, so its last {least} values span {years[-1] - years[-least] + 1} years."
            )
    if rule.needs_record and None in past.catch:
        raise InputError("past", "has years with no catch, and this rule fits a model to every year's.")


def _assessment(model: OperatingModel | None) -> Assessed:
    if not isinstance(model, FishedStock):
        raise InputError("operating_model", "is missing. This rule reads an assessment: give the assessed stock.")
    simulator = simulator_of(model)
    draws = range(len(members_of(model)))
    fisheries = simulator.begin(Survey(), RandomStreams(1, 0, draws), 1, np.float64)
    return assessed(fisheries.status(), simulator.points_by_replicate(0, draws))  # type: ignore[attr-defined]
