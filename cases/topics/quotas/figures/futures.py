"""Figures of simulated years: the outlook, the paths, and how the belief follows the truth."""

from collections.abc import Sequence

import numpy as np

from cases.render import words
from cases.render.drawing_types import Figure
from cases.render.figures import PATHS_TITLE, band, label, legend, line_style, new_figure, styled
from sdp.advice.quota import QuotaAdvice, forecast_of
from sdp.beliefs import belief_paths
from sdp.core.errors import InputError
from sdp.management.policy import SolvedPolicy
from sdp.model.fishery import Fishery
from sdp.model.levels import low_stocks
from sdp.simulation.simulate import Simulation

_EXAMPLES = 2  # fisheries


@styled
def plot_outlook(advice: QuotaAdvice) -> "Figure":
    """The stock, the quota and the chance of a low stock in the years ahead, over all the models.

    Example:
        >>> noise = sq.Noise("lognormal", 0.1)
        >>> fishery = sq.Fishery([sq.Ricker(r=1, K=1000)], stock=900, discount=0.8, noise=noise, observation_sd=0.2)
        >>> figure = sq.plot_outlook(sq.advise(sq.solve(fishery), compare=False))
        >>> [axes.get_ylabel() for axes in figure.axes]
        ['Stock', 'Quota', 'Chance of a low stock (%)']
    """
    fishery = advice.policy.fishery
    if not (forecast := forecast_of(advice)):
        raise InputError("advice", "is for exact surveys, so it was not simulated. Draw the result of `simulate`.")
    paths = forecast.paths
    years = advice.year + np.arange(len(paths.stock))
    figure, ((stock,), (quota,), (risk,)) = new_figure(3, 1, (6, 2), sharex=True)
    for place, (axes, name, path) in enumerate(((stock, "Stock", paths.stock), (quota, "Quota", paths.quota))):
        low, median, high = paths.sample.quantiles(path, [0.05, 0.5, 0.95])
        axes.fill_between(years, low, high, color=line_style(place)["color"], alpha=0.2, linewidth=0)
        axes.plot(years, median, linewidth=2, **line_style(place))
        axes.set(ylabel=label(words.with_unit(name, fishery)), ylim=(0, None))
    lows = low_stocks(fishery)
    if np.ptp(lows) == 0:
        stock.axhline(lows[0], color="black", linestyle=":", label="Low stock")
        legend(stock, loc="lower right")
    risk.plot(years, 100 * paths.low[: len(years)], linewidth=2, **line_style(2))
    if limit := forecast.limit:
        risk.plot(advice.year + np.array(forecast.risk_years), [100 * limit.held_to] * 2, "k--", label="Limit")
        legend(risk, loc="best")
    risk.set(xlabel=fishery.step.capitalize(), ylabel="Chance of a low stock (%)")
    risk.set_ylim(0, max(1.25 * risk.get_ylim()[1], 1))
    risk.locator_params(axis="x", integer=True)
    figure.suptitle("The outlook: the median and the middle 90% of simulations")
    return figure


@styled
def plot_beliefs(policy: SolvedPolicy, *, years: int = 30, seed: int = 1) -> "Figure":
    """The manager's belief about the stock, beside the truth and the surveys, in two simulated fisheries.

    Example:
        >>> noise = sq.Noise("lognormal", 0.1)
        >>> fishery = sq.Fishery([sq.Ricker(r=1, K=1000)], stock=900, discount=0.8, noise=noise, observation_sd=0.2)
        >>> sq.plot_beliefs(sq.solve(fishery), years=10).get_suptitle()
        'Belief against truth in two simulated fisheries'
    """
    fishery = policy.fishery
    trial, low, high, survey = belief_paths(policy, _EXAMPLES, years, seed)
    shown = policy.today.year + np.arange(len(survey))
    figure, grid = new_figure(_EXAMPLES, 1, (6, 2.5), sharex=True)
    blue, red = (line_style(place)["color"] for place in range(2))
    for one, axes in enumerate(grid.flat):
        axes.fill_between(shown, low[:, one], high[:, one], color=blue, alpha=0.2, linewidth=0)
        axes.plot(shown, trial.estimate[:, one], color=blue, linewidth=2, label="Belief, with its 90% range")
        axes.plot(shown, trial.stock[:, one], color="black", linewidth=1.2, label="True stock")
        axes.plot(shown, survey[:, one], ".", color="0.45", label="Survey")
        axes.plot(shown, trial.catch[:, one], color=red, label="Catch")
        axes.set(ylabel=label(words.with_unit("Stock and catch", fishery)), ylim=(0, None))
        axes.set_title(f"If {label(fishery.names[trial.sample.truths[one]])} is true")
    axes.set_xlabel(fishery.step.capitalize())
    axes.locator_params(axis="x", integer=True)
    legend(axes, below=True)
    figure.suptitle("Belief against truth in two simulated fisheries")
    return figure


@styled
def plot_paths(fishery: Fishery, simulations: Sequence[Simulation]) -> "Figure":
    """The simulated stock, catch and weight of the true model, with a column for each of `simulations`.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> result = sq.simulate(sq.solve(fishery), "Schaefer", replicates=100)
        >>> [axes.get_ylabel() for axes in sq.plot_paths(fishery, [result]).axes]
        ['Stock', 'Catch']
    """
    labels = [words.with_unit("Stock", fishery), words.with_unit("Catch", fishery), "Weight of the true model"]
    rows = 3 if len(fishery.models) > 1 else 2
    figure, grid = new_figure(
        rows, len(simulations), (max(3.2, 6.5 / len(simulations)), 2.1), sharex=True, sharey="row"
    )
    for column, one in zip(grid.T, simulations, strict=True):
        is_one = one.truth in fishery.names
        colour = line_style(fishery.names.index(one.truth) if is_one else 0)["color"]
        for axes, paths in zip(column, (one.stock, one.catch, one.weight), strict=False):
            band(axes, paths, colour)
        column[0].axhline(one.low_stock, color="black", linestyle=":", label="Low stock")
        column[0].set_title(f"If {label(one.truth)} is true" if is_one else "Over the models, by weight")
        column[-1].set_xlabel(fishery.step.capitalize())
    for axes, name in zip(grid[:, 0], labels, strict=False):
        axes.set(ylabel=label(name), ylim=(0, None))
    legend(grid[0, 0], loc="upper right")
    figure.suptitle(PATHS_TITLE)
    return figure
