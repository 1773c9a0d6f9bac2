"""Where a species on a coast comes to rest under a network of reserves, and its path there from the closure."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from policies.networks import kernel as rows
from policies.networks.coast import Coast, Proposal, Species, cells_of
from policies.networks.effort import fishing_of
from policies.networks.kernel import Fishing, Stock, advance, work_for
from policies.networks.movement import spread
from policies.networks.solver import EXTINCT, FULL_COAST, solve
from policies.networks.stock import stock_of
from sdp.core.errors import NotConvergedError, check_number
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats

TOLERANCE = 1e-9
REMNANT = 0.01  # of the unfished stock: where the path starts if the stock would not survive without reserves
MOST_OF_THE_WAY = 0.9
_LONG_RUNS = (300, 10_000)  # years
_NO_RESERVES = Proposal("no reserves", ())
_STEP_ERROR = 3e-4
_MOST_STEPS = 10_000
_LEAST_CHANGE = 1e-4


@dataclass(frozen=True, kw_only=True, eq=False)
class Equilibrium(Result):
    """A species' equilibrium. Amounts are in the unit of its `recruits`.

    Attributes:
        abundance: The fish on the whole coast.
        catch: The yearly catch outside the reserves.
        poached: That inside them.
        fishing_mortality: The realised rate: all that is caught, over the abundance.
        extinct: Whether no cell keeps a millionth of the unfished density. All amounts are then 0.
        converged: Whether the residual is within the tolerance.
        residual: The greatest relative change that one more round of the paper's iteration would make in a cell.
        steps: How many the solver took.

    Example:
        >>> found = sq.equilibrium(sq.Coast(), sq.Species.preset("lingcod"), sq.Proposal("A", [(91, 110)]))
        >>> found.numbers[[50, 100]].round(2)  # outside the reserve, and inside
        array([1.65, 3.42])
        >>> round(found.reserve_settlement, 2)
        0.19
    """

    abundance: float
    catch: float
    poached: float
    fishing_mortality: float
    extinct: bool
    converged: bool
    residual: float
    steps: int
    _stock: Stock = field(repr=False)
    _fishing: Fishing = field(repr=False)
    _state: Floats = field(repr=False)
    _effort: Floats = field(repr=False)
    _unit: float = field(repr=False)

    @property
    def numbers(self) -> Floats:
        """The abundance in each cell."""
        return self._unit * self._state[1 : 1 + self._stock.adults.kinds].sum(axis=0)

    @property
    def fecundity(self) -> Floats:
        """The mean fecundity in each cell, as a share of the unfished one on an endless coast; NaN with no fish."""
        numbers = self.numbers
        return np.divide(self._unit * self._state[0], numbers, out=np.full_like(numbers, np.nan), where=numbers > 0)

    @property
    def reserve_settlement(self) -> float:
        """The share of the larvae that settle on the habitat that were spawned in reserves."""
        stock = self._stock
        landing = np.empty(len(stock.habitat))
        scratch = work_for(stock).scratch
        spread(stock.larvae, (stock.habitat > 0).astype(float), landing, scratch)  # the spread is the same both ways
        settlers = self._state[0] * landing
        if self.extinct or not settlers.any():
            return 0.0
        return float(settlers[self._fishing.closed].sum() / settlers.sum())

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each cell."""
        where = {"cell": np.arange(1, len(self._effort) + 1), "closed": self._fishing.closed}
        found = {"abundance": self.numbers, "fishing_mortality": self._effort, "fecundity": self.fecundity}
        return pandas.DataFrame(where | {"habitat": self._stock.habitat} | found)


def equilibrium(
    coast: Coast, species: Species, proposal: Proposal | None = None, *, tolerance: float = TOLERANCE
) -> Equilibrium:
    """The equilibrium of `species` under `proposal`, or with no reserves.

    In each cell, recruits and arrivals balance deaths and departures (Walters, Hilborn and Parrish 2007, eq. 1):

        0 = R_i - (M + F_i + 2 m) N_i + m (N_{i-1} + N_{i+1})

    Recruits R follow a Beverton-Holt curve of the larvae that drift in, and F follows the coast's model of effort.
    The solver stops when one more round of the paper's iteration would change no cell by over `tolerance`, relatively.

    Example:
        >>> network = sq.Proposal("A", [(21, 30), (61, 68), (101, 110), (151, 158)])
        >>> found = sq.equilibrium(sq.Coast(), sq.Species.preset("lingcod"), network)
        >>> round(found.abundance, 1), round(found.catch, 1)
        (354.0, 81.5)
    """
    check_number("tolerance", tolerance, at_least=1e-12, at_most=1e-3)
    proposal = proposal or _NO_RESERVES
    fishing = fishing_of(coast, species, cells_of("closed", proposal.closed, coast.cells), proposal.fishing)
    stock = stock_of(coast, species)
    state, work, residual, steps = solve(stock, fishing, FULL_COAST, tolerance)
    if not residual <= tolerance:  # the stock's own path is slower to follow, but needs no guess to be near
        unfished = solve(stock, fishing._replace(rate=0.0), FULL_COAST, tolerance)[0]
        with suppress(NotConvergedError):
            for years in _LONG_RUNS:
                lived = _follow(stock, fishing, unfished, years)[2]
                state, work, residual, steps = solve(stock, fishing, lived, tolerance)
                if residual <= tolerance:
                    break
    by_cell = work.by_cell
    extinct = bool(by_cell[rows.NUMBERS].max() <= EXTINCT)
    unit = 0.0 if extinct else species.recruits / species.natural_mortality  # the unfished density
    catch, poached = (unit * (by_cell[rows.LEGAL : rows.POACHED + 1] @ by_cell[rows.PRESENT])).tolist()
    abundance = unit * float(by_cell[rows.NUMBERS].sum())
    return Equilibrium(
        abundance=abundance,
        catch=catch,
        poached=poached,
        fishing_mortality=0.0 if extinct else (catch + poached) / abundance,
        extinct=extinct,
        converged=residual <= tolerance,
        residual=residual,
        steps=steps,
        _stock=stock,
        _fishing=fishing,
        _state=state,
        _effort=by_cell[rows.LEGAL] + by_cell[rows.POACHED],
        _unit=unit,
    )


def without_ages(found: Equilibrium) -> Equilibrium:
    """`found` without its age groups, which take much memory and which only `recovery` needs."""
    return replace(found, _state=found._state[: 1 + found._stock.adults.kinds].copy())


@dataclass(frozen=True, kw_only=True, eq=False)
class Recovery(Result):
    """The path from the equilibrium with no reserves, once a network closes (eq. 1).

    Attributes:
        abundance: By year, from year 0, the moment of closing.
        catch: The yearly rate of catch at the same times.
        from_remnant: Whether it starts from 1% of the unfished stock, because with no reserves there would be none.
        years_to_gain: When abundance is first 90% of the way to its new level. It is None if that is past the path.
        lowest_catch: The lowest catch, as a share of that before. It is None if there was none before.
        lowest_catch_year: The whole year with the lowest catch.
        years_to_regain_catch: From when the catch is no less than before, or None if it ends below that.

    Example:
        >>> result = sq.screen_networks(sq.Coast(), sq.Species.preset("cabezon"), sq.Proposal("A", [(81, 120)]))
        >>> path = result.outcome("A", "cabezon").path
        >>> path.years_to_gain, round(path.lowest_catch, 2)
        (12, 0.9)
    """

    abundance: Floats = field(repr=False)
    catch: Floats = field(repr=False)
    from_remnant: bool
    years_to_gain: int | None
    lowest_catch: float | None
    lowest_catch_year: int
    years_to_regain_catch: int | None

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each year."""
        return pandas.DataFrame({"year": range(len(self.catch)), "abundance": self.abundance, "catch": self.catch})


def recovery(before: Equilibrium, after: Equilibrium, unfished: Equilibrium, years: int) -> Recovery:
    """The path of `years` from one equilibrium to the other."""
    start = REMNANT * unfished._state if before.extinct else before._state
    by_year, lowest, _ = _follow(after._stock, after._fishing, start, years)
    abundance, catch = unfished._unit * by_year
    gain = after.abundance - abundance[0]
    slack = _LEAST_CHANGE * before.catch
    there = np.abs(after.abundance - abundance) <= max((1 - MOST_OF_THE_WAY) * abs(gain), _LEAST_CHANGE * abundance[0])
    regained = int(np.flatnonzero(catch < before.catch - slack).max(initial=-1)) + 1
    return Recovery(
        abundance=abundance,
        catch=catch,
        from_remnant=before.extinct,
        years_to_gain=int(there.argmax()) if there.any() else None,
        lowest_catch=unfished._unit * lowest / before.catch if before.catch else None,
        lowest_catch_year=int((catch <= catch.min() + slack).argmax()),
        years_to_regain_catch=regained if before.catch and regained <= years else None,
    )


def _follow(stock: Stock, fishing: Fishing, state: Floats, years: int) -> tuple[Floats, float, Floats]:
    """The abundance and the catch at each whole year, the lowest catch at any time, and the last state.

    Each step is taken whole and in halves. Their difference measures its error, and removes the leading part of it.
    """
    work = work_for(stock)
    fish = slice(1, 1 + stock.adults.kinds)
    found = np.empty((2, years + 1))
    whole, half, halves = (np.empty_like(state) for _ in range(3))
    time = 0.0
    length = 2.0**-4
    lowest = np.inf
    for _ in range(_MOST_STEPS + 4 * years):
        advance(stock, fishing, state, 1 / length, True, work, whole)
        catch = float(work.by_cell[rows.LEGAL] @ work.by_cell[rows.PRESENT])
        lowest = min(lowest, catch)
        if time.is_integer():
            found[:, int(time)] = work.by_cell[rows.NUMBERS].sum(), catch
            if time == years:
                return found, lowest, state
        advance(stock, fishing, state, 2 / length, True, work, half)
        advance(stock, fishing, half, 2 / length, True, work, halves)
        whole -= halves
        error = np.abs(whole[fish]).sum() / (halves[fish].sum() + EXTINCT)
        if not error <= _STEP_ERROR:
            length = max(length / 2, 2.0**-40)
            continue
        state = halves - whole
        time = time + length
        np.maximum(state[: fish.stop], halves[: fish.stop] / 2, out=state[: fish.stop])
        if error < _STEP_ERROR / 5 and length < 1 and time % (2 * length) == 0:
            length *= 2
    raise NotConvergedError("The path through time could not be followed.")
