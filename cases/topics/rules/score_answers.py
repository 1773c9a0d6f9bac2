"""The scores of harvest control rules in words and as tables."""

from collections.abc import Iterable, Sequence

from cases.render import words
from cases.render.layout import Listing
from cases.topics.rules.answers import described, with_error
from policies.mse.evaluation import RuleResult, reference_scores, replicates_of, trials_of
from policies.mse.measures import MEASURES
from policies.operating.scenario import reference_points

MAIN = ("cumulative_catch", "p_low_biomass", "final_depletion", "catch_cv")


def risk(result: RuleResult) -> str:
    """A clause on the chance of a low biomass."""
    scores = reference_scores(result)
    chance = max(score.metrics["p_low_biomass"] for score in scores.values())
    bound = "at most " if len(scores) > 1 and chance > 0 else ""
    return f"the chance that biomass ever falls too low is {bound}{chance:.1%}"


def by_scenario(results: Sequence[RuleResult], measures: Sequence[str] = MAIN, title: str = "") -> Listing:
    """One table of the rules, by their numbers, with those `measures` in each scenario."""
    rows = []
    for scenario in results[0].scenarios:
        name = f"{scenario.name} (robustness)" if scenario.robustness else scenario.name
        for place, result in enumerate(results, start=1):
            cells = [with_error(key, result.scores[scenario.name]) for key in measures]
            rows.append([name if place == 1 else "", str(place), *cells])
    return Listing(["Scenario", "Rule", *(MEASURES[key] for key in measures)], rows, title, 2)


def numbered(results: Sequence[RuleResult]) -> list[str]:
    """Each rule's number and description."""
    return [f"Rule {place}: {described(result.rule)}" for place, result in enumerate(results, start=1)]


def table(results: Sequence[RuleResult], wanted: Iterable[str] = ()) -> Listing:
    """Every measure of each rule. With several scenarios, the main ones and those `wanted`, in each."""
    if len(results[0].scores) > 1:
        return by_scenario(results, [*dict.fromkeys([*MAIN, *wanted])])
    scores = [score for result in results for score in result.scores.values()]
    held = [key for key in MEASURES if any(key in score.metrics for score in scores)]
    rows = [[MEASURES[key], *(with_error(key, score) for score in scores)] for key in held]
    return Listing(["Measure", *(f"Rule {place}" for place in range(1, len(scores) + 1))], rows, names=1)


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
        sentences.append(f"MSY is {words.figure(points.msy)} a year, at an effort of {effort}.")
    return " ".join(sentences)


def most_catch(results: Sequence[RuleResult]) -> RuleResult:
    """The rule that gives up the least catch in its worst scenario."""
    catches = [[score.metrics["cumulative_catch"] for score in reference_scores(one).values()] for one in results]
    most = [max(column) or 1.0 for column in zip(*catches, strict=True)]
    shares = [min(catch / best for catch, best in zip(own, most, strict=True)) for own in catches]
    return results[shares.index(max(shares))]


def verdict(results: Sequence[RuleResult]) -> str:
    """That rule, its catch and its risk."""
    best = most_catch(results)
    name = described(best.rule)
    catches = [score.metrics["cumulative_catch"] for score in reference_scores(best).values()]
    does = "takes the most catch," if len(catches) == 1 else "gives up the least in its worst scenario, with a catch of"
    does = "takes a cumulative catch of" if len(results) == 1 else does
    catch = " to ".join(dict.fromkeys(map(words.figure, (min(catches), max(catches)))))
    return f"The {name[0].lower()}{name[1:]} {does} {catch}, and {risk(best)}."


def action(results: Sequence[RuleResult]) -> str:
    """What a brief on these rules is about. No limit on risk was set, so it does not say that any is safe to use."""
    name = described(most_catch(results).rule)
    if len(results) == 1:
        return f"The proposal is to adopt the {name[0].lower()}{name[1:]}."
    return f"For the most catch of the {len(results)} rules tried, adopt the {name[0].lower()}{name[1:]}."
