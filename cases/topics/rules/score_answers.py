"""The scores of harvest control rules in words and as tables."""

from collections.abc import Sequence

from cases.render import words
from cases.render.layout import Block, Listing
from cases.topics.rules.answers import described, with_error
from policies.mse.evaluation import RuleResult, replicates_of, trials_of
from policies.mse.measures import MEASURES
from policies.operating.scenario import reference_points

MAIN = ("cumulative_catch", "p_low_biomass", "final_depletion", "catch_cv")


def risk(result: RuleResult) -> str:
    """A clause on the chance of a low biomass."""
    chance = max(score.metrics["p_low_biomass"] for score in result.scores.values())
    bound = "at most " if len(result.scores) > 1 and chance > 0 else ""
    return f"the chance of ever a low biomass is {bound}{chance:.1%}"


def by_scenario(result: RuleResult, title: str) -> Listing:
    """One rule's main measures in each scenario."""
    rows = [[name, *(with_error(key, score) for key in MAIN)] for name, score in result.scores.items()]
    return Listing(["Scenario", *(MEASURES[key] for key in MAIN)], rows, title, 1)


def tables(results: Sequence[RuleResult]) -> list[Block]:
    """Every measure of each rule, or with several scenarios, the main ones in each."""
    names = [f"Rule {place}: {described(result.rule)}" for place, result in enumerate(results, start=1)]
    if len(results[0].scores) > 1:
        return [*map(by_scenario, results, names)]
    scores = [score for result in results for score in result.scores.values()]
    rows = [[MEASURES[key], *(with_error(key, score) for score in scores)] for key in scores[0].metrics]
    return [names, Listing(["Measure", *(name.split(":")[0] for name in names)], rows, names=1)]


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
    catches = [[score.metrics["cumulative_catch"] for score in result.scores.values()] for result in results]
    most = [max(column) or 1.0 for column in zip(*catches, strict=True)]
    shares = [min(catch / best for catch, best in zip(own, most, strict=True)) for own in catches]
    return results[shares.index(max(shares))]


def verdict(results: Sequence[RuleResult]) -> str:
    """That rule, its catch and its risk."""
    best = most_catch(results)
    name = described(best.rule)
    catches = [score.metrics["cumulative_catch"] for score in best.scores.values()]
    does = "takes the most catch," if len(catches) == 1 else "gives up the least in its worst scenario, with a catch of"
    does = "takes a cumulative catch of" if len(results) == 1 else does
    catch = " to ".join(dict.fromkeys(map(words.figure, (min(catches), max(catches)))))
    return f"The {name[0].lower()}{name[1:]} {does} {catch}, and {risk(best)}."
