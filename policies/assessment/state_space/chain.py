"""The Markov chain over the parameters and the deviates of `kernel`, compiled."""

import math
from typing import NamedTuple

from policies.assessment.state_space.kernel import FLOOR, Point, Record, follow, set_parameters, shake, steer
from policies.biology.production import RESERVE
from sdp.core.compiled import dot, inner, kernel, step
from sdp.core.types import Floats

JUMP, STEP, WALK, REFRESH = range(4)  # the chain's moves
CHANCES = 7  # uniform numbers for each sweep, and one more for each year if it shakes


class Proposal(NamedTuple):
    """What the warm-up has learnt: a normal mixture near the parameters' posterior, and the path that they imply."""

    shares: Floats  # [component]
    means: Floats  # [component, free]
    factors: Floats  # [component, free, free]: Cholesky's, of the covariance
    whiteners: Floats  # their inverses
    log_heights: Floats  # [component]: its share of the density at its mean
    reference: Floats  # [1 + free, year, region]: the regression of the log densities on the free parameters
    passes: int  # of linearising
    jump_share: float  # of the parameters' moves, that are fresh draws from the mixture
    step: float  # the length of steps within a component, from 0 to 1. At 0 the parameters stay put
    walk: float  # of a random walk's steps, which find the way where the mixture is wrong
    refresh: float  # of the deviates' steps, from 0 to 1
    shakes: bool = False  # whether half of those are `shake`s instead


@step
def _settle(record: Record, proposal: Proposal, point: Point, path: Floats) -> float:
    """Fill in all of `point` from its `at`. Returns the part of the log posterior that the deviates do not touch."""
    total = set_parameters(record, point)
    for year in range(len(path)):
        for region in range(2 if record.size else 1):
            level = proposal.reference[0, year, region]
            for free in range(len(point.at)):
                level += proposal.reference[1 + free, year, region] * point.at[free]
            path[year, region] = path[year, RESERVE] = min(max(level, math.log(FLOOR) - 1), 2.0)
    log_jacobian = 0.0
    for done in range(proposal.passes):
        if done:
            follow(record, point, record.calm, path)
        log_jacobian = steer(record, point, path)
    return total + log_jacobian if total + log_jacobian < math.inf else -math.inf


@step
def _log_proposed(proposal: Proposal, point: Point) -> float:
    """The log of the mixture's density at `point`, whose `belonging` is filled in."""
    belonging = point.belonging
    most = -math.inf
    for component in range(len(belonging)):
        belonging[component] = proposal.log_heights[component]
        for row in range(len(point.at)):
            white = 0.0
            for free in range(row + 1):
                white += proposal.whiteners[component, row, free] * (point.at[free] - proposal.means[component, free])
            belonging[component] -= white * white / 2
        most = max(most, belonging[component])
    total = 0.0
    for component in range(len(belonging)):
        belonging[component] = math.exp(belonging[component] - most)
        total += belonging[component]
    for component in range(len(belonging)):
        belonging[component] /= total
    return most + math.log(total)


@inner
def _varied(length: float, chance: float) -> float:
    """From a third of `length` to twice it, so that no corner of the posterior is too narrow."""
    return length * (0.33 + 1.67 * chance * chance)


@step
def _propose(proposal: Proposal, now: Point, chance: Floats, normals: Floats, to: Floats) -> int:
    """Fill `to`, and name the move. But for the walk, it is a Crank-Nicolson step that leaves the mixture as it is."""
    move = JUMP
    shares = proposal.shares
    length = 1.0
    if chance[0] > (1 + proposal.jump_share) / 2:
        move = WALK
        length = _varied(proposal.walk, chance[1])
    elif chance[0] > proposal.jump_share:
        move = STEP
        shares = now.belonging
        length = min(_varied(proposal.step, chance[1]), 1.0)
    kept = 1.0 if move == WALK else math.sqrt(1 - length * length)
    component = 0
    left = chance[2]
    while component < len(shares) - 1 and left > shares[component]:
        left -= shares[component]
        component += 1
    for row in range(len(to)):
        mean = proposal.means[component, row]
        to[row] = mean + kept * (now.at[row] - mean)
        for free in range(row + 1):
            to[row] += length * proposal.factors[component, row, free] * normals[free]
    return move


@step
def _refresh(proposal: Proposal, held: Floats, in_part: bool, chance: Floats, normals: Floats, to: Floats) -> None:
    """Renew all the deviates a little; or a stretch of them in full, lest one hard year hold back all the others."""
    length = min(_varied(proposal.refresh, chance[4]), 1.0)
    reach = 1 + len(held) * length * length / 2 if in_part else len(held)
    length = 1.0 if in_part else length
    kept = math.sqrt(1 - length * length)
    for year in range(len(held)):
        is_near = abs(year + 0.5 - chance[5] * len(held)) <= reach
        to[year] = kept * held[year] + length * normals[year] if is_near else held[year]


@kernel
def run_chain(
    record: Record,
    proposal: Proposal,
    now: Point,
    tried: Point,
    deviates: Floats,
    paths: Floats,
    normals: Floats,
    chances: Floats,
    draws: Floats,
    drawn_paths: Floats,
    accepted: Floats,
) -> None:
    """Go on from ``now.at`` and ``deviates[0]`` for a sweep to each row of `normals`, and leave the new state there.

    Evenly spaced sweeps go to ``draws[draw, free]``, with their log posterior in one more column, and to
    `drawn_paths`. ``accepted[move]`` counts those that were accepted and those that were tried.
    """
    home = now.at
    path = paths[0]
    tried_path = paths[1]
    held = deviates[0]
    fresh = deviates[1]
    years = len(path)
    count = len(home)
    thin = len(normals) // len(draws)
    settled = _settle(record, proposal, now, path)
    proposed = _log_proposed(proposal, now)
    followed = follow(record, now, held, path)
    for sweep in range(len(normals)):
        chance = chances[sweep]
        normal = normals[sweep]
        if proposal.step:
            move = _propose(proposal, now, chance, normal, tried.at)
            new_settled = _settle(record, proposal, tried, tried_path)
            new_proposed = _log_proposed(proposal, tried)
            new_followed = follow(record, tried, held, tried_path)
            gain = new_settled + new_followed - settled - followed
            if move != WALK:
                gain -= new_proposed - proposed
            accepted[move, 1] += 1
            if chance[3] < math.exp(gain):
                accepted[move, 0] += 1
                now, tried = tried, now
                path, tried_path = tried_path, path
                settled = new_settled
                proposed = new_proposed
                followed = new_followed

        if proposal.shakes and sweep % 4 >= 2:
            shake(record, now, path, normal[count:], chance[CHANCES:], held)
            followed = follow(record, now, held, path)
        else:
            _refresh(proposal, held, sweep % 2 == 0, chance, normal[count:], fresh)
            new_followed = follow(record, now, fresh, tried_path)
            accepted[REFRESH, 1] += 1
            if chance[6] < math.exp(new_followed - followed):
                accepted[REFRESH, 0] += 1
                held, fresh = fresh, held
                path, tried_path = tried_path, path
                followed = new_followed

        if (sweep + 1) % thin == 0:
            draw = sweep // thin
            for free in range(count):
                draws[draw, free] = now.at[free]
            draws[draw, count] = settled + followed - dot(held, held) / 2
            for year in range(years):
                for region in range(drawn_paths.shape[2]):
                    drawn_paths[draw, year, region] = path[year, region]
    for free in range(count):
        home[free] = now.at[free]
    for year in range(years):
        deviates[0, year] = held[year]
