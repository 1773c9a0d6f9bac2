"""What follows each quota at each belief of one model: its reward, and the beliefs that next year's survey may bring.

The survey's possible results are cut into a few outcomes. The posterior after each is projected back onto its mean
stock and the SD of its log.
"""

import math
from typing import NamedTuple

import numpy as np

from sdp.beliefs.models.nodes import (
    AVAILABLE,
    DEVIATE,
    GONE,
    LEAST_SD,
    LEFT,
    LOG_NEXT,
    NODE_ROWS,
    NODES,
    REACH,
    WIDTH,
    Dynamics,
    Earnings,
    exhausted_below,
    fish_nodes,
    grow_nodes,
    log_growth,
    place_nodes,
    pooled_noise,
)
from sdp.beliefs.programme.kernels.axes import Axes, Place, place_on, place_stock, quota_position, share, stretch_ends
from sdp.beliefs.programme.kernels.rows import Builder, add_entry
from sdp.core.compiled import inner, kernel
from sdp.core.types import Floats
from sdp.core.vector_math import exp, log, vectorised

PROBABILITY, MEAN, SD = range(3)
_SURVEY_REACH = 3.0  # SDs on each side


class Year(NamedTuple):
    """What is special to the year whose outcomes are wanted."""

    survey_variance: float  # of the log of next year's survey; negative if there is none
    informed: bool  # whether the manager is also told this year's true stock next year, as the upper bound assumes
    reserve_size: float
    leaving: float  # the share of the density outside the reserve that the inside's replaces
    entering: float  # the reverse
    remembers: bool  # whether the state includes the last quota


@kernel
def fill_rows(
    dynamics: Dynamics,
    axes: Axes,
    model: int,
    earnings: Earnings,
    year: Year,
    outcome_count: int,
    rewards: Floats,
    builder: Builder,
) -> None:
    """Fill in ``rewards[inside, stock, sd, quota]``, and a row for each. The last column is an exhausted stock."""
    nodes = np.empty((NODE_ROWS, NODES))
    work = np.empty((4 + outcome_count, NODES))
    outcomes = np.empty((3, outcome_count))
    survival, log_factor, noise = pooled_noise(dynamics, model)
    for row, (inside, stock, level, quota) in enumerate(np.ndindex(rewards.shape)):
        sd = max(axes.sds[model, level], LEAST_SD)
        log_mean = log(axes.stocks[model, stock]) - sd * sd / 2
        catch = axes.most_share[model] * axes.stocks[model, stock] * (quota / (axes.quotas - 1)) ** 2
        within = axes.inside[model, inside]
        within *= exp(log_growth(dynamics, model, log(within))) if dynamics.grows_first else 1.0

        place_nodes(exhausted_below(dynamics, model, log_mean, sd, catch), REACH, nodes)
        fish_nodes(dynamics, model, log_mean, sd, catch, nodes)
        grow_nodes(dynamics, model, 1 - year.leaving, year.leaving * within, nodes)
        rewards[inside, stock, level, quota], left, alive = _earn(earnings, 1 - year.reserve_size, nodes, work[0])

        log_within = log((1 - year.entering) * within + year.entering * left)
        log_within += 0.0 if dynamics.grows_first else log_growth(dynamics, model, log_within)
        next_inside = place_on(axes.inside[model], exp(log_within + log_factor))
        builder.rows.start[row + 1] = builder.rows.start[row]
        add_entry(builder, row, len(builder.entry_of) - 1, 1 - alive * survival)
        if alive > 1e-12:
            count = _survey(nodes[LOG_NEXT], alive, log_factor, noise, year, work, outcomes)
            _add_outcomes(builder, row, axes, model, outcomes, count, survival, next_inside, catch, year.remembers)


@vectorised
def _earn(earnings: Earnings, area: float, nodes: Floats, chance: Floats) -> tuple[float, float, float]:
    """The expected reward and escapement, and the chance of survival. `chance` gets each surviving node's."""
    total = reward = left = alive = 0.0
    for node in range(NODES):
        chance[node] = nodes[WIDTH, node] * exp(-(nodes[DEVIATE, node] ** 2) / 2)
        total += chance[node]
        left += chance[node] * nodes[LEFT, node]
        nodes[WIDTH, node] = earnings.price * (nodes[AVAILABLE, node] - nodes[LEFT, node])  # the width is spent
    if earnings.cost != 0:
        for node in range(NODES):
            before = exp(earnings.exponent * log(nodes[AVAILABLE, node]))
            nodes[WIDTH, node] -= earnings.cost * (before - exp(earnings.exponent * log(nodes[LEFT, node])))
    for node in range(NODES):
        reward += chance[node] * exp(earnings.power * log(area * nodes[WIDTH, node]))
        chance[node] = chance[node] / total if nodes[LOG_NEXT, node] > GONE else 0.0
        alive += chance[node]
    return reward / total, left / total, alive


@vectorised
def _survey(
    log_next: Floats, alive: float, log_factor: float, noise: float, year: Year, work: Floats, outcomes: Floats
) -> int:
    """Fill in the `outcomes` from the nodes' chances in ``work[0]``, and give their number."""
    chance, seen_at, kept, total = work[0], work[1], work[2], work[3]
    centre = below = above = 0.0
    for node in range(NODES):
        centre += chance[node] * log_next[node] / alive
    for node in range(NODES):
        offset = max(log_next[node] - centre, -50.0)
        below += chance[node] * min(offset, 0.0) ** 2 / alive
        above += chance[node] * max(offset, 0.0) ** 2 / alive

    surveyed = year.survey_variance >= 0
    count = outcomes.shape[1] if surveyed else 1
    gain = noise / (noise + year.survey_variance) if surveyed else 0.0
    hidden = noise * (1 - gain)  # the variance of the noise that the survey does not reveal
    variance = noise + max(year.survey_variance, 0.0)
    most = hidden + 1.5 * year.survey_variance if surveyed else 1e9
    if year.informed and surveyed:  # the revealed part of the noise then adds to a stock that is known
        variance = noise - hidden
        gain = 1.0
        most = hidden
    low = -_SURVEY_REACH * math.sqrt(variance + 2 * below)
    spacing = (_SURVEY_REACH * math.sqrt(variance + 2 * above) - low) / max(count - 1, 1)
    blurred = max(variance, (spacing / 1.4) ** 2)  # so that no node falls between two outcomes
    gain *= math.sqrt(variance / blurred)

    for node in range(NODES):
        offset = max(log_next[node] - centre, -50.0)
        seen_at[node] = min(max(offset, low), low + spacing * (count - 1))
        kept[node] = offset - gain * seen_at[node]
        total[node] = 0.0
    for outcome in range(count):
        for node in range(NODES):
            work[4 + outcome, node] = exp(-((low + outcome * spacing - seen_at[node]) ** 2) / (2 * blurred))
            total[node] += work[4 + outcome, node]
    whole = 0.0
    for node in range(NODES):
        total[node] = chance[node] / total[node]
        seen_at[node] = exp(kept[node])
        whole += chance[node] * exp(max(log_next[node] - centre, -50.0))
    found = 0.0
    for outcome in range(count):
        probability = first = second = stock = 1e-200
        for node in range(NODES):
            weight = total[node] * work[4 + outcome, node]
            probability += weight
            first += weight * kept[node]
            second += weight * kept[node] * kept[node]
            stock += weight * seen_at[node]
        between = max(second / probability - (first / probability) ** 2, 0.0)
        outcomes[PROBABILITY, outcome] = probability
        outcomes[MEAN, outcome] = stock / probability * exp(gain * (low + outcome * spacing))
        outcomes[SD, outcome] = math.sqrt(min(hidden + between, most))
        found += probability * outcomes[MEAN, outcome]
    scale = exp(centre + log_factor) * whole / found  # the outcomes keep the mean of next year's stock exactly
    for outcome in range(count):
        outcomes[MEAN, outcome] *= scale
    return count


@inner
def _add_outcomes(
    builder: Builder,
    row: int,
    axes: Axes,
    model: int,
    outcomes: Floats,
    count: int,
    survival: float,
    inside: Place,
    catch: float,
    remembers: bool,
) -> None:
    """Share each outcome among the grid's states around it."""
    stocks = axes.stocks[model]
    ends = stretch_ends(stocks, axes.log_centre[model])
    levels = axes.sds.shape[1]
    memory = axes.quotas if remembers else 1
    for outcome in range(count):
        stock = place_stock(stocks, axes.log_centre[model], ends, outcomes[MEAN, outcome])
        sd = place_on(axes.sds[model], outcomes[SD, outcome])
        for up in range(2):
            last = Place(0, 0.0)
            if remembers:
                position = quota_position(catch, axes.most_share[model] * stocks[stock.point + up], axes.quotas)
                last = Place(int(position), position - int(position))
            for within in range(2 if inside.fraction > 0 else 1):
                weight = survival * outcomes[PROBABILITY, outcome] * share(stock, up) * share(inside, within)
                for wider in range(2):
                    state = ((inside.point + within) * len(stocks) + stock.point + up) * levels + sd.point + wider
                    add_entry(builder, row, state * memory + last.point, weight * share(sd, wider) * share(last, 0))
                    add_entry(builder, row, state * memory + last.point + 1, weight * share(sd, wider) * last.fraction)
