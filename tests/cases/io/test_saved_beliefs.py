"""Saved policies and plans that carry a belief, and what every saved file keeps."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import seaquota as sq
from sdp.beliefs.programme.strategy import Planner
from tests.support.fisheries import RESERVE, SMALL, fishery

STORED = Path(__file__).parents[2] / "released" / "stored"
GRID = sq.Grid(stock=20, noise=8)
NOISY = sq.Fishery(
    [sq.Schaefer(r=0.3, K=1000), sq.Ricker(r=0.7, K=800, catchability=0.9)],
    stock=600,
    discount=0.8,
    noise=sq.Noise("lognormal", 0.15),
    observation_sd=0.25,
    last_quota=100,
    limits=sq.Limits(max_change=0.3, max_harvest_rate="msy", low_stock=200),
    history=sq.History(surveys=[700, math.nan, 650], catches=[90, 95, 100]),
)


def quotas_through_years(policy, **inside):
    manager = policy.start(3)
    quotas = []
    for survey in (500, 800, 300):
        quotas.append(manager.quota())
        surveys = survey * np.array([0.7, 1, 1.3])
        manager.update(quotas[-1], surveys, **{key: share * surveys for key, share in inside.items()})
    return np.array(quotas)


def header_of(path):
    with np.load(path, allow_pickle=False) as arrays:
        return json.loads(arrays["header"].item())


@pytest.mark.slow
@pytest.mark.parametrize(("models", "learning"), [(2, "none"), (2, "active"), (3, "active"), (4, "active")])
def test_a_policy_goes_on_from_its_belief_with_no_solve(tmp_path, monkeypatch, models, learning):
    rivals = [*NOISY.models, sq.Custom(function=lambda s: 1.6 * s / (1 + s / 1500), K=900), sq.Fox(r=0.3, K=900)]
    policy = sq.solve(replace(NOISY, models=rivals[:models]), learning=learning, grid=GRID).updated(110, 580)
    sq.save(policy, tmp_path / "policy.npz")
    monkeypatch.delattr(Planner, "solve")
    loaded = sq.load(tmp_path / "policy.npz")
    assert (loaded.year, loaded.weights, loaded.last_quota) == (2, policy.weights, policy.last_quota)
    assert (loaded.fishery.limits, loaded.method, loaded.grid) == (NOISY.limits, policy.method, policy.grid)
    np.testing.assert_allclose(quotas_through_years(loaded), quotas_through_years(policy), rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("years", [2, None])
def test_a_plan_goes_on_from_its_belief(tmp_path, years):
    reserve = sq.Reserve(size=0.2, migration=0.05, inside_sd=0.2)
    plan = sq.plan_reserve(NOISY, reserve, years, grid=GRID).updated(100, 600, inside=150)
    sq.save(plan, tmp_path / "plan.npz")
    loaded = sq.load(tmp_path / "plan.npz")
    assert (loaded.year, loaded.reserve, loaded.years) == (2, reserve, years)
    np.testing.assert_array_equal(quotas_through_years(loaded, inside=0.3), quotas_through_years(plan, inside=0.3))


def test_an_exact_plan_is_written_with_the_keys_of_format_1(tmp_path):
    sq.save(
        sq.plan_reserve(fishery(history=sq.History(stocks=[1], catches=[0.3])), RESERVE, 1, grid=SMALL),
        tmp_path / "a.npz",
    )
    new = header_of(tmp_path / "a.npz")
    old = header_of(STORED / "format-1-plan.npz")
    assert new["format"] == 1
    assert new["fishery"].keys() == {*old["fishery"], "step"}
    assert new["fishery"]["history"].keys() == {"stocks", "catches"}
    assert new["fishery"]["models"][0].keys() == {"kind", "K", "r", "name", "weight", "sd"}
    assert new["plan"]["reserve"].keys() == old["plan"]["reserve"].keys()
    sq.save(sq.solve(fishery(last_quota=0.3), grid=SMALL), tmp_path / "b.npz")
    assert (header_of(tmp_path / "b.npz")["format"], sq.load(tmp_path / "b.npz").fishery.last_quota) == (2, 0.3)


def test_warnings_stay_with_the_file(tmp_path):
    sq.save(sq.solve(fishery(), grid=SMALL), tmp_path / "policy.npz", warnings=["The fit was poor."])
    with pytest.warns(sq.DataWarning, match="The fit was poor"):
        sq.load(tmp_path / "policy.npz")


def test_files_of_format_2_still_open():
    """They were saved in year 2, after a catch of 100 and a survey of 600. They are never written again."""
    policy = sq.load(STORED / "format-2-policy.npz")
    assert (policy.year, policy.fishery.limits.risk, policy.risk_limit.stated) == (2, 0.1, 0.1)
    assert (policy.estimate, policy.quota(last_quota=100)) == pytest.approx((663.3, 130.0), rel=0.01)
    assert policy.updated(100, 600).year == 3
    plan = sq.load(STORED / "format-2-plan.npz")
    assert (plan.year, plan.years, plan.reserve) == (2, None, sq.Reserve(size=0.2, migration=0.05, inside_sd=0.2))
    assert (plan.estimate, plan.quota()) == pytest.approx((637.7, 512.9), rel=0.01)


def in_header(old, new):
    return lambda header: np.array(header.item().replace(old, new))


@pytest.mark.parametrize(
    ("name", "key", "change"),
    [
        ("policy", "action_values", lambda values: values[:, :, :, 1:]),
        ("policy", "action_values", lambda values: values * np.nan),
        ("policy", "axis_stocks", lambda stocks: stocks[:, ::-1]),
        ("policy", "axis_sds", lambda sds: sds[0]),
        ("policy", "belief_sd", lambda sds: 0 * sds),
        ("policy", "belief_weights", lambda weights: weights[:, ::-1]),
        ("policy", "belief_shape", lambda shape: shape[..., 1:]),
        ("policy", "belief_mean", lambda means: np.array([Path()], dtype=object)),
        ("policy", "doubt_groups", lambda groups: groups + 1),
        ("policy", "doubt_costs", lambda costs: costs[:, :, 1:]),
        ("policy", "header", in_header('"year": 2', '"year": 0')),
        ("plan", "plan_joint", lambda joint: joint[..., 1:]),
        ("plan", "header", in_header('"years": null', '"years": 5')),
    ],
)
def test_a_changed_file_is_refused(tmp_path, name, key, change):
    with np.load(STORED / f"format-2-{name}.npz") as arrays:
        np.savez(tmp_path / "changed.npz", **{**arrays, key: change(arrays[key])})
    with pytest.raises(sq.InputError, match="is damaged"):
        sq.load(tmp_path / "changed.npz")
