"""``seaquota table``."""

from functools import partial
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
    from cases.topics.quotas.look_up import QuotaTable
    from sdp.solvers import AnyPolicy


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
    from cases.topics.quotas.figures import plot_policy
    from cases.topics.quotas.look_up import layout_of
    from cases.topics.quotas.tables import next_year_table, quota_table
    from sdp.exact.quota.policy import Policy
    from sdp.exact.reserve.plan import ReservePlan
    from sdp.solvers import base_policy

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
        base = base_policy(policy)
        if outputs.exports.figures and policy is not base:
            raise InputError("figures", "show the policy without a reserve. Use the case, and not a reserve plan.")
        if not next_year:
            made = quota_table(policy, step=step, top=top, weight_steps=weight_steps, year=year, inside=inside)
        elif not isinstance(policy, ReservePlan) and (weight_steps, year, inside) == (None, 1, None):
            made = next_year_table(policy, escaped, catch=catch, step=step, top=top)
        else:
            problem = "cannot go with a reserve plan for exact surveys, --weight-steps, --year or --inside."
            raise InputError("next_year", problem)
        coming = None
        if not (next_year or isinstance(policy, Policy | ReservePlan) or policy.year == base.fishery.horizon):
            coming = next_year_table(policy) if policy.estimate > 1e-9 * base.fishery.capacity else None
        action, facts = _today(policy, year == 1 and escaped is None and catch is None)

    warnings = [*dict.fromkeys([*notes, *facts["warnings"]])]
    if json:
        tables = {"rows": _rows(made)} | ({"next_year": _rows(coming)} if coming else {})
        terminal.show_json(tables | facts | {"converged": policy.converged, "warnings": warnings})
    else:
        shared.lead(action, policy.converged, warnings)
        for layout in map(layout_of, filter(None, (coming, made))):
            terminal.say(f"{layout.title}:")
            terminal.show_layout(layout)
    shared.conclude(warnings, policy.converged, IF_NOT_CONVERGED)
    for path in out or ():
        outputs.write(path, table_files.write_layout, partial(layout_of, made))
    outputs.write(save, partial(saved.save, warnings=notes), lambda: policy)
    outputs.export(made.to_dataframe, {"policy": lambda: plot_policy(base, year=year)})


def _today(policy: "AnyPolicy", is_for_today: bool) -> tuple[str, dict[str, Any]]:
    """The sentence that leads the tables, and what JSON says beside them."""
    from cases.topics.quotas import belief_words as phrases
    from cases.topics.quotas.belief_answers import policy_fields
    from cases.topics.quotas.futures import last_quota_of
    from cases.topics.quotas.plan_answers import warnings_of
    from sdp.beliefs.policy.policy import BeliefPolicy
    from sdp.exact.quota.policy import Policy
    from sdp.exact.quota.warnings import about_today
    from sdp.exact.reserve.plan import ReservePlan, policy_of

    quota = policy.quota()
    if not isinstance(policy, Policy | ReservePlan):
        held = policy if isinstance(policy, BeliefPolicy) else policy.policy
        estimate = policy.estimate
        setting = phrases.setting(held.fishery, policy.year, quota, last_quota_of(policy), estimate)
        facts = {"quota": quota, "stock": estimate, "year": policy.year, "warnings": warnings_of(policy)}
        return (
            f"At an estimated stock of {words.amount(estimate, held.fishery, estimate)}, {setting}.",
            facts | policy_fields(held),
        )
    base = policy_of(policy)
    fishery = base.fishery
    stock, catch = (words.amount(amount, fishery, fishery.stock) for amount in (fishery.stock, quota))
    facts = {
        "grid": base.grid._asdict(),
        "learning": base.learning,
        "unit": fishery.unit,
        "warnings": about_today(base),
    }
    if is_for_today:
        return f"At today's stock of {stock}, set the quota at {catch}.", facts
    return "Read the quota from the row of the stock that is seen.", facts


def _rows(made: "QuotaTable") -> list[dict[str, Any]]:
    from cases.topics.quotas.look_up import columns_of

    columns = {key: values.tolist() for key, values in columns_of(made).items()}
    return [
        {key: values[cell] for key, values in columns.items()}
        | {"weights": dict(zip(made.names, weights, strict=True))}
        for cell, weights in enumerate(made.weights.reshape(-1, len(made.names)).tolist())
    ]
