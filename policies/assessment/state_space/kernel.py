"""The state-space model's posterior and its Markov chain, compiled.

A stock's path is not sampled directly. For given parameters, a backward pass linearises the model about a reference
path, and finds how each year's process error should answer the stock in the light of all later observations. A
forward pass then turns standard normal deviates into a path of the exact model, steered in that way. The deviates are
nearly independent of each other and of the parameters, however small either SD is, so the chain takes long steps in
both. Metropolis's rule corrects for all that the linear model misses.
"""

import math
from typing import NamedTuple

from policies.biology.production import FISHED, RESERVE, crossing, production
from sdp.core.compiled import dot, inner, kernel, step
from sdp.core.types import Floats, Indices

FLOOR = 0.001  # of K: the least that a catch leaves
R, CAPACITY, SHAPE, MIGRATION, PROCESS_SD = range(5)  # catchabilities and observation SDs follow
NONE = -1  # in the place of a parameter, for an observation that needs none
PULL, FISHED_GAIN, RESERVE_GAIN, SPREAD = range(4)
TARGET, PRECISION = range(2)
JUMP, STEP, WALK, REFRESH = range(4)  # the chain's moves
CHANCES = 7  # uniform numbers for each sweep

_LEAST_VARIANCE = 1e-8
_LEAST_SURPRISE = 0.3  # a forecast under this share of the reference is linearised there, and not on the log's cliff


class Record(NamedTuple):
    """The data and the priors. Observations are in order of year."""

    size: float  # the reserve's share; at 0, only the fished region is followed
    catch: Floats  # [year, region]: over the region's share of K
    start_mean: float  # of the log of the first year's depletion
    start_sd: float
    calm: Floats  # [year]: deviates of 0
    first: Indices  # [year]: where its observations begin, and where the last end
    logs: Floats  # [observation]
    blend: Floats  # [observation]: the reserve's part in it
    known_variance: Floats  # [observation]
    catchability: Indices  # [observation]: the parameter, or NONE if depletion itself is seen
    error: Indices  # [observation]: the parameter that is its SD, or NONE
    fixed: Floats  # [parameter]: the values of those that are not free
    free: Indices  # [free]: which parameter it is. The chain moves in their logs
    prior_mean: Floats  # [free]
    prior_precision: Floats  # [free]; 0 is flat
    highest: Floats  # [free]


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


class Point(NamedTuple):
    """One set of parameters, and all that follows from them alone."""

    at: Floats  # [free]
    values: Floats  # [parameter]
    seen: Floats  # [observation, TARGET or PRECISION]
    steering: Floats  # [year, PULL and so on]
    belonging: Floats  # [component]: the chance that it gave these parameters


@inner
def _grown(record: Record, values: Floats, year: int, region: int, own: float) -> tuple[float, float]:
    """A region's density after growth and catch, and its slope."""
    surplus, slope = production(own, values[SHAPE])
    return own + values[R] * surplus - record.catch[year, region] / values[CAPACITY], 1 + values[R] * slope


@inner
def _tangent(forecast: float, reference: float) -> tuple[float, float]:
    """The log of a `forecast` over the `reference` density, as a straight line would have it, and its slope."""
    if forecast < FLOOR and _LEAST_SURPRISE * reference < FLOOR:
        return math.log(FLOOR / reference), 0.0
    touching = max(forecast, _LEAST_SURPRISE * reference)
    return math.log(touching / reference) + forecast / touching - 1, 1 / touching


@step
def steer(record: Record, point: Point, path: Floats) -> float:
    """Fill in the steering, linearised about ``path[year, region]``. Returns the log of the forward pass's Jacobian.

    Later observations make the log likelihood of a departure d from the path g d - d H d / 2.
    """
    values = point.values
    size = record.size
    h_ff = h_fr = h_rr = g_f = g_r = log_jacobian = 0.0
    shrinkage = 1.0
    fished = math.exp(path[-1, FISHED])
    reserve = math.exp(path[-1, RESERVE]) if size else fished
    for year in range(len(path) - 1, -1, -1):
        for one in range(record.first[year], record.first[year + 1]):
            inside = record.blend[one]
            expected = path[year, FISHED]
            if inside:
                blended = (1 - inside) * fished + inside * reserve
                inside *= reserve / blended
                expected = math.log(blended)
            precision = point.seen[one, PRECISION]
            miss = precision * (point.seen[one, TARGET] - expected)
            g_f += (1 - inside) * miss
            g_r += inside * miss
            h_ff += (1 - inside) ** 2 * precision
            h_fr += (1 - inside) * inside * precision
            h_rr += inside**2 * precision

        # The year's process error, which both regions share, is integrated out.
        sd = values[PROCESS_SD] if year else record.start_sd
        u_f = h_ff + h_fr
        u_r = h_fr + h_rr
        pull = g_f + g_r
        shrunk = 1 / (1 + sd * sd * (u_f + u_r))
        point.steering[year, PULL] = shrunk * sd * (pull + u_f * path[year, FISHED] + u_r * path[year, RESERVE])
        point.steering[year, FISHED_GAIN] = shrunk * sd * u_f
        point.steering[year, RESERVE_GAIN] = shrunk * sd * u_r
        point.steering[year, SPREAD] = math.sqrt(shrunk)
        shrinkage *= shrunk
        if shrinkage < 1e-200 or year == 0:
            log_jacobian += math.log(shrinkage) / 2
            shrinkage = 1.0
        if year == 0:
            break
        variance = shrunk * sd * sd
        h_ff -= variance * u_f * u_f
        h_fr -= variance * u_f * u_r
        h_rr -= variance * u_r * u_r
        g_f -= variance * u_f * pull
        g_r -= variance * u_r * pull

        # The forecast departs from the path by gap + J d, for a departure d in the year before.
        next_fished = fished
        next_reserve = reserve
        fished = math.exp(path[year - 1, FISHED])
        reserve = math.exp(path[year - 1, RESERVE]) if size else fished
        moved = crossing(fished, reserve, size, values[MIGRATION])
        forecast, slope = _grown(record, values, year - 1, FISHED, fished)
        gap_f, per = _tangent(forecast + moved[FISHED], next_fished)
        j_ff = per * fished * (slope - size * values[MIGRATION])
        j_fr = per * reserve * size * values[MIGRATION]
        gap_r = j_rf = j_rr = 0.0
        if size:
            forecast, slope = _grown(record, values, year - 1, RESERVE, reserve)
            gap_r, per = _tangent(forecast + moved[RESERVE], next_reserve)
            j_rf = per * fished * (1 - size) * values[MIGRATION]
            j_rr = per * reserve * (slope - (1 - size) * values[MIGRATION])
        left_f = g_f - h_ff * gap_f - h_fr * gap_r
        left_r = g_r - h_fr * gap_f - h_rr * gap_r
        g_f = j_ff * left_f + j_rf * left_r
        g_r = j_fr * left_f + j_rr * left_r
        hj_ff = h_ff * j_ff + h_fr * j_rf
        hj_fr = h_ff * j_fr + h_fr * j_rr
        hj_rf = h_fr * j_ff + h_rr * j_rf
        hj_rr = h_fr * j_fr + h_rr * j_rr
        h_ff = j_ff * hj_ff + j_rf * hj_rf
        h_fr = j_ff * hj_fr + j_rf * hj_rr
        h_rr = j_fr * hj_fr + j_rr * hj_rr
    return log_jacobian


@step
def follow(record: Record, point: Point, deviates: Floats, path: Floats) -> float:
    """Fill `path` from the `deviates`. Returns its log density, with the data's, over the deviates'."""
    values = point.values
    log_fished = log_reserve = record.start_mean
    sd = record.start_sd
    squares = 0.0
    steering = point.steering
    for year in range(len(path)):
        deviate = deviates[year]
        error = steering[year, PULL] + steering[year, SPREAD] * deviate
        error -= steering[year, FISHED_GAIN] * log_fished + steering[year, RESERVE_GAIN] * log_reserve
        squares += error * error - deviate * deviate
        path[year, FISHED] = log_fished + sd * error
        path[year, RESERVE] = log_reserve + sd * error
        fished = math.exp(path[year, FISHED])
        reserve = math.exp(path[year, RESERVE]) if record.size else fished
        for one in range(record.first[year], record.first[year + 1]):
            inside = record.blend[one]
            expected = math.log((1 - inside) * fished + inside * reserve) if inside else path[year, FISHED]
            squares += point.seen[one, PRECISION] * (point.seen[one, TARGET] - expected) ** 2
        if year == len(record.catch):
            break
        sd = values[PROCESS_SD]
        moved = crossing(fished, reserve, record.size, values[MIGRATION])
        log_fished = log_reserve = math.log(max(_grown(record, values, year, FISHED, fished)[0] + moved[FISHED], FLOOR))
        if record.size:
            log_reserve = math.log(max(_grown(record, values, year, RESERVE, reserve)[0] + moved[RESERVE], FLOOR))
    return -squares / 2 if squares < math.inf else -math.inf


@step
def settle(record: Record, proposal: Proposal, point: Point, path: Floats) -> float:
    """Fill in all of `point` from its `at`. Returns the part of the log posterior that the deviates do not touch."""
    values = point.values
    total = 0.0
    for free in range(len(point.at)):
        if point.at[free] > record.highest[free]:
            return -math.inf
        values[record.free[free]] = math.exp(point.at[free])
        total -= record.prior_precision[free] * (point.at[free] - record.prior_mean[free]) ** 2 / 2

    catchability = NONE
    offset = last_variance = precision = log_precision = 0.0
    for one in range(len(record.logs)):
        if record.catchability[one] != catchability:
            catchability = record.catchability[one]
            offset = 0.0 if catchability == NONE else math.log(values[catchability] * values[CAPACITY])
        variance = record.known_variance[one] + (0.0 if record.error[one] == NONE else values[record.error[one]] ** 2)
        if variance != last_variance or one == 0:
            last_variance = variance
            precision = 1 / max(variance, _LEAST_VARIANCE)
            log_precision = math.log(precision)
        point.seen[one, TARGET] = record.logs[one] - offset
        point.seen[one, PRECISION] = precision
        total += log_precision / 2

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
    settled = settle(record, proposal, now, path)
    proposed = _log_proposed(proposal, now)
    followed = follow(record, now, held, path)
    for sweep in range(len(normals)):
        chance = chances[sweep]
        normal = normals[sweep]
        if proposal.step:
            move = _propose(proposal, now, chance, normal, tried.at)
            new_settled = settle(record, proposal, tried, tried_path)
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

        # Every other sweep renews a stretch of years in full, lest one hard year hold back all the others.
        length = min(_varied(proposal.refresh, chance[4]), 1.0)
        reach = years if sweep % 2 else 1 + years * length * length / 2
        middle = chance[5] * years
        length = length if sweep % 2 else 1.0
        kept = math.sqrt(1 - length * length)
        for year in range(years):
            is_near = abs(year + 0.5 - middle) <= reach
            fresh[year] = kept * held[year] + length * normal[count + year] if is_near else held[year]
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
