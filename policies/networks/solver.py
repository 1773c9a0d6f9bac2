"""The equilibrium of a species on a coast, compiled: Newton's step for movement and effort, under Anderson mixing.

No fish is always an equilibrium too, and in a single reserve as on the whole coast. So that the search cannot rest
there falsely, every cell gets a trace of recruits from elsewhere. Then there is no rest where a trace would grow.
"""

import numpy as np
from numpy.typing import NDArray

from policies.networks.kernel import LEGAL, NUMBERS, PRESENT, Fishing, Stock, Work, advance, work_for
from sdp.core.compiled import dot, kernel, step
from sdp.core.types import Floats

# As shares of the unfished density: the density below which a residual counts absolutely; extinction.
_SPARSE, EXTINCT = 1e-5, 1e-6
_MEMORY, _ATTEMPTS, _MIXED_STEPS = 16, 7, 150


@kernel
def settle(stock: Stock, fishing: Fishing, start: Floats, tolerance: float) -> tuple[Floats, Work, float, int]:
    """The state at equilibrium, the rates there, its residual and the steps taken.

    The search begins from the eggs and the fish of `start`, or if that has no rows, from a full coast.
    The residual is the greatest relative change that one undamped round of the paper's iteration would make.
    """
    cells, lead = len(stock.habitat), 1 + stock.adults.kinds
    state, after, work = np.empty((stock.rows, cells)), np.empty((stock.rows, cells)), work_for(stock)
    for row in range(stock.rows):
        for cell in range(cells):
            state[row, cell] = start[row, cell] if len(start) else stock.habitat[cell] * (row < 2)
    skip = 0 if stock.fecundity or lead > 2 else 1  # the eggs are then just the fish
    now, then = state[skip:lead].reshape(-1), after[skip:lead].reshape(-1)
    past, room = np.empty((2, _MEMORY, len(now))), np.empty((3, len(now)))
    steps, wanted = 0, tolerance

    for attempt in range(_ATTEMPTS):
        # Each attempt begins with more plain steps, more damped. They are slow, but hardly ever go astray.
        plain, share, held, best = 2 + 40 * attempt**2, 1 / (1 + attempt // 2), -1, np.inf
        for turn in range(plain + _MIXED_STEPS):
            advance(stock, fishing, state, 0.0, True, work, after)
            steps, change = steps + 1, _change(now, then)
            if change <= wanted:
                advance(stock, fishing, state, 0.0, False, work, after)
                residual, wanted = _change(now, then), change / 4
                if residual <= tolerance:
                    return after, work, residual, steps
                continue
            if turn < plain or change > 10 * best or held == _MEMORY:
                held, best = -1, change
            best = min(best, change)
            held = _mix(now, then, share if turn < plain else 1.0, held, past, room)
            for cell in range(cells * skip):
                state[0, cell] = state[1, cell]
    advance(stock, fishing, state, 0.0, False, work, after)
    return after, work, _change(now, then), steps


@step
def _change(now: Floats, then: Floats) -> float:
    greatest, total = 0.0, 0.0
    for place in range(len(now)):
        change = abs(then[place] - now[place]) / (now[place] + _SPARSE)
        greatest, total = max(greatest, change), total + change
    return greatest if total < np.inf else np.inf


@step
def _mix(now: Floats, then: Floats, share: float, held: int, past: Floats, room: Floats) -> int:
    """Move `now` to Anderson's mixture of `then` and the `held` steps before it, and return how many are held now.

    ``past[0]`` keeps the changes in the misfit, made orthonormal, and ``past[1]`` the matching changes in the result.
    """
    weight, misfit, result = room[0], room[1], room[2]
    size, new = len(now), max(held, 0)
    for place in range(size if held < 0 else 0):
        weight[place] = 1 / (max(now[place], then[place]) + _SPARSE)
    for place in range(size):
        proposed = now[place] + share * (then[place] - now[place])
        own = weight[place] * (proposed - now[place])
        past[0, new, place], past[1, new, place] = own - misfit[place], proposed - result[place]
        misfit[place], result[place], now[place] = own, proposed, proposed
    if held < 0:
        return 0
    before = dot(past[0, new], past[0, new])
    for old in range(held):
        overlap = dot(past[0, old], past[0, new])
        for part in range(2):
            for place in range(size):
                past[part, new, place] -= overlap * past[part, old, place]
    length = dot(past[0, new], past[0, new])
    if not length > 1e-14 * before:
        return _MEMORY
    scale = length**-0.5
    for part in range(2):
        for place in range(size):
            past[part, new, place] *= scale
    for old in range(held + 1):
        overlap = dot(past[0, old], misfit)
        for place in range(size):
            now[place] -= overlap * past[1, old, place]
    for place in range(size):
        now[place] = min(max(now[place], result[place] / 4), 4 * result[place])
    return held + 1


@kernel
def totals(
    stock: Stock, closed: NDArray[np.bool_], rates: Floats, poaching: float, tolerance: float, found: Floats
) -> None:
    """Fill ``found[layout]`` with the abundance and the catch under ``closed[layout, cell]``, or NaN if unsettled."""
    full = np.empty((0, 0))
    for layout in range(len(rates)):
        _, work, residual, _ = settle(stock, Fishing(closed[layout], rates[layout], poaching), full, tolerance)
        numbers, abundance, most = work.by_cell[NUMBERS], 0.0, 0.0
        for cell in range(len(numbers)):
            abundance, most = abundance + numbers[cell], max(most, numbers[cell])
        kept = (1.0 if most > EXTINCT else 0.0) if residual <= tolerance else np.nan
        found[layout, 0], found[layout, 1] = kept * abundance, kept * dot(work.by_cell[LEGAL], work.by_cell[PRESENT])
