"""The exact solver's tables as the header and the arrays of a saved file."""

import numpy as np

from sdp.core.errors import InputError
from sdp.exact.quota.bellman import Solution
from sdp.exact.quota.solved_tables import SolvedTables
from sdp.exact.quota.valuation import Valuation
from sdp.grids.beliefs import belief_count, belief_grid
from sdp.grids.grid import Grid, resolve
from sdp.model.saved import Arrays, Header, SavedForm, checked, pack_fishery, unpack_fishery


def pack(tables: SolvedTables) -> SavedForm:
    """The tables, with the values from the case's own weights."""
    valuation = tables.valuation(np.array(tables.fishery.weights))
    arrays: Arrays = {
        "stocks": tables.stocks,
        "beliefs": tables.beliefs.weights,
        "objective": tables.solution.escapement_value,
        "next_surplus": valuation.next_net_value,
    }
    fishery, curves = pack_fishery(tables.fishery, tables.stocks[-1])
    header = {
        "fishery": fishery,
        "learning": tables.learning,
        "grid": tables.grid._asdict(),
        "converged": tables.solution.converged,
        "error_bound": tables.solution.error_bound,
        "value_error_bound": valuation.error_bound,
        "tolerance": tables.tolerance,
    }
    return header, arrays | curves


def unpack(header: Header, arrays: Arrays) -> SolvedTables:
    """What `pack` stored. Anything that a kernel could not safely be given is refused."""
    fishery = unpack_fishery(header["fishery"], arrays)
    learning = header["learning"]
    models = len(fishery.models)
    years = fishery.horizon or 1
    grid = resolve(Grid(**header["grid"]), fishery, learning)
    beliefs = belief_count(models, grid.belief)
    stocks = checked(arrays["stocks"], grid.stock)
    stored_beliefs = checked(arrays["beliefs"], beliefs, models)
    if stocks[0] != 0 or (np.diff(stocks) <= 0).any():
        raise InputError("stocks", "must rise from zero.")
    if not np.allclose(stored_beliefs, belief_grid(models, grid.belief).weights):
        raise InputError("beliefs", "are not those of the grid.")
    escapement_value = checked(arrays["objective"], years, beliefs, grid.stock)
    solution = Solution(escapement_value, bool(header["converged"]), float(header["error_bound"]))
    tables = SolvedTables(fishery, learning, grid, stocks, solution, float(header["tolerance"]))
    net_value = checked(arrays["next_surplus"], years, models, grid.stock, 1 if learning == "none" else beliefs)
    tables.keep_valuation(np.array(fishery.weights), Valuation(net_value, float(header["value_error_bound"])))
    return tables
