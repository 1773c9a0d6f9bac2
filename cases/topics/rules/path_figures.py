"""Figures of the years under each harvest control rule: bands, worms and the Kobe zones."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from cases.render import figures
from cases.render.drawing_types import Axes, Figure
from cases.render.figures import KOBE_COLOURS, PATHS_TITLE
from cases.topics.rules.answers import described
from policies.mse.evaluation import Evaluation, history_of
from policies.mse.histories import History
from sdp.core.errors import InputError
from sdp.core.types import Floats

_MOST_COLUMNS = 5
_WORMS = 5
_KOBE_REPLICATES = 1000
_SERIES = ("Spawning biomass / B_MSY", "Catch / MSY", "Effort / that at MSY")
_ZONES = ("Green: neither", "Yellow: overfished", "Orange: overfishing", "Red: both")


@figures.styled
def plot_rule_paths(evaluation: Evaluation, scenario: str | None = None) -> "Figure":
    """Biomass, catch and effort under each of the first five rules, in the named `scenario` or the first.

    Example:
        >>> result = sq.evaluate(sq.TwoPatchModel(), sq.HockeyStick(effort=0.1), sq.Trials(replicates=5))
        >>> [axes.get_ylabel() for axes in sq.plot_rule_paths(result).axes]
        ['Spawning biomass / B_MSY', 'Catch / MSY', 'Effort / that at MSY']
    """
    figure, grid = _panels(evaluation, scenario, 3, PATHS_TITLE)
    for place, (column, history) in enumerate(_columns(evaluation, scenario, grid, 200)):
        for axes, values in zip(column, _series(history), strict=True):
            figures.band(axes, values, figures.line_style(place)["color"])
        _mark_levels(column, history)
    _label_series(grid)
    return figure


@figures.styled
def plot_worms(evaluation: Evaluation, scenario: str | None = None) -> "Figure":
    """The same for five single replicates, which show the swings that a median hides.

    A colour has the same random draws under every rule.

    Example:
        >>> result = sq.evaluate(sq.TwoPatchModel(), sq.HockeyStick(effort=0.1), sq.Trials(replicates=5))
        >>> sq.plot_worms(result).axes[1].get_ylabel()
        'Catch / MSY'
    """
    figure, grid = _panels(evaluation, scenario, 3, "Single futures: a colour has the same draws under each rule")
    for column, history in _columns(evaluation, scenario, grid, _WORMS):
        for axes, values in zip(column, _series(history), strict=True):
            for place, worm in enumerate(values.T):
                axes.plot(np.arange(1, len(worm) + 1), worm, linewidth=1, **figures.line_style(place))
        _mark_levels(column, history)
    _label_series(grid)
    return figure


@figures.styled
def plot_kobe_by_year(evaluation: Evaluation, scenario: str | None = None, *, ax: "Axes | None" = None) -> "Figure":
    """The chance of each Kobe zone in each year, from up to 1,000 replicates, for the same rules and `scenario`.

    A stock is overfished below B_MSY, and there is overfishing at a harvest rate above that at MSY.

    Example:
        >>> result = sq.evaluate(sq.TwoPatchModel(), sq.HockeyStick(effort=0.1), sq.Trials(replicates=5))
        >>> sq.plot_kobe_by_year(result).axes[0].get_ylabel()
        'Chance of each zone (%)'
    """
    figure, grid = _panels(evaluation, scenario, 1, "The Kobe zones through time", ax)
    for (axes,), history in _columns(evaluation, scenario, grid, _KOBE_REPLICATES):
        zone = (history.b_over_bmsy < 1) + 2 * (history.f_over_fmsy > 1)
        shares = [100 * (zone == number).mean(axis=1) for number in range(len(_ZONES))]
        edges = np.arange(len(zone) + 1) + 0.5
        stepped = [np.append(share, share[-1]) for share in shares]
        areas = axes.stackplot(edges, stepped, colors=KOBE_COLOURS, step="post", linewidth=0)
        axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 100))
    grid[0, 0].set_ylabel("Chance of each zone (%)")
    figure.legend(areas, _ZONES, loc="outside lower center", ncols=4, fontsize="small")
    return figure


def _panels(
    evaluation: Evaluation, scenario: str | None, rows: int, title: str, ax: Any = None
) -> tuple["Figure", Any]:
    names = list(evaluation.rules[0].scores)
    if scenario is not None and scenario not in names:
        raise InputError("scenario", f"must be one of: {', '.join(names)}.")
    count = min(len(evaluation.rules), _MOST_COLUMNS)
    size = max(3.4, 6.5 / count), 2.1 if rows > 1 else 3.4
    figure, grid = figures.new_figure(rows, count, size, ax, sharex=True, sharey="row")
    if count < len(evaluation.rules):
        title += f" (the first {count} of {len(evaluation.rules)} rules)"
    figure.suptitle(title + (f"\n{figures.label(scenario or names[0])}" if len(names) > 1 else ""))
    return figure, grid


def _columns(evaluation: Evaluation, scenario: str | None, grid: Any, replicates: int) -> Iterator[tuple[Any, History]]:
    for column, result in zip(grid.T, evaluation.rules, strict=False):
        column[0].set_title(textwrap.fill(described(result.rule), 38))
        figures.years_along(column[-1])
        truth = next(one for one in result.scenarios if scenario in (None, one.name))
        yield column, history_of(result, truth, replicates)


def _series(history: History) -> tuple[Floats, Floats, Floats]:
    points = history.points
    return history.b_over_bmsy, history.paths.catch / points.msy, history.paths.effort / points.effort_at_msy


def _mark_levels(column: Any, history: History) -> None:
    for axes in column:
        axes.axhline(1, color="0.6", linewidth=0.8)
    low = np.median(history.low / history.points.biomass_at_msy)
    column[0].axhline(low, color="black", linestyle=":", label="Low biomass")


def _label_series(grid: Any) -> None:
    for axes, name in zip(grid[:, 0], _SERIES, strict=True):
        axes.set(ylabel=name, ylim=(0, min(axes.get_ylim()[1], 8)))
    figures.legend(grid[0, 0], loc="best")


DRAWINGS = {"paths": plot_rule_paths, "worms": plot_worms, "kobe": plot_kobe_by_year}
