"""Why a limit on risk was not applied as stated, or was not met, in sentences for the user."""

from collections.abc import Iterator

import numpy as np

from sdp.simulation.risk import RiskLimit

_NOTABLE_COLLAPSE = 0.05


def about_risk_limit(limit: RiskLimit, stated_from: int) -> Iterator[str]:
    """Why a limit on risk could not be applied as it was stated."""
    stated = f"{100 * limit.stated:.3g}%"
    if limit.obstacle == "unfished":
        yield (
            f"The limit of {stated} on risk cannot be met: even with no fishing, the stock is low in about "
            f"{100 * (limit.held_to - limit.stated):.2g}% of years. Fishing is held to adding {stated} to that."
        )
    if limit.closure_years is not None:
        yield (
            f"Even a closure would not meet the limit on risk by year {stated_from}: it would need "
            f"{limit.closure_years} years. This is a rebuilding plan, and the limit holds from {limit.first} years on."
        )
    if limit.obstacle == "max_change":
        yield (
            f"The limit on risk cannot be met by year {stated_from}, because max_change comes first. The quota comes "
            f"down at the permitted pace, and the limit holds from {limit.first} years on."
        )


def about_outcomes(limit: RiskLimit | None, risk: float, collapse: float, years: int) -> Iterator[str]:
    """Warnings about what happened in simulation."""
    if limit and np.round(risk, 6) > limit.held_to:
        yield (
            f"The policy does not meet the limit on risk: the chance of a low stock reaches {risk:.1%} in one year, "
            f"against a limit of {limit.held_to:.1%}."
        )
    if collapse >= _NOTABLE_COLLAPSE:
        yield (
            f"The stock collapses within {years} years in {collapse:.0%} of simulations. The optimum accepts that "
            "for the sake of earlier catch. Set a limit on risk, or min_escapement, to guard against it."
        )
