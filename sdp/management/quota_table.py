"""A look-up table of quotas, its rows, and what it holds for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sdp.core.errors import check_number
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats, Learning
from sdp.management.today import Today
from sdp.model.fishery import Fishery

_MOST_ROWS = 2000


class Rows(NamedTuple):
    """The `step` between a table's rows and the `top` one, where the user has chosen them."""

    step: float | None = None
    top: float | None = None

    def spanning(self, low: float, high: float, count: int = 24, narrowest: float = 1e-3) -> Floats:
        """Multiples of the step from `low` to `high`. The default step is a round one that gives at most about `count`.

        A span of under the share `narrowest` of its top gets the step of one that wide.
        """
        if self.top is not None:
            check_number("top", self.top, above=low)
        end = high if self.top is None else self.top
        step = self.step
        if step is None:
            rough = max(end - low, narrowest * end) / count
            power = 10.0 ** math.floor(math.log10(rough))
            step = next(power * size for size in (1, 2, 2.5, 5, 10) if power * size >= rough * (1 - 1e-9))
        hint = f"At most {_MOST_ROWS} rows fit."
        check_number("step", step, at_least=(end - low) / _MOST_ROWS, at_most=end, hint=hint)
        last = math.ceil(end / step - 1e-9) if self.top is None else math.floor(end / step + 1e-9)
        return np.array([float(f"{place * step:.12g}") for place in range(math.floor(low / step), last + 1)])

    def stocks(self, fishery: Fishery, low: float, high: float) -> Floats:
        """The same, for rows that are stocks of `fishery`."""
        stocks = self.spanning(low, high)
        fishery.check_stock("top", self.top or 0.0)
        return stocks


@dataclass(frozen=True)
class Conditions:
    """What a table holds for.

    Attributes:
        today: Where the policy stands, with the table's year.
        varied: For each column, the model whose weight it varies, if the columns are by weight.
        has_reserve: Whether a reserve stands in that year.
        inside: The amount of fish in it, if the rows are of the stock outside.
        escapement: For next year's table by stock, what this year's catch leaves.
        catch: For next year's table by survey, this year's catch.
        unsurveyed: Next year's quota if there is no survey.
        exhausted: The chance that no fish are left by then.
        share_inside: The share of each survey that is taken to be inside the reserve.
    """

    fishery: Fishery
    learning: Learning
    today: Today
    varied: tuple[int, ...] = ()
    has_reserve: bool = False
    inside: float | None = None
    escapement: float | None = None
    catch: float | None = None
    unsurveyed: float | None = None
    exhausted: float = 0.0
    share_inside: float = 0.0


@dataclass(frozen=True, eq=False)
class QuotaTable(Result):
    """Quotas by stock and weights. `write_table` saves one for a spreadsheet or a document.

    Attributes:
        names: The models' names.
        stocks: The stock of each row. While a reserve stands, it is the stock outside.
        weights: The weights, with the axes (row, column, model).
        quotas: The quotas, with the axes (row, column).
        last_quotas: For a policy on beliefs with a limit on change, last year's quota in each column.
        surveys: For next year's table of a policy on beliefs, each row's survey. `stocks` are then the estimates.
        chances: The chance of a survey nearer to each of those than to any other.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> sq.quota_table(sq.solve(fishery), step=300, top=900).to_dataframe()[["stock", "quota"]].round()
           stock  quota
        0    0.0    0.0
        1  300.0    0.0
        2  600.0  165.0
        3  900.0  465.0
    """

    names: tuple[str, ...]
    stocks: Floats
    weights: Floats
    quotas: Floats
    _conditions: Conditions = field(repr=False)
    last_quotas: Floats | None = None
    surveys: Floats | None = None
    chances: Floats | None = None

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each stock and set of weights."""
        weights = {f"weight of {name}": self.weights[..., model].ravel() for model, name in enumerate(self.names)}
        columns = columns_of(self)
        amounts = {key: columns.pop(key) for key in ("quota", "escapement")}
        return pandas.DataFrame(columns | weights | amounts)


def columns_of(table: QuotaTable) -> dict[str, Floats]:
    """All that `table` holds but its weights, with a value for each of its cells, row by row."""
    rows, columns = table.quotas.shape
    by_row = {"survey": table.surveys, "chance": table.chances, "stock": table.stocks}
    found = {key: np.repeat(values, columns) for key, values in by_row.items() if values is not None}
    if table.last_quotas is not None:
        found["last_quota"] = np.tile(table.last_quotas, rows)
    quotas = table.quotas.ravel()
    return found | {"quota": quotas, "escapement": np.maximum(found["stock"] - quotas, 0.0)}


def conditions_of(table: QuotaTable) -> Conditions:
    """What `table` holds for."""
    return table._conditions


def varying(today: Floats, model: int, shares: Sequence[float] | Floats) -> Floats:
    """``weights[column, model]`` that give `model` each of `shares`, and split the rest as `today` does."""
    if len(today) == 1:
        return np.ones((1, 1))
    own = np.arange(len(today)) == model
    rest = np.where(own, 0.0, today if today[~own].sum() > 0 else 1.0)
    share = np.array(shares, dtype=float)[:, None]
    return np.asarray(share * own + (1 - share) * rest / rest.sum())
