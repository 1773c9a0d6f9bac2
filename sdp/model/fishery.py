"""The problem: a stock, the rival models of its growth, and what the manager values."""

import math
from collections import Counter
from collections.abc import Sequence, Sized
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sdp.core.errors import InputError, check_choice, check_count, check_number, keep_choice
from sdp.core.types import Floats
from sdp.model.economics import Economics
from sdp.model.growth import GrowthModel
from sdp.model.growth.base import OWN_SURVEY_KEYS
from sdp.model.history import History, numbers_with_gaps
from sdp.model.limits import Limits
from sdp.model.noise import LARGEST_SD, SMALLEST_SD, Noise

LONGEST_HORIZON = 1000
LARGEST_DISCOUNT = 0.9999
LEAST_LEFT = 0.001  # of K, by a catch that is taken after growth
CALENDAR_YEARS = (1000, 9999)  # a smaller number is a count of years
FARTHEST_STOCK = 100  # times the largest carrying capacity; beyond it the units must be mixed up


@dataclass(frozen=True)
class Fishery:
    """A stock and what is believed about it. Quantities are in the user's own units.

    Attributes:
        models: The rival growth models. Their weights must add up to 1, or be whole numbers such as 3 and 1.
        stock: This year's stock, before the catch.
        discount: What a catch next year is worth, as a share of the same catch now.
        noise: The year-to-year noise in growth.
        min_escapement: No quota may take the stock below this.
        horizon: The number of yearly quotas to plan, or None for no end. What is left afterwards counts as
            caught in the following year, down to the minimum escapement.
        economics: A price and cost. Without them, value is discounted catch.
        history: Past stocks and catches. The models' weights are then those held before its first year.
        unit: The unit of stock and catch, for display.
        step: What one step of the models is, "year" or "generation". The discount and all durations count steps.
        observation_sd: The SD of the log of each survey's error, or 0 if surveys are exact. A list gives this year's,
            next year's and so on, with NaN for a year with no survey. Its last holds from then on.
        survey_every: The years from one survey to the next, after those that `observation_sd` lists.
        stock_sd: The SD of the log of the error in `stock`. The default is this year's `observation_sd`.
        last_quota: Last year's quota.
        catch_power: For diminishing returns: a year's catch, or profit, is worth itself to this power.
        limits: What each quota must keep to.
        min_escapement_chance: Where the stock is uncertain, the least chance that a quota leaves `min_escapement`.
        catch_timing: Whether each year's catch is taken "before_growth", or "after_growth" as in a production
            model. A catch after growth leaves at least a thousandth of K.
        year: The calendar year of this year's quota. It changes no number.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> fishery.weights
        (0.5, 0.5)
        >>> fishery.updated_weights(escapement=400, stock=720).round(2)
        array([0.56, 0.44])
    """

    models: Sequence[GrowthModel]
    _: KW_ONLY
    stock: float
    discount: float
    noise: Noise
    min_escapement: float = 0.0
    horizon: int | None = None
    economics: Economics | None = None
    history: History | None = None
    unit: str = ""
    step: str = "year"
    observation_sd: float | Sequence[float] = 0.0
    survey_every: int = 1
    stock_sd: float | None = None
    last_quota: float | None = None
    catch_power: float = 1.0
    limits: Limits | None = None
    min_escapement_chance: float = 0.95
    catch_timing: Literal["before_growth", "after_growth"] = "before_growth"
    year: int | None = field(default=None, metadata={"label": True})
    _fit_warnings: tuple[str, ...] = field(default=(), compare=False, repr=False, metadata={"label": True})

    def __post_init__(self) -> None:
        object.__setattr__(self, "models", _told_apart(self.models))
        if not isinstance(self.noise, Noise):
            raise InputError("noise", 'must be a Noise, such as Noise("lognormal", 0.2).')
        keep_choice(self, "step", ("year", "generation"))
        check_count("year", self.year, *CALENDAR_YEARS, optional=True)
        self.check_stock("stock", self.stock)
        self.check_stock("min_escapement", self.min_escapement)
        check_count("horizon", self.horizon, 1, LONGEST_HORIZON, optional=True)
        most = LARGEST_DISCOUNT if self.horizon is None else 1
        hint = "It is a factor, not a rate: write 5% a year as 0.95."
        check_number("discount", self.discount, above=0, at_most=most, hint=hint)
        if self.floor > FARTHEST_STOCK * self.capacity:
            raise InputError("economics.cost", "exceeds the price at every stock in reach. Check the units.")
        self._check_surveys()
        self._check_management()
        if (
            len(self.models) > 1
            and not has_uncertain_stock(self)
            and min(noise.sd for noise in self.noises) <= SMALLEST_SD
        ):
            raise InputError("noise.sd", "must be above 0 for every model, or rivals cannot be weighed.")
        self.weights  # noqa: B018 (refuses impossible weights and histories now, not at first use)

    def _check_surveys(self) -> None:
        hint = "It is relative to the stock: write 25% as 0.25."
        if isinstance(self.observation_sd, Real | str):
            check_number("observation_sd", self.observation_sd, at_least=0, at_most=LARGEST_SD, hint=hint)
        else:
            sds = numbers_with_gaps("observation_sd", self.observation_sd, at_least=0, at_most=LARGEST_SD, hint=hint)
            if not sds or math.isnan(sds[-1]):
                raise InputError("observation_sd", "must end in a number, which holds for all later surveys.")
            if math.isnan(sds[0]) and self.stock_sd is None and not (self.history and self.history.surveys):
                raise InputError("stock_sd", "is missing. With no survey this year, say how uncertain `stock` is.")
            object.__setattr__(self, "observation_sd", sds)
        check_count("survey_every", self.survey_every, 1, 10)
        check_number("stock_sd", self.stock_sd, at_least=0, at_most=LARGEST_SD, hint=hint, optional=True)
        if self.history and any(model.stock is not None for model in self.models):
            raise InputError("history", "cannot go with a model's own stock, which already sums up the past.")

    def _check_management(self) -> None:
        if self.last_quota is not None:
            self.check_stock("last_quota", self.last_quota)
        check_number(
            "catch_power", self.catch_power, at_least=0.05, at_most=1, hint="1 makes every tonne worth the same."
        )
        check_number("min_escapement_chance", self.min_escapement_chance, at_least=0.5, at_most=0.999)
        keep_choice(self, "catch_timing", ("before_growth", "after_growth"))
        if self.limits is not None and not isinstance(self.limits, Limits):
            raise InputError("limits", "must be Limits, such as Limits(max_change=0.2).")
        if self.limits and self.limits.low_stock is not None:
            self.check_stock("limits.low_stock", self.limits.low_stock)

    @property
    def names(self) -> tuple[str, ...]:
        """The models' names, in order."""
        return tuple(model.name for model in self.models)

    @cached_property
    def noises(self) -> tuple[Noise, ...]:
        """Each model's noise."""
        sds = (self.noise.sd if model.sd is None else model.sd for model in self.models)
        return tuple(Noise(self.noise.kind, max(sd, SMALLEST_SD)) for sd in sds)

    @property
    def capacity(self) -> float:
        """The largest carrying capacity."""
        return max(model.K for model in self.models)

    @property
    def floor(self) -> float:
        """The stock below which there is no catch, by rule or because it would not pay."""
        return max(self.min_escapement, self.economics.break_even if self.economics else 0.0)

    @cached_property
    def prior(self) -> tuple[float, ...]:
        """The models' own weights, before any history."""
        stated = [model.weight for model in self.models if model.weight is not None]
        if 0 < len(stated) < len(self.models):
            raise InputError("models", "need a weight each, or none at all for equal weights.")
        return tuple(self.check_weights("models.weight", stated or [1] * len(self.models)).tolist())

    @cached_property
    def weights(self) -> tuple[float, ...]:
        """Today's weights: the prior, updated by a history of exact stocks. After noisy ones, ask the policy."""
        if self.history is None or has_uncertain_stock(self):
            return self.prior
        log_weights = logarithm(np.array(self.prior))
        for year, evidence in enumerate(self.log_likelihoods(*self.past_years()), start=1):
            log_weights = log_weights + evidence
            if not np.isfinite(log_weights).any():
                problem = "leads to a next stock that no model with any weight allows. Check it and its catch."
                raise InputError(f"history.stocks[{year}]", problem)
        return tuple(from_logs(log_weights).tolist())

    def past_years(self) -> tuple[Floats, Floats]:
        """Each escapement in the history, and the stock that followed it."""
        stocks, catches = (self.history.stocks, self.history.catches) if self.history else ((), ())
        return np.subtract(stocks, catches, dtype=float), np.array([*stocks, self.stock][1:], dtype=float)

    def updated_weights(self, escapement: float, stock: float, weights: ArrayLike | None = None) -> Floats:
        """The weights after seeing `escapement` grow to `stock`, starting from today's or the given ones."""
        self.check_stock("escapement", escapement)
        self.check_stock("stock", stock)
        evidence = self.log_likelihoods(np.array(float(escapement)), np.array(float(stock)))
        log_weights = logarithm(self.check_weights("weights", weights)) + evidence
        if not np.isfinite(log_weights).any():
            raise InputError("stock", f"cannot follow an escapement of {escapement:g} under any model.")
        return from_logs(log_weights)

    def grow(self, escapement: Floats) -> Floats:
        """Next year's expected stock, with a last axis of models."""
        return np.stack([model(escapement) for model in self.models], axis=-1)

    def log_likelihoods(self, escapement: Floats, stock: Floats) -> Floats:
        """How well each model (the last axis) foretold that `escapement` would grow to `stock`."""
        pairs = zip(self.models, self.noises, strict=True)
        return np.stack([noise.log_likelihood(stock, model(escapement)) for model, noise in pairs], axis=-1)

    def worth(self, stock: ArrayLike) -> Floats:
        """The liquidation value of `stock`: what it would earn if caught at once. A catch earns the fall in this."""
        stock = np.asarray(stock, dtype=float)
        return self.economics.worth(stock) if self.economics else stock

    def next_worth(self, escapement: Floats) -> Floats:
        """The expected liquidation value of next year's stock, with a last axis of models."""
        grown = self.grow(escapement)
        if self.economics is None or self.economics.is_flat:
            return self.worth(grown * [noise.mean for noise in self.noises])
        expected = np.zeros_like(grown)
        for model, noise in enumerate(self.noises):
            for factor, chance in zip(*noise.quadrature(), strict=True):
                expected[..., model] += chance * self.worth(factor * grown[..., model])
        return expected

    def by_name(self, values: Floats) -> dict[str, float]:
        """``values[model]`` under the models' names."""
        return dict(zip(self.names, values.tolist(), strict=True))

    def model_index(self, key: str, name: str) -> int:
        """The position of the model called `name`."""
        check_choice(key, name, self.names)
        return self.names.index(name)

    def check_stock(self, key: str, stock: float) -> None:
        """Refuse a stock that is negative or out of all proportion to the models."""
        check_number(key, stock, at_least=0)
        if stock > FARTHEST_STOCK * self.capacity:
            problem = f"is over {FARTHEST_STOCK} times the largest K ({self.capacity:g})."
            raise InputError(key, f"{problem} Give both in the same units.")

    def check_weights(self, key: str, weights: ArrayLike | None) -> Floats:
        """`weights` as a distribution over the models, or today's weights for None.

        Shares that miss 1 by more than rounding are refused as a likely slip. Whole numbers are odds.
        """
        if weights is None:
            return np.array(self.weights)
        try:
            given = np.asarray(weights, dtype=float)
        except (TypeError, ValueError):
            raise InputError(key, "must be a list of numbers, one for each model.") from None
        if given.shape != (len(self.models),):
            raise InputError(key, f"must hold one number for each of: {', '.join(self.names)}.")
        if not np.isfinite(given).all() or given.min() < 0 or given.sum() == 0:
            raise InputError(key, "must be numbers of at least 0, and not all 0.")
        rounding = 0.005 * len(given) + 1e-9
        if abs(given.sum() - 1) > rounding and (given != given.round()).any():
            problem = f"the weights add up to {given.sum():g}."
            raise InputError(key, f"{problem} Make them add up to 1, or give whole numbers such as 3 and 1.")
        return np.asarray(given / given.sum())


def has_uncertain_stock(fishery: Fishery) -> bool:
    """Whether the stock is ever uncertain, or differs from one model to another."""
    own = (getattr(model, key) for model in fishery.models for key in OWN_SURVEY_KEYS)
    return bool(
        np.any(np.not_equal(fishery.observation_sd, 0))
        or fishery.stock_sd
        or fishery.survey_every > 1
        or any(own)
        or (fishery.history and fishery.history.surveys)
    )


def needs_beliefs(fishery: Fishery) -> bool:
    """Whether it is beyond the solver for a stock that is known exactly, a linear value and no limits."""
    has_limits = fishery.limits is not None and fishery.limits != Limits()
    is_plain = fishery.catch_power == 1 and fishery.catch_timing == "before_growth"
    return has_uncertain_stock(fishery) or has_limits or not is_plain


def final_value(fishery: Fishery, stock: Floats) -> Floats:
    """What is left after a finite horizon counts as caught, down to the minimum escapement."""
    return (fishery.worth(stock) - fishery.worth(np.minimum(stock, fishery.floor))) ** fishery.catch_power


def logarithm(weights: Floats) -> Floats:
    """Log weights, with -inf for a weight of zero."""
    with np.errstate(divide="ignore"):
        return np.log(weights)


def from_logs(log_weights: Floats) -> Floats:
    """The distribution, along the last axis, whose logs are `log_weights` plus a constant."""
    odds = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=-1, keepdims=True))


def with_fit_warnings(fishery: Fishery, warnings: Sequence[str]) -> Fishery:
    """`fishery`, with the `warnings` of its fit. Whatever is solved from it repeats them."""
    return replace(fishery, _fit_warnings=tuple(warnings))


def fit_warnings_of(fishery: Fishery) -> tuple[str, ...]:
    """Any that `with_fit_warnings` gave it."""
    return fishery._fit_warnings


def _told_apart(models: Sequence[GrowthModel]) -> tuple[GrowthModel, ...]:
    """The models, with a number after each default name that several share."""
    if not isinstance(models, Sized) or not len(models) or not all(isinstance(m, GrowthModel) for m in models):
        raise InputError("models", "must be a list of one or more growth models.")
    titles = Counter(model.title for model in models if model.name == model.title)
    named = tuple(
        replace(model, name=f"{model.title} {place}")
        if model.name == model.title and titles[model.title] > 1
        else model
        for place, model in enumerate(models, start=1)
    )
    name, count = Counter(model.name for model in named).most_common(1)[0]
    if count > 1:
        raise InputError("models.name", f"{name!r} is used {count} times. Give each model its own name.")
    return named
