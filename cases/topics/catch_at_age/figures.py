"""Figures of a catch-at-age assessment: the stock, and the fits to indices and ages with their residuals."""

import numpy as np

from cases.render.drawing_types import Drawings, Figure
from cases.render.figures import label, legend, line_style, new_figure, styled
from cases.topics.catch_at_age.answers import named
from cases.topics.production.answers import in_brackets
from cases.topics.production.figures import draw_index, finished
from policies.assessment.catch_at_age.assess import AgeAssessment, reported_areas

_MOST_SERIES = 12


def _first(count: int) -> str:
    return f"; the first {_MOST_SERIES}" if count > _MOST_SERIES else ""


@styled
def plot_spawning(result: AgeAssessment) -> "Figure":
    """Spawning biomass, depletion, recruitment and catch, for the whole stock and each area.

    Example:
        >>> from importlib.resources import files
        >>> case = sq.read_case(files("cases.examples") / "ages.toml")  # simulated data
        >>> pooled = sq.CatchAtAgeModel(**vars(case.assessment_model) | {"configuration": "single"})
        >>> result = sq.assess_ages(case.data, pooled)
        >>> sq.plot_spawning(result).axes[1].get_ylabel()
        'Share of unfished'
    """
    figure, grid = new_figure(2, 2, (4.1, 2.4), sharex=True)
    table = result.to_dataframe()
    unit = in_brackets(result.data.unit)
    panels = {
        "spawning_biomass": f"Female spawners{unit}",
        "depletion": "Share of unfished",
        "recruits": "Recruits / their mean",
        "catch": f"Catch{unit}",
    }
    for axes, (name, text) in zip(grid.ravel(), panels.items(), strict=True):
        scale = table.recruits[table.area == reported_areas(result)[0]].mean() if name == "recruits" else 1
        for place, area in enumerate(reported_areas(result)[: 1 if name == "recruits" else 8]):
            own = table[table.area == area]
            look = line_style(place - 1) if place else {"color": "black"}
            axes.plot(own.year, own[name].astype(float) / scale, label=label(area if place else "Whole stock"), **look)
            if name != "catch" and result.converged:
                ends = own[f"{name}_lower"] / scale, own[f"{name}_upper"] / scale
                axes.fill_between(own.year, *ends, color=look["color"], alpha=0.15, linewidth=0)
        axes.set(ylabel=label(text), ylim=(0, min(axes.get_ylim()[1], 2.5 * table[name].max() / scale)))
    legend(grid[0, 0], below=True)
    return finished(figure, result, grid[-1], "The assessed stock, with 95% bands")


@styled
def plot_index_fits(result: AgeAssessment) -> "Figure":
    """Each index with its fit, and its residuals.

    Example:
        >>> from importlib.resources import files
        >>> case = sq.read_case(files("cases.examples") / "ages.toml")  # simulated data
        >>> pooled = sq.CatchAtAgeModel(**vars(case.assessment_model) | {"configuration": "single"})
        >>> result = sq.assess_ages(case.data, pooled)
        >>> [axes.get_title() for axes in sq.plot_index_fits(result).axes[::2]]
        ['fishery', 'survey']
    """
    fits = result.indices[:_MOST_SERIES]
    figure, grid = new_figure(len(fits), 2, (4.4, 2.5 if len(fits) < 3 else 1.5), sharex=True)
    for row, one in zip(grid, fits, strict=True):
        draw_index(row, one.series.years, one.series.values, one)
        row[0].set(title=label(named(one)), ylabel="Index")
    return finished(figure, result, grid[-1], f"The fit to the indices, with 95% bars{_first(len(result.indices))}")


@styled
def plot_age_fits(result: AgeAssessment) -> "Figure":
    """Each series of samples: the ages over all years, the mean age, and Pearson's residuals.

    Example:
        >>> from importlib.resources import files
        >>> case = sq.read_case(files("cases.examples") / "ages.toml")  # simulated data
        >>> pooled = sq.CatchAtAgeModel(**vars(case.assessment_model) | {"configuration": "single"})
        >>> result = sq.assess_ages(case.data, pooled)
        >>> [axes.get_ylabel() for axes in sq.plot_age_fits(result).axes[:3]]
        ['% of fish', 'Mean age', 'Age']
    """
    fits = result.ages[:_MOST_SERIES]
    figure, grid = new_figure(len(fits), 3, (3.4, 2.5 if len(fits) < 3 else 1.7), sharex="col", width_ratios=(2, 3, 4))
    for (pooled, mean, bubbles), one in zip(grid, fits, strict=True):
        years = one.series.years
        ages = one.series.ages
        shares = one.series.shares
        pooled.bar(ages, 100 * np.average(shares, axis=0, weights=one.sizes), color="0.75")
        pooled.plot(ages, 100 * np.average(one.expected, axis=0, weights=one.sizes), **line_style(0))
        pooled.set(title=label(named(one))[:28], ylabel="% of fish")
        mean.errorbar(
            years, shares @ ages, 1.96 * one.mean_age_error, fmt="o", markersize=3, color="0.25", ecolor="0.8", zorder=1
        )
        mean.plot(years, one.expected @ ages, **line_style(0))
        mean.set_ylabel("Mean age")
        across, up = np.meshgrid(years, ages, indexing="ij")
        size = 5 * np.minimum(np.abs(one.residuals), 4)
        colours = np.where(one.residuals > 0, line_style(0)["color"], line_style(1)["color"]).ravel()
        bubbles.scatter(across, up, size, colours, linewidths=0)
        bubbles.set_ylabel("Age")
    grid[-1, 0].set_xlabel("Age")
    grid[0, 2].set_title("Residuals: blue is more fish than fitted")
    return finished(figure, result, grid[-1, 1:], f"The fit to the ages, with 95% bars{_first(len(result.ages))}")


FIGURES: Drawings = {"stock": plot_spawning, "indices": plot_index_fits, "ages": plot_age_fits}
