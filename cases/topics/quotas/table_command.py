"""``seaquota table``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from cases.render import terminal, words
from cases.topics.common import commands as shared
from cases.topics.common.commands import JsonFlag, LearningFlag, Source
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.quotas.solving import IF_NOT_CONVERGED, obtain
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from cases.topics.quotas.tables import QuotaTable


def table(
    case: Source,
    /,
    *,
    learning: LearningFlag = None,
    next_year: Annotated[bool, Parameter(show_default=False)] = False,
    escaped: float | None = None,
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

    Args:
        next_year: Give next year's weights and quota for each stock that may be seen then.
        escaped: With --next-year, the stock left after this year's catch, if the quota was not what was caught.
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
    from cases.topics.quotas.figures import plot_policy
    from cases.topics.quotas.tables import layout_of, next_year_table, quota_table
    from sdp.quota.warnings import about_today
    from sdp.reserve.plan import policy_of

    outputs = Outputs(exports, ["policy"])
    notes = list[str]()
    for path in out or ():
        outputs.expect(path, table_files.FORMATS)
    outputs.expect(save, saved.SUFFIXES)
    flags = "next_year", "step", "top", "weight_steps", "year", "inside", "figures"
    with shared.answering(case, *flags, notes=notes, escapement="escaped") as progress:
        if escaped is not None and not next_year:
            raise InputError("escapement", "applies only with --next-year.")
        policy: Any = obtain(case, learning, notes, progress)
        base = policy_of(policy)
        if outputs.exports.figures and policy is not base:
            raise InputError("figures", "show the policy without a reserve. Use the case, and not a reserve plan.")
        if not next_year:
            made = quota_table(policy, step=step, top=top, weight_steps=weight_steps, year=year, inside=inside)
        elif policy is base and (weight_steps, year, inside) == (None, 1, None):
            made = next_year_table(base, escaped, step=step, top=top)
        else:
            raise InputError("next_year", "cannot go with a reserve plan, --weight-steps, --year or --inside.")
        fishery = base.fishery
        warnings = about_today(base)
        catch = words.amount(policy.quota(), fishery, fishery.stock)

    layout = layout_of(made)
    warnings = (*notes, *warnings)
    if json:
        facts = {"learning": base.learning, "unit": fishery.unit, "converged": policy.converged, "warnings": warnings}
        terminal.show_json({"rows": _rows(made), "grid": base.grid._asdict(), **facts})
    else:
        stock = words.amount(fishery.stock, fishery, fishery.stock)
        action = f"At today's stock of {stock}, set the quota at {catch}." if year == 1 and escaped is None else ""
        shared.lead(action or "Read the quota from the row of the stock that is seen.", policy.converged)
        terminal.say(f"{layout.title}:")
        terminal.show_layout(layout)
    shared.conclude(warnings, policy.converged, IF_NOT_CONVERGED)
    for path in out or ():
        outputs.write(path, table_files.write_layout, lambda: layout)
    outputs.write(save, saved.save, lambda: policy)
    outputs.export(made.to_dataframe, {"policy": lambda: plot_policy(base, year=year)})


def _rows(made: "QuotaTable") -> list[dict[str, Any]]:
    return [
        {
            "stock": stock,
            "weights": dict(zip(made.names, weights, strict=True)),
            "quota": quota,
            "escapement": stock - quota,
        }
        for stock, beliefs, quotas in zip(
            made.stocks.tolist(), made.weights.tolist(), made.quotas.tolist(), strict=True
        )
        for weights, quota in zip(beliefs, quotas, strict=True)
    ]
