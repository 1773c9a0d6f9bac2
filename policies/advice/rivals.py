"""A few draws that stand for a whole posterior, as the solver's rival models."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from policies.advice.precautions import Precautions
from policies.assessment.fitting.series import year_of_advice
from policies.assessment.state_space.posterior import Posterior
from policies.assessment.state_space.sampler import paths_given
from policies.assessment.state_space.surveys import survey_of
from policies.biology.production import FISHED, depletion_at_msy
from sdp.core.types import Floats, Indices
from sdp.model.fishery import Fishery
from sdp.model.growth import BUILT_IN
from sdp.model.levels import msy_points
from sdp.model.noise import LARGEST_SD, Noise

RIVALS = 24
CANDIDATES = 320
_PATHS = 120  # for each candidate, to find its own belief about the stock
_SWEEPS = 3
_LIKELY_WITHIN = 0.8  # the chance that a quota is within F_MSY, where the priors decide
_BEYOND_RECORD = 2.0  # the most that a quota may be over the record catch, where the data decide


def representative(features: Sequence[Floats], count: int) -> Indices:
    """So many candidates that lie, in each of ``features[feature][candidate]``, one in each stratum of equal chance.

    It is a Latin hypercube among the candidates. Each choice in turn is swapped for the one that brings the sorted
    normal scores of all nearest to those of the strata's middles.
    """
    total = len(features[0])
    varying = [one for one in features if np.ptp(one) > 0] or [np.linspace(0, 1, total)]
    scores = ndtri((np.array(varying).argsort(axis=1).argsort(axis=1) + 0.5) / total)
    middles = ndtri((np.arange(count) + 0.5) / count)
    middles /= middles.std() or 1.0  # or the tails would be too thin
    chosen = scores[0].argsort()[((np.arange(count) + 0.5) * total / count).astype(int)]
    for place in [*range(count)] * _SWEEPS:
        tried = np.repeat(scores[:, None, chosen], total, axis=1)
        tried[..., place] = scores
        misses = ((np.sort(tried) - middles) ** 2).sum(axis=(0, 2))
        misses[np.delete(chosen, place)] = np.inf
        chosen[place] = misses.argmin()
    return chosen[scores[0, chosen].argsort()]


def fishery_of(posterior: Posterior, precautions: Precautions, last_quota: float, seed: int) -> Fishery:
    """The fitted dynamics, with draws of the parameters as rivals.

    A draw's own stock is one value among many that its parameters allow. So each rival gets their mean and spread,
    and together the rivals hold the posterior's whole uncertainty about the stock, once.
    """
    series = posterior.series
    picked = np.linspace(0, len(posterior.values) - 1, CANDIDATES).astype(int)
    drawn = {name: values[picked] for name, values in posterior.quantities.items()}
    paths = paths_given(posterior.record, posterior.draws.proposal, posterior.values[picked], _PATHS, seed)
    densities = np.exp(paths[:, :, -1, FISHED])
    depletion = densities.mean(axis=1)
    stock = depletion * drawn["K"]
    stock_sd = np.minimum(np.sqrt(np.log1p(densities.var(axis=1) / depletion**2)), LARGEST_SD)
    own: dict[str, Floats] = {key: drawn[key] for key in ("r", "K", "shape") if key in drawn}
    own |= {"sd": np.minimum(drawn["process_sd"], LARGEST_SD), "stock": stock, "stock_sd": stock_sd}
    survey_sd = np.full(CANDIDATES, LARGEST_SD)  # with no index, surveys that say next to nothing
    if series.indices:
        catchability, survey_sd = (values[picked] for values in survey_of(posterior))
        # The fit's error has a median of 1, and the solver's a mean of 1.
        own |= {"observation_sd": survey_sd, "catchability": catchability * np.exp(survey_sd**2 / 2)}

    features = stock * drawn["f_msy"], stock, depletion, drawn["msy"], drawn["r"], drawn["K"], own["sd"], survey_sd
    chosen = representative(features, RIVALS)
    kind = posterior.model.kind
    if kind == "pella_tomlinson" and not own["shape"].any():
        kind = "fox"
        del own["shape"]
    rows: list[dict[str, Any]] = [{key: float(values[one]) for key, values in own.items()} for one in chosen]
    return Fishery(
        [BUILT_IN[kind](name=f"Draw {place}", **row) for place, row in enumerate(rows, start=1)],
        stock=float(np.exp(np.log(stock[chosen]).mean())),
        discount=precautions.discount,
        noise=Noise("lognormal_median", float(np.median(own["sd"]))),
        min_escapement=precautions.min_escapement or 0.0,
        unit=series.unit,
        year=year_of_advice(series),
        observation_sd=float(np.median(survey_sd)),
        last_quota=last_quota,
        catch_power=precautions.catch_power,
        limits=precautions.limits(float(depletion_at_msy(np.median(posterior.curves.shape)))),
        catch_timing="after_growth",
    )


def most_to_advise(posterior: Posterior, record_catch: float, prior_decides: bool) -> float:
    """The greatest quota that does not rest on a tail that the data cannot bound.

    Catches and a relative index show that a stock is at least so large, but hardly that it is not far larger. Where
    the priors decide the answer, only its low side is therefore trusted, and no catch that has never been tried.
    """
    if not prior_decides:
        return _BEYOND_RECORD * record_catch
    return min(float(np.quantile(posterior.quantities["next_catch_at_fmsy"], 1 - _LIKELY_WITHIN)), record_catch)


def held_under(fishery: Fishery, most: float) -> Fishery:
    """`fishery`, with its ceiling lowered if that would allow a quota of more than `most` this year."""
    assert fishery.limits is not None
    rate = fishery.limits.max_harvest_rate or 1.0
    if isinstance(rate, str):
        rate = float(np.exp(np.log(msy_points(fishery).harvest_rate).mean()))
    if rate * fishery.stock <= most:
        return fishery
    return replace(fishery, limits=replace(fishery.limits, max_harvest_rate=most / fishery.stock))
