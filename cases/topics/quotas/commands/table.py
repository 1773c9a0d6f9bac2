"""``seaquota table``."""

from functools import partial
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from cases.topics.common import commands as shared
from cases.topics.common.commands import JsonFlag, LearningFlag, Source
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.quotas.solving import IF_NOT_CONVERGED, obtain
from sdp.core.errors import InputError


def table(
    case: Source,
    /,
    *,
    learning: LearningFlag = None,
    next_year: Annotated[bool, Parameter(show_default=False)] = False,
    escaped: float | None = None,
    catch: float | None = None,
    step: float | None = None,
    top: float | None = None,
    weight_steps: int | None = None,
    year: int = 1,
    inside: float | None = None,
    out: list[Path] | None = None,
    save: Path | None = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """A table to look the quota up in, by stock and by the weights of the models.

    With noisy surveys or limits there are two: by next year's survey, and by estimated stock and last year's quota.
    Files get the second, or with --next-year the first.

    Args:
        next_year: Give next year's weights and quota for each stock, or survey, that may be seen then.
        escaped: With --next-year, the stock left after this year's catch, if the quota was not what was caught.
        catch: With --next-year, this year's catch, if it was not the quota. A noisy survey needs this, not --escaped.
        step: The step between stocks. The default is a round one.
        top: The largest stock.
        weight_steps: The number of even steps in weight from 0 to 1.
        year: The year, from 1, of a finite horizon or a reserve plan.
        inside: With a reserve plan, the amount of fish inside the reserve.
        out: Write the table to this .csv, .md or .xlsx file. Repeat it for several.
        save: Save the policy to this .npz file.
    """
    from cases.io import saved_policy as saved
    from cases.render import table_files
    from cases.topics.quotas.answers import table as told
    from cases.topics.quotas.answers.layout import layout_of
    from sdp.management.look_up import next_year_table, quota_table

    outputs = Outputs(exports, ["policy"])
    notes = list[str]()
    for path in out or ():
        outputs.expect(path, table_files.FORMATS)
    outputs.expect(save, saved.SUFFIXES)
    flags = "next_year", "catch", "step", "top", "weight_steps", "year", "inside", "figures"
    with shared.answering(case, *flags, notes=notes, escapement="escaped") as progress:
        for key, amount in (("escapement", escaped), ("catch", catch)):
            if amount is not None and not next_year:
                raise InputError(key, "applies only with --next-year.")
        policy = obtain(case, learning, notes, progress)
        if outputs.exports.figures and policy.closure:
            raise InputError("figures", "show the policy without a reserve. Use the case, and not a reserve plan.")
        if not next_year:
            made = quota_table(policy, step=step, top=top, weight_steps=weight_steps, year=year, inside=inside)
        elif (weight_steps, year, inside) == (None, 1, None):
            made = next_year_table(policy, escaped, catch=catch, step=step, top=top)
        else:
            raise InputError("next_year", "cannot go with --weight-steps, --year or --inside.")
        coming = None if next_year else told.coming_table(policy)
        answer = told.answer(policy, made, coming, is_for_today=(year, escaped, catch) == (1, None, None))

    answer.give(notes, json, IF_NOT_CONVERGED)
    for path in out or ():
        outputs.write(path, table_files.write_layout, partial(layout_of, made))
    outputs.write(save, partial(saved.save, warnings=notes), lambda: policy)
    outputs.export(answer.rows, answer.figures)
