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

_SCAN = 12  # steps in the first scan of the allowed quotas
_HALVINGS = 4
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
        root, values[replicate] = _search(curves, rates, count, low, high)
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


@inner
def _pooled(curves: Floats, rates: Floats, count: int, root: float) -> float:
    total = 0.0
    for curve in range(count):
        total += along_quotas(curves[curve], root * rates[curve])
    return total


@inner
def _search(curves: Floats, rates: Floats, count: int, low: float, high: float) -> tuple[float, float]:
    """The best square root of a quota from `low` to `high`, and its value: a scan, some halvings and a parabola."""
    step = (high - low) / _SCAN
    root = low
    best = _pooled(curves, rates, count, low)
    if step == 0:
        return root, best
    for place in range(1, _SCAN + 1):
        value = _pooled(curves, rates, count, low + place * step)
        if value > best:
            root = high if place == _SCAN else low + place * step
            best = value
    for halving in range(_HALVINGS + 1):
        step /= 2
        before = _pooled(curves, rates, count, max(root - step, low))
        after = _pooled(curves, rates, count, min(root + step, high))
        if max(before, after) > best:
            root = max(root - step, low) if before > after else min(root + step, high)
            best = max(before, after)
        elif halving == _HALVINGS and low + step <= root <= high - step:
            root += step * peak_offset(before, best, after)
    return root, best


@kernel
def curves_at(axes: Axes, action_values: ShortFloats, states: States, quotas: Floats) -> Floats:
    """Each model's weighted ``values[replicate, model, quota]`` at the given ``quotas[replicate, quota]``."""
    replicates, models = states.weight.shape
    values = np.empty((replicates, models, quotas.shape[1]))
    curve = np.empty(axes.quotas)
    ends = np.empty((models, 2))
    for replicate, model in np.ndindex(replicates, models):
        ends[model, 0], ends[model, 1] = stretch_ends(axes.stocks[model], axes.log_centre[model])
        most = _blend(axes, action_values, states, replicate, model, ends, curve)
        for quota in range(quotas.shape[1]):
            values[replicate, model, quota] = along_quotas(
                curve, quota_position(quotas[replicate, quota], most, axes.quotas)
            )
    return values
