"""`tune`: the best parameters of each rule, and the best reserve for it.

Every candidate meets the same draws, so differences between them are sharp, but the winner's score on those draws
flatters it. It is scored again on fresh ones, and that score is reported. Under constraints the search's winner
tends to be a rule that only just passed by sampling error, so a second set of draws must first confirm it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from policies.mse.candidates import RESERVE_KEYS, Candidate, Space
from policies.mse.evaluation import (
    Evaluation,
    RuleResult,
    Rules,
    Scenarios,
    check_records,
    check_reserves,
    checked_scenarios,
    columns,
    listed_rules,
    results_of,
)
from policies.mse.goal import Miss, Search, catch_measure, misses_of, objective, shortfall
from policies.mse.measures import measured
from policies.mse.scoring import Scorer
from policies.mse.trials import Trials
from policies.operating.kinds import simulator_of
from policies.operating.scenario import Scenario, reference_points
from policies.rules.base import Range, Rule
from policies.rules.constant_effort import ConstantEffort
from policies.runtime import optimise
from policies.runtime.execution import pool_at
from policies.runtime.optimise import Point
from policies.runtime.resuming import Saved, Score
from sdp.core.errors import InputError
from sdp.core.types import Progress, silent

if TYPE_CHECKING:
    import pandas

_SHORTLIST = 8
_STRIDES = (1, 2, 4, 8, 16, 32)  # confirmation goes down the ranking ever faster
_NOWHERE = (np.inf, np.inf)


@dataclass(frozen=True, kw_only=True)
class TunedRule(RuleResult):
    """A rule at its best parameters, with `scores` from fresh draws. Its `scenarios` hold the chosen reserve.

    Attributes:
        searched: The winning value of everything that was searched.
        relative_yield: Its catch by scenario, as a share of that under the best constant effort.
        feasible: Whether it met the constraints on draws other than the search's. If not, it is the nearest miss.
        misses: The constraints that it breaks on the fresh draws.
        candidates: Every point that was tried, with its score on the search's draws.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> rule = sq.ConstantEffort(effort=sq.Range(0, 0.3, 4))
        >>> tuning = sq.tune(sq.TwoPatchModel(), rule, sq.Trials(replicates=5, years=30))
        >>> (tuned,) = tuning.rules
        >>> round(tuned.searched["effort"], 2), tuned.feasible
        (0.11, True)
    """

    searched: dict[str, float]
    relative_yield: dict[str, float]
    feasible: bool
    misses: tuple[Miss, ...]
    candidates: tuple[Candidate, ...] = field(repr=False)
    warnings: tuple[str, ...]
    _refined: bool = field(default=True, repr=False)

    @property
    def converged(self) -> bool:
        """As for any rule, and whether its refinement and the best constant effort's ended within their step limits."""
        return super().converged and self._refined

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each candidate and scenario."""
        import pandas

        flags = "relative_yield", "pretty_good", "feasible", "on_grid", "on_front"
        rows = [
            {**one.parameters, **{flag: getattr(one, flag) for flag in flags}, "scenario": name, **columns(score)}
            for one in self.candidates
            for name, score in one.scores.items()
        ]
        return pandas.DataFrame(rows)


@dataclass(frozen=True, kw_only=True)
class Tuning(Evaluation):
    """The tuned `rules`, in the order given.

    Attributes:
        ranking: The same from best to worst on the fresh draws, with those that meet the constraints first.
        best_efforts: By scenario, the constant effort with the most catch, under no constraint and with the
            scenario's own reserve. It needs the truth to be known, so it is a baseline and not a rule to use.
        search: What was searched for.

    Example:
        >>> rules = [sq.ConstantCatch(catch=10), sq.ConstantEffort(effort=sq.Range(0, 0.3, 4))]
        >>> tuning = sq.tune(sq.TwoPatchModel(), rules, sq.Trials(replicates=5, years=30))
        >>> [tuned.rule.kind for tuned in tuning.ranking], tuning.converged
        (['constant_effort', 'constant_catch'], True)
    """

    rules: Sequence[TunedRule]
    ranking: Sequence[TunedRule] = field(repr=False)
    best_efforts: dict[str, RuleResult] = field(repr=False)
    search: Search

    @property
    def best(self) -> TunedRule:
        """The first of the ranking."""
        return self.ranking[0]

    def candidates(self) -> "pandas.DataFrame":
        """A row for each rule, candidate and scenario."""
        import pandas

        tables = {place: one.to_dataframe() for place, one in enumerate(self.rules, start=1)}
        searched = [*dict.fromkeys(name for one in self.rules for name in one.searched)]
        joined = pandas.concat(tables, names=["rule"]).reset_index(level="rule")
        return joined[["rule", *searched, *joined.columns.difference(["rule", *searched], sort=False)]]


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
    spaces = [Space(rule, scenarios, search, f"rules[{place}]") for place, rule in enumerate(rules, start=1)]
    count = search.final_replicates or max(200, 4 * trials.replicates)
    fresh = range(trials.replicates, trials.replicates + count)

    with pool_at(scheduler) as pool:
        scorer = Scorer(trials, pool, saved, progress)
        efforts, refined = zip(*(_best_effort(scorer, one, catch_measure(search)) for one in scenarios), strict=True)
        tuner = _Tuner(scorer, search, {name: score for one in efforts for name, score in one.scores.items()})
        winners = [tuner.winner(space, range(fresh.stop, fresh.stop + count)) for space in spaces]
        chosen = [*efforts, *(space.tried[one.point] for space, one in zip(spaces, winners, strict=True))]
        final = results_of(scorer, [(one.scenarios, one.rule) for one in chosen], fresh, "Scoring on fresh draws")

    best_efforts = {one.scenarios[0].name: one for one in final[: len(efforts)]}
    reporter = _Tuner(scorer, search, {name: one.scores[name] for name, one in best_efforts.items()})
    tuned = tuple(
        _report(space, winner, result, tuner, reporter, all(refined))
        for space, winner, result in zip(spaces, winners, final[len(efforts) :], strict=True)
    )
    ranking = tuple(sorted(tuned, key=reporter.rank))
    return Tuning(rules=tuned, ranking=ranking, best_efforts=best_efforts, search=search)


class _Winner(NamedTuple):
    point: Point
    confirmed: bool  # to meet the constraints, on a second set of draws
    converged: bool = True  # the refinement


@dataclass(frozen=True)
class _Tuner:
    scorer: Scorer
    search: Search
    baseline: dict[str, Score]

    def relative_yield(self, result: RuleResult) -> dict[str, float]:
        """The catch in each scenario, as a share of the best constant effort's there."""
        measure = catch_measure(self.search)
        best = {name: score.metrics[measure] or np.inf for name, score in self.baseline.items()}
        return {name: score.metrics[measure] / best[name] for name, score in result.scores.items()}

    def rank(self, result: RuleResult | None) -> tuple[float, float]:
        """Something to compare results by, the least being best."""
        if result is None:
            return _NOWHERE
        return shortfall(self.search, result.scores), -objective(
            self.search, result.scores, self.relative_yield(result)
        )

    def winner(self, space: Space, confirming: range) -> _Winner:
        def ranks(points: Sequence[Point], task: str = f"{space.rule.title}: refining") -> list[tuple[float, float]]:
            return [self.rank(result) for result in space.attempt(points, self.scorer, task)]

        _, best = min(zip(ranks(space.grid, f"{space.rule.title}: the grid"), space.grid, strict=True))
        converged = True
        if self.search.refine and space.axes:
            best, converged = optimise.refine(list(space.axes.values()), best, ranks)
        if not (space.axes and (self.search.at_most or self.search.at_least)):
            return _Winner(best, confirmed=False, converged=converged)
        distinct = list({id(result): point for point, result in reversed(space.tried.items())}.values())
        ranking = [point for rank, point in sorted(zip(ranks(distinct), distinct, strict=True)) if rank[0] == 0]
        winner = self._confirmed(space, ranking, confirming) if ranking else _Winner(best, confirmed=False)
        return winner._replace(converged=converged)

    def _confirmed(self, space: Space, ranking: list[Point], confirming: range) -> _Winner:
        """The first of `ranking` that meets the constraints again with a standard error to spare, or the nearest."""
        shortfalls = {}
        for stride in _STRIDES:
            stride = max(1, min(stride, len(ranking) // _SHORTLIST))
            shortlist = ranking[: _SHORTLIST * stride : stride]
            ranking = ranking[_SHORTLIST * stride :]
            entries = [(space.tried[point].scenarios, space.tried[point].rule) for point in shortlist]
            results = results_of(self.scorer, entries, confirming, f"{space.rule.title}: confirming the constraints")
            for point, result in zip(shortlist, results, strict=True):
                if not misses_of(self.search, result.scores, caution=1.0):
                    return _Winner(point, confirmed=True)
                shortfalls[point] = shortfall(self.search, result.scores)
        nearest = min(shortfalls, key=shortfalls.__getitem__)
        return _Winner(nearest, confirmed=shortfalls[nearest] == 0)


def _check(scenarios: tuple[Scenario, ...], rules: Sequence[Rule], trials: Trials, search: Search) -> None:
    for measure in {search.measure, *search.at_most, *search.at_least} - set(measured(trials)):
        raise InputError("simulation.years", f"are too few for {measure}. Raise them, or use another measure.")
    wanted = "recruitment_cv" in (search.measure, *search.at_most, *search.at_least)
    if wanted and not all(simulator_of(one.model).counts_recruits for one in scenarios):
        raise InputError("search", "has recruitment_cv, which only the spawning_site and offspring_size models give.")
    check_records(scenarios, rules)
    if search.reserve_size is None:
        check_reserves(scenarios, rules)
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
    space: Space, winner: _Winner, final: RuleResult, tuner: _Tuner, reporter: _Tuner, baseline_converged: bool
) -> TunedRule:
    search = tuner.search
    results = list(space.tried.values())
    on_grid = set(space.grid)

    def worst(measure: str) -> list[float]:
        return [max(score.metrics[measure] for score in result.scores.values()) for result in results]

    yields = [min(tuner.relative_yield(result).values()) for result in results]
    risks = worst("p_low_biomass")
    variabilities = worst("catch_cv")
    on_front = optimise.front(np.column_stack([np.negative(yields), risks, variabilities])).tolist()
    candidates = tuple(
        Candidate(
            parameters=dict(zip(space.axes, tried, strict=True)),
            scores=result.scores,
            relative_yield=yields[place],
            risk=risks[place],
            variability=variabilities[place],
            feasible=not misses_of(search, result.scores),
            on_grid=tried in on_grid,
            on_front=on_front[place],
        )
        for place, (tried, result) in enumerate(space.tried.items())
    )
    misses = misses_of(search, final.scores)
    searched = dict(zip(space.axes, winner.point, strict=True))
    feasible = winner.confirmed or not misses
    warnings = [*_about_edges(space, searched), *_about_rule(final.rule, misses if feasible else ())]
    if not winner.converged:
        warnings.append("The refinement was still improving at its step limit. Use more steps, or narrower ranges.")
    if not baseline_converged:
        warnings.append("The search for the best constant effort stopped at its step limit, so yields may look high.")
    return TunedRule(
        **vars(final),
        searched=searched,
        relative_yield=reporter.relative_yield(final),
        feasible=feasible,
        misses=misses,
        candidates=candidates,
        warnings=tuple(warnings),
        _refined=winner.converged and baseline_converged,
    )


def _about_edges(space: Space, searched: dict[str, float]) -> Iterator[str]:
    for name, axis in space.axes.items():
        for end, side in ((axis.values()[0], "lower"), (axis.values()[-1], "upper")):
            if searched[name] == end:
                is_limit = end == 0 or (end == 1 and name in (RESERVE_KEYS[1], *space.rule.whole_numbers))
                advice = "" if is_limit else " Widen the range: a better one may lie beyond."
                yield f"The best {name}, {end:g}, is on the {side} edge of its range.{advice}"


def _about_rule(rule: Rule, misses: Sequence[Miss]) -> Iterator[str]:
    for miss in misses:
        yield (
            f"It met the limit of {miss.limit:g} on {miss.measure} twice in the search, but has {miss.value:.3g} on "
            "fresh draws. Use more replicates, or a tighter limit."
        )
    table = rule.look_up()
    if table and table.actions.min() <= -100 and table.action.endswith("(%)") and not rule.parameters.get("floor"):
        yield "A very low survey would close the fishery for good. Give the rule a floor or a max_change."
