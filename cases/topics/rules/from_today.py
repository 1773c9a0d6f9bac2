"""What a rule would change from today, and its chief risk, in sentences."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cases.render import words
from cases.topics.rules import score_answers as scores
from policies.mse.as_today import as_today
from policies.mse.evaluation import RuleResult, history_of, reference_scores, replicates_of, trials_of
from policies.operating.scenario import Scenario, reference_points
from sdp.core.types import Floats

_DEEP_CUT = 0.75  # a catch that falls below this share of today's is named as a risk


class Outlook(NamedTuple):
    """Today's `effort` and `catch` in a scenario, and their medians by year under a rule, from its first year."""

    scenario: str
    effort: float
    catch: float
    efforts: Floats
    catches: Floats


def first_year(result: RuleResult) -> int:
    """The first in which the rule sets anything."""
    return trials_of(result).start_year if result.rule.waits else 1


def outlooks(result: RuleResult, today: dict[str, Scenario]) -> list[Outlook]:
    """One for each scenario that it was chosen on. `today` has them by name, before a search moved the reserve."""
    found = []
    for scenario in (one for one in result.scenarios if one.name in reference_scores(result)):
        before = today[scenario.name]
        effort = reference_points(before.model).initial_effort
        going_on = replace(result, rule=as_today(before, trials_of(result), replicates_of(result)))
        unchanged = history_of(going_on, before).paths
        paths = history_of(result, scenario).paths
        later = (np.median(path[first_year(result) - 1 :], axis=1) for path in (paths.effort, paths.catch))
        found.append(Outlook(scenario.name, effort, float(np.median(unchanged.catch[0])), *later))
    return found


def change(result: RuleResult, seen: list[Outlook]) -> str:
    """Effort and catch in the rule's first year and in the long run, against today's."""
    first = seen[0]
    year = first_year(result)
    where = f" ({first.scenario})" if seen[1:] else ""
    when = "In the first year" if year == 1 else f"When it first acts, in year {year}"
    half = len(first.efforts) // 2
    text = (
        f"{when}{where}, effort {_moves(first.efforts[0], first.effort)} and the catch "
        f"{_moves(first.catches[0], first.catch)}. From year {year + half} on, effort averages "
        f"{_beside(first.efforts[half:].mean(), first.effort)} and the catch "
        f"{_beside(first.catches[half:].mean(), first.catch)}."
    )
    changes = sorted(one.efforts[0] / one.effort - 1 for one in seen if one.effort)
    if changes and changes[-1] - changes[0] > 0.05:
        text += f" Across the scenarios the first change in effort runs from {changes[0]:+.0%} to {changes[-1]:+.0%}."
    return text


def chief_risk(result: RuleResult, seen: list[Outlook], today: float) -> str:
    """The chance of a low biomass beside that at `today`'s effort, and any deep cut in the catch."""
    chances = {name: score.metrics["p_low_biomass"] for name, score in result.scores.items()}
    worst = max(reference_scores(result), key=chances.__getitem__)
    where = f" in the worst scenario ({worst})" if seen[1:] and chances[worst] else ""
    to_stock = (
        f"the chance that spawning biomass ever falls below {scores.low(result)} is {chances[worst]:.1%}{where}, "
        f"against {today:.1%} at today's effort"
    )
    hardest = max(chances, key=chances.__getitem__)
    if chances[hardest] > chances[worst]:
        to_stock += f". In the robustness scenario {hardest}, it is {chances[hardest]:.1%} under the rule"
    leanest = min((one for one in seen if one.catch), key=lambda one: one.catches.min() / one.catch, default=None)
    if leanest is None or leanest.catches.min() >= _DEEP_CUT * leanest.catch:
        return f"The chief risk is to the stock: {to_stock}."
    year = first_year(result) + int(leanest.catches.argmin())
    to_fleet = f"the typical catch falls to {leanest.catches.min() / leanest.catch:.0%} of today's in year {year}"
    if chances[hardest] >= 0.05:
        return f"The chief risk is to the stock: {to_stock}. For the fleet, {to_fleet}."
    return f"The chief risk is to the fleet: {to_fleet}. For the stock, {to_stock}."


def _moves(new: float, old: float) -> str:
    if not old:
        return f"goes from none to {words.figure(new, 3)}"
    if abs(new / old - 1) < 0.005:
        return f"stays at today's {words.figure(old, 3)}"
    verb = "rises" if new > old else "falls"
    return f"{verb} by {abs(new / old - 1):.0%} from today's {words.figure(old, 3)} to {words.figure(new, 3)}"


def _beside(new: float, old: float) -> str:
    return f"{new / old:.0%} of today's" if old else words.figure(new, 3)
