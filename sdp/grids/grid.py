"""How finely stock, belief and noise are cut, and where the stock points lie."""

from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np

from sdp.core.errors import InputError, check_choice, check_count
from sdp.core.types import Floats, Learning
from sdp.model.fishery import Fishery, needs_beliefs

FEWEST_STOCKS = 5
FEWEST_BELIEFS = 2
FEWEST_NODES = 3
_MOST = 10**9


class Resolution(NamedTuple):
    """A `Grid` with nothing left to the defaults."""

    stock: int
    belief: int
    noise: int

    def __str__(self) -> str:
        return f"stock = {self.stock}, belief = {self.belief}, noise = {self.noise}"


# By number of models. The belief grid grows as a power of that number, so it thins as models are added.
_DEFAULTS = {
    1: Resolution(300, 3, 40),
    2: Resolution(100, 101, 32),
    3: Resolution(70, 31, 20),
    4: Resolution(60, 15, 14),
    5: Resolution(50, 9, 12),
    6: Resolution(50, 7, 12),
    7: Resolution(50, 5, 12),
    8: Resolution(40, 5, 10),
    9: Resolution(40, 3, 10),
}
# A passive manager's weights creep, and it takes more belief points to follow them.
_PASSIVE_DEFAULTS = _DEFAULTS | {
    2: Resolution(100, 201, 20),
    3: Resolution(60, 61, 14),
    4: Resolution(50, 23, 12),
    5: Resolution(40, 13, 12),
}
_RESERVE_DEFAULTS = {
    1: Resolution(150, 3, 24),
    2: Resolution(60, 61, 24),
    3: Resolution(44, 19, 12),
    4: Resolution(36, 11, 10),
    5: Resolution(32, 7, 10),
    6: Resolution(32, 5, 10),
    7: Resolution(32, 3, 10),
}
_PASSIVE_RESERVE_DEFAULTS = _RESERVE_DEFAULTS | {2: Resolution(50, 161, 16), 3: Resolution(36, 31, 12)}


@dataclass(frozen=True, kw_only=True)
class Grid:
    """The number of points on each axis. Any that is left out gets a default for the number of models.

    Attributes:
        stock: Stock points, from zero to a top that the models set.
        belief: Points between certainty of one model and certainty of another. An even number gains one.
        noise: Nodes for one model's noise.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> print(sq.solve(fishery, grid=sq.Grid(stock=50)).grid)
        stock = 50, belief = 3, noise = 40
    """

    stock: int | None = None
    belief: int | None = None
    noise: int | None = None

    def __post_init__(self) -> None:
        for key, least in (("stock", FEWEST_STOCKS), ("belief", FEWEST_BELIEFS), ("noise", FEWEST_NODES)):
            check_count(key, getattr(self, key), least, _MOST, optional=True)


def resolve(grid: Grid | None, fishery: Fishery, learning: Learning, *, reserve: bool = False) -> Resolution:
    """`grid` with its gaps filled."""
    check_choice("learning", learning, get_args(Learning))
    if needs_beliefs(fishery):
        raise InputError("fishery", "has noisy surveys, limits or diminishing returns, and this needs one with none.")
    if learning == "passive":
        defaults = _PASSIVE_RESERVE_DEFAULTS if reserve else _PASSIVE_DEFAULTS
    else:
        defaults = _RESERVE_DEFAULTS if reserve else _DEFAULTS
    models = len(fishery.models)
    usual = defaults[min(models, len(defaults))]
    grid = grid or Grid()
    stock = grid.stock or usual.stock * (2 if _wanders(fishery) else 1)
    belief = usual.belief if models == 1 else int(grid.belief or usual.belief) | 1
    return Resolution(int(stock), belief, int(grid.noise or usual.noise))


def rescaled(grid: Resolution, factor: float) -> Resolution:
    """`grid` with about `factor` times the steps on every axis, and at least one more or fewer if it can."""

    def count(now: int, least: int) -> int:
        scaled = round(now * factor)
        return max(now + 1, scaled) if factor > 1 else max(least, min(now - 1, scaled))

    belief = 2 * count(grid.belief // 2, 1) + 1
    return Resolution(count(grid.stock, FEWEST_STOCKS), belief, count(grid.noise, FEWEST_NODES))


def stock_points(fishery: Fishery, count: int) -> Floats:
    """`count` stocks from zero to beyond what the models can reach in a very good year.

    Most lie around the models' best escapements. The rest are spaced by ratio, because the value of a
    depleted stock changes with its logarithm. The floor is always one of them.
    """
    capacities = np.array([model.K for model in fishery.models])
    reach = max(fishery.capacity, fishery.stock, fishery.floor)
    grown = fishery.grow(np.linspace(0, 2 * reach, 201)).max(axis=0)
    very_good = np.array([noise.factor(3.5) for noise in fishery.noises])
    top = max(float((np.maximum(grown, reach) * very_good).max()), 1.25 * reach)

    depth, low_share = (1e-4, 0.6) if _wanders(fishery) else (2e-3, 0.25)
    depleted = np.clip(fishery.stock / 10 or np.inf, 1e-9 * capacities.min(), depth * capacities.min())
    fine = np.concatenate(([0.0], np.geomspace(depleted / 100, top, 1000)))
    by_ratio = np.log1p(fine / depleted)
    around_best = np.arctan(fine[:, None] / np.maximum(0.6 * capacities, fishery.floor)).sum(axis=1)
    position = low_share * by_ratio / by_ratio[-1] + (1 - low_share) * around_best / around_best[-1]

    wanted = np.linspace(0, 1, count)
    if fishery.floor == 0:
        return np.interp(wanted, position, fine)
    floor_position = float(np.interp(fishery.floor, fine, position))
    floor = int(np.clip(round(floor_position * (count - 1)), 1, count - 3))
    stocks = np.interp(np.interp(wanted, [0, wanted[floor], 1], [0, floor_position, 1]), position, fine)
    stocks[floor] = fishery.floor
    return stocks


def _wanders(fishery: Fishery) -> bool:
    """Whether noise so outweighs growth, under some model, that the stock is often driven very low.

    The chance of falling to a small share x of the capacity goes as x to the power 2 drift / sd^2, where the
    drift is the mean yearly change in the log of a small stock.
    """
    for model, noise in zip(fishery.models, fishery.noises, strict=True):
        small = model.K * np.array([0.02, 0.1, 0.3, 0.6])
        drift = np.log(max((model(small) / small).max(), 1.0)) - noise.sd**2 / 2
        if 2 * drift < 3 * noise.sd**2:
            return True
    return False


def floor_point(fishery: Fishery, stocks: Floats) -> int:
    """Which of `stocks` is the lowest escapement that a catch may leave."""
    return int(np.abs(stocks - fishery.floor).argmin())
