"""The catch-at-age model's likelihood, compiled: lognormal indices and multinomial ages.

The fishery meets the fish at mid-year before the catch, and a survey with half of it taken. Each group of index
values has one catchability, at its best value in closed form.
"""

import math

import numpy as np

from policies.assessment.catch_at_age.kernel import Setting, Stock, new_stock, project, project_back
from sdp.core.compiled import add, dot, inner, kernel, step, summed
from sdp.core.types import Floats

YEAR, AREA, GEAR, IS_SURVEY, GROUP = range(5)  # the columns of `Setting.seen`
_RARE = 1e-10  # added to each expected share, so that no age is impossible


@kernel
def objective(setting: Setting, at: Floats, gradient: Floats, valued: bool) -> float:
    """The negative log of the likelihood and the priors, less constants. It fills `gradient`.

    Unless `valued`, only the gradient is right, which spares most of the logs.
    """
    stock = new_stock(setting)
    d = new_stock(setting)
    total = project(setting, at, stock)
    for place in range(len(at)):
        gradient[place] = setting.prior_precision[place] * (at[place] - setting.prior_mean[place])
        total += 0.5 * gradient[place] * (at[place] - setting.prior_mean[place])
    total += _fit_indices(setting, stock, d, np.zeros((3, len(setting.logs)))) + _fit_ages(setting, stock, d, valued)
    project_back(setting, at, stock, d, gradient)
    return total


@kernel
def hessian(setting: Setting, at: Floats, length: float, sides: int) -> Floats:
    """Differences of the exact gradient over steps of that `length`, to one or two `sides`."""
    found = np.empty((len(at), len(at)))
    moved = at.copy()
    other = np.empty(len(at))
    valued = sides < 0  # false, but a literal would have the objective compiled again
    objective(setting, at, other, valued)
    for place in range(len(at)):
        if sides == 2:
            moved[place] = at[place] - length
            objective(setting, moved, other, valued)
        moved[place] = at[place] + length
        objective(setting, moved, found[place], valued)
        moved[place] = at[place]
        for column in range(len(at)):
            found[place, column] = (found[place, column] - other[column]) / (sides * length)
    return found


@kernel
def expected_fish(setting: Setting, stock: Stock) -> Floats:
    """The ``fish[observation, age]`` that each observation draws from."""
    fish = np.empty((len(setting.seen), len(setting.weight)))
    for observation in range(len(fish)):
        _available(setting, stock, observation, fish[observation])
    return fish


@inner
def _available(setting: Setting, stock: Stock, observation: int, fish: Floats) -> None:
    year = setting.seen[observation, YEAR]
    area = setting.seen[observation, AREA]
    gear = setting.seen[observation, GEAR]
    taken = 0.5 * setting.seen[observation, IS_SURVEY] * stock.harvest[year, area]
    numbers = stock.numbers[year, area]
    own = stock.selectivity[gear]
    fishery = stock.selectivity[0]
    for age in range(len(fish)):
        fish[age] = numbers[age] * setting.thinning[age] * own[age] * (1 - taken * fishery[age])


@inner
def _available_back(setting: Setting, stock: Stock, observation: int, scale: float, by_fish: Floats, d: Stock) -> None:
    year = setting.seen[observation, YEAR]
    area = setting.seen[observation, AREA]
    gear = setting.seen[observation, GEAR]
    half = 0.5 * setting.seen[observation, IS_SURVEY]
    numbers = stock.numbers[year, area]
    d_numbers = d.numbers[year, area]
    taken = half * stock.harvest[year, area]
    own = stock.selectivity[gear]
    fishery = stock.selectivity[0]
    d_own = d.selectivity[gear]
    for age in range(len(numbers)):
        left = scale * by_fish[age] * setting.thinning[age] * (1 - taken * fishery[age])
        d_numbers[age] += left * own[age]
        d_own[age] += left * numbers[age]
    if half:
        lost = stock.spare[0]
        for age in range(len(numbers)):
            lost[age] = scale * by_fish[age] * setting.thinning[age] * numbers[age] * own[age]
        add(d.selectivity[0], -taken, lost)
        d.harvest[year, area] -= half * dot(lost, fishery)


@step
def _fit_indices(setting: Setting, stock: Stock, d: Stock, room: Floats) -> float:
    expected = room[0]
    sums = room[1]
    weights = room[2]
    total = 0.0
    for value, group in enumerate(setting.seen[: len(setting.logs), GROUP]):
        _available(setting, stock, value, stock.spare[0])
        expected[value] = dot(stock.spare[0], setting.weight)
        sums[group] += setting.precision[value] * (setting.logs[value] - math.log(expected[value]))
        weights[group] += setting.precision[value]
    for value, group in enumerate(setting.seen[: len(setting.logs), GROUP]):
        residual = setting.logs[value] - math.log(expected[value]) - sums[group] / weights[group]
        total += 0.5 * setting.precision[value] * residual**2
        _available_back(
            setting, stock, value, -setting.precision[value] * residual / expected[value], setting.weight, d
        )
    return total


@step
def _fit_ages(setting: Setting, stock: Stock, d: Stock, valued: bool) -> float:
    fish = stock.spare[0]
    by_fish = d.spare[0]
    first = setting.first_age
    total = 0.0
    last = first + setting.counts.shape[1] - 1
    shares = fish[first : last + 1]
    by_share = by_fish[first : last + 1]
    for sample in range(len(setting.counts)):
        _available(setting, stock, len(setting.logs) + sample, fish)
        per_fish = 1 / summed(fish)
        counts = setting.counts[sample]
        shares[0], shares[-1] = summed(fish[: first + 1]), summed(fish[last:])
        for column in range(len(counts)):
            shares[column] *= per_fish
            by_share[column] = -counts[column] / (shares[column] + _RARE)
        for column in range(len(counts) if valued else 0):
            total -= counts[column] * math.log(shares[column] + _RARE) if counts[column] > 0 else 0.0
        mean = dot(shares, by_share)
        low = by_share[0]
        high = by_share[-1]
        for age in range(len(fish)):
            by_fish[age] = (low if age < first else high if age > last else by_fish[age]) - mean
        _available_back(setting, stock, len(setting.logs) + sample, per_fish, by_fish, d)
    return total
