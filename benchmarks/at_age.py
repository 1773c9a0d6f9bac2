"""400 rules x 1,000 replicates x 50 years, with one cell and ten ages: `evaluate` against NumPy, and on Dask.

The rules set a TAC, so that each year solves Baranov's equation for F. The baselines play a sample of them on
ready-made draws and keep only the catch, and their time is scaled up. `evaluate` also pays for the reference points,
the draws and every measure. It is timed once compiled, without start-up.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import itertools
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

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


class Blocked:
    """A few rules' fisheries, by whole-array steps over (age, fishery) in double precision, with Newton's method."""

    precision: type = np.float64

    def __init__(self, rules: Sequence[sq.IndexTarget]) -> None:
        stock, points, start = start_of(MODEL)
        self.cast: Callable[[Any], Any] = partial(np.asarray, dtype=self.precision)
        self.rules = rules
        self.mortality = self.cast(stock.mortality)
        self.selectivity = self.cast(stock.selectivity)
        self.selected = self.cast(stock.selected[:, 0])
        self.twice_selected = self.cast((stock.selected * stock.selectivity)[:, 0])
        self.sums = self.cast([stock.spawning[:, 0] / points.unfished_biomass, stock.surveyed[:, 0]])
        self.numbers = self.cast(start).repeat(len(rules) * REPLICATES, axis=1)
        self.effort = self.cast(points.initial_effort).repeat(len(rules) * REPLICATES)
        self.total, self.alive, self.mean, self.spare = (np.empty_like(self.numbers) for _ in range(4))

    def catch_rate(self) -> Any:
        """The catch for each unit of the effort. It leaves the survivors in `alive`."""
        self.total = self.mortality + self.selectivity * self.effort
        self.alive = self.numbers * np.exp(-self.total)
        self.mean = (self.numbers - self.alive) / self.total
        return self.selected @ self.mean

    def better_effort(self, tac: Any) -> Any:
        """One step towards the effort that takes `tac`."""
        rate = self.catch_rate()
        slope = rate + self.effort * (self.twice_selected @ ((self.alive - self.mean) / self.total))
        return np.clip(self.effort + (tac - self.effort * rate) / (slope + 1e-30), 0, 5)

    def catches(self) -> Floats:
        """Each rule's mean cumulative catch."""
        noise = noise_for(MODEL, sq.Survey(), RandomStreams(YEARS, 1, range(REPLICATES)))
        errors = self.cast(noise.counts[:, 0])
        target = self.cast([rule.target for rule in self.rules]).repeat(REPLICATES)
        gain = self.cast([rule.gain for rule in self.rules]).repeat(REPLICATES)
        baseline, catches, tac = self.cast(np.zeros((3, len(gain))))
        numbers = self.numbers
        for year in range(YEARS):
            spawners, index = self.sums @ numbers
            index = (index.reshape(-1, REPLICATES) * errors[year]).ravel()
            for _ in range(40 if year >= 5 else 0):
                before = self.effort
                self.effort = self.better_effort(tac)
                if np.abs(self.effort - before).max() < 1e-3:
                    break
            catch = self.effort * self.catch_rate()
            if year < 5:
                baseline += index / 5
                tac = catch
            else:
                catches += catch
            if year >= 4:
                tac = tac * np.clip(1 + gain * (index / baseline / target - 1), 0.8, 1.2)
            numbers[1:] = self.alive[:-1]
            numbers[-1] += self.alive[-1]
            numbers[numbers < 1e-13] = 0  # numbers near underflow would slow it many times over
            recruits = 3200 * spawners / (0.2 + 3 * spawners)
            numbers[0] = (recruits.reshape(-1, REPLICATES) * noise.recruitment[year, 0]).ravel()
        return np.array(catches.reshape(-1, REPLICATES).mean(axis=1, dtype=float))


class Tuned(Blocked):
    """The same in single precision and in place, with the quicker steps to F that seaquota takes."""

    precision = np.float32

    def catch_rate(self) -> Any:
        np.multiply(self.selectivity, self.effort, out=self.total)
        np.subtract(-self.mortality, self.total, out=self.total)
        np.multiply(np.exp(self.total, out=self.alive), self.numbers, out=self.alive)
        np.divide(np.subtract(self.alive, self.numbers, out=self.mean), self.total, out=self.mean)
        return self.selected @ self.mean

    def better_effort(self, tac: Any) -> Any:
        rate = self.catch_rate() + 1e-30
        np.divide(np.subtract(self.alive, self.mean, out=self.spare), self.total, out=self.spare)
        bend = self.twice_selected @ self.spare / rate
        room = rate - tac * bend
        return np.where(room > 0, np.clip(tac * (1 - self.effort * bend) / room, 0, 5), 5)


def baseline_seconds(kind: type[Blocked], expected: sq.Evaluation) -> float:
    """Its CPU time for all the rules, at the best size of block. Its catches must be the `expected` ones."""
    times = []
    for size in (4,) if QUICK else (1, 2, 4, 8):
        before = time.process_time()
        catches = [kind(SAMPLE[first : first + size]).catches() for first in range(0, len(SAMPLE), size)]
        times.append((time.process_time() - before) * len(RULES) / len(SAMPLE))
        assert np.allclose(np.hstack(catches), [one.metrics["cumulative_catch"] for one in expected.rules], rtol=1e-4)
    return min(times)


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

    blocked, tuned = (baseline_seconds(kind, sample) for kind in (Blocked, Tuned))
    show_table(
        ["`evaluate` (s)", "Its CPU time (s)", "Blocked NumPy (s)", "Ratio", "Tuned NumPy (s)", "Ratio"],
        [[seconds, work, blocked, blocked / seconds, tuned, tuned / seconds]],
    )
    rows = []
    for workers in (1, 2):
        taken = on_cluster(workers, result)
        rows.append([workers, taken, f"{max(1 - work / workers / taken, 0):.0%}"])
    show_table(["Dask workers", "Time (s)", "Share that is overhead"], rows)


if __name__ == "__main__":
    main()
