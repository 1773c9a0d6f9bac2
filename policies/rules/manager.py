"""A harvest control rule at work: it keeps the record of observations, and decides from that."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from policies.operating.past import Past
from policies.operating.reports import Report
from policies.rules.seen import Seen, per_baseline
from sdp.core.errors import InputError
from sdp.core.types import Floats, Indices
from sdp.management.manager import Control, Manager
from sdp.management.observations import YearlyData

Values = Mapping[str, Floats]
"""Each numeric parameter's value, by replicate."""

_SETTING, _EFFORT, _CATCH, _RATIO, _INDEX, _LENGTH = range(6)
_MOST_SETTING = 1e100  # a rule that multiplies its last setting must not overflow


class Timing(NamedTuple):
    """When a rule decides."""

    start_year: int
    waits: bool  # for that year; if not, it acts from year 1
    every: Indices | None  # [replicate]: the years between decisions, unless all are 1
    years: int  # how many to make room for at first


def past_rows(past: Past, control: Control) -> Floats:
    """The real ``series[kind, year]``, in the order of `Seen`. Where no quota is given, the catch stands for it."""
    rows = np.array([past.series(key) for key in ("quota", "effort", "catch", "ratio", "index", "mean_length")])
    quotas = np.where(np.isnan(rows[_SETTING]), rows[_CATCH], rows[_SETTING])
    rows[_SETTING] = quotas if control == "catch" else rows[_EFFORT]
    return rows


class RuleManager(Manager):
    """It calls ``decide(values, seen)`` when a decision is due. It keeps mean lengths if it `reads_lengths`."""

    def __init__(
        self,
        decide: Callable[[Values, Seen], Floats],
        values: Values,
        replicates: int,
        control: Control,
        timing: Timing,
        reads_lengths: bool,
    ) -> None:
        super().__init__(replicates)
        self.control = control
        self._decide = decide
        self._values = values
        self._timing = timing
        self._first_year = timing.start_year if timing.waits else 1
        self._series = np.empty((_LENGTH + reads_lengths, timing.years, replicates))
        self._past_years = 0
        self._per_baseline = np.ones(replicates)
        self._last = YearlyData(np.zeros(replicates))
        self._fixed: dict[str, Floats] = {}
        self._decided = 0  # the last year whose setting is in the series

    @property
    def has_started(self) -> bool:
        return self.year >= self._first_year

    def quota(self) -> Floats:
        if not self.has_started:
            return np.full(self.replicates, np.nan)
        setting = self._row()[_SETTING]
        if self._decided < self.year:
            np.minimum(self._wanted(), _MOST_SETTING, out=setting)
            if np.isnan(setting.sum()):
                raise self._lack_of_data()
            self._decided = self.year
        return setting.copy()

    def learn(self, data: YearlyData) -> None:
        if self.has_started and self._decided < self.year:
            self.quota()
        report = data if isinstance(data, Report) else None
        if report and report.past and self.year == 1 and self._timing.waits:
            self._begin_with(report.past)
        row = self._row()
        row[_CATCH] = data.catch
        row[_EFFORT] = np.nan if data.effort is None else data.effort
        if not self.has_started:
            row[_SETTING] = row[_CATCH if self.control == "catch" else _EFFORT]
        lag = report.lag if report else 0
        if lag:
            row[_RATIO:] = np.nan
        if self.year > lag:
            found = self._row(lag)
            found[_RATIO] = np.nan if data.ratio is None else data.ratio
            np.multiply(self._per_baseline, np.nan if data.index is None else data.index, out=found[_INDEX])
            found[_LENGTH:] = np.nan if report is None or report.mean_length is None else report.mean_length
        if self.year + 1 == self._timing.start_year:
            index = self._series[_INDEX, : self._past_years + self.year]
            self._per_baseline = per_baseline(index, self.year)
            index *= self._per_baseline
        self._last = data

    def _wanted(self) -> Floats:
        known = self._series[:, : self._past_years + self.year - 1]
        known.flags.writeable = False
        every = self._timing.every
        due = None if every is None else (self.year - self._first_year) % every == 0
        if due is not None and not due.any():
            return known[_SETTING, -1]
        seen = Seen(
            self.year,
            setting=known[_SETTING],
            effort=known[_EFFORT],
            catch=known[_CATCH],
            ratio=known[_RATIO],
            index=known[_INDEX],
            start_year=self._timing.start_year,
            record=self._last.record,
            mean_length=known[_LENGTH] if len(known) > _LENGTH else None,
            assessment=self._last.assessment if isinstance(self._last, Report) else None,
            per_baseline=self._per_baseline,
            fixed=self._fixed,
        )
        wanted = self._decide(self._values, seen)
        return wanted if due is None else np.where(due, wanted, known[_SETTING, -1])

    def _lack_of_data(self) -> InputError:
        if isinstance(self._last, Report) and self._last.lag:
            problem = "leaves a rule with no survey by the year that it starts."
            return InputError("survey.lag", f"{problem} Raise start_year to {self._last.lag + 2} or more.")
        return InputError("update", "has not been given all that this rule reads: the effort, ratio or index.")

    def _begin_with(self, past: Past) -> None:
        rows = past_rows(past, self.control)[: len(self._series), :, None]
        self._past_years = rows.shape[1]
        self._series = np.empty((len(rows), self._past_years + self._timing.years, self.replicates))
        self._series[:, : self._past_years] = rows

    def _row(self, years_ago: int = 0) -> Floats:
        """A year's place in the series."""
        if self._past_years + self.year > self._series.shape[1]:
            self._series = np.concatenate([self._series, np.empty_like(self._series)], axis=1)
        return self._series[:, self._past_years + self.year - 1 - years_ago]
