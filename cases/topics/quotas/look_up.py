"""A look-up table of quotas, and the round stocks of its rows."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from cases.render.layout import Layout
from sdp.core.errors import check_number
from sdp.core.results import Result
from sdp.core.types import Floats
from sdp.model.fishery import Fishery

if TYPE_CHECKING:
    import pandas


_MOST_ROWS = 2000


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
    _layout: Layout = field(repr=False)
    last_quotas: Floats | None = None
    surveys: Floats | None = None
    chances: Floats | None = None

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each stock and set of weights."""
        import pandas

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


def layout_of(table: QuotaTable) -> Layout:
    """How `table` is set out for a reader."""
    return table._layout


def round_stocks(
    fishery: Fishery, low: float, high: float, step: float | None, top: float | None, is_stock: bool = True
) -> Floats:
    """The multiples of `step`, or of a round one that gives a dozen or two, that span `low` to `high` or `top`."""
    if top is not None:
        check_number("top", top, above=low)
        fishery.check_stock("top", top if is_stock else 0.0)
    end = high if top is None else top
    if step is None:
        rough = max(end - low, 1e-3 * end) / 24
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * size for size in (1, 2, 2.5, 5, 10) if power * size >= rough * (1 - 1e-9))
    check_number("step", step, at_least=(end - low) / _MOST_ROWS, at_most=end, hint=f"At most {_MOST_ROWS} rows fit.")
    last = math.ceil(end / step - 1e-9) if top is None else math.floor(end / step + 1e-9)
    return np.array([float(f"{count * step:.12g}") for count in range(math.floor(low / step), last + 1)])
