"""The ways in which a posterior can mislead, each found and put into words."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from policies.assessment.fitting.estimates import Estimate, Finding, rough
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.production.checks import about_revisions, about_staleness
from policies.assessment.production.model import ProductionModel
from policies.assessment.production.result import IndexFit
from policies.assessment.state_space.hindsight import Hindcast
from policies.assessment.state_space.kernel import FLOOR
from policies.assessment.state_space.posterior import Posterior
from policies.assessment.state_space.priors import Prior, family
from policies.assessment.state_space.record import views_of
from policies.assessment.state_space.sampler import MOST_R_HAT

LEAST_EFFECTIVE_DRAWS = 1500
_FAR_ABOVE = 2.0  # a catch over the biomass. No stock grows so much within a year
_EMPTIED = 3 * FLOOR
_MOVED = 1.25  # a median under wider priors, over that under the stated ones, or the other way round
_SPREAD = 1.5  # the same for the width of an interval, on the log scale
_FEW_VALUES = 8
_AUTOCORRELATED = 0.5
_ANSWERS = {"next_catch_at_fmsy": "next year's catch at F_MSY", "b_over_bmsy": "B / B_MSY", "msy": "MSY"}


def about_convergence(posterior: Posterior) -> Iterator[Finding]:
    """Whether the chains agree, and have drawn enough."""
    if posterior.effective_draws < LEAST_EFFECTIVE_DRAWS or posterior.r_hat > MOST_R_HAT:
        text = (
            f"The chains did not converge: R-hat is {posterior.r_hat:.3f} and there are "
            f"{posterior.effective_draws:,.0f} effective draws, where at most {MOST_R_HAT} and at least "
            f"{LEAST_EFFECTIVE_DRAWS:,} are needed. That is usual where the priors leave no room for the catches."
        )
        yield Finding("not_converged", text, True)


def about_stated_biomass(series: CatchSeries, model: ProductionModel, priors: Mapping[str, Prior]) -> Iterator[Finding]:
    """Whether the catches could have come out of the biomass that an index is said to be. It needs no fit."""
    for index, view in zip(series.indices, views_of(series, model), strict=True):
        prior = priors.get(view.catchability)
        years = index.years[index.years <= series.last_year]
        if prior is None or index.area == "reserve" or not len(years):
            continue
        shares = series.catch[years - series.first_year] / (index.values[: len(years)] / prior.low)
        if shares.max() > _FAR_ABOVE or np.median(shares) > 1:
            text = (
                f"The catch is far above the stated biomass: {shares.max():.1f} times {index.name} in "
                f"{years[shares.argmax()]}, and above it in {(shares > 1).sum()} of {len(years)} years. Check the "
                "units. A spawning biomass leaves out young fish that are caught, and is then only a relative index."
            )
            yield Finding("catch_above_biomass", text, True)


def about_fit(posterior: Posterior, fits: Sequence[IndexFit]) -> Iterator[Finding]:
    """What one posterior shows by itself."""
    series = posterior.series
    emptied = (posterior.log_densities[:, 1:, 0].min(axis=1) < math.log(_EMPTIED)).mean()
    if emptied > 0.1:
        text = f"In {emptied:.0%} of the draws a catch takes all the fish, and only the model's floor keeps a stock."
        yield Finding("floor", f"{text} Check the catches, and the prior of K.", bool(emptied > 0.5))
    outside = [
        f"{name} is {rough(value)}, against {rough(prior.low)} to {rough(prior.high)}"
        for name, prior in posterior.priors.items()
        if not prior.is_fixed and _conflicts(name, prior, value := posterior.estimates[name].value)
    ]
    if outside:
        yield Finding("prior_conflict", f"The data pull against the priors: {'; '.join(outside)}.")
    count = sum(len(one.years) for one in series.indices)
    if not count:
        text = "There is no index, so the stock's status is the prior of depletion, and not a finding."
        yield Finding("catch_only", text)
    elif count < _FEW_VALUES:
        yield Finding("few_data", f"There are only {count} index values.")
    yield from about_staleness(series)
    for one in (one for one in fits if len(one.residuals) >= 10 and one.sd > 0.05):
        correlation = one.residuals[1:] @ one.residuals[:-1] / (one.residuals @ one.residuals)
        if correlation > max(_AUTOCORRELATED, 2 / math.sqrt(len(one.residuals))):
            text = f"The residuals of {one.index.name} come in streaks (correlation {correlation:.2f})"
            yield Finding("streaks", f"{text}, so the intervals are too narrow.")


def _conflicts(name: str, prior: Prior, median: float) -> bool:
    """A smooth index, such as another assessment's biomass, is no cause for alarm."""
    return median > prior.high or (median < prior.low and family(name) not in ("observation_sd", "process_sd"))


def about_priors(stated: Mapping[str, Estimate], wider: Mapping[str, Estimate] | None) -> Iterator[Finding]:
    """Whether the answers move, or spread, under priors that are twice as wide."""
    if wider is None:
        text = "The fit under wider priors did not converge, so it is not known how far the priors decide the answer."
        yield Finding("prior_decides", text)
        return
    changes = [
        f"{label} goes from {_shown(stated[name])} to {_shown(wider[name])}"
        for name, label in _ANSWERS.items()
        if abs(math.log(wider[name].value / stated[name].value)) > math.log(_MOVED)
        or _log_width(wider[name]) > _SPREAD * _log_width(stated[name]) + 0.05
    ]
    if changes:
        text = "The priors decide this answer, more than the data do. With priors twice as wide,"
        yield Finding("prior_decides", f"{text} {changes[0]}.")


def about_hindsight(rho: float | None, hindcast: Hindcast) -> Iterator[Finding]:
    """Whether the fit has stood the test of later years."""
    yield from about_revisions(rho)
    if hindcast.mase is not None and hindcast.mase > 1.2:
        text = f'The model foretold the last {len(hindcast.forecasts)} index values worse than "same as last year" did'
        yield Finding("hindcast", f"{text} (MASE {hindcast.mase:.2f}).")


def _log_width(one: Estimate) -> float:
    return math.log(one.upper / one.lower) if one.lower and one.upper else 0.0


def _shown(one: Estimate) -> str:
    return f"{rough(one.value)} ({rough(one.lower or 0)} to {rough(one.upper or 0)})"
