"""The Bayesian sampler against JAGS and NumPyro on one model, and the whole of `advise` on longer and longer records.

It needs Debian's package jags, and numpyro. Without one, its row is left out.
"""

import importlib.util
import math
import resource
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import seaquota as sq
from policies.assessment.state_space.diagnostics import mixing
from policies.assessment.state_space.posterior import posterior_of
from policies.assessment.state_space.priors import priors_for
from timing import QUICK, run_on_file, show_table

STATED = {
    "r": (0.1, 0.7),
    "K": (60, 430),
    "initial_depletion": (0.8, 1.1),
    "process_sd": (0.03, 0.1),
    "observation_sd": (0.04, 0.2),
}
PRIORS = {name: sq.Prior(*ends) for name, ends in STATED.items()}
Draws = dict[str, np.ndarray]  # r, K and the last depletion, by chain and draw

JAGS_MODEL = """model {{
  {priors}
  log_q ~ dnorm(0, 1.0E-4)
  P[1] <- initial_depletion
  for (t in 2:N) {{
    P[t] ~ dlnorm(log(max(P[t-1] + r * P[t-1] * (1 - P[t-1]) - C[t-1] / K, 0.001)), pow(process_sd, -2))
  }}
  for (t in 1:N) {{
    I[t] ~ dlnorm(log_q + log(K * P[t]), pow(observation_sd, -2))
  }}
}}"""


def simulated(years: int, fishing: tuple[float, ...]) -> sq.CatchSeries:
    """A Schaefer stock with r 0.3 and K 260, whose harvest rate passes through those of `fishing`."""
    random = np.random.default_rng(1)
    biomass = [250.0]
    catch = []
    for rate in np.interp(range(years), np.linspace(0, years - 1, len(fishing)), fishing):
        catch.append(rate * biomass[-1])
        biomass.append((biomass[-1] * (1.3 - 0.3 * biomass[-1] / 260) - catch[-1]) * random.lognormal(0, 0.05))
    index = 0.25 * np.array(biomass[:-1]) * random.lognormal(0, 0.11, years)
    return sq.CatchSeries(1900, catch, sq.Index(range(1900, 1900 + years), index))


def by_seaquota(series: sq.CatchSeries) -> tuple[float, Draws]:
    """The CPU seconds of all threads, with the warm-up and the diagnostics, and the draws."""
    model = sq.ProductionModel()
    priors = priors_for(series, model, STATED, None, None)
    posterior_of(series, model, priors, 100, 0)  # compiles it
    start = time.process_time()
    posterior = posterior_of(series, model, priors, 400 if QUICK else 16_000, 1)
    seconds = time.process_time() - start
    return seconds, {name: posterior.quantities[name].reshape(8, -1) for name in ("r", "K", "depletion")}


def by_jags(series: sq.CatchSeries) -> tuple[float, Draws]:
    """With its default samplers, on the model as JABBA writes it."""
    years = len(series.catch)
    priors = [f"{name} ~ dlnorm({math.log(one.median)}, {one.log_sd**-2})" for name, one in PRIORS.items()]
    columns = {"C": series.catch, "I": series.indices[0].values}
    data = [f"N <- {years}", *(f"{name} <- c({', '.join(map(str, values))})" for name, values in columns.items())]
    starts = ["r <- 0.3", "K <- 260", "log_q <- -1.4", f"P <- c(NA{', 0.6' * (years - 1)})"]
    script = ['model in "model"', 'data in "data"', "compile, nchains(2)", 'parameters in "starts"', "initialize"]
    script += ["update 2000", *(f"monitor {name}, thin(10)" for name in ("r", "K", f"P[{years}]"))]
    script += [f"update {2000 if QUICK else 100_000}", "coda *"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model").write_text(JAGS_MODEL.format(priors="\n  ".join(priors)))
        for name, lines in {"data": data, "starts": starts, "script": script}.items():
            Path(folder, name).write_text("\n".join(lines) + "\n")
        start = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
        seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - start
        chains = np.array([np.loadtxt(Path(folder, f"CODAchain{chain}.txt"))[:, 1].reshape(3, -1) for chain in (1, 2)])
    return seconds, dict(zip(("r", "K", "depletion"), chains.swapaxes(0, 1), strict=True))


def by_numpyro(series: sq.CatchSeries) -> tuple[float, Draws]:
    """NUTS with a dense mass matrix, on the log states. Its warm-up and its compiling are not counted."""
    import jax
    import jax.numpy as jnp
    import numpyro
    from numpyro import distributions, infer

    numpyro.enable_x64()
    catch = jnp.array(series.catch)
    logs = jnp.log(series.indices[0].values)
    flat = distributions.constraints.real

    def model() -> None:
        at = {
            name: numpyro.sample(name, distributions.LogNormal(math.log(one.median), one.log_sd))
            for name, one in PRIORS.items()
        }
        log_q = numpyro.sample("log_q", distributions.ImproperUniform(flat, (), ()))
        later = numpyro.sample("later", distributions.ImproperUniform(flat, (), (len(catch) - 1,)))
        states = jnp.append(jnp.log(at["initial_depletion"]), later)
        before = jnp.exp(states[:-1])
        forecast = jnp.maximum(before + at["r"] * before * (1 - before) - catch[:-1] / at["K"], 0.001)
        numpyro.factor("growth", distributions.Normal(jnp.log(forecast), at["process_sd"]).log_prob(later).sum())
        numpyro.sample("index", distributions.Normal(log_q + jnp.log(at["K"]) + states, at["observation_sd"]), obs=logs)

    starts = {name: one.median for name, one in PRIORS.items()} | {
        "K": 260.0,
        "log_q": -1.4,
        "later": logs[1:] - logs[0],
    }
    sampler = infer.NUTS(model, dense_mass=True, init_strategy=infer.init_to_value(values=starts))
    state = sampler.init(jax.random.PRNGKey(1), 1500, None, (), {})

    def advance(state: object, _: None) -> tuple[object, object]:
        state = sampler.sample(state, (), {})
        return state, state.z  # unconstrained, so that r and K are logs

    run = jax.jit(lambda state: jax.lax.scan(advance, state, length=1600 if QUICK else 8000))
    state, _ = jax.block_until_ready(run(state))  # compiles it, and warms it up
    start = time.process_time()
    _, drawn = jax.block_until_ready(run(state))
    seconds = time.process_time() - start
    found = {"r": drawn["r"], "K": drawn["K"], "depletion": drawn["later"][:, -1]}
    return seconds, {name: np.exp(values)[None] for name, values in found.items()}


def sampler_rows() -> Iterator[list[str | float]]:
    """Each sampler's cost for the worst of r, K and the last depletion, and its medians of the three."""
    series = simulated(23, (0.07, 0.17, 0.14, 0.3))
    samplers = {"seaquota": by_seaquota}
    if shutil.which("jags"):
        samplers["JAGS"] = by_jags
    if importlib.util.find_spec("numpyro"):
        samplers["NumPyro"] = by_numpyro
    costs = []
    for name, sampler in samplers.items():
        seconds, draws = sampler(series)
        effective = min(mixing(values).effective_draws for values in draws.values())
        costs.append(1000 * seconds / effective)
        yield [name, effective, costs[-1], costs[-1] / costs[0], *(float(np.median(one)) for one in draws.values())]


def advise_row(years: int) -> list[str | float]:
    """The whole command, from start-up to exit."""
    series = simulated(years, (0.05, 0.25, 0.1) * max(years // 60, 1))
    rows = zip(series.years, series.catch, series.indices[0].values, strict=True)
    text = "year,catch,index\n" + "".join(f"{year},{catch:.4g},{index:.4g}\n" for year, catch, index in rows)
    run = run_on_file("advise", "stock.csv", text, 1)
    return [f"{years} years", run.seconds, run.megabytes]


def main() -> None:
    """Print both tables. A command's peak memory starts from this process's, so the commands run before JAX loads."""
    sq.advise_stock(simulated(20, (0.05, 0.2)), sq.Precautions(risk=None))  # compiles the solver
    commands = [advise_row(years) for years in ((30,) if QUICK else (60, 120, 240))]
    headings = ["Sampler", "Effective draws", "CPU seconds for 1,000", "Ratio", "r", "K", "Last B / K"]
    show_table(headings, sampler_rows())
    show_table(["`advise` on", "Time (s)", "Peak memory (MB)"], commands)


if __name__ == "__main__":
    main()
