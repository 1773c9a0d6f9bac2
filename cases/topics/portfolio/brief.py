"""The brief's part on whether old spawners justify a reserve."""

from functools import partial
from typing import Any

from cases.render.brief.parts import Part, Picture, settings
from cases.topics.common.case import Case
from cases.topics.portfolio import answers as portfolios
from cases.topics.portfolio import solving
from cases.topics.portfolio.figures import plot_policies


def portfolio_part(case: Case, how: dict[str, Any]) -> Part:
    """Steady fishing with and without the case's reserve."""
    result = solving.compared(case, **how)
    equal, best = portfolios.tables(result)
    return Part(
        topic="Old spawners and a reserve",
        recommendation=portfolios.verdict(result),
        seed=result.seed,
        warnings=result.warnings,
        converged=result.converged,
        gain=["The alternative to a reserve is to fish less everywhere.", equal],
        risk=["Risk is the chance of ever being below 20% of the unfished spawning biomass, in 100 years.", best],
        figures=[Picture(partial(plot_policies, result), "Catch, risk and recruitment, with and without the reserve.")],
        assumptions=[] if case.rules else [settings("The stock", {"": result.model})],
        accuracy=[portfolios.footing(result)],
    )
