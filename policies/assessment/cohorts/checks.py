"""How a cohort model fits its data, and the findings that call for caution."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from policies.assessment.cohorts.advice.reference import CohortReferencePoints, Recruitment, spawners_and_recruits
from policies.assessment.cohorts.data import CATCH, CohortData
from policies.assessment.cohorts.fit import Fit
from policies.assessment.cohorts.model import CohortModel
from policies.assessment.cohorts.plus_group import Choice
from policies.assessment.cohorts.refits import Refit
from policies.assessment.fitting.estimates import Finding
from policies.assessment.fitting.samples import some
from sdp.core.types import Floats, Indices

_WIDEST_ERROR = 0.7  # of the log biomass
_LOWEST_F = 0.01  # a stock never fished harder has no known size
_HIGHEST_F = 4.0
_OUTLIER = 4.5  # standard errors
_NOISY = 1.0  # the SD of a source's log residuals
_NOISY_SURVIVAL = 0.5
_RHO = (-0.15, 0.2)  # the usual bounds for a long-lived stock
_USUAL = 0.7  # the least share of the curve's recruits that passes without a warning
_MOVED = 0.15  # a change in the last biomass that is worth a warning


class SourceFit(NamedTuple):
    """The fit to the catch or to a survey, with an entry for each value that was used.

    Attributes:
        name: "catch", or the survey's.
        years: Each value's year.
        ages: Its age, or None for an index of biomass.
        observed: The value.
        expected: What the model expects.
        residuals: The log's departure from what all the other data predict, in standard errors.
    """

    name: str
    years: Indices
    ages: Indices | None
    observed: Floats
    expected: Floats
    residuals: Floats

    @property
    def scatter(self) -> float:
        """The root mean square of the log of observed over expected."""
        return math.sqrt(float(np.mean(np.log(self.observed / self.expected) ** 2)))

    def cell(self, place: int) -> str:
        """The year and age of a value, in words."""
        return f"{self.years[place]}" if self.ages is None else f"{self.years[place]} at age {self.ages[place]}"


def source_fits(fit: Fit) -> Iterator[SourceFit]:
    """The fit to the catch, and then to each survey."""
    data = fit.equations.data
    rows = fit.equations.rows
    errors = fit.likelihood.errors(fit.parameters)
    with np.errstate(all="ignore"):
        gaps = np.clip(np.nan_to_num(fit.likelihood.point(fit.states, errors).residuals), -100, 100)
        scores = fit.likelihood.scores(fit.mode) if fit.mode and fit.converged else gaps * errors.precision**0.5
    sources = [(CATCH, True), *((one.name, one.kind == "numbers") for one in data.surveys)]
    for source, (name, by_age) in enumerate(sources):
        own = rows.source == source
        ages = data.first_age + rows.age[own] if by_age else None
        logs = rows.observed[own]
        yield SourceFit(
            name, data.first_year + rows.year[own], ages, np.exp(logs), np.exp(logs - gaps[own]), scores[own]
        )


def worst_fit(sources: Sequence[SourceFit]) -> str:
    """Which data the model fits worst, in a sentence."""
    worst = max(sources, key=lambda one: one.scatter)
    cells = [worst.cell(place) for place in np.argsort(-np.abs(np.log(worst.observed / worst.expected)))[:3]]
    return (
        f"The worst fit is to {_called(worst)}, whose logs are {worst.scatter:.2g} from the fit on "
        f"average, and most of all in {', '.join(cells)}."
    )


def _called(source: SourceFit) -> str:
    return "the catch" if source.name == CATCH else source.name


def about_data(data: CohortData, model: CohortModel) -> Iterator[Finding]:
    """What is left out of the fit."""
    years = data.years[: len(data.catch)]
    fished = ~np.isin(years, model.closed_years)
    empty = fished & ~(data.catch > 0).any(axis=1)
    if empty.any():
        text = f"There is no catch for {some(map(str, years[empty]))}, so the model estimates it."
        yield Finding("missing_catch", f"{text} If the fishery was closed, list such years as closed years.")
    tables = {"the catch": data.catch[fished & ~empty], **{one.name: one.values for one in data.surveys}}
    counts = {name: int((table[:, (table > 0).any(axis=0)] == 0).sum()) for name, table in tables.items()}
    if zeros := [f"{count} in {name}" for name, count in counts.items() if count]:
        yield Finding("zeros", f"Zeros have no log, and are left out of the fit: {some(zeros)}.")
    latest = max(int(one.years[(one.values > 0).any(axis=1)][-1]) for one in data.surveys)
    if latest < data.last_catch_year - 1:
        yield Finding("old_surveys", f"No survey is later than {latest}, so recent years rest on the catch alone.")


def about_fit(fit: Fit, sources: Sequence[SourceFit]) -> Iterator[Finding]:
    """What the fit says of itself."""
    if not fit.converged:
        remedy = "Check those values and their units, or leave them out."
        yield Finding("not_converged", f"The search found no minimum. {worst_fit(sources)} {remedy}", True)
        return
    error = float(fit.series["ssb"][1][-1])
    highest = float(fit.series["fbar"][0].max())
    if not error <= _WIDEST_ERROR or not _LOWEST_F < highest < _HIGHEST_F:
        text = f"The data do not determine the stock's size: the log of its biomass has a standard error of {error:.2g}"
        yield Finding("flat_ridge", f"{text}, and the mean F peaks at {highest:.2g}. {worst_fit(sources)}", True)
    entries = fit.equations.parameters.entries
    survival = math.exp(fit.parameters[[one.name for one in entries].index("SD of log survival")])
    if survival > _NOISY_SURVIVAL:
        text = f"Year classes cannot be followed from age to age: their log survival has an SD of {survival:.2g}."
        yield Finding("cohorts", f"{text} Check the ages and years of the tables. {worst_fit(sources)}")
    for one in sources:
        if one.scatter > _NOISY:
            text = f"The model hardly fits {_called(one)}, whose logs are {one.scatter:.2g} from the fit on average."
            yield Finding("misfit", f"{text} Check its years, ages and units.")
        far = [place for place in np.argsort(-np.abs(one.residuals)) if abs(one.residuals[place]) > _OUTLIER]
        if far:
            text = f"In {_called(one)}, over {_OUTLIER:g} standard errors from the fit: {some(map(one.cell, far))}."
            yield Finding("outliers", f"{text} Check for a slip or a change of unit.")


def about_refits(
    choice: Choice, peels: Sequence[Refit], rho: Mapping[str, float], left_out: Sequence[Refit]
) -> Iterator[Finding]:
    """What the other fits say."""
    ssb = choice.kept.series["ssb"][0]
    if failed := [one.name for one in (*peels, *left_out) if not one.converged]:
        yield Finding("refit_failed", f"These checks did not converge, and are left out: {some(failed)}.")
    if not _RHO[0] <= rho.get("ssb", 0) <= _RHO[1]:
        way = "high" if rho["ssb"] > 0 else "low"
        text = f"In past years this model put the latest spawning biomass {abs(rho['ssb']):.0%} too {way} on average"
        yield Finding("retrospective", f"{text} (Mohn's rho). Today's estimate, and the advice, may be too {way} also.")
    for one in left_out:
        if one.converged and abs(change := one.ssb[-1] / ssb[len(one.ssb) - 1] - 1) > _MOVED:
            yield Finding("one_survey", f"{one.name}, the latest spawning biomass changes by {change:+.0%}.")
    if choice.other is not None:
        change = choice.other.series["ssb"][0][-1] / ssb[-1] - 1
        own = choice.kept.equations.model.flat_from == choice.kept.equations.data.ages[-1]
        if abs(change) > 2 / 3 * _MOVED and (own or choice.evidence > 0):
            how = "an F of its own, as the data favour" if own else "the F of the age before, against the data's lean"
            other = f"With F flat from age {choice.other.equations.model.flat_from}"
            text = f"The oldest age has {how}. {other}, the latest spawning biomass changes by {change:+.0%}."
            yield Finding("plus_group", text)


def recent_level(fit: Fit, curve: Recruitment) -> float | None:
    """The last ten year classes as a share of what the `curve` gives, if they are far from it."""
    ssb, recruits = spawners_and_recruits(fit)
    level = math.exp(float(np.log(recruits / curve.median(ssb))[-10:].mean()))
    return None if _USUAL < level < 1 / _USUAL else level


def about_points(fit: Fit, points: CohortReferencePoints, curve: Recruitment) -> Iterator[Finding]:
    """What the reference points rest on."""
    ssb = spawners_and_recruits(fit)[0]
    if points.blim_basis == "breakpoint" and (ssb < points.blim).mean() > 0.75:
        text = "Recruitment rises with spawning biomass over most of the record, so B_lim and F_MSY are poorly known."
        yield Finding("breakpoint", f"{text} Give agreed values if there are any.")
    if recent := recent_level(fit, curve):
        text = f"The last ten year classes are {recent:.0%} of what the whole record's curve of recruitment gives."
        yield Finding("regime", f"{text} The forecast uses those ten, and B_lim and F_MSY use the whole record.")
    if not points.fmsy:
        text = "Even with no fishing, the long-run risk of a stock below B_lim is over 5%, so F_MSY is 0."
        yield Finding("no_safe_f", f"{text} Give agreed reference points if there are any.")
