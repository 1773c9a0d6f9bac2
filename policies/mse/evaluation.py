"""`evaluate`: given rules, tried in each scenario."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from policies.mse.as_today import as_today
from policies.mse.cautions import about_rule, about_trials
from policies.mse.histories import History, history
from policies.mse.ranking import Lead, about_ranking, leads, most_catch
from policies.mse.scoring import Scorer, blocks_of
from policies.mse.trials import Trials
from policies.operating.kinds import OperatingModel, simulator_of
from policies.operating.rival import RivalModel
from policies.operating.scenario import Scenario, reference_points
from policies.rules.base import Rule, ranges_of
from policies.rules.built_in.solved_policy import PolicyRule
from policies.runtime.execution import pool_at
from policies.runtime.resuming import Saved, Score
from sdp.core.errors import InputError
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Progress, silent
from sdp.management.policy import SolvedPolicy
from sdp.model.fishery import Fishery

Scenarios = OperatingModel | Fishery | Scenario | Sequence[Scenario]
Rules = Rule | SolvedPolicy | Sequence[Rule | SolvedPolicy]
MOST_SCENARIOS = 50
_MOST_RULES = 10_000
_PATHS = 200
_MOST_ROWS = 20_000_000


@dataclass(frozen=True, kw_only=True)
class RuleResult(Result):
    """How one rule did.

    Attributes:
        rule: The rule, with a number for every parameter.
        scenarios: The scenarios that it met.
        scores: Its score in each, by the scenario's name.
        warnings: Reasons for caution about this rule, in sentences.

    Example:
        >>> result = sq.evaluate(sq.TwoPatchModel(), sq.ConstantEffort(effort=0.1), sq.Trials(replicates=5))
        >>> (only,) = result.rules
        >>> list(only.scores), round(only.metrics["final_depletion"], 2)
        (['Base case'], 0.5)
    """

    rule: Rule
    scenarios: tuple[Scenario, ...] = field(repr=False)
    scores: dict[str, Score]
    warnings: tuple[str, ...] = ()
    _trials: Trials = field(repr=False)
    _replicates: range = field(repr=False)

    @property
    def metrics(self) -> dict[str, float]:
        """Its measures in the first scenario."""
        return self.scores[self.scenarios[0].name].metrics

    @property
    def converged(self) -> bool:
        """Whether the operating models' calibrations converged, and the solver too if the rule is a solved policy.

        An assessment rule keeps its last TAC when a refit fails. That is part of the rule, and of its score.
        """
        return self.rule.converged and all(simulator_of(one.model).converged() for one in self.scenarios)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each scenario."""
        return Evaluation(rules=[self]).to_dataframe().drop(columns="rule")


def trials_of(result: RuleResult) -> Trials:
    """How `result` was simulated and measured."""
    return result._trials


def replicates_of(result: RuleResult) -> range:
    """The replicates that it was scored on."""
    return result._replicates


def reference_scores(result: RuleResult) -> dict[str, Score]:
    """Its scores in the scenarios by which rules are chosen: all but those for robustness, if that leaves any."""
    return {one.name: result.scores[one.name] for one in result.scenarios if not one.robustness} or result.scores


def history_of(result: RuleResult, scenario: Scenario, most: int = _PATHS) -> History:
    """What happened in the first of those replicates."""
    return history(result.rule, scenario, result._trials, result._replicates[:most])


@dataclass(frozen=True, kw_only=True)
class Evaluation(Result):
    """The results of `rules`, in the order given.

    Attributes:
        warnings: Those of the scenarios, then those of each rule with its number, and then any about the ranking.
        leads: Each rule's lead over the next best, and whether there were enough replicates to be sure of it.
            `evaluate` ranks by catch in the worst scenario, and `tune` ranks the feasible rules by its objective.

    Example:
        >>> rules = [sq.ConstantEffort(effort=0.05), sq.ConstantEffort(effort=0.15)]
        >>> result = sq.evaluate(sq.TwoPatchModel(), rules, sq.Trials(replicates=5))
        >>> result.to_dataframe()["final_depletion"].round(2).tolist()
        [0.73, 0.3]
    """

    rules: Sequence[RuleResult]
    warnings: tuple[str, ...] = ()
    leads: tuple[Lead, ...] = field(default=(), repr=False)

    @property
    def converged(self) -> bool:
        """Whether every rule's result did."""
        return all(result.converged for result in self.rules)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each rule and scenario, with its parameters, measures and their standard errors."""
        rows = [
            {"rule": place, "kind": result.rule.kind, **result.rule.parameters, "scenario": name, **columns(score)}
            for place, result in enumerate(self.rules, start=1)
            for name, score in result.scores.items()
        ]
        return pandas.DataFrame(rows)

    def paths(self) -> "pandas.DataFrame":
        """A row for each rule, scenario, replicate and year: the very futures that the scores came from."""
        rows = sum(len(one.scenarios) * len(one._replicates) * one._trials.years for one in self.rules)
        if rows > _MOST_ROWS:
            problem = f"would have {rows:,} rows, and the limit is {_MOST_ROWS:,}."
            raise InputError("paths", f"{problem} Use fewer rules or replicates, or the command's --paths.")
        return pandas.concat(path_tables(self), ignore_index=True)


def path_tables(evaluation: Evaluation) -> Iterator["pandas.DataFrame"]:
    """The rows of its `paths`, a block of replicates at a time."""
    for place, result in enumerate(evaluation.rules, start=1):
        for scenario in result.scenarios:
            for block in blocks_of(scenario, result._trials, result._replicates):
                table = history(result.rule, scenario, result._trials, block).to_dataframe()
                table.insert(0, "scenario", scenario.name)
                table.insert(0, "rule", place)
                yield table


def columns(score: Score) -> dict[str, Any]:
    """`score` as the columns of a table."""
    return {**score.metrics, **{f"{name}_se": error for name, error in score.standard_errors.items()}}


def evaluate(
    scenarios: Scenarios,
    rules: Rules,
    trials: Trials | None = None,
    *,
    scheduler: str | None = None,
    saved: Saved | None = None,
    progress: Progress = silent,
) -> Evaluation:
    """Score each rule in each scenario. All rules meet the same random draws.

    Args:
        scenarios: An operating model, one or more scenarios, or a fishery, whose growth models are each tried.
        rules: One or more rules with no ranges, or solved policies.
        trials: The replicates, seed and years, where the defaults are not wanted.
        scheduler: The address of a Dask scheduler to run on, in place of this machine's threads.
        saved: A `SavedSearch` that keeps finished work, and gives it back to a later run.
        progress: Called with the task, the steps done and their number.

    Example:
        >>> result = sq.evaluate(sq.TwoPatchModel(), sq.HockeyStick(effort=0.1), sq.Trials(replicates=5))
        >>> round(result.rules[0].metrics["final_depletion"], 2)
        0.5
    """
    trials = trials or Trials()
    rules = listed_rules(rules)
    for place, rule in enumerate(rules, start=1):
        for name in ranges_of(rule):
            raise InputError(f"rules[{place}].{name}", "is a range. Give one number, or use `tune` to search it.")
    scenarios = checked_scenarios(scenarios)
    replicates = range(trials.replicates)
    check_needs(scenarios, rules)
    with pool_at(scheduler) as pool:
        scorer = Scorer(trials, pool, saved, progress)
        scored = results_of(scorer, [(scenarios, rule) for rule in rules], replicates, "Simulating")
    results = tuple(replace(one, warnings=tuple(about_rule(one.rule))) for one in scored)
    scores = [reference_scores(one) for one in results]
    ahead = leads(most_catch(scores), dict(enumerate(scores, start=1)), trials.replicates)
    warnings = (*about_trials(scenarios, scorer), *numbered_warnings(results), *about_ranking(ahead, "replicates"))
    return Evaluation(rules=results, warnings=warnings, leads=ahead)


def numbered_warnings(results: Sequence[RuleResult]) -> list[str]:
    """Those of every rule, each after its number."""
    return [f"Rule {place}: {text}" for place, one in enumerate(results, start=1) for text in one.warnings]


def results_of(
    scorer: Scorer, entries: Sequence[tuple[tuple[Scenario, ...], Rule]], replicates: range, task: str
) -> tuple[RuleResult, ...]:
    """The result of each rule in its own scenarios."""
    found = iter(scorer.score([(one, rule) for scenarios, rule in entries for one in scenarios], replicates, task))
    return tuple(
        RuleResult(
            rule=rule,
            scenarios=scenarios,
            scores={one.name: next(found) for one in scenarios},
            _trials=scorer.trials,
            _replicates=replicates,
        )
        for scenarios, rule in entries
    )


def at_present_effort(
    like: RuleResult, scenarios: Sequence[Scenario], scheduler: str | None = None
) -> dict[str, Score]:
    """By scenario, the score of keeping the effort that led to year 1, on the draws of `like`."""
    jobs = [(one, as_today(one, like._trials, like._replicates)) for one in scenarios]
    with pool_at(scheduler) as pool:
        found = Scorer(like._trials, pool, None, silent).score(jobs, like._replicates, "")
    return {one.name: score for one, score in zip(scenarios, found, strict=True)}


def listed_rules(rules: Rules) -> tuple[Rule, ...]:
    """`rules` from a user, checked."""
    given = rules if isinstance(rules, Sequence) else (rules,)
    listed = tuple(PolicyRule(rule) if isinstance(rule, SolvedPolicy) else rule for rule in given)
    if not 1 <= len(listed) <= _MOST_RULES or not all(isinstance(rule, Rule) for rule in listed):
        raise InputError("rules", f"must be 1 to {_MOST_RULES:,} rules. Wrap a function of your own in CustomRule.")
    return listed


def checked_scenarios(scenarios: Scenarios) -> tuple[Scenario, ...]:
    """`scenarios` from a user, once each is known to have a start that can be reached."""
    if isinstance(scenarios, Fishery):
        scenarios = [Scenario(RivalModel(scenarios, name), name=name) for name in scenarios.names]
    given = tuple(scenarios) if isinstance(scenarios, Sequence) else (scenarios,)
    listed = tuple(one if isinstance(one, Scenario) else Scenario(one) for one in given)
    if not 1 <= len(listed) <= MOST_SCENARIOS:
        raise InputError("scenarios", f"must be from 1 to {MOST_SCENARIOS}.")
    name, count = Counter(one.name for one in listed).most_common(1)[0]
    if count > 1:
        raise InputError("scenarios.name", f"{name!r} is used {count} times. Give each scenario its own name.")
    for scenario in listed:
        try:
            reference_points(scenario.model)
        except InputError as error:
            where = f"in {scenario.name!r} " if listed[1:] else ""
            raise InputError(error.key, where + error.problem) from None
    return listed


def check_needs(scenarios: Sequence[Scenario], rules: Sequence[Rule], adds_reserve: bool = False) -> None:
    """Refuse a rule that assesses a stock with no past, or that reads the density ratio with no reserve."""
    for place, rule in enumerate(rules, start=1):
        if rule.needs_record and not all(simulator_of(one.model).keeps_record() for one in scenarios):
            problem = 'refits an assessment, which needs the operating model kind "two_patch".'
            raise InputError(f"rules[{place}]", problem)
    bare = next((one.name for one in scenarios if not simulator_of(one.model).reserve()), None)
    for place, rule in enumerate(rules, start=1):
        if bare and rule.needs_reserve and not adds_reserve:
            problem = f"reads the density ratio, and {bare!r} has no reserve. Give it one, or use another rule."
            raise InputError(f"rules[{place}]", problem)
