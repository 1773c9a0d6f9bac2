"""Simulated records, the plain production model that makes them, and the real data where they are to hand."""

from pathlib import Path

import numpy as np
import pytest

import seaquota as sq
from policies.operating.age_space.history import Sampling, histories

DATA = Path(__file__).parents[3] / "shared" / "data"
EXACT = Sampling(sd=0, aged=None)


def real(name):
    """The path of a public data file, which the project does not carry."""
    if not (DATA / name).exists():
        pytest.skip(f"{name} is not in ../shared/data")
    return str(DATA / name)


def surplus(biomass, r, capacity, shape):
    x = biomass / capacity
    return -r * biomass * np.log(x) if shape == 0 else r / shape * biomass * (1 - x**shape)


def two_patches(rates, r=0.3, capacity=1000.0, shape=1.0, start=1.0, size=0.3, migration=0.25, closing=10**6):
    """Biomass and catch by [year, region], in the paper's own terms."""
    areas = np.array([1 - size, size])
    biomass = [start * capacity * areas]
    catch = []
    for year, rate in enumerate(rates):
        fished, reserve = now = biomass[-1]
        catch.append(rate * now * [1, year < closing])
        flow = migration * ((1 - size) * reserve - size * fished)
        biomass.append(now + surplus(now, r, capacity * areas, shape) + [flow, -flow] - catch[-1])
    return np.array(biomass), np.array(catch)


def rates(knots=(0.02, 0.3, 0.08), years=30):
    return np.interp(range(years), np.linspace(0, years - 1, len(knots)), knots)


def record(sd=0.0, seed=0, knots=(0.02, 0.3, 0.08), years=30, **stock):
    """One region's record from 1990, and its true biomass."""
    biomass, catch = (values.sum(axis=1) for values in two_patches(rates(knots, years), **stock))
    index = 0.002 * biomass[:-1] * np.random.default_rng(seed).lognormal(0, sd, years)
    return sq.CatchSeries(1990, catch, sq.Index(range(1990, 1990 + years), index)), biomass


def catch_file(folder, series):
    """The path of a table of a simulated `series`, whose one index has a value in every year."""
    path = folder / "simulated.csv"
    columns = np.column_stack([series.years, series.catch, series.indices[0].values])
    np.savetxt(path, columns, fmt=["%d", "%.12g", "%.12g"], delimiter=",", header="year,catch,index", comments="")
    return path


def three_cells(**changes):
    """An operating model that the estimator matches: each of its areas is one cell."""
    matching = {"cells": (3, 1), "closed": [(2, 2)], "settlement_centre": (1, 1), "settlement_alongshore": (3, 3)}
    return sq.AgeSpaceModel.preset("rockfish-sedentary", **matching | {"adult_spread": (0.5, 0)} | changes)


def history(model, sampling=EXACT):
    return next(histories(model, sampling, 1, range(1)))
