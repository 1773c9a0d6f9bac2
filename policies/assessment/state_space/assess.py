"""`assess_bayes`: the state-space production model's posterior, with its checks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from policies.assessment.fitting.estimates import Estimate, Finding
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.production.model import ProductionModel, check_together
from policies.assessment.production.projections import Projection, check_projections, project, usual_catches
from policies.assessment.production.result import IndexFit, ProductionResult, mohn_rho
from policies.assessment.state_space import checks
from policies.assessment.state_space.conditioning import conditioned
from policies.assessment.state_space.diagnostics import Mixing
from policies.assessment.state_space.hindsight import Hindcast, looking_back
from policies.assessment.state_space.kernel import FLOOR, PROCESS_SD
from policies.assessment.state_space.posterior import Posterior, from_first_index, posterior_of
from policies.assessment.state_space.priors import ASSUMED, BY_HEADING, Prior, Resilience, Stated, priors_for, widened
from policies.assessment.state_space.record import views_of
from policies.assessment.state_space.sampler import CHAINS
from policies.operating.two_patch.model import TwoPatchModel
from sdp.core.errors import InputError, check_count
from sdp.core.types import Floats, Progress, silent

_USUAL_DRAWS = 4000
_MANY_INDICES_DRAWS = 1800  # with over two, each draw costs several times as much
_WIDER_DRAWS = 900
_MOST_STORED = 20_000_000  # of effective draws times years
FEWEST_YEARS = 5


@dataclass(frozen=True, kw_only=True, eq=False)
class BayesianAssessment(ProductionResult):
    """The posterior of a state-space production model. F is the catch over the whole biomass at the year's start.

    Attributes:
        series: The data that were fitted.
        model: The model.
        priors: By name. A catchability with none is flat on the log scale.
        converged: Whether every R-hat is at most 1.01, with at least 1,500 effective draws of everything.
        supported: Whether it did, and the fit can also be believed.
        estimates: The median and the central 95% of each parameter, and of msy, b_msy and f_msy; of depletion,
            b_over_bmsy and f_over_fmsy in the last year of catch; and of next_biomass, next_b_over_bmsy and
            next_catch_at_fmsy.
        wider: The same under priors of the stock that are twice as wide on the log scale, if that fit converged.
        prior_decides: Whether the answers move or spread much under those.
        p_overfished: The probability that B was under B_MSY in the last year of catch.
        p_overfishing: The probability that F was over F_MSY.
        r_hat: The largest of any quantity in `mixing`.
        effective_draws: The fewest.
        mixing: The R-hat and the effective draws of each free parameter and main result.
        indices: The fit to each index, at the posterior's median.
        projections: The stock under each of several steady catches, with process error.
        retrospective: The fits without the last one, two and more years of the indices.
        mohn_rho: Their mean relative difference from this fit, in B / B_MSY in their last years.
        hindcast: Their forecasts of the next index value, and their skill against "same as last year".
        seed: The seed of the draws.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> index = sq.Index(range(2000, 2010), [10, 9.3, 8.2, 6.9, 6.1, 5.2, 5.6, 6.3, 6.8, 7.5])  # made up
        >>> series = sq.CatchSeries(2000, [80, 120, 160, 160, 140, 40, 30, 30, 30, 30], index)
        >>> result = sq.assess_bayes(series, resilience="medium", peels=0)
        >>> result.effective_draws > 1500, result.p_overfishing < 0.2, len(result.draws()["msy"])
        (True, True, 8)
    """

    priors: dict[str, Prior] = field(repr=False)
    wider: dict[str, Estimate] | None = field(repr=False)
    prior_decides: bool
    p_overfished: float
    p_overfishing: float
    r_hat: float
    effective_draws: float
    mixing: dict[str, Mixing] = field(repr=False)
    hindcast: Hindcast = field(repr=False)
    seed: int
    _posterior: Posterior = field(repr=False)
    _wider: Posterior | None = field(repr=False)

    def draws(self) -> dict[str, Floats]:
        """Each of the `estimates` by chain and draw, and biomass by those and year.

        ``arviz.from_dict({"posterior": result.draws()})`` takes them as they are.
        """
        posterior = self._posterior
        biomass = posterior.curves.paths(self.series.catch, np.exp(posterior.log_densities))["biomass"]
        named = posterior.quantities | {"biomass": biomass}
        return {name: values.reshape(CHAINS, -1, *values.shape[1:]).copy() for name, values in named.items()}

    def operating_model(self) -> TwoPatchModel:
        """500 draws of the stock, with its real past and this fit's warnings, for `evaluate` and `tune`."""
        return conditioned(self._posterior, self.seed, self.warnings)


def posteriors_of(result: BayesianAssessment) -> tuple[Posterior, Posterior | None]:
    """The posterior behind `result`, and that under wider priors."""
    return result._posterior, result._wider


def prepared(
    series: CatchSeries,
    model: ProductionModel,
    stated: Stated,
    resilience: Resilience | None,
    index_is_biomass: bool | None,
) -> tuple[CatchSeries, dict[str, Prior]]:
    """The years that are fitted, and the priors. A stated initial depletion is that of the whole record's start."""
    if "initial_depletion" not in stated and model.initial_depletion in (None, "estimate"):
        series = from_first_index(series)
    check_together(series, model)
    return series, priors_for(series, model, stated, resilience, index_is_biomass)


def assess_bayes(
    series: CatchSeries,
    model: ProductionModel | None = None,
    *,
    priors: Stated | None = None,
    resilience: Resilience | None = None,
    index_is_biomass: bool | None = None,
    draws: int | None = None,
    seed: int = 1,
    catches: Sequence[float] | None = None,
    years: int = 10,
    peels: int = 5,
    progress: Progress = silent,
) -> BayesianAssessment:
    """Sample the posterior of `model`, by default Schaefer's, with error in both growth and the indices.

    With P = B / K at the start of the year, and e and u standard normal (as in JABBA: Winker, Carvalho and
    Kapur 2018):

        P' = max(P + (r / p) P (1 - P^p) - C / K, 0.001) exp(process_sd e)
        log index = log(catchability K P) + observation_sd u

    The sampler tunes itself. Years before the first index value are left out, unless initial_depletion is stated.

    Args:
        priors: By name, the ends of a lognormal's central 95% range, or one number that fixes the parameter. The
            names are r, K, initial_depletion, depletion (in the last year of catch), process_sd, observation_sd,
            catchability, shape and migration. One of several indices has its own as in "catchability[trawl]".
        resilience: "very-low", "low", "medium" or "high". It gives the prior of r, if that is not stated.
        index_is_biomass: Whether the index is the biomass itself, in the unit of catch. By default a lone index is,
            if its `is_biomass` says so.
        draws: The effective draws to aim at: by default 4,000, or 1,800 with more than two indices.
        seed: Their seed.
        catches: The steady catches to project. The default is a spread around the last catch and MSY.
        years: How long to project them.
        peels: How many years the retrospective analysis and the hindcast go back.

    Example:
        >>> index = sq.Index(range(2000, 2010), [10, 9.3, 8.2, 6.9, 6.1, 5.2, 5.6, 6.3, 6.8, 7.5])  # made up
        >>> series = sq.CatchSeries(2000, [80, 120, 160, 160, 140, 40, 30, 30, 30, 30], index)
        >>> result = sq.assess_bayes(series, priors={"r": (0.1, 0.6), "initial_depletion": 1}, peels=0)
        >>> result.converged, round(result.estimates["b_over_bmsy"].value, 1)
        (True, 1.5)
    """
    model = model or ProductionModel()
    used, chosen = prepared(series, model, priors or {}, resilience, index_is_biomass)
    if len(used.catch) < FEWEST_YEARS:
        problem = f"has {len(used.catch)} year(s) to fit, from {used.first_year}, and a fit needs {FEWEST_YEARS}."
        raise InputError("catch", problem)
    if draws is None:
        draws = _USUAL_DRAWS if len(used.indices) <= 2 else _MANY_INDICES_DRAWS
    check_count("draws", draws, checks.LEAST_EFFECTIVE_DRAWS, _MOST_STORED // max(len(used.catch), 100))
    check_count("seed", seed, 0, 2**63 - 1)
    check_count("peels", peels, 0, 50)
    check_projections(catches, years)

    posterior = posterior_of(used, model, chosen, draws, seed, progress)
    fits = tuple(_index_fits(posterior))
    found = list(checks.about_convergence(posterior))
    converged = not found
    found += [*checks.about_stated_biomass(used, model, chosen), *checks.about_fit(posterior, fits)]
    supported = not any(one.fatal for one in found)
    wider = None
    if supported:
        progress("Trying wider priors", 0, None)
        wider = posterior.refitted(widened(chosen), _WIDER_DRAWS, seed)
        wider = wider if wider.effective_draws > _WIDER_DRAWS / 6 else None
        found += checks.about_priors(posterior.estimates, wider.estimates if wider else None)
    paths = _paths(posterior)
    retrospective, hindcast = looking_back(posterior, peels if supported else 0, seed, progress)
    rho = mohn_rho(retrospective, paths["b_over_bmsy"][0])
    found += [*checks.about_hindsight(rho, hindcast), *_about_assumptions(series, used, chosen)]
    found.sort(key=lambda finding: not finding.fatal)
    if catches is None:
        catches = usual_catches(float(used.catch[-1]), posterior.estimates["msy"].value)
    return BayesianAssessment(
        series=used,
        model=model,
        priors=chosen,
        converged=converged,
        supported=supported,
        estimates=posterior.estimates,
        wider=wider.estimates if wider else None,
        prior_decides=any(one.code in ("prior_decides", "catch_only") for one in found),
        p_overfished=float((posterior.quantities["b_over_bmsy"] < 1).mean()),
        p_overfishing=float((posterior.quantities["f_over_fmsy"] > 1).mean()),
        r_hat=posterior.r_hat,
        effective_draws=posterior.effective_draws,
        mixing=dict(posterior.mixing),
        indices=fits,
        projections=tuple(_projections(posterior, catches if converged else (), years, seed)),
        retrospective=retrospective,
        mohn_rho=rho,
        hindcast=hindcast,
        seed=seed,
        warnings=tuple(one.text for one in found),
        _findings=tuple(found),
        _paths=paths,
        _posterior=posterior,
        _wider=wider,
    )


def _about_assumptions(whole: CatchSeries, used: CatchSeries, priors: dict[str, Prior]) -> Iterator[Finding]:
    if priors["r"].source == ASSUMED:
        text = f"No resilience or prior of r was given, so r is taken to be {priors['r'].low:g} to {priors['r'].high:g}"
        yield Finding("resilience", f"{text} (medium). Give the species' resilience, which FishBase lists.")
    if "catchability" in priors and priors["catchability"].source == BY_HEADING:
        text = f"{used.indices[0].name} is taken to be the fished biomass itself, in the unit of catch."
        yield Finding("biomass", f"{text} If it is only in proportion to that, say so (--index-is-relative).")
    if used.first_year > whole.first_year:
        text = f"The catches before {used.first_year} are left out, as no index covers them."
        yield Finding("early_years", f"{text} To fit them too, give initial_depletion a prior for {whole.first_year}.")


def _paths(posterior: Posterior) -> dict[str, Floats]:
    """The median, and then the draws."""
    paths = posterior.curves.paths(posterior.series.catch, np.exp(posterior.log_densities))
    return {name: np.vstack([np.median(values, axis=0), values]) for name, values in paths.items()}


def _index_fits(posterior: Posterior) -> Iterator[IndexFit]:
    for index, view in zip(posterior.series.indices, views_of(posterior.series, posterior.model), strict=True):
        expected = np.exp(np.median(posterior.log_expected(view, index.years), axis=0))
        residuals = np.log(index.values / expected)
        known = np.zeros(len(residuals)) if index.standard_errors is None else index.standard_errors
        assumed = np.hypot(known, posterior.estimates[view.error].value)
        catchability = posterior.estimates[view.catchability].value
        yield IndexFit(index, catchability, expected, residuals, float(np.sqrt((residuals**2).mean())), assumed)


def _projections(posterior: Posterior, catches: Sequence[float], years: int, seed: int) -> Iterator[Projection]:
    sds = posterior.values[:, PROCESS_SD]
    noise = np.exp(sds * np.random.default_rng([seed, 1]).standard_normal((years, len(sds))))
    now = np.exp(posterior.log_densities[:, -1])
    for catch in catches:
        yield project(posterior.curves, now, float(catch), posterior.series.last_year + 1, years, noise, FLOOR)
