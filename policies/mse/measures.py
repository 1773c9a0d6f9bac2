"""Performance measures, each with its Monte Carlo standard error.

They cover the years from `Trials.start_year` on. "Final" is the last year, with biomass at its start.
Risks 1, 2 and 3 are those of ICES (2019, ICES Scientific Reports 1:33): the mean of the yearly chances of a low
biomass, the chance that it is ever low, and the highest of the yearly chances.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from policies.mse import sums
from policies.mse.trials import Paths, Trials
from policies.operating.simulator import PointsByReplicate, ReferencePoints
from policies.operating.survey import ratio_or_zero
from policies.runtime.resuming import Score
from sdp.core.types import Floats

_BATCHES = 20
SPANS = (20, 30, 60, 95)
TERMS = ("short", "medium", "long")
BY_TERM = {
    "mean_catch": "Mean catch",
    "mean_depletion": "Mean depletion",
    "catch_variation": "Variation in catch",
    "p_kobe_green": "Kobe green",
    "p_low_biomass_mean": "Risk 1",
    "p_low_biomass": "Risk 2",
    "p_low_biomass_worst_year": "Risk 3",
}
MEASURES = {  # over the whole run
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
    "p_low_biomass_mean": "Mean yearly chance of low biomass",
    "p_low_biomass": "Chance that biomass is ever low",
    "p_low_biomass_worst_year": "Highest yearly chance of low biomass",
    "p_kobe_green": "Chance of the Kobe green zone",
}
ALL_MEASURES = MEASURES | {f"{name}_{term}": f"{text}, {term} term" for name, text in BY_TERM.items() for term in TERMS}
CATCHES = tuple(name for name in ALL_MEASURES if name.startswith(("cumulative_catch", "discounted", "mean_catch")))


class Tally(NamedTuple):
    """What is kept of some rules' paths."""

    by_replicate: dict[str, Floats]  # [rule, replicate]
    low_by_year: Floats  # [rule, year]: how many replicates are low
    terms: dict[str, slice]  # the years of each term, on that axis


def worst_of(measure: str) -> Callable[..., Any]:
    """`max` for a measure of risk or variability, and `min` for one of which more is better."""
    return max if any(word in measure for word in ("p_low", "_cv", "variation")) else min


def terms_of(trials: Trials) -> dict[str, slice]:
    """The years of each term that `trials` reach, counted from 0 at their `start_year`."""
    count = trials.years - trials.start_year + 1
    edges = (0, trials.short_term, trials.medium_term, count)
    spans = zip(TERMS, edges, edges[1:], strict=False)
    return {term: slice(first, min(last, count)) for term, first, last in spans if first < count}


def measured(trials: Trials) -> list[str]:
    """The measures that `trials` are long enough for."""
    too_long = {f"cumulative_catch_{span}" for span in SPANS if span > trials.years - trials.start_year + 1}
    too_long |= {f"{name}_{term}" for name in BY_TERM for term in TERMS if term not in terms_of(trials)}
    return [name for name in ALL_MEASURES if name not in too_long]


def low_level(trials: Trials, points: ReferencePoints | PointsByReplicate) -> Floats:
    """The spawning biomass below which it is low."""
    if trials.low_depletion is None:
        return trials.low_biomass * np.asarray(points.biomass_at_msy)
    return trials.low_depletion * np.asarray(points.unfished_biomass)


def tally(paths: Paths, trials: Trials, points: ReferencePoints | PointsByReplicate) -> Tally:
    """Reduce `paths` to a few numbers for each replicate.

    The years are cut into stretches wherever a measure begins or ends, and one pass sums each stretch.
    """
    paths = Paths(*(np.ascontiguousarray(path, dtype=float) for path in paths))
    first = trials.start_year - 1
    count = trials.years - first
    terms = terms_of(trials)
    spans = [span for span in SPANS if span <= count]
    edges = sorted({0, 1, *spans, *(years.stop for years in terms.values())})
    _, rules, replicates = paths.catch.shape
    levels = np.empty((3, replicates))
    levels[0] = low_level(trials, points)
    levels[1] = points.biomass_at_msy
    levels[2] = points.harvest_rate_at_msy
    stretches = np.zeros((len(edges) - 1, len(sums.QUANTITIES), rules, replicates))
    low_by_year = np.empty((rules, count))
    bounds = np.array(edges, dtype=float) + first
    sums.add_years(*paths[:3], bounds, float(trials.discount), levels, stretches, low_by_year)

    def total(quantity: int, start: int = 0, stop: int = count) -> Floats:
        return stretches[edges.index(start) : edges.index(stop), quantity].sum(axis=0)

    catch = total(sums.CATCH)
    low = total(sums.LOW)
    by_replicate = {
        "cumulative_catch": catch,
        **{f"cumulative_catch_{span}": total(sums.CATCH, stop=span) for span in spans},
        "discounted_catch": total(sums.DISCOUNTED),
        "final_depletion": paths.spawning[-1] / points.unfished_biomass,
        "final_catch_over_msy": paths.catch[-1] / points.msy,
        "final_cpue_over_msy": paths.catch_rate[-1] * points.effort_at_msy / points.msy,
        "catch_cv": _cv_between_years(paths.catch[first:]),
        "cpue_cv": _cv_between_years(paths.catch_rate[first:]),
        "catch_variation": ratio_or_zero(total(sums.CHANGE, start=1) / (count - 1), catch / count),
        "p_low_biomass_mean": low / count,
        "p_low_biomass": np.sign(low),
        "p_kobe_green": total(sums.GREEN) / count,
    }
    if not np.isnan(paths.recruits[first].flat[0]):
        by_replicate["recruitment_cv"] = _cv_between_years(paths.recruits[first:])
    for term, years in terms.items():
        means = stretches[edges.index(years.start) : edges.index(years.stop)].sum(axis=0) / (years.stop - years.start)
        by_replicate |= {
            f"mean_catch_{term}": means[sums.CATCH],
            f"mean_depletion_{term}": means[sums.SPAWNING] / points.unfished_biomass,
            f"catch_variation_{term}": _variation(means[sums.CHANGE], means[sums.CATCH]),
            f"p_kobe_green_{term}": means[sums.GREEN],
            f"p_low_biomass_mean_{term}": means[sums.LOW],
            f"p_low_biomass_{term}": np.sign(means[sums.LOW]),
        }
    return Tally(by_replicate, low_by_year, terms)


def _variation(change: Floats, catch: Floats) -> Floats:
    """A term's mean change over its mean catch, up to 2. A closure leaves next to no catch to divide by."""
    return ratio_or_zero(change, np.maximum(catch, change / 2))


def _cv_between_years(path: Floats) -> Floats:
    moments = np.zeros((2, *path.shape[1:]))
    sums.add_moments(path, moments)
    shift, square = moments / len(path)
    variance = np.maximum(square - shift**2, 0) * len(path) / (len(path) - 1)
    return ratio_or_zero(np.sqrt(variance), path[0] + shift)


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
    yearly = np.sum([one.low_by_year for one in tallies], axis=0) / count
    for suffix, years in {"": slice(None), **{f"_{term}": years for term, years in tallies[0].terms.items()}}.items():
        worst = yearly[:, years].max(axis=1)
        found[f"p_low_biomass_worst_year{suffix}"] = worst, np.sqrt(worst * (1 - worst)) / root

    names = [name for name in ALL_MEASURES if name in found]
    batches = {ranked_by: _batch_means(values[ranked_by])} if ranked_by in values else {}
    means, errors = np.transpose([found[name] for name in names], (1, 2, 0)).tolist()
    return [
        Score(
            dict(zip(names, means[rule], strict=True)),
            dict(zip(names, errors[rule], strict=True)) if count > 1 else dict.fromkeys(names),
            {name: own[rule].tolist() for name, own in batches.items()},
        )
        for rule in range(rules)
    ]


def _batch_means(values: Floats) -> Floats:
    count = values.shape[1]
    batches = min(count, _BATCHES)
    edges = np.arange(batches + 1) * count // batches
    return np.add.reduceat(values, edges[:-1], axis=1) / np.diff(edges)
