"""What a manager believes: a weight for each model, and under each a density of the stock."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sdp.beliefs.filter import filtering
from sdp.beliefs.filter.filtering import IMPOSSIBLE, Densities, Surveys
from sdp.beliefs.models.nodes import LEAST_SD, NODES
from sdp.beliefs.models.problem import Problem
from sdp.core.compiled import in_threads
from sdp.core.types import Floats
from sdp.model.fishery import logarithm
from sdp.model.survey import SurveyModel

_FORGOTTEN = -16.0  # among many replicates, a model whose log weight is so far behind is dropped, to save time
NO_FISH = 1e-100  # stands in for the stock once a survey has found none


@dataclass(frozen=True, eq=False)
class Belief:
    """Beliefs in some replicates. Arrays have the axes (replicate, model)."""

    log_weights: Floats
    weights: Floats
    densities: Densities

    @classmethod
    def lognormal(cls, weights: Floats, means: Floats, sds: Floats) -> "Belief":
        """The belief that the stock under each model is its mean times a lognormal factor of mean 1."""
        weights, means, sds = (
            np.array(one, dtype=float, order="C") for one in np.broadcast_arrays(weights, means, sds)
        )
        means = np.maximum(means, NO_FISH)
        sds = np.maximum(sds, LEAST_SD)
        shape = np.zeros((*means.shape, NODES), dtype=np.float32)
        return cls(logarithm(weights), weights, Densities(np.log(means) - sds**2 / 2, sds, means, shape))

    @property
    def estimate(self) -> Floats:
        """Each replicate's estimate of the stock."""
        return self.typical(self.densities.mean)

    def typical(self, amounts: Floats) -> Floats:
        """The weighted geometric mean of ``amounts[replicate, model]``, which a far-fetched model cannot inflate."""
        if amounts.shape[1] == 1:
            return amounts[:, 0]
        return np.exp(np.einsum("rm,rm->r", self.weights, np.log(np.maximum(amounts, NO_FISH))))

    def chance_below(self, levels: Floats) -> Floats:
        """Each replicate's chance that the stock is below the true model's own level."""
        return filtering.chances_below(self.densities, self.weights, np.broadcast_to(levels, self.weights.shape).copy())

    def quantile(self, chance: float) -> Floats:
        """The stock that each replicate's is below with that `chance`."""
        return filtering.quantiles(self.densities, self.weights, float(chance))

    def repeated(self, replicates: int) -> "Belief":
        """The belief of a single replicate, in so many."""
        densities = Densities._make(array.repeat(replicates, 0) for array in self.densities)
        return Belief(self.log_weights.repeat(replicates, 0), self.weights.repeat(replicates, 0), densities)


class Outlook(NamedTuple):
    """A `belief` about the density outside the reserve, which without one is the whole stock."""

    belief: Belief
    reserve_size: float = 0.0
    inside: Floats | None = None  # [replicate, model]: the mean density there

    @property
    def means(self) -> Floats:
        """The mean of the whole stock, by replicate and model."""
        outside = self.belief.densities.mean
        return outside if self.inside is None else (1 - self.reserve_size) * outside + self.reserve_size * self.inside

    @property
    def estimate(self) -> Floats:
        """Each replicate's estimate of the whole stock."""
        return self.belief.typical(self.means)

    def chance_below(self, levels: Floats) -> Floats:
        """Each replicate's chance that the whole stock is below the true model's own level."""
        if self.inside is not None:
            levels = (levels - self.reserve_size * self.inside) / (1 - self.reserve_size)
        return self.belief.chance_below(levels)


class State(NamedTuple):
    """Where one fishery stands at the start of a `year`, counted from 1. The `last_quota` is NaN if not known."""

    year: int
    belief: Belief
    last_quota: float


class Update(NamedTuple):
    """A year's new `belief`, and by how many SDs its survey missed the model that came nearest, by replicate."""

    belief: Belief
    surprise: Floats


def updated(
    problem: Problem,
    belief: Belief,
    catches: Floats,
    surveys: Floats,
    sds: Floats,
    learns: bool,
    survey: SurveyModel | None = None,
) -> Update:
    """The belief after each replicate's catch, a year's growth, and a survey with each model's SD.

    A survey of NaN means that there was none, and one of 0 that no fish are left. `survey` replaces the problem's.
    """
    densities = Densities._make(array.copy() for array in belief.densities)
    is_gone = surveys == 0
    followed = np.isfinite(belief.log_weights) & ~is_gone[:, None]
    survey = survey or problem.survey
    seen = Surveys(np.log(np.where(is_gone, 1.0, surveys)), survey.log_scale(sds**2), sds**2)
    log_likelihood = np.zeros(followed.shape)
    surprise = np.full(len(surveys), np.inf)
    arrays = problem.dynamics, densities, followed, np.array(catches, dtype=float), seen, log_likelihood, surprise
    in_threads(filtering.update, len(surveys), *arrays, least=400 // followed.shape[1] + 1)

    is_gone |= np.isnan(surveys) & (surprise >= np.sqrt(-2 * IMPOSSIBLE))
    if is_gone.any():
        densities.mean[is_gone] = NO_FISH
        densities.log_mean[is_gone] = np.log(NO_FISH)
        surprise[is_gone] = 0.0
    if learns and followed.shape[1] > 1:
        return Update(reweighed(belief.log_weights + log_likelihood, densities), surprise)
    return Update(replace(belief, densities=densities), surprise)


def amount_of(stock: float) -> float:
    """`stock` for a user, who is told 0 where the filter holds `NO_FISH`."""
    return float(stock) if stock > 10 * NO_FISH else 0.0


def reweighed(log_weights: Floats, densities: Densities) -> Belief:
    """The belief with those `log_weights`, which need not add up and which it keeps."""
    least = _FORGOTTEN if len(log_weights) > 1 else -np.inf
    return Belief(log_weights, filtering.normalised(log_weights, least), densities)
