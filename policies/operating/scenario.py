"""One account of the truth and of how it is seen."""

from dataclasses import dataclass, field

from policies.operating.age_space.model import AgeSpaceModel
from policies.operating.kinds import OperatingModel, simulator_of
from policies.operating.simulator import ReferencePoints
from policies.operating.survey import Survey
from sdp.core.errors import InputError, check_name


def reference_points(model: OperatingModel) -> ReferencePoints:
    """The reference points of `model`. A starting depletion that cannot be reached is refused here.

    Example:
        >>> round(sq.reference_points(sq.TwoPatchModel(r=0.2, K=1000)).msy)
        50
    """
    return simulator_of(model).points()


@dataclass(frozen=True)
class Scenario:
    """A stock that the fishery might be, the survey of it, and a name for the pair.

    Example:
        >>> scenarios = [sq.Scenario(sq.TwoPatchModel(r=r), name=f"r = {r}") for r in (0.2, 0.3)]
        >>> list(sq.evaluate(scenarios, sq.ConstantEffort(effort=0.1)).rules[0].scores)
        ['r = 0.2', 'r = 0.3']
    """

    model: OperatingModel = field(default_factory=AgeSpaceModel)
    survey: Survey = field(default_factory=Survey)
    name: str = "Base case"

    def __post_init__(self) -> None:
        if not isinstance(self.survey, Survey):
            raise InputError("scenarios", "must each be made of an operating model and a Survey.")
        simulator_of(self.model).check(self.survey)
        check_name("name", self.name)
