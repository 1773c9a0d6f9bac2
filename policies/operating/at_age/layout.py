"""A stock at age in the kernel's terms."""

import functools
from typing import NamedTuple

import numpy as np

from policies.biology.movement import diffusion, movement
from policies.biology.recruitment import CURVES, coefficients
from policies.operating.at_age.equilibrium import start_of
from policies.operating.at_age.kernel import Biology, Space, Stock
from policies.operating.at_age.model import MOST_F, AtAgeModel
from policies.operating.grid import pulls_of, settlement_of, spread_by_age
from policies.operating.stock import draw_of, members_of
from sdp.core.lanes import LANES, Slab, aligned
from sdp.core.types import Floats, Indices


class Layout(NamedTuple):
    """Copies of some replicates, padded to whole blocks."""

    biology: Biology
    space: Space
    numbers: Slab  # [table, age, slot], in year 1
    eggs: Slab  # [table, 1, slot]
    replicate: Indices  # [fishery, padded]

    def stock(self) -> Stock:
        """A new state for year 1. The eggs of the years before are taken to be those of year 1."""
        blocks = len(self.replicate) // LANES
        precision = self.numbers.dtype
        slots = self.numbers.shape[2]
        even = np.repeat(self.space.open / self.space.open.mean(), LANES)
        return Stock(
            aligned(self.numbers, precision, (blocks, *self.numbers.shape[1:])),
            aligned(self.eggs, precision, (blocks, max(self.biology.first_age, 1), slots)),
            aligned(even, precision, (3, slots)),
        )


@functools.lru_cache(maxsize=8)
def layout_of(model: AtAgeModel, replicates: range, copies: int, precision: type) -> Layout:
    """The `Layout` of so many `copies` of each of `replicates`."""
    stock, points, numbers = start_of(model)
    count = copies * len(replicates)
    replicate = np.arange(count + -count % LANES) % len(replicates)
    draws = draw_of(model, replicates)[replicate] if model.draws else np.zeros(LANES, dtype=np.int64)

    def in_tables(values: Floats) -> Slab:
        """``values[..., part, draw]`` as ``[table, ..., part and lane]``."""
        by_table = np.moveaxis(values[..., draws].reshape(*values.shape[:-1], -1, LANES), -2, 0)
        shape = (*by_table.shape[:-2], by_table.shape[-2] * LANES)
        return aligned(by_table.reshape(shape), precision, shape)

    per_biomass = stock.recruits / points.unfished_biomass
    weights = (column * per_biomass for column in (stock.spawning, stock.selected, stock.surveyed))
    is_open = ~model.closed_map().ravel()
    most = is_open.mean() * np.array([one.max_f or MOST_F for one in members_of(model)])
    biology = Biology(
        by_age=in_tables(np.stack([stock.mortality, stock.selectivity, *weights], axis=1)),
        constants=in_tables(np.array([*coefficients(stock.curve, stock.steepness), most])),
        curve=CURVES.index(stock.curve),
        first_age=int(model.at_age.first_age),
    )

    unfished = spread_by_age(model, np.exp(-stock.mortality.mean(axis=1)))
    along, offshore = map(diffusion, model.cells, model.larval_spread)
    eggs = (offshore @ np.tensordot(stock.spawning.mean(axis=1), unfished, 1) @ along.T).ravel()
    per_unfished_eggs = np.where(eggs > 1e-25 * eggs.sum(), eggs.sum() / np.maximum(eggs, 1e-300), 0)
    space = Space(
        open=is_open.astype(precision),
        settlement=(settlement_of(model).ravel() / model.cell_count).astype(precision),
        per_unfished_eggs=per_unfished_eggs.astype(precision),
        pooled=model.density_dependence == "pooled",
        uniform=model.effort_distribution == "uniform",
        larvae=movement(model.cells, model.larval_spread, precision),
        adults=movement(model.cells, model.adult_spread, precision, pulls_of(model)),
    )
    by_cell = unfished.reshape(len(unfished), -1)
    shares = by_cell / np.maximum(by_cell.sum(axis=1, keepdims=True), 1e-300)
    start = shares[..., None] * (numbers / stock.recruits)[:, None]  # [age, cell, draw]
    laid = np.einsum("acd,ad->cd", start, stock.spawning * per_biomass)
    return Layout(biology, space, in_tables(start), in_tables(laid[None]), replicate)
