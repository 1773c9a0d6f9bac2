"""A policy's simulated results, under each true model or over them all."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial
from typing import Any

from cases.render import words
from cases.render.layout import Listing
from cases.topics.common.answer import Answer
from cases.topics.quotas import phrases
from cases.topics.quotas.figures.futures import plot_beliefs, plot_paths
from cases.topics.quotas.phrases import shown_probability
from sdp.core.lazy import pandas
from sdp.management.policy import SolvedPolicy
from sdp.simulation.simulate import ANY_MODEL, Simulation, run_of


def truths_of(policy: SolvedPolicy) -> Sequence[str | None]:
    """The true models to simulate: each in turn, or all at once where a filter would have to follow many."""
    names = policy.fishery.names
    return [None] if policy.today.is_estimate and len(names) > phrases.MOST_NAMED else names


def answer(results: Sequence[Simulation]) -> Answer:
    """All that `simulate` says."""
    policy, seed, observation_sd = run_of(results[0])
    years, replicates = results[0].stock.shape
    found = {"years": years, "replicates": replicates, "observation_sd": observation_sd, "seed": seed}
    found |= {"results": [*map(_fields, results)], "converged": policy.converged, **phrases.policy_fields(policy)}
    found["warnings"] = [text for one in results for text in one.warnings]
    figures = {"paths": partial(plot_paths, policy.fishery, results)}
    if policy.today.is_estimate:
        figures["beliefs"] = partial(plot_beliefs, policy, years=max(years, 2), seed=seed)
    return Answer(verdict(results), [table(results)], footing(results), found, partial(_rows, results), figures)


def _fields(result: Simulation) -> dict[str, Any]:
    shown = (field.name for field in fields(result) if field.repr)
    more = "solver_value", "ever_low", "yearly_risk", "risk_by_year", "estimate_error"
    return {key: getattr(result, key) for key in (*shown, *more)}


def _rows(results: Sequence[Simulation]) -> "pandas.DataFrame":
    return pandas.concat(one.to_dataframe().assign(truth=one.truth) for one in results)


def verdict(results: Sequence[Simulation]) -> str:
    """The catch, and both measures of the risk."""
    fishery = run_of(results[0]).policy.fishery
    step = fishery.step
    truth = results[0].truth
    scope = "Whichever model is true" if len(results) > 1 else f"If {truth} is true"
    catches = sorted(one.mean_catch for one in results)
    shown = dict.fromkeys(words.amount(catch, fishery, catches[-1]) for catch in (catches[0], catches[-1]))
    riskiest = max(results, key=lambda one: one.yearly_risk)
    risk = shown_probability(riskiest.yearly_risk)
    whose = f", if {riskiest.truth} is true" if len(results) > 1 and not risk.startswith("under") else ""
    return (
        f"{'Over the models' if truth == ANY_MODEL else scope}, expect a mean catch of {' to '.join(shown)} a {step} "
        f"over {words.years(len(results[0].stock), step)}. The highest chance of a low stock in one {step} is "
        f"{risk}{whose}. The chance that it is ever low is {ever_low(results)}."
    )


def ever_low(results: Sequence[Simulation]) -> str:
    """The chance that the stock is ever low, under the riskiest model."""
    chance = shown_probability(max(one.ever_low for one in results))
    return f"at most {chance}" if len(results) > 1 and not chance.startswith("under") else chance


def until_known(result: Simulation) -> str:
    """The median years until the true model is known."""
    return f"over {len(result.stock) - 1}" if result.years_until_known is None else str(result.years_until_known)


def table(results: Sequence[Simulation]) -> Listing:
    """Each true model's results. A row that none has a figure for is left out."""
    policy, _, error = run_of(results[0])
    fishery = policy.fishery
    places = words.decimals(max(one.value for one in results))
    is_filtered = policy.today.is_estimate
    cells: dict[str, Callable[[Simulation], str]] = {
        f"Mean {phrases.value_name(fishery)}": lambda one: words.fixed(one.value, places),
        "  its standard error": lambda one: words.fixed(one.value_se, places + 1),
        "  the solver's value" + (" (no observation error)" if error else ""): lambda one: (
            "" if one.solver_value is None else words.fixed(one.solver_value, places)
        ),
        words.with_unit("Mean yearly catch", fishery): lambda one: words.figure(one.mean_catch),
        "Chance that the stock is ever low": lambda one: f"{one.ever_low:.1%}",
        "  which is below": lambda one: words.amount(one.low_stock, fishery, one.low_stock),
        f"  its highest chance in one {fishery.step}": lambda one: f"{one.yearly_risk:.1%}",
        "Chance of collapse": lambda one: f"{one.collapse:.1%}",
        "Typical error of the estimate": lambda one: f"{one.estimate_error:.0%}" if is_filtered else "",
    }
    if len(fishery.models) > 1:
        cells |= {
            "Median years until the model is known": until_known,
            f"Chance that it is known by year {len(results[0].stock)}": lambda one: f"{one.share_known:.1%}",
            "Chance of believing a wrong one then": lambda one: f"{one.share_misled:.1%}",
        }
    rows = [[label, *map(cell, results)] for label, cell in cells.items()]
    return Listing(["True model", *(one.truth for one in results)], [row for row in rows if any(row[1:])], names=1)


def footing(results: Sequence[Simulation]) -> str:
    """What the results rest on."""
    policy, seed, observation_sd = run_of(results[0])
    fishery = policy.fishery
    count = results[0].stock.shape[1]
    sentences = [f"Simulated: {count:,} fisheries for each true model, from seed {seed}."]
    if results[0].truth == ANY_MODEL:
        sentences = [
            f"Simulated: {count:,} fisheries from seed {seed}, with each of the {len(fishery.models)} models true in "
            "its share of them. Where each has its own low stock, their mean is shown. Pick one with --truth."
        ]
    elif len(fishery.models) > 1:
        sentences.append("A model is known, or believed, at a weight of 0.95.")
    if observation_sd:
        sentences.append(f"The surveys have a log SD of {observation_sd:g}, while the manager assumes the case's.")
    if fishery.limits and fishery.limits.risk is not None and len(fishery.models) > 1:
        limit = words.percent(fishery.limits.risk)
        sentences.append(f"The limit of {limit} on risk holds over the models by weight, and not for each one.")
    return " ".join(sentences)
