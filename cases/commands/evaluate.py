"""``seaquota evaluate``, and the tables of scores that ``tune`` shares with it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from cases import terminal, words
from cases.commands import shared
from cases.commands.shared import JsonFlag, OverwriteFlag, SchedulerFlag

if TYPE_CHECKING:
    from policies.loop import Trials
    from policies.search.evaluation import RuleResult

RulesCase = Annotated[Path, Parameter(help="A case file with an [operating_model] and [[rules]].")]

_BY_SCENARIO = ("cumulative_catch", "p_low_biomass", "final_depletion", "catch_cv")


def evaluate(
    case: RulesCase,
    /,
    *,
    scheduler: SchedulerFlag = None,
    scores: Path | None = None,
    plot: Path | None = None,
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Try control rules on a simulated fishery: their catch, risk and variability.

    Args:
        scores: Write every measure of every rule and scenario to this .csv file.
        plot: Draw the simulated paths to this .png, .svg or .pdf file.
    """
    from cases import figures, rule_words
    from cases.case import read_case
    from cases.figures.rules import plot_rule_paths
    from cases.table_files import write_rows
    from policies.search import evaluation

    outputs = shared.Outputs(overwrite)
    outputs.expect(scores, [".csv"])
    outputs.expect(plot, figures.SUFFIXES)
    with shared.answering(case, "scheduler") as progress:
        read = read_case(case)
        read._check_rules()
        result = evaluation.evaluate(read.scenarios, read.rules, read.trials, scheduler=scheduler, progress=progress)

    if json:
        rules, points = [*map(rule_words.rule_fields, result.rules)], rule_words.point_fields(result.rules[0])
        draws = {"replicates": read.trials.replicates, "seed": read.trials.seed}
        terminal.show_json({"rules": rules, "reference_points": points, **draws})
    else:
        terminal.say(_verdict(result.rules), style="bold")
        show_scores(result.rules)
        show_footing(result.rules[0], read.trials, f"{read.trials.replicates:,} replicates")
    outputs.write(scores, write_rows, result.to_dataframe)
    outputs.write(plot, figures.save, lambda: plot_rule_paths(result))


def risk(result: "RuleResult") -> str:
    """A clause on the chance of a low biomass."""
    chance = max(score.metrics["p_low_biomass"] for score in result.scores.values())
    return f"the chance of ever a low biomass is {'at most ' * (len(result.scores) > 1 and chance > 0)}{chance:.1%}"


def show_scores(results: Sequence["RuleResult"]) -> None:
    """Print every measure of each rule, or with several scenarios, the main ones in each."""
    from cases.rule_words import described, with_error
    from policies.search.measures import MEASURES

    if len(results[0].scores) > 1:
        for place, result in enumerate(results, start=1):
            rows = [[name, *(with_error(key, score) for key in _BY_SCENARIO)] for name, score in result.scores.items()]
            headings = ["Scenario", *(MEASURES[key] for key in _BY_SCENARIO)]
            terminal.show_table(headings, rows, f"Rule {place}: {described(result.rule)}", names=1)
        return
    numbered = [(f"Rule {place}", described(result.rule)) for place, result in enumerate(results, start=1)]
    terminal.show_list(f"{name}: {description}" for name, description in numbered)
    scores = [score for result in results for score in result.scores.values()]
    rows = [[MEASURES[key], *(with_error(key, score) for score in scores)] for key in scores[0].metrics]
    terminal.show_table(["Measure", *(name for name, _ in numbered)], rows, names=1)


def show_footing(result: "RuleResult", trials: "Trials", replicates: str) -> None:
    """Print what the scores rest on."""
    from policies.operating.scenario import reference_points

    points, alone = reference_points(result.scenarios[0].model), len(result.scenarios) == 1
    terminal.say(
        f"Simulated: {replicates} from seed {trials.seed}, measured over years {trials.start_year} to {trials.years}.",
        "± is one standard error." * (len(result._replicates) > 1),
        f"Spawning biomass is low below {words.percent(trials.low_depletion or trials.low_biomass)} of",
        "the unfished one." if trials.low_depletion else "B_MSY.",
        f"MSY is {words.figure(points.msy)} a year, at an effort of {words.figure(points.effort_at_msy)}." * alone,
        style="dim",
    )


def _verdict(results: Sequence["RuleResult"]) -> str:
    from cases.rule_words import described

    catches = [[score.metrics["cumulative_catch"] for score in result.scores.values()] for result in results]
    most = [max(column) or 1.0 for column in zip(*catches, strict=True)]
    shares = [min(catch / best for catch, best in zip(own, most, strict=True)) for own in catches]
    place = shares.index(max(shares))
    name, low, high = described(results[place].rule), *map(words.figure, (min(catches[place]), max(catches[place])))
    if len(results) == 1:
        does = "takes a cumulative catch of"
    else:
        does = (
            "takes the most catch," if len(most) == 1 else "gives up the least in its worst scenario, with a catch of"
        )
    catch = low if low == high else f"{low} to {high}"
    return f"The {name[0].lower()}{name[1:]} {does} {catch}, and {risk(results[place])}."
