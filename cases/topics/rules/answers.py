"""Rules and their scores, in words, as look-up tables and for JSON."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cases.render import words
from cases.render.layout import Column, Layout, Panel
from policies.mse.evaluation import RuleResult
from policies.operating.scenario import reference_points
from policies.rules.base import Rule, ranges_of
from policies.runtime.resuming import Score

_USUAL = {"average_years": 1, "max_change": None, "floor": 0, "change": "relative"}


def parameters(rule: Rule, searched: Iterable[str] = ()) -> dict[str, Any]:
    """The rule's parameters, with its own first, and without extensions that are not in use."""
    own_first = sorted(rule.parameters.items(), key=lambda item: item[0] in _USUAL)
    return {key: value for key, value in own_first if key in searched or _USUAL.get(key) != value}


def number(value: float | str) -> str:
    """A parameter's value."""
    if isinstance(value, str):
        return value
    shown = words.figure(value, 4 if value >= 100 else 3)
    return shown.rstrip("0").rstrip(".") if "." in shown else shown


def described(rule: Rule) -> str:
    """The rule in a phrase."""
    stated = [f"{key.replace('_', ' ')} {number(value)}" for key, value in parameters(rule).items()]
    return f"{rule.title} rule" + (f" ({', '.join(stated)})" if stated else "")


def explained(rule: Rule) -> str:
    """What the rule does, for someone who has not met it."""
    return rule.explanation({key: number(value) for key, value in rule.parameters.items()})


def with_error(measure: str, score: Score) -> str:
    """A measure and its standard error, or a dash if it is a saved score from before there was that measure."""
    if measure not in score.metrics:
        return "-"
    value = score.metrics[measure]
    error = score.standard_errors[measure]
    if measure.startswith("p_"):
        return f"{value:.1%}" + ("" if error is None else f" ± {100 * error:.1f}")
    places = min(words.decimals(value), 15) if measure.startswith(("cumulative", "discounted", "mean_catch")) else 3
    return words.fixed(value, places) + ("" if error is None else f" ± {words.fixed(error, places)}")


def look_up(rule: Rule) -> Layout | None:
    """The rule as a manager's table, if it has one."""
    table = None if ranges_of(rule) else rule.look_up()
    given = rule.parameters
    if table is None:
        return None
    places = 0 if table.action.endswith("(%)") else words.decimals(np.abs(table.actions).max(), 3)
    notes = []
    if given.get("average_years", 1) > 1:
        notes.append(f"Use the mean of the last {given['average_years']} surveys.")
    if "index" in table.seen:
        notes.append("The index is the survey's estimate over its mean in the years before the rule.")
    if "max_change" in given:
        notes.append(f"Change by at most {words.percent(given['max_change'])} a year.")
    if given.get("floor"):
        notes.append(f"Never set less than {number(given['floor'])}.")
    panel = Panel("", [Column(table.action, table.action, table.actions, places)])
    return Layout(described(rule), Column.of_round(table.seen, table.values), [panel], notes)


def _score_fields(score: Score) -> dict[str, Any]:
    return {"metrics": score.metrics, "standard_errors": score.standard_errors}


def rule_fields(result: RuleResult, searched: Iterable[str] = ()) -> dict[str, Any]:
    """A rule's result for JSON. The scores at the top are those of the first scenario."""
    scenarios = [
        {"name": one.name, "robustness": one.robustness, **_score_fields(result.scores[one.name])}
        for one in result.scenarios
    ]
    first = _score_fields(result.scores[result.scenarios[0].name])
    return {"kind": result.rule.kind, "parameters": parameters(result.rule, searched), **first, "scenarios": scenarios}


def point_fields(result: RuleResult) -> dict[str, Any]:
    """Each scenario's reference points, for JSON."""
    return {one.name: reference_points(one.model) for one in result.scenarios}
