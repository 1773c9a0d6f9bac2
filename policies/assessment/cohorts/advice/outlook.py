"""The stock as it is taken to go on: its recent biology and selectivity, and one year's arithmetic."""

from typing import NamedTuple

import numpy as np

from policies.assessment.cohorts.fit import Fit
from sdp.core.types import Floats, Indices

RECENT = 3  # years, for the means of biology and selectivity
HIGHEST_F = 5.0


class Outlook(NamedTuple):
    """Values by age. Numbers are ``[..., age]``, and a mean F is ``[...]``."""

    natural_mortality: Floats
    maturity: Floats
    stock_weight: Floats
    catch_weight: Floats
    f_before_spawning: Floats
    m_before_spawning: Floats
    landed: Floats
    selectivity: Floats  # F over the mean F
    plus_group: bool

    def fishing(self, fbar: Floats | float) -> Floats:
        """F by age."""
        return np.asarray(fbar)[..., None] * self.selectivity

    def spawning(self, numbers: Floats, fbar: Floats | float) -> Floats:
        """The biomass of both sexes at spawning time."""
        before = self.f_before_spawning * self.fishing(fbar) + self.m_before_spawning * self.natural_mortality
        return (numbers * np.exp(-before)) @ (self.maturity * self.stock_weight)

    def caught(self, numbers: Floats, fbar: Floats | float) -> Floats:
        """The weight caught at each age, by Baranov's equation."""
        fishing = self.fishing(fbar)
        total = fishing + self.natural_mortality
        return numbers * (fishing / total * -np.expm1(-total) * self.catch_weight)

    def aged(self, numbers: Floats, fbar: Floats | float, recruits: Floats | float) -> Floats:
        """Next year's numbers."""
        left = numbers * np.exp(-self.fishing(fbar) - self.natural_mortality)
        after = np.roll(left, 1, axis=-1)
        if self.plus_group:
            after[..., -1] += left[..., -1]
        after[..., 0] = recruits
        return after

    def per_recruit(self, fbar: Floats | float) -> Floats:
        """The numbers in equilibrium."""
        total = self.fishing(fbar) + self.natural_mortality
        numbers = np.exp(total - total.cumsum(axis=-1))
        if self.plus_group:
            numbers[..., -1] /= -np.expm1(-total[..., -1])
        return numbers

    def fbar_for(self, numbers: Floats, catch: float) -> Floats:
        """The mean F that takes `catch`, by bisection, up to `HIGHEST_F`."""
        low = np.zeros(numbers.shape[:-1])
        for halvings in range(1, 28):
            tried = low + HIGHEST_F / 2**halvings
            low = np.where(self.caught(numbers, tried).sum(axis=-1) < catch, tried, low)
        return low


def recent_years(fit: Fit) -> Indices:
    """The places of the last few years that have a catch."""
    return np.flatnonzero((fit.equations.data.catch > 0).any(axis=1))[-RECENT:]


def outlook_of(fit: Fit) -> Outlook:
    """The means of the last few years with a catch."""
    data = fit.equations.data
    recent = recent_years(fit)
    means = {key: getattr(data, key)[recent].mean(axis=0) for key in Outlook._fields[:-2]}
    weighed = data.catch_weight[recent] > 0  # an age that was not caught often has a weight of 0
    for key in ("catch_weight", "landed"):
        means[key] = (getattr(data, key)[recent] * weighed).sum(axis=0) / np.maximum(weighed.sum(axis=0), 1)
    means["catch_weight"] = np.where(weighed.any(axis=0), means["catch_weight"], means["stock_weight"])
    fishing = fit.fishing[recent]
    selectivity = (fishing / fishing[:, fit.fbar_ages].mean(axis=1, keepdims=True)).mean(axis=0)
    return Outlook(**means, selectivity=selectivity, plus_group=fit.equations.model.plus_group)
