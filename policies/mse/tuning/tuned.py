"""The results of `tune`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from policies.mse.evaluation import Evaluation, RuleResult, columns
from policies.mse.tuning.candidates import Candidate
from policies.mse.tuning.goal import Miss, Search
from sdp.core.lazy import pandas


@dataclass(frozen=True, kw_only=True)
class TunedRule(RuleResult):
    """A rule at its best parameters, with `scores` from fresh draws. Its `scenarios` hold the chosen reserve.

    Attributes:
        searched: The winning value of everything that was searched.
        relative_yield: Its catch by scenario, as a share of that under the best constant effort. Scenarios for
            robustness are left out, here and below.
        feasible: Whether it met the limits and any target on draws other than the search's. If not, it is the
            nearest miss.
        misses: The constraints that it breaks on the fresh draws.
        candidates: Every point that was tried, with its score on the search's draws.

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
    _refined: bool = field(default=True, repr=False)

    @property
    def converged(self) -> bool:
        """As for any rule, and whether its refinement and the best constant effort's ended within their step limits."""
        return super().converged and self._refined

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each candidate and scenario."""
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
        tables = {place: one.to_dataframe() for place, one in enumerate(self.rules, start=1)}
        searched = [*dict.fromkeys(name for one in self.rules for name in one.searched)]
        joined = pandas.concat(tables, names=["rule"]).reset_index(level="rule")
        return joined[["rule", *searched, *joined.columns.difference(["rule", *searched], sort=False)]]
