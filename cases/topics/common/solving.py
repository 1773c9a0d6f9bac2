"""What each part of a case leads to, for the commands and the report alike."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sdp.core.errors import InputError
from sdp.core.types import Progress

if TYPE_CHECKING:
    from cases.topics.common.case import Case
    from policies.assessment.catch_at_age.assess import AgeAssessment
    from policies.assessment.production.assess import Assessment
    from policies.mse.loop import Trials
    from policies.networks.search import NetworkAdvice
    from policies.operating.portfolio.comparison import PolicyComparison


def _changed(stated: Any, changes: dict[str, Any]) -> Any:
    return replace(stated, **{key: value for key, value in changes.items() if value is not None})


def trials(read: "Case", **changes: int | None) -> "Trials":
    """The trials of a case that has rules to try, with those `changes` that are not None."""
    read._check_rules()
    return _changed(read.trials, changes)


def assessed(read: "Case", progress: Progress, **changes: Any) -> "Assessment | AgeAssessment":
    """The assessment that a case states, with any `changes` to its model."""
    from policies.assessment.catch_at_age.assess import assess_ages
    from policies.assessment.catch_at_age.data import AgeData
    from policies.assessment.production.assess import assess

    if read.data is None:
        raise InputError("catch_at_age", "is missing. Add it or [production], as `seaquota example --kind ages` shows.")
    try:
        model = replace(read.assessment_model, **changes)  # type: ignore[type-var]
        if isinstance(read.data, AgeData):
            return assess_ages(read.data, model, progress=progress)  # type: ignore[arg-type]
        return assess(read.data, model, progress=progress, **read._assessment_options)  # type: ignore[arg-type]
    except InputError as error:
        section = "catch_at_age" if isinstance(read.data, AgeData) else "production"
        raise InputError(f"{section}.{error.key}", error.problem) from None


def searched(read: "Case", changes: dict[str, Any], **how: Any) -> "NetworkAdvice":
    """The search for a network that a case asks for, with those `changes` that are not None."""
    from policies.networks.goal import NetworkSearch
    from policies.networks.search import search_networks

    goal = _changed(read.network_search or NetworkSearch.like(read.proposals, read._coast().cells), changes)
    return search_networks(read._coast(), read.species, read.proposals, goal, **how)


def compared(read: "Case", seed: int | None = None, **how: Any) -> "PolicyComparison":
    """Steady fishing with and without a reserve, in a case's first scenario."""
    from policies.operating.portfolio.comparison import compare_policies
    from policies.operating.portfolio.model import PortfolioModel

    if not read.scenarios or not isinstance(model := read.scenarios[0].model, PortfolioModel):
        problem = (
            'must have the kind "spawning_site" or "offspring_size", as `seaquota example --kind portfolio` shows.'
        )
        raise InputError("operating_model", problem)
    found = compare_policies(model, seed=read.trials.seed if seed is None else seed, **how)
    others = [f"Only the first scenario is compared: {read.scenarios[0].name}."] * (len(read.scenarios) > 1)
    return replace(found, warnings=(*found.warnings, *others))
