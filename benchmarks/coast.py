"""One equilibrium on a coast against the paper's iteration in dense NumPy, and how time and memory grow with cells."""

import tracemalloc
from dataclasses import replace

import numpy as np

import seaquota as sq
from policies.networks.coast import PRESETS
from timing import timed

CLOSED, TOLERANCE = [(21, 30), (61, 68), (101, 110), (151, 158)], 1e-9


def dense(species: sq.Species, cells: int = 200) -> float:
    """The abundance by the paper's four steps, with its weight of 0.9, to the same residual."""
    cell, is_open = np.arange(cells), np.ones(cells)
    for first, last in CLOSED:
        is_open[first - 1 : last] = 0
    mortality, rate, move, k = (
        species.natural_mortality,
        species.fishing_mortality,
        species.movement_rate,
        species.compensation,
    )
    larvae = np.exp(-0.5 * ((cell[:, None] - cell) / species.larval_spread) ** 2)
    larvae *= mortality / larvae[cells // 2].sum()
    losses, numbers = (
        -move * (np.eye(cells, k=1) + np.eye(cells, k=-1)),
        np.full(cells, 1 / (mortality + rate + 2 * move)),
    )
    while True:
        settlers, pull = larvae @ numbers, is_open * numbers
        losses[cell, cell] = mortality + 2 * move + rate * cells * pull / pull.sum()
        new = np.linalg.solve(losses, k * settlers / (1 + (k - 1) * settlers))
        if np.abs(new / numbers - 1).max() <= TOLERANCE:
            return new.sum()
        numbers = 0.9 * new + 0.1 * numbers


def scaled(times: int, finer: bool) -> tuple[sq.Coast, sq.Species, sq.Proposal]:
    """The lingcod's coast with so many `times` the cells: the same coast cut `finer`, or a longer one."""
    species = sq.Species.preset("lingcod")
    if finer:
        closed = [((first - 1) * times + 1, last * times) for first, last in CLOSED]
        species = replace(species, adult_movement=6 * times**2, larval_spread=15 * times)
    else:
        closed = [(first + 200 * turn, last + 200 * turn) for turn in range(times) for first, last in CLOSED]
    return sq.Coast(cells=200 * times), species, sq.Proposal("A", closed)


if __name__ == "__main__":
    coast, _, proposal = scaled(1, False)
    for species in map(sq.Species.preset, PRESETS):
        theirs, expected = timed(lambda species=species: dense(species), 21)
        ours, found = timed(lambda species=species: sq.equilibrium(coast, species, proposal, tolerance=TOLERANCE), 501)
        assert abs(found.abundance / expected - 1) < 1e-7
        print(f"{species.name}: dense {1e3 * theirs:.1f} ms, ours {1e3 * ours:.3f} ms, {theirs / ours:.0f} times")
    for finer in (False, True):
        for times in (1, 10, 100):
            case = scaled(times, finer)
            seconds, found = timed(lambda case=case: sq.equilibrium(*case), 51)
            tracemalloc.start()
            sq.equilibrium(*case)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            kind = "finer" if finer else "longer"
            print(f"{200 * times:,} cells, {kind}: {1e3 * seconds:.2f} ms, {peak / 1e6:.2f} MB, {found.steps} steps")
    every = [*map(sq.Species.preset, PRESETS)]
    seconds, advice = timed(lambda: sq.search_networks(coast, every, proposal), 3)
    print(f"A search for five species: {advice.tried:,} layouts in {seconds:.1f} s")
