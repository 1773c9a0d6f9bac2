"""The warnings that go with rules' results."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from policies.mse.scoring import Scorer
from policies.operating.scenario import Scenario
from policies.rules.base import Rule


def about_rule(rule: Rule) -> Iterator[str]:
    """What is unwise in the rule itself, however it came to be chosen."""
    table = rule.look_up()
    if table and table.actions.min() <= -100 and table.action.endswith("(%)") and not rule.parameters.get("floor"):
        yield "A very low survey would close the fishery for good. Give the rule a floor or a max_change."


def about_trials(scenarios: Sequence[Scenario], scorer: Scorer) -> Iterator[str]:
    """Each warning of the `scenarios`, once, with their names unless all have it. Then any work that was not saved."""
    named = defaultdict[str, dict[str, None]](dict)
    for scenario in scenarios:
        for text in scenario.warnings:
            named[text][scenario.name] = None
    for text, names in named.items():
        yield text if len(names) == len({one.name for one in scenarios}) else f"{', '.join(names)}: {text}"
    for title, what in scorer.unsaved.items():
        yield f"The scores of the rule {title} were neither saved nor reused, since they depend on {what}."
