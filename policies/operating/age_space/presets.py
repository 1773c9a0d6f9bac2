"""The stocks of McGilliard (2012): chapter 1's, and chapter 2's three patterns of movement (Tables B1 and B2).

Table B1 counts cells' centres from 0.5, and gives variances. Here cells count from 1, and spreads are SDs.
"""

from typing import Any

from sdp.core.errors import check_choice, respelt

_CHAPTER_2 = {
    "cells": (18, 5),
    "natural_mortality": 0.2,
    "steepness": 0.75,
    "max_length": 50.0,
    "maturity": (4.0, 8.0),
    "selectivity": (5.0, 8.0),
    "mid_year_weights": True,
    "density_dependence": "pooled",
    "local_recruitment_sd": 0.0,
    "global_recruitment_sd": 0.42,
    "closed": ((7, 12),),
    "initial_depletion": 0.4,
}


def _pattern(
    centre: float, along: float, offshore: float, variances: tuple[float, float], **pulls: Any
) -> dict[str, Any]:
    movement = {
        "settlement_centre": (centre + 0.5, 1.0),
        "settlement_alongshore": (along**0.5,) * 2,
        "settlement_offshore": (offshore**0.5,) * 2,
        "adult_spread": tuple(variance**0.5 for variance in variances),
    }
    return _CHAPTER_2 | pulls | movement


PRESETS: dict[str, dict[str, Any]] = {
    "nearshore-rockfish": {},
    "rockfish-diffusion": _pattern(10, 100, 0.5, (1, 0.5), offshore_pull=(1, 3, 0.001)),
    "rockfish-sedentary": _pattern(10, 10_000, 10_000, (0.01, 0.01)),
    "rockfish-advection": _pattern(1.5, 50, 1, (3, 1), alongshore_pull=(1, 21, 41), offshore_pull=(1, 41, 81)),
}


def preset_keys(preset: str, changes: dict[str, Any]) -> dict[str, Any]:
    """The keys of a preset with `changes`. Another start or reserve takes the place of the preset's."""
    preset = respelt(preset, PRESETS)
    check_choice("preset", preset, PRESETS)
    replaced = {"initial_depletion": "initial_biomass", "closed": "closed_cells"}
    return {key: value for key, value in PRESETS[preset].items() if replaced.get(key) not in changes} | changes
