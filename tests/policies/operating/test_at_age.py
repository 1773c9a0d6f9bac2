"""The stock at age, against a plain version that reads like its equations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import seaquota as sq
from policies.biology.movement import diffusion
from policies.mse.trials import run_trials
from policies.operating.kinds import simulator_of

AGES = np.arange(1, 9)
M = 0.2 + 0.4 / AGES
WEIGHT = 10 * (1 - np.exp(-0.25 * AGES)) ** 3
MATURITY = np.array([0.02, 0.2, 0.6, 0.9, 1, 1, 1, 1])
DOME = np.array([0.1, 0.6, 1, 1, 0.9, 0.7, 0.5, 0.4])
NUMBERS = np.array([5000, 4000, 900, 800, 100, 90, 20, 15.0])
TABLE = sq.AtAge(
    natural_mortality=M, weight=WEIGHT, maturity=MATURITY, selectivity=DOME, catch_weight=1.2 * WEIGHT, numbers=NUMBERS
)
CALM = sq.AtAgeModel(at_age=TABLE, steepness=0.75, unfished_recruits=8000, global_recruitment_sd=0)
CURVES = {
    "beverton_holt": lambda s, h: 4 * h * s / (1 - h + (5 * h - 1) * s),
    "ricker": lambda s, h: s * np.exp(np.log(5 * h) / 0.8 * (1 - s)),
    "hockey_stick": lambda s, h: np.minimum(s / (0.2 / h), 1),
}
UNFISHED = 8000 * np.exp(-np.append(0, M[:-1].cumsum())) / np.append(np.ones(7), 1 - np.exp(-M[-1]))
B0 = UNFISHED @ (WEIGHT * MATURITY)


def baranov(numbers, effort, mortality=M):
    total = mortality + DOME * effort
    return np.sum(1.2 * WEIGHT * numbers * DOME * effort / total * (1 - np.exp(-total)))


def project(curve, years, effort=None, catch=None, first_age=1, later=(1, 1, 1), start=NUMBERS):
    """Spawners, catch and F by year. `later` are the factors on M, weight and recruits from year 4."""
    numbers = start.copy()
    spawning = WEIGHT * MATURITY * (AGES > 1) if first_age == 0 else WEIGHT * MATURITY
    rows = []
    for year in range(years):
        mortality = M * later[0] if year >= 3 else M
        growth = later[1] if year >= 3 else 1
        if catch is not None:
            effort = brentq(lambda f: baranov(numbers, f) - catch, 0, 5) if baranov(numbers, 5) > catch else 5  # noqa: B023
        rows.append((growth * numbers @ spawning, growth * baranov(numbers, effort, mortality), effort))
        left = numbers * np.exp(-mortality - DOME * effort)
        numbers = np.concatenate([[0], left[:-2], [left[-2] + left[-1]]])
        parents = rows[max(year + 1 - first_age, 0)][0] if first_age else numbers @ spawning
        numbers[0] = 8000 * CURVES[curve](parents / (UNFISHED @ spawning), 0.75) * (later[2] if year >= 2 else 1)
    return np.array(rows)


def paths(model, rule, years=30, replicates=range(1), survey=None):
    found = run_trials(
        sq.Scenario(model, survey or sq.Survey()), [rule], sq.Trials(years=years, start_year=2), replicates
    )
    return np.stack([found.spawning, found.catch, found.effort], axis=-1)[:, 0].squeeze()


@pytest.mark.parametrize("curve", CURVES)
def test_reference_points_are_those_of_a_long_projection(curve):
    best = minimize_scalar(
        lambda f: -project(curve, 300, f, start=UNFISHED)[-1, 1], bounds=(0.05, 0.6), options={"xatol": 1e-4}
    )
    points = sq.reference_points(replace(CALM, recruitment=curve))
    assert points.unfished_biomass == pytest.approx(B0)
    assert (points.msy, points.effort_at_msy) == pytest.approx((-best.fun, best.x), rel=2e-3)
    assert points.biomass_at_msy == pytest.approx(project(curve, 300, best.x, start=UNFISHED)[-1, 0], rel=5e-3)


@pytest.mark.parametrize("curve", CURVES)
def test_projections(curve):
    model = replace(CALM, recruitment=curve)
    for effort in (0, 0.3, 2):
        assert paths(model, sq.ConstantEffort(effort=effort)) == pytest.approx(project(curve, 30, effort), rel=1e-4)
    for catch in (0, 1000, 5000):  # the last is more than there is
        assert paths(model, sq.ConstantCatch(catch=catch), 12) == pytest.approx(
            project(curve, 12, catch=catch), rel=1e-3
        )


@pytest.mark.parametrize("first_age", [0, 3])
def test_recruits_come_from_the_spawners_of_their_year_of_birth(first_age):
    table = replace(TABLE, first_age=first_age, maturity=MATURITY if first_age else MATURITY * (AGES > 1))
    found = paths(replace(CALM, at_age=table), sq.ConstantEffort(effort=0.2))
    assert found == pytest.approx(project("beverton_holt", 30, 0.2, first_age=first_age), rel=1e-4)


def test_shifts():
    changes = [sq.Change("mortality", 1.5, 4), sq.Change("growth", 0.8, 4), sq.Change("recruitment", 0.5, 4)]
    found = paths(replace(CALM, changes=changes), sq.ConstantEffort(effort=0.2))
    assert found == pytest.approx(project("beverton_holt", 30, 0.2, later=(1.5, 0.8, 0.5)), rel=1e-4)


@pytest.mark.parametrize("curve", CURVES)
def test_a_stated_depletion(curve):
    model = replace(CALM, at_age=replace(TABLE, numbers=None), recruitment=curve, initial_depletion=0.2)
    steady = sq.ConstantEffort(effort=sq.reference_points(model).initial_effort)
    assert paths(model, steady)[:, 0] == pytest.approx(0.2 * B0, rel=1e-4)


@pytest.mark.parametrize(("dependence", "fleet"), [("pooled", "uniform"), ("local", "follows_fish")])
def test_cells_and_a_reserve(dependence, fleet):
    grid = {"cells": (5, 1), "closed": [(2, 3)], "adult_spread": (0.8, 0), "larval_spread": (1.5, 0)}
    model = replace(CALM, **grid, density_dependence=dependence, effort_distribution=fleet)
    adults = diffusion(5, 0.8)
    larvae = diffusion(5, 1.5)

    def aged(left, recruits):
        return np.vstack([recruits, np.vstack([left[:-2], left[-2] + left[-1]]) @ adults.T])

    unfished = np.zeros((8, 5))
    for _ in range(200):
        unfished = aged(unfished * np.exp(-M)[:, None], np.full(5, 1600))
    numbers = NUMBERS[:, None] * unfished / unfished.sum(axis=1, keepdims=True)
    expected = []
    for _ in range(15):
        pull = np.array([1, 0, 0, 1, 1]) * (1 if fleet == "uniform" else (DOME * WEIGHT) @ numbers)
        efforts = 0.4 * pull / pull.mean()
        eggs = (WEIGHT * MATURITY) @ numbers
        expected.append((eggs.sum(), sum(map(baranov, numbers.T, efforts)), 0.4))
        share = larvae @ eggs / (larvae @ ((WEIGHT * MATURITY) @ unfished))
        recruits = 1600 * CURVES["beverton_holt"](
            np.full(5, eggs.sum() / B0) if dependence == "pooled" else share, 0.75
        )
        numbers = aged(numbers * np.exp(-M[:, None] - np.outer(DOME, efforts)), recruits)
    assert paths(model, sq.ConstantEffort(effort=0.4), 15) == pytest.approx(np.array(expected), rel=1e-4)
    assert paths(model, sq.ConstantCatch(catch=500), 5)[:, 1] == pytest.approx(500, rel=1e-5)


@pytest.mark.parametrize(
    ("model", "draws"),
    [
        (
            replace(CALM, global_recruitment_sd=0.4),
            {"steepness": [0.5, 0.9, 0.7], "global_recruitment_sd": [0.1, 0.6, 0]},
        ),
        (sq.TwoPatchModel(), {"r": [0.2, 0.5, 0.3], "K": [500, 900, 2000], "process_sd": [0.1, 0.2, 0]}),
        (sq.TwoPatchModel(), {"reserve_size": [0.1, 0.5, 0.3], "unreported": [0, 0.2, 0.1]}),
    ],
)
@pytest.mark.parametrize("rule", [sq.IcesAdvice(), sq.IndexTarget(target=1.2)])
def test_each_replicate_is_the_model_of_its_draw(model, draws, rule):
    drawn = replace(model, draws=sq.Draws(draws))
    found = paths(drawn, rule, 10, range(4, 9))
    points = simulator_of(drawn).points_by_replicate(1, range(4, 9))
    for place, replicate in enumerate(range(4, 9)):
        own = replace(model, **{key: values[replicate % 3] for key, values in draws.items()})
        assert found[:, place] == pytest.approx(paths(own, rule, 10, range(replicate, replicate + 1)), rel=1e-4)
        assert points.msy[place] == pytest.approx(sq.reference_points(own).msy)


def test_the_state_space_dynamics():
    past = sq.Past([60, 50], [3, 2])
    model = sq.TwoPatchModel(
        r=0.4, K=1000, reserve_size=0, process_sd=0.3, initial_depletion=0.5, dynamics="state_space", past=past
    )
    assert sq.reference_points(model).initial_effort == pytest.approx(0.1)
    stock, catch, _ = paths(model, sq.ConstantCatch(catch=90), 30, range(400)).transpose(2, 0, 1) / 1000
    expected = np.maximum(stock + 0.4 * stock * (1 - stock) - catch, 0.001)[:-1]
    errors = np.log(stock[1:] / expected)
    assert stock[0] == pytest.approx(0.5)
    assert (expected == 0.001).any()
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.3), abs=0.008)


CASE = """
[operating_model]
at_age = "stock.csv"
recruitment = "ricker"
unfished_recruits = 8000
draws = "draws.csv"
past = "past.csv"
recruitment_sd = 0
mortality_scale = { distribution = "lognormal", median = 1, sd = 0.1 }
[[scenarios]]
[[scenarios]]
steepness = 0.5
changes = [{ of = "growth", factor = 0.9, year = 3, over = 5 }]
"""
FILES = {
    "case.toml": CASE,
    "stock.csv": "Age,natural_mortality,weight,maturity,selectivity,numbers\n2+,0.2,2,1,1,900\n1,0.3,1,0,0.5,700\n",
    "draws.csv": "draw,steepness,numbers_2\n1,0.7,800\n2,0.9,1000\n",
    "past.csv": "year,catch,index\n2020,300,5\n2022,200,\n",
}


def read(tmp_path, old="", new=""):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text.replace(old, new))
    return sq.read_case(tmp_path / "case.toml")


def test_a_case_and_its_files(tmp_path):
    case = read(tmp_path)
    base, other = (one.model for one in case.scenarios)
    assert len(case.files) == 3
    assert base.past == sq.Past([300, None, 200], [5, None, None], last_year=2022)
    assert base.draws.names == ("steepness", "numbers_2", "mortality_scale")
    assert other.draws.names == ("numbers_2", "mortality_scale")
    assert paths(base, sq.ConstantEffort(effort=0), 3, range(3))[0, :, 0] == pytest.approx([1600, 2000, 1600])
    assert paths(base, sq.IndexTarget(target=1), 3, range(3))[0, :, 1] == pytest.approx(200, rel=1e-5)
    assert "catchability" in case.scenarios[0].warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2+,0.2", "3,0.2", "stock.csv: row 2, column 'Age': repeats an age, or follows a gap"),
        ("2,1,1,900", "2,100,1,900", "column 'maturity': at age 2 must be from 0 to 1"),
        ("0.3,1,0", ",1,0", "row 3, column 'natural_mortality'.* has no value"),
        (",weight", ",wt", "has no column 'weight'.*'wt'"),
        ("numbers_2", "number_2", "draws.number_2: is not a number of this model. Did you mean 'numbers_2'"),
        ("2,0.9", "2,0.1", "steepness: in draw 2 must be a number above 0.2"),
        ("median = 1", "mean = 1", "mortality_scale.mean: has no place here"),
        ('"growth"', '"size"', r"scenarios\[2\].changes\[1\].of"),
        ("steepness = 0.5", "initial_depletion = 0.5", "cannot go with the table's numbers"),
    ],
)
def test_bad_input(tmp_path, old, new, message):
    with pytest.raises(sq.InputError, match=message):
        read(tmp_path, old, new)


def test_distributions_have_their_moments():
    columns = {
        "a": sq.Distribution("lognormal", median=2, sd=0.3),
        "b": sq.Distribution("normal", mean=0, sd=1, low=0),
        "c": sq.Distribution("uniform", low=1, high=3),
    }
    values = np.array([list(row.values()) for row in sq.Draws(columns).rows(2000)])
    assert values.mean(axis=0) == pytest.approx([2 * np.exp(0.045), np.sqrt(2 / np.pi), 2], rel=1e-3)
    assert np.corrcoef(values.T) == pytest.approx(np.eye(3), abs=0.07)


def test_warnings_of_a_cliff_and_of_mixed_units():
    assert not sq.Scenario(CALM).warnings
    for changes, words in (
        ({"recruitment": "hockey_stick"}, "edge of collapse"),
        ({"numbers_scale": 1000}, "in the same unit"),
        ({"past": sq.Past([1e6])}, "would take an F of 5"),
    ):
        (warning,) = sq.Scenario(replace(CALM, **changes)).warnings
        assert words in warning
