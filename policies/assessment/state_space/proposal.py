"""Learning the chains' proposal from their earlier draws."""

import numpy as np

from policies.assessment.state_space.chain import JUMP, REFRESH, STEP, WALK, Proposal
from sdp.core.types import Floats

_MOST_FITTED = 2000  # draws
_MOST_COMPONENTS = 5
_WIDE_SHARE = 0.08  # of a component that covers the tails
_WIDE_VARIANCE = 3.0
_ROUNDS = 12  # of expectation-maximisation
_ACCEPTANCE = 0.4  # that the steps are sized for


def first_proposal(starts: Floats, years: int) -> Proposal:
    """For parameters that are spread like ``starts[draw, free]``, and a path that is not known at all."""
    reference = np.zeros((1 + starts.shape[1], years, 2))
    reference[0] = np.log(0.5)
    mixture = _tabulated(np.ones(1), starts.mean(axis=0)[None], _covariance(starts)[None])
    return Proposal(*mixture, reference, passes=4, jump_share=0.1, step=0.2, walk=0.1, refresh=0.5)


def learnt(
    last: Proposal, draws: Floats, paths: Floats, accepted: Floats, effective: float, random: np.random.Generator
) -> Proposal:
    """From ``draws[draw, free]`` that are worth so many `effective` ones, their paths, and the moves' counts."""
    every = -(-len(draws) // _MOST_FITTED)
    draws = draws[::every]
    paths = paths[::every]
    unknowns = 1 + draws.shape[1] * (draws.shape[1] + 3) / 2
    components = int(np.clip(min(effective, len(draws)) / (3 * unknowns), 1, _MOST_COMPONENTS))
    rates = (accepted[:, 0] + 0.5) / (accepted[:, 1] + 1)
    return Proposal(
        *_tabulated(*_mixture(draws, components, random)),
        reference=_regression(draws, paths),
        passes=1,
        jump_share=float(np.clip(3 * rates[JUMP], 0.1, 0.8)),
        step=_resized(last.step, rates[STEP]),
        walk=max(_resized(last.walk, rates[WALK] + 0.1), 0.3),
        refresh=_resized(last.refresh, rates[REFRESH]),
    )


def _resized(length: float, rate: float) -> float:
    return float(np.clip(length * np.clip(rate / _ACCEPTANCE, 0.3, 2), 0.05, 3))


def _covariance(draws: Floats) -> Floats:
    departures = draws - draws.mean(axis=0)
    covariance = departures.T @ departures / len(draws)
    return covariance + np.diag(1e-6 * covariance.diagonal() + 1e-14)


def _tabulated(shares: Floats, means: Floats, covariances: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """A mixture as `Proposal` holds it."""
    factors = np.asarray(np.linalg.cholesky(covariances), dtype=float)
    log_heights = np.log(shares) - np.log(factors.diagonal(axis1=1, axis2=2)).sum(axis=1)
    return shares, np.ascontiguousarray(means), factors, np.linalg.inv(factors), log_heights


def _mixture(draws: Floats, components: int, random: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """The shares, means and covariances of a normal mixture that is fitted to `draws`, and has wider tails."""
    whole = _covariance(draws)
    shares = np.full(components, 1 / components)
    means = draws[random.choice(len(draws), components)] if components > 1 else draws.mean(axis=0)[None]
    covariances = np.tile(whole, (components, 1, 1))
    anchor = 0.005 * len(draws)  # so many draws' worth of the whole covariance keeps a component from shrinking away
    for _ in range(_ROUNDS if components > 1 else 0):
        *_, whiteners, log_heights = _tabulated(shares, means, covariances)
        white = whiteners @ (draws.T - means[:, :, None])
        logs = log_heights[:, None] - (white**2).sum(axis=1) / 2
        belonging = np.exp(logs - logs.max(axis=0)) + 1e-12
        belonging /= belonging.sum(axis=0)
        counts = belonging.sum(axis=1)
        shares = (counts + anchor) / (counts + anchor).sum()
        means = belonging @ draws / counts[:, None]
        departures = draws.T - means[:, :, None]
        scatter = (belonging[:, None] * departures) @ departures.transpose(0, 2, 1)
        covariances = (scatter + anchor * whole) / (counts + anchor)[:, None, None]
    return (
        np.append((1 - _WIDE_SHARE) * shares, _WIDE_SHARE),
        np.vstack([means, draws.mean(axis=0)]),
        np.concatenate([1.1 * covariances, _WIDE_VARIANCE * whole[None]]),
    )


def _regression(draws: Floats, paths: Floats) -> Floats:
    """``[1 + free, year, region]``: the intercepts and slopes of ``paths[draw, year, region]`` on `draws`."""
    middle = draws.mean(axis=0)
    flat = paths.reshape(len(paths), -1)
    slopes = np.linalg.solve(_covariance(draws), (draws - middle).T @ flat / len(draws))
    fitted = np.vstack([flat.mean(axis=0) - middle @ slopes, slopes]).reshape(-1, *paths.shape[1:])
    return np.array(np.broadcast_to(fitted, (*fitted.shape[:2], 2)), order="C")
