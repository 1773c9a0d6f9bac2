"""The best quota at a belief: the models' action values, each at its own belief, pooled by their weights."""

import math
from typing import NamedTuple

import numpy as np

from sdp.core.compiled import inner, kernel
from sdp.core.types import Floats, ShortFloats
from sdp.partial.kernels.axes import (
    Axes,
    along_quotas,
    peak_offset,
    place_on,
    place_stock,
    quota_position,
    share,
    stretch_ends,
)
from sdp.partial.kernels.vector_math import vectorised

_SCAN = 16  # quotas
_NARROW = 0.3  # one scan is fine enough for a range that is this share of its top
_NEGLIGIBLE = 1e-6  # a weight


class States(NamedTuple):
    """Beliefs as the tables know them, with the axes (replicate, model)."""

    weight: Floats
    mean: Floats  # outside the reserve
    sd: Floats
    inside: Floats


class Adjustment(NamedTuple):
    """Values to add to the pooled ones, on a quota axis of each replicate's own. There may be no replicates."""

    values: Floats  # [replicate, quota]
    most: Floats  # [replicate]: the axis's greatest quota


@kernel
def choose(
    first: int,
    last: int,
    axes: Axes,
    action_values: ShortFloats,
    states: States,
    adjustment: Adjustment,
    lowest: Floats,
    highest: Floats,
    quotas: Floats,
    values: Floats,
) -> None:
    """Fill in the best `quotas` from `lowest` to `highest`, from ``action_values[model, inside, stock, sd, quota]``."""
    models = states.weight.shape[1]
    curves = np.empty((models + 1, axes.quotas))  # weighted
    rates = np.empty(models + 1)  # positions on each curve for a unit of the quota's square root
    pooled = np.empty(_SCAN)
    ends = np.empty((models, 2))
    for model in range(models):
        ends[model, 0], ends[model, 1] = stretch_ends(axes.stocks[model], axes.log_centre[model])
    for replicate in range(first, last):
        count = 0
        greatest = 0.0
        for model in range(models):
            if states.weight[replicate, model] > _NEGLIGIBLE:
                most = _blend(axes, action_values, states, replicate, model, ends, curves[count])
                rates[count] = (axes.quotas - 1) / math.sqrt(most)
                greatest = max(greatest, most)
                count += 1
        if len(adjustment.most):
            for quota in range(axes.quotas):
                curves[count, quota] = adjustment.values[replicate, quota]
            rates[count] = (axes.quotas - 1) / math.sqrt(adjustment.most[replicate])
            count += 1
        low = math.sqrt(lowest[replicate])
        high = math.sqrt(max(min(highest[replicate], greatest), lowest[replicate]))
        root, values[replicate] = _search(curves, rates, count, low, high, pooled)
        quotas[replicate] = min(max(root * root, lowest[replicate]), highest[replicate])


@inner
def _blend(
    axes: Axes, action_values: ShortFloats, states: States, replicate: int, model: int, ends: Floats, curve: Floats
) -> float:
    """Fill `curve` with the model's weighted action values at its belief, and give its greatest quota."""
    levels = axes.sds[model]
    excess = max(states.sd[replicate, model] - levels[len(levels) - 1], 0.0)
    mean = max(states.mean[replicate, model], 1e-200)
    if excess > 0:  # a belief that is wider than any tabulated keeps its lower tail
        mean *= math.exp(-excess * (2 + states.sd[replicate, model]))
    stock = place_stock(axes.stocks[model], axes.log_centre[model], (ends[model, 0], ends[model, 1]), mean)
    sd = place_on(levels, states.sd[replicate, model])
    inside = place_on(axes.inside[model], states.inside[replicate, model])
    for quota in range(len(curve)):
        curve[quota] = 0.0
    for within in range(2 if inside.fraction > 0 else 1):
        for up in range(2):
            for wider in range(2 if sd.fraction > 0 else 1):
                weight = states.weight[replicate, model] * share(inside, within) * share(stock, up) * share(sd, wider)
                row = action_values[model, inside.point + within, stock.point + up, sd.point + wider]
                for quota in range(len(curve)):
                    curve[quota] += weight * row[quota]
    return axes.most_share[model] * mean


@vectorised
def _scan(curves: Floats, rates: Floats, count: int, low: float, step: float, pooled: Floats) -> int:
    """Fill `pooled` with the values at even steps in the square root of the quota, and give the place of the best."""
    for place in range(_SCAN):
        pooled[place] = 0.0
    for curve in range(count):
        values = curves[curve]
        rate = rates[curve]
        for place in range(_SCAN):
            pooled[place] += along_quotas(values, (low + place * step) * rate)
    best = 0
    for place in range(1, _SCAN):
        best = place if pooled[place] > pooled[best] else best
    return best


@inner
def _search(curves: Floats, rates: Floats, count: int, low: float, high: float, pooled: Floats) -> tuple[float, float]:
    """The best square root of a quota from `low` to `high`, and its value: a scan, a finer one and a parabola."""
    step = (high - low) / (_SCAN - 1)
    best = _scan(curves, rates, count, low, step, pooled)
    if high - low > _NARROW * high:
        high = min(low + (best + 1) * step, high)
        low += max(best - 1, 0) * step
        step = (high - low) / (_SCAN - 1)
        best = _scan(curves, rates, count, low, step, pooled)
    if best == _SCAN - 1:
        return high, pooled[best]
    offset = peak_offset(pooled[best - 1], pooled[best], pooled[best + 1]) if best else 0.0
    return low + (best + offset) * step, pooled[best]


@kernel
def curves_at(axes: Axes, action_values: ShortFloats, states: States, quotas: Floats) -> Floats:
    """Each model's weighted ``values[replicate, model, quota]`` at the given ``quotas[replicate, quota]``."""
    replicates, models = states.weight.shape
    values = np.empty((replicates, models, quotas.shape[1]))
    curve = np.empty(axes.quotas)
    ends = np.empty((models, 2))
    for cell in range(replicates * models):
        replicate, model = divmod(cell, models)
        ends[model, 0], ends[model, 1] = stretch_ends(axes.stocks[model], axes.log_centre[model])
        most = _blend(axes, action_values, states, replicate, model, ends, curve)
        for quota in range(quotas.shape[1]):
            values[replicate, model, quota] = along_quotas(
                curve, quota_position(quotas[replicate, quota], most, axes.quotas)
            )
    return values
