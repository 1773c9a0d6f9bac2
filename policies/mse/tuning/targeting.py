"""Tuning to a target: the parameters at which a measure has a stated value, as fisheries commissions ask.

Along each line of the grid the measure is a smooth function of one parameter, once the draws are fixed. The lines that
promise most are solved for the target by false position, and the best solution that meets the limits wins.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from policies.mse.evaluation import RuleResult, results_of
from policies.mse.scoring import Scorer
from policies.mse.tuning.candidates import Space
from policies.mse.tuning.goal import Judge, off_target, target_tolerance
from policies.mse.tuning.racing import FIRST_DRAW, USUAL_ROUND
from policies.runtime.optimise import Point

_LINES = 8
_MOST_STEPS = 8
_FIRST_DRAW = 2 * FIRST_DRAW  # clear of a race's draws, which must be new to the points that it is given


class _Line(NamedTuple):
    """Points of the grid that differ only along `axis`, and the place among them at which to start."""

    axis: int
    points: list[Point]
    start: int


def on_target(space: Space, scorer: Scorer, judge: Judge) -> dict[Point, RuleResult]:
    """Points of `space` that meet the target, or else the nearest, with their results on the draws that found them."""
    if not space.axes:
        return {(): _Solver(space, scorer, judge, min(USUAL_ROUND, judge.search.most_replicates)).result(())}
    most = judge.search.most_replicates
    sizes = [min(size, most) for size in (USUAL_ROUND // 4, max(4 * USUAL_ROUND, scorer.trials.replicates))]
    rough, fine = (_Solver(space, scorer, judge, size) for size in sizes)
    lines = _promising_lines(space, judge)
    solved = sorted(((rough.solve(line), line) for line in lines), key=lambda pair: rough.rank(pair[0]))
    found = {}
    for point, line in solved:
        nearest = min(range(len(line.points)), key=lambda place: abs(line.points[place][line.axis] - point[line.axis]))
        point = fine.solve(line._replace(start=nearest), point)
        found[point] = fine.result(point)
        if fine.rank(point)[:2] == (0, 0) or rough.rank(solved[0][0])[0] > 0:
            break
    space.attempt(list(found), scorer, f"{space.rule.title}: tuning to the target")
    hits = {point: result for point, result in found.items() if fine.rank(point)[0] == 0}
    nearest_miss = min(found, key=fine.rank)
    return hits or {nearest_miss: found[nearest_miss]}


def _promising_lines(space: Space, judge: Judge) -> list[_Line]:
    """First those that cross the target, by how well they do at the crossing, and then those that come nearest."""
    rated = []
    for axis, points in _lines(space):
        results = [space.tried[point] for point in points]
        gaps = [off_target(judge.search, result.scores) for result in results]
        ranks = [judge.rank(result) for result in results]
        nearest = min(range(len(gaps)), key=lambda place: abs(gaps[place]))
        options: list[tuple[tuple[float, ...], int]] = [((abs(gaps[nearest]), *ranks[nearest]), nearest)]
        for place in range(len(gaps) - 1):
            if gaps[place] * gaps[place + 1] < 0:
                share = gaps[place] / (gaps[place] - gaps[place + 1])
                between = (low + share * (high - low) for low, high in zip(*ranks[place : place + 2], strict=True))
                options.append(((0.0, *between), place + (share > 0.5)))
        rating, start = min(options)
        rated.append((rating, _Line(axis, points, start)))
    return [line for _, line in sorted(rated)[:_LINES]]


def _lines(space: Space) -> Iterator[tuple[int, list[Point]]]:
    for axis in range(len(space.axes)):
        lines = defaultdict(list)
        for point in space.grid:
            lines[point[:axis], point[axis + 1 :]].append(point)
        yield from ((axis, points) for points in lines.values())


class _Solver:
    """Finds the target along lines, on one set of draws."""

    def __init__(self, space: Space, scorer: Scorer, judge: Judge, replicates: int) -> None:
        self._space = space
        self._scorer = scorer
        self._judge = judge
        self._draws = range(_FIRST_DRAW, _FIRST_DRAW + replicates)
        self._tolerance = target_tolerance(judge.search)
        self._results: dict[Point, RuleResult] = {}

    def result(self, point: Point) -> RuleResult:
        """Its result on these draws."""
        if point not in self._results:
            entry = self._space.entry(point)
            assert entry is not None
            task = f"{self._space.rule.title}: tuning to the target"
            (self._results[point],) = results_of(self._scorer, [entry], self._draws, task)
        return self._results[point]

    def rank(self, point: Point) -> tuple[float, float, float]:
        """Something to sort by: first those on target, then those within the limits, from the best down."""
        return max(abs(self._gap(point)) - self._tolerance, 0), *self._judge.rank(self.result(point))

    def solve(self, line: _Line, guess: Point | None = None) -> Point:
        """The point on `line` that is nearest to the target."""
        first = guess or line.points[line.start]
        seen = [first]
        outward = sorted(range(len(line.points)), key=lambda place: abs(place - line.start))
        for point in (line.points[place] for place in outward):
            if self._is_near(seen[-1]):
                break
            seen.append(point)
            if self._gap(point) * self._gap(first) < 0:
                same_side = min(seen[:-1], key=lambda one: abs(one[line.axis] - point[line.axis]))
                seen += self._closing_in(line.axis, same_side, point)
                break
        return min(seen, key=lambda point: abs(self._gap(point)))

    def _closing_in(self, axis: int, old: Point, new: Point) -> Iterator[Point]:
        """The Illinois form of false position, between points on either side of the target."""
        snapped = list(self._space.axes.values())[axis].snapped
        old_gap = self._gap(old)
        for _ in range(_MOST_STEPS):
            value = new[axis] + (old[axis] - new[axis]) * self._gap(new) / (self._gap(new) - old_gap)
            point = (*new[:axis], snapped(float(f"{value:.4g}")), *new[axis + 1 :])
            if self._is_near(new) or point in (old, new) or self._space.entry(point) is None:
                return
            yield point
            if self._gap(point) * self._gap(new) < 0:
                old = new
                old_gap = self._gap(new)
            else:
                old_gap /= 2
            new = point

    def _gap(self, point: Point) -> float:
        return off_target(self._judge.search, self.result(point).scores)

    def _is_near(self, point: Point) -> bool:
        return abs(self._gap(point)) <= self._tolerance / 4
