"""A sweep of 21 fishing rates x 500 replicates x 200 years, against NumPy vectorised over the replicates."""

import numpy as np

import seaquota as sq
from policies.operating.portfolio.calibration import stock_of
from policies.operating.portfolio.comparison import USUAL_RATES, swept
from policies.operating.portfolio.simulator import normals_for
from policies.operating.simulator import RandomStreams
from policies.runtime.execution import pool_at
from timing import timed

REPLICATES = 500


def in_numpy(model: sq.SpawningSiteModel | sq.OffspringSizeModel, normals: np.ndarray, shared: bool) -> np.ndarray:
    """The mean catch at each rate, from ready-made draws. If `shared`, each age's luck is found once for all rates."""
    stock, catches = stock_of(model), []
    start, eggs, h, areas = stock.start(np.array(USUAL_RATES)), stock.biology.eggs, stock.steepness, stock.biology.areas
    every = model._luck(stock.noise, normals) if shared else None
    for rate in range(len(USUAL_RATES)):
        survival, taken, numbers = start[..., rate, None]
        numbers, totals = numbers.repeat(REPLICATES, axis=2), []
        weights = np.stack([[eggs, stock.biology.weight, own[:, 0]] for own in taken])
        for year in range(200):
            luck = model._luck(stock.noise, normals[:, year : year + 1])[0] if every is None else every[year]
            sums = weights @ numbers
            recruits = eggs @ (numbers * luck) * stock.scalar * 4 * h / (1 - h + (5 * h - 1) * sums[:, 0])
            totals.append([*np.tensordot(areas, sums, 1), mean := areas @ recruits])
            numbers *= survival
            numbers[:, -2] += numbers[:, -1]
            numbers[:, 1:], numbers[:, 0] = numbers[:, :-1], recruits + model.larval_mixing * (mean - recruits)
        catches.append(np.array(totals)[100:, 2].mean())
    return np.array(catches)


def compare(model: sq.SpawningSiteModel | sq.OffspringSizeModel) -> None:
    """Print the times. Ours include the draws and every measure."""
    normals, _ = normals_for(model, RandomStreams(200, 1, range(REPLICATES))), sq.calibrate(model)
    with pool_at(None) as pool:
        ours, sweep = timed(lambda: swept(model, USUAL_RATES, REPLICATES, 1, pool), 15)
    print(f"{type(model).__name__}, reserve {model.reserve_size}: ours {ours:.3f} s", end="")
    for shared, name in ((False, "NumPy"), (True, "with shared luck")):
        theirs, catches = timed(lambda shared=shared: in_numpy(model, normals, shared), 3)
        assert np.allclose(sweep.catch, catches, rtol=1e-6)
        print(f"; {name} {theirs:.2f} s, {theirs / ours:.1f} times", end="")
    print()


if __name__ == "__main__":
    for kind in (sq.SpawningSiteModel, sq.OffspringSizeModel):
        compare(kind(reserve_size=0))
        compare(kind(larval_mixing=1))
    print(
        "Calibrating all three numbers: "
        f"{timed(lambda: sq.calibrate(sq.OffspringSizeModel(curve='exponential')), 1)[0]:.2f} s"
    )
