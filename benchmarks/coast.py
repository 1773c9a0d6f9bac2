"""One equilibrium on a coast against the paper's iteration on a banded solver, and the cost of more cells."""

import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg.lapack import dgtsv

import seaquota as sq
from policies.networks.coast import PRESETS
from timing import QUICK, show_table, timed

CLOSED = [(21, 30), (61, 68), (101, 110), (151, 158)]
TOLERANCE = 1e-9


def banded(species: sq.Species, cells: int = 200) -> float:
    """The abundance by the paper's four steps, with its weight of 0.9, to the same residual.

    Adults' movement is solved by LAPACK's tridiagonal routine, and the larvae's drift is a convolution.
    """
    is_open = np.ones(cells)
    for first, last in CLOSED:
        is_open[first - 1 : last] = 0
    k = species.compensation
    reach = min(int(8 * species.larval_spread) + 1, cells - 1)
    drift = np.exp(-0.5 * (np.arange(-reach, reach + 1) / species.larval_spread) ** 2)
    padded = np.pad(np.ones(cells), reach)
    drift *= species.natural_mortality / np.convolve(padded, drift, "valid")[cells // 2]
    neighbours = np.full(cells - 1, -species.movement_rate)
    leaving = species.natural_mortality + 2 * species.movement_rate
    numbers = padded[reach:-reach]
    numbers /= species.natural_mortality
    while True:
        settlers = np.convolve(padded, drift, "valid")
        effort = is_open * numbers
        losses = leaving + effort * (species.fishing_mortality * cells / effort.sum())
        new = dgtsv(neighbours, losses, neighbours, k * settlers / (1 + (k - 1) * settlers))[3]
        if np.abs(new / numbers - 1).max() <= TOLERANCE:
            return new.sum()
        numbers += 0.9 * (new - numbers)


def scaled(times: int, finer: bool) -> tuple[sq.Coast, sq.Species, sq.Proposal]:
    """The lingcod's coast with so many `times` the cells: the same coast cut `finer`, or a longer one."""
    species = sq.Species.preset("lingcod")
    if finer:
        closed = [((first - 1) * times + 1, last * times) for first, last in CLOSED]
        species = replace(species, adult_movement=6 * times**2, larval_spread=15 * times)
    else:
        closed = [(first + 200 * turn, last + 200 * turn) for turn in range(times) for first, last in CLOSED]
    return sq.Coast(cells=200 * times, mortality_is="nominal"), species, sq.Proposal("A", closed)


def cost(times: int, finer: bool) -> list[str | float]:
    """The row of the table for a coast that is `scaled`."""
    solve = partial(sq.equilibrium, *scaled(times, finer))
    seconds, _ = timed(solve, 51)
    tracemalloc.start()
    solve()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [f"{200 * times:,}", "Finer cells" if finer else "A longer coast", 1e3 * seconds, peak / 1e6]


def main() -> None:
    """Print the times of each species, of more cells, and of a search."""
    coast, _, proposal = scaled(1, finer=False)
    every = [*map(sq.Species.preset, PRESETS)]
    sq.equilibrium(coast, every[0])  # compiles it
    rows = []
    for species in every:
        theirs, expected = timed(partial(banded, species), 501)
        ours, found = timed(partial(sq.equilibrium, coast, species, proposal, tolerance=TOLERANCE), 501)
        assert abs(found.abundance / expected - 1) < 1e-7
        rows.append([species.name.capitalize(), 1e3 * theirs, 1e3 * ours, theirs / ours])
    show_table(["Species", "Banded SciPy (ms)", "seaquota (ms)", "Ratio"], rows)
    rows = [cost(times, finer) for times in ((10,) if QUICK else (10, 100)) for finer in (False, True)]
    show_table(["Cells", "Made by", "Time (ms)", "Memory (MB)"], rows)
    search = replace(sq.NetworkSearch.like([proposal], coast.cells), rounds=1 if QUICK else None)
    seconds, advice = timed(partial(sq.search_networks, coast, every, proposal, search), 3)
    show_table(["Search", "Layouts tried", "Time (s)"], [["Five species", f"{advice.tried:,}", seconds]])


if __name__ == "__main__":
    main()
