"""Look-up tables from a belief: by estimated stock and last year's quota, and by next year's survey."""

import numpy as np

from sdp.beliefs.filter.belief import NO_FISH
from sdp.beliefs.policy.solution import Workings
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.growth_fisheries import Deviates
from sdp.management.policy import SolvedPolicy
from sdp.management.quota_table import Conditions, QuotaTable, Rows
from sdp.model.levels import typical_capacity
from sdp.simulation.sample import Sample

_DRAWS = 100_000  # of next year's survey
_SMALL_QUOTA = 0.2  # of MSY: a last quota under this is no guide to the usual one
_LAST_QUOTAS = (0, 0.5, 0.75, 1, 1.25, 1.5, 2)  # as shares of the usual one


def usual_quota(workings: Workings, quota: float | None) -> float:
    """`quota`, or MSY if that is too small to be a guide."""
    lasting = float(workings.start(1).msy[0])
    return quota if quota and quota > _SMALL_QUOTA * lasting else lasting


def by_stock_and_last_quota(policy: SolvedPolicy, workings: Workings, rows: Rows) -> QuotaTable:
    """The quota if the estimate were each round stock, with all else in the belief as it is."""
    fishery = policy.fishery
    problem = workings.origin.problem
    today = policy.today
    stocks = rows.stocks(fishery, 0.0, max(typical_capacity(fishery), 1.2 * today.stock))
    lasts = [np.nan]
    if problem.limits.max_change is not None:
        usual = usual_quota(workings, today.last_quota)
        rounded = (float(f"{share * usual:.2g}") for share in _LAST_QUOTAS if share * usual != today.last_quota)
        lasts = sorted({*rounded, today.last_quota or 0.0})
    manager = workings.start(len(stocks)).supposing(stocks)
    quotas = np.column_stack([manager.supposing(last_quota=last).quota() for last in lasts])
    weights = np.tile(manager.weights[0], (*quotas.shape, 1))
    held = Conditions(fishery, policy.learning, today, has_reserve=policy.closure is not None)
    return QuotaTable(fishery.names, stocks, weights, quotas, held, np.array(lasts) if len(lasts) > 1 else None)


def coming_surveys(workings: Workings, catch: float) -> tuple[Floats, Floats]:
    """Draws of next year's survey after `catch`, and of the part of it inside a reserve, even if none is planned."""
    origin = workings.origin
    survey = origin.problem.survey
    weights = origin.state.belief.weights[0]
    is_planned = not np.isnan(survey.planned_sds(origin.state.year + 1)).any()
    sd = 0.0 if is_planned else max(float(survey.usual_sds @ weights), 1e-9)
    fisheries = origin.fisheries(Sample.equal(weights, _DRAWS).truths, Deviates.seeded(1, _DRAWS), sd)
    data = fisheries.fish(np.full(_DRAWS, float(catch)), "catch").data
    assert data.survey is not None
    assert data.inside is not None
    return data.survey, data.inside


def by_next_survey(policy: SolvedPolicy, workings: Workings, rows: Rows, catch: float) -> QuotaTable:
    """Next year's estimate, weights and quota after `catch` and each survey result, and how likely each is."""
    fishery = policy.fishery
    today = policy.today
    if today.year == fishery.horizon:
        raise InputError("horizon", f"ends with year {today.year}, so there is no next year to make a table for.")
    fishery.check_stock("catch", catch)
    draws, inside = coming_surveys(workings, catch)
    has_fish = draws > 1000 * NO_FISH
    found = draws[has_fish]
    if found.size < 0.01 * _DRAWS:
        raise InputError("catch", f"of {catch:g} leaves no stock for next year under any model.")
    surveys = rows.spanning(*np.quantile(found, [0.002, 0.995]))
    surveys = surveys[surveys > 0]
    chances = np.bincount(np.searchsorted((surveys[1:] + surveys[:-1]) / 2, found), minlength=len(surveys)) / _DRAWS

    share_inside = float(np.median(inside[has_fish] / found))
    manager = workings.start(len(surveys))
    manager.update(catch, surveys, inside=share_inside * surveys)
    unsurveyed = workings.start(1)
    unsurveyed.update(catch)
    held = Conditions(
        fishery,
        policy.learning,
        today,
        has_reserve=policy.closure is not None,
        catch=catch,
        unsurveyed=float(unsurveyed.quota()[0]),
        exhausted=1 - found.size / _DRAWS,
        share_inside=share_inside,
    )
    weights, quotas = manager.weights[:, None], manager.quota()[:, None]
    return QuotaTable(fishery.names, manager.estimate, weights, quotas, held, surveys=surveys, chances=chances)
