"""The two-patch operating model, and the rule that refits an assessment."""

import numpy as np
import pytest

import seaquota as sq
from policies.mse.trials import run_trials
from tests.support.records import record, two_patches

EXACT = sq.Survey(sd=0)


def paths(model, rule, survey=EXACT, years=40, replicates=1):
    return run_trials(sq.Scenario(model, survey), [rule], sq.Trials(years=years, start_year=2), range(replicates))


def test_against_the_plain_model():
    model = sq.TwoPatchModel(r=0.3, shape=2, reserve_size=0.3, migration=0.25, process_sd=0, initial_depletion=0.4)
    ours = paths(model, sq.ConstantEffort(effort=0.14))
    biomass, catch = two_patches(np.full(40, 0.14 / 0.7), shape=2, start=0.4, closing=0)
    assert ours.spawning.ravel() == pytest.approx(biomass[:-1].sum(axis=1))
    assert ours.catch.ravel() == pytest.approx(catch.sum(axis=1))


@pytest.mark.parametrize("shape", [1, 0, 3])
def test_msy_is_the_best_steady_catch(shape):
    model = sq.TwoPatchModel(r=0.4, shape=shape, reserve_size=0, process_sd=0)
    points = sq.reference_points(model)
    low, at, high = (
        paths(model, sq.ConstantEffort(effort=share * points.effort_at_msy), years=400) for share in (0.98, 1, 1.02)
    )
    assert (at.catch[-1].item(), at.spawning[-1].item()) == pytest.approx((points.msy, points.biomass_at_msy))
    assert max(low.catch[-1], high.catch[-1]) < at.catch[-1]


def test_noise_has_a_mean_of_one_and_no_fish_are_invented():
    model = sq.TwoPatchModel(process_sd=0.5, migration=1)
    noisy = paths(model, sq.ConstantCatch(catch=1e9), years=3, replicates=4000)
    quiet = paths(sq.TwoPatchModel(process_sd=0, migration=1), sq.ConstantCatch(catch=1e9), years=3)
    assert noisy.spawning[1].mean() == pytest.approx(quiet.spawning[1].item(), rel=0.03)
    assert (noisy.catch <= noisy.exploitable).all()
    assert noisy.spawning.min() >= 0


def test_an_exact_assessment_sets_the_true_catch():
    model = sq.TwoPatchModel(process_sd=0, reserve_size=0.3, initial_biomass=0.6)
    found = paths(model, sq.AssessmentRule(harvest=0.8, every=1))
    biomass = found.spawning.ravel()[1:]
    assert found.catch.ravel()[1:] == pytest.approx(
        0.08 * biomass * np.clip((biomass / 1000 - 0.1) / 0.3, 0, 1), rel=1e-4
    )
    held = paths(model, sq.AssessmentRule(every=4)).catch.ravel()
    assert held[1:9] == pytest.approx(held[[1, 5]].repeat(4))
    assert held[5] > 1.05 * held[1]


def test_a_fishery_does_not_depend_on_its_batch():
    scenario, trials = sq.Scenario(sq.TwoPatchModel()), sq.Trials(years=12)
    rules = [sq.AssessmentRule(every=2), sq.AssessmentRule(every=3, initial_depletion=0.9)]
    together = run_trials(scenario, rules, trials, range(3)).catch
    assert (together[:, 1, 2] == run_trials(scenario, rules[1:], trials, range(2, 3)).catch.ravel()).all()


def test_an_assessment_becomes_the_operating_model():
    series, biomass = record()
    model = sq.assess(series, replicates=0, peels=0).operating_model()
    assert paths(model, sq.ConstantCatch(catch=0)).spawning[0].item() == pytest.approx(biomass[-1])


def test_a_users_rule_sees_the_record():
    seen = []
    paths(sq.TwoPatchModel(past_years=10), sq.CustomRule(lambda sight: seen.append(sight.record) or 0.1), years=4)
    assert [len(one.catch) for one in seen] == [11, 12, 13]
    assert seen[0].outside[0] == pytest.approx(1000)


@pytest.mark.slow
def test_tuning_the_reserve():
    model, search = (
        sq.TwoPatchModel(process_sd=0, migration=0.05),
        sq.Search(reserve_size=sq.Range(0, 0.6, 4), final_replicates=1),
    )
    overfished = sq.tune(model, sq.ConstantEffort(effort=0.3), sq.Trials(replicates=1), search).best
    moderate = sq.tune(model, sq.ConstantEffort(effort=0.09), sq.Trials(replicates=1), search).best
    assert overfished.searched["reserve_size"] > 0.3 > 0.15 > moderate.searched["reserve_size"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sq.evaluate(sq.AgeSpaceModel(), sq.AssessmentRule()), "two_patch"),
        (lambda: sq.evaluate(sq.TwoPatchModel(reserve_size=0), sq.DensityRatio(intercept=1, slope=1)), "no reserve"),
        (lambda: sq.Scenario(sq.TwoPatchModel(), sq.Survey(fraction=1)), "only sd"),
        (lambda: sq.reference_points(sq.TwoPatchModel(past_catch=[600, 600])), r"past_catch\[2\]"),
        (lambda: sq.reference_points(sq.TwoPatchModel(initial_biomass=3)), "cannot be reached"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(sq.InputError, match=message):
        make()
