"""The ways in which data can fail to support a production model's answer, each found and put into words."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from policies.assessment.fitting.estimates import Estimate, Finding, rough
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.production.intervals import Fitted
from policies.assessment.production.kernel import LOG_K, LOG_START
from policies.assessment.production.model import AT_BOUND, ProductionModel, index_places, problem_of
from policies.assessment.production.search import LEAST_DENSITY
from policies.biology.production import FISHED
from sdp.core.types import Floats

_RIDGE = {"r": 8, "K": 5, "msy": 4}  # an interval's upper end over its lower, beyond which nothing is known
_LEAST_SWING = 1.2
_FEW_SPARE = 8
_AUTOCORRELATED = 0.5
_STALE = 5
_LARGE_RHO = 0.2


def findings(
    series: CatchSeries, model: ProductionModel, fitted: Fitted, estimates: Mapping[str, Estimate], rho: float | None
) -> list[Finding]:
    """All that apply, the fatal ones first."""
    density = fitted.densities(fitted.best[None])[0]
    found = [
        *_about_bounds(model, fitted, density),
        *_about_ridges(estimates),
        *_about_contrast(fitted, fitted.whole(density)),
        *_about_reserve(series, model, estimates),
        *_about_start(series, model, fitted),
        *_about_indices(series, fitted),
        *about_staleness(series),
        *about_revisions(rho),
    ]
    return sorted(found, key=lambda finding: not finding.fatal)


def about_revisions(rho: float | None) -> Iterator[Finding]:
    """Whether new years of data keep moving the status one way, by Mohn's `rho`."""
    if rho is not None and abs(rho) > _LARGE_RHO:
        way = "down" if rho > 0 else "up"
        text = f"Each new year has revised the status {way} (Mohn's rho {rho:+.2f}), and may well do so again."
        yield Finding("retrospective", text)


def _about_bounds(model: ProductionModel, fitted: Fitted, density: Floats) -> Iterator[Finding]:
    for one, side in fitted.problem.parameters.at_bounds(fitted.best, AT_BOUND):
        of_start = one.name == "initial_depletion"
        if of_start and side == "upper" and model.initial_depletion is None:
            continue  # the stock began unfished
        value = getattr(one, side) * (fitted.problem.unit if one.name == "K" else 1)
        text = f"{one.name} is at its {side} bound, {value:g}: the bound sets it, and the data do not."
        if one.name in ("r", "K"):
            yield Finding("bound", text, True)
        else:
            yield Finding("bound", f"{text} Fix it at a value that you can defend.", of_start and side == "lower")
    if density.min() < 2 * LEAST_DENSITY:
        yield Finding(
            "bound", "The fit is at its bound of all but no fish: the catches barely fit into the stock.", True
        )
    elif (fitted.problem.catch[0, :, FISHED] > math.exp(fitted.best[LOG_K]) * density[:-1, FISHED]).any():
        yield Finding("harvest_rate", "Some catches exceed the biomass at the start of their year. Is that plausible?")


def _about_ridges(estimates: Mapping[str, Estimate]) -> Iterator[Finding]:
    spans = []
    for name, most in _RIDGE.items():
        one = estimates[name]
        if one.lower is not None and one.upper is not None and one.upper > most * one.lower:
            spans.append(f"{name.upper() if name == 'msy' else name} from {rough(one.lower)} to {rough(one.upper)}")
    if spans:
        text = "The fit lies on a flat ridge, where a large, slow stock explains the data as well as a small, fast one:"
        yield Finding("flat_ridge", f"{text} {', '.join(spans)}.", True)


def _about_contrast(fitted: Fitted, whole: Floats) -> Iterator[Finding]:
    years = fitted.problem.layout.year
    seen = whole[years.min() : years.max() + 1]
    rises = (seen / np.minimum.accumulate(seen)).max() > _LEAST_SWING
    falls = (np.maximum.accumulate(seen) / seen).max() > _LEAST_SWING
    if rises != falls:
        way = "falls and never recovers" if falls else "rises and never falls"
        text = f"The data are a one-way trip: the stock {way}, so r and K are hard to tell apart."
        yield Finding("one_way_trip", f"{text} They rest on the shape of the model.")
    elif not rises:
        text = (
            "The fitted stock hardly changes while it is surveyed, so the data show little of how it answers fishing."
        )
        yield Finding("no_contrast", text)


def _about_reserve(series: CatchSeries, model: ProductionModel, estimates: Mapping[str, Estimate]) -> Iterator[Finding]:
    if not model.reserve_size:
        return
    closing = model.reserve_year or series.first_year
    if closing > series.last_year:
        yield Finding(
            "reserve_unseen", f"The reserve closes in {closing}, after the last catch: only projections see it."
        )
    elif not any(one.area != "fished" and one.years[-1] > closing for one in series.indices):
        text = (
            "The reserve has no survey in it, so its biomass is inferred and not seen. If the index covered that area "
            "before it closed, it must be a density: a total that lost the area makes the stock look far too small."
        )
        yield Finding("reserve_unseen", text)
    moving = estimates.get("migration")
    if moving and moving.lower is not None and moving.upper is not None and moving.upper - moving.lower > 0.5:
        text = (
            f"The data do not determine migration ({moving.lower:.2f} to {moving.upper:.2f}). Give it if it is known."
        )
        yield Finding("migration", text)


def _about_start(series: CatchSeries, model: ProductionModel, fitted: Fitted) -> Iterator[Finding]:
    if LOG_START in fitted.problem.free or fitted.problem.spare < 2 or fitted.sd.min() < 1e-6:
        return
    freed = problem_of(series, replace(model, initial_depletion="estimate")).search()
    if fitted.deviance - freed.value > fitted.cutoff and freed.at[LOG_START] < max(fitted.best[LOG_START], 0):
        text = f"The data reject a first-year biomass of {math.exp(fitted.best[LOG_START]):g} K, and favour"
        yield Finding("initial_depletion", f"{text} {math.exp(freed.at[LOG_START]):.2g} K. Try having it estimated.")


def _about_indices(series: CatchSeries, fitted: Fitted) -> Iterator[Finding]:
    problem = fitted.problem
    if problem.spare < _FEW_SPARE:
        text = f"Only {len(problem.logs)} index values stand behind {len(problem.logs) - problem.spare} estimates."
        yield Finding("few_data", text)
    for one, own in zip(series.indices, index_places(series), strict=True):
        logs = problem.logs[own]
        observed, expected = (values - values.mean() for values in (logs, logs - fitted.residual[own]))
        if len(observed) >= 5 and observed @ expected < -0.3 * np.linalg.norm(observed) * np.linalg.norm(expected):
            yield Finding("conflict", f"{one.name} runs against the fitted biomass. Check the answer without it.")
    if fitted.correlation > _AUTOCORRELATED:
        text = f"The residuals are autocorrelated (correlation {fitted.correlation:.2f}): the model misses"
        yield Finding("streaks", f"{text} something real. The intervals are widened for that.")


def about_staleness(series: CatchSeries) -> Iterator[Finding]:
    """Whether the indices ended long before the catches."""
    latest = max((int(one.years[-1]) for one in series.indices), default=series.last_year)
    if series.last_year - latest >= _STALE:
        yield Finding("stale_index", f"The last index value is from {latest}. Since then the status is a projection.")
