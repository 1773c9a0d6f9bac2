"""The belief that a case begins with: its stated stock, or what its history of surveys and catches leads to."""

from dataclasses import replace

import numpy as np

from sdp.beliefs.filter.belief import NO_FISH, Belief, updated
from sdp.beliefs.models.problem import Problem
from sdp.core.errors import InputError
from sdp.management.today import PastYear
from sdp.model.fishery import has_uncertain_stock


def todays_belief(problem: Problem) -> tuple[Belief, tuple[PastYear, ...]]:
    """The belief of the case itself, after any history, and the years of that history."""
    fishery = problem.fishery
    history = fishery.history
    usual = problem.survey.planned_sds(1)
    fallback = usual if fishery.stock_sd is None else np.full_like(usual, fishery.stock_sd)
    own = [model.stock_sd for model in fishery.models]
    sds = np.array([default if sd is None else sd for sd, default in zip(own, fallback, strict=True)])
    if history is None or not (history.surveys or history.stocks) or not has_uncertain_stock(fishery):
        stocks = np.array([model.stock or fishery.stock for model in fishery.models])
        return Belief.lognormal(np.array([fishery.weights]), stocks, sds), ()

    surveys = history.surveys or history.stocks
    stated = history.survey_sds or [np.nan] * len(surveys)
    past_sds = [problem.survey.sds_of(1, None if np.isnan(sd) else sd) for sd in stated]
    belief = Belief.lognormal(np.array([fishery.prior]), surveys[0] / problem.survey.catchability, past_sds[0])
    past = []
    for year, catch in enumerate(history.catches, start=1):
        if year < len(surveys):
            update = updated(problem, belief, np.array([catch]), np.array([surveys[year]]), past_sds[year], True)
        else:  # the fishery's own stock is this year's survey, and is in the stock's units
            survey = np.nan if np.isnan(sds).any() else fishery.stock
            absolute = replace(problem.survey, catchability=np.ones_like(sds))
            update = updated(problem, belief, np.array([catch]), np.array([survey]), sds, True, absolute)
        if update.belief.estimate[0] < 2 * NO_FISH and fishery.stock > 0:
            raise InputError(f"history.catches[{year}]", "is more than the stock could give under any model. Check it.")
        belief = update.belief
        seen = surveys[year] if year < len(surveys) else fishery.stock
        past.append(PastYear(year - len(history.catches), catch, seen, float(update.surprise[0])))
    return belief, tuple(past)
