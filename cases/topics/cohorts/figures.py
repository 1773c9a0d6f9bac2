"""Figures of a cohort assessment: the standard four panels, residuals, refits, selectivity and recruitment."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cases.render.drawing_types import Axes, Drawings, Figure
from cases.render.figures import label, legend, line_style, new_figure, styled
from cases.topics.cohorts.answers import fbar_ages
from cases.topics.production.answers import in_brackets
from cases.topics.production.figures import finished
from policies.assessment.cohorts.advice.reference import spawners_and_recruits
from policies.assessment.cohorts.assess import CohortAssessment, workings
from policies.assessment.cohorts.refits import QUANTITIES, Refit

_REFIT_YEARS = 25
_BLUE = line_style(0)["color"]
_ORANGE = line_style(1)["color"]


def _titles(result: CohortAssessment) -> dict[str, str]:
    unit = in_brackets(result.data.unit)
    return {
        "catch": label(f"Catch{unit}"),
        "recruits": f"Recruits at age {result.data.first_age}",
        "fbar": f"Mean F, {fbar_ages(result)}",
        "ssb": label(f"Spawning biomass, both sexes{unit}"),
    }


def _group_digits(axis: Any) -> None:
    axis.set_major_formatter("{x:,.10g}")


def _draw_series(axes: Any, table: Any, name: str, title: str, **look: Any) -> None:
    axes.plot(table.year, table[name], **look)
    top = table[name].max()
    if table[f"{name}_lower"].notna().all():
        axes.fill_between(
            table.year, table[f"{name}_lower"], table[f"{name}_upper"], color=look["color"], alpha=0.18, lw=0
        )
        top = min(table[f"{name}_upper"].max(), 2 * top)
    axes.set(title=title, ylim=(0, 1.05 * top))
    _group_digits(axes.yaxis)


@styled
def plot_cohorts(result: CohortAssessment) -> "Figure":
    """The standard four panels: catch, recruits, mean F and spawning biomass, with the reference points.

    Example:
        >>> from importlib.resources import files
        >>> data = sq.read_cohorts(files("cases.examples") / "cohorts")  # simulated data
        >>> result = sq.assess_cohorts(data, peels=0, leave_out=False)
        >>> [axes.get_title() for axes in sq.plot_cohorts(result).axes[:2]]
        ['Catch', 'Recruits at age 1']
    """
    figure, grid = new_figure(2, 2, (4.1, 2.5), sharex=True)
    table = result.to_dataframe()
    for axes, (name, title) in zip(grid.ravel(), _titles(result).items(), strict=True):
        years = table[table.year <= result.data.last_catch_year] if name in ("catch", "fbar") else table
        _draw_series(axes, years, name, title, color=_BLUE)
    reported = table.reported_catch.astype(float)
    grid[0, 0].plot(table.year, reported, "o", color="0.25", markersize=2.5, label="Reported")
    grid[0, 0].set_ylim(top=max(grid[0, 0].get_ylim()[1], 1.05 * reported.max()))
    legend(grid[0, 0], frameon=True)
    if points := result.reference_points:
        lines = (
            (0, "F_MSY", points.fmsy, "--"),
            (1, "B_trigger", points.btrigger, "--"),
            (1, "B_lim", points.blim, "-"),
        )
        for column, name, level, style in lines:
            axes = grid[1, column]
            axes.axhline(level, color=_ORANGE, linestyle=style, linewidth=1, label=name)
            axes.set_ylim(top=max(axes.get_ylim()[1], 1.1 * level))
        for axes in grid[1]:
            legend(axes)
    return finished(figure, result, grid[-1], "The assessed stock, with 95% bands")


@styled
def plot_cohort_residuals(result: CohortAssessment, *, ax: "Axes | None" = None) -> "Figure":
    """The residuals of the catch and of each survey, by year and age.

    Example:
        >>> from importlib.resources import files
        >>> data = sq.read_cohorts(files("cases.examples") / "cohorts")  # simulated data
        >>> result = sq.assess_cohorts(data, peels=0, leave_out=False)
        >>> [axes.get_title() for axes in sq.plot_cohort_residuals(result).axes]
        ['catch', 'spring trawl', 'autumn trawl']
    """
    heights = [3 if one.ages is None else int(np.ptp(one.ages)) + 2 for one in result.sources]
    size = (8.2, 0.45 + 0.21 * float(np.mean(heights)))
    figure, grid = new_figure(len(heights), 1, size, ax, sharex=True, height_ratios=heights)
    for (axes,), one in zip(grid, result.sources, strict=True):
        colours = np.where(one.residuals > 0, _BLUE, _ORANGE)
        if one.ages is None:
            axes.bar(one.years, one.residuals, color=colours)
            axes.set(title=label(one.name), ylabel="Residual")
        else:
            axes.scatter(one.years, one.ages, 22 * np.minimum(np.abs(one.residuals), 5), colours, linewidths=0)
            axes.set(title=label(one.name), ylabel="Age", ylim=(one.ages.min() - 0.7, one.ages.max() + 0.7))
            axes.set_yticks(np.unique(one.ages))
    return finished(
        figure, result, grid[-1], "Residuals: blue is more fish than the other data predict, and orange is fewer"
    )


@styled
def plot_cohort_refits(result: CohortAssessment) -> "Figure":
    """The retrospective fits, and those without each survey, beside the full one.

    Example:
        >>> from importlib.resources import files
        >>> data = sq.read_cohorts(files("cases.examples") / "cohorts")  # simulated data
        >>> result = sq.assess_cohorts(data, peels=1, leave_out=False)
        >>> [line.get_label() for line in sq.plot_cohort_refits(result).axes[0].lines]
        ['All the data', 'Catch to 2023']
    """
    groups: list[Sequence[Refit]] = [own for own in (result.retrospective, result.without_surveys) if own] or [()]
    figure, grid = new_figure(len(groups), 3, (3.1, 2.6), sharex=True)
    table = result.to_dataframe().tail(_REFIT_YEARS)
    for row, refits in zip(grid, groups, strict=True):
        for axes, name in zip(row, QUANTITIES, strict=True):
            _draw_series(axes, table, name, _titles(result)[name], color="0.2", label="All the data")
            for place, one in enumerate(one for one in refits if one.converged):
                years = result.data.years[: len(one.ssb)]
                shown = years >= table.year.min()
                values = getattr(one, name)[shown]
                axes.plot(
                    years[shown], values, label=label(one.name), marker="o", markevery=[-1], ms=3, **line_style(place)
                )
                axes.set_ylim(top=max(axes.get_ylim()[1], 1.05 * values.max(initial=0)))
        legend(row[-1], loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small")
    return finished(figure, result, grid[-1], "The same model fitted to less of the data")


@styled
def plot_cohort_biology(result: CohortAssessment) -> "Figure":
    """Selectivity through the years, and recruits against spawners with the curve behind the reference points.

    Example:
        >>> from importlib.resources import files
        >>> data = sq.read_cohorts(files("cases.examples") / "cohorts")  # simulated data
        >>> result = sq.assess_cohorts(data, peels=0, leave_out=False)
        >>> [axes.get_title() for axes in sq.plot_cohort_biology(result).axes]
        ['Selectivity', 'Recruitment']
    """
    figure, ((selectivity, recruitment),) = new_figure(1, 2, (4.1, 2.8))
    choice, curve, _ = workings(result)
    fished = np.flatnonzero(result.fishing_mortality[: len(result.data.catch)].any(axis=1))
    for place, year in enumerate(fished[np.linspace(-1, -len(fished), 4).astype(int)]):
        fishing = result.fishing_mortality[year]
        selectivity.plot(
            result.data.ages, fishing / fishing.max(), label=str(result.data.years[year]), **line_style(place)
        )
    selectivity.set(title="Selectivity", xlabel="Age", ylabel="F / its highest", ylim=(0, 1.05))
    selectivity.locator_params(axis="x", integer=True)
    legend(selectivity)
    ssb, recruits = spawners_and_recruits(choice.kept)
    recruitment.plot(ssb[:-10], recruits[:-10], "o", color="0.55", markersize=3.5)
    recruitment.plot(ssb[-10:], recruits[-10:], "o", color=_ORANGE, markersize=3.5, label="The last ten")
    if curve:
        along = np.linspace(0, ssb.max(), 200)
        recruitment.plot(along, curve.median(along), color=_BLUE, label="Median")
    titles = _titles(result)
    recruitment.set(
        title="Recruitment", xlabel=titles["ssb"], ylabel=titles["recruits"], xlim=(0, None), ylim=(0, None)
    )
    recruitment.locator_params(axis="x", nbins=4)
    _group_digits(recruitment.xaxis)
    _group_digits(recruitment.yaxis)
    legend(recruitment, frameon=True, loc="upper left")
    return finished(figure, result, (), "What the reference points rest on")


FIGURES: Drawings = {
    "stock": plot_cohorts,
    "residuals": plot_cohort_residuals,
    "refits": plot_cohort_refits,
    "biology": plot_cohort_biology,
}
