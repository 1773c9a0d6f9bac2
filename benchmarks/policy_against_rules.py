"""Does a policy that was solved on simple growth models hold up in a stock with ages, space and a reserve?

Three simulated stocks, each with and without a reserve. Two solved policies stand beside the best tuned rule of each
kind, on the same fresh draws. It prints the tables of docs/rules/solved-policy.md. It is a study, and not a timing.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import seaquota as sq
from policies.operating.monitoring import monitored
from policies.operating.reports import Needs
from policies.operating.simulator import RandomStreams
from timing import QUICK, show_table

YEARS = 40
TRIALS = sq.Trials(replicates=10 if QUICK else 200, years=YEARS, start_year=2, low_biomass=0.5)
FRESH = replace(TRIALS, replicates=20 if QUICK else 1000, seed=2)
RISK = "p_low_biomass_worst_year"
SEARCH = sq.Search(
    at_most={RISK: 0.05}, refine=not QUICK, final_replicates=FRESH.replicates, most_replicates=4 * TRIALS.replicates
)
SURVEY = sq.Survey(sd=0.25, autocorrelation=0.3, assessment_sd=0.2, assessment_autocorrelation=0.5)
RESERVE = {"cells": (5, 1), "closed": [(3, 3)], "adult_spread": (0.5, 0)}


class Life(NamedTuple):
    """A made-up life history. The fish are caught from about the age at which they mature."""

    ages: int
    mortality: float
    growth_rate: float
    maturity: float
    steepness: float


STOCKS = {
    "Long-lived": Life(35, 0.07, 0.1, 10, 0.6),
    "Cod-like": Life(12, 0.2, 0.2, 4, 0.8),
    "Short-lived": Life(6, 0.8, 0.6, 1.5, 0.7),
}


def stock_of(life: Life) -> tuple[sq.AtAgeModel, float]:
    """The stock at B_MSY after ten years of MSY, and its length at first capture."""
    ages = np.arange(1, life.ages + 1)
    length = 100 * -np.expm1(-life.growth_rate * (ages + 0.5))
    caught = 0.8 * life.maturity
    table = sq.AtAge(
        natural_mortality=[life.mortality] * life.ages,
        weight=((length / 100) ** 3).tolist(),
        maturity=(1 / (1 + np.exp(6 * (1 - ages / life.maturity)))).tolist(),
        selectivity=(1 / (1 + np.exp(6 * (1 - ages / caught)))).tolist(),
        length=length.tolist(),
    )
    model = sq.AtAgeModel(
        at_age=table, steepness=life.steepness, unfished_recruits=1000, global_recruitment_sd=0.5, initial_biomass=1
    )
    past = sq.Past(catch=[sq.reference_points(model).msy] * 10, index=[1] * 10)
    return replace(model, past=past), float(np.interp(caught, ages, length))


def fishable(model: sq.AtAgeModel, effort: float) -> tuple[np.ndarray, np.ndarray]:
    """The true ``biomass[year, replicate]`` that a policy's survey measures, from year 2, and that year's catch."""
    fisheries = monitored(
        sq.Scenario(model, sq.Survey(sd=0)), Needs(biomass=True), RandomStreams(YEARS, 0, range(100)), 1, np.float32
    )
    years = [fisheries.fish(np.full(100, effort), "effort") for _ in range(YEARS)]
    return np.array([year.data.survey for year in years[:-1]]), np.array([year.catch for year in years[1:]])


def policies(model: sq.AtAgeModel) -> dict[str, sq.PolicyRule]:
    """Policies for three Beverton-Holt models, with the stock's unfished biomass and 0.7, 1 and 1.3 times its MSY."""
    points = sq.reference_points(model)
    calm = replace(model, global_recruitment_sd=0)
    today = float(fishable(calm, points.effort_at_msy)[0][0, 0])
    unfished = float(fishable(replace(calm, initial_depletion=1), 0)[0][0, 0])
    rivals = [
        sq.BevertonHolt(r=((unfished + msy) / (unfished - msy)) ** 2, K=unfished, name=f"MSY {msy:.3g}")
        for msy in points.msy * np.array([0.7, 1, 1.3])
    ]
    biomass, catch = fishable(model, points.effort_at_msy)
    sd = float(np.log(biomass[1:] / rivals[1](biomass - catch)[:-1]).std())
    fishery = sq.Fishery(rivals, stock=today, discount=0.97, noise=sq.Noise("lognormal", sd), observation_sd=SURVEY.sd)
    cautious = replace(fishery, catch_power=0.5, limits=sq.Limits(max_harvest_rate="msy"))
    return {
        "Policy, for the most catch": sq.PolicyRule(sq.solve(fishery, learning="passive")),
        "Policy, for a steady catch": sq.PolicyRule(sq.solve(cautious, learning="passive")),
    }


def rules(model: sq.AtAgeModel, first_capture: float) -> Iterator[sq.Rule]:
    """Each kind of rule that can run on `model`, with the ranges to search."""
    points = sq.reference_points(model)
    steps = 2 if QUICK else 7

    def span(low: float, high: float) -> sq.Range:
        return sq.Range(low, high, steps)

    effort = span(0.2 * points.effort_at_msy, 2.6 * points.effort_at_msy)
    yield sq.IcesAdvice(harvest=span(0.4, 2.8), trigger=span(0.25, 2))
    yield sq.FortyTen(harvest=span(0.4, 2.8))
    yield sq.ConstantEffort(effort=effort)
    yield sq.HockeyStick(effort=effort, assumed_depletion=span(0.1, 0.7))
    yield sq.IndexTarget(target=span(0.8, 2.3), gain=span(0.01, 0.91), floor=0.01 * points.msy)
    yield sq.Chr(harvest_rate=points.msy, multiplier=span(0.2, 2.6))
    yield sq.Rfb(reference_length=0.75 * first_capture + 25, multiplier=span(0.6, 1.5))
    yield sq.Rb(multiplier=span(0.6, 1.5))
    yield sq.TwoOverThree(buffer=span(0.1, 1), max_change=span(0, 0.9))
    yield sq.IndexSlope(first_share=span(0.2, 1.4), gain=span(0, 1.8))
    yield sq.ConstantCatch(catch=span(0.1 * points.msy, 1.3 * points.msy))
    if model.closed:
        yield sq.DensityRatio(intercept=span(0.3, 1), slope=span(0.02, 1), floor=0.01 * points.effort_at_msy)


def column(model: sq.AtAgeModel, first_capture: float, solved: dict[str, sq.PolicyRule]) -> dict[str, str]:
    """Each manager's mean catch over MSY, its risk and the variation of its catch."""
    scenario = sq.Scenario(model, replace(SURVEY, first_capture=first_capture))
    tuned = sq.tune(scenario, list(rules(model, first_capture)), TRIALS, SEARCH).rules
    for one in tuned:
        print(one.rule.title, one.rule.parameters, *one.warnings, file=sys.stderr)
    managers = solved | {one.rule.title: one.rule for one in tuned}
    results = sq.evaluate(scenario, list(managers.values()), FRESH).rules
    msy = (YEARS - 1) * sq.reference_points(model).msy
    cells = {}
    for name, one in zip(managers, results, strict=True):
        catch, risk, variation = (one.metrics[key] for key in ("cumulative_catch", RISK, "catch_variation"))
        cells[name] = f"{catch / msy:.2f}, {risk:.0%}, {variation:.0%}"
    return cells


def main() -> None:
    """Print a table with no reserve, and one with a fifth of the coast closed."""
    stocks = {name: stock_of(life) for name, life in STOCKS.items()}
    solved = {name: policies(model) for name, (model, _) in stocks.items()}
    for title, changes in {"No reserve": {}, "A fifth closed": RESERVE}.items():
        columns = [column(replace(model, **changes), length, solved[name]) for name, (model, length) in stocks.items()]  # type: ignore[arg-type]
        show_table([title, *STOCKS], [[name, *(own[name] for own in columns)] for name in columns[0]])


if __name__ == "__main__":
    main()
