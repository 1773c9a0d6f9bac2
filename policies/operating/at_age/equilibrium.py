"""The reference points and the start of a stock at age, for all of its draws at once, from the per-recruit sums."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from policies.biology.recruitment import Curve, steady_recruits
from policies.operating.at_age.model import MOST_F, AtAgeModel
from policies.operating.simulator import PointsByReplicate
from policies.operating.stock import in_draw, members_of
from sdp.core.errors import InputError
from sdp.core.types import Floats


class Schedules(NamedTuple):
    """The draws of a model. Arrays have the axes (age, draw), or just the last."""

    mortality: Floats
    selectivity: Floats
    spawning: Floats  # the spawning biomass of one fish
    selected: Floats  # its weight in the catch, times its selectivity
    surveyed: Floats  # its weight in the stock, times the survey's selectivity
    steepness: Floats
    recruits: Floats
    curve: Curve

    def per_recruit(self, effort: Floats) -> Floats:
        """The numbers at age that each draw's steady `effort` leaves of one recruit."""
        survival = np.exp(-self.mortality - self.selectivity * effort)
        alive = np.cumprod(np.vstack([np.ones(len(effort)), survival[:-1]]), axis=0)
        alive[-1] /= 1 - survival[-1]
        return alive

    def steady(self, effort: Floats) -> Floats:
        """The numbers at age at its equilibrium."""
        alive = self.per_recruit(effort)
        potential = self.spawners(alive) / self.spawners(self.per_recruit(0 * effort))
        return alive * self.recruits * steady_recruits(self.curve, self.steepness, potential)

    def spawners(self, numbers: Floats) -> Floats:
        """The spawning biomass of `numbers`."""
        return np.sum(self.spawning * numbers, axis=0)

    def catch(self, numbers: Floats, effort: Floats) -> Floats:
        """What `effort` takes from them in a year."""
        total = self.mortality + self.selectivity * effort
        return effort * np.sum(self.selected * numbers * -np.expm1(-total) / total, axis=0)


class Start(NamedTuple):
    """Each draw's schedules, reference points and ``numbers[age, draw]`` in year 1."""

    schedules: Schedules
    points: PointsByReplicate
    numbers: Floats


@functools.lru_cache(maxsize=64)
def start_of(model: AtAgeModel) -> Start:
    """The `Start` of `model`."""
    members = members_of(model)
    stock = _schedules(members)
    unfished = stock.spawners(stock.steady(np.zeros(len(members))))
    at_msy = _best(lambda effort: stock.catch(stock.steady(effort), effort), len(members))
    steady = stock.steady(at_msy)
    biomass = stock.spawners(steady)
    if model.at_age.numbers is None:
        numbers = _stated_numbers(model, stock, steady, unfished)
    else:
        numbers = np.transpose([np.multiply(one.at_age.numbers or (), one.numbers_scale) for one in members])

    if members[0].initial_effort is not None:
        effort = np.array([one.initial_effort for one in members], dtype=float)
    elif model.past:
        taken = model.past.recorded("catch")[-1] * np.array([1 + one.unreported for one in members])
        effort = _root(lambda effort: taken - stock.catch(numbers, effort), len(members))
    elif model.depleted_by == "recruitment":
        effort = at_msy
    else:
        effort = _effort_leaving(stock, stock.spawners(numbers))
    points = PointsByReplicate(unfished, stock.catch(steady, at_msy), at_msy, biomass, at_msy, effort)
    return Start(stock, points, numbers)


def _schedules(members: tuple[AtAgeModel, ...]) -> Schedules:
    def column(key: str, otherwise: str = "") -> Floats:
        return np.transpose([getattr(one.at_age, key) or getattr(one.at_age, otherwise) for one in members])

    def number(key: str) -> Floats:
        return np.array([getattr(one, key) for one in members], dtype=float)

    weight = column("weight") * number("weight_scale")
    return Schedules(
        mortality=column("natural_mortality") * number("mortality_scale"),
        selectivity=column("selectivity"),
        spawning=column("maturity") * weight,
        selected=column("selectivity") * column("catch_weight", "weight") * number("weight_scale"),
        surveyed=column("survey_selectivity", "selectivity") * weight,
        steepness=number("steepness"),
        recruits=number("unfished_recruits"),
        curve=members[0].recruitment,
    )


def _stated_numbers(model: AtAgeModel, stock: Schedules, at_msy: Floats, unfished: Floats) -> Floats:
    """The numbers that have the stated spawning biomass."""
    members = members_of(model)
    key, _ = members[0].stated_start()
    unit = stock.spawners(at_msy) if key == "initial_biomass" else unfished
    wanted = unit * np.array([one.stated_start()[1] for one in members])
    if model.depleted_by == "recruitment":
        return at_msy * wanted / stock.spawners(at_msy)
    least = stock.spawners(stock.steady(np.full(len(members), MOST_F)))
    for place in np.flatnonzero((wanted < least) | (wanted > unfished * (1 + 1e-9))):
        error = InputError(
            key,
            f"cannot be reached by fishing, which leaves from {least[place] / unit[place]:.4g} (fish that spawn before "
            f'they can be caught) to {unfished[place] / unit[place]:.4g}. Change it, add depleted_by = "recruitment", '
            "or give the table a column of numbers.",
        )
        raise in_draw(int(place) + 1, error) if model.draws else error
    alive = stock.per_recruit(_effort_leaving(stock, wanted))  # under a hockey stick's bend, any level is steady
    return alive * wanted / stock.spawners(alive)


def _effort_leaving(stock: Schedules, spawners: Floats) -> Floats:
    return _root(lambda effort: stock.spawners(stock.steady(effort)) - spawners, len(spawners))


def _root(excess: Callable[[Floats], Floats], count: int) -> Floats:
    """Each draw's effort at which `excess` falls to 0, by bisection, or the nearer limit."""
    low = np.zeros(count)
    for halvings in range(1, 45):
        middle = low + MOST_F / 2**halvings
        low = np.where(excess(middle) > 0, middle, low)
    return low


def _best(catch: Callable[[Floats], Floats], count: int) -> Floats:
    """Each draw's effort with the most `catch`. Grids close in on it, as a curve may have two peaks or a cliff."""
    draws = np.arange(count)
    efforts = np.geomspace(np.full(count, 1e-6), MOST_F, 121)
    for _ in range(12):
        best = np.argmax([catch(effort) for effort in efforts], axis=0)
        found = efforts[best, draws]
        efforts = np.linspace(
            efforts[np.maximum(best - 1, 0), draws], efforts[np.minimum(best + 1, len(efforts) - 1), draws], 7
        )
    return found
