"""The likelihood of the parameters, with the states integrated out by Laplace's approximation, and its exact gradient.

With f(u) the negative log density of the states u and the data, and H its Hessian at its minimum, the negative log
likelihood is f + log det(H) / 2. An equation has the residual
r = left side - m, where m is the log of the sum of the exponentials of its terms t. If p are the terms' shares of that
sum and g their gradients, then m has the gradient G = sum(p g) and the Hessian M = sum(p (g g' + t'')) - G G'. A term
depends on two states only, and an equation on two successive years, so H is block-tridiagonal.

The derivatives are written out, which spares a compilation for each shape of data. The tests hold them to JAX's.
"""

import math
from typing import NamedTuple

import numpy as np

from policies.assessment.cohorts.likelihood.banded import Blocks, Factor, factored
from policies.assessment.cohorts.likelihood.equations import NONE, Equations
from sdp.core.types import Floats

_NEWTON_STEPS = 100
_AT_REST = 1e-13  # twice the gain that a further step would bring
_LONGEST_STEP = 2.0  # in any log


class Errors(NamedTuple):
    """What the parameters say of the errors."""

    precision: Floats  # [row]
    offset: Floats  # [row]
    steps: Floats  # [distinct F, distinct F]: the precision of a year's changes in log F
    constant: float  # the part of f that the states do not change


class Point(NamedTuple):
    """The equations at some states."""

    states: Floats  # [year, state]
    value: float  # f
    residuals: Floats  # [row]
    shares: Floats  # [term]: p
    slopes: Floats  # [order, term]: the first three derivatives of t by log F


class Mode(NamedTuple):
    """The minimum of f."""

    point: Point
    errors: Errors
    gradients: Floats  # [row, state]: G, by the states of the row's own year
    factor: Factor


class Likelihood:
    """That of some `equations`."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        rows = equations.rows
        terms = equations.terms
        years, self._size = equations.guess.shape
        self._ages = len(equations.data.ages)
        self._grid = (years, int(rows.slot.max()) + 1)
        self._cell = np.ravel_multi_index((rows.year, rows.slot), self._grid)
        self._ageing = np.flatnonzero(rows.source == NONE)
        self._target = (rows.year[self._ageing] + 1) * self._size + rows.age[self._ageing]
        self._first_terms = np.searchsorted(terms.row, np.arange(len(rows.year)))
        self._caught = np.flatnonzero(rows.source[terms.row] == 0)
        year = rows.year[terms.row]
        self._fished = equations.fished[year, terms.age]
        self._mortality = equations.data.natural_mortality[year, terms.age][self._caught]
        # The places of each term's two states, log N and log F: among all states, in G, and in the blocks of H.
        own = np.array([terms.age, equations.f_state[terms.age]])
        self._in_states = year * self._size + own
        self._in_gradients = terms.row * self._size + own
        self._in_blocks = self._in_states[:, None] * self._size + own
        self.prior = equations.parameters.prior()

    def errors(self, parameters: Floats) -> Errors:
        """The errors under those `parameters`."""
        rows = self.equations.rows
        log_sds = parameters[rows.sd]
        steps = np.linalg.inv(self._step_covariance(parameters)[0]).astype(float)
        constant = log_sds.sum() - 0.5 * (self._grid[0] - 1) * np.linalg.slogdet(steps)[1]
        return Errors(np.exp(-2 * log_sds), np.append(parameters, 0.0)[rows.offset], steps, float(constant))

    def point(self, states: Floats, errors: Errors) -> Point:
        """The equations at those `states`."""
        terms = self.equations.terms
        log_numbers, log_fishing = states.ravel()[self._in_states]
        fishing = self._fished * np.exp(log_fishing)
        slopes = np.tile(-terms.elapsed * fishing, (3, 1))
        logs = log_numbers + terms.constant + slopes[0]
        caught, slopes[:, self._caught] = _baranov(fishing[self._caught], self._mortality)
        logs[self._caught] += caught
        largest = np.maximum.reduceat(logs, self._first_terms)
        parts = np.exp(logs - largest[terms.row])
        sums = np.add.reduceat(parts, self._first_terms)
        residuals = self.equations.rows.observed - errors.offset - largest - np.log(sums)
        residuals[self._ageing] += states.ravel()[self._target]
        changes = np.diff(states[:, self._ages :], axis=0)
        start = states[0] - self.equations.guess[0]
        squares = errors.precision @ residuals**2 + np.vdot(changes @ errors.steps, changes)
        squares += self.equations.start_precision * start @ start
        return Point(states, errors.constant + 0.5 * float(squares), residuals, parts / sums[terms.row], slopes)

    def mode(self, parameters: Floats, start: Floats) -> Mode | None:
        """The most likely states, by Newton's method from `start`; or None if there is no minimum to be found."""
        errors = self.errors(parameters)
        point = self.point(start, errors)
        for _ in range(_NEWTON_STEPS):
            weights = point.shares * _pairs(point.slopes[0])
            gradients = _summed(self._in_gradients, weights, (len(point.residuals), self._size))
            exact = factored(self._hessian(point, errors, gradients, point.residuals))
            factor = exact or factored(self._hessian(point, errors, gradients, 0 * point.residuals))  # Gauss-Newton
            if factor is None:
                return None
            slope = self._slope(point, errors, gradients)
            step = factor.solve(slope)
            gain = float(np.vdot(step, slope))
            if gain < _AT_REST:
                return Mode(point, errors, gradients, exact) if exact else None
            step *= min(1.0, _LONGEST_STEP / np.abs(step).max())
            trials = (self.point(point.states - step / 2**halvings, errors) for halvings in range(20))
            lower = next((one for one in trials if one.value < point.value + 1e-8), None)  # allowing for rounding
            if lower is None:
                return None
            point = lower
        return None

    def value(self, parameters: Floats, mode: Mode) -> float:
        """The negative log of the likelihood and the prior, less constants."""
        return mode.point.value + 0.5 * mode.factor.log_determinant() + self.prior.penalty(parameters)[0]

    def gradient(self, parameters: Floats, mode: Mode) -> Floats:
        """That of the `value`. It allows for the mode's movement, which changes the determinant."""
        rows = self.equations.rows
        residuals = mode.point.residuals
        precision = mode.errors.precision
        covariance = mode.factor.selected_inverse()
        variances, bends, by_states = self._spread(mode, covariance)
        shift = mode.factor.solve(by_states)
        moved = -(mode.gradients * shift[rows.year]).sum(axis=1)  # what that shift does to each residual
        moved[self._ageing] += shift.ravel()[self._target]
        by_sd = 1 - precision * (residuals**2 + variances - residuals * bends - 2 * residuals * moved)
        by_offset = precision * (0.5 * bends + moved - residuals)
        count = len(parameters)
        gradient = _summed(rows.sd, by_sd, (count,)) + _summed(rows.offset + 1, by_offset, (count + 1,))[1:]
        gradient += self._by_steps(parameters, mode, covariance, shift)
        return gradient + self.prior.penalty(parameters)[1]

    def scores(self, mode: Mode) -> Floats:
        """Each residual from what all the other equations predict, in standard errors."""
        variances = self._spread(mode, mode.factor.selected_inverse())[0]
        whole = 1 / mode.errors.precision
        return mode.point.residuals / np.sqrt(np.maximum(whole - variances, 1e-3 * whole))

    def _on_grid(self, values: Floats) -> Floats:
        """``values[row, state]`` as ``[year, slot, state]``."""
        grid = np.zeros((math.prod(self._grid), self._size))
        grid[self._cell] = values
        return grid.reshape(*self._grid, self._size)

    def _through_residuals(self, weights: Floats, gradients: Floats) -> Floats:
        """The gradient of the sum of the residuals times their `weights`, by the states."""
        total = -self._on_grid(weights[:, None] * gradients).sum(axis=1)
        total.ravel()[self._target] += weights[self._ageing]
        return total

    def _slope(self, point: Point, errors: Errors, gradients: Floats) -> Floats:
        slope = self._through_residuals(errors.precision * point.residuals, gradients)
        pull = np.diff(point.states[:, self._ages :], axis=0) @ errors.steps
        slope[1:, self._ages :] += pull
        slope[:-1, self._ages :] -= pull
        slope[0] += self.equations.start_precision * (point.states[0] - self.equations.guess[0])
        return slope

    def _hessian(self, point: Point, errors: Errors, gradients: Floats, residuals: Floats) -> Blocks:
        ages = self._ages
        precision = errors.precision
        grid = self._on_grid(gradients)
        within = grid.mT @ self._on_grid((precision * (1 + residuals))[:, None] * gradients)
        own = _pairs(point.slopes[0])
        curvature = own[:, None] * own
        curvature[1, 1] += point.slopes[1]
        weights = (precision * residuals)[self.equations.terms.row] * point.shares
        within -= _summed(self._in_blocks, weights * curvature, within.shape)
        ageing = precision[self._ageing].reshape(ages, -1).T  # [year, age]
        within[1:, np.arange(ages), np.arange(ages)] += ageing
        within[1:, ages:, ages:] += errors.steps
        within[:-1, ages:, ages:] += errors.steps
        within[0] += self.equations.start_precision * np.eye(self._size)
        onward = np.zeros_like(within[1:])
        onward[:, :ages] = -ageing[:, :, None] * grid[:-1, :ages]
        onward[:, ages:, ages:] = -errors.steps
        return Blocks(within, onward)

    def _spread(self, mode: Mode, covariance: Blocks) -> tuple[Floats, Floats, Floats]:
        """With S the inverse of H: each residual's variance, its trace of S M, and the slope of log det(H) / 2."""
        rows = self.equations.rows
        row = self.equations.terms.row
        _, _, residuals, shares, slopes = mode.point
        gradients = mode.gradients
        ageing = self._ageing
        with_sum = (self._on_grid(gradients) @ covariance.within).reshape(-1, self._size)[self._cell]  # S G
        with_target = np.zeros_like(with_sum)
        with_target[ageing] = covariance.onward[rows.year[ageing], rows.age[ageing]]
        variances = (gradients * (with_sum - 2 * with_target)).sum(axis=1)
        variances[ageing] += np.einsum("yii->yi", covariance.within).ravel()[self._target]

        own = _pairs(slopes[0])
        local = covariance.within.ravel()[self._in_blocks]
        with_term = (local * own).sum(axis=1)  # S g
        traces = (with_term * own).sum(axis=0) + slopes[1] * local[1, 1]
        mean_traces = np.add.reduceat(shares * traces, self._first_terms)
        bends = mean_traces - (gradients * with_sum).sum(axis=1)

        # The slope of trace(S H) has, for each row, -2 M `along`, and parts from the slopes of r and of p and t.
        along = with_target - (1 + residuals)[:, None] * with_sum
        along_term = along.ravel()[self._in_gradients]
        departures = (own * along_term).sum(axis=0) - (gradients * along).sum(axis=1)[row]
        by_term = own * (2 * departures + residuals[row] * (traces - mean_traces[row]))
        by_term[1] += 2 * slopes[1] * along_term[1]
        by_term[1] += residuals[row] * (2 * slopes[1] * with_term[1] + slopes[2] * local[1, 1])
        precision = mode.errors.precision
        by_states = _summed(self._in_states, precision[row] * shares * by_term, mode.point.states.shape)
        return variances, bends, -0.5 * (by_states + self._through_residuals(precision * bends, gradients))

    def _step_covariance(self, parameters: Floats) -> tuple[Floats, Floats]:
        """That of a year's changes in log F, and its derivative by the correlation's parameter."""
        sds = np.exp(parameters[self.equations.step_sds])
        correlation = math.tanh(np.clip(parameters[self.equations.correlation], -8, 8))
        apart = np.abs(np.subtract.outer(np.arange(len(sds)), np.arange(len(sds))))
        slope = apart * correlation ** np.maximum(apart - 1, 0) * (1 - correlation**2)
        return np.outer(sds, sds) * correlation**apart, np.outer(sds, sds) * slope

    def _by_steps(self, parameters: Floats, mode: Mode, covariance: Blocks, shift: Floats) -> Floats:
        """The gradient by the parameters of F's random walk."""
        own = slice(self._ages, None)
        changes = np.diff(mode.point.states[:, own], axis=0)
        crossed = covariance.onward[:, own, own].sum(axis=0) + changes.T @ np.diff(shift[:, own], axis=0)
        within = covariance.within[:, own, own]
        squares = changes.T @ changes + (within[1:] + within[:-1]).sum(axis=0) - crossed - crossed.T
        steps = mode.errors.steps
        by_covariance = 0.5 * (len(changes) * steps - steps @ squares @ steps)
        matrix, slope = self._step_covariance(parameters)
        gradient = _summed(self.equations.step_sds, 2 * (by_covariance * matrix).sum(axis=1), parameters.shape)
        gradient[self.equations.correlation] += np.vdot(by_covariance, slope)
        return gradient


def _pairs(slopes: Floats) -> Floats:
    """Each term's gradient g by its two states."""
    return np.array([np.ones_like(slopes), slopes])


def _summed(places: np.ndarray, values: Floats, shape: tuple[int, ...]) -> Floats:
    """An array of that `shape`, with the `values` added up at their flat `places`."""
    return np.bincount(places.ravel(), values.ravel(), math.prod(shape)).astype(float, copy=False).reshape(shape)


def _baranov(fishing: Floats, mortality: Floats) -> tuple[Floats, Floats]:
    """The log of the share that is caught, and its first three derivatives by log F."""
    total = fishing + mortality
    dying = -np.expm1(-total)
    odds = (1 - dying) / dying
    share = fishing / total
    first = fishing * odds - share
    second = share**2 - fishing**2 * odds * (1 + odds)
    third = fishing**3 * odds * (1 + odds) * (1 + 2 * odds) - 2 * share**3
    return np.log(share * dying), np.array([1 + first, first + second, first + 3 * second + third])
