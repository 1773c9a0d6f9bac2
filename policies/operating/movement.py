"""Where larvae settle and how fish spread, on a grid with the axes (offshore, alongshore).

Diffusion is Gaussian, and normalised over destinations so that no fish leaves the grid. It is the product of
one move along each axis, and each of those is a short weighted sum of whole rows, which compiles well.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.operating.life import Pair
from sdp.compiled import inner
from sdp.types import Floats, Indices

Slab = NDArray[Any]
"""A number for each cell and lane, flat, in single or double precision. A lane is one simulated fishery."""

_TERMS = 6  # of a weighted sum are added in one pass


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


class Movement(NamedTuple):
    """A diffusion, laid out for `move`."""

    moves: bool
    offshore_from: Indices  # [row, term]: where the source row starts
    offshore_share: Slab  # [row, term]
    along_scale: Slab  # [slot of a row]: turns the weights below into shares of the source
    along_from: Indices  # [term]: where the shifted row starts in the padded one
    along_weight: Slab  # [term]
    margin: int  # the slots of padding on each side of a row


def movement(cells: tuple[int, int], spread: Pair, lanes: int, precision: type) -> Movement:
    """Diffusion with the (alongshore, offshore) SDs `spread`. Shares below the `precision` are left out."""
    negligible = float(np.finfo(precision).eps)
    along, offshore = (diffusion(count, sd, negligible) for count, sd in zip(cells, spread, strict=True))
    reach, width = np.count_nonzero(along[:, 0]) - 1, cells[0] * lanes

    def padded(terms: NDArray[Any]) -> NDArray[Any]:
        return np.ascontiguousarray(np.pad(terms, [(0, 0)] * (terms.ndim - 1) + [(0, -terms.shape[-1] % _TERMS)]))

    rows = np.argsort(offshore == 0, axis=1, kind="stable")[:, : np.count_nonzero(offshore, axis=1).max()]
    shifts = np.arange(-reach, reach + 1)
    return Movement(
        moves=bool(reach or rows.shape[1] > 1),
        offshore_from=padded(rows * width),
        offshore_share=padded(np.take_along_axis(offshore, rows, axis=1)).astype(precision),
        along_scale=np.repeat(along.diagonal(), lanes).astype(precision),
        along_from=padded((reach + shifts) * lanes),
        along_weight=padded(along[np.abs(shifts), 0] / along[0, 0]).astype(precision),
        margin=int(reach * lanes),
    )


@inner
def move(movement: Movement, slab: Slab, padded: Slab) -> None:
    """Spread `slab`, in place. `padded` is work space, ``[row, slot]``, whose margins must hold zeros."""
    scale, width = movement.along_scale, len(movement.along_scale)
    for offshore in range(len(padded)):
        row = padded[offshore, movement.margin : movement.margin + width]
        _weighted_sum(slab, movement.offshore_from[offshore], movement.offshore_share[offshore], row)
        for slot in range(width):
            row[slot] *= scale[slot]
    for offshore in range(len(padded)):
        _weighted_sum(padded[offshore], movement.along_from, movement.along_weight, slab[offshore * width :][:width])


@inner
def _weighted_sum(source: Slab, starts: Indices, weights: Slab, total: Slab) -> None:
    """``total[i]`` is the sum of ``weights[term] * source[starts[term] + i]``."""
    for term in range(0, len(starts), _TERMS):
        a, b, c = source[starts[term] :], source[starts[term + 1] :], source[starts[term + 2] :]
        d, e, f = source[starts[term + 3] :], source[starts[term + 4] :], source[starts[term + 5] :]
        p, q, r = weights[term], weights[term + 1], weights[term + 2]
        s, t, u = weights[term + 3], weights[term + 4], weights[term + 5]
        if term == 0:
            for i in range(len(total)):
                total[i] = p * a[i] + q * b[i] + r * c[i] + s * d[i] + t * e[i] + u * f[i]
        else:
            for i in range(len(total)):
                total[i] = total[i] + p * a[i] + q * b[i] + r * c[i] + s * d[i] + t * e[i] + u * f[i]
