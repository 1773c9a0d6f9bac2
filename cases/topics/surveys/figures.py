"""Figures of surveys: density ratios and standardised indices."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cases.render.drawing_types import Axes, Figure
from cases.render.figures import label, legend, line_style, new_panels, styled, years_along

if TYPE_CHECKING:
    from policies.assessment.surveys.ratio import DensityRatios
    from policies.assessment.surveys.standardise import Standardisation

_MOST_PANELS = 12


def _panels(count: int, ax: "Axes | None") -> tuple["Figure", list[Any]]:
    columns = min(count, 3 if count != 4 else 2)
    figure, panels = new_panels(count, columns, (6, 3.4) if count == 1 else (3.6, 2.5), ax, sharex=True)
    for axes in panels[-columns:]:
        years_along(axes, nbins=5)
        axes.tick_params(labelbottom=True)
    return figure, panels


def _points(axes: Any, years: Any, values: Any, lower: Any, upper: Any, name: str) -> None:
    colour = line_style(0)["color"]
    axes.vlines(years, lower, upper, color=colour, alpha=0.45)
    axes.plot(years, values, "o-", color=colour, markersize=4, linewidth=1, label=name)


@styled
def plot_ratios(ratios: "DensityRatios", *, ax: "Axes | None" = None) -> "Figure":
    """The ratio by year, for all species and for each, with the years of a young reserve shaded.

    Example:
        >>> counts = sq.Counts([2024] * 4, ["A", "B", "C", "D"], [9, 11, 3, 5])
        >>> ratios = sq.density_ratio(counts, inside=["A", "B"])
        >>> sq.plot_ratios(ratios).get_supylabel()
        'Density outside / inside'
    """
    shown = [("All species" if ratios.species else "", ratios.years), *ratios.species.items()][:_MOST_PANELS]
    figure, panels = _panels(len(shown), ax)
    first, last = ratios.years[0].year - 0.5, ratios.years[-1].year + 0.5
    for axes, (name, years) in zip(panels, shown, strict=True):
        year, ratio, lower, upper = np.array([(one.year, one.ratio, one.lower, one.upper) for one in years], float).T
        if ratios.young_until > first:
            axes.axvspan(first, min(ratios.young_until + 0.5, last), color="0.92")
        axes.axhline(1, color="0.5", linewidth=0.8)
        _points(axes, year, ratio, lower, upper, "")
        highest = np.nanmax([1, *ratio])
        axes.set(title=label(name), xlim=(first, last), ylim=(0, 1.05 * min(np.nanmax([highest, *upper]), 2 * highest)))
    figure.supylabel("Density outside / inside", fontsize="medium")
    shading = ". Shaded: the reserve is young" if ratios.young_until > first else ""
    figure.suptitle(f"Density ratio, with 95% intervals{shading}")
    return figure


@styled
def plot_indices(result: "Standardisation", *, ax: "Axes | None" = None) -> "Figure":
    """Each index with its intervals, beside the raw mean.

    Example:
        >>> hauls = sq.Hauls([2023] * 3 + [2024] * 3, [4, 10, 16, 2, 5, 8])
        >>> sq.plot_indices(sq.standardise(hauls)).get_suptitle()
        'Index of abundance, with 95% intervals'
    """
    shown = result.series[:_MOST_PANELS]
    unnamed = "All regions" if len(shown) > 1 else ""
    figure, panels = _panels(len(shown), ax)
    for axes, one in zip(panels, shown, strict=True):
        year, index, lower, upper, raw = np.array([(y.year, y.index, y.lower, y.upper, y.raw) for y in one.years]).T
        _points(axes, year, index, lower, upper, "Standardised")
        scaled = raw * np.exp(np.log(index / raw).mean())
        axes.plot(year, scaled, "x", color=line_style(1)["color"], markersize=5, label="Raw mean, to the same scale")
        top = max(min(upper.max(), 2 * index.max()), scaled.max())
        axes.set(title=label(one.name or unnamed), ylim=(0, 1.05 * top))
    legend(panels[0], fontsize="small")
    figure.supylabel("Index (first year = 1)", fontsize="medium")
    figure.suptitle("Index of abundance, with 95% intervals")
    return figure
