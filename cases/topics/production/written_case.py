"""The commented case that `assess` writes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import tomlkit

from cases.topics.common.case import FORMAT
from cases.topics.common.written_cases import Noted, case_text, rounded, section

if TYPE_CHECKING:
    from policies.assessment.production.assess import Assessment


def operating_case(result: "Assessment", notes: Iterable[str] = ()) -> str:
    """A case for evaluate and tune, whose simulated stock carries on from the assessed one.

    It keeps the result's warnings, and the `notes` from reading its data.
    """
    model = result.operating_model()
    past_catch = list(model.past_catch or ())
    catches = tomlkit.array()
    for first in range(0, len(past_catch), 8):
        catches.add_line(*past_catch[first : first + 8], indent="  ")
    catches.add_line(indent="")
    stock = section(
        {"kind": "two_patch"},
        "A depleted stock's past hangs on every digit of these.",
        {key: getattr(model, key) for key in ("r", "K", "shape", "past_depletion", "reserve_size", "reserve_age")},
        {
            "migration": Noted(model.migration, "" if model.reserve_size else "CHECK: not estimated"),
            "process_sd": Noted(rounded(model.process_sd), "CHECK: not estimated"),
            "past_catch": catches,
        },
    )
    survey_sd = min(max(min(one.sd for one in result.indices), 0.05), 2)
    refitting = {
        "kind": Noted("assessment", "refits a Schaefer model every three years"),
        "harvest": Noted(0.8, "times F_MSY; for `tune`, try { from = 0.4, to = 1.2, steps = 5 }"),
        "initial_depletion": max(round(model.past_depletion, 2), 0.01),
    }
    steady = {"kind": "constant_catch", "catch": Noted(rounded(result.series.catch[-1]), "the last one")}
    return case_text(
        f"The stock that `seaquota assess` fitted. Year 1 of the simulation is {result.series.last_year + 1}.",
        "It is one estimate: add [[scenarios]] for the others that the assessment allows.",
        *(f"Warning: {note}" for note in dict.fromkeys((*notes, *result.warnings))),
        {
            "format": FORMAT,
            "operating_model": stock,
            "survey": section({"sd": Noted(round(survey_sd, 2), "that of the best index")}),
            "simulation": section(
                {"replicates": 50, "years": 30, "start_year": Noted(2, "until then, the last effort holds")}
            ),
            "rules": [section(refitting), section(steady)],
        },
    )
