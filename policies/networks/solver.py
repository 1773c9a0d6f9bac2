"""The equilibrium of a species on a coast, compiled: Newton's step for movement and effort, under Anderson mixing.

No fish is always an equilibrium too, and in a single reserve as on the whole coast. So that the search cannot rest
there falsely, every cell gets a trace of recruits from elsewhere. Then there is no rest where a trace would grow.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from policies.networks.kernel import LEGAL, NUMBERS, PRESENT, Fishing, Stock, Work, advance, work_for
from sdp.core.compiled import dot, kernel, step
from sdp.core.types import Floats

FULL_COAST = np.empty((0, 0))  # as a start, it puts the unfished density in every cell
EXTINCT = 1e-6  # of the unfished density
_SPARSE = 1e-5  # of the same: below it, a residual counts absolutely
_MEMORY = 16
_ATTEMPTS = 7
_MIXED_STEPS = 150


def solve(stock: Stock, fishing: Fishing, start: Floats, tolerance: float) -> tuple[Floats, Work, float, int]:
    """The state at equilibrium, the rates there, its residual and the steps taken.

    The search begins from the state `start`. The residual is the greatest relative change that one undamped round of
    the paper's iteration would make.
    """
    rates = np.array([fishing.rate])
    return solve_layouts(stock, fishing.closed[None], rates, fishing.poaching, start, tolerance, np.empty((1, 2)))


@kernel
def solve_layouts(
    stock: Stock,
    closed: NDArray[np.bool_],
    rates: Floats,
    poaching: float,
    start: Floats,
    tolerance: float,
    totals: Floats,
) -> tuple[Floats, Work, float, int]:
    """Fill ``totals[layout]`` with the abundance and the catch under ``closed[layout, cell]``, or NaN if unconverged.

    It returns what `solve` does, for the last layout. One kernel serves both, since each takes long to compile.
    """
    cells = len(stock.habitat)
    state = np.empty((stock.rows, cells))
    after = np.empty((stock.rows, cells))
    work = work_for(stock)
    residual = np.inf
    steps = 0
    for layout in range(len(rates)):
        for row in range(stock.rows):
            for cell in range(cells):
                state[row, cell] = start[row, cell] if len(start) else stock.habitat[cell] * (row < 2)
        fishing = Fishing(closed[layout], rates[layout], poaching)
        residual, steps = _iterate(stock, fishing, tolerance, state, work, after)
        abundance = 0.0
        most = 0.0
        for cell in range(cells):
            abundance += work.by_cell[NUMBERS, cell]
            most = max(most, work.by_cell[NUMBERS, cell])
        kept = 1.0 if most > EXTINCT else 0.0
        if not residual <= tolerance:
            kept = np.nan
        totals[layout, 0] = kept * abundance
        totals[layout, 1] = kept * dot(work.by_cell[LEGAL], work.by_cell[PRESENT])
    return after, work, residual, steps


@numba.njit(inline="always")  # copied into its caller, and so compiled only once
def _iterate(
    stock: Stock, fishing: Fishing, tolerance: float, state: Floats, work: Work, after: Floats
) -> tuple[float, int]:
    """Take `state` to the equilibrium, which is left in `after`. Return the residual and the steps taken."""
    lead = 1 + stock.adults.kinds
    skip = 0 if stock.fecundity or lead > 2 else 1  # the eggs are then just the fish
    now = state[skip:lead].reshape(-1)
    then = after[skip:lead].reshape(-1)
    past = np.empty((2, _MEMORY, len(now)))
    scratch = np.empty((3, len(now)))
    steps = 0
    wanted = tolerance
    # Numba compiles a function anew for each literal that it is called with, and these are not literals.
    stiff = bool(np.True_)
    none_held = int(np.int64(-1))

    for attempt in range(_ATTEMPTS):
        # Each attempt begins with more plain steps, more damped. They are slow, but hardly ever go astray.
        plain = 2 + 40 * attempt**2
        share = 1 / (1 + attempt // 2)
        held = none_held
        best = np.inf
        for turn in range(plain + _MIXED_STEPS):
            advance(stock, fishing, state, 0.0, stiff, work, after)
            steps += 1
            change = _change(now, then)
            if change <= wanted:
                advance(stock, fishing, state, 0.0, not stiff, work, after)
                residual = _change(now, then)
                wanted = change / 4
                if residual <= tolerance:
                    return residual, steps
                continue
            if turn < plain or change > 10 * best or held == _MEMORY:
                held = none_held
                best = change
            best = min(best, change)
            held = _mix(now, then, share if turn < plain else 1.0, held, past, scratch)
            for cell in range(state.shape[1] * skip):
                state[0, cell] = state[1, cell]
    advance(stock, fishing, state, 0.0, not stiff, work, after)
    return _change(now, then), steps


@step
def _change(now: Floats, then: Floats) -> float:
    greatest = 0.0
    total = 0.0
    for place in range(len(now)):
        change = abs(then[place] - now[place]) / (now[place] + _SPARSE)
        greatest = max(greatest, change)
        total = total + change
    return greatest if total < np.inf else np.inf


@step
def _mix(now: Floats, then: Floats, share: float, held: int, past: Floats, scratch: Floats) -> int:
    """Move `now` to Anderson's mixture of `then` and the `held` steps before it, and return how many are held now.

    ``past[0]`` keeps the changes in the misfit, made orthonormal, and ``past[1]`` the matching changes in the result.
    """
    weight = scratch[0]
    misfit = scratch[1]
    result = scratch[2]
    size = len(now)
    new = max(held, 0)
    for place in range(size if held < 0 else 0):
        weight[place] = 1 / (max(now[place], then[place]) + _SPARSE)
    for place in range(size):
        proposed = now[place] + share * (then[place] - now[place])
        own = weight[place] * (proposed - now[place])
        past[0, new, place] = own - misfit[place]
        past[1, new, place] = proposed - result[place]
        misfit[place] = own
        result[place] = proposed
        now[place] = proposed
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
