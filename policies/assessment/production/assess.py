"""`assess`: a production model's fit, with its intervals, projections, retrospective analysis and checks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from policies.assessment.fitting.estimates import Estimate, Finding
from policies.assessment.fitting.intervals import percentile_interval
from policies.assessment.fitting.series import CatchSeries, begins_unfished, peeled
from policies.assessment.production.checks import findings
from policies.assessment.production.intervals import Fitted, bootstrap, profile, quantities
from policies.assessment.production.kernel import LOG_K, LOG_R, LOG_START, MIGRATION, SHAPE
from policies.assessment.production.model import Problem, ProductionModel, index_places, problem_of
from policies.assessment.production.projections import Curves, check_projections, msy_outside, project, usual_catches
from policies.assessment.production.result import IndexFit, Peel, ProductionResult, mohn_rho
from policies.biology.production import RESERVE, depletion_at_msy
from policies.operating.stock import from_fit
from policies.operating.two_patch.model import TwoPatchModel
from sdp.core.errors import InputError, NotConvergedError, check_choice, check_count
from sdp.core.types import Floats, Progress, silent

_MOST_DRAWN = 5_000_000  # of replicates times observations, or years


@dataclass(frozen=True, kw_only=True, eq=False)
class Assessment(ProductionResult):
    """A production model fitted to a catch series. F is the catch over the whole biomass at the year's start.

    Attributes:
        series: The data.
        model: The model.
        converged: Whether the search came to rest at a minimum. If not, there are no intervals or projections.
        supported: Whether it did, and the data also determine the size and the growth of the stock.
        estimates: By name: r, K, msy, b_msy and f_msy; b_over_bmsy and f_over_fmsy in the last year of catch;
            next_biomass and next_b_over_bmsy; and initial_depletion, shape and migration where they are estimated.
        msy_with_reserve: The greatest steady catch while the reserve stands, or None if there is none.
        log_likelihood: Of the logs of the indices.
        aic: Akaike's criterion, for comparing models of the same data.
        indices: The fit to each index.
        projections: The stock under each of several steady catches.
        retrospective: The fits with the last one, two and more calendar years taken off, where they converged.
        mohn_rho: Their mean relative difference from this fit, in B / B_MSY in their last years.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> catch, biomass = np.r_[np.linspace(20, 120, 15), np.full(10, 40)], [1000.0]
        >>> for taken in catch:  # a simulated stock, with an MSY of 75
        ...     biomass.append(sq.Schaefer(r=0.3, K=1000)(biomass[-1]) - taken)
        >>> index = sq.Index(range(2000, 2026), np.array(biomass) * np.tile([0.95, 1.05], 13))
        >>> result = sq.assess(sq.CatchSeries(2000, catch, index), replicates=0, peels=0)
        >>> result.supported, round(result.estimates["b_over_bmsy"].value, 1)
        (True, 1.5)
    """

    msy_with_reserve: float | None
    log_likelihood: float
    aic: float
    _fitted: Fitted = field(repr=False)
    _options: dict[str, Any] = field(default_factory=dict, repr=False)

    def operating_model(self) -> TwoPatchModel:
        """The fitted stock and its past catches, for `evaluate` and `tune` to carry on from.

        It holds no survey. For the error that the fit found in its index, put it in a `Scenario` with a `Survey`.
        """
        best = self._fitted.best
        inside = self._fitted.problem.catch[0, :, RESERVE]
        closed = (inside[::-1] == 0).cumprod().sum() if self.model.reserve_size else 0
        model = TwoPatchModel(
            r=self.r,
            K=self.K,
            shape=float(best[SHAPE]),
            reserve_size=self.model.reserve_size,
            migration=float(best[MIGRATION]) if self.model.reserve_size else TwoPatchModel.migration,
            past_catch=self.series.catch.tolist(),
            past_depletion=math.exp(best[LOG_START]),
            reserve_age=int(closed),
            unit=self.series.unit,
        )
        best_sd = min(one.sd for one in self.indices)
        return from_fit(model, self.warnings, index_sd=round(min(max(best_sd, 0.05), 2), 2))


def fit_of(result: Assessment) -> Fitted:
    """The best fit behind `result`."""
    return result._fitted


def options_of(result: Assessment) -> dict[str, Any]:
    """The intervals, replicates, seed and peels that `assess` was given."""
    return result._options


def bootstrap_count(result: Assessment) -> int:
    """How many of the bootstrap's fits converged."""
    return len(result._paths["biomass"]) - 1


def assess(
    series: CatchSeries,
    model: ProductionModel | None = None,
    *,
    intervals: Literal["profile", "bootstrap"] = "profile",
    replicates: int = 1000,
    seed: int = 1,
    catches: Sequence[float] | None = None,
    years: int = 10,
    peels: int = 5,
    progress: Progress = silent,
) -> Assessment:
    """Fit `model`, by default Schaefer's, to `series`. It needs no starting values.

    Biomass follows B' = B + (r / p) B (1 - (B / K)^p) - C without noise, and each index is q B with lognormal error:
    the observation-error estimator of Polacheck, Hilborn and Punt (1993).

    Args:
        intervals: The method for the estimates. Yearly bands and projections always come from the bootstrap.
        replicates: The bootstrap's. With 0 there is none.
        seed: The seed of its draws.
        catches: The steady catches to project. The default is a spread around the last catch and MSY.
        years: How long to project them.
        peels: How many calendar years the retrospective analysis goes back.

    Example:
        >>> catch, biomass = np.r_[np.linspace(20, 120, 15), np.full(10, 40)], [1000.0]
        >>> for taken in catch:  # a simulated stock, with an MSY of 75
        ...     biomass.append(sq.Schaefer(r=0.3, K=1000)(biomass[-1]) - taken)
        >>> index = sq.Index(range(2000, 2026), np.array(biomass) * np.tile([0.95, 1.05], 13))
        >>> result = sq.assess(sq.CatchSeries(2000, catch, index), replicates=0, peels=0)
        >>> msy = result.estimates["msy"]
        >>> round(msy.value), msy.lower < 75 < msy.upper
        (75, True)
    """
    model = model or ProductionModel()
    problem = problem_of(series, model)
    _check(problem, intervals, replicates, seed, peels)
    check_projections(catches, years)
    progress("Fitting", 0, None)
    best = problem.search()
    if not math.isfinite(best.value):
        raise NotConvergedError("No stock within the bounds could have given these catches. Check them and the model.")
    fitted = Fitted.of(problem, best)
    converged = best.converged

    progress("Bootstrapping", 0, None)
    fits = best.at[None]
    if converged and replicates:
        fits = np.vstack([fits, bootstrap(fitted, replicates, seed)])
    density = fitted.densities(fits)
    capacity = problem.unit * np.exp(fits[:, LOG_K])
    curves = Curves(np.exp(fits[:, LOG_R]), capacity, fits[:, SHAPE], fits[:, MIGRATION], model.reserve_size)
    estimates = {}
    wanted = quantities(problem, float(series.catch[-1]))
    for done, (name, quantity) in enumerate(wanted.items()):
        progress("Finding intervals", done, len(wanted))
        estimates[name] = percentile_interval(quantity.of(fits, fitted.whole(density)))
        if converged and (intervals == "profile" or len(fits) == 1):
            estimates[name] = Estimate(estimates[name].value, *profile(fitted, quantity))

    status = fitted.whole(density[0]) / depletion_at_msy(best.at[SHAPE])
    retrospective = tuple(_peels(series, model, peels if converged else 0))
    rho = mohn_rho(retrospective, status)
    found = findings(series, model, fitted, estimates, rho)
    if converged:
        found += _about_failures(replicates - len(fits) + 1, replicates, peels - len(retrospective))
    else:
        text = "The fit did not converge. That is usual where the data ask for a small, very fast stock on the edge of"
        found.insert(0, Finding("not_converged", f"{text} collapse. Try a lower bound on r, or fewer unknowns.", True))
    with_reserve = msy_outside(fitted) if model.reserve_size else None
    if catches is None:
        catches = usual_catches(float(series.catch[-1]), with_reserve or estimates["msy"].value)
    count = len(problem.logs) - problem.spare + len(fitted.variance)
    return Assessment(
        series=series,
        model=model,
        converged=converged,
        supported=not any(one.fatal for one in found),
        estimates=estimates,
        msy_with_reserve=with_reserve,
        log_likelihood=-best.value / 2,
        aic=best.value + 2 * count,
        indices=tuple(_index_fits(series, model, fitted, density[0])),
        projections=tuple(
            project(curves, density[:, -1], float(catch), series.last_year + 1, years)
            for catch in (catches if converged else ())
        ),
        retrospective=retrospective,
        mohn_rho=rho,
        warnings=tuple(one.text for one in found),
        _findings=tuple(found),
        _paths=curves.paths(series.catch, density),
        _fitted=fitted,
        _options={"intervals": intervals, "replicates": replicates, "seed": seed, "peels": peels},
    )


def _check(problem: Problem, intervals: str, replicates: int, seed: int, peels: int) -> None:
    check_choice("intervals", intervals, ("profile", "bootstrap"))
    check_count("replicates", replicates, 0, _MOST_DRAWN // max(len(problem.logs), problem.catch.shape[1], 100))
    if 0 < replicates < 100:
        raise InputError("replicates", "must be at least 100 for a 95% interval, or 0 for no bootstrap.")
    check_count("seed", seed, 0, 2**63 - 1)
    check_count("peels", peels, 0, 50)
    if problem.spare < 2:
        count = len(problem.logs)
        least = len(problem.logs) - problem.spare + 2
        raise InputError("index", f"has {count} value(s), and this model needs at least {least}.")


def _peels(series: CatchSeries, model: ProductionModel, peels: int) -> Iterator[Peel]:
    # The default start depends on the largest catch, which a peel may take off.
    same = replace(model, initial_depletion=model.initial_depletion or (1.0 if begins_unfished(series) else None))
    for years in range(1, peels + 1):
        try:
            earlier = peeled(series, years)
            problem = problem_of(earlier, same)
        except InputError:
            return
        fit = problem.search() if problem.spare >= 2 else None
        if fit is not None and fit.converged:
            fitted = Fitted.of(problem, fit)
            wanted = quantities(problem, 0.0)
            whole = fitted.whole(fitted.densities(fit.at[None]))
            msy = float(wanted["msy"].of(fit.at[None], whole)[0])
            yield Peel(earlier.last_year, msy, whole[0, :-1] / depletion_at_msy(fit.at[SHAPE]))


def _about_failures(failed: int, replicates: int, lost_peels: int) -> Iterator[Finding]:
    if failed > 0.02 * replicates:
        yield Finding("bootstrap", f"{failed:,} of {replicates:,} bootstrap fits did not converge, and are left out.")
    if lost_peels:
        yield Finding("peels", f"{lost_peels} retrospective fit(s) had too few data or did not converge.")


def _index_fits(series: CatchSeries, model: ProductionModel, fitted: Fitted, density: Floats) -> Iterator[IndexFit]:
    layout = fitted.problem.layout
    for one, own in zip(series.indices, index_places(series), strict=True):
        residuals = fitted.residual[own]
        year = layout.year[own.start]
        blend = layout.blend[own.start]
        share = {"fished": 1 - model.reserve_size, "reserve": model.reserve_size, "whole": 1}[one.area]
        biomass = share * fitted.problem.unit * math.exp(fitted.best[LOG_K]) * density[year] @ [1 - blend, blend]
        expected = one.values * np.exp(-residuals)
        sd = math.sqrt((residuals**2).mean())
        yield IndexFit(one, float(expected[0] / biomass), expected, residuals, sd, fitted.sd[own])
