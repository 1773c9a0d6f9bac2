import math

import pytest

import seaquota as sq
from tests.support.fisheries import MODELS, RESERVE, SMALL, fishery


def test_eq_7_leaves_the_stated_share_of_a_gap():
    assert sq.Reserve(size=0.02, migration=sq.migration_bound(0.02, 0.1)).retention == pytest.approx(0.1)


def test_a_stated_boundary_replaces_the_circle():
    assert sq.Reserve(size=0.2, migration=0.1, boundary=0.4).retention == pytest.approx(math.exp(-0.25))


def test_a_sealed_reserve_with_nothing_to_learn_forgoes_its_share_of_the_catch():
    # The stock inside stays at K, so closing for n years only delays that share of the fishery by n years.
    problem = fishery([sq.Schaefer(r=0.8, K=1)], noise=sq.Noise("normal", 0))
    advice = sq.compare_reserves(problem, [sq.Reserve(size=0.2, migration=0)], max_years=3)
    expected = [-20 * (1 - 0.95**years) for years in (1, 2, 3, math.inf)]
    assert [option.gain_percent for option in advice.options] == pytest.approx(expected, abs=0.005)
    assert (advice.best, advice.plan, advice.too_small_to_tell) == (None, None, False)


@pytest.mark.slow
def test_a_reserve_that_mixes_at_once_is_too_small_to_tell():
    advice = sq.compare_reserves(fishery(), [sq.Reserve(size=0.05, migration=100)], max_years=3)
    assert max(abs(option.gain_percent) for option in advice.options) < 0.01
    assert (advice.best, advice.too_small_to_tell) == (None, True)


def test_a_permanent_reserve_is_the_limit_of_long_ones():
    permanent, long = (sq.plan_reserve(fishery(), RESERVE, years, grid=SMALL) for years in (None, 200))
    assert permanent.converged
    assert permanent.value_by_model == pytest.approx(long.value_by_model, rel=1e-4)
    assert permanent.quota(0.8, 0.06, year=50) == pytest.approx(long.quota(0.8, 0.06, year=50), abs=1e-3)


def test_the_search_returns_the_plan_of_its_best_option():
    reserves = [sq.Reserve(size=size, migration=0.01) for size in (0.2, 0.02, 0.1)]
    advice = sq.compare_reserves(fishery(), reserves, max_years=6, grid=SMALL)
    alone = sq.plan_reserve(fishery(), advice.best.reserve, advice.best.years, grid=SMALL)
    assert advice.best.value == max(option.value for option in advice.options) == alone.value
    for year in range(1, advice.best.years + 1):
        assert advice.plan.quota(0.9, 0.02, year=year) == alone.quota(0.9, 0.02, year=year)
    assert len(advice.yearly_quotas) == advice.best.years
    assert advice.yearly_quotas[0].quota == pytest.approx(alone.quota())
    assert advice.to_dataframe().shape == (21, 4)
    assert "smallest one tried" in advice.warnings[0]


def test_a_slight_gain_is_warned_of():
    slight, plain = (
        sq.compare_reserves(fishery(), [sq.Reserve(size=size, migration=0.01)], max_years=1, grid=SMALL)
        for size in (0.0005, 0.02)
    )
    assert slight.best.gain_percent < 0.1 < plain.best.gain_percent
    assert ["enforcing" in "".join(advice.warnings) for advice in (slight, plain)] == [True, False]


def test_a_passive_manager_takes_the_usual_escapement_outside():
    plan = sq.plan_reserve(fishery(), RESERVE, 2, learning="passive", grid=SMALL)
    assert plan.quota(0.95 * 0.8, 0.07, year=2) == pytest.approx(0.95 * plan.policy.quota(0.8))


def test_after_reopening_the_fish_mix():
    plan = sq.plan_reserve(fishery(), RESERVE, 2, grid=SMALL)
    assert plan.quota(0.7, 0.08, year=3) == pytest.approx(plan.policy.quota(0.78))


def test_the_weights_learn_from_the_inside_after_migration():
    plan, mean = sq.plan_reserve(fishery(), RESERVE, 2, grid=SMALL), 0.475 + 0.05
    expected = fishery().updated_weights(mean + RESERVE.retention * (1 - mean), 1.1)
    assert plan.updated_weights(0.475, 0.05, 0.055) == pytest.approx(expected)


def test_a_density_given_for_an_amount_is_refused():
    with pytest.raises(sq.InputError, match=r"inside: .* not a density"):
        sq.plan_reserve(fishery(MODELS[:1]), RESERVE, 2, grid=SMALL).quota(0.9, 1.0, year=2)
