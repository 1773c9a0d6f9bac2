"""The operating model that `assess --method bayes` writes: a case, its table of draws, and the real past."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cases.topics.common.case import FORMAT
from cases.topics.common.written_cases import Noted, case_text, rounded, section
from policies.assessment.state_space.assess import BayesianAssessment, posteriors_of
from policies.assessment.state_space.surveys import followed_index, survey_of

if TYPE_CHECKING:
    import pandas

_ROWS = 500


def tables_beside(case: Path) -> dict[str, Path]:
    """Where the tables of a `case` go."""
    return {key: case.with_name(f"{case.stem}-{key}.csv") for key in ("draws", "past")}


def operating_draws(result: BayesianAssessment) -> "pandas.DataFrame":
    """A row for each replicate: a draw's parameters with its own stock in the year after the last catch."""
    import pandas

    posterior = posteriors_of(result)[0]
    drawn = posterior.quantities
    columns = {key: drawn[key] for key in ("r", "K", "process_sd")} | {"shape": posterior.curves.shape}
    columns["initial_depletion"] = drawn["next_biomass"] / drawn["K"]
    if result.series.indices:
        columns["catchability"], columns["observation_sd"] = survey_of(posterior)
    rows = np.random.default_rng(result.seed).permutation(np.flatnonzero(_can_be_simulated(result)))[:_ROWS]
    return pandas.DataFrame({key: [*map(rounded, values[rows])] for key, values in columns.items()})


def _can_be_simulated(result: BayesianAssessment) -> np.ndarray:
    curves = posteriors_of(result)[0].curves
    return (curves.r >= 1e-3) & (curves.r <= np.minimum(2, 1 + curves.shape))


def past_table(result: BayesianAssessment) -> "pandas.DataFrame":
    """The catches, and the index that the draws' catchability belongs to."""
    import pandas

    series = result.series
    table = pandas.DataFrame({"year": series.years, "catch": series.catch})
    if series.indices:
        index = series.indices[followed_index(posteriors_of(result)[0])]
        table["index"] = table["year"].map(dict(zip(index.years, index.values, strict=True)))
    return table


def operating_case(result: BayesianAssessment, case: Path, notes: Iterable[str]) -> str:
    """A case for evaluate and tune, in which each replicate carries on from one draw."""
    lost = 1 - _can_be_simulated(result).mean()
    dropped = [f"{lost:.0%} of the draws have an r that cannot be simulated, and are left out."] if lost > 0.005 else []
    stock = {"kind": "two_patch", "dynamics": "state_space", "reserve_size": 0}
    stock |= {key: path.name for key, path in tables_beside(case).items()}
    refitting = {
        "kind": Noted("assessment", "refits a Schaefer model every three years"),
        "harvest": Noted(0.8, "times F_MSY; for `tune`, try { from = 0.4, to = 1.2, steps = 5 }"),
        "initial_depletion": round(min(max(result.estimates["initial_depletion"].value, 0.01), 1), 2),
    }
    steady = {"kind": "constant_catch", "catch": Noted(rounded(result.series.catch[-1]), "the last one")}
    simulation = {"replicates": 200, "years": 30, "start_year": Noted(2, "year 1 is fished as the last one was")}
    return case_text(
        f"The posterior of `seaquota assess --method bayes`. Year 1 is {result.series.last_year + 1}.",
        *(f"Warning: {note}" for note in (*notes, *dropped)),
        {
            "format": FORMAT,
            "operating_model": section(stock),
            "simulation": section(simulation),
            "rules": [section(refitting), section(steady)],
        },
    )
