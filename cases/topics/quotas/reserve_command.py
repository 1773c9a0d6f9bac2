"""``seaquota reserve``."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from cases.io.files import FileError
from cases.render.layout import Block
from cases.topics.common import commands as shared
from cases.topics.common.answer import Answer
from cases.topics.common.commands import JsonFlag, LearningFlag
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.quotas.solving import IF_NOT_CONVERGED, check_against_record, is_saved
from sdp.core.errors import InputError, check_count

if TYPE_CHECKING:
    from sdp.beliefs.reserve.comparison import BeliefReserveAdvice
    from sdp.exact.reserve.comparison import ReserveAdvice
    from sdp.exact.reserve.yearly_quotas import YearlyQuota
    from sdp.model.reserve import Reserve
    from sdp.solvers import AnyPlan

    _Planned = tuple[Reserve, int | None, int]  # a reserve to plan, its duration, and the years to give quotas for


def reserve(
    case: Annotated[Path, Parameter(help="A case file with a [reserve] table.")],
    /,
    *,
    learning: LearningFlag = None,
    size: float | None = None,
    years: str | None = None,
    save: Path | None = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Whether a no-take reserve teaches or shelters enough to pay for itself: how large, and for how long.

    Args:
        size: Try only this one of the case's sizes.
        years: Give the yearly quotas for this duration, a number or "permanent", and not for the best one.
        save: Save the plan to this .npz file, to look up each year's quota. If no reserve pays, this is the
            policy without one.
    """
    from cases.io import saved_policy as saved
    from cases.topics.common.case import fishery_of
    from cases.topics.quotas.result_figures import plot_reserves
    from sdp.exact.reserve.comparison import ReserveAdvice
    from sdp.solvers import compare_reserves

    outputs = Outputs(exports, ["reserves"])
    notes = list[str]()
    outputs.expect(save, saved.SUFFIXES)
    if is_saved(case):
        raise FileError(case, "", "is a saved policy. Reserves are compared from a case file.")
    with shared.answering(case, "size", "years", notes=notes) as progress:
        read = shared.case_at(case, notes)
        fishery = fishery_of(read)
        reserves = _chosen(read.reserves, size)
        duration = _duration(years)
        if years is not None and len(reserves) > 1:
            raise InputError("years", "needs --size too, to say which reserve to plan.")
        how: dict[str, Any] = {"learning": learning or "active", "grid": read.grid, "progress": progress}
        advice = compare_reserves(fishery, reserves, max_years=read.max_years, permanent=read.permanent, **how)
        check_against_record(read, advice.policy, notes)
        planned = None if years is None else (reserves[0], duration, duration or read.max_years)
        if isinstance(advice, ReserveAdvice):
            plan, answer = _exact_answer(advice, planned, how)
        else:
            plan, answer = _answer_on_beliefs(advice, planned)

    answer.fields["converged"] = advice.converged and (plan is None or plan.converged)
    answer.fields["warnings"] = advice.warnings
    answer.give(notes, json, IF_NOT_CONVERGED)
    outputs.write(save, partial(saved.save, warnings=notes), lambda: plan or advice.policy)
    outputs.export(answer.rows, {"reserves": plot_reserves}, advice)


def _exact_answer(
    advice: "ReserveAdvice", planned: "_Planned | None", how: dict[str, Any]
) -> tuple["AnyPlan | None", Answer]:
    from cases.topics.quotas import reserve_answers as told
    from sdp.exact.reserve.plan import plan_reserve
    from sdp.exact.reserve.yearly_quotas import yearly_quotas

    plan = advice.plan
    quotas = advice.yearly_quotas
    if planned:
        plan = plan_reserve(advice.policy.fishery, *planned[:2], **how)
        quotas = yearly_quotas(plan, planned[2])
    blocks = [told.gain_table(advice), *_yearly(plan, quotas, "look each one up with `seaquota quota`")]
    fields = told.fields(advice, plan, quotas)
    return plan, Answer(told.verdict(advice), blocks, told.accuracy(advice), fields, advice.to_dataframe)


def _answer_on_beliefs(advice: "BeliefReserveAdvice", planned: "_Planned | None") -> tuple["AnyPlan | None", Answer]:
    from cases.topics.quotas import belief_reserve_answers as told
    from sdp.beliefs.reserve.comparison import yearly_quotas_in
    from sdp.beliefs.reserve.plan import ReservePlanner, plan_tables_of

    plan = advice.plan
    quotas = advice.yearly_quotas
    if planned:
        plan = ReservePlanner(advice.policy, planned[0]).plan(planned[1])
        quotas = tuple(yearly_quotas_in(plan_tables_of(plan).trial, plan, planned[2]))
    blocks = [told.gain_table(advice), told.sources(advice), *_yearly(plan, quotas, "go on with `seaquota update`")]
    fields = told.fields(advice, plan, quotas)
    footing = " ".join([told.accuracy(advice), f"Method: {advice.policy.method}.", *fields["assumptions"]])
    return plan, Answer(told.verdict(advice), blocks, footing, fields, advice.to_dataframe)


def _yearly(plan: "AnyPlan | None", quotas: tuple["YearlyQuota", ...], then: str) -> list[Block]:
    from cases.topics.quotas.reserve_answers import quota_table

    if plan is None:
        return []
    later = "Later years are simulated: their quotas depend on the stock that is seen by then."
    return [quota_table(plan, quotas), f"{later} Keep the plan with --save, and {then}." if len(quotas) > 1 else ""]


def _chosen(reserves: tuple["Reserve", ...], size: float | None) -> list["Reserve"]:
    if not reserves:
        raise InputError("reserve", "is missing. Add a [reserve] table with sizes, max_years and migration.")
    chosen = [reserve for reserve in reserves if size in (None, reserve.size)]
    if not chosen:
        raise InputError("size", f"must be one of the case's sizes: {', '.join(f'{one.size:g}' for one in reserves)}.")
    return chosen


def _duration(years: str | None) -> int | None:
    from sdp.exact.reserve.plan import LONGEST_RESERVE

    if years is None or years == "permanent":
        return None
    if not years.isdecimal():
        raise InputError("years", f'must be a whole number or "permanent", not {years!r}.')
    check_count("years", int(years), 1, LONGEST_RESERVE)
    return int(years)
