"""A sweep of 21 fishing rates x 500 replicates x 200 years, against NumPy vectorised over the replicates."""

from functools import partial

import numpy as np

import seaquota as sq
from policies.operating.portfolio.calibration import stock_of
from policies.operating.portfolio.comparison import USUAL_RATES, swept
from policies.operating.portfolio.simulator import normals_for
from policies.operating.simulator import RandomStreams
from policies.runtime.execution import pool_at
from timing import QUICK, show_table, timed

REPLICATES = 16 if QUICK else 500


def in_numpy(model: sq.SpawningSiteModel | sq.OffspringSizeModel, normals: np.ndarray, shared: bool) -> np.ndarray:
    """The mean catch at each rate, from ready-made draws. If `shared`, eggs' survival is found once for all rates."""
    stock = stock_of(model)
    catches = []
    start = stock.start(np.array(USUAL_RATES))
    eggs = stock.biology.eggs
    h = stock.steepness
    areas = stock.biology.areas
    every = model.recruitment_deviations(stock.noise, normals) if shared else None
    for rate in range(len(USUAL_RATES)):
        survival, taken, numbers = start[..., rate, None]
        numbers = numbers.repeat(REPLICATES, axis=2)
        totals = []
        weights = np.stack([[eggs, stock.biology.weight, own[:, 0]] for own in taken])
        for year in range(200):
            deviations = (
                model.recruitment_deviations(stock.noise, normals[:, year : year + 1])[0]
                if every is None
                else every[year]
            )
            sums = weights @ numbers
            recruits = eggs @ (numbers * deviations) * stock.scalar * 4 * h / (1 - h + (5 * h - 1) * sums[:, 0])
            mean = areas @ recruits
            totals.append([*np.tensordot(areas, sums, 1), mean])
            numbers *= survival
            numbers[:, -2] += numbers[:, -1]
            numbers[:, 1:] = numbers[:, :-1]
            numbers[:, 0] = recruits + model.larval_mixing * (mean - recruits)
        catches.append(np.array(totals)[100:, 2].mean())
    return np.array(catches)


def compare(model: sq.SpawningSiteModel | sq.OffspringSizeModel) -> list[float]:
    """Our seconds, which include the draws and every measure, and each baseline's ratio to them."""
    normals = normals_for(model, RandomStreams(200, 1, range(REPLICATES)))
    sq.calibrate(model)
    with pool_at(None) as pool:
        ours, sweep = timed(lambda: swept(model, USUAL_RATES, REPLICATES, 1, pool), 15)
    runs = [timed(partial(in_numpy, model, normals, shared), 3) for shared in (False, True)]
    assert all(np.allclose(sweep.catch, catches, rtol=1e-6) for _, catches in runs)
    return [ours, *(seconds / ours for seconds, _ in runs)]


def main() -> None:
    """Print the times of the sweeps, and of a calibration."""
    rows = []
    for name, kind in {"Spawning sites": sq.SpawningSiteModel, "Offspring size": sq.OffspringSizeModel}.items():
        rows.append([name, *compare(kind(reserve_size=0))])
        rows.append([f"{name}, with a reserve", *compare(kind(larval_mixing=1))])
    show_table(["Model", "seaquota (s)", "Ratio, plain NumPy", "Ratio, shared survival"], rows)
    seconds, _ = timed(lambda: sq.calibrate(sq.OffspringSizeModel(curve="exponential")), 1)
    show_table(["Run", "Time (s)"], [["Calibrating noise, scalar and steepness", seconds]])


if __name__ == "__main__":
    main()
