"""The grid's own error, estimated by solving again on another grid."""

from dataclasses import dataclass

from sdp.core.memory import fits
from sdp.grids.grid import Resolution, rescaled
from sdp.grids.memory import Needs

_AFFORDABLE = 1.2e9  # bytes: a finer grid that needs more would keep the user waiting for long


@dataclass(frozen=True)
class GridCheck:
    """How far an answer moved on another grid.

    Attributes:
        grid: The other grid.
        finer: Whether it is finer. Where a finer one would be too large, a coarser one is used.
        moves: For each figure, its value on the other grid less the answer's.
        errors: For each figure, an estimate of the answer's distance from the exact one, and no bound. It
            takes the error to fall in step with the grid's spacing, which is cautious for an active manager.
    """

    grid: Resolution
    finer: bool
    moves: dict[str, float]
    errors: dict[str, float]

    @classmethod
    def between(cls, grid: Resolution, other: Resolution, **moves: float) -> "GridCheck":
        """The check of an answer on `grid` that made these `moves` on the `other`."""
        ratios = [other.stock / grid.stock, (other.belief // 2) / (grid.belief // 2)]
        left = min((abs(1 - 1 / ratio) for ratio in ratios if ratio != 1), default=1.0)
        errors = {figure: abs(move) / min(left, 1.0) for figure, move in moves.items()}
        return cls(other, other.stock > grid.stock, moves, errors)


def other_grid(grid: Resolution, needs: Needs, affordable: float = _AFFORDABLE) -> Resolution:
    """The grid to check against: a finer one if it `needs` no more than is `affordable`, or else a coarser."""
    for factor in (1.5, 1.25):
        finer = rescaled(grid, factor)
        if needs(finer) <= affordable and fits(needs(finer)):
            return finer
    return rescaled(grid, 0.5)
