"""The figure of the years ahead."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cases.render.drawing_types import Axes, Figure
from cases.render.figures import label, legend, line_style, new_figure, styled, years_along
from cases.topics.advice.answers import COURSES
from cases.topics.production.answers import in_brackets
from cases.topics.state_space import figures as bayes
from policies.advice.outlook import ADVISED
from policies.advice.result import StockAdvice
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.production.result import by_year
from policies.assessment.state_space.assess import BayesianAssessment

_OF_THE_FIT = ("fit", "kobe", "priors", "retrospective", "hindcast")


@styled
def plot_advice(advice: StockAdvice, *, ax: "Axes | None" = None) -> "Figure":
    """The catch, the stock and the risk, in the past and under each course. A fallback has only its catch.

    Example:
        >>> index = sq.Index([2022, 2023, 2024], [1.0, 0.9, 0.9])  # too short for a model
        >>> figure = sq.plot_advice(sq.advise_stock(sq.CatchSeries(2022, [90, 110, 100], index)))
        >>> [axes.get_ylabel() for axes in figure.axes]
        ['Catch']
    """
    figure, grid = new_figure(3 if advice.courses else 1, 1, (6.4, 2.0), ax, sharex=True)
    catch, *others = grid[:, 0]
    first = advice.year or 1
    if isinstance(advice.data, CatchSeries):
        catch.bar(advice.data.years, advice.data.catch, color="0.75")
    catch.plot(first, advice.quota, "o", color=line_style(0)["color"], label="The quota", zorder=3, clip_on=False)
    catch.set(ylabel=label(f"Catch{in_brackets(advice.data.unit)}"))
    for place, (name, course) in enumerate(advice.courses.items()):
        stock, risk = others
        years = first + np.arange(len(course.risk_by_year))
        for axes, (low, median, high) in ((catch, course.catch), (stock, course.b_over_bmsy)):
            axes.plot(years, median, label=COURSES[name], **line_style(place))
            if name == ADVISED:
                axes.fill_between(years, low, high, color=line_style(0)["color"], alpha=0.2, linewidth=0)
        risk.plot(years, 100 * course.risk_by_year, **line_style(place))
    if advice.risk_years:
        stock, risk = others
        if isinstance(advice.fit, BayesianAssessment):
            past = by_year(advice.fit)
            stock.plot(past["year"], past["b_over_bmsy"], color="black")
            stock.fill_between(past["year"], past["b_over_bmsy_lower"], past["b_over_bmsy_upper"], color="0.88")
        stock.axhline(1, color="0.6", linewidth=0.8)
        stock.axhline(advice.precautions.low_biomass, color="black", linestyle=":")
        stock.set(ylabel="B / B_MSY", ylim=(0, None))
        if advice.precautions.risk is not None:
            risk.plot(first + np.array(advice.risk_years), [100 * advice.precautions.risk] * 2, "k:")
        risk.set(ylabel="Chance of a\nlow stock (%)", ylim=(0, None))
        figure.suptitle(
            "Medians, with the advice's middle 80%. Dotted: a low stock, and the limit on risk", size="medium"
        )
    catch.set_ylim(0, None)
    legend(catch, below=True)
    years_along(grid[-1, 0], name="Year" if advice.year else "Generation")
    return figure


def drawings(advice: StockAdvice) -> dict[str, Callable[[], "Figure"]]:
    """Each figure that `advice` has, by name."""

    found: dict[str, Callable[[], Figure]] = {"advice": partial(plot_advice, advice)}
    if isinstance(advice.fit, BayesianAssessment):
        names = _OF_THE_FIT if advice.fit.retrospective else _OF_THE_FIT[:3]
        found |= {name: partial(bayes.FIGURES[name], advice.fit) for name in names}
    return found
