"""A harvest control rule at work: it keeps the record of observations, and decides from that."""

from collections.abc import Callable, Mapping

import numpy as np

from sdp.core.errors import InputError
from sdp.core.types import Floats
from sdp.management.manager import Control, Manager
from sdp.management.observations import Observations, Record, YearlyData

Values = Mapping[str, Floats]
"""Each numeric parameter's value, by replicate."""

_SETTING, _EFFORT, _CATCH, _RATIO, _INDEX = range(5)
_MOST_SETTING = 1e100  # a rule that multiplies its last setting must not overflow


class RuleManager(Manager):
    """It calls ``decide(values, observations)`` from `start_year` on, or from year 1 unless it `waits`.

    `years` is only how many to make room for at first.
    """

    def __init__(
        self,
        decide: Callable[[Values, Observations], Floats],
        values: Values,
        replicates: int,
        *,
        control: Control,
        waits: bool,
        start_year: int,
        years: int,
    ) -> None:
        super().__init__(replicates)
        self.control = control
        self._decide = decide
        self._values = values
        self._start_year = start_year
        self._first_year = start_year if waits else 1
        self._series = np.zeros((5, years, replicates))
        self._per_baseline = np.ones(replicates)
        self._record: Record | None = None
        self._decided = 0  # the last year whose setting is in the series

    @property
    def has_started(self) -> bool:
        return self.year >= self._first_year

    def quota(self) -> Floats:
        if not self.has_started:
            return np.full(self.replicates, np.nan)
        setting = self._row()[_SETTING]
        if self._decided < self.year:
            past = self._series[:, : self.year - 1]
            past.flags.writeable = False
            seen = Observations(self.year, *past, start_year=self._start_year, record=self._record)  # type: ignore[misc]
            np.minimum(self._decide(self._values, seen), _MOST_SETTING, out=setting)
            if np.isnan(setting.sum()):
                raise InputError("update", "has not been given all that this rule reads: the effort, ratio or index.")
            self._decided = self.year
        return setting.copy()

    def learn(self, data: YearlyData) -> None:
        if self.has_started and self._decided < self.year:
            self.quota()
        row = self._row()
        row[_CATCH] = data.catch
        row[_EFFORT] = np.nan if data.effort is None else data.effort
        row[_RATIO] = np.nan if data.ratio is None else data.ratio
        row[_INDEX] = np.nan if data.index is None else self._per_baseline * data.index
        if not self.has_started:
            row[_SETTING] = row[_CATCH if self.control == "catch" else _EFFORT]
        if self.year + 1 == self._start_year:
            baseline = self._series[_INDEX, : self.year].mean(axis=0)
            self._per_baseline = np.divide(1, baseline, out=np.zeros_like(baseline), where=baseline > 0)
            self._series[_INDEX] *= self._per_baseline
        self._record = data.record

    def _row(self) -> Floats:
        """This year's place in the series."""
        if self.year > self._series.shape[1]:
            self._series = np.concatenate([self._series, np.zeros_like(self._series)], axis=1)
        return self._series[:, self.year - 1]
