"""The catch that a fitted model of areas leads to, for the year after the last."""

import math
from collections.abc import Sequence

import numpy as np

from policies.assessment.catch_at_age.intervals import Part
from policies.assessment.catch_at_age.kernel import MOST_HARVEST, Setting, Stock
from sdp.core.types import Floats

TARGET = 0.4  # of the unfished spawning biomass
_RATES = np.linspace(0, MOST_HARVEST, 901)


def advised_catch(parts: Sequence[Part]) -> float:
    """The catch at the harvest rate that gives MSY, or at the lower one that holds the stock at its `TARGET`.

    The rate falls in proportion for a stock below the target. The areas are fished in the same proportions as in the
    last year with a catch, so a reserve stays closed.
    """
    total = 0.0
    for problem, fit in parts:
        setting = problem.setting
        stock = problem.stock(fit.at)
        last = stock.harvest[setting.catch.any(axis=1)][-1]
        if parts[1:] and not setting.catch[-1].any():
            continue  # a reserve that is assessed alone
        pattern = last / last.max()
        depletion, catch = equilibria(setting, stock, _RATES[:, None] * pattern)
        rate = _RATES[np.argmax(np.where(depletion >= TARGET, catch, 0))]
        now = (stock.numbers[-1] @ setting.spawning).sum() / stock.scalars[2]
        total += problem.unit * rate * min(now / TARGET, 1) * pattern @ stock.numbers[-1] @ _caught(setting, stock)
    return float(total)


def equilibria(setting: Setting, stock: Stock, rates: Floats) -> tuple[Floats, Floats]:
    """The long-run depletion and catch under each row of the harvest ``rates[row, area]``."""
    survival = stock.scalars[0] * setting.thinning**2 * (1 - rates[:, :, None] * stock.selectivity[0])
    numbers = np.empty_like(survival)  # [row, area, age], for R0 recruits
    numbers[:, :, 0] = stock.scalars[1] * stock.shares
    for age in range(1, numbers.shape[2]):
        numbers[:, :, age] = (numbers[:, :, age - 1] * survival[:, :, age - 1]) @ stock.moves.T
    leaving = np.eye(len(stock.shares)) - stock.moves * survival[:, None, :, -1]
    numbers[:, :, -1:] = np.linalg.solve(leaving, numbers[:, :, -1:])
    ratio = (numbers @ setting.spawning).sum(axis=1) / stock.scalars[2]
    steepness = setting.steepness
    recruits = np.maximum(4 * steepness * ratio - (1 - steepness), 0) / ((5 * steepness - 1) * ratio)
    return recruits * ratio, recruits * (rates * (numbers @ _caught(setting, stock))).sum(axis=1)


def _caught(setting: Setting, stock: Stock) -> Floats:
    """The catch from one fish of each age at the year's start, at a harvest rate of 1."""
    return math.sqrt(stock.scalars[0]) * setting.thinning * stock.selectivity[0] * setting.weight
