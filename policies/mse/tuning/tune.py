"""`tune`: the best parameters of each rule, and the best reserve for it.

Every candidate meets the same draws, so differences between them are sharp, but the winner's score on those draws
flatters it. It is scored again on fresh ones, and that score is reported. The search's few draws cannot settle a limit
or a target, so with those the candidates go on to `racing` or `targeting`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from policies.mse.cautions import about_rule, about_trials
from policies.mse.evaluation import (
    RuleResult,
    Rules,
    Scenarios,
    check_needs,
    checked_scenarios,
    listed_rules,
    numbered_warnings,
    reference_scores,
    results_of,
)
from policies.mse.measures import measured
from policies.mse.ranking import about_ranking, leads
from policies.mse.scoring import Scorer
from policies.mse.trials import Trials
from policies.mse.tuning import goal
from policies.mse.tuning.candidates import RESERVE_KEYS, Candidate, Space
from policies.mse.tuning.goal import Judge, Miss, Search
from policies.mse.tuning.racing import FIRST_DRAW, USUAL_ROUND, Race, Winner
from policies.mse.tuning.targeting import on_target
from policies.mse.tuning.tuned import TunedRule, Tuning
from policies.operating.kinds import simulator_of
from policies.operating.scenario import Scenario, reference_points
from policies.rules.base import Range, Rule
from policies.rules.built_in.constant import ConstantEffort
from policies.runtime import optimise
from policies.runtime.execution import pool_at
from policies.runtime.optimise import Point
from policies.runtime.resuming import Saved
from sdp.core.errors import InputError
from sdp.core.types import Progress, silent


def tune(
    scenarios: Scenarios,
    rules: Rules,
    trials: Trials | None = None,
    search: Search | None = None,
    *,
    scheduler: str | None = None,
    saved: Saved | None = None,
    progress: Progress = silent,
) -> Tuning:
    """Search the `Range` parameters of each rule. The arguments are those of `evaluate`, and what to `search` for.

    Example:
        >>> rule = sq.ConstantEffort(effort=sq.Range(0, 0.3, 4))
        >>> tuning = sq.tune(sq.TwoPatchModel(), rule, sq.Trials(replicates=5, years=30))
        >>> round(tuning.best.rule.effort, 2)
        0.11
    """
    trials = trials or Trials()
    search = search or Search()
    rules = listed_rules(rules)
    scenarios = checked_scenarios(scenarios)
    _check(scenarios, rules, trials, search)
    reference = tuple(one for one in scenarios if not one.robustness)
    robustness = tuple(one for one in scenarios if one.robustness)
    spaces = [Space(rule, reference, search, f"rules[{place}]") for place, rule in enumerate(rules, start=1)]

    with pool_at(scheduler) as pool:
        scorer = Scorer(trials, pool, saved, progress, search.measure, goal.measures_of(search))
        efforts, refined = zip(
            *(_best_effort(scorer, one, goal.catch_measure(search)) for one in reference), strict=True
        )
        judge = _judge(search, efforts)
        referee = _referee(scorer, search, efforts)
        winners = [_winner(space, scorer, judge, referee) for space in spaces]
        count = search.final_replicates or max(200, 4 * trials.replicates, *(one.replicates for one in winners))
        entries = [(one.scenarios, one.rule) for one in efforts]
        for space, winner in zip(spaces, winners, strict=True):
            chosen = space.tried[winner.point]
            entries.append(((*chosen.scenarios, *space.with_reserve(robustness, winner.point)), chosen.rule))
        fresh = range(trials.replicates, trials.replicates + count)
        final = results_of(scorer, entries, fresh, "Scoring on fresh draws")

    best_efforts = {one.scenarios[0].name: one for one in final[: len(efforts)]}
    reporter = _judge(search, final[: len(efforts)])
    tuned = tuple(
        _report(space, winner, result, judge, reporter, all(refined))
        for space, winner, result in zip(spaces, winners, final[len(efforts) :], strict=True)
    )
    ranking = tuple(sorted(tuned, key=lambda one: _standing(one, reporter)))
    met = [one for result in tuned for one in result.scenarios]
    feasible = {place: one.scores for place, one in enumerate(tuned, start=1) if one.feasible}
    ahead = leads(reporter.objective, feasible, count)
    warnings = (*about_trials(met, scorer), *numbered_warnings(tuned), *about_ranking(ahead, "final_replicates"))
    return Tuning(
        rules=tuned, ranking=ranking, best_efforts=best_efforts, search=search, warnings=warnings, leads=ahead
    )


def _judge(search: Search, efforts: Sequence[RuleResult]) -> Judge:
    return Judge(search, {one.scenarios[0].name: one.metrics[goal.catch_measure(search)] for one in efforts})


def _referee(scorer: Scorer, search: Search, efforts: Sequence[RuleResult]) -> Judge:
    """The judge of a race. The baselines say which scenario is a rule's worst, so they need its precision."""
    if len(efforts) > 1 and (search.at_most or search.at_least or search.target):
        draws = range(FIRST_DRAW, FIRST_DRAW + min(USUAL_ROUND, search.most_replicates))
        efforts = results_of(scorer, [(one.scenarios, one.rule) for one in efforts], draws, "The best constant efforts")
    return _judge(search, efforts)


def _winner(space: Space, scorer: Scorer, judge: Judge, referee: Judge) -> Winner:
    def ranks(points: Sequence[Point], task: str = f"{space.rule.title}: refining") -> list[tuple[float, float]]:
        return [judge.rank(result) for result in space.attempt(points, scorer, task)]

    search = judge.search
    _, best = min(zip(ranks(space.grid, f"{space.rule.title}: the grid"), space.grid, strict=True))
    if search.target:
        return _on_target(space, scorer, referee)
    converged = True
    refine = search.refine and bool(space.axes)
    if refine:
        best, converged = optimise.refine(list(space.axes.values()), best, ranks)
    if not (search.at_most or search.at_least):
        return Winner(best, converged=converged)
    binds = judge.rank(space.tried[best])[1] > min(judge.rank(result)[1] for result in space.tried.values())
    return Race(space, scorer, referee).run(best, space.grid, refine=refine, binds=binds)._replace(converged=converged)


def _on_target(space: Space, scorer: Scorer, referee: Judge) -> Winner:
    search = referee.search
    found = on_target(space, scorer, referee)
    winner = Winner(min(found, key=lambda point: referee.rank(found[point])))
    if search.at_most or search.at_least:
        winner = Race(space, scorer, referee).run(winner.point, list(found), refine=False)
    misses = winner.misses
    if abs(goal.off_target(search, found[winner.point].scores)) > goal.target_tolerance(search):
        misses += (goal.against_target(search, found[winner.point].scores),)
    replicates = max(min(USUAL_ROUND, search.most_replicates), winner.replicates)
    return Winner(winner.point, winner.is_shown and not misses, misses, replicates)


def _standing(tuned: TunedRule, judge: Judge) -> tuple[bool, float, float]:
    """Something to sort by: the feasible from the best down, and then the others from the nearest miss."""
    return not tuned.feasible, 0 if tuned.feasible else goal.distance(tuned.misses), judge.rank(tuned)[1]


def _check(scenarios: tuple[Scenario, ...], rules: Sequence[Rule], trials: Trials, search: Search) -> None:
    for measure in sorted(goal.measures_of(search) - set(measured(trials))):
        raise InputError("simulation.years", f"are too few for {measure}. Raise them, or use another measure.")
    wanted = "recruitment_cv" in goal.measures_of(search)
    if wanted and not all(simulator_of(one.model).counts_recruits for one in scenarios):
        raise InputError("search", "has recruitment_cv, which only the spawning_site and offspring_size models give.")
    if all(one.robustness for one in scenarios):
        raise InputError("scenarios", "are all for robustness. Leave that key out of those that rules are tuned on.")
    check_needs(scenarios, rules, adds_reserve=search.reserve_size is not None)
    if search.reserve_size is None:
        return
    steps = {simulator_of(one.model).reserve_step() for one in scenarios}
    if len(steps) > 1:
        raise InputError("search.reserve_size", "needs the same number of alongshore cells in every scenario.")
    if steps == {0} and search.reserve_position is not None:
        raise InputError("search.reserve_position", "has no meaning for a model without a coast. Leave it out.")
    for one in scenarios:
        simulator_of(one.model).check_new_reserve()


def _best_effort(scorer: Scorer, scenario: Scenario, measure: str) -> tuple[RuleResult, bool]:
    """The constant effort with the most catch, and whether its refinement converged.

    Its range widens until it holds the peak, or takes every fish.
    """
    top = 3 * reference_points(scenario.model).effort_at_msy
    task = f"{scenario.name}: the best constant effort"
    while True:
        space = Space(ConstantEffort(effort=Range(0, top, 13)), (scenario,), Search())

        def ranks(points: Sequence[Point], space: Space = space) -> list[float]:
            return [-result.metrics[measure] if result else 0.0 for result in space.attempt(points, scorer, task)]

        _, best = min(zip(ranks(space.grid), space.grid, strict=True))
        if best != space.grid[-1] or top > simulator_of(scenario.model).most_effort():
            best, converged = optimise.refine(list(space.axes.values()), best, ranks)
            return space.tried[best], converged
        top *= 6


def _report(
    space: Space, winner: Winner, final: RuleResult, judge: Judge, reporter: Judge, baseline_converged: bool
) -> TunedRule:
    search = judge.search
    misses = goal.misses_of(search, reference_scores(final))
    missed = {(miss.measure, miss.bound) for miss in misses}
    misses += tuple(miss for miss in winner.misses if (miss.measure, miss.bound) not in missed)
    searched = dict(zip(space.axes, winner.point, strict=True))
    feasible = winner.is_shown or not misses
    warnings = [*_about_edges(space, searched), *about_rule(final.rule), *_about_robustness(search, final)]
    if feasible:
        warnings += _about_limits(space, winner, misses)
    if not winner.converged:
        warnings.append("The refinement was still improving at its step limit. Use more steps, or narrower ranges.")
    if not baseline_converged:
        warnings.append("The search for the best constant effort stopped at its step limit, so yields may look high.")
    return TunedRule(
        **vars(replace(final, warnings=tuple(warnings))),
        searched=searched,
        relative_yield=reporter.relative_yield(final),
        feasible=feasible,
        misses=misses,
        candidates=_candidates(space, judge),
        _refined=winner.converged and baseline_converged,
    )


def _candidates(space: Space, judge: Judge) -> tuple[Candidate, ...]:
    results = list(space.tried.values())
    on_grid = set(space.grid)

    def worst(measure: str) -> list[float]:
        return [max(score.metrics[measure] for score in result.scores.values()) for result in results]

    yields = [min(judge.relative_yield(result).values()) for result in results]
    risks = worst("p_low_biomass")
    variabilities = worst("catch_cv")
    on_front = optimise.front(np.column_stack([np.negative(yields), risks, variabilities])).tolist()
    return tuple(
        Candidate(
            parameters=dict(zip(space.axes, tried, strict=True)),
            scores=result.scores,
            relative_yield=yields[place],
            risk=risks[place],
            variability=variabilities[place],
            feasible=not goal.misses_of(judge.search, result.scores),
            on_grid=tried in on_grid,
            on_front=on_front[place],
        )
        for place, (tried, result) in enumerate(space.tried.items())
    )


def _about_edges(space: Space, searched: Mapping[str, float]) -> Iterator[str]:
    for name, axis in space.axes.items():
        for end, side in ((axis.values()[0], "lower"), (axis.values()[-1], "upper")):
            if searched[name] == end:
                is_limit = end == 0 or (end == 1 and name in (RESERVE_KEYS[1], *space.rule.whole_numbers))
                advice = "" if is_limit else " Widen the range: a better one may lie beyond."
                yield f"The best {name}, {end:g}, is on the {side} edge of its range.{advice}"


def _about_limits(space: Space, winner: Winner, misses: Sequence[Miss]) -> Iterator[str]:
    for miss in misses:
        yield (
            f"It met the limit of {miss.limit:g} on {miss.measure} with room to spare on {winner.replicates:,} "
            f"replicates, but has {miss.value:.3g} on fresh draws. Raise final_replicates, or tighten the limit."
        )
    if not winner.is_shown:
        yield "It is too near a limit to be sure that it meets it. Raise most_replicates, or widen the ranges."
    elif winner.undecided is not None:
        values = ", ".join(f"{name} {value:g}" for name, value in zip(space.axes, winner.undecided, strict=True))
        yield (
            f"The grid point with {values} may be over 3% better, but it is too near a limit, or too near this rule, "
            "to tell. Raise most_replicates to decide."
        )


def _about_robustness(search: Search, final: RuleResult) -> Iterator[str]:
    for name in (one.name for one in final.scenarios if one.robustness):
        for miss in goal.misses_of(search, {name: final.scores[name]}):
            yield (
                f"In the robustness scenario {name!r}, {miss.measure} is {miss.value:.3g}, "
                f"past the limit of {miss.limit:g}."
            )
