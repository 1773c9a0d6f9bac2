"""The brief's parts on a simulated fishery: harvest control rules, and whether old spawners justify a reserve."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from cases.render import words
from cases.render.brief.parts import Part, Picture, Piece, settings
from cases.render.layout import Listing
from cases.topics.common.case import Case, trials_in
from cases.topics.portfolio import results as portfolio
from cases.topics.rules import from_today, score_answers as scores, tuning_answers as tuning
from cases.topics.rules.answers import described, explained, look_up, with_error
from cases.topics.rules.figures import plot_trade_off
from cases.topics.rules.path_figures import plot_kobe_by_year, plot_rule_paths, plot_worms
from policies.mse.evaluation import Evaluation, RuleResult, at_present_effort, evaluate, reference_scores, trials_of
from policies.mse.measures import MEASURES, worst_of
from policies.mse.tuning.goal import Search
from policies.mse.tuning.tune import tune
from policies.mse.tuning.tuned import Tuning
from policies.operating.portfolio.model import PortfolioModel
from policies.rules.base import ranges_of
from policies.runtime.resuming import Score


def parts(case: Case, how: dict[str, Any]) -> Iterator[Part]:
    """Those that `case` calls for."""
    model = case.scenarios[0].model if case.scenarios else None
    compares = isinstance(model, PortfolioModel) and model.reserve_size > 0
    if case.rules or (model and not compares):
        trials = trials_in(case)
        if case.search != Search() or any(ranges_of(rule) for rule in case.rules):
            yield part_of(tune(case.scenarios, case.rules, trials, case.search, **how), how["scheduler"])
        else:
            yield part_of(evaluate(case.scenarios, case.rules, trials, **how), how["scheduler"])
    if compares:
        part = portfolio.part_of(portfolio.compared(case, **how))
        yield replace(part, assumptions=()) if case.rules else part


def part_of(result: Evaluation, scheduler: str | None = None) -> Part:
    """The best of the rules, beside today's effort."""
    trials = trials_of(result.rules[0])
    today = {one.name: one for one in result.rules[0].scenarios}
    if isinstance(result, Tuning):
        best: RuleResult = result.best
        action = tuning.action(result)
        standing = tuning.standing(result.best, result)
        footing = tuning.footing(result)
        today |= {name: one.scenarios[0] for name, one in result.best_efforts.items()}  # a search moves the reserve
    else:
        best = scores.most_catch(result.rules)
        action = scores.action(result.rules)
        standing = scores.verdict(result.rules)
        footing = scores.footing(best, f"{trials.replicates:,} replicates")
    present = at_present_effort(best, [*today.values()], scheduler)
    outlooks = from_today.outlooks(best, today)
    risk_today = max(present[name].metrics["p_low_biomass"] for name in reference_scores(best))
    lead = [action, from_today.change(best, outlooks), from_today.chief_risk(best, outlooks, risk_today)]
    table = look_up(best.rule)
    alone = ["The case has one account of the stock. A rule is only as safe as the scenarios that it met: add some."]
    figures = [
        Picture(partial(plot_rule_paths, result), "Simulated futures under each rule."),
        Picture(partial(plot_worms, result), "Five single futures, which swing more than their median."),
        Picture(partial(plot_kobe_by_year, result), "The chance each year that the stock is in each Kobe zone."),
    ]
    if isinstance(result, Tuning) or result.rules[1:]:
        figures += [Picture(partial(plot_trade_off, result), "Every rule tried: catch against risk and variability.")]
    return Part(
        topic="Control rule",
        recommendation=" ".join(lead),
        seed=trials.seed,
        warnings=result.warnings,
        converged=result.converged,
        gain=[f"{explained(best.rule)} {standing}".strip(), *_gain(result, best, present)],
        risk=[*_risk(best, present), *scores.by_term(result.rules)],
        rivals=[scores.numbered(result.rules), scores.by_scenario(result.rules)] if len(today) > 1 else alone,
        look_up=[table] if table else [f"{described(best.rule)}: there is nothing to look up."],
        figures=figures,
        assumptions=[
            "The fishery is simulated. Catch and effort are in the units of its model.",
            settings("The stock", {one.name: one.model for one in best.scenarios}),
            settings("The survey", {one.name: one.survey for one in best.scenarios}),
        ],
        accuracy=[footing, *scores.about_leads(result.leads)],
    )


def _gain(result: Evaluation, best: RuleResult, present: dict[str, Score]) -> Iterator[Piece]:
    name, score = next(iter(reference_scores(best).items()))
    (catch, left), (their_catch, they_leave) = (
        [one.metrics[key] for key in ("cumulative_catch", "final_depletion")] for one in (score, present[name])
    )
    more = (
        f"{abs(catch / their_catch - 1):.0%} {'more' if catch >= their_catch else 'less'} catch"
        if their_catch
        else f"a catch of {words.figure(catch)}"
    )
    yield (
        "The obvious alternative is to keep today's effort. "
        f"{f'In {name}, the' if len(present) > 1 else 'The'} rule takes "
        f"{more} up to year {trials_of(best).years}, "
        f"and leaves {left:.0%} of the unfished stock against {they_leave:.0%}."
    )
    labels = [*scores.numbered(result.rules), "Today's effort"]
    named = zip(labels, [*(one.scores[name] for one in result.rules), present[name]], strict=True)
    rows = [[label, *(with_error(key, own) for key in scores.MAIN)] for label, own in named]
    yield Listing(["", *(MEASURES[key] for key in scores.MAIN)], rows, names=1)


def _risk(best: RuleResult, present: dict[str, Score]) -> list[Piece]:
    def worst(own: dict[str, Score], key: str) -> float:
        return worst_of(key)(own[name].metrics[key] for name in reference_scores(best))

    keys = ("p_low_biomass", "p_low_biomass_worst_year", "p_kobe_green", "catch_variation")
    several = len(reference_scores(best)) > 1
    rows = [[MEASURES[key], *(f"{worst(own, key):.1%}" for own in (best.scores, present))] for key in keys]
    return [
        f"Under the rule, {scores.risk(best)}. At today's effort it is "
        f"{'up to ' if several else ''}{worst(present, keys[0]):.1%}. "
        f"Spawning biomass is low below {scores.low(best)}.",
        Listing(["In the worst scenario" if several else "", "The rule", "Today's effort"], rows, names=1),
    ]
