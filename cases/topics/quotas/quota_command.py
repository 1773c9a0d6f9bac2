"""``seaquota quota``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cases.render import terminal, words
from cases.topics.common import commands as shared
from cases.topics.common.commands import JsonFlag, LearningFlag, Source
from cases.topics.common.data_flags import amounts
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.quotas.solving import IF_NOT_CONVERGED, is_saved, obtain
from sdp.core.errors import InputError
from sdp.core.types import Progress

if TYPE_CHECKING:
    from sdp.quota.advice import Advice
    from sdp.quota.policy import Policy
    from sdp.reserve.plan import ReservePlan


class _Seen(NamedTuple):
    """What the flags say of the fishery's state."""

    stock: float | None
    weights: list[float] | None
    escaped: float | None
    year: int | None
    outside: float | None
    inside: float | None
    was_inside: float | None

    def refuse(self, *flags: str, because: str) -> None:
        for flag in flags:
            if getattr(self, flag) is not None:
                raise InputError(flag, because)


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
    save: Path | None = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """This year's best quota, and what it is worth.

    Args:
        stock: The stock before the catch, in place of the case's.
        weights: The models' weights, in place of the case's, in its order: 0.3,0.7.
        escaped: The stock that last year's catch left. The weights are then last year's, and are updated.
        year: Which year this is, from 1, of a finite horizon or a reserve plan.
        outside: With a reserve plan, the amount of fish outside the reserve.
        inside: With a reserve plan, the amount inside.
        was_inside: With a reserve plan and --escaped, the amount that was inside last year.
        save: Save the policy to this .npz file, to look quotas up in later years.
    """
    from cases.io import saved_policy as saved
    from cases.topics.quotas import answers as told
    from cases.topics.quotas.figures import plot_growth
    from sdp.reserve.plan import ReservePlan, policy_of, reserve_stands

    outputs = Outputs(exports, ["growth"])
    notes = list[str]()
    outputs.expect(save, saved.SUFFIXES)
    with shared.answering(case, *_Seen._fields, notes=notes, escapement="escaped") as progress:
        seen = _Seen(stock, amounts("weights", weights), escaped, year, outside, inside, was_inside)
        policy = obtain(case, learning, notes, progress)
        _check_year(policy, seen, is_saved(case))
        # The year of reopening still learns from the last year of the reserve.
        learns_from = (year or 1) - 1 if stock is None or escaped is not None else year or 1
        if isinstance(policy, ReservePlan) and reserve_stands(policy, learns_from):
            fields = _beside_reserve(policy, seen)
            advice = None
        else:
            advice = _advice(policy_of(policy), seen, not is_saved(case), progress)
            fields = told.fields(advice)

    fields["warnings"] = [*notes, *fields["warnings"]]
    if json:
        terminal.show_json(fields)
    elif advice is None:
        _show_beside_reserve(policy_of(policy), fields)
    else:
        shared.lead(told.verdict(advice, year or 1), advice.converged)
        terminal.show(told.expected_value(advice), *told.by_model(advice), footing=told.accuracy(advice))
    shared.conclude(fields["warnings"], fields["converged"], IF_NOT_CONVERGED)
    outputs.write(save, saved.save, lambda: policy)
    rows = advice.to_dataframe if advice else lambda: told.as_row(fields)
    outputs.export(rows, {"growth": plot_growth}, policy_of(policy).fishery)


def _check_year(policy: "Policy | ReservePlan", seen: _Seen, saved: bool) -> None:
    """Where the quota depends on the year, a later year's look-up must not pass for the first."""
    from sdp.core.errors import check_count
    from sdp.quota.policy import Policy

    later = seen.escaped is not None or (saved and (seen.stock, seen.outside) != (None, None))
    if seen.year is not None:
        check_count("year", seen.year, 1, 10**6)
    elif later and (not isinstance(policy, Policy) or policy.fishery.horizon):
        raise InputError("year", "is missing. The quota depends on it: the year of the case itself is 1.")


def _advice(policy: "Policy", seen: _Seen, check_grid: bool, progress: Progress) -> "Advice":
    from sdp.quota.advice import advise

    seen.refuse("outside", "inside", "was_inside", because="applies only to a reserve plan, while the reserve stands.")
    weights: Any = seen.weights
    if seen.stock is None and (seen.escaped is not None or (seen.year or 1) > 1):
        raise InputError("stock", "is missing. Give the stock that is seen now.")
    if seen.escaped is not None and seen.stock is not None:
        weights = policy.fishery.updated_weights(seen.escaped, seen.stock, weights)
    return advise(policy, seen.stock, weights, year=seen.year or 1, check_grid=check_grid, progress=progress)


def _beside_reserve(plan: "ReservePlan", seen: _Seen) -> dict[str, Any]:
    from sdp.reserve.plan import reserve_stands

    seen.refuse("stock", because="does not say where the fish are. With this reserve, give --outside and --inside.")
    fishery = plan.policy.fishery
    year = seen.year or 1
    weights = fishery.check_weights("weights", seen.weights)
    if seen.escaped is None:
        seen.refuse("was_inside", because="is used to update the weights, which also needs --escaped.")
    elif seen.was_inside is None or seen.inside is None:
        raise InputError("escaped", "needs --was-inside and --inside too: the weights learn from the reserve.")
    else:
        weights = plan.updated_weights(seen.escaped, seen.was_inside, seen.inside, weights)
    catch = plan.quota(seen.outside, seen.inside, weights, year=year)
    outside = (1 - plan.reserve.size) * fishery.stock if seen.outside is None else seen.outside
    fished = outside if reserve_stands(plan, year) else outside + (seen.inside or 0.0)
    return {
        "quota": catch,
        "escapement": fished - catch,
        "weights": fishery.by_name(weights),
        "year": year,
        "reserve_stands": reserve_stands(plan, year),
        "unit": fishery.unit,
        "learning": plan.policy.learning,
        "converged": plan.converged,
        "warnings": [],
    }


def _show_beside_reserve(policy: "Policy", fields: dict[str, Any]) -> None:
    fishery = policy.fishery
    fished = fields["quota"] + fields["escapement"]
    catch, left = (words.amount(fields[key], fishery, fished) for key in ("quota", "escapement"))
    where = "outside the reserve" if fields["reserve_stands"] else "in all, now that the reserve has reopened"
    shared.lead(
        f"Set the quota for year {fields['year']} at {catch}, which leaves {left} {where}.", fields["converged"]
    )
    weights = [(name, f"{share:.6g}") for name, share in fields["weights"].items()]
    terminal.show_table(["Model", "Weight"], weights, names=1)
