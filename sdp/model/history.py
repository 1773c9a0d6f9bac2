"""The years that lead up to this one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from sdp.core.errors import InputError, check_number
from sdp.model.growth import LARGEST_STOCK
from sdp.model.noise import LARGEST_SD

_LONGEST = 1000


@dataclass(frozen=True, kw_only=True)
class History:
    """The stock or its survey before the catch, and the catch, in each past year. They update the models' weights.

    Attributes:
        catches: The catch in each year, up to last year.
        stocks: The stock in each of those years. If the fishery's surveys are noisy, these are read as surveys.
        surveys: In place of `stocks`, each year's survey, with NaN for a year with none. It may hold one more year
            than `catches`: the last is then this year's survey, and the fishery's `stock` is not used.
        survey_sds: The SD of the log of each of those surveys, if it is not the fishery's `observation_sd`.

    Example:
        >>> models = [sq.Schaefer(r=0.2, K=1000, name="Slow"), sq.Schaefer(r=0.8, K=1000, name="Fast")]
        >>> history = sq.History(stocks=[600, 650], catches=[100, 150])
        >>> fishery = sq.Fishery(models, stock=680, discount=0.95, noise=sq.Noise("normal", 0.1), history=history)
        >>> np.round(fishery.weights, 2)
        array([0.02, 0.98])
    """

    case_keys: ClassVar[tuple[str, ...]] = ("stocks", "catches", "surveys", "survey_sds")

    catches: Sequence[float]
    stocks: Sequence[float] = ()
    surveys: Sequence[float] = ()
    survey_sds: Sequence[float] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "stocks", tuple(self.stocks))
        object.__setattr__(self, "catches", tuple(self.catches))
        for key, most in (("surveys", 1e30), ("survey_sds", LARGEST_SD)):
            object.__setattr__(self, key, numbers_with_gaps(key, getattr(self, key), at_least=0, at_most=most))
        if self.surveys:
            self._check_surveys()
        else:
            self._check_stocks()

    def _check_stocks(self) -> None:
        if self.survey_sds:
            raise InputError("survey_sds", "needs surveys. Give those in place of stocks.")
        if len(self.stocks) != len(self.catches):
            raise InputError(
                "catches",
                f"has {len(self.catches)} years and stocks has {len(self.stocks)}. Give one of each for every "
                "past year, up to last year. This year's stock is the fishery's `stock`.",
            )
        for year, (stock, catch) in enumerate(zip(self.stocks, self.catches, strict=True), start=1):
            check_number(f"stocks[{year}]", stock, at_least=0, at_most=LARGEST_STOCK)
            hint = "A catch cannot exceed the stock that it was taken from. Give estimates with error as `surveys`."
            check_number(f"catches[{year}]", catch, at_least=0, at_most=stock, hint=hint)

    def _check_surveys(self) -> None:
        if self.stocks:
            raise InputError("surveys", "cannot go with stocks. Keep one of them.")
        if len(self.surveys) - len(self.catches) not in (0, 1):
            problem = f"has {len(self.catches)} years and surveys has {len(self.surveys)}."
            raise InputError("catches", f"{problem} Give both for every past year, with nan for a missing survey.")
        if self.survey_sds and len(self.survey_sds) != len(self.surveys):
            raise InputError("survey_sds", f"must have one number for each of the {len(self.surveys)} surveys.")
        if math.isnan(self.surveys[0]):
            raise InputError("surveys[1]", "is missing. Begin the history in the year of the first survey.")
        for year, survey in enumerate(self.surveys, start=1):
            if survey == 0:
                raise InputError(
                    f"surveys[{year}]", "is 0, which means that no fish are left. Write nan if none was made."
                )
        for year, catch in enumerate(self.catches, start=1):
            check_number(f"catches[{year}]", catch, at_least=0, at_most=LARGEST_STOCK)


def numbers_with_gaps(key: str, values: Any, **limits: Any) -> tuple[float, ...]:
    """`values` as a tuple of numbers within the limits of `check_number`, with NaN for each None, NaN or masked one."""
    try:
        listed = list(values.tolist() if hasattr(values, "tolist") else values)
    except TypeError:
        raise InputError(key, "must be a list of numbers.") from None
    if len(listed) > _LONGEST:
        raise InputError(key, f"has {len(listed):,} years, and the limit is {_LONGEST:,}.")
    numbers = []
    for place, value in enumerate(listed, start=1):
        is_gap = value is None or (isinstance(value, float) and math.isnan(value))
        if not is_gap:
            check_number(f"{key}[{place}]", value, **limits)
        numbers.append(math.nan if is_gap else float(value))
    return tuple(numbers)
