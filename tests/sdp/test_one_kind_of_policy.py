"""Every kind of policy and plan, through the same calls, and each road against the others."""

from pathlib import Path

import numpy as np
import pytest

import seaquota as sq
from policies.runtime.fingerprint import fingerprint
from sdp.model.fishery import with_fit_warnings

RESERVE = sq.Reserve(size=0.2, migration=0.01)
STORED = Path(__file__).parents[1] / "released/stored"
DIGESTS = {
    "format-1-plan": "ff97c5f0f9095422",
    "format-1-policy": "bc71baa35735f95f",
    "format-2-plan": "502b14a5b301d977",
    "format-2-policy": "5c6f93643328e761",
}
USUAL = {"stock": 700, "discount": 0.8, "noise": sq.Noise("lognormal", 0.15), "last_quota": 150}


@pytest.fixture(scope="module", params=["exact", "exact plan", "beliefs", "beliefs plan"])
def policy(request):
    models = [sq.Schaefer(r=0.35, K=1000, weight=0.7), sq.Ricker(r=0.8, K=800, weight=0.3)]
    fishery = sq.Fishery(models, observation_sd=0.25 * ("beliefs" in request.param), **USUAL)
    how = {"grid": sq.Grid(stock=40), "learning": "passive"}
    return sq.plan_reserve(fishery, RESERVE, 2, **how) if "plan" in request.param else sq.solve(fishery, **how)


def test_the_quota_is_the_same_by_every_road(policy, tmp_path):
    assert isinstance(policy, sq.SolvedPolicy)
    year, stock, weights, last_quota, *_ = policy.today
    assert (year, stock, last_quota) == pytest.approx((1, 700, 150))
    assert weights == pytest.approx({"Schaefer": 0.7, "Ricker": 0.3})
    sq.save(policy, tmp_path / "saved.npz")
    roads = {
        "advice": sq.advise(policy, check_grid=False, compare=False).quota,
        "manager": policy.start(3).quota(),
        "saved": sq.load(tmp_path / "saved.npz").quota(),
        "simulation": np.median(sq.simulate(policy, years=2, replicates=20).catch[0]),
    }
    for road, quota in roads.items():
        assert quota == pytest.approx(policy.quota(), rel=1e-6), road
    table = sq.quota_table(policy, step=70, top=700).to_dataframe()
    fished = 700 if policy.today.is_estimate or not policy.closure else 560
    row = table[(table["stock"] == fished) & np.isclose(table["weight of Schaefer"], 0.7)]
    assert row["quota"].item() == pytest.approx(policy.quota(), rel=1e-6)


@pytest.mark.slow
def test_simulation_over_the_models_earns_the_expected_value(policy):
    pooled = sq.simulate(policy, replicates=4000, seed=5)
    assert pooled.value == pytest.approx(policy.expected_value, abs=4 * pooled.value_se)
    low = pooled.stock[1:] < np.repeat([200, 160], [2800, 1200])
    assert pooled.ever_low == pooled.risk == low.any(axis=0).mean()
    assert pooled.yearly_risk == low.mean(axis=1).max() < pooled.ever_low


@pytest.mark.parametrize("observation_sd", [0, 0.25])
def test_a_fits_warnings_follow_its_policy(observation_sd, tmp_path):
    fishery = sq.Fishery([sq.Schaefer(r=0.35, K=1000)], observation_sd=observation_sd, **USUAL)
    policy = sq.solve(with_fit_warnings(fishery, ["K is a guess."]), grid=sq.Grid(stock=20))
    advice = sq.advise(policy, check_grid=False, compare=False)
    assert advice.warnings[0] == sq.simulate(policy, replicates=2).warnings[0] == "K is a guess."
    sq.save(policy, tmp_path / "saved.npz")
    with pytest.warns(sq.DataWarning, match="K is a guess"):
        sq.load(tmp_path / "saved.npz")


def test_a_plan_says_what_it_closes(policy):
    assert policy.without_reserve.closure is None
    if policy.closure:
        assert policy.closure == (RESERVE, 2)
        first, second = policy.yearly_quotas(2)
        assert first.low == first.high == pytest.approx(policy.quota())
        later = sq.simulate(policy, years=2, replicates=4000).catch[1]
        assert second.quota == pytest.approx(later.mean(), rel=0.08)


def test_a_policy_that_fishes_the_stock_out_has_a_simple_rule():
    fishery = sq.Fishery([sq.Schaefer(r=0.35, K=1000)], observation_sd=0.25, **USUAL | {"discount": 0.7})
    advice = sq.advise(sq.solve(fishery))
    assert advice.collapse > 0.5
    assert advice.simple_rule.difference.gain_percent > -10


@pytest.mark.parametrize(("name", "digest"), DIGESTS.items())
def test_a_saved_search_still_knows_a_policy(name, digest):
    """Each digest is the one that release 0.2.0 gave, and under which it saved the policy's scores."""
    assert fingerprint(sq.load(STORED / f"{name}.npz"))[:16] == digest


def test_a_single_model_is_the_true_one_without_being_named():
    policy = sq.solve(sq.Fishery([sq.Schaefer(r=0.35, K=1000)], **USUAL), grid=sq.Grid(stock=40))
    result = sq.simulate(policy, years=2, replicates=20)
    assert (result.truth, result.solver_value) == ("Schaefer", pytest.approx(policy.value()))


@pytest.mark.parametrize("rivals", [[], [sq.Ricker(r=0.8, K=800)]], ids=["one model", "two"])
def test_the_figure_of_advice_marks_what_was_asked_about(rivals):
    policy = sq.solve(sq.Fishery([sq.Schaefer(r=0.35, K=1000), *rivals], **USUAL), grid=sq.Grid(stock=40))
    advice = sq.advise(policy, 450, [0.2, 0.8] if rivals else None, check_grid=False)
    dot = advice.plot().axes[0].lines[-1].get_xydata()[0]
    assert dot == pytest.approx([0.2, 450] if rivals else [450, advice.quota])


def test_with_no_fish_left_there_is_no_table_for_next_year():
    policy = sq.load(STORED / "format-2-policy.npz").updated(catch=10, survey=0)
    with pytest.raises(sq.InputError, match="leaves no stock"):
        sq.next_year_table(policy)


def test_advice_beside_a_reserve_has_the_released_columns():
    advice = sq.advise(sq.load(STORED / "format-2-plan.npz"))
    assert [*advice.to_dataframe()] == ["model", "weight", "quota"]


def test_a_policy_on_beliefs_says_which_year_it_is_at():
    policy = sq.load(STORED / "format-2-policy.npz")
    with pytest.raises(sq.InputError, match=f"is 9, and this policy is at year {policy.year}"):
        sq.advise(policy, year=9)


@pytest.mark.parametrize("observation_sd", [0, 0.25])
def test_no_solver_takes_a_reserve_with_a_horizon(observation_sd):
    fishery = sq.Fishery([sq.Schaefer(r=0.35, K=1000)], horizon=5, observation_sd=observation_sd, **USUAL)
    with pytest.raises(sq.InputError, match="horizon: cannot be used with a reserve"):
        sq.plan_reserve(fishery, RESERVE, 2)
    with pytest.raises(sq.InputError, match="horizon: cannot be used with a reserve"):
        sq.compare_reserves(fishery, [RESERVE])


def test_the_brief_of_a_plan_warns_of_what_it_met_in_simulation(tmp_path):
    fishery = sq.Fishery([sq.Schaefer(r=0.35, K=1000)], observation_sd=0.25, **USUAL | {"discount": 0.7})
    plan = sq.plan_reserve(fishery, RESERVE, 1, grid=sq.Grid(stock=24))
    sq.write_report(plan, tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "The stock collapses within" in page
    assert "Quota by estimated stock" in page
