"""The scores of harvest control rules in words and as tables."""

from collections.abc import Iterable, Sequence

from cases.render import words
from cases.render.layout import Block, Listing
from cases.topics.rules.answers import described, with_error
from policies.mse import ranking
from policies.mse.evaluation import RuleResult, reference_scores, replicates_of, trials_of
from policies.mse.measures import ALL_MEASURES, BY_TERM, MEASURES, terms_of, worst_of
from policies.mse.ranking import Lead
from policies.operating.scenario import reference_points

MAIN = ("cumulative_catch", "p_low_biomass", "final_depletion", "catch_cv")
_MOST_LEADS = 5


def risk(result: RuleResult) -> str:
    """A clause on the chance of a low biomass."""
    scores = reference_scores(result)
    chance = max(score.metrics["p_low_biomass"] for score in scores.values())
    bound = "at most " if len(scores) > 1 and chance > 0 else ""
    return f"the chance that biomass ever falls too low is {bound}{chance:.1%}"


def by_scenario(results: Sequence[RuleResult], measures: Sequence[str] = MAIN) -> Listing:
    """One table of the rules, by their numbers, with those `measures` in each scenario."""
    rows = []
    for scenario in results[0].scenarios:
        name = f"{scenario.name} (robustness)" if scenario.robustness else scenario.name
        for place, result in enumerate(results, start=1):
            cells = [with_error(key, result.scores[scenario.name]) for key in measures]
            rows.append([_row_name(name, place, results), *cells])
    return Listing(["Scenario", *(ALL_MEASURES[key] for key in measures)], rows, names=1)


def _row_name(name: str, place: int, results: Sequence[RuleResult]) -> str:
    return f"{name}: rule {place}" if results[1:] else name


def numbered(results: Sequence[RuleResult]) -> list[str]:
    """Each rule's number and description."""
    return [f"Rule {place}: {described(result.rule)}" for place, result in enumerate(results, start=1)]


def table(results: Sequence[RuleResult], wanted: Iterable[str] = ()) -> Listing:
    """Every measure of each rule. With several scenarios, the main ones and those `wanted`, in each."""
    if len(results[0].scores) > 1:
        return by_scenario(results, [*dict.fromkeys([*MAIN, *wanted])])
    scores = [score for result in results for score in result.scores.values()]
    held = [key for key in MEASURES if any(key in score.metrics for score in scores)]
    rows = [[ALL_MEASURES[key], *(with_error(key, score) for score in scores)] for key in held]
    return Listing(["Measure", *(f"Rule {place}" for place in range(1, len(scores) + 1))], rows, names=1)


def by_term(results: Sequence[RuleResult]) -> list[Block]:
    """The rules over the short, medium and long term, and what the columns mean."""
    trials = trials_of(results[0])
    rows = []
    for term, years in terms_of(trials).items():
        name = f"{term.capitalize()}, {trials.start_year + years.start} to {trials.start_year + years.stop - 1}"
        for place, result in enumerate(results, start=1):
            rows.append([_row_name(name, place, results), *(_worst(result, key, term) for key in BY_TERM)])
    title = "By term, each in its worst scenario" if len(reference_scores(results[0])) > 1 else "By term"
    note = (
        "Risk 1 is the mean yearly chance of a low biomass, risk 2 the chance of one in any year of the term, and "
        "risk 3 the highest yearly chance."
    )
    if any("-" in row for row in rows):
        note += " A dash is a measure that a saved score does not hold: run without the checkpoint to get it."
    return [Listing(["Term and years", *BY_TERM.values()], rows, title, 1), note]


def _worst(result: RuleResult, measure: str, term: str) -> str:
    values = [score.metrics.get(f"{measure}_{term}") for score in reference_scores(result).values()]
    if None in values:
        return "-"
    value = worst_of(measure)(values)
    return words.figure(value) if measure == "mean_catch" else f"{value:.1%}"


def about_leads(leads: Sequence[Lead]) -> list[Block]:
    """Whether there were enough replicates to rank the rules, if there are any to rank."""
    if not leads or leads[0].standard_error is None:
        return []
    verdicts = {"clear": "which is clear", "tie": "so they are as good as tied", "unclear": "which could be chance"}
    clauses = [
        f"rule {one.better} leads rule {one.worse} by {one.lead:.2%} ± {100 * (one.standard_error or 0):.2f}, "
        + verdicts[one.verdict]
        for one in leads[:_MOST_LEADS]
    ]
    return [f"The ranking: {'; '.join(clauses)}."]


def low(result: RuleResult) -> str:
    """The level of a low spawning biomass."""
    trials = trials_of(result)
    return (
        f"{words.percent(trials.low_depletion or trials.low_biomass)} of "
        f"{'the unfished one' if trials.low_depletion else 'B_MSY'}"
    )


def footing(result: RuleResult, replicates: str) -> str:
    """What the scores rest on."""
    points = reference_points(result.scenarios[0].model)
    trials = trials_of(result)
    sentences = [
        f"Simulated: {replicates} from seed {trials.seed}, measured over years {trials.start_year} to {trials.years}."
    ]
    if len(replicates_of(result)) > 1:
        sentences.append("± is one standard error.")
    sentences.append(f"Spawning biomass is low below {low(result)}.")
    if len(result.scenarios) == 1:
        effort = words.figure(points.effort_at_msy)
        msy = f"{words.figure(points.msy)} {getattr(result.scenarios[0].model, 'unit', '')}".strip()
        sentences.append(f"MSY is {msy} a year, at an effort of {effort}.")
    return " ".join(sentences)


def most_catch(results: Sequence[RuleResult]) -> RuleResult:
    """The rule that gives up the least catch in its worst scenario."""
    objective = ranking.most_catch([reference_scores(one) for one in results])
    return max(results, key=lambda one: min(objective.values(one.scores).values()))


def verdict(results: Sequence[RuleResult]) -> str:
    """That rule, its catch and its risk."""
    best = most_catch(results)
    name = described(best.rule)
    catches = [score.metrics["cumulative_catch"] for score in reference_scores(best).values()]
    does = "takes the most catch," if len(catches) == 1 else "gives up the least in its worst scenario, with a catch of"
    does = "takes a cumulative catch of" if len(results) == 1 else does
    catch = " to ".join(dict.fromkeys(map(words.figure, (min(catches), max(catches)))))
    return f"The {words.in_sentence(name)} {does} {catch}, and {risk(best)}."


def action(results: Sequence[RuleResult]) -> str:
    """What a brief on these rules is about. No limit on risk was set, so it does not say that any is safe to use."""
    name = described(most_catch(results).rule)
    if len(results) == 1:
        return f"The proposal is to adopt the {words.in_sentence(name)}."
    return f"For the most catch of the {len(results)} rules tried, adopt the {words.in_sentence(name)}."
