"""`advise_stock`: from catches and indices, or spawners and recruits, to a quota."""

from dataclasses import replace
from typing import Any

from policies.advice import rivals, spawners
from policies.advice.fallback import Fallback, by_trend, by_usual_escapement
from policies.advice.look_up import by_next_index, by_run
from policies.advice.precautions import Precautions
from policies.advice.result import StockAdvice
from policies.advice.solving import quota_for_other, solved
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from policies.assessment.production.model import Kind, ProductionModel
from policies.assessment.production.result import findings_of
from policies.assessment.state_space.assess import (
    FEWEST_YEARS,
    BayesianAssessment,
    assess_bayes,
    posteriors_of,
    prepared,
)
from policies.assessment.state_space.checks import about_stated_biomass
from policies.assessment.state_space.posterior import Posterior
from policies.assessment.state_space.priors import Resilience, Stated, family, widened
from policies.assessment.state_space.surveys import followed_index
from sdp.core.errors import InputError, NotConvergedError, check_count, check_number
from sdp.core.types import Progress, silent
from sdp.model.fishery import Fishery
from sdp.model.growth import LARGEST_STOCK

_FEWEST_VALUES = 5  # of the indices
_FEWEST_BROODS = 6


def advise_stock(
    data: CatchSeries | Broods,
    precautions: Precautions | None = None,
    *,
    priors: Stated | None = None,
    resilience: Resilience | None = None,
    index_is_biomass: bool | None = None,
    model: Kind = "schaefer",
    last_quota: float | None = None,
    run: float | None = None,
    generation: float | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> StockAdvice:
    """Fit a Bayesian model to `data`, and solve for the quota with 24 of its draws as rival models.

    The quota maximises the expected discounted sum of each year's catch to a power, within the `precautions`, for a
    manager who goes on learning from the index. Where the fit fails or cannot be believed, a trend rule gives it.

    Args:
        data: Catches with their indices, or spawners with their recruits.
        priors: As for `assess_bayes`, and so are `resilience` and `index_is_biomass`. For spawners and recruits there
            are two: r, the log of the recruits for each spawner when there are few, and K, the unfished run.
        model: The production curve: "schaefer", "fox" or "pella_tomlinson".
        last_quota: Last year's quota, for the limit on change. The default is the last catch. Spawners and recruits
            have no limit on change without it.
        run: For spawners and recruits, the coming run. The default is the last brood's recruits.
        generation: For those, the years from spawners to their recruits. The default is 1.
        seed: The seed of the posterior's draws.

    Example:
        >>> index = sq.Index(range(2021, 2025), [1.0, 1.0, 0.9, 0.9])  # too short for a model
        >>> advice = sq.advise_stock(sq.CatchSeries(2021, [80, 90, 110, 100], index), sq.Precautions(max_change=None))
        >>> advice.basis, round(advice.fallback.trend, 2), round(advice.quota)
        ('fallback', 0.9, 72)
    """
    precautions = precautions or Precautions()
    check_count("seed", seed, 0, 2**63 - 1)
    if last_quota is not None:
        check_number("last_quota", last_quota, at_least=0, at_most=LARGEST_STOCK)
    if isinstance(data, Broods):
        curve = None if model == "schaefer" else model
        _refuse("catches with an index", resilience=resilience, index_is_biomass=index_is_biomass, model=curve)
        return _on_broods(data, precautions, priors or {}, last_quota, run, generation, seed, progress)
    if not isinstance(data, CatchSeries):
        raise InputError("data", "must be a CatchSeries or Broods, as read_catches and read_broods give.")
    _refuse("spawners and recruits", run=run, generation=generation)
    how = {"priors": priors or {}, "resilience": resilience, "index_is_biomass": index_is_biomass}
    return _on_catches(data, ProductionModel(model), precautions, last_quota, how | {"seed": seed}, progress)


def _refuse(owner: str, **given: object) -> None:
    for key, value in given.items():
        if value is not None:
            raise InputError(key, f"applies only to {owner}.")


def _fallen_back(fallback: Fallback, known: dict[str, Any], *warnings: str) -> StockAdvice:
    notes = dict.fromkeys((fallback.reason, *warnings))
    return StockAdvice(quota=fallback.quota, basis="fallback", fallback=fallback, warnings=tuple(notes), **known)


def _on_catches(
    series: CatchSeries,
    model: ProductionModel,
    precautions: Precautions,
    last_quota: float | None,
    how: dict[str, Any],
    progress: Progress,
) -> StockAdvice:
    if series.reserve_catch is not None or any(one.area == "reserve" for one in series.indices):
        problem = "has a reserve, and the advice is for a stock with none. Choose the indices of the fished stock,"
        raise InputError("data", f"{problem} or use `assess --method bayes`, which fits both areas.")
    last_catch = float(series.catch[-1])
    last = last_catch if last_quota is None else float(last_quota)
    if last > 10 * series.catch.max() > 0:
        raise InputError("last_quota", f"is over ten times the largest catch, {series.catch.max():g}. Check its unit.")
    fit, reason = _believed_fit(series, model, how, progress)
    known: dict[str, Any] = {"data": series, "precautions": precautions, "year": series.last_year + 1}
    known |= {"last_catch": last_catch, "last_quota": last, "fit": fit, "posterior": fit.estimates if fit else None}
    if reason or fit is None:
        return _fallen_back(by_trend(series, last, precautions, reason), known, *(fit.warnings if fit else ()))

    def fishery_on(posterior: Posterior) -> tuple[Fishery, bool]:
        free = rivals.fishery_of(posterior, precautions, last, how["seed"])
        held = rivals.held_under(free, rivals.most_to_advise(posterior, float(series.catch.max()), fit.prior_decides))
        return held, held is not free

    posterior, wider = posteriors_of(fit)
    fishery, is_lowered = fishery_on(posterior)
    try:
        found = solved(fishery, last_catch, progress)
    except NotConvergedError as error:
        return _fallen_back(by_trend(series, last, precautions, str(error)), known, *fit.warnings)
    if is_lowered and found["held_by"] == "max_harvest_rate":
        found["held_by"] = "tail"
    if wider:
        found["wider_quota"] = quota_for_other(found["policy"], fishery_on(wider)[0], progress)
    if series.indices:
        index = series.indices[followed_index(posterior)]
        is_seen = bool(index.years[-1] > series.last_year)
        found["look_up"] = by_next_index(found["policy"], index.name, series.last_year + 1, is_seen)
    found["warnings"] = (*fit.warnings, *found["warnings"])
    return StockAdvice(**known, **found)


def _believed_fit(
    series: CatchSeries, model: ProductionModel, how: dict[str, Any], progress: Progress
) -> tuple[BayesianAssessment | None, str]:
    """The fit, if one can be made, and any reason not to set a quota by it."""
    if not series.indices and "depletion" not in how["priors"]:
        return None, "There is no index, and no prior of depletion, so no model can be fitted."
    used, priors = prepared(series, model, how["priors"], how["resilience"], how["index_is_biomass"])
    values = sum(len(one.years) for one in used.indices)
    if len(used.catch) < FEWEST_YEARS or (values < _FEWEST_VALUES and "depletion" not in priors):
        return None, f"A model needs {_FEWEST_VALUES} years of catch with an index, and these data have fewer."
    reason = next((one.text for one in about_stated_biomass(used, model, priors)), "")
    if reason:
        reason += " The status that is shown takes it as one."
        unscaled = {name: prior for name, prior in how["priors"].items() if family(name) != "catchability"}
        how = how | {"priors": unscaled, "index_is_biomass": False}
    fit = assess_bayes(series, model, catches=[], progress=progress, **how)
    reason = reason or next((one.text for one in findings_of(fit) if one.fatal), "")
    return fit if fit.converged else None, reason


def _on_broods(
    broods: Broods,
    precautions: Precautions,
    stated: Stated,
    last_quota: float | None,
    run: float | None,
    generation: float | None,
    seed: int,
    progress: Progress,
) -> StockAdvice:
    spawners.check_same_unit(broods)
    priors = spawners.brood_priors(broods, stated)
    notes = []
    if run is None:
        run = float(broods.recruits[-1])
        notes.append("The coming run is taken to be the last brood's recruits. Give its count or forecast (--run).")
    if generation is None:
        generation = 1.0
        notes.append("A generation is discounted, and its risk counted, as one year. Give its length (--generation).")
    check_number("run", run, above=0, at_most=20 * broods.recruits.max(), hint="It is in the recruits' unit.")
    check_number("generation", generation, at_least=1, at_most=20)
    if precautions.min_escapement is None:
        precautions = replace(precautions, min_escapement=broods.fewest_spawners)
    if last_quota is None:
        precautions = replace(precautions, max_change=None)
    known: dict[str, Any] = {"data": broods, "precautions": precautions, "last_quota": last_quota}
    try:
        if len(broods.spawners) < _FEWEST_BROODS:
            raise NotConvergedError(f"A curve needs {_FEWEST_BROODS} broods, and these data have fewer.")
        progress("Fitting", 0, None)
        weights, findings = spawners.weights_of_kinds(broods)
        notes += [one.text for one in findings]
        if not weights:
            raise NotConvergedError("The data determine neither curve of recruits on spawners.")
        fit = spawners.brood_posterior(broods, weights, priors, seed)
        known |= {"fit": fit, "posterior": fit.estimates}
        found = solved(spawners.brood_fishery(fit, precautions, run, last_quota, generation), None, progress)
    except NotConvergedError as error:
        return _fallen_back(by_usual_escapement(broods, run, precautions, str(error)), known | {"stock": run}, *notes)
    wider = spawners.brood_posterior(broods, weights, widened(priors), seed)
    other = spawners.brood_fishery(wider, precautions, run, last_quota, generation)
    found["wider_quota"] = quota_for_other(found["policy"], other, progress)
    found["look_up"] = by_run(found["policy"], max(run, float(broods.recruits.max())))
    found["warnings"] = (*notes, *found["warnings"])
    return StockAdvice(**known, **found)
