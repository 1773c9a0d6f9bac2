import json
from pathlib import Path

import numpy as np
import pytest

import seaquota as sq
from cases.io.files import writing
from sdp.exact.quota.bellman import Bellman
from sdp.exact.quota.valuation import Valuer
from tests.support.fisheries import MODELS, PRICED, RESERVE, SMALL, fishery

DATA = Path(__file__).parents[2] / "released" / "stored"


@pytest.mark.parametrize("learning", ["active", "passive", "none"])
@pytest.mark.parametrize("horizon", [None, 3])
def test_a_policy_comes_back_whole_with_no_solve(tmp_path, monkeypatch, learning, horizon):
    history = sq.History(stocks=[1.0], catches=[0.3])
    problem = fishery(MODELS[4:], economics=PRICED, history=history, horizon=horizon, unit="t", stock=np.float64(1))
    policy = sq.solve(problem, learning=learning, grid=SMALL)
    sq.save(policy, tmp_path / "policy.npz")
    monkeypatch.delattr(Bellman, "build")
    monkeypatch.delattr(Valuer, "value")
    loaded = sq.load(tmp_path / "policy.npz")
    assert (loaded.fishery, loaded.learning, loaded.grid) == (problem, learning, policy.grid)
    assert loaded.quota(0.8, [0.2, 0.8], year=2) == policy.quota(0.8, [0.2, 0.8], year=2)
    assert loaded.value_by_model(0.8) == policy.value_by_model(0.8)


@pytest.mark.parametrize(("years", "learning"), [(3, "active"), (None, "active"), (2, "passive"), (2, "none")])
def test_a_reserve_plan_comes_back_whole(tmp_path, years, learning):
    plan = sq.plan_reserve(fishery(), RESERVE, years, learning=learning, grid=SMALL)
    sq.save(plan, tmp_path / "plan.npz")
    loaded = sq.load(tmp_path / "plan.npz")
    assert (loaded.reserve, loaded.years, loaded.value_by_model) == (RESERVE, years, plan.value_by_model)
    for year in range(1, 5):
        assert loaded.quota(0.9, 0.06, year=year) == plan.quota(0.9, 0.06, year=year)


def test_a_users_function_is_stored_as_its_values(tmp_path):
    policy = sq.solve(fishery([sq.Custom(function=lambda s: s * np.exp(1 - s), K=1), MODELS[1]]), grid=SMALL)
    sq.save(policy, tmp_path / "policy.npz")
    loaded = sq.load(tmp_path / "policy.npz")
    assert loaded.value() == pytest.approx(policy.value(), rel=1e-6)
    assert loaded.fishery.updated_weights(0.3, 0.6) == pytest.approx(policy.fishery.updated_weights(0.3, 0.6), rel=1e-5)


def test_files_of_format_1_still_open():
    """The files were saved from tests/data/format-1.toml. They are never written again."""
    case = sq.read_case(DATA / "format-1.toml")
    policy, plan = sq.load(DATA / "format-1-policy.npz"), sq.load(DATA / "format-1-plan.npz")
    assert policy.fishery == plan.policy.fishery == case.fishery
    assert (policy.quota(), policy.value()) == pytest.approx((11029.29, 262_111_218), rel=1e-5)
    assert plan.quota(22_000, 1500, [0.2, 0.5, 0.3], year=2) == pytest.approx(7109.51, rel=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda arrays: {"objective": arrays["objective"][..., 1:]}, "is damaged"),
        (lambda arrays: {"objective": arrays["objective"] * np.nan}, "is damaged"),
        (lambda arrays: {"stocks": arrays["stocks"][::-1]}, "is damaged"),
        (lambda arrays: {"stocks": np.array([Path()], dtype=object)}, "is damaged"),
        (lambda arrays: {"header": np.array("[]")}, "is damaged"),
        (lambda arrays: {"header": np.array(json.dumps({"format": 3}))}, "format: is 3, .* Upgrade"),
    ],
)
def test_a_changed_file_is_refused(tmp_path, change, message):
    with np.load(DATA / "format-1-policy.npz") as arrays:
        np.savez(tmp_path / "changed.npz", **{**arrays, **change(arrays)})
    with pytest.raises(sq.InputError, match=message):
        sq.load(tmp_path / "changed.npz")


def test_a_cut_or_flipped_file_is_refused(tmp_path):
    whole = (DATA / "format-1-policy.npz").read_bytes()
    middle = len(whole) // 2
    for content in (b"", whole[:middle], whole[:middle] + b"\x55" * 8 + whole[middle + 8 :]):
        (tmp_path / "broken.npz").write_bytes(content)
        with pytest.raises(sq.InputError, match="is damaged"):
            sq.load(tmp_path / "broken.npz")


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, failure):
    def write_half():
        with writing(tmp_path / "table.csv", [".csv"], overwrite=True) as file:
            file.write(b"half")
            raise failure

    (tmp_path / "table.csv").write_text("earlier")
    with pytest.raises((KeyboardInterrupt, sq.InputError)):
        write_half()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"table.csv": "earlier"}
