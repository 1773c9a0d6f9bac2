"""``seaquota reserve``."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from cases.io.files import FileError
from cases.topics.common import commands as shared
from cases.topics.common.commands import JsonFlag, LearningFlag
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.quotas.solving import IF_NOT_CONVERGED, against_record, is_saved
from sdp.core.errors import InputError, check_count

if TYPE_CHECKING:
    from sdp.model.reserve import Reserve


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
    from cases.topics.quotas.answers import reserves as told
    from sdp.solvers import compare_reserves, plan_beside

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
        notes[:0] = against_record(read.record, advice.policy.quota(), fishery.stock)
        plan = None if years is None else plan_beside(advice.policy, reserves[0], duration, progress)
        answer = told.answer(advice, plan, plan.yearly_quotas(duration or read.max_years) if plan else ())

    answer.give(notes, json, IF_NOT_CONVERGED)
    outputs.write(save, partial(saved.save, warnings=notes), lambda: plan or advice.plan or advice.policy)
    outputs.export(answer.rows, answer.figures)


def _chosen(reserves: tuple["Reserve", ...], size: float | None) -> list["Reserve"]:
    if not reserves:
        raise InputError("reserve", "is missing. Add a [reserve] table with sizes, max_years and migration.")
    chosen = [reserve for reserve in reserves if size in (None, reserve.size)]
    if not chosen:
        raise InputError("size", f"must be one of the case's sizes: {', '.join(f'{one.size:g}' for one in reserves)}.")
    return chosen


def _duration(years: str | None) -> int | None:
    from sdp.model.reserve import LONGEST_RESERVE

    if years is None or years.lower() == "permanent":
        return None
    if not years.isdecimal():
        raise InputError("years", f'must be a whole number or "permanent", not {years!r}.')
    check_count("years", int(years), 1, LONGEST_RESERVE)
    return int(years)
