"""Look-up tables for a policy on beliefs: by next year's survey, and by estimated stock and last year's quota."""

from dataclasses import replace

import numpy as np

from cases.render import words
from cases.render.layout import Column, Layout, Panel
from cases.topics.quotas.belief_words import MOST_NAMED
from cases.topics.quotas.futures import last_quota_of, started, started_fisheries
from cases.topics.quotas.look_up import QuotaTable, round_stocks
from sdp.beliefs.filter.belief import NO_FISH, Belief
from sdp.beliefs.managing.manager import State, survey_sds_for
from sdp.beliefs.policy.policy import BeliefPolicy, solution_of
from sdp.beliefs.reserve.manager import TwoAreaState
from sdp.beliefs.reserve.plan import BeliefReservePlan, plan_tables_of
from sdp.beliefs.reserve.two_areas import MEAN_IN, MEAN_OUT
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.solvers import base_policy

_DRAWS = 100_000  # of next year's survey
_SMALL_QUOTA = 0.2  # of MSY: a last quota under this is no guide to the usual one
_LAST_QUOTAS = (0, 0.5, 0.75, 1, 1.25, 1.5, 2)  # as shares of the usual one


def by_stock_and_last_quota(
    policy: BeliefPolicy | BeliefReservePlan, step: float | None, top: float | None
) -> QuotaTable:
    """The quota if the estimate were each round stock, with all else in the belief as it is."""
    fishery = base_policy(policy).fishery
    manager = started(policy)
    problem = manager.problem
    stocks = round_stocks(fishery, 0.0, max(problem.typical_capacity, 1.2 * policy.estimate), step, top)
    last = last_quota_of(policy)
    lasts = np.array([np.nan])
    if problem.limits.max_change is not None:
        lasting = float(manager.belief.typical(problem.msy.catch[None])[0])
        usual = last if last and last > _SMALL_QUOTA * lasting else lasting
        rounded = (float(f"{share * usual:.2g}") for share in _LAST_QUOTAS if share * usual != last)
        lasts = np.array(sorted({*rounded, last or 0.0}))
    quotas = np.column_stack([_quotas_at(policy, stocks, one) for one in lasts.tolist()])

    name = words.with_unit("Quota", fishery)
    places = words.decimals(stocks[-1])
    notes = [
        "The estimated stock is the filtered estimate, which weighs each survey against what was expected. Do not look "
        "a survey up here. The table holds for the present weights, and for an estimate as sure as the present one."
    ]
    panel = Panel("", [Column(name, name, quotas[:, 0], places)])
    title = "Quota by estimated stock"
    if len(lasts) > 1:
        before = f"last {fishery.step}'s quota"
        headings = [words.fixed(one, places) for one in lasts.tolist()]
        columns = [
            Column(heading + ("*" if one == last else ""), f"{name} if {before} was {heading}", own, places)
            for heading, one, own in zip(headings, lasts, quotas.T, strict=True)
        ]
        panel = Panel(f"{name} by {before}" + ("" if last is None else " (* is the actual one)"), columns)
        title += f" and {before}"
    if isinstance(policy, BeliefReservePlan):
        title += f", in {fishery.step} {policy.year} of the reserve"
    layout = Layout(title, Column.of_round(words.with_unit("Estimated stock", fishery), stocks), [panel], notes)
    weights = np.tile(manager.weights, (*quotas.shape, 1))
    return QuotaTable(fishery.names, stocks, weights, quotas, layout, last_quotas=lasts if len(lasts) > 1 else None)


def _quotas_at(policy: BeliefPolicy | BeliefReservePlan, stocks: Floats, last: float) -> Floats:
    if isinstance(policy, BeliefPolicy):
        solution = solution_of(policy)
        return solution.quotas(policy.year, solution.at_stocks(stocks), last)[0]
    tables = plan_tables_of(policy)
    state, joint = tables.start_state
    densities = state.belief.densities
    quotas = []
    for factor in np.maximum(stocks, NO_FISH) / policy.estimate:
        scaled = joint.copy()
        scaled[..., [MEAN_OUT, MEAN_IN]] += np.log(factor)
        belief = Belief.lognormal(state.belief.weights, factor * densities.mean, densities.sd)
        start = TwoAreaState(State(state.year, belief, last), scaled)
        quotas.append(replace(tables, start_state=start).start(1).quota()[0])
    return np.array(quotas)


def coming_surveys(policy: BeliefPolicy | BeliefReservePlan, catch: float) -> tuple[Floats, Floats]:
    """Draws of next year's survey after `catch`, and of the part of it inside a reserve, even if none is planned."""
    manager = started(policy)

    def drawn(sd: float) -> tuple[Floats, Floats]:
        fisheries, _ = started_fisheries(policy, manager, _DRAWS, 1, sd)
        data = fisheries.fish(np.full(_DRAWS, float(catch)), "catch").data
        assert data.survey is not None
        assert data.inside is not None
        return data.survey, data.inside

    surveys, inside = drawn(0.0)
    if np.isnan(surveys).any():
        return drawn(max(float(survey_sds_for(manager.problem, manager.year + 1, None) @ manager.weights[0]), 1e-9))
    return surveys, inside


def by_next_survey(
    policy: BeliefPolicy | BeliefReservePlan, catch: float | None, step: float | None, top: float | None
) -> QuotaTable:
    """Next year's estimate, weights and quota after each survey result, and how likely each is."""
    fishery = base_policy(policy).fishery
    if policy.year == fishery.horizon:
        raise InputError("horizon", f"ends with year {policy.year}, so there is no next year to make a table for.")
    catch = policy.quota() if catch is None else catch
    fishery.check_stock("catch", catch)
    draws, inside = coming_surveys(policy, catch)
    found = draws[draws > 0]
    if found.size < 0.01 * _DRAWS:
        raise InputError("catch", f"of {catch:g} leaves no stock for next year under any model.")
    low, high = np.quantile(found, [0.002, 0.995])
    surveys = round_stocks(fishery, low, high, step, top, is_stock=False)
    surveys = surveys[surveys > 0]
    chances = np.bincount(np.searchsorted((surveys[1:] + surveys[:-1]) / 2, found), minlength=len(surveys)) / _DRAWS

    share_inside = float(np.median(inside[draws > 0] / found))
    manager = started(policy, len(surveys))
    manager.update(catch, surveys, inside=share_inside * surveys)
    unsurveyed = started(policy)
    unsurveyed.update(catch)
    quotas = manager.quota()

    scale = float(np.median(manager.estimate))
    places = words.decimals(scale)
    named = [
        ("Chance (%)", 100 * chances, 1),
        (words.with_unit("Estimated stock", fishery), manager.estimate, places),
        (words.with_unit("Quota", fishery), quotas, places),
    ]
    if 1 < len(fishery.models) <= MOST_NAMED:
        named += [(f"Weight of {name}", own, 3) for name, own in zip(fishery.names, manager.weights.T, strict=True)]
    notes = [
        "The chance is that of a survey nearer to that row than to any other. With no survey, the quota is "
        f"{words.amount(unsurveyed.quota()[0], fishery, scale)}."
    ]
    if (gone := 1 - found.size / _DRAWS) >= 0.0005:
        notes.append(f"The chance that no fish are left is {gone:.1%}.")
    if isinstance(policy, BeliefReservePlan):
        notes.append(f"The table takes {share_inside:.1%} of the survey to be inside the reserve, as is expected.")
    is_relative = any(model.catchability not in (None, 1) for model in fishery.models)
    layout = Layout(
        f"Next {fishery.step}'s quota by its survey, after a catch of {words.amount(catch, fishery, scale)}",
        Column.of_round("Survey" if is_relative else words.with_unit("Survey", fishery), surveys),
        [Panel("", [Column(name, name, values, decimals) for name, values, decimals in named])],
        notes,
    )
    weights = manager.weights[:, None]
    return QuotaTable(
        fishery.names, manager.estimate, weights, quotas[:, None], layout, surveys=surveys, chances=chances
    )
