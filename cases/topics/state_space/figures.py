"""Figures of a Bayesian assessment, beside those that every production model has."""

import math

import numpy as np

from cases.render import words
from cases.render.drawing_types import Axes, Drawings, Figure
from cases.render.figures import label, legend, line_style, new_figure, new_panels, styled
from cases.topics.production import figures as production
from cases.topics.production.answers import label_of
from policies.assessment.state_space.assess import BayesianAssessment, posteriors_of

_MOST_PANELS = 15
_YEARS_SHOWN = 15


@styled
def plot_priors(result: BayesianAssessment, *, ax: "Axes | None" = None) -> "Figure":
    """Each parameter's posterior over its prior. Where the two are alike, the data have said little.

    Example:
        >>> index = sq.Index(range(2000, 2010), [10, 9.3, 8.2, 6.9, 6.1, 5.2, 5.6, 6.3, 6.8, 7.5])  # made up
        >>> series = sq.CatchSeries(2000, [80, 120, 160, 160, 140, 40, 30, 30, 30, 30], index)
        >>> [axes.get_xlabel() for axes in sq.plot_priors(sq.assess_bayes(series, peels=0)).axes]
        ['r', 'K', 'initial_depletion', 'process_sd', 'observation_sd']
    """
    free = [(name, prior) for name, prior in result.priors.items() if not prior.is_fixed][:_MOST_PANELS]
    figure, panels = new_panels(len(free), 3, (2.8, 1.9), ax)
    quantities = posteriors_of(result)[0].quantities
    for axes, (name, prior) in zip(panels, free, strict=True):
        logs = np.log(quantities[name])
        middle = math.log(prior.median)
        low, high = np.quantile(logs, [0.001, 0.999])
        across = np.linspace(min(low, middle - 3 * prior.log_sd), max(high, middle + 3 * prior.log_sd), 200)
        density = np.exp(-(((across - middle) / prior.log_sd) ** 2) / 2) / (prior.log_sd * math.sqrt(2 * math.pi))
        axes.hist(logs, 40, range=(low, high), density=True, color=line_style(0)["color"], alpha=0.7)
        axes.plot(across, density, color="black", linestyle="--")
        ticks = [float(f"{tick:.2g}") for tick in np.exp(across[[25, 100, 175]])]
        axes.set_xticks(np.log(ticks), [words.figure(tick, 2) for tick in ticks])
        axes.set(xlabel=label(label_of(name, result)), yticks=[])
        axes.spines["left"].set_visible(False)
    figure.suptitle(production.titled(result, "Posteriors (shaded) and priors (dashed), on log scales"))
    return figure


@styled
def plot_hindcast(result: BayesianAssessment, *, ax: "Axes | None" = None) -> "Figure":
    """The last index values, and what fits to the years before each foretold.

    Example:
        >>> index = sq.Index(range(2000, 2010), [10, 9.3, 8.2, 6.9, 6.1, 5.2, 5.6, 6.3, 6.8, 7.5])  # made up
        >>> series = sq.CatchSeries(2000, [80, 120, 160, 160, 140, 40, 30, 30, 30, 30], index)
        >>> sq.plot_hindcast(sq.assess_bayes(series, peels=1)).axes[0].get_legend_handles_labels()[1]
        ['Observed', 'Foretold', 'Same as last year']
    """
    forecasts, mase = result.hindcast
    names = {one.name for one in forecasts}
    indices = [one for one in result.series.indices if one.name in names][: _MOST_PANELS // 3]
    figure, grid = new_figure(max(len(indices), 1), 1, (6.4, 2.6), ax, sharex=True)
    for axes, index in zip(grid.flat, indices, strict=False):
        own = [one for one in forecasts if one.name == index.name]
        years = [one.year for one in own]
        axes.plot(index.years[-_YEARS_SHOWN:], index.values[-_YEARS_SHOWN:], ".-", color="black", label="Observed")
        axes.plot(years, [one.foretold for one in own], "o", color=line_style(0)["color"], label="Foretold")
        axes.plot(years, [one.last for one in own], "x", color=line_style(1)["color"], label="Same as last year")
        axes.set(ylabel=label(index.name[:24]), ylim=(0, 1.1 * axes.get_ylim()[1]))
    if indices:
        legend(grid[0, 0], below=True)
    skill = "there are no forecasts to score" if mase is None else f"MASE is {mase:.2f}"
    return production.finished(figure, result, grid[-1], f"Forecasts one year ahead: {skill}")


FIGURES: Drawings = {**production.FIGURES, "priors": plot_priors, "hindcast": plot_hindcast}
