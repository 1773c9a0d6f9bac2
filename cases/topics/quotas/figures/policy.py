"""Figures of a fishery's models and of its policy."""

import textwrap

import numpy as np

from cases.render.drawing_types import Axes, Figure
from cases.render.figures import label, legend, line_style, new_figure, new_panels, styled
from cases.render.layout import Layout
from cases.render.words import plain, with_unit
from cases.topics.quotas.phrases import MOST_NAMED, rule_in_words
from sdp.advice.quota import QuotaAdvice
from sdp.management.look_up import quotas_at
from sdp.management.policy import SolvedPolicy
from sdp.management.quota_table import varying
from sdp.management.today import Today
from sdp.model.fishery import Fishery
from sdp.model.levels import typical_capacity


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
def plot_policy(policy: SolvedPolicy | QuotaAdvice, *, year: int = 1, ax: "Axes | None" = None) -> "Figure":
    """The quota by stock and weight. With over two models there is a panel for the weight of each.

    Where the stock is estimated it is the quota by that estimate, and for advice the simple rule is drawn too.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> sq.plot_policy(sq.solve(fishery)).get_suptitle()
        'Quota by stock'
    """
    advice = policy if isinstance(policy, QuotaAdvice) else None
    policy = policy.policy if isinstance(policy, QuotaAdvice) else policy
    today = policy.today
    if advice:
        year = advice.year if year == 1 else year
        today = today._replace(year=advice.year, stock=advice.stock, weights=advice.weights)
    if today.is_estimate or len(today.weights) == 1:
        return _by_stock(policy, today, advice, year, ax)
    return _by_stock_and_weight(policy, today, year, ax)


def _by_stock(policy: SolvedPolicy, today: Today, advice: QuotaAdvice | None, year: int, ax: "Axes | None") -> "Figure":
    """The quota with and without a limit on change, beside any simple rule."""
    fishery = policy.fishery
    stocks = np.linspace(0, 1.1 * max(typical_capacity(fishery), today.stock), 221)[1:]
    is_held = fishery.limits and fishery.limits.max_change is not None and today.last_quota is not None
    figure, ((axes,),) = new_figure(1, 1, (6, 4.2), ax)
    name = "Best quota, if it could change freely now" if is_held else "Best quota"
    axes.plot(stocks, quotas_at(policy, stocks, year=year), label=name, **line_style(0))
    if is_held:
        held = quotas_at(policy, stocks, last_quota=today.last_quota)
        axes.plot(stocks, held, label="Best quota within the limit on change", linewidth=2.2, **line_style(2))
    if advice and (rule := advice.simple_rule):
        name = f"Simple rule, before any limit: {rule_in_words(fishery, rule)}"
        axes.plot(stocks, rule.wanted(stocks), "--", color=line_style(1)["color"], label=plain(name))
    if year in (1, today.year):
        quota = advice.quota if advice else policy.quota()
        axes.plot(today.stock, quota, "o", color="white", markeredgecolor="black", label="Now", clip_on=False)
    stock = "Estimated stock" if today.is_estimate else "Stock"
    axes.set(xlabel=label(with_unit(stock, fishery)), ylabel=label(with_unit("Quota", fishery)))
    axes.set(xlim=(0, stocks[-1]), ylim=(0, None))
    legend(axes, below=True, ncols=1)
    figure.suptitle(f"Quota by {stock.lower()}")
    return figure


def _by_stock_and_weight(policy: SolvedPolicy, today: Today, year: int, ax: "Axes | None") -> "Figure":
    fishery = policy.fishery
    held = np.array([*today.weights.values()])
    stocks = np.linspace(0, max(1.2 * fishery.capacity, 1.05 * today.stock), 240)
    shares = np.linspace(0, 1, 201)
    count = len(held) if len(held) > 2 else 1
    figure, panels = new_panels(count, min(count, 3), (6, 4) if count == 1 else (3.6, 3.2), ax, sharey=True)
    maps = []
    for model in range(count):
        weights = np.tile(varying(held, model, shares), (len(stocks), 1))
        maps.append(quotas_at(policy, np.repeat(stocks, len(shares)), weights, year=year).reshape(len(stocks), -1))
    for model, (axes, quotas) in enumerate(zip(panels, maps, strict=True)):
        shown = np.ma.masked_equal(quotas, 0)
        mesh = axes.pcolormesh(shares, stocks, shown, vmin=0, vmax=np.max(maps) or 1, cmap="viridis", rasterized=True)
        axes.plot(held[model], today.stock, "o", color="white", markeredgecolor="black", clip_on=False)
        axes.annotate("No catch", (0.02, 0.02), xycoords="axes fraction")
        axes.set(xlabel=f"Weight of {label(fishery.names[model])}", xlim=(0, 1), ylim=(0, stocks[-1]), facecolor="0.92")
    figure.supylabel(label(with_unit("Stock", fishery)), fontsize="medium")
    axes.figure.colorbar(mesh, ax=panels, label=label(with_unit("Quota", fishery)))
    title = f"Quota in year {year} of {fishery.horizon}" if fishery.horizon else "Quota by stock and weight"
    figure.suptitle(f"{title} (the dot is today)")
    return figure


@styled
def plot_table(layout: Layout, *, ax: "Axes | None" = None) -> "Figure":
    """The quotas of a look-up table, with a line for each of its columns."""
    figure, panels = new_panels(len(layout.panels), 1, (6, 4), ax)
    for axes, panel in zip(panels, layout.panels, strict=True):
        for place, column in enumerate(one for one in panel.columns if one.label.startswith("Quota")):
            axes.plot(layout.key.values, column.values, label=label(column.heading), **line_style(place))
        axes.set(xlabel=label(layout.key.heading), ylabel="Quota", title=plain(panel.title), ylim=(0, None))
        legend(axes)
    figure.suptitle(textwrap.fill(plain(layout.title), 70))  # matplotlib's own wrapping reads $ as a formula
    return figure
