"""The solver for noisy surveys: against plain NumPy and SARSOP's times, with many models, and as commands."""

import resource
import sys
from importlib.resources import files

import numpy as np

import seaquota as sq
from plain_beliefs import PlainPolicy, grow
from sdp.beliefs.policy.policy import solution_of
from timing import QUICK, run_command, show_table, timed

RICKER = sq.Ricker(r=1, K=1)
BEVERTON_HOLT = sq.BevertonHolt(r=2, K=1.9981)
# The models, the SDs of growth and of the survey, and the value that SARSOP reached in so many seconds on one core
# of another machine, with 60 stocks for each model, 33 quotas and 30 survey results.
RECORDED = [
    ([RICKER], 0.1, 0.3, 6.32, 100),
    ([RICKER], 0.2, 0.5, 5.33, 127),
    ([RICKER, BEVERTON_HOLT], 0.1, 0.3, 6.18, 213),
]


def fishery(models: list[sq.GrowthModel], noise: float = 0.1, survey: float = 0.3) -> sq.Fishery:
    """A stock of 1."""
    return sq.Fishery(models, stock=1, discount=0.95, noise=sq.Noise("lognormal", noise), observation_sd=survey)


def mean_value(manager: sq.Manager, years: int) -> float:
    """What `manager` earns in 1,000 Ricker stocks, which are the same for every manager."""
    rng = np.random.default_rng(1)

    def factors(sd: float) -> np.ndarray:
        return np.exp(sd * rng.standard_normal(1000) - sd**2 / 2)

    stock = factors(0.3)
    value = 0.0
    for year in range(years):
        catch = np.minimum(manager.quota(), stock)
        value += 0.95**year * catch.mean()
        stock = grow(stock - catch) * factors(0.1)
        manager.update(catch, stock * factors(0.3))
    return value


def against_numpy() -> None:
    """Print the times to solve one model, and to step 1,000 replicates through 100 years."""
    years = 5 if QUICK else 100
    solving, policy = timed(lambda: sq.solve(fishery([RICKER])), 9)
    axes = solution_of(policy).strategy.axes
    given = axes.stocks[0], axes.sds[0], axes.most_share[0], axes.quotas, policy.grid.survey, 0.1, 0.3, 0.95
    plain_solving, plain = timed(lambda: PlainPolicy(*given), 5)
    stepping, value = timed(lambda: mean_value(policy.start(1000), years), 5)
    plain_stepping, plain_value = timed(lambda: mean_value(plain.start(1000, 1.0), years), 3)
    print(f"Value: {value:.4f} by the solver, {plain_value:.4f} by plain NumPy")
    rows = [
        ["Solve one model", solving, plain_solving, plain_solving / solving],
        ["Step 1,000 replicates through 100 years", stepping, plain_stepping, plain_stepping / stepping],
    ]
    show_table(["Task", "seaquota (s)", "Plain NumPy (s)", "Ratio"], rows)


def against_sarsop() -> None:
    """Print the time to solve, and the simulated value, beside SARSOP's."""
    rows = []
    for models, noise, survey, their_value, their_seconds in RECORDED:
        seconds, policy = timed(lambda: sq.solve(fishery(models, noise, survey)), 5)  # noqa: B023
        value = solution_of(policy).trial.value
        name = f"{' and '.join(model.name for model in models)}; {noise}, {survey}"
        rows.append(
            [name, seconds, f"{value.mean:.3f} ± {value.se:.3f}", their_seconds, their_value, their_seconds / seconds]
        )
    show_table(
        ["Models; SDs of growth and survey", "Time (s)", "Value", "SARSOP's time (s)", "Its value", "Ratio"], rows
    )


def many_models() -> None:
    """Print the time and the memory for an active manager."""
    rows = []
    for count in (6, 12) if QUICK else (30, 200):
        draws = np.exp(np.random.default_rng(count).normal(0, 0.25, (count, 3)))
        models = [
            sq.Schaefer(r=0.4 * r, K=1.5 * size, stock=size * share, catchability=1 / size / share)
            for r, size, share in draws
        ]
        seconds, policy = timed(lambda: sq.solve(fishery(models)), 1)  # noqa: B023
        advising, _ = timed(lambda: sq.advise(policy, compare=False), 1)  # noqa: B023
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        rows.append([count, seconds, advising, peak / 1e6])
    show_table(["Models", "Solve (s)", "Simulate its value and risk (s)", "Peak memory (MB)"], rows)


def commands() -> None:
    """Print the times of the whole commands on the example."""
    case = (files("cases") / "examples" / "quotas.toml").read_text()
    runs = {command: run_command(command, case, repeats) for command, repeats in (("quota", 3), ("reserve", 1))}
    show_table(["Command", "Time (s)", "Peak memory (MB)"], ([f"`{name}`", *run[:2]] for name, run in runs.items()))


if __name__ == "__main__":
    warm = sq.Fishery(
        [RICKER, BEVERTON_HOLT], stock=1, discount=0.5, noise=sq.Noise("lognormal", 0.1), observation_sd=0.3
    )
    sq.compare_reserves(warm, [sq.Reserve(size=0.1, migration=0.1)], max_years=1, permanent=False)  # compiles
    commands()  # first, since a child inherits its parent's peak memory
    against_numpy()
    against_sarsop()
    many_models()
