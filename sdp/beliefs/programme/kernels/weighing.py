"""How a quota and the survey after it move the weights of a few rival models.

A state here is the stock as the survey would give it, which all models must explain, and a point of a grid of weights.
"""

import numpy as np

from sdp.beliefs.models import nodes as quadrature
from sdp.beliefs.models.nodes import DEVIATE, GONE, LOG_NEXT, NODE_ROWS, NODES, REACH, WIDTH, Dynamics
from sdp.beliefs.programme.kernels.axes import Axes, Place, place_stock, quota_position, share, stretch_ends
from sdp.beliefs.programme.kernels.rows import Builder, add_entry
from sdp.core.compiled import kernel
from sdp.core.types import Floats
from sdp.core.vector_math import exp, log
from sdp.grids.beliefs import POOLED, BeliefGrid, Cell, locate, share_out


@kernel
def predictions(dynamics: Dynamics, model: int, means: Floats, sd: float, quotas: Floats) -> Floats:
    """The chance of survival, and the mean and variance of next year's log stock, for ``quotas[stock, quota]``."""
    found = np.empty((3, *quotas.shape))
    nodes = np.empty((NODE_ROWS, NODES))
    survival, log_factor, noise = quadrature.pooled_noise(dynamics, model)
    for cell in range(quotas.size):
        stock, quota = divmod(cell, quotas.shape[1])
        log_mean = log(means[stock]) - sd * sd / 2
        quadrature.place_nodes(
            quadrature.exhausted_below(dynamics, model, log_mean, sd, quotas[stock, quota]), REACH, nodes
        )
        quadrature.fish_nodes(dynamics, model, log_mean, sd, quotas[stock, quota], nodes)
        quadrature.grow_nodes(dynamics, model, 1.0, 0.0, nodes)
        total = first = second = 0.0
        alive = 1e-200
        for node in range(NODES):
            chance = nodes[WIDTH, node] * exp(-(nodes[DEVIATE, node] ** 2) / 2)
            total += chance
            if nodes[LOG_NEXT, node] > GONE:
                change = max(nodes[LOG_NEXT, node] - log_mean, -10.0)
                alive += chance
                first += chance * change
                second += chance * change * change
        found[0, stock, quota] = survival * alive / total
        found[1, stock, quota] = log_mean + first / alive + log_factor - noise / 2
        found[2, stock, quota] = max(second / alive - (first / alive) ** 2, 0.0) + noise
    return found


@kernel
def fill_weight_rows(
    axes: Axes, beliefs: BeliefGrid, cell: Cell, likelihood: Floats, log_next: Floats, remembers: bool, builder: Builder
) -> None:
    """A row for each (stock, belief, quota), from arrays with the axes (stock, quota, outcome, model)."""
    stock_count, quotas, outcomes, models = likelihood.shape
    stocks = axes.stocks[0]
    ends = stretch_ends(stocks, axes.log_centre[0])
    memory = quotas if remembers else 1
    row = 0
    for stock, belief, quota in np.ndindex(stock_count, len(beliefs.weights), quotas):
        builder.rows.start[row + 1] = builder.rows.start[row]
        catch = axes.most_share[0] * stocks[stock] * (quota / (quotas - 1)) ** 2
        for outcome in range(outcomes):
            probability = largest = centre = 0.0
            for model in range(models):
                cell.odds[model] = beliefs.weights[belief, model] * likelihood[stock, quota, outcome, model]
                probability += cell.odds[model]
                largest = max(largest, cell.odds[model])
                centre += cell.odds[model] * log_next[stock, quota, outcome, model]
            if probability < 1e-4:
                continue
            for model in range(models):
                cell.odds[model] /= largest
            locate(beliefs, cell, models)
            share_out(beliefs, cell, models, POOLED)
            after = place_stock(stocks, axes.log_centre[0], ends, exp(centre / probability))
            for up in range(2):
                last = Place(0, 0.0)
                if remembers:
                    position = quota_position(catch, axes.most_share[0] * stocks[after.point + up], quotas)
                    last = Place(int(position), position - int(position))
                for corner in range(models):
                    column = ((after.point + up) * len(beliefs.weights) + cell.corners[corner]) * memory + last.point
                    weight = probability * share(after, up) * cell.shares[corner]
                    add_entry(builder, row, column, weight * share(last, 0))
                    add_entry(builder, row, column + 1, weight * last.fraction)
        row += 1


@kernel
def values_at(axes: Axes, beliefs: BeliefGrid, cell: Cell, table: Floats, means: Floats, weights: Floats) -> Floats:
    """``table[stock, belief, quota]`` at each replicate's mean stock and ``weights[replicate, model]``."""
    values = np.zeros((len(means), table.shape[2]))
    ends = stretch_ends(axes.stocks[0], axes.log_centre[0])
    models = weights.shape[1]
    for replicate in range(len(means)):
        largest = 0.0
        for model in range(models):
            largest = max(largest, weights[replicate, model])
        for model in range(models):
            cell.odds[model] = weights[replicate, model] / largest
        locate(beliefs, cell, models)
        share_out(beliefs, cell, models, POOLED)
        stock = place_stock(axes.stocks[0], axes.log_centre[0], ends, means[replicate])
        for up in range(2):
            for corner in range(models):
                weight = share(stock, up) * cell.shares[corner]
                row = table[stock.point + up, cell.corners[corner]]
                for quota in range(len(row)):
                    values[replicate, quota] += weight * row[quota]
    return values
