"""Whether old spawners justify a reserve in a case, as an answer and as a part of the brief."""

from dataclasses import replace
from functools import partial
from typing import Any

from cases.render import words
from cases.render.brief.parts import Part, Picture, settings
from cases.topics.common.answer import Answer
from cases.topics.common.case import Case
from cases.topics.portfolio import answers as portfolios
from cases.topics.portfolio.figures import plot_policies
from policies.operating.portfolio.comparison import MOBILE, NO_RESERVE, SEDENTARY, PolicyComparison, compare_policies
from policies.operating.portfolio.model import PortfolioModel
from sdp.core.errors import InputError


def compared(read: Case, seed: int | None = None, **how: Any) -> PolicyComparison:
    """Steady fishing with and without a reserve, in a case's first scenario."""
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


def answer_of(result: PolicyComparison) -> Answer:
    """All that is said of `result`."""
    said = portfolios.verdict(result), portfolios.tables(result), portfolios.footing(result)
    return Answer.of(result, *said, portfolios.fields, {"policies": plot_policies})


def part_of(result: PolicyComparison) -> Part:
    """Steady fishing with and without the reserve."""
    equal, best = portfolios.tables(result)
    return Part(
        topic="Old spawners and a reserve",
        recommendation=f"{_lead(result)} {portfolios.verdict(result)}",
        seed=result.seed,
        warnings=result.warnings,
        converged=result.converged,
        gain=["The alternative to a reserve is to fish less everywhere.", equal],
        risk=["Risk is the chance of ever being below 20% of the unfished spawning biomass, in 100 years.", best],
        figures=[Picture(partial(plot_policies, result), "Catch, risk and recruitment, with and without the reserve.")],
        assumptions=[settings("The stock", {"": result.model})],
        accuracy=[portfolios.footing(result)],
    )


def _lead(result: PolicyComparison) -> str:
    """The action, its change from fishing with no reserve, and the chief risk."""
    size = words.percent(result.model.reserve_size)
    best = {name: one.at(one.f_msy) or {} for name, one in result.policies.items()}
    helped = {name for names in portfolios.benefits(result).values() for name in names}
    low = "The chief risk is that spawners fall below 20% of unfished within 100 years"
    bare = f"{best[NO_RESERVE]['p_low_biomass']:.0%}"
    if not helped:
        return (
            f"Do not close {size} of the area for the sake of old spawners, and hold F under "
            f"{result.policies[NO_RESERVE].f_msy:.3g}. That is no change from today's fishing with no reserve, if F is "
            f"under that now. {low}: at that F, the chance is {bare}."
        )
    policy = SEDENTARY if SEDENTARY in helped else MOBILE
    condition = "" if len(helped) > 1 else f", if the stock has {policy.split(', ')[1]}"
    return (
        f"Close {size} of the area{condition}, and hold F outside under {result.policies[policy].f_msy:.3g}. Against "
        f"today, with no reserve, the best long-run catch {words.moves_by(result.best_catch(policy))} with "
        f"{policy.split(', ')[1]}. {low}: at that F, the chance is {best[policy]['p_low_biomass']:.0%}, against "
        f"{bare} at F_MSY with no reserve."
    )
