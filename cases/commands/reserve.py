"""``seaquota reserve``."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from cases import terminal, words
from cases.commands import shared
from cases.commands.shared import JsonFlag, LearningFlag, OverwriteFlag
from cases.files import FileError
from sdp.errors import InputError, check_count

if TYPE_CHECKING:
    from policies.search.reserves import ReserveAdvice, ReserveOption
    from sdp.reserve import Reserve
    from sdp.reserve_plan import ReservePlan
    from sdp.simulation import YearlyQuota


def reserve(
    case: Annotated[Path, Parameter(help="A case file with a [reserve] table.")],
    /,
    *,
    learning: LearningFlag = None,
    size: float | None = None,
    years: str | None = None,
    save: Path | None = None,
    plot: Path | None = None,
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Whether a no-take reserve teaches enough to pay for itself: how large, and for how long.

    Args:
        size: Try only this one of the case's sizes.
        years: Give the yearly quotas for this duration, a number or "permanent", and not for the best one.
        save: Save the plan to this .npz file, to look up each year's quota. If no reserve pays, this is the
            policy without one.
        plot: Draw the gain by size and duration to this .png, .svg or .pdf file.
    """
    from cases import figures, saved
    from cases.case import read_case
    from cases.figures.results import plot_reserves
    from policies.search.reserves import compare_reserves
    from sdp.reserve_plan import plan_reserve
    from sdp.simulation import yearly_quotas

    outputs = shared.Outputs(overwrite)
    outputs.expect(save, saved.SUFFIXES)
    outputs.expect(plot, figures.SUFFIXES)
    if shared.is_saved(case):
        raise FileError(case, "", "is a saved policy. Reserves are compared from a case file.")
    with shared.answering(case, "size", "years") as progress:
        read = read_case(case)
        fishery = read._fishery()
        reserves, duration = _chosen(read.reserves, size), _duration(years)
        if years is not None and len(reserves) > 1:
            raise InputError("years", "needs --size too, to say which reserve to plan.")
        how: dict[str, Any] = {"learning": learning or "active", "grid": read.grid, "progress": progress}
        advice = compare_reserves(fishery, reserves, max_years=read.max_years, permanent=read.permanent, **how)
        plan, quotas = advice.plan, advice.yearly_quotas
        if years is not None:
            plan = plan_reserve(fishery, reserves[0], duration, **how)
            quotas = yearly_quotas(plan, duration or read.max_years)
    converged = advice.converged and (plan is None or plan.converged)

    if json:
        terminal.show_json(_fields(advice, plan, quotas) | {"converged": converged})
    else:
        shared.lead(_verdict(advice), converged)
        _show_options(advice)
        if plan:
            _show_quotas(plan, quotas)
        _show_accuracy(advice)
    shared.conclude(advice.warnings, converged)
    outputs.write(save, saved.save, lambda: plan or advice.policy)
    outputs.write(plot, figures.save, lambda: plot_reserves(advice))


def _chosen(reserves: tuple["Reserve", ...], size: float | None) -> list["Reserve"]:
    if not reserves:
        raise InputError("reserve", "is missing. Add a [reserve] table with sizes, max_years and migration.")
    chosen = [reserve for reserve in reserves if size in (None, reserve.size)]
    if not chosen:
        raise InputError("size", f"must be one of the case's sizes: {', '.join(f'{one.size:g}' for one in reserves)}.")
    return chosen


def _duration(years: str | None) -> int | None:
    from sdp.reserve_plan import LONGEST_RESERVE

    if years is None or years == "permanent":
        return None
    if not years.isdecimal():
        raise InputError("years", f'must be a whole number or "permanent", not {years!r}.')
    check_count("years", int(years), 1, LONGEST_RESERVE)
    return int(years)


def _fields(advice: "ReserveAdvice", plan: "ReservePlan | None", quotas: tuple["YearlyQuota", ...]) -> dict[str, Any]:
    def option(one: "ReserveOption") -> dict[str, Any]:
        keys = "size", "years", "value", "gain_percent", "value_by_model"
        return {key: getattr(one, key) for key in keys} | {"permanent": one.years is None}

    return {
        "value_without": advice.value_without,
        "quota_without": advice.policy.quota(),
        "best": advice.best and option(advice.best),
        "gain_error": advice.gain_error,
        "too_small_to_tell": advice.too_small_to_tell,
        "plan": plan and {"size": plan.reserve.size, "years": plan.years, "quotas": [*map(asdict, quotas)]},
        "options": [option(one) for one in advice.options],
        "learning": advice.policy.learning,
        "unit": advice.policy.fishery.unit,
        "grid": advice.policy.grid._asdict(),
        "grid_check": shared.check_fields(advice.grid_check),
        "warnings": advice.warnings,
    }


def _verdict(advice: "ReserveAdvice") -> str:
    fishery, leader = advice.policy.fishery, advice.leader
    closure = f"{words.percent(leader.size)} of the habitat for {words.years(leader.years, fishery.step)}"
    catch = advice.yearly_quotas[0].quota if advice.best else advice.policy.quota()
    quota = f"set this year's quota at {words.amount(catch, fishery, fishery.stock)}"
    if advice.best:
        gain = f"That raises the expected {words.value_name(fishery)} by {leader.gain_percent:.2f}%"
        return f"Close {closure}, and {quota}. {gain}."
    if advice.too_small_to_tell:
        outcome = f"changes the value by {leader.gain_percent:+.3f}%, which is too small to tell from grid error"
    else:
        outcome = f"loses {-leader.gain_percent:.2f}% of the value"
    return f"No reserve pays for itself in catch: {quota}. The best one tried, {closure}, {outcome}."


def _show_options(advice: "ReserveAdvice") -> None:
    fishery, rows = advice.policy.fishery, dict[int | None, list[str]]()
    for option in advice.options:
        gain = ("*" if option == advice.best else "") + words.fixed(option.gain_percent, 2)
        rows.setdefault(option.years, [str(option.years or "Permanent")]).append(gain)
    sizes = [words.percent(one.size) for one in advice.options if one.years == 1]
    title = f"Gain (%) over the {words.value(advice.value_without, fishery)} with no reserve, by share closed"
    title += " (* is best)" if advice.best else ""
    terminal.show_table(["Years", *sizes], rows.values(), title)


def _show_quotas(plan: "ReservePlan", quotas: tuple["YearlyQuota", ...]) -> None:
    fishery = plan.policy.fishery
    places = words.decimals(max(fishery.stock, *(year.high for year in quotas)))
    rivals = fishery.names if len(fishery.names) > 1 else ()
    rows = []
    for year in quotas:
        numbers = year.quota, year.low, year.high, *(year.quota_by_model[name] for name in rivals)
        rows.append([str(year.year), *(words.fixed(number, places) for number in numbers)])
    headings = ["Year", "Expected", "Low (10%)", "High (90%)", *(f"If {name}" for name in rivals)]
    closed = f"{words.percent(plan.reserve.size)} is closed for {words.years(plan.years, plan.policy.fishery.step)}"
    terminal.show_table(headings, rows, f"{words.with_unit('Quota', fishery)} while {closed}")
    if len(quotas) > 1:
        terminal.say(
            "Later years are simulated: their quotas depend on the stock that is seen by then.",
            "Keep the plan with --save, and look each one up with `seaquota quota`.",
        )


def _show_accuracy(advice: "ReserveAdvice") -> None:
    if advice.grid_check:
        terminal.say(
            f"{shared.on_other_grid(advice.grid_check)} the top gain moves by",
            f"{abs(advice.grid_check.moves['gain_percent']):.3f} points.",
            f"Gains that differ by less than {advice.gain_error:.2f} points cannot be told apart.",
            style="dim",
        )
