"""Tuned rules in words, as tables and for JSON."""

from typing import Any

from cases.render import words
from cases.render.layout import Block, Heading, Listing
from cases.topics.rules import score_answers as scores
from cases.topics.rules.answers import described, look_up, number, point_fields, rule_fields, with_error
from policies.mse.evaluation import reference_scores, replicates_of, trials_of
from policies.mse.tuning.candidates import Candidate
from policies.mse.tuning.goal import against_target, measures_of
from policies.mse.tuning.tuned import TunedRule, Tuning
from policies.operating.age_space.model import AgeSpaceModel

_FRONT_ROWS = 6
_BOUNDS = {"at_most": "at most ", "at_least": "at least ", "target": ""}


def fields(result: Tuning) -> dict[str, Any]:
    """The tuning for JSON."""

    def rule(one: TunedRule) -> dict[str, Any]:
        fields = rule_fields(one, one.searched)
        table = look_up(one.rule)
        for scenario in fields["scenarios"]:
            scenario["relative_yield"] = one.relative_yield.get(scenario["name"])
        brief = "parameters", "relative_yield", "risk", "variability"
        return fields | {
            "best": one is result.best,
            "searched": one.searched,
            "closed": None if result.search.reserve_size is None else getattr(one.scenarios[0].model, "closed", None),
            "relative_yield": min(one.relative_yield.values()),
            "feasible": one.feasible,
            "misses": one.misses,
            "pretty_good": [candidate.parameters for candidate in _pretty_good(one)],
            "front": [{key: getattr(candidate, key) for key in brief} for candidate in _front(one)],
            "look_up": table and [*zip(table.key.values, table.panels[0].columns[0].values, strict=True)],
        }

    efforts = {name: {**one.rule.parameters, "metrics": one.metrics} for name, one in result.best_efforts.items()}
    return {
        "rules": [rule(one) for one in result.rules],
        "leads": result.leads,
        "best_constant_effort": efforts,
        "reference_points": point_fields(result.best),
        "replicates": trials_of(result.best).replicates,
        "final_replicates": len(replicates_of(result.best)),
        "seed": trials_of(result.best).seed,
    }


def _pretty_good(one: TunedRule) -> list[Candidate]:
    return [candidate for candidate in one.candidates if candidate.on_grid and candidate.pretty_good]


def _front(one: TunedRule) -> list[Candidate]:
    return sorted((candidate for candidate in one.candidates if candidate.on_front), key=lambda it: -it.relative_yield)


def verdict(result: Tuning) -> str:
    """The sentences to act on."""
    return f"{action(result)} {standing(result.best, result)}" if result.best.feasible else action(result)


def standing(one: TunedRule, result: Tuning) -> str:
    """How `one` of the rules does."""
    worst = min(one.relative_yield, key=one.relative_yield.__getitem__)
    where = f" in its worst scenario ({worst})" if len(one.relative_yield) > 1 else ""
    takes = f"It takes {one.relative_yield[worst]:.0%} of the best constant effort's catch{where}"
    return f"{_on_target(one, result)} {takes}, and {scores.risk(one)}.".strip()


def action(result: Tuning) -> str:
    """The rule to use, or why there is none."""
    best = result.best
    if best.feasible:
        return f"Use {_choice(best, result)}."
    return f"No rule meets the constraints. The nearest miss is {_choice(best, result)}: {_missed(best)}"


def details(result: Tuning) -> list[Block]:
    """The scores, and then each rule's standing, front and look-up table."""
    blocks: list[Block] = [scores.table(result.rules, sorted(measures_of(result.search)))]
    blocks += [*scores.by_term(result.rules), *scores.about_leads(result.leads)]
    for place, one in enumerate(result.rules, start=1):
        blocks.append(Heading(f"Rule {place}: {described(one.rule)}{_closing(one, result)}"))
        sentences = standing(one, result), shortfall(one), _region(one) if one.searched else ""
        blocks.append(" ".join(filter(None, sentences)))
        if one.searched:
            blocks.append(front_table(one))
        if table := look_up(one.rule):
            blocks.append(table)
    return blocks


def shortfall(one: TunedRule) -> str:
    """The constraints that it misses, if any."""
    if not one.misses:
        return ""
    return _missed(one) if one.feasible else f"This is its nearest miss: {_missed(one)}"


def footing(result: Tuning) -> str:
    """The baseline, and what the scores rest on."""
    best = result.best
    efforts = sorted(one.rule.parameters["effort"] for one in result.best_efforts.values())
    shown = " to ".join(dict.fromkeys(map(number, (efforts[0], efforts[-1]))))
    counts = (
        f"{trials_of(best).replicates:,} replicates to search and {len(replicates_of(best)):,} fresh ones to score,"
    )
    return f"The best constant effort, which takes knowing the truth, is {shown}. {scores.footing(best, counts)}"


def _choice(one: TunedRule, result: Tuning) -> str:
    name = described(one.rule)
    return f"the {words.in_sentence(name)}{_closing(one, result)}"


def _closing(one: TunedRule, result: Tuning) -> str:
    if result.search.reserve_size is None:
        return ""
    model = one.scenarios[0].model
    if not isinstance(model, AgeSpaceModel):
        size = getattr(model, "reserve_size", 0)
        return f", with {words.percent(size)} closed" if size else ", with no reserve"
    if not model.closed:
        return ", with no reserve"
    first, last = model.closed[0]
    return f", with alongshore cells {first} to {last} closed ({words.percent(model.closed_map().mean())})"


def _on_target(one: TunedRule, result: Tuning) -> str:
    if not (result.search.target and one.feasible):
        return ""
    found = against_target(result.search, reference_scores(one))
    where = f" in its worst scenario ({found.scenario})" if len(one.relative_yield) > 1 else ""
    shown = with_error(found.measure, one.scores[found.scenario])
    return f"It is tuned to {found.measure} = {found.limit:g}{where}, and has {shown} on fresh draws."


def _missed(one: TunedRule) -> str:
    clauses = [
        f"{miss.measure} must be {_BOUNDS[miss.bound]}{miss.limit:g} and is {words.figure(miss.value, 3)}"
        + (f" in {miss.scenario}" if len(one.scores) > 1 else "")
        for miss in one.misses
    ]
    return f"{'; '.join(clauses)}."


def _region(one: TunedRule) -> str:
    good = _pretty_good(one)
    count = sum(candidate.on_grid for candidate in one.candidates)
    if not good:
        return "No point of its grid gives a pretty good yield (75% of that catch)."
    spans = []
    for name in one.searched:
        values = sorted(candidate.parameters[name] for candidate in good)
        spans.append(f"{name.replace('_', ' ')} {' to '.join(dict.fromkeys(map(number, (values[0], values[-1]))))}")
    points = f"{len(good)} of {count} grid points"
    return f"A pretty good yield (75% of that catch) comes from {points}, within {words.listed(spans)}."


def front_table(one: TunedRule) -> Listing:
    """Some points of its trade-off front."""
    front = _front(one)
    front = [candidate for candidate in front if candidate.relative_yield >= front[0].relative_yield / 2]
    picks = dict.fromkeys(round(row * (len(front) - 1) / (_FRONT_ROWS - 1)) for row in range(_FRONT_ROWS))
    rows = [
        [*map(number, it.parameters.values()), f"{it.relative_yield:.0%}", f"{it.risk:.0%}", f"{it.variability:.2f}"]
        for it in (front[pick] for pick in picks)
    ]
    headings = [*(name.replace("_", " ").capitalize() for name in one.searched), "Catch", "Risk", "CV of catch"]
    return Listing(headings, rows, "From the trade-off front, on the search's own draws")
