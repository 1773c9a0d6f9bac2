"""The next quota, by the next value of the index, or by the size of the run."""

from typing import NamedTuple

from sdp import beliefs
from sdp.core.types import Floats
from sdp.management.look_up import quotas_at
from sdp.management.policy import SolvedPolicy
from sdp.management.quota_table import Rows

_ROWS = 12


class LookUp(NamedTuple):
    """The `quotas` for `quota_year`, if the index `name` comes out at each of `values` in `year`.

    For spawners and recruits, the values are the run itself, and there are no years.
    """

    name: str
    year: int | None
    quota_year: int | None
    values: Floats
    stocks: Floats
    quotas: Floats


def by_next_index(policy: SolvedPolicy, name: str, year: int, is_seen: bool) -> LookUp:
    """After the quota of `year` is caught. If that year's index `is_seen` already, the next is the year after's."""
    return LookUp(name, year + 1 if is_seen else year, year + 1, *beliefs.by_next_index(policy, is_seen))


def by_run(policy: SolvedPolicy, largest: float) -> LookUp:
    """This generation's quota, for runs up to the `largest`."""
    runs = Rows().spanning(largest / _ROWS / 2, largest, _ROWS)
    runs = runs[runs > 0]
    return LookUp("Run", None, None, runs, runs, quotas_at(policy, runs, last_quota=policy.today.last_quota))
