"""How often the Bayesian model's 95% intervals hold the truth, on stocks that are drawn from its own priors.

Each catch follows the last index value, and so tells nothing of the stock that the data do not. Stocks that collapse
to the model's floor are kept.
"""

import numpy as np

import seaquota as sq
from policies.assessment.state_space.checks import about_convergence
from policies.assessment.state_space.posterior import posterior_of
from policies.assessment.state_space.priors import priors_for
from timing import QUICK, show_table

STATED = {
    "r": (0.2, 0.8),
    "K": (500, 2000),
    "initial_depletion": (0.2, 0.8),
    "process_sd": (0.05, 0.2),
    "observation_sd": (0.05, 0.4),
}
YEARS = 30


def drawn_stock(random: np.random.Generator) -> tuple[sq.CatchSeries, dict[str, float]]:
    """A record, and the truth behind it."""
    truth = {
        name: random.lognormal(np.log(sq.Prior(*ends).median), sq.Prior(*ends).log_sd) for name, ends in STATED.items()
    }
    r = truth["r"]
    capacity = truth["K"]
    depletion = truth["initial_depletion"]
    index = []
    catch = []
    for effort in np.interp(range(YEARS), (0, 15, YEARS), (30, 90, 45)):
        index.append(depletion * random.lognormal(0, truth["observation_sd"]))
        catch.append(effort * np.mean(index[-3:]) / index[0])
        truth |= {"b_over_bmsy": 2 * depletion, "f_over_fmsy": catch[-1] / (depletion * capacity) / (r / 2)}
        left = max(depletion + r * depletion * (1 - depletion) - catch[-1] / capacity, 0.001)
        depletion = left * random.lognormal(0, truth["process_sd"])
    series = sq.CatchSeries(1, catch, sq.Index(range(1, YEARS + 1), index))
    return series, truth | {"msy": r * capacity / 4, "next_biomass": depletion * capacity}


def main() -> None:
    """Print the share of intervals that held, among the fits that converged."""
    random = np.random.default_rng(1)
    model = sq.ProductionModel()
    count = 4 if QUICK else 300
    held = []
    for seed in range(count):
        series, truth = drawn_stock(random)
        posterior = posterior_of(series, model, priors_for(series, model, STATED, None, None), 1500, seed)
        if not any(about_convergence(posterior)):
            estimates = posterior.estimates
            held.append({name: estimates[name].lower < value < estimates[name].upper for name, value in truth.items()})
    rows = [[name, f"{np.mean([one[name] for one in held]):.1%}"] for name in held[0]]
    show_table(["Quantity", f"Held, of {len(held)} fits that converged among {count}"], rows)


if __name__ == "__main__":
    main()
