"""The comparison that a case leads to, for the command and the brief alike."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sdp.core.errors import InputError

if TYPE_CHECKING:
    from cases.topics.common.case import Case
    from policies.operating.portfolio.comparison import PolicyComparison


def compared(read: "Case", seed: int | None = None, **how: Any) -> "PolicyComparison":
    """Steady fishing with and without a reserve, in a case's first scenario."""
    from policies.operating.portfolio.comparison import compare_policies
    from policies.operating.portfolio.model import PortfolioModel

    model = read.scenarios[0].model if read.scenarios else None
    if not isinstance(model, PortfolioModel):
        problem = (
            'must have the kind "spawning_site" or "offspring_size", as `seaquota example --kind portfolio` shows.'
        )
        raise InputError("operating_model", problem)
    found = compare_policies(model, seed=read.trials.seed if seed is None else seed, **how)
    if len(read.scenarios) == 1:
        return found
    return replace(found, warnings=(*found.warnings, f"Only the first scenario is compared: {read.scenarios[0].name}."))
