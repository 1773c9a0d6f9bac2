"""One account of the truth and of how it is seen, with its random draws.

Each replicate has its own streams, keyed by the seed, its number and their purpose. Its draws are therefore the
same for every rule, in any batch, on any thread or machine.
"""

import functools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.operating.age_space import AgeSpaceModel
from policies.operating.survey import Design, Survey
from sdp.errors import InputError
from sdp.growth import LONGEST_NAME
from sdp.types import Floats, Indices, ShortFloats

_LOCAL, _GLOBAL, _CATCHABILITY, _IMPLEMENTATION, _SITES, _COUNTS = range(6)


@dataclass(frozen=True)
class Scenario:
    """A stock that the fishery might be, the survey of it, and a name for the pair."""

    model: AgeSpaceModel = field(default_factory=AgeSpaceModel)
    survey: Survey = field(default_factory=Survey)
    name: str = "Base case"

    def __post_init__(self) -> None:
        if not isinstance(self.model, AgeSpaceModel) or not isinstance(self.survey, Survey):
            raise InputError("scenarios", "must each be made of an AgeSpaceModel and a Survey.")
        if not isinstance(self.name, str) or not self.name.strip() or len(self.name) > LONGEST_NAME:
            raise InputError("name", f"must be text of 1 to {LONGEST_NAME} characters.")


class Draws(NamedTuple):
    """The chance events of some replicates. Factors have a mean of 1."""

    design: Design
    catchability: Floats  # [replicate, cell], zero in a reserve
    implementation: Floats  # [year, replicate]
    recruitment: ShortFloats  # [year, replicate, cell]
    sampled: NDArray[np.int32]  # [year, replicate, sample] -> cell
    error: ShortFloats  # [year, replicate, sample]
    stratum: Indices  # [sample]


@functools.lru_cache(maxsize=4)
def draws_for(scenario: Scenario, years: int, seed: int, replicates: range) -> Draws:
    """The draws of the given `replicates`."""
    model, survey, closed = scenario.model, scenario.survey, scenario.model.closed_map()
    design, cells = Design.of(survey, closed), model.cell_count
    stratum = np.repeat(np.arange(len(design.samples)), design.samples)

    def streams(purpose: int) -> list[np.random.Generator]:
        return [np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(one, purpose))) for one in replicates]

    def factors(purpose: int, sd: float, length: int, width: int, correlation: float = 0.0) -> ShortFloats:
        """Lognormal ``factors[step, replicate, place]``, whose logs have a `correlation` from step to step."""
        if sd == 0:
            return np.ones((length, len(replicates), width), dtype=np.float32)
        logs = np.stack([rng.standard_normal((length, width), dtype=np.float32) for rng in streams(purpose)], axis=1)
        for step in range(1, length if correlation else 0):
            logs[step] = correlation * logs[step - 1] + math.sqrt(1 - correlation**2) * logs[step]
        return np.exp(float(sd) * logs - float(sd) ** 2 / 2)

    recruitment = factors(_LOCAL, model.local_recruitment_sd, years, cells, model.recruitment_autocorrelation)
    recruitment *= factors(_GLOBAL, model.global_recruitment_sd, years, 1, model.recruitment_autocorrelation)
    # The cells with the lowest lots are a random sample, and much the same one under any reserve.
    lots = np.stack([rng.random((years, cells), dtype=np.float32) for rng in streams(_SITES)], axis=1)
    sampled = [own[lots[..., own].argsort(axis=2)[..., :count]] for own, count in zip(*design, strict=True)]
    if survey.error == "cell":
        error = factors(_COUNTS, survey.sd, years, len(stratum))
    else:
        error = np.ascontiguousarray(factors(_COUNTS, survey.sd, years, len(design.samples))[..., stratum])
    return Draws(
        design,
        factors(_CATCHABILITY, model.catchability_sd, 1, cells)[0].astype(float) * ~closed.ravel(),
        factors(_IMPLEMENTATION, model.implementation_sd, years, 1)[..., 0].astype(float),
        recruitment,
        np.ascontiguousarray(np.concatenate(sampled, axis=2), dtype=np.int32),
        error,
        stratum,
    )
