"""Figures of harvest control rules: profiles, surfaces and the trade-off."""

import textwrap
from typing import Any

import numpy as np

from cases.render.drawing_types import Figure
from cases.render.figures import label, legend, line_style, new_figure, styled
from cases.topics.rules.answers import number
from policies.mse.evaluation import Evaluation, reference_scores
from policies.mse.tuning.candidates import PRETTY_GOOD, Candidate
from policies.mse.tuning.tuned import TunedRule, Tuning
from sdp.core.errors import InputError

_CATCH = "Catch (% of the best\nconstant effort's)"
_RISK = "Chance of a low biomass (%)"
_VARIABILITY = "CV of catch"
_MOST_NAMED = 12


@styled
def plot_profiles(tuned: TunedRule) -> "Figure":
    """Catch and risk along each searched parameter, with the others at the grid point nearest the winner.

    Example:
        >>> rule = sq.ConstantEffort(effort=sq.Range(0, 0.3, 4))
        >>> tuning = sq.tune(sq.TwoPatchModel(), rule, sq.Trials(replicates=5, years=30))
        >>> sq.plot_profiles(tuning.best).get_suptitle()
        'Constant effort: profiles'
    """
    _need_ranges(tuned, 1)
    figure, grid = new_figure(
        2, len(tuned.searched), (max(3.4, 6 / len(tuned.searched)), 2.4), sharex="col", sharey="row"
    )
    for (catch, risk), name in zip(grid.T, tuned.searched, strict=True):
        line, held = _slice(tuned, [name])
        values = [one.parameters[name] for one in line]
        catch.plot(values, [100 * one.relative_yield for one in line], marker=".", **line_style(0))
        risk.plot(values, [100 * one.risk for one in line], marker=".", **line_style(1))
        catch.axhline(100 * PRETTY_GOOD, color="0.4", linestyle=":", label="Pretty good yield")
        catch.axvline(tuned.searched[name], color="black", linewidth=0.8, label="Chosen")
        risk.axvline(tuned.searched[name], color="black", linewidth=0.8)
        catch.set_title(textwrap.fill(held, 36))
        risk.set_xlabel(_spoken(name))
    grid[0, 0].set(ylabel=_CATCH, ylim=(0, None))
    grid[1, 0].set(ylabel=_RISK, ylim=(-3, 103))
    legend(grid[0, -1], loc="lower right")
    figure.suptitle(_title(tuned, "profiles"))
    return figure


@styled
def plot_surfaces(tuned: TunedRule) -> "Figure":
    """Catch, risk and variability over the first two searched parameters. Any others are held as in the profiles.

    Example:
        >>> rule = sq.HockeyStick(effort=sq.Range(0.05, 0.2, 3), target=sq.Range(0.3, 0.9, 3))
        >>> tuning = sq.tune(sq.TwoPatchModel(), rule, sq.Trials(replicates=5, years=30))
        >>> sq.plot_surfaces(tuning.best).axes[0].get_ylabel()
        'Target'
    """
    _need_ranges(tuned, 2)
    names = list(tuned.searched)[:2]
    plane, held = _slice(tuned, names)
    (across, column), (up, row) = (
        np.unique([one.parameters[name] for one in plane], return_inverse=True) for name in names
    )
    figure, (panels,) = new_figure(1, 3, (3.9, 3.4), sharey=True)
    values = np.full((3, len(up), len(across)), np.nan)
    values[:, row, column] = np.transpose(
        [(100 * one.relative_yield, 100 * one.risk, one.variability) for one in plane]
    )
    scales = (
        (_CATCH, "viridis", None),
        (_RISK, "magma_r", 100),
        (_VARIABILITY, "cividis_r", min(2, np.nanmax(values[2]))),
    )
    for axes, surface, (title, colours, top) in zip(panels, values, scales, strict=True):
        mesh = axes.pcolormesh(across, up, surface, cmap=colours, vmin=0, vmax=top or None, rasterized=True)
        figure.colorbar(mesh, extend="max" if top and np.nanmax(surface) > top else "neither")
        axes.plot(*(tuned.searched[name] for name in names), "o", color="white", markeredgecolor="black")
        axes.set(xlabel=_spoken(names[0]), title=title)
    if min(values[0].shape) > 1 and np.nanmin(values[0]) < 100 * PRETTY_GOOD < np.nanmax(values[0]):
        panels[0].contour(across, up, values[0], levels=[100 * PRETTY_GOOD], colors="black", linewidths=1)
    panels[0].set_ylabel(_spoken(names[1]))
    figure.suptitle(f"{_title(tuned, 'surfaces')}. The dot is the choice; the line rings a pretty good yield. {held}")
    return figure


@styled
def plot_trade_off(tuning: Evaluation) -> "Figure":
    """Every candidate's catch against its risk and its variability, with each rule's front picked out.

    For an `Evaluation`, which has no candidates, it has each rule in each scenario.

    Example:
        >>> rule = sq.ConstantEffort(effort=sq.Range(0, 0.3, 4))
        >>> tuning = sq.tune(sq.TwoPatchModel(), rule, sq.Trials(replicates=5, years=30))
        >>> sq.plot_trade_off(tuning).axes[0].get_xlabel()
        'Chance of a low biomass (%)'
    """
    figure, (panels,) = new_figure(1, 2, (4.6, 4), sharey=True)
    if not isinstance(tuning, Tuning):
        _draw_rules(tuning, panels)
        figure.suptitle("The trade-off. Bars are two standard errors" + _about_marks(tuning))
        return figure
    for place, tuned in enumerate(tuning.rules):
        colour = line_style(place)["color"]
        marker = "os^Dv"[place % 5]
        points = np.array([(100 * one.risk, one.variability, 100 * one.relative_yield) for one in tuned.candidates])
        front = points[[one.on_front for one in tuned.candidates]]
        final_scores = reference_scores(tuned).values()
        worst = [max(one.metrics[key] for one in final_scores) for key in ("p_low_biomass", "catch_cv")]
        for axis, (axes, final) in enumerate(zip(panels, (100 * worst[0], worst[1]), strict=True)):
            axes.plot(points[:, axis], points[:, 2], ".", color=colour, alpha=0.2, markeredgewidth=0)
            axes.plot(front[:, axis], front[:, 2], marker, color=colour, markersize=4, label=label(tuned.rule.title))
            axes.plot(
                final, 100 * min(tuned.relative_yield.values()), "*", color=colour, markersize=15, markeredgecolor="k"
            )
    if "p_low_biomass" in tuning.search.at_most:
        panels[0].axvline(100 * tuning.search.at_most["p_low_biomass"], color="0.4", linestyle=":", label="Limit")
    panels[0].set(xlabel=_RISK, ylabel=_CATCH.replace("\n", " "), ylim=(0, None))
    panels[1].set(xlabel="CV of catch between years", xlim=(0, min(panels[1].get_xlim()[1], 2)))
    legend(panels[0], loc="lower right")
    worst_case = ", in the worst scenario" if len(tuning.best.relative_yield) > 1 else ""
    figure.suptitle(
        f"The trade-off{worst_case}. Bold marks are on a rule's front; a star is its choice, on fresh draws"
    )
    return figure


def _draw_rules(evaluation: Evaluation, panels: Any) -> None:
    for place, result in enumerate(evaluation.rules):
        style = {"color": line_style(place)["color"], "marker": "os^Dv"[place % 5], "linestyle": "none"}
        for axes, (measure, scale) in zip(panels, (("p_low_biomass", 100), ("catch_cv", 1)), strict=True):
            for scenario in result.scenarios:
                score = result.scores[scenario.name]
                across, up = (2 * (score.standard_errors[key] or 0) for key in (measure, "cumulative_catch"))
                point = scale * score.metrics[measure], score.metrics["cumulative_catch"]
                fill = "white" if scenario.robustness else style["color"]
                axes.errorbar(*point, yerr=up, xerr=scale * across, markerfacecolor=fill, linewidth=0.8, **style)
        if place < _MOST_NAMED:
            panels[0].plot([], [], label=label(f"Rule {place + 1}: {result.rule.title}"), **style)
    panels[0].set(xlabel=_RISK, ylabel="Cumulative catch", ylim=(0, None))
    panels[1].set(xlabel="CV of catch between years", xlim=(0, None))
    named = [line for line in panels[0].lines if line.get_label().startswith("Rule ")]
    panels[0].figure.legend(handles=named, loc="outside lower center", ncols=min(len(named), 3))


def _about_marks(evaluation: Evaluation) -> str:
    scenarios = evaluation.rules[0].scenarios
    if any(one.robustness for one in scenarios):
        return ". Each scenario has a mark, hollow if it is for robustness"
    return ". Each scenario has a mark" if scenarios[1:] else ""


def _need_ranges(tuned: TunedRule, count: int) -> None:
    if len(tuned.searched) < count:
        raise InputError("tuned", f"must have at least {count} searched parameter(s) for this figure.")


def _slice(tuned: TunedRule, free: list[str]) -> tuple[list[Candidate], str]:
    """The grid's candidates along the `free` parameters, and a phrase that says where the others are held."""
    grid = [one for one in tuned.candidates if one.on_grid]
    points = np.array([list(one.parameters.values()) for one in grid])
    distances = np.abs(points - list(tuned.searched.values())) / np.maximum(np.ptp(points, axis=0), 1e-300)
    held = {name: value for name, value in grid[distances.sum(axis=1).argmin()].parameters.items() if name not in free}
    phrase = ", ".join(f"{_spoken(name).lower()} {number(value)}" for name, value in held.items())
    return [one for one in grid if held.items() <= one.parameters.items()], f"At {phrase}" if held else ""


def _spoken(name: str) -> str:
    return label(name.replace("_", " ").capitalize())


def _title(tuned: TunedRule, what: str) -> str:
    where = " in the worst scenario" if len(tuned.relative_yield) > 1 else ""
    return f"{label(tuned.rule.title)}: {what}{where}"
