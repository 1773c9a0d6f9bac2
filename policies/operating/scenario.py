"""One account of the truth and of how it is seen."""

from dataclasses import KW_ONLY, dataclass, field

from policies.operating.age_space.model import AgeSpaceModel
from policies.operating.kinds import OperatingModel, simulator_of
from policies.operating.simulator import ReferencePoints
from policies.operating.stock import origin_of
from policies.operating.survey import Survey
from sdp.core.errors import InputError, check_choice, check_name

_UNSTATED = Survey()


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

    Attributes:
        survey: By default, the one that the model's fit implies, or else ``Survey()``.
        robustness: Whether it is only reported, and rules are not tuned on it.
        notes: Warnings about how it was stated, such as the defaults that a case file leaned on.

    Example:
        >>> scenarios = [sq.Scenario(sq.TwoPatchModel(r=r), name=f"r = {r}") for r in (0.2, 0.3)]
        >>> list(sq.evaluate(scenarios, sq.ConstantEffort(effort=0.1)).rules[0].scores)
        ['r = 0.2', 'r = 0.3']
    """

    model: OperatingModel = field(default_factory=AgeSpaceModel)
    survey: Survey = field(default_factory=lambda: _UNSTATED)
    name: str = "Base case"
    _: KW_ONLY
    robustness: bool = False
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.survey is _UNSTATED:
            object.__setattr__(self, "survey", origin_of(self.model).survey or _UNSTATED)
        if not isinstance(self.survey, Survey):
            raise InputError("scenarios", "must each be made of an operating model and a Survey.")
        simulator_of(self.model).check(self.survey)
        check_name("name", self.name)
        check_choice("robustness", self.robustness, (False, True))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What must be said wherever its results go."""
        origin = origin_of(self.model)
        of_fit = [f"From the fit: {text}" for text in origin.warnings]
        if self.survey is _UNSTATED and origin.index_sd not in (None, self.survey.sd):
            of_fit.append(
                f"The survey has the default SD of {self.survey.sd}, and the fit's best index has {origin.index_sd}. "
                f"To use that, as `assess --out` does, give sq.Scenario(model, sq.Survey(sd={origin.index_sd}))."
            )
        return (*of_fit, *self.notes, *simulator_of(self.model).warnings())
