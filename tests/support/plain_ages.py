"""The catch-at-age likelihood as its equations read. With JAX's `xp` and `scan`, it can be differentiated."""

import numpy as np


def _scan(advance, state, inputs):
    outputs = []
    for each in zip(*inputs, strict=True):
        state, output = advance(state, each)
        outputs.append(output)
    return state, [*map(np.array, zip(*outputs, strict=True))]


def objective(setting, at, xp=np, scan=_scan):
    years, areas = setting.catch.shape
    ages = np.arange(len(setting.weight))
    gears = setting.gears
    h = setting.steepness
    half, rise = at[1 : 1 + 2 * gears].reshape(gears, 2, 1).swapaxes(0, 1)
    selectivity = 1 / (1 + xp.exp(-np.log(19) * (ages - half) / xp.exp(rise)))
    odds = xp.exp(at[1 + 2 * gears : 2 * gears + areas**2])
    shares = xp.concatenate([xp.ones(1), odds[: areas - 1]])
    moves = xp.eye(areas) + (np.eye(areas**2)[:, ~np.eye(areas, dtype=bool).ravel()] @ odds[areas - 1 :]).reshape(
        areas, areas
    )
    shares = shares / shares.sum()
    moves = (moves / moves.sum(axis=1, keepdims=True)).T
    survival = xp.exp(-(setting.mortality or xp.exp(at[2 * gears + areas**2])))
    r0 = xp.exp(at[0])
    deviations = len(setting.adjustment)
    deviation_factors = xp.concatenate(
        [xp.ones(years - deviations), xp.exp(at[len(at) - deviations :] - setting.adjustment)]
    )

    cohort = [r0 * shares]
    for age in ages[:-1]:
        cohort.append(survival * setting.thinning[age] ** 2 * moves @ cohort[-1])
    start = xp.stack([*cohort[:-1], xp.linalg.solve(xp.eye(areas) - survival * moves, cohort[-1])], axis=1)
    unfished = (start @ setting.spawning).sum()
    selected = xp.sqrt(survival) * setting.thinning * selectivity[0] * setting.weight
    before = 0.9 / (1 + xp.exp(-at[-1 - deviations])) if setting.rate_before < 0 else setting.rate_before
    steady = before * np.outer(np.arange(years) < setting.before, setting.catch[setting.before] > 0)

    def advance(numbers, year):
        wanted = year[0] / (numbers @ selected) + year[2]
        eggs = (numbers @ setting.spawning).sum() / unfished
        rate = xp.where(wanted < 0.9, wanted, 0.9 + 0.09 * xp.tanh((wanted - 0.9) / 0.09))
        left = moves @ (survival * setting.thinning**2 * numbers * (1 - rate[:, None] * selectivity[0]))
        recruits = r0 * shares * year[1] * 4 * h * eggs / (1 - h + (5 * h - 1) * eggs)
        return xp.column_stack([recruits, left[:, :-2], left[:, -2] + left[:, -1]]), (numbers, wanted, rate)

    numbers, wanted, rate = scan(advance, start, (setting.catch, deviation_factors, steady))[1]
    shortfall = 500 * (xp.log(xp.maximum(wanted, 0.9) / xp.maximum(rate, 0.9)) ** 2).sum()
    year, area, gear, is_survey, group = setting.seen.T
    fish = numbers[year, area] * selectivity[gear] * (1 - (is_survey * rate[year, area] / 2)[:, None] * selectivity[0])
    fish = fish * setting.thinning
    count = len(setting.logs)
    gaps = setting.logs - xp.log(fish[:count] @ setting.weight)
    members = np.unique(group[:count])[:, None] == group[:count]
    residuals = gaps - (members @ (setting.precision * gaps) / (members @ setting.precision)) @ members
    bins = np.clip(ages - setting.first_age, 0, setting.counts.shape[1] - 1)[:, None] == np.arange(
        setting.counts.shape[1]
    )
    expected = fish[count:] @ bins / fish[count:].sum(axis=1, keepdims=True)
    priors = setting.prior_precision @ (at - setting.prior_mean) ** 2
    return (
        shortfall + (setting.precision @ residuals**2 + priors) / 2 - (setting.counts * xp.log(expected + 1e-10)).sum()
    )
