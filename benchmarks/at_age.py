"""400 rules x 1,000 replicates x 50 years, with one cell and ten ages: `evaluate` against NumPy, and on Dask.

The rules set a TAC, so that each year solves Baranov's equation for F. The baseline plays a sample of them on
ready-made draws and keeps only the catch, and its time is scaled up. `evaluate` also pays for the reference points,
the draws and every measure. It is timed once compiled, without start-up.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import itertools
import time
from functools import partial

import numpy as np

import seaquota as sq
from policies.operating.at_age.equilibrium import start_of
from policies.operating.at_age.simulator import noise_for
from policies.operating.simulator import RandomStreams
from sdp.core.types import Floats
from timing import QUICK, show_table, timed

STEPS = 4 if QUICK else 20  # of each of the rule's two parameters
REPLICATES = 1000
YEARS = 50
TRIALS = sq.Trials(replicates=REPLICATES, years=YEARS)
AGES = np.arange(1, 11)
TABLE = sq.AtAge(
    natural_mortality=(0.2 + 0.6 / AGES**2).tolist(),
    weight=(15 * (1 - np.exp(-0.25 * AGES)) ** 3).tolist(),
    maturity=(1 / (1 + np.exp(2 * (3 - AGES)))).tolist(),
    selectivity=[0.1, 0.6, 1, 1, 1, 0.9, 0.8, 0.7, 0.6, 0.5],
)
MODEL = sq.AtAgeModel(at_age=TABLE, steepness=0.8, unfished_recruits=1000, initial_biomass=0.8)
RULES = [
    sq.IndexTarget(target=target, gain=gain, max_change=0.2)
    for target, gain in itertools.product(np.linspace(1, 2, STEPS).tolist(), np.linspace(0.05, 0.5, STEPS).tolist())
]
SAMPLE = RULES[:: len(RULES) // 16]


def baseline(size: int) -> Floats:
    """The sample's mean cumulative catches, `size` rules at a time, in single precision and in place.

    It takes the same quick steps to F as seaquota does, from last year's, and to the same tolerance.
    """
    stock, points, start = start_of(MODEL)
    noise = noise_for(MODEL, sq.Survey(), RandomStreams(YEARS, 1, range(REPLICATES)))
    single = partial(np.asarray, dtype=np.float32)
    mortality, selectivity = single(stock.mortality), single(stock.selectivity)
    sums = single([stock.spawning[:, 0] / points.unfished_biomass, stock.surveyed[:, 0]])
    selected, twice_selected = single(stock.selected[:, 0]), single((stock.selected * stock.selectivity)[:, 0])
    errors = single(noise.counts[:, 0])
    found = []
    for first in range(0, len(SAMPLE), size):
        rules = SAMPLE[first : first + size]
        target, gain = (
            single([rule.parameters[key] for rule in rules]).repeat(REPLICATES) for key in ("target", "gain")
        )
        numbers = single(start).repeat(size * REPLICATES, axis=1)
        total, alive, dying, mean, spare = (np.empty_like(numbers) for _ in range(5))
        effort = np.full(size * REPLICATES, points.initial_effort[0], dtype=np.float32)
        baseline, catches, tac = np.zeros((3, size * REPLICATES), dtype=np.float32)

        def rate() -> Floats:
            np.multiply(selectivity, effort, out=total)  # noqa: B023
            np.subtract(-mortality, total, out=total)  # noqa: B023
            np.multiply(np.exp(total, out=alive), numbers, out=alive)  # noqa: B023
            np.divide(np.subtract(alive, numbers, out=dying), total, out=mean)  # noqa: B023
            return selected @ mean  # noqa: B023

        for year in range(YEARS):
            spawners, index = sums @ numbers
            index = (index.reshape(size, -1) * errors[year]).ravel()
            for _ in range(40 if year >= 5 else 0):
                rates = rate() + np.float32(1e-30)
                bend = twice_selected @ np.divide(np.subtract(alive, mean, out=spare), total, out=spare) / rates
                room = rates - tac * bend
                better = np.where(room > 0, np.clip(tac * (1 - effort * bend) / room, 0, 5), 5)
                moved = np.abs(better - effort).max()
                effort = better
                if moved < 1e-3:
                    break
            catch = effort * rate()
            if year < 5:
                baseline += index / 5
                tac = catch
            else:
                catches += catch
            if year >= 4:
                tac = tac * np.clip(1 + gain * (index / baseline / target - 1), 0.8, 1.2)
            numbers[1:] = alive[:-1]
            numbers[-1] += alive[-1]
            numbers[numbers < 1e-13] = 0  # numbers near underflow would slow it many times over
            recruits = 3200 * spawners / (0.2 + 3 * spawners)
            numbers[0] = (recruits.reshape(size, -1) * noise.recruitment[year, 0]).ravel()
        found += catches.reshape(size, -1).mean(axis=1, dtype=float).tolist()
    return np.array(found)


def on_cluster(workers: int, expected: sq.Evaluation) -> float:
    """The seconds on so many Dask workers of one thread, which must give the same scores."""
    from distributed import LocalCluster

    with LocalCluster(n_workers=workers, threads_per_worker=1, dashboard_address=None) as cluster:  # type: ignore[no-untyped-call]
        run = partial(sq.evaluate, MODEL, trials=TRIALS, scheduler=cluster.scheduler_address)
        run(RULES[:16])  # loads the kernel on each
        seconds, result = timed(partial(run, RULES), 1)
    assert [one.scores for one in result.rules] == [one.scores for one in expected.rules]
    return seconds


def main() -> None:
    """Print the times, the ratios, and the share of a cluster's time that is overhead."""
    sample = sq.evaluate(MODEL, SAMPLE, TRIALS)  # compiles it
    before = time.process_time()
    seconds, result = timed(partial(sq.evaluate, MODEL, RULES, TRIALS), 1)
    work = time.process_time() - before

    best = np.inf
    for size in (1, 2, 4, 8):
        before = time.process_time()
        catches = baseline(size)
        best = min(best, (time.process_time() - before) * len(RULES) / len(SAMPLE))
        assert np.allclose(catches, [one.metrics["cumulative_catch"] for one in sample.rules], rtol=1e-3)
    show_table(
        ["`evaluate` (s)", "Its CPU time (s)", "Blocked NumPy, one thread (s)", "Ratio", "Ratio of CPU time"],
        [[seconds, work, best, best / seconds, best / work]],
    )
    rows = []
    for workers in (1, 2):
        taken = on_cluster(workers, result)
        rows.append([workers, taken, f"{max(1 - work / workers / taken, 0):.0%}"])
    show_table(["Dask workers", "Time (s)", "Share that is overhead"], rows)


if __name__ == "__main__":
    main()
