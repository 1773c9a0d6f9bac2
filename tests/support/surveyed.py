"""Fisheries with noisy surveys, and a plain simulator and filter that share no code with the solver's."""

import numpy as np
from scipy import stats

import seaquota as sq

RICKER = sq.Ricker(r=1, K=1)
BEVERTON_HOLT = sq.BevertonHolt(r=2, K=1.9981)
SCHAEFER = sq.Schaefer(r=0.35, K=1)


def surveyed(models=(SCHAEFER,), stock=0.7, sd=0.15, observation_sd=0.25, kind="lognormal", discount=0.95, **more):
    noise = sq.Noise(kind, sd)
    return sq.Fishery(models, stock=stock, discount=discount, noise=noise, observation_sd=observation_sd, **more)


def own(fishery, key, truths, default):
    values = [default if getattr(model, key) is None else getattr(model, key) for model in fishery.models]
    return np.array(values, dtype=float)[truths]


def played(policy, replicates=1000, years=100, seed=11, first_quota=None):
    """The ``stock, quota, catch[year, replicate]`` under `policy`, with equally likely models and a yearly survey.

    A `first_quota` takes the place of the policy's own in the first year. It is for a policy with no limit on change.
    """
    fishery = policy.fishery
    rng = np.random.default_rng(seed)
    truths = np.arange(replicates) % len(fishery.models)

    def lognormal(sd):
        return np.exp(sd * rng.standard_normal(replicates) - sd**2 / 2)

    def grown(stock):
        return np.array([model(stock) for model in fishery.models])[truths, np.arange(replicates)]

    survey_sd = own(fishery, "observation_sd", truths, fishery.observation_sd)
    stock = own(fishery, "stock", truths, fishery.stock) * lognormal(
        own(fishery, "stock_sd", truths, fishery.observation_sd)
    )
    manager = policy.start(replicates)
    paths = []
    for _ in range(years):
        quota = manager.quota() if paths or first_quota is None else np.full(replicates, first_quota)
        if fishery.catch_timing == "after_growth":
            least = 0.001 * own(fishery, "K", truths, None)
            catch = np.clip(quota, 0, np.maximum(grown(stock) - least, 0))
            expected = np.maximum(grown(stock) - catch, least)
        else:
            catch = np.minimum(quota, stock)
            expected = grown(stock - catch)
        paths.append((stock, quota, catch))
        draw = fishery.noise.sd * rng.standard_normal(replicates)
        factors = {
            "normal": 1 + draw,
            "lognormal": np.exp(draw - fishery.noise.sd**2 / 2),
            "lognormal_median": np.exp(draw),
        }
        stock = expected * np.maximum(factors[fishery.noise.kind], 0)
        manager.update(catch=catch, survey=own(fishery, "catchability", truths, 1) * stock * lognormal(survey_sd))
    return np.array(paths).swapaxes(0, 1)


def losses(policy, first_quotas, replicates=4000, years=25):
    """The share of the value that is lost by starting with each quota, on the same draws, and its standard error."""
    fishery = policy.fishery

    def values(first_quota):
        _, _, catch = played(policy, replicates, years, first_quota=first_quota)
        return fishery.discount ** np.arange(years) @ catch**fishery.catch_power

    best = values(None)
    lost = np.array([best - values(quota) for quota in first_quotas]) / policy.value()
    return list(zip(lost.mean(axis=1), lost.std(axis=1) / np.sqrt(replicates), strict=True))


def grid_filter(fishery, catches, surveys):
    """The weights, and each model's mean stock, after those years, by sums over a fine grid of stocks."""
    stocks = np.geomspace(2e-4, 6, 700)
    widths = np.gradient(stocks)
    error = fishery.observation_sd
    evidence, means = [], []
    for model in fishery.models:
        belief = stats.lognorm.pdf(stocks, error, scale=fishery.stock * np.exp(-(error**2) / 2))
        for catch, survey in zip(catches, surveys, strict=True):
            left = np.interp(stocks + catch, stocks, belief) * widths  # the same grid serves for the escapement
            expected = model(stocks)[:, None]
            sd = fishery.noise.sd
            ratio = stocks / np.maximum(expected, 1e-30)
            if fishery.noise.kind == "normal":
                density = np.exp(-(((ratio - 1) / sd) ** 2) / 2) * ratio
            else:
                density = np.exp(-(((np.log(ratio) + sd**2 / 2) / sd) ** 2) / 2)
            belief = left @ density / (stocks * sd * np.sqrt(2 * np.pi))
            if not np.isnan(survey):
                median = (model.catchability or 1) * stocks * np.exp(-(error**2) / 2)
                belief = belief * stats.lognorm.pdf(survey, error, scale=median)
        evidence.append(belief @ widths)
        means.append(belief @ (stocks * widths) / evidence[-1])
    return np.array(evidence) / sum(evidence), np.array(means)
