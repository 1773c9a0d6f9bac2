"""The rates of movement, with profile-likelihood intervals. Near 0 or on a ridge, a standard error would mislead.

An interval's ends are the least and the greatest rate among the fits that are worse than the best by 1.92 at most.
Each is sought directly, as an optimum under that constraint.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
import scipy

from policies.assessment.catch_at_age.fit import Problem
from policies.assessment.fitting.estimates import Estimate
from policies.assessment.fitting.intervals import Z
from policies.assessment.fitting.optimisers import Optimum
from sdp.core.types import Floats, Progress

WIDEST_RATE = 0.15  # a movement rate whose interval is wider is not determined
_EDGE = 1e-3  # an interval that comes so near to 0 or 1 is taken to reach it
_LEAST = 1e-6  # added to each share, so that its logit has no pole
_STIFFNESS = 100.0  # the least curvature that is guessed for a root, and the one that holds shares to a sum of 1
_SAME = 1e-5  # as a rate, and as a deviance
_TURNS = 5

End = tuple[int, int, int]  # the origin, the destination, and the side: -1 for the lower end and 1 for the upper


class Rate(NamedTuple):
    """The yearly share of the fish that move from one area to another, and whether the data determine it."""

    origin: str
    destination: str
    estimate: Estimate
    determined: bool


class _Region:
    """The fits within the cutoff. A point has the root of each ``share[origin, to]``, and then the other parameters.

    In the logits of the fit, a rate of next to 0 has no slope by which to come back, and a search stalls there.
    """

    def __init__(self, problem: Problem, fit: Optimum) -> None:
        self._problem = problem
        self._least = fit.value
        self._areas = len(problem.data.areas)
        self._roots = self._areas**2
        self.best = np.append(np.sqrt(problem.stock(fit.at).moves.T), np.delete(fit.at, problem.moving))
        self.met = [self.best]
        roots, others = np.split(np.eye(len(self.best)), [self._roots])
        logs = roots.reshape(self._areas, self._areas, -1)
        logits = (logs - logs.diagonal().T[:, None])[~np.eye(self._areas, dtype=bool)]
        self._to_fit = np.insert(others, [problem.moving.start], logits, axis=0)
        slopes = self._to_fit * self._logged(self.best)[1]
        assert fit.hessian is not None
        curvatures, axes = np.linalg.eigh(slopes.T @ fit.hessian @ slopes + _STIFFNESS * roots.T @ roots)
        self._axes = axes / np.sqrt(np.abs(curvatures))

    def gap(self, end: End, point: Floats) -> tuple[float, Floats]:
        """How far a rate is from 0, or for an upper end from 1; and the gradient of that."""
        origin, to, side = end
        row = slice(origin * self._areas, (origin + 1) * self._areas)
        counted = (np.arange(self._areas) == to) == (side < 0)
        shares = point[row] ** 2 + _LEAST
        gap = float(shares @ counted / shares.sum())
        slope = np.zeros(len(point))
        slope[row] = 2 * point[row] * (counted - gap) / shares.sum()
        return gap, slope

    def farthest(self, end: End) -> Floats:
        """Of the points met so far, the one that goes farthest towards an `end`."""
        return min(self.met, key=lambda point: self.gap(end, point)[0])

    def unlike(self, point: Floats) -> Floats:
        """Of the points met so far, the one whose movement differs most from that at `point`."""
        return max(self.met, key=lambda other: np.abs(other**2 - point**2)[: self._roots].sum())

    def push(self, end: End, start: Floats, cutoff: float = Z**2, within: float = 1e-8) -> Optimum:
        """Go as far towards an `end` as steps from `start` lead, while the rise in deviance is within `cutoff`."""
        root = end[0] * self._areas + end[1]
        error = np.linalg.norm(self._axes[root])
        unit = 3 * error * (error + 2 * abs(start[root]))  # about three standard errors of the rate

        def aim(moves: Floats) -> tuple[float, Floats]:
            gap, slope = self.gap(end, start + self._axes @ moves)
            brake = (_EDGE / 2 / gap) ** 2  # halts the search just beyond the edge
            return gap * (1 + brake) / unit, (1 - brake) / unit * slope @ self._axes

        @functools.lru_cache(1)
        def room(*moves: float) -> tuple[float, Floats]:
            rise, slope = self._rise(start + self._axes @ moves)
            depth = math.sqrt(1 + rise)  # which is nearly straight, so that steps do not overshoot
            return math.sqrt(1 + cutoff) - depth, -slope @ self._axes / (2 * depth)

        inside = {"type": "ineq", "fun": lambda moves: room(*moves)[0], "jac": lambda moves: room(*moves)[1]}
        options = {"ftol": within, "maxiter": 300}
        found = scipy.optimize.minimize(aim, 0 * start, jac=True, method="SLSQP", constraints=inside, options=options)
        point = start + self._axes @ found.x
        if self._rise(point)[0] < Z**2 + _SAME:
            self.met.append(point)
        return Optimum(point, self.gap(end, point)[0], found.success)

    def _logged(self, point: Floats) -> tuple[Floats, Floats]:
        """`point` with the logs of the shares in the place of their roots, and each entry's slope."""
        roots, others = point[: self._roots], point[self._roots :]
        shares = roots**2 + _LEAST
        return np.append(np.log(shares), others), np.append(2 * roots / shares, np.ones(len(others)))

    def _rise(self, point: Floats) -> tuple[float, Floats]:
        """The rise in deviance from the best fit, and the gradient of that."""
        logged, slopes = self._logged(point)
        value, gradient = self._problem.objective(self._to_fit @ logged)
        if not math.isfinite(value + gradient.sum()):
            return 1e30, np.zeros(len(point))
        gradient = gradient @ self._to_fit * slopes
        roots = point[: self._roots].reshape(self._areas, -1)
        excess = (roots**2).sum(axis=1, keepdims=True) - 1
        gradient[: self._roots] += _STIFFNESS / 2 * (excess * roots).ravel()
        value += _STIFFNESS / 8 * (excess**2).sum()
        return max(2 * (value - self._least), 0), 2 * gradient


def movement_rates(problem: Problem, fit: Optimum, progress: Progress) -> list[Rate]:
    """Each rate, with its interval if the fit converged."""
    areas = problem.data.areas
    moves = problem.stock(fit.at).moves
    pairs = list(itertools.permutations(range(len(areas)), 2))
    with np.errstate(all="ignore"):  # a trial step may overflow
        ends = _ends(_Region(problem, fit), pairs, progress) if pairs and fit.converged else {}
    rates = []
    for origin, to in pairs:
        own = [ends[origin, to, side] for side in (-1, 1) if ends]
        determined = bool(own) and own[1] - own[0] <= WIDEST_RATE
        rates.append(Rate(areas[origin], areas[to], Estimate(float(moves[to, origin]), *own), determined))
    return rates


def _ends(region: _Region, pairs: list[tuple[int, int]], progress: Progress) -> dict[End, float]:
    """The ends of all intervals. One whose search does not come to rest is left open, at 0 or 1.

    Fish may go by one route or by another, so the region has several arms, and a search keeps to one. Each end is
    sought from the best fit, with a halt on the way so as not to leap to another arm. It is then sought from the arm
    most unlike the one where that led, and from any point that was met beyond it.
    """
    ends = [(*pair, side) for pair in pairs for side in (-1, 1)]
    settled = dict.fromkeys(ends, 1.0)

    def gap(end: End) -> float:
        return region.gap(end, region.farthest(end))[0]

    for turn in range(_TURNS):
        for done, end in enumerate(ends):
            progress("Profiling the movement", done, len(ends))
            if gap(end) > _EDGE and (turn < 2 or gap(end) < settled[end] - _SAME):
                start = region.farthest(end)
                if turn < 2:
                    start = region.unlike(start) if turn else region.push(end, region.best, cutoff=1, within=1e-3).at
                if gap(end) > _EDGE and (found := region.push(end, start)).converged:
                    settled[end] = min(settled[end], found.value)
    gaps = {end: gap(end) if gap(end) > max(_EDGE, settled[end] - _SAME) else 0.0 for end in ends}
    return {end: 1 - gaps[end] if end[2] > 0 else gaps[end] for end in ends}
