"""What a policy met in simulation, in sentences. Advice that was not simulated gets none."""

from collections.abc import Iterator

from cases.render import words
from cases.topics.quotas.phrases import fish, risk_sentence, shown_probability
from sdp.advice.quota import QuotaAdvice, forecast_of


def risk(advice: QuotaAdvice) -> str:
    """The chance of a low stock in the years that any limit covers, and before them if that is higher."""
    if not (forecast := forecast_of(advice)):
        return ""
    covered = risk_sentence(advice.policy.fishery, forecast.risk, forecast.risk_years)
    before = max(forecast.risk_by_year[: forecast.risk_years[0] - 1], default=0.0)
    return f"{covered} Before that it reaches {before:.1%}." if before > forecast.risk + 0.001 else covered


def rebuilding(advice: QuotaAdvice) -> str:
    """The plan for a stock that cannot meet the limit on risk in time, if it is one."""
    forecast = forecast_of(advice)
    if not (forecast and forecast.is_rebuilding and (limit := forecast.limit)):
        return ""
    step = advice.policy.fishery.step
    years = forecast.risk_years[0]
    catch = float(forecast.paths.catch[:years].mean(axis=0) @ forecast.paths.sample.shares)
    return (
        f"This is a rebuilding plan. Even a closure would have needed {words.years(limit.closure_years, step)} to "
        f"bring the chance of a low stock down to {words.percent(limit.held_to)}. The plan is allowed twice as long, "
        f"so the limit holds in {words.years(years, step)}. Until then, expect a catch of {fish(advice, catch)} a "
        f"{step}."
    )


def catch_and_collapse(advice: QuotaAdvice) -> Iterator[str]:
    """The catch to expect, its steadiness, and the chance of collapse."""
    if not (forecast := forecast_of(advice)):
        return
    step = advice.policy.fishery.step
    if advice.policy.fishery.catch_power != 1:
        yield f"The discounted catch alone is {fish(advice, forecast.discounted_catch)}."
    closed = f", and a closure in {forecast.closed_share:.0%} of {step}s" if forecast.closed_share >= 0.005 else ""
    yield (
        f"Over {words.years(len(forecast.paths.catch), step)}, expect a catch of {fish(advice, forecast.mean_catch)} a "
        f"{step}, a quota that moves by {forecast.variation:.0%} a {step}{closed}."
    )
    yield (
        f"The chance of collapse (under 1% of the unfished stock) within "
        f"{words.years(forecast.collapse_years, step)} is {shown_probability(forecast.collapse)}."
    )
