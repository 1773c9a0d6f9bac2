"""``seaquota assess FOLDER``."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Group, Parameter

from cases.io.tables.dialect import Dialect
from cases.topics.common import commands as shared
from cases.topics.common.data_flags import names
from cases.topics.common.outputs import Outputs
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from policies.assessment.cohorts.assess import CohortAssessment


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The flags for a folder of tables at age.

    Attributes:
        fbar: The ages of the mean F, such as 2:4. The default is those that make most of the catch.
        catch_multipliers: Years of doubtful catch, such as 1993:2005. Each gets an estimated multiplier.
        closed_years: Years with no fishing, such as 1978,1979. Otherwise a year with no catch counts as unknown.
        no_plus_group: The last age holds no older fish.
        flat_from: The age from which F is the same at all ages.
        total_biomass: The surveys with no ages that index the whole stock, and not its spawners.
        spr: The spawning potential ratio whose F is wanted.
        blim: An agreed limit on spawning biomass, in the place of the estimate.
        btrigger: An agreed biomass below which the advised F is reduced.
        fmsy: An agreed F_MSY.
        interim_catch: The catch in the year before that of the advice. By default F stays as it is.
        unit: That of numbers times weights, for the answer: t, for thousands and kilograms.
    """

    fbar: str | None = None
    catch_multipliers: str | None = None
    closed_years: str | None = None
    no_plus_group: Annotated[bool, Parameter(show_default=False)] = False
    flat_from: int | None = None
    total_biomass: str | None = None
    spr: float = 0.4
    blim: float | None = None
    btrigger: float | None = None
    fmsy: float | None = None
    interim_catch: float | None = None
    unit: str | None = None


CohortFlags = Annotated[Choices | None, Parameter(name="*", group=Group("A folder of tables at age", sort_key=4))]
OWN_FLAGS = tuple(vars(Choices()))
FLAGS = (*OWN_FLAGS, "peels", "seed", "accept_outliers", *vars(Dialect()))  # with the production model's that serve


def _ages_in(key: str, text: str) -> tuple[int, int]:
    """The first and last age in text such as 2:4."""
    match = re.fullmatch(r"\s*(\d{1,3})(?:\s*[-:,]\s*(\d{1,3}))?\s*", text)
    if match is None:
        raise InputError(key, f"must be a first and a last age, such as 2:4, not {text!r}.")
    return int(match[1]), int(match[2] or match[1])


def _years_in(key: str, text: str) -> list[int]:
    """The years in text such as 1978,1993:2005."""
    years = list[int]()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,4})(?:\s*[-:]\s*(\d{1,4}))?\s*", part)
        if match is None or int(match[2] or match[1]) < int(match[1]):
            raise InputError(key, f"must be years such as 1993:2005 or 1978,1979, not {text!r}.")
        years += range(int(match[1]), int(match[2] or match[1]) + 1)
    return years


def with_spans(keys: dict[str, Any]) -> dict[str, Any]:
    """The `keys` of a model, with the ages and years that any of them gives as text."""
    parsers = {"fbar": _ages_in, "catch_multipliers": _years_in, "closed_years": _years_in}
    return keys | {key: parse(key, keys[key]) for key, parse in parsers.items() if isinstance(keys.get(key), str)}


def assess_folder(
    folder: Path,
    choices: Choices,
    accept_outliers: bool,
    dialect: Dialect | None,
    peels: int,
    seed: int,
    notes: list[str],
    outputs: Outputs,
) -> "CohortAssessment":
    """Assess the stock in `folder`. The warnings on its data are added to `notes`."""
    from cases.topics.cohorts.data import read_cohorts
    from cases.topics.cohorts.figures import FIGURES
    from policies.assessment.cohorts.assess import assess_cohorts
    from policies.assessment.cohorts.model import CohortModel

    with shared.answering(folder, *FLAGS, notes=notes, is_data=True) as progress:
        given = {key: value for key, value in vars(choices).items() if hasattr(CohortModel, key) and value is not None}
        model = CohortModel(**with_spans(given), plus_group=not choices.no_plus_group)
        data = read_cohorts(
            folder,
            total_biomass=names(choices.total_biomass),
            unit=choices.unit or "",
            accept_outliers=accept_outliers,
            dialect=dialect,
        )
        notes += data.warnings
        outputs.expect_figures(FIGURES)
        return assess_cohorts(data, model, peels=peels, seed=seed, progress=progress)
