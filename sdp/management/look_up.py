"""Look-up tables of any policy or plan."""

from sdp.core.types import Floats
from sdp.management.policy import SolvedPolicy
from sdp.management.quota_table import QuotaTable, Rows


def quota_table(
    policy: SolvedPolicy,
    *,
    step: float | None = None,
    top: float | None = None,
    weight_steps: int | None = None,
    year: int = 1,
    inside: float | None = None,
) -> QuotaTable:
    """The quota at round stocks, as each model's weight runs from 0 to 1 and the rest keep today's proportions.

    For a policy or a plan on beliefs, it is the quota by estimated stock and, under a limit on change, by last year's
    quota. Only `step` and `top` then apply.

    Args:
        policy: A policy, or a plan with a reserve.
        step: The step between stocks. The default is a round one.
        top: The largest stock.
        weight_steps: The number of even steps from 0 to 1, in place of the usual seven weights.
        year: The year of a finite horizon or of a reserve, from 1.
        inside: The amount of fish inside the reserve, if one stands in that year.

    Example:
        >>> models = [sq.Ricker(r=1, K=1000), sq.BevertonHolt(r=2, K=2000)]
        >>> fishery = sq.Fishery(models, stock=1000, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> table = sq.quota_table(sq.solve(fishery), step=500, top=1000, weight_steps=2)
        >>> table.quotas.round(-1)  # at stocks of 0, 500 and 1,000, as the Ricker model's weight rises
        array([[  0.,   0.,   0.],
               [  0., 120.,  90.],
               [240., 620., 590.]])
    """
    return policy._table(Rows(step, top), weight_steps, year, inside)


def next_year_table(
    policy: SolvedPolicy,
    escapement: float | None = None,
    *,
    catch: float | None = None,
    step: float | None = None,
    top: float | None = None,
) -> QuotaTable:
    """Next year's weights and quota, for each stock that may be seen then.

    `escapement` is the stock left after this year's catch. The default is what this year's quota leaves. Give this
    year's `catch` in its place for a policy or a plan on beliefs, whose table is by next year's survey and says how
    likely each result is.

    Example:
        >>> fishery = sq.Fishery([sq.Schaefer(r=0.4, K=1000)], stock=700, discount=0.95, noise=sq.Noise("normal", 0.1))
        >>> table = sq.next_year_table(sq.solve(fishery), step=200)
        >>> table.stocks, table.quotas[:, 0].round()
        (array([200., 400., 600., 800.]), array([  0.,   0., 165., 365.]))
    """
    return policy._next_year_table(Rows(step, top), escapement, catch)


def quotas_at(
    policy: SolvedPolicy, stocks: Floats, weights: Floats | None = None, last_quota: float | None = None, year: int = 1
) -> Floats:
    """The quota at each of `stocks`, and at ``weights[stock, model]`` or today's, after a `last_quota` or none."""
    return policy._quotas_at(stocks, weights, last_quota, year)
