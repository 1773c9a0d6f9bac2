"""How larvae and adults spread along a coast, each at a cost that is linear in the number of cells."""

import math
from typing import NamedTuple

import numpy as np

from sdp.core.compiled import add, dot, kernel, step
from sdp.core.types import Floats

# Both keep a sum within 1e-13 of the exact one.
_REACH = 5.5
_NODES_AN_SD = 2.6


class Gaussian(NamedTuple):
    """The sum over j of ``source[j] exp(-(i - j)^2 / 2 sd^2)``, laid out for `spread`.

    A wide Gaussian is the product of two narrower ones. Between them the fish are so smoothly spread that a node every
    `stride` cells holds them exactly, so the cost does not grow with the width.
    """

    weights: Floats  # by distance, from -reach to reach
    stride: int  # 0 for a narrow one, which is summed as it stands
    mirrored: int  # how many cells beyond each end hold the coast's mirror image


def gaussian(sd: float, reflecting: bool = False) -> Gaussian:
    """The `Gaussian` with that `sd`."""
    sd = max(sd, 0.01)
    stride = int(sd / _NODES_AN_SD) if sd >= 2 * _NODES_AN_SD else 0
    width = sd if stride else math.sqrt(2) * sd
    reach = int(_REACH * width)
    weights = np.exp(-((np.arange(-reach, reach + 1.0) / width) ** 2))
    if stride:
        weights *= math.sqrt(stride / (sd * math.sqrt(math.pi / 2)))
    return Gaussian(weights, stride, int(_REACH * math.sqrt(2) * sd) if reflecting else 0)


@kernel
def spread(curve: Gaussian, source: Floats, target: Floats, scratch: Floats) -> None:
    """Fill `target` with the spread of `source`. `scratch` must hold the coast and its mirror images."""
    cells = len(source)
    reach = len(curve.weights) // 2
    beyond = curve.mirrored
    for cell in range(cells):
        scratch[np.uint64(beyond + cell)] = source[cell]
        target[cell] = 0.0
    for out in range(beyond):
        scratch[beyond - 1 - out] = scratch[beyond + out]
        scratch[beyond + cells + out] = scratch[beyond + cells - 1 - out]
    if curve.stride == 0:
        for shift in range(-reach, reach + 1):
            first, last = max(0, -beyond - shift), min(cells, cells + beyond - shift)
            if first < last:
                add(target[first:last], curve.weights[reach + shift], scratch[beyond + shift + first :])
        return
    for node in range(-reach, cells + reach, curve.stride):
        first, last = max(node - reach, -beyond), min(node + reach + 1, cells + beyond)
        held = dot(scratch[beyond + first : beyond + last], curve.weights[first - node + reach :])
        first, last = max(first, 0), min(last, cells)
        add(target[first:last], held, curve.weights[first - node + reach :])


class Adults(NamedTuple):
    """The rates at which adults move. With two `kinds`, the first is sedentary and only the second moves."""

    onward: Floats  # from each cell to the next
    back: Floats  # to the one before
    kinds: int
    leaving: float
    settling: float


def adults(habitat: Floats, rate: float, reflecting: bool, leaving: float | None, settling: float | None) -> Adults:
    """Fish move from j to its neighbour i at `rate` times h_i / h_j. The sea past an end is like the end cell."""
    rates = np.zeros((2, len(habitat)))
    rates[0, :-1] = habitat[1:]
    rates[1, 1:] = habitat[:-1]
    if not reflecting:
        rates[0, -1] = habitat[-1]
        rates[1, 0] = habitat[0]
    rates *= rate * (habitat > 0) / np.maximum(habitat, 1e-100)
    return Adults(rates[0], rates[1], 1 if leaving is None else 2, float(leaving or 0), float(settling or 0))


@step
def eliminate(moves: Adults, loss: Floats, more: float, pivots: Floats) -> None:
    """Prepare `balance` for fish that are lost at the rate ``loss[cell] + more``, and that move.

    This is Gaussian elimination in a form without subtractions, so it is accurate however the rates differ.
    """
    kept = 1.0  # of the fish that go back a cell, the share that never return
    for cell in range(len(loss)):
        lost = loss[cell] + more
        if moves.kinds == 2:
            pivots[1, cell] = 1 / (lost + moves.leaving)
            lost += moves.settling * lost * pivots[1, cell]
        lost += moves.back[cell] * kept
        pivots[0, cell] = 1 / (lost + moves.onward[cell])
        kept = lost * pivots[0, cell]


@step
def balance(moves: Adults, pivots: Floats, fish: Floats) -> None:
    """Turn a steady inflow of ``fish[kind, cell]`` into the numbers that it keeps up."""
    moving = fish[moves.kinds - 1]
    cells = fish.shape[1]
    arriving = 0.0
    for cell in range(cells if moves.kinds == 2 else 0):
        moving[cell] += moves.leaving * pivots[1, cell] * fish[0, cell]
    for cell in range(cells):
        total = moving[cell] + arriving
        moving[cell] = total * pivots[0, cell]
        arriving = total * (pivots[0, cell] * moves.onward[cell])
    last = moving[cells - 1]
    for cell in range(cells - 2, -1, -1):
        own = np.uint64(cell)
        last = moving[own] = moving[own] + (pivots[0, own] * moves.back[own + np.uint64(1)]) * last
    for cell in range(cells if moves.kinds == 2 else 0):
        fish[0, cell] = (fish[0, cell] + moves.settling * moving[cell]) * pivots[1, cell]
