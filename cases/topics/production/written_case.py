"""The commented case that `assess` writes of a production model, by either method."""

from collections.abc import Iterable
from pathlib import Path

import tomlkit
from tomlkit.items import Table

from cases.topics.common.outputs import Outputs
from cases.topics.common.written_cases import Noted, fitted_case, rounded, section, stated
from cases.topics.common.written_models import write_tables
from policies.assessment.production.assess import Assessment
from policies.assessment.state_space.assess import BayesianAssessment
from policies.operating.stock import origin_of
from policies.operating.two_patch.model import TwoPatchModel


def write_best_fit(result: Assessment, notes: Iterable[str], case: Path, outputs: Outputs) -> None:
    """Write a case for evaluate and tune, whose simulated stock carries on from the assessed one."""
    model = result.operating_model()
    simulation = {"replicates": 50, "years": 30, "start_year": Noted(2, "until then, the last effort holds")}
    about = (
        f"The stock that `seaquota assess` fitted. Year 1 of the simulation is {result.series.last_year + 1}. "
        "It is one estimate: add [[scenarios]] for the others that the assessment allows."
    )
    tables = {
        "operating_model": _fished_down(model),
        "survey": section({"sd": Noted(origin_of(model).index_sd, "that of the best index")}),
        "simulation": section(simulation),
        "rules": _rules(model.past_depletion, result.series.catch[-1]),
    }
    outputs.write_text(case, lambda: fitted_case(about, (*notes, *result.warnings), outputs.title, tables))


def write_posterior(result: BayesianAssessment, notes: Iterable[str], case: Path, outputs: Outputs) -> None:
    """Write a case for evaluate and tune, in which each replicate carries on from one draw, and its tables."""
    model = result.operating_model()
    files = write_tables(model, case, outputs)
    simulation = {"replicates": 200, "years": 30, "start_year": Noted(2, "year 1 is fished as the last one was")}
    about = f"The posterior of `seaquota assess --method bayes`. Year 1 is {result.series.last_year + 1}."
    tables = {
        "operating_model": section({"kind": "two_patch"}, stated(model, "unit", "dynamics", "reserve_size"), files),
        "simulation": section(simulation),
        "rules": _rules(min(result.estimates["initial_depletion"].value, 1), result.series.catch[-1]),
    }
    warnings = (*notes, *origin_of(model).warnings)
    outputs.write_text(case, lambda: fitted_case(about, warnings, outputs.title, tables))


def _fished_down(model: TwoPatchModel) -> Table:
    past_catch = list(model.past_catch or ())
    catches = tomlkit.array()
    for first in range(0, len(past_catch), 8):
        catches.add_line(*past_catch[first : first + 8], indent="  ")
    catches.add_line(indent="")
    return section(
        {"kind": "two_patch", **stated(model, "unit")},
        "A depleted stock's past hangs on every digit of these.",
        {key: getattr(model, key) for key in ("r", "K", "shape", "past_depletion", "reserve_size", "reserve_age")},
        {
            "migration": Noted(model.migration, "" if model.reserve_size else "CHECK: not estimated"),
            "process_sd": Noted(rounded(model.process_sd), "CHECK: not estimated"),
            "past_catch": catches,
        },
    )


def _rules(initial_depletion: float, last_catch: float) -> list[Table]:
    refitting = {
        "kind": Noted("assessment", "refits a Schaefer model every three years"),
        "harvest": Noted(0.8, "times F_MSY; for `tune`, try { from = 0.4, to = 1.2, steps = 5 }"),
        "initial_depletion": max(round(initial_depletion, 2), 0.01),
    }
    steady = {"kind": "constant_catch", "catch": Noted(rounded(last_catch), "the last one")}
    return [section(refitting), section(steady)]
