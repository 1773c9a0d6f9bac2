"""The best candidate that meets a search's limits, found by spending replicates only where the answer is in doubt.

A few draws can neither show that a rule meets a limit nor that it breaks one. So each candidate climbs through rounds
of 100, 400, 1,600 and more new replicates, for as long as it might both meet the limits and beat the leader, which is
the best that has been shown to meet them (racing: Maron and Moore 1997, Artificial Intelligence Review 11).

A point of the grid leaves the race only on strong evidence that it breaks a limit, or that it is not 3% better than the
leader. The second test is made again whenever the leader changes. So, whatever the seed, the leader at the end is
feasible and within 3% of the best feasible point of the grid, but for the small chances below and for points that the
last round could not decide, which are named.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from policies.mse.confidence import Estimate, bounds, estimate
from policies.mse.evaluation import RuleResult, replicates_of, results_of
from policies.mse.scoring import Scorer
from policies.mse.tuning.candidates import Space
from policies.mse.tuning.goal import Judge, Miss, limits_of, misses_of, shortfall
from policies.runtime import optimise
from policies.runtime.optimise import Point

FIRST_DRAW = 1_000_000  # the number of a race's first replicate, clear of the search's and of the fresh ones
USUAL_ROUND = 1600  # a race goes beyond this only for a point of the grid that it cannot yet decide

_FIRST_ROUND = 100
_WRONGLY_PASSED = 1e-3  # the chance, at each look, for a candidate that is just past a limit
_WRONGLY_FAILED = 1e-4  # the same for one that is just within it
_WRONGLY_BEATEN = 1e-3  # and for one that is better than the leader by the tolerance
_TOLERANCE = 0.03
_TRIFLE = 0.005  # a smaller gain does not unseat the leader
_ABREAST = 8
_ROUND_BUDGET = 102_400  # the least number of replicates, over all candidates, that each round may use
_MOST_MOVES = 12


class Winner(NamedTuple):
    """The `point` that won, judged in the round that it passed, or else in the last that it ran.

    Attributes:
        is_shown: Whether it was shown to meet the limits. If not, it is the best that seems to, or the nearest miss.
        misses: The limits that it broke in that round.
        replicates: How many that round had.
        undecided: A point of the grid that may be better, and was shown neither to meet the limits nor to break them.
        converged: Whether the refinement before the race did.
    """

    point: Point
    is_shown: bool = True
    misses: tuple[Miss, ...] = ()
    replicates: int = 0
    undecided: Point | None = None
    converged: bool = True


class Race:
    """A race among points that have been tried in `space`. Round 0 is the search's own draws."""

    def __init__(self, space: Space, scorer: Scorer, judge: Judge) -> None:
        self._space = space
        self._scorer = scorer
        self._judge = judge
        self._search = judge.search
        replicates = scorer.trials.replicates
        most = self._search.most_replicates
        sizes = (_FIRST_ROUND * 4**power for power in range(8))
        self._sizes = [replicates, *(size for size in sizes if replicates < size < most), most]
        self._budget = max(_ROUND_BUDGET, 4 * len(space.grid) * replicates)
        self._spent = Counter[tuple[int, bool]]()
        self._results: dict[Point, list[RuleResult]] = {}
        self._entered = set[int]()
        self._assured = set[Point]()  # these leave only on strong evidence
        self._failed = set[Point]()
        self._passed: dict[Point, RuleResult] = {}
        self._leader: Point | None = None
        self._unbound: Point | None = None  # the search's winner, if it would have won without the limits too
        self._abreast = 1

    def run(self, favourite: Point, assured: Sequence[Point], *, refine: bool, binds: bool = True) -> Winner:
        """Race the `assured` points and the search's `favourite`. To `refine` is to let other points join.

        If no limit `binds` on the search's draws, the favourite runs first and is unseated only by a clear gain, so
        that a slack limit leaves the answer as it would be without one.
        """
        self._unbound = None if binds else favourite
        tried = self._space.tried
        self._enter([favourite], assured=any(tried[point] is tried[favourite] for point in assured))
        self._enter(assured, assured=True)
        self._enter(tried if refine else (), assured=False)
        usual = next((one for one, size in enumerate(self._sizes) if one and size >= USUAL_ROUND), len(self._sizes) - 1)
        for last in range(usual, len(self._sizes)):
            self._settle(last)
            if refine:
                self._refine(last)
            if not self._undecided():
                break
        undecided = self._undecided()
        winner = self._leader if self._leader is not None else min(self._results, key=self._promise)
        doubt = next((point for point in undecided if point != winner), None)
        is_shown = self._leader is not None
        result = self._passed[winner] if is_shown else self._results[winner][-1]
        misses = () if is_shown else misses_of(self._search, result.scores)
        return Winner(winner, is_shown, misses, len(replicates_of(result)), doubt)

    def _enter(self, points: Iterable[Point], *, assured: bool) -> None:
        for point in points:
            result = self._space.tried.get(point)
            if result is not None and id(result) not in self._entered:  # points may come to the same rule
                self._entered.add(id(result))
                self._results[point] = []
                self._record(point, result)
                if assured:
                    self._assured.add(point)

    def _settle(self, last: int) -> None:
        """Run candidates, up to the round `last`, until none could change the answer."""
        while runners := self._next_runners(last):
            for number in sorted({len(self._results[point]) for point in runners}, reverse=True):
                self._run_round(number, [point for point in runners if len(self._results[point]) == number])
            for point in self._passed:
                if point not in self._failed and (self._leader is None or self._gain(point)[0] > self._trifle()):
                    self._leader = point
            self._abreast = min(2 * self._abreast, _ABREAST)

    def _trifle(self) -> float:
        return _TOLERANCE / 2 if self._leader == self._unbound else _TRIFLE

    def _next_runners(self, last: int) -> list[Point]:
        waiting = [point for point in self._results if self._is_open(point, last) and self._can_run(point, last)]
        if self._leader is None and self._unbound in waiting and len(self._results[self._unbound]) <= 2:
            return [self._unbound]
        if self._leader is None:
            return sorted(waiting, key=self._promise)[: self._abreast]
        lowest = min((len(self._results[point]) for point in waiting), default=0)
        waiting = [point for point in waiting if len(self._results[point]) == lowest]
        runners = sorted(waiting, key=lambda point: (self._promise(point)[0], -self._gain(point)[0]))[:_ABREAST]
        if runners and len(self._results[self._leader]) <= lowest:
            runners.append(self._leader)  # it must meet the same draws as its challengers
        return runners

    def _can_run(self, point: Point, last: int) -> bool:
        number = len(self._results[point])
        return number <= last and self._spent[number, point in self._assured] < self._budget

    def _run_round(self, number: int, points: list[Point]) -> None:
        size = self._sizes[number]
        entries = [(self._results[point][0].scenarios, self._results[point][0].rule) for point in points]
        task = f"{self._space.rule.title}: racing on {size:,} replicates"
        results = results_of(self._scorer, entries, range(FIRST_DRAW, FIRST_DRAW + size), task)
        for point, result in zip(points, results, strict=True):
            self._spent[number, point in self._assured] += size
            self._record(point, result)

    def _record(self, point: Point, result: RuleResult) -> None:
        self._results[point].append(result)
        if self._breaks_limits(result):
            self._failed.add(point)
            if point == self._leader:
                self._leader = None
        elif len(self._results[point]) > 1 and point not in self._passed and self._meets_limits(result):
            self._passed[point] = result

    def _is_open(self, point: Point, last: int) -> bool:
        """Whether more replicates of it could change the answer."""
        if point in self._failed or point == self._leader:
            return False
        results = self._results[point]
        has_raced = len(results) > 1
        if point not in self._assured and has_raced and not self._meets_limits(results[-1], self._sizes[last]):
            return False
        if self._leader is None:
            return True
        gain, most = self._gain(point)
        if point in self._assured:
            return most > _TOLERANCE or (gain > self._trifle() and len(results) <= 2)
        return gain > self._trifle()

    def _undecided(self) -> list[Point]:
        """The assured points that might meet the limits and be better than the leader, the most promising first."""
        points = (point for point in self._results if point in self._assured and point not in self._failed)
        if self._leader is not None:
            points = (point for point in points if point != self._leader and self._gain(point)[1] > _TOLERANCE)
        return sorted(points, key=self._promise)

    def _refine(self, last: int) -> None:
        """A pattern search around the leader, and around the best near miss, in which each step is a race."""
        axes = list(self._space.axes.values())
        halvings = 1
        for _ in range(_MOST_MOVES):
            leader = self._leader
            centres = [point for point in (leader, *self._undecided()[:1]) if point is not None]
            near = [point for centre in centres for point in optimise.neighbours(axes, centre, halvings)]
            self._space.attempt(near, self._scorer, f"{self._space.rule.title}: refining")
            self._enter(near, assured=False)
            self._settle(last)
            if self._leader == leader:
                halvings += 1
            if halvings > optimise.HALVINGS:
                return

    def _promise(self, point: Point) -> tuple[float, float]:
        """Something to sort by: those that seem to meet the limits come first, from the best down."""
        results = self._results[point]
        return shortfall(self._search, results[-1].scores), self._judge.rank(results[0])[1]

    def _gain(self, point: Point) -> tuple[float, float]:
        """By what share it seems better than the leader on the draws that both have met, and the most it can be."""
        assert self._leader is not None
        *_, (own, leaders) = zip(self._results[point], self._results[self._leader], strict=False)
        gains = self._judge.objective.gains(own.scores, leaders.scores, len(replicates_of(own)))
        return min(one.value for one in gains), min(one.value + one.reach(_WRONGLY_BEATEN) for one in gains)

    def _limited(self, result: RuleResult) -> Iterator[tuple[str, bool, float, Estimate]]:
        for measure, bound, limit in limits_of(self._search):
            for score in result.scores.values():
                yield measure, bound == "at_most", limit, estimate(score, measure, len(replicates_of(result)))

    def _breaks_limits(self, result: RuleResult) -> bool:
        for measure, is_ceiling, limit, found in self._limited(result):
            looks = self._scorer.trials.years if "worst_year" in measure else 1
            low, high = bounds(measure, found, _WRONGLY_FAILED / looks)
            if (low - limit if is_ceiling else limit - high) > 1e-12:
                return True
        return False

    def _meets_limits(self, result: RuleResult, replicates: int | None = None) -> bool:
        """Whether it is shown to, or would be if it had the same scores on so many `replicates`."""
        count = len(replicates_of(result))
        replicates = replicates or count
        for measure, is_ceiling, limit, found in self._limited(result):
            is_extreme = found.value == limit == (0 if is_ceiling else 1) and measure.startswith("p_")
            if is_extreme and replicates >= min(USUAL_ROUND, self._sizes[-1]):
                continue  # no number of replicates can prove "never"
            scaled = Estimate(found.value, found.error * math.sqrt(count / replicates), replicates - 1)
            low, high = bounds(measure, scaled, _WRONGLY_PASSED)
            if (high - limit if is_ceiling else limit - low) > 1e-12:
                return False
        return True
