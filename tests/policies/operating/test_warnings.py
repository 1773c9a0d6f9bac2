"""What a scenario says of its own defaults and reference points."""

import pytest

import seaquota as sq
from policies.mse.trials import run_trials
from policies.operating.kinds import simulator_of

PELAGIC = {
    "max_age": 6, "natural_mortality": 0.9, "steepness": 0.85, "max_length": 18, "growth_rate": 0.9,
    "zero_length_age": -0.5, "maturity": (0.8, 1.3), "selectivity": (0.8, 1.3), "cells": (1, 1), "closed": (),
}  # fmt: skip


def scenarios(tmp_path, text):
    (tmp_path / "case.toml").write_text(f"[operating_model]\n{text}")
    return sq.read_case(tmp_path / "case.toml").scenarios


def test_the_default_reserve_is_named(tmp_path):
    (warning,) = sq.Scenario(sq.AgeSpaceModel(cells=(5, 1))).warnings
    assert "20%" in warning
    assert "closed = []" in warning
    assert not sq.Scenario(sq.AgeSpaceModel(cells=(5, 1), closed=[(3, 3)])).warnings
    reserve, others = scenarios(tmp_path, 'kind = "two_patch"\nr = 0.3\nK = 10')[0].warnings
    assert "reserve_size = 0" in reserve
    assert "initial_biomass = 0.5 of B_MSY; process_sd = 0.1; migration = 0.3." in others


def test_an_msy_at_the_cap_is_flagged():
    (warning,) = sq.Scenario(sq.AgeSpaceModel(**PELAGIC, initial_depletion=0.7)).warnings
    assert "harvest cap" in warning


def test_a_start_that_no_fishing_reaches_has_a_fix():
    with pytest.raises(sq.InputError, match=r'spawn before .* depleted_by = "recruitment"'):
        sq.reference_points(sq.AgeSpaceModel(**PELAGIC, initial_depletion=0.2))
    model = sq.AgeSpaceModel(**PELAGIC, initial_depletion=0.2, depleted_by="recruitment")
    simulator = simulator_of(model)
    trials = sq.Trials(replicates=1, years=3, start_year=2)
    first = run_trials(sq.Scenario(model), [sq.ConstantEffort(effort=0)], trials, range(1)).spawning[0]
    assert first / simulator.points_by_replicate(1, range(1)).unfished_biomass == pytest.approx(0.2)


def test_a_robustness_scenario_is_read(tmp_path):
    found = scenarios(tmp_path, 'kind = "two_patch"\n[[scenarios]]\n[[scenarios]]\nr = 0.1\nrobustness = true')
    assert [one.robustness for one in found] == [False, True]
    with pytest.raises(sq.InputError, match="none is left to tune on"):
        scenarios(tmp_path, 'kind = "two_patch"\n[[scenarios]]\nrobustness = true')
