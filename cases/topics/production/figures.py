"""Figures of a production model: its fit, Kobe plot, retrospective analysis and projections."""

import math
from itertools import product
from typing import Any

import numpy as np

from cases.render import words
from cases.render.drawing_types import Axes, Drawings, Figure
from cases.render.figures import KOBE_COLOURS, label, legend, line_style, new_figure, styled, years_along
from cases.topics.production.answers import in_brackets
from policies.assessment.production.result import ProductionResult, by_year, status_paths

_MOST_INDICES = 12


def titled(result: Any, text: str) -> str:
    """A title, with a warning if the data do not support the fit."""
    return text if result.supported else f"{text}\nThe data do not support this fit: see the warnings"


def finished(figure: "Figure", result: Any, bottom: Any, title: str) -> "Figure":
    """`figure`, with years along its `bottom` panels, and the `title` of a fit."""
    years_along(*bottom, nbins=6)
    figure.suptitle(titled(result, title))
    return figure


def _finish_status(axes: "Axes", title: str) -> None:
    axes.axhline(1, color="0.6", linewidth=0.8)
    axes.set(ylabel="B / B_MSY", ylim=(0, None), title=title)
    years_along(axes)


def draw_index(row: Any, years: Any, values: Any, fit: Any) -> None:
    """Draw an index with its `fit` in the first axes of `row`, and its residuals in the second."""
    fitted, residuals = row
    reach = np.abs(values * np.expm1(np.outer([-1.96, 1.96], fit.assumed_sd)))
    fitted.errorbar(years, values, reach, fmt="o", markersize=3, color="0.25", ecolor="0.8", zorder=1)
    fitted.plot(years, fit.expected, **line_style(0))
    fitted.set_ylim(0, None)
    residuals.bar(years, fit.residuals, color=line_style(0)["color"])
    residuals.axhline(0, color="black", linewidth=0.8)
    residuals.set_ylabel("Log residual")


@styled
def plot_fit(result: ProductionResult) -> "Figure":
    """The catch and the biomass, and then each index with its fit and its residuals.

    Example:
        >>> index = sq.Index(range(2000, 2010), [10, 9.3, 8.2, 6.9, 6.1, 5.2, 5.6, 6.3, 6.8, 7.5])  # made up
        >>> series = sq.CatchSeries(2000, [80, 120, 160, 160, 140, 40, 30, 30, 30, 30], index)
        >>> result = sq.assess(series, sq.ProductionModel(initial_depletion=1), replicates=0, peels=0)
        >>> [axes.get_ylabel() for axes in sq.plot_fit(result).axes]
        ['Catch', 'Biomass', 'index', 'Log residual']
    """
    fits = result.indices[:_MOST_INDICES]
    years = by_year(result)
    unit = in_brackets(result.series.unit)
    figure, ((catch, biomass), *rows) = new_figure(1 + len(fits), 2, (4.4, 2.5 if len(fits) < 3 else 1.7), sharex=True)
    catch.bar(years["year"], years["catch"], color="0.7")
    catch.axhline(result.msy, color="black", linestyle=":", label="MSY")
    catch.set_ylabel(label(f"Catch{unit}"))
    for place, (name, text) in enumerate((("biomass", "Whole stock"), ("reserve_biomass", "In the reserve"))):
        if name in years:
            (line,) = biomass.plot(years["year"], years[name], label=text, **line_style(place))
            if f"{name}_lower" in years:
                ends = years[f"{name}_lower"], years[f"{name}_upper"]
                biomass.fill_between(years["year"], *ends, color=line.get_color(), alpha=0.2, linewidth=0)
    biomass.axhline(result.estimates["b_msy"].value, color="black", linestyle=":", label="B_MSY")
    biomass.set(ylabel=label(f"Biomass{unit}"), ylim=(0, min(biomass.get_ylim()[1], 3 * years["biomass"].max())))
    for axes in (catch, biomass):
        legend(axes, fontsize="small")
    for row, one in zip(rows, fits, strict=True):
        draw_index(row, one.index.years, one.index.values, one)
        row[0].set_ylabel(label(one.index.name[:24]))
    more = f"; the first {_MOST_INDICES} indices" if len(result.indices) > _MOST_INDICES else ""
    return finished(figure, result, rows[-1], f"The fit, with 95% bands and bars{more}")


@styled
def plot_kobe(result: ProductionResult, *, ax: "Axes | None" = None) -> "Figure":
    """Fishing against biomass in each year, with the cloud of the bootstrap, or the posterior, for the last.

    Example:
        >>> index = sq.Index(range(2000, 2010), [10, 9.3, 8.2, 6.9, 6.1, 5.2, 5.6, 6.3, 6.8, 7.5])  # made up
        >>> series = sq.CatchSeries(2000, [80, 120, 160, 160, 140, 40, 30, 30, 30, 30], index)
        >>> result = sq.assess(series, sq.ProductionModel(initial_depletion=1), replicates=0, peels=0)
        >>> sq.plot_kobe(result).axes[0].get_ylabel()
        'F / F_MSY'
    """
    figure, ((axes,),) = new_figure(1, 1, (5.6, 4.8), ax)
    biomass, fishing = (values[:, :-1] for values in status_paths(result))
    right = 1.1 * max(2, biomass[0].max(), np.quantile(biomass[:, -1], 0.975))
    top = 1.1 * max(2, fishing[0].max(), min(np.quantile(fishing[:, -1], 0.975), 2 * fishing[0].max()))
    for (up, across), colour in zip(product([(0, 1), (1, top)], [(1, right), (0, 1)]), KOBE_COLOURS, strict=True):
        axes.fill_between(across, *up, color=colour, alpha=0.4, linewidth=0)
    axes.plot(biomass[1:1001, -1], fishing[1:1001, -1], ".", color="white", markeredgecolor="0.45", markeredgewidth=0.4)
    axes.plot(biomass[0], fishing[0], ".-", color="black", linewidth=1)
    for place, marker in ((0, "s"), (-1, "o")):
        style = {"markersize": 9, "color": line_style(0)["color"], "markeredgecolor": "white", "clip_on": False}
        axes.plot(biomass[0, place], fishing[0, place], marker, label=str(result.series.years[place]), **style)
    legend(axes, loc="upper right")
    axes.set(xlabel="B / B_MSY", ylabel="F / F_MSY", xlim=(0, right), ylim=(0, top))
    title = "Kobe plot. Pale dots show the last year's uncertainty" if len(biomass) > 1 else "Kobe plot"
    axes.set_title(titled(result, title))
    return figure


@styled
def plot_retrospective(result: ProductionResult, *, ax: "Axes | None" = None) -> "Figure":
    """The status as it would have been estimated in each of the last years.

    Example:
        >>> index = sq.Index(range(2000, 2010), [10, 9.3, 8.2, 6.9, 6.1, 5.2, 5.6, 6.3, 6.8, 7.5])  # made up
        >>> series = sq.CatchSeries(2000, [80, 120, 160, 160, 140, 40, 30, 30, 30, 30], index)
        >>> result = sq.assess(series, sq.ProductionModel(initial_depletion=1), replicates=0, peels=2)
        >>> sq.plot_retrospective(result).axes[0].get_legend_handles_labels()[1]
        ['Data up to 2009', '2008', '2007']
    """
    figure, ((axes,),) = new_figure(1, 1, (6.4, 3.4), ax)
    years = result.series.years
    axes.plot(years, status_paths(result)[0][0, :-1], color="black", linewidth=2, label=f"Data up to {years[-1]}")
    for place, one in enumerate(result.retrospective):
        own = years[: len(one.b_over_bmsy)]
        axes.plot(own, one.b_over_bmsy, marker="o", markevery=[-1], label=str(one.last_year), **line_style(place))
    legend(axes, loc="upper left", bbox_to_anchor=(1, 1), ncols=math.ceil((len(result.retrospective) + 1) / 14))
    rho = "" if result.mohn_rho is None else f": Mohn's rho is {words.fixed(result.mohn_rho, 2)}"
    _finish_status(axes, titled(result, f"Retrospective analysis{rho}"))
    return figure


@styled
def plot_projections(result: ProductionResult, *, ax: "Axes | None" = None) -> "Figure":
    """The estimated status under each steady catch.

    Example:
        >>> index = sq.Index(range(2000, 2010), [10, 9.3, 8.2, 6.9, 6.1, 5.2, 5.6, 6.3, 6.8, 7.5])  # made up
        >>> series = sq.CatchSeries(2000, [80, 120, 160, 160, 140, 40, 30, 30, 30, 30], index)
        >>> result = sq.assess(series, sq.ProductionModel(initial_depletion=1), replicates=0, catches=[50, 100])
        >>> sq.plot_projections(result).axes[0].get_legend_handles_labels()[1]
        ['50.0', '100']
    """
    figure, ((axes,),) = new_figure(1, 1, (6.4, 3.4), ax)
    years = by_year(result)
    axes.plot(years["year"], years["b_over_bmsy"], color="black")
    if "b_over_bmsy_lower" in years:
        axes.fill_between(years["year"], years["b_over_bmsy_lower"], years["b_over_bmsy_upper"], color="0.88")
    for place, one in enumerate(result.projections[:14]):
        name = label(f"{words.figure(one.catch, 3) if one.catch else 0} {result.series.unit}".rstrip())
        axes.plot(range(one.year - len(one.path) + 1, one.year + 1), one.path, label=name, **line_style(place))
    legend(axes, loc="upper left", bbox_to_anchor=(1, 1), title="Yearly catch")
    _finish_status(axes, titled(result, "Projections"))
    return figure


FIGURES: Drawings = {
    "fit": plot_fit,
    "kobe": plot_kobe,
    "retrospective": plot_retrospective,
    "projections": plot_projections,
}
