"""Performance measures, each with its Monte Carlo standard error.

They cover the years from `Trials.start_year` on. "Final" is the last year, with biomass at its start.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from policies.mse.trials import Paths, Trials
from policies.operating.simulator import ReferencePoints
from policies.operating.survey import ratio_or_zero
from policies.runtime.resuming import Score
from sdp.core.types import Floats

_BATCHES = 20
SPANS = (20, 30, 60, 95)
MEASURES = {
    "cumulative_catch": "Cumulative catch",
    **{f"cumulative_catch_{span}": f"Catch in the first {span} years" for span in SPANS},
    "discounted_catch": "Discounted catch",
    "final_depletion": "Final depletion",
    "final_catch_over_msy": "Final catch / MSY",
    "final_cpue_over_msy": "Final catch rate / that at MSY",
    "final_catch_cv": "CV of the final catch among runs",
    "final_cpue_cv": "CV of the final catch rate among runs",
    "catch_cv": "CV of catch between years",
    "catch_cv_5": "CV of catch, 5% quantile",
    "catch_cv_95": "CV of catch, 95% quantile",
    "cpue_cv": "CV of the catch rate between years",
    "catch_variation": "Average annual variation in catch",
    "recruitment_cv": "CV of recruitment between years",
    "p_low_biomass": "Chance that biomass is ever low",
    "p_low_biomass_worst_year": "Highest yearly chance of low biomass",
    "p_kobe_green": "Chance of the Kobe green zone",
}
CATCHES = tuple(name for name in MEASURES if name.startswith(("cumulative_catch", "discounted_catch")))


class Tally(NamedTuple):
    """What is kept of some rules' paths."""

    by_replicate: dict[str, Floats]  # [rule, replicate]
    low_by_year: Floats  # [rule, year]: how many replicates are low


def worst_of(measure: str) -> Callable[..., Any]:
    """`max` for a measure of risk or variability, and `min` for one of which more is better."""
    return max if any(word in measure for word in ("p_low", "_cv", "variation")) else min


def measured(trials: Trials) -> list[str]:
    """The measures that `trials` are long enough for."""
    too_long = {f"cumulative_catch_{span}" for span in SPANS if span > trials.years - trials.start_year + 1}
    return [name for name in MEASURES if name not in too_long]


def tally(paths: Paths, trials: Trials, points: ReferencePoints) -> Tally:
    """Reduce `paths` to a few numbers for each replicate."""
    spawning, exploitable, catch, _, catch_rate, recruits = (path[trials.start_year - 1 :] for path in paths)
    least = (trials.low_depletion or 0) * points.unfished_biomass or trials.low_biomass * points.biomass_at_msy
    low = spawning < least
    so_far = catch.cumsum(axis=0)
    green = (spawning >= points.biomass_at_msy) & (catch <= points.harvest_rate_at_msy * exploitable)
    by_replicate = {
        "cumulative_catch": so_far[-1],
        **{f"cumulative_catch_{span}": so_far[span - 1] for span in SPANS if span <= len(catch)},
        "discounted_catch": (trials.discount ** np.arange(len(catch))[:, None, None] * catch).sum(axis=0),
        "final_depletion": spawning[-1] / points.unfished_biomass,
        "final_catch_over_msy": catch[-1] / points.msy,
        "final_cpue_over_msy": catch_rate[-1] * points.effort_at_msy / points.msy,
        "catch_cv": ratio_or_zero(catch.std(axis=0, ddof=1), catch.mean(axis=0)),
        "cpue_cv": ratio_or_zero(catch_rate.std(axis=0, ddof=1), catch_rate.mean(axis=0)),
        "catch_variation": ratio_or_zero(np.abs(np.diff(catch, axis=0)).mean(axis=0), catch.mean(axis=0)),
        "p_low_biomass": low.any(axis=0),
        "p_kobe_green": green.mean(axis=0),
    }
    if not np.isnan(recruits.flat[0]):
        by_replicate["recruitment_cv"] = ratio_or_zero(recruits.std(axis=0, ddof=1), recruits.mean(axis=0))
    return Tally({name: values.astype(float) for name, values in by_replicate.items()}, low.sum(axis=2).T.astype(float))


def scores(tallies: Sequence[Tally], ranked_by: str = "cumulative_catch") -> list[Score]:
    """Each rule's score, from the tallies of its successive replicates. It has batches of the measure `ranked_by`."""
    values = {name: np.hstack([one.by_replicate[name] for one in tallies]) for name in tallies[0].by_replicate}
    rules, count = values["catch_cv"].shape
    root = math.sqrt(max(count - 1, 1))
    found = {name: (own.mean(axis=1), own.std(axis=1) / root) for name, own in values.items()}

    for name, source in (("final_catch_cv", "final_catch_over_msy"), ("final_cpue_cv", "final_cpue_over_msy")):
        departure = ratio_or_zero(values[source], found[source][0][:, None])
        departure -= departure.mean(axis=1, keepdims=True)
        cv = departure.std(axis=1, keepdims=True)
        influence = ratio_or_zero(departure**2, 2 * cv) - cv * departure  # the delta method
        found[name] = cv[:, 0] * math.sqrt(count) / root, influence.std(axis=1) / root
    for name, share in (("catch_cv_5", 0.05), ("catch_cv_95", 0.95)):
        reach = math.sqrt(share * (1 - share) / count)  # the binomial SD of the quantile's rank
        below, at, above = np.quantile(values["catch_cv"], np.clip([share - reach, share, share + reach], 0, 1), axis=1)
        found[name] = at, (above - below) / 2
    worst = np.sum([one.low_by_year for one in tallies], axis=0).max(axis=1) / count
    found["p_low_biomass_worst_year"] = worst, np.sqrt(worst * (1 - worst)) / root

    names = [name for name in MEASURES if name in found]
    batches = {ranked_by: _batch_means(values[ranked_by])} if ranked_by in values else {}
    return [
        Score(
            {name: float(found[name][0][rule]) for name in names},
            {name: float(found[name][1][rule]) if count > 1 else None for name in names},
            {name: means[rule].tolist() for name, means in batches.items()},
        )
        for rule in range(rules)
    ]


def _batch_means(values: Floats) -> Floats:
    count = values.shape[1]
    batches = min(count, _BATCHES)
    edges = np.arange(batches + 1) * count // batches
    return np.add.reduceat(values, edges[:-1], axis=1) / np.diff(edges)
