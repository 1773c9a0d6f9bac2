"""A stock's whole catch, from its fleets' landings and discards."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cases.io.log import ReadLog
from cases.topics.cohorts.at_age import AtAge
from policies.assessment.fitting.samples import some
from sdp.core.types import Floats, Indices

Tables = Mapping[tuple[str, str], AtAge]
"""By role and fleet. The fleet is "" for a table that serves all."""

_MISMATCH = 0.05  # between a catch and the sum of its parts


class _Fleet(NamedTuple):
    numbers: Floats
    weight: Floats  # of a fish
    landed: Floats  # the share of the weight


def numbers_tables(tables: Tables) -> list[AtAge]:
    """Those of catch, or of landings if there are none, which set the years and ages."""
    found = [one for (role, _), one in tables.items() if role in ("catch", "landings")]
    for one in found:
        if one.first_year is None or one.first_age is None:
            raise one.source.error("must give numbers for each year and each age.")
    return found


def whole_catch(tables: Tables, years: Indices, ages: Indices, log: ReadLog) -> dict[str, Any]:
    """The fields of `CohortData` that come from the catch. A cell is missing if it is for any fleet."""
    names = list(dict.fromkeys(fleet for role, fleet in tables if role in ("catch", "landings")))
    if totals := [name for name in names if names[1:] and name.casefold() in ("total", "all")]:
        log.warn(f"The fleet {totals[0]!r} is left out, since it would count the catch twice.")
    fleets = {name: _fleet(tables, name, years, ages, log) for name in names if name not in totals}
    numbers, weight, landed = map(np.array, zip(*fleets.values(), strict=True))  # [fleet, year, age]
    counted = np.nan_to_num(numbers)
    counted = np.where(counted.any(axis=0), counted, 1.0)
    mass = counted * weight
    shares = mass / np.maximum(mass.sum(axis=0), 1e-300)
    return {
        "catch": numbers.sum(axis=0),
        "catch_weight": mass.sum(axis=0) / counted.sum(axis=0),
        "landed": np.minimum((shares * landed).sum(axis=0), 1),
        "fleets": dict(zip(fleets, shares, strict=True)) if len(fleets) > 1 else {},
    }


def _fleet(tables: Tables, name: str, years: Indices, ages: Indices, log: ReadLog) -> _Fleet:
    own = {role: one for (role, fleet), one in tables.items() if not fleet and role not in ("landings", "discards")}
    own |= {role: one for (role, fleet), one in tables.items() if fleet == name}
    main = own.get("catch") or own["landings"]
    if len(main.years) < len(years) and name:
        log.warn(f"{name} has catches for {main.years[0]} to {main.years[-1]} only, so its others count as 0.")
    numbers, share = _numbers(own, years, ages, log)

    def weights(needed: np.ndarray, *roles: str) -> Floats:
        role = next((role for role in (*roles, "stock weight") if role in own), None)
        if role is None:
            raise main.source.error("has no weights beside it. Add cw.dat and sw.dat.")
        if role == "stock weight":
            log.warn(f"There is no catch weight{name and f' for {name}'}, so that of the stock is used.")
        return own[role].filled(years, ages, log, needed)

    caught = numbers > 0
    of_landings = weights(caught & (share > 0), "landings weight", "catch weight")
    if "catch weight" in own:
        weight = weights(caught, "catch weight")
    else:
        of_discards = weights(caught & (share < 1), "discards weight", "landings weight")
        weight = share * of_landings + (1 - share) * of_discards
    landed = np.where(share < 1, share * of_landings / np.maximum(weight, 1e-300), 1.0)
    return _Fleet(numbers, weight, np.minimum(landed, 1))


def _numbers(own: Mapping[str, AtAge], years: Indices, ages: Indices, log: ReadLog) -> tuple[Floats, Floats]:
    """The numbers caught, and the share of them that was landed."""
    catch, landings, discards = (
        own[role].over(years, ages, 0.0) if role in own else None for role in ("catch", "landings", "discards")
    )
    if catch is None:
        assert landings is not None
        catch = landings + (0 if discards is None else discards)
        if discards is not None and own["discards"].years[0] > years[0]:
            log.warn(f"{own['discards'].source} starts in {own['discards'].years[0]}, so earlier discards count as 0.")
    elif landings is not None and discards is not None:
        apart = (np.abs(landings + discards - catch) > _MISMATCH * catch).any(axis=1)
        if apart.any():
            log.warn(f"Landings and discards do not add up to the catch in {some(years[apart])}. The catch is used.")
    if landings is None and "landed share" in own:
        given = own["landed share"].filled(years, ages, log, catch > 0)
        if given.max() <= 1.01:
            return catch, np.minimum(given, 1)
        log.warn(f"{own['landed share'].source} has values above 1, so it is read as the numbers landed.")
        landings = given
    if landings is None:
        landings = catch if discards is None else catch - discards
    share = np.divide(landings, catch, out=np.ones_like(catch), where=(catch > 0) & ~np.isnan(landings))
    return catch, np.clip(share, 0, 1)
