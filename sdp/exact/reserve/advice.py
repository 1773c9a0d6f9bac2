"""This year's quota from a reserve plan, for the amounts that are seen outside and inside."""

from sdp.advice.quota import QuotaAdvice, Seen
from sdp.core.errors import InputError
from sdp.core.types import Progress
from sdp.exact.quota.advice import advise, last_quota_of, year_of
from sdp.exact.quota.warnings import about_fishery
from sdp.exact.reserve.plan import ReservePlan


def advise_on_plan(plan: ReservePlan, seen: Seen, check_grid: bool, progress: Progress) -> QuotaAdvice:
    """The plan's quota, or its policy's advice once the reserve has reopened."""
    fishery = plan.fishery
    year = year_of(seen, matters=True)
    # The year of reopening still learns from the last year of the reserve.
    if not plan.closure.stands(year - 1 if seen.stock is None or seen.escaped is not None else year):
        return advise(plan.policy, seen, check_grid, progress)
    seen.refuse("stock", because="does not say where the fish are. With this reserve, give --outside and --inside.")
    weights = fishery.check_weights("weights", seen.weights)
    if seen.escaped is None:
        seen.refuse("was_inside", because="is used to update the weights, which also needs --escaped.")
    elif seen.was_inside is None or seen.inside is None:
        raise InputError("escaped", "needs --was-inside and --inside too: the weights learn from the reserve.")
    else:
        weights = plan.updated_weights(seen.escaped, seen.was_inside, seen.inside, weights)
    quota = plan.quota(seen.outside, seen.inside, weights, year=year)
    outside = (1 - plan.reserve.size) * fishery.stock if seen.outside is None else seen.outside
    stock = fishery.stock if seen.inside is None else outside + seen.inside
    stands = plan.closure.stands(year)
    return QuotaAdvice(
        policy=plan,
        quota=quota,
        stock=stock,
        escapement=(outside if stands else stock) - quota,
        weights=fishery.by_name(weights),
        converged=plan.converged,
        warnings=tuple(about_fishery(fishery, plan.grid)),
        year=year,
        last_quota=last_quota_of(fishery, seen),
        reserve_stands=stands,
        stock_outside=outside if stands else None,
    )
