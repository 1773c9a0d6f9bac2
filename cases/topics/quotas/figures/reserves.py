"""Figures of what reserves gain."""

import numpy as np

from cases.render import words
from cases.render.drawing_types import Axes, Figure
from cases.render.figures import label, legend, line_style, new_figure, styled
from cases.topics.quotas.phrases import value_name
from sdp.advice.reserves import ReserveChoice
from sdp.core.types import Floats
from sdp.model.fishery import Fishery
from sdp.simulation.sample import SURE


@styled
def plot_reserves(advice: ReserveChoice, *, ax: "Axes | None" = None) -> "Figure":
    """The gain from each reserve by its duration. Permanent ones have a scale of their own, at the right.

    A simulated gain has a bar of two standard errors on each side.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> reserve = sq.Reserve(size=0.01, migration=0.0001)
        >>> advice = sq.compare_reserves(fishery, [reserve], max_years=3, permanent=False, check_grid=False)
        >>> sq.plot_reserves(advice).get_suptitle()
        'Gain over having no reserve (the best is ringed)'
    """
    any_permanent = any(option.years is None for option in advice.options)
    size, widths = ((3.8, 4), [5, 1]) if any_permanent else ((7, 4), [1])
    figure, (panels,) = new_figure(1, len(widths), size, ax, width_ratios=widths)
    temporary = panels[0]
    permanent = panels[-1]
    for place, reserve in enumerate(dict.fromkeys(option.reserve for option in advice.options)):
        gains = {0: 0.0} | {one.years: one.gain_percent for one in advice.options if one.reserve == reserve}
        if None in gains:
            permanent.plot(0, gains.pop(None), "D", color=line_style(place)["color"])
        temporary.plot(*zip(*gains.items(), strict=True), ".", label=words.percent(reserve.size), **line_style(place))
        for one in advice.options:
            if one.reserve == reserve and one.gain_se is not None:
                bar = {"yerr": SURE * one.gain_se, "color": line_style(place)["color"], "linewidth": 1, "fmt": "none"}
                (temporary if one.years else permanent).errorbar(one.years or 0, one.gain_percent, **bar)
    if advice.best:
        ringed = temporary if advice.best.years else permanent
        ringed.plot(advice.best.years or 0, advice.best.gain_percent, "ko", markersize=12, markerfacecolor="none")
    for axes in panels:
        axes.axhline(0, color="0.4", linewidth=0.8)
    if any_permanent:
        permanent.set_xticks([0], ["Permanent"])
    temporary.xaxis.get_major_locator().set_params(integer=True)
    temporary.set(xlabel="Years closed", ylabel=f"Gain in {value_name(advice.policy.fishery)} (%)")
    legend(temporary, title="Share closed")
    if advice.leader.gain_se is not None:
        figure.supxlabel("Bars reach two standard errors each way", fontsize="small")
    figure.suptitle("Gain over having no reserve" + (" (the best is ringed)" if advice.best else ""))
    return figure


@styled
def plot_gain_surface(fishery: Fishery, stocks: Floats, weights: Floats, gain: Floats, title: str) -> "Figure":
    """One reserve's ``gain[weight of the first model, stock]``, in percent."""
    figure, ((axes,),) = new_figure(1, 1, (6, 4))
    reach = float(np.abs(gain).max())
    bands = axes.contourf(stocks, weights, gain, levels=16, cmap="RdBu", vmin=-reach, vmax=reach)
    axes.contour(stocks, weights, gain, levels=[0], colors="black", linewidths=0.8)
    axes.set(
        xlabel=label(words.with_unit("Stock", fishery)), ylabel=f"Weight of {label(fishery.names[0])}", title=title
    )
    figure.colorbar(bands, label="Gain over having no reserve (%); the line is zero")
    return figure
