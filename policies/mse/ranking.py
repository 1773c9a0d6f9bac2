"""Whether there were enough replicates to rank the rules."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from policies.mse.confidence import Estimate, difference
from policies.runtime.resuming import Score

_TAIL = 0.025
_TIE = 0.01  # rules that differ by less than this share are as good as each other


class Objective(NamedTuple):
    """A `measure` in the worst scenario, after each scenario's factor, which is negative if less is better."""

    measure: str
    factors: Mapping[str, float]

    def values(self, scores: Mapping[str, Score]) -> dict[str, float]:
        """Its value in each scenario. The least is what counts."""
        return {name: factor * scores[name].metrics[self.measure] for name, factor in self.factors.items()}

    def gains(self, scores: Mapping[str, Score], others: Mapping[str, Score], replicates: int) -> list[Estimate]:
        """By what share `scores` in each scenario beat `others` in their worst. Again the least counts."""
        values = self.values(others)
        worst = min(values, key=values.__getitem__)
        unit = abs(values[worst]) or abs(min(self.values(scores).values())) or 1.0
        theirs = others[worst], self.factors[worst] / unit
        return [
            difference(self.measure, replicates, (scores[name], factor / unit), theirs)
            for name, factor in self.factors.items()
        ]


@dataclass(frozen=True)
class Lead:
    """How far one rule is ahead of the next in a ranking.

    Attributes:
        better: The number of the rule that is ahead, from 1.
        worse: That of the rule behind it.
        lead: The difference in the measure that ranks them, as a share of the second's.
        standard_error: That of the difference, on their common draws, or None from a single replicate.
        verdict: "clear" if the 95% interval leaves out 0. If not, "tie" if it lies within 1%, and else "unclear".
        replicates_needed: If it is unclear, about how many would settle it.
    """

    better: int
    worse: int
    lead: float
    standard_error: float | None
    verdict: str
    replicates_needed: int | None


def most_catch(rules: Sequence[Mapping[str, Score]]) -> Objective:
    """The cumulative catch, as a share of the most that any of these `rules` takes in each scenario."""
    most = {name: max(scores[name].metrics["cumulative_catch"] for scores in rules) for name in rules[0]}
    return Objective("cumulative_catch", {name: 1 / (catch or 1.0) for name, catch in most.items()})


def leads(objective: Objective, rules: Mapping[int, Mapping[str, Score]], replicates: int) -> tuple[Lead, ...]:
    """Each rule's lead over the next, from the best down. `rules` has their scores by their numbers."""
    order = sorted(rules, key=lambda number: -min(objective.values(rules[number]).values()))
    return tuple(
        _lead(better, worse, min(objective.gains(rules[better], rules[worse], replicates)), replicates)
        for better, worse in itertools.pairwise(order)
    )


def _lead(better: int, worse: int, gain: Estimate, replicates: int) -> Lead:
    if math.isinf(gain.error):
        return Lead(better, worse, gain.value, None, "unclear", None)
    reach = gain.reach(_TAIL)
    if gain.value > reach:
        return Lead(better, worse, gain.value, gain.error, "clear", None)
    if gain.value + reach <= _TIE:
        return Lead(better, worse, gain.value, gain.error, "tie", None)
    needed = 2 * replicates * (reach / max(gain.value, _TIE - gain.value)) ** 2  # twice, for an 80% chance
    return Lead(better, worse, gain.value, gain.error, "unclear", int(float(f"{needed:.2g}")))


def about_ranking(found: Sequence[Lead], key: str) -> Iterator[str]:
    """A warning if the first place is in doubt. `key` sets the number of replicates."""
    if found and found[0].verdict == "unclear":
        top = found[0]
        if top.standard_error is None:
            yield f"One replicate cannot rank the rules, unless nothing is random. Raise {key}."
        else:
            yield (
                f"There are too few replicates to tell rule {top.better} from rule {top.worse}: it leads by "
                f"{top.lead:.1%}, with a standard error of {top.standard_error:.1%}. Raise {key} to about "
                f"{top.replicates_needed:,}."
            )
