"""The flags for priors, which `assess` and `advise` share."""

from collections.abc import Sequence
from typing import Annotated, Literal

from cyclopts import Group, Parameter

from sdp.core.errors import InputError

PRIORS = Group("Priors", sort_key=2.5)
PriorFlag = Annotated[
    list[str] | None,
    Parameter(
        group=PRIORS,
        help="NAME=LOW:HIGH gives a lognormal prior by its central 95% range, and NAME=VALUE fixes it. Repeat it for "
        "each of r, K, initial_depletion, depletion (in the last year), catchability, process_sd, observation_sd, "
        "shape and migration.",
    ),
]
ResilienceFlag = Annotated[
    Literal["very-low", "low", "medium", "high"] | None,
    Parameter(group=PRIORS, help="The species' class in FishBase, which gives the prior of r. The default is medium."),
]
BiomassFlag = Annotated[
    bool | None,
    Parameter(
        group=PRIORS,
        negative="--index-is-relative",
        help="The index is the biomass itself, in the unit of catch; or is only in proportion to it. By default it is "
        "the biomass if its heading says so.",
    ),
]


def stated_priors(texts: Sequence[str] | None) -> dict[str, float | tuple[float, ...]]:
    """The priors that were given as flags."""
    priors: dict[str, float | tuple[float, ...]] = {}
    for text in texts or ():
        name, _, given = (part.strip() for part in text.rpartition("="))
        kind, bracket, index = name.partition("[")
        name = ("K" if kind.lower() == "k" else kind.lower().replace("-", "_")) + bracket + index
        try:
            ends = tuple(float(end) for end in given.split(":"))
        except ValueError:
            ends = ()
        if not name or len(ends) not in (1, 2):
            raise InputError("--prior", f"must be NAME=LOW:HIGH or NAME=VALUE, such as r=0.2:0.8, not {text!r}.")
        if name in priors:
            raise InputError("--prior", f"gives {name} twice. Keep one.")
        priors[name] = ends if len(ends) == 2 else ends[0]
    return priors
