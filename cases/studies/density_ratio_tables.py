"""The scenarios of McGilliard (2012), chapter 1, and the figures of its Tables 3 and 4.

Each row of figures runs: the probability of low biomass, depletion, catch rate, catch, the CV of catch, and in Table
3 that CV's 5% and 95% quantiles. Table 4 gives all but the first relative to Table 3.
"""

from typing import Any, NamedTuple

from policies.operating.age_space.model import AgeSpaceModel
from policies.operating.scenario import Scenario
from policies.operating.survey import Survey
from policies.rules.base import Rule
from policies.rules.built_in.constant import ConstantEffort
from policies.rules.built_in.density_ratio import DensityRatio

BEST_EFFORT = 11  # the thesis gives efforts as shares of this, and they are all elevenths
MAX_MIN = ConstantEffort(effort=10), DensityRatio(intercept=14 / 19, slope=4 / 19)

_POOLED: dict[str, Any] = {"density_dependence": "pooled", "adult_spread": (3, 0.5)}


class Published(NamedTuple):
    """One scenario's best rule of one kind, with its figures in Table 3 and the max-min rule's in Table 4."""

    rule: Rule
    at_best: tuple[float, ...]
    at_max_min: tuple[float, ...]


def _scenario(name: str, survey_sd: float = 0.2, **changes: Any) -> Scenario:
    return Scenario(AgeSpaceModel(**changes), Survey(sd=survey_sd), name)


def _effort(effort: int, *figures: tuple[float, ...]) -> Published:
    return Published(ConstantEffort(effort=effort), *figures)


def _ratio(intercept_step: int, slope_step: int, *figures: tuple[float, ...]) -> Published:
    return Published(DensityRatio(intercept=intercept_step / 19, slope=4 * slope_step / 19), *figures)


# A name gives the alongshore SD of movement, in cells.
TABLES = {
    _scenario("Base case"): (
        _effort(11, (0.0, 0.45, 0.9, 0.76, 0.22, 0.15, 0.29), (0.0, 1.06, 1.1, 1.0, 1.02)),
        _ratio(8, 5, (0.28, 0.44, 0.86, 0.72, 0.62, 0.45, 0.82), (0.16, 1.7, 2.27, 0.78, 0.59)),
    ),
    _scenario("Larvae 1", larval_spread=(1, 0.5)): (
        _effort(12, (0.02, 0.43, 0.84, 0.78, 0.22, 0.15, 0.29), (0.0, 1.11, 1.2, 1.0, 1.04)),
        _ratio(8, 4, (0.26, 0.43, 0.84, 0.78, 0.54, 0.4, 0.7), (0.16, 1.71, 2.27, 0.73, 0.63)),
    ),
    _scenario("Larvae 5", larval_spread=(5, 0.5)): (
        _effort(13, (0.02, 0.41, 0.82, 0.83, 0.22, 0.15, 0.29), (0.0, 1.16, 1.28, 0.98, 1.04)),
        _ratio(8, 4, (0.3, 0.39, 0.76, 0.8, 0.42, 0.32, 0.55), (0.16, 1.76, 2.34, 0.76, 0.64)),
    ),
    _scenario("Larvae 10", larval_spread=(10, 0.5)): (
        _effort(14, (0.02, 0.39, 0.79, 0.85, 0.22, 0.16, 0.29), (0.0, 1.22, 1.36, 0.97, 1.04)),
        _ratio(9, 4, (0.26, 0.4, 0.82, 0.82, 0.41, 0.31, 0.53), (0.16, 1.67, 2.08, 0.77, 0.62)),
    ),
    _scenario("Larvae 1, adults 1", larval_spread=(1, 0.5), adult_spread=(1, 0.5)): (
        _effort(14, (0.02, 0.35, 0.84, 0.9, 0.22, 0.15, 0.29), (0.0, 1.3, 1.36, 0.97, 1.07)),
        _ratio(10, 6, (0.52, 0.31, 0.74, 0.89, 0.53, 0.39, 0.67), (0.36, 1.78, 1.96, 0.91, 0.56)),
    ),
    _scenario("Larvae 10, adults 1", larval_spread=(10, 0.5), adult_spread=(1, 0.5)): (
        _effort(15, (0.06, 0.33, 0.81, 0.92, 0.22, 0.15, 0.29), (0.0, 1.38, 1.44, 0.96, 1.07)),
        _ratio(11, 10, (0.54, 0.31, 0.77, 0.96, 0.76, 0.56, 0.98), (0.38, 1.54, 1.63, 0.9, 0.35)),
    ),
    _scenario("Larvae 5, adults 5", larval_spread=(5, 0.5), adult_spread=(5, 0.5)): (
        _effort(14, (0.06, 0.31, 0.88, 0.95, 0.22, 0.14, 0.29), (0.0, 1.36, 1.35, 0.97, 1.07)),
        _ratio(15, 1, (0.8, 0.29, 0.82, 0.88, 0.25, 0.15, 0.39), (0.9, 0.46, 0.47, 0.81, 0.95)),
    ),
    _scenario("Recruits outside", settlement_centre=(6, 2.5), **_POOLED): (
        _effort(11, (0.02, 0.32, 0.89, 0.93, 0.22, 0.14, 0.29), (0.02, 1.1, 1.1, 1.0, 1.02)),
        _ratio(18, 5, (0.74, 0.34, 0.94, 0.96, 0.57, 0.45, 0.71), (1.0, 0.01, 0.01, 0.04, 1.59)),
    ),
    _scenario("Recruits inside", settlement_centre=(15.5, 2.5), **_POOLED): (
        _effort(15, (0.06, 0.3, 0.81, 0.97, 0.22, 0.14, 0.29), (0.0, 1.45, 1.45, 0.96, 1.08)),
        _ratio(9, 15, (0.68, 0.26, 0.7, 0.99, 0.82, 0.63, 1.04), (0.5, 3.18, 3.19, 0.32, 0.28)),
    ),
    _scenario("Survey SD 0.1", 0.1): (
        _effort(11, (0.0, 0.45, 0.9, 0.76, 0.22, 0.15, 0.29), (0.0, 1.06, 1.1, 1.0, 1.02)),
        _ratio(8, 9, (0.26, 0.46, 0.91, 0.71, 0.63, 0.48, 0.85), (0.16, 1.69, 2.2, 0.74, 0.54)),
    ),
    _scenario("Survey SD 1", 1): (
        _effort(11, (0.0, 0.45, 0.9, 0.76, 0.22, 0.15, 0.29), (0.0, 1.06, 1.1, 1.0, 1.02)),
        _ratio(15, 1, (0.28, 0.43, 0.82, 0.64, 0.94, 0.43, 1.97), (0.34, 0.95, 0.9, 0.99, 0.98)),
    ),
    _scenario("Survey SD 1.5", 1.5): (
        _effort(11, (0.0, 0.45, 0.9, 0.76, 0.22, 0.15, 0.29), (0.0, 1.06, 1.1, 1.0, 1.02)),
        _ratio(17, 2, (0.62, 0.4, 0.7, 0.29, 2.8, 1.38, 5.14), (0.6, 0.76, 0.5, 1.53, 0.7)),
    ),
}
OTHER_SCENARIOS = (
    *(_scenario(f"Start at {share} B_MSY", initial_biomass=share) for share in (0.1, 0.5, 1, 2)),
    *(_scenario(f"Steepness {steepness}", steepness=steepness) for steepness in (0.3, 0.5, 0.9)),
    *(_scenario(f"Natural mortality {rate}", natural_mortality=rate) for rate in (0.05, 0.2, 0.4)),
    *(_scenario(f"Catchability SD {sd}", catchability_sd=sd) for sd in (0.2, 0.42)),
)
