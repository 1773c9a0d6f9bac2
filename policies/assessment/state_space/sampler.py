"""Several Markov chains that tune themselves, and run until their draws are worth a given number."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from policies.assessment.state_space.chain import CHANCES, REFRESH, Proposal, run_chain
from policies.assessment.state_space.diagnostics import Mixing, effective_draws, mixing
from policies.assessment.state_space.kernel import CAPACITY, PROCESS_SD, Point, Record
from policies.assessment.state_space.proposal import first_proposal, learnt
from sdp.core.compiled import in_threads
from sdp.core.types import Floats, Indices, Progress, silent

CHAINS = 8
MOST_R_HAT = 1.01
_TRIED_STARTS = 24  # for each chain
_WARM_UP = (100, 100, *[200] * 4, *[400] * 6, *[1000] * 3)  # sweeps of each chain
_WARM_AGAIN = (200, 1000)  # the same, from a like posterior
_WARM = 150  # effective draws in one of those rounds, after which the rest are left out
_BATCH = 400_000  # random numbers that a chain draws at once
_MOST_SWEEPS = 120_000  # of each chain, in all
_MOST_ROUNDS = 6
_SMOOTH = 0.6  # the share of the deviates' moves that are accepted, where the linear model is good
_LOST = 12.0  # a chain whose log posterior stays this far below the best one's is in a mode of no account


class PosteriorSample(NamedTuple):
    """What the chains drew, with the `proposal` that they had learnt."""

    values: Floats  # [chain, draw, parameter]
    log_densities: Floats  # [chain, draw, year, region]; with no reserve there is one region
    proposal: Proposal


class _Run(NamedTuple):
    at: Floats  # [chain, draw, free]
    log_posterior: Floats  # [chain, draw]
    paths: Floats  # [chain, draw, year, region]
    accepted: Floats  # [move, accepted or tried]


class _Chains:
    """Chains that begin at ``starts[chain, free]``. Each has its own random numbers, so threads change nothing."""

    def __init__(self, record: Record, starts: Floats, random: np.random.Generator) -> None:
        self.record = record
        self.at = np.array(starts, order="C")
        self.deviates = np.zeros((len(starts), 2, len(record.calm)))
        self._randoms = random.spawn(len(starts))

    def run(self, proposal: Proposal, draws: int, thin: int = 1) -> _Run:
        """So many more `draws` of each chain, `thin` sweeps apart."""
        record = self.record
        count, free = self.at.shape
        years = len(record.calm)
        kept = np.empty((count, draws, free + 1))
        paths = np.empty((count, draws, years, 2 if record.size else 1))
        accepted = np.zeros((count, 4, 2))
        chances = CHANCES + (years if proposal.shakes else 0)
        batch = max(_BATCH // (thin * (free + years)), 1)

        def point(at: Floats) -> Point:
            seen = np.zeros((len(record.logs), 2))
            return Point(at, record.fixed.copy(), seen, np.zeros((years, 4)), np.zeros(len(proposal.shares)))

        def advance(first: int, last: int) -> None:
            for chain in range(first, last):
                random = self._randoms[chain]
                state = point(self.at[chain]), point(np.zeros(free)), self.deviates[chain], np.zeros((2, years, 2))
                for done in range(0, draws, batch):
                    sweeps = thin * min(batch, draws - done)
                    numbers = random.standard_normal((sweeps, free + years)), random.random((sweeps, chances))
                    own = chain, slice(done, done + batch)
                    run_chain(record, proposal, *state, *numbers, kept[own], paths[own], accepted[chain])

        in_threads(advance, count)
        return _Run(kept[..., :-1], kept[..., -1], paths, accepted.sum(axis=0))

    def rescue(self, run: _Run) -> Indices:
        """Move each lost chain to where another is, and say which were not lost."""
        heights = np.median(run.log_posterior[:, run.at.shape[1] // 2 :], axis=1)
        is_sound = heights >= heights.max() - _LOST - self.at.shape[1] / 2
        others = np.resize(np.flatnonzero(is_sound), len(heights))[~is_sound]
        self.at[~is_sound] = self.at[others]
        self.deviates[~is_sound] = self.deviates[others]
        return np.flatnonzero(is_sound)


def sample(
    record: Record,
    watched: Callable[[PosteriorSample], Mapping[str, Floats]],
    wanted: int,
    seed: int,
    progress: Progress = silent,
    like: PosteriorSample | None = None,
) -> tuple[PosteriorSample, dict[str, Mixing]]:
    """Draw until each `watched` quantity has the `wanted` effective draws, or until it is plain that it will not.

    Each round learns from the one before, and only the last is kept, so the draws come from one fixed Markov kernel.
    """
    random = np.random.default_rng(seed)
    progress("Sampling", 0, None)
    if like is None:
        chains, proposal = _started(record, random)
    else:
        chains = _Chains(record, np.log(like.values[:, -1, record.free]), random)
        proposal = like.proposal
    for sweeps in _WARM_UP if like is None else _WARM_AGAIN:
        run = chains.run(proposal, sweeps)
        proposal, worth = _relearnt(chains, proposal, run, random)
        if worth > _WARM:
            break
    per_sweep = worth / sweeps
    length = max(math.ceil(2 * wanted / CHAINS), 250)
    left = _MOST_SWEEPS * max(wanted / 4000, 1) if wanted >= 1000 else _MOST_SWEEPS / 8
    thin = 1
    for _ in range(_MOST_ROUNDS):
        thin = int(np.clip(math.ceil(1.3 * wanted / (per_sweep * length)), thin, min(8 * thin, left // length)))
        chains.run(proposal, length // 20, thin)
        run = chains.run(proposal, length, thin)
        left -= thin * length
        draws = PosteriorSample(_values(record, run.at), run.paths, proposal)
        found = {name: mixing(values) for name, values in watched(draws).items()}
        least = min(one.effective_draws for one in found.values())
        agree = max(one.r_hat for one in found.values()) <= 1 + (MOST_R_HAT - 1) * max(1500 / wanted, 1)
        if (agree and least >= wanted) or left < (thin + 1) * length:
            break
        per_sweep = least / (thin * length)
        thin += 1
        proposal, _ = _relearnt(chains, proposal, run, random)
    return draws, found


def paths_given(record: Record, proposal: Proposal, values: Floats, count: int, seed: int) -> Floats:
    """``[set, draw, year, region]``: so many log densities from the posterior at each of ``values[set, parameter]``."""
    chains = _Chains(record, np.log(values[:, record.free]), np.random.default_rng(seed))
    held = proposal._replace(step=0.0)
    return chains.run(held, count + count // 4).paths[:, -count:]


def _started(record: Record, random: np.random.Generator) -> tuple[_Chains, Proposal]:
    """Each chain begins at the best of its own few draws from the priors."""
    count = CHAINS * _TRIED_STARTS
    is_flat = record.prior_precision == 0
    sds = np.where(is_flat, 1.0, record.prior_precision) ** -0.5
    starts = np.minimum(record.prior_mean + sds * random.standard_normal((count, len(sds))), record.highest)
    capacities = _values(record, starts)[:, CAPACITY]
    depletions = random.uniform(0.1, 1, count)
    for free in np.flatnonzero(is_flat):
        level = record.logs[record.catchability == record.free[free]].mean()
        starts[:, free] = level - np.log(capacities * depletions) + 0.05 * random.standard_normal(count)
    proposal = first_proposal(starts, len(record.calm))
    heights = _Chains(record, starts, random).run(proposal._replace(step=0.0, refresh=0.0), 1).log_posterior
    best = heights.reshape(CHAINS, -1).argmax(axis=1)
    return _Chains(record, starts.reshape(CHAINS, _TRIED_STARTS, -1)[np.arange(CHAINS), best], random), proposal


def _relearnt(chains: _Chains, last: Proposal, run: _Run, random: np.random.Generator) -> tuple[Proposal, float]:
    """A better proposal, and the effective size of the `run`."""
    sound = chains.rescue(run)
    late = slice(run.at.shape[1] // 4, None)
    at = run.at[sound, late]
    paths = run.paths[sound, late]
    series = [*np.moveaxis(at, 2, 0), paths[:, :, -1, 0]]
    halves = (one[:, : one.shape[1] // 2 * 2].reshape(2 * len(one), -1) for one in series)
    worth = min(map(effective_draws, halves))
    pooled = at.reshape(at.shape[0] * at.shape[1], -1), paths.reshape(-1, *paths.shape[2:])
    record = chains.record
    can_shake = not record.size and record.fixed[PROCESS_SD] > 0
    is_rough = run.accepted[REFRESH, 0] < _SMOOTH * run.accepted[REFRESH, 1]
    proposal = learnt(last, *pooled, run.accepted, worth, random)._replace(shakes=bool(can_shake and is_rough))
    return proposal, worth * run.log_posterior.size / len(pooled[0])


def _values(record: Record, at: Floats) -> Floats:
    """All the parameters, from the logs of the free ones."""
    values = np.tile(record.fixed, (*at.shape[:-1], 1))
    values[..., record.free] = np.exp(at)
    return values
