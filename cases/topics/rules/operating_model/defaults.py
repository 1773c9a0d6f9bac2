"""The defaults that an operating model's case leans on, and that move its answer."""

from collections.abc import Iterator, Sequence
from dataclasses import fields

from cases.io.toml import Table
from policies.biology.life import LifeHistory
from policies.operating.at_age.model import AtAgeModel
from policies.operating.grid import GriddedStock
from policies.operating.kinds import OperatingModel, simulator_of
from policies.operating.stock import AssessedStock
from policies.operating.survey import Survey
from policies.operating.two_patch.model import TwoPatchModel
from policies.rules.base import Rule

_SET_THE_START = {"initial_biomass", "initial_depletion", "past_catch"}


def unstated(model: OperatingModel, keys: Table) -> tuple[str, ...]:
    """Warnings that name the defaults of `model`, which was built from `keys`."""
    warnings = []
    size = getattr(model, "reserve_size", 0)
    if size and "reserve_size" not in keys:
        warnings.append(
            f"The operating model has no `reserve_size`, so {size:.0%} of the habitat is a reserve, by default. "
            "For no reserve, give `reserve_size = 0`."
        )
    is_published = "preset" in keys and not any(one.name in keys for one in fields(LifeHistory))
    defaults = [] if is_published else _defaults(model, keys)
    if defaults:
        listed = "; ".join(defaults)
        warnings.append(f"The operating model leaves these at their defaults, which move the answer: {listed}.")
    return tuple(warnings)


def unstated_errors(rules: Sequence[Rule], surveys: Sequence[Table]) -> Iterator[str]:
    """Warnings for what `rules` read and some of the case's `surveys` leave at its default."""
    if any(rule.needs.assessment for rule in rules) and not all("assessment_sd" in one for one in surveys):
        yield f"[survey] has no `assessment_sd`, so assessments err with a log SD of {Survey.assessment_sd:g}."
    if any(rule.needs.lengths for rule in rules) and not all("first_capture" in one for one in surveys):
        yield (
            "[survey] has no `first_capture`, so the simulated mean length counts every fish in the catch. Give the "
            "length at first capture that the rule's reference_length was worked out from."
        )


def _defaults(model: OperatingModel, keys: Table) -> list[str]:
    found = []
    has_numbers = isinstance(model, AtAgeModel) and model.at_age.numbers is not None
    if not keys.keys() & _SET_THE_START and not has_numbers:
        if depletion := getattr(model, "initial_depletion", None):
            found.append(f"initial_depletion = {depletion:g}")
        elif isinstance(model, AtAgeModel):
            found.append(f"initial_biomass = {model.stated_start()[1]:g} of B_MSY")
        elif biomass := getattr(model, "initial_biomass", None):
            found.append(f"initial_biomass = {biomass:g} of B_MSY")
    has_reserve = simulator_of(model).reserve()
    if isinstance(model, TwoPatchModel):
        names = ("r", "K", "process_sd", "migration") if has_reserve else ("r", "K", "process_sd")
        found += [f"{name} = {getattr(model, name):g}" for name in names if name not in keys]
    if isinstance(model, AssessedStock) and model.past and model.past.index and "catchability" not in keys:
        found.append("catchability, so that the last three surveys of the past stand for the biomass of year 1")
    if isinstance(model, GriddedStock):
        sds = {scale: f"{scale}_recruitment_sd" for scale in ("local", "global")}
        sds = {scale: key for scale, key in sds.items() if getattr(model, key)}
        found += [f"recruitment_sd.{scale} = {getattr(model, key):g}" for scale, key in sds.items() if key not in keys]
        moves = any((*model.larval_spread, *model.adult_spread)) or keys.keys() & {"larval_spread", "adult_spread"}
        if has_reserve and not moves:
            found.append("larval_spread and adult_spread = [0, 0], so that no grown fish leaves the reserve")
    return found
