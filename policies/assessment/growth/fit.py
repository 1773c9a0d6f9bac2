"""`fit_growth`: the engine's rival growth models, fitted to data and weighted by the evidence."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from policies.assessment.fitting.series import CatchSeries, begins_unfished, year_of_advice
from policies.assessment.growth.broods import Broods
from policies.assessment.growth.likelihood import IMPOSSIBLE, LEAST_PROCESS_SD, IndexedStocks, KnownStocks
from policies.assessment.growth.search import Found, GrowthSearch, curve_values
from sdp.core.errors import InputError, NotConvergedError, check_choice, check_count, check_number, respelt
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats, Progress, silent
from sdp.model.fishery import Fishery, from_logs, with_fit_warnings
from sdp.model.growth import BUILT_IN, GrowthModel
from sdp.model.growth.base import scaled
from sdp.model.noise import Noise

_FARTHEST_RIVAL = 2  # times the best K or the largest stock: an endless K would swamp the advice and the grid
_TELLING_WEIGHT = 0.2  # of the models that are at a bound
_RANKS = {2: "low,high", 3: "low,best fit,high", 4: "lowest,low,high,highest", 5: "lowest,low,best fit,high,highest"}


@dataclass(frozen=True, kw_only=True)
class FittedGrowth:
    """One model's fit.

    Attributes:
        model: The curve of the *mean* next stock, with its weight and noise: what the solver needs.
        median: The curve of the median, which is what least squares on logs gives. It is None where that is no
            curve of the same kind: for depensation, and where the median stock never grows.
        log_likelihood: Of the logs of the data.
        aicc: Akaike's criterion, corrected for a small sample. The weights come from it.
        escapement: The one with the greatest mean yield, with no discount.
        msy: That yield, in one step.
        observation_sd: The SD of the log error of an index, beyond any standard errors. None for known stocks.
        at_bound: Whether K, or a parameter of the curve, is at a bound of the search, and so not determined.
    """

    model: GrowthModel
    median: GrowthModel | None
    log_likelihood: float
    aicc: float
    escapement: float
    msy: float
    observation_sd: float | None
    at_bound: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class GrowthFit(Result):
    """Rival growth models for one stock.

    Attributes:
        models: The fit of each kind, in the order asked for.
        rivals: What the solver gets: the same, but with the best split into several if that was asked for.
        stock: The latest: the last brood's recruits, or the stock in the year after the last catch.
        escapement_range: The 95% profile interval of the best model's escapement. It may have no upper end.
        catchability: The index over the stock, or None for known stocks.
        step: Whether the models step a "year" or a "generation".
        unit: The data's unit.
        converged: Whether every search came to rest.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> spawners = np.linspace(50, 1000, 20)
        >>> recruits = sq.Ricker(r=1.2, K=800)(spawners) * np.tile([0.9, 1.1], 10)  # simulated
        >>> fit = sq.fit_growth(sq.Broods(spawners, recruits), ["ricker"])
        >>> round(fit.best.escapement, -1), fit.fishery(generation=4).step
        (340.0, 'generation')
    """

    models: tuple[FittedGrowth, ...]
    rivals: tuple[GrowthModel, ...]
    stock: float
    escapement_range: tuple[float, float | None]
    catchability: float | None
    step: str
    unit: str
    converged: bool
    warnings: tuple[str, ...]
    _pairs: tuple[Floats, Floats] = field(repr=False)
    _year: int | None = field(default=None, repr=False)  # that of `stock`, if it is the one after the last catch
    _data: Broods | CatchSeries = field(repr=False)

    @property
    def best(self) -> FittedGrowth:
        """The model with the most weight."""
        return min(self.models, key=lambda one: one.aicc)

    @property
    def doubt(self) -> str | None:
        """Why the data do not support a quota from these models, as a clause, or None if they do."""
        bounded = [one.model for one in self.models if one.at_bound]
        if sum(model.weight or 0 for model in bounded) >= _TELLING_WEIGHT:
            return f"the data do not determine the {bounded[0].title} model"
        if self.escapement_range[1] is None and self.catchability is not None:
            return "the data set no upper limit to the size of the stock"
        return None

    def fishery(self, *, discount: float = 0.95, generation: float = 1, stock: float | None = None) -> Fishery:
        """The problem for `solve`. `discount` is for one year, and a `generation` is so many years."""
        check_number("discount", discount, above=0, below=1, hint="It is a factor: write 5% a year as 0.95.")
        check_number("generation", generation, at_least=0.1, at_most=100)
        if generation != 1 and self.step == "year":
            raise InputError("generation", "applies only to spawners and recruits. These data step a year at a time.")
        return Fishery(
            self.rivals,
            stock=self.stock if stock is None else stock,
            discount=discount**generation,
            noise=Noise("lognormal", self.best.model.sd or 0.0),
            unit=self.unit,
            step=self.step,
            year=self._year if stock is None else None,
        )

    def operating_model(self) -> Fishery:
        """The `fishery` with this fit's warnings, for `evaluate` and `tune` to try each rival model as the truth."""
        doubt = [f"Do not rely on these models, as {self.doubt}."] if self.doubt else []
        return with_fit_warnings(self.fishery(), [*doubt, *self.warnings])

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each model, with the parameters of its mean curve."""
        keys = "log_likelihood", "aicc", "escapement", "msy", "observation_sd"
        return pandas.DataFrame(
            [
                {"kind": one.model.kind, **vars(one.model), **{key: getattr(one, key) for key in keys}}
                for one in self.models
            ]
        )


def data_of(fit: GrowthFit) -> Broods | CatchSeries:
    """What was fitted."""
    return fit._data


def observed_pairs(fit: GrowthFit) -> tuple[Floats, Floats]:
    """The escapements and the next stocks, as the data of `fit` show them."""
    return fit._pairs


def fit_growth(
    data: Broods | CatchSeries,
    kinds: Sequence[str] | None = None,
    *,
    absolute: bool = False,
    initial_depletion: float | None = None,
    rivals: int = 1,
    progress: Progress = silent,
) -> GrowthFit:
    """Fit each of `kinds`, with lognormal noise, by maximum likelihood.

    Args:
        data: Broods, or a catch series with one index.
        kinds: As in a case file. The default is ricker and beverton_holt for broods, and else schaefer and fox.
        absolute: Whether the index is the biomass itself, in the unit of catch, and to be taken as exact.
        initial_depletion: With an index, the first year's stock over K. The default is that of a `ProductionModel`.
        rivals: Split the best model into so many, up to 5, that span the uncertainty in its best escapement.

    Example:
        >>> spawners = np.linspace(50, 1000, 20)
        >>> recruits = sq.Ricker(r=1.2, K=800)(spawners) * np.tile([0.9, 1.1], 10)  # simulated
        >>> fit = sq.fit_growth(sq.Broods(spawners, recruits))
        >>> fit.best.model.name, round(fit.best.model.r, 1)
        ('Ricker', 1.2)
    """
    kinds = _checked(kinds or (("ricker", "beverton_holt") if isinstance(data, Broods) else ("schaefer", "fox")))
    check_count("rivals", rivals, 1, max(_RANKS))
    stocks, unit, count = _stocks(data, absolute, initial_depletion)
    searches = [GrowthSearch(kind, stocks) for kind in kinds]
    sought = [len(search.parameters().members) + isinstance(stocks, KnownStocks) for search in searches]
    if count < max(sought) + 3:
        raise InputError("data", f"has {count} usable step(s), and these models need at least {max(sought) + 3}.")

    def likeliest(search: GrowthSearch) -> Found:
        progress(f"Fitting {BUILT_IN[search.kind].title}", 0, None)
        found = search.best()
        if found.deviance >= IMPOSSIBLE:
            raise NotConvergedError(f"No {search.kind} stock within the bounds could have given these catches.")
        return found

    def criteria(found: list[Found]) -> Floats:
        return np.array([one.deviance + 2 * k * count / (count - k - 1) for one, k in zip(found, sought, strict=True)])

    found = [likeliest(search) for search in searches]
    first = int(criteria(found).argmin())
    progress("Finding intervals", 0, None)
    low, high = (searches[first].edge(found[first], draw) for draw in (-1.96, 1.96))
    unbounded = bool({"K", "scale"} & set(high.at_bounds))
    scale = found[first].values.get("scale")
    if scale is not None:  # rivals must speak of one stock, so they share the best one's scale
        searches = [replace(search, fixed={"scale": scale}) for search in searches]
        found = [one if place == first else likeliest(searches[place]) for place, one in enumerate(found)]
    aicc = criteria(found)
    weights = from_logs(-aicc / 2).tolist()
    models = tuple(map(_fitted, kinds, found, [unit] * len(kinds), weights, aicc.tolist()))

    catchability, pairs = _as_seen(data, stocks, unit, scale)
    by_kind = [[one.model] for one in models]
    capped = False
    if rivals > 1:
        draws, shares = np.polynomial.hermite_e.hermegauss(rivals)
        most = _FARTHEST_RIVAL * max(found[first].values["K"], pairs[1].max(initial=0) / unit)
        edges = [replace(searches[first], most_k=most).edge(found[first], draw) for draw in draws]
        parts = zip(edges, (shares / shares.sum()).tolist(), _RANKS[rivals].split(","), strict=True)
        by_kind[first] = [_model(kinds[first], edge, unit, weights[first] * share, rank) for edge, share, rank in parts]
        capped = "K" in edges[-1].at_bounds
    is_old = absolute and isinstance(data, CatchSeries) and data.indices[0].years[-1] <= data.last_year
    result = GrowthFit(
        models=models,
        rivals=tuple(model for own in by_kind for model in own),
        stock=unit * float(np.dot(weights, [one.stock for one in found])),
        escapement_range=(unit * low.escapement, None if unbounded else unit * high.escapement),
        catchability=catchability,
        step="generation" if isinstance(data, Broods) else "year",
        unit=data.unit,
        converged=all(one.converged for one in found),
        warnings=(),
        _pairs=pairs,
        _year=None if isinstance(data, Broods) or is_old else year_of_advice(data),
        _data=data,
    )
    return replace(result, warnings=tuple(_warnings(result, found, rivals, capped)))


def _checked(kinds: Sequence[str]) -> list[str]:
    listed = [respelt(kind, BUILT_IN) for kind in ([kinds] if isinstance(kinds, str) else kinds)]
    for kind in listed:
        check_choice("kinds", kind, BUILT_IN)
    if len(set(listed)) < len(listed):
        raise InputError("kinds", "must name each model once.")
    return listed


def _stocks(
    data: Broods | CatchSeries, absolute: bool, start: float | None
) -> tuple[KnownStocks | IndexedStocks, float, int]:
    """The data in units of their own scale, that scale, and how many steps they show."""
    if start is not None:
        check_number("initial_depletion", start, at_least=0.01, at_most=2)
        if absolute or isinstance(data, Broods):
            raise InputError("initial_depletion", "applies only to catch with an index.")
    if isinstance(data, Broods):
        before = data.spawners
        after = data.recruits
        today = data.recruits[-1]
    elif not data.indices:
        raise InputError("index", "is missing, and these models cannot be fitted to catches alone.")
    elif len(data.indices) > 1:
        raise InputError("index", f"must be one of: {', '.join(one.name for one in data.indices)}. A fit uses one.")
    else:
        (index,) = data.indices
        seen, known = np.full((2, len(data.catch) + 1), np.nan)
        seen[index.years - data.first_year] = index.values
        if not absolute:
            if not data.catch.any():
                raise InputError("catch", "is 0 in every year, so nothing sets the scale of the stock.")
            known[index.years - data.first_year] = 0 if index.standard_errors is None else index.standard_errors**2
            start = start or (1.0 if begins_unfished(data) else None)
            unit = float(data.catch.max())
            logs = np.log(seen) - np.log(index.values).mean()
            return IndexedStocks(data.catch / unit, logs, known, start), unit, len(index.years)
        left = seen[:-1] - data.catch
        for year in data.years[left <= 0]:
            raise InputError("catch", f"in {year} is not below the biomass. Check that they share a unit.")
        paired = np.isfinite(left * seen[1:])
        before = left[paired]
        after = seen[1:][paired]
        today = index.values[-1]
    if len(before) and np.ptp(before) <= 1e-9 * before.max():
        raise InputError("data", "has the same escapement in every step, which shows nothing of a curve.")
    unit = float(max(before.max(initial=0), after.max(initial=0), today))
    return KnownStocks(before / unit, after / unit, today / unit), unit, len(before)


def _as_seen(
    data: Broods | CatchSeries, stocks: KnownStocks | IndexedStocks, unit: float, scale: float | None
) -> tuple[float | None, tuple[Floats, Floats]]:
    """The catchability, and the data as pairs of escapement and next stock."""
    if isinstance(stocks, KnownStocks):
        return None, (unit * stocks.escapement, unit * stocks.stock)
    assert isinstance(data, CatchSeries)
    assert scale is not None
    seen = unit * scale * np.exp(stocks.logs)
    paired = np.isfinite(seen[:-1] * seen[1:])
    catchability = math.exp(np.log(data.indices[0].values).mean()) / (unit * scale)
    return catchability, ((seen[:-1] - data.catch)[paired], seen[1:][paired])


def _model(kind: str, found: Found, unit: float, weight: float, rank: str = "") -> GrowthModel:
    name = f"{BUILT_IN[kind].title}, {rank}" if rank else ""
    return BUILT_IN[kind](**curve_values(kind, found.values, unit), name=name, weight=weight, sd=found.sd)


def _fitted(kind: str, found: Found, unit: float, weight: float, aicc: float) -> FittedGrowth:
    model = _model(kind, found, unit, weight)
    return FittedGrowth(
        model=model,
        median=scaled(model, math.exp(-(found.sd**2) / 2)),
        log_likelihood=-found.deviance / 2,
        aicc=aicc,
        escapement=unit * found.escapement,
        msy=unit * found.msy,
        observation_sd=found.values.get("observation_sd"),
        at_bound=bool(_undetermined(model, found)),
    )


def _undetermined(model: GrowthModel, found: Found) -> list[str]:
    """Its parameters that are at a bound. A share of K there, such as a threshold of next to 0, is no failure."""
    telling = {"K", *(name for name, bounds in model.fit_bounds.items() if not bounds.share_of_k)}
    return [name for name in found.at_bounds if name in telling]


def _warnings(fit: GrowthFit, found: list[Found], rivals: int, capped: bool) -> Iterator[str]:
    escapements, stocks = fit._pairs
    best = fit.best
    low, high = fit.escapement_range
    for one, own in zip(fit.models, found, strict=True):
        for name in _undetermined(one.model, own):
            yield f"{one.model.title}: {name} is at a bound of the search. The data do not determine this model."
        if len(stocks) and 3 * max(stocks.max(), escapements.max()) < one.model.K and "K" not in own.at_bounds:
            yield f"{one.model.title}: K is over three times any stock in the data, so it is a far extrapolation."
    if len(escapements) and not escapements.min() <= best.escapement <= escapements.max():
        yield "The best escapement lies outside those in the data. It rests on the shape of the curve."
    if rivals == 1 and (high is None or high > 2 * low):
        doubt = "has no upper limit in these data" if high is None else f"is uncertain by a factor of {high / low:,.1f}"
        yield f"The best escapement {doubt}. Ask for rivals (--rivals 3), to plan for that."
    if capped:
        yield "The data allow a still larger K than the highest rival's, which is held to twice the best K or stock."
    if best.observation_sd is not None:
        if any("scale" in own.at_bounds for own in found):
            yield "The catches leave no mark on the index, so the size of the stock is not determined."
        if (best.model.sd or 0) < 1.02 * LEAST_PROCESS_SD:
            yield f"The data show no noise but the index's error, so that in growth is set to {LEAST_PROCESS_SD}."
        if best.observation_sd > 0.05:
            yield f"The index has an error of SD {best.observation_sd:.2g}, and the solver takes each stock as exact."
    elif len(stocks) >= 10 and (best.model.sd or 0) > 0.002:
        errors = np.log(stocks / best.model(escapements))
        correlation = np.corrcoef(errors[1:], errors[:-1])[0, 1]
        if correlation > max(0.4, 2 / math.sqrt(len(errors))):
            yield f"The residuals are autocorrelated (correlation {correlation:.2f}), which the solver ignores."
