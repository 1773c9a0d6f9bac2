"""Reasons not to take a correct answer at face value, in sentences for the user."""

from collections.abc import Iterator

import numpy as np

from sdp.core.types import Floats
from sdp.grids.accuracy import GridCheck
from sdp.grids.grid import Resolution
from sdp.model.fishery import Fishery
from sdp.model.warnings import WINDFALL, about_steps_and_noise

_FEW_BELIEFS = 7
_STARTLING = 4.0  # standard deviations
_FISHED_OUT = 0.05  # of the smallest carrying capacity
_ROUGH_VALUE = 0.005  # of the value
_ROUGH_QUOTA = 0.01  # of the stock


def about_fishery(fishery: Fishery, grid: Resolution) -> Iterator[str]:
    """Warnings about the problem as it was stated."""
    yield from about_steps_and_noise(fishery)
    if len(fishery.models) > 1 and grid.belief < _FEW_BELIEFS:
        yield (
            f"With belief = {grid.belief}, the grid follows learning only roughly. Use fewer models or a finer "
            "grid, or check the value by simulation."
        )
    escapements, following = fishery.past_years()
    pairs = zip(fishery.models, fishery.noises, strict=True)
    surprises = np.abs([noise.surprise(following, model(escapements)) for model, noise in pairs])
    startling = np.flatnonzero(surprises.min(axis=0) > _STARTLING) + 1
    if len(startling):
        yield (
            f"No model comes within {_STARTLING:g} SDs of the growth after year {', '.join(map(str, startling))} of "
            "the history, so the weights may be far too sure. Check the data, or widen the noise."
        )


def about_quota(fishery: Fishery, stock: float, escapement: float, weights: Floats) -> Iterator[str]:
    """Warnings about what a quota does to the stock."""
    if stock <= 0:
        return
    if escapement < min(stock, _FISHED_OUT * min(model.K for model in fishery.models)):
        yield (
            "This quota fishes the stock out or nearly so, because keeping it earns less than the discount. "
            "Set min_escapement to rule that out."
        )
        return
    left = np.linspace(0, fishery.capacity, 401)
    lasting = float((fishery.grow(left) - left[:, None]).max(axis=0) @ weights)
    if stock - escapement > WINDFALL * lasting > 0:
        yield (
            f"This quota is {(stock - escapement) / lasting:.2g} times what the stock can give year after year. "
            "It takes the stock down to its most productive size at once, so later quotas will be far smaller."
        )
    grown = fishery.grow(np.array([escapement]))[0]
    for model, weight, next_stock in zip(fishery.models, weights, grown, strict=True):
        if weight > 0 and next_stock < escapement < model.K / 2:
            yield f"If {model.name} is true, the stock left after the catch is too small to replace itself."


def about_today(fishery: Fishery, grid: Resolution, quota: float) -> tuple[str, ...]:
    """Warnings about the problem, and about the `quota` for its own stock and weights."""
    of_quota = about_quota(fishery, fishery.stock, fishery.stock - quota, np.array(fishery.weights))
    return *about_fishery(fishery, grid), *of_quota


def about_grid(check: GridCheck | None, stock: float, value: float) -> Iterator[str]:
    """Warnings about an answer that moved on another grid."""
    if check is None:
        return
    if check.errors["value"] > _ROUGH_VALUE * value > 0:
        yield f"The value may be off by {check.errors['value'] / value:.1%} on this grid. Set a finer one."
    if abs(check.moves["quota"]) > _ROUGH_QUOTA * stock:
        yield (
            f"The quota moves by {abs(check.moves['quota']) / stock:.1%} of the stock on another grid. Set a finer "
            "one, or choose from the near-best quotas."
        )
