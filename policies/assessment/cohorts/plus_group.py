"""Whether the oldest age has an F of its own. It is the choice in the model that most often moves the biomass."""

import math
from dataclasses import replace
from typing import NamedTuple

from policies.assessment.cohorts.data import CohortData
from policies.assessment.cohorts.fit import Fit, fitted
from policies.assessment.cohorts.model import CohortModel, settled
from sdp.core.types import Progress

STRONG = math.log(10)  # the log of a Bayes factor
FEW_AGES = 7


class Choice(NamedTuple):
    """The fit that is `kept`, any `other` that converged, and the log of the Bayes factor in the other's favour."""

    kept: Fit
    other: Fit | None = None
    evidence: float = 0.0


def chosen_fit(data: CohortData, model: CohortModel, progress: Progress) -> Choice:
    """The fit with one F for the two oldest ages, unless `model` says otherwise, or the data do.

    An F of its own lets a plus group fill with fish that nobody sees. So it is kept only on strong evidence, and only
    in a stock of few ages, whose last but one is young enough to be selected differently from all that follow.
    """
    usual = settled(model, data)
    shared = fitted(data, usual, progress=progress)
    if model.flat_from is not None or usual.flat_from == data.ages[-1] or not shared.converged:
        return Choice(shared)
    own = fitted(data, replace(usual, flat_from=int(data.ages[-1])), shared, progress=progress)
    if not own.converged:
        return Choice(shared)
    evidence = _log_likelihood(own) - _log_likelihood(shared)
    if evidence > STRONG and len(data.ages) <= FEW_AGES:
        return Choice(own, shared, -evidence)
    return Choice(shared, own, evidence)


def _log_likelihood(fit: Fit) -> float:
    """With the constant of the first year's prior, which counts when the states differ in number."""
    assert fit.mode is not None
    constant = 0.5 * fit.states.shape[1] * math.log(fit.equations.start_precision)
    return constant - fit.likelihood.value(fit.parameters, fit.mode)
