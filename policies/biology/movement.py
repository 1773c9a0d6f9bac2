"""Where larvae settle and how fish spread, on a grid with the axes (offshore, alongshore).

Diffusion is Gaussian, and normalised over destinations so that no fish leaves the grid. It is the product of
one move along each axis. For advection, each destination's share is also in proportion to its pull (eq. B.2 of
McGilliard 2012).
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from policies.biology.life import Pair
from sdp.core.compiled import inner
from sdp.core.lanes import LANES, ROOMY, Slab, add_share, load, store, zeros
from sdp.core.types import Floats, Indices

_Five = tuple[Any, Any, Any, Any, Any]


def diffusion(cells: int, spread: float, pull: Sequence[float] | None = None, negligible: float = 0.0) -> Floats:
    """The share that moves ``[to, from]`` along one axis, with an SD of `spread` cells."""
    distance = np.subtract.outer(np.arange(cells), np.arange(cells))
    drawn = pull_by_cell(cells, pull)
    weight = np.exp(-((distance / max(spread, 0.01)) ** 2) / 2)
    weight[weight < negligible * drawn.min() / drawn.max()] = 0.0
    weight *= drawn[:, None]
    return weight / weight.sum(axis=0)


def pull_by_cell(cells: int, pull: Sequence[float] | None) -> Floats:
    """`pull` itself, or the quadratic through its three values at the first cell, the middle and the last."""
    if pull is None or len(pull) == cells:
        return np.ones(cells) if pull is None else np.array(pull, dtype=float)
    along = np.linspace(-1, 1, cells)
    return pull[0] * along * (along - 1) / 2 + pull[1] * (1 - along**2) + pull[2] * along * (along + 1) / 2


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


def movement(cells: tuple[int, int], spread: Pair, precision: type, pulls: Any = (None, None)) -> Movement:
    """Diffusion with the (alongshore, offshore) SDs `spread` and `pulls`, less shares below the `precision`."""
    steps = []
    for count, sd, pull in zip(cells, spread, pulls, strict=True):
        shares = diffusion(count, sd, pull, float(np.finfo(precision).eps))
        steps.append(
            Step(shares.astype(precision), (shares > 0).argmax(axis=1), count - (shares[:, ::-1] > 0).argmax(axis=1))
        )
    return Movement(any((step.last - step.first > 1).any() for step in steps), *steps)


@inner
def move(movement: Movement, slab: Slab, spare: Slab) -> None:
    """Spread `slab`, in place."""
    along = len(movement.alongshore.first)
    offshore = len(movement.offshore.first)
    _step(movement.offshore, slab, spare, along * LANES, along, LANES)
    _step(movement.alongshore, spare, slab, LANES, offshore, along * LANES)


@inner
def _step(step: Step, source: Slab, target: Slab, stride: int, lines: int, line_stride: int) -> None:
    """Move along each of `lines` parallel lines of cells.

    Loads set the pace, so a share serves five lines at once and, if the registers have room, a source serves two
    destinations. At an edge, the last line or destination is simply done again.
    """
    places = len(step.first)
    end = (lines - 1) * line_stride
    none = zeros(source)
    for line in range(0, lines, 5):
        start = line * line_stride
        starts = (
            start,
            min(start + line_stride, end),
            min(start + 2 * line_stride, end),
            min(start + 3 * line_stride, end),
            min(start + 4 * line_stride, end),
        )
        for one in range(0, places, 1 + ROOMY):
            other = min(one + ROOMY, places - 1)
            to_one = to_other = none, none, none, none, none
            for origin in range(np.uint64(step.first[one]), np.uint64(step.last[other])):
                fish = _load_five(source, int(np.int64(origin)) * stride, starts)
                to_one = _add_five(to_one, step.shares[one, origin], fish)
                if ROOMY:
                    to_other = _add_five(to_other, step.shares[other, origin], fish)
            _store_five(target, one * stride, starts, to_one)
            if ROOMY:
                _store_five(target, other * stride, starts, to_other)


@inner
def _load_five(slab: Slab, at: int, starts: _Five) -> _Five:
    a, b, c, d, e = starts
    return load(slab, at + a), load(slab, at + b), load(slab, at + c), load(slab, at + d), load(slab, at + e)


@inner
def _add_five(totals: _Five, share: float, fish: _Five) -> _Five:
    return (
        add_share(totals[0], share, fish[0]),
        add_share(totals[1], share, fish[1]),
        add_share(totals[2], share, fish[2]),
        add_share(totals[3], share, fish[3]),
        add_share(totals[4], share, fish[4]),
    )


@inner
def _store_five(slab: Slab, at: int, starts: _Five, totals: _Five) -> None:
    store(slab, at + starts[0], totals[0])
    store(slab, at + starts[1], totals[1])
    store(slab, at + starts[2], totals[2])
    store(slab, at + starts[3], totals[3])
    store(slab, at + starts[4], totals[4])
