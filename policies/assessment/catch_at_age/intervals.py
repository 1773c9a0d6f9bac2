"""How well a catch-at-age fit is determined: standard errors by the delta method."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from policies.assessment.catch_at_age.fit import Problem
from policies.assessment.catch_at_age.kernel import Stock
from policies.assessment.catch_at_age.model import biomass_at_age
from policies.assessment.fitting.intervals import log_variances
from policies.assessment.fitting.optimisers import Optimum
from sdp.core.types import Floats

Part = tuple[Problem, Optimum]


class ParameterEstimate(NamedTuple):
    """An estimate and its standard error, which is None if the fit did not converge."""

    name: str
    value: float
    standard_error: float | None


def with_errors(parts: Sequence[Part]) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each reported quantity, and the standard error of its log. The errors are NaN unless every part converged."""
    points = [fit.at for _, fit in parts]
    stocks = [problem.stock(fit.at) for problem, fit in parts]

    def moved(place: int, at: Floats) -> dict[str, Floats]:
        own_points, own_stocks = [*points], [*stocks]
        own_points[place] = at
        own_stocks[place] = parts[place][0].stock(at)
        return _quantities(parts, own_points, own_stocks)

    found = _quantities(parts, points, stocks)
    variances = [log_variances(partial(moved, place), fit) for place, (_, fit) in enumerate(parts)]
    return found, {name: np.sqrt(sum(own[name] for own in variances)) for name in found}


def _quantities(parts: Sequence[Part], points: Sequence[Floats], stocks: Sequence[Stock]) -> dict[str, Floats]:
    """Those by year have a column for the whole stock, and then one for each area."""
    spawning = []
    unfished = []
    recruits = []
    found = dict[str, Floats]()
    for (problem, _), at, stock in zip(parts, points, stocks, strict=True):
        data = problem.data
        biomass = problem.unit * stock.numbers @ problem.setting.spawning
        per_fish = problem.unit / biomass_at_age(problem.model)[1][-1]
        shown = slice(data.first_year - problem.first_year, None)
        spawning.append(biomass[shown])
        unfished.append(biomass[0])
        recruits.append(per_fish * stock.numbers[shown, :, 0])
        own = {"R0": per_fish * stock.scalars[1]}
        if problem.model.estimate_mortality:
            own["natural mortality"] = -math.log(stock.scalars[0])
        if problem.model.initial_harvest_rate == "estimate":
            own["initial harvest rate"] = stock.harvest[0].max()
        for source in problem.aged:
            half, rise = at[1 + 2 * problem.gears[source] :][:2]
            own |= {f"{source}: age at 50%": half, f"{source}: age at 95%": half + math.exp(min(rise, 30))}
        if len(data.areas) > 1:
            own |= {f"share of recruits: {area}": share for area, share in zip(data.areas, stock.shares, strict=True)}
        where = f" ({data.areas[0]})" if len(parts) > 1 else ""
        found |= {name + where: np.array(value) for name, value in own.items()}
    by_year = [np.hstack(each) for each in (spawning, unfished, recruits)]
    now, before, born = (np.concatenate([one.sum(axis=-1, keepdims=True), one], axis=-1) for one in by_year)
    return {"spawning_biomass": now, "depletion": now / before, "recruits": born, "unfished": before, **found}
