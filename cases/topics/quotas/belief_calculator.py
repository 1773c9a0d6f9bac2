"""What the brief's form needs to take a policy on beliefs through a catch and a survey to next year's quota."""

import base64
from typing import Any

import numpy as np

from cases.render import words
from cases.render.brief.parts import Calculator
from cases.topics.quotas.belief_tables import coming_surveys
from sdp.beliefs.managing.manager import survey_sds_for
from sdp.beliefs.models.problem import Problem
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.policy.warnings import STARTLING
from sdp.beliefs.programme.kernels.axes import Axes
from sdp.beliefs.programme.learning import EDGE_POINTS, Doubt
from sdp.core.types import Floats
from sdp.grids.beliefs import BeliefGrid, belief_grid
from sdp.model.fishery import FARTHEST_STOCK


def belief_places(grid: BeliefGrid) -> dict[str, Any]:
    """What the script needs to find weights on `grid`."""
    known = np.flatnonzero(grid.by_code >= 0)
    return {"levels": grid.levels.tolist(), "codes": known[grid.by_code[known].argsort()].tolist()}


def calculator(policy: BeliefPolicy, beside_reserve: bool) -> Calculator:
    """The form. It is for a fishery with no reserve, and says so if one is recommended."""
    fishery = policy.fishery
    solution = solution_of(policy)
    problem = solution.problem
    strategy = solution.strategy
    belief = solution.state.belief
    stage = strategy.stages.at(policy.year + 1)
    quota = policy.quota()
    dynamics = problem.dynamics._asdict() | {"log_growth": _encoded(problem.dynamics.log_growth)}
    step = fishery.step
    form = {
        "heading": f"Next {step}'s quota" + (", if no reserve is closed" if beside_reserve else ""),
        "fields": [
            ["catch", words.plain(words.with_unit(f"This {step}'s catch", fishery)), _shown(quota, policy)],
            [
                "last-quota",
                words.plain(words.with_unit(f"This {step}'s quota, as set", fishery)),
                _shown(quota, policy),
            ],
        ],
    }
    data = {
        "form": form,
        "unit": words.plain(fishery.unit),
        "largestStock": FARTHEST_STOCK * fishery.capacity,
        "startling": STARTLING,
        "learns": solution.learns,
        "belief": {"weights": belief.weights[0].tolist()}
        | {name: array[0].tolist() for name, array in belief.densities._asdict().items()},
        "dynamics": {name: np.asarray(value).tolist() for name, value in dynamics.items()},
        "catchabilities": problem.catchabilities.tolist(),
        "surveySds": survey_sds_for(problem, policy.year + 1, None).tolist(),
        "limits": _limits(problem),
        "axes": _axes(strategy.axes),
        "actionValues": _encoded(strategy.action_values[stage]),
        "doubt": strategy.doubt and _doubt(strategy.doubt, stage),
    }
    expected = float(np.median(coming_surveys(policy, quota)[0]))
    label = words.with_unit(f"Next {step}'s survey", fishery) + ", or blank if none"
    return Calculator(label, float(f"{expected:.2g}"), {}, data)


def _shown(amount: float, policy: BeliefPolicy) -> float:
    return round(amount, words.decimals(policy.estimate))


def _encoded(numbers: Floats | Any) -> str:
    return base64.b64encode(np.ascontiguousarray(numbers, "<f4").tobytes()).decode()


def _axes(axes: Axes) -> dict[str, Any]:
    return {name: np.asarray(axis).tolist() for name, axis in axes._asdict().items()}


def _doubt(doubt: Doubt, stage: int) -> dict[str, Any]:
    groups = int(doubt.group_of.max()) + 1
    places = belief_places(belief_grid(groups, EDGE_POINTS[groups]))
    return places | {
        "groups": doubt.group_of.tolist(),
        "axes": _axes(doubt.axes),
        "costs": _encoded(doubt.costs[stage]),
    }


def _limits(problem: Problem) -> dict[str, Any]:
    limits = problem.limits
    rates = None
    if limits.max_harvest_rate is not None:
        rate = problem.msy.harvest_rate if limits.max_harvest_rate == "msy" else limits.max_harvest_rate
        rates = np.broadcast_to(rate, problem.capacities.shape).tolist()
    frees_cuts = (limits.low_stock, limits.low_depletion, limits.risk) != (None, None, None)
    return {
        "maxChange": limits.max_change,
        "restart": limits.restart,
        "reopening": problem.reopening,
        "harvestRates": rates,
        "lowStocks": problem.low_stocks.tolist() if frees_cuts else None,
        "minEscapement": problem.fishery.min_escapement,
        "escapementChance": problem.fishery.min_escapement_chance,
    }
