"""`compare_policies`: whether a stock's old spawners justify a reserve, from steady fishing with and without one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy

from policies.operating.portfolio.calibration import (
    MOST_FISHING,
    Calibration,
    calibrate,
    meets_targets,
    stock_of,
    unreserved,
)
from policies.operating.portfolio.kernel import BIOMASS, CATCH, RECRUITS, SPAWNING
from policies.operating.portfolio.model import OffspringSizeModel, PortfolioModel, with_noise
from policies.operating.portfolio.simulator import at_msy, normals_for
from policies.operating.portfolio.stock import BURN_IN, MEASURED, Stock, between_years
from policies.operating.simulator import RandomStreams
from policies.operating.stock import FishedStock
from policies.operating.survey import ratio_or_zero
from policies.runtime.execution import Pool, pool_at
from sdp.core.errors import InputError, check_count, listed_numbers
from sdp.core.lanes import LANES
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats, Progress, silent

LOW = 0.2
USUAL_RATES = tuple(rate / 100 for rate in range(21))
NO_RESERVE = "no reserve"
SEDENTARY = "reserve, sedentary larvae"
MOBILE = "reserve, mobile larvae"
CONTROL = "control"
_MOST_RUNS = 500_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep(Result):
    """One policy under each steady fishing mortality, over 100 years that follow a burn-in of 100.

    Attributes:
        fishing_mortality: The rates, outside the reserve. Every other array has a value for each.
        exploitation_rate: The catch over all the biomass, the reserve's too.
        catch: The mean yearly catch.
        catch_cv: Its CV between years.
        catch_5: Its 5% quantile, over years and replicates.
        catch_95: Its 95% quantile.
        depletion: The mean spawning biomass, over the unfished one.
        recruitment: The mean recruitment, over R0.
        recruitment_cv: Its CV between years.
        p_low_biomass: The chance that spawning biomass is ever below 20% of the unfished one.
        years_low: The share of years in which it is.

    Example:
        >>> model = sq.SpawningSiteModel(max_age=20, natural_mortality=0.2, environment_sd=0.5)
        >>> comparison = sq.compare_policies(model, replicates=16)
        >>> round(comparison.policies["no reserve"].f_msy, 2)
        0.12
    """

    fishing_mortality: Floats
    exploitation_rate: Floats
    catch: Floats
    catch_cv: Floats
    catch_5: Floats
    catch_95: Floats
    depletion: Floats
    recruitment: Floats
    recruitment_cv: Floats
    p_low_biomass: Floats
    years_low: Floats

    @property
    def f_msy(self) -> float:
        """The rate with the most catch, on a spline through them; or the end at which that is."""
        best = int(self.catch.argmax())
        if best in (0, len(self.catch) - 1):
            return float(self.fishing_mortality[best])
        near = np.linspace(self.fishing_mortality[best - 1], self.fishing_mortality[best + 1], 2001)
        return float(near[scipy.interpolate.CubicSpline(self.fishing_mortality, self.catch)(near).argmax()])

    def at(self, value: float, of: str = "fishing_mortality") -> dict[str, float] | None:
        """Every measure where the measure `of` first reaches `value`, or None if it never does."""
        along = getattr(self, of)
        rising = np.diff(np.maximum.accumulate(along), prepend=-np.inf) > 0
        if not along[0] <= value <= along.max() or rising.sum() < 2:
            return None
        # Straight lines would cut under the curve of catch, and most where a policy has the fewest points.
        found = scipy.interpolate.PchipInterpolator(along[rising], np.array([*vars(self).values()]).T[rising])(value)
        return dict(zip(vars(self), found.tolist(), strict=True))

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each rate."""
        return pandas.DataFrame(vars(self))


def swept(model: PortfolioModel, rates: Sequence[float], replicates: int, seed: int, pool: Pool) -> Sweep:
    """`model` under each of `rates`. Every rate, and every model, meets the same draws."""
    stock = stock_of(model)
    fishing = np.array(rates, dtype=float)
    start = stock.start(fishing)
    blocks = (range(replicates)[first : first + LANES] for first in range(0, replicates, LANES))
    parts = [*pool.map(_block, ((stock, start, RandomStreams(BURN_IN + MEASURED, seed, block)) for block in blocks))]
    means, catches = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
    spawning, biomass, catch, recruits, catch_cv, recruitment_cv, ever, years = means.mean(axis=-1).T
    ranked = np.sort(catches.reshape(len(fishing), -1))
    ranks = [round(share * (ranked.shape[1] - 1)) for share in (0.05, 0.95)]
    low, high = model.recruits * ranked[:, ranks].T.astype(float)
    return Sweep(
        fishing_mortality=fishing,
        exploitation_rate=ratio_or_zero(catch, biomass),
        catch=model.recruits * catch,
        catch_cv=catch_cv,
        catch_5=low,
        catch_95=high,
        depletion=spawning,
        recruitment=recruits,
        recruitment_cv=recruitment_cv,
        p_low_biomass=ever,
        years_low=years,
    )


def _block(stock: Stock, start: Floats, streams: RandomStreams) -> tuple[Floats, Any]:
    """``means[rate, measure, replicate]`` and ``catches[rate, year, replicate]``."""
    totals = stock.runs(start, stock.model.recruitment_deviations(stock.noise, normals_for(stock.model, streams)))
    means = totals.mean(axis=2).swapaxes(0, 1)[[SPAWNING, BIOMASS, CATCH, RECRUITS]]
    low = (totals[:, SPAWNING] < LOW).mean(axis=1)
    more = between_years(totals[:, CATCH]), between_years(totals[:, RECRUITS]), low > 0, low
    return np.stack([*means, *more], axis=1), totals[:, CATCH].astype(np.float32)


def same_conditions(model: PortfolioModel) -> PortfolioModel:
    """The control of `model`, with its noise and its input steepness."""
    own = calibrate(model)
    return with_noise(replace(model.control(), keep_steepness=False, steepness=own.input_steepness), own.noise)


def cv_reduction(model: PortfolioModel) -> float | None:
    """By what share the CV of unfished recruitment is below that control's, or None if that has none or no young."""
    alike = same_conditions(model)
    try:
        control = calibrate(alike)
    except InputError:
        return None
    usable = control.recruitment_cv > 1e-9 and control.scalar < 1e6
    return 1 - calibrate(model).recruitment_cv / control.recruitment_cv if usable else None


@dataclass(frozen=True, kw_only=True, eq=False)
class PolicyComparison(Result):
    """Steady fishing with and without a reserve.

    Attributes:
        model: The stock.
        calibration: Its calibration.
        cv_reduction: By what share its unfished recruitment varies less than its control's, under the same conditions.
        policies: The sweeps of "no reserve", "reserve, sedentary larvae" and "reserve, mobile larvae"; and of the
            "control", with no reserve and the same unfished CV.
        replicates: How many each had.
        seed: The seed of their draws.
        warnings: Reasons for caution, in sentences.

    Example:
        >>> model = sq.SpawningSiteModel(max_age=20, natural_mortality=0.2, environment_sd=0.5)
        >>> comparison = sq.compare_policies(model, replicates=16)
        >>> round(comparison.best_catch("reserve, sedentary larvae"), 2)
        0.8
    """

    model: PortfolioModel = field(repr=False)
    calibration: Calibration
    cv_reduction: float | None
    policies: dict[str, Sweep] = field(repr=False)
    replicates: int
    seed: int
    warnings: tuple[str, ...]

    @property
    def converged(self) -> bool:
        """Whether the calibrations of the stock and of its control met their targets."""
        return meets_targets(self.model) and (CONTROL not in self.policies or meets_targets(self.model.control()))

    def best_catch(self, policy: str) -> float:
        """The policy's greatest long-term catch, as a share of that with no reserve."""
        return float(self.policies[policy].catch.max() / self.policies[NO_RESERVE].catch.max())

    def at_equal_exploitation(self) -> dict[float, dict[str, dict[str, float]]]:
        """Each policy's measures at four exploitation rates that all reach, up to that of MSY with no reserve."""
        sweeps = {name: self.policies[name] for name in (NO_RESERVE, SEDENTARY, MOBILE)}
        top = min(float(one.exploitation_rate.max()) for one in sweeps.values())
        bare = sweeps[NO_RESERVE]
        top = min(top, float(np.interp(bare.f_msy, bare.fishing_mortality, bare.exploitation_rate)))
        return {
            rate: {name: one.at(rate, "exploitation_rate") or {} for name, one in sweeps.items()}
            for rate in (top * part for part in (0.25, 0.5, 0.75, 1))
        }

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each policy and rate."""
        tables = {name: one.to_dataframe() for name, one in self.policies.items()}
        return pandas.concat(tables, names=["policy"]).reset_index(level=0).reset_index(drop=True)


def compare_policies(
    model: PortfolioModel,
    rates: Sequence[float] | None = None,
    *,
    replicates: int = 500,
    seed: int = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> PolicyComparison:
    """Sweep the fishing mortality with and without the reserve of `model`.

    Mobile larvae have the model's `larval_mixing`, or if that is 0, mix in full. By default the `rates` run from 0 to
    0.2, or to about twice F_MSY if that is more.

    Example:
        >>> model = sq.SpawningSiteModel(max_age=20, natural_mortality=0.2, environment_sd=0.5)
        >>> comparison = sq.compare_policies(model, replicates=16)
        >>> list(comparison.policies)
        ['no reserve', 'reserve, sedentary larvae', 'reserve, mobile larvae', 'control']
    """
    progress("Calibrating", 0, None)
    calibration = calibrate(model)
    if not model.reserve_size:
        raise InputError("reserve_size", "is 0, so there is no reserve to compare.")
    scale = float(f"{at_msy(unreserved(model)).effort_at_msy / 0.1:.1g}")
    usual = [min(rate * (1 if 0.5 < scale < 1.5 else scale), MOST_FISHING) for rate in USUAL_RATES]
    fishing = sorted(
        {0.0, *listed_numbers("rates", usual if rates is None else rates, 1000, at_least=0, at_most=MOST_FISHING)}
    )
    check_count("replicates", replicates, 1, _MOST_RUNS // len(fishing))
    check_count("seed", seed, 0, 2**63 - 1)
    if len(fishing) < 3:
        raise InputError("rates", "must have at least two above 0.")
    bare = replace(model, reserve_size=0.0)
    models = {
        NO_RESERVE: bare,
        SEDENTARY: replace(model, larval_mixing=0.0),
        MOBILE: replace(model, larval_mixing=model.larval_mixing or 1.0),
    }
    sweeps = dict[str, Sweep]()
    notes = []
    with pool_at(scheduler) as pool:
        for name, own in (models | {CONTROL: bare.control()}).items():
            progress(f"Sweeping: {name}", len(sweeps), len(models) + 1)
            try:
                sweeps[name] = swept(own, fishing, replicates, seed, pool)
            except InputError as error:
                notes.append(f"The control is left out, since its {error}")
    if not sweeps[NO_RESERVE].catch.any():
        raise InputError("rates", "are all so high that the stock dies out. Give lower ones.")
    return PolicyComparison(
        model=model,
        calibration=calibration,
        cv_reduction=cv_reduction(model),
        policies=sweeps,
        replicates=replicates,
        seed=seed,
        warnings=(*notes, *_warnings(model, calibration, sweeps)),
    )


def _warnings(model: PortfolioModel, calibration: Calibration, sweeps: dict[str, Sweep]) -> Iterator[str]:
    for key in FishedStock.case_keys:
        if getattr(model, key):
            yield f"`{key}` bears only on `evaluate` and `tune`. This comparison of steady fishing leaves it out."
    if not meets_targets(model) or (CONTROL in sweeps and not meets_targets(model.control())):
        yield "The calibration missed its target for recruitment. Give the noise, or set keep_mean = false."
    for name, one in sweeps.items():
        if name != CONTROL and one.catch.argmax() == len(one.catch) - 1:
            yield f"With {name}, the catch is still rising at the highest rate. Its F_MSY lies beyond."
    if abs(calibration.mean_recruitment - 1) > 0.05:
        yield (
            f"Mean unfished recruitment is {calibration.mean_recruitment:.0%} of R0, against which low biomass is "
            "measured. keep_mean = true would restore it."
        )
    if isinstance(model, OffspringSizeModel) and calibration.noise > 60:
        yield (
            f"It takes {calibration.noise:.0f} days without food, on average, to give this noise. No larva lasts "
            "so long."
        )
