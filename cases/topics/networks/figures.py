"""Figures of networks of reserves: along the coast, through time, under other parameters, and from a search."""

from typing import Any

import numpy as np

from cases.render.drawing_types import Figure
from cases.render.figures import label, legend, line_style, new_figure, styled
from cases.topics.networks.answers import gains, leader
from policies.networks.coast import Stretches
from policies.networks.goal import floor_of
from policies.networks.screening import FACTORS, MANAGEMENTS, NO_FISHING, NO_RESERVES, VARIED, Management, Screening
from policies.networks.search import NetworkAdvice

_MOST_SPECIES = 8
_MOST_PROPOSALS = 7
_SHADE = "0.88"


def shade(axes: Any, closed: Stretches) -> None:
    """Shade the reserves."""
    spans = [(first - 0.5, last - first + 1) for first, last in closed]
    axes.broken_barh(spans, (0, 1), color=_SHADE, linewidth=0, transform=axes.get_xaxis_transform())


@styled
def plot_coast(result: Screening, proposal: str | None = None) -> "Figure":
    """Each species' density along the coast under `proposal`, with its reserves shaded. The default keeps most fish.

    Example:
        >>> result = sq.screen_networks(sq.Coast(), sq.Species.preset("lingcod"), sq.Proposal("A", [(81, 120)]))
        >>> sq.plot_coast(result).get_suptitle()
        'A: reserves are shaded'
    """
    name = proposal or leader(result)
    species = result.species[:_MOST_SPECIES]
    figure, grid = new_figure(len(species), 2, (4.2, 1.7 if species[1:] else 2.8), sharex=True, sharey="row")
    closed = next((one.closed for one in result.proposals if one.name == name), ())
    looks = {NO_FISHING: {"color": "0.2", "linestyle": "--", "linewidth": 1}, NO_RESERVES: line_style(1)}
    for row, one in zip(grid, species, strict=True):
        for axes, management in zip(row, MANAGEMENTS, strict=True):
            shade(axes, closed)
            for line, look in (looks | {name: line_style(0)}).items():
                numbers = result.outcome(line, one.name, management).equilibrium.numbers
                density = 100 * numbers * one.natural_mortality / one.recruits
                axes.plot(np.arange(1, len(density) + 1), density, label=label(line), **look)
            axes.set(title=f"{label(one.name)}, {management} management", xlim=(0.5, result.coast.cells + 0.5))
        row[0].set_ylim(0, None)
    which = f" (the first {_MOST_SPECIES} species)" if len(result.species) > _MOST_SPECIES else ""
    figure.suptitle(f"{label(name)}: reserves are shaded{which}")
    figure.supylabel("Density (% of unfished, in the best habitat)", fontsize="medium")
    for axes in grid[-1]:
        axes.set_xlabel("Along the coast (cells)")
    legend(grid[0, 0], below=True)
    return figure


@styled
def plot_recovery(result: Screening, management: Management = "good") -> "Figure":
    """Abundance and catch in the years after each proposal closes.

    Example:
        >>> result = sq.screen_networks(sq.Coast(), sq.Species.preset("lingcod"), sq.Proposal("A", [(81, 120)]))
        >>> sq.plot_recovery(result, "failed").get_suptitle()
        'Abundance and catch after the closure, with failed management'
    """
    species = result.species[:_MOST_SPECIES]
    proposals = result.proposals[:_MOST_PROPOSALS]
    figure, grid = new_figure(len(species), 2, (4.2, 1.7 if species[1:] else 2.8), sharex=True)
    years = [one.path.years_to_gain for one in result.outcomes if one.path and one.management == management]
    last = result.coast.years
    if None not in years:
        last = min(last, max([10, *(2 * year for year in years if year)]))
    for (left, right), one in zip(grid, species, strict=True):
        unfished = result.outcome(NO_FISHING, one.name).equilibrium.abundance or np.nan
        before = result.outcome(NO_RESERVES, one.name, management).equilibrium
        for place, proposal in enumerate(proposals):
            if path := result.outcome(proposal.name, one.name, management).path:
                look = {"label": label(proposal.name), **line_style(place)}
                left.plot(100 * path.abundance[: last + 1] / unfished, **look)
                right.plot([0, *range(last + 1)], [before.catch, *path.catch[: last + 1]], **look)
        for axes, level in ((left, 100 * before.abundance / unfished), (right, before.catch)):
            axes.plot([0, last], [level] * 2, color="0.4", linestyle=":", label=NO_RESERVES)
            axes.set_title(label(one.name))
        left.set_ylabel("% of unfished")
        right.set_ylabel("Catch a year")
    for axes in grid[-1]:
        axes.set_xlabel("Years since the closure")
    figure.suptitle(f"Abundance and catch after the closure, with {management} management")
    legend(grid[0, 0], below=True)
    return figure


@styled
def plot_sensitivity(result: Screening) -> "Figure":
    """What each proposal gains over no reserves, as each parameter runs from a quarter to four times its value.

    Example:
        >>> result = sq.screen_networks(sq.Coast(), sq.Species.preset("lingcod"), sq.Proposal("A", [(81, 120)]))
        >>> [axes.get_xlabel() for axes in sq.plot_sensitivity(result).axes]
        ['Movement, times', 'Compensation, times', 'Fishing, times', 'Larval spread, times']
    """
    species = result.species[:_MOST_SPECIES]
    gained = gains(result)
    factors = sorted((1.0, *FACTORS))
    figure, grid = new_figure(len(species), len(VARIED), (2.1, 1.7 if species[1:] else 2.6), sharex=True, sharey="row")
    for row, one in zip(grid, species, strict=True):
        for axes, parameter in zip(row, VARIED, strict=True):
            axes.axhline(0, color="0.6", linewidth=0.8)
            for place, proposal in enumerate(result.proposals[:_MOST_PROPOSALS]):
                points = np.array([gained.get((proposal.name, one.name, parameter, at)) for at in factors], float)
                axes.plot(np.log2(factors), points, marker=".", label=label(proposal.name), **line_style(place))
            axes.set_xticks(np.log2(factors), [f"{factor:g}" for factor in factors])
        row[0].set_ylabel(label(one.name)[:22])
    for axes, parameter in zip(grid[-1], VARIED, strict=True):
        axes.set_xlabel(f"{parameter.replace('_', ' ').capitalize()}, times")
    figure.suptitle("Abundance gained over no reserves (points of the unfished stock), with good management")
    legend(grid[0, 0], below=True)
    return figure


@styled
def plot_front(advice: NetworkAdvice) -> "Figure":
    """The trade-off between abundance and catch, and where the proposals and the layouts found lie.

    Example:
        >>> search = sq.NetworkSearch(reserves=1)
        >>> advice = sq.search_networks(sq.Coast(cells=30), sq.Species.preset("cabezon"), search=search)
        >>> sq.plot_front(advice).axes[0].get_title()
        'The trade-off: worst-off species'
    """
    shown = (*advice.proposals[:_MOST_PROPOSALS], *advice.layouts)
    figure, ((trade,), (places,)) = new_figure(2, 1, (7.4, 2.9), height_ratios=(3.6, 0.4 + 0.25 * len(shown)))
    held, floor = floor_of(advice.search)
    front = 100 * np.array([(one.catch, one.abundance) for one in advice.front]).T
    trade.plot(*front, color="0.35", marker=".", markersize=4, linewidth=1, label="Best found")
    draw_line = trade.axvline if held else trade.axhline
    draw_line(100 * floor, color="0.4", linestyle=":", label="The least that you accept")
    for place, one in enumerate(shown):
        name = label(one.proposal.name)
        colour = line_style(place)["color"]
        found = one in advice.layouts
        look = {
            "marker": "o" if found else "s",
            "markersize": 11 - 2 * min(advice.layouts.index(one), 3) if found else 7,
            "linestyle": "",
        }
        trade.plot(100 * one.catch, 100 * one.abundance, color=colour, label=name, **look)
        spans = [(first - 0.5, last - first + 1) for first, last in one.proposal.closed]
        places.broken_barh([(0.5, advice.cells)], (place - 0.3, 0.6), color=_SHADE)
        places.broken_barh(spans, (place - 0.3, 0.6), color=colour)
    whom = "worst-off species" if advice.search.species == "worst" else "mean over species"
    trade.set(
        xlabel="Catch (% of that with no reserves)", ylabel="Abundance (% of unfished)", title=f"The trade-off: {whom}"
    )
    places.set_yticks(range(len(shown)), [label(one.proposal.name)[:24] for one in shown])
    places.set(xlabel="Along the coast (cells)", xlim=(0.5, advice.cells + 0.5), ylim=(len(shown) - 0.5, -0.5))
    legend(trade, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    return figure
