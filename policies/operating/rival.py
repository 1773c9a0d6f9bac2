"""One of a fishery's rival growth models as an operating model, so that rules can be tried against it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from policies.operating.simulator import RandomStreams, ReferencePoints, Status, TwoAreaSimulator, correlated
from policies.operating.survey import Survey
from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.growth_fisheries import Deviates, GrowthFisheries
from sdp.management.loop import Fisheries
from sdp.model.fishery import Fishery
from sdp.model.reserve import Closure, Reserve

_GROWTH, _SURVEY = range(2)


@dataclass(frozen=True)
class RivalModel:
    """The `fishery` in which the growth model named `truth` is true, with a permanent `reserve` or none.

    An effort of E takes the share E of an evenly spread stock. Until a rule starts, the effort is that which holds
    today's stock steady. Given a `Fishery`, `evaluate` and `tune` make one of these for each of its models.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=800, discount=0.95, noise=sq.Noise("lognormal", 0.1))
        >>> round(sq.reference_points(sq.RivalModel(fishery, "Ricker")).msy)
        330
    """

    fishery: Fishery
    truth: str
    reserve: Reserve | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.fishery, Fishery):
            raise InputError("fishery", "must be a Fishery.")
        self.fishery.model_index("truth", self.truth)

    @property
    def reserve_size(self) -> float:
        """The reserve's share of the habitat, or 0."""
        return self.reserve.size if self.reserve else 0.0


class _Fisheries(GrowthFisheries):
    def status(self) -> Status:
        return Status.in_proportion(self.stock, self.stock)


class RivalSimulator(TwoAreaSimulator[RivalModel]):
    """Runs a `RivalModel`."""

    described = "a growth model"

    def points(self) -> ReferencePoints:
        fishery = self.model.fishery
        growth = fishery.models[self._truth()]
        left = np.linspace(0, growth.K, 20_001)
        grown = growth(left)
        best = int((grown - left).argmax())
        msy = float(grown[best] - left[best])
        rate = msy / float(grown[best])
        reaching = np.flatnonzero(grown >= fishery.stock)
        steady = max(1 - float(left[reaching[0]]) / fishery.stock, 0.0) if fishery.stock and reaching.size else 0.0
        return ReferencePoints(float(growth.K), msy, rate, float(grown[best]), rate, steady)

    def begin(self, survey: Survey, streams: RandomStreams, copies: int, precision: type) -> Fisheries:
        def yearly(purpose: int, correlation: float = 0.0) -> Callable[[], Floats]:
            normals = correlated(streams.normals(purpose, streams.years + 1, 2), correlation).swapaxes(1, 2)
            return iter(np.tile(normals.astype(float), copies)).__next__

        return _Fisheries(
            self.model.fishery,
            self._truth(),
            copies * len(streams.replicates),
            Deviates(yearly(_GROWTH), yearly(_SURVEY, survey.autocorrelation)),
            closure=Closure(self.model.reserve, None) if self.model.reserve else None,
            observation_sd=survey.sd,
            past_effort=self.points().initial_effort,
        )

    def reserve(self) -> Hashable:
        return self.model.reserve

    def with_reserve(self, size: float, position: float) -> RivalModel:
        raise InputError("search.reserve_size", "cannot be searched on growth models. Use `compare_reserves`.")

    def _truth(self) -> int:
        return self.model.fishery.names.index(self.model.truth)
