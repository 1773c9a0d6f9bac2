"""`search_networks`: the layouts with the most fish for a tolerated loss of catch, or the reverse.

Few enough layouts are all tried. Otherwise each round breeds new ones from the trade-off front and from the best
layouts that are unlike each other, so that the search climbs several hills at once.
"""

import itertools
import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from policies.networks.coast import Coast, Proposal, Species
from policies.networks.goal import NetworkSearch, floor_of
from policies.networks.layout_moves import crossed, moved
from policies.networks.layout_scores import LayoutScorer, Plan
from policies.networks.layouts import Layout, Layouts
from policies.networks.screening import checked
from policies.rules.base import Range
from policies.runtime import optimise
from policies.runtime.execution import pool_at
from policies.runtime.resuming import Saved
from sdp.core.errors import NotConvergedError
from sdp.core.lazy import pandas
from sdp.core.results import Result
from sdp.core.types import Floats, Progress, silent

ALL_TRIED = 20_000  # plans, at most
_ELITE = 24  # how many of the best layouts, each unlike the others, are kept to breed from
_UNLIKE = 0.4  # layouts are unlike if that share of the cells that either closes is closed by only one
_PROGRESS = 2e-5
_PATIENCE = 30  # rounds without that much progress end the search
_SLACK = 1e-7
_FRONT_POINTS = 60


@dataclass(frozen=True, kw_only=True)
class Network:
    """A layout as the search counts it.

    Attributes:
        proposal: Its name, reserves and fishing.
        abundance: As a share of the unfished one, for the worst species or as their mean.
        catch: The same, as a share of that with no reserves.
        abundance_by_species: Each species' share.
        catch_by_species: The same, or None for one that is not fished.
        meets_goal: Whether it keeps the catch, or the abundance, that the search requires.
        breaks: The search's limits that it does not keep.
        best_abundance: The most abundance that any layout found gives with no less catch, if any has so much.

    Example:
        >>> search = sq.NetworkSearch(catch_loss=0.1, reserves=1)
        >>> advice = sq.search_networks(sq.Coast(cells=30), sq.Species.preset("cabezon"), search=search)
        >>> round(advice.best.abundance, 2), round(advice.best.catch, 2), advice.best.meets_goal
        (0.62, 0.9, True)
    """

    proposal: Proposal
    abundance: float
    catch: float
    abundance_by_species: dict[str, float] = field(repr=False)
    catch_by_species: dict[str, float | None] = field(repr=False)
    meets_goal: bool
    breaks: tuple[str, ...]
    best_abundance: float | None


@dataclass(frozen=True, kw_only=True)
class NetworkAdvice(Result):
    """What a search for a network found.

    Attributes:
        search: What it looked for.
        cells: The length of the coast.
        layouts: The best, and then the best that are unlike it and each other. If none meets the goal, the nearest.
        front: Layouts that no other beats in both abundance and catch, thinned to 60 at most, from most catch to least.
        proposals: Where the user's own stand.
        tried: How many layouts were solved.
        rounds: In how many rounds.
        ended: "exhausted" if all were tried, so that the best is the true optimum; "stalled" if the search no longer
            gained; else "time_limit" or "rounds".
        warnings: Reasons for caution, in sentences.

    Example:
        >>> search = sq.NetworkSearch(catch_loss=0.1, reserves=1)
        >>> advice = sq.search_networks(sq.Coast(cells=30), sq.Species.preset("cabezon"), search=search)
        >>> advice.ended, advice.tried, advice.feasible
        ('exhausted', 466, True)
    """

    search: NetworkSearch = field(repr=False)
    cells: int = field(repr=False)
    layouts: tuple[Network, ...]
    front: tuple[Network, ...] = field(repr=False)
    proposals: tuple[Network, ...] = field(repr=False)
    tried: int
    rounds: int
    ended: Literal["exhausted", "stalled", "time_limit", "rounds"]
    warnings: tuple[str, ...]

    @property
    def best(self) -> Network:
        """The first of the layouts."""
        return self.layouts[0]

    @property
    def feasible(self) -> bool:
        """Whether it meets the goal."""
        return self.best.meets_goal

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each layout, proposal and point of the front."""
        rows = [
            {"name": one.proposal.name, "kind": kind, "closed": str([[*pair] for pair in one.proposal.closed])}
            | {"fishing": one.proposal.fishing, "abundance": one.abundance, "catch": one.catch}
            | {"meets_goal": one.meets_goal, "breaks": ", ".join(one.breaks)}
            for kind, networks in (("layout", self.layouts), ("proposal", self.proposals), ("front", self.front))
            for one in networks
        ]
        return pandas.DataFrame(rows)


def search_networks(
    coast: Coast,
    species: Species | Sequence[Species],
    proposals: Proposal | Sequence[Proposal] = (),
    search: NetworkSearch | None = None,
    *,
    scheduler: str | None = None,
    saved: Saved | None = None,
    progress: Progress = silent,
) -> NetworkAdvice:
    """Search for the best layouts. Without a `search`, they are held to the scale of the `proposals`.

    `scheduler`, `saved` and `progress` are as for `evaluate`.

    Example:
        >>> search = sq.NetworkSearch(catch_loss=0.1, reserves=1, locked_out=[(21, 30)])
        >>> advice = sq.search_networks(sq.Coast(cells=30), sq.Species.preset("cabezon"), search=search)
        >>> advice.best.proposal.closed
        ((7, 14),)
    """
    stocks, networks = checked(coast, species, proposals)
    search = search or NetworkSearch.like(networks, coast.cells)
    layouts = Layouts(search, coast.cells)
    layouts.check()
    theirs = [Plan(tuple((first - 1, last) for first, last in one.closed), float(one.fishing)) for one in networks]
    with pool_at(scheduler) as pool:
        scorer = LayoutScorer(coast, stocks, search, pool, saved)
        population = _Population(search, layouts, scorer)
        ended, rounds = population.run(theirs, progress)
        if not population.front:
            raise NotConvergedError("No layout's equilibria converged, so none can be recommended.")
        best = population.distinct()
        front = population.thinned_front()
        plans = [one.plan for one in (*best, *front)] + theirs
        # These are not saved, since rounding decides which of two mirror images is on the front.
        shares = LayoutScorer(coast, stocks, search, pool, None).by_species(plans)

    taken = {one.name for one in networks}
    names = [*_names("Found", len(best), taken), *_names("Front", len(front), taken), *(one.name for one in networks)]
    scores = scorer.overall(shares)
    if np.isnan(scores).any():
        raise NotConvergedError("A proposal's equilibria did not converge, so it cannot be set beside the front.")
    found = [population.described(*own, stocks) for own in zip(names, plans, scores, shares, strict=True)]
    return NetworkAdvice(
        search=search,
        cells=coast.cells,
        layouts=tuple(found[: len(best)]),
        front=tuple(found[len(best) : len(best) + len(front)]),
        proposals=tuple(found[len(best) + len(front) :]),
        tried=len(population.seen),
        rounds=rounds,
        ended=ended,
        warnings=(*scorer.warnings, *population.warnings(ended, rounds)),
    )


def _names(stem: str, count: int, taken: set[str]) -> Iterator[str]:
    names = (f"{stem} {place}" for place in itertools.count(1))
    return itertools.islice((name for name in names if name not in taken), count)


class _Member(NamedTuple):
    rank: tuple[float, float, float, int]  # the least is best
    plan: Plan
    scores: tuple[float, float]
    cells: int  # as bits


class _Population:
    def __init__(self, search: NetworkSearch, layouts: Layouts, scorer: LayoutScorer) -> None:
        self._search = search
        self._layouts = layouts
        self._scorer = scorer
        self._rng = random.Random(search.seed)
        fishing = search.fishing
        if isinstance(fishing, Range):
            self._multiples = optimise.Axis(fishing.low, fishing.high, fishing.steps).values()
        else:
            self._multiples = [float(fishing)]
        self._held, self._floor = floor_of(search)
        self.seen: set[Plan] = set()
        self.front: list[_Member] = []  # from most catch to least
        self._elite: list[_Member] = []
        self._unconverged = 0

    def run(
        self, theirs: list[Plan], progress: Progress
    ) -> tuple[Literal["exhausted", "stalled", "time_limit", "rounds"], int]:
        """Search, and return why and after how many rounds it ended."""
        search = self._search
        size = self._scorer.round_size
        start = time.monotonic()
        every = (Plan(layout, multiple) for layout in self._layouts.each() for multiple in self._multiples)
        listed = [*itertools.islice(every, ALL_TRIED + 1)]
        few = len(listed) <= ALL_TRIED
        marks = list[Floats]()
        self._rng.shuffle(listed)
        for rounds in itertools.count(1):
            if few:
                plans = listed[:size]
                del listed[:size]
            else:
                plans = self._bred(size) if self.front else self._first(theirs, size)
            self._score(plans)
            marks.append(self._standing())
            spent = time.monotonic() - start
            best = "" if not self._elite else ", best abundance {:.1%} and catch {:.1%}".format(*self._elite[0].scores)
            progress(f"{len(self.seen):,} layouts{best}", int(spent), int(search.time_limit) + 1)
            if few and not listed:
                return "exhausted", rounds
            if not few and rounds > _PATIENCE and (marks[-1] - marks[-1 - _PATIENCE] <= _PROGRESS).all():
                return "stalled", rounds
            if rounds == search.rounds or spent > search.time_limit:
                break
        return "rounds" if rounds == search.rounds else "time_limit", rounds

    def _first(self, theirs: list[Plan], size: int) -> list[Plan]:
        known = [
            Plan(layout, min(self._multiples, key=lambda one: abs(one - multiple)))
            for layout, multiple in [*theirs, ((), 1)]
        ]
        plans = [plan for plan in known if self._allows(plan.layout)] + [self._fresh() for _ in range(size)]
        return [plan for plan in dict.fromkeys(plans) if plan not in self.seen]

    def _fresh(self) -> Plan:
        return Plan(next(self._layouts.each(self._rng), ()), self._rng.choice(self._multiples))

    def _allows(self, layout: Layout) -> bool:
        return next(self._layouts.broken(layout), None) is None

    def _bred(self, size: int) -> list[Plan]:
        rng = self._rng
        cells = self._layouts.cells
        near = sorted(self.front, key=lambda one: abs(one.scores[self._held] - self._floor))[:_ELITE]
        plans = dict.fromkeys(self._fresh() for _ in range(size // 50 + 1))
        for _ in range(20 * size):
            parents = rng.choices((self._elite, near, self.front), (6, 2, 2))[0]
            layout, multiple = parents[int(len(parents) * rng.random() ** (1 if parents is self.front else 2))].plan
            if rng.random() < 0.1:
                layout = crossed(layout, rng.choice(self._elite).plan.layout, rng.randrange(cells + 1), cells)
            if self._multiples[1:] and rng.random() < 0.3:
                direction = rng.choice((-1, 1))
                place = self._multiples.index(multiple) + direction * int(len(self._multiples) ** rng.random() ** 3)
                multiple = self._multiples[min(max(place, 0), len(self._multiples) - 1)]
            if Plan(layout, multiple) in self.seen or rng.random() < 0.5:
                layout = moved(layout, cells, self._layouts.least_size, rng)
            plan = Plan(layout, multiple)
            if plan not in self.seen and self._allows(layout):
                plans[plan] = None
                if len(plans) >= size:
                    break
        return [plan for plan in plans if plan not in self.seen]

    def _score(self, plans: list[Plan]) -> None:
        if not plans:
            return
        self.seen.update(plans)
        scores = self._scorer.overall(self._scorer.by_species(plans))
        converged = np.isfinite(scores.sum(axis=1))
        self._unconverged += int((~converged).sum())
        new = [
            self._member(plan, own) for plan, own, kept in zip(plans, scores.tolist(), converged, strict=True) if kept
        ]
        members = self.front + new
        if members:
            on_front = optimise.front(-np.array([one.scores for one in members]))
            self.front = sorted(itertools.compress(members, on_front), key=lambda one: one.scores)
        ranked = sorted(self._elite + new)
        self._elite = []
        for one in ranked:
            if all(
                (one.cells ^ top.cells).bit_count() > _UNLIKE * (one.cells | top.cells).bit_count()
                for top in self._elite
            ):
                self._elite.append(one)
                if len(self._elite) == _ELITE:
                    break

    def _member(self, plan: Plan, scores: list[float]) -> _Member:
        bits = sum((1 << stop) - (1 << start) for start, stop in plan.layout)
        held = round(scores[self._held], 10)  # so that mirror images tie, and the one nearer the first cell leads
        other = round(scores[1 - self._held], 10)
        rank = max(self._floor - _SLACK - held, 0.0), -other, -held, bits.bit_count()
        return _Member(rank, plan, (scores[0], scores[1]), bits)

    def _standing(self) -> Floats:
        """Figures that rise while the search gains: the best rank, and a hundredth of the area under the front."""
        if not self.front:
            return np.zeros(3)
        abundance, catch = np.array([one.scores for one in self.front]).T
        return np.array([*np.negative(self._elite[0].rank[:2]), 0.01 * np.diff(abundance, prepend=0) @ catch])

    def distinct(self) -> list[_Member]:
        """The best that are unlike each other, among those that meet the goal if any does."""
        return [one for one in self._elite[: self._search.layouts] if one is self._elite[0] or one.rank[0] == 0]

    def thinned_front(self) -> list[_Member]:
        """Points evenly along the front, with the best."""
        along = np.abs(np.diff([one.scores for one in self.front], axis=0)).sum(axis=1).cumsum()
        if len(self.front) <= _FRONT_POINTS:
            return self.front
        kept = set(np.searchsorted([0, *along], np.linspace(0, along[-1], _FRONT_POINTS - 1)).tolist())
        return [one for place, one in enumerate(self.front) if place in kept or one.rank == self._elite[0].rank]

    def described(self, name: str, plan: Plan, scores: Floats, shares: Floats, species: Sequence[Species]) -> Network:
        """`plan` for the user."""
        names = [one.name for one in species]
        abundance, catch = scores.tolist()
        breaks = [*self._layouts.broken(plan.layout)]
        if not self._multiples[0] - _SLACK <= plan.fishing <= self._multiples[-1] + _SLACK:
            breaks.append("fishing")
        return Network(
            proposal=Proposal(name, [(start + 1, stop) for start, stop in plan.layout], plan.fishing),
            abundance=abundance,
            catch=catch,
            abundance_by_species=dict(zip(names, shares[:, 0].tolist(), strict=True)),
            catch_by_species={
                key: None if np.isnan(one) else float(one) for key, one in zip(names, shares[:, 1], strict=True)
            },
            meets_goal=bool(scores[self._held] >= self._floor - _SLACK),
            breaks=tuple(breaks),
            best_abundance=max((one.scores[0] for one in self.front if one.scores[1] >= catch - _SLACK), default=None),
        )

    def warnings(self, ended: str, rounds: int) -> Iterator[str]:
        """Reasons for caution."""
        if ended == "time_limit":
            yield (
                "The time limit ended the search while it was still gaining, so better layouts may exist. "
                f"To repeat it exactly, set rounds = {rounds} and a longer time_limit."
            )
        if self._unconverged:
            yield f"{self._unconverged:,} layouts were passed over, since their equilibria did not converge."
        best = self._elite[0].plan.fishing
        if self._multiples[1:] and best in (self._multiples[0] or None, self._multiples[-1]):
            yield f"The best fishing, {best:g}, is on the edge of its range. Widen it: a better one may lie beyond."
