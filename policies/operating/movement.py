"""Where larvae settle and how fish spread, on a grid with the axes (offshore, alongshore).

Diffusion is Gaussian, and normalised over destinations so that no fish leaves the grid. It is the product of
one move along each axis.
"""

from typing import NamedTuple

import numpy as np

from policies.operating.lanes import LANES, Slab, add_share, load, store, zeros
from policies.operating.life import Pair
from sdp.compiled import inner
from sdp.types import Floats, Indices


def diffusion(cells: int, spread: float, negligible: float = 0.0) -> Floats:
    """The share that moves ``[to, from]`` along one axis, with an SD of `spread` cells."""
    distance = np.subtract.outer(np.arange(cells), np.arange(cells))
    weight = np.exp(-((distance / max(spread, 0.01)) ** 2) / 2)
    weight[weight < negligible] = 0.0
    return weight / weight.sum(axis=0)


def settlement(cells: tuple[int, int], centre: Pair, alongshore: Pair, offshore: Pair) -> Floats:
    """Recruits by ``[offshore, alongshore]`` cell, with a mean of 1, in a patch around `centre`.

    They fall away as exp(-(distance / reach)^2), with a reach for the cells before the centre and after it.
    """
    profiles = []
    for count, middle, reach in zip(cells, centre, (alongshore, offshore), strict=True):
        distance = np.arange(1, count + 1) - middle
        logs = -((distance / np.where(distance > 0, reach[1], reach[0])) ** 2)
        profiles.append(np.exp(logs - logs.max()))
    patch = np.outer(profiles[1], profiles[0])
    return patch / patch.mean()


class Step(NamedTuple):
    """A move along one axis. Each place takes from the places ``first[to]:last[to]``."""

    shares: Slab  # [to, from]
    first: Indices
    last: Indices


class Movement(NamedTuple):
    """A move along both axes, laid out for `move`."""

    moves: bool
    alongshore: Step
    offshore: Step


def movement(cells: tuple[int, int], spread: Pair, precision: type) -> Movement:
    """Diffusion with the (alongshore, offshore) SDs `spread`. Shares below the `precision` are left out."""
    steps = []
    for count, sd in zip(cells, spread, strict=True):
        shares = diffusion(count, sd, float(np.finfo(precision).eps))
        steps.append(
            Step(shares.astype(precision), (shares > 0).argmax(axis=1), count - (shares[:, ::-1] > 0).argmax(axis=1))
        )
    return Movement(any((step.last - step.first > 1).any() for step in steps), *steps)


@inner
def move(movement: Movement, slab: Slab, spare: Slab) -> None:
    """Spread `slab`, in place."""
    along, offshore = len(movement.alongshore.first), len(movement.offshore.first)
    _step(movement.offshore, slab, spare, along * LANES, along, LANES)
    _step(movement.alongshore, spare, slab, LANES, offshore, along * LANES)


@inner
def _step(step: Step, source: Slab, target: Slab, stride: int, lines: int, line_stride: int) -> None:
    """Move along each of `lines` parallel lines of cells. Five at a time share the work of looking up a share."""
    end = (lines - 1) * line_stride
    for line in range(0, lines, 5):
        p = line * line_stride
        q, r = min(p + line_stride, end), min(p + 2 * line_stride, end)
        s, t = min(p + 3 * line_stride, end), min(p + 4 * line_stride, end)
        for to in range(len(step.first)):
            a = b = c = d = e = zeros(source)
            for origin in range(step.first[to], step.last[to]):
                share, at = step.shares[to, np.uint64(origin)], origin * stride
                a, b = add_share(a, share, load(source, at + p)), add_share(b, share, load(source, at + q))
                c, d = add_share(c, share, load(source, at + r)), add_share(d, share, load(source, at + s))
                e = add_share(e, share, load(source, at + t))
            for start, total in ((p, a), (q, b), (r, c), (s, d), (t, e)):
                store(target, to * stride + start, total)
