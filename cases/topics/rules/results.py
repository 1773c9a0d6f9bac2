"""Rules that were evaluated or tuned, as answers."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from cases.render.drawing_types import Drawings
from cases.topics.common.answer import Answer
from cases.topics.rules import figures, path_figures, score_answers as scores, tuning_answers as tuning
from cases.topics.rules.answers import point_fields, rule_fields
from policies.mse.evaluation import Evaluation, RuleResult, replicates_of, trials_of
from policies.mse.tuning.tuned import TunedRule, Tuning

_OF_SEARCH = ("profiles", figures.plot_profiles), ("surfaces", figures.plot_surfaces)


def answer_of(result: Evaluation) -> Answer:
    """The rules' scores."""
    rules = result.rules
    blocks = scores.numbered(rules), scores.table(rules), *scores.by_term(rules), *scores.about_leads(result.leads)
    footing = scores.footing(rules[0], f"{len(replicates_of(rules[0])):,} replicates")
    return Answer.of(result, scores.verdict(rules), blocks, footing, _fields, drawings())


def answer_of_rule(result: RuleResult) -> Answer:
    """Those of one rule, with the figures of any search for it."""
    told = answer_of(Evaluation(rules=(result,), warnings=result.warnings))
    if not isinstance(result, TunedRule):
        return told
    own = {name: partial(draw, result) for name, draw in _OF_SEARCH[: len(result.searched)]}
    return told._replace(lead=f"{tuning.shortfall(result)} {told.lead}".strip(), figures={**own, **told.figures})


def answer_of_tuning(result: Tuning) -> Answer:
    """The rule to use, and how each did. Its rows are the candidates."""
    said = tuning.verdict(result), tuning.details(result), tuning.footing(result)
    told = Answer.of(result, *said, tuning.fields, drawings(len(one.searched) for one in result.rules))
    return told._replace(rows=result.candidates)


def drawings(searched: Iterable[int] = ()) -> Drawings:
    """The figures of rules, for each of which so many things were `searched`."""
    found: dict[str, Callable[..., Any]] = {**path_figures.DRAWINGS, "trade-off": figures.plot_trade_off}
    for place, count in enumerate(searched):
        found |= {f"rule-{place + 1}-{name}": partial(_of_rule, draw, place) for name, draw in _OF_SEARCH[:count]}
    return found


def _of_rule(draw: Callable[..., Any], place: int, result: Tuning, **where: Any) -> Any:
    return draw(result.rules[place], **where)


def _fields(result: Evaluation) -> dict[str, Any]:
    trials = trials_of(result.rules[0])
    return {
        "rules": [*map(rule_fields, result.rules)],
        "leads": result.leads,
        "reference_points": point_fields(result.rules[0]),
        "replicates": trials.replicates,
        "seed": trials.seed,
    }
