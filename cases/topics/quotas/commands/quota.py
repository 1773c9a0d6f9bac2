"""``seaquota quota``."""

from functools import partial
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from cases.topics.common import commands as shared
from cases.topics.common.commands import JsonFlag, LearningFlag, Source
from cases.topics.common.data_flags import amounts
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.quotas.solving import IF_NOT_CONVERGED, against_record, is_saved, obtain_for
from sdp.core.errors import InputError


def quota(
    case: Source,
    /,
    *,
    learning: LearningFlag = None,
    stock: float | None = None,
    weights: str | None = None,
    escaped: float | None = None,
    year: int | None = None,
    outside: float | None = None,
    inside: float | None = None,
    was_inside: float | None = None,
    last_quota: float | None = None,
    quick: Annotated[bool, Parameter(show_default=False)] = False,
    save: Path | None = None,
    pomdp: Path | None = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """This year's best quota, its risk, and what it is worth.

    Args:
        stock: The stock before the catch, or this year's estimate of it, in place of the case's.
        weights: The models' weights, in place of the case's, in its order: 0.3,0.7.
        escaped: With exact surveys, the stock that last year's catch left. The weights are then last year's, and
            are updated.
        year: Which year this is, from 1, of a finite horizon or a reserve plan.
        outside: With a reserve plan, the amount of fish outside the reserve.
        inside: With a reserve plan, the amount inside.
        was_inside: With a reserve plan and --escaped, the amount that was inside last year.
        last_quota: Last year's quota, in place of the case's.
        quick: With noisy surveys or limits, leave out the limits' costs, other surveys and the simple rule.
        save: Save the policy to this .npz file, to look quotas up in later years.
        pomdp: Write the problem to this .pomdp file, for other solvers.
    """
    from cases.io import saved_policy as saved
    from cases.topics.quotas import pomdp_file
    from cases.topics.quotas.answers import quota as told
    from sdp.advice.quota import Seen
    from sdp.beliefs import pomdp_lines
    from sdp.solvers import advise_on

    outputs = Outputs(exports, ["growth"])
    notes = list[str]()
    outputs.expect(save, saved.SUFFIXES)
    outputs.expect(pomdp, pomdp_file.SUFFIXES)
    if pomdp and is_saved(case):
        raise InputError("--pomdp", "is written from a case file, and not from a saved policy.")
    with shared.answering(case, *Seen._fields, notes=notes, escapement="escaped") as progress:
        seen = Seen(stock, amounts("weights", weights), year, escaped, outside, inside, was_inside, last_quota)
        policy, seen, record = obtain_for(case, seen, learning, notes, progress)
        if pomdp:
            pomdp_lines(policy.fishery)  # refuses, before the rest of the work, what the format cannot hold
        advice = advise_on(policy, seen, not seen.is_saved, not quick, progress)
        if advice.year > policy.today.year and (stock, outside) == (None, None):
            raise InputError("stock", "is missing. Give the stock that is seen now.")
        notes[:0] = against_record(record, advice.quota, advice.policy.fishery.stock if stock is None else stock)
    answer = told.answer(advice)
    if policy.today.is_estimate:  # for an exact survey the policy is left to `table`, which may share the folder
        outputs.expect_figures(["outlook", "policy"])

    answer.give(notes, json, IF_NOT_CONVERGED)
    outputs.write(save, partial(saved.save, warnings=notes), lambda: policy)
    outputs.write(pomdp, pomdp_file.write_pomdp, lambda: policy.fishery)
    outputs.export(answer.rows, answer.figures)
