"""Where a policy stands: its year, its stock and its weights, and the years that led there."""

from typing import NamedTuple


class PastYear(NamedTuple):
    """A year that the belief has taken in: its `catch`, and the `survey` that followed it, or NaN.

    `surprise` is by how many SDs that survey missed the model that came nearest.
    """

    year: int  # from 1 for the case's own, so that the years of its history are 0 or less
    catch: float
    survey: float
    surprise: float


class Today(NamedTuple):
    """What a policy's next quota is set from.

    Attributes:
        year: The year, from 1 for the case's own.
        stock: The whole stock before the catch.
        weights: Each model's weight.
        last_quota: Last year's quota, if it is known.
        is_estimate: Whether the stock is a filtered estimate, which the policy carries from year to year. If not, it
            is seen exactly, and each year's quota is looked up from that year's stock.
        past: The years that such an estimate has taken in.
    """

    year: int
    stock: float
    weights: dict[str, float]
    last_quota: float | None
    is_estimate: bool = False
    past: tuple[PastYear, ...] = ()
