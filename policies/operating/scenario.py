"""One account of the truth and of how it is seen, and the kinds of truth that there are."""

from dataclasses import dataclass, field
from typing import Any

from policies.operating.age_space.model import AgeSpaceModel
from policies.operating.age_space.simulator import AgeSpaceSimulator
from policies.operating.portfolio.model import OffspringSizeModel, PortfolioModel, SpawningSiteModel
from policies.operating.portfolio.simulator import PortfolioSimulator
from policies.operating.rival import RivalModel, RivalSimulator
from policies.operating.simulator import ReferencePoints, Simulator
from policies.operating.survey import Survey
from policies.operating.two_patch.model import TwoPatchModel
from policies.operating.two_patch.simulator import TwoPatchSimulator
from sdp.core.errors import InputError, check_name

OperatingModel = AgeSpaceModel | TwoPatchModel | PortfolioModel | RivalModel
_SIMULATORS: dict[type, type[Simulator[Any]]] = {
    AgeSpaceModel: AgeSpaceSimulator,
    TwoPatchModel: TwoPatchSimulator,
    SpawningSiteModel: PortfolioSimulator,
    OffspringSizeModel: PortfolioSimulator,
    RivalModel: RivalSimulator,
}


def simulator_of(model: OperatingModel) -> Simulator[Any]:
    """The way to run `model`."""
    for kind, simulator in _SIMULATORS.items():
        if isinstance(model, kind):
            return simulator(model)
    raise InputError("scenarios", f"must each have one of: {', '.join(kind.__name__ for kind in _SIMULATORS)}.")


def reference_points(model: OperatingModel) -> ReferencePoints:
    """The reference points of `model`. A starting depletion that cannot be reached is refused here."""
    return simulator_of(model).points()


@dataclass(frozen=True)
class Scenario:
    """A stock that the fishery might be, the survey of it, and a name for the pair."""

    model: OperatingModel = field(default_factory=AgeSpaceModel)
    survey: Survey = field(default_factory=Survey)
    name: str = "Base case"

    def __post_init__(self) -> None:
        if not isinstance(self.survey, Survey):
            raise InputError("scenarios", "must each be made of an operating model and a Survey.")
        self._simulator.check(self.survey)
        check_name("name", self.name)

    @property
    def _simulator(self) -> Simulator[Any]:
        return simulator_of(self.model)
