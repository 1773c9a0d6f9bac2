"""How far the truth may lie from a score: bounds on one measure, and the error of a difference between two rules."""

import math
from typing import NamedTuple

import numpy as np

from policies.runtime.resuming import Score


class Estimate(NamedTuple):
    """A mean, its standard error, which is infinite if unknown, and that error's degrees of freedom."""

    value: float
    error: float
    freedom: int

    def reach(self, tail: float) -> float:
        """The distance from `value` beyond which the truth lies, on one side, with the chance `tail`."""
        from scipy.special import stdtrit

        return self.error * float(stdtrit(max(self.freedom, 1), 1 - tail))


def estimate(score: Score, measure: str, replicates: int) -> Estimate:
    """`measure` in a `score` from so many `replicates`."""
    error = score.standard_errors[measure]
    return Estimate(score.metrics[measure], math.inf if error is None else error, replicates - 1)


def bounds(measure: str, found: Estimate, tail: float) -> tuple[float, float]:
    """The least and the most that the truth can be, each wrong with the chance `tail`.

    A chance has the exact binomial bounds of Clopper and Pearson, which hold even if the event never happened. A
    mean share of years has them at its effective sample size (Korn and Graubard 1998, Survey Methodology 24).
    """
    from scipy.special import betaincinv

    if not measure.startswith("p_"):
        reach = found.reach(tail)
        return found.value - reach, found.value + reach
    share = found.value
    replicates = found.freedom + 1
    size = max(replicates, share * (1 - share) / (found.error**2 + replicates**-2))
    events = share * size
    low = betaincinv(events, size - events + 1, tail) if share > 0 else 0.0
    high = betaincinv(events + 1, size - events, 1 - tail) if share < 1 else 1.0
    return float(low), float(high)


def difference(measure: str, replicates: int, one: tuple[Score, float], other: tuple[Score, float]) -> Estimate:
    """`measure` in `one` less that in `other`. Each is a score on the same draws, and a factor to multiply it by.

    The error comes from the differences between their batches. Without those it is that of independent draws, which
    is nearly always larger.
    """
    (first, factor), (second, other_factor) = one, other
    value = factor * first.metrics[measure] - other_factor * second.metrics[measure]
    if replicates > 1 and measure in first.batches and measure in second.batches:
        gaps = factor * np.array(first.batches[measure]) - other_factor * np.array(second.batches[measure])
        return Estimate(value, float(gaps.std(ddof=1)) / math.sqrt(len(gaps)), len(gaps) - 1)
    errors = (estimate(score, measure, replicates).error * abs(by) for score, by in (one, other))
    return Estimate(value, math.hypot(*errors) if replicates > 1 else math.inf, replicates - 1)
