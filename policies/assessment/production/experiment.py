"""How far a reserve biases a production model: the simulation experiment of Pincin and Wilberg (2012).

A Schaefer stock starts at 90% of K. It is fished in both areas through year 20, and after that outside the reserve
alone. The paper shows its fishing series only in a figure, so this one is reconstructed from the biomasses it quotes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from policies.assessment.fitting.series import CatchSeries, Index
from policies.assessment.production.kernel import LOG_K, LOG_R
from policies.assessment.production.model import ProductionModel, problem_of
from policies.assessment.production.search import CONVERGED, LAST_DENSITY
from policies.biology.production import FISHED, RESERVE, before_catch
from policies.runtime.execution import pool_at
from sdp.core.errors import check_choice, check_count, check_number
from sdp.core.types import Floats, Progress, silent

CONFIGURATIONS = ("explicit", "aggregated", "no_reserve_survey")
CAPACITY = 1000.0
OPEN_YEARS = 20
MOST_R = 5  # the estimators' bound on r, as a multiple of the true one
_MOST_YEARS = 100
_MOST_REPLICATES = 100_000


@dataclass(frozen=True, kw_only=True)
class Setting:
    """One scenario of the experiment.

    Attributes:
        r: The growth rate. Fishing is in proportion to it.
        effort: Whether effort outside has "decreased" to F_MSY by year 26, or is "redistributed" from the reserve.
        sd: The SD of the log of each area's survey error.
        migration: The yearly share by which the gap between the two densities closes.
        size: The reserve's share of K.
        years: The length of the record.
    """

    r: float
    effort: Literal["decreased", "redistributed"]
    sd: float
    migration: float
    size: float
    years: int = 50

    def __post_init__(self) -> None:
        check_number("r", self.r, at_least=0.01, at_most=0.6)
        check_choice("effort", self.effort, ("decreased", "redistributed"))
        check_number("sd", self.sd, at_least=0, at_most=3)
        check_number("migration", self.migration, at_least=0, at_most=1)
        check_number("size", self.size, at_least=0.001, at_most=0.7, hint="Write 20% as 0.2.")
        check_count("years", self.years, OPEN_YEARS + 1, _MOST_YEARS)

    def truth(self) -> tuple[Floats, Floats]:
        """The true ``biomass[year, region]`` and ``catch[year, region]``."""
        year = np.arange(1, self.years + 1)
        rates = 5 * self.r * np.interp(year, (1, 15, OPEN_YEARS, 26), (0, 0.25, 0.25, 0.1))[:, None].repeat(2, axis=1)
        rates[OPEN_YEARS:, RESERVE] = 0
        if self.effort == "redistributed":
            rates[OPEN_YEARS:, FISHED] = rates[OPEN_YEARS - 1, FISHED] / (1 - self.size)
        density = np.full((self.years, 2), 0.9)
        parameters = np.array([[self.r], [1.0], [self.migration]])
        for last in range(self.years - 1):
            grown = before_catch(density[last, :, None].copy(), parameters, float(self.size))
            density[last + 1] = grown[:, 0] - rates[last] * density[last]
        biomass = density * CAPACITY * [1 - self.size, self.size]
        return biomass, rates * biomass


class Errors(NamedTuple):
    """One estimator's errors in the last year's biomass, in percent."""

    setting: Setting
    configuration: str
    of_fits: Floats  # of those that converged
    failed: int
    at_bound: int  # fits whose r is at its upper bound; they count among the errors

    @property
    def mre(self) -> float | None:
        """The median relative error."""
        return float(np.median(self.of_fits)) if len(self.of_fits) else None

    @property
    def mare(self) -> float | None:
        """The median absolute relative error."""
        return float(np.median(np.abs(self.of_fits))) if len(self.of_fits) else None


def run_experiment(
    settings: Sequence[Setting],
    replicates: int = 200,
    seed: int = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> list[Errors]:
    """The errors of each configuration in each setting. All settings meet the same draws."""
    check_count("replicates", replicates, 1, _MOST_REPLICATES)
    check_count("seed", seed, 0, 2**63 - 1)
    found: list[Errors] = []
    with pool_at(scheduler) as pool:
        for done, errors in enumerate(pool.map(_errors, ((one, replicates, seed) for one in settings)), start=1):
            found += errors
            progress("Fitting", done, len(settings))
    return found


def _errors(setting: Setting, replicates: int, seed: int) -> list[Errors]:
    biomass, catch = setting.truth()
    # Draws come in mirrored pairs, which takes most of the sampling error out of a median error.
    draws = np.random.default_rng(seed).standard_normal(((replicates + 1) // 2, 1, _MOST_YEARS, 2))
    draws = (draws * [[[1]], [[-1]]]).reshape(-1, _MOST_YEARS, 2)[:replicates, : setting.years]
    surveys = biomass * np.exp(setting.sd * draws)
    years = np.arange(1, setting.years + 1)

    whole = Index(years, biomass.sum(axis=1))
    outside = Index(years, biomass[:, FISHED])
    inside = Index(years, biomass[:, RESERVE], name="reserve", area="reserve")
    # The last year's catch follows the biomass that is asked for.
    total = catch[:-1].sum(axis=1)
    reserve_catch = catch[:-1, RESERVE]
    # Without a reserve survey, a collapsing stock's fit runs off towards an r whose K would need over 16 digits.
    plain = ProductionModel(initial_depletion="estimate", max_r=min(MOST_R * setting.r, 2.0))
    explicit = replace(plain, reserve_size=setting.size, catchability="total", weighting="shared")
    one_region = problem_of(CatchSeries(1, total, [whole]), plain)
    two_regions = problem_of(CatchSeries(1, total, [outside, inside], reserve_catch=reserve_catch), explicit)
    data = (
        (two_regions, (surveys / [1 - setting.size, setting.size]).transpose(0, 2, 1).reshape(replicates, -1)),
        (one_region, surveys.sum(axis=2)),
        (one_region, surveys[..., FISHED] + (years <= OPEN_YEARS) * surveys[..., RESERVE]),
    )
    found = []
    for configuration, (problem, indices) in zip(CONFIGURATIONS, data, strict=True):
        fits = problem.refit(np.log(indices))
        good = fits[fits[:, CONVERGED] == 1]
        estimates = problem.unit * np.exp(good[:, LOG_K]) * good[:, LAST_DENSITY]
        errors = 100 * (estimates / biomass[-1].sum() - 1)
        at_bound = good[:, LOG_R] == problem.layout.high[LOG_R]
        found.append(Errors(setting, configuration, errors, replicates - len(good), int(at_bound.sum())))
    return found
