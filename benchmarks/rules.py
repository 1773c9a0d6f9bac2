"""The thesis's grid of 400 rules x 50 replicates x 100 years: `seaquota tune` against NumPy on one thread.

The baselines play a sample of the rules on ready-made draws, and their time is scaled up. The command also pays
for start-up, the reference points, the draws, the refinement, the best constant effort and the fresh scores.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import math
from functools import partial
from typing import Any

import numpy as np

import seaquota as sq
from policies.biology.movement import diffusion
from policies.operating.age_space.populations import unfished_numbers
from policies.operating.age_space.simulator import draws_for
from policies.operating.age_space.start import start_of
from policies.operating.simulator import RandomStreams
from sdp.core.types import Floats
from timing import QUICK, run_command, show_table, timed

STEPS = 2 if QUICK else 20  # of each of the rule's two parameters
REPLICATES = 50
YEARS = 100
INTERCEPT = 0.42
SLOPE = 1.05
CASE = """
[operating_model]
larval_spread = {spread}
adult_spread = {spread}

[[rules]]
kind = "density_ratio"
intercept = {{ from = 0, to = 1, steps = {steps} }}
slope = {{ from = 0, to = 4, steps = {steps} }}
"""


class Problem:
    """What both baselines are handed."""

    def __init__(self, model: sq.AgeSpaceModel, precision: type) -> None:
        self.draws = draws_for(model, sq.Survey(), RandomStreams(YEARS, 1, range(REPLICATES)))
        self.moves = any(model.adult_spread)
        # Shares near underflow would slow the baselines many times over, so they are left out, as in seaquota.
        along, offshore = map(partial(diffusion, negligible=1e-7), model.cells, model.adult_spread)
        start = start_of(model)
        cast = partial(np.ascontiguousarray, dtype=precision)
        self.along = cast(along.T)
        self.offshore = cast(offshore)
        self.both = cast(np.kron(offshore, along).T)
        self.numbers = cast(start.numbers)
        self.effort = start.points.initial_effort
        self.selectivity = cast(model.selectivity_at_age())
        self.spawning = cast(model.spawning_at_age())
        self.selected_weight = cast(model.selectivity_at_age() * model.weight_at_age())
        self.unfished_eggs = cast(self.spawning @ unfished_numbers(model).reshape(31, -1) @ self.both)
        self.open = cast(~model.closed_map().ravel())
        self.half = math.exp(-0.05)

    def recruits(self, eggs: Any, year: int, rows: slice) -> Any:
        """Next year's age 0."""
        share = (eggs @ self.both if self.moves else eggs) / self.unfished_eggs
        return 2.8 * share / (0.3 + 2.5 * share) * self.draws.recruitment[year, rows]

    def next_effort(self, effort: Any, selected: Any, year: int, rows: slice) -> Any:
        """The survey and the rule."""
        counts = np.take_along_axis(selected, self.draws.sampled[year, rows], axis=1) * self.draws.error[year, rows]
        ratio = counts[:, :15].mean(axis=1) / counts[:, 15:].mean(axis=1)
        return np.maximum(effort * (1 + SLOPE * (ratio - INTERCEPT)), 0) if year >= 4 else effort


def plain(p: Problem) -> Floats:
    """One rule's cumulative catches, by whole-array steps over (replicate, age, cell) in double precision."""
    numbers = np.tile(p.numbers, (REPLICATES, 1, 1))
    effort = np.full(REPLICATES, p.effort)
    total = np.zeros(REPLICATES)
    for year in range(YEARS):
        recruits = p.recruits(p.spawning @ numbers, year, slice(None))
        middle = numbers * p.half
        exploitable = p.selected_weight @ middle * p.open
        harvest = np.minimum(1, effort[:, None] * exploitable / exploitable.sum(axis=1, keepdims=True))
        if year >= 5:
            total += (harvest * exploitable).sum(axis=1)
        effort = p.next_effort(effort, p.selectivity @ middle, year, slice(None))
        survivors = middle * (1 - p.selectivity[:, None] * harvest[:, None]) * p.half
        if p.moves:
            survivors = (survivors.reshape(-1, 150) @ p.both).reshape(survivors.shape)
        numbers = np.concatenate([recruits[:, None], survivors[:, :-1]], axis=1)
        numbers[:, -1] += survivors[:, -1]
    return total


def blocked(p: Problem, size: int) -> Floats:
    """The same in single precision, in place, `size` replicates at a time, with separable movement."""
    total = np.zeros(REPLICATES)
    sums = np.stack([p.spawning, p.half * p.selected_weight, p.half * p.selectivity])
    keep = np.column_stack([np.ones_like(p.selectivity), -p.selectivity]) * np.float32(p.half**2)
    for first in range(0, REPLICATES, size):
        rows = slice(first, first + size)
        effort = np.full(size, p.effort, dtype=np.float32)
        numbers = np.tile(p.numbers, (1, size))  # [age, replicate and cell]
        work = np.empty_like(numbers)
        spare = np.empty_like(numbers)
        harvest = np.ones((2, size, 150), dtype=np.float32)
        for year in range(YEARS):
            eggs, exploitable, selected = (sums @ numbers).reshape(3, size, 150)
            exploitable *= p.open
            np.minimum(1, exploitable * (effort / exploitable.sum(axis=1))[:, None], out=harvest[1])
            if year >= 5:
                total[rows] += (harvest[1] * exploitable).sum(axis=1)
            effort = p.next_effort(effort, selected, year, rows)
            np.matmul(keep, harvest.reshape(2, -1), out=work)
            work *= numbers
            if p.moves:
                np.matmul(work.reshape(-1, 30), p.along, out=spare.reshape(-1, 30))
                np.matmul(p.offshore, spare.reshape(-1, 5, 30), out=work.reshape(-1, 5, 30))
            numbers[0] = p.recruits(eggs, year, rows).ravel()
            numbers[1:] = work[:-1]
            numbers[-1] += work[-1]
    return total


def main() -> None:
    """Print the times and the ratios, with and without diffusion."""
    run_command("tune", CASE.format(spread=[0, 0], steps=2), 1)  # compiles it
    rows = []
    for movement, spread in {"None": [0, 0], "Larvae and adults": [1, 0.5]}.items():
        ours = run_command("tune", CASE.format(spread=spread, steps=STEPS), 3)
        model = sq.AgeSpaceModel(larval_spread=spread, adult_spread=spread)
        result = sq.evaluate(model, sq.DensityRatio(intercept=INTERCEPT, slope=SLOPE)).rules[0]
        single = Problem(model, np.float32)
        runs = [
            timed(partial(plain, Problem(model, np.float64)), 9),
            min((timed(partial(blocked, single, size), 9) for size in (10, 25, 50)), key=lambda run: run[0]),
        ]
        assert all(abs(catches.mean() / result.metrics["cumulative_catch"] - 1) < 1e-5 for _, catches in runs)
        rows.append([movement, ours.seconds, ours.megabytes, *(STEPS**2 * run[0] / ours.seconds for run in runs)])
    show_table(
        ["Movement", "`seaquota tune` (s)", "Peak memory (MB)", "Ratio, plain NumPy", "Ratio, tuned NumPy"], rows
    )


if __name__ == "__main__":
    main()
