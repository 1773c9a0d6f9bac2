"""Figures of a fishery's models and of its policy."""

import math
from typing import TYPE_CHECKING

import numpy as np

from cases.render.figures import label, legend, line_style, new_figure, styled
from cases.render.words import with_unit
from cases.topics.quotas.belief_figures import policy_figure
from cases.topics.quotas.belief_words import MOST_NAMED
from cases.topics.quotas.tables import varying
from sdp.beliefs.advice.advice import BeliefAdvice
from sdp.beliefs.policy.policy import BeliefPolicy
from sdp.core.errors import InputError
from sdp.exact.quota.policy import Policy, checked_state, tables_of
from sdp.model.fishery import Fishery

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@styled
def plot_growth(fishery: Fishery) -> "Figure":
    """Each model's growth curve, and below it the yearly yield that each escapement sustains.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> [axes.get_ylabel() for axes in sq.plot_growth(fishery).axes]
        ['Stock next year', 'Yearly yield']
    """
    figure, ((growth,), (yields,)) = new_figure(2, 1, (6, 3), sharex=True)
    escapements = np.linspace(0, 1.05 * fishery.capacity, 600)
    grown = fishery.grow(escapements)
    production = grown - escapements[:, None]
    if len(fishery.models) > 2 * MOST_NAMED:
        faint = line_style(0) | {"linewidth": 0.5, "alpha": 0.35}
        growth.plot(escapements, grown, **faint)[0].set_label(f"Each of {len(fishery.models)} models")
        yields.plot(escapements, production, **faint)
    else:
        for model, name in enumerate(fishery.names):
            growth.plot(escapements, grown[:, model], label=label(name), **line_style(model))
            yields.plot(escapements, production[:, model], **line_style(model))
    growth.plot(escapements, escapements, color="0.6", linewidth=0.8, label="Replacement")
    if len(fishery.models) > 1:
        yields.plot(escapements, production @ fishery.weights, "k:", label="Mean, by the case's weights")
        legend(yields, loc="upper right")
    legend(growth)
    growth.set(ylabel=label(with_unit("Stock next year", fishery)), ylim=(0, None), title="Growth")
    yields.set(xlabel=label(with_unit("Escapement", fishery)), ylabel=label(with_unit("Yearly yield", fishery)))
    yields.set(xlim=(0, escapements[-1]), ylim=(0, 1.25 * production.max() or None), title="Sustained yield")
    return figure


@styled
def plot_policy(policy: Policy | BeliefPolicy | BeliefAdvice, *, year: int = 1) -> "Figure":
    """The quota by stock and weight. With over two models there is a panel for the weight of each.

    For a `BeliefPolicy` it is the quota by estimated stock, and for its `BeliefAdvice` the simple rule is drawn too.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> sq.plot_policy(sq.solve(fishery)).get_suptitle()
        'Quota by stock'
    """
    if not isinstance(policy, Policy):
        held, rule = (policy, None) if isinstance(policy, BeliefPolicy) else (policy.policy, policy.simple_rule)
        if year not in (1, held.year):
            raise InputError("year", "cannot be given for a policy that holds its own belief. Use its `updated`.")
        return policy_figure(held, rule)
    fishery = policy.fishery
    tables = tables_of(policy)
    _, today = checked_state(fishery, None, None, year)
    stocks = np.linspace(0, max(1.2 * fishery.capacity, 1.05 * fishery.stock), 240)
    shares = np.linspace(0, 1, 201)
    stock_label, quota_label = (label(with_unit(name, fishery)) for name in ("Stock", "Quota"))
    panels = len(today) if len(today) > 2 else 1
    figure, grid = new_figure(math.ceil(panels / 3), min(panels, 3), (6, 4) if panels == 1 else (3.6, 3.2), sharey=True)
    figure.suptitle(f"Quota in year {year} of {fishery.horizon}" if fishery.horizon else "Quota by stock and weight")
    if len(today) == 1:
        grid[0, 0].plot(stocks, stocks - tables.escapements(stocks, np.ones((len(stocks), 1)), year), **line_style(0))
        grid[0, 0].set(xlabel=stock_label, ylabel=quota_label)
        figure.suptitle("Quota by stock")
        return figure

    each_stock = np.repeat(stocks, len(shares))
    maps = []
    for model in range(panels):
        weights = np.tile(varying(today, model, shares), (len(stocks), 1))
        maps.append((each_stock - tables.escapements(each_stock, weights, year)).reshape(len(stocks), -1))
    for model, (axes, quotas) in enumerate(zip(grid.flat, maps, strict=False)):
        shown = np.ma.masked_equal(quotas, 0)
        mesh = axes.pcolormesh(shares, stocks, shown, vmin=0, vmax=np.max(maps) or 1, cmap="viridis", rasterized=True)
        axes.plot(today[model], fishery.stock, "o", color="white", markeredgecolor="black", clip_on=False)
        axes.annotate("No catch", (0.02, 0.02), xycoords="axes fraction")
        axes.set(xlabel=f"Weight of {label(fishery.names[model])}", xlim=(0, 1), ylim=(0, stocks[-1]), facecolor="0.92")
    for axes in grid.flat[panels:]:
        axes.remove()
    figure.supylabel(stock_label, fontsize="medium")
    figure.colorbar(mesh, ax=grid.flat[:panels].tolist(), label=quota_label)
    figure.suptitle(f"{figure.get_suptitle()} (the dot is today)")
    return figure
