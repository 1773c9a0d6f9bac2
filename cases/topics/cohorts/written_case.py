"""The case that `assess FOLDER --out` writes, and its three tables."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas
import tomlkit

from cases.render.table_files import write_rows
from cases.topics.cohorts.answers import fbar_ages
from cases.topics.common.case import FORMAT
from cases.topics.common.outputs import Outputs
from cases.topics.common.written_cases import Noted, case_text, rounded, section, write_case
from policies.assessment.cohorts.advice.forecast import reported_catch
from policies.assessment.cohorts.advice.outlook import Outlook
from policies.assessment.cohorts.advice.reference import Recruitment
from policies.assessment.cohorts.assess import CohortAssessment, workings
from policies.assessment.cohorts.checks import SourceFit, recent_level
from policies.assessment.cohorts.futures import Futures, futures_of, unfished
from sdp.core.types import Floats

_MEASURED_YEARS = 25
_STEEPNESS = (0.21, 20.0)


class _Index(NamedTuple):
    """One survey as an index of biomass."""

    name: str
    values: dict[int, float]  # by year
    selectivity: Floats
    catchability: float
    sd: float


def tables_beside(case: Path) -> dict[str, Path]:
    """The case's keys that name tables, with their files."""
    endings = {"at_age": "at-age", "draws": "draws", "past": "past"}
    return {key: case.with_name(f"{case.stem}-{ending}.csv") for key, ending in endings.items()}


def write_operating_case(result: CohortAssessment, notes: Iterable[str], case: Path, outputs: Outputs) -> None:
    """Write a case for `tune`, whose simulated stock carries on from the assessed one. It keeps the `notes`."""
    futures = futures_of(result)
    index = _best_index(result, futures.outlook)
    tables = {
        "at_age": _at_age(result, futures, index),
        "draws": _draws(result, futures),
        "past": _past(result, futures, index),
    }
    for key, path in tables_beside(case).items():
        outputs.write(path, write_rows, tables[key].copy)
    outputs.write(case, write_case, lambda: _text(result, futures, index, notes, case))


def _best_index(result: CohortAssessment, outlook: Outlook) -> _Index:
    """Of the surveys that still run, or else of all, the one that sees most of the stock's weight."""
    biomass = result.numbers[-1] * outlook.stock_weight

    def merit(index: _Index) -> tuple[bool, float, float]:
        recent = max(index.values, default=0) >= result.data.last_catch_year - 1
        return recent, round(biomass @ (index.selectivity > 0) / biomass.sum(), 1), -index.sd

    return max((_as_biomass(result, one, outlook) for one in result.sources[1:]), key=merit)


def _as_biomass(result: CohortAssessment, source: SourceFit, outlook: Outlook) -> _Index:
    data = result.data
    rows = source.years - data.first_year
    weights = np.ones(len(rows))
    if source.ages is None:
        kind = next(one.kind for one in data.surveys if one.name == source.name)
        seen = outlook.maturity if kind == "spawning_biomass" else np.ones(len(data.ages))
        caught = seen * source.expected[-1] / (result.numbers[rows[-1]] * data.stock_weight[rows[-1]] @ seen)
    else:
        columns = source.ages - data.first_age
        weights = np.maximum(data.stock_weight[rows, columns], 1e-12)
        caught = np.zeros(len(data.ages))
        caught[columns] = source.expected / result.numbers[rows, columns]  # each age keeps its last year's
    observed, expected = (np.bincount(rows, weights * one) for one in (source.observed, source.expected))
    possible = expected.copy()
    if source.ages is not None:  # a year that lacks an age of any weight would look like a fall in the stock
        possible = (result.numbers * data.stock_weight @ caught)[: len(expected)]
    years = np.flatnonzero(expected > 0.8 * possible)
    sd = float(np.sqrt(np.mean(np.log(observed[expected > 0] / expected[expected > 0]) ** 2)))
    values = dict(zip(data.years[years].tolist(), observed[years].tolist(), strict=True))
    return _Index(source.name, values, caught / caught.max(), float(caught.max()), float(np.clip(sd, 0.1, 1)))


def _at_age(result: CohortAssessment, futures: Futures, index: _Index) -> pandas.DataFrame:
    outlook = futures.outlook
    columns = {
        "natural_mortality": outlook.natural_mortality,
        "weight": outlook.stock_weight,
        "maturity": outlook.maturity,
        "selectivity": outlook.selectivity,
        "catch_weight": outlook.catch_weight,
        "numbers": np.median(futures.numbers, axis=0),
        "survey_selectivity": index.selectivity,
    }
    return pandas.DataFrame(columns, result.data.ages).map(rounded).reset_index(names="age")


def _curve_keys(outlook: Outlook, curve: Recruitment) -> dict[str, float]:
    recruits, biomass = unfished(outlook, curve)
    return {
        "steepness": rounded(float(np.clip(0.2 * biomass / curve.breakpoint, *_STEEPNESS))),
        "unfished_recruits": rounded(recruits),
        "recruitment_sd": rounded(curve.sd),
        "recruitment_autocorrelation": rounded(curve.correlation),
    }


def _draws(result: CohortAssessment, futures: Futures) -> pandas.DataFrame:
    curves = pandas.DataFrame([_curve_keys(futures.outlook, one) for one in futures.curves])
    numbers = pandas.DataFrame(futures.numbers, columns=[f"numbers_{age}" for age in result.data.ages])
    return curves.join(numbers.map(rounded))


def _past(result: CohortAssessment, futures: Futures, index: _Index) -> pandas.DataFrame:
    """The reported catches, with the model's where there is none."""
    fit = workings(result)[0].kept
    reported = reported_catch(fit)
    catch = dict(
        zip(result.data.years.tolist(), np.where(np.isnan(reported), fit.series["catch"][0], reported), strict=True)
    )
    years = range(result.data.first_year, futures.year)
    columns = {"catch": [catch[year] for year in years], "index": [index.values.get(year, np.nan) for year in years]}
    return pandas.DataFrame(columns, years).map(rounded).reset_index(names="year")


def _text(result: CohortAssessment, futures: Futures, index: _Index, notes: Iterable[str], case: Path) -> str:
    curve = workings(result)[1]
    points = result.reference_points
    assert curve
    assert points
    assert result.forecast
    files = {key: path.name for key, path in tables_beside(case).items()}
    stock = section(
        {
            "at_age": Noted(files["at_age"], f"effort is the mean F at {fbar_ages(result)}"),
            "draws": Noted(files["draws"], "each replicate's numbers and recruitment, in the place of those below"),
            "past": files["past"],
            "recruitment": "hockey_stick",
            **_curve_keys(futures.outlook, curve),
            "initial_effort": Noted(round(futures.effort, 4), "today's F"),
            "catchability": rounded(index.catchability),
        }
    )
    error = float(np.log((result.forecast.ssb.upper or 1) / result.forecast.ssb.value) / 1.96)
    survey = {
        "sd": round(index.sd, 2),
        "assessment_sd": Noted(round(max(error, 0.2), 2), "that of the forecast's biomass, and at least 0.2"),
        "assessment_autocorrelation": Noted(0.5, "assumed"),
    }
    rebuilding = futures.rebuilding and max(futures.rebuilding, 2)  # the medium term must follow a short one
    simulation = {
        "replicates": 200,
        "years": 1 + rebuilding + _MEASURED_YEARS,
        "start_year": Noted(2, f"rules set the catch from {futures.year + 1}"),
        "low_depletion": Noted(float(f"{futures.low_depletion:.3g}"), "B_lim, as a share of the unfished biomass"),
    }
    measure = "p_low_biomass_worst_year"
    cautions = [*notes]
    if rebuilding:
        measure += "_long"
        simulation["short_term"] = rebuilding // 2
        simulation["medium_term"] = Noted(rebuilding, "years to rebuild; the limit on risk is on the long term after")
        cautions.append(
            f"The stock needs time to rebuild, so the limit on risk holds only from {futures.year + 1 + rebuilding}."
        )
    search = {"maximise": "cumulative_catch", "at_most": _inline({measure: futures.risk})}
    if futures.risk > 0.05:
        cautions.append(f"Even with no fishing the risk stays over 5%, so the limit is {futures.risk:.0%}.")
    if not result.model.plus_group:
        cautions.append("The last age is simulated as a plus group, which it was not in the assessment.")
    return case_text(
        f"The stock that `seaquota assess` fitted. Year 1 of the simulation is {futures.year}.",
        f"The index is {index.name}, by weight. Maturity includes the survival to spawning time, at today's F.",
        *(f"Warning: {note}" for note in dict.fromkeys(cautions)),
        {
            "format": FORMAT,
            "operating_model": stock,
            "survey": section(survey),
            "simulation": section(simulation),
            "rules": _rules(points.fmsy or points.f01, points.btrigger, futures, index),
            "search": section(search),
            **_scenarios(recent_level(workings(result)[0].kept, curve)),
        },
    )


def _rules(fmsy: float, trigger: float, futures: Futures, index: _Index) -> list[Any]:
    outlook = futures.outlook
    numbers = outlook.per_recruit(fmsy)
    rate = outlook.caught(numbers, fmsy).sum() / (
        index.catchability * numbers * outlook.stock_weight @ index.selectivity
    )
    full = _inline({"from": round(0.1 * fmsy, 3), "to": round(2.5 * fmsy, 3), "steps": 9})
    ices = {"kind": "ices", "f_target": full, "trigger_biomass": Noted(float(f"{trigger:.3g}"), "B_trigger")}
    by_index = {
        "kind": Noted("chr", "a constant share of the index"),
        "harvest_rate": Noted(float(f"{rate:.3g}"), "the catch over the index, at F_MSY"),
        "multiplier": _inline({"from": 0.2, "to": 2.2, "steps": 6}),
    }
    by_trend = {
        "kind": Noted("rb", "the last catch, moved with the index"),
        "multiplier": _inline({"from": 0.6, "to": 1.4, "steps": 5}),
    }
    return [section(ices), section(by_index), section(by_trend)]


def _scenarios(level: float | None) -> dict[str, Any]:
    """A test of robustness, if recent recruitment has been at another `level` than the curve's."""
    if level is None:
        return {}
    changes = tomlkit.array()
    changes.append(_inline({"of": "recruitment", "factor": round(level, 2)}))
    recent = {"name": "Recruitment as of late", "robustness": Noted(True, "reported, and not tuned on")}
    return {"scenarios": [section({"name": "As assessed"}), section(recent, {"changes": changes})]}


def _inline(keys: dict[str, Any]) -> Any:
    table = tomlkit.inline_table()
    table.update(keys)
    return table
