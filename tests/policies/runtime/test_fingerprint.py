"""Saved work is found again when nothing has changed, and never when something has."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import seaquota as sq
from policies.runtime.fingerprint import fingerprint
from tests.support.fisheries import MODELS, RESERVE, SMALL, fishery


def custom(rate):
    return sq.Custom(function=lambda left: left * np.exp(rate * (1 - left)), K=1)


def all_differ(values):
    return len({fingerprint(value) for value in values}) == len(values)


@pytest.mark.parametrize("value", [sq.TwoPatchModel(r=0.3), sq.Ricker(r=1, K=2)])
def test_a_class_may_move(monkeypatch, value):
    before = fingerprint(value)
    monkeypatch.setattr(type(value), "__module__", "cases.elsewhere")
    assert fingerprint(value) == before


def test_rival_models():
    def vectorised(rate):
        return sq.Custom(function=np.vectorize(custom(rate).function), K=1)

    made = [
        sq.RivalModel(fishery(), "Ricker"),
        sq.RivalModel(fishery(), "Beverton-Holt"),
        sq.RivalModel(fishery(), "Ricker", RESERVE),
        sq.RivalModel(fishery(stock=0.9), "Ricker"),
        sq.RivalModel(fishery(noise=sq.Noise("lognormal", 0.1)), "Ricker"),
        *(sq.RivalModel(fishery([make(rate)]), "Custom") for make in (custom, vectorised) for rate in (1, 1.1)),
    ]
    assert all_differ(made)
    assert fingerprint(sq.RivalModel(fishery([custom(1)]), "Custom")) == fingerprint(made[5])


def test_policies_and_plans():
    policy = sq.solve(fishery(), grid=SMALL)
    before = fingerprint(sq.PolicyRule(policy))
    others = [
        sq.solve(fishery(), grid=SMALL, learning="none"),
        sq.solve(fishery(), grid=SMALL, max_iterations=1),
        sq.solve(fishery(discount=0.9), grid=SMALL),
        sq.solve(fishery(), grid=replace(SMALL, stock=41)),
        sq.solve(fishery([custom(1)]), grid=SMALL),
        sq.solve(fishery([custom(1.1)]), grid=SMALL),
        sq.plan_reserve(fishery(), RESERVE, None, grid=SMALL),
        sq.plan_reserve(fishery(), replace(RESERVE, size=0.1), None, grid=SMALL),
    ]
    assert all_differ([sq.PolicyRule(one) for one in (policy, *others)])
    policy.value()
    assert fingerprint(sq.PolicyRule(policy)) == before == fingerprint(sq.PolicyRule(sq.solve(fishery(), grid=SMALL)))


def test_a_users_subclass_is_known_by_all_that_it_defines():
    def rule(sets, scale):
        @dataclass(frozen=True)
        class Mine(sq.Rule):
            control = sets

            @property
            def level(self):
                return scale

        return Mine()

    assert all_differ([rule("catch", 1), rule("effort", 1), rule("catch", 2)])
    assert fingerprint(rule("catch", 1)) == fingerprint(rule("catch", 1))


def test_each_policy_has_its_own_result_and_resumes(tmp_path):
    policies = [sq.solve(fishery(MODELS[:1], discount=discount), grid=SMALL) for discount in (0.5, 0.7, 0.8, 0.95)]
    trials = sq.Trials(replicates=2, years=10)
    alone = [sq.evaluate(fishery(), policy, trials).rules[0].scores for policy in policies]
    assert len({scores["Ricker"].metrics["final_depletion"] for scores in alone}) == 4
    for reused in (0, 8):
        with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
            assert [one.scores for one in sq.evaluate(fishery(), policies, trials, saved=saved).rules] == alone
        assert saved.reused == reused
