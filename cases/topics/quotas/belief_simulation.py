"""A policy on beliefs in simulated fisheries, in words, as a table and for JSON."""

from dataclasses import fields
from typing import Any

import numpy as np

from cases.render import words
from cases.render.layout import Listing
from cases.topics.quotas import simulation_answers
from cases.topics.quotas.belief_words import MOST_NAMED
from cases.topics.quotas.futures import ANY_MODEL, Futures, pooled_futures
from cases.topics.quotas.simulation_answers import shown_probability
from sdp.beliefs.managing.origin import COLLAPSED
from sdp.beliefs.policy.policy import BeliefPolicy
from sdp.beliefs.reserve.plan import BeliefReservePlan
from sdp.model.fishery import Fishery
from sdp.simulation.simulate import simulate
from sdp.solvers import base_policy


def futures_of(policy: BeliefPolicy | BeliefReservePlan, truth: str | None, **how: Any) -> list[Futures]:
    """The futures under `truth`, or under each model in turn, or over all of them at once if they are many."""
    fishery = base_policy(policy).fishery
    if truth is None and len(fishery.models) > MOST_NAMED:
        return [pooled_futures(policy, **how)]
    played = [simulate(policy, name, **how) for name in (fishery.names if truth is None else [truth])]
    return [Futures.of(one, fishery.models[fishery.names.index(one.truth)].K, one.low_stock) for one in played]


def _yearly_risk(futures: Futures) -> float:
    return float(futures.risk_by_year.max(initial=0.0))


def _estimate_error(futures: Futures) -> float:
    """The root mean square of the log of the estimate over the true stock, while there is one."""
    played = futures.simulation
    assert played.estimate is not None
    alive = played.stock > COLLAPSED * played.stock[0].mean()
    return float(np.sqrt(np.mean(np.log(played.estimate[alive] / played.stock[alive]) ** 2))) if alive.any() else 0.0


def verdict(fishery: Fishery, results: list[Futures]) -> str:
    """The catch, and the risk as a limit measures it."""
    played = [one.simulation for one in results]
    riskiest = max(results, key=_yearly_risk)
    risk = shown_probability(_yearly_risk(riskiest))
    whose = f", if {riskiest.simulation.truth} is true" if len(results) > 1 and not risk.startswith("under") else ""
    scope = "Over the models" if played[0].truth == ANY_MODEL else simulation_answers.scope(played)
    return (
        f"{scope}, {simulation_answers.expected_catch(fishery, played)}. The highest chance of a low stock in one "
        f"{fishery.step} is {risk}{whose}."
    )


def table(fishery: Fishery, results: list[Futures]) -> Listing:
    """Each true model's results."""
    shown = simulation_answers.table(fishery, [one.simulation for one in results], None, 0.0)
    place = next(place for place, row in enumerate(shown.rows) if row[0] == simulation_answers.LOW_STOCK)
    shown.rows[place][0] = "Chance that the stock is ever low"
    shown.rows[place + 1][0] = "  which is below"
    shown.rows[place + 2 : place + 2] = [
        [f"  its highest chance in one {fishery.step}", *(f"{_yearly_risk(one):.1%}" for one in results)],
        ["Chance of collapse", *(f"{one.collapse:.1%}" for one in results)],
        ["Typical error of the estimate", *(f"{_estimate_error(one):.0%}" for one in results)],
    ]
    if fishery.catch_power != 1:
        shown.rows[0][0] = "Mean value"
    return shown


def footing(fishery: Fishery, results: list[Futures], seed: int, observation_sd: float) -> str:
    """What the results rest on."""
    played = [one.simulation for one in results]
    sentences = [simulation_answers.footing(fishery, played, seed)]
    if played[0].truth == ANY_MODEL:
        count = played[0].stock.shape[1]
        sentences = [
            f"Simulated: {count:,} fisheries from seed {seed}, with each of the {len(fishery.models)} models true in "
            "its share of them. Where each has its own low stock, their mean is shown. Pick one with --truth."
        ]
    if observation_sd:
        sentences.append(f"The surveys have a log SD of {observation_sd:g}, while the manager assumes the case's.")
    if fishery.limits and fishery.limits.risk is not None and len(fishery.models) > 1:
        limit = words.percent(fishery.limits.risk)
        sentences.append(f"The limit of {limit} on risk holds over the models by weight, and not for each one.")
    return " ".join(sentences)


def row(futures: Futures) -> dict[str, Any]:
    """One result for JSON."""
    played = futures.simulation
    return {field.name: getattr(played, field.name) for field in fields(played) if field.repr} | {
        "solver_value": None,
        "yearly_risk": _yearly_risk(futures),
        "risk_by_year": futures.risk_by_year.tolist(),
        "collapse": futures.collapse,
        "estimate_error": _estimate_error(futures),
    }
