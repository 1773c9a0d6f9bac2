"""What a production model's assessment holds, by whichever method it was fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from policies.assessment.fitting.estimates import Estimate, Finding
from policies.assessment.fitting.intervals import TAILS
from policies.assessment.fitting.series import CatchSeries, Index
from policies.assessment.production.model import ProductionModel
from policies.assessment.production.projections import Projection
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats, Indices


class IndexFit(NamedTuple):
    """How one `index` was fitted: its `expected` values, its log `residuals`, and their root mean square."""

    index: Index  # type: ignore[assignment]
    catchability: float
    expected: Floats
    residuals: Floats
    sd: float
    assumed_sd: Floats


class Peel(NamedTuple):
    """The fit as it would have been in `last_year`, with B / B_MSY from the first year to that one."""

    last_year: int
    msy: float
    b_over_bmsy: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class ProductionResult(Result):
    """The fields that `Assessment` and `BayesianAssessment` share, and describe."""

    series: CatchSeries = field(repr=False)
    model: ProductionModel
    converged: bool
    supported: bool
    estimates: dict[str, Estimate]
    indices: tuple[IndexFit, ...] = field(repr=False)
    projections: tuple[Projection, ...] = field(repr=False)
    retrospective: tuple[Peel, ...] = field(repr=False)
    mohn_rho: float | None
    warnings: tuple[str, ...]
    _findings: tuple[Finding, ...] = field(repr=False)
    _paths: dict[str, Floats] = field(repr=False)  # [fit, year]: the estimate, and then a sample of its uncertainty

    @property
    def r(self) -> float:
        """The growth rate."""
        return self.estimates["r"].value

    @property
    def K(self) -> float:
        """The carrying capacity."""
        return self.estimates["K"].value

    @property
    def msy(self) -> float:
        """The maximum sustainable yield, with no reserve."""
        return self.estimates["msy"].value

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each year, and for the next: the catch, biomass and status, with their 95% intervals."""
        return pandas.DataFrame(by_year(self))


def mohn_rho(peels: Sequence[Peel], status: Floats) -> float | None:
    """The mean relative difference of each peel's last B / B_MSY from ``status[year]``, as the full fit has it."""
    gaps = [one.b_over_bmsy[-1] / status[len(one.b_over_bmsy) - 1] - 1 for one in peels]
    return float(np.mean(gaps)) if gaps else None


def findings_of(result: ProductionResult) -> tuple[Finding, ...]:
    """The warnings of `result`, with their codes."""
    return result._findings


def status_paths(result: ProductionResult) -> tuple[Floats, Floats]:
    """B / B_MSY and F / F_MSY, by fit and year. The estimate is first. F has no value after the last catch."""
    return result._paths["b_over_bmsy"], result._paths["f_over_fmsy"]


def by_year(result: ProductionResult) -> dict[str, Floats | Indices]:
    """The columns of its data frame."""
    years = np.append(result.series.years, result.series.last_year + 1)
    columns: dict[str, Floats | Indices] = {"year": years, "catch": np.append(result.series.catch, np.nan)}
    for name, values in result._paths.items():
        columns[name] = values[0]
        if len(values) > 1:
            columns[f"{name}_lower"], columns[f"{name}_upper"] = np.quantile(values[1:], TAILS, axis=0)
    return columns
