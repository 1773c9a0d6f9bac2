"""The best quota at a belief: the models' action values, each at its own belief, pooled by their weights."""

import math
from typing import NamedTuple

import numpy as np

from sdp.beliefs.programme.kernels.axes import (
    Axes,
    along_quotas,
    highest_place,
    place_on,
    place_stock,
    quota_position,
    share,
    stretch_ends,
)
from sdp.core.compiled import inner, kernel
from sdp.core.types import Floats, ShortFloats

_SCAN = 5  # quotas
_NEGLIGIBLE = 1e-5  # a weight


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
    """Fill in the best `quotas` from `lowest` to `highest`, from ``action_values[model, inside, stock, sd, quota]``.

    The best lies between the models' own best quotas, or a little beyond where there is an `adjustment`.
    """
    models = states.weight.shape[1]
    curves = np.empty((models + 1, axes.quotas))  # weighted
    rates = np.empty(models + 1)  # positions on each curve for a unit of the quota's square root
    pooled = np.empty(_SCAN)
    ends = np.empty((models, 2))
    for model in range(models):
        ends[model, 0], ends[model, 1] = stretch_ends(axes.stocks[model], axes.log_centre[model])
    beyond = 4.0 if len(adjustment.most) else 1.0  # points of the quota axis
    for replicate in range(first, last):
        count = 0
        low = finest = np.inf
        high = 0.0
        for model in range(models):
            if states.weight[replicate, model] > _NEGLIGIBLE:
                most = _blend(axes, action_values, states, replicate, model, ends, curves[count])
                spacing = math.sqrt(most) / (axes.quotas - 1)
                peak = highest_place(curves[count])
                low = min(low, (peak - beyond) * spacing)
                high = max(high, min(peak + beyond, axes.quotas - 1) * spacing)
                finest = min(finest, spacing)
                rates[count] = 1 / spacing
                count += 1
        if len(adjustment.most):
            for quota in range(axes.quotas):
                curves[count, quota] = adjustment.values[replicate, quota]
            rates[count] = (axes.quotas - 1) / math.sqrt(adjustment.most[replicate])
            count += 1
        floor = math.sqrt(lowest[replicate])
        ceiling = math.sqrt(highest[replicate])
        low = min(max(low, floor), ceiling)
        high = min(max(high, floor), ceiling)
        root, values[replicate] = _search(curves, rates, count, low, high, finest, pooled)
        quotas[replicate] = highest[replicate] if root == ceiling else max(root * root, lowest[replicate])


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
def _search(
    curves: Floats, rates: Floats, count: int, low: float, high: float, finest: float, pooled: Floats
) -> tuple[float, float]:
    """The best square root of a quota from `low` to `high`, and its value.

    Scans close in on it until their step is as fine as the `finest` curve's, and a parabola ends the search.
    """
    while True:
        step = (high - low) / (_SCAN - 1)
        places = _SCAN if step > 0 else 1
        for place in range(places):
            total = 0.0
            for curve in range(count):
                total += along_quotas(curves[curve], (low + place * step) * rates[curve])
            pooled[place] = total
        best = highest_place(pooled[:places])
        if step <= max(finest, 0.01 * high):
            break
        high = high if best >= _SCAN - 2 else low + (best + 1) * step
        low += max(best - 1, 0) * step
    if places == 1:
        return low, pooled[0]
    middle = min(max(best, 1), _SCAN - 2)
    before, at, after = pooled[middle - 1], pooled[middle], pooled[middle + 1]
    bend = before - 2 * at + after
    offset = min(max((before - after) / (2 * bend), -1.0), 1.0) if bend < 0 else best - middle
    value = at + offset * (after - before + offset * bend) / 2
    return (high if middle + offset == _SCAN - 1 else low + (middle + offset) * step), value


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
