"""``seaquota quota``."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from cyclopts import Parameter

from cases.render import words
from cases.render.layout import Listing
from cases.topics.common import commands as shared
from cases.topics.common.answer import Answer
from cases.topics.common.commands import JsonFlag, LearningFlag, Source
from cases.topics.common.data_flags import amounts
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.quotas.solving import IF_NOT_CONVERGED, NEXT_YEAR, USE_UPDATE, Today, is_saved, obtain
from sdp.core.errors import InputError
from sdp.core.types import Progress

if TYPE_CHECKING:
    from sdp.exact.quota.advice import Advice
    from sdp.exact.quota.policy import Policy
    from sdp.exact.reserve.plan import ReservePlan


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
    from cases.topics.quotas.figures import plot_growth
    from cases.topics.quotas.plan_answers import answer_on_beliefs
    from sdp.beliefs.pomdp import pomdp_lines
    from sdp.exact.quota.policy import Policy
    from sdp.exact.reserve.plan import ReservePlan
    from sdp.solvers import base_policy

    outputs = Outputs(exports, ["growth"])
    notes = list[str]()
    outputs.expect(save, saved.SUFFIXES)
    outputs.expect(pomdp, pomdp_file.SUFFIXES)
    if pomdp and is_saved(case):
        raise InputError("--pomdp", "is written from a case file, and not from a saved policy.")
    with shared.answering(case, *_Seen._fields, notes=notes, escapement="escaped") as progress:
        seen = _Seen(stock, amounts("weights", weights), escaped, year, outside, inside, was_inside)
        policy = obtain(case, learning, notes, progress, Today(stock, seen.weights, last_quota))
        fishery = base_policy(policy).fishery
        if pomdp:
            pomdp_lines(fishery)  # refuses, before the rest of the work, what the format cannot hold
        if isinstance(policy, Policy | ReservePlan):
            answer = _exact_answer(policy, seen, last_quota, is_saved(case), progress)
        else:
            seen.refuse("escaped", "outside", "inside", "was_inside", because=USE_UPDATE)
            if year not in (None, policy.year):
                raise InputError("year", f"is {year}, and this policy is at year {policy.year}. {NEXT_YEAR}")
            answer = answer_on_beliefs(policy, not quick, progress)
    outputs.expect_figures(answer.figures)

    answer.give(notes, json, IF_NOT_CONVERGED)
    outputs.write(save, partial(saved.save, warnings=notes), lambda: policy)
    outputs.write(pomdp, pomdp_file.write_pomdp, lambda: fishery)
    outputs.export(answer.rows, {"growth": partial(plot_growth, fishery), **answer.figures})


def _exact_answer(
    policy: "Policy | ReservePlan", seen: _Seen, last: float | None, saved: bool, progress: Progress
) -> Answer:
    from cases.topics.quotas import answers as told
    from sdp.exact.reserve.plan import ReservePlan, policy_of, reserve_stands

    _check_year(policy, seen, saved)
    year = seen.year or 1
    # The year of reopening still learns from the last year of the reserve.
    learns_from = year - 1 if seen.stock is None or seen.escaped is not None else year
    if isinstance(policy, ReservePlan) and reserve_stands(policy, learns_from):
        return _told_beside_reserve(policy.policy, _beside_reserve(policy, seen))
    advice = _advice(policy_of(policy), seen, not saved, progress)
    fishery = advice.policy.fishery
    if last is not None:
        fishery.check_stock("--last-quota", last)
    elif year == 1 and seen.escaped is None and not (saved and seen.stock is not None):
        last = fishery.last_quota  # in a later year, the case's is out of date
    fields = told.fields(advice)
    if last is not None:
        fields |= {"last_quota": last, "change": advice.quota / last - 1 if last else None}
    blocks = [told.expected_value(advice), *told.by_model(advice)]
    return Answer(told.verdict(advice, year, last), blocks, told.accuracy(advice), fields, advice.to_dataframe)


def _check_year(policy: "Policy | ReservePlan", seen: _Seen, saved: bool) -> None:
    """Where the quota depends on the year, a later year's look-up must not pass for the first."""
    from sdp.core.errors import check_count
    from sdp.exact.quota.policy import Policy

    later = seen.escaped is not None or (saved and (seen.stock, seen.outside) != (None, None))
    if seen.year is not None:
        check_count("year", seen.year, 1, 10**6)
    elif later and (not isinstance(policy, Policy) or policy.fishery.horizon):
        raise InputError("year", "is missing. The quota depends on it: the year of the case itself is 1.")


def _advice(policy: "Policy", seen: _Seen, check_grid: bool, progress: Progress) -> "Advice":
    from sdp.exact.quota.advice import advise

    seen.refuse("outside", "inside", "was_inside", because="applies only to a reserve plan, while the reserve stands.")
    weights: Any = seen.weights
    if seen.stock is None and (seen.escaped is not None or (seen.year or 1) > 1):
        raise InputError("stock", "is missing. Give the stock that is seen now.")
    if seen.escaped is not None and seen.stock is not None:
        weights = policy.fishery.updated_weights(seen.escaped, seen.stock, weights)
    return advise(policy, seen.stock, weights, year=seen.year or 1, check_grid=check_grid, progress=progress)


def _beside_reserve(plan: "ReservePlan", seen: _Seen) -> dict[str, Any]:
    from sdp.exact.reserve.plan import reserve_stands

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


def _told_beside_reserve(policy: "Policy", fields: dict[str, Any]) -> Answer:
    from cases.topics.quotas.answers import as_row, which_quota

    fishery = policy.fishery
    fished = fields["quota"] + fields["escapement"]
    catch, left = (words.amount(fields[key], fishery, fished) for key in ("quota", "escapement"))
    where = "outside the reserve" if fields["reserve_stands"] else "in all, now that the reserve has reopened"
    lead = f"Set {which_quota(fishery, fields['year'])} at {catch}, which leaves {left} {where}."
    weights = [[name, f"{share:.6g}"] for name, share in fields["weights"].items()]
    return Answer(lead, [Listing(["Model", "Weight"], weights, names=1)], "", fields, partial(as_row, fields))
