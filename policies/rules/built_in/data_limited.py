"""ICES's rules for stocks with an index and no assessment: rb, rfb and chr (ICES 2022, methods 2.3, 2.1 and 2.2).

With A the last TAC, I the last survey and m the multiplier:

    rb    A r b m            r = the mean of the last two surveys over that of the three before
    rfb   A r f b m          f = the last mean length in the catch over the reference length
    chr   I H b m            H = the mean of catch / index in the years whose mean length passed the reference
                             b = min(1, I / trigger), where the trigger is 1.4 times the lowest survey

While b is 1, the TAC may rise by at most 20% and fall by at most 30%. The trigger and H are fixed when the rule
first acts.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from policies.operating.reports import Needs
from policies.rules.base import LARGEST_SETTING, Parameter, Range, check_parameter
from policies.rules.built_in.feedback import PeriodicRule
from policies.rules.built_in.index_trend import TREND_SURVEYS, two_over_three
from policies.rules.manager import Values
from policies.rules.seen import Seen, latest
from sdp.core.errors import InputError
from sdp.core.types import Floats

_OVER_LOWEST = 1.4
_SAFEGUARD = "b, the biomass safeguard"


@dataclass(frozen=True, kw_only=True)
class SafeguardedRule(PeriodicRule):
    """A TAC that is the product of some factors, a biomass safeguard and a `multiplier`.

    Attributes:
        trigger_index: The survey, in its own unit, below which the safeguard acts.
        max_rise: The most by which the TAC may rise, as a share, while the safeguard does not act.
        max_cut: The same for a fall.
    """

    control = "catch"

    multiplier: Parameter = 0.5
    trigger_index: Parameter | None = None
    max_rise: Parameter = 0.2
    max_cut: Parameter = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        check_parameter(self, "multiplier", at_least=0, at_most=10)
        if self.trigger_index is not None:
            check_parameter(self, "trigger_index", at_least=0, at_most=LARGEST_SETTING)
        check_parameter(self, "max_rise", at_least=0, at_most=1000, hint="Write 20% as 0.2.")
        check_parameter(self, "max_cut", at_least=0, at_most=1, hint="Write 30% as 0.3.")

    def _factors(self, values: Values, seen: Seen) -> dict[str, Floats]:
        raise NotImplementedError

    def workings(self, values: Values, seen: Seen) -> dict[str, Floats]:
        if "trigger" not in seen.fixed:
            lowest = np.fmin.reduce(seen.before_start(seen.index), axis=0)
            stated = values.get("trigger_index")
            seen.fixed["trigger"] = _OVER_LOWEST * lowest if stated is None else stated * seen.per_baseline
        safeguard = np.minimum(latest(seen.index) / np.maximum(seen.fixed["trigger"], 1e-100), 1)
        return self._factors(values, seen) | {_SAFEGUARD: safeguard, "m, the multiplier": values["multiplier"]}

    def decide(self, values: Values, seen: Seen) -> Floats:
        factors = self.workings(values, seen)
        wanted = math.prod(factors.values())
        last = seen.setting[-1]
        stable = np.clip(wanted, (1 - values["max_cut"]) * last, (1 + values["max_rise"]) * last)
        return np.maximum(np.where((factors[_SAFEGUARD] < 1) | (last == 0), wanted, stable), values["floor"])


@dataclass(frozen=True, kw_only=True)
class Rb(SafeguardedRule):
    """ICES's rule of last resort: the last TAC times the index's trend, a biomass safeguard and a `multiplier`.

    Example:
        >>> past = sq.Past(catch=[100] * 5, index=[5, 10, 15, 14, 18])
        >>> round(sq.apply_rule(sq.Rb(), past).quota)
        80
    """

    kind = "rb"

    every: int | Range | None = 2

    @property
    def surveys_needed(self) -> int:
        return TREND_SURVEYS

    def _factors(self, values: Values, seen: Seen) -> dict[str, Floats]:
        return {"A, the last TAC": seen.setting[-1], "r, the trend of the index": two_over_three(seen.index)}

    def explanation(self, shown: Mapping[str, str]) -> str:
        return f"It multiplies the TAC by the survey's trend and by {shown['multiplier']}, and cuts more if it is low."


@dataclass(frozen=True, kw_only=True)
class Rfb(Rb):
    """The rb rule, times the mean length in the catch over a `reference_length`, which stands for fishing at F_MSY.

    ICES takes that length as 0.75 Lc + 0.25 Linf, and the `multiplier` as 0.95 where the growth rate k is below 0.2,
    or as 0.9 where it is below 0.32.

    Example:
        >>> past = sq.Past(catch=[100] * 5, index=[5, 10, 15, 10, 10], mean_length=[30] * 5)
        >>> round(sq.apply_rule(sq.Rfb(reference_length=38), past).quota)
        75
    """

    kind = "rfb"

    reference_length: Parameter
    multiplier: Parameter = 0.95

    def __post_init__(self) -> None:
        super().__post_init__()
        check_parameter(self, "reference_length", above=0)

    @property
    def needs(self) -> Needs:
        return Needs(lengths=True)

    def _factors(self, values: Values, seen: Seen) -> dict[str, Floats]:
        pressure = latest(_lengths(seen)) / values["reference_length"]
        return super()._factors(values, seen) | {"f, the mean length over the reference": pressure}

    def explanation(self, shown: Mapping[str, str]) -> str:
        length = f"the mean length in the catch over {shown['reference_length']}"
        factors = f"It multiplies the TAC by the survey's trend, by {length} and by {shown['multiplier']}"
        return f"{factors}, and cuts more if the survey is low."


@dataclass(frozen=True, kw_only=True)
class Chr(SafeguardedRule):
    """ICES's constant harvest rate: the last survey times a harvest rate, a biomass safeguard and a `multiplier`.

    Attributes:
        harvest_rate: The catch for each unit of the survey.
        reference_length: In its place, that is the mean of the years before the rule in which the mean length in the
            catch was above this. A simulated fishery with no such year takes its lowest rate.

    Example:
        >>> past = sq.Past(catch=[100, 100], index=[5, 10])
        >>> round(sq.apply_rule(sq.Chr(harvest_rate=18), past).quota)
        90
    """

    kind = "chr"

    harvest_rate: Parameter | None = None
    reference_length: Parameter | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.harvest_rate is None) == (self.reference_length is None):
            raise InputError("harvest_rate", "or reference_length is needed, and only one of them.")
        check_parameter(self, "reference_length" if self.harvest_rate is None else "harvest_rate", above=0)

    @property
    def needs(self) -> Needs:
        return Needs(lengths=self.harvest_rate is None)

    def check_data(self, values: Values, seen: Seen) -> None:
        if self.harvest_rate is None and not self._past_rates(values, seen)[1].any():
            problem = "is not passed by the mean length in any year that has a catch and a survey"
            raise InputError("reference_length", f"{problem}, so no year stands for F_MSY. Give harvest_rate.")

    def _factors(self, values: Values, seen: Seen) -> dict[str, Floats]:
        if "rate" not in seen.fixed:
            seen.fixed["rate"] = values["harvest_rate"] if "harvest_rate" in values else self._proxy(values, seen)
        index = latest(seen.index) / np.maximum(seen.per_baseline, 1e-100)
        return {"I, the last survey": index, "H, the catch for each unit of it": seen.fixed["rate"]}

    def _past_rates(self, values: Values, seen: Seen) -> tuple[Floats, Floats]:
        """Catch over survey in each year before the rule, and whether that year stands for F_MSY."""
        catch, index, lengths = map(seen.before_start, (seen.catch, seen.index, _lengths(seen)))
        rates = catch * seen.per_baseline / np.where(index > 0, index, np.nan)
        return rates, np.where((lengths > values["reference_length"]) & ~np.isnan(rates), 1.0, 0.0)

    def _proxy(self, values: Values, seen: Seen) -> Floats:
        rates, counted = self._past_rates(values, seen)
        years = counted.sum(axis=0)
        lowest = np.nan_to_num(np.fmin.reduce(rates, axis=0))
        return np.where(years > 0, np.nansum(rates * counted, axis=0) / np.maximum(years, 1), lowest)

    def explanation(self, shown: Mapping[str, str]) -> str:
        rate = shown.get("harvest_rate", "the harvest rate of the years with large fish")
        return f"It sets the TAC at the last survey times {rate} times {shown['multiplier']}, and less if it is low."


def _lengths(seen: Seen) -> Floats:
    if seen.mean_length is None:
        raise InputError("rule", "reads the mean length in the catch. Try it with `evaluate`, or use `apply_rule`.")
    return seen.mean_length
