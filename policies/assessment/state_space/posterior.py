"""The draws from one posterior, and the quantities that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from policies.assessment.fitting.estimates import Estimate
from policies.assessment.fitting.intervals import TAILS, median_interval
from policies.assessment.fitting.series import CatchSeries
from policies.assessment.production.model import ProductionModel
from policies.assessment.production.projections import Curves
from policies.assessment.state_space.diagnostics import Mixing
from policies.assessment.state_space.kernel import CAPACITY, MIGRATION, SHAPE, R, Record
from policies.assessment.state_space.priors import Prior
from policies.assessment.state_space.record import View, parameter_names, record_of, views_of
from policies.assessment.state_space.sampler import PosteriorSample, sample
from policies.biology.production import FISHED, depletion_at_msy, harvest_rate_at_msy
from sdp.core.types import Floats, Indices, Progress, silent

_WATCHED = ("msy", "b_over_bmsy", "f_over_fmsy", "next_biomass")  # with the free parameters


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws for a `series` under a `model` and its `priors`. Arrays have one axis of draws, chain after chain."""

    series: CatchSeries
    model: ProductionModel
    priors: Mapping[str, Prior]
    record: Record
    draws: PosteriorSample
    mixing: Mapping[str, Mixing]

    @property
    def effective_draws(self) -> float:
        """Of the quantity that has fewest."""
        return min(one.effective_draws for one in self.mixing.values())

    @property
    def r_hat(self) -> float:
        """Of the quantity whose chains agree least."""
        return max(one.r_hat for one in self.mixing.values())

    @property
    def values(self) -> Floats:
        """``[draw, parameter]``."""
        return self.draws.values.reshape(-1, self.draws.values.shape[2])

    @property
    def log_densities(self) -> Floats:
        """``[draw, year, region]``."""
        return self.draws.log_densities.reshape(-1, *self.draws.log_densities.shape[2:])

    @property
    def curves(self) -> Curves:
        """Each draw's growth."""
        values = self.values
        return Curves(values[:, R], values[:, CAPACITY], values[:, SHAPE], values[:, MIGRATION], self.record.size)

    @cached_property
    def quantities(self) -> dict[str, Floats]:
        """Each parameter, reference point and status, by name."""
        curves = self.curves
        first, last, following = curves.whole(np.exp(self.log_densities[:, [0, -2, -1]])).T
        at_msy = depletion_at_msy(curves.shape)
        f_msy = harvest_rate_at_msy(curves.r, curves.shape)
        parameters = dict(zip(parameter_names(self.series, self.model), self.values.T, strict=True))
        return {
            **{name: values for name, values in parameters.items() if name in self.priors or "catchability" in name},
            "initial_depletion": first,
            "depletion": last,
            "msy": f_msy * at_msy * curves.capacity,
            "b_msy": at_msy * curves.capacity,
            "f_msy": f_msy,
            "b_over_bmsy": last / at_msy,
            "f_over_fmsy": self.series.catch[-1] / (last * curves.capacity * f_msy),
            "next_biomass": following * curves.capacity,
            "next_b_over_bmsy": following / at_msy,
            "next_catch_at_fmsy": following * curves.capacity * f_msy,
        }

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """The median and the central 95% of each."""
        return {name: median_interval(one) for name, one in self.quantities.items()}

    def log_expected(self, view: View, years: Indices) -> Floats:
        """``[draw, year]``: the log of what an index would be in those `years`, without its own error."""
        density = np.exp(self.log_densities[:, years - self.series.first_year])
        seen = (1 - view.blend) * density[..., FISHED] + view.blend * density[..., -1]
        return np.log(view.share * (self.quantities[view.catchability] * self.quantities["K"])[:, None] * seen)

    def refitted(self, priors: Mapping[str, Prior], wanted: int, seed: int, until: int | None = None) -> "Posterior":
        """The posterior under other `priors` of the same parameters, or with no index value after the year `until`."""
        priors = dict(priors)
        for index, view in zip(self.series.indices, views_of(self.series, self.model), strict=True):
            is_unseen = until is not None and index.years[0] > until
            if is_unseen and view.catchability.endswith("]"):  # nothing else would bound it
                ends = np.quantile(self.quantities[view.catchability], TAILS)
                priors.setdefault(view.catchability, Prior(*ends.tolist()))
        return posterior_of(self.series, self.model, priors, wanted, seed, until=until, like=self.draws)


def posterior_of(
    series: CatchSeries,
    model: ProductionModel,
    priors: Mapping[str, Prior],
    wanted: int,
    seed: int,
    progress: Progress = silent,
    until: int | None = None,
    like: PosteriorSample | None = None,
) -> Posterior:
    """Aim at the `wanted` effective draws. The chains may begin where those of a `like` posterior ended."""
    record = record_of(series, model, priors, until)
    names = parameter_names(series, model)
    kept = [*(names[free] for free in record.free), *_WATCHED]

    def watched(draws: PosteriorSample) -> dict[str, Floats]:
        quantities = Posterior(series, model, priors, record, draws, {}).quantities
        return {name: quantities[name].reshape(len(draws.values), -1) for name in kept}

    return Posterior(series, model, priors, record, *sample(record, watched, wanted, seed, progress, like))


def from_first_index(series: CatchSeries) -> CatchSeries:
    """The series without the years before any index begins."""
    first = min((int(one.years[0]) for one in series.indices), default=series.first_year)
    kept = slice(min(first, series.last_year) - series.first_year, None)
    inside = None if series.reserve_catch is None else series.reserve_catch[kept]
    return replace(series, first_year=int(series.years[kept][0]), catch=series.catch[kept], reserve_catch=inside)
