"""The case that `assess FOLDER --out` writes, and its three tables."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import tomlkit

from cases.topics.cohorts.answers import fbar_ages
from cases.topics.common.outputs import Outputs
from cases.topics.common.written_cases import Noted, fitted_case, inline, rounded, section, stated
from cases.topics.common.written_models import SPELT, table_beside, write_tables
from policies.assessment.cohorts.assess import CohortAssessment, conditioning_of, workings
from policies.assessment.cohorts.checks import recent_level
from policies.assessment.cohorts.conditioning import Conditioned
from policies.operating.stock import origin_of

_MEASURED_YEARS = 25
_OF_CURVE = ("steepness", "unfished_recruits", "global_recruitment_sd", "recruitment_autocorrelation")


def write_operating_case(result: CohortAssessment, notes: Iterable[str], case: Path, outputs: Outputs) -> None:
    """Write a case for `tune`, whose simulated stock carries on from the assessed one. It keeps the `notes`."""
    conditioned = conditioning_of(result, "--out")
    for key in ("at_age", "draws", "past"):
        outputs.expect(table_beside(case, key), [".csv"])
    files = write_tables(conditioned.model, case, outputs)
    outputs.write_text(case, lambda: _text(result, conditioned, files, notes, outputs.title))


def _text(
    result: CohortAssessment, conditioned: Conditioned, files: dict[str, str], notes: Iterable[str], title: str | None
) -> str:
    model, futures, index = conditioned
    warnings, seen, _ = origin_of(model)
    points = result.reference_points
    assert points
    assert seen
    stock = {
        **stated(model, "unit"),
        "at_age": Noted(files["at_age"], f"effort is the mean F at {fbar_ages(result)}"),
        "draws": Noted(files["draws"], "each replicate's numbers and recruitment, in the place of those below"),
        "past": files["past"],
        "recruitment": model.recruitment,
        **{SPELT.get(key, key): rounded(getattr(model, key)) for key in _OF_CURVE},
        "initial_effort": Noted(model.initial_effort, "today's F"),
        **stated(model, "catchability"),
    }
    survey = {
        "sd": seen.sd,
        "assessment_sd": Noted(seen.assessment_sd, "that of the forecast's biomass, and at least 0.2"),
        "assessment_autocorrelation": Noted(seen.assessment_autocorrelation, "assumed"),
    }
    rebuilding = futures.rebuilding and max(futures.rebuilding, 2)  # the medium term must follow a short one
    simulation = {
        "replicates": 200,
        "years": 1 + rebuilding + _MEASURED_YEARS,
        "start_year": Noted(2, f"rules set the catch from {futures.year + 1}"),
        "low_depletion": Noted(float(f"{futures.low_depletion:.3g}"), "B_lim, as a share of the unfished biomass"),
    }
    measure = "p_low_biomass_worst_year"
    cautions = [*notes, *warnings]
    if rebuilding:
        measure += "_long"
        simulation["short_term"] = rebuilding // 2
        simulation["medium_term"] = Noted(rebuilding, "years to rebuild; the limit on risk is on the long term after")
        cautions.append(
            f"The stock needs time to rebuild, so the limit on risk holds only from {futures.year + 1 + rebuilding}."
        )
    search = {"maximise": "cumulative_catch", "at_most": inline({measure: futures.risk})}
    if futures.risk > 0.05:
        cautions.append(f"Even with no fishing the risk stays over 5%, so the limit is {futures.risk:.0%}.")
    return fitted_case(
        f"The stock that `seaquota assess` fitted. Year 1 of the simulation is {futures.year}. "
        f"The index is {index.name}, by weight. Maturity includes the survival to spawning time, at today's F.",
        cautions,
        title,
        {
            "operating_model": section(stock),
            "survey": section(survey),
            "simulation": section(simulation),
            "rules": _rules(points.fmsy or points.f01, points.btrigger, conditioned),
            "search": section(search),
            **_scenarios(recent_level(workings(result)[0].kept, futures.curve)),
        },
    )


def _rules(fmsy: float, trigger: float, conditioned: Conditioned) -> list[Any]:
    rate = conditioned.harvest_rate(fmsy)
    full = inline({"from": round(0.1 * fmsy, 3), "to": round(2.5 * fmsy, 3), "steps": 9})
    ices = {"kind": "ices", "f_target": full, "trigger_biomass": Noted(float(f"{trigger:.3g}"), "B_trigger")}
    by_index = {
        "kind": Noted("chr", "a constant share of the index"),
        "harvest_rate": Noted(float(f"{rate:.3g}"), "the catch over the index, at F_MSY"),
        "multiplier": inline({"from": 0.2, "to": 2.2, "steps": 6}),
    }
    by_trend = {
        "kind": Noted("rb", "the last catch, moved with the index"),
        "multiplier": inline({"from": 0.6, "to": 1.4, "steps": 5}),
    }
    return [section(ices), section(by_index), section(by_trend)]


def _scenarios(level: float | None) -> dict[str, Any]:
    """A test of robustness, if recent recruitment has been at another `level` than the curve's."""
    if level is None:
        return {}
    changes = tomlkit.array()
    changes.append(inline({"of": "recruitment", "factor": round(level, 2)}))
    recent = {"name": "Recruitment as of late", "robustness": Noted(True, "reported, and not tuned on")}
    return {"scenarios": [section({"name": "As assessed"}), section(recent, {"changes": changes})]}
