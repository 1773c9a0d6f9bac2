"""`advise_stock`: from catches and indices, or spawners and recruits, to a quota."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from policies.advice import rivals, spawners
from policies.advice.fallback import Fallback, by_trend, by_usual_escapement
from policies.advice.look_up import by_next_index, by_run
from policies.advice.precautions import Precautions
from policies.advice.result import StockAdvice
from policies.advice.solving import solved
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.growth.broods import Broods
from policies.assessment.production.model import Kind, ProductionModel
from policies.assessment.production.result import findings_of
from policies.assessment.state_space import assess as bayes
from policies.assessment.state_space.assess import BayesianAssessment, assess_bayes
from policies.assessment.state_space.checks import about_stated_biomass
from policies.assessment.state_space.posterior import Posterior
from policies.assessment.state_space.priors import Resilience, Stated, family, widened
from policies.assessment.state_space.surveys import followed_index
from sdp.beliefs import quota_for_other
from sdp.core.errors import InputError, NotConvergedError, check_count, check_number
from sdp.core.types import Progress, silent
from sdp.model.fishery import Fishery, with_fit_warnings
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
    check_number("last_quota", last_quota, at_least=0, at_most=LARGEST_STOCK, optional=True)
    if isinstance(data, Broods):
        curve = None if model == "schaefer" else model
        _refuse("catches with an index", resilience=resilience, index_is_biomass=index_is_biomass, model=curve)
        return _on_broods(data, precautions, priors or {}, last_quota, run, generation, seed, progress)
    if not isinstance(data, CatchSeries):
        raise InputError("data", "must be a CatchSeries or Broods, as read_catches and read_broods give.")
    _refuse("spawners and recruits", run=run, generation=generation)
    if data.reserve_catch is not None or any(one.area == "reserve" for one in data.indices):
        problem = "has a reserve, and the advice is for a stock with none. Choose the indices of the fished stock,"
        raise InputError("data", f"{problem} or use `assess --method bayes`, which fits both areas.")
    last = _last_quota(data, last_quota)
    production = ProductionModel(model)
    fit, reason = _believed_fit(data, production, priors or {}, resilience, index_is_biomass, seed, progress)
    try:
        if reason or fit is None:
            raise NotConvergedError(reason)
        advice = _on_fit(data, fit, precautions, last, seed, progress)
    except NotConvergedError as error:
        fallback = by_trend(data, last, precautions, str(error))
        advice = _fallen_back(fallback, data, precautions, fit.warnings if fit else ())
    advice = replace(advice, year=data.last_year + 1, last_catch=float(data.catch[-1]), last_quota=last)
    return replace(advice, fit=fit, posterior=fit.estimates) if fit else advice


def _refuse(owner: str, **given: object) -> None:
    for key, value in given.items():
        if value is not None:
            raise InputError(key, f"applies only to {owner}.")


def _fallen_back(rule: Fallback, data: CatchSeries | Broods, kept: Precautions, notes: Iterable[str]) -> StockAdvice:
    told = tuple(dict.fromkeys((rule.reason, *notes)))
    return StockAdvice(quota=rule.quota, basis="fallback", data=data, precautions=kept, fallback=rule, warnings=told)


def _last_quota(series: CatchSeries, given: float | None) -> float:
    """What the limit on change starts from."""
    last = float(series.catch[-1] if given is None else given)
    if last > 10 * series.catch.max() > 0:
        raise InputError("last_quota", f"is over ten times the largest catch, {series.catch.max():g}. Check its unit.")
    return last


def _on_fit(
    series: CatchSeries, fit: BayesianAssessment, precautions: Precautions, last: float, seed: int, progress: Progress
) -> StockAdvice:
    def fishery_on(posterior: Posterior) -> tuple[Fishery, bool]:
        free = rivals.fishery_of(posterior, precautions, last, seed)
        held = rivals.held_under(free, rivals.most_to_advise(posterior, float(series.catch.max()), fit.prior_decides))
        return held, held is not free

    posterior, wider = bayes.posteriors_of(fit)
    fishery, is_lowered = fishery_on(posterior)
    advice, policy = solved(with_fit_warnings(fishery, fit.warnings), series, precautions, progress)
    if is_lowered and advice.held_by == "max_harvest_rate":
        advice = replace(advice, held_by="tail")
    if wider:
        advice = replace(advice, wider_quota=quota_for_other(policy, fishery_on(wider)[0], progress))
    if series.indices:
        index = series.indices[followed_index(posterior)]
        is_seen = bool(index.years[-1] > series.last_year)
        advice = replace(advice, look_up=by_next_index(policy, index.name, series.last_year + 1, is_seen))
    return advice


def _believed_fit(
    series: CatchSeries,
    model: ProductionModel,
    stated: Stated,
    resilience: Resilience | None,
    is_biomass: bool | None,
    seed: int,
    progress: Progress,
) -> tuple[BayesianAssessment | None, str]:
    """The fit, if one can be made, and any reason not to set a quota by it."""
    if not series.indices and "depletion" not in stated:
        return None, "There is no index, and no prior of depletion, so no model can be fitted."
    used, priors = bayes.prepared(series, model, stated, resilience, is_biomass)
    values = sum(len(one.years) for one in used.indices)
    if len(used.catch) < bayes.FEWEST_YEARS or (values < _FEWEST_VALUES and "depletion" not in priors):
        return None, f"A model needs {_FEWEST_VALUES} years of catch with an index, and these data have fewer."
    reason = next((one.text for one in about_stated_biomass(used, model, priors)), "")
    if reason:
        reason += " The status that is shown takes it as one."
        stated = {name: prior for name, prior in stated.items() if family(name) != "catchability"}
        is_biomass = False
    fitted = partial(assess_bayes, priors=stated, resilience=resilience, index_is_biomass=is_biomass)
    fit = fitted(series, model, catches=[], seed=seed, progress=progress)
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
    fit = None
    try:
        if len(broods.spawners) < _FEWEST_BROODS:
            raise NotConvergedError(f"A curve needs {_FEWEST_BROODS} broods, and these data have fewer.")
        progress("Fitting", 0, None)
        weights, findings = spawners.weights_of_kinds(broods)
        notes += [one.text for one in findings]
        if not weights:
            raise NotConvergedError("The data determine neither curve of recruits on spawners.")
        fit = spawners.brood_posterior(broods, weights, priors, seed)
        fishery = spawners.brood_fishery(fit, precautions, run, last_quota, generation)
        advice, policy = solved(with_fit_warnings(fishery, notes), broods, precautions, progress)
    except NotConvergedError as error:
        fallback = by_usual_escapement(broods, run, precautions, str(error))
        advice = replace(_fallen_back(fallback, broods, precautions, notes), stock=run)
    else:
        wider = spawners.brood_posterior(broods, weights, widened(priors), seed)
        other = spawners.brood_fishery(wider, precautions, run, last_quota, generation)
        advice = replace(advice, wider_quota=quota_for_other(policy, other, progress))
        advice = replace(advice, look_up=by_run(policy, max(run, float(broods.recruits.max()))))
    return replace(advice, last_quota=last_quota, fit=fit, posterior=fit.estimates if fit else None)
