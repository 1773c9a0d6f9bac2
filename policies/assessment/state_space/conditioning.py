"""A posterior as an operating model, in which each replicate carries on from one draw."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from policies.assessment.production.model import ProductionModel
from policies.assessment.state_space.posterior import Posterior
from policies.assessment.state_space.surveys import followed_index, survey_of
from policies.operating.draws import Draws
from policies.operating.past import Past
from policies.operating.stock import from_fit
from policies.operating.two_patch.model import TwoPatchModel
from sdp.core.errors import InputError

_DRAWS = 500


def check_no_reserve(key: str, model: ProductionModel) -> None:
    """Refuse a `model` whose posterior cannot be carried on. `key` names what asked for that."""
    if model.reserve_size:
        problem = "cannot carry on a posterior with a reserve, as an operating model starts evenly spread."
        raise InputError(key, f"{problem} The best fit (`assess`, with no --method) can.")


def conditioned(posterior: Posterior, seed: int, warnings: Iterable[str]) -> TwoPatchModel:
    """Draws of the parameters, each with its own stock in the year after the last catch, and the real past."""
    check_no_reserve("operating_model", posterior.model)
    series = posterior.series
    drawn = posterior.quantities
    columns = {key: drawn[key] for key in ("r", "K", "process_sd")} | {"shape": posterior.curves.shape}
    columns["initial_depletion"] = drawn["next_biomass"] / drawn["K"]
    surveyed = None
    if series.indices:
        columns["catchability"], columns["observation_sd"] = survey_of(posterior)
        index = series.indices[followed_index(posterior)]
        surveyed = [*map(dict(zip(index.years, index.values, strict=True)).get, series.years)]
    usable = (columns["r"] >= 1e-3) & (columns["r"] <= np.minimum(2, 1 + columns["shape"]))
    if not usable.any():
        raise InputError("r", "is too high or too low to be simulated, in every draw. Check its prior.")
    lost = 1 - usable.mean()
    dropped = [f"{lost:.0%} of the draws have an r that cannot be simulated, and are left out."] if lost > 0.005 else []
    rows = np.random.default_rng(seed).permutation(np.flatnonzero(usable))[:_DRAWS]
    medians: dict[str, Any] = {key: float(np.median(values[rows])) for key, values in columns.items()}
    model = TwoPatchModel(
        dynamics="state_space",
        reserve_size=0,
        draws=Draws({key: values[rows].tolist() for key, values in columns.items()}),
        past=Past(series.catch.tolist(), surveyed, last_year=series.last_year),
        unit=series.unit,
        **medians,
    )
    return from_fit(model, (*warnings, *dropped))
