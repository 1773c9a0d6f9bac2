"""Simulated data files to try the commands on. Each says in its title that it is simulated, and from what."""

import itertools
from collections.abc import Callable, Iterable

import numpy as np


def _csv(title: str, header: str, rows: Iterable[Iterable[object]]) -> str:
    return "\n".join([f"# Simulated data: {title}", header, *(",".join(map(str, row)) for row in rows), ""])


def catches() -> str:
    """A stock that was fished down and has partly recovered."""
    rng = np.random.default_rng(3)
    biomass = 50_000.0
    rows = []
    for year in range(1991, 2026):
        catch = round(
            biomass * np.interp(year, (1991, 2004, 2009, 2014), (0.02, 0.3, 0.3, 0.11)) * rng.lognormal(0, 0.1)
        )
        rows.append((year, catch, round(biomass / 20_000 * rng.lognormal(0, 0.12), 2)))
        biomass = (biomass + 0.35 * biomass * (1 - biomass / 50_000) - catch) * rng.lognormal(0, 0.04)
    return _csv("a Schaefer stock with r 0.35 and K 50000 t", "year,catch (t),cpue", rows)


def broods() -> str:
    """Salmon."""
    rng = np.random.default_rng(1)
    spawners = rng.uniform(60, 1100, 32).round()
    recruits = spawners * np.exp(1.4 * (1 - spawners / 1000) + rng.normal(-(0.35**2) / 2, 0.35, len(spawners)))
    rows = zip(range(1990, 2022), spawners.astype(int), recruits.round().astype(int), strict=True)
    return _csv("a Ricker stock with r 1.4 and K 1000", "year,spawners (thousands),recruits (thousands)", rows)


def counts() -> str:
    """A dive survey of a reserve."""
    rng = np.random.default_rng(1)
    rows = []
    quality = dict(zip("ABCDEFGHIJ", rng.lognormal(0, 0.15, 10), strict=True))
    for year, site, transect in itertools.product(range(2012, 2026), quality, range(1, 5)):
        mean = 6 * quality[site] * (1 + 1.2 * (site in "ABCD") * (1 - np.exp(-0.3 * (year - 2012))))
        rows.append((year, site, transect, rng.poisson(mean * rng.gamma(8, 1 / 8))))
    return _csv("sites A to D closed in 2012 and the ratio tends to 0.45", "year,site,transect,count", rows)


def hauls() -> str:
    """A trawl survey of the stock in `catches`, whose months drift."""
    rng = np.random.default_rng(1)
    rows = []
    stock = {int(year): float(cpue) for year, _, cpue in (line.split(",") for line in catches().splitlines()[2:])}
    quality = rng.lognormal(0, 0.5, 12)
    for year, site in itertools.product(range(2002, 2026), range(12)):
        for month in (4, 5, 6) if year < 2012 else (5, 6, 7):
            minutes = rng.choice([15, 20, 30])
            warmth = round(9 + month + rng.normal(), 1)
            mean = 0.2 * minutes * stock[year] * quality[site] * 1.4 ** (month - 5) * (1.5 if site < 6 else 1)
            region = "North" if site < 6 else "South"
            rows.append((year, month, region, site + 1, minutes, rng.poisson(mean * rng.gamma(2, 1 / 2)), warmth))
    return _csv("the survey moved a month later in 2012", "year,month,region,site,effort,count,temperature", rows)


KINDS: dict[str, Callable[[], str]] = {one.__name__: one for one in (catches, broods, counts, hauls)}
