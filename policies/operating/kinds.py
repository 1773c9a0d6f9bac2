"""The kinds of operating model. A new one is a file with a model and its `Simulator`, and an entry here."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Protocol

from policies.operating.age_space.model import AgeSpaceModel
from policies.operating.age_space.presets import PRESETS, preset_keys
from policies.operating.age_space.simulator import AgeSpaceSimulator
from policies.operating.at_age.model import AtAgeModel
from policies.operating.at_age.simulator import AtAgeSimulator
from policies.operating.ensemble import EnsembleSimulator
from policies.operating.portfolio.model import OffspringSizeModel, SpawningSiteModel
from policies.operating.portfolio.simulator import PortfolioSimulator
from policies.operating.rival import RivalModel, RivalSimulator
from policies.operating.simulator import Simulator
from policies.operating.two_patch.model import TwoPatchModel
from policies.operating.two_patch.simulator import TwoPatchSimulator
from sdp.core.errors import InputError


class OperatingModel(Protocol):
    """A simulated truth: a frozen dataclass of one of the `KINDS`, or a `RivalModel`."""

    __dataclass_fields__: ClassVar[dict[str, Any]]


class Kind(NamedTuple):
    """One kind of operating model.

    Attributes:
        model: Its class, whose fields are its keys in a case.
        simulator: How to run it.
        presets: The names of its published stocks.
        preset_keys: Gives the keys of a preset, with some changes. Without it, a preset is the model's defaults.
    """

    model: type[OperatingModel]
    simulator: type[Simulator[Any]]
    presets: tuple[str, ...] = ()
    preset_keys: Callable[[str, dict[str, Any]], dict[str, Any]] = lambda preset, changes: changes


DEFAULT_KIND = "age_space"
KINDS = {
    "age_space": Kind(AgeSpaceModel, AgeSpaceSimulator, tuple(PRESETS), preset_keys),
    "at_age": Kind(AtAgeModel, AtAgeSimulator),
    "two_patch": Kind(TwoPatchModel, TwoPatchSimulator),
    "spawning_site": Kind(SpawningSiteModel, PortfolioSimulator, ("black-rockfish",)),
    "offspring_size": Kind(OffspringSizeModel, PortfolioSimulator, ("black-rockfish",)),
}
_RIVAL = Kind(RivalModel, RivalSimulator)  # it is made from a fishery, so a case file does not name it


def kinds_by_preset() -> dict[str, list[str]]:
    """The kinds that have each preset. The first is meant where none is stated."""
    found: dict[str, list[str]] = {}
    for name, kind in KINDS.items():
        for preset in kind.presets:
            found.setdefault(preset, []).append(name)
    return found


def simulator_of(model: OperatingModel) -> Simulator[Any]:
    """The way to run `model`."""
    kinds = (*KINDS.values(), _RIVAL)
    for parent in type(model).__mro__:
        for kind in kinds:
            if kind.model is parent:
                own = kind.simulator(model)
                draws = getattr(model, "draws", None)
                return own if draws is None or all(map(own.can_draw, draws.names)) else EnsembleSimulator(model, own)
    raise InputError("scenarios", f"must each have one of: {', '.join(kind.model.__name__ for kind in kinds)}.")
