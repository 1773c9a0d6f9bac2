"""How much memory a grid needs, and the refusal of one that would not fit."""

from collections.abc import Callable

from sdp.core.errors import GridTooLargeError
from sdp.core.memory import memory_limit, shown_size
from sdp.grids.beliefs import belief_count
from sdp.grids.grid import Resolution, rescaled
from sdp.grids.outcomes import distinct_predictions
from sdp.model.fishery import Fishery

Needs = Callable[[Resolution], float]
"""The bytes that a calculation needs on a grid."""

_MOST_MODELS = 40  # the coarsest belief grid doubles with each model, and no machine holds this many
_COUNTLESS = 10**100  # counts are held to this, so that sizes do not overflow a float


def beliefs_on(grid: Resolution, models: int) -> int:
    """The number of beliefs, for an estimate of size."""
    return min(belief_count(models, grid.belief), _COUNTLESS)


def policy_needs(fishery: Fishery) -> Needs:
    """The memory for solving and valuing a policy. Most of it holds the transitions."""
    models = len(fishery.models)
    years = fishery.horizon or 1
    if models > _MOST_MODELS:
        raise GridTooLargeError("models", f"are {models}, and no belief grid holds so many. Keep at most about 12.")
    predictions = distinct_predictions(fishery)

    def needs(grid: Resolution) -> float:
        beliefs = beliefs_on(grid, models)
        nodes = grid.noise * predictions + 1
        states = grid.stock * beliefs
        transitions = 12 * states * min(2 * models * nodes, states) * (max(1, models / 2) if years > 1 else 1)
        values = 8 * states * (years * (models + 2) + 50)
        following = 8 * (grid.stock + beliefs * 2) * nodes * (3 * models + 5)
        ladder = 24 * models * min((grid.belief // 2 + 1) ** models, _COUNTLESS)
        return float(transitions + values + following + ladder)

    return needs


def reserve_needs(fishery: Fishery, plan_years: int) -> Needs:
    """The memory for a reserve's backward pass that keeps `plan_years` years of plans."""
    models = len(fishery.models)
    after_reopening = policy_needs(fishery)

    def needs(grid: Resolution) -> float:
        beliefs = beliefs_on(grid, models)
        return after_reopening(grid) + grid.stock**2 * (beliefs * (16 * models + 4 * plan_years + 12) + 100 * models)

    return needs


def check_fits(needs: Needs, grid: Resolution) -> None:
    """Refuse a grid that would not fit in memory, naming one that would."""
    limit = memory_limit()
    if needs(grid) <= limit:
        return
    problem = f"{grid} needs about {shown_size(needs(grid))} of memory, and {shown_size(limit)} can be used."
    smaller = grid
    while needs(smaller) > 0.9 * limit:
        last = smaller
        smaller = _thinned(last)
        if smaller == last:
            raise GridTooLargeError("grid", f"{problem} No grid fits: use fewer models or years.")
    raise GridTooLargeError("grid", f"{problem} This one fits: {smaller}.")


def _thinned(grid: Resolution) -> Resolution:
    """`grid` with fewer points on the axis that can best spare them."""
    useful = Resolution(stock=40, belief=5, noise=10)
    fewer = rescaled(grid, 0.9)
    spare = [axis for axis in range(3) if fewer[axis] < grid[axis]]
    if not spare:
        return grid
    axis = max(spare, key=lambda axis: grid[axis] / useful[axis])
    return grid._replace(**{grid._fields[axis]: fewer[axis]})
