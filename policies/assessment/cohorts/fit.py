"""Fitting a cohort model: the search over its parameters, and the uncertainty of its states."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from policies.assessment.cohorts.data import CohortData
from policies.assessment.cohorts.likelihood.equations import NONE, Equations, equations_of, spawning_weight
from policies.assessment.cohorts.likelihood.laplace import Likelihood, Mode
from policies.assessment.cohorts.model import CohortModel
from sdp.core.types import Floats, Progress, silent

_CYCLES = 4
_STEPS = 200
_GAIN = 1e-4  # a search has converged if Newton's step would gain less
_DIFFERENCE = 1e-3  # the step of the Hessian's differences
_FARTHEST = 12.0  # from the start, in any parameter


@dataclass(frozen=True, eq=False)
class Fit:
    """The best `parameters` found. Only a minimum whose errors were asked for has a `covariance` of them."""

    likelihood: Likelihood
    parameters: Floats
    states: Floats  # [year, state]
    mode: Mode | None
    converged: bool
    covariance: Floats | None = None
    sensitivity: Floats | None = None  # [year, state, parameter]: how the states move with the parameters

    @property
    def equations(self) -> Equations:
        """What was fitted."""
        return self.likelihood.equations

    @cached_property
    def state_covariance(self) -> Floats:
        """That of each year's states: given the parameters, plus what their own error adds."""
        if self.mode is None or self.covariance is None or self.sensitivity is None:
            return np.full((*self.states.shape, self.states.shape[1]), np.nan)
        return self.mode.factor.selected_inverse().within + self.sensitivity @ self.covariance @ self.sensitivity.mT

    @property
    def numbers(self) -> Floats:
        """By year and age, at the year's start."""
        return np.exp(self.states[:, : len(self.equations.data.ages)])

    @property
    def fishing(self) -> Floats:
        """F by year and age."""
        return self.equations.fishing(self.states)

    @property
    def fbar_ages(self) -> slice:
        """The columns of the mean F."""
        assert self.equations.model.fbar is not None
        first, last = (age - self.equations.data.first_age for age in self.equations.model.fbar)
        return slice(first, last + 1)

    @cached_property
    def series(self) -> dict[str, tuple[Floats, Floats]]:
        """Each yearly quantity, and the standard error of its log by the delta method."""
        data = self.equations.data
        numbers = self.numbers
        fishing = self.fishing
        total = fishing + data.natural_mortality
        dying = -np.expm1(-total)
        before = data.f_before_spawning * fishing
        averaged = np.zeros(len(data.ages))
        averaged[self.fbar_ages] = 1
        by_catch = 1 + fishing * (1 - dying) / dying - fishing / total
        parts = {  # each age's part, and the slopes of its log by log N and by log F
            "ssb": (numbers * spawning_weight(data) * np.exp(-before), 1, -before),
            "fbar": (fishing * averaged / averaged.sum(), 0, 1),
            "recruits": (numbers * (data.ages == data.first_age), 1, 0),
            "catch": (numbers * fishing / total * dying * data.catch_weight, 1, by_catch),
        }
        of_state = np.eye(self.states.shape[1])
        found = {}
        for name, (part, by_numbers, by_fishing) in parts.items():
            value = part.sum(axis=1)
            shares = part / np.maximum(value, 1e-300)[:, None]
            slope = (shares * by_numbers) @ of_state[: len(data.ages)]
            slope += (shares * by_fishing) @ of_state[self.equations.f_state]
            found[name] = value, np.sqrt(np.einsum("yi,yij,yj->y", slope, self.state_covariance, slope))
        return found


class _Search:
    """The objective. Each search for the states starts from those of the best parameters so far."""

    def __init__(self, likelihood: Likelihood, start: Floats, states: Floats, progress: Progress) -> None:
        self.likelihood = likelihood
        self.best = start
        self.states = states
        self.mode: Mode | None = None
        self.value = math.inf
        self.gradient = np.zeros(len(start))
        self._start = start
        self._progress = progress
        self._calls = 0

    def objective(self, at: Floats) -> tuple[float, Floats]:
        self._calls += 1
        self._progress("Fitting", self._calls, None)
        near = np.abs(at - self._start).max() < _FARTHEST
        mode = self.likelihood.mode(at, self.states) if near else None
        if mode is None:
            return self.value + 100, np.zeros(len(at))
        value = self.likelihood.value(at, mode)
        gradient = self.likelihood.gradient(at, mode)
        if value < self.value:
            self.best = at.copy()
            self.states = mode.point.states
            self.mode = mode
            self.value = value
            self.gradient = gradient
        return value, gradient

    def descend(self, covariance: Floats) -> None:
        """One run of BFGS steps, along axes on which `covariance`, a guess at the inverse Hessian, is 1."""
        origin = self.best
        axes = np.linalg.cholesky(covariance)

        def along(moves: Floats) -> tuple[float, Floats]:
            value, gradient = self.objective(origin + axes @ moves)
            return value, gradient @ axes

        options = {"maxiter": _STEPS, "gtol": 5e-4}
        scipy.optimize.minimize(along, np.zeros(len(origin)), jac=True, method="BFGS", options=options)

    def curvature(self) -> tuple[Floats, Floats] | None:
        """The Hessian at the best parameters, and the states' slopes by them, from differences."""
        columns = []
        slopes = []
        for place, step in enumerate(_DIFFERENCE * np.eye(len(self.best))):
            self._progress("Finding the intervals", place, len(self.best))
            mode = self.likelihood.mode(self.best + step, self.states)
            if mode is None:
                return None
            columns.append(self.likelihood.gradient(self.best + step, mode) - self.gradient)
            slopes.append(mode.point.states - self.states)
        hessian = np.array(columns) / _DIFFERENCE
        return (hessian + hessian.T) / 2, np.stack(slopes, axis=-1) / _DIFFERENCE


def fitted(
    data: CohortData, model: CohortModel, like: Fit | None = None, errors: bool = True, progress: Progress = silent
) -> Fit:
    """The fit of a settled `model`. It starts from the data alone, or from a fit `like` it.

    Without `errors`, the Hessian is measured only if the search's end is in doubt.
    """
    likelihood = Likelihood(equations_of(data, model))
    with np.errstate(all="ignore"):
        start, states, covariance = _start(likelihood, like)
        search = _Search(likelihood, start, states, progress)
        search.objective(start)
        for _ in range(_CYCLES if search.mode else 0):
            search.descend(covariance)
            if like and not errors and 0.5 * search.gradient @ covariance @ search.gradient < _GAIN / 10:
                return Fit(likelihood, search.best, search.states, search.mode, True)
            measured = search.curvature()
            if measured is None or not np.isfinite(measured[0]).all():
                break
            curvatures, axes = np.linalg.eigh(measured[0])
            covariance = axes / np.maximum(np.abs(curvatures), 1e-4) @ axes.T
            if curvatures[0] > 0 and 0.5 * search.gradient @ covariance @ search.gradient < _GAIN:
                return Fit(likelihood, search.best, search.states, search.mode, True, covariance, measured[1])
    return Fit(likelihood, search.best, search.states, search.mode, False)


def _start(likelihood: Likelihood, like: Fit | None) -> tuple[Floats, Floats, Floats]:
    """The first parameters and states, and a guess at the parameters' covariance."""
    equations = likelihood.equations
    rows = equations.rows
    entries = equations.parameters.entries
    start = likelihood.prior.mean.copy()
    states = equations.guess.copy()
    errors = likelihood.errors(start)
    gaps = likelihood.point(states, errors).residuals
    for place, entry in enumerate(entries):
        if entry.scale == "catchability":
            start[place] = gaps[rows.offset == place].mean()
    information = np.bincount(rows.sd, np.where(rows.source == NONE, 0.5, 1.0), len(start)).astype(float)
    information += np.bincount(rows.offset + 1, errors.precision, len(start) + 1)[1:] / 2
    information[[*equations.step_sds, equations.correlation]] = len(states)
    covariance = np.diag(1 / (information + likelihood.prior.precision.diagonal()))
    if like is not None and like.covariance is not None:
        known = {entry.name: place for place, entry in enumerate(like.equations.parameters.entries)}
        ours = [place for place, entry in enumerate(entries) if entry.name in known]
        theirs = [known[entries[place].name] for place in ours]
        start[ours] = like.parameters[theirs]
        covariance[np.ix_(ours, ours)] = like.covariance[np.ix_(theirs, theirs)]
        if like.states.shape[1] == states.shape[1]:
            states = like.states[: len(states)]
    return start, states, covariance
