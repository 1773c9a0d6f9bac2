"""Chapter 1 of McGilliard (2012), on the density-ratio control rule.

The best rule sits on a flat ridge, so its place is a poor test. Each measure is therefore computed at the rule
that the thesis found, and our own optima are shown beside the thesis's with the catch that lies between them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cases.render.layout import Block, Listing
from cases.studies.common import Row, Told
from cases.studies.density_ratio_tables import BEST_EFFORT, MAX_MIN, OTHER_SCENARIOS, TABLES, Published
from cases.topics.rules.figures import plot_profiles, plot_surfaces
from policies.mse.evaluation import replicates_of
from policies.mse.scoring import Scorer
from policies.mse.trials import Trials
from policies.mse.tuning.goal import Search
from policies.mse.tuning.tune import tune
from policies.mse.tuning.tuned import TunedRule, Tuning
from policies.operating.scenario import Scenario
from policies.rules.base import Range, Rule
from policies.rules.built_in.constant import ConstantEffort
from policies.rules.built_in.density_ratio import DensityRatio
from policies.runtime.execution import pool_at
from policies.runtime.resuming import Saved, Score
from sdp.core.types import Progress

FIGURES = {
    "profiles": lambda result: plot_profiles(result.base_case),
    "surfaces": lambda result: plot_surfaces(result.base_case),
}

_THEIR_REPLICATES = 50
_GRIDS = ConstantEffort(effort=Range(1, 30, 30)), DensityRatio(intercept=Range(0, 1, 20), slope=Range(0, 4, 20))
_MEASURES = {
    "p_low_biomass": "P(low)",
    "final_depletion": "Depletion",
    "final_cpue_over_msy": "Catch rate",
    "final_catch_over_msy": "Catch",
    "catch_cv": "CV",
    "catch_cv_5": "CV, 5%",
    "catch_cv_95": "CV, 95%",
}
_OPTIMUM = {"effort": "Effort / base", "intercept": "Intercept", "slope": "Slope", "catch_share": "Theirs / our best"}
_NEAR_BEST = 0.97  # an optimum matches if the thesis's rule takes this much of our best one's catch


@dataclass(frozen=True)
class Reproduction:
    """Our searches, and our scores of the thesis's own rules."""

    everywhere: Tuning
    base_case: TunedRule
    at_best: dict[tuple[str, str], Score]  # by scenario and kind of rule
    at_max_min: dict[tuple[str, str], Score]
    replicates: int

    @property
    def converged(self) -> bool:
        """Whether both searches did."""
        return self.everywhere.converged and self.base_case.converged

    def rows(self) -> list[Row]:
        """Each published number beside ours."""
        base_effort = _best(self.everywhere.rules[0], next(iter(TABLES)).name)[0]["effort"]
        rows: list[Row] = []
        for scenario, by_kind in TABLES.items():
            name = scenario.name
            for tuned, published in zip(self.everywhere.rules, by_kind, strict=True):
                where = {"scenario": name, "rule": tuned.rule.kind}
                rows += [{"table": 3, **where, **row} for row in _optimum(tuned, name, published.rule, base_effort)]
                rows += [{**row, **where} for row in self._measures(name, published)]
        for tuned, theirs in zip(self.everywhere.rules, MAX_MIN, strict=True):
            where = {"scenario": "Max-min", "rule": tuned.rule.kind}
            rows += [{"table": 4, **where, **row} for row in _optimum(tuned, None, theirs, base_effort)]
        return rows

    def _measures(self, name: str, published: Published) -> Iterator[Row]:
        best, safe = (scores[name, published.rule.kind] for scores in (self.at_best, self.at_max_min))
        for measure, theirs in zip(_MEASURES, published.at_best, strict=True):
            yield self._row(3, measure, theirs, best.metrics[measure], best.standard_errors[measure] or 0)
        for measure, theirs in zip(_MEASURES, published.at_max_min, strict=False):
            value = safe.metrics[measure]
            error = safe.standard_errors[measure] or 0
            if measure != "p_low_biomass":  # the rest are relative to the best rule's
                under = max(best.metrics[measure], 1e-300)
                under_error = best.standard_errors[measure] or 0
                error = math.hypot(error, value * under_error / under) / under
                value /= under
            yield self._row(4, measure, theirs, value, error)

    def _row(self, table: int, measure: str, published: float, computed: float, error: float) -> Row:
        """It matches within three standard errors of both simulations together, and the table's rounding."""
        if measure == "p_low_biomass":  # a probability that we never saw still has an error
            probability = (published + computed) / 2
            error = max(error, math.sqrt(probability * (1 - probability) / self.replicates))
        allowed = 3 * error * math.sqrt(1 + self.replicates / _THEIR_REPLICATES) + 0.005
        numbers = {"published": published, "computed": computed, "standard_error": error}
        return {"table": table, "measure": measure, **numbers, "matches": abs(computed - published) <= allowed}

    def told(self) -> Told:
        """The comparison."""
        rows = self.rows()
        compared = [row for row in rows if row["published"] is not None and row["measure"] in _MEASURES]
        matching = ([row["matches"] for row in compared if row["rule"] == rule.kind] for rule in _GRIDS)
        constant, ratio = (f"{sum(own)} of {len(own)}" for own in matching)
        share = max(one.relative_yield for one in self.base_case.candidates)
        lead = (
            f"The best density-ratio rule takes {share:.0%} of the best constant effort's catch (published: 90%). "
            f"Of the published measures, {constant} match for constant effort and {ratio} for the rule."
        )
        blocks = list[Block]()
        blocks.append("Constant effort uses no survey, so its figures for other survey SDs repeat the base case's.")
        blocks.append("Each cell is published, then ours. ! marks a gap beyond the Monte Carlo error.")
        for rule in _GRIDS:
            for title, table, headings in (
                ("the best rule", None, _OPTIMUM),
                ("Table 3, at the published best rule", 3, _MEASURES),
                ("Table 4, the published max-min rule over the best (P(low) as it is)", 4, _MEASURES),
            ):
                own = [row for row in rows if row["rule"] == rule.kind and row["measure"] in headings]
                shown = [row for row in own if table in (None, row["table"])]
                blocks.append(_listing(shown, headings, f"{rule.title}: {title}"))
        return lead, blocks, ""


def run(
    progress: Progress,
    *,
    replicates: int = _THEIR_REPLICATES,
    seed: int = 1,
    scheduler: str | None = None,
    saved: Saved | None = None,
) -> Reproduction:
    """Search the thesis's grids in all its scenarios, and score its own rules on fresh draws."""
    trials = Trials(replicates=replicates, seed=seed)
    search = Search(refine=False, final_replicates=4 * trials.replicates)
    scenarios = [*TABLES, *OTHER_SCENARIOS]
    how: dict[str, Any] = {"scheduler": scheduler, "saved": saved, "progress": progress}
    everywhere = tune(scenarios, _GRIDS, trials, search, **how)
    base_case = tune(scenarios[0], _GRIDS[1], trials, search, **how).best

    theirs = [(scenario, one.rule) for scenario, by_kind in TABLES.items() for one in by_kind]
    safest = [(scenario, rule) for scenario in TABLES for rule in MAX_MIN]
    fresh = replicates_of(everywhere.best)
    with pool_at(scheduler) as pool:
        scorer = Scorer(trials, pool, saved, progress)
        at_best, at_max_min = (_scored(scorer, jobs, fresh) for jobs in (theirs, safest))
    return Reproduction(everywhere, base_case, at_best, at_max_min, len(fresh))


def _scored(scorer: Scorer, jobs: Sequence[tuple[Scenario, Rule]], fresh: range) -> dict[tuple[str, str], Score]:
    scores = scorer.score(jobs, fresh, "Scoring the published rules")
    return {(scenario.name, rule.kind): score for (scenario, rule), score in zip(jobs, scores, strict=True)}


def _catches(tuned: TunedRule, name: str | None) -> list[float]:
    """Each candidate's catch in the scenario `name`, or its worst relative catch for None."""
    return [one.scores[name].metrics["cumulative_catch"] if name else one.relative_yield for one in tuned.candidates]


def _best(tuned: TunedRule, name: str | None) -> tuple[dict[str, float], float]:
    catches = _catches(tuned, name)
    return tuned.candidates[catches.index(max(catches))].parameters, max(catches)


def _optimum(tuned: TunedRule, name: str | None, theirs: Rule, base_effort: float) -> Iterator[Row]:
    ours, most = _best(tuned, name)
    gaps = [math.dist(one.parameters.values(), [theirs.parameters[key] for key in ours]) for one in tuned.candidates]
    share = _catches(tuned, name)[gaps.index(min(gaps))] / (most or 1)
    for key, value in ours.items():
        units = (BEST_EFFORT, base_effort) if key == "effort" else (1, 1)
        numbers = {"published": round(theirs.parameters[key] / units[0], 2), "computed": value / units[1]}
        yield {"measure": key, **numbers, "matches": share >= _NEAR_BEST}
    yield {"measure": "catch_share", "published": None, "computed": share, "matches": share >= _NEAR_BEST}


def _listing(rows: list[Row], headings: dict[str, str], title: str) -> Listing:
    by_scenario: dict[str, list[str]] = {}
    for row in rows:
        published = "" if row["published"] is None else f"{row['published']:.2f} "
        cell = f"{'' if row['matches'] else '!'}{published}{row['computed']:.2f}"
        by_scenario.setdefault(row["scenario"], [row["scenario"]]).append(cell)
    shown = [headings[measure] for measure in dict.fromkeys(row["measure"] for row in rows)]
    return Listing(["Scenario", *shown], [*by_scenario.values()], title, names=1)
