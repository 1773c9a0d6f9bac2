"""Figures of a policy on beliefs: its quota, its outlook, and how its belief follows the truth."""

from typing import TYPE_CHECKING

import numpy as np

from cases.render import words
from cases.render.figures import label, legend, line_style, new_figure, styled
from cases.topics.quotas.belief_words import rule_in_words
from cases.topics.quotas.futures import started, started_fisheries
from sdp.beliefs.advice.advice import BeliefAdvice, paths_of
from sdp.beliefs.advice.simple_rule import SimpleRule
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.reserve.plan import BeliefReservePlan
from sdp.core.errors import InputError, check_count
from sdp.management.loop import manage
from sdp.solvers import base_policy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXAMPLES = 2  # fisheries


def policy_figure(policy: BeliefPolicy, rule: SimpleRule | None) -> "Figure":
    """The quota by estimated stock, with and without a limit on change, beside any simple `rule`."""
    fishery = policy.fishery
    solution = solution_of(policy)
    problem = solution.problem
    stocks = np.linspace(0, 1.1 * max(problem.typical_capacity, policy.estimate), 221)[1:]
    beliefs = solution.at_stocks(stocks)
    is_held = problem.limits.max_change is not None and policy.last_quota is not None
    figure, ((axes,),) = new_figure(1, 1, (6, 4.2))
    free, _ = solution.quotas(policy.year, beliefs, np.nan)
    axes.plot(
        stocks, free, label="Best quota, if it could change freely now" if is_held else "Best quota", **line_style(0)
    )
    if is_held:
        held, _ = solution.quotas(policy.year, beliefs, solution.state.last_quota)
        axes.plot(stocks, held, label="Best quota within the limit on change", linewidth=2.2, **line_style(2))
    if rule:
        name = f"Simple rule, before any limit: {rule_in_words(fishery, rule)}"
        axes.plot(stocks, rule.wanted(stocks), "--", color=line_style(1)["color"], label=words.plain(name))
    axes.plot(policy.estimate, policy.quota(), "o", color="white", markeredgecolor="black", label="Now", clip_on=False)
    axes.set(xlim=(0, stocks[-1]), ylim=(0, None))
    axes.set_xlabel(label(words.with_unit("Estimated stock", fishery)))
    axes.set_ylabel(label(words.with_unit("Quota", fishery)))
    legend(axes, below=True, ncols=1)
    figure.suptitle("Quota by estimated stock")
    return figure


@styled
def plot_outlook(advice: BeliefAdvice) -> "Figure":
    """The stock, the quota and the chance of a low stock in the years ahead, over all the models.

    Example:
        >>> noise = sq.Noise("lognormal", 0.1)
        >>> fishery = sq.Fishery([sq.Ricker(r=1, K=1000)], stock=900, discount=0.8, noise=noise, observation_sd=0.2)
        >>> figure = sq.plot_outlook(sq.advise(sq.solve(fishery), compare=False))
        >>> [axes.get_ylabel() for axes in figure.axes]
        ['Stock', 'Quota', 'Chance of a low stock (%)']
    """
    policy = advice.policy
    fishery = policy.fishery
    paths = paths_of(advice)
    years = policy.year + np.arange(len(paths.stock))
    figure, ((stock,), (quota,), (risk,)) = new_figure(3, 1, (6, 2), sharex=True)
    for place, (axes, name, path) in enumerate(((stock, "Stock", paths.stock), (quota, "Quota", paths.quota))):
        low, median, high = paths.sample.quantiles(path, [0.05, 0.5, 0.95])
        axes.fill_between(years, low, high, color=line_style(place)["color"], alpha=0.2, linewidth=0)
        axes.plot(years, median, linewidth=2, **line_style(place))
        axes.set(ylabel=label(words.with_unit(name, fishery)), ylim=(0, None))
    lows = solution_of(policy).problem.low_stocks
    if np.ptp(lows) == 0:
        stock.axhline(lows[0], color="black", linestyle=":", label="Low stock")
        legend(stock, loc="lower right")
    risk.plot(years, 100 * paths.low[: len(years)], linewidth=2, **line_style(2))
    if limit := policy.risk_limit:
        risk.plot(policy.year + np.array(advice.risk_years), [100 * limit.held_to] * 2, "k--", label="Limit")
        legend(risk, loc="best")
    risk.set(xlabel=fishery.step.capitalize(), ylabel="Chance of a low stock (%)")
    risk.set_ylim(0, max(1.25 * risk.get_ylim()[1], 1))
    risk.locator_params(axis="x", integer=True)
    figure.suptitle("The outlook: the median and the middle 90% of simulations")
    return figure


@styled
def plot_beliefs(policy: BeliefPolicy | BeliefReservePlan, *, years: int = 30, seed: int = 1) -> "Figure":
    """The manager's belief about the stock, beside the truth and the surveys, in two simulated fisheries.

    Example:
        >>> noise = sq.Noise("lognormal", 0.1)
        >>> fishery = sq.Fishery([sq.Ricker(r=1, K=1000)], stock=900, discount=0.8, noise=noise, observation_sd=0.2)
        >>> sq.plot_beliefs(sq.solve(fishery), years=10).get_suptitle()
        'Belief against truth in two simulated fisheries'
    """
    if not isinstance(policy, BeliefPolicy | BeliefReservePlan):
        raise InputError("policy", "takes each survey as exact, so it holds no belief about the stock.")
    check_count("years", years, 2, 2000)
    check_count("seed", seed, 0, 2**63 - 1)
    fishery = base_policy(policy).fishery
    manager = started(policy, _EXAMPLES)
    fisheries, truths = started_fisheries(policy, manager, _EXAMPLES, seed)
    shown = manager.year + np.arange(min(years, fishery.horizon - manager.year + 1) if fishery.horizon else years)
    truth, estimate, low, high, catch, survey = np.full((6, len(shown) + 1, _EXAMPLES), np.nan)
    for done, year in enumerate(manage(manager, fisheries, len(shown))):
        outlook = manager.outlook
        truth[done] = year.exploitable
        catch[done] = year.catch
        estimate[done] = outlook.estimate
        spread = estimate[done] / outlook.belief.estimate  # beside a reserve, the belief is of the density outside
        low[done], high[done] = (spread * outlook.belief.quantile(chance) for chance in (0.05, 0.95))
        assert year.data.survey is not None
        survey[done + 1] = year.data.survey / manager.problem.catchabilities[truths]

    figure, grid = new_figure(_EXAMPLES, 1, (6, 2.5), sharex=True)
    blue, red = (line_style(place)["color"] for place in range(2))
    for one, axes in enumerate(grid.flat):
        axes.fill_between(shown, low[:-1, one], high[:-1, one], color=blue, alpha=0.2, linewidth=0)
        axes.plot(shown, estimate[:-1, one], color=blue, linewidth=2, label="Belief, with its 90% range")
        axes.plot(shown, truth[:-1, one], color="black", linewidth=1.2, label="True stock")
        axes.plot(shown, survey[:-1, one], ".", color="0.45", label="Survey")
        axes.plot(shown, catch[:-1, one], color=red, label="Catch")
        axes.set(ylabel=label(words.with_unit("Stock and catch", fishery)), ylim=(0, None))
        axes.set_title(f"If {label(fishery.names[truths[one]])} is true")
    axes.set_xlabel(fishery.step.capitalize())
    axes.locator_params(axis="x", integer=True)
    legend(axes, below=True)
    figure.suptitle("Belief against truth in two simulated fisheries")
    return figure
