"""Other ways of managing, and how they did against a policy."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sdp.core.types import Floats


@dataclass(frozen=True)
class Difference:
    """How another way of managing did against the policy, on the same draws.

    Attributes:
        gain_percent: What it adds to the policy's value. A loss is negative.
        gain_se: The standard error of that, in points.
        catch_percent: What it adds to the discounted catch.
        quota: Its quota for this year.
        risk: Its highest yearly chance of a low stock, in the years that the policy's own is measured in.
    """

    gain_percent: float
    gain_se: float
    catch_percent: float
    quota: float
    risk: float


@dataclass(frozen=True)
class SimpleRule:
    """Take the `share` of the estimated stock that is above `threshold`, or the nearest quota that the limits allow.

    Attributes:
        difference: What it loses against the policy.
        meets_risk: Whether it met the limit on risk on fresh draws, or None if there is none.
    """

    share: float
    threshold: float
    difference: Difference
    meets_risk: bool | None

    def wanted(self, estimate: Floats) -> Floats:
        """Its quota at each `estimate`, before the limits."""
        return self.share * np.maximum(estimate - self.threshold, 0.0)


class HarvestRate(NamedTuple):
    """Taking the share `rate` of the stock every year, which gives MSY if `model` is true, or else over the models.

    On a grid it has a value under each true model. In simulation it has a `difference` from the policy.
    """

    model: str | None
    rate: float
    quota: float
    value_by_model: dict[str, float]
    difference: Difference | None = None
    converged: bool = True
