"""The state-space model's posterior, compiled.

A stock's path is not sampled directly. For given parameters, a backward pass linearises the model about a reference
path, and finds how each year's process error should answer the stock in the light of all later observations. A
forward pass then turns standard normal deviates into a path of the exact model, steered in that way. The deviates are
nearly independent of each other and of the parameters, however small either SD is, so the chain takes long steps in
both. Metropolis's rule corrects for all that the linear model misses.
"""

import math
from typing import NamedTuple

from policies.biology.production import FISHED, RESERVE, crossing, production
from sdp.core.compiled import inner, step
from sdp.core.types import Floats, Indices

FLOOR = 0.001  # of K: the least that a catch leaves
R, CAPACITY, SHAPE, MIGRATION, PROCESS_SD = range(5)  # catchabilities and observation SDs follow
NONE = -1  # in the place of a parameter, for an observation that needs none
PULL, FISHED_GAIN, RESERVE_GAIN, SPREAD = range(4)
TARGET, PRECISION = range(2)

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
def set_parameters(record: Record, point: Point) -> float:
    """Fill in `point`'s values and `seen`. Returns the log of the priors, and of the errors' constant factors."""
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
    return total


@step
def _misfit(record: Record, point: Point, path: Floats, year: int, level: float) -> tuple[float, float]:
    """The squared errors of a `year`'s observations and next year's stock at a log `level`, and its log forecast."""
    squares = 0.0
    for one in range(record.first[year], record.first[year + 1]):
        squares += point.seen[one, PRECISION] * (point.seen[one, TARGET] - level) ** 2
    if year == len(record.catch):
        return squares, 0.0
    forecast = math.log(max(_grown(record, point.values, year, FISHED, math.exp(level))[0], FLOOR))
    return squares + ((path[year + 1, FISHED] - forecast) / point.values[PROCESS_SD]) ** 2, forecast


@step
def shake(record: Record, point: Point, path: Floats, normals: Floats, chances: Floats, deviates: Floats) -> None:
    """With no reserve, try another stock in each year with the others held, and find the new path's `deviates`.

    Where a catch takes nearly all the stock, the linear model is poor, and this frees a chain that it has trapped.
    """
    forecast = record.start_mean
    sd = record.start_sd
    for year in range(len(path)):
        level = path[year, FISHED]
        squares, next_forecast = _misfit(record, point, path, year, level)
        if sd:
            other = level + sd * normals[year] * (0.1, 0.3, 1.0)[int(1e6 * chances[year]) % 3]
            other_squares, other_forecast = _misfit(record, point, path, year, other)
            loss = other_squares - squares + ((other - forecast) ** 2 - (level - forecast) ** 2) / sd**2
            if chances[year] < math.exp(-loss / 2):
                level = other
                next_forecast = other_forecast
            steering = point.steering[year]
            steered = steering[PULL] - steering[FISHED_GAIN] * forecast
            deviates[year] = ((level - forecast) / sd - steered) / steering[SPREAD]
        forecast = next_forecast
        sd = point.values[PROCESS_SD]
