"""The fishing history and the samples that the age-and-space model simulates."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import seaquota as sq
from policies.assessment.catch_at_age.experiment import MOVEMENTS
from policies.operating.age_space.history import Sampling, efforts_of, histories
from tests.support.records import history, three_cells


@pytest.mark.parametrize("movement", MOVEMENTS)
def test_the_history_against_appendix_b(movement):
    """Every cell is followed with the full matrix of eq. B.2, from Table B1's own numbers."""
    mu, north, east, along, off, f, g = {
        "diffusion": (10, 100, 0.5, 1, 0.5, [(10, 1), (17.5, 1)], [(2.5, 3), (4.5, 0.001)]),
        "sedentary": (10, 1e4, 1e4, 0.01, 0.01, [(10, 1), (17.5, 1)], [(2.5, 1), (4.5, 1)]),
        "advection": (1.5, 50, 1, 3, 1, [(9, 21), (17.5, 41)], [(2.5, 41), (4.5, 81)]),
    }[movement]
    i, j = (axis.ravel() + 0.5 for axis in np.indices((18, 5)))
    pull = np.prod(
        [np.polyval(np.polyfit(*zip((0.5, 1), *own, strict=True), 2), x) for own, x in ((f, i), (g, j))], axis=0
    )
    moves = np.exp(-((i[:, None] - i) ** 2) / 2 / along - (j[:, None] - j) ** 2 / 2 / off) * pull[:, None] / pull
    moves = moves / moves.sum(axis=0)
    settle = np.exp(-((i - mu) ** 2) / north - (j - 0.5) ** 2 / east)
    age = np.arange(31)
    start, middle = (0.001 * (50 * (1 - np.exp(-0.2 * (age + part)))) ** 3 for part in (0, 0.5))
    eggs = 0.5 * start / (1 + 19.0 ** ((4 - age) / 4))
    selected = 1 / (1 + 19.0 ** ((5 - age) / 3))
    model = sq.AgeSpaceModel.preset(f"rockfish-{movement}", global_recruitment_sd=0)
    numbers = np.zeros((90, 31))
    unfished = None
    spawning = []
    catch = []
    survey = []
    for year, effort in enumerate([0] * 200 + [*efforts_of(model), 0], start=-199):
        spawning.append((numbers @ eggs).sum())
        unfished = spawning[-1] if year <= 1 else unfished
        biomass = numbers @ (selected * middle) * ((year < 51) | (i < 6) | (i > 12))
        caught = np.exp(-0.1) * numbers * selected * np.minimum(effort * biomass / (biomass.sum() or 1), 1)[:, None]
        catch.append((caught @ middle).reshape(3, 30).sum(axis=1))
        survey.append(((np.exp(-0.1) * numbers - caught / 2) @ (selected * middle)).reshape(3, 30).sum(axis=1))
        left = moves @ (numbers * np.exp(-0.1) - caught) * np.exp(-0.1)
        e = spawning[-1] / unfished if year > 0 else 1
        numbers = np.column_stack(
            [settle / settle.mean() * 3 * e / (0.25 + 2.75 * e), left[:, :-2], left[:, -2:].sum(axis=1)]
        )
    found = history(model)
    assert found.spawning == pytest.approx(spawning[200:], rel=1e-6)
    assert found.spawning[[50, 80]] / found.spawning[0] == pytest.approx(0.4)
    assert found.by_area.catch == pytest.approx(np.array(catch[200:-1]), rel=1e-6)
    assert found.by_area.indices[1, 31::2] == pytest.approx(np.array(survey[231:-1:2]), rel=1e-6)
    assert np.isnan(found.by_area.indices[0, 50:, 1]).all()
    assert found.aggregated.indices[0, 31:, 0] == pytest.approx(
        found.by_area.catch.sum(axis=1)[31:] / efforts_of(model)[31:]
    )


def test_the_samples_have_the_stated_errors_and_do_not_depend_on_their_block():
    model = three_cells(global_recruitment_sd=0)
    exact = history(model).by_area
    noisy = [*histories(model, Sampling(), 1, range(40))]
    errors = np.log([one.by_area.indices / exact.indices for one in noisy])
    assert (np.nanstd(errors), np.nanmean(np.exp(errors[:, 1]))) == pytest.approx((0.2, 1), abs=0.01)
    departures = np.array([one.by_area.ages - exact.ages for one in noisy])
    assert np.nanmean(departures**2) == pytest.approx(np.nanmean(exact.ages * (1 - exact.ages) / 67), rel=0.03)
    alone = next(histories(model, Sampling(), 1, range(21, 22)))
    np.testing.assert_array_equal(alone.aggregated.ages, noisy[21].aggregated.ages)


def test_uniform_effort_takes_the_same_share_everywhere():
    seen = history(three_cells(effort_distribution="uniform", global_recruitment_sd=0)).by_area
    effort = seen.catch / seen.indices[0]
    assert effort[31:, 0] == pytest.approx(effort[31:, 2])
    assert seen.catch[40, 0] > 1.1 * seen.catch[40, 2]


def test_the_new_movements_in_evaluate(run):
    case = '[operating_model]\npreset = "rockfish-advection"\nclosed = []\nrecruitment_sd = { global = 0 }\n'
    model = sq.AgeSpaceModel.preset("rockfish-advection")
    points = sq.reference_points(model)
    rule = f'[[rules]]\nkind = "constant_effort"\neffort = {points.effort_at_msy}\n[simulation]\nreplicates = 1\n'
    Path("moving.toml").write_text(case + rule)
    assert run("evaluate moving.toml --json").json["rules"][0]["metrics"]["final_catch_over_msy"] == pytest.approx(
        1, abs=1e-3
    )
    assert points.msy != pytest.approx(sq.reference_points(replace(model, alongshore_pull=None)).msy, rel=1e-3)
