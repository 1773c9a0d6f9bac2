"""Fisheries that several test modules use."""

import numpy as np

import seaquota as sq

MODELS = [
    sq.Ricker(r=1, K=1),
    sq.BevertonHolt(r=2, K=1.9981),
    sq.Schaefer(r=0.8, K=1.3),
    sq.Fox(r=0.5, K=1.5),
    sq.Depensation(r=1.3, K=1.2, threshold=0.1),
    sq.PellaTomlinson(r=0.9, K=1.1, shape=2),
]
SMALL = sq.Grid(stock=40, belief=21, noise=10)
RESERVE = sq.Reserve(size=0.05, migration=0.01)
PRICED = sq.Economics(price=2, cost=0.5, at_stock=1)

PAPER_CASE = """\
[fishery]
stock = 1.0
discount = 0.95
noise = { kind = "normal", sd = 0.1 }

[[models]]
name = "Ricker"
kind = "ricker"
r = 1.0
K = 1.0
weight = 0.5

[[models]]
name = "Beverton-Holt"
kind = "beverton_holt"
r = 2.0
K = 1.9981
weight = 0.5

[reserve]
sizes = [0.01, 0.05]
max_years = 6
migration = 0.01

[grid]
stock = 50
belief = 40
noise = 20
"""


def fishery(models=MODELS[:2], **changes):
    """By default, the example of Hartmann, Bode and Armsworth (2007)."""
    return sq.Fishery(models, **{"stock": 1, "discount": 0.95, "noise": sq.Noise("normal", 0.1), **changes})


def random_fishery(seed, count=2):
    rng = np.random.default_rng(seed)
    kinds = rng.choice([sq.Ricker, sq.Schaefer, sq.Fox], count)
    models = [
        kind(name=f"model {place}", r=rng.uniform(0.4, 1), K=rng.uniform(0.7, 1.5), weight=weight)
        for place, (kind, weight) in enumerate(zip(kinds, rng.dirichlet([3] * count), strict=True))
    ]
    noise = sq.Noise(str(rng.choice(["normal", "lognormal"])), rng.uniform(0.05, 0.2))
    return fishery(models, stock=rng.uniform(0.2, 1.5), discount=rng.uniform(0.85, 0.97), noise=noise)


RULES_CASE = """\
[operating_model]
preset = "nearshore-rockfish"
steepness = 0.7
natural_mortality = 0.1
initial_biomass = 0.25
larval_spread = [1.0, 0.5]
adult_spread = [1.0, 0.5]
recruitment_sd = { local = 0.6, global = 0.6 }

[survey]
sd = 0.2
fraction = 0.125

[simulation]
replicates = 8
seed = 1

[[rules]]
kind = "constant_effort"
effort = 11

[[rules]]
kind = "density_ratio"
intercept = { from = 0, to = 1, steps = 5 }
slope = { from = 0, to = 4, steps = 4 }

[search]
final_replicates = 16
"""


def small_coast(**changes):
    """The preset on a small grid, which is quick."""
    return sq.AgeSpaceModel(**{"cells": (10, 1), **changes})


def quiet(**changes):
    """The preset with no noise, under a census."""
    model = sq.AgeSpaceModel(**{"local_recruitment_sd": 0, "global_recruitment_sd": 0, **changes})
    return sq.Scenario(model, sq.Survey(sd=0, fraction=1))
