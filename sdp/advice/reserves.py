"""Reserves and durations weighed against having none, whichever solver valued them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sdp.core.errors import InputError, check_count
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.grids.accuracy import GridCheck
from sdp.management.policy import Plan, SolvedPolicy, YearlyQuota
from sdp.model.reserve import LONGEST_RESERVE, Reserve

_MOST_RESERVES = 100
_SLIGHT = 0.1  # points of gain


@dataclass(frozen=True)
class ReserveOption(Result):
    """One reserve for one duration.

    Attributes:
        reserve: The closed area.
        years: How long it stands, or None if it is permanent.
        value: The expected discounted catch, or profit, with it.
        gain_percent: What that adds to the value without a reserve.
        value_by_model: The value if each model in turn is the true one.
        gain_se: The standard error of the gain, in points, if it was found by simulation.
        risk: The highest yearly chance of a low stock, likewise.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> reserve = sq.Reserve(size=0.01, migration=0.0001)
        >>> advice = sq.compare_reserves(fishery, [reserve], max_years=3, permanent=False, check_grid=False)
        >>> [(option.years, round(option.gain_percent, 1)) for option in advice.options]
        [(1, 1.3), (2, 1.7), (3, 1.7)]
    """

    reserve: Reserve
    years: int | None
    value: float
    gain_percent: float
    value_by_model: dict[str, float]
    gain_se: float | None = None
    risk: float | None = None

    @property
    def size(self) -> float:
        """The reserve's share of the habitat."""
        return self.reserve.size


@dataclass(frozen=True, kw_only=True)
class ReserveChoice(Result):
    """The base of `ReserveAdvice` and `BeliefReserveAdvice`. What its solver does not measure is None."""

    policy: SolvedPolicy = field(repr=False)
    value_without: float
    options: tuple[ReserveOption, ...] = field(repr=False)
    leader: ReserveOption = field(repr=False)
    best: ReserveOption | None
    gain_error: float
    too_small_to_tell: bool
    plan: Plan | None = field(repr=False)
    yearly_quotas: tuple[YearlyQuota, ...]
    converged: bool
    warnings: tuple[str, ...]
    grid_check: GridCheck | None = None
    risk_without: float | None = None
    risk_years: tuple[int, int] | None = None
    learning_gain: float | None = None
    learning_se: float | None = None
    shelter_gain: float | None = None
    shelter_se: float | None = None

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each option. A permanent reserve has no `years`."""
        names = ["size", "years", "value", "gain_percent", *([] if self.leader.risk is None else ["gain_se", "risk"])]
        rows = [[getattr(option, name) for name in names] for option in self.options]
        return pandas.DataFrame(rows, columns=names).astype({"years": "Int64"})


def check_options(reserves: Sequence[Reserve], max_years: int) -> None:
    """Refuse reserves or durations that cannot be compared."""
    check_count("max_years", max_years, 1, LONGEST_RESERVE)
    if isinstance(reserves, Reserve) or not 1 <= len(reserves) <= _MOST_RESERVES:
        raise InputError("reserves", f"must be a list of 1 to {_MOST_RESERVES} reserves.")


def about_best(best: ReserveOption, reserves: Sequence[Reserve], max_years: int) -> Iterator[str]:
    """Warnings about the option that won."""
    sizes = {reserve.size for reserve in reserves}
    if best.years == max_years:
        yield f"The best duration is the longest one tried. A reserve of over {max_years} years may gain more."
    if len(sizes) > 1 and best.size in (min(sizes), max(sizes)):
        end, further = ("smallest", "smaller") if best.size == min(sizes) else ("largest", "larger")
        yield f"The best size is the {end} one tried. A {further} reserve may gain more."
    if best.gain_percent < _SLIGHT:
        yield f"The reserve gains under {_SLIGHT:g}%. The cost of enforcing it is not counted, and may well be more."
